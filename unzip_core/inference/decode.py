"""The entry points of inference, for every kind of data."""

import numpy as np

from unzip_core import _checks
from unzip_core.inference.decoding import Decoding
from unzip_core.inference.dwell_decoder import DWELL_METHODS, DwellDecoder, dwell_log_likelihood
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
from unzip_core.model.sequence import encode


def decode(
    data: Dwells, model: Model, *, method: str | None = None, weak_strong: bool = False
) -> Decoding:
    """Read the sequence from unzipping data, under a uniform prior.

    Parameters
    ----------
    method : {"viterbi", "average"}, optional
        "viterbi", the default, gives the most likely sequence, with the max-marginals μ as
        probabilities. "average" gives the posterior probabilities, and calls each base alone.
    weak_strong : bool
        Call only W (A or T) against S (C or G).

    Notes
    -----
    Where sequences are equally likely, such as AAAA and TTTT, the call is the first in the
    order ATCG and the probabilities show the tie.
    """
    _check_data(data)
    check_model(model)
    method = _checks.one_of("method", "viterbi" if method is None else method, DWELL_METHODS)
    decoder = DwellDecoder(
        data.openings[None].copy(), data.times[None].copy(), model, method, weak_strong
    )
    codes = decoder.calls(np.zeros((1, data.length), np.uint8))[0]
    return Decoding(codes, decoder.first_probabilities, method=method, weak_strong=weak_strong)


def log_likelihood(data: Dwells, sequence: str, model: Model) -> float:
    """Return ln P(data | sequence, model), less the terms that no sequence changes.

    For `Dwells` this is Σ (u·ln r_o − r_o·t) over the bonds. The sequence may go on past the data.
    """
    _check_data(data)
    check_model(model)
    if len(encode(sequence)) < data.length:
        raise ValueError(
            f"the data span {data.length:,} bases, but the sequence has only {len(sequence):,}"
        )
    return dwell_log_likelihood(data, sequence, model)


def _check_data(data: object) -> None:
    if not isinstance(data, Dwells):
        raise TypeError(f"data must be Dwells, got {type(data).__name__}")
