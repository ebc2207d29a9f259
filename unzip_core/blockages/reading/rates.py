"""How often sites and strays show, and with how many events."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from unzip_core._arrays import Floats, Ints
from unzip_core.blockages.reading.clusters import Peaks

# Each run's own rates are pulled toward those of all runs, as if by this many observations.
_POOLED_SITES, _POOLED_PEAKS = 6.0, 1.0
# No number of cycles makes a missed site impossible.
_MOST_SHOWN = 0.99
_FIRST_SHOWN, _KNOWN_SAY = 0.7, 15


@dataclass(frozen=True)
class Shares:
    """Each peak's chance of each origin, and the sites that there are, by zone and run."""

    word: Floats
    mark: Floats
    faint: Floats
    false: Floats
    alone: Floats  # Of a site with no other of its run within reach.
    lone_sites: Floats


@dataclass(frozen=True)
class Rates:
    """Zone 0 is the known bases, and zone 1 the unknown ones. Densities are per base.

    Strays are faint, as chance events are, or false sites, with as many events as a true one.
    """

    shown: Floats  # [zone, run]
    size: Floats  # [run]
    shape: float
    marks_shown: float
    mark_size: float
    faint_density: Floats  # [zone]
    faint_size: float
    false_density: Floats  # [zone, run]
    usually_shown: Floats  # [zone, run], from the other runs and this one's size.

    @classmethod
    def guessed(cls, peaks: Peaks, runs: int, length: int) -> "Rates":
        typical = float(np.median(np.repeat(peaks.count, peaks.count.astype(int))))
        size = max(0.8 * typical, 1.3)
        density = max(len(peaks.run), 1) / (runs * length)
        faint = max(float(np.mean(peaks.count < size / 4)), 0.05) * density
        shown = np.full((2, runs), _FIRST_SHOWN)
        return cls(
            shown, np.full(runs, size), 2.0, 0.8, size,
            np.full(2, faint), 1 + size / 20, np.full((2, runs), 0.1 * density), shown,
        )  # fmt: skip

    def as_usual(self) -> "Rates":
        """With no run allowed more misses or strays than the others."""
        false = np.median(self.false_density, axis=1, keepdims=True) + 0 * self.false_density
        return replace(self, shown=np.minimum(self.usually_shown, 0.9), false_density=false)

    def of_site(self, peaks: Peaks, sites: int = 1) -> Floats:
        """The chance of each peak's number of events, if it is made of this many sites."""
        extra = sites * (self.size[peaks.run] - 1)
        return _negative_binomial(peaks.count - sites, extra, sites * self.shape)

    def of_mark(self, peaks: Peaks) -> Floats:
        odds = self.marks_shown / (1 - self.marks_shown)
        return odds * _negative_binomial(peaks.count - 1, self.mark_size - 1, 2)

    def of_strays(self, peaks: Peaks, zone: Ints) -> tuple[Floats, Floats]:
        faint = _negative_binomial(peaks.count - 1, self.faint_size - 1, 1)
        false = _negative_binomial(peaks.count - 1, self.size[peaks.run] - 1, 1)
        return self.faint_density[zone] * faint, self.false_density[zone, peaks.run] * false + 1e-12

    def expected_strays(self, lengths: Floats) -> float:
        return float(np.sum(lengths @ (self.false_density + self.faint_density[:, None])))


def fitted_rates(
    peaks: Peaks, zone: Ints, shares: Shares, lengths: Floats, marks: int, last: Rates
) -> Rates:
    runs = len(last.size)

    def by_zone(weights: Floats) -> Floats:
        sums = np.bincount(zone * runs + peaks.run, weights, 2 * runs)
        return np.asarray(sums, float).reshape(2, runs)

    def mean_size(weights: Floats, prior: float) -> float:
        return max(float((weights @ peaks.count + prior) / (weights.sum() + 1)), 1.02)

    seen = by_zone(shares.alone)
    common = mean_size(shares.alone, float(last.size.mean()))
    events = by_zone(shares.alone * peaks.count).sum(axis=0)
    size = ((events + _POOLED_PEAKS * common) / (seen.sum(axis=0) + _POOLED_PEAKS)).clip(1.02)
    extra = size[peaks.run] - 1
    # The sizes were fitted to these very peaks, which hides a part of their variance.
    freedom = seen.sum() / max(seen.sum() - np.count_nonzero(seen.sum(axis=0) > 1), 1)
    excess = shares.alone @ (freedom * (peaks.count - 1 - extra) ** 2 - extra)
    shape = float(np.clip(shares.alone @ extra**2 / max(excess, 1e-9), 1, 20))

    # A site that binds may still give no event, and more often so in a weak run.
    seen_if_bound = 1 - np.minimum(_negative_binomial(np.zeros(runs), size, shape), 0.9)
    chances = shares.lone_sites @ seen_if_bound
    known = (seen[0].sum() + 2 * _FIRST_SHOWN) / (chances[0] + 2)
    # A read can dodge a missed site, so the known bases have a say in the unknown ones.
    say = min(2 + chances[0], _KNOWN_SAY)
    bound = np.array([known, (seen[1].sum() + say * known) / (chances[1] + say)])
    pooled = np.outer(bound, seen_if_bound).clip(max=1)
    shown = (seen + _POOLED_SITES * pooled) / (shares.lone_sites + _POOLED_SITES)

    faint = (shares.faint.sum() + 0.5) / (runs * lengths.sum())
    false = by_zone(shares.false)
    everywhere = (false.sum() + 1) / (runs * lengths.sum())
    in_zone = (false.sum(axis=1) + 1) / (runs * lengths + 1 / everywhere)
    in_run = (false.sum(axis=0) + _POOLED_PEAKS) / (in_zone @ lengths + _POOLED_PEAKS)
    return Rates(
        shown.clip(0.02, _MOST_SHOWN),
        size,
        shape,
        min(float((shares.mark.sum() + 0.8) / (runs * marks + 1)), 0.95),
        mean_size(shares.mark, last.mark_size),
        (by_zone(shares.faint).sum(axis=1) + 1) / (runs * lengths + 1 / faint),
        min(mean_size(shares.faint, 1.2), 1 + common / 4),
        np.outer(in_zone, in_run),
        pooled.clip(0.02, _MOST_SHOWN),
    )


def _negative_binomial(count: Floats, mean: Floats | float, shape: float) -> Floats:
    safe = np.maximum(count, 0)
    log = gammaln(safe + shape) - gammaln(shape) - gammaln(safe + 1)
    log += safe * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)
    return np.where(count < 0, 0, np.exp(log))
