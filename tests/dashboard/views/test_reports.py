"""Reports: what they hold, and that they open again."""

import base64
import hashlib
import html
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
import unzip_core as uz
from dashboard.report.packing import pack, unpack
from dashboard.report_command import main
from dashboard.state.sections import ANALYSE, SECTIONS
from tests.reference import LAMBDA

TRAP = uz.Tweezers(0.3, 2000)


def _words(path):
    text = Path(path).read_text("utf-8")
    return html.unescape(re.sub(r"<[^>]*>", "\n", text[: text.index("<script")]))


def _reopened(path):
    explorer = dashboard.Explorer(force=30, stiffness=5)
    explorer.open_report(path)
    return explorer


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pulls").mkdir()
    for seed, name in enumerate(["a", "=b", "<script>c"]):
        held = {340: 30} if seed else None
        pull = uz.simulate_pull(LAMBDA[5000:5700], TRAP, None, 300, 2e-3, seed, obstacles=held)
        uz.write_pull(f"pulls/{name}.csv", pull)
    Path("pulls/notes.txt").write_text("Tuesday\n")
    return tmp_path / "pulls"


def test_the_command_writes_a_report_that_opens_as_it_was(folder, capsys):
    words = ["pulls", "--molecule", "lambda", "--stiffness", "0.3"]
    assert main(words) == 0
    said, text = capsys.readouterr(), _words("report.html")
    assert re.match(r"Bound at base 5,3(39|40|41) in 2 of 3 pulls", said.out)
    assert "notes.txt is left out" in said.err
    digest = hashlib.sha256((folder / "a.csv").read_bytes()).hexdigest()
    for part in (*said.out.splitlines(), digest, "<script>c.csv", "force scale", uz.__version__):
        assert part in text
    links = dict(re.findall(r'download="(.*?)" href=".*?,(.*?)"', Path("report.html").read_text()))
    assert "\n'=b.csv," in base64.b64decode(links["obstacles.csv"]).decode()

    explorer = _reopened("report.html")
    stored = explorer.table().query("plot == 'sites'")
    explorer.save_report("again.html")
    assert all(line in _words("again.html") for line in (*said.out.splitlines(), digest))
    # A changed setting analyses the pulls in the report anew.
    explorer.stiffness = 0.301
    fresh = explorer.table().query("plot == 'sites'")
    for table in (stored, fresh):
        assert table[["bound", "reached"]].to_numpy().tolist() == [[2, 3]]
    assert fresh["peak_force"].item() == pytest.approx(stored["peak_force"].item(), abs=0.1)
    assert main(words) == 1
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize("view", ["alignment", "genome"])
def test_copied_python_prints_what_the_page_says(folder, monkeypatch, capsys, view):
    explorer = dashboard.Explorer(view=view, start=5001, length=700)
    explorer.load_pulls(folder)
    explorer._pulls.param.update(left_out=("=b.csv",), groups=(("a.csv", "x'y"),), fixed="scale=1")
    monkeypatch.chdir(folder)
    exec(explorer.snippet, {})
    printed, shown = capsys.readouterr().out, explorer._open_view()
    lines = shown._findings(shown._setup(), shown._finished_results())
    assert len(lines) > 1
    assert all(line in printed for line in lines)


@pytest.mark.parametrize(
    ("section", "view"),
    [
        (section, view)
        for section, views in SECTIONS.items()
        for view in views
        if view != "alignment"
    ],
)
def test_every_view_can_be_saved_and_opened_again(section, view, tmp_path, short_sweeps):
    values = {"sequence": "GATTACAGGCTA", "samples": 3, "target_error": 0.3, "velocity": 2000.0}
    explorer = dashboard.Explorer(experiment=section[0], view=view, **values)
    if section[1] == ANALYSE:
        explorer._open_view()._load_example()
    explorer.save_report(tmp_path / "report.html")
    opened = _reopened(tmp_path / "report.html")
    assert opened.link == explorer.link
    assert [f.sha256 for f in opened._pulls.files] == [f.sha256 for f in explorer._pulls.files]
    if section[1] == ANALYSE:
        assert list(opened.table()) == list(explorer.table())
        assert "simulated" in _words(tmp_path / "report.html")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace('data-format="1"', 'data-format="2"'), "upgrade dna-unzip"),
        (lambda text: text[: text.index("data-format") + 200], "cut short"),
        (lambda text: re.sub(r'(data-format="1">).{80}', r"\1", text), "damaged"),
    ],
)
def test_a_report_that_cannot_be_read_changes_nothing(change, words, tmp_path):
    path = tmp_path / "report.html"
    dashboard.LandscapeView(length=10, samples=2).save_report(path)
    path.write_text(change(path.read_text("utf-8")), "utf-8")
    explorer = dashboard.Explorer(force=30)
    with pytest.raises(ValueError, match=words):
        explorer.open_report(path)
    assert explorer.force == 30


@given(st.lists(st.floats(-1e9, 1e9) | st.just(np.nan)))
def test_packed_numbers_come_back_to_within_their_step(values):
    back = unpack(pack({"x": values}, {"x": 0.01}), {"x": 0.01})["x"]
    np.testing.assert_allclose(back, values, atol=0.00501, rtol=0)
