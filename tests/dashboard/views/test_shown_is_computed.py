from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dashboard
import unzip_core as uz
from dashboard.controls.widgets import number
from dashboard.state.sections import EXPLORE, SECTIONS
from tests.reference import LAMBDA, mean_times, opening_rates


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("force", "16,4", 16.4),
        ("repeats", "1e3", 1000),
        ("repeats", "2,000", 2000),
        ("dt", "", None),
    ],
)
def test_a_field_takes_numbers_as_people_type_them(name, typed, expected):
    settings = dashboard.Settings(dt=1e-5)
    number(settings, name).value = typed
    assert getattr(settings, name) == expected


@pytest.mark.parametrize("typed", ["", "many", "2.5", "0", "nan", "inf"])
def test_a_field_explains_what_it_cannot_take(typed):
    settings = dashboard.Settings()
    field = number(settings, "repeats")
    field.value = typed
    assert (settings.repeats, field.helper_text) == (40, "A whole number from 1 to 1,000,000")


def test_the_selected_base_stays_on_the_molecule():
    settings = dashboard.Settings(length=60)
    assert settings.base == 60
    settings.sequence = "ACGTACGT"
    assert settings.base == 8


def test_the_noise_view_follows_the_slider_to_zero():
    table = dashboard.NoiseView(length=12, samples=2, dt=1e-5).table().query("plot == 'trace'")
    np.testing.assert_array_equal(table["seen"], table["true"])


def test_copy_python_on_one_read_gives_that_read():
    explorer, names = dashboard.Explorer(view="read", length=30, repeats=5, dt=1e-5), {}
    exec(explorer.snippet, names)
    assert list(names["read"].sequence) == list(explorer.table()["called"])


