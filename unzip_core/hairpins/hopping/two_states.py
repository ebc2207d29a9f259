"""The lifetimes of two states, and the tests of whether two are enough. Times are in samples."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy.ndimage import maximum_filter1d, median_filter

from unzip_core._arrays import Bools, Floats
from unzip_core._wording import counted
from unzip_core.hairpins.hopping.levels import Levels, fit_levels, log_likelihood

FEWEST_TRANSITIONS = 10
# The squared signal-to-noise ratio of a mean dwell. One level's noise, split in two, stays below.
_RESOLVED = 50
# Above this correlation time, in samples, the signal counts as filtered.
_FILTERED = 1.5
# A further level or a drift matters from this share of the distance between the states.
_NOTICEABLE = 0.25
_MOST_FOR_THREE_STATES = 200_000


@dataclass(frozen=True, eq=False)
class TwoStates:
    """`covariance` is that of the lifetimes' logarithms. `problems` is empty if all is well."""

    levels: Floats
    change_se: float
    lifetimes: Floats
    covariance: Floats
    dead_time: int
    states: np.ndarray
    dwells: pd.DataFrame
    problems: tuple[str, ...]


def fit_two_states(values: Floats, first: Bools) -> TwoStates:
    values, centre, span = _standardised(values)
    start = np.nanquantile(values, [0.002, 0.998])
    model = fit_levels(values, first, start if np.ptp(start) else np.array([-0.5, 0.5]), 0.02)
    path = model.path(values, first)
    dead_time = _dead_time(model, np.isnan(values).mean())
    # The correction for a dead time is only well conditioned if few events are shorter.
    by_likelihood = dead_time > model.stays.min() / 3
    dead_time = 0 if by_likelihood else dead_time
    gaps = _long_gaps(values, max(dead_time, 3))
    states = _without_brief_events(path, first, dead_time)
    dwells = _dwells(states, first, gaps)
    if by_likelihood:
        lifetimes, covariance = _from_likelihood(model, values, first)
    else:
        lifetimes, covariance = _from_dwells(dwells, dead_time)
    means, change_se = _levels(model, values, path)
    problems = tuple(
        _problems(
            model, values, first, path=path, dwells=dwells, dead_time=dead_time, lifetimes=lifetimes
        )
    )
    levels = centre + span * means
    return TwoStates(
        levels, span * change_se, lifetimes, covariance, dead_time, states, dwells, problems
    )


def _standardised(values: Floats) -> tuple[Floats, float, float]:
    """Scaled to a range of about 1, with lone spikes far outside of it taken as missing."""
    smooth = median_filter(values[~np.isnan(values)], 3, mode="mirror")
    centre, span = (smooth.max() + smooth.min()) / 2, np.ptp(smooth) or 1.0
    scaled = (values - centre) / span
    return np.where(abs(scaled) > 1.5, np.nan, scaled), float(centre), float(span)


def _dead_time(model: Levels, missing: float) -> int:
    """Twice the length of an event whose evidence just pays for its two transitions."""
    threshold = 2 * np.log(model.stays).sum() / max(model.contrast(0, 1), 1e-9)
    return math.ceil(max(2 * threshold / (1 - missing), model.correlation_time - 0.5, 1))


