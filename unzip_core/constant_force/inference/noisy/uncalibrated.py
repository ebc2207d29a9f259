"""The joint decoder on a real instrument: the sequence, in turn with zero, scale and drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.instrument import EXACT, TOLERANCES, Readings, corrected
from unzip_core.constant_force.inference.jumps.beam import Posterior
from unzip_core.constant_force.inference.jumps.limits import with_unseen_bonds
from unzip_core.constant_force.inference.noisy.anchors import (
    Noise,
    anchored,
    evident_end,
    with_length,
)
from unzip_core.constant_force.inference.noisy.instrument_fit import InstrumentLikelihood
from unzip_core.constant_force.inference.noisy.joint import decode_jointly
from unzip_core.constant_force.inference.noisy.likelihood import with_seen_starts
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model
from unzip_core.model.sequence import spell
from unzip_core.progress import Report, stage

_REFITS = 3
# The log-likelihood ratio that another scale must reach. A base more or less gains a few by chance.
_CRITICAL_RATIO = 6.0
_SCALE_STEP, _SCALE_STEPS = 0.015, 4


@dataclass(frozen=True, eq=False)
class _Attempt:
    likelihood: InstrumentLikelihood
    values: Floats
    estimate: Estimate
    energies: Floats
    score: float


class Uncalibrated:
    def __init__(self, trace: Trace, model: Model, noise: Noise, report: Report) -> None:
        self._trace, self._model, self._noise, self._report = trace, model, noise, report
        self._attempts, self._done = 0, 0.0

    def decode(self) -> tuple[Trace, Readings, Estimate]:
        """The trace as it was decoded in the end, the instrument, and the sequence."""
        best = self._best_length() if self._trace.length is None else self._first(self._trace)
        for refits_left in range(_REFITS, -1, -1):
            readings, coupling = best.likelihood.fit(best.energies, self._model, best.values)
            if not readings.differ_from(best.values):
                break
            if not refits_left:
                readings = replace(readings, settled=False)
                break
            best = self._attempt(best.likelihood.trace, readings.values)
        trace = corrected(best.likelihood.trace, best.values)

        def widened() -> Floats:
            return self._averaged(trace, best, readings.covariance, coupling)

        return trace, readings, replace(best.estimate, compute_probabilities=widened)

    def _first(self, trace: Trace) -> _Attempt:
        anchors, as_read = anchored(trace, self._noise), self._attempt(trace, EXACT)
        if not anchors.differ_from(EXACT):
            return as_read
        # Runs need not start closed, so the likelihood decides.
        return max(as_read, self._attempt(trace, anchors.values), key=lambda each: each.score)

    def _best_length(self) -> _Attempt:
        """Without a length nothing anchors the scale, and a wrong one adds or drops bases."""
        end = evident_end(self._trace, self._noise)
        best = first = self._first(with_length(self._trace, round(end) + 1) if end else self._trace)
        bonds = len(first.estimate.codes) - 1
        stride = max(round(_SCALE_STEP * bonds), 1)
        for way in (stride, -stride):
            for more in range(way, way * (_SCALE_STEPS + 1), way):
                if abs(more) > 1.2 * TOLERANCES[1] * bonds:
                    break
                trace = with_length(self._trace, bonds + more + 1) if end else self._trace
                scale = (end or first.values[1] * bonds) / (bonds + more)
                trial = self._attempt(trace, np.array([first.values[0], scale, first.values[2]]))
                if trial.score > best.score + (_CRITICAL_RATIO if best is first else 0):
                    best = trial
                elif not best.estimate.warnings:
                    break
            if best is not first and not best.estimate.warnings:
                break
        return best

    def _attempt(self, trace: Trace, values: Floats) -> _Attempt:
        def report(fraction: float) -> None:
            self._done = max(self._done, fraction)
            self._report(self._done)

        # Most traces need one attempt.
        part = stage(report, 1 - 0.3**self._attempts, 1 - 0.3 ** (self._attempts + 1))
        self._attempts += 1
        estimate = decode_jointly(corrected(trace, values), self._model, *self._noise, part)
        energies = with_unseen_bonds(spell(estimate.codes), self._model, trace.length)
        likelihood = InstrumentLikelihood(trace, self._noise, lambda: report(0))
        score = likelihood.score(energies, self._model, values)
        return _Attempt(likelihood, values, estimate, energies, score)

    def _averaged(
        self, trace: Trace, best: _Attempt, covariance: Floats, coupling: Floats
    ) -> Floats:
        """The bases' probabilities, averaged over six sigma points of the instrument's fit."""
        if best.estimate.warnings:
            return best.estimate.probabilities  # These are already tempered.
        expansion = with_seen_starts(trace, self._model, self._noise).expand(best.energies)
        codes, table = best.estimate.codes, np.asarray(self._model.energies)
        pinned = np.pad(codes, (0, len(best.energies) + 1 - len(codes)))
        shifts = math.sqrt(3) * np.linalg.cholesky(covariance).T @ coupling
        each = [
            Posterior.around(replace(expansion, gradient=expansion.gradient + shift), table)
            for shift in (*shifts, *-shifts)
        ]
        return np.mean([one.probabilities(pinned) for one in each], axis=0)[: len(codes)]
