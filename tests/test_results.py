"""Every result can be read in the same five ways."""

import html
import inspect
import pickle
import re
from dataclasses import replace
from functools import cache

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import LogScale
from matplotlib.colors import to_hex
from matplotlib.pyplot import close

import unzip_core as uz
from dashboard.plots import style
from tests.public import exported
from unzip_core._result import Result, readable

NAME = "<b>x</b>"
BASES, MODEL = uz.lambda_phage()[:24], uz.Model(17.4)
PULLED, TWEEZERS = uz.lambda_phage()[5000:5400], uz.Tweezers(0.3, handles=2000)
HAIRPIN = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
# What a user builds or reads to describe an experiment, and no result.
INPUTS = {"Channel", "Conditions", "Elasticity", "EnergyTable", "Hairpin", "Locus", "Model"}
INPUTS |= {"Progress", "Record", "Recording", "Tweezers"}


@cache
def trace():
    return uz.simulate(BASES, MODEL, repeats=12, dt=1e-5, seed=1)


@cache
def pull():
    return uz.simulate_pull(PULLED, TWEEZERS, velocity=300, obstacles={200: 30}, seed=1)


@cache
def alignments():
    return uz.align_all({NAME: pull()}, PULLED, TWEEZERS, groups=[NAME])


@cache
def sweep():
    return uz.error_sweep(BASES, uz.Model(25), repeats=[20, 60, 400], samples=100, seed=1)


def dwells():
    return uz.sample_dwells(BASES, MODEL, repeats=100, seed=1)


def hops():
    rng = np.random.default_rng(1)
    return 18.0 * (np.cumsum(rng.random(4000) < 0.02) % 2) + rng.normal(0, 2, 4000)


def two_beads():
    return {"bead": np.repeat([1, 2], 4000), "extension_nm": np.r_[hops(), 18 - hops()]}


def rips():
    return uz.rips([uz.simulate_pull(HAIRPIN, TWEEZERS, seed=k, rezip=True) for k in range(2)])


@cache
def cycles():
    return uz.simulate_cycles(PULLED, "CTGT", cycles=20, seed=1)


def blockage_read():
    bases = uz.random_sequence(120, seed=1)
    return uz.decode_blockages(uz.simulate_events(bases, seed=1), bases[:55] + "NNNN" + bases[59:])


