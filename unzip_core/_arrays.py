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
