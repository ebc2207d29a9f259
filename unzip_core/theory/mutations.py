"""Rc at high force if only one base could be wrong (Baldazzi et al., section IV C)."""

from itertools import product

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.model.energies import PAPER_ENERGIES, EnergyTable
from unzip_core.model.sequence import BASES
from unzip_core.theory.decay import high_force_rate


def bond_mutations(energies: EnergyTable = PAPER_ENERGIES) -> pd.DataFrame:
    """Return, for each step, the wrong second base that is hardest to rule out.

    The columns are before, base, rival and decay_constant.

    Parameters
    ----------
    energies : EnergyTable
        The 16 steps' energies, in k_BT.

    Returns
    -------
    pandas.DataFrame
        16 rows; Rc is in unzippings.
    """
    table = np.asarray(EnergyTable(energies))
    rows = [
        (BASES[before], *_most_dangerous(base, _rates(table[before], base)))
        for before, base in product(range(4), repeat=2)
    ]
    return pd.DataFrame(rows, columns=["before", "base", "rival", "decay_constant"])


def base_mutations(energies: EnergyTable = PAPER_ENERGIES) -> pd.DataFrame:
    """Return, for each triplet, the wrong middle base that is hardest to rule out.

    The columns are before, after, base, rival and decay_constant.

    Parameters
    ----------
    energies : EnergyTable
        The 16 steps' energies, in k_BT.

    Returns
    -------
    pandas.DataFrame
        64 rows; Rc is in unzippings.
    """
    table = np.asarray(EnergyTable(energies))
    rows = [
        (
            BASES[before],
            BASES[after],
            *_most_dangerous(base, _rates(table[before], base) + _rates(table[:, after], base)),
        )
        for before, base, after in product(range(4), repeat=3)
    ]
    return pd.DataFrame(rows, columns=["before", "after", "base", "rival", "decay_constant"])


def _rates(energies: Floats, base: int) -> Floats:
    return high_force_rate(np.abs(energies - energies[base]))


def _most_dangerous(base: int, rates: Floats) -> tuple[str, str, float]:
    rival = min((other for other in range(4) if other != base), key=rates.__getitem__)
    return BASES[base], BASES[rival], float(1 / rates[rival]) if rates[rival] else np.inf