# How each is made, some words of its answer, a column with its unit, and a line of its conditions.
RESULTS = {
    "Alignment": (
        lambda: alignments().each[NAME],
        "Obstacle at base",
        "peak_force_pN",
        "0.3 pN/nm",
    ),
    "Alignments": (alignments, "Bound at base", "peak_force_pN", "0.3 pN/nm"),
    "Beads": (lambda: uz.read_cycles({NAME: cycles().to_frame()}), "20 cycles", "", ""),
    "BlockageRead": (blockage_read, "", "call", ""),
    "BlockageStudy": (lambda: uz.blockage_study(BASES, samples=1, seed=1), "", "", ""),
    "Blockages": (lambda: uz.blockages(cycles()), "", "height_nm", ""),
    "Cycles": (cycles, "", "height_nm", ""),
    "FieldOfView": (lambda: uz.blockages({NAME: cycles()}), "", "", ""),
    "IdentifiedBeads": (
        lambda: uz.identify_beads({"a": cycles()}, {NAME: PULLED}, "CTGT"),
        "",
        "",
        "",
    ),
    "Ruptures": (lambda: uz.fit_ruptures([19, 22, 24, 29, 31, 34], [1, 1, 1, 9, 9, 9]), "", "", ""),
    "Calibration": (
        lambda: uz.calibrate(dwells(), BASES, MODEL),
        "of the 10 energies",
        "energy_kT",
        "17.4 pN",
    ),
    "DecayFit": (lambda: uz.fit_decay(sweep()), "Rc = ", "decay_constant", "25 pN"),
    "Decoding": (lambda: uz.decode(dwells(), MODEL), "Read 24 bases", "call", "17.4 pN"),
    "Dwells": (dwells, "23 bonds", "time_s", ""),
    "ErrorStudy": (
        lambda: uz.error_study(BASES, MODEL, repeats=7, samples=20, seed=1),
        "20 simulated experiments",
        "error_se",
        "7 unzippings",
    ),
    "Folding": (lambda: uz.folding(HAIRPIN), "pN", "", ""),
    "ForceCurve": (
        lambda: uz.force_curve(BASES, TWEEZERS),
        "the fork opens",
        "force_pN",
        "2,000 bp",
    ),
    "Forecast": (lambda: uz.forecast(BASES, MODEL, 2, samples=20), "expect", "error", "17.4 pN"),
    "ForkPath": (lambda: uz.fork_path(BASES, MODEL, seed=1), "is open", "time_s", "17.4 pN"),
    "GenomeSearch": (
        lambda: uz.search_genome(pull(), {NAME: PULLED}, TWEEZERS),
        NAME,
        "residual_pN",
        "0.3 pN/nm",
    ),
    "Hopping": (lambda: uz.hopping(hops(), dt=1e-3), "", "", ""),
    "HoppingBeads": (lambda: uz.hopping(two_beads(), dt=1e-3), "Bead 2: Two states", "bead", ""),
    "HoppingSeries": (lambda: uz.hopping({12: hops(), 13: 18 - hops()}, dt=1e-3), "", "", ""),
    "Instrument": (lambda: alignments().each[NAME].instrument, "force scale", "offset_nm", ""),
    "InstrumentFit": (lambda: uz.InstrumentFit(0.5, 1, 0, 0.1, 0.01, 0.1), "+0.50", "zero_bp", ""),
    "Jumps": (lambda: trace().jumps(), "moves between samples", "from_bp", ""),
    "ModelCheck": (lambda: uz.check_fit(trace(), BASES, uz.Model(25)), "not", "jump_bp", "25 pN"),
    "Odds": (lambda: uz.theory.Odds(0.25, 0.75), "0.25", "success", ""),
    "Plan": (
        lambda: uz.plan(BASES, MODEL, error=0.2, forces=[17], two_way=False),
        "at 17 pN",
        "force_pN",
        "to re-zip",
    ),
    "Pull": (pull, "A pull of", "extension_nm", ""),
    "Rips": (rips, "", "", ""),
    "Rival": (lambda: uz.theory.rival(BASES, MODEL, 5), "hardest rival", "rival", "17.4 pN"),
    "Trace": (trace, "12 runs", "time_s", "24 bases"),
    "compare_curves": (
        lambda: uz.compare_curves(BASES, BASES[:9] + "G" + BASES[10:], TWEEZERS),
        "differs by up to",
        "difference_pN",
        "0.3 pN/nm",
    ),
    "error_sweep": (sweep, "3 settings", "force_pN", "Seed 1"),
    "gc_profile": (lambda: uz.gc_profile(pull(), TWEEZERS), "not single ones", "position_bp", "kT"),
    "identify": (
        lambda: uz.identify(dwells(), {"other": BASES[::-1], NAME: BASES}, MODEL),
        f"Best match: {NAME} (100.0%)",
        "probability",
        "17.4 pN",
    ),
    "identify_pull": (
        lambda: uz.identify_pull(pull(), {"other": PULLED[::-1], NAME: PULLED}, TWEEZERS),
        f"Best match: {NAME} (100.0%)",
        "probability",
        "0.3 pN/nm",
    ),
    "locate": (lambda: uz.locate(pull(), {NAME: PULLED}, TWEEZERS), NAME, "start_s", "0.3 pN/nm"),
    "mismatch_sweep": (
        lambda: uz.mismatch_sweep(BASES, MODEL, mismatches=[0, 0.2], repeats=9, samples=12, seed=1),
        "off by up to 0.2",
        "error",
        "9 unzippings",
    ),
    "phase_diagram": (
        lambda: uz.theory.phase_diagram([15, 20, 30], MODEL),
        "Only weak bases",
        "force_pN",
        "1.06 kT",
    ),
    "relative_probabilities": (
        lambda: uz.relative_probabilities(dwells(), MODEL, start=0, width=2),
        "of 16 choices",
        "log_ratio",
        "17.4 pN",
    ),
    "split_pull": (lambda: uz.split_pull(pull(), TWEEZERS), "1 obstacle", "start_s", "0.3 pN/nm"),
}
# A column of such a name needs a unit.
BARE = r"(?:\w+_)?(?:force|distance|extension|time|dwell|duration|lifetime|energy|dt)(?:_s[de])?"


def test_every_exported_class_is_an_input_or_a_result():
    found = exported(uz) | exported(uz.theory)
    classes = {name: value for name, value in found.items() if inspect.isclass(value)}
    assert {name for name, value in classes.items() if not issubclass(value, Result)} == INPUTS
    assert set(classes) - INPUTS <= set(RESULTS), "add the new result to RESULTS"


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_can_be_read_in_five_ways(name):
    make, words, column, condition = RESULTS[name]
    result = make()
    assert type(result).__name__ == name or isinstance(result, pd.DataFrame)

    shown = result._repr_html_()
    assert NAME not in shown
    assert "<table" in shown
    assert len(shown) < 20_000
    assert isinstance(result.warnings, tuple)
    for text in (words, condition, *result.warnings[:10]):
        assert html.escape(text) in shown
    assert all(warning in str(result) for warning in result.warnings)
    assert not re.search(r"array\(|\bnan\b|object at 0x", str(result) + shown)

    table = result.to_frame()
    assert (type(table), len(table) > 0) == (pd.DataFrame, True)
    assert not column or column in table
    assert [each for each in table if re.fullmatch(BARE, each)] == []

    _check_both_renderings(result.plot())


