"""Choosing the experiment, dropping files, examples, and results kept for comparison."""

import numpy as np
import pytest

import dashboard
import unzip_core as uz
from dashboard.page.text import written
from dashboard.page.upload import Upload
from tests.reference import LAMBDA

TWEEZERS = uz.Tweezers(0.3, 2000)
PULL = uz.simulate_pull(LAMBDA[:400], TWEEZERS, seed=1)
PULL_FILE = "pull.csv", written(uz.write_pull, PULL).encode()
TRACE_FILE = (
    "trace.csv",
    written(
        uz.write_trace, uz.simulate(LAMBDA[:20], uz.Model(17.4), repeats=20, dt=1e-5, seed=1)
    ).encode(),
)


def _explorer(**values):
    explorer = dashboard.Explorer(**{"view": "recording"} | values)
    (upload,) = [each for each in explorer.__panel__().select(Upload) if each.multiple]
    return explorer, upload._receive


def test_a_drop_chooses_the_experiment_and_tells_sequences_from_recordings():
    explorer, drop = _explorer()
    drop([PULL_FILE, ("mine.txt", f">a\n{LAMBDA[:400]}\n>b\n{LAMBDA[400:800]}\n".encode())])
    assert (explorer.experiment, explorer.view) == ("moving_trap", "alignment")
    assert "The pull matches a, plus strand" in explorer._open_view()._answer.object
    explorer.view = "recording"
    curve = next(iter(explorer._open_view().plots()["raw"]))
    np.testing.assert_allclose(curve.data["elapsed"][0], PULL.extension[0] + PULL.force[0] / 0.3)
    explorer.view = "identity"
    assert explorer.table()["name"].tolist() == ["a", "b"]
    assert "identify_pull" in explorer.snippet
    drop([TRACE_FILE])
    assert (explorer.view, explorer.experiment) == ("recording", "constant_force")


def test_each_view_that_uses_dropped_sequences_names_an_empty_record():
    explorer, drop = _explorer()
    drop([PULL_FILE, ("two.fa", f">gap\n>a\n{LAMBDA[:400]}\n".encode())])
    for explorer.view in ("alignment", "genome", "identity"):
        assert explorer._open_view()._problem.object.count("gap holds no sequence") == 1


def test_a_pull_without_a_header_is_still_told_from_a_trace():
    explorer, drop = _explorer()
    columns = PULL.time, PULL.extension + PULL.force / 0.3, PULL.force
    drop([("pull.txt", written(np.savetxt, np.transpose(columns)).encode())])
    assert explorer.experiment == "moving_trap"
    for explorer.view in ("recording", "composition"):
        assert "column 2 was taken as the trap" in explorer._open_view()._problem.object


@pytest.mark.parametrize("good", [PULL_FILE, TRACE_FILE], ids=["pull", "trace"])
def test_files_that_give_nothing_are_named_and_the_others_read(good):
    explorer, drop = _explorer()
    drop([good, ("empty.csv", b"time_s,position\n"), ("volts.csv", b"t_s,x (V)\n0,1\n1,2\n")])
    said = explorer._open_view()._problem.object.lower()
    assert "empty.csv is left out" in said
    assert "volts.csv is left out" in said
    assert len(explorer.table())


def test_a_trace_dropped_on_hopping_is_analysed_there():
    explorer, drop = _explorer(view="hopping")
    rng = np.random.default_rng(1)
    extension = 600 + 18 * (np.cumsum(rng.random(8000) < 0.02) % 2) + rng.normal(0, 2, 8000)
    saved = written(np.savetxt, extension) + "Mean 609\n"
    drop([("trace.txt", saved.encode()), ("empty.txt", b"")])
    explorer._uploads.choose(dt=1e-3, unit="nm")
    fit = explorer.table().query("plot == 'fit'")
    assert fit["extension_change"].item() == pytest.approx(18, abs=0.2)
    assert "empty.txt is left out" in explorer._open_view()._problem.object
    assert "a summary below the table" in explorer._open_view()._problem.object


def test_a_drag_across_a_pulls_distances_sets_its_times():
    explorer, drop = _explorer()
    drop([PULL_FILE])
    distance = PULL.extension + PULL.force / 0.3
    explorer._open_view()._zoom_first(800, 900)
    chosen = explorer._uploads.options["time_range"]
    assert chosen == pytest.approx(np.interp([800, 900], distance, PULL.time), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("view", ["decoded", "planner", "alignment", "identity"])
def test_an_example_can_be_undone(view):
    explorer, drop = _explorer(sequence=LAMBDA[:400], force=19, target_error=0.2)
    drop([PULL_FILE, ("a.fa", b">a\nGATTACA\n")])
    explorer._uploads.choose(time_range=[None, 3.0])
    explorer._stop()
    explorer._stage.clear()
    explorer.view = view
    before = explorer.link, explorer._uploads.state()
    explorer._open_view()._load_example()
    assert explorer.link != before[0]
    explorer._undo_example()
    assert (explorer.link, explorer._uploads.state()) == before


def test_a_link_carries_each_kept_result_whole():
    explorer = dashboard.Explorer(sequence="GATTACAGG", dt=1e-5)
    for change in (
        {"molecule": "random", "dt": None},
        {"stretch_modulus": 500.0},
        {"repeats": 7},
        {},
    ):
        explorer.keep()
        explorer.param.update(change)
    assert [each["repeats"] for each in explorer.kept] == [40, 40, 7]
    explorer.kept = (explorer.kept[0], {"molecule": "pasted", "dt": 1e-5}, explorer.kept[2])
    opened = dashboard.Explorer.from_link(explorer.link)
    assert opened.link == explorer.link
    assert [(k["molecule"], k["dt"], k["stretch_modulus"], k["repeats"]) for k in opened.kept] == [
        ("random", None, None, 40),
        ("pasted", 1e-5, 500, 7),
        ("random", None, 500, 7),
    ]
    assert opened.kept[1]["sequence"] == "GATTACAGG"
    assert (
        "Ignored kept1" in dashboard.Explorer.from_link("?kept1=view%3Dpull")._link_problems.object
    )


@pytest.mark.parametrize(
    ("kind", "plot", "change", "label"),
    [
        (dashboard.ErrorView, "error", {"repeats": 3}, "R = 40"),
        (dashboard.CorrelationView, "by_distance", {"force": 20}, "17.4 pN"),
        (dashboard.DecayView, "curves", {"force": 20, "repeats": 3}, "17.4 pN"),
        (dashboard.PullView, "force_curve", {"stiffness": 0.1, "force": 20}, "0.3 pN/nm"),
    ],
)
def test_a_kept_curve_is_the_one_that_was_on_show(kind, plot, change, label):
    view = kind(length=35, samples=20)
    view.__panel__()
    *_, before = (each for each in view.plots()[plot] if type(each).__name__ == "Curve")
    view.settings.keep()
    view.settings.param.update(change)
    *_, kept = view.plots()[plot]
    np.testing.assert_allclose(kept.dimension_values(1), before.dimension_values(1))
    assert view._comparison.key.object.endswith(f"</span> {label}")


def test_files_dropped_between_two_examples_come_back_even_if_they_begin_with_blanks():
    explorer, drop = _explorer()
    explorer._stop()
    explorer._open_view()._load_example()
    drop([("mine.txt", b" " * 50 + b"\n1\n2\n")])
    explorer._open_view()._load_example()
    explorer._undo_example()
    assert [file.name for file in explorer._uploads.files] == ["mine.txt"]
