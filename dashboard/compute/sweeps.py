"""Jobs that run a small study at each of several settings."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.computations import forecast_of
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup

BANDWIDTH_BASES = 120
# The polynomial-time decoder, plain Viterbi, and the paper's windows: method and J.
BANDWIDTH_DECODERS = {
    "Polynomial": (None, None),
    "Viterbi": ("viterbi", None),
    **{f"J = {size}": (None, size) for size in (2, 4, 6)},
}

_REPEATS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_SAMPLED_REPEATS = (1, 3, 10, 30, 100, 300, 1000, 10**4, 10**5, 10**6)
_FORCES = (5, 10, 13, 15, 16, 17, 18, 20, 23, 27, 33, 40, 60)
_INTERVALS = (1e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 1e-3)
# ε is a mean over bases as well as samples, so a point needs few of them.
_IDEAL_SECONDS, _SAMPLED_SECONDS, _DEAREST_SAMPLE = 0.3, 1.0, 30.0
_BASES_FORETOLD = 20_000


def over_repeats(setup: Setup) -> Job:
    counts = _SAMPLED_REPEATS if setup.dt else _REPEATS
    return _job([("", replace(setup, repeats=count)) for count in counts], with_theory=True)


def over_force(setup: Setup) -> Job:
    models = [replace(setup.model, force=force) for force in _FORCES]
    return _job([("", replace(setup, model=model)) for model in models], with_theory=True)


def over_bandwidth(setup: Setup) -> Job:
    short = replace(setup, sequence=setup.sequence[:BANDWIDTH_BASES])
    points = [
        (name, replace(short, dt=dt, method=method, jump_range=size))
        for dt in _INTERVALS
        for name, (method, size) in BANDWIDTH_DECODERS.items()
        if not (setup.sigma and (method or size))
    ]
    return _job(points, with_theory=False)


def affordable(setup: Setup) -> Setup | None:
    """A point with as many samples as there is time for, if there is time for one."""
    if budget.seconds_per_sample(setup) > _DEAREST_SAMPLE:
        return None
    return budget.within(_IDEAL_SECONDS if setup.ideal else _SAMPLED_SECONDS, setup)


def _job(points: list[tuple[str, Setup]], *, with_theory: bool) -> Job:
    return Job(_sweep, tuple(points), with_theory)


def _sweep(
    report: OnProgress, points: tuple[tuple[str, Setup], ...], with_theory: bool
) -> pd.DataFrame:
    """The forecast of every point comes first. Where a sample is too dear, it stands alone."""
    rows: list[tuple[Setup, dict[str, Any]]] = []
    table, refusal = None, None
    for done, (name, setup) in enumerate(points):
        report(uz.Progress(0.2 * done / len(points), table))
        row = {"decoder": name, "dt": setup.dt} if name else {}
        row |= {"force": setup.model.force, "repeats": setup.repeats, "samples": 0}
        row |= {"error": math.nan, "error_se": math.nan}
        if with_theory:
            options: dict[str, Any] = {"repeats": setup.repeats, "weak_strong": setup.weak_strong}
            row["theory"] = uz.theory.error_estimate(setup.sequence, setup.model, **options).mean()
        try:
            if with_theory or not (setup.method or setup.jump_range):
                draws = max(_BASES_FORETOLD // len(setup.sequence), 4) if not setup.ideal else None
                row["forecast"] = forecast_of(setup, samples=draws).error
        except ValueError as error:
            refusal = error
            continue
        rows.append((setup, row))
        table = pd.DataFrame([row for _, row in rows])
    if refusal and not rows:
        raise refusal

    for done, (setup, row) in enumerate(rows):

        def report_point(progress: uz.Progress, done: int = done, table: Any = table) -> None:
            report(uz.Progress(0.2 + 0.8 * (done + progress.fraction) / len(rows), table))

        with suppress(ValueError):
            if few := affordable(setup):
                study = uz.error_study(**vars(few), progress=report_point)
                row |= {"samples": study.samples, "error": study.error, "error_se": study.error_se}
                table = pd.DataFrame([row for _, row in rows])
    return table
