"""Sums over the fork's positions at each distance of the trap.

The elastic energy of n open bonds at the distance D is E = f·D − ∫(x_h + n·x₀ + f/k)·df. At each
force of the tether's table, n and E follow from D directly; between them a cubic joins E's values
and its slopes, which are −g_s.
"""

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.model.landscape import Landscape
from unzip_core.pulling.predict.tether import (
    CLOSED_DISTANCE,
    CLOSED_WORK,
    FORCE,
    PER_BASE,
    STRETCHING,
    Tether,
)

# In k_BT above the likeliest position. Positions beyond this carry no weight that matters.
_NEGLIGIBLE = 16.0
_UNREACHABLE = 1e30


def averages(tether: Tether, landscape: Landscape, distances: Floats) -> Floats:
    """Return four rows: the mean and the spread of the force, and those of the open pairs.

    `distances` must not fall.
    """
    kT, position = tether.conditions.kT, landscape.position
    pairs = landscape.pairs(position)
    return _averages(tether.table, kT, position, pairs, landscape.energy, distances)


def states(
    tether: Tether, distances: Floats, positions: Floats, first: Ints, count: int
) -> tuple[Floats, Floats]:
    """Return E in k_BT and f. A distance's row has `count` of the `positions`, from its `first`."""
    return _states(tether.table, tether.conditions.kT, distances, positions, first, count)


@kernel()
def _states(
    table: Floats, kT: float, distances: Floats, positions: Floats, first: Ints, count: int
) -> tuple[Floats, Floats]:
    energy, force = np.empty((len(distances), count)), np.empty((len(distances), count))
    for row in range(len(distances)):
        band = positions[first[row] : first[row] + count]
        _fill(table, kT, distances[row], band, energy[row], force[row])
    return energy, force


@kernel(error_model="numpy", fastmath=True)
def _fill(
    table: Floats, kT: float, distance: float, positions: Floats, energy: Floats, force: Floats
) -> None:
    """Fill in E and f for these rising positions."""
    low, knot = -1, table.shape[1] - 1
    while knot - low > 1:
        middle = (low + knot) // 2
        if distance - table[CLOSED_DISTANCE, middle] <= positions[0] * table[PER_BASE, middle]:
            knot = middle
        else:
            low = middle

    # Positions short of the highest force's cannot span the distance at all.
    done, count = 0, len(energy)
    n1 = (distance - table[CLOSED_DISTANCE, knot]) / table[PER_BASE, knot]
    while done < count and positions[done] < n1:
        energy[done], force[done] = _UNREACHABLE, table[FORCE, knot]
        done += 1
    e1 = (
        table[FORCE, knot] * distance / kT - table[CLOSED_WORK, knot] - n1 * table[STRETCHING, knot]
    )
    while done < count and knot > 0:
        n0, e0, f0, slope0 = n1, e1, table[FORCE, knot], -table[STRETCHING, knot]
        knot -= 1
        f1, slope1 = table[FORCE, knot], -table[STRETCHING, knot]
        n1 = (distance - table[CLOSED_DISTANCE, knot]) / table[PER_BASE, knot]
        e1 = f1 * distance / kT - table[CLOSED_WORK, knot] + n1 * slope1
        if positions[done] < n1:
            inverse = 1 / (n1 - n0)
            chord, fall = (e1 - e0) * inverse, (f1 - f0) * inverse
            square = (3 * chord - 2 * slope0 - slope1) * inverse
            cube = (slope0 + slope1 - 2 * chord) * inverse * inverse
            while done < count and positions[done] < n1:
                step = positions[done] - n0
                energy[done] = e0 + step * (slope0 + step * (square + step * cube))
                force[done] = f0 + step * fall
                done += 1
    energy[done:], force[done:] = e1, table[FORCE, 0]


@kernel(error_model="numpy", fastmath=True)
def _averages(
    table: Floats, kT: float, positions: Floats, pairs: Floats, landscape: Floats, distances: Floats
) -> Floats:
    """Pulling further only ever moves weight to later positions.

    So the positions that matter at one distance bound those of all distances before and after it,
    whatever the sequence, and halving the distances finds every band.
    """
    result = np.empty((4, len(distances)))
    all_energies, all_forces = np.empty(len(landscape)), np.empty(len(landscape))
    pending = [(0, len(distances), 0, len(landscape))]
    while pending:
        begin, end, low, high = pending.pop()
        if begin == end:
            continue
        row = (begin + end) // 2
        energy, force = all_energies[: high - low], all_forces[: high - low]
        _fill(table, kT, distances[row], positions[low:high], energy, force)
        bound, least, best = landscape[low:high], 2 * _UNREACHABLE, 0
        for index in range(high - low):
            energy[index] += bound[index]
            if energy[index] < least:
                least, best = energy[index], index
        first, last = 0, high - low
        while energy[first] - least > _NEGLIGIBLE:
            first += 1
        while energy[last - 1] - least > _NEGLIGIBLE:
            last -= 1

        usual, home = force[best], pairs[low + best]
        energy, force = energy[first:last], force[first:last]
        places = pairs[low + first : low + last]
        total = pull = pull2 = move = move2 = 0.0
        for index in range(last - first):
            # e^(−x) as a 256th power, since a call of exp would keep the loop from vectorising.
            x = min(energy[index] - least, 64.0) / 256
            weight = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))))
            for _ in range(8):
                weight *= weight
            extra, ahead = force[index] - usual, places[index] - home
            total += weight
            pull += weight * extra
            pull2 += weight * extra * extra
            move += weight * ahead
            move2 += weight * ahead * ahead
        pull, move = pull / total, move / total
        result[0, row] = usual + pull
        result[1, row] = np.sqrt(max(pull2 / total - pull * pull, 0.0))
        result[2, row] = home + move
        result[3, row] = np.sqrt(max(move2 / total - move * move, 0.0))
        pending.append((row + 1, end, low + first, high))
        pending.append((begin, row, low, low + last))
    return result