@pytest.mark.slow
@pytest.mark.parametrize("view", ["rips", "hopping"])
def test_a_hairpins_program_prints_what_the_page_says(view, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    explorer = dashboard.Explorer(view=view)
    (shown := explorer._open_view())._load_example()
    exec(explorer.snippet, {})
    assert shown._findings(shown._setup(), shown._finished_results())[0] in capsys.readouterr().out


# Nothing here is a default, so a program that drops a setting gives other numbers.
SEQUENCE, MODEL, TRAP = LAMBDA[5000:5012], uz.Model(17.0), uz.Tweezers(0.2, 1500)
CHANCE = {"repeats": 7, "seed": 3}
SETTINGS = CHANCE | {"start": 5001, "length": 12, "force": 17.0, "samples": 30, "base": 5}
SETTINGS |= {"stiffness": 0.2, "handles": 1500, "velocity": 400.0, "target_error": 0.3}
SETTINGS |= {"cycles": 8, "hairpin_force": 12.0, "delta": 0.4}


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Runs a view's program, and gives the objects that it prints."""
    monkeypatch.chdir(tmp_path)

    def run(view):
        printed = []
        snippet = dashboard.Explorer(view=view, **SETTINGS).snippet
        exec(snippet, {"print": lambda *objects: printed.extend(objects)})
        return printed

    return run


@pytest.fixture
def on_a_trace(program):
    trace = uz.simulate(SEQUENCE, MODEL, repeats=600, dt=2e-6, seed=1)
    uz.write_trace("trace.csv", trace)
    Path("candidates.fasta").write_text(f">other\n{LAMBDA[:12]}\n>true\n{SEQUENCE}\n")
    return program


def _errors(**changes):
    return uz.error_study(SEQUENCE, MODEL, **CHANCE | {"samples": 30} | changes).error_by_base


@pytest.mark.parametrize(
    ("view", "place", "changes"),
    [
        ("overview", 1, {}),
        ("errors", 1, {}),
        ("correlations", 0, {}),
        ("two_way", 1, {"two_way": True}),
    ],
)
def test_a_program_runs_the_study_that_the_settings_describe(program, view, place, changes):
    expected = _errors(**changes)
    assert expected.any()
    np.testing.assert_array_equal(program(view)[place].error_by_base, expected)


def _numbers(printed):
    for each in printed:
        if hasattr(each, "to_frame") and not isinstance(each, pd.Series):
            yield from _numbers([each.to_frame().select_dtypes("number")])
        if isinstance(each, uz.ErrorStudy):
            yield each.error
        elif isinstance(each, pd.DataFrame):
            yield from each.select_dtypes("number").to_numpy(float, na_value=np.nan).ravel()
        elif isinstance(each, float | np.ndarray | pd.Series):
            yield from np.ravel(each)


SHOWN = {
    "overview": ["error", "forecast"],
    "read": ["confidence"],
    "errors": ["error", "entropy"],
    "landscape": ["free_energy_kT"],
    "trends": ["error"],
    "correlations": ["chi"],
    "decay": ["Rc"],
    "two_way": ["one_way_error", "two_way_error"],
    "bandwidth": ["error"],
    "noise": ["joint_error", "apparent_error", "forecast"],
    "theory": ["error", "theory"],
    "planner": ["repeats", "seconds"],
    "pull": ["force_pN"],
    "pull_errors": ["entropy"],
    "folding": ["energy_kT"],
    "design": ["half_force_pN"],
    "blockage_study": ["error"],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "view", {view: 0 for (_, kind), views in SECTIONS.items() if kind == EXPLORE for view in views}
)
def test_every_program_prints_the_numbers_of_its_page(view, short_sweeps):
    harder = {"noise": {"sigma": 0.15, "dt": 1e-5, "samples": 4}, "pull_errors": {"velocity": 3e4}}
    explorer, printed = dashboard.Explorer(view=view, **SETTINGS | harder.get(view, {})), []
    exec(explorer.snippet, {"print": lambda *objects: printed.extend(objects)})
    numbers, table = np.array(list(_numbers(printed))), explorer.table()
    part = {"correlations": "by_distance", "blockage_study": "bases"}.get(view)
    table = table[table["plot"] == part] if part else table
    for column in SHOWN[view]:
        shown = table[column].dropna().to_numpy(float)
        assert np.ptp(shown) > 0
        assert np.isclose(shown[:, None], numbers, rtol=1e-6, atol=0).any(axis=1).all(), column


def test_the_programs_of_theory_give_the_values_for_the_settings(program):
    forecast, constants = program("decay")
    expected = uz.forecast(SEQUENCE, MODEL, repeats=7)
    assert forecast.error == pytest.approx(expected.error)
    np.testing.assert_allclose(constants, expected.decay_constants)


def test_the_landscapes_program_obeys_detailed_balance(program):
    landscape, path = program("landscape")
    # Each step is the log of the closing rate over the opening rate, and all close alike.
    closing = np.diff(landscape) + np.log(opening_rates(SEQUENCE, MODEL))
    np.testing.assert_allclose(closing, np.log(MODEL.closing_rate))
    assert (path.positions[0], path.positions[-1]) == (0, 11)


def test_the_program_of_one_read_decodes_the_stated_unzippings(program):
    (read,) = program("read")
    expected = uz.decode(uz.sample_dwells(SEQUENCE, MODEL, **CHANCE), MODEL)
    np.testing.assert_allclose(read.probabilities, expected.probabilities)


def test_the_planners_program_meets_the_stated_target(program):
    (plan,) = program("planner")
    assert "".join(plan.study.table()["letter"]) == SEQUENCE
    assert 0.01 < plan.study.error <= 0.3


def test_the_programs_of_a_moving_trap_use_that_trap(program):
    curve, pull = program("pull")
    # Hooke's law for the trap.
    np.testing.assert_allclose(
        curve["force_pN"], 0.2 * (curve["distance_nm"] - curve["extension_nm"])
    )
    assert curve["position"].max() == pytest.approx(11, abs=1)
    travel = np.diff(pull.extension + pull.force / 0.2)
    assert np.median(abs(travel) / np.diff(pull.time)) == pytest.approx(400, rel=0.01)
    forecast, study = program("pull_errors")
    pulled = SEQUENCE, TRAP, None, 400.0, 1
    np.testing.assert_allclose(forecast.error_by_base, uz.pull_forecast(*pulled).error_by_base)
    np.testing.assert_allclose(study.entropy_by_base, uz.pull_study(*pulled, 30, 3).entropy_by_base)


def test_the_program_of_gc_content_tells_a_weak_half_from_a_strong_one(program):
    halves = (uz.random_sequence(400, gc_content=share, seed=1) for share in (0.25, 0.75))
    uz.write_pull("pull.csv", uz.simulate_pull("".join(halves), TRAP, None, 400, 1e-3, 1))
    table, _ = program("composition")
    weak, strong = (table.query(rows)["gc"].mean() for rows in ("position < 330", "position > 470"))
    assert strong - weak == pytest.approx(0.5, abs=0.15)


def test_the_program_of_a_hairpin_gives_boltzmanns_weights_at_the_stated_force(program):
    found, open_share, (folded, unfolded), states = program("folding")
    weights = np.exp(-states["energy_kT"])
    assert open_share == pytest.approx(weights[10:].sum() / weights.sum(), abs=0.01)
    assert open_share == pytest.approx(unfolded / (folded + unfolded), abs=0.01)
    assert open_share == found.open_fraction(12.0)


def test_the_programs_for_a_trace_find_what_it_was_simulated_from(on_a_trace):
    trace, *noise = on_a_trace("recording")
    assert (len(trace.runs), trace.dt) == (600, pytest.approx(2e-6))
    assert noise == [0, 0]
    assert trace.samples * 2e-6 / 600 == pytest.approx(mean_times(SEQUENCE, MODEL).sum(), rel=0.2)
    assert on_a_trace("decoded")[0].sequence == SEQUENCE
    assert on_a_trace("identity")[0]["name"].tolist() == ["true", "other"]
    fit = on_a_trace("calibration")[0].table.query("bonds > 0")
    true = [MODEL.energies.values[uz.BASES.index(a)][uz.BASES.index(b)] for a, b in fit["step"]]
    assert fit["energy"].tolist() == pytest.approx(true, abs=0.2)
