"""Finds every rip of one pass, as the steps of a staircase in the number of free nucleotides.

The pass follows D = H(f) + n·x_nt(f). H is smooth, and holds the trap and the handles. The number
n is constant between rips. Each of the two is fitted in turn, given the other.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints, block_means, correlation, running_median
from unzip_core._kernels import kernel
from unzip_core.hairpins.rips.ramps import SLACK, Crossing
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import extension_per_base

_POINTS, _ROUNDS = 1000, 6
# A step must lower χ² by this many times the logarithm of the number of points.
_PENALTY = 3.0
# In nucleotides. No hairpin is smaller, and drift or fraying can be as large.
SMALLEST_RIP = 6.0
# In standard errors: the least step between two states.
_DISTINCT = 5.0
# In nucleotides: the least noise, so that data without any do not turn each misfit into a step.
_LEAST_NOISE = 0.3
# The noise is no longer correlated at a lag whose doubling adds less than this to its differences.
_SATURATED = 1.25
# A state lasts at least this many points.
_LASTING = 5
# In pN. Below it, noise in the force moves n too far from linearly for a level to be trusted.
_TAUT = 2.0
# A force that follows the distance less closely than this is no tether's, and shows no state.
_STRETCHED = 0.3
# Samples differ by this many times their usual difference only if the molecule hops between them.
_JUMPY = 3.0


class Stair(NamedTuple):
    """The points from `start` to before `stop`, at which `level` nucleotides are free.

    Its error is `se` from its own noise, and `shared` from each independent error of H.
    """

    start: int
    stop: int
    level: float
    se: float
    shared: tuple[float, ...]

    def is_beyond(self, other: "Stair", least: float, errors: float = _DISTINCT) -> bool:
        """Whether it is higher by `least` nucleotides, and by more than chance."""
        error = math.hypot(self.se, other.se, math.dist(self.shared, other.shared))
        return self.level - other.level > max(least, errors * error)


@dataclass(frozen=True, eq=False)
class Staircase:
    """A pass in up to `_POINTS` means. `free` is the apparent n of each, from any zero.

    The noise of `blur` points is correlated, and a filter draws a rip out over as many.
    """

    distance: Floats
    force: Floats
    time: Floats
    free: Floats
    per_nucleotide: Floats
    mixed: Bools
    stairs: list[Stair]
    blur: int

    def reversed(self) -> "Staircase":
        """From the long end, so that the molecule's closing counts upwards."""
        end = len(self.force)
        stairs = [Stair(end - s.stop, end - s.start, -s.level, *s[3:]) for s in self.stairs[::-1]]
        distance, force, time = self.distance[::-1], self.force[::-1], self.time[::-1]
        free, mixed = -self.free[::-1], self.mixed[::-1]
        each = self.per_nucleotide[::-1]
        return Staircase(distance, force, time, free, each, mixed, stairs, self.blur)

    def labels(self) -> Ints:
        """The index of each point's stair, or −1 for a point on the way between two."""
        labels = np.full(len(self.force), -1)
        for index, stair in enumerate(self.stairs):
            labels[stair.start : stair.stop] = index
        return labels

    def states(self) -> list[Stair]:
        """Without the brief visits, or runs of them, whose level is only an average."""
        lasting = (s for s in self.stairs if s.stop - s.start >= max(_LASTING, self.blur / 2))
        taut = (s for s in lasting if self.force[s.start : s.stop].mean() > _TAUT)
        return [s for s in taut if self.mixed[s.start : s.stop].mean() < 0.5]


