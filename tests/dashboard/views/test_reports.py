"""Reports: what they hold, and that they open again."""

import base64
import hashlib
import html
import io
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
import unzip_core as uz
from dashboard.report.packing import pack, unpack
from dashboard.report_command import main
from dashboard.state.examples import BLOCKED_BASES
from dashboard.state.sections import ANALYSE, SECTIONS
from dashboard.state.uploads import checksum
from tests.reference import LAMBDA
from unzip_core._threads import WorkerKilled

TRAP = uz.Tweezers(0.3, 2000)


def _words(path):
    text = Path(path).read_text("utf-8")
    return html.unescape(re.sub(r"<[^>]*>", "\n", text[: text.index("<script")]))


def _assert_no_local_path(path, *folders):
    """In the page, in its downloads, and in each member of its archive."""
    page = Path(path).read_bytes()
    packed = re.search(rb'data-format="2">([^<]+)', page)[1]
    archive = zipfile.ZipFile(io.BytesIO(base64.b64decode(packed)))
    downloads = re.findall(rb'href="data:text/plain;base64,([^"]*)', page)
    parts = [page.replace(packed, b""), *map(base64.b64decode, downloads)]
    parts += map(archive.read, archive.namelist())
    assert len(parts) > 2
    local = (Path.cwd(), Path.home(), sys.prefix, Path(dashboard.__file__).parent, *folders)
    # Base 64 may spell a short path by chance, so a path counts with what ends it.
    paths = "|".join(re.escape(str(each)) for each in local if len(Path(each).parts) > 1)
    pattern = re.compile(rf"(?<![\w+/])(?:{paths})(?![\w+])|site-packages".encode())
    assert [found for part in parts for found in pattern.findall(part)] == []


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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_report_holds_no_local_path_even_of_files_that_were_left_out(folder):
    broken = {"empty.csv": b"", "cut.h5": b"\x89HDF\r\n\x1a\n" + bytes(99), "cut.xlsx": b"PK\3\4"}
    broken |= {"cut.tdms": b"TDSm" + bytes(9), "cut.npy": b"\x93NUMPY", "cut.gz": b"\x1f\x8b\x08"}
    for name, content in broken.items():
        (folder / name).write_bytes(content)
    (molecule := folder.parent / "molecule.fasta").write_text(f">\n{LAMBDA[5000:5700]}\n")
    uz.write_model(energies := folder.parent / "energies.csv", uz.Model(17))
    words = [folder, "--molecule", molecule, "--energies", energies, "--stiffness", "0.3"]
    assert main([*map(str, words), "-o", str(folder.parent / "sent.html")]) == 0
    assert all(name in _words("sent.html") for name in broken)
    _assert_no_local_path("sent.html", folder.parent)


