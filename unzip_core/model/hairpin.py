"""A hairpin: a stem closed by a loop, and the states through which it unfolds."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from unzip_core._arrays import Floats
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import (
    extension_per_base,
    langevin,
    log_sinhc,
    stretching_energy,
)
from unzip_core.model.landscape import Landscape, balancing_force
from unzip_core.model.published_energies import KCAL_PER_MOL_AND_KELVIN, KELVIN
from unzip_core.model.sequence import encode, reverse_complement

MAX_STEM, MAX_LOOP = 1000, 100
# In nm. A folded hairpin turns along the force like a rod as long as the helix is wide.
HELIX_WIDTH = 2.0
# SantaLucia and Hicks 2004, in kcal/mol at 37 °C. It is all entropy.
_LOOP_ENERGIES = {3: 3.5, 4: 3.5, 5: 3.3, 6: 4.0, 7: 4.2, 8: 4.3, 9: 4.5, 10: 4.6}
_LOOP_ENERGIES |= {12: 5.0, 16: 5.3, 20: 5.7, 30: 6.3}
_SHORTEST_LOOP, _PAIRS_BEYOND_CHANCE = 3, 4


@dataclass(frozen=True, init=False)
class Hairpin:
    """A stem of paired bases, closed by a loop. Frozen and hashable.

    Its states are n = 0 … N−1 open pairs, and the unfolded strand, which counts as N.

    Parameters
    ----------
    stem : str
        One strand of the stem, 5′ to 3′, from the end that opens first: 2 to 1,000 bases.
        Without a `loop`, the whole sequence, which must fold back on itself.
    loop : str, optional
        3 to 100 bases. Only their number counts.

    References
    ----------
    J. SantaLucia and D. Hicks, Annu. Rev. Biophys. Biomol. Struct. 33, 415 (2004), for the loop.

    Examples
    --------
    >>> uz.Hairpin("GAGTCAACG", "TTTT") == uz.Hairpin("GAGTCAACGTTTTCGTTGACTC")
    True
    """

    stem: str
    loop: str

    def __init__(self, stem: str, loop: str | None = None) -> None:
        encode(stem)
        stem, loop = _folded(stem.upper()) if loop is None else (stem.upper(), loop)
        if not isinstance(loop, str):
            raise TypeError(f"the loop must be a str of bases, such as 'TTTT', got {loop!r}")
        if not _SHORTEST_LOOP <= len(loop) <= MAX_LOOP:
            raise ValueError(f"a loop needs 3 to {MAX_LOOP} bases, got {len(loop):,}")
        if len(stem) > MAX_STEM:
            raise ValueError(
                f"a stem takes up to {MAX_STEM:,} pairs, got {len(stem):,}; give so long a "
                "molecule as a plain sequence"
            )
        try:
            encode(loop)
        except ValueError as error:
            raise ValueError(f"in the loop, {error}") from None
        object.__setattr__(self, "stem", stem)
        object.__setattr__(self, "loop", loop.upper())

    @property
    def sequence(self) -> str:
        """The whole strand, 5′ to 3′."""
        return self.stem + self.loop + reverse_complement(self.stem)

    @property
    def nucleotides(self) -> Floats:
        """How many each state sets free."""
        return np.append(2.0 * np.arange(len(self.stem)), len(self.sequence))

    def landscape(self, conditions: Conditions) -> Landscape:
        """Return its states in the order in which they open, as pulls and simulations use them.

        Parameters
        ----------
        conditions : Conditions
            The buffer and the strands.

        Returns
        -------
        Landscape
            With the `nucleotides` that each state sets free, and its `energy` in k_BT.
        """
        return States.of(self, conditions).in_tether


@dataclass(frozen=True, eq=False)
class States:
    """A hairpin at constant force. Each step opens over its barrier; closing is in balance."""

    conditions: Conditions
    nucleotides: Floats
    at_rest: Floats
    barriers: Floats

    @staticmethod
    @lru_cache(maxsize=64)
    def of(hairpin: Hairpin, conditions: Conditions) -> "States":
        """The last pair has no neighbour to hold it, and closing it again pays for the loop."""
        stacks = conditions.bond_energies(hairpin.stem)
        at_rest = np.append(0, np.cumsum(np.append(stacks, -loop_energy(len(hairpin.loop)))))
        return States(conditions, hairpin.nucleotides, at_rest, np.append(stacks, 0))

    @property
    def opening_rates(self) -> Floats:
        return self.conditions.attempt_rate * np.exp(-self.barriers)

    def energies(self, force: float) -> Floats:
        """In k_BT above the closed state."""
        kT, strands = self.conditions.kT, self.conditions.elasticity
        energies = self.at_rest - self.nucleotides * (stretching_energy(force, kT, strands) / 2)
        energies[-1] += rod_energy(force, kT)
        return energies

    def extensions(self, force: float) -> Floats:
        """In nm beyond the closed state."""
        kT, strands = self.conditions.kT, self.conditions.elasticity
        extensions = self.nucleotides * (extension_per_base(force, kT, strands) / 2)
        extensions[-1] -= rod_extension(force, kT)
        return extensions

    @cached_property
    def in_tether(self) -> Landscape:
        """An unfolded hairpin has lost its rod, which counts as nucleotides of that length."""
        nucleotides, energy, force = self.nucleotides.copy(), self.energies(0), 1.0
        for _ in range(3):
            length, tilted = self.extensions(force), self.energies(force)
            nucleotides[-1] = max(2 * length[-1] / length[1], nucleotides[-2] + 0.5)
            energy[-1] = tilted[-1] + nucleotides[-1] * (energy[1] - tilted[1]) / 2
            force = max(balancing_force(2 * energy[-1] / nucleotides[-1], self.conditions), 1.0)
        return Landscape(nucleotides, energy, force, self.barriers, self)


def loop_energy(length: int) -> float:
    """In k_BT. Beyond the table it grows as Jacobson and Stockmayer's 2.44·ln L."""
    tabled = np.interp(math.log(length), np.log(list(_LOOP_ENERGIES)), [*_LOOP_ENERGIES.values()])
    beyond = 2.44 * math.log(max(length / max(_LOOP_ENERGIES), 1))
    return float(tabled / (KCAL_PER_MOL_AND_KELVIN * (KELVIN + 37)) + beyond)


