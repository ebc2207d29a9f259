"""Finds where something holds the fork while the force climbs."""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats, running_median
from unzip_core.pulling.passes import true_runs

# Within so many bp of its resting place the fork has arrived. Constants of the strands that are a
# little wrong make it seem to creep while the force climbs, by up to a share of the open bases.
_ARRIVED, _CREEP = 8.0, 0.04
# In pN: a fall that no noise explains.
_RUPTURE = 2.0
_FEWEST_BINS = 3
# In pN above the ceiling: enough to press the fork against the obstacle, too little to push it.
_READ_WITHIN = 4.0


@dataclass(frozen=True)
class Obstacle:
    """Indices of bins: from the fork's arrival, by the peak of the force, to the release.

    `held` are the first bins in which the force is too high for bare DNA. The fork's position
    is read there, before the force can push the obstacle along.
    """

    bins: slice
    held: slice
    peak: int
    released: bool


def find_obstacles(
    force: Floats, position: Floats, ceiling: Floats, level: float, onset: int
) -> list[Obstacle]:
    """`ceiling` is the most that bare DNA can give in each bin, and `level` what it usually does.

    Peaks between which the force does not come halfway back to that level count as one.
    """
    smooth = running_median(force, 3)
    steady = running_median(position, 5)
    found: list[Obstacle] = []
    for run in true_runs(smooth > np.minimum((ceiling + level) / 2, ceiling - 1)):
        above = np.flatnonzero(smooth[run] > ceiling[run])
        if not len(above) or run.stop <= onset:
            continue
        crossing, free_from = run.start + int(above[0]), found[-1].bins.stop if found else 0
        # Short of the peak, which the rupture blurs.
        climbing = np.flatnonzero(np.diff(np.maximum.accumulate(smooth[crossing : run.stop])) > 0)
        low_enough = climbing[smooth[crossing + climbing] < smooth[crossing] + _READ_WITHIN]
        held = slice(crossing, crossing + 1 + int(low_enough.max(initial=0)))
        resting = float(np.median(position[held]))
        first = _arrival(smooth, steady, resting, free_from, crossing)

        stop, released = run.stop, True
        if stop == len(force):
            # The molecule may have come open behind the obstacle, and the force stays high.
            fallen = np.maximum.accumulate(smooth[run]) - smooth[run] > _RUPTURE
            released = bool(fallen.any())
            stop = run.start + int(fallen.argmax()) if released else stop
        if stop - first < _FEWEST_BINS:  # The fork was only passing through, in a long slip.
            continue
        peak = run.start + int(force[run.start : stop].argmax())
        found.append(Obstacle(slice(first, stop), held, peak, released))
    return found


def _arrival(force: Floats, position: Floats, resting: float, earliest: int, crossing: int) -> int:
    """Go back down the climb, to the slip that brought the fork here or to where it still moved."""
    first = index = crossing
    while index > earliest and force[index] < force[first] + 0.5:
        index -= 1
        lost = min((force[crossing] - force[index]) / 8, 1)
        if position[index] < resting - _ARRIVED - _CREEP * lost * abs(resting):
            break
        first = index if force[index] < force[first] else first
    return first
