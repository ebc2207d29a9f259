"""Cuts pulls into passes, and finds the forces between which a hairpin opens in each."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unzip_core._arrays import Floats, block_means, running_median, true_runs
from unzip_core.data.pull import Pull
from unzip_core.pulling.prepare.passes import find_passes, scatter

# In pN. Below the first a tether is slack, and above the second its handles begin to melt.
SLACK, _OVERLOAD = 1.5, 45.0
_POINTS, _LEAST_POINTS = 300, 5
# Two branches over the same forces halve the mean slope, and a plateau lowers it further.
_SOFTENING = 0.7
# The unfolded tether is softer than the folded one, but no softer than this share of it.
_SOFTEST = 0.2
# In standard deviations: from the lowest to the highest of some hundred samples of noise.
_NOISE_RANGE = 6
_NO_RIP = "the force shows no rip"
NO_RISE = (
    "the force does not rise again after a rip, as it would once a hairpin is open; pull further, "
    "or use align for long DNA"
)


@dataclass(frozen=True, eq=False)
class Crossing:
    """The taut part of one pass, from its short end to its long end. Unknown times are NaN."""

    pull: str
    number: int
    outward: bool
    distance: Floats
    force: Floats
    time: Floats

    def thinned(self) -> tuple[Floats, Floats]:
        size = math.ceil(len(self.force) / _POINTS)
        return block_means(self.distance, size), block_means(self.force, size)

    @property
    def name(self) -> str:
        return f"{self.pull} (pass {self.number})"

    @property
    def labels(self) -> dict[str, object]:
        direction = "out" if self.outward else "back"
        return {"pull": self.pull, "pass": self.number, "direction": direction}

    @property
    def speed(self) -> float:
        """Of the trap, in nm/s; NaN without a clock."""
        return float(np.ptp(self.distance) / (np.ptp(self.time) or math.nan))

    @property
    def is_sorted(self) -> bool:
        """A measured position that never steps back, for all its noise, has been sorted."""
        steps = np.diff(self.distance)
        return bool(steps.min() >= 0 and np.median(abs(steps - steps.mean())) > 0.3 * steps.mean())


def ramps_of(name: str, pull: Pull, stiffness: float | None) -> list[Crossing]:
    """The stiffness is only needed to turn an extension into the trap's position."""
    length, force, time = _in_order(pull)
    if pull.distance is None:
        length = length + force / (stiffness or _apparent_stiffness(pull))
    if np.count_nonzero(taut := force > SLACK) < 4 * _LEAST_POINTS:
        raise ValueError(f"too few samples lie above {SLACK:g} pN")
    ramps = []
    for number, each in enumerate(find_passes(length, taut), 1):
        way = 1 if each.outward else -1
        distances, forces, times = (row[each.samples][::way] for row in (length, force, time))
        kept = _taut_part(forces)
        if len(forces[kept]) >= 4 * _LEAST_POINTS:
            rows = distances[kept], forces[kept], times[kept]
            ramps.append(Crossing(name, number, each.outward, *rows))
    if not ramps:
        raise ValueError(f"no pass has enough samples between {SLACK:g} and {_OVERLOAD:g} pN")
    return ramps


def _apparent_stiffness(pull: Pull) -> float:
    """The trap moves smoothly, so in the fastest changes the bead follows Δf = −k·Δx."""
    length, force = (np.diff(each, 2) for each in _in_order(pull)[:2])
    if len(force) < 4 * _LEAST_POINTS:
        raise ValueError("the pull has too few samples")
    fastest = abs(force) >= np.quantile(abs(force), 0.98)
    product = -float(length[fastest] @ force[fastest])
    return float(force[fastest] @ force[fastest]) / product if product > 0 else math.inf


