"""Viterbi and the entropy of its max-marginals, on many data sets side by side.

This is `chain` again, written so that the compiler turns the loop over data sets into vector
instructions: no branches, no library calls, and one buffer whose offsets are constants.
"""

import math

import numpy as np

from unzip_core._arrays import Bools, Codes, Floats
from unzip_core._kernels import kernel

LANES = 32
# Each site has seven rows of LANES values: four for a message, u, t and the tie break. The call
# and the entropy later take the places of u and t.
_U, _T, _TIE, _ROW = 4 * LANES, 5 * LANES, 6 * LANES, 7 * LANES
_NEGLIGIBLE_COST = 40.0

_Four = tuple[float, float, float, float]
_helper = kernel(
    fastmath={"contract", "nnan", "nsz"},
    error_model="numpy",
    forceinline=True,
)


@_helper
def _lowest(four: _Four) -> float:
    return min(min(four[0], four[1]), min(four[2], four[3]))


@_helper
def _less(four: _Four, amount: float) -> _Four:
    return four[0] - amount, four[1] - amount, four[2] - amount, four[3] - amount


@_helper
def _plus(first: _Four, second: _Four) -> _Four:
    return first[0] + second[0], first[1] + second[1], first[2] + second[2], first[3] + second[3]


@_helper
def _four_costs(u: float, t: float, energies: _Four, rates: _Four) -> _Four:
    return (
        energies[0] * u + rates[0] * t,
        energies[1] * u + rates[1] * t,
        energies[2] * u + rates[2] * t,
        energies[3] * u + rates[3] * t,
    )


@_helper
def _costs(u: float, t: float, energies: tuple, rates: tuple) -> tuple[_Four, _Four, _Four, _Four]:
    """A bond's costs, from their minimum, in the arrangement of `energies`."""
    a, b = _four_costs(u, t, energies[0], rates[0]), _four_costs(u, t, energies[1], rates[1])
    c, d = _four_costs(u, t, energies[2], rates[2]), _four_costs(u, t, energies[3], rates[3])
    lowest = _lowest((_lowest(a), _lowest(b), _lowest(c), _lowest(d)))
    return _less(a, lowest), _less(b, lowest), _less(c, lowest), _less(d, lowest)


@_helper
def _pass_on(message: _Four, costs: tuple) -> _Four:
    onward = (
        _lowest(_plus(message, costs[0])),
        _lowest(_plus(message, costs[1])),
        _lowest(_plus(message, costs[2])),
        _lowest(_plus(message, costs[3])),
    )
    return _less(onward, _lowest(onward))


@_helper
def _load(work: Floats, at: int) -> _Four:
    return (
        work[np.uint64(at)],
        work[np.uint64(at + LANES)],
        work[np.uint64(at + 2 * LANES)],
        work[np.uint64(at + 3 * LANES)],
    )


@_helper
def _store(work: Floats, at: int, four: _Four) -> None:
    work[np.uint64(at)], work[np.uint64(at + LANES)] = four[0], four[1]
    work[np.uint64(at + 2 * LANES)], work[np.uint64(at + 3 * LANES)] = four[2], four[3]


@_helper
def _pick(four: _Four, base: float) -> float:
    return (four[0] if base == 0 else four[1]) if base < 2 else (four[2] if base == 2 else four[3])


@_helper
def _best(costs: _Four, tie_break: float) -> float:
    """The cheapest base; among equals, the first of `k ^ tie_break`."""
    odd = (tie_break == 1) | (tie_break == 3)
    weak = 1.0 if (costs[1] < costs[0]) | (odd & (costs[1] == costs[0])) else 0.0
    strong = 3.0 if (costs[3] < costs[2]) | (odd & (costs[3] == costs[2])) else 2.0
    weak_cost, strong_cost = min(costs[0], costs[1]), min(costs[2], costs[3])
    return (
        strong
        if (strong_cost < weak_cost) | ((tie_break >= 2) & (strong_cost == weak_cost))
        else weak
    )


@_helper
def _weight(cost: float) -> float:
    """e^(−cost) to about 12 digits."""
    x = min(cost, _NEGLIGIBLE_COST) * (-1 / 256)
    tail = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * tail)))))
    value = (((value**2) ** 2) ** 2) ** 2
    value = (((value**2) ** 2) ** 2) ** 2
    return value if cost < _NEGLIGIBLE_COST else 0.0


