"""How often each bond opens in a complete unzipping, and how long that takes."""

import math
import sys

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import log_openings

_LOG_LARGEST_FLOAT = math.log(sys.float_info.max)


def log_mean_openings(sequence: str, model: Model) -> Floats:
    """Return ln⟨u⟩ of each bond. Finite at any force.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        One value for each of the N−1 bonds.
    """
    check_model(model)
    return log_openings(model.bond_energies(sequence), model.stretching_energy)


def mean_openings(sequence: str, model: Model) -> Floats:
    """Return ⟨u⟩, the mean number of times that each bond opens in one complete unzipping.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        One value for each of the N−1 bonds, at least 1.

    Raises
    ------
    ValueError
        If ⟨u⟩ is too large for a float; `log_mean_openings` still has the answer.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the number of openings.
    """
    logs = log_mean_openings(sequence, model)
    _check_fits("⟨u⟩", float(logs.max()), model, "log_mean_openings")
    return np.exp(logs)


def escape_probabilities(sequence: str, model: Model) -> Floats:
    """Return E = 1/⟨u⟩ of each bond: the chance that it never closes again once it has opened.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        One probability for each of the N−1 bonds.
    """
    return np.exp(-log_mean_openings(sequence, model))


def openings_distribution(counts: ArrayLike, *, openings: float, repeats: int = 1) -> Floats:
    """Return ρ_R(u): the chance of `counts` openings in all, where ⟨u⟩ is `openings`.

    Parameters
    ----------
    counts : array_like
        Values of u.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.
    repeats : int
        R, the number of unzippings that are pooled.

    Returns
    -------
    ndarray
        A probability for each count.
    """
    repeats = _checks.repeats(repeats)
    return scipy.stats.nbinom.pmf(
        np.asarray(counts) - repeats, repeats, 1 / _checks.openings(openings)
    )


def bases_opened(sequence: str, model: Model, *, steps: int, method: str = "first passage") -> int:
    """Estimate how many bonds a walk of `steps` moves opens.

    "first passage" gives the furthest position that takes no more steps to reach, on average.
    "paper" gives where Σ⟨u⟩ reaches `steps`. That runs low, since ⟨u⟩ also counts the returns
    from barriers which the walk has yet to meet.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    steps : int
        The moves of the fork, forwards or back.
    method : {"first passage", "paper"}
        See above.

    Returns
    -------
    int
        A number of bonds.
    """
    check_model(model)
    budget = math.log(_checks.whole_number("steps", steps, 1, 10**100))
    if _checks.one_of("method", method, ("first passage", "paper")) == "paper":
        costs = log_mean_openings(sequence, model)
    else:
        energies = model.bond_energies(sequence)
        crossings = _log_crossings(energies - model.stretching_energy)
        costs = crossings + np.log(2 - np.exp(-crossings))
    return int(np.searchsorted(np.logaddexp.accumulate(costs), budget + 1e-12, side="right"))


def _log_crossings(uphill: Floats) -> Floats:
    """ln of the openings, of any bond, that it takes to get past each one for the first time."""
    logs = [0.0]
    for slope in uphill[1:].tolist():
        logs.append(float(np.logaddexp(0, slope + logs[-1])))
    return np.array(logs)


def log_instrument_time(sequence: str, model: Model, *, repeats: int = 1) -> float:
    """Return the natural logarithm of `instrument_time`. Finite at any force.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the number of unzippings that are pooled.

    Returns
    -------
    float
        The logarithm of the seconds.
    """
    log_attempts = logsumexp(log_mean_openings(sequence, model) + model.bond_energies(sequence))
    return float(log_attempts) + math.log(_checks.repeats(repeats) / model.attempt_rate)


def instrument_time(sequence: str, model: Model, *, repeats: int = 1) -> float:
    """Return the mean time that `repeats` complete unzippings take, in seconds.

    It is the same from either end. Zipping the molecule up again in between is not included.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the number of unzippings that are pooled.

    Returns
    -------
    float
        In seconds.

    Raises
    ------
    ValueError
        If the time is too large for a float; `log_instrument_time` still has the answer.
    """
    log_time = log_instrument_time(sequence, model, repeats=repeats)
    _check_fits("the time in seconds", log_time, model, "log_instrument_time")
    return math.exp(log_time)


def _check_fits(quantity: str, log_value: float, model: Model, alternative: str) -> None:
    if log_value >= _LOG_LARGEST_FLOAT:
        raise ValueError(
            f"at {model.force:g} pN {quantity} reaches {_checks.power_of_ten(log_value)}, "
            f"too large for a float; raise the force, or use {alternative}"
        )
