"""From a half force and a lifetime to sequences that one can order."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._notices import collected
from unzip_core._result import readable
from unzip_core._result_table import ResultTable
from unzip_core._wording import counted
from unzip_core.hairpins.folding import Folding, folding
from unzip_core.hairpins.stem_search import LOOPS, STEMS, Miss, StemSearch
from unzip_core.model import vienna
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.published_energies import KCAL_PER_MOL_AND_KELVIN, KELVIN
from unzip_core.model.structure import pairs_of
from unzip_core.model.words import conditions_in_words

# A candidate is within this many pN of the half force, and within this factor of the lifetime.
_FORCE_WITHIN, _LIFETIME_WITHIN = 0.25, 1.3
# In k_BT: how far any fold with none of the stem's pairs must lie above the hairpin.
_LEAST_GAP = 3.0
_TRUST = (
    "With Huguet's table and worm-like strands, predictions met 20 measured hairpins to 1.1 pN rms "
    "in the half force, and to a factor of 2.7 in the lifetime. Expect as much, and order several."
)
_UNITS = {"half_force": "pN", "lifetime": "s", "extension_change": "nm", "other_fold": "kT"}


class Designs(ResultTable):
    """Its figures are those of the best candidate, whose `Folding` is its source."""

    def __str__(self) -> str:
        """pandas would cut the sequences short."""
        return f"{self._in_words()}\n{self._shown()[''].to_string()}"

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"": readable(self.to_frame().drop(columns=["stem", "loop"], errors="ignore"))}


def design_hairpin(
    half_force: float,
    lifetime: float | None = None,
    conditions: Conditions | None = None,
    *,
    candidates: int = 5,
    seed: int | None = 0,
) -> pd.DataFrame:
    """Find DNA hairpins that open at a force, and hop at a rate. It needs ViennaRNA.

    The candidates are perfect stems of 6 to 40 pairs, with loops of 3 to 30 T. `folding` puts each
    within 0.25 pN and a factor of 1.3 of the target, or a warning says that none is so near.
    A measurement will differ by more.

    Parameters
    ----------
    half_force : float
        In pN: where it is to be open half of the time.
    lifetime : float, optional
        Of each state at that force, in seconds. By default, any.
    conditions : Conditions, optional
        By default, those of the paper. For a hairpin to order, give your buffer with Huguet's
        table and worm-like strands.
    candidates : int
        The most that are returned, up to 20.
    seed : int, optional
        The same seed gives the same sequences. None draws a fresh one.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate, best first: sequence, stem, loop, half_force, lifetime,
        extension_change (nm) and other_fold, which is how many k_BT above the hairpin the best
        fold without its pairs lies. ``print`` says how far to trust them.

    Raises
    ------
    ValueError
        If the target is out of reach. The message gives the range that is not.

    Examples
    --------
    >>> best = uz.design_hairpin(half_force=12, lifetime=0.05).iloc[0]
    >>> round(uz.folding(uz.Hairpin(best["sequence"])).half_force)
    12
    """
    force = _checks.number("half_force", half_force, 0.1, 1000, "pN")
    time = None if lifetime is None else _checks.number("lifetime", lifetime, 1e-12, 1e12, "s")
    count = _checks.whole_number("candidates", candidates, 1, 20)
    conditions = as_conditions(conditions)
    vienna.require("the check of a design for other folds")
    search = partial(_found, StemSearch(conditions, np.random.default_rng(_checks.seed(seed))))

    def miss(forces: Floats, log_times: Floats) -> Floats:
        late = 0 if time is None else (log_times - math.log(time)) / math.log(_LIFETIME_WITHIN)
        return np.hypot((forces - force) / _FORCE_WITHIN, late)

    warnings = []
    if not (found := search(miss, count, within=1)):
        _check_reach(search, force, time)
        found = search(miss, count)
        warnings.append("The target falls between what short stems give; these come nearest.")
    if not (conditions.elasticity.persistence_length and conditions.energies.salt):
        warnings.append(
            "That accuracy holds for Huguet's table and worm-like strands. Before you order, "
            "design with those, at your temperature and salt."
        )
    table = pd.DataFrame(
        {
            "sequence": each.hairpin.sequence,
            "stem": each.hairpin.stem,
            "loop": each.hairpin.loop,
            "half_force": each.half_force,
            "lifetime": each.half_lifetime,
            "extension_change": each.extension_change,
            "other_fold": _gap_to_other_fold(each.hairpin, conditions),
        }
        for each in found
    )
    best = found[0]
    answer = (
        f"The best of {counted(len(found), 'candidate')} is 5′-{best.hairpin.sequence}-3′, with a "
        f"half force of {best.half_force:.1f} pN and a lifetime of {best.half_lifetime:.2g} s."
    )
    return Designs.of(
        table,
        "design",
        [answer, _TRUST],
        warnings=warnings,
        conditions=[conditions_in_words(conditions)],
        units=_UNITS,
        source=best,
    )


def _found(search: StemSearch, miss: Miss, count: int, within: float = math.inf) -> list[Folding]:
    """The best stems that have no other fold, as `folding` itself predicts them."""
    found: list[Folding] = []
    for stem, loop in search.ranked(miss, within):
        with collected() as doubts:
            hairpin = Hairpin(stem, loop)
        if doubts or _gap_to_other_fold(hairpin, search.conditions) < _LEAST_GAP:
            continue
        exact = folding(hairpin, search.conditions)
        if miss(np.array(exact.half_force), np.log(exact.half_lifetime)) <= within:
            found.append(exact)
        if len(found) == count:
            break
    return found


def _gap_to_other_fold(hairpin: Hairpin, conditions: Conditions) -> float:
    """In k_BT, up to the best fold with none of its pairs; 0 unless it is itself the best fold."""
    pairs, celsius = pairs_of(hairpin.structure), conditions.celsius
    structure, own = vienna.best_fold(hairpin.sequence, False, celsius)
    if structure != hairpin.structure:
        return 0.0
    other = vienna.best_fold(hairpin.sequence, False, celsius, without=pairs)[1]
    return (other - own) / (KCAL_PER_MOL_AND_KELVIN * (KELVIN + celsius))


def _check_reach(search: Callable[..., list[Folding]], force: float, time: float | None) -> None:
    """The ends of the range are hairpins that the same search finds."""
    target = f"{force:g} pN" + (f" with a lifetime of {time:g} s" if time else "")
    words = (
        f"no hairpin was found for {target}; stems of {STEMS[0]} to {STEMS[-1]} pairs with loops "
        f"of {LOOPS[0]} to {LOOPS[-1]} reach"
    )

    def extreme_time(sign: int, forces: Floats, log_times: Floats) -> Floats:
        return sign * log_times + 100 * np.maximum(abs(forces - force) - _FORCE_WITHIN / 2, 0)

    ends = [each for sign in (1, -1) if time for each in search(partial(extreme_time, sign), 1)]
    if ends and all(abs(each.half_force - force) < _FORCE_WITHIN for each in ends):
        low, high = ends[0].half_lifetime, ends[-1].half_lifetime
        if time and low <= time <= high:
            return
        raise ValueError(f"{words} lifetimes from about {low:.2g} to {high:.3g} s at that force")
    ends = search(lambda f, _: f / _FORCE_WITHIN, 1) + search(lambda f, _: -f / _FORCE_WITHIN, 1)
    if not ends:
        raise ValueError(f"{words} no stable fold here; lower the temperature, or add salt")
    low, high = ends[0].half_force, ends[-1].half_force
    if time or not low <= force <= high:
        raise ValueError(
            f"{words} half forces from about {low:.1f} to {high:.1f} pN in this buffer"
        )
