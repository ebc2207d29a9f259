"""How long computations report on themselves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback receives. Raise from the callback to stop the work.

    Attributes
    ----------
    fraction : float
        The share of the work that is done, from 0 to 1.
    partial : object or None
        The result so far, of the type that the call returns; None if there is none yet.
    """

    fraction: float
    partial: Any = None


ProgressCallback = Callable[[Progress], object]
