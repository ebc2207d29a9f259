"""Array types and helpers shared by the whole package."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Codes = NDArray[np.uint8]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array, so that a cached result cannot be edited in place."""
    array.flags.writeable = False
    return array


def running_median(values: Floats, size: int, mode: str = "nearest") -> Floats:
    # As a column: on short vectors SciPy 1.15's own path corrupts memory, and 1.17's still errs.
    return np.asarray(median_filter(values[:, None], (size, 1), mode=mode)[:, 0])


def block_means(values: Floats, size: int) -> Floats:
    starts = np.arange(0, len(values), size)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def true_runs(flags: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r, and 0 where it has no meaning."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-12))
