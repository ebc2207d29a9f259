"""The trap, the handles and the opened strands in series. None of it depends on the sequence."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from unzip_core._arrays import Floats
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.elasticity import Elasticity, extension_per_base, stretching_energy
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.hairpin_states import rod_energy, rod_extension
from unzip_core.model.landscape import Landscape, balancing_force
from unzip_core.model.tweezers import Tweezers, check_tweezers, duplex_extension, duplex_work

MAX_FORCE = 1000.0
# Steps of 1% keep the error of interpolation below 0.001 pN while DNA unzips.
_FORCES = np.concatenate(
    [np.geomspace(1e-4, 0.1, 140, endpoint=False), np.geomspace(0.1, 1e3, 926)]
)
# The rows of `Tether.table`.
FORCE, CLOSED_DISTANCE, PER_BASE, CLOSED_WORK, STRETCHING = range(5)


@dataclass(frozen=True)
class Tether:
    """With n bonds open, the force f at the distance D solves D = x_h(f) + n·x₀(f) + f/k.

    For a hairpin x_h includes the `rod` that its folded stem makes.
    """

    tweezers: Tweezers
    conditions: Conditions
    rod: bool = False

    @classmethod
    def checked(cls, tweezers: Tweezers, conditions: Conditions | None) -> "Tether":
        check_tweezers(tweezers)
        if tweezers.handles is None:
            raise ValueError(
                "a prediction needs the handles' length in bp, as in Tweezers(0.3, handles=2000)"
            )
        return cls(tweezers, as_conditions(conditions))

    def holding(self, molecule: str | Hairpin) -> tuple["Tether", Landscape]:
        landscape = Landscape.of(molecule, self.conditions)
        return replace(self, rod=bool(landscape.half_force)), landscape

    @cached_property
    def table(self) -> Floats:
        """At rising forces: f, D of the closed molecule, x₀, ∫D·df of it in k_BT, and g_s."""
        tweezers, conditions = self.tweezers, self.conditions
        constants = tweezers.persistence_length, tweezers.stretch_modulus, tweezers.rise
        per_pair, pair_work, per_base, stretching = _per_unit(
            conditions.kT, conditions.elasticity, *constants
        )
        handles, trap = tweezers.handles or 0, _FORCES / tweezers.stiffness
        work = (handles * pair_work + trap * _FORCES / 2) / conditions.kT
        closed = handles * per_pair + trap
        if self.rod:
            closed += rod_extension(_FORCES, conditions.kT)
            work += rod_energy(_FORCES, conditions.kT)
        return np.array([_FORCES, closed, per_base, work, stretching])

    def per_base(self, force: ArrayLike) -> Floats:
        return extension_per_base(force, self.conditions.kT, self.conditions.elasticity)

    def stretching(self, force: ArrayLike) -> Floats:
        return stretching_energy(force, self.conditions.kT, self.conditions.elasticity)

    def opening_force(self, energy: ArrayLike) -> Floats:
        """The force at which bonds of this energy are as likely open as closed."""
        return np.interp(np.asarray(energy), self.table[STRETCHING], _FORCES)

    def extension(self, force: ArrayLike, position: ArrayLike) -> Floats:
        per_pair = duplex_extension(force, self.conditions.kT, self.tweezers)
        rod = rod_extension(force, self.conditions.kT) if self.rod else 0
        return (
            (self.tweezers.handles or 0) * per_pair
            + rod
            + np.asarray(position) * self.per_base(force)
        )

    def distance(self, force: ArrayLike, position: ArrayLike) -> Floats:
        return self.extension(force, position) + np.asarray(force) / self.tweezers.stiffness

    def position(self, force: Floats, distance: Floats) -> Floats:
        """The apparent position: the open bonds, from 0, that give this force at this distance."""
        taut = np.maximum(force, 0.1)
        closed = np.interp(taut, _FORCES, self.table[CLOSED_DISTANCE])
        return (distance - closed) / np.interp(taut, _FORCES, self.table[PER_BASE])

    def force_per_base(self, force: Floats, distance: Floats) -> Floats:
        """By how much the force falls when one more base opens, in pN."""
        taut = np.maximum(force, 1.0)
        gained = self.position(0.98 * taut, distance) - self.position(1.02 * taut, distance)
        return 0.04 * taut / np.maximum(np.abs(gained), 1e-2)

    def compliance(self, force: ArrayLike, position: ArrayLike) -> Floats:
        """dx/df of the handles and the strands, without the trap, in nm/pN."""
        force = np.maximum(force, 1e-3)
        gained = self.extension(1.01 * force, position) - self.extension(0.99 * force, position)
        return gained / (0.02 * force)

    def spring(self, force: ArrayLike, position: ArrayLike) -> Floats:
        """The stiffness with which the whole tether holds the fork, in k_BT/bp²."""
        compliance = self.compliance(force, np.maximum(position, 0)) + 1 / self.tweezers.stiffness
        return self.per_base(force) ** 2 / (self.conditions.kT * np.maximum(compliance, 1e-3))

    def resolution(self, position: ArrayLike) -> Floats:
        """About how many bases the mean force averages over, when this many are open.

        It is the length at which the sequence's random energy, 0.8 k_BT a base, outweighs the
        spring that holds the fork. Thermal noise sets a floor of 16.
        """
        spring = self.spring(usual_force(self.conditions), position)
        return np.maximum((0.8 / spring) ** (2 / 3), 16.0)


@lru_cache(maxsize=16)
def _per_unit(
    kT: float, strands: Elasticity, persistence_length: float, stretch_modulus: float, rise: float
) -> tuple[Floats, ...]:
    """What a fit leaves alone: a handle's extension and work for each pair, x₀ and g_s."""
    handles = Tweezers(
        1, persistence_length=persistence_length, stretch_modulus=stretch_modulus, rise=rise
    )
    return (
        duplex_extension(_FORCES, kT, handles),
        duplex_work(_FORCES, kT, handles),
        extension_per_base(_FORCES, kT, strands),
        stretching_energy(_FORCES, kT, strands),
    )


@lru_cache(maxsize=16)
def usual_force(conditions: Conditions) -> float:
    """The force at which a random sequence unzips."""
    return balancing_force(float(np.mean(conditions.energies)), conditions)
