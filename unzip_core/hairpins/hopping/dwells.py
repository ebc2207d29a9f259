"""The dwells along a fitted path: the lifetimes of two states, and what speaks against a fit.

Times are in frames.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import scipy

from unzip_core._arrays import Bools, Floats
from unzip_core._wording import counted, in_words, state_names
from unzip_core.hairpins.hopping.fitting import Fit
from unzip_core.hairpins.hopping.levels import Levels

FEWEST_TRANSITIONS = 10
# What is left of a drift matters from this share of the whole step.
_NOTICEABLE = 0.25
# An event so many times briefer than a state, and of so few frames, may be a fork that turned back.
_EXCURSION, _LONGEST_EXCURSION = 15, 3


def dead_time_of(model: Levels, missing: float = 0) -> int:
    """Twice the length of an event whose evidence just pays for its two transitions."""
    logs = np.log(np.maximum(model.stays, 1))
    threshold = (2 * (logs[1:] + logs[:-1]) / np.maximum(model.contrasts, 1e-9)).max()
    excursions = min(model.stays.min() // _EXCURSION, _LONGEST_EXCURSION)
    return math.ceil(
        max(2 * threshold / (1 - missing), model.correlation_time - 0.5, excursions, 1)
    )


def seen_dwells(fit: Fit, dead_time: int) -> tuple[np.ndarray, pd.DataFrame]:
    """The path without events up to the dead time, and its dwells."""
    states = _without_brief_events(fit.path, fit.frames.first, dead_time)
    return states, _dwells(
        states, fit.frames.first, _long_gaps(fit.frames.values, max(dead_time, 3))
    )


def rates_from_dwells(dwells: pd.DataFrame, dead_time: int) -> tuple[Floats, Floats]:
    """Of two states, with their covariance. Dwells that were cut short add time, but no exit."""
    exits = np.bincount(dwells["state"], dwells["left"], 2)
    if not exits.all():
        return np.full(2, np.nan), np.full((2, 2), np.nan)
    excess = np.bincount(dwells["state"], np.maximum(dwells["length"] - dead_time, 1), 2) / exits

    def rates(excess: Floats) -> Floats:
        return 1 / _continuous(1 / _true_stays(excess + dead_time, dead_time))

    return propagated(rates, excess, np.diag(excess * np.maximum(excess - 1, 0) / exits))


def propagated(
    function: Callable[[Floats], Floats], at: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """The function's value and its covariance, to first order."""
    value, steps = function(at), 1e-6 * (abs(at) + abs(at).mean())
    slopes = np.transpose([function(at + step) - value for step in np.diag(steps)]) / steps
    return value, slopes @ covariance @ slopes.T


def problems(fit: Fit, supported: int, dwells: pd.DataFrame, stays: Floats) -> Iterator[str]:
    """`supported` is the number of states that the data show."""
    model = fit.model
    if supported < len(model):
        states = f"{in_words(supported)} state{'s' * (supported > 1)}"
        yield f"only {states} can be told from the noise"
        return
    if drifts := _drift(fit) > _NOTICEABLE:
        yield "the levels drift faster than the hops can follow"
    if (transitions := int(dwells["left"].sum())) < FEWEST_TRANSITIONS:
        yield f"it has {counted(transitions, 'transition')}, and {FEWEST_TRANSITIONS} are needed"
        return
    if not drifts and supported > len(model):
        yield f"there are more than {in_words(len(model))} levels"
    if not stays.min() > max(1, model.delay):
        yield "the dwells are too brief for this sampling and noise"
        return
    whole = dwells[dwells["entered"] & dwells["left"]]
    for state, name in enumerate(state_names(len(model))):
        # Shorter dwells are seen only in part.
        excess = whole["length"][whole["state"] == state].to_numpy() - dead_time_of(model)
        if _has_trend(excess):
            yield f"the {name} lifetime drifts"
        elif not _is_geometric(excess[excess > 0]):
            yield f"the {name} dwells are not exponential"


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


def _drift(fit: Fit) -> float:
    """How far the residuals' mean moves beyond its noise, as a share of the whole step."""
    model, residuals = fit.model, fit.frames.values - fit.model.means[fit.path]
    residuals = residuals[~np.isnan(residuals)]
    parts = np.array_split(residuals, min(8, len(residuals)))
    noise = residuals.std() * math.sqrt(model.correlation_time / len(parts[-1]))
    moved = np.ptp([part.mean() for part in parts])
    return float(moved / np.ptp(model.means)) if moved > 4 * noise else 0.0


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
