"""The conditions of an experiment, and the rates that follow from them."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.elasticity import Elasticity, extension_per_base, stretching_energy
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.sequence import encode


@dataclass(frozen=True)
class Model:
    """Everything but the sequence that sets the fork's rates. Frozen and hashable.

    A bond of energy g₀ opens at the rate r·e^(−g₀); every bond closes at r·e^(−g_s).

    Parameters
    ----------
    force : float
        In pN. ``math.inf`` gives the limit in which the fork never steps back.
    kT : float
        The thermal energy, in pN·nm.
    attempt_rate : float
        r, in s⁻¹.
    energies : EnergyTable or array_like
        g₀ of the 16 steps, in k_BT. The default is the paper's table.
    elasticity : Elasticity
        The elastic constants of the opened strands.
    """

    force: float
    _: KW_ONLY
    kT: float = 4.1
    attempt_rate: float = 3.6e6
    energies: EnergyTable = PAPER_ENERGIES
    elasticity: Elasticity = Elasticity()  # noqa: RUF009 (frozen, so safe to share)

    def __post_init__(self) -> None:
        if not isinstance(self.elasticity, Elasticity):
            raise TypeError(f"elasticity must be an Elasticity, got {self.elasticity!r}")
        checked = {
            "force": _checks.number("force", self.force, 0, math.inf, "pN"),
            "kT": _checks.number("kT", self.kT, 0.1, 100, "pN·nm"),
            "attempt_rate": _checks.number("attempt_rate", self.attempt_rate, 1e-3, 1e15, "s⁻¹"),
            "energies": EnergyTable(self.energies),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def stretching_energy(self) -> float:
        """g_s: the work that the force does when one base pair opens, in k_BT."""
        return stretching_energy(self.force, self.kT, self.elasticity)

    @property
    def extension_per_base(self) -> float:
        """x₀: how much longer the two strands get when one base pair opens, in nm."""
        return extension_per_base(self.force, self.kT, self.elasticity)

    @property
    def closing_rate(self) -> float:
        """r_c, in s⁻¹."""
        return self.attempt_rate * math.exp(-self.stretching_energy)

    def bond_energies(self, sequence: str) -> Floats:
        """Return g₀ of each of the N−1 bonds, in k_BT."""
        codes = encode(sequence)
        return np.asarray(self.energies)[codes[:-1], codes[1:]]

    def opening_rates(self, sequence: str) -> Floats:
        """Return r_o of each of the N−1 bonds, in s⁻¹."""
        return self.attempt_rate * np.exp(-self.bond_energies(sequence))


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, such as Model(force=17.4), got {model!r}")


def model_settings(model: Model) -> dict[str, object]:
    """The model as names and values, for the header of a file."""
    own = " ".join(map(repr, np.asarray(model.energies).ravel().tolist()))
    return {
        "force_pN": model.force,
        "kT_pN_nm": model.kT,
        "attempt_rate_per_s": model.attempt_rate,
        "kuhn_length_nm": model.elasticity.kuhn_length,
        "nucleotide_length_nm": model.elasticity.nucleotide_length,
        "energies_kT": "paper" if model.energies == PAPER_ENERGIES else own,
    }
