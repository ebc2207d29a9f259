"""Data at finite bandwidth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from unzip_core import _checks
from unzip_core._result import Result
from unzip_core.data.dwells import Dwells
from unzip_core.data.times import in_seconds
from unzip_core.model.sequence import MAX_BASES

_LARGEST_COUNT = 1e250


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Jumps(Result):
    """All that a sampled, noise-free trace says about the sequence. ``a + b`` pools two.

    Parameters
    ----------
    counts : array_like or scipy.sparse array
        ``counts[i, j]`` is how often a sample at position i was followed by one at j. It is kept as
        a square `scipy.sparse.csr_array` of floats.
    dt : float
        The time between samples, in seconds.
    length : int, optional
        N. An unzipping ends at position N−1. None says that the molecule goes on past the furthest
        position seen.
    reverse_counts : array_like or scipy.sparse array, optional
        The same for unzippings from the far end, with positions counted from there.

    Examples
    --------
    >>> uz.Jumps([[5, 2], [0, 0]], dt=1e-5, length=2).dwells().openings
    array([2.])
    """

    counts: sparse.csr_array
    dt: float
    length: int | None
    reverse_counts: sparse.csr_array | None
    warnings = ()

    def __init__(
        self, counts: Any, *, dt: float, length: int | None = None, reverse_counts: Any = None
    ) -> None:
        length = check_length(length, two_way=reverse_counts is not None)
        if reverse_counts is not None:
            reverse_counts = _check_counts("reverse_counts", reverse_counts, length)
        object.__setattr__(self, "counts", _check_counts("counts", counts, length))
        object.__setattr__(self, "dt", _checks.dt(in_seconds(dt)))
        object.__setattr__(self, "length", length)
        object.__setattr__(self, "reverse_counts", reverse_counts)
        if not ways_of(self):
            raise ValueError("the data hold no move from one sample to the next")

    def dwells(self) -> Dwells:
        """Return u and t as they appear, blind to what the fork did between samples.

        Returns
        -------
        Dwells
            The openings that were seen, and the times in seconds.
        """
        bonds = self.counts.shape[0] - 1
        openings, times = np.zeros((2, bonds))
        for order, counts in ways_of(self):
            times[order] += counts.sum(axis=1)[:-1] * self.dt
            # Summed size by size: a running sum would lose small counts beside huge ones.
            forward = sparse.triu(counts, 1, "coo")
            starts, left, moves = forward.row, forward.col - forward.row, forward.data
            while len(starts):
                openings[order] += np.bincount(starts, moves, bonds)
                longer = left > 1
                starts, left, moves = starts[longer] + 1, left[longer] - 1, moves[longer]
        return Dwells(openings, times)

    def share_beyond(self, jump_range: int) -> float:
        """Return the share of the moves that span more than `jump_range` bases.

        Parameters
        ----------
        jump_range : int
            J, in bases.

        Returns
        -------
        float
            From 0 to 1.
        """
        moves = [counts.tocoo() for _, counts in ways_of(self)]
        beyond = sum(part.data[abs(part.col - part.row) > jump_range].sum() for part in moves)
        return float(beyond / sum(part.data.sum() for part in moves))

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each kind of move that was seen.

        Returns
        -------
        pandas.DataFrame
            With the columns reverse, for unzippings from the far end; from_bp, to_bp and count.
        """
        parts = []
        for order, counts in ways_of(self):
            moves = counts.tocoo()
            columns = {"from_bp": moves.row, "to_bp": moves.col, "count": moves.data}
            parts.append(pd.DataFrame({"reverse": order.step == -1} | columns))
        return pd.concat(parts, ignore_index=True)

    def _answer(self) -> list[str]:
        moves = sum(counts.sum() for _, counts in ways_of(self))
        return [
            f"{moves:.6g} moves between samples {self.dt:g} s apart, of which "
            f"{self.share_beyond(1):.1%} span more than one base."
        ]

    def __add__(self, other: "Jumps") -> "Jumps":
        if not isinstance(other, Jumps):
            return NotImplemented
        check_poolable(self, other)
        reverse = [part.reverse_counts for part in (self, other) if part.reverse_counts is not None]
        return Jumps(
            _pooled([self.counts, other.counts]),
            dt=self.dt,
            length=self.length,
            reverse_counts=_pooled(reverse) if reverse else None,
        )


def ways_of(jumps: Jumps) -> list[tuple[slice, sparse.csr_array]]:
    """For each direction with data: the order in which it meets the bonds, and its counts."""
    ways = [(slice(None), jumps.counts), (slice(None, None, -1), jumps.reverse_counts)]
    return [(order, counts) for order, counts in ways if counts is not None and counts.nnz]


def check_length(length: object, *, two_way: bool) -> int | None:
    if length is not None:
        return _checks.whole_number("length", length, 2, MAX_BASES)
    if two_way:
        raise ValueError("data from both ends need the molecule's length, to line them up")
    return None


def check_poolable(first: Any, second: Any) -> None:
    if not np.isclose(first.dt, second.dt, rtol=1e-6, atol=0):
        raise ValueError(f"data of Δt = {first.dt:g} s and {second.dt:g} s cannot be pooled")
    if first.length != second.length:
        raise ValueError(f"data of the lengths {first.length} and {second.length} cannot be pooled")


def _pooled(parts: list[sparse.csr_array]) -> sparse.csr_array:
    copies = [part.copy() for part in parts]
    for copy in copies:
        copy.resize(max(part.shape for part in parts))
    return sum(copies[1:], start=copies[0])


def _check_counts(name: str, counts: Any, length: int | None) -> sparse.csr_array:
    try:
        table = counts if sparse.issparse(counts) else np.asarray(counts, dtype=float)
        moves = sparse.coo_array(table, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a matrix of numbers: {error}") from None
    if moves.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got the shape {moves.shape}")
    moves.eliminate_zeros()

    def refuse(bad: np.ndarray, reason: str) -> None:
        if bad.any():
            at = bad.argmax()
            raise ValueError(
                f"{name}[{moves.row[at]}, {moves.col[at]}] is {moves.data[at]:g}, but {reason}"
            )

    refuse(
        ~((moves.data > 0) & (moves.data <= _LARGEST_COUNT)),
        "counts must be finite and not negative",
    )
    furthest = np.maximum(moves.row, moves.col)
    limit = length or MAX_BASES
    refuse(furthest >= limit, f"a molecule of {limit:,} bases has no position past {limit - 1:,}")
    if length:
        refuse(
            (moves.row == length - 1) & (moves.col != moves.row),
            "an unzipping ends at the last position; end each run there, or give length=None",
        )
    size = length or max(int(furthest.max(initial=0)) + 1, 2)
    return sparse.csr_array((moves.data, (moves.row, moves.col)), shape=(size, size))
