"""From a Gaussian likelihood over the bond energies to sequences.

Under a Gaussian prior, each bond's energy has a Gaussian distribution given the earlier bonds,
with the later ones integrated out. Divided by the prior, these factors rank the prefixes of
sequences with all the data in view, which lets a narrow beam find the best one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.constant_force.inference.jumps.likelihood import Expansion, mirrored

# Prefixes that cost this much more than the best are dropped, but for the best few.
_PRUNING_MARGIN = 16.0
_NARROWEST, _WIDEST = 32, 160
# Prefixes that end in this many equal bases are merged. A sum must keep every such suffix,
# or it would forget the alternatives to early bases and grow too sure of them.
_SEARCH_MEMORY, _SUM_MEMORY = 9, 5
# In standard deviations per k_BT: a weaker coupling between two bonds changes no call.
_NEGLIGIBLE_COUPLING = 0.02


class _Sums(NamedTuple):
    """To sum over sequences: one that is always kept, and each edge's next node and share of it."""

    pinned: Codes
    targets: Ints
    shares: np.ndarray


@dataclass(frozen=True, eq=False)
class Posterior:
    """A Gaussian over the energies, of precision CᵀC, with ``factor[k, d] = C[k + d, k]``."""

    mean: Floats
    factor: Floats
    table: Floats

    @classmethod
    def around(
        cls, expansion: Expansion, table: Floats, damping: Floats | float = 0.0
    ) -> "Posterior":
        """`damping` adds precision about the point of the expansion (Levenberg–Marquardt)."""
        expansion, table = expansion.transformed(table)
        step, upper = newton_step(expansion, table, damping)
        return cls(expansion.energies + step, cut_factor(upper), table)

    def best_sequence(self, width: int = _WIDEST, memory: int = _SEARCH_MEMORY) -> Codes:
        origins = np.empty((len(self.mean) + 1) * (width + 5), np.int16)
        offsets, costs = _advance(*self._problem(), width, memory, origins, None)
        return _trace_back(origins, offsets, int(costs.argmin()))

    def probabilities(self, best: Codes) -> Floats:
        """Sum over all sequences. Merged prefixes keep the residuals of their likeliest member."""
        width = 4**_SUM_MEMORY
        origins = np.empty((len(self.mean) + 1) * (width + 5), np.int16)
        edges = np.empty(4 * len(origins), np.int16), np.empty(4 * len(origins), np.float32)
        sums = _Sums(best.copy(), *edges)
        offsets, costs = _advance(*self._problem(), width, _SUM_MEMORY, origins, sums)
        masses = np.zeros((2, width + 5))
        masses[len(self.mean) % 2, : len(costs)] = np.exp(-costs)
        return _backward_pass(origins, offsets, sums, masses)

    def _problem(self) -> tuple[Floats, Floats, Floats, Floats]:
        centre, variance = prior(self.table)
        return self.mean, self.factor, self.table, (self.table - centre) ** 2 / (2 * variance)


def newton_step(
    expansion: Expansion, table: Floats, damping: Floats | float
) -> tuple[Floats, Floats]:
    """The step to the posterior's peak, and the Cholesky factor of its mirrored precision."""
    centre, variance = prior(table)
    precision = expansion.fisher.copy()
    # The last term outweighs the rounding errors of a huge Fisher matrix.
    precision[:, 0] += 1 / variance + damping + 1e-13 * precision[:, 0]
    upper = cholesky_banded(mirrored(precision).T, lower=True)
    slope = expansion.gradient - (expansion.energies - centre) / variance
    return cho_solve_banded((upper, True), slope[::-1])[::-1], upper


def cut_factor(upper: Floats) -> Floats:
    """A `Posterior`'s factor from that of the mirrored matrix, without its negligible far end."""
    factor = mirrored(np.ascontiguousarray(upper.T))
    reach = np.flatnonzero(abs(factor).max(axis=0) > _NEGLIGIBLE_COUPLING).max(initial=0)
    return np.ascontiguousarray(factor[:, : reach + 1])


