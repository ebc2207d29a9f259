"""What a site of each run at each base adds to the likelihood, given the peaks.

A site is missed, or takes one peak that would otherwise be a stray. Two sites within reach of
each other take a peak each, or make one wider peak together: no peak counts twice.
"""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core.blockages.reading.clusters import Peaks
from unzip_core.blockages.reading.rates import Rates

# Positions follow Student's t, whose tails forgive a peak that holds a stray or another site.
FREEDOM = 5
_T_HEIGHT = 8 / (3 * np.pi * np.sqrt(FREEDOM))
# The variance of ln(spread) between the peaks of single sites, beyond that of sampling.
_SPREAD_VARIANCE = 0.15


@dataclass(frozen=True)
class Gains:
    """`table` is for `Chain`. Peak j may be a site at `bases[j]`, from 0, with `odds[j]`."""

    table: Floats
    bases: Ints
    odds: Floats


def density(distance: Floats, variance: Floats) -> Floats:
    tail = 1 + distance**2 / (FREEDOM * variance)
    return _T_HEIGHT / (np.sqrt(variance) * tail * tail * tail)


def site_gains(
    peaks: Peaks,
    place: Floats,
    variance: Floats,
    background: Floats,
    rates: Rates,
    *,
    zones: Ints,
    sizes: Ints,
    noise: float,
    reach: int,
) -> Gains:
    """`place` is each peak's, in bases from 1, and `background` its density if it is no site."""
    length, runs = len(zones), len(sizes)
    half = int(min(4 + 2.5 * np.sqrt(variance.max(initial=0)), 15))
    bases = np.rint(place).astype(int)[:, None] - 1 + np.arange(-half, half + 1)
    distance = place[:, None] - 1 - bases
    first = sizes[peaks.run, None] - 1
    exists = (bases >= first) & (bases < length)
    bases = bases.clip(0, length - 1)
    cells = bases * runs + peaks.run[:, None]

    def summed(values: Floats) -> Floats:
        sums = np.bincount(cells.ravel(), values.ravel(), length * runs)
        return np.asarray(sums, float).reshape(length, runs)

    # The first bases end no whole word.
    shown = rates.shown[zones] * (np.arange(length)[:, None] >= sizes - 1)
    shows = exists * shown.take(cells)
    odds = shows * density(distance, variance[:, None])
    odds *= (rates.of_site(peaks) / background)[:, None]
    table = np.empty((length, reach + 1, runs))
    table[:] = (single := 1 - shown + summed(odds))[:, None]

    as_two = rates.of_site(peaks, 2) / background
    for gap in range(1, reach + 1):
        lopsided = gap**2 / 4 * (1 / (2 * rates.shape + 1) + 1 / peaks.count)
        merged = shows**2 * density(distance + gap / 2, (variance + lopsided)[:, None])
        merged *= (as_two * _spread_odds(peaks, noise, gap))[:, None]
        merged[:, gap:] -= odds[:, gap:] * odds[:, :-gap]
        table[gap:, gap] += summed(merged * (bases - gap >= first))[gap:] / single[:-gap]
    return Gains(np.maximum(table, 1e-6), bases, odds)


def _spread_odds(peaks: Peaks, noise: float, gap: int) -> Floats:
    """How much better two sites `gap` bases apart explain a peak's width than one does."""
    ratio = 1 + gap**2 / (4 * noise**2)
    freedom = 1 / (1 / np.maximum(peaks.count - 1, 1e-9) + _SPREAD_VARIANCE / 2)
    log_odds = freedom / 2 * (peaks.spread / noise**2 * (1 - 1 / ratio) - np.log(ratio))
    return np.exp(log_odds.clip(-20, 5))
