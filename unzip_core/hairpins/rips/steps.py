"""From the staircase of a pass to its rips, each with its force and its own loading rate."""

import math
from collections.abc import Iterable
from itertools import dropwhile, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from unzip_core.hairpins.rips.ramps import Crossing
from unzip_core.hairpins.rips.staircase import SMALLEST_RIP, Stair, Staircase, is_sudden
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import extension_per_base
from unzip_core.model.hairpin_states import rod_extension

# In nm: the shortest rip. Real instruments wander by up to that in the course of a pass.
_SHORTEST = 3.5
# A state is reached once the pass has come this share of the way to it.
_REACHED = 0.75
# The loading rate is the slope over this last share of the force, and at least this many points.
_RUN_UP, _FEWEST_POINTS = 0.15, 12

STEP_TYPES: dict[str, type] = {"pull": str, "pass": int, "direction": str, "rip": int}
STEP_TYPES |= dict.fromkeys(("force", "loading_rate", "nucleotides", "size", "distance"), float)
STEP_TYPES |= {"entry_force": float}
END_TYPES: dict[str, type] = {"pull": str, "pass": int, "rips": int}
END_TYPES |= dict.fromkeys(("force", "loading_rate", "entry_force"), float)


class Step(NamedTuple):
    """The first passage from one state to the next, between two points of the staircase."""

    left: int
    arrived: int
    before: Stair
    after: Stair

    @property
    def size(self) -> float:
        return self.after.level - self.before.level


def steps_of(stairs: Staircase) -> list[Step]:
    """Each sudden step to a state beyond all earlier ones. Hops back and forth add none."""
    states, steps = stairs.states(), list[Step]()
    if not states:
        return steps
    # The pass starts in the lowest state. Anything higher before it is a slack tether's noise.
    lowest = min(each.level + 3 * each.se for each in states)
    states = list(dropwhile(lambda each: each.level > lowest + SMALLEST_RIP, states))
    furthest = states[0]
    for previous, state in pairwise(states):
        least = max(SMALLEST_RIP, _SHORTEST / stairs.per_nucleotide[state.start])
        is_new = state.is_beyond(furthest, least)
        if is_new and is_sudden(stairs.free, previous, state, stairs.blur):
            steps.append(
                _first_passage(
                    stairs, furthest, state, (steps[-1].arrived if steps else states[0].start)
                )
            )
        if state.level > furthest.level - SMALLEST_RIP:
            furthest = state
    return steps


def _first_passage(stairs: Staircase, before: Stair, after: Stair, since: int) -> Step:
    """A visit that is too brief to be a state by itself may have come first."""
    goal = before.level + _REACHED * (after.level - before.level)
    left, new = next(
        (left, new)
        for left, new in pairwise(stairs.stairs)
        if new == after or (new.start > since and new.level > goal and new.is_beyond(before, 0))
    )
    return Step(left.stop - 1, new.start, before, after)


def loading(stairs: Staircase, left: int, arrived: int) -> tuple[float, float]:
    """The force between two points, and how fast it changed, from a line through those before.

    Each stair has an intercept of its own, so that one rip right after another has a slope too.
    """
    labels, force = stairs.labels()[: left + 1], stairs.force[: left + 1]
    last = force[-_FEWEST_POINTS:].mean()
    way = np.sign(stairs.force[-1] - stairs.force[0])
    far = np.flatnonzero(way * (last - force) > _RUN_UP * last)
    first = min(far.max(initial=0), max(left - max(_FEWEST_POINTS, 4 * stairs.blur), 0))
    rows = first + np.flatnonzero(labels[first:] >= 0)
    labels = labels[rows] - labels[rows[0]]
    # Without a clock, the points stand for equal times.
    is_timed = np.isfinite(stairs.time).all() and np.ptp(stairs.time) > 0
    clock = stairs.time if is_timed else np.arange(len(stairs.force), dtype=float)
    counts = np.bincount(labels)
    times, forces = (np.bincount(labels, row[rows]) / counts for row in (clock, force))
    elapsed = clock[rows] - times[labels]
    slope = float(elapsed @ force[rows] / max(elapsed @ elapsed, 1e-300))
    at = forces[-1] + slope * ((clock[left] + clock[arrived]) / 2 - times[-1])
    return float(at), abs(slope) if is_timed and slope else math.nan


def step_tables(
    passes: Iterable[tuple[Crossing, Staircase, float]], conditions: Conditions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Rips.steps` and `Rips.ends`, from each pass with its staircase and its drift."""
    rips, ends = [], []
    for ramp, stairs, shift in passes:
        stairs = stairs if ramp.outward else stairs.reversed()
        steps = steps_of(stairs)
        # From these forces on, each rip could have been seen.
        starts = [0, *(step.arrived for step in steps)]
        entries = [stairs.force[start:][:3].mean() for start in starts]
        for index, step in enumerate(steps):
            force, rate = loading(stairs, step.left, step.arrived)
            each = float(extension_per_base(force, conditions.kT, conditions.elasticity)) / 2
            # The folded stem's own width is lost, or regained, with the last pairs.
            is_innermost = index == (len(steps) - 1 if ramp.outward else 0)
            rod = float(rod_extension(force, conditions.kT)) * is_innermost
            entry = (min if ramp.outward else max)(entries[index], force)
            sizes = step.size + rod / each, step.size * each
            place = stairs.distance[step.left] - shift
            rips.append([*ramp.labels.values(), index + 1, force, rate, *sizes, place, entry])
        if ramp.outward and _stays(stairs, steps):
            force, rate = loading(stairs, *[len(stairs.force) - 1] * 2)
            ends.append([ramp.pull, ramp.number, len(steps), force, rate, min(entries[-1], force)])
    return _table(rips, STEP_TYPES), _table(ends, END_TYPES)


def _stays(stairs: Staircase, steps: list[Step]) -> bool:
    """Whether nothing opens after the last rip, not even gradually."""
    if not (states := stairs.states()):
        return False
    return states[-1].level - (steps[-1].after if steps else states[0]).level < 2 * SMALLEST_RIP


def _table(rows: list[list[object]], types: dict[str, type]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(types)).astype(types)
