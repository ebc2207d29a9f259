"""The input of a computation."""

from dataclasses import dataclass, field

import unzip_core as uz

FORCE_RANGE = (5, 60)


@dataclass(frozen=True)
class Setup:
    """A frozen copy of the settings that decide the numbers."""

    sequence: str = field(repr=False)
    model: uz.Model
    repeats: int
    samples: int
    seed: int
    method: str | None
    weak_strong: bool
    dt: float | None
    jump_range: int | None
    sigma: float

    @property
    def ideal(self) -> bool:
        """Whether the theory's assumptions hold."""
        return not self.dt and not self.sigma
