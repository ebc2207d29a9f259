"""Lays the exact force curve of one place over a profile, and scores the part that agrees.

A bin's score is the log-likelihood of its error, from Student's t with two degrees of freedom. That
has heavy tails, because a real fork slips a little later than equilibrium says.
"""

from dataclasses import dataclass, replace

import numpy as np

from unzip_core._arrays import Bools, Floats
from unzip_core._kernels import kernel
from unzip_core.pulling.equilibrium import averages
from unzip_core.pulling.genome import UNKNOWN, Genome, Strand, step_energies
from unzip_core.pulling.profile import Profile, Span, slow_part
from unzip_core.pulling.tether import Tether

# The error of a true match, as a share of the force's own spread.
_AGREEMENT = 0.25
_ERROR_STEPS = 32  # For each spread.
_ERRORS = (np.arange(4 * _ERROR_STEPS) + 0.5) / _ERROR_STEPS
# A bin counts for the match while its error is below about half the spread.
_SCORES = 1.4 - 1.5 * np.log1p((_ERRORS / _AGREEMENT) ** 2 / 2)
# Once a place is chosen, a bin belongs to it if its error is likelier with it than with another.
_BELONGING = 1.45 - 1.5 * np.log1p((_ERRORS / 0.4) ** 2 / 2)
# No instrument's calibration, and no buffer, moves the force by more.
FORCE_SCALES = (0.75, 1.33)
# What an end of the profile may lose, and still count as part of the match.
_END_BONUS = 6.0


@dataclass(frozen=True)
class Placement:
    """How a pull lies on a sequence.

    The fork at position n stands at the index `origin` + n along the strand, or along the whole
    genome if there is none yet. A measured distance D is `shift` + `scale`·D in the model.
    """

    strand: Strand | None
    origin: int
    shift: float
    scale: float
    force_scale: float = 1.0
    span: Span = (0.0, 0.0)
    score: float = 0.0

    def distance(self, measured: Floats | float) -> Floats:
        return self.shift + self.scale * np.asarray(measured)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A place's curve on an even grid. `known` is false where the record has no bases."""

    distance: Floats
    force: Floats
    position: Floats
    known: Bools


def predict(profile: Profile, genome: Genome, place: Placement, margin: float) -> Prediction:
    """The curve for the profile's distances, and `margin` nm more on either side."""
    tether, step = profile.tether, profile.grid_step
    low, high = place.distance(profile.distance[[0, -1]]) + np.array([-margin, margin])
    distance = np.arange(low, high + step, step)
    # The fork may stand some way ahead of its mean position, or behind it.
    slack = 1.5 * margin + 10 * profile.resolution
    ends = place.scale * np.array([profile.position.min(), profile.position.max()])
    first = int(max(0.97 * ends[0] - slack, 0))
    last = int(max(1.03 * ends[1], 0) + slack)
    codes = genome.read(place.origin + first, place.origin + last + 1, place.strand)
    energies = step_energies(tether.conditions.energies)[codes[:-1], codes[1:]]
    force, _, position, _ = averages(tether, energies, distance, first)
    known = codes[position.astype(int)] != UNKNOWN
    return Prediction(distance, force, position + first, known)


def try_seed(
    profile: Profile, genome: Genome, middle: float, index: float, scale: float
) -> Placement:
    """Fit the place where the scan found the position `middle`, at `index` of the genome."""
    tether, reach = profile.tether, 3 * profile.resolution
    force, centre = float(profile.force.mean()), float(profile.distance.mean())
    position = scale * float(profile.position.mean())
    shift = _distance(tether, force, position) - scale * centre
    place = Placement(None, round(index - scale * middle), shift, scale)
    curve = predict(profile, genome, place, 2 * reach + 0.06 * np.ptp(profile.distance))
    # The place's own force moves its curve, most of all in a soft trap.
    inside = np.interp(place.distance(profile.distance), curve.distance, curve.force).mean()
    shift = _distance(tether, inside, position) - scale * centre
    return fit(profile, curve, replace(place, shift=shift), reach, 0.04)