def transition(ramp: Crossing) -> tuple[float, float]:
    """The force below which the hairpin is folded, and that above which it is unfolded.

    Sorting the forces turns a rip, or any number of hops, into one stretch of low slope. A tether
    alone only stiffens, so that stretch begins where the curve stands highest over its convex hull.
    """
    distance, force = ramp.thinned()
    x, y = np.sort(distance), np.sort(force)
    if x[-1] == x[0]:
        raise ValueError("the trap does not move; use hopping for a trace at constant force")
    hull = _lower_hull(x, y)
    excess = y - np.interp(x, x[hull], y[hull])
    first, noise = int(excess.argmax()), scatter(force)
    # The ends of the sorted forces are extremes of the noise, which pull the hull down.
    if excess[first] <= max(3 * noise, 0.005 * y[first]):
        raise ValueError(_NO_RIP)
    chord = np.interp(x[first:], x[[first, -1]], y[[first, -1]])
    last = first + int((chord - y[first:]).argmax())
    low, high = float(y[first]), float(y[last])

    start, stop = pure_ends(force, low, high)
    near = np.flatnonzero(force[:start] > 0.6 * low)
    if len(near) < _LEAST_POINTS:
        raise ValueError(f"{_NO_RIP} with a folded branch before it")
    before = _slope(distance[near], force[near])
    after = _slope(distance[stop:], force[stop:]) if len(force) - stop >= _LEAST_POINTS else 0

    def softens(end: int, slope: float) -> bool:
        rise, elastic = y[end] - low, slope * (x[end] - x[first])
        return bool(rise < min(_SOFTENING * elastic, elastic - _NOISE_RANGE * noise))

    if after < _SOFTEST * before:
        raise ValueError(NO_RISE if softens(-1, before) else _NO_RIP)
    if not softens(last, max(before, after)):
        raise ValueError(_NO_RIP)
    return low, high


def pure_ends(force: Floats, low: float, high: float) -> tuple[int, int]:
    """Where the force first reaches `low`, and from where it stays above `high`."""
    reached, below = np.flatnonzero(force >= low), np.flatnonzero(force <= high)
    return int(reached[0]) if len(reached) else 0, int(below[-1]) + 1 if len(below) else len(force)


def _in_order(pull: Pull) -> tuple[Floats, Floats, Floats]:
    """The complete samples. Those of a file that is sorted by position go back into time order."""
    length = pull.extension if pull.distance is None else pull.distance
    assert length is not None
    rows = np.flatnonzero(~np.isnan(length + pull.force))
    steps = np.diff(length[rows])
    if pull.time is not None and ((steps >= 0).all() or (steps <= 0).all()):
        times = pull.time[rows]
        one_way = len(rows) > 2 and np.ptp(times) > 0 and np.ptp(length[rows]) > 0
        # The order of a single pass matters only for its direction, unless the bead sets it.
        if one_way and pull.distance is not None and abs(np.corrcoef(times, rows)[0, 1]) > 0.99:
            rows = rows if times[-1] > times[0] else rows[::-1]
        elif not np.isnan(times).any():
            rows = rows[np.argsort(times, kind="stable")]
    time = np.full(len(rows), np.nan) if pull.time is None else pull.time[rows]
    if len(known := np.flatnonzero(~np.isnan(time))):
        time = np.interp(np.arange(len(rows)), known, time[known])
    return length[rows], pull.force[rows], time


def _taut_part(force: Floats) -> slice:
    """The longest stretch that is neither slack, overloaded nor broken."""
    size = math.ceil(len(force) / _POINTS)
    if len(force) < _LEAST_POINTS:
        return slice(0, 0)
    smooth = running_median(block_means(force, size), 3)
    runs = true_runs((smooth > SLACK) & (smooth < _OVERLOAD))
    run = max(runs, key=lambda each: each.stop - each.start, default=slice(0, 0))
    return slice(run.start * size, max(run.stop - (run.stop < len(smooth)), 0) * size)


def _lower_hull(x: Floats, y: Floats) -> list[int]:
    """Andrew's monotone chain."""
    xs, ys = x.tolist(), y.tolist()
    hull: list[int] = []
    for c in range(len(xs)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (ys[b] - ys[a]) * (xs[c] - xs[a]) < (ys[c] - ys[a]) * (xs[b] - xs[a]):
                break
            hull.pop()
        hull.append(c)
    return [a for a, b in pairwise(hull) if xs[a] < xs[b]] + hull[-1:]


def _slope(x: Floats, y: Floats) -> float:
    x = x - x.mean()
    return float(x @ y / max(x @ x, 1e-12))
