"""The opened strands as freely jointed or worm-like chains, which may also stretch."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spence

from unzip_core import _checks
from unzip_core._arrays import Floats

# Below this f·ℓ₀/k_BT the closed forms lose their digits, and the first term of the series serves.
_SMALL = 1e-3


@dataclass(frozen=True, kw_only=True)
class Elasticity:
    """Elastic constants of single-stranded DNA.

    Parameters
    ----------
    kuhn_length : float
        ℓ₀, in nm.
    nucleotide_length : float
        ℓ, in nm.
    stretch_modulus : float, optional
        K, in pN: a force f lengthens the strands by the share f/K. By default they do not stretch.
    persistence_length : float, optional
        In nm. With it the strands are worm-like chains, and `kuhn_length` plays no part.

    References
    ----------
    S. B. Smith, Y. Cui and C. Bustamante, Science 271, 795 (1996), for the freely jointed chain.

    Examples
    --------
    >>> strands = uz.Elasticity(kuhn_length=1.696, nucleotide_length=0.546, stretch_modulus=504)
    >>> round(uz.Model(16, elasticity=strands).extension_per_base, 2)
    0.96
    """

    kuhn_length: float = 1.5
    nucleotide_length: float = 0.56
    stretch_modulus: float | None = None
    persistence_length: float | None = None

    @classmethod
    def worm_like(
        cls,
        *,
        persistence_length: float = 1.35,
        nucleotide_length: float = 0.59,
        stretch_modulus: float | None = None,
    ) -> "Elasticity":
        """Return strands that are worm-like chains, as is usual for hairpins.

        Parameters
        ----------
        persistence_length, nucleotide_length : float
            In nm.
        stretch_modulus : float, optional
            In pN.

        Returns
        -------
        Elasticity
            They follow Marko and Siggia's formula.
        """
        return cls(
            persistence_length=persistence_length,
            nucleotide_length=nucleotide_length,
            stretch_modulus=stretch_modulus,
        )

    def __post_init__(self) -> None:
        worm = () if self.persistence_length is None else ("persistence_length",)
        for name in ("kuhn_length", "nucleotide_length", *worm):
            object.__setattr__(
                self, name, _checks.number(name, getattr(self, name), 0.01, 100, "nm")
            )
        if self.stretch_modulus is not None:
            modulus = _checks.number("stretch_modulus", self.stretch_modulus, 10, math.inf, "pN")
            object.__setattr__(self, "stretch_modulus", None if math.isinf(modulus) else modulus)


def stretching_energy(force: ArrayLike, kT: float, elasticity: Elasticity) -> Floats:
    """Return g_s = ∫x₀·df / k_BT at finite forces.

    Without stretch that is 2(ℓ/ℓ₀)·ln(sinh z / z), with z = f·ℓ₀/k_BT.
    """
    if elasticity.persistence_length:
        work = worm_work(force, kT, elasticity.persistence_length, elasticity.stretch_modulus)
        return 2 * elasticity.nucleotide_length * work / kT
    z = np.asarray(force, dtype=float) * elasticity.kuhn_length / kT
    energy = log_sinhc(z)
    if elasticity.stretch_modulus:
        safe = np.maximum(z, _SMALL)
        rest = -np.expm1(-2 * safe)
        # ∫z·(coth z − 1/z)·dz, where spence(1 − x) is the dilogarithm of x.
        moment = safe * (safe / 2 + np.log(rest) - 1) + (math.pi**2 / 6 - spence(rest)) / 2
        share = kT / (elasticity.kuhn_length * elasticity.stretch_modulus)
        energy = energy + share * np.where(z > _SMALL, moment, z**3 / 9)
    return 2 * elasticity.nucleotide_length / elasticity.kuhn_length * energy


def extension_per_base(force: ArrayLike, kT: float, elasticity: Elasticity) -> Floats:
    """Return x₀ = 2ℓ·(coth z − 1/z)·(1 + f/K), in nm."""
    force = np.asarray(force, dtype=float)
    if elasticity.persistence_length:
        share = worm_extension(force, kT, elasticity.persistence_length, elasticity.stretch_modulus)
        return 2 * elasticity.nucleotide_length * share
    aligned = langevin(force * elasticity.kuhn_length / kT)
    stretch = 1 + force / elasticity.stretch_modulus if elasticity.stretch_modulus else 1
    return 2 * elasticity.nucleotide_length * aligned * stretch


def langevin(z: Floats) -> Floats:
    safe = np.maximum(z, _SMALL)
    return np.where(z > _SMALL, 1 / np.tanh(safe) - 1 / safe, z / 3)


def log_sinhc(z: Floats) -> Floats:
    """ln(sinh z / z), written so that sinh cannot overflow."""
    safe = np.maximum(z, _SMALL)
    return np.where(z > _SMALL, safe + np.log(-np.expm1(-2 * safe) / (2 * safe)), z * z / 6)


def worm_extension(
    force: ArrayLike, kT: float, persistence: float, modulus: float | None
) -> Floats:
    """Of a worm-like chain, as a share of its contour length."""
    force = np.asarray(force, dtype=float)
    return _straightness(force * persistence / kT) + (force / modulus if modulus else 0)


def worm_work(force: ArrayLike, kT: float, persistence: float, modulus: float | None) -> Floats:
    """The integral of `worm_extension` over the force, in pN."""
    force = np.asarray(force, dtype=float)
    z = _straightness(force * persistence / kT)
    stored = kT / persistence * z * z * (0.25 / (1 - z) + 0.5)
    return force * z - stored + (force**2 / (2 * modulus) if modulus else 0)


def _straightness(load: Floats) -> Floats:
    """Solve Marko and Siggia's f·P/k_BT = 1/(4(1 − z)²) − ¼ + z for z."""
    load = np.clip(load, 0, 1e24)
    # From above the root, Newton's steps on this convex function cannot overshoot.
    z = 1 - 0.5 / np.sqrt(load + 0.25)
    for _ in range(6):
        gap = 1 - z
        z = z - (0.25 / gap**2 - 0.25 + z - load) / (0.5 / gap**3 + 1)
    return z
