"""`Conditions`: the buffer and the DNA's constants, whatever pulls on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.elasticity import Elasticity
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.published_energies import BOLTZMANN, KELVIN, PAPER_KT, in_buffer
from unzip_core.model.sequence import encode


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The buffer and the DNA's constants: all of a `Model` but the force. Frozen and hashable.

    Parameters
    ----------
    kT : float
        The thermal energy, in pN·nm.
    attempt_rate : float
        r, in s⁻¹.
    energies : EnergyTable or array_like
        g₀ of the 16 steps, in k_BT. The default is the paper's table.
    elasticity : Elasticity
        The elastic constants of the opened strands.

    Examples
    --------
    >>> uz.Conditions() == uz.Model(17.4).conditions
    True
    """

    kT: float = PAPER_KT
    attempt_rate: float = 3.6e6
    energies: EnergyTable = PAPER_ENERGIES
    elasticity: Elasticity = Elasticity()  # noqa: RUF009 (frozen, so safe to share)

    def __post_init__(self) -> None:
        if not isinstance(self.elasticity, Elasticity):
            raise TypeError(f"elasticity must be an Elasticity, got {self.elasticity!r}")
        checked = {
            "kT": _checks.number("kT", self.kT, 0.1, 100, "pN·nm"),
            "attempt_rate": _checks.number("attempt_rate", self.attempt_rate, 1e-3, 1e15, "s⁻¹"),
            "energies": EnergyTable(self.energies),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def in_buffer(
        cls,
        *,
        energies: str | EnergyTable = "paper",
        celsius: float | None = None,
        salt: float | None = None,
        kT: float = kT,
        attempt_rate: float = attempt_rate,
        elasticity: Elasticity = elasticity,
    ) -> "Conditions":
        """Return the conditions in a buffer.

        Parameters
        ----------
        energies : {"paper", "santalucia", "huguet"} or EnergyTable
            SantaLucia's unified table, or that of Huguet et al. 2010, follow the temperature and
            the salt. The paper's table and one's own are used as they are, with a warning
            away from room temperature. The strands' lengths never follow it.
        celsius : float, optional
            Sets k_BT. The default is 25 °C, or with a fixed table the paper's 4.1 pN·nm.
        salt : float, optional
            Monovalent salt, in mol/l. The default is 0.15.
        kT, attempt_rate, elasticity : optional
            As for `Conditions`. `kT` holds only with a fixed table and no `celsius`.

        Returns
        -------
        Conditions
            With the table and the k_BT of that buffer.

        References
        ----------
        J. M. Huguet et al., PNAS 107, 15431 (2010), for the table huguet.

        H. T. Allawi and J. SantaLucia, Biochemistry 36, 10581 (1997), for the table santalucia.
        """
        constants: dict[str, Any] = {
            "kT": kT,
            "attempt_rate": attempt_rate,
            "elasticity": elasticity,
        }
        return cls(**constants | in_buffer(energies, celsius, salt))

    @property
    def celsius(self) -> float:
        """The temperature that `kT` stands for."""
        return round(self.kT / BOLTZMANN - KELVIN, 2)

    def bond_energies(self, sequence: str) -> Floats:
        """Return the cost of opening each bond.

        Parameters
        ----------
        sequence : str
            The N bases, 5′ to 3′.

        Returns
        -------
        ndarray
            g₀ of the N−1 bonds, in k_BT.
        """
        codes = encode(sequence)
        return np.asarray(self.energies)[codes[:-1], codes[1:]]
