"""Rc: the error on a base falls as e^(−R/Rc), at the pace of its most dangerous rival.

Each bond that a rival sequence gets wrong adds to the rate 1/Rc at which the data rule the
rival out. The slowest rival that differs at a base is a shortest path (Baldazzi et al.,
sections IV C to IV E).
"""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Bools, Codes, Floats
from unzip_core._kernels import kernel
from unzip_core._result import Result
from unzip_core._wording import with_error
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import directions, log_openings_from
from unzip_core.model.sequence import encode, spell
from unzip_core.model.words import conditions_in_words


@dataclass(frozen=True, repr=False)
class Rival(Result):
    """The wrong sequence that takes the most unzippings to rule out, among those wrong at a base.

    Attributes
    ----------
    sequence : str
        The whole rival sequence.
    block : range
        The indices at which it differs from the truth, counted from 0.
    decay_constant : float
        Rc; infinite if the two give identical data.
    """

    sequence: str
    block: range
    decay_constant: float
    _model: Model | None = field(default=None, repr=False, compare=False)
    _truth: str = field(default="", repr=False, compare=False)
    warnings = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the bases of `block`.

        Returns
        -------
        pandas.DataFrame
            With the columns base, from 1, true and rival.
        """
        rows = [(k + 1, self._truth[k : k + 1], self.sequence[k]) for k in self.block]
        return pd.DataFrame(rows, columns=["base", "true", "rival"])

    def _conditions(self) -> list[str]:
        return [conditions_in_words(self._model)] if self._model else []

    def _answer(self) -> list[str]:
        letters = self.sequence[self.block.start : self.block.stop]
        return [
            f"The hardest rival reads {letters:.60}{'…' * (len(letters) > 60)} from base "
            f"{self.block.start + 1:,} on. Its Rc is {with_error(self.decay_constant, 0)}."
        ]


def decay_constants(
    sequence: str, model: Model, *, two_way: bool = False, weak_strong: bool = False
) -> Floats:
    """Return Rc(f, i) of each base: the unzippings that cut its error by a factor e.

    Rc is infinite where another sequence gives identical data, as TTTT does for AAAA.
    ``Model(force=math.inf)`` gives the high-force limit.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    two_way : bool
        Half of the unzippings start from each end.
    weak_strong : bool
        Count only a weak base called strong, or the reverse, as an error.

    Returns
    -------
    ndarray
        Rc of each base, in unzippings.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for Rc.
    """
    wrong = wrong_calls(encode(sequence), weak_strong)
    return _reciprocal(slowest_rates(rival_bond_rates(sequence, model, two_way), wrong))


def locked_blocks(
    sequence: str, model: Model, *, two_way: bool = False, weak_strong: bool = False
) -> list[range]:
    """Split the bases into runs that share one Rc: they go wrong together, through one rival.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    two_way : bool
        Half of the unzippings start from each end.
    weak_strong : bool
        Count only a weak base (A, T) called strong (C, G), or the reverse, as an error.

    Returns
    -------
    list of range
        The indices of each block, from 0.
    """
    constants = decay_constants(sequence, model, two_way=two_way, weak_strong=weak_strong)
    changes = np.flatnonzero(~np.isclose(constants[1:], constants[:-1], rtol=1e-9, atol=0)) + 1
    edges = [0, *changes.tolist(), len(constants)]
    return list(map(range, edges[:-1], edges[1:]))


def rival(
    sequence: str, model: Model, base: int, *, two_way: bool = False, weak_strong: bool = False
) -> Rival:
    """Return the most dangerous rival of the base at index `base`, counted from 0.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    base : int
        The base's index, from 0.
    two_way : bool
        Half of the unzippings start from each end.
    weak_strong : bool
        Count only a weak base (A, T) called strong (C, G), or the reverse, as an error.

    Returns
    -------
    Rival
        Its sequence, where it differs, and its Rc.
    """
    truth = encode(sequence)
    base = _checks.whole_number("base", base, 0, len(truth) - 1)
    bond_rates = rival_bond_rates(sequence, model, two_way)
    before, after = _cheapest_paths(bond_rates)
    rates = np.where(wrong_calls(truth, weak_strong)[base], before[base] + after[base], np.inf)

    # Once the rival has rejoined the truth, following it costs nothing.
    codes = truth.copy()
    codes[base] = rates.argmin()
    first = last = base
    while first > 0 and codes[first] != truth[first]:
        first -= 1
        codes[first] = (before[first] + bond_rates[first, :, codes[first + 1]]).argmin()
    while last < len(truth) - 1 and codes[last] != truth[last]:
        last += 1
        codes[last] = (after[last] + bond_rates[last - 1, codes[last - 1]]).argmin()
    differing = np.flatnonzero(codes != truth)
    block = range(differing[0], differing[-1] + 1)
    return Rival(spell(codes), block, float(_reciprocal(rates).max()), model, spell(truth))


def _reciprocal(rates: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / rates


def wrong_calls(truth: Codes, weak_strong: bool) -> Bools:
    """Which of the four letters count as an error at each base."""
    return (truth[:, None] ^ np.arange(4)) > (1 if weak_strong else 0)


def slowest_rates(bond_rates: Floats, wrong: Bools) -> Floats:
    """1/Rc of each base: the lowest rate among the rivals that have a wrong letter there."""
    before, after = _cheapest_paths(bond_rates)
    return np.where(wrong, before + after, np.inf).min(axis=1)


def rival_bond_rates(sequence: str, model: Model, two_way: bool) -> Floats:
    """1/Rc for mistaking each bond for each step, shape (N−1, 4, 4)."""
    check_model(model)
    truth = encode(sequence)
    table = np.asarray(model.energies)
    gaps = np.abs(table[:, :, None, None] - table)
    with np.errstate(divide="ignore"):
        log_gain = np.log(np.expm1(high_force_rate(gaps)))[truth[:-1], truth[1:]]
    energies = model.bond_energies(sequence)
    return sum(
        (
            count
            / 2
            * np.logaddexp(0, log_openings_from(order, energies, model)[:, None, None] + log_gain)
            for order, count in directions(2, two_way)
        ),
        start=np.zeros(1),
    )


def high_force_rate(gaps: Floats) -> Floats:
    """τ − 1 − ln τ with τ = Δ/(e^Δ − 1): how fast one opening tells apart energies Δ apart."""
    # The closed form cancels to nothing for a small Δ, where its series is exact enough.
    safe = np.maximum(gaps, 1e-3)
    tau = safe / np.expm1(safe)
    return np.where(gaps > 1e-3, tau - 1 - np.log(tau), gaps**2 / 8)


@kernel()
def _cheapest_paths(bond_rates: Floats) -> tuple[Floats, Floats]:
    """The lowest summed rate from either end of the molecule to each letter of each base."""
    bonds = len(bond_rates)
    before = np.full((bonds + 1, 4), math.inf)
    after = np.full((bonds + 1, 4), math.inf)
    before[0] = after[bonds] = 0.0
    for bond in range(bonds):
        back = bonds - 1 - bond
        for left in range(4):
            for right in range(4):
                onward = before[bond, left] + bond_rates[bond, left, right]
                before[bond + 1, right] = min(before[bond + 1, right], onward)
                backward = after[back + 1, right] + bond_rates[back, left, right]
                after[back, left] = min(after[back, left], backward)
    return before, after
