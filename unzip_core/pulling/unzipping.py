"""Finds the unzipping in a pull: the rise before it, its stretches, and the obstacles between."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats, Ints, running_median
from unzip_core.data.pull import Pull, check_pull, extensions, samples_between
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.landscape import balancing_force
from unzip_core.model.tweezers import MAX_HANDLES, Tweezers, check_tweezers, duplex_extension
from unzip_core.pulling import passes
from unzip_core.pulling.obstacles import Obstacle, find_obstacles
from unzip_core.pulling.passes import Bins, Pass
from unzip_core.pulling.tether import Tether, usual_force

Ranges = Sequence[tuple[float | None, float | None]]

# Shares of a random sequence's force. Even pure AT takes 0.6, so below `_SLACK` nothing is open.
_SLACK, _LOWEST, _HIGHEST = 0.4, 0.55, 1.7
_OVERSTRETCHING = 50.0  # pN; duplex DNA gives way at about 65.
_FEWEST_BASES = 15
_FEWEST_BINS = 5


class NoUnzipping(ValueError):
    """One pass shows none. Another may."""


@dataclass(frozen=True, eq=False)
class Unzipping:
    """One outward pass, in bins. `onset` and `stretches` index those.

    `position` is the number of open bonds that the nominal calibration gives, once the `offset`
    of the extension is taken off. `ceiling` is the force that only an obstacle explains.
    """

    number: int
    samples: slice
    tether: Tether
    bins: Bins
    offset: float
    position: Floats
    onset: int
    level: float
    ceiling: float
    obstacles: list[Obstacle]
    stretches: list[slice]
    handles_by_rise: float | None


@dataclass(frozen=True, eq=False)
class Dissection:
    """All passes of a pull, numbered from 1, and those of them that unzip."""

    pull: Pull
    passes: list[Pass]
    unzippings: list[Unzipping]


def dissect(
    pull: Pull,
    tweezers: Tweezers,
    conditions: Conditions | None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
) -> Dissection:
    """Raises a ValueError that says what the pull is, if it is no unzipping."""
    check_pull(pull)
    check_tweezers(tweezers)
    conditions = as_conditions(conditions)
    if obstacle_force is not None:
        obstacle_force = _checks.number("obstacle_force", obstacle_force, 1, math.inf, "pN")
    chosen = None if stretches is None else _chosen_samples(pull, stretches)
    extension = extensions(pull, tweezers.stiffness)
    present = np.flatnonzero(~np.isnan(extension + pull.force))
    extension, force = extension[present], pull.force[present]
    distance = extension + force / tweezers.stiffness
    usual = usual_force(conditions)
    _check_taut(force, usual)
    if chosen is None:
        _check_not_clamped(force[force > _SLACK * usual])

    found, unzippings, reasons = [], [], []
    for number, each in enumerate(passes.find_passes(distance, force > _SLACK * usual), 1):
        rows = np.arange(len(present))[each.samples]
        if not len(rows):
            continue
        found.append(Pass(_span_of(present[rows]), each.outward))
        if not each.outward:
            continue
        rows = rows[passes.until_rupture(distance[rows], force[rows], _SLACK * usual)]
        bins = passes.in_bins(distance[rows], extension[rows], force[rows], present[rows])
        finder = _Finder(pull, bins, Tether(tweezers, conditions), obstacle_force)
        try:
            unzippings.append(finder.unzipping(number, _span_of(present[rows]), chosen))
        except NoUnzipping as reason:
            reasons.append((bins.force.max(), str(reason)))
    if not unzippings:
        raise ValueError(max(reasons)[1] if reasons else _ONLY_RETURNS)
    return Dissection(pull, found, unzippings)


def handles_warning(unzipping: Unzipping) -> str:
    """A sentence if the handles given are far from those that the rise shows."""
    given, seen = unzipping.tether.tweezers.handles or 0, unzipping.handles_by_rise
    if seen is None or abs(seen - given) < 0.5 * max(seen, given) + 500:
        return ""
    return (
        f" The force rises as with {round(seen, -2):,.0f} bp of handles, not {given:,.0f}, "
        "which would misplace obstacles; check the handles and the stiffness."
    )


_ONLY_RETURNS = (
    "the pull has no outward pass: the tether only gets shorter; if the instrument's position "
    "falls as it pulls, invert it when reading the file"
)


@dataclass(frozen=True)
class _Finder:
    pull: Pull
    bins: Bins
    tether: Tether
    obstacle_force: float | None

    def unzipping(self, number: int, samples: slice, chosen: list[slice] | None) -> Unzipping:
        force, usual = self.bins.force, usual_force(self.tether.conditions)
        onset = self._onset(_LOWEST * usual)
        if chosen is not None:
            stretches = self._bins_of(chosen)
            onset = min(onset, stretches[0].start)
        elif len(force) - onset < _FEWEST_BINS:
            raise NoUnzipping(self._why_not(usual))
        tether, offset, by_rise = self._calibrated(onset)
        position = tether.position(force, self.bins.extension - offset)

        # A force counts by the bases that open at it, so that a long hold carries no weight.
        opened = np.diff(np.maximum.accumulate(running_median(position[onset:], 3)))
        counted = force[onset + 1 :] < (math.inf if chosen else _HIGHEST * usual)
        counted &= force[onset + 1 :] > _LOWEST * usual
        if opened[counted].sum() < (1e-9 if chosen else _FEWEST_BASES):
            raise NoUnzipping(self._why_not(usual))
        level = float(
            np.quantile(
                force[onset + 1 :][counted], 0.5, weights=opened[counted], method="inverted_cdf"
            )
        )
        ceiling = self.obstacle_force or max(1.08 * _hardest_force(tether.conditions), level + 5)
        obstacles = find_obstacles(force, position, np.full(len(force), ceiling), level, onset)
        if chosen is None:
            stretches = _between(obstacles, onset, _before_final_rise(force, position))
            if sum(np.ptp(position[part]) for part in stretches) < _FEWEST_BASES:
                raise NoUnzipping(self._why_not(usual))
            first, last = self.bins.sample[[stretches[0].start, stretches[-1].stop - 1]]
            _check_not_clamped(self.pull.force[first : last + 1])
        else:
            obstacles = [
                each
                for each in obstacles
                if not any(part.start <= each.peak < part.stop for part in stretches)
            ]
        return Unzipping(
            number, samples, tether, self.bins, offset, position,
            onset, level, ceiling, obstacles, stretches, by_rise,
        )  # fmt: skip

    def _onset(self, lowest: float) -> int:
        """The first bin after which the force no longer rises as it did."""
        distance, force = self.bins.distance, running_median(self.bins.force, 3)
        highest = np.maximum.accumulate(force)
        for index in np.flatnonzero(force > lowest).tolist():
            last_rise = distance[index] - distance[np.searchsorted(highest, force[index] - 3)]
            stop = np.searchsorted(distance, distance[index] + max(last_rise, 12))
            ahead = force[index : max(stop, index + 3)]
            cut_short = stop == len(force) and distance[-1] - distance[index] < last_rise / 2
            if not cut_short and np.median(ahead) < force[index] + 0.4:
                return index
        return len(force)

    def _calibrated(self, onset: int) -> tuple[Tether, float, float | None]:
        """The tether with handles, and the offset and the handles that the rise gives."""
        tether, force, extension = self.tether, self.bins.force, self.bins.extension
        rise = np.flatnonzero((force[:onset] > 1) & (force[:onset] < force[onset] - 1))
        has_rise = len(rise) >= 3 and np.ptp(force[rise]) > 3
        handles = self._fitted_handles(rise) if has_rise else None
        if tether.tweezers.handles is None:
            if handles is None:
                raise NoUnzipping(
                    "the pull does not show the force rising before the unzipping, so the "
                    "handles' length cannot be fitted; give it"
                )
            tether = replace(tether, tweezers=replace(tether.tweezers, handles=handles))
        beyond_handles = extension - tether.extension(force, 0)
        if has_rise:
            return (
                tether,
                float(np.median(beyond_handles[rise[force[rise] > force[rise].mean()]])),
                handles,
            )
        # Without a rise an extension is taken as it is; a trap's zero means nothing.
        start = float(np.median(beyond_handles[onset : onset + 3]))
        return tether, start if self.pull.extension is None else min(start, 0.0), None

    def _fitted_handles(self, rise: Ints) -> float:
        per_pair = duplex_extension(
            self.bins.force[rise], self.tether.conditions.kT, self.tether.tweezers
        )
        extension = self.bins.extension[rise]
        by_slope = float(np.polyfit(per_pair, extension, 1)[0])
        by_length = float(np.median(extension / per_pair))
        # The length is far more precise, but only if the extension has its true zero.
        trusted = self.pull.extension is not None and abs(by_length - by_slope) < 0.3 * by_length
        return float(np.clip(round(by_length if trusted else by_slope), 0, MAX_HANDLES))

    def _bins_of(self, chosen: list[slice]) -> list[slice]:
        sample = self.bins.sample
        inside = [np.flatnonzero((sample >= part.start) & (sample < part.stop)) for part in chosen]
        stretches = [slice(each[0], each[-1] + 1) for each in inside if len(each) >= _FEWEST_BINS]
        if not stretches:
            raise NoUnzipping("none of the given stretches lies where the trap moves outward")
        return stretches

    def _why_not(self, usual: float) -> str:
        force = self.bins.force
        band = f"{_LOWEST * usual:.0f} to {_HIGHEST * usual:.0f} pN"
        if len(force) < 2 * _FEWEST_BINS:
            return (
                f"the trap moves only {np.ptp(self.bins.distance):.3g} nm, or in too few samples, "
                "to show an unzipping; check the unit of the length"
            )
        if np.count_nonzero(force > _OVERSTRETCHING) > _FEWEST_BINS:
            return (
                f"this is no unzipping: nothing opens from {band}, and the force goes on to "
                f"{force.max():.0f} pN, as when a duplex is overstretched"
            )
        return (
            f"this is no unzipping: the force runs from {force.min():.1f} to {force.max():.1f} pN "
            f"without the plateau, between {band.replace('to', 'and')}, at which DNA opens; "
            "a hairpin of a few tens of bases is too short to show one"
        )


def _span_of(samples: Ints) -> slice:
    return slice(int(samples[0]), int(samples[-1]) + 1)


def _hardest_force(conditions: Conditions) -> float:
    """The force that opens the strongest repeat of two bases, which is GCGC… in real DNA."""
    energies = np.asarray(conditions.energies)
    return balancing_force(float((energies + energies.T).max() / 2), conditions)


def _before_final_rise(force: Floats, position: Floats) -> int:
    """An open molecule whose strands are joined stretches on, and says nothing of its bases."""
    steady = running_median(position, 5)
    moving: Bools = steady < np.median(steady[-5:]) - 5
    arrived = len(force) - int(moving[::-1].argmax()) if moving.any() else len(force) - 1
    arrived = min(arrived, len(force) - 1)
    return arrived + 1 if force[-1] - force[arrived] > 2 else len(force)


def _between(obstacles: list[Obstacle], onset: int, end: int) -> list[slice]:
    # The bin after an obstacle has its rupture in it.
    starts = [onset, *(each.bins.stop + 1 for each in obstacles)]
    stops = [*(each.bins.start for each in obstacles), end]
    spans = zip(starts, np.minimum(stops, end).tolist(), strict=True)
    return [slice(start, stop) for start, stop in spans if stop - start >= _FEWEST_BINS]


def _chosen_samples(pull: Pull, stretches: Ranges) -> list[slice]:
    try:
        pairs = [(start, stop) for start, stop in stretches]
    except (TypeError, ValueError):
        raise ValueError(
            f"stretches must be pairs of times, such as [(32, 41)], got {stretches!r:.60}"
        ) from None
    return sorted((samples_between(pull, *pair) for pair in pairs), key=lambda part: part.start)


def _check_taut(force: Floats, usual: float) -> None:
    size = max(len(force) // 3000, 1)
    highest = running_median(passes.block_means(force, size), 3).max()
    if highest < _LOWEST * usual:
        sign = "; the force is negative, so change its sign" if force.min() < -usual / 2 else ""
        raise ValueError(
            f"this is no unzipping: the force stays below {max(highest, 0) + 0.05:.1f} pN, and DNA "
            f"opens at about {usual:.0f}; the tether is slack, or there is none{sign}"
        )


def _check_not_clamped(force: Floats) -> None:
    """Any real sequence makes the force of a moving trap vary by a piconewton or more."""
    force = force[~np.isnan(force)]
    if len(force) < 20:
        return
    size = max(len(force) // 200, 5)
    means = passes.block_means(force, size)
    spread = np.ptp(np.percentile(means, [1, 99]))
    if spread < 0.3 + 5 * passes.scatter(force) / math.sqrt(size):
        raise ValueError(
            f"the force is constant at {np.median(means):.1f} pN, so this is no pull with a moving "
            "trap; a constant-force trace is read with decode"
        )
