"""How much of a molecule and its moves the decoders take on, and what that may cost."""

import numpy as np
from scipy import sparse

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.jumps.window import window_cost
from unzip_core.model.constant_force import Model
from unzip_core.model.propagator import check_propagator_size, likely_width

MAX_SECONDS = 900
MAX_BYTES = 3 * 2**30
# Unseen bonds past the furthest position, so that the molecule does not seem to end there.
UNSEEN_BONDS = 12
# More moves from one position add nothing but rounding errors, which swamp its neighbours' terms.
_MOST_MOVES = 1e10


def decoding_seconds(
    model: Model, dt: float, bonds: int, jump_range: int | None, ways: int, *, reach: int = 0
) -> float:
    """Estimate the time of one decoding, and refuse one that passes the limits.

    `reach` is the longest move in the data, if they are at hand.
    """
    if jump_range:
        seconds, size = window_cost(model, dt, bonds, jump_range, ways)
        remedy = "lower J, Δt or the length, or leave J out to use the polynomial-time decoder"
    else:
        typical = np.full(bonds, model.attempt_rate * np.exp(-np.mean(model.energies)))
        width = max(likely_width(typical, model.closing_rate, dt), reach)
        seconds = bonds * (4e-4 + ways * (3e-4 + 3e-7 * width**2 + 3e-10 * width**3))
        size = bonds * (20_000 + 400 * width)
        remedy = f"a move spans up to {width:,} bases; lower Δt, the force or the length"
    check_cost(bonds, seconds, size, remedy)
    return seconds


def check_cost(bonds: int, seconds: float, size: float, remedy: str) -> None:
    if seconds > MAX_SECONDS or size > MAX_BYTES:
        raise ValueError(
            f"decoding {bonds + 1:,} bases would take about {seconds / 60:,.0f} min and "
            f"{size / 2**30:.1f} GiB, and the limits are {MAX_SECONDS // 60} min and "
            f"{MAX_BYTES // 2**30} GiB: {remedy}"
        )


def with_unseen_bonds(sequence: str, model: Model, length: int | None) -> Floats:
    """The sequence's energies, and mean ones after them unless the molecule is known to end."""
    unseen = np.full(0 if length else UNSEEN_BONDS, np.mean(model.energies))
    return np.append(model.bond_energies(sequence), unseen)


def within_reach(energies: Floats, positions_seen: int, model: Model, dt: float) -> Floats:
    """Leave out the bonds so far past the data that the fork cannot have met them."""
    rates = model.attempt_rate * np.exp(-energies)
    kept = positions_seen + 2 * likely_width(rates, model.closing_rate, dt)
    check_propagator_size(rates[:kept], model.closing_rate, dt)
    return energies[:kept]


def capped(counts: sparse.csr_array) -> sparse.csr_array:
    capped = counts.copy()
    capped.data /= np.repeat(
        np.maximum(counts.sum(axis=1) / _MOST_MOVES, 1), np.diff(counts.indptr)
    )
    capped.data[capped.data < 1e-6] = 0
    capped.eliminate_zeros()
    return capped
