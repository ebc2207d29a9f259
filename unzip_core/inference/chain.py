"""Exact inference from u and t: the bases form a chain, coupled only through their bonds.

Costs are negative log-likelihoods. Each bond's costs and each message are measured from
their own minimum, so that a bond opened 10¹⁰⁰ times does not round its neighbours away.
The kernels take one row per data set.
"""

import math

import numpy as np
from numba import njit

from unzip_core._arrays import Codes, Floats
from unzip_core.model.conditions import Model

# e^(−40) is below the rounding error of 1.
_NEGLIGIBLE_COST = 40.0


def step_table(model: Model) -> Floats:
    """Return g₀ and r_o of the 16 steps, shape (2, 16)."""
    energies = np.asarray(model.energies).ravel()
    return np.stack([energies, model.attempt_rate * np.exp(-energies)])


@njit(nogil=True, cache=True, forceinline=True)
def _fill_costs(openings: float, time: float, table: Floats, costs: Floats) -> None:
    for step in range(16):
        costs[step] = table[0, step] * openings + table[1, step] * time
    lowest = min(
        min(min(costs[0], costs[1]), min(costs[2], costs[3])),
        min(min(costs[4], costs[5]), min(costs[6], costs[7])),
        min(min(costs[8], costs[9]), min(costs[10], costs[11])),
        min(min(costs[12], costs[13]), min(costs[14], costs[15])),
    )
    for step in range(16):
        costs[step] -= lowest


@njit(nogil=True, cache=True, forceinline=True)
def _weight(cost: float) -> float:
    if cost == 0:
        return 1.0
    return math.exp(-cost) if cost < _NEGLIGIBLE_COST else 0.0


@njit(nogil=True, cache=True, forceinline=True)
def _combine(a: float, t: float, c: float, g: float, summed: bool) -> float:
    """The cost of the best of four alternatives, or of all four together."""
    best = min(min(a, t), min(c, g))
    if not summed:
        return best
    total = (_weight(a - best) + _weight(t - best)) + (_weight(c - best) + _weight(g - best))
    return best - math.log(total)


@njit(nogil=True, cache=True, forceinline=True)
def _pass_on(
    message: tuple[float, float, float, float], costs: Floats, old: int, new: int, summed: bool
) -> tuple[float, float, float, float]:
    """Carry a message across a bond. `old` and `new` are its two bases' strides in `costs`."""
    a, t, c, g = message
    to_a = _combine(a + costs[0], t + costs[old], c + costs[2 * old], g + costs[3 * old], summed)
    at = new
    to_t = _combine(
        a + costs[at], t + costs[at + old], c + costs[at + 2 * old], g + costs[at + 3 * old], summed
    )
    at = 2 * new
    to_c = _combine(
        a + costs[at], t + costs[at + old], c + costs[at + 2 * old], g + costs[at + 3 * old], summed
    )
    at = 3 * new
    to_g = _combine(
        a + costs[at], t + costs[at + old], c + costs[at + 2 * old], g + costs[at + 3 * old], summed
    )
    lowest = min(min(to_a, to_t), min(to_c, to_g))
    return to_a - lowest, to_t - lowest, to_c - lowest, to_g - lowest


@njit(nogil=True, cache=True)
def forward_costs(openings: Floats, times: Floats, table: Floats, summed: bool) -> Floats:
    """Return the cost of each value of each base, given the bonds before it."""
    samples, bonds = openings.shape
    forward = np.empty((samples, bonds + 1, 4))
    costs = np.empty(16)
    for sample in range(samples):
        message = (0.0, 0.0, 0.0, 0.0)
        forward[sample, 0] = 0.0
        for bond in range(bonds):
            _fill_costs(openings[sample, bond], times[sample, bond], table, costs)
            message = _pass_on(message, costs, 4, 1, summed)
            for base in range(4):
                forward[sample, bond + 1, base] = message[base]
    return forward


@njit(nogil=True, cache=True)
def trace_back(
    openings: Floats, times: Floats, table: Floats, forward: Floats, tie_breaks: Codes
) -> Codes:
    """Return the most likely sequence. Among equals, a base is the first of `k ^ tie_break`."""
    samples, bonds = openings.shape
    calls = np.empty((samples, bonds + 1), np.uint8)
    costs = np.empty(16)
    for sample in range(samples):
        costs[:] = 0.0
        following = 0
        for site in range(bonds, -1, -1):
            if site < bonds:
                _fill_costs(openings[sample, site], times[sample, site], table, costs)
            lowest, best = math.inf, 0
            for rank in range(4):
                base = rank ^ tie_breaks[sample, site]
                cost = forward[sample, site, base] + costs[4 * base + following]
                if cost < lowest:
                    lowest, best = cost, base
            calls[sample, site] = following = best
    return calls


@njit(nogil=True, cache=True)
def marginals(
    openings: Floats, times: Floats, table: Floats, forward: Floats, summed: bool
) -> Floats:
    """Return the max-marginals μ, or with `summed` the posterior probabilities."""
    samples, bonds = openings.shape
    probabilities = np.empty_like(forward)
    costs = np.empty(16)
    for sample in range(samples):
        message = (0.0, 0.0, 0.0, 0.0)
        for site in range(bonds, -1, -1):
            if site < bonds:
                _fill_costs(openings[sample, site], times[sample, site], table, costs)
                message = _pass_on(message, costs, 1, 4, summed)
            a = forward[sample, site, 0] + message[0]
            t = forward[sample, site, 1] + message[1]
            c = forward[sample, site, 2] + message[2]
            g = forward[sample, site, 3] + message[3]
            best = min(min(a, t), min(c, g))
            weights = _weight(a - best), _weight(t - best), _weight(c - best), _weight(g - best)
            scale = 1 / ((weights[0] + weights[1]) + (weights[2] + weights[3]))
            for base in range(4):
                probabilities[sample, site, base] = weights[base] * scale
    return probabilities
