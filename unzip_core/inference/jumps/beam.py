"""From a Gaussian likelihood over the bond energies to sequences.

Under a Gaussian prior, each bond's energy has a Gaussian distribution given the earlier bonds,
with the later ones integrated out. Divided by the prior, these factors rank the beginnings of
sequences with all the data in view, which lets a narrow beam find the best one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.inference.jumps.likelihood import Expansion, mirrored

# Beginnings that cost this much more than the best are dropped, but for the best few.
_HOPELESS = 16.0
_NARROWEST, _WIDEST = 32, 160
# Beginnings that end in this many equal bases are merged. A sum must keep every such ending,
# or it would forget the alternatives to early bases and grow too sure of them.
_SEARCH_MEMORY, _SUM_MEMORY = 9, 5
# In standard deviations per k_BT: a weaker pull between two bonds changes no call.
_NEGLIGIBLE_PULL = 0.02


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
        """`damping` adds precision that pulls towards the point of the expansion."""
        expansion, table = expansion.straightened(table)
        step, upper = newton_step(expansion, table, damping)
        return cls(expansion.energies + step, cut_factor(upper), table)

    def best_sequence(self, width: int = _WIDEST, memory: int = _SEARCH_MEMORY) -> Codes:
        origins = np.empty((len(self.mean) + 1) * (width + 5), np.int16)
        offsets, costs = _advance(*self._problem(), width, memory, origins, None)
        return _trace_back(origins, offsets, int(costs.argmin()))

    def probabilities(self, best: Codes) -> Floats:
        """Sum over all sequences. Beyond a few bases, each has the past of its best relative."""
        width = 4**_SUM_MEMORY
        origins = np.empty((len(self.mean) + 1) * (width + 5), np.int16)
        edges = np.empty(4 * len(origins), np.int16), np.empty(4 * len(origins), np.float32)
        sums = _Sums(best.copy(), *edges)
        offsets, costs = _advance(*self._problem(), width, _SUM_MEMORY, origins, sums)
        masses = np.zeros((2, width + 5))
        masses[len(self.mean) % 2, : len(costs)] = np.exp(-costs)
        return _hand_back(origins, offsets, sums, masses)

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
    reach = np.flatnonzero(abs(factor).max(axis=0) > _NEGLIGIBLE_PULL).max(initial=0)
    return np.ascontiguousarray(factor[:, : reach + 1])


def energies_of(codes: Codes, table: Floats) -> Floats:
    return table[codes[:-1], codes[1:]]


def prior(table: Floats) -> tuple[float, float]:
    """The mean and the variance of a bond's energy in a random sequence."""
    return float(table.mean()), max(float(table.var()), 1e-4)


@kernel()
def smallest(values: Floats, count: int, rank: int) -> float:
    """Hoare's selection, which reorders `values`. NumPy's takes seconds to compile."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return values[rank]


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
    """Extend the beginnings base by base. Return where each base's nodes start, and the last costs.

    Node k has the edges 4k to 4k + 3, one for each next base. `origins` gets the edge that led to
    each node. Edges with the same ending share a slot, and the best slots are the next nodes.
    """
    bonds, band = factor.shape
    mask, room = (1 << 2 * memory) - 1, width + 5
    slot_of, offsets = np.zeros(mask + 1, np.int64), np.zeros(bonds + 2, np.int64)
    keys, costs = np.zeros(room, np.int64), np.zeros(room)
    edge_slots, slot_keys = np.zeros(4 * room, np.int64), np.zeros(4 * room, np.int64)
    slot_edges, node_of = np.zeros(4 * room, np.int64), np.zeros(4 * room, np.int64)
    edge_costs, slot_costs, scratch = np.zeros(4 * room), np.zeros(4 * room), np.zeros(4 * room)
    # What a beginning has contributed so far to the residuals of the next bonds.
    pending, next_pending = np.zeros(room * band), np.zeros(room * band)
    for base in range(4):
        keys[base] = origins[base] = base
    nodes = offsets[1] = 4
    pinned_node = pinned_slot = -1
    if sums is not None:
        pinned_node = sums.pinned[0]

    for bond in range(bonds):
        slots = 0
        for edge in range(4 * nodes):
            node, base = edge >> 2, edge & 3
            last = keys[node] & 3
            residual = pending[node * band] + factor[bond, 0] * (table[last, base] - mean[bond])
            cost = costs[node] + 0.5 * residual * residual - prior_costs[last, base]
            key = (4 * keys[node] + base) & mask
            slot = slot_of[key] - 1
            if slot < 0:
                slot, slots = slots, slots + 1
                slot_of[key], slot_keys[slot] = slots, key
                slot_costs[slot], slot_edges[slot], scratch[slot] = cost, edge, 0.0
            elif cost < slot_costs[slot]:
                slot_costs[slot], slot_edges[slot] = cost, edge
            edge_costs[edge], edge_slots[edge] = cost, slot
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

        lowest, hopeful = math.inf, 0
        for slot in range(slots):
            scratch[slot] = slot_costs[slot]
            lowest = min(lowest, slot_costs[slot])
        limit = lowest + _HOPELESS
        for slot in range(slots):
            hopeful += slot_costs[slot] <= limit
        places = min(min(max(hopeful, _NARROWEST), width), slots)
        if places != hopeful:
            limit = smallest(scratch, slots, places - 1)
        # Among equal costs at the limit, the first ones get the places that are left.
        for slot in range(slots):
            places -= slot_costs[slot] < limit
        kept = 0
        for slot in range(slots):
            slot_of[slot_keys[slot]], node_of[slot] = 0, -1
            at_limit = slot_costs[slot] == limit and places > 0
            places -= at_limit
            if slot_costs[slot] < limit or at_limit or slot == pinned_slot:
                edge, key = slot_edges[slot], slot_keys[slot]
                deviation = table[key >> 2 & 3, key & 3] - mean[bond]
                source, target = np.uint64((edge >> 2) * band + 1), np.uint64(kept * band)
                for ahead in range(np.uint64(band - 1)):
                    pull = factor[bond, ahead + np.uint64(1)] * deviation
                    next_pending[target + ahead] = pending[source + ahead] + pull
                keys[kept], costs[kept] = key, slot_costs[slot] - lowest
                origins[offsets[bond + 1] + kept], node_of[slot] = edge, kept
                kept += 1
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
def _hand_back(origins: Ints, offsets: Ints, sums: _Sums, masses: Floats) -> Floats:
    """Each node hands its probability back along its edges, in the shares that it was made of.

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
