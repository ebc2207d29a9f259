"""Finds where something holds the fork, by a likelihood-ratio test against bare DNA.

An obstacle lets the fork stay for certain. On bare DNA it escapes at a rate of e^(−B) for each
nanometre that the trap moves, where B is the barrier ahead; a real fork is faster than that at any
usual velocity. So the log-likelihood ratio of staying is the sum of those rates along the climb.
"""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Bools, Floats, running_median, true_runs
from unzip_core.model.conditions import Conditions
from unzip_core.model.landscape import balancing_force
from unzip_core.pulling import thresholds
from unzip_core.pulling.predict.equilibrium import Landscape
from unzip_core.pulling.predict.tether import Tether
from unzip_core.pulling.prepare.unzipping import Unzipping

# A rate below this is no sign of an obstacle, however long it lasts.
NOTABLE_RATE = 0.1
# In bp past the doubt about the fork's position: where a barrier is looked for.
_AHEAD = 64


@dataclass(frozen=True)
class Obstacle:
    """Indices of bins: from the fork's arrival, by the peak of the force, to the release.

    `held` are the first bins in which the force is too high for bare DNA. The fork's position
    is read there, before the force can push the obstacle along. `last` are those just before the
    release, which show how far it did. From the bin `lead` on the fork was not free: contacts too
    brief to prove an obstacle by themselves may come first. In the bin `proven` the evidence
    became enough: had it given way sooner, it would have gone unseen.
    """

    bins: slice
    held: slice
    last: slice
    peak: int
    released: bool
    evidence: float
    lead: int
    proven: int


def ceiling(conditions: Conditions, level: float) -> float:
    """The force above which no sequence leaves a barrier. The strongest repeat is GCGC…"""
    energies = np.asarray(conditions.energies)
    hardest = balancing_force(float((energies + energies.T).max() / 2), conditions)
    return max((1 + thresholds.CEILING_MARGIN) * hardest, level + thresholds.ABOVE_PLATEAU)


def escape_rates(tether: Tether, landscape: Landscape, force: Floats, position: Floats) -> Floats:
    """Per nm, from the worst of the states about each apparent position, at each true force."""
    doubt = int(np.ceil(np.max(tether.resolution(position), initial=0) / 3))
    steps = np.arange(-doubt, doubt + _AHEAD)
    places = position[:, None] + steps
    # Past its last state a molecule does not open at all.
    energy = np.interp(places, landscape.position, landscape.energy, right=1e9)
    energy -= tether.stretching(np.maximum(force, 0))[:, None] * steps
    energy += tether.spring(force, position)[:, None] * steps**2 / 2
    barrier = np.maximum.accumulate(energy - np.minimum.accumulate(energy, axis=1), axis=1)
    near = energy[:, : 2 * doubt + 1].min(axis=1, keepdims=True)
    escaped = energy < near - thresholds.ESCAPE
    return np.exp(-np.where(escaped, barrier, np.inf).min(axis=1))


def stopping_positions(
    tether: Tether, landscape: Landscape, force: Floats, position: Floats
) -> Floats:
    """Where a fork is stopped, given its mean position: it still closes some bases now and then."""
    states = landscape.position
    apart = states - position[:, None]
    energy = landscape.energy - tether.stretching(force)[:, None] * apart
    energy += tether.spring(force, position)[:, None] * apart**2 / 2
    weights = np.logaddexp.accumulate(-energy, axis=1)
    moments = np.logaddexp.accumulate(np.log(states - states[0] + 1) - energy, axis=1)
    means = np.exp(moments - weights) + states[0] - 1
    closed = [np.interp(p, mean, states - mean) for p, mean in zip(position, means, strict=True)]
    return position + np.minimum(closed, thresholds.ARRIVED / 2)