def energies_of(codes: Codes, table: Floats) -> Floats:
    return table[codes[:-1], codes[1:]]


def prior(table: Floats) -> tuple[float, float]:
    """The mean and the variance of a bond's energy in a random sequence."""
    return float(table.mean()), max(float(table.var()), 1e-4)


@kernel()
def smallest(values: Floats, count: int, rank: int) -> float:
    """Quickselect, which reorders `values`. NumPy's takes seconds to compile."""
    low, high = np.int64(0), np.int64(count)
    while True:
        pivot = values[rank]
        # Swapping always is quicker than a branch that goes either way.
        less = np.uint64(low)
        for index in range(less, np.uint64(high)):
            value = values[index]
            values[index], values[less] = values[less], value
            less += np.uint64(value < pivot)
        if rank < np.int64(less):
            high = np.int64(less)
            continue
        for index in range(less, np.uint64(high)):
            value = values[index]
            values[index], values[less] = values[less], value
            less += np.uint64(not value > pivot)
        if rank < np.int64(less):
            return pivot
        low = np.int64(less)


@kernel(fastmath={"contract"}, error_model="numpy")
def _advance(
    mean: Floats,
    factor: Floats,
    table: Floats,
    prior_costs: Floats,
    width: int,
    memory: int,
    origins: Ints,
    sums: _Sums | None,
) -> tuple[Ints, Floats]:
    """Extend the prefixes base by base. Return where each base's nodes start, and the last costs.

    Node k has the edges 4k to 4k + 3, one for each next base. `origins` gets the edge that led to
    each node. Edges with the same suffix share a slot, and the best slots are the next nodes.
    """
    bonds, band = factor.shape
    stem_mask, room = (1 << 2 * memory - 2) - 1, width + 5
    slots_of, offsets = np.zeros(stem_mask + 1, np.int16), np.zeros(bonds + 2, np.int64)
    keys, costs, survivors = np.zeros(room, np.int64), np.zeros(room), np.zeros(room, np.int64)
    edge_slots, slot_keys = np.zeros(4 * room, np.int64), np.zeros(4 * room, np.int64)
    slot_edges, node_of = np.zeros(4 * room, np.int64), np.zeros(4 * room, np.int64)
    edge_costs, slot_costs, scratch = np.zeros(4 * room), np.zeros(4 * room), np.zeros(4 * room)
    # What a prefix has contributed so far to the residuals of the next bonds.
    pending, next_pending = np.zeros(room * band), np.zeros(room * band)
    for base in range(4):
        keys[base] = origins[base] = base
    nodes = offsets[1] = 4
    pinned_node = pinned_slot = -1
    if sums is not None:
        pinned_node = sums.pinned[0]

    for bond in range(bonds):
        slots = 0
        for node in range(nodes):
            # Nodes that differ only in their oldest base share all four slots.
            stem, last = keys[node] & stem_mask, keys[node] & 3
            first = slots_of[stem] - 1
            fresh = first < 0
            if fresh:
                first, slots = slots, slots + 4
                slots_of[stem] = first + 1
            for base in range(4):
                way, place = np.uint64(4 * node + base), np.uint64(first + base)
                residual = pending[node * band] + factor[bond, 0] * (table[last, base] - mean[bond])
                cost = costs[node] + 0.5 * residual * residual - prior_costs[last, base]
                if fresh or cost < slot_costs[place]:
                    slot_costs[place], slot_edges[place] = cost, way
                    slot_keys[place], scratch[place] = 4 * stem + base, 0.0
                if sums is not None:
                    edge_costs[way], edge_slots[way] = cost, place
        if sums is not None:
            shares = sums.shares[4 * offsets[bond] :]
            for edge in range(4 * nodes):
                gap = edge_costs[edge] - slot_costs[edge_slots[edge]]
                shares[edge] = math.exp(-gap) if gap < 40 else 0.0
                scratch[edge_slots[edge]] += shares[edge]
            for edge in range(4 * nodes):
                shares[edge] /= scratch[edge_slots[edge]]
            for slot in range(slots):
                slot_costs[slot] -= math.log(scratch[slot])
            pinned_slot = edge_slots[4 * pinned_node + sums.pinned[bond + 1]]
            slot_edges[pinned_slot] = 4 * pinned_node + sums.pinned[bond + 1]

        lowest, unpruned = math.inf, 0
        for slot in range(slots):
            scratch[slot] = slot_costs[slot]
            lowest = min(lowest, slot_costs[slot])
        limit = lowest + _PRUNING_MARGIN
        for slot in range(slots):
            unpruned += slot_costs[slot] <= limit
        places = min(min(max(unpruned, _NARROWEST), width), slots)
        if places != unpruned:
            limit = smallest(scratch, slots, places - 1)
        # Among equal costs at the limit, the first ones get the places that are left.
        for slot in range(slots):
            places -= slot_costs[slot] < limit
        kept = 0
        for slot in range(slots):
            at_limit = (slot_costs[slot] == limit) & (places > 0)
            places -= at_limit
            survivors[kept], node_of[slot] = slot, -1
            kept += (slot_costs[slot] < limit) | at_limit | (slot == pinned_slot)
        for slot in range(0, slots, 4):
            slots_of[slot_keys[slot] >> 2] = 0
        for node in range(kept):
            slot = survivors[node]
            edge, key = slot_edges[slot], slot_keys[slot]
            deviation = table[key >> 2 & 3, key & 3] - mean[bond]
            source, target = np.uint64((edge >> 2) * band + 1), np.uint64(node * band)
            for ahead in range(np.uint64(band - 1)):
                term = factor[bond, ahead + np.uint64(1)] * deviation
                next_pending[target + ahead] = pending[source + ahead] + term
            keys[node], costs[node] = key, slot_costs[slot] - lowest
            origins[offsets[bond + 1] + node], node_of[slot] = edge, node
        if sums is not None:
            pinned_node = node_of[pinned_slot]
            for edge in range(4 * nodes):
                sums.targets[4 * offsets[bond] + edge] = node_of[edge_slots[edge]]
        pending, next_pending = next_pending, pending
        nodes, offsets[bond + 2] = kept, offsets[bond + 1] + kept
    return offsets, costs[:nodes]


