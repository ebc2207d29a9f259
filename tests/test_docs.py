import re
import shlex
from pathlib import Path

import pytest

import unzip_core as uz
from dashboard import report_command
from dashboard.page import help
from tests.test_notebooks import _agree
from unzip_core import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROGRAMS = {"dna-unzip": cli.main, "dna-unzip-report": report_command.main}


def _examples(page):
    """Each block's language and code, and the output that is shown straight after it."""
    block = r"(?ms)^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    return re.findall(block, page.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if _examples(page)], ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code, shown in _examples(page):
        if language == "python":
            exec(code, names)
        else:
            for line in code.splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] in PROGRAMS, f"indent what cannot be run: {line}"
                    assert PROGRAMS[words[0]](words[1:]) == 0, line
        printed = capsys.readouterr().out.splitlines()[: shown.count("\n")]
        assert _agree(shown, "\n".join(printed)), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_escapes_that_test(page):
    fences = re.findall(r"(?m)^[ >]*```(.*)", page.read_text("utf-8"))[::2]
    examples = [each for each in fences if each != "text" and not each.startswith("{")]
    assert examples == [language for language, _, _ in _examples(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_each_picture_is_small_and_on_a_page():
    text = "".join(page.read_text("utf-8") for page in PAGES[1:])
    pictures = list((ROOT / "docs/pictures").iterdir())
    assert {each.name for each in pictures} == set(re.findall(r"\]\(pictures/(.*?)\)", text))
    assert max(each.stat().st_size for each in pictures) < 60_000


def test_the_dashboard_shows_each_page_with_its_pictures():
    # The notebooks open only in Jupyter.
    assert {*help._PAGES.values(), "notebooks"} == {page.stem for page in PAGES[1:]}
    for name in help._PAGES.values():
        pictures = (ROOT / f"docs/{name}.md").read_text("utf-8").count("![")
        assert help._html(name).count('src="data:image/png;base64,iVBOR') == pictures


def test_the_changelog_and_the_citation_have_this_version():
    assert f"## {uz.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert f"\nversion: {uz.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_map_of_the_paper_names_what_exists():
    page = (ROOT / "docs/paper.md").read_text("utf-8")
    rows = re.findall(r"(?m)^(?:\|[^|\n]*){2}\|([^|\n]*)\|$", page.split("## Where we differ")[0])
    names = set(re.findall(r"`(\w+)", " ".join(rows))) - {"openings"}
    assert len(names) > 40
    assert names <= {*uz.__all__, *uz.theory.__all__}
