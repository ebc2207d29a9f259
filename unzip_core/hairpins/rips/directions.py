"""Which pulls are ways back, where the order of a file's rows does not say."""

import math
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase

import numpy as np
from scipy.special import stdtr

from unzip_core._arrays import Bools, Floats
from unzip_core.hairpins.rips.ramps import Crossing

# The chance of so large a hysteresis between two sets of like pulls.
_SUGGESTIVE, _LIKELY, _CONVINCING = 0.1, 0.01, 1e-3
_OTHER_SPEED = 1.5


def named_back(names: Iterable[str], back: str | Iterable[str | int]) -> set[str]:
    """A pattern matches a whole name, or a path's last parts."""
    names, found = list(names), set()
    for pattern in [back] if isinstance(back, str) else map(str, back):
        matching = {
            name
            for name in names
            if name == pattern or fnmatchcase("/" + name.replace("\\", "/"), f"*/{pattern}")
        }
        if not matching:
            raise ValueError(
                f"no pull is named like {pattern!r:.40}, which was given as a way back; the names "
                f"are such as {names[0]!r:.60}"
            )
        found |= matching
    return found


def inferred_back(ramps: list[Crossing], works: Floats) -> tuple[Bools, str] | None:
    """If the pulls fall into two sets, the one with clearly less work is that of the ways back."""
    if len({ramp.pull for ramp in ramps}) < len(ramps) or len(ramps) < 4:
        return None
    if any(np.diff(ramp.distance).min() < 0 for ramp in ramps):
        return None
    speeds = np.log([ramp.speed for ramp in ramps])
    for chosen, labels, level in _splits(ramps):
        # Slower pulls take less work too.
        if abs(speeds[chosen].mean() - speeds[~chosen].mean()) > math.log(_OTHER_SPEED):
            continue
        if _chance(works[chosen], works[~chosen]) < level:
            lower = works[chosen].mean() < works[~chosen].mean()
            return (chosen, labels[0]) if lower else (~chosen, labels[1])
    return None


def _splits(ramps: list[Crossing]) -> Iterator[tuple[Bools, tuple[str, str], float]]:
    """By their names without the numbers; and sorted files also by their order."""
    are_sorted = all(ramp.is_sorted for ramp in ramps)
    kinds = np.array([re.sub(r"\d+", "*", re.split(r"[/\\]", ramp.pull)[-1]) for ramp in ramps])
    if len(set(kinds)) != 2:
        kinds = np.array([re.sub(r"\d+", "*", ramp.pull) for ramp in ramps])
    if len(both := sorted(set(kinds.tolist()))) == 2:
        labels = f"those named {both[0]}", f"those named {both[1]}"
        yield kinds == both[0], labels, _SUGGESTIVE if are_sorted else _CONVINCING
    elif are_sorted:
        order = np.arange(len(ramps))
        yield order % 2 == 0, ("the odd ones", "the even ones"), _LIKELY
        yield order < len(ramps) / 2, ("the first half", "the second half"), _LIKELY


def _chance(first: Floats, second: Floats) -> float:
    """Student's two-sided t-test."""
    freedom = len(first) + len(second) - 2
    variance = (len(first) * first.var() + len(second) * second.var()) / freedom
    se = math.sqrt(max(variance, 1e-12) * (1 / len(first) + 1 / len(second)))
    return float(2 * stdtr(freedom, -abs(first.mean() - second.mean()) / se))
