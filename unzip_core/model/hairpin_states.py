"""The states through which a hairpin unfolds, pair by pair, and their free energies."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from unzip_core._arrays import Floats, read_only
from unzip_core.model import vienna
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import extension_per_base, langevin, log_sinhc, stretching_energy
from unzip_core.model.landscape import Landscape, balancing_force
from unzip_core.model.published_energies import KCAL_PER_MOL_AND_KELVIN, KELVIN
from unzip_core.model.structure import is_watson_crick, pairs_of

if TYPE_CHECKING:
    from unzip_core.model.hairpin import Hairpin

# In nm. A folded hairpin turns along the force like a rod as long as the helix is wide.
HELIX_WIDTH = 2.0
# SantaLucia and Hicks 2004, in kcal/mol at 37 °C. It is all entropy.
_LOOP_ENERGIES = {3: 3.5, 4: 3.5, 5: 3.3, 6: 4.0, 7: 4.2, 8: 4.3, 9: 4.5, 10: 4.6}
_LOOP_ENERGIES |= {12: 5.0, 16: 5.3, 20: 5.7, 30: 6.3}
# In kcal/mol for each nucleotide, times ln(salt): SantaLucia's 0.114 for a pair.
_SALT_SLOPE = 0.114 / 2
# In mol/l, for a table that states none. It is that of the paper's.
USUAL_SALT = 0.15


@dataclass(frozen=True, eq=False)
class States:
    """A hairpin at constant force. Each step opens over its barrier; closing is in balance.

    `salt` is that of the energies from ViennaRNA, if there are any.
    """

    conditions: Conditions
    nucleotides: Floats
    at_rest: Floats
    barriers: Floats
    salt: float | None

    @staticmethod
    def of(hairpin: "Hairpin", conditions: Conditions) -> "States":
        return _states(hairpin, conditions, conditions.energies.salt or USUAL_SALT)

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

    def passage_times(self, force: float, low: int, high: int) -> tuple[float, float]:
        """The mean first-passage times from one state to a later one, and back, in seconds."""
        energies = self.energies(force)
        # Each step is crossed at its equilibrium flux, by all the weight that lies behind it.
        resistance = energies[:-1] - np.log(self.opening_rates)
        before = np.logaddexp.accumulate(-energies)[:-1]
        after = np.logaddexp.accumulate(-energies[::-1])[::-1][1:]
        there, back = (logsumexp((resistance + each)[low:high]) for each in (before, after))
        return math.exp(min(there, 700)), math.exp(min(back, 700))

    @cached_property
    def in_tether(self) -> Landscape:
        """An unfolded hairpin has lost its rod, which counts as nucleotides of that length."""
        nucleotides, energy, force = self.nucleotides.copy(), self.energies(0), 1.0
        first = nucleotides[1]
        for _ in range(3):
            length, tilted = self.extensions(force), self.energies(force)
            nucleotides[-1] = max(first * length[-1] / length[1], nucleotides[-2] + 0.5)
            energy[-1] = tilted[-1] + nucleotides[-1] * (energy[1] - tilted[1]) / first
            force = max(balancing_force(2 * energy[-1] / nucleotides[-1], self.conditions), 1.0)
        hardest = 2 * ((energy[-1] - energy[:-1]) / (nucleotides[-1] - nucleotides[:-1])).max()
        last = max(balancing_force(hardest, self.conditions), force) if self.salt else force
        rows = read_only(nucleotides), read_only(energy)
        return Landscape(*rows, force, self.barriers, self, last)


@lru_cache(maxsize=64)
def _states(hairpin: "Hairpin", conditions: Conditions, salt: float) -> States:
    """A Watson–Crick stack of DNA takes the user's table, and a loop of DNA `loop_energy`.

    The last pair has no neighbour to hold it, and closing it again pays for the loop. So does a
    pair before a flaw: neither opens faster than the attempt rate.
    """
    sequence, pairs = hairpin.sequence, pairs_of(hairpin.structure)
    nucleotides = hairpin.nucleotides
    usual = [not hairpin.rna and is_watson_crick(sequence, pair) for pair in pairs]
    stacked = (np.diff(nucleotides)[:-1] == 2) & np.array([a and b for a, b in pairwise(usual)])
    costs = np.zeros(len(pairs))
    if not stacked.all():
        vienna.require("RNA" if hairpin.rna else "a stem with a flaw")
        celsius = round(conditions.celsius, 1)  # k_BT is rounded, to ±0.04 K.
        closed, as_end = vienna.pair_energies(sequence, pairs, hairpin.rna, celsius)
        gained = closed - _SALT_SLOPE * math.log(salt) * np.diff(nucleotides)
        if hairpin.rna:
            gained -= np.diff(as_end, append=0)
        costs = -gained / (KCAL_PER_MOL_AND_KELVIN * (KELVIN + celsius))
    if not hairpin.rna:
        costs[:-1][stacked] = conditions.bond_energies(hairpin.stem)[stacked]
        costs[-1] = -loop_energy(len(hairpin.loop))
    barriers = np.where(np.append(stacked, False), costs, np.maximum(costs, 0))
    at_rest, used = np.append(0, np.cumsum(costs)), None if stacked.all() else salt
    return States(conditions, nucleotides, at_rest, read_only(barriers), used)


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