def is_sudden(free: Floats, before: Stair, after: Stair, blur: int) -> bool:
    """A slope, too, is fitted by stairs. But it makes only a part of each step so close by."""
    step = after.level - before.level

    def edge(stair: Stair, way: int) -> float:
        """Beyond the blur, and over few more points than tell the jump to a sixth of the step."""
        own = free[stair.start : stair.stop][::way]
        share = min(max(2 * (6 * stair.se / step) ** 2, _LASTING / len(own)), 0.25)
        return float(
            own[min(blur // 2 + 1, len(own) // 2) :][: max(int(share * len(own)), 1)].mean()
        )

    return (edge(after, 1) - edge(before, -1)) / step > 0.5


def staircase(ramp: Crossing, conditions: Conditions) -> Staircase:
    size = math.ceil(len(ramp.force) / _POINTS)
    distance, force, time = (block_means(r, size) for r in (ramp.distance, ramp.force, ramp.time))
    if correlation(distance, force) < _STRETCHED:
        ones, whole = np.ones(len(force)), Stair(0, len(force), 0.0, 0.0, ())
        return Staircase(distance, force, time, 0 * ones, ones, ones > 0, [whole], 1)
    taut = np.maximum(force, SLACK / 2)
    terms, smooth, higher = (
        _terms(distance, each, conditions) for each in (taut, np.sort(taut), np.sort(taut) + 0.01)
    )
    edges, weights = np.array([0, len(force)]), taut / taut.mean()
    for _ in range(_ROUNDS):
        coefficients = np.append(1, -_tether(terms, smooth[:, 1:], weights, edges))
        free = terms @ coefficients
        blur = _correlation_length(free - _means(free[:, None], weights, edges)[:, 0])
        # The noise of the force is much the same throughout, but a slack tether magnifies it.
        gain = abs((higher - smooth) @ coefficients) / 0.01
        weights = _weights(free, np.maximum(gain, np.median(gain) / 2), blur)
        stairs = _stairs(free, weights, smooth[:, 1:], edges)
        # Small stairs would let H bend at will, and so keep themselves alive.
        large = [pair[1].start for pair in pairwise(stairs) if _counts(free, *pair, blur)]
        former, edges = edges, np.array([0, *large, len(force)])
        if len(former) == len(edges) and abs(former - edges).max() <= blur:
            break
    kept = [s for s, no in zip(stairs, _in_transit(stairs, free, blur), strict=True) if not no]
    each = 1 / terms[:, 1]
    return Staircase(distance, force, time, free, each, _mixed(ramp.force, size, gain), kept, blur)


def _mixed(force: Floats, size: int, gain: Floats) -> Bools:
    """The points whose samples jump to and fro, so that their mean lies between two states.

    The molecule may hop that fast. Sorting a file by position, too, mixes both sides of a rip.
    """
    jumps = block_means(abs(np.diff(force, prepend=force[0])), size)
    return (jumps > _JUMPY * np.median(jumps)) & (jumps * gain > SMALLEST_RIP)


def _terms(distance: Floats, force: Floats, conditions: Conditions) -> Floats:
    """D, then the terms of H: an offset, springs, a worm-like chain and a bend. All over x_nt."""
    per_nucleotide = extension_per_base(force, conditions.kT, conditions.elasticity) / 2
    powers = (force[:, None] / 15) ** np.array([0, 1, -0.5, 2])
    return np.c_[distance - distance.mean(), powers] / per_nucleotide[:, None]


def _counts(free: Floats, before: Stair, after: Stair, blur: int) -> bool:
    """Until a rip counts, H bends to hide a part of it. So half the usual proof is enough."""
    low, high = sorted((before, after), key=lambda each: each.level)
    is_large = high.level - low.level > 2 * SMALLEST_RIP
    return high.is_beyond(low, SMALLEST_RIP / 2, _DISTINCT / 2) and (
        is_large or is_sudden(free, before, after, blur)
    )


def _stairs(free: Floats, weights: Floats, terms: Floats, fitted: Ints) -> list[Stair]:
    """H was fitted with these `terms`, within the stairs that have the edges `fitted`."""
    within = (terms - _means(terms, weights, fitted)) * np.sqrt(weights)[:, None]
    _, strengths, axes = np.linalg.svd(within, full_matrices=False)
    edges = _partition(free, weights, _PENALTY * math.log(len(free)))
    totals = np.add.reduceat(weights, edges[:-1])
    levels = np.add.reduceat(weights * free, edges[:-1]) / totals
    shared = _means(terms, weights, edges)[edges[:-1]] @ axes.T / np.maximum(strengths, 1e-9)
    rows = zip(pairwise(edges.tolist()), levels.tolist(), totals, shared.tolist(), strict=True)
    return [Stair(*span, level, total**-0.5, tuple(own)) for span, level, total, own in rows]


def _tether(terms: Floats, smooth: Floats, weights: Floats, edges: Ints) -> Floats:
    """The coefficients of H, from the slopes within the stairs.

    Noise in the force would flatten those slopes. So this is two-stage least squares, and its
    instruments are the terms of the sorted forces, which rise with time but are `smooth`.
    """
    columns = np.c_[terms, smooth]
    columns = (columns - _means(columns, weights, edges)) * np.sqrt(weights)[:, None]
    y, x, instruments = np.split(columns, [1, terms.shape[1]], axis=1)
    # The strands stretch much as the handles do, which leaves one combination of terms open.
    directions = np.linalg.svd(instruments, full_matrices=False)[0]
    return np.asarray(np.linalg.lstsq(directions.T @ x, directions.T @ y, rcond=1e-4)[0][:, 0])


def _means(columns: Floats, weights: Floats, edges: Ints) -> Floats:
    """For each point, the means over its stair."""
    sums = np.add.reduceat(weights[:, None] * columns, edges[:-1])
    return (sums / np.add.reduceat(weights, edges[:-1])[:, None]).repeat(np.diff(edges), axis=0)


def _bends(values: Floats, lag: int) -> Floats:
    """The sizes of second differences. Their median is the standard deviation of white noise."""
    return abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag]) * 1.48 / 6**0.5


