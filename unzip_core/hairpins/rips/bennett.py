"""The reversible work, from the work done in pulls out and given back in pulls back.

Both are ∫f·dD from the short end to the long, in k_BT, so those of the ways back are the smaller.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logsumexp

from unzip_core._arrays import Floats

# Below this many passes each way, the asymptotic variance is too small.
FEW_PASSES = 5
_LEAST_OVERLAP = 3


class ReversibleWork(NamedTuple):
    value: float
    se: float
    overlaps: bool


def reversible_work(out: Floats, back: Floats) -> ReversibleWork:
    """By Bennett's acceptance ratio, or by Jarzynski's equality if one direction is missing."""
    if not len(back):
        return _jarzynski(out, 1)
    if not len(out):
        return _jarzynski(back, -1)
    works, prior = np.append(out, back), math.log(len(out) / len(back))

    def imbalance(value: float) -> float:
        """Bennett's equation in logarithms, which stays steep where the works do not overlap."""
        odds = -np.logaddexp(0, out - value + prior), -np.logaddexp(0, value - prior - back)
        return float(logsumexp(odds[0]) - logsumexp(odds[1]))

    value = brentq(imbalance, works.min() - 50, works.max() + 50)
    log_odds = works - value + prior
    information = max(float(expit(log_odds) @ expit(-log_odds)), 1e-300)
    variance = max(1 / information - 1 / len(out) - 1 / len(back), 0)
    if min(len(out), len(back)) < FEW_PASSES:
        # Near equilibrium, the variance of the work equals the hysteresis.
        spread = max(abs(out.mean() - back.mean()), works.var(ddof=1), 1)
        variance = max(variance, spread / len(works))
    # A pass that could as well have gone either way counts as one.
    overlaps = 4 * information >= min(_LEAST_OVERLAP, len(works) / 2)
    # The second law keeps the answer between the two directions.
    return ReversibleWork(value, min(math.sqrt(variance), float(np.ptp(works)) / 2 + 1), overlaps)


def _jarzynski(works: Floats, sign: int) -> ReversibleWork:
    """Its bias is of the order of the works' spread, which is therefore given as the error."""
    value = -sign * float(logsumexp(-sign * works) - math.log(len(works)))
    return ReversibleWork(value, float(works.std(ddof=1)) if len(works) > 1 else math.nan, False)
