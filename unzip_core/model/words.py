"""The conditions and the tweezers, in the sentences that a result shows."""

import math

from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, as_conditions
from unzip_core.model.energies import PAPER_ENERGIES
from unzip_core.model.tweezers import Tweezers


def conditions_in_words(given: Conditions | Model | None) -> str:
    """Only a model, which is of constant force, depends on the attempt rate."""
    conditions = as_conditions(given)
    strands, table = conditions.elasticity, conditions.energies
    costs = [cost for row in table.values for cost in row]
    chain = (
        f"worm-like strands, persistence length {strands.persistence_length:g} nm"
        if strands.persistence_length
        else f"freely jointed strands, Kuhn length {strands.kuhn_length:g} nm"
    )
    chain += f", {strands.nucleotide_length:g} nm a nucleotide"
    chain += f", stretch modulus {strands.stretch_modulus:g} pN" if strands.stretch_modulus else ""
    parts = [
        f"kT {conditions.kT:g} pN·nm ({conditions.celsius:.0f} °C)",
        "the paper's energies"
        if table == PAPER_ENERGIES
        else f"energies from {min(costs):.2f} to {max(costs):.2f} kT",
        chain,
    ]
    if isinstance(given, Model):
        parts = [f"{given.force:g} pN", *parts, f"attempt rate {given.attempt_rate / 1e6:.3g}/µs"]
    return f"Conditions: {'; '.join(parts)}."


def noise_in_words(sigma: float, noise_floor: float) -> tuple[str, ...]:
    """No line for data without noise."""
    return (f"Noise: σ = {sigma:g}, and a floor of {noise_floor:.3g} bp.",) * bool(
        sigma or noise_floor
    )


def pulling_in_words(tweezers: Tweezers, conditions: Conditions | Model | None) -> tuple[str, ...]:
    trap = (
        "a fixed extension" if math.isinf(tweezers.stiffness) else f"{tweezers.stiffness:g} pN/nm"
    )
    handles = "" if tweezers.handles is None else f", with handles of {tweezers.handles:,.0f} bp"
    return f"Tweezers: {trap}{handles}.", conditions_in_words(as_conditions(conditions))
