"""A noisy trace as evidence, with the fork's true position hidden."""

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.data.trace import Trace
from unzip_core.inference.dwells.deconvolution import DECONVOLUTIONS, restore_trace
from unzip_core.inference.dwells.evidence import viterbi_estimate
from unzip_core.inference.evidence import Evidence, RateLikelihood, check_span
from unzip_core.inference.jumps.evidence import CleanTrace
from unzip_core.inference.jumps.likelihood import JumpLikelihood
from unzip_core.inference.jumps.limits import UNSEEN_BONDS, with_unseen_bonds, within_reach
from unzip_core.inference.model_check import ModelCheck, check_moves
from unzip_core.inference.noisy.joint import decode_jointly, furthest_position, joint_seconds
from unzip_core.inference.noisy.likelihood import TraceLikelihood
from unzip_core.inference.result import Estimate
from unzip_core.model.constant_force import Model
from unzip_core.progress import Report


class NoisyTrace(Evidence):
    methods = ("joint", *DECONVOLUTIONS, *CleanTrace.methods)
    data: Trace

    def estimate(self, model: Model, report: Report) -> Estimate:
        method = self.method
        if method.name == "joint":
            return decode_jointly(self.data, model, *method.noise, report)
        if method.name in DECONVOLUTIONS:
            dwells, warnings = restore_trace(self.data, model, method.name, *method.noise)
            return viterbi_estimate(dwells, model, method.average, warnings)
        return CleanTrace(self.data, method).estimate(model, report)

    def log_likelihood(self, sequence: str, model: Model) -> float:
        if self.method.jump_range:
            return CleanTrace(self.data, self.method).log_likelihood(sequence, model)
        energies = self._within_reach(model.bond_energies(sequence), model)
        return float(self._likelihood(model).by_bond(energies).sum())

    def rate_likelihood(self, length: int, model: Model) -> RateLikelihood:
        trace = self.data
        bonds = len(self._within_reach(np.full(length - 1, np.mean(model.energies)), model))
        joint_seconds(model, trace.dt, bonds, 1, 2 * trace.samples, *self.method.noise)

        def evaluate(energies: Floats, trial: Model) -> tuple[float, Floats, float]:
            smoothed = self._likelihood(trial).smooth(energies)
            moves = JumpLikelihood(smoothed.moves, trace.dt, trial)
            return smoothed.scores.sum(), *moves.gradient(energies)

        return RateLikelihood(bonds, evaluate)

    def model_check(self, sequence: str, model: Model) -> ModelCheck:
        self._check_length(len(sequence))
        energies = with_unseen_bonds(sequence, model, self.data.length)
        smoothed = self._likelihood(model).smooth(energies)
        return check_moves(
            self.data, smoothed.moves, energies, model, self.method.noise, smoothed.outliers
        )

    def _likelihood(self, model: Model) -> TraceLikelihood:
        return TraceLikelihood(self.data, model, *self.method.noise)

    def _check_length(self, length: int) -> None:
        check_span(length, self.data.length or 2, ends_there=bool(self.data.length))

    def _within_reach(self, energies: Floats, model: Model) -> Floats:
        self._check_length(len(energies) + 1)
        seen = self.data.length or furthest_position(self.data) + UNSEEN_BONDS
        return within_reach(energies, seen, model, self.data.dt)
