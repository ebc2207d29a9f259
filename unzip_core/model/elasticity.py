"""The opened strands as freely jointed chains, which may also stretch."""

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

    Examples
    --------
    >>> strands = uz.Elasticity(kuhn_length=1.696, nucleotide_length=0.546, stretch_modulus=504)
    >>> round(uz.Model(16, elasticity=strands).extension_per_base, 2)
    0.96
    """

    kuhn_length: float = 1.5
    nucleotide_length: float = 0.56
    stretch_modulus: float | None = None

    def __post_init__(self) -> None:
        for name in ("kuhn_length", "nucleotide_length"):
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
    z = np.asarray(force, dtype=float) * elasticity.kuhn_length / kT
    safe = np.maximum(z, _SMALL)
    rest = -np.expm1(-2 * safe)  # Written so that sinh cannot overflow.
    energy = np.where(z > _SMALL, safe + np.log(rest / (2 * safe)), z * z / 6)
    if elasticity.stretch_modulus:
        # ∫z·(coth z − 1/z)·dz, where spence(1 − x) is the dilogarithm of x.
        moment = safe * (safe / 2 + np.log(rest) - 1) + (math.pi**2 / 6 - spence(rest)) / 2
        share = kT / (elasticity.kuhn_length * elasticity.stretch_modulus)
        energy = energy + share * np.where(z > _SMALL, moment, z**3 / 9)
    return 2 * elasticity.nucleotide_length / elasticity.kuhn_length * energy


def extension_per_base(force: ArrayLike, kT: float, elasticity: Elasticity) -> Floats:
    """Return x₀ = 2ℓ·(coth z − 1/z)·(1 + f/K), in nm."""
    force = np.asarray(force, dtype=float)
    z = force * elasticity.kuhn_length / kT
    safe = np.maximum(z, _SMALL)
    aligned = np.where(z > _SMALL, 1 / np.tanh(safe) - 1 / safe, z / 3)
    stretch = 1 + force / elasticity.stretch_modulus if elasticity.stretch_modulus else 1
    return 2 * elasticity.nucleotide_length * aligned * stretch
