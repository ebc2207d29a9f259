"""The exact likelihood of sampled moves, Σ K·ln U, as a function of the bond energies."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.jumps.sensitivity import Sensitivity
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model
from unzip_core.model.propagator import CUTOFF, LOWEST_CUTOFF, Propagator

# An entry of U is trusted while it stands this far above the cutoff.
_MARGIN = 1e6
IMPOSSIBLE = LOWEST_CUTOFF * _MARGIN

Ways = list[tuple[slice, sparse.csr_array]]


@dataclass(frozen=True, eq=False)
class Expansion:
    """The log-likelihood to second order around `energies`.

    `scores` is its value, by bond. ``fisher[k, d]`` belongs to the bonds k and k + d.
    A `power` b says that it is closer to quadratic in (e^(b·g₀) − 1)/b, the Box–Cox transform of
    e^g₀, than in the energies g₀ themselves.
    """

    energies: Floats
    scores: Floats
    gradient: Floats
    fisher: Floats
    power: float = 0.0

    def moved(self, step: Floats) -> Floats:
        """The energies at the end of a straight line in e^(b·g₀) that sets out along `step`."""
        return self.energies + (np.log1p(self.power * step) / self.power if self.power else step)

    def transformed(self, table: Floats) -> tuple["Expansion", Floats]:
        """This and the table of energies, after the Box–Cox transform."""
        if not self.power:
            return self, table
        here, there = (
            np.exp(self.power * (each - table.mean())) for each in (self.energies, table)
        )
        others = sliding_window_view(np.pad(here, (0, len(self.fisher.T) - 1), "edge"), len(here))
        fisher = self.fisher / (here * others).T
        mapped = Expansion((here - 1) / self.power, self.scores, self.gradient / here, fisher)
        return mapped, (there - 1) / self.power


class Likelihood(Protocol):
    """ln P(data) as a function of the bond energies."""

    def by_bond(self, energies: Floats) -> Floats: ...

    def expand(self, energies: Floats, fisher: Floats | None = None) -> Expansion:
        """The Fisher matrix is the slowest part, so that of nearby energies may stand in."""


class JumpLikelihood:
    """`ways` are as from `ways_of`. The molecule has as many bonds as the energies passed in."""

    def __init__(self, ways: Ways, dt: float, model: Model) -> None:
        self._ways = [(order, counts.tocoo()) for order, counts in ways]
        self._dt, self._model = dt, model

    def by_bond(self, energies: Floats) -> Floats:
        """The log-likelihood, with each move's term assigned to the bond halfway along it."""
        total = np.zeros(len(energies))
        for order, moves in self._ways:
            _, chances = self._propagate(energies[order], moves, keep_steps=False)
            total[order] += _log_terms(moves, chances, len(total))
        return total

    def expand(self, energies: Floats, fisher: Floats | None = None) -> Expansion:
        scores, gradient = np.zeros((2, len(energies)))
        known, fisher = fisher, np.zeros((len(energies), 1))
        for order, moves in self._ways:
            step, slope, _ = self._differentiate(energies[order], moves)
            gradient[order] += slope
            scores[order] += _log_terms(moves, step.at(moves.row, moves.col), len(scores))
            if known is not None:
                continue
            visits = np.bincount(moves.row, moves.data, len(energies) + 1).astype(float)
            problem = self._rates(energies[order]), self._model.closing_rate, self._dt
            band = Sensitivity(*problem, step, visits).fisher()
            fisher = add_bands(fisher, band if order == slice(None) else mirrored(band))
        return Expansion(energies, scores, gradient, fisher if known is None else known)

    def first_guess(self, bonds: int) -> Floats:
        """Energies from where the fork was seen: it opens as often as it closes or moves on."""
        table, model = np.asarray(self._model.energies), self._model
        sums, weights = np.full(bonds, table.mean()), np.ones(bonds)
        for order, moves in self._ways:
            visits = np.bincount(moves.row, moves.data, bonds + 1)
            flow = np.cumsum(visits - np.bincount(moves.col, moves.data, bonds + 1))[:-1]
            times = (visits + 0.5) * self._dt
            openings = np.maximum(flow, 1) + model.closing_rate * times[1:]
            seen = np.minimum(visits[:-1], visits[1:]) / 3
            sums[order] += seen * np.log(model.attempt_rate * times[:-1] / openings)
            weights[order] += seen
        return np.clip(sums / weights, table.min() - 0.3, table.max() + 0.3)

    def gradient(self, energies: Floats) -> tuple[Floats, float]:
        """The derivatives by each energy, and by the logarithm of the attempt rate."""
        parts = [
            (order, self._differentiate(energies[order], moves)) for order, moves in self._ways
        ]
        by_energy = np.sum([slope[order] for order, (_, slope, _) in parts], axis=0)
        return by_energy, sum(by_closing for _, (_, _, by_closing) in parts) - by_energy.sum()

    def _differentiate(
        self, energies: Floats, moves: sparse.coo_array
    ) -> tuple[Band, Floats, float]:
        propagator, chances = self._propagate(energies, moves, keep_steps=True)
        ratios = moves.data / np.where(chances > IMPOSSIBLE, chances, np.inf)
        adjoint = Band.from_entries(moves.row, moves.col, ratios, len(energies) + 1)
        openings, times = propagator.expected_dwells(adjoint)
        closings = openings.sum() - (ratios * chances) @ (moves.col - moves.row)
        by_closing = closings - self._model.closing_rate * times[1:].sum()
        return propagator.matrix, self._rates(energies) * times - openings, by_closing

    def _rates(self, energies: Floats) -> Floats:
        return self._model.attempt_rate * np.exp(-energies)

    def _propagate(
        self, energies: Floats, moves: sparse.coo_array, *, keep_steps: bool
    ) -> tuple[Propagator, Floats]:
        """U, with a cutoff low enough for the rarest move seen, and the moves' chances."""
        # The rarest move seen is seldom far below once in all the moves from one position.
        cutoff = max(0.01 / _MARGIN / np.bincount(moves.row, moves.data).max(initial=1), CUTOFF)
        while True:
            propagator = Propagator(
                self._rates(energies),
                self._model.closing_rate,
                self._dt,
                cutoff,
                keep_steps=keep_steps,
            )
            chances = propagator.matrix.at(moves.row, moves.col)
            rarest = float(chances.min(initial=1))
            if rarest >= _MARGIN * cutoff or cutoff == LOWEST_CUTOFF:
                return propagator, chances
            cutoff = max(0.1 * rarest / _MARGIN or cutoff**2, LOWEST_CUTOFF)


def _log_terms(moves: sparse.coo_array, chances: Floats, bonds: int) -> Floats:
    middle = np.minimum((moves.row + moves.col) // 2, bonds - 1)
    terms = moves.data * np.log(np.maximum(chances, IMPOSSIBLE))
    return np.bincount(middle, terms, bonds).astype(float)


def add_bands(first: Floats, second: Floats) -> Floats:
    total = np.zeros((len(first), max(first.shape[1], second.shape[1])))
    for band in (first, second):
        total[:, : band.shape[1]] += band
    return total


def mirrored(band: Floats) -> Floats:
    """The same symmetric matrix, with its bonds in the opposite order."""
    bonds, width = band.shape
    padded = np.zeros((bonds + width - 1, width), band.dtype)
    padded[:bonds] = band[::-1]
    flipped = np.empty_like(band)
    # Column d moves up by d rows.
    flipped[:] = sliding_window_view(padded, width, axis=0).diagonal(axis1=1, axis2=2)
    return flipped
