"""Sampled moves without noise as evidence: already counted, or still as a trace."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.dwells.evidence import viterbi_estimate
from unzip_core.constant_force.inference.evidence import Evidence, RateLikelihood, check_span
from unzip_core.constant_force.inference.jumps.likelihood import JumpLikelihood
from unzip_core.constant_force.inference.jumps.limits import (
    UNSEEN_BONDS,
    capped,
    decoding_seconds,
    with_unseen_bonds,
    within_reach,
)
from unzip_core.constant_force.inference.jumps.search import search
from unzip_core.constant_force.inference.jumps.window import decode_windows
from unzip_core.constant_force.inference.jumps.window_scores import WindowScores
from unzip_core.constant_force.inference.model_check import ModelCheck, check_moves
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.data.jumps import Jumps, ways_of
from unzip_core.data.trace import Trace, is_whole
from unzip_core.model.constant_force import Model
from unzip_core.model.sequence import encode
from unzip_core.progress import Report

_NOTABLE_SHARE = 0.01
_NOISE_IGNORED = (
    "The positions are not whole numbers, so they carry noise, which this decoder takes for "
    "moves of the fork; give sigma and the noise floor to the joint decoder."
)


class CountedMoves(Evidence):
    methods: ClassVar[tuple[str, ...]] = ("polynomial", "window", "viterbi")

    @cached_property
    def jumps(self) -> Jumps:
        jumps: Jumps = self.data
        return jumps

    def estimate(self, model: Model, report: Report) -> Estimate:
        jumps, jump_range = self.jumps, self.method.jump_range
        if self.method.name == "viterbi":
            return viterbi_estimate(jumps.dwells(), model, self.method.average)
        length = jumps.counts.shape[0]
        bonds = length - 1 + (UNSEEN_BONDS if jumps.length is None else 0)
        ways = [(order, capped(counts)) for order, counts in ways_of(jumps)]
        moves = [counts.tocoo() for _, counts in ways]
        reach = max(int(abs(each.col - each.row).max(initial=0)) for each in moves)
        decoding_seconds(model, jumps.dt, bonds, jump_range, len(ways), reach=reach)
        if not jump_range:
            likelihood, table = JumpLikelihood(ways, jumps.dt, model), np.asarray(model.energies)
            return search(likelihood, table, likelihood.first_guess(bonds), report).cropped(length)
        estimate = decode_windows(WindowScores(ways, jumps.dt, model, bonds, jump_range), report)
        share = jumps.share_beyond(jump_range)
        warning = (
            f"{share:.1%} of the moves span more than J = {jump_range} bases and were left out, "
            "which biases the calls; the default decoder uses them all."
        )
        warnings = (warning,) if share > _NOTABLE_SHARE else ()
        return replace(estimate.cropped(length), warnings=warnings, ignored_share=share)

    def log_likelihood(self, sequence: str, model: Model) -> float:
        jumps, jump_range = self._spanning(len(sequence)), self.method.jump_range
        ways, bonds = ways_of(jumps), len(sequence) - 1
        if jump_range:
            decoding_seconds(model, jumps.dt, bonds, jump_range=1, ways=len(ways))
            scores = WindowScores(ways, jumps.dt, model, bonds, jump_range)
            return scores.of_sequence(encode(sequence))
        energies = model.bond_energies(sequence)
        energies = within_reach(energies, jumps.counts.shape[0], model, jumps.dt)
        return float(JumpLikelihood(ways, jumps.dt, model).by_bond(energies).sum())

    def rate_likelihood(self, sequence: str, model: Model) -> RateLikelihood:
        length = len(sequence)
        jumps = self._spanning(length)
        typical = np.full(length - 1, np.mean(model.energies))
        bonds = len(within_reach(typical, jumps.counts.shape[0], model, jumps.dt))
        decoding_seconds(model, jumps.dt, bonds, jump_range=None, ways=1)
        counted = [(order, capped(counts)) for order, counts in ways_of(jumps)]

        def evaluate(energies: Floats, trial: Model) -> tuple[float, Floats, float]:
            moves = JumpLikelihood(counted, jumps.dt, trial)
            return moves.by_bond(energies).sum(), *moves.gradient(energies)

        return RateLikelihood(bonds, evaluate)

    def model_check(self, sequence: str, model: Model) -> ModelCheck:
        check_span(len(sequence), self.jumps.counts.shape[0], ends_there=bool(self.jumps.length))
        moves = ways_of(self.jumps)
        energies = with_unseen_bonds(sequence, model, self.jumps.length)
        energies = within_reach(energies, moves[0][1].shape[0], model, self.jumps.dt)
        return check_moves(self.data, moves, energies, model)

    def _spanning(self, length: int) -> Jumps:
        """Refuse a length that the data rule out."""
        jumps = self.jumps
        check_span(length, jumps.counts.shape[0], ends_there=bool(jumps.length))
        if jumps.length or length > jumps.counts.shape[0]:
            return jumps
        # This refuses data that come back from the sequence's end.
        return Jumps(jumps.counts, dt=jumps.dt, length=length)


class CleanTrace(CountedMoves):
    data: Trace

    @cached_property
    def jumps(self) -> Jumps:
        return self.data.jumps()

    def estimate(self, model: Model, report: Report) -> Estimate:
        estimate = super().estimate(model, report)
        if not all(is_whole(run[:10_000]) for run in (*self.data.runs, *self.data.reverse_runs)):
            return replace(estimate, warnings=(_NOISE_IGNORED, *estimate.warnings))
        return estimate