def rod_energy(force: ArrayLike, kT: float) -> Floats:
    """What a folded hairpin gains by turning along the force, in k_BT."""
    return log_sinhc(np.asarray(force, float) * HELIX_WIDTH / kT)


def rod_extension(force: ArrayLike, kT: float) -> Floats:
    return HELIX_WIDTH * langevin(np.asarray(force, float) * HELIX_WIDTH / kT)


def _folded(sequence: str) -> tuple[str, str]:
    most = (len(sequence) - _SHORTEST_LOOP) // 2
    paired = "".join(
        "01"[a == b] for a, b in zip(sequence[:most], reverse_complement(sequence), strict=False)
    )
    pairs = len(paired.partition("0")[0])
    loop = sequence[pairs : len(sequence) - pairs]
    # Pairs beyond the first that fails show a flaw in the stem, and not where the loop begins.
    flawed = "1" * _PAIRS_BEYOND_CHANCE in paired[pairs:] or len(loop) > max(_LOOP_ENERGIES)
    if pairs < _PAIRS_BEYOND_CHANCE or flawed:
        cause = f"base {pairs + 1} is {loop[0]}, and faces {loop[-1]} at {len(sequence) - pairs:,}"
        raise ValueError(
            "the strands do not pair into a hairpin: "
            f"{cause if pairs < most else 'the sequence is too short'}; give a sequence that folds "
            "back on itself, or the stem and the loop apart"
        )
    return sequence[:pairs], loop
