"""Lays each run on the known sites, by a zero and a scale, to within a base or two.

Each pair of a peak and a known site votes for the zero that joins them, at each scale.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from unzip_core._arrays import Bools, Floats
from unzip_core.blockages.reading.clusters import Peaks
from unzip_core.blockages.reading.construct import Construct

SCALES_NM = (0.25, 2.5)
# Only the search assumes these: the chance that a known site shows, and how far off, in bases.
_REFERENCE_SHOWS, _WORD_SHOWS, _WIDTH = 0.8, 0.45, 1.6
_SCALE_SPREAD, _SCALE_RANGE = 0.01, 0.07
# The runs' zeros may agree to any of these numbers of bases, but for a share that lies anywhere.
_ZERO_SPREADS, _ODD_SHARE = (1, 4, 16, 64), 0.05
_SCOUTS, _MOST_SITES, _MOST_PEAKS, _SURE = 12, 40, 80, 0.8
# How far, in bases, a site of the reference may lie off in all runs alike.
_FARTHEST_MARK = 7
_LEAST_NM, _MOST_NM = 5, 20_000


@dataclass(frozen=True)
class Registration:
    """Base `pivot` of run r lies at `heights[r]` nm, and each base adds `scales[r]`."""

    pivot: float
    heights: Floats
    scales: Floats
    registered: Bools


@dataclass(frozen=True)
class _Run:
    """A run's largest peaks, and its known sites, the reference's first, in bases from the pivot.

    `rarity` is the room in nm that each peak has to itself, less for a faint one.
    """

    heights: Floats
    rarity: Floats
    levers: Floats
    shows: Floats


@dataclass(frozen=True)
class _Grid:
    """The heights that the pivot may have, in nm, and the width of a vote, in bases."""

    low: float
    high: float
    width: float


def register(peaks: Peaks, construct: Construct, noise: float) -> Registration:
    length = len(construct.template)
    pivot = float(np.concatenate([construct.reference_sites, *construct.known_sites]).mean())
    typical = np.median(np.repeat(peaks.count, peaks.count.astype(int)))
    # Outliers must not stretch the grid.
    low, high = np.percentile(peaks.position, [1, 99])
    if high - low < _LEAST_NM:
        raise ValueError(
            f"the events' heights span only {high - low:.2g} nm; check that they are in nm"
        )
    low, high = low - length / 4, high + length / 4
    if high - low > _MOST_NM:
        raise ValueError(
            f"the events' heights span {high - low:,.0f} nm, and the limit is {_MOST_NM:,}; "
            "check their unit, and take out each run's zero roughly"
        )
    grid = _Grid(low, high, float(np.hypot(_WIDTH, noise / np.sqrt(typical))))
    marks = construct.reference_sites[:_MOST_SITES].astype(float) - pivot
    runs = [
        _run(peaks[peaks.run == run], marks, sites.astype(float) - pivot, typical, high - low)
        for run, sites in enumerate(construct.known_sites)
    ]
    scale = _common_scale(runs, length, grid)
    first = _lay(runs, pivot, scale, length, grid)
    return _lay(_learnt(runs, first, len(marks), grid.width), pivot, scale, length, grid)


def _run(peaks: Peaks, marks: Floats, own: Floats, typical: float, span: float) -> _Run:
    peaks = peaks[np.argsort(np.argsort(-peaks.count, kind="stable")) < _MOST_PEAKS]
    # Sites too close to part would share one peak.
    own = own[np.diff(own, prepend=-np.inf) > 2]
    own = own[:: 1 + len(own) // _MOST_SITES]
    trust = np.minimum(4 * peaks.count / typical, 1) ** 2
    # Where peaks crowd, one of them meets a site by chance.
    reach = span / 25
    near = np.exp(-0.5 * (np.subtract.outer(peaks.position, peaks.position) / reach) ** 2)
    local = (near @ trust - trust) / (np.sqrt(2 * np.pi) * reach)
    crowding = (local + max(trust.sum(), 1) / span) / 2
    shows = np.repeat([_REFERENCE_SHOWS, _WORD_SHOWS], [len(marks), len(own)])
    return _Run(peaks.position, trust / crowding, np.append(marks, own), shows)


def _learnt(runs: list[_Run], laid: Registration, marks: int, width: float) -> list[_Run]:
    """With the places that the runs agree on for the reference, and the shares that show."""
    offsets = np.arange(-_FARTHEST_MARK, _FARTHEST_MARK + 0.1, 0.5)
    agreement, hits, tried = np.zeros((marks, len(offsets))), 0.0, 0
    for index in np.flatnonzero(laid.registered):
        run = runs[index]
        places = (run.heights - laid.heights[index]) / laid.scales[index]
        misses = np.subtract.outer(places, run.levers)
        agreement += np.exp(-0.5 * ((misses[:, :marks, None] - offsets) / width) ** 2).max(axis=0)
        hits += np.sum(abs(misses[:, marks:]).min(axis=0) < 2 * width)
        tried += len(run.levers) - marks
    moves = offsets[(agreement - 0.5 * (offsets / _FARTHEST_MARK * 2) ** 2).argmax(axis=1)]
    marks_show = (agreement.max(axis=1) + _REFERENCE_SHOWS) / (laid.registered.sum() + 1)
    words_show = (hits + 10 * _WORD_SHOWS) / (tried + 10)
    return [
        replace(
            run,
            levers=np.append(run.levers[:marks] + moves, run.levers[marks:]),
            shows=np.append(marks_show, np.full(len(run.levers) - marks, words_show)).clip(
                0.1, 0.9
            ),
        )
        for run in runs
    ]


def _lay(runs: list[_Run], pivot: float, scale: float, length: int, grid: _Grid) -> Registration:
    stretch = np.arange(-_SCALE_RANGE, _SCALE_RANGE, min(3 / length, _SCALE_SPREAD))
    log_prior = -1.5 * np.log1p((stretch / _SCALE_SPREAD) ** 2 / 2)
    log_prior -= _log_sum(log_prior, axis=0)
    scales = scale * (1 + stretch)
    best_scale, by_height = [], []
    for run in runs:
        scores = _scores([run], scales, 1, grid) + log_prior[:, None]
        best_scale.append(scales[scores.argmax(axis=0)])
        by_height.append(_log_sum(scores, axis=0))

    log_odds = np.array(by_height)
    log_odds += _log_prior_of_zeros(log_odds)
    cell = log_odds.argmax(axis=1)
    near = abs(np.arange(log_odds.shape[1]) - cell[:, None]) <= 3 * grid.width
    # A run of mere strays must also happen to lie where it does.
    of_strays = np.log(_ODD_SHARE * min(1, length / log_odds.shape[1]))
    rivals = np.logaddexp(_log_sum(log_odds, axis=1), of_strays)
    sure = np.exp(_log_sum(np.where(near, log_odds, -np.inf), axis=1) - rivals) > _SURE
    heights = grid.low + scales.mean() * cell
    return Registration(pivot, heights, np.array(best_scale)[np.arange(len(runs)), cell], sure)


def _scores(runs: list[_Run], scales: Floats, step: float, grid: _Grid) -> Floats:
    """The log-odds of each scale and each height of the pivot, in steps of `step` bases."""
    scale = scales.mean()
    cell, room = step * scale, np.sqrt(2 * np.pi) * grid.width * scale
    cells = int((grid.high - grid.low) / cell) + 1
    height = np.concatenate([np.repeat(run.heights, len(run.levers)) for run in runs])
    lever = np.concatenate([np.tile(run.levers, len(run.heights)) for run in runs])
    odds = [np.outer(run.rarity / room, run.shows / (1 - run.shows)).ravel() for run in runs]
    at = np.rint((height - grid.low - scales[:, None] * lever) / cell)
    at = at.clip(-1, cells).astype(int) + 1 + (cells + 2) * np.arange(len(scales))[:, None]
    weights = np.tile(np.log1p(np.concatenate(odds)), len(scales))
    tally = np.bincount(at.ravel(), weights, len(scales) * (cells + 2))
    inside = tally.reshape(len(scales), -1)[:, 1:-1].astype(np.float32)
    # The log of one plus a large Gaussian is blunter than the Gaussian.
    blunt = 1.3 * grid.width / step
    votes = np.sqrt(2 * np.pi) * blunt * gaussian_filter1d(inside, blunt, truncate=2.5)
    return votes + sum(float(np.log1p(-run.shows).sum()) for run in runs)


def _common_scale(runs: list[_Run], length: int, grid: _Grid) -> float:
    """The scale that suits the runs best, whether each has its own zero or all share one."""
    scouts = sorted(runs, key=lambda run: -len(run.levers))[:_SCOUTS]
    step = 2 * max(1, length / 1000)
    grid = replace(grid, width=max(grid.width, step))
    lowest, highest = np.log(SCALES_NM)
    scales = np.exp(np.arange(lowest, highest, min(3 * step / length, 0.02)))
    own, shared = [], []
    for some in np.array_split(scales, 10):
        own.append([_log_mean(_scores([run], some, step, grid)) for run in scouts])
        shared.append(_log_mean(_scores(runs, some, step, grid)))
    # The runs' scales differ a little, and a run may fit none.
    odds = np.exp(np.hstack(own).astype(float).clip(-50, 300))
    odds = gaussian_filter1d(odds, _SCALE_SPREAD / np.log(scales[1] / scales[0]))
    apart = np.log(odds + _ODD_SHARE).sum(axis=0) * len(runs) / len(scouts)
    return float(scales[np.maximum(apart, np.concatenate(shared)).argmax()])


def _log_prior_of_zeros(log_odds: Floats) -> Floats:
    """What the runs together say of where any one lies."""
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    anywhere = _ODD_SHARE * odds.mean(axis=1, keepdims=True)
    fits = np.array(
        [
            np.log(anywhere + gaussian_filter1d(odds, spread, mode="constant")).sum(axis=0)
            for spread in _ZERO_SPREADS
        ]
    )
    cells = np.arange(log_odds.shape[1])
    # Neither the spread nor the centre is known, so agreement must pay for their choice.
    which = int(_log_mean(fits).argmax())
    if _log_mean(fits)[which] < np.log(anywhere / _ODD_SHARE).sum() + 3:
        return np.full(len(cells), -np.log(len(cells)))
    spread, centre = _ZERO_SPREADS[which], fits[which].argmax()
    bell = np.exp(-0.5 * ((cells - centre) / spread) ** 2) / (np.sqrt(2 * np.pi) * spread)
    return np.log((1 - _ODD_SHARE) * bell + _ODD_SHARE / len(cells))


def _log_sum(logs: Floats, axis: int) -> Floats:
    """Several times quicker than SciPy's."""
    top = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def _log_mean(logs: Floats) -> Floats:
    return _log_sum(logs, axis=1) - np.log(logs.shape[1])
