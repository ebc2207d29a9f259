import io
import math

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from bokeh.models import ColumnDataSource, Plot

import dashboard
import unzip_core as uz
from dashboard.compute.cache import RESULTS
from dashboard.page import text
from dashboard.state.sections import UNDER_THE_HEADLINE
from dashboard.state.settings import freeze
from dashboard.views.view import VIEWS
from tests.reference import LAMBDA

MOLECULES = {
    "default": {},
    "sampled": {"dt": 1e-5, "length": 14, "samples": 2},
    "window": {"dt": 1e-6, "jump_range": 2, "length": 14, "samples": 2},
    "noisy": {"sigma": 0.22, "length": 14, "samples": 2, "pattern": "SW", "delta": 4},
    "both": {"dt": 1e-5, "sigma": 0.22, "length": 8, "samples": 1, "pattern": "S"},
    "two bases": {"length": 2},
    "homopolymer": {"molecule": "repeats", "unit": "a", "length": 30},
    "no errors": {"repeats": 10**6, "length": 30, "zoom": (100, 200)},
    "weak force": {"force": 5, "length": 80, "samples": 1, "decoder": "average"},
    "long": {"length": 5000, "force": 60, "weak_strong": True, "zoom": (50, 4000), "samples": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [VIEWS[key] for key in UNDER_THE_HEADLINE], ids=UNDER_THE_HEADLINE)
def test_every_view_draws_every_kind_of_molecule(kind, short_sweeps):
    view = kind(samples=2, length=9)
    root = view.__panel__().get_root(Document())
    for name, values in MOLECULES.items():
        view.settings.param.update(
            dashboard.Settings(**{"samples": 3} | values).param.values()
            | {"name": view.settings.name}
        )
        if kind is dashboard.NoiseView and name in ("no errors", "weak force"):
            assert "this trace would have" in view._problem.object.lower()
        assert view._grid.visible, (name, view._problem.object)
        figures = list(root.select({"type": Plot}))
        assert len(figures) == len(view.plots()) >= 2
        for figure in figures:
            for scale in (figure.x_range, figure.y_range):
                assert -math.inf < scale.start < scale.end < math.inf, (name, figure.name)
            assert figure.xaxis.axis_label
            assert figure.yaxis.axis_label
            for source in figure.select({"type": ColumnDataSource}):
                assert all(len(column) <= 4100 for column in source.data.values())
        saved = pd.read_csv(io.StringIO(view._csv().getvalue()), comment="#")
        assert saved.shape == view.table().shape


@pytest.mark.slow
def test_the_explorer_gives_the_numbers_of_the_library():
    explorer = dashboard.Explorer(force=17.4, repeats=40, samples=100, start=101, length=50)
    root = explorer.__panel__().get_root(Document())
    explorer.force = 16.4
    expected = uz.error_study(LAMBDA[100:150], uz.Model(16.4), repeats=40, samples=100, seed=1)
    assert explorer.study.error == expected.error
    assert explorer.table()["error"].tolist() == expected.error_by_base.tolist()
    # The page that was open is refilled, and one opened later starts from the same numbers.
    for page in (root, explorer._results.get_root(Document())):
        points = page.select_one({"name": "error"}).renderers[2].data_source
        assert points.data["error_i"].tolist() == expected.error_by_base.tolist()
    assert f"{100 * expected.error:.3g}%" in explorer._headline._pane.object


def test_a_view_takes_settings_as_attributes_and_shares_them():
    view = dashboard.DecayView(length=40)
    other = dashboard.ErrorView(view.settings)
    view.force = 20
    assert other.force == 20
    expected = uz.theory.decay_constants(LAMBDA[:40], uz.Model(force=20))
    assert view.table()["Rc"].tolist() == expected.tolist()
    with pytest.raises(ValueError, match="force"):
        view.force = 3


def test_only_the_open_view_computes_and_nothing_twice(monkeypatch):
    RESULTS.clear()
    studies = []
    error_study = uz.error_study

    def counted(**options):
        studies.append((options["model"].force, options["two_way"]))
        return error_study(**options)

    monkeypatch.setattr(uz, "error_study", counted)
    explorer = dashboard.Explorer(view="two_way", length=20, samples=10)
    assert studies == []
    explorer.__panel__()
    explorer.view = "errors"
    explorer.force = 18
    explorer.force = 17.4
    explorer.base = 3
    assert sorted(studies) == [(17.4, False), (17.4, True), (18, False)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sequence": "ACG<b>T"}, "Base 4 of the pasted sequence is &#x27;&lt;&#x27;"),
        ({"sequence": ">a\nACGT\n>b\nACGT"}, "2 FASTA records"),
        ({"dt": 1e-3, "jump_range": 10, "view": "read", "going_on": True}, "lower J"),
        ({"dt": 1e-3, "length": 20_000}, "Δt"),
        (
            {"dt": 1e-5, "sigma": 0.22, "length": 30, "repeats": 5000, "view": "read"},
            "lower R or the length",
        ),
        ({"molecule": "pasted"}, "needs 2 to 50,000 bases"),
        ({"length": 48_502, "view": "pull_errors"}, "5,000 bases"),
        ({"length": 5000, "force": 5, "samples": 1, "view": "read"}, "too often to count"),
    ],
)
def test_a_setting_without_an_answer_is_explained_and_recovered_from(values, message):
    explorer = dashboard.Explorer(**values)
    explorer.__panel__()
    view = explorer._open_view()
    assert message in view._problem.object
    assert not view._grid.visible
    explorer.param.update(molecule="lambda", length=20, samples=5, force=17, dt=None, sigma=0)
    assert (view._grid.visible, view._problem.visible) == (True, False)


