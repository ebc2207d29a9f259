"""Resolves an obstacle into its contacts: the single bases at which the fork rests in turn.

Bins are too coarse for that, so this goes back to the samples. Their positions are fitted by a
rising staircase, and neighbouring stairs are joined until every step is beyond the noise.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from unzip_core._arrays import Floats, Ints, block_means, correlation, running_median
from unzip_core.data.pull import Pull, clock, usual_step
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.placed_pass import UNPLACED, Placement
from unzip_core.pulling.likelihood.obstacles import (
    NOTABLE_RATE,
    escape_rates,
    stopping_positions,
)

_TYPES = {"pass": int, "base": int, "start": float, "dwell": float, "force": float}
_TYPES |= {"released": bool}
# Samples are averaged down to this many in each bin.
_MOST_PER_BIN = 32
# The fork's passage from one contact to the next can spoil two samples.
_FEWEST_SAMPLES = 3


def contacts_of(pull: Pull, placement: Placement) -> list[list[dict[str, Any]]]:
    """The contacts of each obstacle that is placed. Base 1 is where the unzipping began."""
    obstacles, unzipping = placement.obstacles, placement.survey.unzipping
    sample = np.append(unzipping.bins.sample, [unzipping.samples.stop] * 2)
    parts = [int(placement.owners[each.held.start]) for each in obstacles]
    # Obstacles between which the fork was never free are read as one, or they would share contacts.
    chains: list[list[int]] = []
    for k, each in enumerate(obstacles):
        if k and each.lead <= obstacles[k - 1].bins.stop + 1 and parts[k] == parts[k - 1]:
            chains[-1].append(k)
        else:
            chains.append([k])
    found: list[list[dict[str, Any]]] = [[] for _ in obstacles]
    for chain in (chain for chain in chains if parts[chain[0]] != UNPLACED):
        rows = slice(obstacles[chain[0]].lead, obstacles[chain[-1]].bins.stop + 1)
        span = slice(*np.sort(sample[[rows.start, rows.stop]]))
        ends = sample[[obstacles[k].bins.stop for k in chain[:-1]]]
        for end, row in _rests(pull, placement, parts[chain[0]], span, rows.stop - rows.start):
            own = chain[np.searchsorted(ends, end)]
            # What still holds the fork after the release is something else, such as the end.
            if row["released"] or not obstacles[own].released:
                found[own].append(row)
    for each, rests in zip(obstacles, found, strict=True):
        rests[-1:] = [row | {"released": each.released} for row in rests[-1:]]
    return found


def _rests(
    pull: Pull, placement: Placement, part: int, span: slice, bins: int
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each place where the fork rests though bare DNA would open, with its last sample."""
    unzipping, calibration = placement.survey.unzipping, placement.calibration
    samples, distance, force = unzipping.measured(pull, span)
    size, tether = max(len(samples) // (_MOST_PER_BIN * bins), 1), calibration.tether
    if len(samples) < 2 * _FEWEST_SAMPLES:
        return
    position = calibration.position(distance, force, part)
    size *= _correlation_length(block_means(position, size))
    position = block_means(position, size)
    force = running_median(block_means(calibration.true(distance, force, part)[1], size), 5)
    rising = isotonic_regression(position).x
    landscape = placement.landscapes(placement.parts[part], rising[0] - 60, rising[-1] + 200)
    rates = escape_rates(tether, landscape, force, rising)
    held = np.flatnonzero(rates > NOTABLE_RATE)

    def stopped_at(own: Ints) -> float:
        """Read early in the climb, as an obstacle's base is."""
        read = own[force[own] < np.quantile(force[own], 0.1) + thresholds.READ_WITHIN]
        middle = (np.median(each[read], keepdims=True) for each in (force, position))
        return float(stopping_positions(tether, landscape, *middle)[0])

    rests: list[Ints] = []
    for stair in _stairs(position[held]):
        own: Ints = held[stair]
        # At first the fork still closes bases, and seems to stand short of the contact.
        same = rests and stopped_at(own) - stopped_at(rests[-1]) < thresholds.CONTACT_SPACING
        rests.append(np.append(rests.pop(), own) if same else own)
    times, arrived = clock(pull), 0
    travel = np.ptp(distance) / len(position)
    for own in rests:
        # After a rupture the fork may pause for a moment at a low barrier of bare DNA.
        if rates[own].mean() < 0.5 and rates[own].sum() * travel < thresholds.CONTACT_EVIDENCE:
            continue
        stop = stopped_at(own)
        near = int(np.searchsorted(rising, stop - thresholds.CONTACT_SPACING))
        stay = samples[max(arrived, min(near, own[0])) * size : (own[-1] + 1) * size]
        row = {"pass": unzipping.number, "base": max(round(stop) + 1, 1), "start": times[stay[0]]}
        dwell = len(stay) * (usual_step(pull) or np.nan)
        arrived = own[-1] + 1
        row |= {"dwell": dwell, "force": force[own].max(), "released": arrived < len(position)}
        yield stay[-1], row


def contact_table(rows: list[dict[str, Any]] | None = None) -> pd.DataFrame:
    return pd.DataFrame(rows or [], columns=list(_TYPES)).astype(_TYPES)


def pooled(contacts: pd.DataFrame) -> pd.DataFrame:
    """One row for each base, from the contacts of all pulls. Bases count from 1."""
    bases, labels = contacts["base"].to_numpy(int), np.zeros(0, int)
    if len(bases):
        counts = np.bincount(bases).astype(float)
        density = gaussian_filter1d(counts, thresholds.CONTACT_WIDTH, mode="constant")
        valleys = (density[1:-1] < density[:-2]) & (density[1:-1] <= density[2:])
        labels = np.searchsorted(np.flatnonzero(valleys) + 1, bases)
    # A pull may pass a base several times, and counts once.
    by_pull = contacts.groupby([labels, "pull"])[["base", "dwell", "force"]].mean()
    by_base = by_pull.astype(float).groupby(level=0)
    table = by_base.mean().assign(pulls=by_base.size()).round({"base": 0})
    table = table[["base", "pulls", "dwell", "force"]].reset_index(drop=True)
    return table.astype({"base": int, "pulls": int})


def _correlation_length(position: Floats) -> int:
    """The samples that share their noise, as after a filter, which also draws each step out."""
    noise = position - isotonic_regression(position).x
    # The ranks keep the fork's large hops, before it is pressed home, from deciding.
    ranks, lag = noise.argsort().argsort().astype(float), 1
    while 20 * lag < len(ranks) and correlation(ranks[lag:], ranks[:-lag]) > thresholds.CORRELATED:
        lag += 1
    return lag


def _stairs(position: Floats) -> list[slice]:
    """The runs of samples in which a position that only rises stays the same."""
    if len(position) < _FEWEST_SAMPLES:
        return []
    # The median of the size of a difference of two Gaussian samples is 0.954 σ.
    noise = running_median(np.abs(np.diff(position, prepend=position[1])), 101, "mirror") / 0.954
    weights = np.maximum(noise, 0.1) ** -2
    total, moment = (np.append(0, np.cumsum(each)) for each in (weights, weights * position))

    def steps(before: Ints, at: Ints, after: Ints) -> tuple[Floats, Floats]:
        """In bp, and in standard errors."""
        left, right = total[at] - total[before], total[after] - total[at]
        step = (moment[after] - moment[at]) / right - (moment[at] - moment[before]) / left
        return step, step / np.sqrt(1 / left + 1 / right)

    edges = isotonic_regression(position, weights=weights).blocks
    while len(edges) > 2:
        before, at, after = edges[:-2], edges[1:-1], edges[2:]
        step, evidence = steps(before, at, after)
        # A drift, as from strands whose constants are a little wrong, shows no step close by.
        reach = 2 * _MOST_PER_BIN
        sudden = steps(np.maximum(before, at - reach), at, np.minimum(after, at + reach))[0]
        weak = np.minimum(step, sudden) < thresholds.CONTACT_SPACING
        if not (weak := weak | (evidence < thresholds.STEP_EVIDENCE)).any():
            break
        edges = np.delete(edges, 1 + np.where(weak, evidence, np.inf).argmin())
    return [slice(*pair) for pair in pairwise(edges) if pair[1] - pair[0] >= _FEWEST_SAMPLES]
