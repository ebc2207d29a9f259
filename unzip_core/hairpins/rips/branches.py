"""The folded and the unfolded branch of the force curve, fitted to all passes at once.

The folded branch is a cubic f = P(u). The unfolded one is the same tether, longer by the gap
n·x_nt(f) − x_rod(f) of n nucleotides. Each pass has a shift of its own along the distance.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from unzip_core._arrays import Bools, Floats, block_means
from unzip_core.hairpins.rips.ramps import SLACK, Crossing, pure_ends
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import extension_per_base, stretching_energy
from unzip_core.model.hairpin_states import rod_energy, rod_extension

# The branches are fitted this far beyond the rips, as a share of their force.
_MARGIN = 0.4
_POINTS, _DEGREE, _STEPS = 500, 3, 6
# A point lies on a branch within this many standard deviations. With two states, most do.
_ON_BRANCH, _TWO_STATE_SHARE = 3.5, 0.85
# In k_BT: where one state is so much lower, unresolved visits to the other add below 1%.
_DECIDED = 5.0


class Points(NamedTuple):
    """One pass near its rips. It is folded before `start`, and unfolded from `stop` on."""

    distance: Floats
    force: Floats
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Branches:
    """Distances are in nm, less the pass's shift; forces in pN; energies in k_BT."""

    conditions: Conditions
    curve: Polynomial
    nucleotides: float
    shifts: Floats
    nucleotides_se: float = math.nan
    noise: float = math.nan
    two_state: bool = False

    def per_nucleotide(self, force: ArrayLike) -> Floats:
        forces = np.maximum(force, SLACK / 10)
        return extension_per_base(forces, self.conditions.kT, self.conditions.elasticity) / 2

    def gap(self, force: ArrayLike) -> Floats:
        rod = rod_extension(force, self.conditions.kT)
        return self.nucleotides * self.per_nucleotide(force) - rod

    def energy_per_nucleotide(self, force: float) -> float:
        return float(stretching_energy(force, self.conditions.kT, self.conditions.elasticity)) / 2

    def gap_energy(self, force: float) -> float:
        """The integral of the gap over the force. At the half force it is the free energy."""
        rod = float(rod_energy(force, self.conditions.kT))
        return self.nucleotides * self.energy_per_nucleotide(force) - rod

    def folded_distance(self, force: ArrayLike) -> Floats:
        distances, forces = self._table()
        return np.asarray(np.interp(np.asarray(force, float), forces, distances))

    def force(self, distance: ArrayLike, unfolded: ArrayLike) -> Floats:
        distances, forces = self._table()
        at = np.asarray(distance, float)
        longer = np.interp(at, distances + self.gap(forces), forces)
        return np.where(np.asarray(unfolded), longer, np.interp(at, distances, forces))

    def open_share(self, distance: Floats, force: Floats) -> Floats:
        """0 on the folded branch, and 1 on the unfolded one."""
        return (distance - self.folded_distance(force)) / self.gap(force)

    def elastic_work(self, start: ArrayLike, stop: ArrayLike) -> Floats:
        """What the tether stores from folded at `start` to unfolded at `stop`."""
        kT, strands = self.conditions.kT, self.conditions.elasticity
        force, area = self.force(stop, True), self.curve.integ()
        gap = self.gap(force)
        handles = area(np.asarray(stop) - gap) - area(np.asarray(start))
        released = self.nucleotides * stretching_energy(force, kT, strands) / 2
        return np.asarray((handles + force * gap) / kT - released + rod_energy(force, kT))

    def _table(self) -> tuple[Floats, Floats]:
        """The folded branch, a little beyond the data."""
        low, high = self.curve.domain
        distances = np.linspace(low - 0.2 * (high - low), high + 0.2 * (high - low), 400)
        forces = np.maximum(self.curve(distances), SLACK / 10)
        forces[: forces[:200].argmin()] = forces[:200].min()
        return distances, np.maximum.accumulate(forces)


def near_rips(ramps: list[Crossing], transitions: list[tuple[float, float]]) -> list[Points]:
    """Each pass over the same range of force, which reaches well beyond the rips."""
    lows, highs = np.transpose(transitions)
    found = []
    for ramp, (low, high) in zip(ramps, transitions, strict=True):
        least = (1 - _MARGIN) * min(np.quantile(lows, 0.1), low)
        most = (1 + _MARGIN) * max(np.quantile(highs, 0.9), high)
        size = math.ceil(len(ramp.force) / _POINTS)
        first, last = pure_ends(block_means(ramp.force, size), least, most)
        part = slice(first * size, last * size)
        size = math.ceil(len(ramp.force[part]) / _POINTS)
        distance, force = (block_means(row[part], size) for row in (ramp.distance, ramp.force))
        start, stop = pure_ends(force, low, high)
        found.append(Points(distance, force, max(start, 2), min(stop, len(force) - 2)))
    return found


