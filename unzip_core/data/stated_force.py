"""The constant force that a file states, and when two such forces are the same."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import notify

# In pN. A tenth of this already changes the closing rate by one per cent.
FORCE_TOLERANCE = 0.5
# A force that is typed is rounded to 0.1 pN.
_ROUNDING = 0.0501
# Just below the finest steps of a series, for forces that were set and that were measured.
_SAME_SET, _SAME_MEASURED = 0.04, 0.08
_BLOCKS = 10


@dataclass(frozen=True)
class StatedForce:
    """In pN. `error` is the standard error of a measured force, and None for one that was set."""

    value: float
    error: float | None = None

    @classmethod
    def of_samples(cls, forces: Floats) -> "StatedForce":
        """A column without noise is a setting. Means of blocks allow for correlated noise."""
        forces = forces[np.isfinite(forces)]
        if np.ptp(forces) < 1e-6:
            return cls(float(f"{forces[0]:.6g}"))
        means = [block.mean() for block in np.array_split(forces, min(_BLOCKS, len(forces)))]
        return cls(float(forces.mean()), float(np.std(means, ddof=1) / math.sqrt(len(means))))

    def __str__(self) -> str:
        return f"{self.rounded:g} pN"

    @property
    def rounded(self) -> float:
        return round(self.value, 6 if self.error is None else 2)

    def agrees_with(self, other: "StatedForce") -> bool:
        if self.error is None and other.error is None:
            return abs(self.value - other.value) <= _SAME_SET
        noise = math.hypot(self.error or 0, other.error or 0)
        return abs(self.value - other.value) <= _SAME_MEASURED + 3 * noise

    def check(self, force: float, said: str = "") -> None:
        """Contradict another force. A measured one may be off a little by its calibration."""
        tolerance = _ROUNDING if self.error is None else FORCE_TOLERANCE
        said = said or f"the file's force is {self.value:.2f} pN"
        differs = f"{said}, but {force:g} pN is set"
        if abs(self.value - force) > tolerance:
            raise ValueError(differs)
        if self.error is not None and not self.agrees_with(StatedForce(force)):
            notify(f"{differs}, and is used")


def mean_force(forces: Sequence[StatedForce | None]) -> StatedForce | None:
    if not (known := [force for force in forces if force]):
        return None
    errors = [force.error for force in known if force.error is not None]
    value = math.fsum(force.value for force in known) / len(known)
    return StatedForce(value, max(errors, default=None))


def by_force(forces: Mapping[str, StatedForce]) -> list[list[str]]:
    """The names at each force, in order. A group that disagrees is cut at its widest gap."""
    names = sorted(forces, key=lambda name: (forces[name].value, name))
    if not names or forces[names[0]].agrees_with(forces[names[-1]]):
        return [names] if names else []
    cut = int(np.diff([forces[name].value for name in names]).argmax()) + 1
    parts = ({name: forces[name] for name in part} for part in (names[:cut], names[cut:]))
    return [group for part in parts for group in by_force(part)]
