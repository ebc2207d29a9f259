"""The samples as the model takes them, and what they show of the instrument before any fit.

Runs lie end to end in one array, and NaN is a missing sample.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Bools, Floats

_MOST_TO_TELL_BY = 200_000


@dataclass(frozen=True, eq=False)
class Frames:
    """`before` holds each value's predecessor, and `first` marks where a run begins."""

    values: Floats
    before: Floats
    first: Bools
    reach: float

    @classmethod
    def of(cls, values: Floats, first: Bools, independent: bool = False) -> "Frames":
        """A frame needs its predecessor, unless the noise is `independent`; as if most lack one."""
        before = np.append(np.nan, values[:-1])
        before[first] = np.nan
        if independent or 2 * np.isfinite(values + before).sum() < np.isfinite(values).sum():
            before = np.zeros(len(values))
        return cls(values, before, first, float(np.fmax.reduce(abs(values), initial=0)))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def steps(self) -> Floats:
        """From each of the first frames to the next, within runs."""
        rows = slice(_MOST_TO_TELL_BY)
        return np.where(self.first[rows][1:], np.nan, np.diff(self.values[rows]))

    @cached_property
    def noise_memory(self) -> float:
        """The noise's correlation from frame to frame. Few hops touch the signs of the steps."""
        products = np.sign(self.steps[1:] * self.steps[:-1])
        products = products[abs(products) > 0]
        if 4 * len(products) <= len(self.steps):
            return 0.0
        return 1 + 2 * math.sin(math.pi / 2 * products.mean())

    @cached_property
    def blur(self) -> float:
        """1 for hops that are sudden, 1.75 behind a camera, and up to 8 behind a slow filter.

        Less what Gaussian noise adds, the fourth moment of the changes over k frames grows as k if
        hops are sudden. This is its further growth from k to 2k, as far as that is sure, for the
        first k at which the hops stand out.
        """
        changes, last = self.steps, (0.0, 0.0)
        for span in (1, 2, 4, 8, 16):
            squares = changes[~np.isnan(changes)] ** 2
            if len(squares) < 100:
                break
            noise = np.median(squares) / 0.455  # The median of χ².
            moment = squares @ squares / len(squares) - 6 * noise * squares.mean() + 3 * noise**2
            error = noise**2 * math.sqrt(24 * span / len(squares))
            if last[0] > 4 * last[1]:
                return float(np.clip((moment - 2 * error) / (2 * sum(last)), 1, 8))
            changes, last = changes[span:] + changes[:-span], (moment, error)
        return 1.0
