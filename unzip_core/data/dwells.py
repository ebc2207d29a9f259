"""Data at ideal bandwidth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core._arrays import Floats, read_only
from unzip_core._result import Result
from unzip_core._wording import counted
from unzip_core.data.times import durations, refuse_times

# Leaves room for a count or a time to be multiplied by any allowed rate.
_LARGEST_VALUE = 1e270


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Dwells(Result):
    """All that a perfectly resolved trace says about the sequence: u and t of each bond.

    ``a + b`` pools two data sets. If one stops short, its further bonds count as never opened.

    Parameters
    ----------
    openings : array_like
        u: how often each bond opened. Kept as floats, because u can pass 2⁶⁴.
    times : array_like
        t: how long the fork stood in front of each bond in total, in seconds.

    Examples
    --------
    >>> (uz.Dwells([3, 1], [2e-6, 1e-6]) + uz.Dwells([1], [1e-6])).openings
    array([4., 1.])
    """

    openings: Floats
    times: Floats
    warnings = ()

    def __init__(self, openings: ArrayLike, times: ArrayLike) -> None:
        object.__setattr__(self, "openings", _per_bond("openings", openings))
        object.__setattr__(self, "times", _per_bond("times", durations(times)))
        if len(self.openings) != len(self.times):
            raise ValueError(
                "openings and times need one value per bond each, "
                f"got {len(self.openings):,} and {len(self.times):,}"
            )

    @property
    def length(self) -> int:
        """N, the number of bases: one more than the bonds."""
        return len(self.openings) + 1

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each bond.

        Returns
        -------
        pandas.DataFrame
            With the columns bond, from 1, openings and time_s.
        """
        bonds = np.arange(1, self.length)
        return pd.DataFrame({"bond": bonds, "openings": self.openings, "time_s": self.times})

    def _answer(self) -> list[str]:
        return [
            f"The dwells of {counted(self.length - 1, 'bond')}: {self.openings.sum():.6g} openings "
            f"in {self.times.sum():.3g} s."
        ]

    def __add__(self, other: "Dwells") -> "Dwells":
        if not isinstance(other, Dwells):
            return NotImplemented
        pooled = np.zeros((2, max(self.length, other.length) - 1))
        for part in (self, other):
            pooled[:, : part.length - 1] += part.openings, part.times
        return Dwells(*pooled)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Dwells)
            and np.array_equal(self.openings, other.openings)
            and np.array_equal(self.times, other.times)
        )


def _per_bond(name: str, values: ArrayLike) -> Floats:
    try:
        refuse_times(values)
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}") from None
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must hold one number per bond, got the shape {array.shape}")
    bad = np.flatnonzero(~((array >= 0) & (array <= _LARGEST_VALUE)))
    if bad.size:
        raise ValueError(
            f"{name} must be finite, not negative and at most {_LARGEST_VALUE:g}, "
            f"got {array[bad[0]]} at bond {bad[0] + 1:,}"
        )
    return read_only(array)
