"""Decodes draws of the score, in place of simulated data."""

import math
from collections.abc import Generator
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.linalg import cho_solve_banded, cholesky_banded

from unzip_core._arrays import Codes, Floats
from unzip_core._kernels import kernel
from unzip_core._threads import in_order
from unzip_core.constant_force.inference.jumps.beam import Posterior, cut_factor, prior
from unzip_core.constant_force.inference.jumps.likelihood import mirrored
from unzip_core.model.sequence import encode
from unzip_core.studies.experiment import Outcomes
from unzip_core.studies.forecasts.information import Information, Stretch

_BEAM, _MEMORY = 64, 4
_BASES_PER_CHUNK = 2**12
_INDEPENDENT_BASES_PER_CHUNK = 2**16


@dataclass(frozen=True, eq=False)
class GaussianExperiment:
    """ln L is quadratic in the energies, around the true `energies`; `table` is the decoder's."""

    sequence: str
    _: KW_ONLY
    energies: Floats
    table: Floats
    information: Information
    repeats: float
    weak_strong: bool
    seed: int

    @property
    def independent(self) -> bool:
        return self.information.stretches[0].band.shape[1] == 1

    def outcomes(self, samples: int, executor: Executor | None) -> Generator[Outcomes]:
        bases = _INDEPENDENT_BASES_PER_CHUNK if self.independent else _BASES_PER_CHUNK
        size = max(bases // len(self.sequence), 1)
        chunks = [(start, min(size, samples - start)) for start in range(0, samples, size)]
        _ = self._factors  # Once, before the threads need them.
        return in_order(self._read_chunk, chunks, executor)

    def _read_chunk(self, chunk: tuple[int, int]) -> Outcomes:
        start, count = chunk
        truth = encode(self.sequence)
        calls = np.empty((count, len(truth)), np.uint8)
        # Every other draw swaps A with T and C with G, so that ties fall either way.
        swaps = (np.arange(start, start + count) % 2).astype(np.uint8)
        tables = np.array([self.table, self.table[[1, 0, 3, 2]][:, [1, 0, 3, 2]]])
        if self.independent:
            precision = np.minimum(self.repeats * self.information.stretches[0].band[:, 0], 1e12)
            normals = _normals_by_bond(self.seed, start, count, len(precision))
            by_draw = np.ascontiguousarray(np.moveaxis(tables[swaps], 0, -1))
            _nearest_chains(self.energies, precision, normals, by_draw, calls)
        else:
            self._search(_generator(self.seed, start), tables[swaps], calls)
        differences = calls ^ swaps[:, None] ^ truth
        return Outcomes(differences > (1 if self.weak_strong else 0), np.zeros((2, 1)))

    def _search(self, rng: np.random.Generator, tables: Floats, calls: Codes) -> None:
        # Each bond gets the same numbers with noise as without, so chance cannot favour the noise.
        by_bond = rng.standard_normal((len(calls), len(self.energies)))
        for index, stretch in enumerate(self.information.stretches):
            normals = by_bond[:, stretch.first : stretch.first + len(stretch.band)].copy()
            own = slice(stretch.own.start - stretch.first, stretch.own.stop - stretch.first)
            upper, factor = self._factors[index]
            for draw, mean in enumerate(self._means(stretch, upper, normals)):
                posterior = Posterior(mean, factor, tables[draw])
                calls[draw, stretch.own] = posterior.best_sequence(_BEAM, _MEMORY)[own]

    @cached_property
    def _factors(self) -> list[tuple[Floats, Floats]]:
        """Of the posterior's precision: whole for solving, and cut short for the beam."""
        factors = []
        for stretch in () if self.independent else self.information.stretches:
            precision = self._scale(stretch) * stretch.band
            precision[:, 0] += 1 / prior(self.table)[1]
            upper = cholesky_banded(mirrored(precision).T, lower=True, check_finite=False)
            factors.append((upper, cut_factor(upper)))
            _ = stretch.root
        return factors

    def _scale(self, stretch: Stretch) -> float:
        """R, short of where rounding errors would outweigh the prior."""
        return float(min(self.repeats, 1e15 / stretch.band[:, 0].max()))

    def _means(self, stretch: Stretch, upper: Floats, normals: Floats) -> Floats:
        bonds, (centre, variance) = len(stretch.band), prior(self.table)
        scores = np.zeros_like(normals)
        _times_root(np.ascontiguousarray(stretch.root.T), normals, scores)
        energies = self.energies[stretch.first : stretch.first + bonds]
        slopes = math.sqrt(self._scale(stretch)) * scores - (energies - centre) / variance
        steps = cho_solve_banded((upper, True), slopes.T[::-1], check_finite=False)
        return np.ascontiguousarray(energies + steps[::-1].T)


@kernel(fastmath=True)
def _times_root(columns: Floats, normals: Floats, scores: Floats) -> None:
    bonds, band = columns.shape
    for draw in range(len(normals)):
        for bond in range(bonds):
            normal, at = normals[draw, bond], np.uint64(bond)
            for ahead in range(np.uint64(min(band, bonds - bond))):
                scores[draw, at + ahead] += normal * columns[bond, ahead]


@cached(LRUCache(2**23, getsizeof=lambda normals: normals.nbytes), lock=Lock())
def _normals_by_bond(seed: int, start: int, count: int, bonds: int) -> Floats:
    """A third of an ideal forecast's work, and the same at every force and R."""
    return np.ascontiguousarray(_generator(seed, start).standard_normal((count, bonds)).T)


def _generator(seed: int, start: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))


@kernel(error_model="numpy")
def _nearest_chains(
    energies: Floats, precision: Floats, normals: Floats, tables: Floats, calls: Codes
) -> None:
    """Viterbi, for bonds that are measured independently. The last axes run over the draws."""
    bonds, draws = normals.shape
    origins, costs = np.zeros((bonds, 4, draws), np.uint8), np.zeros((2, 4, draws))
    seen = np.empty(draws)
    for bond in range(bonds):
        before, after, weight = bond % 2, 1 - bond % 2, precision[bond]
        energy, spread = energies[bond], 1 / math.sqrt(weight)
        for draw in range(draws):
            seen[draw] = energy + spread * normals[bond, draw]
        for base in range(4):
            for draw in range(draws):
                best, origin = math.inf, 0
                for last in range(4):
                    gap = tables[last, base, draw] - seen[draw]
                    cost = costs[before, last, draw] + weight * gap * gap
                    origin, best = (last if cost < best else origin), min(cost, best)
                costs[after, base, draw], origins[bond, base, draw] = best, origin
        for draw in range(draws):
            lowest = math.inf
            for base in range(4):
                lowest = min(lowest, costs[after, base, draw])
            for base in range(4):
                costs[after, base, draw] -= lowest
    for draw in range(draws):
        for base in range(3, -1, -1):
            if not costs[bonds % 2, base, draw] > 0:
                calls[draw, bonds] = base
    for bond in range(bonds - 1, -1, -1):
        for draw in range(draws):
            calls[draw, bond] = origins[bond, calls[draw, bond + 1], draw]
