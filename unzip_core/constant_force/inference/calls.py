"""From per-base probabilities to calls and entropies. Bases run along the last axis but one."""

import math

import numpy as np

from unzip_core._arrays import Codes, Floats

# Equal probabilities can differ by rounding, having been summed in different orders.
_TIE_TOLERANCE = 1e-9


def merge_weak_strong(probabilities: Floats) -> Floats:
    """Return the probabilities of W (A or T) and S (C or G)."""
    return probabilities[..., 0::2] + probabilities[..., 1::2]


def most_probable(probabilities: Floats, tie_breaks: Codes) -> Codes:
    """Call each base alone. Among equals, it is the first of `k ^ tie_break`."""
    letters = probabilities.shape[-1]
    rank = np.arange(letters, dtype=np.uint8) ^ (tie_breaks[..., None] % letters)
    return np.argmax(probabilities - _TIE_TOLERANCE * rank, axis=-1).astype(np.uint8)


def entropy(probabilities: Floats) -> Floats:
    """Return the Shannon entropy, scaled so that equal probabilities give 1."""
    letters = probabilities.shape[-1]
    terms = np.maximum(probabilities, np.finfo(float).tiny)
    np.log(terms, out=terms)
    nats = np.einsum("...b,...b->...", terms, probabilities)
    return np.abs(nats) / math.log(letters)
