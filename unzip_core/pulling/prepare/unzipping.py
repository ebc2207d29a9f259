"""Finds the passes of a pull that unzip, or says what the pull is instead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats, Ints, block_means, running_median
from unzip_core.data.pull import Pull, extensions, samples_between, usual_step
from unzip_core.pulling import thresholds
from unzip_core.pulling.prepare.bins import Bins, in_bins, trap_compliance
from unzip_core.pulling.prepare.passes import Pass, find_passes, scatter, until_rupture

Ranges = Sequence[tuple[float | None, float | None]]

FEWEST_BINS = 5


class NoUnzipping(ValueError):
    """One pass shows none. Another may."""


@dataclass(frozen=True, eq=False)
class Unzipping:
    """One pass in bins, with the distance = extension + `compliance` · force.

    The force rises up to the bin `onset`, and then stays about its `level`. `chosen` are the bins
    of the stretches that the user gave.
    """

    number: int
    outward: bool
    samples: slice
    bins: Bins
    compliance: float
    compliance_se: float
    onset: int
    level: float
    chosen: list[slice] | None

    def measured(self, pull: Pull, span: slice) -> tuple[Ints, Floats, Floats]:
        """The index from 0, the distance and the force of each sample that has them."""
        force = pull.force[span]
        if pull.extension is None:
            assert pull.distance is not None
            distance = pull.distance[span]
        else:
            distance = pull.extension[span] + self.compliance * force
        present = np.flatnonzero(~np.isnan(distance + force))
        return span.start + present, distance[present], force[present]


def find_unzippings(
    pull: Pull,
    stiffness: float,
    usual: float,
    stretches: Ranges | None,
    *,
    fit_stiffness: bool,
    hairpin: bool = False,
) -> tuple[list[Pass], list[Unzipping]]:
    """All passes, and those that unzip. `usual` is the force that opens a random sequence.

    The ways back are analysed only if no way out unzips. A `hairpin` opens at about the `usual`
    force, and need show no plateau.
    """
    chosen = None if stretches is None else _chosen_samples(pull, stretches)
    extension = extensions(pull, stiffness)
    present = np.flatnonzero(~np.isnan(extension + pull.force))
    extension, force = extension[present], pull.force[present]
    distance, slack = extension + force / stiffness, thresholds.SLACK * usual
    _check_taut(force, usual)
    if chosen is None:
        _check_not_clamped(force[force > slack])
    _check_unit(extension[force > slack], force)
    dt = usual_step(pull)

    def unzipping(number: int, each: Pass) -> Unzipping:
        rows = np.arange(each.samples.start, each.samples.stop)[:: 1 if each.outward else -1]
        rows = rows[until_rupture(distance[rows], force[rows], slack)]
        taut = rows[force[rows] > slack]
        compliance, error = 1 / stiffness, 0.0
        if fit_stiffness and pull.extension is not None and len(taut):
            compliance, error = trap_compliance(extension[taut], force[taut], stiffness)
        bins = in_bins(extension[rows] + compliance * force[rows], force[rows], present[rows], dt)
        given = None if chosen is None else _bins_of(bins, chosen)
        onset, level = _below(bins, usual) if hairpin else _plateau(bins, usual, given)
        if given is None:
            first, last = np.sort(bins.sample[[onset, -1]])
            _check_not_clamped(pull.force[first : last + 1])
        samples = _span_of(present[rows])
        return Unzipping(
            number=number,
            outward=each.outward,
            samples=samples,
            bins=bins,
            compliance=compliance,
            compliance_se=error,
            onset=onset,
            level=level,
            chosen=given,
        )

    passes = [each for each in find_passes(distance, force > slack) if len(force[each.samples])]
    unzippings, reasons = [], []
    for outward in (True, False):
        for number, each in enumerate(passes, 1):
            if each.outward == outward:
                try:
                    unzippings.append(unzipping(number, each))
                except NoUnzipping as reason:
                    reasons.append((outward, force[each.samples].max(), str(reason)))
        if unzippings:
            return [Pass(_span_of(present[p.samples]), p.outward) for p in passes], unzippings
    raise ValueError(max(reasons)[2])


def _below(bins: Bins, half_force: float) -> tuple[int, float]:
    """The bin up to which a hairpin is folded, and the force that it opens at."""
    force = running_median(bins.force, 3)
    _check_not_inverted(force, thresholds.LOWEST * half_force)
    onset = int(np.append(force > thresholds.FOLDED * half_force, True).argmax())
    if len(bins) - onset < 2 * FEWEST_BINS:
        raise NoUnzipping(
            f"the pull ends at {force.max():.1f} pN, too soon for a hairpin that opens at "
            f"{half_force:.0f}"
        )
    return onset, half_force


def _plateau(bins: Bins, usual: float, given: list[slice] | None) -> tuple[int, float]:
    """The bin at which the rise ends, and the force's level from there on."""
    force = running_median(bins.force, 3)
    low, high = thresholds.LOWEST * usual, thresholds.HIGHEST * usual
    _check_not_inverted(force, low)
    onset = _onset(bins.distance, force, low)
    if given is not None:
        return min(onset, given[0].start), float(np.median(force[np.r_[tuple(given)]]))
    # A climb sets one record after another, and so carries no weight.
    after = force[onset:]
    plateau = (after < np.maximum.accumulate(after)) & (after > low)
    opening = plateau & (after < high)
    width = np.median(np.diff(bins.distance)) if len(bins) > 1 else 0.0
    # The dips of a doubled force may reach down to what one molecule takes, but not most of it.
    doubled = plateau.any() and _is_doubled(after[plateau], usual)
    if doubled or opening.sum() < FEWEST_BINS or opening.sum() * width < thresholds.SHORTEST:
        raise NoUnzipping(_why_not(bins, after[plateau], usual))
    return onset, float(np.median(after[opening]))


