"""Rc from the Fisher matrix I: a rival whose energies are off by δ has Rc = 8 / δᵀIδ.

A rival is a sequence that differs from the true one over a short stretch.
"""

import math

import numpy as np
from scipy.linalg import cholesky_banded

from unzip_core._arrays import Codes, Floats
from unzip_core._kernels import kernel
from unzip_core.constant_force.inference.jumps.beam import smallest
from unzip_core.constant_force.inference.jumps.likelihood import mirrored
from unzip_core.studies.forecasts.information import Information

_LONGEST_RIVAL = 32
_BEAM = 48
# Under a wide blur a rival's last bases cost nothing yet. This much ranks small changes first.
_RIDGE = 1e-8
# A rival that has agreed with the truth for this many bases has ended.
_ENDED = 4
# The columns for each rival: its last base, its wrong bases as bits, and how long it has agreed.
_BASE, _WRONG, _AGREED = range(3)


def gaussian_decay_constants(
    truth: Codes, table: Floats, information: Information, weak_strong: bool
) -> Floats:
    constants = np.empty(len(truth))
    for stretch in information.stretches:
        band = mirrored(stretch.band)
        band[:, 0] *= 1 + _RIDGE
        upper = cholesky_banded(band.T, lower=True, check_finite=False)
        factor = mirrored(np.ascontiguousarray(upper.T))[:, : 2 * _LONGEST_RIVAL]
        bases = truth[stretch.first : stretch.first + len(factor) + 1].copy()
        costs = np.full(len(bases), math.inf)
        _cheapest_rivals(np.ascontiguousarray(factor), bases, table, int(weak_strong), costs)
        own = costs[stretch.own.start - stretch.first : stretch.own.stop - stretch.first]
        with np.errstate(divide="ignore"):
            constants[stretch.own] = 8 / own
    return constants


@kernel(fastmath={"contract", "reassoc"})
def _cheapest_rivals(
    factor: Floats, truth: Codes, table: Floats, tolerated: int, cheapest: Floats
) -> None:
    """From each base a beam of rivals grows, ranked by a lower bound on their final cost.

    With I = CᵀC and ``factor[k, d] = C[k + d, k]``, that is the squared residuals so far.
    """
    bonds, band = factor.shape
    room = 4 * _BEAM
    pending, grown = np.zeros((_BEAM, band + 1)), np.zeros((_BEAM, band + 1))
    nodes, edges = np.zeros((_BEAM, 3), np.int64), np.zeros((room, 3), np.int64)
    costs, edge_costs, gaps, scratch = (
        np.zeros(_BEAM),
        np.zeros(room),
        np.zeros(room),
        np.zeros(room),
    )
    for start in range(bonds + 1):
        count, costs[0] = 1, 0.0
        pending[0] = 0.0
        nodes[0, _BASE], nodes[0, _WRONG], nodes[0, _AGREED] = truth[max(start - 1, 0)], 0, 0
        for site in range(start, min(start + _LONGEST_RIVAL, bonds + 1)):
            bond = max(site - 1, 0)
            for edge in range(4 * count):
                node, base = edge >> 2, edge & 3
                gap = (
                    table[nodes[node, _BASE], base] - table[truth[bond], truth[site]]
                    if site
                    else 0.0
                )
                agreed = nodes[node, _AGREED] + 1 if base == truth[site] else 0
                wrong = np.int64(base ^ truth[site] > tolerated) << (site - start)
                edges[edge, _BASE], edges[edge, _WRONG], edges[edge, _AGREED] = (
                    base,
                    nodes[node, _WRONG] | wrong,
                    agreed,
                )
                ended = agreed >= (_ENDED if site > start else 1)
                residual = pending[node, 0] + factor[bond, 0] * gap
                gaps[edge] = gap
                scratch[edge] = edge_costs[edge] = 1e300 if ended else costs[node] + residual**2
            limit = min(smallest(scratch, 4 * count, min(_BEAM, 4 * count) - 1), 1e299)
            kept = 0
            for edge in range(4 * count):
                if edge_costs[edge] > limit or kept == _BEAM:
                    continue
                for ahead in range(band - 1):
                    term = factor[bond, ahead + 1] * gaps[edge]
                    grown[kept, ahead] = pending[edge >> 2, ahead + 1] + term
                costs[kept] = total = edge_costs[edge]
                for field in range(3):
                    nodes[kept, field] = edges[edge, field]
                if site < bonds and not nodes[kept, _AGREED]:
                    # What it costs to return to the truth at the next base.
                    gap = table[edge & 3, truth[site + 1]] - table[truth[site], truth[site + 1]]
                    for ahead in range(band):
                        total += (grown[kept, ahead] + factor[site, ahead] * gap) ** 2
                for offset in range(0 if nodes[kept, _AGREED] else site - start + 1):
                    if nodes[kept, _WRONG] >> offset & 1:
                        cheapest[start + offset] = min(cheapest[start + offset], total)
                kept += 1
            count, pending, grown = kept, grown, pending
            if not count:
                break
