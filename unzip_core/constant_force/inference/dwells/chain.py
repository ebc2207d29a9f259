"""Exact inference from u and t: the bases form a chain, coupled only through their bonds.

Costs are negative log-likelihoods. Large costs and messages are measured from
their own minimum, so that a bond opened 10¹⁰⁰ times does not swamp its neighbours by rounding.

The kernels take one row per data set.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from unzip_core._arrays import Codes, Floats, read_only
from unzip_core._kernels import kernel
from unzip_core._vectors import (
    SIZE,
    entry,
    exceeds,
    filled,
    larger,
    largest,
    load,
    picked,
    times_plus,
)
from unzip_core.model.constant_force import Model

# e^(−40) is below the rounding error of 1.
_NEGLIGIBLE_COST = 40.0
# Below this, costs round nothing away and need no centring.
_SMALL_COST, _CENTRED_EVERY = 1e5, 16

# A message's entries, in the order of the steps that start from them.
_A_C, _T_G = (0, 0, 0, 0, 2, 2, 2, 2), (1, 1, 1, 1, 3, 3, 3, 3)

_Four = tuple[float, float, float, float]
_FINITE = {"nnan", "nsz"}
_helper = kernel(forceinline=True, fastmath=_FINITE)


@lru_cache(maxsize=16)
def step_table(model: Model) -> Floats:
    """Return g₀ and r_o of the 16 steps, shape (2, 16)."""
    energies = np.asarray(model.energies).ravel()
    return read_only(np.stack([energies, model.attempt_rate * np.exp(-energies)]))


@_helper
def _lowest(four: _Four) -> float:
    return min(min(four[0], four[1]), min(four[2], four[3]))


@_helper
def _weight(cost: float) -> float:
    if cost == 0:
        return 1.0
    return math.exp(-cost) if cost < _NEGLIGIBLE_COST else 0.0


@kernel(forceinline=True, fastmath={*_FINITE, "contract"})
def _costs(u: float, t: float, table: Floats, at: int, stride: int) -> _Four:
    """Those of the four steps that lead to one base. They lie `stride` apart in the table."""
    return (
        table[0, at] * u + table[1, at] * t,
        table[0, at + stride] * u + table[1, at + stride] * t,
        table[0, at + 2 * stride] * u + table[1, at + 2 * stride] * t,
        table[0, at + 3 * stride] * u + table[1, at + 3 * stride] * t,
    )


@_helper
def _less(four: _Four, amount: float) -> _Four:
    return four[0] - amount, four[1] - amount, four[2] - amount, four[3] - amount


@_helper
def _combine(message: _Four, costs: _Four, summed: bool) -> float:
    """The cost of the best of four ways, or of all together."""
    a, t = message[0] + costs[0], message[1] + costs[1]
    c, g = message[2] + costs[2], message[3] + costs[3]
    best = _lowest((a, t, c, g))
    if summed:
        total = (_weight(a - best) + _weight(t - best)) + (_weight(c - best) + _weight(g - best))
        return best - math.log(total)
    return best


@_helper
def _cross(
    message: _Four, u: float, t: float, table: Floats, old: int, new: int, summed: bool
) -> _Four:
    """Carry a message across a bond. `old` and `new` are its two bases' strides in the table."""
    a, w = _costs(u, t, table, 0 * new, old), _costs(u, t, table, new, old)
    c, g = _costs(u, t, table, 2 * new, old), _costs(u, t, table, 3 * new, old)
    if abs(a[0]) + u >= _SMALL_COST:
        floor = _lowest((_lowest(a), _lowest(w), _lowest(c), _lowest(g)))
        a, w, c, g = _less(a, floor), _less(w, floor), _less(c, floor), _less(g, floor)
    message = (
        _combine(message, a, summed),
        _combine(message, w, summed),
        _combine(message, c, summed),
        _combine(message, g, summed),
    )
    return _less(message, _lowest(message))


