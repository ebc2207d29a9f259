"""Splits a recording into the passes of the trap, and averages a pass in bins of distance."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Bools, Floats, Ints, running_median

BIN_WIDTH = 3.0  # nm: a few bases, far below what the force resolves.
_MAX_BLOCKS = 20_000
_RECENT_BINS = 40
_MAX_SPAN = 10**6


@dataclass(frozen=True)
class Pass:
    """The samples in which the trap moves one way."""

    samples: slice
    outward: bool


@dataclass(frozen=True, eq=False)
class Bins:
    """Means over bins of distance, without the empty ones. `sample` indexes the whole pull."""

    distance: Floats
    extension: Floats
    force: Floats
    sample: Ints

    def __len__(self) -> int:
        return len(self.distance)


def find_passes(distance: Floats, taut: Bools) -> list[Pass]:
    """The trap has turned once it has come back by a fifth of the range in which it pulls hard."""
    size = math.ceil(len(distance) / _MAX_BLOCKS)
    path = running_median(block_means(distance, size), 3)
    reach = np.ptp(np.percentile(distance[taut], [1, 99]))
    least = max(float(np.clip(reach / 5, 10, 150)), 6 * scatter(path))

    turns, direction, high, low = [0], 0, 0, 0
    for index, place in enumerate(path):
        high = index if place > path[high] else high
        low = index if place < path[low] else low
        if direction >= 0 and place < path[high] - least:
            turns += [high] if direction else []
            direction, low = -1, index
        elif direction <= 0 and place > path[low] + least:
            turns += [low] if direction else []
            direction, high = 1, index

    # The passes alternate, and the last has the direction found last.
    outward = [(direction >= 0) == (back % 2 == 0) for back in range(len(turns))][::-1]
    edges = [0]
    for turn, now_outward in zip(turns[1:], outward[1:], strict=True):
        start = max((turn - 2) * size, edges[-1] + 1)
        near = distance[start : (turn + 3) * size + 1]
        edges.append(start + int(near.argmin() if now_outward else near.argmax() + 1))
    spans = pairwise([*edges, len(distance)])
    return [Pass(slice(*span), way) for span, way in zip(spans, outward, strict=True)]


def until_rupture(distance: Floats, force: Floats, slack: float) -> slice:
    """The longest pull above the force `slack`, with the approach that leads up to it."""
    size = math.ceil(len(force) / 3000)
    runs = true_runs(running_median(block_means(force, size), 5) > slack)
    if not runs:
        return slice(0, len(force))
    path = block_means(distance, size)
    best = int(np.argmax([np.ptp(path[run]) for run in runs]))
    start, stop = runs[best - 1].stop * size if best else 0, runs[best].stop * size
    # The rupture lies somewhere in the last blocks, and may be the file's very last samples.
    tail = max(stop - 3 * size, start)
    if (broken := force[tail:stop] < slack).any():
        stop = max(tail + int(broken.argmax()) - 2, start)
    return slice(start, max(stop, start + 1))


def in_bins(distance: Floats, extension: Floats, force: Floats, samples: Ints) -> Bins:
    if (span := np.ptp(distance)) > _MAX_SPAN:
        raise ValueError(f"the pull spans {span / 1e6:,.1f} mm; check the unit of its length")
    width = float(np.clip(span / 200, BIN_WIDTH / 3, BIN_WIDTH))

    def labels(places: Floats) -> Ints:
        return ((places - places.min()) / width).astype(int)

    # The trap moves smoothly, so what scatters from sample to sample is noise.
    per_bin = int(np.median(np.bincount(labels(distance))))
    path = uniform_filter1d(distance, 2 * per_bin + 1, mode="nearest")
    # A feedback, or a wrong stiffness, makes the trap seem to step back when an obstacle gives
    # way. What it then covers a second time would blur the obstacle.
    recent = 2 * max(per_bin, 1) * _RECENT_BINS + 1
    new = path > maximum_filter1d(path, recent, origin=recent // 2, mode="nearest") - 2 * width
    label = labels(path[new])
    counts = np.bincount(label)
    means = [
        np.bincount(label, values[new])[counts > 0] / counts[counts > 0]
        for values in (path, extension, force, samples)
    ]
    return Bins(means[0], means[1], means[2], np.rint(means[3]).astype(int))


def block_means(values: Floats, size: int) -> Floats:
    starts = np.arange(0, len(values), size)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def scatter(values: Floats) -> float:
    """The standard deviation of white noise on a smooth signal, from its second differences."""
    return 1.48 * float(np.median(np.abs(np.diff(values, 2)))) / 6**0.5 if len(values) > 2 else 0.0


def true_runs(flags: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