def _onset(distance: Floats, force: Floats, lowest: float) -> int:
    highest = np.maximum.accumulate(force)
    for index in np.flatnonzero(force > lowest).tolist():
        before = np.searchsorted(highest, force[index] - thresholds.RISE)
        last_rise = distance[index] - distance[before]
        stop = np.searchsorted(distance, distance[index] + max(last_rise, thresholds.SHORTEST))
        ahead = force[index : max(stop, index + 3)]
        cut_short = stop == len(force) and distance[-1] - distance[index] < last_rise / 2
        if not cut_short and np.median(ahead) < force[index] + thresholds.PLATEAU:
            return index
    # On a soft lever a short molecule opens in a slip or two, and the force rises on.
    slipped = (highest - force > thresholds.PLATEAU / 4 + 8 * scatter(force)) & (force > lowest)
    return max(int(slipped.argmax()) - FEWEST_BINS, 0) if slipped.any() else len(force)


def _is_doubled(plateau: Floats, usual: float) -> bool:
    low, high = np.quantile(plateau, [0.1, 0.9]) / usual
    return bool(len(plateau) >= FEWEST_BINS and low > 1.5 and high < 2 * 1.35)


def _why_not(bins: Bins, plateau: Floats, usual: float) -> str:
    band = f"{thresholds.LOWEST * usual:.0f} to {thresholds.HIGHEST * usual:.0f} pN"
    if len(bins) < 2 * FEWEST_BINS:
        return (
            f"the trap moves only {np.ptp(bins.distance):.3g} nm, or in too few samples, "
            "to show an unzipping; check the unit of the length"
        )
    if len(plateau) and _is_doubled(plateau, usual):
        return (
            f"the molecule opens at {np.median(plateau):.0f} pN, about twice the {usual:.0f} of "
            "DNA: there are two tethers, or the force is doubled by its calibration"
        )
    if np.count_nonzero(bins.force > thresholds.OVERSTRETCHING) > FEWEST_BINS:
        return (
            f"this is no unzipping: nothing opens from {band}, and the force goes on to "
            f"{bins.force.max():.0f} pN, as when a duplex is overstretched"
        )
    cause = "a hairpin is too short to show one, so name it as a Hairpin, or measure its rips"
    # The bases that would change the force by a piconewton, at about a nanometre each.
    if (unseen := np.ptp(bins.distance[bins.force > bins.force.max() - 1])) > 200:
        cause = f"on so soft a tether it takes a molecule of more than {round(unseen, -2):,.0f} bp"
    return (
        f"this is no unzipping: the force runs from {bins.force.min():.1f} to "
        f"{bins.force.max():.1f} pN without the plateau, between {band.replace('to', 'and')}, at "
        f"which DNA opens; {cause}"
    )


def _bins_of(bins: Bins, chosen: list[slice]) -> list[slice]:
    inside = [np.flatnonzero((bins.sample >= p.start) & (bins.sample < p.stop)) for p in chosen]
    stretches = [slice(each[0], each[-1] + 1) for each in inside if len(each) >= FEWEST_BINS]
    if not stretches:
        raise NoUnzipping("none of the given stretches lies where the trap moves outward")
    return sorted(stretches, key=lambda part: part.start)


def _span_of(samples: Ints) -> slice:
    return slice(int(samples.min()), int(samples.max()) + 1)


def _chosen_samples(pull: Pull, stretches: Ranges) -> list[slice]:
    try:
        pairs = [(start, stop) for start, stop in stretches]
    except (TypeError, ValueError):
        raise ValueError(
            f"stretches must be pairs of times, such as [(32, 41)], got {stretches!r:.60}"
        ) from None
    return [samples_between(pull, *pair) for pair in pairs]


def _check_not_inverted(force: Floats, lowest: float) -> None:
    """Between its slips a tether's force rises with its length."""
    if force[-1] < lowest < force[0] and force[-1] < force[0] - thresholds.RISE:
        steps = np.diff(force)
        if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
            raise NoUnzipping(
                "the force falls as the tether gets longer; if the instrument's position falls as "
                "it pulls, invert it when reading the file"
            )


def _check_unit(extension: Floats, force: Floats) -> None:
    if (span := np.ptp(extension)) < thresholds.SHORTEST / 2 and np.ptp(force) > thresholds.RISE:
        raise ValueError(
            f"the whole pull spans {span:.2g} nm under force, too little for any unzipping; "
            "check the unit of its length, which may be µm"
        )


def _check_taut(force: Floats, usual: float) -> None:
    highest = running_median(block_means(force, max(len(force) // 3000, 1)), 3).max()
    if highest < max(thresholds.LOWEST, thresholds.SLACK) * usual:
        sign = "; the force is negative, so change its sign" if force.min() < -usual / 2 else ""
        raise ValueError(
            f"this is no unzipping: the force stays below {max(highest, 0) + 0.05:.1f} pN, and DNA "
            f"opens at about {usual:.0f}; the tether is slack, or there is none{sign}"
        )


def _check_not_clamped(force: Floats) -> None:
    force = force[~np.isnan(force)]
    if len(force) < 20:
        return
    size = max(len(force) // 200, 5)
    means = block_means(force, size)
    spread = np.ptp(np.percentile(means, [1, 99]))
    # Between few samples, a sawtooth would pass for noise.
    noise = scatter(force[: 10**5]) / math.sqrt(size) if len(force) >= 1000 else 0
    if spread < thresholds.CONSTANT_FORCE + 5 * noise:
        raise ValueError(
            f"the force is constant at {np.median(means):.1f} pN, so this is no pull with a moving "
            "trap; a constant-force trace is read with decode"
        )
