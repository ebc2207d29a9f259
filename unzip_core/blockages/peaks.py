"""Gathers the events of all cycles in peaks: a mixture of Gaussians over even strays."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import gammainc

from unzip_core._arrays import Floats, Ints

FEWEST_EVENTS = 3
# The number of peaks that strays alone may give a bead, on average.
_FALSE_PEAKS = 0.3
_BANDWIDTHS = (0.25, 0.4, 0.6, 1.0, 1.5, 2.2, 3.3)
_MOST_BINS = 20_000


def find_peaks(height: Floats, noise: float, opening: float) -> tuple[Ints, Floats, float]:
    """Each event's peak, or −1 for a stray; the peaks' heights, rising; and their shared width."""
    if len(height) < FEWEST_EVENTS:
        return np.full(len(height), -1), np.zeros(0), noise
    centres, width = _modes(height, max(noise, 0.5), opening)
    counts: Floats = np.ones(len(centres))
    strays = len(height) / 5
    for is_last in (False, False, True):
        if not len(centres):
            return np.full(len(height), -1), centres, width
        # An event can only belong to the peak below it or to the one above.
        above = np.searchsorted(centres, height)
        pair = np.stack([above - 1, above])
        exists, pair = (pair >= 0) & (pair < len(centres)), pair.clip(0, len(centres) - 1)
        for _ in range(4):
            off = height - centres[pair]
            density = exists * counts[pair] * np.exp(-0.5 * (off / width) ** 2) / (2.5066 * width)
            share = density / (density.sum(axis=0) + strays / opening)
            counts = np.bincount(pair.ravel(), share.ravel(), len(centres)).astype(float) + 1e-9
            centres = (
                centres + np.bincount(pair.ravel(), (share * off).ravel(), len(centres)) / counts
            )
            free = max(counts.sum() - len(centres), 0)
            width = max(np.sqrt(((share * off**2).sum() + width**2) / (free + 1)), 0.1)
            strays = max(len(height) - counts.sum(), 0.5)
        if not is_last:
            centres, counts = _significant(centres, counts, width, len(height), opening)
            strays = max(len(height) - counts.sum(), 0.5)
    chosen = np.take_along_axis(pair, share.argmax(axis=0)[None], axis=0)[0]
    return np.where(share.sum(axis=0) > 0.5, chosen, -1), centres, float(width)


def _modes(height: Floats, noise: float, opening: float) -> tuple[Floats, float]:
    """The maxima of the density, with the bandwidth that best predicts each event from the rest."""
    step = max(noise / 4, opening / _MOST_BINS)
    bins = (height / step).astype(int) + 1
    counts = np.bincount(bins, minlength=bins.max() + 2).astype(float)
    fits = []
    for width in (max(noise * each, step) for each in _BANDWIDTHS):
        density = gaussian_filter1d(counts, width / step, mode="constant", truncate=3) / step
        others = np.maximum(density[bins] - 1 / (2.5066 * width), 0) / (len(height) - 1)
        fits.append((np.log(0.8 * others + 0.2 / opening).sum(), width))
    # That bandwidth suits the highest peaks, and would split the low ones.
    width = 1.5 * max(fits)[1]
    density = gaussian_filter1d(counts, width / step, mode="constant") * 2.5066 * width / step
    is_top = (density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:]) & (density[1:-1] > 1.5)
    return step * (np.flatnonzero(is_top) + 0.5), width


def _significant(
    centres: Floats, counts: Floats, width: float, events: int, opening: float
) -> tuple[Floats, Floats]:
    """Peaks too near to be told apart become one, and those that strays could give are dropped."""
    groups = np.append(0, np.diff(centres) > 2 * width).cumsum()
    total = np.bincount(groups, counts).astype(float)
    centres, window = np.bincount(groups, counts * centres) / total, 4 * width / opening
    kept = total > FEWEST_EVENTS - 1
    # The events of a dropped peak are strays too, which may make the next one less sure.
    while kept.any():
        expected = window * max(events - total[kept].sum(), 0.5)
        # A window that slides finds more by chance than windows side by side do.
        by_chance = gammainc(total + expected, expected) * total / window
        if not (unsure := kept & (by_chance > _FALSE_PEAKS)).any():
            break
        kept &= ~unsure
    return centres[kept], total[kept]
