"""Fits a free landscape to a section: the energies of its bonds, without any sequence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from unzip_core._arrays import Floats
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.instrument import Correction
from unzip_core.pulling.likelihood.section import COARSE, Section, SectionLikelihood

_MOST_ROUNDS = 12
_CONVERGED = 0.3


@dataclass(frozen=True, eq=False)
class Reading:
    """A section under a calibration, on the states between which its fork was seen.

    The molecule may end just beyond them, or an obstacle stand there, so no other state counts.
    """

    section: Section
    calibration: Correction

    @cached_property
    def apparent(self) -> Floats:
        """The position of each sample."""
        return self.calibration.position(self.section.distance, self.section.forces)

    @cached_property
    def likelihood(self) -> SectionLikelihood:
        spacing, middle = self.section.spacing(COARSE), np.median(self.apparent, axis=1)
        # A sample from beyond the band is a spike.
        reach = spacing * COARSE / 2
        seen = np.clip(self.apparent, middle.min() - reach, middle.max() + reach)
        positions = np.arange(
            max(seen.min() - spacing, -reach), max(seen.max(), 0) + 2 * spacing, spacing
        )
        return SectionLikelihood(self.section, self.calibration, positions, cells=COARSE)

    @property
    def middle(self) -> float:
        return float(self.likelihood.positions[[0, -1]].mean())

    @property
    def half_length(self) -> float:
        return float(np.ptp(self.likelihood.positions) / 2)

    def rough_energies(self) -> Floats:
        """Of the bonds between the states: G is the work done, less the logarithm of the dwell."""
        positions, spacing = self.likelihood.positions, self.section.spacing(COARSE)
        path = isotonic_regression(self.apparent.mean(axis=1)).x
        pull = self.calibration.tether.stretching(np.maximum(self.likelihood.level, 0))
        pull -= self.likelihood.slope
        work = np.append(0, np.cumsum(np.diff(path) * (pull[1:] + pull[:-1]) / 2))
        edges = np.append(positions, positions[-1] + spacing) - spacing / 2
        dwell = gaussian_filter1d(1.0 * np.histogram(self.apparent, edges)[0], 1, mode="nearest")
        landscape = np.interp(positions, path, work) - np.log(dwell + 0.05 * dwell.mean() + 1e-9)
        return (
            self.likelihood.slope
            + gaussian_filter1d(np.diff(landscape), 1, mode="nearest") / spacing
        )


@dataclass(frozen=True, eq=False)
class FreeFit:
    """The most probable mean bond energy between each two states, and the score of those.

    `information` is the likelihood's curvature in them.
    """

    energies: Floats
    information: Floats
    score: float


def free_fit(reading: Reading, mean: float, prior: Floats) -> FreeFit:
    """By Fisher scoring, under a Gaussian prior of this mean and covariance."""
    likelihood, spacing = reading.likelihood, reading.section.spacing(COARSE)
    weight, precision = thresholds.INDEPENDENT_SAMPLES, np.linalg.inv(prior)

    def landscape(energies: Floats) -> Floats:
        return spacing * np.append(0, np.cumsum(energies))

    def height(energies: Floats) -> float:
        score = likelihood.terms(landscape(energies)).sum()
        return float(weight * score - (energies - mean) @ precision @ (energies - mean) / 2)

    energies = reading.rough_energies()
    best = height(energies)
    for _ in range(_MOST_ROUNDS):
        by_state = likelihood.gradients(landscape(energies))
        # A bond's energy raises every later state.
        later = spacing * np.triu(np.ones((len(energies), len(energies) + 1)), 1)
        samples = reading.section.forces.shape[1]
        information = weight * samples * later @ (by_state.T @ by_state) @ later.T
        gradient = weight * later @ by_state.sum(axis=0) - precision @ (energies - mean)
        step = cho_solve(cho_factor(information + precision), gradient)
        trials = [energies + length * step for length in (0.1, 0.3, 0.6, 1)]
        heights = list(map(height, trials))
        gain, best = max(heights) - best, max(*heights, best)
        energies = trials[int(np.argmax(heights))] if gain > 0 else energies
        if gain < _CONVERGED:
            break
    return FreeFit(energies, information, float(likelihood.terms(landscape(energies)).sum()))
