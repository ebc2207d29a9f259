"""What the first and the last samples of noisy runs say: a whole run goes from closed to open."""

import math

import numpy as np

from unzip_core._arrays import Bools, Floats
from unzip_core.constant_force.inference.instrument import EXACT, TOLERANCES, Readings, corrected
from unzip_core.data.trace import Trace

Noise = tuple[float, float]
# Without a noise floor the closed molecule has no noise at all; this keeps its density finite.
NARROWEST_NOISE = 0.05
_FEWEST_COMPLETE = 8


def spread_at(position: float, noise: Noise) -> float:
    return max(math.sqrt(noise[0] ** 2 * max(position, 0) + noise[1] ** 2), NARROWEST_NOISE)


def edge_samples(trace: Trace) -> tuple[Floats, Floats]:
    """The first and the last sample of each run, as two rows, and τ at each."""
    runs = [run for run in (*trace.runs, *trace.reverse_runs) if len(run)]
    lengths = np.array([len(run) for run in runs])
    places = np.cumsum(lengths) - np.array([lengths, np.ones_like(lengths)])
    return np.array([(run[0], run[-1]) for run in runs]).T, places / max(trace.samples - 1, 1)


def at_position(samples: Floats, position: float, noise: Noise) -> Bools:
    """Which samples belong to a cluster that an imperfect instrument might read at `position`."""
    spread = spread_at(position, noise)
    near = abs(samples - position) < 3 * spread + 1.5 + TOLERANCES[1] * position
    if not near.any():
        return near
    return near & (abs(samples - np.median(samples[near])) < 3.5 * spread + 0.5)


def anchored(trace: Trace, noise: Noise) -> Readings:
    """The instrument, if runs start closed and end open. It is a start for the likelihood's fit."""
    samples, times = edge_samples(trace)
    precision, weighted = np.diag(TOLERANCES**-2), np.zeros(3)
    for edge, position in enumerate((0, trace.length - 1) if trace.length else (0,)):
        kept = at_position(samples[edge], position, noise)
        design = np.column_stack(np.broadcast_arrays(1, position, times[edge, kept]))
        weight = spread_at(position, noise) ** -2
        precision += weight * design.T @ design
        weighted += weight * design.T @ (samples[edge, kept] - position)
    covariance = np.linalg.inv(precision)
    return Readings(EXACT + covariance @ weighted, covariance)


def closed_starts(trace: Trace, noise: Noise) -> float:
    """The share of the runs that start closed, or 0 if their first samples scatter too widely."""
    (first, _), (times, _) = edge_samples(trace)
    kept = at_position(first, 0, noise)
    if kept.sum() < _FEWEST_COMPLETE:
        return 0.0
    scatter = first[kept] - np.polyval(np.polyfit(times[kept], first[kept], 1), times[kept])
    allowed = spread_at(0, noise) * (1.15 + 2 / math.sqrt(kept.sum()))
    return float(kept.sum() / (len(kept) + 1)) if scatter.std() < allowed else 0.0


def cut_runs(trace: Trace, length: int, noise: Noise) -> int:
    """How many runs stop short of the end of a molecule of this length."""
    return int((~at_position(edge_samples(trace)[0][1], length - 1, noise)).sum())


def ending_at(trace: Trace, length: int, noise: Noise) -> Trace:
    """Give the trace a known molecule's length, if some runs end there and none goes past it."""
    last = edge_samples(trace)[0][1]
    complete = at_position(last, length - 1, noise)
    if trace.length or complete.mean() < 0.05 or (~complete & (last > length)).mean() > 0.05:
        return trace
    return with_length(trace, length)


def evident_end(trace: Trace, noise: Noise) -> float | None:
    """Where complete runs end: they arrive at one position, and stop there at once."""
    start = anchored(trace, noise)
    trace = corrected(trace, start.values if start.differ_from(EXACT) else EXACT)
    runs = [run for run in trace.runs if len(run) > 1 and not np.isnan(run[-2:]).any()]
    last = np.array([run[-1] for run in runs])
    if len(runs) < _FEWEST_COMPLETE:
        return None
    end = float(np.quantile(last, 0.75))
    for _ in range(5):
        spread = spread_at(end, noise)
        complete = abs(last - end) < 3 * spread + 0.2
        end = float(last[complete].mean()) if complete.any() else end
    count = int(complete.sum())
    if count < max(_FEWEST_COMPLETE, len(runs) / 3, (spread / 0.35) ** 2) or end < 1:
        return None
    # A fork that waits before a barrier was there earlier too.
    gains = np.array([run[-1] - np.nanmean(run[-12:-1]) for run in runs])[complete]
    arrives = gains.mean() > 0.5 + 4 * gains.std() / math.sqrt(count)
    tight = last[complete].std() < 1.25 * spread + 0.05
    passed = (~complete & (last > end)).sum() > 2 + 0.02 * count
    return end if arrives and tight and not passed else None


def with_length(trace: Trace, length: int) -> Trace:
    return Trace(trace.runs, dt=trace.dt, length=length, reverse_runs=trace.reverse_runs)
