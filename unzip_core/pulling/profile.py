"""A piece of a stretch, made ready to be compared with sequences."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.optimize import isotonic_regression

from unzip_core._arrays import Floats
from unzip_core.pulling.passes import BIN_WIDTH, block_means
from unzip_core.pulling.tether import Tether
from unzip_core.pulling.unzipping import Unzipping

# A span of distances, in nm.
Span = tuple[float, float]

# In resolutions. Slower changes of the force are left out of the score: a genome has many places
# that share one step in GC content, and an instrument drifts.
_SLOW = 12


@dataclass(frozen=True, eq=False)
class Profile:
    """Force and nominal position against distance, in bins of about a fifth of the `resolution`.

    That is in bases, each of which is close to a nanometre of distance.
    """

    tether: Tether
    distance: Floats
    force: Floats
    position: Floats
    resolution: float

    @classmethod
    def of(cls, unzipping: Unzipping, stretches: list[slice], span: Span) -> "Profile":
        bins = unzipping.bins
        rows = np.concatenate([np.arange(part.start, part.stop) for part in stretches])
        rows = rows[(bins.distance[rows] >= span[0]) & (bins.distance[rows] <= span[1])]
        columns = bins.distance[rows], bins.force[rows], unzipping.position[rows]
        resolution = unzipping.tether.resolution(float(np.median(columns[2])))
        width = float(np.median(np.diff(columns[0]))) if len(rows) > 1 else BIN_WIDTH
        merged = max(round(resolution / 5.5 / width), 1)
        distance, force, position = (block_means(column, merged) for column in columns)
        return cls(unzipping.tether, distance, force, position, resolution)

    @cached_property
    def grid_step(self) -> float:
        """In nm, for a predicted curve."""
        return self.resolution / 6

    @cached_property
    def detail(self) -> Floats:
        """The force without its slow changes."""
        grid = np.arange(self.distance[0], self.distance[-1] + self.grid_step, self.grid_step)
        slow = slow_part(np.interp(grid, self.distance, self.force))
        return self.force - np.interp(self.distance, grid, slow)

    @cached_property
    def spread(self) -> float:
        """Of `detail`, in pN. The mean size heeds a weak obstacle less than the variance would."""
        return max(1.25 * float(np.abs(self.detail).mean()), 0.05)

    def energies(self, step: int) -> tuple[float, Floats]:
        """The first position, and from there the mean g₀ of every `step` bonds, as the force tells.

        Bonds open where their energy balances g_s, on average over a jump as well.
        """
        position = isotonic_regression(self.position).x
        stretching = self.tether.stretching(self.force)
        work = np.append(0, np.cumsum(np.diff(position) * (stretching[1:] + stretching[:-1]) / 2))
        grid = np.arange(position[0], position[-1], step)
        if len(grid) < 2:
            return float(position[0]), np.zeros(0)
        energies = np.diff(np.interp(grid, position, work)) / step
        return float(position[0]), gaussian_filter1d(energies, 1, mode="nearest")


def slow_part(values: Floats) -> Floats:
    """Of values that lie a `grid_step` apart."""
    return uniform_filter1d(uniform_filter1d(values, 6 * _SLOW + 1), 6 * _SLOW + 1)