def _stretches(labels: np.ndarray, first: Bools) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each stretch of one label."""
    starts = np.flatnonzero(first | np.append(True, labels[1:] != labels[:-1]))
    return starts, np.diff(starts, append=len(labels))


def _long_gaps(values: Floats, longest_bridged: int) -> Bools:
    missing = np.isnan(values)
    starts, lengths = _stretches(missing, np.zeros(len(values), bool))
    return np.repeat(missing[starts] & (lengths > longest_bridged), lengths)


def _without_brief_events(path: np.ndarray, first: Bools, dead_time: int) -> np.ndarray:
    starts, lengths = _stretches(path, first)
    seen = np.where((lengths > dead_time) | first[starts], starts, 0)
    return np.repeat(path[np.maximum.accumulate(seen)], lengths)


def _dwells(states: np.ndarray, first: Bools, gaps: Bools) -> pd.DataFrame:
    """`entered` and `left` say whether a transition, and not an end or a gap, bounds the dwell."""
    labels = np.where(gaps, -1, states)
    starts, lengths = _stretches(labels, first)
    kinds = labels[starts]
    crossed = ~first[starts[1:]] & (kinds[1:] >= 0) & (kinds[:-1] >= 0)
    bounds = {"entered": np.append(False, crossed), "left": np.append(crossed, False)}
    return pd.DataFrame({"state": kinds, "start": starts, "length": lengths} | bounds)[kinds >= 0]


def _from_dwells(dwells: pd.DataFrame, dead_time: int) -> tuple[Floats, Floats]:
    """Dwells that were cut short add their time, but no exit."""
    exits = np.bincount(dwells["state"], dwells["left"], 2)
    if not exits.all():
        return np.full(2, np.nan), np.full((2, 2), np.nan)
    excess = np.bincount(dwells["state"], np.maximum(dwells["length"] - dead_time, 1), 2) / exits

    def lifetimes(log_excess: Floats) -> Floats:
        return _continuous(1 / _true_stays(np.exp(log_excess) + dead_time, dead_time))

    return _propagated(lifetimes, np.log(excess), np.diag(np.maximum(1 - 1 / excess, 0) / exits))


def _true_stays(apparent: Floats, dead_time: int) -> Floats:
    """Solve Colquhoun and Hawkes's equations for the apparent means, here in discrete time.

    An event of the other state is seen with the chance p = (1 − 1/m′)^d, and the apparent mean is
    (m + m′)/p − m′.
    """
    stays = apparent
    for _ in range(200):
        other = stays[::-1]
        stays = np.maximum((apparent + other) * (1 - 1 / other) ** dead_time - other, 1)
    return stays


def _continuous(leaving: Floats) -> Floats:
    """Lifetimes from the chances to be in the other state one sample later, returns included."""
    total = leaving.sum()
    return total / -math.log1p(-total) / leaving if total < 1 else np.full(2, np.nan)


def _from_likelihood(model: Levels, values: Floats, first: Bools) -> tuple[Floats, Floats]:
    """The fitted transition matrix, with errors from the curvature of the likelihood."""
    best, step = -np.log(model.stays), 0.02
    if model.stays.min() < math.exp(2 * step):
        return np.full(2, np.nan), np.full((2, 2), np.nan)
    emissions = np.exp(model.log_emissions(values))

    def at(*shift: int) -> float:
        up, down = np.exp(best + step * np.array(shift))
        return log_likelihood(emissions, first, np.array([[1 - up, up], [down, 1 - down]]))

    peak = at(0, 0)
    one, other, both = (2 * peak - at(a, b) - at(-a, -b) for a, b in ((1, 0), (0, 1), (1, 1)))
    mixed = (both - one - other) / 2
    information = np.array([[one, mixed], [mixed, other]]) / step**2
    peaked = np.linalg.eigvalsh(information).min() > 1e-6
    covariance = np.linalg.inv(information) if peaked else np.full((2, 2), np.nan)
    return _propagated(lambda logs: _continuous(np.exp(logs)), best, covariance)


def _propagated(
    function: Callable[[Floats], Floats], at: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """The function's value, and the covariance of its logarithm."""
    value = function(at)
    slopes = np.transpose([np.log(function(at + 1e-5 * unit) / value) for unit in np.eye(2)]) / 1e-5
    return value, slopes @ covariance @ slopes.T


def _levels(model: Levels, values: Floats, path: np.ndarray) -> tuple[Floats, float]:
    """The means, and the error of their difference. A filter's slopes are left out."""
    usable, means = ~np.isnan(values), model.means
    if model.correlation_time > _FILTERED:
        reach = math.ceil(min(2 * model.correlation_time, model.stays.min() / 4, len(path)))
        usable &= ~maximum_filter1d(np.append(False, path[1:] != path[:-1]), 2 * reach + 1)
    counts = np.bincount(path[usable], minlength=2)
    if not counts.all():
        return means, math.nan
    if model.correlation_time > _FILTERED:
        means = np.bincount(path[usable], values[usable], 2) / counts
    return means, math.sqrt(model.correlation_time * (model.spreads**2 / counts).sum())


