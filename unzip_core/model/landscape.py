"""The free-energy landscape of the fork, and how often it makes the fork return."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from unzip_core._arrays import Floats, block_means
from unzip_core._kernels import kernel
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.elasticity import stretching_energy

if TYPE_CHECKING:
    from unzip_core.model.hairpin import Hairpin
    from unzip_core.model.hairpin_states import States

_FEWEST_STATES = 128


@dataclass(frozen=True, eq=False)
class Landscape:
    """A molecule as the tether feels it: its states, in the order in which they open.

    Each has the `nucleotides` that it sets free, and its free `energy` at zero force, in k_BT.
    Each step opens over one of the `barriers`. A hairpin's has a `half_force` and its `states` at
    constant force, and ends in the unfolded strand, which is always kept. With a flaw, its last
    stage may hold until a higher `last_force`.
    """

    nucleotides: Floats
    energy: Floats
    half_force: float | None = None
    barriers: Floats | None = None
    states: "States | None" = None
    last_force: float = 0.0

    @classmethod
    def of(cls, molecule: "str | Hairpin", conditions: Conditions) -> "Landscape":
        if hasattr(molecule, "landscape"):
            return molecule.landscape(conditions)
        return cls.of_duplex(conditions.bond_energies(molecule))

    @classmethod
    def of_duplex(cls, bond_energies: Floats, opened: float = 0.0) -> "Landscape":
        """`opened` bonds lie before the first of these, open for good."""
        energy = np.append(0.0, np.cumsum(bond_energies))
        return cls(2 * (opened + np.arange(len(energy), dtype=float)), energy, None, bond_energies)

    def moves(self, attempt_rate: float) -> Floats:
        """For each state its position, its rate of opening, and that of closing at zero force."""
        barriers = np.asarray(self.barriers)
        closing = np.exp(np.diff(self.energy - np.append(0, np.cumsum(barriers)), prepend=0))
        opening = np.append(np.exp(-barriers), 0)
        return np.array([self.position, attempt_rate * opening, attempt_rate * closing])

    @property
    def position(self) -> Floats:
        """In open base pairs, of two nucleotides each."""
        return self.nucleotides / 2

    def pairs(self, position: Floats) -> Floats:
        """The open pairs at a position. The unfolded strand counts as the whole stem."""
        if self.half_force is None:
            return position
        return np.interp(position, self.position, np.arange(len(self.energy)))

    def between(self, low: float, high: float) -> "Landscape":
        """The states at these positions, and at least one."""
        if self.half_force:
            return self
        start, stop = np.searchsorted(self.position, [low, high + 1e-9])
        kept = slice(start := min(start, len(self.energy) - 1), max(stop, start + 1))
        return Landscape(self.nucleotides[kept], self.energy[kept])

    def coarse(self, size: int) -> "Landscape":
        """With one state for the mean of every `size`."""
        if self.half_force is None:
            return Landscape(block_means(self.nucleotides, size), block_means(self.energy, size))
        size = min(size, len(self.energy) // _FEWEST_STATES + 1)
        rows = (
            np.append(block_means(a[:-1], size), a[-1]) for a in (self.nucleotides, self.energy)
        )
        return Landscape(next(rows), next(rows), self.half_force)


def landscape(sequence: str, model: Model) -> Floats:
    """Return G(n), the free energy with n = 0 … N−1 bonds open, in k_BT.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        N values, for 0 to N−1 open bonds. The first is 0.

    Examples
    --------
    >>> uz.landscape("GCAT", uz.Model(17.4)).round(2)
    array([ 0.  ,  1.05,  0.73, -0.57])
    """
    check_model(model)
    if math.isinf(model.force):
        raise ValueError("the landscape has no bottom at infinite force; give a finite force")
    steps = model.bond_energies(sequence) - model.stretching_energy
    return np.concatenate([[0.0], np.cumsum(steps)])


def critical_force(sequence: str, model: Model) -> float:
    """Return the force at which the closed and the open molecule are equally stable, in pN.

    The model's own force plays no part. A molecule that is not stable at all gives 0.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.

    Returns
    -------
    float
        In pN.

    Examples
    --------
    >>> round(uz.critical_force(uz.lambda_phage(), uz.Model(17.4)), 2)
    15.77
    """
    check_model(model)
    return balancing_force(float(model.bond_energies(sequence).mean()), model)


def balancing_force(energy: float, model: Model | Conditions) -> float:
    """The force at which g_s equals `energy`."""
    if energy <= 0:
        return 0.0

    def excess(force: float) -> float:
        return float(stretching_energy(force, model.kT, model.elasticity)) - energy

    high = 1.0
    while excess(high) < 0:
        high *= 2
    return float(brentq(excess, 0, high))


@kernel()
def log_openings(bond_energies: Floats, stretching: float) -> Floats:
    """Return ln⟨u⟩ of one complete unzipping, from ⟨u_k⟩ = 1 + e^(g₀(k+1) − g_s)·⟨u_(k+1)⟩."""
    logs = np.zeros(len(bond_energies))
    for bond in range(len(logs) - 2, -1, -1):
        logs[bond] = np.logaddexp(0.0, bond_energies[bond + 1] - stretching + logs[bond + 1])
    return logs


def directions(repeats: int, two_way: bool) -> list[tuple[slice, int]]:
    """Share out the unzippings: (order in which the bonds are met, how many go that way).

    An odd unzipping goes forwards. A bond has the same energy from either end.
    """
    backwards = repeats // 2 if two_way else 0
    ways = [(slice(None), repeats - backwards), (slice(None, None, -1), backwards)]
    return [(order, count) for order, count in ways if count]


def log_openings_from(order: slice, bond_energies: Floats, model: Model) -> Floats:
    """Return ln⟨u⟩ for an unzipping that meets the bonds in `order`, indexed as they were given."""
    met = np.ascontiguousarray(bond_energies[order])
    return log_openings(met, model.stretching_energy)[order]
