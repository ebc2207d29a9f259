"""Jobs that run a small study at each of several settings."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.jobs import Job, Report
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


def over_repeats(setup: Setup) -> Job:
    counts = _SAMPLED_REPEATS if setup.dt else _REPEATS
    return _job([("", replace(setup, repeats=count)) for count in counts], with_theory=True)


def over_force(setup: Setup) -> Job:
    models = [replace(setup.model, force=force) for force in _FORCES]
    return _job([("", replace(setup, model=model)) for model in models], with_theory=True)


def over_bandwidth(setup: Setup) -> Job:
    short = replace(setup, sequence=setup.sequence[:BANDWIDTH_BASES], sigma=0.0)
    points = [
        (name, replace(short, dt=dt, method=method, jump_range=size))
        for dt in _INTERVALS
        for name, (method, size) in BANDWIDTH_DECODERS.items()
    ]
    return _job(points, with_theory=False)


def _job(points: list[tuple[str, Setup]], *, with_theory: bool) -> Job:
    return Job(_sweep, tuple(points), with_theory)


def _sweep(
    report: Report, points: tuple[tuple[str, Setup], ...], with_theory: bool
) -> pd.DataFrame:
    """A point that has no answer, or is too dear, is left out."""
    affordable = []
    for name, setup in points:
        with suppress(ValueError):
            if budget.seconds_per_sample(setup) <= _DEAREST_SAMPLE:
                seconds = _SAMPLED_SECONDS if setup.dt or setup.sigma else _IDEAL_SECONDS
                affordable.append((name, budget.within(seconds, setup)))
    if not affordable:
        budget.seconds_per_sample(points[-1][1])
        raise ValueError("every point of this sweep would take too long; take a shorter molecule")

    rows: list[dict[str, Any]] = []
    table = None

    def report_point(progress: uz.Progress) -> None:
        report(uz.Progress((len(rows) + progress.fraction) / len(affordable), table))

    for name, setup in affordable:
        study = uz.error_study(**vars(setup), progress=report_point)
        row = {"decoder": name, "dt": setup.dt} if name else {}
        row |= {"force": setup.model.force, "repeats": setup.repeats, "samples": study.samples}
        row |= {"error": study.error, "error_se": study.error_se}
        if with_theory:
            options: dict[str, Any] = {"repeats": setup.repeats, "weak_strong": setup.weak_strong}
            row["theory"] = uz.theory.error_estimate(setup.sequence, setup.model, **options).mean()
        rows.append(row)
        table = pd.DataFrame(rows)
    return table
