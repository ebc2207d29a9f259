"""Square banded matrices without negative entries, whose products keep the small ones accurate."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel


@dataclass(frozen=True, eq=False)
class Band:
    """The entry (i, j) is ``values[i, below + j - i]``."""

    values: Floats
    below: int

    @classmethod
    def from_entries(cls, rows: Ints, columns: Ints, entries: Floats, size: int) -> "Band":
        offsets = columns - rows
        below = -int(offsets.min(initial=0))
        values = np.zeros((size, below + offsets.max(initial=0) + 1))
        values[rows, below + offsets] = entries
        return cls(values, below)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def at(self, rows: Ints, columns: Ints) -> Floats:
        slots = self.below + columns - rows
        inside = (slots >= 0) & (slots < self.width)
        return np.where(inside, self.values[rows, np.where(inside, slots, 0)], 0.0)

    def to_sparse(self) -> sparse.csr_array:
        rows, slots = np.nonzero(self.values)
        entries = self.values[rows, slots], (rows, rows + slots - self.below)
        return sparse.csr_array(entries, shape=(len(self.values),) * 2)

    def transposed(self) -> "Band":
        return Band(_transpose(self.values, self.below), self.width - 1 - self.below)

    def times(self, other: "Band", cutoff: float) -> "Band":
        """The product, without the entries below `cutoff`."""
        reach = len(self.values) - 1
        below = min(self.below + other.below, reach)
        above = min(self.width + other.width - 2 - self.below - other.below, reach)
        product = np.zeros((reach + 1, below + above + 1))
        _add_product(self.values, self.below, other.values, other.below, product, below)
        first, stop = _drop_small(product, below, cutoff)
        return Band(product[:, first:stop].copy(), below - first)

    def add_product(self, first: "Band", second: "Band") -> None:
        """Add the part of first·second that falls within this band."""
        _add_product(
            first.values, first.below, second.values, second.below, self.values, self.below
        )

    def zeroed(self) -> "Band":
        return Band(np.zeros_like(self.values), self.below)


@kernel(fastmath={"contract"})
def _add_product(
    first: Floats, first_below: int, second: Floats, second_below: int, total: Floats, below: int
) -> None:
    size, width = total.shape
    # Most rows are far narrower than the widest.
    starts, stops = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for row in range(size):
        stops[row] = second.shape[1]
        while stops[row] > 0 and second[row, stops[row] - 1] == 0:
            stops[row] -= 1
        while starts[row] < stops[row] and second[row, starts[row]] == 0:
            starts[row] += 1
    for row in range(size):
        for slot in range(first.shape[1]):
            weight = first[row, slot]
            if weight != 0:
                middle = row + slot - first_below
                shift = middle - second_below - row + below
                start, stop = max(starts[middle], -shift), min(stops[middle], width - shift)
                # Unsigned indices cannot wrap around, which lets the loop be vectorised.
                source, target = np.uint64(start), np.uint64(start + shift)
                for step in range(np.uint64(max(stop - start, 0))):
                    total[row, target + step] += weight * second[middle, source + step]


@kernel()
def _drop_small(values: Floats, below: int, cutoff: float) -> tuple[int, int]:
    """Zero the entries below `cutoff`, and return the range of the slots still in use."""
    first, stop = below, below + 1
    for row in range(len(values)):
        for slot in range(values.shape[1]):
            values[row, slot] = values[row, slot] if values[row, slot] >= cutoff else 0.0
        for slot in range(first):
            first = min(first, slot) if values[row, slot] else first
        for slot in range(stop, values.shape[1]):
            stop = slot + 1 if values[row, slot] else stop
    return first, stop


@kernel()
def _transpose(values: Floats, below: int) -> Floats:
    size, width = values.shape
    flipped = np.zeros((size, width))
    for row in range(size):
        for slot in range(max(0, below - row), min(width, size + below - row)):
            flipped[row + slot - below, width - 1 - slot] = values[row, slot]
    return flipped