def _problems(
    model: Levels,
    values: Floats,
    first: Bools,
    *,
    path: np.ndarray,
    dwells: pd.DataFrame,
    dead_time: int,
    lifetimes: Floats,
) -> Iterator[str]:
    if path.min() == path.max() or not _resolved(model, 0, 1):
        yield "only one state can be told from the noise"
        return
    if drifts := _drift(model, values, path) > _NOTICEABLE:
        yield "the levels drift"
    if (transitions := int(dwells["left"].sum())) < FEWEST_TRANSITIONS:
        yield f"it has {counted(transitions, 'transition')}, and {FEWEST_TRANSITIONS} are needed"
        return
    if not drifts and _has_third_level(model, values, first):
        yield "there are more than two levels"
    if not lifetimes.min() > 1 or (not dead_time and model.correlation_time > _FILTERED):
        yield "the dwells are too brief for this sampling and noise"
        return
    whole = dwells[dwells["entered"] & dwells["left"]]
    # Shorter dwells are seen only in part.
    seen = max(dead_time, _dead_time(model, 0))
    for state, name in enumerate(("folded", "unfolded")):
        excess = whole["length"][whole["state"] == state].to_numpy() - seen
        if _has_trend(excess):
            yield f"the {name} lifetime drifts"
        elif not _is_geometric(excess[excess > 0]):
            yield f"the {name} dwells are not exponential"


def _resolved(model: Levels, low: int, high: int) -> bool:
    return bool(model.contrast(low, high) * model.stays[[low, high]].min() > _RESOLVED)


def _drift(model: Levels, values: Floats, path: np.ndarray) -> float:
    """How far the residuals' mean moves beyond its noise, as a share of the levels' distance."""
    residuals = (values - model.means[path])[~np.isnan(values)]
    parts = np.array_split(residuals, min(8, len(residuals)))
    noise = model.spreads.max() * math.sqrt(model.correlation_time / len(parts[-1]))
    moved = np.ptp([part.mean() for part in parts])
    return float(moved / np.ptp(model.means)) if moved > 4 * noise else 0.0


def _has_third_level(model: Levels, values: Floats, first: Bools) -> bool:
    """Whether a fit of three states finds each well occupied, lasting, and apart from the next."""
    values, first = values[:_MOST_FOR_THREE_STATES], first[:_MOST_FOR_THREE_STATES]
    low, high = model.means + np.array([-0.5, 0.5]) * model.spreads
    three = fit_levels(values, first, np.linspace(low, high, 3), 0.02)
    shares = np.bincount(three.path(values, first), minlength=3) / len(values)
    return bool(
        shares.min() > 0.02
        and three.stays.min() > 5
        and np.diff(three.means).min() > _NOTICEABLE * np.ptp(model.means)
        and all(_resolved(three, *pair) for pair in itertools.pairwise(range(3)))
    )


def _has_trend(lengths: np.ndarray) -> bool:
    if len(lengths) < FEWEST_TRANSITIONS or not np.ptp(lengths):
        return False
    trend = scipy.stats.spearmanr(np.arange(len(lengths)), lengths)
    return bool(abs(trend.statistic) > 0.15 and trend.pvalue < 1e-4)


def _is_geometric(lengths: np.ndarray) -> bool:
    """Lilliefors' test at about 10⁻⁴, which lets distances up to 0.06 pass however significant."""
    if len(lengths) < FEWEST_TRANSITIONS:
        return True
    distinct, counts = np.unique(lengths, return_counts=True)
    staying, beyond = 1 - 1 / lengths.mean(), len(lengths) - np.cumsum(counts)
    distance = max(
        abs(beyond / len(lengths) - staying**distinct).max(),
        abs((beyond + counts) / len(lengths) - staying ** (distinct - 1)).max(),
    )
    return bool(distance < max(0.06, 1.75 / math.sqrt(len(lengths))))