@kernel()
def _trace_back(origins: Ints, offsets: Ints, node: int) -> Codes:
    best = np.empty(len(offsets) - 1, np.uint8)
    for site in range(len(best) - 1, -1, -1):
        edge = origins[offsets[site] + node]
        best[site], node = edge & 3, edge >> 2
    return best


@kernel(error_model="numpy")
def _backward_pass(origins: Ints, offsets: Ints, sums: _Sums, masses: Floats) -> Floats:
    """The marginals: each node's probability is split among its incoming edges by their shares.

    `masses` has a row for the odd bases and one for the even ones, and starts with the last's.
    """
    targets, shares = sums.targets, sums.shares
    probabilities = np.zeros((len(offsets) - 1, 4))
    for site in range(len(probabilities) - 1, -1, -1):
        mass, earlier, total = masses[site % 2], masses[1 - site % 2], 1e-300
        nodes = offsets[site + 1] - offsets[site]
        for node in range(nodes):
            total += mass[node]
        for node in range(nodes):
            probabilities[site, origins[offsets[site] + node] & 3] += mass[node] / total
        first = offsets[max(site - 1, 0)]
        for node in range(offsets[site] - first):
            earlier[node] = 0.0
            for edge in range(4 * (first + node), 4 * (first + node) + 4):
                if targets[edge] >= 0:
                    earlier[node] += mass[targets[edge]] * shares[edge] / total
    return probabilities
