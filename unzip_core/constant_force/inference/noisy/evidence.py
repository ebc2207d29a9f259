"""A noisy trace as evidence, with the fork's true position hidden."""

from functools import partial

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.dwells.deconvolution import DECONVOLUTIONS, restore_trace
from unzip_core.constant_force.inference.dwells.evidence import viterbi_estimate
from unzip_core.constant_force.inference.evidence import Evidence, RateLikelihood, check_span
from unzip_core.constant_force.inference.instrument import EXACT, Readings, corrected
from unzip_core.constant_force.inference.jumps.evidence import CleanTrace
from unzip_core.constant_force.inference.jumps.limits import (
    UNSEEN_BONDS,
    with_unseen_bonds,
    within_reach,
)
from unzip_core.constant_force.inference.model_check import ModelCheck, check_moves
from unzip_core.constant_force.inference.noisy.anchors import ending_at
from unzip_core.constant_force.inference.noisy.instrument_fit import InstrumentLikelihood
from unzip_core.constant_force.inference.noisy.joint import (
    decode_jointly,
    furthest_position,
    joint_seconds,
)
from unzip_core.constant_force.inference.noisy.likelihood import TraceLikelihood, with_seen_starts
from unzip_core.constant_force.inference.noisy.uncalibrated import Uncalibrated
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.data.trace import Trace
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
        return float(TraceLikelihood(self.data, model, *self.method.noise).by_bond(energies).sum())

    def careful_estimate(self, model: Model, report: Report) -> tuple[Evidence, Estimate]:
        if self.method.name != "joint":
            return super().careful_estimate(model, report)
        trace, readings, estimate = Uncalibrated(
            self.data, model, self.method.noise, report
        ).decode()
        return NoisyTrace(trace, self.method, readings), estimate

    def adjusted(
        self, sequences: list[str], model: Model, readings: Readings | None = None
    ) -> Evidence:
        def fitted(sequence: str) -> tuple[float, Trace, Readings]:
            likelihood, energies = self._of_known(sequence, model)
            if readings:
                return 0.0, likelihood.trace, readings
            found, _ = likelihood.fit(energies, model, likelihood.best_start(energies, model))
            return likelihood.score(energies, model, found.values), likelihood.trace, found

        _, trace, found = max(map(fitted, sequences), key=lambda each: each[0])
        # A length taken from one candidate must not rule out the others.
        trace = trace if len(sequences) == 1 else self.data
        values = found.values if found.differ_from(EXACT) else EXACT
        return NoisyTrace(corrected(trace, values), self.method, found)

    def rate_likelihood(self, sequence: str, model: Model) -> RateLikelihood:
        likelihood, energies = self._of_known(sequence, model)
        joint_seconds(
            model,
            self.data.dt,
            len(energies),
            ways=1,
            samples=2 * self.data.samples,
            sigma=self.method.sigma,
            noise_floor=self.method.noise_floor,
        )
        start = likelihood.best_start(energies, model)
        evaluate = partial(likelihood.slope, noise_scale=start[1])
        return RateLikelihood(len(energies), evaluate, instrument=start)

    def _of_known(self, sequence: str, model: Model) -> tuple[InstrumentLikelihood, Floats]:
        energies = self._within_reach(model.bond_energies(sequence), model)
        whole = len(energies) + 1 == len(sequence)
        trace = ending_at(self.data, len(sequence), self.method.noise) if whole else self.data
        return InstrumentLikelihood(trace, self.method.noise), energies

    def model_check(self, sequence: str, model: Model) -> ModelCheck:
        self._check_length(len(sequence))
        energies = with_unseen_bonds(sequence, model, self.data.length)
        smoothed = with_seen_starts(self.data, model, self.method.noise).smooth(energies)
        return check_moves(
            self.data,
            smoothed.moves,
            energies,
            model,
            noise=self.method.noise,
            outliers=smoothed.outliers,
        )

    def _check_length(self, length: int) -> None:
        check_span(length, self.data.length or 2, ends_there=bool(self.data.length))

    def _within_reach(self, energies: Floats, model: Model) -> Floats:
        self._check_length(len(energies) + 1)
        seen = self.data.length or furthest_position(self.data) + UNSEEN_BONDS
        return within_reach(energies, seen, model, self.data.dt)
