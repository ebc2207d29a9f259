"""The stretch of the molecule that is on show, and how much of it is sent to the browser."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

_MAX_POINTS = 1000  # About one for each pixel.


@dataclass(frozen=True)
class Region:
    """Where plots along the sequence look. Bases count from 1.

    Parameters
    ----------
    first, last : int
        The bases at the ends of the axis.
    selected : int, optional
        The base that is marked.
    """

    first: int
    last: int
    selected: int | None = None

    @property
    def _index(self) -> int:
        """The array index of the selected base, or else of the first."""
        return (self.selected or self.first) - 1

    def _around(self, width: int, length: int) -> "Region":
        """At most `width` bases of a molecule of `length`, centred on the selected one."""
        first = max(1, min(self._index + 1 - width // 2, length - width + 1))
        return Region(first, min(first + width - 1, length), self.selected)


class Bins:
    """Groups the bases on show, so that a plot never gets more than `max_points` points."""

    def __init__(self, length: int, region: Region | None, max_points: int = _MAX_POINTS) -> None:
        self.region = region or Region(1, length)
        # A short molecule is sent whole, so that panning never shows a gap.
        whole = length <= max_points
        stop = length if whole else min(self.region.last, length)
        start = 0 if whole else min(self.region.first, stop) - 1
        self.span = slice(start, stop)
        self.width = math.ceil((stop - start) / max_points)
        self._starts = np.arange(0, stop - start, self.width)
        self._sizes = np.diff(self._starts, append=stop - start)
        self.bases = start + self._starts + (self._sizes + 1) / 2
        self.edges = (start + 0.5, start + 0.5 + self.width * len(self._starts))

    def of(self, values: np.ndarray, how: Literal["mean", "max"] = "mean") -> np.ndarray:
        """Bin the last axis, which runs over the whole molecule."""
        return self.within(values[..., self.span], how)

    def within(self, values: np.ndarray, how: Literal["mean", "max"] = "mean") -> np.ndarray:
        """Bin the last axis, which runs over `span`."""
        if how == "max":
            return np.maximum.reduceat(values, self._starts, axis=-1)
        return np.add.reduceat(values, self._starts, axis=-1, dtype=float) / self._sizes

    def label(self, how: Literal["mean", "max"] = "mean") -> str:
        kind = {"mean": "mean", "max": "largest"}[how]
        return "Base, i" + (
            f" ({kind} of every {self.width}; zoom in for each)" if self.width > 1 else ""
        )
