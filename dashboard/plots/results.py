"""Which figures each result has. Those of hairpins are registered beside their plots."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import (
    errors,
    lab,
    landscape,
    plan,
    pulls,
    read,
    recorded,
    sites,
    theory,
    values,
)
from dashboard.plots.figures import figures
from dashboard.plots.region import Region
from unzip_core._result_table import ResultTable

_Figures = dict[str, hv.Overlay]


@figures.register
def _of_pull(pull: uz.Pull, **_: Any) -> _Figures:
    return {"pull": recorded.pull_curve(pull), "force": recorded.pull_in_time(pull)}


@figures.register
def _of_trace(trace: uz.Trace, **_: Any) -> _Figures:
    return {"trace": recorded.trace_in_time(trace)}


@figures.register
def _of_dwells(dwells: uz.Dwells, **_: Any) -> _Figures:
    return {"dwells": recorded.dwell_times(dwells)}


@figures.register
def _of_jumps(jumps: uz.Jumps, **_: Any) -> _Figures:
    return {"moves": recorded.jump_sizes(jumps)}


@figures.register
def _of_path(path: uz.ForkPath, **_: Any) -> _Figures:
    return {"fork_path": landscape.fork_path(path)}


@figures.register
def _of_study(
    study: uz.ErrorStudy,
    forecast: uz.Forecast | None = None,
    region: Region | None = None,
    **_: Any,
) -> _Figures:
    return {
        "error": errors.error_by_base(study, forecast, region),
        "entropy": errors.entropy_by_base(study, region),
    }


@figures.register
def _of_forecast(expected: uz.Forecast, region: Region | None = None, **_: Any) -> _Figures:
    return {"error": errors.error_by_base(None, expected, region)}


@figures.register
def _of_decay(fit: uz.DecayFit, **_: Any) -> _Figures:
    return {"decay": errors.fitted_decay(fit)}


@figures.register
def _of_rival(rival: uz.theory.Rival, **_: Any) -> _Figures:
    return {"rival": theory.rival_energies(rival)}


@figures.register
def _of_odds(odds: uz.theory.Odds, **_: Any) -> _Figures:
    return {"odds": values.chances(odds)}


@figures.register
def _of_instrument(fit: uz.Instrument | uz.InstrumentFit, **_: Any) -> _Figures:
    return {"instrument": values.instrument_errors(fit)}


@figures.register
def _of_curve(
    curve: uz.ForceCurve, pull: uz.Pull | None = None, region: Region | None = None, **_: Any
) -> _Figures:
    tweezers = curve._tweezers or uz.Tweezers(math.inf)
    # Only a simulated pull knows where its fork was.
    known = pull if pull is not None and pull.true_position is not None else None
    return {
        "curve": pulls.predicted_pull(curve, tweezers, pull, region),
        "fork": pulls.fork_against_distance(curve, tweezers, known, region),
    }


@figures.register
def _of_alignment(one: uz.Alignment, **_: Any) -> _Figures:
    return {"aligned": pulls.aligned_pulls(_drawable(one))} | (
        {"aligned_fork": pulls.aligned_fork(one)} if len(one.fit) else {}
    )


@figures.register
def _of_alignments(
    found: uz.Alignments, shown: str | None = None, measured: uz.Alignment | None = None, **_: Any
) -> _Figures:
    """`shown` names the single pull, and `measured` is drawn in its place."""
    each, drawn = found.each, {}
    one = measured or each.get(shown or "")
    one = one or max(each.values(), key=lambda one: (one.matched, one.obstacles["released"].any()))
    # A hairpin, which is never searched for, opens at once unless something holds it.
    if len(found.sites) or found.fit["e_value"].notna().any():
        drawn["by_base"] = sites.force_against_bases(found, shown)
        drawn |= {"dwell": sites.dwell_histogram(found), "peak_forces": sites.peak_forces(found)}
    numbers = found.locus.base_number(one.obstacles["base"])
    one = _drawable(replace(one, obstacles=one.obstacles.assign(record_base=numbers)))
    return drawn | {"aligned": pulls.aligned_pulls(one)}


def _drawable(one: uz.Alignment) -> uz.Alignment:
    """A pull without a match is drawn as it was measured."""
    if one._measured is None or len(one.overlay):
        return one
    overlay = one._measured.assign(position=np.nan, predicted_force=np.nan, **{"pass": 1})
    return replace(one, overlay=overlay, obstacles=one.obstacles[:0])


@figures.register
def _of_search(found: uz.GenomeSearch, **_: Any) -> _Figures:
    return {"genome_scores": pulls.genome_scores(found), "best_place": pulls.best_place(found)}


@figures.register
def _of_decoding(found: uz.Decoding, truth: str | None = None, **_: Any) -> _Figures:
    return {"called": read.read_confidence(found, truth) if truth else lab.confidence(found)}


@figures.register
def _of_check(check: uz.ModelCheck, **_: Any) -> _Figures:
    return {
        "moves": lab.measured_against_model(
            check.jumps, "Move between two samples (bp)", "Jump distribution\nHow far it moves"
        ),
        "occupancy": lab.measured_against_model(
            check.occupancy, "Open bonds", "Occupancy\nWhere the fork stands"
        ),
    }


@figures.register
def _of_calibration(fit: uz.Calibration, model: uz.Model | None = None, **_: Any) -> _Figures:
    return {"energies": lab.fitted_energies(fit, model or fit._start or fit.model)}


@figures.register
def _of_plan(found: uz.Plan, region: Region | None = None, **_: Any) -> _Figures:
    study = found.study
    simulated, foretold = (study, None) if isinstance(study, uz.ErrorStudy) else (None, study)
    high = f", {found.force_tolerance:g} pN high" * bool(found.force_tolerance)
    title = f"Error by base, εᵢ\nAt the recommended setting{high}"
    return {
        "plan_seconds": plan.plan_costs(found, "seconds", found._goals.get("seconds")),
        "plan_repeats": plan.plan_costs(found, "repeats"),
        "plan_errors": plan.plan_costs(found, "error", found._goals.get("error")),
        "error": errors.error_by_base(simulated, foretold, region).opts(
            backend="bokeh", title=title, show_legend=False
        ),
    }


_OF_TABLES: dict[str, Callable[[ResultTable, Any], _Figures]] = {
    "ranking": lambda table, _: {"ranking": lab.ranking(table)},
    "gc": lambda table, truth: {"gc_content": pulls.gc_content(table, truth)},
    "places": lambda table, _: _of_search(table._source),
    "parts": lambda table, _: {"parts": recorded.pull_parts(table._source, table)},
    "curves": lambda table, _: {"substitution": pulls.substitution(table, "The other molecule")},
    "sweep": lambda table, _: {"sweep": errors.sweep_errors(table)},
    "mismatch": lambda table, _: {"mismatch": lab.error_against_mismatch(table)},
    "choices": lambda table, _: {"choices": values.likeliest_choices(table)},
    "phases": lambda table, _: {"phases": theory.phase_diagram(table)},
}


@figures.register
def _of_table(table: ResultTable, truth: Any = None, **_: Any) -> _Figures:
    return _OF_TABLES[table._kind](table, truth)
