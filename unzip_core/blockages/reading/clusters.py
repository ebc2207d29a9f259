"""Gathers the events of all runs in peaks, and finds the noise of one event.

The peaks are the likeliest partition of the sorted heights under a Poisson cluster process. Peaks
of a single event count too, so that a few cycles still say something.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import gammaln

from unzip_core._arrays import Bools, Floats, Ints
from unzip_core._kernels import kernel

_NOISES_NM = np.geomspace(0.1, 6, 13)
_BINS_PER_NOISE, _WIDEST_BINS = 3, 27
# How firmly a peak's own spread is held to the common noise, in degrees of freedom.
_FIRMNESS = 40.0


@dataclass(frozen=True)
class Peaks:
    """In order of run and position. `spread` is the variance of a peak's events."""

    run: Ints
    position: Floats
    count: Floats
    spread: Floats

    def __getitem__(self, which: Bools) -> "Peaks":
        return Peaks(*(getattr(self, field.name)[which] for field in fields(self)))

    def in_bases(self, zero: float, scale: float) -> "Peaks":
        return replace(self, position=(self.position - zero) / scale, spread=self.spread / scale**2)


def find_peaks(run: Ints, height: Floats, noise: float | None = None) -> tuple[Peaks, float]:
    """The peaks, in nm, and the noise, which is estimated unless it is given."""
    order = np.lexsort((height, run))
    run, height = run[order], height[order]
    if noise is None:
        scores = [_partition(run, height, each)[1] for each in _NOISES_NM]
        noise = float(_NOISES_NM[np.argmax(scores)])
        peaks = _partition(run, height, noise)[0]
        freedom = peaks.count - 1
        noise = math.sqrt((freedom @ peaks.spread + noise**2) / (freedom.sum() + 1))
    noise = max(noise, _NOISES_NM[0])
    return _partition(run, height, noise)[0], noise


def _partition(run: Ints, height: Floats, noise: float) -> tuple[Peaks, float]:
    scaled = (height - np.median(height)) / noise
    cells = np.floor(scaled * _BINS_PER_NOISE)
    starts = np.flatnonzero((np.diff(cells, prepend=np.nan) != 0) | (np.diff(run, prepend=-1) != 0))
    counts = np.diff(starts, append=len(run)).astype(float)
    means = np.add.reduceat(scaled, starts) / counts
    squares = np.add.reduceat((scaled - np.repeat(means, counts.astype(int))) ** 2, starts)

    # A rough census, at gaps of 2 nm, gives the density and the size of peaks for every noise.
    islands = 1 + np.sum((np.diff(height) > 2) | (np.diff(run) != 0))
    span = max(np.subtract(*np.percentile(height, [99, 1])), 10) * len(np.unique(run))
    size = max(len(run) / islands, 2)
    n = np.arange(len(run) + 1.0)[: int(np.bincount(run).max()) + 1].clip(1)
    log_size = np.logaddexp(np.log(0.7 / size) + (n - 1) * np.log1p(-1 / size), -1.2 - 3 * (n - 1))
    log_weights = (
        np.log(islands / span * noise)
        + log_size
        + gammaln(n + 1)
        - 0.5 * np.log(n)
        - (n - 1) / 2 * np.log(np.pi * _FIRMNESS)
        + gammaln((_FIRMNESS + n - 1) / 2)
        - math.lgamma(_FIRMNESS / 2)
    )
    is_first = np.zeros(len(starts), bool)
    score = _best_cuts(run[starts], counts, means, squares, log_weights, is_first)

    firsts = starts[is_first]
    count = np.diff(firsts, append=len(run))
    position = np.add.reduceat(height, firsts) / count
    spread = np.add.reduceat((height - np.repeat(position, count)) ** 2, firsts)
    peaks = Peaks(run[firsts], position, count.astype(float), spread / np.maximum(count - 1, 1))
    return peaks, score - len(run) * math.log(noise)


@kernel()
def _best_cuts(
    run: Ints, counts: Floats, means: Floats, squares: Floats, log_weights: Floats, is_first: Bools
) -> float:
    best, cut = np.zeros(len(run) + 1), np.zeros(len(run) + 1, np.int64)
    for last in range(len(run)):
        best[last + 1] = -np.inf
        n = total = square = 0.0
        for first in range(last, -1, -1):
            step = means[last] - means[first]
            if run[first] != run[last] or step > _WIDEST_BINS / _BINS_PER_NOISE:
                break
            n += counts[first]
            total += counts[first] * step
            square += squares[first] + counts[first] * step * step
            misfit = (_FIRMNESS + n - 1) / 2 * np.log1p((square - total * total / n) / _FIRMNESS)
            score = best[first] + log_weights[int(n)] - misfit
            if score > best[last + 1]:
                best[last + 1], cut[last + 1] = score, first
    end = len(run)
    while end:
        end = cut[end]
        is_first[end] = True
    return best[-1]