@pytest.mark.parametrize(
    ("name", "words"),
    [("r.csv", "name the output .html"), ("r.pdf", ".html"), ("no/r", "no folder")],
)
def test_a_reports_file_is_checked_before_the_work(name, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # With nothing to analyse, any work would end in another error.
    assert main(["missing", "--molecule", "lambda", "--stiffness", "0.3", "-o", name]) == 1
    assert words in capsys.readouterr().err
    with pytest.raises((ValueError, OSError), match=words):
        dashboard.Explorer(view="alignment").save_report(name)


@pytest.mark.parametrize("view", ["alignment", "genome"])
@pytest.mark.slow
def test_copied_python_prints_what_the_page_says(folder, monkeypatch, capsys, view):
    explorer = dashboard.Explorer(view=view, start=5001, length=700)
    explorer.load_pulls(folder)
    chosen = {
        "left_out": ("=b.csv",),
        "typed": {"groups": {"a.csv": "x'y"}},
        "options": {"fix": ["scale=1"]},
    }
    explorer._uploads.param.update(chosen)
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
@pytest.mark.slow
def test_every_view_can_be_saved_and_opened_again(section, view, tmp_path, short_sweeps):
    values = {"sequence": "GATTACAGGCTA", "samples": 3, "target_error": 0.3, "velocity": 2000.0}
    explorer = dashboard.Explorer(experiment=section[0], view=view, **values)
    if section[1] == ANALYSE:
        explorer._open_view()._load_example()
    explorer.save_report(tmp_path / "report.html")
    opened = _reopened(tmp_path / "report.html")
    assert opened.link == explorer.link
    stored, given = (
        {checksum(f) for f in each._uploads.listed("pulls")} for each in (opened, explorer)
    )
    assert stored >= given
    _assert_no_local_path(tmp_path / "report.html", tmp_path)
    if section[1] == ANALYSE:
        _assert_the_examples_truth(opened.table(), section[0], view, opened)
        assert "simulated" in _words(tmp_path / "report.html")


def _assert_the_examples_truth(table, experiment, view, opened):
    """What the examples were simulated from must come out of a reopened report."""
    part = dict(list(table.groupby("plot"))) if "plot" in table else {}
    match experiment, view:
        case "constant_force", "recording":
            assert (part["converted"]["low"].min(), part["raw"]["high"].max()) == (0, 59)
        case _, "recording":
            # Both examples move the trap at 200 nm/s and take a sample each 2 ms.
            steps = part["raw"]["distance"].diff().abs() / 0.4
            assert steps.median() == pytest.approx(round(steps.median()), abs=0.05)
            assert steps.median() >= 0.95
            assert 12 < part["raw"]["force"].quantile(0.75) < 20
        case _, "decoded":
            assert "".join(part["read"]["call"]) == LAMBDA[5000:5060]
        case "constant_force", "identity":
            assert (table["name"][0], table["probability"][0]) == ("lambda_5001-5060", 1)
        case _, "identity":
            assert table["name"][0] == "unchanged"
        case _, "calibration":
            fit, energies = part["energies"], uz.Conditions().energies.values
            true = [energies[uz.BASES.index(a)][uz.BASES.index(b)] for a, b in fit["step"]]
            assert (abs(fit["energy"] - true) < 4 * fit["energy_se"]).all()
            assert fit["energy_se"].median() < 0.03
        case _, "genome":
            best = table.iloc[0]
            assert (best["record"], best["strand"], best["match"]) == ("lambda", "+", True)
            assert best["first"] == pytest.approx(20_001, abs=10)
        case _, "composition":
            strong = pd.Series([base in "GC" for base in LAMBDA[20_000:22_000]])
            true = strong.rolling(30, center=True, min_periods=1).mean()
            assert np.corrcoef(table["gc"], true[table["position"]])[0, 1] > 0.7
        case _, "rips":
            # A stem of 20 pairs and a loop of 4, out and back in each of 12 files.
            assert table["direction"].value_counts().to_dict() == {"out": 12, "back": 12}
            assert table["nucleotides"].mean() == pytest.approx(44, abs=1.5)
        case _, "hopping":
            fit, true = part["fit"], uz.folding(opened.hairpin, opened.hairpin_model.conditions)
            expected = [true.open_fraction(force) for force in fit["force"]]
            assert len(fit) == 3
            assert (abs(fit["open_fraction"] - expected) < 4 * fit["open_fraction_se"]).all()
        case _, "ruptures" | "site_ruptures":
            distance = table.iloc[0]
            predicted = uz.folding(opened.hairpin, opened.hairpin_model.conditions)
            true = predicted.barrier_distance if view == "ruptures" else 2
            assert distance["value"] == pytest.approx(true, abs=3 * distance["value_se"])
            assert distance["value_se"] < true / 4
        case _, "cycles":
            bases = LAMBDA[1000:1900]
            sites = [k + 4 for k in range(900) if bases[k : k + 4] in ("CTGT", "ACAG")]
            heights = table.query("bead == 'simulated bead 1' and rate > 0.12")["height_nm"]
            assert len(heights) > 4
            assert all(min(abs(height / 0.88 - np.array(sites))) < 3 for height in heights)
        case _, "beads":
            assert table["name"][:3].tolist() == ["lambda_1001", "lambda_12001", "lambda_31001"]
            assert table["match"].tolist() == [True, True, True, False]
        case _, "blockage_read":
            assert sum(table["call"] != list(BLOCKED_BASES)) <= 3
        case _:
            pytest.fail(f"no truth is stated for {view}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace('data-format="2"', 'data-format="3"'), "upgrade dna-unzip"),
        (lambda text: text[: text.index("data-format") + 200], "cut short"),
        (lambda text: re.sub(r'(data-format="2">).{80}', r"\1", text), "damaged"),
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


def test_a_killed_worker_is_a_message_on_the_page_and_the_next_try_works(monkeypatch):
    def killed(*_arguments, **_options):
        raise WorkerKilled("a worker process was killed")

    view = dashboard.LandscapeView(sequence="GGATTACACAT", force=17.123)
    with monkeypatch.context() as patch:
        patch.setattr(uz, "fork_path", killed)
        view._start()
    assert "A worker process was killed." in view._problem.object
    view.base = 3
    assert (view._problem.visible, view._grid.visible) == (False, True)
