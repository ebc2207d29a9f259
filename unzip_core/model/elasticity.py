"""The opened strands as freely jointed chains."""

import math
from dataclasses import dataclass

from unzip_core import _checks


@dataclass(frozen=True, kw_only=True)
class Elasticity:
    """Elastic constants of single-stranded DNA.

    Parameters
    ----------
    kuhn_length : float
        ℓ₀, in nm.
    nucleotide_length : float
        ℓ, in nm.
    """

    kuhn_length: float = 1.5
    nucleotide_length: float = 0.56

    def __post_init__(self) -> None:
        for name in ("kuhn_length", "nucleotide_length"):
            object.__setattr__(
                self, name, _checks.number(name, getattr(self, name), 0.01, 100, "nm")
            )


def stretching_energy(force: float, kT: float, elasticity: Elasticity) -> float:
    """Return g_s = 2(ℓ/ℓ₀)·ln(sinh z / z) with z = f·ℓ₀/k_BT, in k_BT."""
    z = force * elasticity.kuhn_length / kT
    if math.isinf(z):
        return math.inf
    # Written so that sinh cannot overflow, and so that z = 0 has its limit.
    log_ratio = z + math.log(-math.expm1(-2 * z) / (2 * z)) if z > 1e-4 else z * z / 6
    return 2 * elasticity.nucleotide_length / elasticity.kuhn_length * log_ratio


def extension_per_base(force: float, kT: float, elasticity: Elasticity) -> float:
    """Return x₀ = k_BT·dg_s/df = 2ℓ·(coth z − 1/z), in nm."""
    z = force * elasticity.kuhn_length / kT
    return 2 * elasticity.nucleotide_length * (1 / math.tanh(z) - 1 / z if z > 1e-4 else z / 3)
