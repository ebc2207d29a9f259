"""Fits the instrument's zero, scale and drift to a noisy trace, for given energies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.instrument import EXACT, TOLERANCES, Readings, corrected
from unzip_core.constant_force.inference.jumps.likelihood import JumpLikelihood
from unzip_core.constant_force.inference.noisy.anchors import Noise, anchored, closed_starts
from unzip_core.constant_force.inference.noisy.likelihood import TraceLikelihood
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model

_ROUNDS = 12
# In tolerances: the step of the finite differences that give the Hessian.
_NUDGE = 1e-3
# In tolerances. The likelihood repeats with every base, so a longer step may skip one.
_LONGEST_STEP = 0.3


class Slope(NamedTuple):
    """ln L, and its derivatives by each energy, by ln r, and by the zero, scale and drift."""

    value: float
    by_energy: Floats
    by_rate: float
    by_instrument: Floats


@dataclass(frozen=True, eq=False)
class InstrumentLikelihood:
    trace: Trace
    noise: Noise
    heartbeat: Callable[[], None] = lambda: None

    @cached_property
    def _closed_starts(self) -> float:
        """Without this, a first sample's noise would pass for open bonds, and lower the zero."""
        return closed_starts(self.trace, self.noise)

    @cached_property
    def _seen(self) -> int:
        runs = *self.trace.runs, *self.trace.reverse_runs
        return int(sum(np.count_nonzero(~np.isnan(run)) for run in runs))

    def slope(self, energies: Floats, model: Model, values: Floats, noise_scale: float) -> Slope:
        """The noise is held at `noise_scale`: a wrong σ must not pass for a wrong scale."""
        likelihood = self._corrected_by(values, model, noise_scale)
        smoothed = likelihood.smooth(energies, with_instrument=True)
        return Slope(
            float(smoothed.scores.sum() - self._seen * math.log(values[1])),
            *JumpLikelihood(smoothed.moves, self.trace.dt, model).gradient(energies),
            smoothed.by_instrument / values[1],
        )

    def score(self, energies: Floats, model: Model, values: Floats) -> float:
        """ln L of the readings as they are, with the prior: comparable between instruments."""
        prior = (((values - EXACT) / TOLERANCES) ** 2).sum() / 2
        scores = self._corrected_by(values, model, values[1]).by_bond(energies)
        return float(scores.sum() - self._seen * math.log(values[1]) - prior)

    def _corrected_by(self, values: Floats, model: Model, noise_scale: float) -> TraceLikelihood:
        share = noise_scale / values[1]
        return TraceLikelihood(
            corrected(self.trace, values),
            model,
            *(each * share for each in self.noise),
            heartbeat=self.heartbeat,
            noise_scale=share,
            closed_starts=self._closed_starts,
        )

    def best_start(self, energies: Floats, model: Model) -> Floats:
        anchors = anchored(self.trace, self.noise)
        if not anchors.differ_from(EXACT):
            return EXACT
        return max(EXACT, anchors.values, key=lambda values: self.score(energies, model, values))

    def fit(self, energies: Floats, model: Model, start: Floats) -> tuple[Readings, Floats]:
        """Newton's method. Also returns how the energies' gradient moves with each of the three."""

        def at(values: Floats) -> Slope:
            slope, gap = (
                self.slope(energies, model, values, start[1]),
                (values - EXACT) / TOLERANCES,
            )
            return slope._replace(
                value=slope.value - gap @ gap / 2,
                by_instrument=slope.by_instrument * TOLERANCES - gap,
            )

        values, here, settled = start, at(start), False
        for done in range(_ROUNDS):
            if done % 3 == 0:
                nudged = [at(values + _NUDGE * row) for row in np.diag(TOLERANCES)]
                curvature = np.array([here.by_instrument - each.by_instrument for each in nudged])
                sizes, directions = np.linalg.eigh((curvature + curvature.T) / (2 * _NUDGE))
                covariance = directions / np.maximum(abs(sizes), 1) @ directions.T
                coupling = np.array([each.by_energy - here.by_energy for each in nudged]) / _NUDGE
            step = covariance @ here.by_instrument
            if settled := bool(step @ here.by_instrument < 1):
                values = values + step * TOLERANCES
                break
            step /= max(1, abs(step).max() / _LONGEST_STEP)
            for _ in range(5):
                if (trial := at(values + step * TOLERANCES)).value > here.value:
                    values, here = values + step * TOLERANCES, trial
                    break
                step /= 2
        readings = Readings(values, covariance * np.outer(TOLERANCES, TOLERANCES), settled)
        return readings, coupling / TOLERANCES[:, None]