def _check_both_renderings(plot):
    assert any(np.isfinite(each.dimension_values(1).astype(float)).any() for each in _data(plot))
    live, still = hv.render(plot, backend="bokeh"), hv.render(plot, backend="matplotlib")
    still.canvas.draw()
    axes = still.axes[0]
    labels = live.title.text, live.xaxis[0].axis_label, live.yaxis[0].axis_label
    assert all(labels)
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == labels
    logs = [isinstance(scale, LogScale) for scale in (live.x_scale, live.y_scale)]
    assert [axes.get_xscale() == "log", axes.get_yscale() == "log"] == logs
    ranges = [(each.start, each.end) for each in (live.x_range, live.y_range)]
    np.testing.assert_allclose([axes.get_xlim(), axes.get_ylim()], ranges, rtol=1e-6)
    looks = [hv.Store.lookup_options("bokeh", each, "style").kwargs for each in _data(plot)]
    assert axes.get_aspect() == "auto"
    assert {each["color"].lower() for each in looks} <= _colours(axes)
    close(still)


def _data(plot):
    return [
        each for each in plot if isinstance(each, hv.Curve | hv.Scatter | hv.Area) and len(each)
    ]


def _colours(axes):
    painted = [(*each.get_facecolor(), *each.get_edgecolor()) for each in axes.collections]
    return {to_hex(line.get_color()) for line in axes.lines} | {
        to_hex(colour) for each in painted for colour in each
    }


@cache
def ranking():
    return RESULTS["identify"][0]()


def test_a_table_that_is_a_result_stays_a_dataframe():
    table = ranking()
    assert "log_likelihood" in str(table)
    pd.testing.assert_frame_equal(pd.DataFrame(table.to_dict("list")), table)
    for derived in (table[1:], table.round(1), table.copy(), table.sort_values("name")):
        assert type(derived) is pd.DataFrame
        assert "Best match" not in derived._repr_html_()
    assert len(table.plot.bar(x="name", y="probability").patches) == 2
    assert table.plot(y="probability").lines[0].get_ydata().tolist() == [1, 0]
    close("all")


def test_a_table_keeps_its_words_and_attrs_through_a_pickle():
    table = pickle.loads(pickle.dumps(sweep()))
    assert table._repr_html_() == sweep()._repr_html_()
    assert table.attrs == table[1:].attrs == {"seed": 1}


def test_a_ranking_has_its_candidates_names_on_its_axis():
    labels = hv.render(ranking().plot()).yaxis[0].major_label_overrides
    assert list(labels.values()) == [NAME, "other"]


def test_an_unknown_figure_is_refused_with_the_names_of_the_others():
    with pytest.raises(ValueError, match=r"no figure 'x'; choose from pull, force"):
        uz.Pull(extension=[1, 2], force=[3, 4]).plot("x")


def test_the_plot_of_a_long_pull_keeps_its_one_peak():
    force = np.ones(100_003)
    force[[7, 54_321]] = np.nan, 40
    (curve,) = uz.Pull(distance=np.arange(len(force)), force=force).plot()
    assert len(curve) < 5000
    assert curve.dimension_values(0)[np.nanargmax(curve.dimension_values(1))] == 54_321


@pytest.mark.slow
def test_a_pull_without_a_match_is_drawn_as_it_was_measured():
    found = uz.align_all([pull()], uz.random_sequence(400, seed=1), TWEEZERS)
    assert found.warnings[0].startswith("1 is left out. The pull does not match")
    for result in (found, found.each["1"]):
        forces = result.plot().Scatter.Measured.dimension_values(1)
        assert forces.max() == pytest.approx(pull().force.max(), abs=1)


@pytest.mark.slow
def test_matplotlib_numbers_a_circle_on_from_its_origin():
    locus = uz.Locus("circle", PULLED, first=901, record_length=1000)
    still = hv.render(replace(alignments(), locus=locus).plot(), backend="matplotlib")
    assert still.axes[0].xaxis.get_major_formatter()(1100, 0) == "100"
    assert style.ONE_WAY.lower() in _colours(still.axes[0])
    close(still)


def test_a_value_is_joined_to_its_error_however_the_unit_is_placed():
    table = pd.DataFrame({"a_pN": [1.234], "a_se_pN": [0.05], "b_s": [np.nan], "b_s_se": [1.0]})
    assert readable(table.assign(c=12345.6)).to_dict("list") == {
        "a_pN": ["1.23 ± 0.05"],
        "b_s": [""],
        "c": ["12,345.6"],
    }


NAMED = (
    *(uz.align_all, uz.identify_pull, uz.locate, uz.error_sweep, uz.mismatch_sweep),
    *(uz.seconds_per_sample, uz.forecast, uz.model_in_buffer, uz.Conditions.in_buffer),
)


@pytest.mark.parametrize("function", NAMED, ids=lambda function: function.__name__)
def test_a_keyword_that_the_signature_does_not_name_is_refused(function):
    parameters = inspect.signature(function).parameters.values()
    needed = [None for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    with pytest.raises(TypeError, match="unexpected keyword argument 'half_force'"):
        function(*needed, half_force=1)
