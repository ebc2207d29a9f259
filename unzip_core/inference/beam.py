"""From a Gaussian likelihood over the bond energies to sequences.

Under a Gaussian prior, each bond's energy has a Gaussian distribution given the earlier bonds,
with the later ones integrated out. Divided by the prior, these factors rank the beginnings of
sequences with all the data in view, which lets a narrow beam find the best one.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg import cho_solve_banded, cholesky_banded

from unzip_core._arrays import Codes, Floats
from unzip_core.inference.jump_likelihood import Expansion, mirrored

# Beginnings that cost this much more than the best are dropped, but for the best few.
_HOPELESS = 16.0
_NARROWEST, _WIDEST = 32, 2000
# Beginnings that end in this many equal bases are merged. A sum must keep every such ending,
# or it would forget the alternatives to early bases and grow too sure of them.
_SEARCH_MEMORY, _SUM_MEMORY = 9, 5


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
        centre, variance = prior(table)
        precision = expansion.fisher.copy()
        # The last term outweighs the rounding errors of a huge Fisher matrix.
        precision[:, 0] += 1 / variance + damping + 1e-13 * precision[:, 0]
        upper = cholesky_banded(mirrored(precision).T, lower=True)
        slope = expansion.gradient - (expansion.energies - centre) / variance
        step = cho_solve_banded((upper, True), slope[::-1])[::-1]
        return cls(expansion.energies + step, mirrored(np.ascontiguousarray(upper.T)), table)

    def best_sequence(self) -> Codes:
        return _search(*self._problem(), _WIDEST, _SEARCH_MEMORY, np.zeros(0, np.uint8))[0]

    def probabilities(self, best: Codes) -> Floats:
        """Sum over all sequences. Beyond a few bases, each has the past of its best relative."""
        return _search(*self._problem(), 4**_SUM_MEMORY, _SUM_MEMORY, best.copy())[1]

    def _problem(self) -> tuple[Floats, Floats, Floats, Floats]:
        centre, variance = prior(self.table)
        return self.mean, self.factor, self.table, (self.table - centre) ** 2 / (2 * variance)


def energies_of(codes: Codes, table: Floats) -> Floats:
    return table[codes[:-1], codes[1:]]


def prior(table: Floats) -> tuple[float, float]:
    """The mean and the variance of a bond's energy in a random sequence."""
    return float(table.mean()), max(float(table.var()), 1e-4)


