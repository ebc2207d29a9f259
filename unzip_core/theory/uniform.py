"""A long molecule of one base type at a finite force (Baldazzi et al., section IV D)."""

import math
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from unzip_core import _checks
from unzip_core._result_table import ResultTable
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import balancing_force
from unzip_core.theory.two_letter import two_letter_decay_constant


def uniform_openings(energy: float, model: Model) -> float:
    """Return ⟨u⟩ = (1 − q)/(1 − 2q) if each bond costs `energy`; infinite if it stays closed.

    Parameters
    ----------
    energy : float
        g₀, the cost of opening a bond, in k_BT.
    model : Model
        The force and the conditions.

    Returns
    -------
    float
        At least 1.
    """
    check_model(model)
    uphill = _checks.number("energy", energy, -20, 20, "k_BT") - model.stretching_energy
    return math.inf if uphill >= 0 else -1 / math.expm1(uphill)


def phase_diagram(
    forces: Iterable[float], model: Model, *, weak: float = 1.06, strong: float = 1.55
) -> pd.DataFrame:
    """Return Rc against force for molecules of only weak or only strong bases.

    Prediction works above these lines. The columns are letter, force and decay_constant; a force
    at which the molecule stays closed has no row. The model's own force plays no part.

    Parameters
    ----------
    forces : iterable of float
        In pN.
    model : Model
        The force and the conditions.
    weak, strong : float
        The energies of the two kinds of base, in k_BT.

    Returns
    -------
    pandas.DataFrame
        The force is in pN, and Rc in unzippings.
    """
    check_model(model)
    delta, rows = _checks.delta(strong - weak, "strong − weak"), []
    for force in forces:
        for letter, energy in (("W", weak), ("S", strong)):
            if (openings := uniform_openings(energy, replace(model, force=force))) < math.inf:
                rows.append((letter, force, two_letter_decay_constant(delta, openings=openings)))
    table = pd.DataFrame(rows, columns=["letter", "force", "decay_constant"])
    answer = [
        f"Only {'weak' if letter == 'W' else 'strong'} bases: from {own['force'].min():g} pN on, "
        f"Rc lies between {own['decay_constant'].min():.3g} and {own['decay_constant'].max():.3g}."
        for letter, own in table.groupby("letter", sort=False)
    ]
    return ResultTable.of(
        table,
        "phases",
        answer or ["The molecules stay closed at these forces."],
        conditions=[f"Weak bases cost {weak:g} kT, and strong ones {strong:g} kT."],
        units={"force": "pN"},
    )


def single_unzipping_forces(
    energy: float, model: Model, *, delta: float, approximate: bool = False
) -> tuple[float, float]:
    """Return the forces, from the critical one up, at which Rc ≤ 1: one unzipping will do.

    `approximate` gives the paper's width Δ²/(8·d_c), with d_c = x₀/k_BT.

    Parameters
    ----------
    energy : float
        g₀, the cost of opening a bond, in k_BT.
    model : Model
        The force and the conditions.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    approximate : bool
        Use the paper's approximation.

    Returns
    -------
    tuple of float
        The lowest and the highest force, in pN.
    """
    check_model(model)
    critical = balancing_force(_checks.number("energy", energy, 1e-3, 20, "k_BT"), model)
    if approximate:
        slope = replace(model, force=critical).extension_per_base / model.kT
        return critical, critical + _checks.delta(delta) ** 2 / (8 * slope)
    escape = math.expm1(1 / two_letter_decay_constant(delta)) / math.expm1(1)
    return critical, math.inf if escape >= 1 else balancing_force(
        energy - math.log1p(-escape), model
    )
