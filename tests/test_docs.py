import re
from pathlib import Path

import pytest

import unzip_core as uz
from unzip_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def _examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if _examples(page)], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in _examples(page):
        exec(example, names)
    assert {"uz", "dashboard"} & set(names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def _commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return re.findall(r"(?m)^dna-unzip (.*)", "".join(blocks))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if _commands(page)], ids=lambda p: p.name)
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in _commands(page):
        assert main(command.split()) == 0, command


def test_the_changelog_and_the_citation_have_this_version():
    assert f"## {uz.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert f"\nversion: {uz.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_map_of_the_paper_names_what_exists():
    page = (ROOT / "docs/paper.md").read_text("utf-8")
    rows = re.findall(r"(?m)^(?:\|[^|\n]*){2}\|([^|\n]*)\|$", page.split("## Where we differ")[0])
    names = set(re.findall(r"`(\w+)", " ".join(rows))) - {"openings"}
    assert len(names) > 40
    assert names <= {*uz.__all__, *uz.theory.__all__}
