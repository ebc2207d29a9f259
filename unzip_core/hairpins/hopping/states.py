"""From a raw signal to its fitted states: frames, baseline and number of states, in turn."""

from dataclasses import dataclass, replace

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints
from unzip_core.hairpins.hopping import baseline
from unzip_core.hairpins.hopping.choosing import choose, plain_two_states, shows_states, two_states
from unzip_core.hairpins.hopping.fitting import Fit, extended, improved
from unzip_core.hairpins.hopping.frames import Frames

# The model is chosen on an excerpt: of so many frames, in so many stretches, or of more if it then
# holds too few transitions.
_EXCERPT, _LONGEST_EXCERPT, _STRETCHES, _ENOUGH_HOPS = 12_500, 200_000, 10, 200
# Samples are averaged in pairs while the noise's memory or the hops' blur is above these, or a
# frame's squared signal-to-noise ratio below this.
_SMOOTH, _BLURRED, _FAINT = 0.6, 3, 6
# But a state keeps the first number of frames. In a long trace it needs no more than the second.
_FEWEST_FRAMES, _MANY_FRAMES = 6, 400
# A drift or a zero matters from this share of the smallest step.
_NOTICEABLE = 0.05
_BASELINE_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class States:
    """A frame of `fit` is the mean of `width` samples, less `baseline`, in units of `span`.

    `edges` has each frame's first sample. `count` is the number of states that the data support.
    """

    fit: Fit
    covariance: Floats
    count: int
    width: int
    edges: Ints
    baseline: Floats
    span: float


@dataclass(frozen=True, eq=False)
class _Signal:
    values: Floats
    first: Bools
    starts: Ints
    baseline: Floats
    span: float
    width: int = 1
    excerpt: int = _EXCERPT

    def edges(self) -> Ints:
        rows = np.arange(len(self.values))
        if self.width == 1:
            return rows
        return rows[(rows - np.maximum.accumulate(rows * self.first)) % self.width == 0]

    def frames(self) -> Frames:
        values = (self.values - self.baseline) / self.span
        values[abs(values) > 1.5] = np.nan  # Lone spikes.
        if self.width == 1:
            return Frames.of(values, self.first)
        edges, present = self.edges(), ~np.isnan(values)
        counts = np.add.reduceat(present, edges, dtype=float)
        sums = np.add.reduceat(np.where(present, values, 0), edges)
        return Frames.of(sums / np.where(counts > 0, counts, np.nan), self.first[edges])

    def part(self, frames: Frames) -> Frames:
        if len(frames) <= 1.5 * self.excerpt:
            return frames
        # Long gaps take no place in it.
        present, size = np.flatnonzero(~np.isnan(frames.values)), self.excerpt // _STRETCHES
        starts = present[np.linspace(0, max(len(present) - size, 0), _STRETCHES).astype(int)]
        rows = np.unique(np.minimum(starts[:, None] + np.arange(size), len(frames) - 1))
        first = frames.first[rows] | (np.diff(rows, prepend=-2) > 1)
        return Frames(frames.values[rows], frames.before[rows], first, frames.reach)


def find_states(values: Floats, first: Bools, starts: Ints, wanted: int | None) -> States:
    """`first` marks where a run begins, and `starts` has the samples where a new zero may."""
    guess = baseline.guessed(values, starts)
    lines = [np.zeros(len(values))] + ([] if guess is None else [guess])
    tried = [_two_states(_centred(values, first, starts, line)) for line in lines]
    signal, part = tried[0] if len(tried) == 1 else _better(*tried)
    signal, part, frames = _levelled(signal, part)
    part, count = choose(part, wanted)
    if len(part.model) > 2 and np.ptp(signal.baseline):
        signal, part, frames = _levelled(signal, part)
    fit, covariance = extended(part, frames)
    return States(
        fit, covariance, count, signal.width, signal.edges(), signal.baseline, signal.span
    )


def _centred(values: Floats, first: Bools, starts: Ints, line: Floats) -> _Signal:
    """The range is that of the medians of three, which lone spikes do not reach."""
    flat = (values - line)[~np.isnan(values)]
    low, high = np.minimum(flat[:-2], flat[1:-1]), np.maximum(flat[:-2], flat[1:-1])
    medians = np.clip(flat[2:], low, high)
    centre = (medians.max() + medians.min()) / 2
    span = float(max(np.ptp(medians), 1e-3 * np.ptp(line))) or 1.0
    return _Signal(values, first, starts, line + centre, span)


def _two_states(signal: _Signal) -> tuple[_Signal, Fit]:
    """With frames so long that a filter's blur lies within one, and an excerpt that holds hops."""
    while True:
        frames = signal.frames()
        fit = plain_two_states(part := signal.part(frames))
        stay, is_all = fit.model.stays.min(), len(part) == len(frames)
        is_smooth = part.noise_memory > _SMOOTH or part.blur > _BLURRED
        is_faint = 2 * np.ptp(fit.model.means) ** 2 < _FAINT * np.nanmean(
            np.append(part.steps, 0) ** 2
        )
        if len(frames) > 400 and stay > _FEWEST_FRAMES * (
            1 if is_smooth else 5 if is_faint else np.inf
        ):
            signal = replace(signal, width=2 * signal.width)
        elif is_all or fit.visits.sum() > _ENOUGH_HOPS or signal.excerpt >= _LONGEST_EXCERPT:
            return signal, two_states(fit)
        elif stay > _MANY_FRAMES:
            signal = replace(signal, width=4 * signal.width)
        else:
            signal = replace(signal, excerpt=4 * signal.excerpt)


def _better(plain: tuple[_Signal, Fit], flattened: tuple[_Signal, Fit]) -> tuple[_Signal, Fit]:
    """A guessed baseline may have followed the hops. Then it leaves no states, or more scatter."""

    def scatter(signal: _Signal, fit: Fit) -> float:
        return float(signal.span * np.nanstd(fit.frames.values - fit.model.means[fit.path]))

    is_sharper = scatter(*flattened) < scatter(*plain)
    if shows_states(flattened[1]):
        return flattened if is_sharper or not shows_states(plain[1]) else plain
    return plain


def _levelled(signal: _Signal, part: Fit) -> tuple[_Signal, Fit, Frames]:
    """Fit the baseline to what the states leave, and the states again, until neither moves."""
    frames, edges = signal.frames(), signal.edges()
    lengths = np.diff(edges, append=len(signal.values))
    for _ in range(_BASELINE_ROUNDS):
        whole = part if len(part.frames) == len(frames) else Fit.at(part.model, frames)
        means, own = part.model.means, signal.baseline[edges] / signal.span
        step = np.diff(means).min()
        # Clipped, so that outliers and misplaced frames do not pull.
        left = frames.values - means[whole.path]
        reach = max(step / 2, 3 * part.model.spreads.max())
        line = baseline.fitted(
            np.clip(left, -reach, reach) + own - own.mean(),
            np.flatnonzero(np.diff(whole.path)),
            np.searchsorted(edges, signal.starts),
            _NOTICEABLE * step,
        )
        line += own.mean() - line.mean()
        if not np.ptp(line) and not np.ptp(own):
            break
        signal = replace(signal, baseline=np.repeat(line * signal.span, lengths))
        frames = signal.frames()
        part = improved(Fit.at(part.model, signal.part(frames)))
        if abs(line - own).max() < _NOTICEABLE * step / 2:
            break
    return signal, part, frames
