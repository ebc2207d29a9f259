"""The sequences around the most likely one (Baldazzi et al., section III B)."""

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._result_table import ResultTable
from unzip_core.constant_force.inference.entry_points import decode
from unzip_core.data.dwells import Dwells
from unzip_core.model.constant_force import Model
from unzip_core.model.sequence import BASES, encode
from unzip_core.model.words import conditions_in_words

_WIDEST = 10


def relative_probabilities(
    data: Dwells, model: Model, *, start: int, width: int = _WIDEST
) -> pd.DataFrame:
    """Score all 4^width choices of the bases from index `start` on, with the others as decoded.

    Parameters
    ----------
    data : Dwells
        Unzippings at ideal bandwidth.
    model : Model
        The force and the conditions.
    start : int
        The index of the first base, from 0.
    width : int
        How many bases vary, up to 10.

    Returns
    -------
    pandas.DataFrame
        Most likely first, with the columns bases, log_ratio (the natural log of the probability
        over that of the most likely sequence) and distance (Hamming's, from that sequence).

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> uz.relative_probabilities(data, model, start=0, width=4)["bases"][0]
    'GGGC'
    """
    if not isinstance(data, Dwells):
        raise TypeError(f"data must be Dwells, got {type(data).__name__}")
    width = _checks.whole_number("width", width, 1, min(_WIDEST, data.length))
    start = _checks.whole_number("start", start, 0, data.length - width)
    best, table = encode(decode(data, model).sequence), np.asarray(model.energies)
    choices = np.indices((4,) * width, np.uint8).reshape(width, -1)

    def letters(site: int) -> np.ndarray:
        return choices[site - start] if start <= site < start + width else best[site]

    log_ratios = np.zeros(4**width)
    for bond in range(max(start - 1, 0), min(start + width, data.length - 1)):
        costs = table * data.openings[bond] + model.attempt_rate * np.exp(-table) * data.times[bond]
        log_ratios -= (costs - costs[best[bond], best[bond + 1]])[letters(bond), letters(bond + 1)]
    spelled = np.ascontiguousarray(np.frombuffer(BASES.encode(), np.uint8)[choices.T])
    columns = {
        "bases": spelled.view(f"S{width}").ravel().astype(str),
        "log_ratio": log_ratios,
        "distance": np.not_equal(choices.T, best[start : start + width]).sum(axis=1),
    }
    scored = pd.DataFrame(columns).sort_values(
        "log_ratio", ascending=False, kind="stable", ignore_index=True
    )
    answer = (
        f"From base {start + 1:,} on, {scored['bases'][0]} is the most likely of {len(scored):,} "
        f"choices. {scored['bases'][1]} is next, with a log ratio of {scored['log_ratio'][1]:.3g}."
    )
    about = [conditions_in_words(model)]
    return ResultTable.of(scored, "choices", [answer], conditions=about, units={"distance": "bp"})
