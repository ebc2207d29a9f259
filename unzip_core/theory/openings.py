"""How often each bond opens in a complete unzipping, and how long that takes."""

import math
import sys

import numpy as np
from scipy.special import logsumexp

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.landscape import log_openings

_LOG_LARGEST_FLOAT = math.log(sys.float_info.max)


def log_mean_openings(sequence: str, model: Model) -> Floats:
    """Return ln⟨u⟩ of each bond. Finite at any force."""
    check_model(model)
    return log_openings(model.bond_energies(sequence), model.stretching_energy)


def mean_openings(sequence: str, model: Model) -> Floats:
    """Return ⟨u⟩, the mean number of times that each bond opens in one complete unzipping.

    Raises
    ------
    ValueError
        If ⟨u⟩ is too large for a float; `log_mean_openings` still has the answer.
    """
    logs = log_mean_openings(sequence, model)
    _check_fits("⟨u⟩", float(logs.max()), model, "log_mean_openings")
    return np.exp(logs)


def log_instrument_time(sequence: str, model: Model, *, repeats: int = 1) -> float:
    """Return the natural logarithm of `instrument_time`. Finite at any force."""
    log_attempts = logsumexp(log_mean_openings(sequence, model) + model.bond_energies(sequence))
    return float(log_attempts) + math.log(_checks.repeats(repeats) / model.attempt_rate)


def instrument_time(sequence: str, model: Model, *, repeats: int = 1) -> float:
    """Return the mean time that `repeats` complete unzippings take, in seconds.

    It is the same from either end. Zipping the molecule up again in between is not included.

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