def find_obstacles(
    unzipping: Unzipping,
    position: Floats,
    resolution: Floats,
    rate: Floats,
    *,
    bare: Floats | None = None,
    joined: bool = False,
) -> list[Obstacle]:
    """Peaks between which the force stays high count as one, unless the fork rests at each.

    `bare` is the measured force that bare DNA would take in each bin, or NaN where it is unknown.
    The strands of a hairpin are `joined`, so its force stays high when the obstacle is gone.
    """
    bins = unzipping.bins
    force, steady = running_median(bins.force, 3), running_median(position, 5)
    # A softer tether sees an escape only once the fork has gone further.
    travel = np.diff(bins.distance, prepend=bins.distance[0]) * 16 / resolution
    notable: Bools = (rate > NOTABLE_RATE) & unzipping.outward
    notable[: max(unzipping.onset - 1, 0)] &= force[: max(unzipping.onset - 1, 0)] > unzipping.level
    # However high the force stays, the fork is free once the bases there explain it.
    free = force < (np.nan if bare is None else bare + thresholds.RUPTURE / 4)
    found: list[Obstacle] = []
    free_from = 0
    runs = true_runs(notable)
    while runs:
        if (run := runs.pop(0)).start < free_from:
            continue
        crossing = run.start
        halfway = min((force[crossing] + unzipping.level) / 2, force[crossing] - 1)
        ended = free | (force < halfway)
        stop = run.stop + int(np.append(ended[run.stop :], True).argmax())
        if joined:
            same = (
                k.stop for k in runs if steady[k.start] < steady[crossing] + thresholds.ARRIVED / 2
            )
            stop = max([run.stop, *same])
        highest = np.maximum.accumulate(force[crossing:stop])
        # A filter draws a slip out over some bins. The force falls in those, and they do not count.
        climbing = crossing + np.flatnonzero(np.diff(highest, prepend=0) > 0)
        unbroken = np.cumsum(highest - force[crossing:stop] > thresholds.RUPTURE / 4) == 0
        first_climb = climbing[unbroken[climbing - crossing]]
        gathered = np.cumsum(rate[first_climb] * travel[first_climb])
        evidence = float(gathered[-1])
        if evidence < thresholds.OBSTACLE_EVIDENCE or stop <= unzipping.onset:
            # A weak contact may hand the fork on to a strong one, while the force stays high.
            fallen = crossing + int(unbroken.sum())
            if len(again := np.flatnonzero(np.diff(force[fallen : run.stop]) > 0)):
                runs.insert(0, slice(fallen + int(again[0]), run.stop))
            continue
        low = first_climb[force[first_climb] < force[crossing] + thresholds.READ_WITHIN]
        # Short of the peak, which the rupture blurs.
        held = slice(crossing, max(int(low[-1]), crossing + 1))
        first = _arrival(force, steady, float(np.median(position[held])), free_from, crossing)
        if following := _next_rest(force[crossing:stop], steady[crossing:stop]):
            runs.insert(0, slice(crossing + following, max(run.stop, crossing + following + 1)))
            stop = crossing + following
        # It ends with its last fall. The force may stay high, if the molecule came open behind it.
        falls = np.flatnonzero(
            force[crossing:stop][:-1] - np.append(force, 0)[crossing + 2 : stop + 1]
            > thresholds.RUPTURE
        )
        falls = falls[(crossing + falls + 2 < len(force)) & (not joined)]
        released = stop < len(force) or len(falls) > 0
        stop = min(crossing + int(falls[-1]) + 2, stop) if len(falls) else stop
        peak = crossing + int(bins.force[crossing:stop].argmax())
        # The last bins have the slip in them.
        top = stop - 1
        while top > peak and bins.force[top - 1] > bins.force[top]:
            top -= 1
        last = slice(max(top - 3, first), max(top, first + 1))
        earliest = max(free_from, min(unzipping.onset, first))
        lead = earliest + int(np.flatnonzero(ended[earliest:first]).max(initial=0))
        proven = int(first_climb[np.searchsorted(gathered, thresholds.OBSTACLE_EVIDENCE)])
        rows = slice(first, stop)
        found.append(Obstacle(rows, held, last, peak, released, evidence, lead, proven))
        free_from = stop
    return found


def _next_rest(force: Floats, position: Floats) -> int:
    """The bin in which the fork, after one clean rupture, is held again further on; or 0."""
    falls = np.flatnonzero(force[:-2] - force[2:] > thresholds.RUPTURE)
    if not len(falls):
        return 0
    landed = int(falls[0] + force[falls[0] : falls[0] + 5].argmin())
    climbed = np.flatnonzero(force[landed:] > force[landed] + thresholds.RUPTURE / 2)
    if not len(climbed):
        return 0
    before, after = position[: falls[0] + 1], position[landed : landed + climbed[0] + 1]
    slid = np.ptp(before) > thresholds.ARRIVED + thresholds.CREEP * abs(before[0]) / 2
    apart = np.median(after) - before[-1] > 2 * thresholds.ARRIVED
    return landed if apart and not slid and np.ptp(after) < thresholds.ARRIVED else 0


def _arrival(force: Floats, position: Floats, resting: float, earliest: int, crossing: int) -> int:
    """Go back down the climb, to the slip that brought the fork here or to where it still moved."""
    first = index = crossing
    while index > earliest and force[index] < force[first] + thresholds.RUPTURE / 4:
        index -= 1
        lost = min((force[crossing] - force[index]) / 8, 1)
        if position[index] < resting - thresholds.ARRIVED - thresholds.CREEP * lost * abs(resting):
            break
        first = index if force[index] < force[first] else first
    return first
