"""Starts the fit of a named hairpin, which is too short to be searched for, and judges it."""

from dataclasses import replace

import numpy as np

from unzip_core._arrays import Floats, running_median
from unzip_core.model.landscape import Landscape
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.placed_pass import Part, Placement
from unzip_core.pulling.likelihood.estimation import Values, by_least_squares
from unzip_core.pulling.likelihood.obstacles import Obstacle
from unzip_core.pulling.likelihood.without_sequence import Survey, evenly, rise_residuals
from unzip_core.pulling.predict.equilibrium import averages
from unzip_core.pulling.prepare.bins import QUANTILES
from unzip_core.pulling.prepare.unzipping import FEWEST_BINS
from unzip_core.pulling.search.genome import Strand
from unzip_core.pulling.search.hits import Hit

# The bins that start the fit, and how well the mean force is expected to follow its curve, in pN.
_START_BINS, _START_ERROR = 40, 0.25
# In nm/s: faster than any pull.
_FASTEST = 1e5


def place_hairpin(survey: Survey, landscape: Landscape) -> Placement:
    """Least squares on the mean force give the start, and the likelihood does the rest."""
    (rows,), nominal, bins = survey.stretches, survey.calibration, survey.unzipping.bins
    strand, nothing = Strand("", False, False, 0, round(landscape.position[-1]) + 1), np.zeros(0)
    hit = Hit(strand, rows, 0, np.nan, nothing.astype(int), *(nothing,) * 5)
    by_the_rise = Placement(survey, [Part(hit, 0)], lambda *_: landscape, survey.estimate)
    held = np.zeros(len(bins), bool)
    # What never gives way may be the end of a shorter stem, and has to be fitted as that.
    for obstacle in by_the_rise.obstacles:
        rests = obstacle.released and not _slides(survey, obstacle)
        held[obstacle.bins.start : obstacle.bins.stop + 1] |= rests
    held &= bins.force > survey.unzipping.level
    chosen = evenly(np.r_[rows][~held[rows]], _START_BINS)

    def residuals(values: Values) -> Floats:
        calibration = nominal.at(values)
        distance, force = calibration.true(bins.distance[chosen], bins.force[chosen])
        expected = averages(calibration.tether, landscape, np.maximum.accumulate(distance))[0]
        rise = rise_residuals(calibration, survey.rise) if len(survey.rise) > 1 else nothing
        return np.append((force - expected) / _START_ERROR, rise)

    priors = nominal.priors("offset", "scale", "force_scale", "baseline", "compliance", "handles")
    estimate = by_least_squares(residuals, nominal.values, priors)
    return replace(by_the_rise, estimate=estimate, held=held).refined()


def disagreement(placement: Placement) -> str:
    """What speaks against the hairpin, if anything. So short a pull cannot prove a sequence."""
    values, landscape = placement.estimate.values, placement.landscapes(placement.parts[0], 0, 0)
    index = placement.curve[2]
    doubt, reasons = thresholds.SIGNIFICANT + 0.5, []
    if abs(values["scale"] - 1) > doubt * thresholds.SCALE_PRIOR:
        reasons.append(f"it lengthens by {values['scale']:.0%} of what is predicted")
    if abs(values["force_scale"] - 1) > doubt * thresholds.FORCE_SCALE_PRIOR:
        reasons.append(f"it opens at {values['force_scale']:.0%} of the predicted force")
    if abs(values["baseline"]) > thresholds.SIGNIFICANT * thresholds.BASELINE_PRIOR:
        reasons.append(f"its force is off by {values['baseline']:.0f} pN")
    if not reasons and any(_slides(placement.survey, each) for each in placement.obstacles):
        reasons.append("it opens bit by bit at too high a force, as a stronger stem would")
    if not reasons and not placement.obstacles and _outrunning(placement, landscape) > _FASTEST:
        reasons.append("it stays folded at forces that would open this hairpin at once")
    if not reasons and (share := _unexplained(placement)) > thresholds.UNEXPLAINED:
        reasons.append(f"{share:.0%} of its samples lie where the hairpin would not be")
    opened = np.median(index[-FEWEST_BINS:]) / landscape.position[-1]
    if not reasons and abs(opened - 1) > 1 - thresholds.MOSTLY:
        reasons.append(f"it opens by {max(opened, 0):.0%} of the stem, which is shorter or held")
    return " and ".join(reasons)


def _outrunning(placement: Placement, landscape: Landscape) -> float:
    """The speed in nm/s at which the hairpin would stay folded for as far as it does.

    Several low barriers, as in a stem with flaws, hide such a delay from the test for obstacles.
    The force is that of the open hairpin, less what a calibration may be off by.
    """
    distance, _, index, predicted, expected = placement.curve
    end, share = landscape.position[-1], 1 - thresholds.SIGNIFICANT * thresholds.FORCE_SCALE_PRIOR
    late = (running_median(index, 5) < end / 4) & (expected > 3 * end / 4)
    if not (states := landscape.states):
        return 0.0
    goal = int(np.searchsorted(landscape.position, 3 * end / 4))
    times = [states.passage_times(share * force, 0, goal)[0] for force in predicted[late]]
    return float(np.sum(np.gradient(distance)[late] / times))


def _slides(survey: Survey, obstacle: Obstacle) -> bool:
    path = running_median(survey.position[obstacle.held.start : obstacle.last.stop], 3)
    return bool(len(path) > 2 and np.ptp(path[:-1]) > 2 * thresholds.ARRIVED)


def _unexplained(placement: Placement) -> float:
    """The share of the samples that count as outliers."""
    pairs = zip(
        placement.likelihoods(placement.estimate.values),
        placement.energies(placement.landscapes),
        strict=True,
    )
    ratios = np.exp(QUANTILES * np.concatenate([each.terms(energy) for each, energy in pairs]))
    return float(np.mean(thresholds.OUTLIERS / ratios > 0.9))
