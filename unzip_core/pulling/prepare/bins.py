"""Reduces a pass to a few forces for each bin of the trap's distance."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Floats, Ints, block_means, correlation
from unzip_core._vectors import SIZE
from unzip_core.pulling import thresholds

# As many as a kernel takes at once.
QUANTILES = SIZE
_MOST_PER_BIN, _RECENT_BINS = 128, 40
_MAX_SPAN = 10**6


@dataclass(frozen=True, eq=False)
class Bins:
    """The bins that hold samples, by rising distance.

    `forces` has `QUANTILES` samples for each bin, spread evenly over its sorted ones. They keep the
    fork's hopping, which a mean would lose. `sample` indexes the whole pull. Each of the
    `count` samples of a bin stands for `step` of the pull's.
    """

    distance: Floats
    force: Floats
    forces: Floats
    sample: Ints
    count: Ints
    step: int

    def __len__(self) -> int:
        return len(self.distance)


def in_bins(distance: Floats, force: Floats, samples: Ints, dt: float) -> Bins:
    """The samples run from the short end. `dt` is the time between them, or 0 if unknown."""
    if (span := np.ptp(distance)) > _MAX_SPAN:
        raise ValueError(f"the pull spans {span / 1e6:,.1f} mm; check the unit of its length")
    width = float(np.clip(span / 200, thresholds.BIN_WIDTH / 3, thresholds.BIN_WIDTH))
    per_bin = _samples_within(distance, width)
    # Without a clock, only what is surely sampled fast is averaged.
    most = min(thresholds.FASTEST_SAMPLING / dt, per_bin / QUANTILES) if dt else per_bin / 32
    size = max(int(most), 1)
    step = max(per_bin // (size * _MOST_PER_BIN), 1)
    distance, force, index = (
        block_means(each, size)[::step]
        for each in (distance, force, np.arange(len(force), dtype=float))
    )
    window = 2 * (per_bin // (size * step)) + 1
    path = uniform_filter1d(distance, window, mode="nearest")
    distance = path + _real_share(distance - path, force, window) * (distance - path)
    # The extension may step back when an obstacle gives way. What the trap then seems to cover a
    # second time would blur the obstacle.
    recent = window * _RECENT_BINS + 1
    new = path > maximum_filter1d(path, recent, origin=recent // 2, mode="nearest") - 4 * width
    distance, force, index = distance[new], force[new], index[new]

    label = ((distance - distance.min()) / width).astype(int)
    count = np.bincount(label)
    filled = count > 0
    means = [np.bincount(label, each)[filled] / count[filled] for each in (distance, force, index)]
    ranks = (np.arange(QUANTILES) + 0.5) / QUANTILES * count[filled, None]
    chosen = (np.cumsum(count) - count)[filled, None] + ranks.astype(int)
    forces = force[np.lexsort((force, label))[chosen]]
    middle = samples[np.rint(means[2]).astype(int)]
    return Bins(means[0], means[1], forces, middle, count[filled], size * step)


def trap_compliance(extension: Floats, force: Floats, stiffness: float) -> tuple[float, float]:
    """One over the effective stiffness in nm/pN, and its standard error.

    The trap moves smoothly, so in a slip the extension gains what the bead gives up. A feedback
    that holds the extension makes that nothing. The stated `stiffness` is the prior.
    """
    stated = 1 / stiffness
    # Blocks as long as a slip, which grows with the trap's softness, outlast a feedback's delay.
    size = _samples_within(extension + stated * force, 2 * thresholds.BIN_WIDTH + stated / 20)
    gain, fall = (np.diff(block_means(each, max(size, 1))[:-1], 2) for each in (extension, -force))
    prior = thresholds.STIFFNESS_PRIOR * (stated + 1)
    if np.count_nonzero(fall) < 10:
        return stated, prior
    # A weighted median, since a gap in the recording is a step of the extension alone.
    ratios, weights = gain[fall != 0] / fall[fall != 0], fall[fall != 0] ** 2
    # No single slip may decide: the offset can change when an obstacle gives way.
    weights = np.minimum(weights, np.quantile(weights, 0.9))
    low, middle, high = np.quantile(
        ratios, [0.25, 0.5, 0.75], weights=weights, method="inverted_cdf"
    )
    error = (high - low) * np.sqrt(np.sum(weights**2)) / weights.sum() + 0.01 * prior
    # A stated stiffness that the data reject says nothing.
    trust = error**2 / (error**2 + prior**2 + (middle - stated) ** 2)
    return max(float(middle + trust * (stated - middle)), 0.0), float(error * np.sqrt(1 - trust))


def _samples_within(distance: Floats, width: float) -> int:
    counts = np.bincount(((distance - distance.min()) / width).clip(max=_MAX_SPAN).astype(int))
    return int(np.median(counts[counts > 0]))


def _real_share(wobble: Floats, force: Floats, window: int) -> float:
    """What scatters about the trap's path is noise, unless it lasts or the force moves with it."""
    if len(wobble) < 3:
        return 1.0
    change = force - uniform_filter1d(force, window, mode="nearest")
    shared = max(abs(correlation(wobble, change)), correlation(wobble[1:], wobble[:-1]))
    return min(3 * shared, 1.0)
