"""The likelihood of ruptures under a rising force, for Bell's law and for Dudko's.

Dudko, Hummer and Szabo's rate is k(f) = k₀·φ′(f)·exp(x·φ(f)/k_BT), with
φ(f) = ν·f_c·[1 − (1 − f/f_c)^(1/ν)], where the barrier vanishes at the critical force f_c. So for
each f_c it is Bell's law in the force φ, and Bell's law itself is the limit of an infinite f_c.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from unzip_core._arrays import Bools, Floats

SHAPES = {"cubic": 2 / 3, "cusp": 1 / 2}
Z = 1.959964  # Of a 95% interval.
# The range of x·f/k_BT at the highest force, within which a distance is looked for.
_FLATTEST, _STEEPEST = 1e-3, 3e3
_NEAR_ONE = 1 - 1e-6


class Observed(NamedTuple):
    """Each was watched from its `entry` force on, and `ruptured` at its `force` or still held."""

    force: Floats
    loading_rate: Floats
    ruptured: Bools
    entry: Floats


class Law(NamedTuple):
    """ln k₀; x/k_BT and 1/f_c, in 1/pN; and ν."""

    log_rate: float
    slope: float
    softness: float = 0.0
    shape: float = 1.0

    @property
    def barrier(self) -> float:
        """In k_BT."""
        return self.slope * self.shape / self.softness if self.softness else math.inf

    def log_rates(self, force: Floats) -> Floats:
        """NaN past the critical force."""
        left = 1 - self.softness * force
        bend = (1 / self.shape - 1) * np.log(np.where(left > 0, left, np.nan))
        return self.log_rate + self.slope * self.effective(force) + bend

    def effective(self, force: Floats) -> Floats:
        """φ(f)."""
        if not self.softness:
            return force
        logs = np.log1p(-np.minimum(self.softness * force, 1 - 1e-15))
        return -self.shape / self.softness * np.expm1(logs / self.shape)

    def hazard(self, force: Floats, entry: Floats, loading_rate: Floats) -> Floats:
        """∫k·dt between two forces. The chance to hold so long is its e^(−…)."""
        high, low = (self.slope * self.effective(each) for each in (force, entry))
        grown = np.exp(np.minimum(self.log_rate + high, 600))
        return np.asarray(
            -grown * np.expm1(np.minimum(low - high, 0)) / (self.slope * loading_rate)
        )


class Optimum(NamedTuple):
    """The best law at one critical force, with the standard errors of ln k₀ and of the slope."""

    law: Law
    log_likelihood: float
    log_rate_se: float
    slope_se: float


class Estimate(NamedTuple):
    value: float
    se: float
    low: float
    high: float


def best_at(data: Observed, softness: float = 0.0, shape: float = 1.0) -> Optimum:
    """The best k₀ has a closed form, and what remains is concave in the slope."""
    blank = Law(0.0, 0.0, softness, shape)
    high, low, count = blank.effective(data.force), blank.effective(data.entry), data.ruptured.sum()
    top, total = high.max(), high[data.ruptured].sum()
    below, watched = high - top, low - high

    def exposure(slope: float) -> float:
        """The logarithm of all hazards together, if k₀ were 1."""
        shares = -np.exp(slope * below) * np.expm1(slope * watched) / data.loading_rate
        return float(slope * top + math.log(max(shares.sum() / slope, 1e-300)))

    def cost(log_slope: float) -> float:
        return float(count * exposure(slope := math.exp(log_slope)) - slope * total)

    bounds = np.log([_FLATTEST / top, _STEEPEST / top])
    found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-6})
    slope, step = math.exp(found.x), 1e-3 * math.exp(found.x)
    before, at, after = (exposure(slope + way * step) for way in (-1, 0, 1))
    variance = step**2 / max(count * (before - 2 * at + after), 1e-300)
    lever = (after - before) / (2 * step)
    rest = blank.log_rates(data.force[data.ruptured]) - np.log(data.loading_rate[data.ruptured])
    return Optimum(
        Law(math.log(count) - at, slope, softness, shape),
        float(count * (math.log(count) - 1) - found.fun + rest.sum()),
        math.sqrt(1 / count + lever**2 * variance),
        math.sqrt(variance),
    )


def is_at_a_bound(law: Law, data: Observed) -> bool:
    steepness = law.slope * law.effective(data.force).max()
    return not 2 * _FLATTEST < steepness < _STEEPEST / 2


def fit_bell(data: Observed) -> tuple[Optimum, dict[str, Estimate]]:
    best = best_at(data)
    pairs = {
        "log_rate": (best.law.log_rate, best.log_rate_se),
        "slope": (best.law.slope, best.slope_se),
    }
    return best, {k: Estimate(v, se, v - Z * se, v + Z * se) for k, (v, se) in pairs.items()}


def fit_dudko(data: Observed, shape: float) -> tuple[Optimum, dict[str, Estimate]]:
    """The intervals come from the profile likelihood of the critical force, which is skewed."""
    top = data.force.max()

    def at(share: float) -> Optimum:
        return best_at(data, share / top, shape)

    # The share of the critical force that the data reach, from 0 (Bell's law) to nearly 1.
    shares = _NEAR_ONE * np.sin(np.linspace(0, math.pi / 2, 13))
    path = dict(zip(shares.tolist(), map(at, shares), strict=True))
    index = int(np.argmax([each.log_likelihood for each in path.values()]))
    around = shares[max(index - 1, 0)], shares[min(index + 1, len(shares) - 1)]
    peak = minimize_scalar(lambda share: -at(share).log_likelihood, bounds=around, method="bounded")
    path[peak.x] = at(peak.x)
    best = max(path.values(), key=lambda each: each.log_likelihood)
    for _ in range(2):
        known = np.array(sorted(path))
        near = np.flatnonzero([_room(best, path[share]) > 0 for share in known])
        span = known[max(near[0] - 1, 0)], known[min(near[-1] + 1, len(known) - 1)]
        path |= {share: at(share) for share in np.linspace(*span, 16)[1:-1].tolist()}
    best = max(path.values(), key=lambda each: each.log_likelihood)
    return best, _intervals(best, [path[share] for share in sorted(path)])


def _room(best: Optimum, other: Optimum) -> float:
    """How much of the 95% limit of χ² is left for the other two parameters."""
    return Z**2 - 2 * (best.log_likelihood - other.log_likelihood)


def _intervals(best: Optimum, path: list[Optimum]) -> dict[str, Estimate]:
    rows = [(_room(best, each), *each.law[:3], each.log_rate_se, each.slope_se) for each in path]
    places = np.linspace(0, len(path) - 1, 20 * (len(path) - 1) + 1)
    fine = np.array([np.interp(places, np.arange(len(path)), row) for row in np.transpose(rows)])
    room, log_rate, slope, softness, log_rate_se, slope_se = fine[:, fine[0] >= 0]
    ways = np.sqrt(room) * np.array([[-1], [1]])
    slopes = np.maximum(slope + ways * slope_se, 1e-12)
    with np.errstate(divide="ignore"):
        reached = {
            "log_rate": (best.law.log_rate, log_rate + ways * log_rate_se),
            "slope": (best.law.slope, slopes),
            "barrier": (best.law.barrier, slopes * best.law.shape / softness),
        }
    estimates = {}
    for name, (value, values) in reached.items():
        low, high = float(values.min()), float(values.max())
        se = max(value - low, high - value) / Z
        if name == "barrier":  # Its inverse is nearly Gaussian.
            se = value**2 * (1 / low - 1 / high) / (2 * Z) if math.isfinite(high) else math.inf
        estimates[name] = Estimate(value, se, low, high)
    return estimates
