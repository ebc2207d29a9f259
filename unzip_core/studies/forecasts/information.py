"""The Fisher information that one unzipping holds about the bonds' energies."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.linalg import cholesky_banded

from unzip_core._arrays import Floats
from unzip_core._threads import one_blas_thread
from unzip_core.constant_force.inference.jumps.likelihood import add_bands, mirrored
from unzip_core.constant_force.inference.jumps.limits import decoding_seconds
from unzip_core.constant_force.inference.noisy.blur import CleanFisher, banded
from unzip_core.constant_force.simulation.jump_sampler import draw_jumps
from unzip_core.model.constant_force import Model
from unzip_core.model.landscape import log_openings
from unzip_core.model.propagator import Propagator
from unzip_core.model.sequence import reverse_complement

MAX_NOISY_BASES = 10_000
# More adds only rounding errors: such a bond is read with certainty.
_MOST_EVENTS = 1e8
# So many unzippings are counted that their mean is exact.
_POOLED = 10**9
# Moves that this many unzippings would hardly show are left out.
_TYPICAL_REPEATS = 100
# With noise the matrix is dense, so a long molecule is taken in overlapping stretches.
_STRETCH, _MARGIN = 380, 70


@dataclass(frozen=True, eq=False)
class Stretch:
    """The information on the bonds from `first` on: ``band[k, d]`` belongs to k and k + d.

    It speaks for the bases in `own`; the rest is a margin.
    """

    first: int
    band: Floats
    own: slice

    @cached_property
    def root(self) -> Floats:
        """L with L·Lᵀ = I, as ``root[d, k] = L[k + d, k]``."""
        return cholesky_banded(self.band.T, lower=True, check_finite=False)


@dataclass(frozen=True, eq=False)
class Information:
    """`visits` is how often one unzipping is seen at each bond; None at ideal bandwidth."""

    stretches: tuple[Stretch, ...]
    visits: Floats | None = None

    @classmethod
    def of_openings(cls, openings: Floats) -> "Information":
        band = np.clip(openings, 1e-9, _MOST_EVENTS)[:, None]
        return cls((Stretch(0, band, slice(0, len(band) + 1)),))


def _bytes(information: Information) -> int:
    return 2 * sum(stretch.band.nbytes for stretch in information.stretches)


@cached(LRUCache(2**27, getsizeof=_bytes), lock=Lock())
def information_of(
    sequence: str, model: Model, dt: float | None, noise: tuple[float, float], two_way: bool
) -> Information:
    """It does not depend on R, so a change of R alone finds it here."""
    bonds = len(sequence) - 1
    ways = [(sequence, slice(None)), (reverse_complement(sequence), slice(None, None, -1))]
    ways = ways[: 1 + two_way]
    if dt is None:
        openings = [_openings(model.bond_energies(met), model)[order] for met, order in ways]
        return Information.of_openings(np.mean(openings, axis=0))
    if any(noise) and len(sequence) > MAX_NOISY_BASES:
        raise ValueError(f"a forecast with noise takes up to {MAX_NOISY_BASES:,} bases")
    decoding_seconds(model, dt, bonds, jump_range=None, ways=len(ways))
    sampled = [(_sampled(met, model, dt), order) for met, order in ways]
    visits = np.mean([way.visits[order] for way, order in sampled], axis=0)
    if not any(noise):
        band = np.zeros((bonds, 1))
        for way, order in sampled:
            band = add_bands(band, mirrored(way.band) if order.step else way.band)
        return Information((_stretch(0, band / len(ways), slice(0, bonds + 1)),), visits)

    stretches, count = [], max(math.ceil((bonds - 2 * _MARGIN) / _STRETCH), 1)
    edges = np.linspace(0, bonds + 1, count + 1).astype(int).tolist()
    for start, stop in pairwise(edges):
        first, last = max(start - _MARGIN, 0), min(stop + _MARGIN, bonds)
        with one_blas_thread:
            matrices = [
                way.blurred(
                    slice(bonds - last, bonds - first) if order.step else slice(first, last), noise
                )[order, order]
                for way, order in sampled
            ]
        stretches.append(_stretch(first, banded(np.mean(matrices, axis=0)), slice(start, stop)))
    return Information(tuple(stretches), visits)


def _openings(energies: Floats, model: Model) -> Floats:
    return np.exp(np.minimum(log_openings(energies, model.stretching_energy), 600))


@cached(LRUCache(2**26, getsizeof=lambda way: way.band.nbytes), lock=Lock())
def _sampled(sequence: str, model: Model, dt: float) -> CleanFisher:
    jumps = draw_jumps(
        np.random.default_rng(0), sequence, model, dt, repeats=_POOLED, two_way=False
    )
    visits = np.minimum(jumps.counts.sum(axis=1) / _POOLED, _MOST_EVENTS)
    step = Propagator(model.opening_rates(sequence), model.closing_rate, dt).matrix
    many = CleanFisher.of(model.bond_energies(sequence), model, dt, step, _TYPICAL_REPEATS * visits)
    return replace(many, band=many.band / _TYPICAL_REPEATS, visits=visits[:-1])


def _stretch(first: int, band: Floats, own: slice) -> Stretch:
    """Adds just enough to outweigh rounding errors."""
    band[:, 0] += 1e-12 + 1e-11 * band[:, 0] + 1e-14 * band[:, 0].max()
    return Stretch(first, band, own)
