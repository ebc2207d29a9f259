"""Programs and files from each release keep working.

A folder beside this file holds what its release wrote, and in surface.json what it offered.
"""

import hashlib
import inspect
import json
import shutil
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import dashboard
import unzip_core as uz
from dashboard import report_command
from dashboard.serve import command as serve_command
from unzip_core.cli import main

ROOTS = {"uz": uz, "dashboard": dashboard, "plots": dashboard.plots}
PROGRAMS = {"dna-unzip-report": report_command.main, "dna-unzip-dashboard": serve_command.main}


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/surface.json")), ids=lambda p: p.parent.name
)
def release(request):
    return request.param.parent, json.loads(request.param.read_text("utf-8"))


def test_every_released_call_still_binds(release):
    for name, arguments in release[1]["names"].items():
        root, *path, last = name.split(".")
        owner = reduce(getattr, path, ROOTS[root])
        assert hasattr(owner, last) or last in getattr(owner, "__dataclass_fields__", {}), name
        if not arguments:
            continue
        signature = inspect.signature(getattr(owner, last))
        named = [entry for entry in arguments if not entry[1].startswith("VAR")]
        positional = [argument for argument, kind, _ in named if kind != "KEYWORD_ONLY"]
        assert list(signature.parameters)[: len(positional)] == positional, name
        signature.bind(**{argument: 0 for argument, _, _ in named})
        signature.bind(**{argument: 0 for argument, _, optional in named if not optional})


def test_every_released_flag_is_still_offered(release, capsys, monkeypatch):
    for command, flags in release[1]["flags"].items():
        monkeypatch.setattr("sys.argv", [command, "--help"])
        with pytest.raises(SystemExit):
            PROGRAMS[command]() if command in PROGRAMS else main([command, "--help"])
        offered = capsys.readouterr().out.replace(",", " ").split()
        assert set(flags) <= {word.strip(".;`") for word in offered}, command


def test_saved_files_open_whole(release):
    folder, stored = release[0], release[1]["stored"]
    trace = uz.read_trace(folder / "trace.csv")
    digest = hashlib.md5(np.concatenate(trace.runs)).hexdigest()
    assert [len(trace.runs), trace.dt, trace.length, digest] == stored["trace"]
    model = uz.read_model(folder / "energies.csv", force=19)
    assert [model.attempt_rate, np.asarray(model.energies).tolist()] == stored["energies"]
    assert [uz.read_sequence(folder / f"read.{kind}") for kind in ("fasta", "fastq")] == stored[
        "reads"
    ]


def test_saved_pulls_and_their_tables_open_whole_and_keep_their_columns():
    folder = Path(__file__).parent / "85501bf"
    surface = json.loads((folder / "surface.json").read_text("utf-8"))
    pull, stored = uz.read_pull(folder / "pull.csv"), surface["stored"]
    samples = np.array([pull.time, pull.extension, pull.force])
    assert hashlib.md5(samples).hexdigest() == stored["pull"]
    for name in ("places", "obstacles"):
        table = uz.read_table(folder / f"{name}.csv")
        assert table.to_csv(index=False, lineterminator="\n") == stored[name]

    sequence, tweezers = uz.lambda_phage()[5000:5900], uz.Tweezers(0.3, handles=2000)
    tables = vars(uz.align(pull, sequence, tweezers)) | {
        "locate": uz.locate(pull, {"part": sequence}, tweezers),
        "gc_profile": uz.gc_profile(pull, tweezers),
        "split_pull": uz.split_pull(pull, tweezers),
    }
    for name, columns in surface["columns"].items():
        assert set(columns) <= set(tables[name]), name


def test_a_report_of_format_1_opens_and_its_pulls_can_be_analysed_anew():
    """The file holds a report's data, without the page around them."""
    explorer = dashboard.Explorer()
    explorer.open_report(Path(__file__).parent / "report_1.html")
    for explorer.stiffness in (0.3, 0.301):
        site = explorer.table().query("plot == 'sites'").squeeze()
        assert (site["bound"], site["reached"]) == (1, 2)
        assert site["record_base"] == pytest.approx(5300, abs=2)


def test_tables_of_sites_and_of_hairpins_open_whole():
    folder = Path(__file__).parent / "773ba0d"
    stored = json.loads((folder / "surface.json").read_text("utf-8"))["stored"]
    for name in ("sites", "hopping", "landscape"):
        table = uz.read_table(folder / f"{name}.csv")
        assert table.to_csv(index=False, lineterminator="\n") == stored[name]


def test_a_checkpoint_resumes_and_a_seed_gives_the_same_study(release, tmp_path):
    checkpoint = shutil.copy(release[0] / "sweep.jsonl", tmp_path)
    grid = {"force": [16.4, 17.4], "repeats": 10, "samples": 200, "seed": 3}
    expected = release[1]["stored"]["sweep"]
    for options in ({"checkpoint": checkpoint}, {}):
        table = uz.error_sweep(uz.lambda_phage()[:40], uz.Model(17), **grid | options)
        np.testing.assert_allclose(table["error"], expected)
    assert Path(checkpoint).read_bytes() == (release[0] / "sweep.jsonl").read_bytes()


def test_links_open_the_same_settings(release):
    for number, link in enumerate((release[0] / "links.txt").read_text().split(), 1):
        explorer, expected = (
            dashboard.Explorer.from_link(link),
            release[1]["stored"][f"link {number}"],
        )
        opened = {name: getattr(explorer, name) for name in expected}
        assert json.loads(json.dumps(opened)) == expected
        assert not explorer._link_problems.visible


def _opened(name):
    explorer = dashboard.Explorer()
    explorer.open_report(Path(__file__).parent / "773ba0d" / f"report_{name}.html")
    return explorer


def test_reports_of_format_1_keep_their_options_their_forces_and_their_choices():
    # The traces are open for a third and for two thirds of the time.
    hopping = _opened("hopping")
    fit = hopping.table("hopping").set_index("force")["open_fraction"]
    assert fit.to_dict() == pytest.approx({12: 1 / 3, 12.5: 2 / 3}, abs=0.1)
    assert "dt=0.001, time_range=[None, 3.9]" in hopping.snippet

    groups = _opened("groups")
    counts = groups.table("comparison")[["group", "bound", "reached"]].to_numpy().tolist()
    assert counts == [["x", 1, 1], ["y", 0, 1]]
    assert "instrument = uz.Instrument.parse('baseline=0')" in groups.snippet
    assert "obstacle_force=24.0, instrument=instrument" in groups.snippet

    ranking = _opened("identity").table()
    assert (ranking["name"][0], len(ranking)) == ("t", 4)
