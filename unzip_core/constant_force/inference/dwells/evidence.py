"""u and t of each bond as evidence: exact, or with the times blurred by noise."""

import math
from typing import ClassVar

import numpy as np
from scipy.special import kl_div

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.dwells.deconvolution import DECONVOLUTIONS, Deconvolution
from unzip_core.constant_force.inference.dwells.stack import DwellStack
from unzip_core.constant_force.inference.evidence import Evidence, RateLikelihood, check_span
from unzip_core.constant_force.inference.model_check import ADVICE, ModelCheck
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.data.dwells import Dwells
from unzip_core.model.constant_force import Model
from unzip_core.progress import Report


class IdealDwells(Evidence):
    methods: ClassVar[tuple[str, ...]] = ("viterbi",)
    settles_ties = True
    data: Dwells

    def estimate(self, model: Model, report: Report) -> Estimate:
        return viterbi_estimate(self.data, model, self.method.average)

    def log_likelihood(self, sequence: str, model: Model) -> float:
        self._check_length(len(sequence))
        rates = model.opening_rates(sequence)[: self.data.length - 1]
        return float(np.sum(self.data.openings * np.log(rates) - rates * self.data.times))

    def rate_likelihood(self, sequence: str, model: Model) -> RateLikelihood:
        length = len(sequence)
        self._check_length(length)
        dwells = self.data
        # As for sampled moves, counts beyond 10¹⁰ would only add rounding errors.
        weights = 1 / np.maximum(dwells.openings / 1e10, 1)
        openings, times = dwells.openings * weights, dwells.times * weights
        # Every opening beyond one per unzipping undoes a closing, made from the next position.
        closings = np.maximum(dwells.openings[:-1] - dwells.openings.min(), 0) * weights[:-1]
        exposure = dwells.times[1:] * weights[:-1] * math.exp(-model.stretching_energy)
        expected = exposure * closings.sum() / max(exposure.sum(), 1e-300)
        scatter = ((closings - expected) ** 2 / (expected + 1)).sum()
        allowed = 2 * len(closings) + 10 * math.sqrt(len(closings)) + 10
        known = bool(dwells.openings.min() > 0 and scatter < allowed)
        closed, exposed = (closings.sum(), exposure.sum()) if known else (0.0, 0.0)

        def evaluate(energies: Floats, trial: Model) -> tuple[float, Floats, float]:
            log_attempts = math.log(trial.attempt_rate)
            surplus = openings - np.exp(log_attempts - energies) * times
            value = (openings * (log_attempts - energies - 1) + surplus).sum()
            value += closed * log_attempts - trial.attempt_rate * exposed
            return value, -surplus, surplus.sum() + closed - trial.attempt_rate * exposed

        return RateLikelihood(dwells.length - 1, evaluate, known)

    def model_check(self, sequence: str, model: Model) -> ModelCheck:
        raise TypeError("check_fit needs sampled data; for Dwells, see the warnings of decode")

    def problems(self, sequence: str, model: Model) -> tuple[str, ...]:
        """Given the times, each bond's openings have a known mean and Poisson's spread."""
        dwells = self.data
        expected = model.opening_rates(sequence)[: dwells.length - 1] * dwells.times
        scale = 1 / np.maximum(dwells.openings / 1e12, 1)
        deviance = 2 * kl_div(dwells.openings * scale, expected * scale).sum()
        bonds = np.count_nonzero(dwells.times)
        if deviance <= 1.2 * bonds + 6 * math.sqrt(2.6 * bonds) + 10:
            return ()
        problem = "the openings and the times fit no sequence"
        return (f"The model does not explain the data: {problem}. {ADVICE}",)

    def _check_length(self, length: int) -> None:
        check_span(length, self.data.length, ends_there=False)


class BlurredDwells(IdealDwells):
    methods = DECONVOLUTIONS

    def estimate(self, model: Model, report: Report) -> Estimate:
        dwells, method = self.data, self.method
        deconvolution = Deconvolution(dwells.length - 1, *method.noise)
        times, warnings = deconvolution.restore(method.name, dwells.times, dwells.openings, model)
        return viterbi_estimate(Dwells(dwells.openings, times), model, method.average, warnings)

    def problems(self, sequence: str, model: Model) -> tuple[str, ...]:
        return ()

    def _check_length(self, length: int) -> None:
        raise ValueError("apparent times have no likelihood of their own; give a Trace")


def viterbi_estimate(
    dwells: Dwells, model: Model, average: bool, warnings: tuple[str, ...] = ()
) -> Estimate:
    openings, times = dwells.openings[None], dwells.times[None]
    stack = DwellStack(openings, times, model, average=average, weak_strong=False)
    return Estimate(stack.first_of_the_likeliest()[0], lambda: stack.probabilities[0], warnings)
