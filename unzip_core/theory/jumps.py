"""How far the fork moves between two samples (Baldazzi et al., section V A)."""

import numpy as np
import pandas as pd
from scipy import sparse

from unzip_core import _checks
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.propagator import LOWEST_CUTOFF, Propagator, check_propagator_size


def propagator(
    sequence: str, model: Model, *, dt: float, smallest: float = 1e-30
) -> sparse.csr_array:
    """Return U = exp(HΔt): ``U[i, j]`` is the chance of position j, `dt` seconds after i.

    A position is a number of open bonds, so it counts from 0.
    Each entry is right to about `smallest`, however small it is, and those below are left out.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    dt : float
        The time between samples, in seconds.
    smallest : float
        The smallest probability to keep.

    Returns
    -------
    scipy.sparse.csr_array
        N × N; each row adds up to 1.
    """
    smallest = _checks.number("smallest", smallest, LOWEST_CUTOFF, 1e-10)
    return _band(sequence, model, dt, smallest).to_sparse()


def jump_distribution(sequence: str, model: Model, *, dt: float) -> pd.Series:
    """Return the probability of a move by j bases in `dt` seconds, indexed by j.

    As in the paper's figure, every starting position counts the same. A recording dwells in the
    valleys, and so has fewer long moves: see `Jumps.share_beyond`.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    dt : float
        The time between samples, in seconds.

    Returns
    -------
    pandas.Series
        Probabilities that add up to 1.
    """
    band = _band(sequence, model, dt, 1e-16)
    jumps = pd.Index(np.arange(band.width) - band.below, name="jump")
    return pd.Series(band.values[:-1].mean(axis=0), jumps, name="probability")


def _band(sequence: str, model: Model, dt: float, cutoff: float) -> Band:
    check_model(model)
    problem = model.opening_rates(sequence), model.closing_rate, _checks.dt(dt)
    check_propagator_size(*problem)
    return Propagator(*problem, cutoff).matrix
