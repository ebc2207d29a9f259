"""All that a pass shows without a sequence: its calibration by the rise, and its stretches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import logit

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints, running_median
from unzip_core.data.pull import Pull, check_pull
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.tweezers import Tweezers, check_tweezers
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.estimation import Optimum, Values, by_least_squares
from unzip_core.pulling.likelihood.instrument import Correction, Instrument
from unzip_core.pulling.likelihood.obstacles import Obstacle, ceiling, find_obstacles
from unzip_core.pulling.likelihood.section import Section
from unzip_core.pulling.predict.tether import CLOSED_DISTANCE, FORCE, usual_force
from unzip_core.pulling.prepare.passes import Pass
from unzip_core.pulling.prepare.unzipping import FEWEST_BINS, Ranges, Unzipping, find_unzippings

# The bins of a rise share their errors, so only this many count: while slack, and while taut.
_SLACK_POINTS, _TAUT_POINTS = 6, 10


class NoRise(ValueError):
    """The handles are neither given nor to be seen."""


@dataclass(frozen=True, eq=False)
class Survey:
    """One pass, with the `calibration` and the errors of its `estimate` that the rise gives.

    `rise` are the bins in which the molecule is surely closed. `warning` is a sentence if the
    handles given are far from those that they show. A `hairpin` is one stretch to the very end.
    `obstacle_force` only chooses which obstacles are reported, and changes no fit.
    """

    calibration: Correction
    estimate: Optimum
    rise: Ints
    obstacle_force: float | None
    warning: str = ""
    hairpin: bool = False

    @property
    def unzipping(self) -> Unzipping:
        return self.calibration.unzipping

    @cached_property
    def position(self) -> Floats:
        return self.calibration.position(self.unzipping.bins.distance, self.unzipping.bins.force)

    @cached_property
    def escape_rates(self) -> Floats:
        """As high as the strongest bare DNA allows."""
        bins, calibration = self.unzipping.bins, self.calibration
        force = running_median(bins.force, 3)
        level = calibration.true(
            bins.distance[[-len(bins) // 4]], np.array([self.unzipping.level])
        )[1][0]
        return (
            calibration.true(bins.distance, force)[1] > ceiling(calibration.conditions, level)
        ).astype(float)

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        found = find_obstacles(self.unzipping, self.position, self.resolution, self.escape_rates)
        return [each for each in found if not self.is_chosen(each.peak)]

    def reports(self, peak_force: float) -> bool:
        return self.obstacle_force is None or peak_force > self.obstacle_force

    def is_chosen(self, row: int) -> bool:
        return any(part.start <= row < part.stop for part in self.unzipping.chosen or ())

    @cached_property
    def stretches(self) -> list[slice]:
        """Where the molecule unzips freely."""
        if self.hairpin:
            return [slice(self.unzipping.onset, len(self.unzipping.bins))]
        if self.unzipping.chosen is not None:
            return self.unzipping.chosen
        end = _before_final_rise(self.unzipping.bins.force, self.position)
        # The bin after an obstacle has its rupture in it.
        starts = [self.unzipping.onset, *(each.bins.stop + 1 for each in self.obstacles)]
        stops = [min(each.bins.start, end) for each in self.obstacles] + [end]
        spans = zip(starts, stops, strict=True)
        return [slice(start, stop) for start, stop in spans if stop - start >= FEWEST_BINS]

    @cached_property
    def resolution(self) -> Floats:
        return self.calibration.tether.resolution(running_median(self.position, 5))

    def size(self, rows: slice) -> float:
        """In resolutions."""
        return float(self._sizes(rows)[-1])

    def section(self, rows: slice) -> Section:
        return Section.of(self.unzipping.bins, rows, float(np.median(self.resolution[rows])))

    def sections(self, rows: slice) -> list[Section]:
        """These bins, cut into sections of about equal size."""
        sizes = self._sizes(rows)
        count = min(round(sizes[-1] / thresholds.SECTION), len(sizes) // (4 * FEWEST_BINS))
        cuts = np.searchsorted(sizes, np.linspace(0, sizes[-1], max(count, 1) + 1)[1:-1])
        edges = np.unique([rows.start, *(rows.start + cuts), rows.stop]).tolist()
        return [self.section(slice(*pair)) for pair in pairwise(edges)]

    def _sizes(self, rows: slice) -> Floats:
        distance = self.unzipping.bins.distance[rows]
        return np.cumsum(np.diff(distance, prepend=distance[0]) / self.resolution[rows])


def survey(
    pull: Pull,
    tweezers: Tweezers,
    conditions: Conditions | None,
    *,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    half_force: float | None = None,
) -> tuple[list[Pass], list[Survey]]:
    """All passes, and a survey of each that unzips. A ValueError says what else the pull is."""
    check_pull(pull)
    check_tweezers(tweezers)
    if not isinstance(instrument := instrument or Instrument(), Instrument):
        raise TypeError(f"instrument must be an Instrument, got {instrument!r}")
    conditions = as_conditions(conditions)
    if obstacle_force is not None:
        obstacle_force = _checks.number("obstacle_force", obstacle_force, 1, math.inf, "pN")
    stiffness, usual = (
        instrument.stiffness or tweezers.stiffness,
        half_force or usual_force(conditions),
    )
    passes, unzippings = find_unzippings(
        pull,
        stiffness,
        usual,
        stretches,
        fit_stiffness=not instrument.stiffness,
        hairpin=bool(half_force),
    )
    surveys: list[Survey] = []
    # A pass without a rise borrows the handles of one that has it.
    for each in sorted(unzippings, key=lambda each: not len(_rise(each))):
        nominal = Correction.nominal(
            each, tweezers, conditions, instrument, has_extension=pull.extension is not None
        )
        if len(rise := _rise(each)):
            surveys.append(_by_the_rise(nominal, rise, obstacle_force))
        else:
            surveys.append(_without_rise(nominal, surveys[:1], obstacle_force))
    surveys = [replace(each, hairpin=bool(half_force)) for each in surveys]
    if not (surveys := [each for each in surveys if each.stretches]):
        raise ValueError("nothing unzips freely: the force only climbs, and the fork is held")
    return passes, sorted(map(_with_noise, surveys), key=lambda each: each.unzipping.number)


def rise_residuals(calibration: Correction, rise: Ints) -> Floats:
    """In standard errors, which grow with the force: the first bases begin to fray."""
    bins, table = calibration.unzipping.bins, calibration.tether.table
    distance, force = calibration.true(bins.distance[rise], bins.force[rise])
    # Only the plateau tells how high a force is while the baseline is unknown.
    share = 1 + (bins.force[rise] - calibration.unzipping.level) / usual_force(
        calibration.conditions
    )
    error = thresholds.RISE_ERROR * (1 + 20 * np.maximum(share, 0) ** 4)
    return (force - np.interp(distance, table[CLOSED_DISTANCE], table[FORCE])) / error


def _rise(unzipping: Unzipping) -> Ints:
    force = unzipping.bins.force[: unzipping.onset]
    if len(force) < 3:
        return np.zeros(0, int)
    lowest = running_median(force, 3).min()
    highest = max(thresholds.LOWEST * unzipping.level, lowest + thresholds.RISE + 1)
    rows = np.flatnonzero(force < min(highest, unzipping.level - 1))
    if len(rows) < 3 or np.ptp(force[rows]) < thresholds.RISE / 2:
        return np.zeros(0, int)
    slack = force[rows] < lowest + 0.5
    return np.append(evenly(rows[slack], _SLACK_POINTS), evenly(rows[~slack], _TAUT_POINTS))


def evenly(rows: Ints, most: int) -> Ints:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]


def _by_the_rise(nominal: Correction, rise: Ints, obstacle_force: float | None) -> Survey:
    bins, given = nominal.unzipping.bins, nominal.values["handles"]
    distance, force = bins.distance[rise], bins.force[rise]

    def fitted(calibration: Correction) -> tuple[Optimum, Values]:
        """With all that is in doubt; and the values if only what the rise demands may change."""
        closed = calibration.tether.distance(np.maximum(force, 0), 0)
        if "offset" not in calibration.fixed:
            calibration = calibration.at({"offset": float((distance - closed)[-1])})
        priors = calibration.priors("offset", "handles", "baseline", "scale", "force_scale")
        full = by_least_squares(
            lambda values: rise_residuals(calibration.at(values), rise), calibration.values, priors
        )
        least = full.zero_unless_significant(calibration.at(full.values).likely_zero())
        start = least.values | {name: 1.0 for name in ("scale", "force_scale") if name in priors}
        priors = {n: priors[n] for n in least.names if n not in ("scale", "force_scale")}
        least = by_least_squares(lambda v: rise_residuals(calibration.at(v), rise), start, priors)
        return full, least.values

    free, warning = replace(nominal, fixed=nominal.fixed - {"handles"}), ""
    per_pair = float(nominal.at({"handles": 1}).tether.extension(force[-1], 0))
    by_length = (distance[-1] - force[-1] * nominal.unzipping.compliance) / per_pair
    guess = by_length if nominal.has_extension and by_length > 0 else given or 3000
    estimate, values = fitted(free.at({"handles": guess}))
    if "handles" in nominal.fixed:
        seen, best = max(values["handles"], 0), estimate.chi_square
        estimate, values = fitted(nominal)
        far = abs(seen - given) > thresholds.WRONG_HANDLES * max(seen, given) + 500
        if far and estimate.chi_square - best > thresholds.SIGNIFICANT:
            warning = (
                f"The force rises as with {round(seen, -2):,.0f} bp of handles, not {given:,.0f}, "
                "which would misplace obstacles; check the handles and the stiffness."
            )
            # Only the top of this rise can be trusted, for the offset.
            rise = rise[-1:]
            distance, force = distance[-1:], force[-1:]
            estimate, values = fitted(nominal)
    return Survey(nominal.at(values), estimate.settled_at(values), rise, obstacle_force, warning)


def _without_rise(
    nominal: Correction, others: list[Survey], obstacle_force: float | None
) -> Survey:
    if "handles" not in nominal.fixed:
        if not others:
            raise NoRise(
                "the pull does not show the force rising before the unzipping, so the handles' "
                "length cannot be fitted; give it"
            )
        nominal = with_handles(nominal, others[0].calibration.values["handles"])
    bins, rows = nominal.unzipping.bins, slice(nominal.unzipping.onset, nominal.unzipping.onset + 3)
    start = float(np.median(bins.distance[rows] - nominal.tether.distance(bins.force[rows], 0)))
    # An extension is taken as it is; a trap's zero means nothing.
    if "offset" not in nominal.fixed:
        nominal = nominal.at({"offset": min(start, 0.0) if nominal.has_extension else start})
    priors = nominal.priors("baseline", "scale", "force_scale")
    doubt = np.diag([spread**2 for _, spread in priors.values()]).reshape(len(priors), len(priors))
    return Survey(
        nominal, Optimum(nominal.values, list(priors), doubt), np.zeros(0, int), obstacle_force
    )


def _with_noise(found: Survey) -> Survey:
    """Start the noise and the averaging from the force's variance.

    Whatever the sequence, hopping adds a known variance on average. What exceeds that is noise,
    and what falls short of it was averaged out.
    """
    calibration, tether, columns = found.calibration, found.calibration.tether, []
    for section in (each for rows in found.stretches for each in found.sections(rows)):
        distance, forces = calibration.true(section.distance, section.forces)
        path = uniform_filter1d(forces.mean(axis=1), 3, mode="nearest")
        spring = tether.spring(np.maximum(path, 1), tether.position(path, distance))
        # Eight quantiles of a Gaussian hold 85% of its variance.
        seen = np.mean((forces - path[:, None]) ** 2, axis=1) / 0.85
        columns.append(
            [forces.var(axis=1), seen, tether.force_per_base(path, distance) ** 2 / spring]
        )
    within, seen, hopping = np.concatenate(columns, axis=1)
    quiet = thresholds.NOISE_SHARE**2 * np.quantile(within, 0.25)
    # Far along a molecule the hopping fades, and shows the noise best.
    excess, faded = seen - hopping, hopping < quiet
    noise = max(quiet, np.median(excess[faded] if faded.mean() > 0.1 else excess), 1e-6)
    missing = (1 - np.sum(seen - quiet) / hopping.sum()) / (1 - thresholds.AVERAGED_VARIANCE)
    values = {"noise": math.log(noise) / 2, "averaging": float(logit(np.clip(missing, 0.05, 0.9)))}
    values = {name: value for name, value in values.items() if name not in calibration.fixed}
    estimate = replace(found.estimate, values=found.estimate.values | values)
    return replace(found, calibration=calibration.at(values), estimate=estimate)


def with_handles(calibration: Correction, handles: float) -> Correction:
    return replace(calibration.at({"handles": handles}), fixed=calibration.fixed | {"handles"})


def _before_final_rise(force: Floats, position: Floats) -> int:
    """An open molecule whose strands are joined stretches on, and says nothing of its bases."""
    steady = running_median(position, 5)
    moving = steady < np.median(steady[-5:]) - thresholds.ARRIVED
    arrived = min(len(force) - int(moving[::-1].argmax()), len(force) - 1)
    return arrived + 1 if force[-1] - force[arrived] > thresholds.RUPTURE / 2 else len(force)
