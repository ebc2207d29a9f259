"""Splits a recording into the passes of the trap."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unzip_core._arrays import Bools, Floats, block_means, running_median, true_runs
from unzip_core.pulling import thresholds

# A file may hold hundreds of passes, and a pass one rupture.
_PATH_BLOCKS, _FORCE_BLOCKS = 20_000, 3000


@dataclass(frozen=True)
class Pass:
    """The samples in which the trap moves one way."""

    samples: slice
    outward: bool


def find_passes(distance: Floats, taut: Bools) -> list[Pass]:
    """The trap has turned once it has come back by a share of the range in which it pulls hard."""
    size = math.ceil(len(distance) / _PATH_BLOCKS)
    path = running_median(block_means(distance, size), 3)
    reach = np.ptp(np.percentile(distance[taut], [1, 99]))
    least = max(float(np.clip(thresholds.TURN * reach, 10, 150)), 6 * scatter(path))

    turns, direction, high, low = [0], 0, 0, 0
    for index, place in enumerate(places := path.tolist()):
        high = index if place > places[high] else high
        low = index if place < places[low] else low
        if direction >= 0 and place < places[high] - least:
            turns += [high] if direction else []
            direction, low = -1, index
        elif direction <= 0 and place > places[low] + least:
            turns += [low] if direction else []
            direction, high = 1, index

    # The passes alternate, and the last has the direction found last.
    outward = [(direction >= 0) == (back % 2 == 0) for back in range(len(turns))][::-1]
    edges = [0]
    for turn, now_outward in zip(turns[1:], outward[1:], strict=True):
        start = min(max((turn - 2) * size, edges[-1] + 1), len(distance) - 1)
        near = distance[start : max((turn + 3) * size, start) + 1]
        edges.append(start + int(near.argmin() if now_outward else near.argmax() + 1))
    spans = pairwise([*edges, len(distance)])
    return [Pass(slice(*span), way) for span, way in zip(spans, outward, strict=True)]


def until_rupture(distance: Floats, force: Floats, slack: float) -> slice:
    """The longest pull above the force `slack`, with the approach that leads up to it."""
    size = math.ceil(len(force) / _FORCE_BLOCKS)
    smooth = running_median(block_means(force, size), 5)
    # Noise about that force makes short runs of its own.
    runs = [run for run in true_runs(smooth > slack) if smooth[run].max() > 1.2 * slack]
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


def scatter(values: Floats) -> float:
    """The standard deviation of white noise on a smooth signal, from its second differences."""
    return 1.48 * float(np.median(np.abs(np.diff(values, 2)))) / 6**0.5 if len(values) > 2 else 0.0