@njit(nogil=True, cache=True, fastmath={"contract"})
def _search(
    mean: Floats,
    factor: Floats,
    table: Floats,
    prior_costs: Floats,
    width: int,
    memory: int,
    pinned: Codes,
) -> tuple[Codes, Floats]:
    """Without `pinned`, return the best sequence. With it, return probabilities around it."""
    bonds, band = factor.shape
    summing, mask = len(pinned) > 0, 4**memory - 1
    slot_of = np.full(mask + 1, -1, np.int32)
    keys, costs = np.arange(4), np.zeros(4)
    # What a beginning has contributed so far to the residuals of the next bonds.
    pending, next_pending = np.zeros((2, max(width, 4) + 1, band))
    pinned_key = np.int64(pinned[0]) if summing else -1
    pinned_node = pinned_key
    # Per bond: the edge that led to each node, and when summing where every edge went.
    origins = [np.arange(4).astype(np.int16)]
    targets = [np.zeros(0, np.int16)]
    shares = [np.zeros(0, np.float32)]

    for bond in range(bonds):
        edges = 4 * len(keys)
        edge_costs, edge_slots = np.empty(edges), np.empty(edges, np.int32)
        slot_keys, slot_edges, slot_costs = (
            np.empty(edges, np.int64),
            np.empty(edges, np.int64),
            np.empty(edges),
        )
        slots = 0
        for edge in range(edges):
            node, base = edge >> 2, edge & 3
            last = keys[node] & 3
            residual = pending[node, 0] + factor[bond, 0] * (table[last, base] - mean[bond])
            cost = costs[node] + 0.5 * residual**2 - prior_costs[last, base]
            key = (4 * keys[node] + base) & mask
            slot = slot_of[key]
            if slot < 0:
                slot_of[key] = slot = slots
                slot_keys[slot], slot_costs[slot], slot_edges[slot] = key, cost, edge
                slots += 1
            elif cost < slot_costs[slot]:
                slot_costs[slot], slot_edges[slot] = cost, edge
            edge_costs[edge], edge_slots[edge] = cost, slot
        pinned_slot = -1
        edge_shares = np.zeros(edges if summing else 0, np.float32)
        if summing:
            totals = np.zeros(slots)
            for edge in range(edges):
                gap = edge_costs[edge] - slot_costs[edge_slots[edge]]
                edge_shares[edge] = math.exp(-gap) if gap < 40 else 0.0
                totals[edge_slots[edge]] += edge_shares[edge]
            for edge in range(edges):
                edge_shares[edge] /= totals[edge_slots[edge]]
            slot_costs[:slots] -= np.log(totals)
            pinned_slot = edge_slots[4 * pinned_node + pinned[bond + 1]]
            slot_edges[pinned_slot] = 4 * pinned_node + pinned[bond + 1]

        lowest = slot_costs[:slots].min()
        limit = lowest + _HOPELESS
        hopeful = (slot_costs[:slots] <= limit).sum()
        room = min(max(hopeful, _NARROWEST), width, slots)
        if room != hopeful:
            limit = np.partition(slot_costs[:slots], room - 1)[room - 1]
        # Among equal costs at the limit, the first ones get the places that are left.
        places_at_limit = room - (slot_costs[:slots] < limit).sum()
        node_of = np.full(slots, -1, np.int16)
        new_keys, new_costs = np.empty(room + 1, np.int64), np.empty(room + 1)
        origin = np.empty(room + 1, np.int16)
        kept = 0
        for slot in range(slots):
            slot_of[slot_keys[slot]] = -1
            at_limit = slot_costs[slot] == limit and places_at_limit > 0
            places_at_limit -= at_limit
            if slot_costs[slot] < limit or at_limit or slot == pinned_slot:
                edge = slot_edges[slot]
                node = edge >> 2
                deviation = table[keys[node] & 3, edge & 3] - mean[bond]
                for ahead in range(np.uint64(band - 1)):
                    later = ahead + np.uint64(1)
                    next_pending[kept, ahead] = (
                        pending[node, later] + factor[bond, later] * deviation
                    )
                new_keys[kept], new_costs[kept] = slot_keys[slot], slot_costs[slot] - lowest
                origin[kept], node_of[slot] = edge, kept
                kept += 1
        keys, costs = new_keys[:kept], new_costs[:kept]
        pending, next_pending = next_pending, pending
        origins.append(origin[:kept])
        if summing:
            pinned_node = node_of[pinned_slot]
            targets.append(node_of[edge_slots])
            shares.append(edge_shares)

    best, node = np.empty(bonds + 1, np.uint8), int(costs.argmin())
    for site in range(bonds, -1, -1):
        best[site], node = origins[site][node] & 3, origins[site][node] >> 2
    probabilities = np.zeros((bonds + 1 if summing else 0, 4))
    if summing:
        # Each node hands its probability back along its edges, in the shares that it was made of.
        mass = np.exp(-costs) / np.exp(-costs).sum()
        for site in range(bonds, -1, -1):
            for node in range(len(mass)):
                probabilities[site, origins[site][node] & 3] += mass[node]
            earlier = np.zeros(len(targets[site]) // 4)
            for edge in range(len(targets[site])):
                if targets[site][edge] >= 0:
                    earlier[edge >> 2] += mass[targets[site][edge]] * shares[site][edge]
            mass = earlier / max(earlier.sum(), 1e-300)
    return best, probabilities
