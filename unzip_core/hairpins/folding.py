"""A hairpin at constant force, predicted from its sequence."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints
from unzip_core._result import Result, readable
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.hairpin_states import USUAL_SALT, States
from unzip_core.model.structure import described, pairs_of
from unzip_core.model.words import conditions_in_words

_MAX_FORCE = 1000.0
# The share of the time in the middle half of its extension at which two states are too few.
_INTERMEDIATE = 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Folding(Result):
    """How a hairpin folds under force, from `folding`. ``print`` gives it in words.

    Attributes
    ----------
    hairpin : Hairpin
        The molecule.
    conditions : Conditions
        The buffer and the strands.
    half_force : float
        In pN: where it is folded half of the time.
    barrier : int
        The open pairs at the top of the barrier, at that force. Earlier states count as folded.

    Examples
    --------
    >>> found = uz.folding(uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT"))
    >>> round(found.open_fraction(found.half_force), 3)
    0.5
    """

    hairpin: Hairpin
    conditions: Conditions
    half_force: float
    barrier: int

    def __repr__(self) -> str:
        return self._in_words()

    def _answer(self) -> list[str]:
        hairpin = self.hairpin
        lines = [
            f"The hairpin is open half of the time at {self.half_force:.1f} pN. Each state then "
            f"lasts {self.half_lifetime:.2g} s, and they are {self.extension_change:.1f} nm apart. "
            f"Unfolding costs {self.free_energy:.1f} kT at zero force."
        ]
        if not self._is_plain:
            parts = described(hairpin.sequence, pairs_of(hairpin.structure))
            kind = "RNA" if hairpin.rna else "DNA"
            lines.append(f"It is {kind}, with {parts}: {hairpin.structure}")
        return lines

    def _conditions(self) -> list[str]:
        lines = [conditions_in_words(self.conditions)]
        if self._states.salt:
            source = "RNA takes Turner's" if self.hairpin.rna else "Flaws take Mathews'"
            lines.append(
                f"{source} energies of 2004 from ViennaRNA, whatever the table, at "
                f"{self._states.salt:g} mol/l of salt."
            )
        return lines

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"States at the half force": readable(self.to_frame())}

    def to_frame(self) -> pd.DataFrame:
        """Return the states at the half force.

        Returns
        -------
        pandas.DataFrame
            As `table` gives them.
        """
        return self.table(self.half_force)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the prediction for RNA, or for a stem with a flaw."""
        if self._is_plain:
            return ()
        found = []
        if self.hairpin.rna and not self.conditions.energies.salt:
            found.append(
                f"This table states no salt, so RNA's energies are for {USUAL_SALT:g} mol/l. For "
                "another, give the salt with the table huguet or santalucia."
            )
        lengths = self._states.extensions(self.half_force)
        chances = softmax(-self.landscape(self.half_force))
        chances[abs(lengths / lengths[-1] - 0.5) >= 0.25] = 0
        if chances.sum() > _INTERMEDIATE:
            found.append(
                f"It is partly open for {chances.sum():.0%} of the time at the half force, most "
                f"often by {chances.argmax()} pairs. Expect a third state; the lifetimes and the "
                "change of extension are for two."
            )
        return tuple(found)

    @property
    def _is_plain(self) -> bool:
        return self.hairpin._is_perfect and not self.hairpin.rna

    @property
    def _states(self) -> States:
        return States.of(self.hairpin, self.conditions)

    @property
    def half_lifetime(self) -> float:
        """The mean time that it stays folded at the half force, in seconds."""
        return self.lifetimes(self.half_force)[0]

    @property
    def extension_change(self) -> float:
        """How much longer it is unfolded than folded at the half force, in nm."""
        energies, top = self.landscape(self.half_force), self.barrier
        lengths = self._states.extensions(self.half_force)
        folded, unfolded = (softmax(-energies[k]) @ lengths[k] for k in np.s_[:top, top:])
        return float(unfolded - folded)

    @property
    def barrier_distance(self) -> float:
        """From the folded state to the barrier, in nm: Bell's −k_BT·d ln τ/df at the half force."""
        step = self.half_force / 1000
        below, above = (self.lifetimes(self.half_force + each)[0] for each in (-step, step))
        return self.conditions.kT * math.log(below / above) / (2 * step)

    @property
    def free_energy(self) -> float:
        """Of the unfolded strand above the closed hairpin at zero force, in k_BT."""
        return float(self.landscape(0)[-1])

    def landscape(self, force: float) -> Floats:
        """Return the free energy of each state, in k_BT above the closed hairpin.

        Parameters
        ----------
        force : float
            In pN.

        Returns
        -------
        ndarray
            For 0 … N−1 open pairs, and last for the unfolded strand.
        """
        force = _checks.number("force", force, 0, _MAX_FORCE, "pN")
        return self._states.energies(force)

    def table(self, force: float) -> pd.DataFrame:
        """Return the states at a force.

        Parameters
        ----------
        force : float
            In pN.

        Returns
        -------
        pandas.DataFrame
            With the columns open_pairs, extension_nm, energy_kT and probability.
        """
        energies = self.landscape(force)
        return pd.DataFrame(
            {
                "open_pairs": np.arange(len(energies)),
                "extension_nm": self._states.extensions(force),
                "energy_kT": energies,
                "probability": softmax(-energies),
            }
        )

    def open_fraction(self, force: float) -> float:
        """Return the share of the time that it spends unfolded.

        Parameters
        ----------
        force : float
            In pN.

        Returns
        -------
        float
            From 0 to 1.
        """
        return float(softmax(-self.landscape(force))[self.barrier :].sum())

    def lifetimes(self, force: float) -> tuple[float, float]:
        """Return the mean first-passage times from the bottom of each well to that of the other.

        Parameters
        ----------
        force : float
            In pN.

        Returns
        -------
        (float, float)
            How long it stays folded, and unfolded, in seconds.
        """
        force, top = _checks.number("force", force, 0, _MAX_FORCE, "pN"), self.barrier
        # The wells are those of the half force, so that the times are smooth in the force.
        balanced = self.landscape(self.half_force)
        wells = int(balanced[:top].argmin()), top + int(balanced[top:].argmin())
        return self._states.passage_times(force, *wells)


def folding(hairpin: Hairpin, conditions: Conditions | None = None) -> Folding:
    """Predict at which force a hairpin unfolds, how fast it hops, and how far.

    Nothing is fitted. Measured hairpins are met best with Huguet's table and worm-like strands.

    Parameters
    ----------
    hairpin : Hairpin
        The molecule.
    conditions : Conditions, optional
        By default, those of the paper.

    Returns
    -------
    Folding
        The half force, the lifetime and the change of extension there, and the landscape.

    References
    ----------
    M. T. Woodside et al., PNAS 103, 6190 (2006), whose measurements this is compared with.

    Examples
    --------
    >>> coil = uz.Elasticity.worm_like()
    >>> buffer = uz.Conditions.in_buffer(energies="huguet", celsius=23, salt=0.2, elasticity=coil)
    >>> round(uz.folding(uz.Hairpin("GAGTCAACGTACTGATCACGCTGGATCCTA", "TTTT"), buffer).half_force)
    13
    """
    if not isinstance(hairpin, Hairpin):
        raise TypeError(f"expected a Hairpin, such as Hairpin(stem, 'TTTT'), got {hairpin!r:.60}")
    conditions = as_conditions(conditions)
    energies = States.of(hairpin, conditions).energies

    def balanced_about(top: int) -> float:
        def log_odds(force: float) -> float:
            weights = -energies(force)
            return float(logsumexp(weights[top:]) - logsumexp(weights[:top]))

        if log_odds(0) >= 0:
            raise ValueError(
                "this hairpin is unfolded even without force: its stem gains less than its loop "
                "costs; lengthen the stem, or lower the temperature"
            )
        return float(brentq(log_odds, 0, _MAX_FORCE))

    # The barrier moves a little with the force, so each is found from the other.
    top = (len(hairpin.stem) + 1) // 2 if energies(0)[-1] > 5 else len(hairpin.stem)
    for _ in range(3):
        top = int(barrier_of(energies(balanced_about(top))))
    return Folding(hairpin, conditions, balanced_about(top), top)


def barrier_of(energies: Floats) -> Ints:
    """Along the last axis, the state that stands highest above the deepest well on each side."""
    left = np.minimum.accumulate(energies, axis=-1)
    right = np.minimum.accumulate(energies[..., ::-1], axis=-1)[..., ::-1]
    return np.maximum((energies - np.maximum(left, right)).argmax(axis=-1), 1)
