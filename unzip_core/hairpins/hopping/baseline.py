"""The slow part of a signal: a zero for each file, and its drift.

`starts` are the samples at which a piece with a zero of its own begins.
"""

import math
from collections.abc import Iterator

import numpy as np

from unzip_core._arrays import Floats, Ints

_BLOCKS, _MOST_SAMPLES = 256, 50_000
# A straight stretch of the drift spans at least so many transitions, or it could follow them.
_HOPS_PER_STRETCH = 10
# In nats a sample: how much sharper a histogram must get.
_SHARPER = 0.04


def guessed(values: Floats, starts: Ints) -> Floats | None:
    """Before the states are known: the baseline that sharpens the histogram most, if any does."""
    stride = len(values) // _MOST_SAMPLES + 1
    pieces = np.split(values, starts[1:])
    some = [piece[::stride] for piece in pieces]
    lines = [min(_guesses(piece), key=lambda line: _blur(piece, line)) for piece in some]
    joined = np.concatenate(some)
    flat = np.concatenate(
        [piece - _spread(line, piece) for piece, line in zip(some, lines, strict=True)]
    )
    if _entropy(flat) > _entropy(joined) - _SHARPER:
        return None
    return np.concatenate([_spread(line, piece) for piece, line in zip(pieces, lines, strict=True)])


def fitted(residuals: Floats, hops: Ints, starts: Ints, least: float) -> Floats:
    """Piecewise linear through what the states leave, with as many knots as the data support.

    `hops` are the samples of the transitions. Changes below `least` are left alone.
    """
    counts = np.diff(np.searchsorted(hops, [*starts, len(residuals)]))
    pieces = np.split(residuals, starts[1:])
    lines = [_line(piece, count, least) for piece, count in zip(pieces, counts, strict=True)]
    if np.ptp(np.concatenate(lines)) < least:
        return np.zeros(len(residuals))
    return np.concatenate([_spread(line, piece) for piece, line in zip(pieces, lines, strict=True)])


def _spread(line: Floats, piece: Floats) -> Floats:
    """A line is its values at evenly spaced knots, from the piece's start to its end."""
    return np.interp(np.arange(len(piece)), np.linspace(0, len(piece) - 1, len(line)), line)


def _guesses(values: Floats) -> Iterator[Floats]:
    """The middle of the range, a straight line, and curves through windows that change gently."""
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < 20:
        yield np.array([values[rows].mean() if len(rows) else 0.0])
        return
    yield _centred(np.zeros(1), values)
    slope, offset = np.polyfit(rows, values[rows], 1)
    yield _centred(np.array([offset, offset + slope * (len(values) - 1)]), values)
    filled = np.interp(np.arange(len(values)), rows, values[rows])
    for count in (8, 24, 72):
        if (size := len(values) // count) < 50:
            return
        windows = filled[: size * count].reshape(count, size)
        low, median, high = np.quantile(windows, [0.02, 0.5, 0.98], axis=1)
        for middles in ((low + high) / 2, median):
            if abs(np.diff(middles, 2)).max() < 0.35 * (high - low).max():
                padded = np.pad(middles, 1, mode="reflect", reflect_type="odd")
                yield _centred((padded[1:] + padded[:-1]) / 2, values)


def _centred(line: Floats, values: Floats) -> Floats:
    return line + np.nanquantile(values - _spread(line, values), [0.01, 0.99]).mean()


def _blur(values: Floats, line: Floats) -> float:
    return _entropy(values - _spread(line, values)) + _SHARPER / 4 * math.log2(len(line))


def _entropy(values: Floats) -> float:
    """Of the histogram. Its bins are wide enough for a signal in whole steps."""
    values = values[~np.isnan(values)]
    if not len(values):
        return 0.0
    width = max(values.std() / 8, 1e-9)
    counts = np.unique(np.floor(values / width), return_counts=True)[1] / len(values)
    return float(math.log(width) - counts @ np.log(counts))


def _line(residuals: Floats, hops: int, least: float) -> Floats:
    """By least squares on the means of blocks, and the Bayesian information criterion."""
    present = ~np.isnan(residuals)
    edges = np.unique(np.linspace(0, len(residuals), _BLOCKS, endpoint=False).astype(int))
    counts = np.add.reduceat(present, edges, dtype=float)
    sums = np.add.reduceat(np.where(present, residuals, 0), edges)
    places = (edges + np.diff(edges, append=len(residuals)) / 2) / len(residuals)
    places, weights = places[counts > 0], np.sqrt(counts[counts > 0])
    targets = sums[counts > 0] / weights
    best, lowest = np.zeros(1), math.inf
    most = min(max(hops // _HOPS_PER_STRETCH, 1), len(targets) // 4)
    for knots in (1, 2, 3, 5, 9, 17, 33, 65):
        if knots > most + 1 or not len(targets):
            break
        hats = np.maximum(1 - abs(places[:, None] * (knots - 1) - np.arange(knots)), 0)
        # A knot within a gap follows its neighbours.
        design = np.vstack([hats * weights[:, None], 1e-2 * np.diff(np.eye(knots), axis=0)])
        line = np.linalg.solve(design.T @ design, design[: len(targets)].T @ targets)
        misfit = np.mean((targets - hats @ line * weights) ** 2) + 1e-18
        cost = len(targets) * math.log(misfit) + knots * math.log(len(targets))
        if cost < lowest and (knots == 1 or np.ptp(line) > least):
            best, lowest = line, cost
    return best
