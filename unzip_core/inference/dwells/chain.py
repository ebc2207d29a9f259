"""Exact inference from u and t: the bases form a chain, coupled only through their bonds.

Costs are negative log-likelihoods. Large costs and messages are measured from
their own minimum, so that a bond opened 10¹⁰⁰ times does not round its neighbours away.
The kernels take one row per data set.
"""

import math
from functools import lru_cache

import numpy as np

from unzip_core._arrays import Codes, Floats, read_only
from unzip_core._kernels import kernel
from unzip_core.model.constant_force import Model

# e^(−40) is below the rounding error of 1.
_NEGLIGIBLE_COST = 40.0
# Below this, costs round nothing away and need no centring.
_SMALL_COST, _CENTRED_EVERY = 1e5, 16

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
def _combine(message: _Four, costs: _Four, summed: bool, tie: int) -> tuple[float, int]:
    """The cost of the best of four ways or of all together, and the base of the best."""
    a, t = message[0] + costs[0], message[1] + costs[1]
    c, g = message[2] + costs[2], message[3] + costs[3]
    weak, strong = min(a, t), min(c, g)
    is_t, is_g = (t <= a, g <= c) if tie & 1 else (t < a, g < c)
    is_strong = strong <= weak if tie & 2 else strong < weak
    best, base = min(weak, strong), 2 + is_g if is_strong else 0 + is_t
    if summed:
        total = (_weight(a - best) + _weight(t - best)) + (_weight(c - best) + _weight(g - best))
        return best - math.log(total), base
    return best, base


@_helper
def _pass_on(
    message: _Four, costs: tuple, floor: float, summed: bool, tie: int
) -> tuple[_Four, int]:
    a, before_a = _combine(message, _less(costs[0], floor), summed, tie)
    t, before_t = _combine(message, _less(costs[1], floor), summed, tie)
    c, before_c = _combine(message, _less(costs[2], floor), summed, tie)
    g, before_g = _combine(message, _less(costs[3], floor), summed, tie)
    choices = before_a | before_t << 2 | before_c << 4 | before_g << 6
    return (a, t, c, g), choices


@_helper
def _cross(
    message: _Four, u: float, t: float, table: Floats, old: int, new: int, summed: bool, tie: int
) -> tuple[_Four, int]:
    """Carry a message across a bond. `old` and `new` are its two bases' strides in the table.

    Also return the best old base for each new one, in two bits each.
    """
    a, w = _costs(u, t, table, 0, old), _costs(u, t, table, new, old)
    c, g = _costs(u, t, table, 2 * new, old), _costs(u, t, table, 3 * new, old)
    if abs(a[0]) + u < _SMALL_COST:
        return _pass_on(message, (a, w, c, g), 0.0, summed, tie)
    floor = _lowest((_lowest(a), _lowest(w), _lowest(c), _lowest(g)))
    message, choices = _pass_on(message, (a, w, c, g), floor, summed, tie)
    return _less(message, _lowest(message)), choices


@kernel(fastmath=_FINITE)
def most_likely(openings: Floats, times: Floats, table: Floats, tie_breaks: Codes | None) -> Codes:
    """Viterbi's sequence. Among equals, a base is the first of `k ^ tie_break`."""
    samples, bonds = openings.shape
    calls = np.empty((samples, bonds + 1), np.uint8)
    for sample in range(samples):
        opened, waited, found = openings[sample], times[sample], calls[sample]
        message = nothing = (0.0, 0.0, 0.0, 0.0)
        for bond in range(bonds):
            if bond % _CENTRED_EVERY == 0:
                message = _less(message, _lowest(message))
            tie = 0 if tie_breaks is None else tie_breaks[sample, bond]
            message, found[bond] = _cross(
                message, opened[bond], waited[bond], table, 4, 1, False, tie
            )
        tie = 0 if tie_breaks is None else tie_breaks[sample, bonds]
        found[bonds] = base = _combine(message, nothing, False, tie)[1]
        for bond in range(bonds - 1, -1, -1):
            found[bond] = base = found[bond] >> 2 * base & 3
    return calls


@kernel(fastmath=_FINITE)
def marginals(openings: Floats, times: Floats, table: Floats, summed: bool) -> Floats:
    """Return the max-marginals μ, or with `summed` the posterior probabilities."""
    samples, bonds = openings.shape
    probabilities = np.zeros((samples, bonds + 1, 4))
    for sample in range(samples):
        # It holds the forward messages until the backward ones arrive.
        found, message = probabilities[sample], (0.0, 0.0, 0.0, 0.0)
        for bond in range(bonds):
            u, t = openings[sample, bond], times[sample, bond]
            message = _cross(message, u, t, table, 4, 1, summed, 0)[0]
            message = _less(message, _lowest(message))
            for base in range(4):
                found[bond + 1, base] = message[base]
        message = (0.0, 0.0, 0.0, 0.0)
        for site in range(bonds, -1, -1):
            if site < bonds:
                u, t = openings[sample, site], times[sample, site]
                message = _cross(message, u, t, table, 1, 4, summed, 0)[0]
                message = _less(message, _lowest(message))
            a, w = found[site, 0] + message[0], found[site, 1] + message[1]
            c, g = found[site, 2] + message[2], found[site, 3] + message[3]
            best = _lowest((a, w, c, g))
            weights = _weight(a - best), _weight(w - best), _weight(c - best), _weight(g - best)
            scale = 1 / ((weights[0] + weights[1]) + (weights[2] + weights[3]))
            for base in range(4):
                found[site, base] = weights[base] * scale
    return probabilities
