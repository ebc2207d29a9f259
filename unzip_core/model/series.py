"""Σ wₖ·Aᵏ for a tridiagonal A without negative entries, and its derivatives by A.

Matrices are kept diagonal by diagonal here, since loops along the molecule vectorise well. The
entry (i, j) is ``diagonals[below + j - i, 1 + i]``, with a zero at both ends of each diagonal.
"""

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._kernels import kernel
from unzip_core.model.band import Band


class Series:
    """The rows of `attempt` are A[i, i − 1], A[i, i] and A[i, i + 1].

    Each step of Horner's rule drops the entries below `cutoff`. `derivatives` needs `keep_steps`.
    """

    def __init__(
        self, attempt: Floats, weights: list[float], cutoff: float, *, keep_steps: bool
    ) -> None:
        self._attempt = _padded(attempt)
        self._steps: list[tuple[Floats, int]] = []
        diagonals, below = _padded(np.full((1, attempt.shape[1]), weights[-1])), 0
        for weight in reversed(weights[:-1]):
            if keep_steps:
                self._steps.append((diagonals, below))
            product = np.zeros((len(diagonals) + 2, diagonals.shape[1]))
            first, stop = _multiply(self._attempt, diagonals, below, cutoff, product)
            product[below + 1, 1:-1] += weight
            diagonals, below = product[first:stop], below + 1 - first
        self.sum = Band(np.ascontiguousarray(diagonals[:, 1:-1].T), below)

    def derivatives(self, by_sum: Band) -> Floats:
        """A function's derivatives by `attempt`, given those by the entries of the sum."""
        by_attempt = np.zeros_like(self._attempt)
        later, later_below = _padded(by_sum.values.T), by_sum.below
        for factor, below in reversed(self._steps):
            earlier = np.zeros_like(factor)
            _step_back(self._attempt, factor, later, later_below - below, earlier, by_attempt)
            later, later_below = earlier, below
        return by_attempt[:, 1:-1]


def _padded(diagonals: Floats) -> Floats:
    padded = np.zeros((len(diagonals), diagonals.shape[1] + 2))
    padded[:, 1:-1] = diagonals
    return padded


@kernel(fastmath={"contract"})
def _multiply(
    attempt: Floats, factor: Floats, below: int, cutoff: float, product: Floats
) -> tuple[int, int]:
    """Fill `product` with A·factor, and return the range of its diagonals that are in use."""
    size = attempt.shape[1] - 2
    first, stop = below + 1, below + 2
    for slot in range(len(product)):
        target = product[slot, 1:]
        for move in range(max(0, slot + 1 - len(factor)), min(3, slot + 1)):
            chances, source = attempt[move, 1:], factor[slot - move, move:]
            for row in range(size):
                target[row] += chances[row] * source[row]
        kept = 0
        for row in range(size):
            kept += target[row] >= cutoff
            target[row] = target[row] if target[row] >= cutoff else 0.0
        if kept:
            first, stop = min(first, slot), max(stop, slot + 1)
    return first, stop


@kernel(fastmath={"contract"})
def _step_back(
    attempt: Floats, factor: Floats, later: Floats, shift: int, earlier: Floats, by_attempt: Floats
) -> None:
    """Backpropagate from A·factor to both. `later` has `shift` more diagonals below."""
    size = attempt.shape[1] - 2
    for slot in range(len(factor)):
        for move in range(3):
            if 0 <= slot + shift + move - 1 < len(later):
                given, chances = later[slot + shift + move - 1, 1:], attempt[move, 1:]
                source, target = factor[slot, move:], earlier[slot, move:]
                total = by_attempt[move, 1:]
                for row in range(size):
                    total[row] += given[row] * source[row]
                for row in range(size):
                    target[row] += given[row] * chances[row]
