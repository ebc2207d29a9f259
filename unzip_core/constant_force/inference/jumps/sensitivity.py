"""How the chance of each move depends on the bond energies, and the Fisher information in that.

The derivative of U by one rate is a convolution in time, and so a plain product of resolvents
G(z) = (z − H)⁻¹. Along a row of G each entry is its neighbour times a known ratio, which makes the
derivatives cheap. The Laplace transform is inverted by the Euler summation of Abate and Whitt.
That is right to about 10⁻¹⁰, which is enough for a curvature; likelihoods never come from here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.model.band import Band
from unzip_core.model.propagator import closing_rates

# Later times leak in as e^(−A), while rounding errors grow as e^(A/2).
_DAMPING = 23.0
_AVERAGED_TERMS = 14
_RAREST_MOVE = 1e-9
# A move or an opening that is expected fewer times than this adds nothing.
_FEWEST_EVENTS = 0.02
# The columns of a `layout`.
OFFSET, FIRST_END, LAST_END, FIRST_BOND, LAST_BOND = range(5)


class Slopes(NamedTuple):
    """∂ ln U[i, j] / ∂g₀(k), as a table over j and k for each start i.

    A row of `layout` holds a table's offset in `values`, its first and last j, and its first and
    last k.
    """

    values: Floats
    layout: Ints


class Sensitivity:
    """`visits` counts the moves from each position; it decides which rare moves matter."""

    def __init__(
        self, opening_rates: Floats, closing_rate: float, dt: float, step: Band, visits: Floats
    ) -> None:
        terms = 8 * math.ceil((12 + 1.5 * math.sqrt(step.width) + _AVERAGED_TERMS) / 8)
        index = np.arange(terms)
        weights = (-1.0) ** index * bdtrc(index - terms + _AVERAGED_TERMS, _AVERAGED_TERMS, 0.5)
        weights *= math.exp(_DAMPING / 2) / dt
        weights[0] /= 2
        nodes = (_DAMPING + 2j * np.pi * index) / (2 * dt)
        opening = np.append(opening_rates, 0)
        resolvent = np.zeros((3, len(opening), terms), complex)
        _fill_resolvent(opening, closing_rates(len(opening_rates), closing_rate), nodes, *resolvent)

        rarest = np.clip(_FEWEST_EVENTS / np.maximum(visits, 1e-300), _RAREST_MOVE, 1e-3)
        likely = step.values >= rarest[:, None]
        leftmost = np.arange(len(opening)) - step.below
        first_ends = leftmost + likely.argmax(axis=1)
        last_ends = leftmost + step.width - 1 - likely[:, ::-1].argmax(axis=1)
        self._layout = np.column_stack([0 * leftmost, first_ends, last_ends, leftmost, leftmost])
        _find_bonds(opening, resolvent, weights / nodes, rarest, self._layout)
        self._starts = np.flatnonzero(visits[:-1])
        self._step, self._visits = step, visits
        ratios = np.stack([resolvent[1:].real, resolvent[1:].imag], axis=2)
        self._chain = opening, resolvent, ratios, weights

    def fisher(self) -> Floats:
        """Return F, with F[k, d] for the bonds k and k + d."""
        spans = self._layout[self._starts, LAST_BOND] - self._layout[self._starts, FIRST_BOND]
        fisher = np.zeros((len(self._layout) - 1, spans.max(initial=0) + 1))
        scales = np.sqrt(self._visits[:, None] / np.maximum(self._step.values, _RAREST_MOVE))
        _add_fisher(*self._chain, self._starts, self._layout, scales, self._step.below, fisher)
        return fisher

    def slopes(self) -> Slopes:
        layout = self._layout.copy()
        layout[self._visits == 0, LAST_END] = layout[-1, LAST_END] = -1
        tables, offset = [np.zeros(0)], 0
        chances = np.maximum(self._step.values, _RAREST_MOVE)
        for start in self._starts.tolist():
            derivatives = _derivatives(*self._chain, start, layout)
            first = self._step.below + layout[start, FIRST_END] - start
            tables.append((derivatives / chances[start, first:][: derivatives.shape[1]]).T.ravel())
            layout[start, OFFSET], offset = offset, offset + len(tables[-1])
        return Slopes(np.concatenate(tables), layout)


@kernel()
def _fill_resolvent(
    opening: Floats,
    closing: Floats,
    nodes: np.ndarray,
    diagonal: np.ndarray,
    down: np.ndarray,
    up: np.ndarray,
) -> None:
    """G[j, j], and the factors that carry a row of G down to j from j+1, or up to j from j−1."""
    size = len(opening)
    for site in range(size):
        for term in range(len(nodes)):
            diagonal[site, term] = nodes[term] + opening[site] + closing[site]
            if site > 0:
                diagonal[site, term] -= opening[site - 1] * down[site - 1, term]
            if site < size - 1:
                down[site, term] = closing[site + 1] / diagonal[site, term]
    for site in range(size - 1, -1, -1):
        for term in range(len(nodes)):
            returning = closing[site + 1] * up[site + 1, term] if site < size - 1 else 0j
            if site > 0:
                leaving = nodes[term] + opening[site] + closing[site] - returning
                up[site, term] = opening[site - 1] / leaving
            diagonal[site, term] = 1 / (diagonal[site, term] - returning)


@kernel()
def _find_bonds(
    opening: Floats, resolvent: np.ndarray, time_weights: np.ndarray, rarest: Floats, layout: Ints
) -> None:
    """The bonds that matter to a start are those that the fork may open during a move."""
    row = np.empty(len(time_weights), np.complex128)
    for start in range(len(opening) - 1):
        for way in range(2):
            for term in range(len(row)):
                row[term] = time_weights[term] * resolvent[0, start, term]
            bond = start
            while 0 <= bond < len(opening) - 1:
                layout[start, FIRST_BOND + way] = bond
                bond += 2 * way - 1
                time = 0.0
                for term in range(len(row)):
                    row[term] *= resolvent[1 + way, bond, term]
                    time += row[term].real
                landing = layout[start, FIRST_END] <= bond <= layout[start, LAST_END]
                if opening[bond] * time < 10 * rarest[start] and not landing:
                    break


@kernel(fastmath=True)
def _derivatives(
    opening: Floats,
    resolvent: np.ndarray,
    ratios: Floats,
    weights: Floats,
    start: int,
    layout: Ints,
) -> Floats:
    """∂U[start, j] / ∂g₀(k), with a row for each k and a column for each j."""
    first_end, last_end = layout[start, FIRST_END], layout[start, LAST_END]
    first, last = layout[start, FIRST_BOND], layout[start, LAST_BOND]
    terms = len(weights)
    diagonal, down, up = resolvent[0], resolvent[1], resolvent[2]
    row = np.empty((last - first + 1, terms), np.complex128)
    for term in range(terms):
        row[start - first, term] = weights[term] * diagonal[start, term]
    for bond in range(start + 1, last + 1):
        for term in range(terms):
            row[bond - first, term] = row[bond - first - 1, term] * up[bond, term]
    for bond in range(start - 1, first - 1, -1):
        for term in range(terms):
            row[bond - first, term] = row[bond - first + 1, term] * down[bond, term]

    derivatives = np.zeros((len(row), last_end - first_end + 1))
    real, imag = np.empty(terms), np.empty(terms)
    for bond in range(first, last + 1):
        for way in range(2):
            total = 0.0
            for term in range(terms):
                here, there = diagonal[bond, term], diagonal[bond + 1, term]
                change = (
                    there - here * up[bond + 1, term] if way else there * down[bond, term] - here
                )
                value = opening[bond] * row[bond - first, term] * change
                real[term], imag[term] = value.real, value.imag
                total += value.real
            end = bond + way
            while True:
                if first_end <= end <= last_end:
                    derivatives[bond - first, end - first_end] = total
                end += 2 * way - 1
                if (end > last_end if way else end < first_end) or abs(real[0]) < 1e-18:
                    break
                total = 0.0
                for term in range(terms):
                    x, y = ratios[way, end, 0, term], ratios[way, end, 1, term]
                    real[term], imag[term] = (
                        real[term] * x - imag[term] * y,
                        real[term] * y + imag[term] * x,
                    )
                    total += real[term]
    return derivatives


@kernel(fastmath=True)
def _add_fisher(
    opening: Floats,
    resolvent: np.ndarray,
    ratios: Floats,
    weights: Floats,
    starts: Ints,
    layout: Ints,
    scales: Floats,
    below: int,
    fisher: Floats,
) -> None:
    for start in starts:
        scaled = _derivatives(opening, resolvent, ratios, weights, start, layout)
        scale = scales[start, below + layout[start, FIRST_END] - start :]
        for one in range(len(scaled)):
            for end in range(scaled.shape[1]):
                scaled[one, end] *= scale[end]
            for other in range(one + 1):
                total = 0.0
                for end in range(scaled.shape[1]):
                    total += scaled[one, end] * scaled[other, end]
                fisher[layout[start, FIRST_BOND] + other, one - other] += total
