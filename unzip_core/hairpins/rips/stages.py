"""Molecules that open in stages, whose two branches come from the staircases of their passes.

The fit in `branches` takes all that lies before the main rip as folded, and all after it as open.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from unzip_core._arrays import Floats
from unzip_core.hairpins.rips.branches import Branches, Points
from unzip_core.hairpins.rips.staircase import SMALLEST_RIP, Staircase
from unzip_core.hairpins.rips.steps import steps_of
from unzip_core.model.conditions import Conditions
from unzip_core.model.hairpin_states import rod_extension

# A molecule is all rips if less than this share of it, or than one smallest rip, opens gradually.
_GRADUAL = 0.05
_DEGREE = 4


def rip_range(stairs: Staircase) -> tuple[float, float] | None:
    """The force below which it is folded and that above which it is open, if it rips at all."""
    if not (steps := steps_of(stairs)):
        return None
    during = stairs.force[steps[0].left : steps[-1].after.start + 1]
    return float(during.min()), float(during.max())


def is_all_rips(stairs: Staircase) -> bool:
    """Whether the rips of a pass account for all that it sets free."""
    folded, unfolded = _levels(stairs, far=True)
    gradual = unfolded - folded - sum(step.size for step in steps_of(stairs))
    return gradual < max(SMALLEST_RIP, _GRADUAL * (unfolded - folded))


def needs_stages(stairs: Staircase, main: tuple[float, float] | None) -> bool:
    """`main` is the range of force in which the curve as a whole shows a transition, if it does."""
    steps = steps_of(stairs)
    if main is None or not steps:
        return bool(steps)
    forces = [stairs.force[[step.left, step.arrived]] for step in steps]
    is_outside = any(each.max() < main[0] or each.min() > main[1] for each in forces)
    return len(steps) > 1 and (is_outside or is_all_rips(stairs))


def staged_branches(
    staircases: list[Staircase], passes: list[Points], conditions: Conditions
) -> tuple[Branches, Branches]:
    """As `fit_branches`: from the states next to the rips, and from those far from them."""
    return (
        _branches(staircases, passes, conditions, far=False),
        _branches(staircases, passes, conditions, far=True),
    )


def _levels(stairs: Staircase, far: bool) -> tuple[float, float]:
    """Of the folded and the open molecule: next to the rips, or halfway from those to the ends."""
    steps, states, end = steps_of(stairs), stairs.states() or stairs.stairs, len(stairs.force)
    if steps and not far:
        return steps[0].before.level, steps[-1].after.level
    first = steps[0].left // 2 if steps else end // 4
    last = (steps[-1].after.start + end) // 2 if steps else end - 1
    folded = next((each for each in states if each.stop > first), states[-1])
    unfolded = next((each for each in states[::-1] if each.start <= last), states[0])
    if not steps:
        return folded.level, unfolded.level
    # A small difference is as likely the instrument's wander as the stem's fraying.
    low, high = steps[0].before, steps[-1].after
    return (
        folded.level if low.is_beyond(folded, SMALLEST_RIP / 2) else low.level,
        unfolded.level if unfolded.is_beyond(high, SMALLEST_RIP / 2) else high.level,
    )


def _branches(
    staircases: list[Staircase], passes: list[Points], conditions: Conditions, far: bool
) -> Branches:
    blank = Branches(conditions, Polynomial([0]), 0.0, np.zeros(0))
    counts, curves = [], list[tuple[Floats, Floats]]()
    for stairs, points in zip(staircases, passes, strict=True):
        folded, unfolded = _levels(stairs, far)
        last = points.force[points.stop]
        rod = rod_extension(last, conditions.kT) / blank.per_nucleotide(last)
        counts.append(unfolded - folded + float(rod))
        # Less what was free, every point lies on the folded branch.
        closed = stairs.distance - (stairs.free - folded) * blank.per_nucleotide(stairs.force)
        rows = np.argsort(stairs.force)
        rows = rows[stairs.force[rows] >= points.force.min()]
        curves.append((closed[rows], stairs.force[rows]))
    shared = min(each.force[each.start] for each in passes)
    shifts = np.array([np.interp(shared, force, closed) for closed, force in curves])
    shifts -= shifts.mean()
    closed = np.concatenate([each[0] - shift for each, shift in zip(curves, shifts, strict=True)])
    curve = Polynomial.fit(closed, np.concatenate([force for _, force in curves]), _DEGREE)
    own = np.mean([math.hypot(each.stairs[0].se, each.stairs[-1].se) for each in staircases])
    spread = max(float(np.std(counts)), float(own))
    se = spread / math.sqrt(max(len(counts) - 1, 1))
    return Branches(conditions, curve, float(np.median(counts)), shifts, se)
