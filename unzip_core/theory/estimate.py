"""εᵢ at a given R, estimated from all the rivals of a base.

Rc alone says too little: a block of complementary bases can end in many places, and these
near-equal rivals together win ten times as often as the best one does.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats
from unzip_core._kernels import kernel
from unzip_core.model.constant_force import Model
from unzip_core.model.sequence import encode
from unzip_core.theory.decay import rival_bond_rates, slowest_rates, wrong_calls


def error_estimate(
    sequence: str, model: Model, *, repeats: int, two_way: bool = False, weak_strong: bool = False
) -> Floats:
    """Estimate εᵢ after `repeats` unzippings, without simulating.

    Every sequence gets the weight e^(−R/Rc), with its own Rc as a rival of the truth. The share
    of the weight that is wrong at a base is then scaled so that a lone rival would win with
    probability ½·erfc(√(R/Rc)). This has the paper's e^(−R/Rc)/√R tail, but it is an
    approximation: `error_study` measures the true value.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the number of unzippings that are pooled.
    two_way : bool
        Half of the unzippings start from each end.
    weak_strong : bool
        Count only a weak base (A, T) called strong (C, G), or the reverse, as an error.

    Returns
    -------
    ndarray
        The chance that each base is misread.
    """
    repeats = _checks.repeats(repeats)
    return estimator(sequence, model, two_way and repeats > 1, weak_strong)(repeats)


def required_repeats(
    sequence: str,
    model: Model,
    *,
    error: float = 0.01,
    two_way: bool = False,
    weak_strong: bool = False,
) -> float:
    """Return the R at which `error_estimate` falls to `error` at the hardest base.

    A whole number, or infinite if no R up to 10¹² will do, as when Rc is infinite.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    error : float
        The chance of a wrong call to reach.
    two_way : bool
        Half of the unzippings start from each end.
    weak_strong : bool
        Count only a weak base (A, T) called strong (C, G), or the reverse, as an error.

    Returns
    -------
    float
        A number of unzippings.
    """
    error = _checks.number("error", error, 1e-100, 0.49)
    estimate = estimator(sequence, model, two_way, weak_strong)
    return repeats_for(lambda repeats: estimate(repeats).max(), error, 2 if two_way else 1)


def repeats_for(error_at: Callable[[float], float], error: float, fewest: int) -> float:
    def excess(repeats: float) -> float:
        return math.log(max(error_at(repeats), 1e-300) / max(error, 1e-299))

    enough = fewest
    while excess(enough) > 0:
        enough *= 10
        if enough > _checks.MAX_REPEATS:
            return math.inf
    if enough == fewest:
        return float(fewest)
    return float(math.ceil(brentq(excess, enough / 10, enough, xtol=1e-3)))


def estimator(
    sequence: str, model: Model, two_way: bool, weak_strong: bool
) -> Callable[[float], Floats]:
    bond_rates = rival_bond_rates(sequence, model, two_way)
    wrong = wrong_calls(encode(sequence), weak_strong)
    slowest = slowest_rates(bond_rates, wrong)

    def estimate(repeats: float) -> Floats:
        exponent = repeats * slowest
        wrong_share = _wrong_share(np.exp(-repeats * bond_rates), wrong)
        return wrong_share * (1 + np.exp(-exponent)) / 2 * erfcx(np.sqrt(exponent))

    return estimate


@kernel()
def _wrong_share(weights: Floats, wrong: Bools) -> Floats:
    """The share of the total weight that is wrong at each base, given (N−1, 4, 4) bond weights."""
    bonds = len(weights)
    before, after = np.zeros((bonds + 1, 4)), np.zeros((bonds + 1, 4))
    before[0] = after[bonds] = 0.25
    before_sum = after_sum = 1.0
    for bond in range(bonds):
        back = bonds - 1 - bond
        before_scale, after_scale = 1 / before_sum, 1 / after_sum
        before_sum = after_sum = 0.0
        for letter in range(4):
            onward = backward = 0.0
            for other in range(4):
                onward += before[bond, other] * weights[bond, other, letter]
                backward += after[back + 1, other] * weights[back, letter, other]
            before[bond + 1, letter] = before_scale * onward
            after[back, letter] = after_scale * backward
            before_sum += before[bond + 1, letter]
            after_sum += after[back, letter]
    shares = np.empty(bonds + 1)
    for base in range(bonds + 1):
        total = mistaken = 0.0
        for letter in range(4):
            weight = before[base, letter] * after[base, letter]
            total += weight
            mistaken += weight * wrong[base, letter]
        shares[base] = mistaken / total
    return shares