def _distance(tether: Tether, force: float, position: float) -> float:
    forces, closed, per_base = tether.table[:3]
    return float(np.interp(force, forces, closed) + position * np.interp(force, forces, per_base))


def fit(
    profile: Profile, curve: Prediction, place: Placement, reach: float, leeway: float
) -> Placement:
    """The best shift within `reach` nm, and scale within `leeway`, judged by the force's detail."""
    force_scale = _force_scale(profile, curve, place)
    # The rise before the first base opens is no slow change.
    opened = curve.position > 2
    level = np.where(opened, curve.force, profile.force.mean() / force_scale)
    detail = np.where(curve.known, force_scale * (curve.force - slow_part(level)), np.inf)
    return _best_fit(profile, profile.detail, curve, detail, place, reach, leeway, _SCORES, 0.0)


def settle(profile: Profile, curve: Prediction, place: Placement) -> Placement:
    """Find the match's ends on the whole force, since the detail is blurred across them.

    The score stays that of the detail, which the E-value is for.
    """
    score = place.score
    for _ in range(2):
        force = np.where(curve.known, _force_scale(profile, curve, place) * curve.force, np.inf)
        place = _best_fit(profile, profile.force, curve, force, place, 0, 0, _BELONGING, _END_BONUS)
    return replace(place, score=score, force_scale=_force_scale(profile, curve, place))


def _force_scale(profile: Profile, curve: Prediction, place: Placement) -> float:
    ratios = profile.force / np.interp(
        place.distance(profile.distance), curve.distance, curve.force
    )
    inside = (profile.distance >= place.span[0]) & (profile.distance <= place.span[1])
    ratios = np.sort(ratios[inside] if inside.any() else ratios)
    return min(max(float(ratios[len(ratios) // 2]), FORCE_SCALES[0]), FORCE_SCALES[1])


def _best_fit(
    profile: Profile,
    measured: Floats,
    curve: Prediction,
    predicted: Floats,
    place: Placement,
    reach: float,
    leeway: float,
    scores: Floats,
    end_bonus: float,
) -> Placement:
    unit, step = _ERROR_STEPS / profile.spread, profile.grid_step
    centre = float(profile.distance.mean())
    ahead = (profile.distance - centre) / step
    middle = (float(place.distance(centre)) - curve.distance[0]) / step
    score, middle, scale, first, last = _search(
        ahead, unit * measured, np.clip(unit * predicted, -1e6, 1e6), scores,
        middle, place.scale, reach / step, leeway, end_bonus,
    )  # fmt: skip
    return replace(
        place,
        shift=curve.distance[0] + middle * step - scale * centre,
        scale=scale,
        span=(profile.distance[first], profile.distance[last]),
        score=score,
    )


@kernel(fastmath=True)
def _search(
    ahead: Floats,
    measured: Floats,
    predicted: Floats,
    scores: Floats,
    middle: float,
    scale: float,
    reach: float,
    leeway: float,
    end_bonus: float,
) -> tuple[float, float, float, int, int]:
    """Try shifts and scales on a coarse grid, and then on a fine one around the best."""
    best = (-1e300, middle, scale, 0, 0)
    half = max(-ahead[0], ahead[-1], 40.0)
    top = len(predicted) - 1.001
    for stride, shifts, scales in ((1.5, int(reach / 1.5), int(leeway * half / 1.5)), (0.4, 3, 3)):
        _, middle, scale, _, _ = best
        for scale_step in range(-scales, scales + 1):
            tried = scale + scale_step * stride / half
            for shift_step in range(-shifts, shifts + 1):
                centre = middle + shift_step * stride
                run, begin = end_bonus, 0
                for row in range(len(ahead)):
                    place = min(max(centre + tried * ahead[row], 0.0), top)
                    left = int(place)
                    force = predicted[left] + (place - left) * (
                        predicted[left + 1] - predicted[left]
                    )
                    error = int(min(abs(measured[row] - force), len(scores) - 1))
                    if run < 0:
                        run, begin = 0.0, row
                    run += scores[error]
                    total = run + (end_bonus if row == len(ahead) - 1 else 0.0)
                    if total > best[0]:
                        best = (total, centre, tried, begin, row)
    return best