def _correlation_length(free: Floats) -> int:
    """Where the differences stop growing with the lag, or grow least before rips raise them."""
    lag, growth = 1, {1: math.inf}
    while 40 * lag < len(free):
        near, far = (float(np.median(_bends(free, each))) for each in (lag, 2 * lag))
        growth[lag] = far / max(near, 1e-9)
        if not _SATURATED < growth[lag] < _SATURATED * min(growth.values()):
            break
        lag = math.ceil(1.2 * lag)
    return min(growth, key=growth.__getitem__)


def _weights(free: Floats, gain: Floats, blur: int) -> Floats:
    """What each point adds to the inverse variance of a long mean."""
    own = _noise(free, gain, blur)
    if blur > 1:
        return own**-2 / (2 * blur - 1)
    # The bead is slower on a slack tether, so the noise may be correlated only there.
    return (own * np.clip(_noise(free, gain, 3) / own, 1, 2) ** 2) ** -2


def _noise(free: Floats, gain: Floats, lag: int) -> Floats:
    """Its standard deviation near each point. Hops too fast to be seen count as noise."""
    bends = _bends(free, lag) / gain[lag:-lag]
    window = max(len(free) // 8, 20 * lag, 40)
    step = max(window // 30, 1)
    local = running_median(bends[::step], window // step | 1, "mirror")
    at = lag + step * np.arange(len(local))
    return np.maximum(gain * np.interp(np.arange(len(free)), at, local), _LEAST_NOISE)


@kernel()
def _partition(values: Floats, weights: Floats, penalty: float) -> Ints:
    """The edges of the stairs that minimise χ² + penalty · steps, by dynamic programming."""
    count = len(values)
    total, moment, cost = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    previous = np.zeros(count + 1, np.int64)
    for stop in range(1, count + 1):
        total[stop] = total[stop - 1] + weights[stop - 1]
        moment[stop] = moment[stop - 1] + weights[stop - 1] * (values[stop - 1] - values[0])
        least = np.inf
        for start in range(stop):
            own = cost[start] - (moment[stop] - moment[start]) ** 2 / (total[stop] - total[start])
            if own < least:
                least, previous[stop] = own, start
        cost[stop] = least + penalty
    edges, first = np.full(count + 1, count), count
    while edges[first] > 0:
        first -= 1
        edges[first] = previous[edges[first + 1]]
    return edges[first:]


def _in_transit(stairs: list[Stair], free: Floats, blur: int) -> Bools:
    """The stairs that are only a part of a blurred step: brief, and as steep as they are high."""
    transit = np.zeros(len(stairs), bool)
    for index in range(1, len(stairs) - 1):
        before, own, after = stairs[index - 1 : index + 2]
        up, onward, length = own.level - before.level, after.level - own.level, own.stop - own.start
        if up * onward > 0 and length <= 2 * blur:
            first, last = own.start + length // 4, own.stop - 1 - length // 4
            rise = (free[last] - free[first]) * length / max(last - first, 1)
            transit[index] = length <= 2 or rise * np.sign(up) > min(abs(up), abs(onward)) / 3
    return transit
