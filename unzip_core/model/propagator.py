"""U = exp(HΔt): where the fork is one sample later.

Uniformisation and squaring only ever add positive terms, so small entries keep their digits.
"""

import math

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.model.band import Band
from unzip_core.model.series import Series

CUTOFF = 1e-16
# The product of two such entries is still an ordinary float.
LOWEST_CUTOFF = 1e-145
# Up to this many attempts, terms of the series are cheaper than squarings.
_ATTEMPTS_PER_SERIES = 2.0
_MAX_ENTRIES = 2 * 10**7
_MAX_PRODUCT_WORK = 2 * 10**9


def closing_rates(bonds: int, closing_rate: float) -> Floats:
    """The rate of closing at each position. The first cannot close, and the last is the end."""
    return np.pad(np.full(bonds - 1, closing_rate), 1)


def likely_width(opening_rates: Floats, closing_rate: float, dt: float) -> int:
    """About how many positions a row of U spans, without computing it."""
    opening = float(np.exp(np.log(opening_rates).mean()))
    drift, spread = abs(opening - closing_rate) * dt, math.sqrt((opening + closing_rate) * dt)
    return int(
        min(len(opening_rates) + 1, (drift if opening > closing_rate else 0) + 10 * spread + 12)
    )


def check_propagator_size(opening_rates: Floats, closing_rate: float, dt: float) -> None:
    size, width = len(opening_rates) + 1, likely_width(opening_rates, closing_rate, dt)
    if size * width > _MAX_ENTRIES or size * width**2 > _MAX_PRODUCT_WORK:
        raise ValueError(
            f"in {dt:g} s the fork can cross about {width:,} bases, too many to follow along "
            f"{size:,} bases; take a shorter Δt, a lower force or a shorter region"
        )


class Propagator:
    """U for the given rates, with each entry right to about `cutoff`.

    With `keep_steps`, the intermediate products are kept for `expected_dwells`.
    """

    def __init__(
        self,
        opening_rates: Floats,
        closing_rate: float,
        dt: float,
        cutoff: float = CUTOFF,
        *,
        keep_steps: bool = False,
    ) -> None:
        opening, closing = (
            np.append(opening_rates, 0),
            closing_rates(len(opening_rates), closing_rate),
        )
        self._attempt_rate = float((opening + closing).max())
        staying = self._attempt_rate - (opening + closing)
        self._attempt = np.array([closing, staying, opening]) / self._attempt_rate
        squarings = max(0, math.ceil(math.log2(self._attempt_rate * dt / _ATTEMPTS_PER_SERIES)))
        cutoff = max(cutoff / 2**squarings, LOWEST_CUTOFF / 1e8)
        weights = _poisson_weights(self._attempt_rate * dt / 2**squarings, cutoff)

        self._series = Series(self._attempt, weights, cutoff / len(weights), keep_steps=keep_steps)
        self._squared: list[Band] = []
        matrix = self._series.sum
        for _ in range(squarings):
            if keep_steps:
                self._squared.append(matrix)
            cutoff *= 2
            matrix = matrix.times(matrix, cutoff)
        self.matrix = matrix

    def expected_dwells(self, counts_over_probabilities: Band) -> tuple[Floats, Floats]:
        """Return the mean u and t of each bond, given sampled moves K, passed as K/U.

        They are the derivatives of Σ K·ln U, taken backwards through the steps that gave U.
        """
        adjoint = counts_over_probabilities
        for factor in reversed(self._squared):
            earlier, transposed = factor.zeroed(), factor.transposed()
            earlier.add_product(adjoint, transposed)
            earlier.add_product(transposed, adjoint)
            adjoint = earlier
        _, by_staying, by_opening = self._series.derivatives(adjoint)[:, :-1]
        return by_opening * self._attempt[2, :-1], by_staying / self._attempt_rate


def _poisson_weights(mean: float, cutoff: float) -> list[float]:
    weights = [math.exp(-mean)]
    while weights[-1] > cutoff / 10:
        weights.append(weights[-1] * mean / len(weights))
    return weights