@_helper
def _entropy(costs: _Four) -> float:
    """ln Z + Σ p·cost, in base 4, where Z lies between 1 and 4."""
    a, b, c, d = _less(costs, _lowest(costs))
    weights = _weight(a), _weight(b), _weight(c), _weight(d)
    total = (weights[0] + weights[1]) + (weights[2] + weights[3])
    # ln Z = 8·atanh(ratio) converges quickly, since the fourth root of Z is close to 1.
    root = math.sqrt(total)
    ratio = (total - 1) / ((root + 1) * (math.sqrt(root) + 1) ** 2)
    x = ratio * ratio
    series = 1 + x * (
        1 / 3 + x * (1 / 5 + x * (1 / 7 + x * (1 / 9 + x * (1 / 11 + x * (1 / 13 + x * (1 / 15))))))
    )
    mean_cost = (weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d) / total
    return (8 * ratio * series + mean_cost) * (1 / math.log(4))


@kernel(fastmath={"contract", "nnan", "nsz"}, error_model="numpy")
def _sweep(work: Floats, bonds: int, by_first: tuple, by_second: tuple) -> None:
    for lane in range(LANES):
        _store(work, lane, (0.0, 0.0, 0.0, 0.0))
    for bond in range(bonds):
        for lane in range(LANES):
            at = bond * _ROW + lane
            costs = _costs(work[np.uint64(at + _U)], work[np.uint64(at + _T)], *by_second)
            _store(work, at + _ROW, _pass_on(_load(work, at), costs))
    for lane in range(LANES):
        at = bonds * _ROW + lane
        work[at + _U], work[at + _T] = (
            _best(_load(work, at), work[at + _TIE]),
            _entropy(_load(work, at)),
        )
        _store(work, at, (0.0, 0.0, 0.0, 0.0))
    for bond in range(bonds - 1, -1, -1):
        site = work[bond * _ROW :]
        for lane in range(LANES):
            costs = _costs(site[lane + _U], site[lane + _T], *by_first)
            forward, following = _load(site, lane), site[lane + _ROW + _U]
            backward = _pass_on(_load(site, lane + _ROW), costs)
            onward = (
                _pick(costs[0], following),
                _pick(costs[1], following),
                _pick(costs[2], following),
                _pick(costs[3], following),
            )
            site[lane + _U] = _best(_plus(forward, onward), site[lane + _TIE])
            site[lane + _T] = _entropy(_plus(forward, backward))
            _store(site, lane, backward)


@kernel()
def _read(
    openings: Floats,
    times: Floats,
    ties: Codes,
    truth: Codes,
    by_first: tuple,
    by_second: tuple,
    wrong: Bools,
    moments: Floats,
) -> None:
    bonds = len(openings)
    work = np.empty((bonds + 1) * _ROW)
    for first in range(0, len(wrong), LANES):
        for bond in range(bonds):
            for lane in range(LANES):
                at, column = bond * _ROW + lane, np.uint64(first + lane)
                work[np.uint64(at + _U)], work[np.uint64(at + _T)] = (
                    openings[bond, column],
                    times[bond, column],
                )
        for site in range(bonds + 1):
            for lane in range(LANES):
                work[np.uint64(site * _ROW + _TIE + lane)] = ties[np.uint64(first + lane), site]
        _sweep(work, bonds, by_first, by_second)
        for site in range(bonds + 1):
            total = squares = 0.0
            for lane in range(min(LANES, len(wrong) - first)):
                at = site * _ROW + lane
                wrong[first + lane, site] = work[np.uint64(at + _U)] != truth[site]
                total += work[np.uint64(at + _T)]
                squares += work[np.uint64(at + _T)] ** 2
            moments[0, site] += total
            moments[1, site] += squares


def read_in_lanes(
    openings: Floats, times: Floats, table: Floats, *, tie_breaks: Codes, truth: Codes, samples: int
) -> tuple[Bools, Floats]:
    """Return which calls of the first `samples` are wrong, and the sums of σᵢ and of its square.

    The arrays have a row for each data set, in a multiple of LANES. `table` is from `step_table`.
    """
    square = table.reshape(2, 4, 4)
    by_first, by_second = (
        tuple(tuple(map(tuple, part)) for part in arranged.tolist())
        for arranged in (square, square.swapaxes(1, 2))
    )
    wrong, moments = np.empty((samples, len(truth)), bool), np.zeros((2, len(truth)))
    _read(
        np.ascontiguousarray(openings.T),
        np.ascontiguousarray(times.T),
        tie_breaks,
        truth,
        by_first,
        by_second,
        wrong,
        moments,
    )
    return wrong, moments
