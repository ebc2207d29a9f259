"""A hairpin at constant force: where it is one sample later."""

import math

import numpy as np
from scipy import sparse

from unzip_core._arrays import Floats
from unzip_core.model.hairpin_states import States

_TERMS = 20
# The product of two such entries is still an ordinary float.
_NEGLIGIBLE = 1e-100


def transition_matrix(states: States, force: float, dt: float) -> Floats:
    """exp(H·Δt) over all states, the unfolded one included, which can fold again.

    Uniformisation and squaring add only positive terms, so rare crossings keep their digits.
    """
    opening = states.opening_rates
    closing = opening * np.exp(np.diff(states.energies(force)))
    leaving = np.append(opening, 0) + np.append(0, closing)
    fastest = leaving.max()
    squarings = max(0, math.ceil(math.log2(fastest * dt)))
    step = sparse.diags_array([closing, fastest - leaving, opening], offsets=[-1, 0, 1]).tocsr()
    matrix = term = np.eye(len(leaving))
    for order in range(1, _TERMS):
        term = step @ term * (dt / 2**squarings / order)
        matrix = matrix + term
    for _ in range(squarings):
        matrix = _normalised(matrix)
        matrix = matrix @ matrix
    return _normalised(matrix)


def _normalised(matrix: Floats) -> Floats:
    return np.where(matrix < _NEGLIGIBLE, 0, matrix) / matrix.sum(axis=1, keepdims=True)
