"""`Model`: the conditions at one force, and the rates that follow from them."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Never

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._result import refuse_unknown
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import Elasticity, extension_per_base, stretching_energy
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable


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

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the rates and the defaults.

    Examples
    --------
    >>> round(uz.Model(force=15.9).stretching_energy, 2)
    2.51
    """

    force: float
    _: KW_ONLY
    kT: float = Conditions.kT
    attempt_rate: float = Conditions.attempt_rate
    energies: EnergyTable = Conditions.energies
    elasticity: Elasticity = Conditions.elasticity

    def __post_init__(self) -> None:
        force = _checks.number("force", self.force, 0, math.inf, "pN")
        for name, value in {"force": force, **_constants(self.conditions)}.items():
            object.__setattr__(self, name, value)

    @property
    def conditions(self) -> Conditions:
        """All of the model but its force."""
        return Conditions(**_constants(self))

    @property
    def stretching_energy(self) -> float:
        """g_s: the work that the force does when one base pair opens, in k_BT."""
        if math.isinf(self.force):
            return math.inf
        return float(stretching_energy(self.force, self.kT, self.elasticity))

    @property
    def extension_per_base(self) -> float:
        """x₀: how much longer the two strands get when one base pair opens, in nm."""
        return float(extension_per_base(self.force, self.kT, self.elasticity))

    @property
    def closing_rate(self) -> float:
        """r_c, in s⁻¹."""
        return self.attempt_rate * math.exp(-self.stretching_energy)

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
        return self.conditions.bond_energies(sequence)

    def opening_rates(self, sequence: str) -> Floats:
        """Return how fast each bond opens when the fork stands before it.

        Parameters
        ----------
        sequence : str
            The N bases, 5′ to 3′.

        Returns
        -------
        ndarray
            r_o of the N−1 bonds, in s⁻¹.
        """
        return self.attempt_rate * np.exp(-self.bond_energies(sequence))


def model_in_buffer(
    force: float,
    *,
    energies: str | EnergyTable = "paper",
    celsius: float | None = None,
    salt: float | None = None,
    kT: float = Conditions.kT,
    attempt_rate: float = Conditions.attempt_rate,
    elasticity: Elasticity = Conditions.elasticity,
    **constants: Never,
) -> Model:
    """Return the `Model` for a buffer: `Conditions.in_buffer`, at one force.

    Parameters
    ----------
    force : float
        In pN.
    energies : {"paper", "santalucia", "huguet"} or EnergyTable
        The last two tables follow the temperature and the salt.
    celsius : float, optional
        The temperature.
    salt : float, optional
        Monovalent salt, in mol/l.
    kT, attempt_rate, elasticity : optional
        As for `Model`. `kT` holds only with a fixed table and no `celsius`.
    **constants
        None is taken; an unknown keyword is refused.

    Returns
    -------
    Model
        With the table and the k_BT of that buffer.

    References
    ----------
    J. M. Huguet et al., PNAS 107, 15431 (2010), for the table huguet.

    H. T. Allawi and J. SantaLucia, Biochemistry 36, 10581 (1997), for the table santalucia.

    Examples
    --------
    >>> uz.model_in_buffer(17.4, energies="huguet", celsius=25, salt=0.15).kT
    4.116
    """
    refuse_unknown(constants)
    buffer = Conditions.in_buffer(
        energies=energies,
        celsius=celsius,
        salt=salt,
        kT=kT,
        attempt_rate=attempt_rate,
        elasticity=elasticity,
    )
    return Model(force, **_constants(buffer))


def _constants(owner: Conditions | Model) -> dict[str, Any]:
    return {field.name: getattr(owner, field.name) for field in fields(Conditions)}


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, such as Model(force=17.4), got {model!r}")


def as_conditions(conditions: Conditions | Model | None) -> Conditions:
    """None gives the defaults, and a model's force plays no part."""
    if isinstance(conditions, Model):
        return conditions.conditions
    if not isinstance(conditions, Conditions | None):
        raise TypeError(
            f"conditions must be a Conditions, such as Conditions(), got {conditions!r}"
        )
    return conditions or Conditions()


def model_settings(model: Model | Conditions) -> dict[str, object]:
    """The model as names and values, for the header of a file."""
    paper = model.energies == PAPER_ENERGIES
    stretch, worm = model.elasticity.stretch_modulus, model.elasticity.persistence_length
    return {
        **({"force_pN": model.force} if isinstance(model, Model) else {}),
        "kT_pN_nm": model.kT,
        "attempt_rate_per_s": model.attempt_rate,
        "kuhn_length_nm": model.elasticity.kuhn_length,
        "nucleotide_length_nm": model.elasticity.nucleotide_length,
        **({"stretch_modulus_pN": stretch} if stretch else {}),
        **({"strand_persistence_length_nm": worm} if worm else {}),
        "energies_kT": "paper"
        if paper
        else " ".join(repr(g) for row in model.energies.values for g in row),
    }
