"""Tells a motor, such as a helicase, from thermal unzipping.

A thermal fork makes about 10⁶ steps a second. It is only slow where it rests in a valley of the
landscape, and deep valleys lie far apart, so it advances in jumps. A motor advances base by base.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unzip_core._arrays import Floats
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model

# An ascent is judged on this many block means, each over at least this many seconds and attempts.
_BLOCKS, _SHORTEST_BLOCK, _FEWEST_ATTEMPTS = 24, 3e-3, 1e4
# In bp or nm, which are about the same. A slow bead wanders by less.
_LEAST_RISE = 30.0
# Shares of the rise: the longest jump, all steps back together, and the scatter within a block.
_JUMP, _RETREAT, _SCATTER = 0.35, 0.25, 0.1
_MOST_SAMPLES, _MOST_BLOCKS = 10**6, 10**5


def refuse_motor(data: object, model: Model) -> None:
    """Raise if the fork creeps forward below the critical force of an average sequence."""
    if not isinstance(data, Trace) or model.stretching_energy >= np.mean(model.energies):
        return
    ascent = steady_ascent(
        (*data.runs, *data.reverse_runs),
        data.dt,
        shortest=max(_SHORTEST_BLOCK, _FEWEST_ATTEMPTS / model.attempt_rate),
        longest_jump=lambda seconds: _valley_spacing(model, seconds),
    )
    if ascent:
        raise ValueError(
            f"this is no thermal unzipping: the fork opens {ascent[0]:.0f} bp steadily in "
            f"{ascent[1]:.2g} s at {model.force:g} pN, below the critical force, where it could "
            "only rest or jump. A motor such as a helicase drives it, or the instrument drifts; "
            "the model describes neither"
        )


def steady_ascent(
    runs: Sequence[Floats],
    dt: float,
    *,
    shortest: float = _SHORTEST_BLOCK,
    longest_jump: Callable[[float], float] = lambda _seconds: math.inf,
) -> tuple[float, float] | None:
    """The rise and the seconds of the largest stretch that climbs in small steps, if any.

    `longest_jump` limits the advance over two blocks, given the seconds in one.
    """
    stride = 1 + sum(map(len, runs)) // _MOST_SAMPLES
    # End to end, since gaps and a flickering force cut an ascent into many runs. A new unzipping
    # starts with a fall, which no ascent spans.
    samples, dt = np.concatenate([run[::stride] for run in runs]), stride * dt
    first, found = max(math.ceil(shortest / dt), len(samples) // _MOST_BLOCKS), []
    for size, means, variances in _block_moments(samples, first):
        if rise := _largest_rise(means, variances, longest_jump(size * dt)):
            found.append((rise, _BLOCKS * size * dt))
    return max(found, default=None)


def _valley_spacing(model: Model, seconds: float) -> float:
    """The fewest bases between two valleys that each hold the fork so long, in any sequence.

    By Arrhenius' law the barrier is ln(r_c·t). It is climbed and descended at the steepest slopes
    that a repeat of two bases has.
    """
    table = np.asarray(model.energies)
    slopes = (table + table.T) / 2 - model.stretching_energy
    if slopes.min() >= 0:
        return math.inf
    return float(math.log(model.closing_rate * seconds) * (1 / slopes.max() - 1 / slopes.min()))


def _block_moments(run: Floats, size: int) -> Iterator[tuple[int, Floats, Floats]]:
    """The means and variances of blocks of `size` samples, and of ever longer ones."""
    if len(run) < _BLOCKS * size:
        return
    present = ~np.isnan(run)
    values, starts = np.where(present, run, 0), np.arange(0, len(run), size)
    sums = [np.add.reduceat(each, starts, dtype=float) for each in (present, values, values**2)]
    totals, merged = np.pad(np.cumsum(sums, axis=1), ((0, 0), (1, 0))), 1
    while merged * _BLOCKS <= len(starts):
        counts, first, second = np.diff(totals[:, ::merged])
        counts[counts == 0] = np.nan
        yield merged * size, first / counts, second / counts - (first / counts) ** 2
        merged = math.ceil(1.3 * merged)


def _largest_rise(means: Floats, variances: Floats, longest_jump: float) -> float:
    """A motor pauses and slips, so the ascent need not follow a line."""
    windows = sliding_window_view(means, _BLOCKS)
    rising = windows[:, -1] - windows[:, 0] >= _LEAST_RISE
    windows, within = windows[rising], sliding_window_view(variances, _BLOCKS)[rising].mean(axis=1)
    rise = windows[:, -1] - windows[:, 0]
    # A jump within a block is shared between two differences.
    jump = abs(windows[:, 2:] - windows[:, :-2]).max(axis=1)
    retreat = np.maximum(-np.diff(windows), 0).sum(axis=1)
    steady = (
        (jump < np.minimum(_JUMP * rise, longest_jump))
        & (retreat < _RETREAT * rise)
        & (within < (_SCATTER * rise) ** 2)
    )
    return float(rise[steady].max(initial=0))