def fit_branches(passes: list[Points], conditions: Conditions) -> tuple[Branches, Branches]:
    """The branches near the rips, and those of the closed and the open molecule far from them.

    With two states they are one fit, to all points. Otherwise the stem gives way before it rips,
    so the second is fitted only to the outer parts of the ends.
    """
    data = _Pooled(
        np.concatenate([each.distance for each in passes]),
        np.concatenate([each.force for each in passes]),
        np.concatenate([np.full(len(each.force), k) for k, each in enumerate(passes)]),
        np.concatenate([np.arange(len(each.force)) >= each.stop for each in passes]),
    )
    folded = np.concatenate([np.arange(len(each.force)) < each.start for each in passes])
    pure = folded | data.unfolded
    fit = _refined(_first_guess(data.only(pure), conditions), data.only(pure))

    distance = data.distance - fit.shifts[data.label]
    nearest = np.where(pure, data.unfolded, fit.open_share(distance, data.force) > 0.5)
    on_branch = abs(data.force - fit.force(distance, nearest)) < _ON_BRANCH * fit.noise
    middle = float(np.median(data.force[~pure] if (~pure).any() else data.force))
    at = fit.folded_distance(middle)
    resolved = middle - fit.force(at, True) > 1.5 * _ON_BRANCH * fit.noise
    if resolved and on_branch[~pure].sum() >= _TWO_STATE_SHARE * (~pure).sum():
        fit = _refined(fit, data._replace(unfolded=nearest).only(on_branch))
        return (replace(fit, two_state=True),) * 2

    reach = _DECIDED * conditions.kT / float(fit.gap(middle))
    away = np.where(data.unfolded, 1, -1) * (fit.force(distance, data.unfolded) - middle)
    outer = pure & (away >= min(np.median(away[side]) for side in (folded, data.unfolded)))
    # A pass needs some points of its own, for its shift.
    outer |= pure & ~np.isin(data.label, data.label[outer])
    near = _refined(fit, data.only(outer | (pure & (away >= reach))))
    return near, _refined(near, data.only(outer))


class _Pooled(NamedTuple):
    distance: Floats
    force: Floats
    label: np.ndarray
    unfolded: Bools

    def only(self, rows: Bools) -> "_Pooled":
        return _Pooled(self.distance[rows], self.force[rows], self.label[rows], self.unfolded[rows])


def _first_guess(data: _Pooled, conditions: Conditions) -> Branches:
    """The distance as a quadratic in the force is linear in all unknowns, but biased by noise."""
    blank = Branches(conditions, Polynomial([0]), 0.0, np.zeros(data.label.max() + 1))
    centred = data.force - data.force.mean()
    design = np.c_[centred, centred**2, data.unfolded * blank.per_nucleotide(data.force)]
    target = data.distance - data.unfolded * blank.gap(data.force)
    step, shifts, _ = _within_passes(design, target, data.label, len(blank.shifts))
    guess = replace(blank, nucleotides=_checked(step[-1]), shifts=shifts - np.median(shifts))
    folded = data.distance - guess.shifts[data.label] - data.unfolded * guess.gap(data.force)
    return replace(guess, curve=Polynomial.fit(folded, data.force, _DEGREE))


def _refined(fit: Branches, data: _Pooled) -> Branches:
    """Gauss–Newton steps, with the force as the noisy variable."""
    for _ in range(_STEPS):
        distance = data.distance - fit.shifts[data.label]
        expected = fit.force(distance, data.unfolded)
        folded = distance - data.unfolded * fit.gap(expected)
        typical = np.ptp(expected) / np.ptp(folded)
        slope = np.maximum(fit.curve.deriv()(folded), typical / 10)
        gain = (fit.gap(expected + 0.01) - fit.gap(expected)) / 0.01
        misfit = (data.force - expected) * (1 / slope + data.unfolded * gain)
        offset, scale = fit.curve.mapparms()
        powers = np.vander(offset + scale * folded, _DEGREE + 1, increasing=True)[:, 1:]
        design = np.c_[powers / slope[:, None], -1.0 * data.unfolded * fit.per_nucleotide(expected)]
        step, shifts, se = _within_passes(design, misfit, data.label, len(fit.shifts))
        fit = replace(
            fit,
            curve=Polynomial(fit.curve.coef + np.r_[0, step[:-1]], fit.curve.domain),
            nucleotides=_checked(fit.nucleotides + step[-1]),
            shifts=fit.shifts - shifts,
            nucleotides_se=se,
            noise=max(1.48 * float(np.median(abs(data.force - expected))), 1e-3),
        )
        if abs(step[-1]) < 0.05 * se and abs(shifts).max() < 0.05:
            break
    centre = fit.shifts.mean()
    curve = Polynomial(fit.curve.coef, fit.curve.domain + centre)
    return replace(fit, curve=curve, shifts=fit.shifts - centre)


def _checked(nucleotides: float) -> float:
    if not nucleotides > 4:
        raise ValueError("the force shows no rip: its two ends lie on the same branch")
    return float(nucleotides)


def _within_passes(
    design: Floats, target: Floats, label: np.ndarray, count: int
) -> tuple[Floats, Floats, float]:
    """Least squares with a constant for each pass: the slopes, those, and the last slope's error.

    The error is the larger of two cluster-robust ones: by passes, and by runs of 20 points.
    """
    sizes = np.maximum(np.bincount(label, minlength=count), 1)
    columns = np.c_[design, target]
    means = np.transpose([np.bincount(label, column, count) / sizes for column in columns.T])
    columns = columns - means[label]
    x, y = columns[:, :-1], columns[:, -1]
    inverse = np.linalg.pinv(x.T @ x)
    slopes = inverse @ (x.T @ y)
    influence = (x @ inverse[-1]) * (y - x @ slopes)
    clusters = np.bincount(label, influence), np.bincount(np.arange(len(y)) // 20, influence)
    variances = [sums @ sums * len(sums) / max(len(sums) - 1, 1) for sums in clusters]
    plain = inverse[-1, -1] * np.mean((y - x @ slopes) ** 2)
    return slopes, means[:, -1] - means[:, :-1] @ slopes, math.sqrt(max(*variances, plain))
