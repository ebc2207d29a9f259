"""Whether the ruptures can decide the model, and whether they follow it."""

import math

import numpy as np
from scipy.special import chdtrc

from unzip_core._arrays import Floats, Ints
from unzip_core.ruptures.likelihood import Estimate, Law, Observed

_FEW = 20
# As factors: the least span of loading rates that checks Bell's law, and that shows a barrier.
_SEVERAL_RATES, _WIDE = 2.0, 50.0
# As factors: a gap that parts two sets of loading rates, and the most that one set spans.
_GAP, _WIDEST, _MOST_SETS = 1.4, 4.0, 6
_IMPROBABLE = 1e-3


def span_of(loading_rates: Floats) -> float:
    """As a factor, without the few slowest and fastest."""
    low, high = np.quantile(loading_rates, [0.05, 0.95])
    return float(high / low)


def rate_sets(loading_rates: Floats) -> Ints:
    """Number the sets of like loading rates from 0, the slowest first."""
    logs = np.log(loading_rates)
    ordered = np.sort(logs)
    edges = []
    for run in np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > math.log(_GAP))):
        edges += list(np.linspace(run[0], run[-1], 2 + int(np.ptp(run) / math.log(_WIDEST)))[:-1])
    if len(edges) > _MOST_SETS:
        edges = list(np.linspace(ordered[0], ordered[-1], _MOST_SETS + 1)[:-1])
    return np.unique(np.searchsorted(edges, logs, "right"), return_inverse=True)[1]


def chance_of_misfit(data: Observed, law: Law, parameters: int) -> float:
    """A χ² test of the ruptures seen against those expected, by loading rate and by hazard.

    Under the right law, each pull's cumulative hazard at its rupture is a standard exponential.
    """
    hazards, sets = (
        law.hazard(data.force, data.entry, data.loading_rate),
        rate_sets(data.loading_rate),
    )
    terms = []
    for rows in (sets == each for each in range(sets.max() + 1)):
        own, ruptured = hazards[rows], data.ruptured[rows]
        if (cells := min(int(own.sum() / 8), 6)) < 1:
            continue
        share = min(ruptured.mean(), 1 - 1 / len(own))
        edges = np.append(-np.log1p(-share * np.arange(cells) / cells), np.inf)
        seen = np.histogram(own[ruptured], edges)[0]
        expected = np.maximum(np.diff(np.minimum(own[:, None], edges).sum(axis=0)), 1e-9)
        # The deviance, which unlike Pearson's sum stays near χ² where few are expected.
        terms += list(2 * (seen * np.log(np.maximum(seen, 1e-9) / expected) - seen + expected))
    freedom = len(terms) - parameters + 1
    return float(chdtrc(freedom, sum(terms))) if freedom > 0 else 1.0


def doubts(data: Observed, law: Law, barrier: Estimate | None) -> list[str]:
    found, span = [], span_of(data.loading_rate[data.ruptured])
    if barrier and span < _WIDE:
        found.append(
            f"The loading rates span only a factor of {span:.2g}, too little to fit the barrier's "
            "height: it rests on the shape of the distributions, which noise also changes. Span a "
            "factor of 100 or more, or use Bell's law."
        )
    elif barrier and math.isinf(barrier.high):
        found.append(
            "The data set no upper limit on the barrier's height: Bell's law fits them as well. "
            "More ruptures, or a wider span of loading rates, may show it."
        )
    elif span < _SEVERAL_RATES:
        found.append(
            "The loading rates are all about the same, so the distance rests on the spread of the "
            "forces alone. Noise and differences between molecules widen that, and make the "
            "distance too short. Pull at several velocities."
        )
    if (count := data.ruptured.sum()) < _FEW:
        found.append(
            f"With only {count} ruptures the errors are rough. Give every rupture, and not the "
            "mean force of each loading rate."
        )
    if (chance := chance_of_misfit(data, law, 3 if barrier else 2)) < _IMPROBABLE:
        other = "" if barrier else " Dudko's model may fit them."
        found.append(
            f"The forces do not follow this model (χ² test, p = {max(chance, 1e-99):.0e}), so the "
            "errors are too small. There may be two kinds of bond, a second barrier, or "
            f"differences in calibration.{other}"
        )
    return found