@_helper
def _best_origins(from_a_c: Any, from_t_g: Any, tie: int) -> tuple[Any, int]:
    """The best score of each base, twice over, and twelve bits that name the base before it.

    For base b, bit b says that T beats A, bit 4 + b that G beats C, and bit 8 + b that the better
    of C and G beats the better of A and T.
    """
    second = ~exceeds(from_a_c, from_t_g) if tie & 1 else exceeds(from_t_g, from_a_c)
    by_pair = larger(from_a_c, from_t_g)
    swapped = picked(by_pair, (4, 5, 6, 7, 0, 1, 2, 3))
    strong = ~exceeds(by_pair, swapped) if tie & 2 else exceeds(swapped, by_pair)
    return larger(by_pair, swapped), (strong & 15) << 8 | second & 255


@kernel(fastmath=_FINITE)
def most_likely(openings: Floats, times: Floats, table: Floats, tie_breaks: Codes | None) -> Codes:
    """Viterbi's sequence. Among equals, a base is the first of `k ^ tie_break`.

    A bond's 16 scores, which are negated costs, fill two vectors: the steps from A and from C,
    and those from T and from G.
    """
    samples, bonds = openings.shape
    calls, rows = np.empty((samples, bonds + 1), np.uint8), np.empty((2, 2, SIZE))
    origins = np.empty(bonds + 1, np.uint16)
    for step in range(16):
        for row in range(2):
            rows[row, step >> 2 & 1, step >> 3 << 2 | step & 3] = -table[row, step]
    energies_a_c, energies_t_g = load(rows, (0, 0, 0)), load(rows, (0, 1, 0))
    rates_a_c, rates_t_g = load(rows, (1, 0, 0)), load(rows, (1, 1, 0))
    for sample in range(samples):
        opened, waited, found = openings[sample], times[sample], calls[sample]
        message = filled(0.0)
        for bond in range(bonds):
            if bond % _CENTRED_EVERY == 0:
                message = message - largest(message)
            u, t = opened[bond], waited[bond]
            a_c = times_plus(energies_a_c, u, rates_a_c * t)
            t_g = times_plus(energies_t_g, u, rates_t_g * t)
            large = abs(entry(a_c, 0)) + u >= _SMALL_COST
            if large:
                top = largest(larger(a_c, t_g))
                a_c, t_g = a_c - top, t_g - top
            tie = 0 if tie_breaks is None else int(tie_breaks[sample, bond])
            message, origins[bond] = _best_origins(
                picked(message, _A_C) + a_c, picked(message, _T_G) + t_g, tie
            )
            if large:
                message = message - largest(message)
        tie = 0 if tie_breaks is None else int(tie_breaks[sample, bonds])
        origins[bonds] = _best_origins(picked(message, _A_C), picked(message, _T_G), tie)[1]
        base = 0
        for site in range(bonds, -1, -1):
            bits = int(origins[np.uint64(site)])
            strong = bits >> 8
            second = strong & bits >> 4 | ~strong & bits
            found[np.uint64(site)] = base = 2 * strong >> base & 2 | second >> base & 1
    return calls


@kernel(fastmath=_FINITE)
def marginals(openings: Floats, times: Floats, table: Floats, summed: bool) -> Floats:
    """Return the max-marginals μ, or with `summed` the posterior probabilities."""
    samples, bonds = openings.shape
    probabilities = np.zeros((samples, bonds + 1, 4))
    # Numba would compile the helpers again for each literal number that they are given.
    row, column = np.int64(4), np.int64(1)
    for sample in range(samples):
        # It holds the forward messages until the backward ones arrive.
        found, message = probabilities[sample], (0.0, 0.0, 0.0, 0.0)
        for bond in range(bonds):
            u, t = openings[sample, bond], times[sample, bond]
            message = _cross(message, u, t, table, row, column, summed)
            for base in range(4):
                found[bond + 1, base] = message[base]
        message = (0.0, 0.0, 0.0, 0.0)
        for site in range(bonds, -1, -1):
            if site < bonds:
                u, t = openings[sample, site], times[sample, site]
                message = _cross(message, u, t, table, column, row, summed)
            a, w = found[site, 0] + message[0], found[site, 1] + message[1]
            c, g = found[site, 2] + message[2], found[site, 3] + message[3]
            best = _lowest((a, w, c, g))
            weights = _weight(a - best), _weight(w - best), _weight(c - best), _weight(g - best)
            scale = 1 / ((weights[0] + weights[1]) + (weights[2] + weights[3]))
            for base in range(4):
                found[site, base] = weights[base] * scale
    return probabilities