def test_pasted_text_may_be_formatted():
    assert (
        dashboard.Settings(sequence=">my gene\r\n  1 acgt ACGT\r\n  9 tt\r\n").bases == "ACGTACGTTT"
    )


def test_an_impossible_experiment_is_flagged():
    explorer = dashboard.Explorer(force=14, samples=5)
    explorer.__panel__()
    assert "beyond any experiment" in explorer._headline._pane.object


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        (2e-6, "2 µs"),
        (0.99999, "1 s"),
        (90, "1.5 min"),
        (86_400 * 3, "3 days"),
        (3e30, "10²³ years"),
    ],
)
def test_durations(seconds, expected):
    assert text.duration(math.log(seconds)) == expected


def test_a_long_profile_is_binned_to_the_region():
    values = np.arange(10_000.0)
    curve = dashboard.plots.free_energy(values, dashboard.plots.Region(1001, 5001)).Curve.I
    assert len(curve) == 801  # 4,001 bases, five to a bin.
    # Base n + 1 holds the value n, and a mean keeps that.
    assert curve["free_energy"] == pytest.approx(curve["base"] - 1)
    assert isinstance(hv.render(dashboard.plots.free_energy(values)), Plot)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"dt": 1e-5}, {"dt": 1e-6, "jump_range": 3}, {"sigma": 0.22}, {"dt": 1e-5, "sigma": 0.22}],
)
def test_bandwidth_and_noise_drive_the_main_views(options):
    explorer = dashboard.Explorer(start=5001, length=15, samples=3, **options)
    expected = uz.error_study(
        LAMBDA[5000:5015], uz.Model(17.4), repeats=40, samples=3, seed=1, **options
    )
    assert explorer.table()["entropy"].tolist() == expected.entropy_by_base.tolist()
    instrument = {name: value for name, value in options.items() if name != "jump_range"}
    forecast = uz.forecast(LAMBDA[5000:5015], uz.Model(17.4), repeats=40, **instrument)
    line = explorer._open_view().plots()["error"].Curve.Forecast
    assert line["error_i"].tolist() == forecast.error_by_base.tolist()
    reopened = dashboard.Explorer.from_link(explorer.link)
    assert {name: getattr(reopened, name) for name in options} == options


@pytest.mark.slow
@pytest.mark.parametrize("figure", dashboard.PRESETS)
def test_every_preset_is_within_the_limits(figure):
    explorer = dashboard.Explorer(sigma=0.5, repeats=3)
    explorer.open_preset(figure)
    wanted = dashboard.Settings(**dashboard.PRESETS[figure].settings)
    assert freeze(explorer) == freeze(wanted)
    assert (view := explorer._open_view())._jobs(view._setup())


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "force"), [("W", 11), ("S", 30), ("SS", 60)])
def test_the_theory_view_lays_simulation_over_theory(pattern, force):
    table = dashboard.TheoryView(pattern=pattern, force=force, delta=1).table()
    rows = table[(table["plot"] == "two_letter") & (table["error"] > 1e-3)]
    assert len(rows) > 3
    assert (abs(rows["error"] - rows["theory"]) < 4.5 * rows["error_se"]).all()


def test_too_few_samples_to_measure_rc_are_pointed_out():
    view = dashboard.DecayView(length=60, base=27)
    view.__panel__()
    assert "too few" not in view._remark.object
    view.base = 6
    assert "too few to measure this Rc at R = 40: it takes about 10⁹" in view._remark.object


@pytest.mark.parametrize("key", ["overview", "decay"])
def test_rc_says_when_it_ignores_the_noise(key):
    def remark(**values):
        view = VIEWS[key](length=8, samples=2, **values)
        setup = view._setup()
        return view._describe(setup, view._finished_results(), view._region(setup))

    assert "Rc ignores the noise" in remark(sigma=0.22)
    assert "ignores the noise" not in remark()


@pytest.mark.parametrize(
    ("key", "names"), [("overview", ["error", "reach"]), ("errors", ["error"])]
)
def test_a_first_sketch_needs_only_the_leading_results(key, names):
    view = VIEWS[key](length=12, samples=2, dt=1e-5)
    setup = view._setup()
    jobs = view._jobs(setup)
    results = {name: jobs[name].result() for name in view._leading(setup)}
    drawn = view._draw(setup, results, view._region(setup))
    assert list(drawn) == names
    line = drawn["error"].get(0).dimension_values(1)
    assert line == pytest.approx(uz.forecast(LAMBDA[:12], setup.model, 40, dt=1e-5).error_by_base)
