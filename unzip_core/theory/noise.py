"""What strand fluctuations cost (Baldazzi et al., section V B).

As in the paper, the force is high and there are two base types without stacking: a strong base
S holds the fork e^Δ times as long as a weak one W. The base at index i is where the fork stands
with i bonds open, and its noise has the variance σ²·i.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._result import Result
from unzip_core.model.fluctuations import fluctuation_matrix
from unzip_core.model.propagator import Propagator

_MAX_BASES = 2000
_MAX_REPEATS = 20
# A weight this far below the largest acts through its mean alone.
_SLIGHT = 1e-5


class _Pair(NamedTuple):
    error: float
    success: float


class Odds(_Pair, Result):
    """The chances of a wrong and of a right call. Each is accurate when it is tiny.

    Attributes
    ----------
    error, success : float
        They add up to 1.
    """

    warnings = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the two chances in one row.

        Returns
        -------
        pandas.DataFrame
            With the columns error and success.
        """
        return pd.DataFrame([self._asdict()])

    def _answer(self) -> list[str]:
        return [
            f"The chance of a wrong call is {self.error:.3g}, of a right one {self.success:.3g}."
        ]


def apparent_error(
    pattern: str, base: int, *, delta: float, sigma: float, repeats: int = 1
) -> Odds:
    """Return the odds of calling one base from its apparent time, without deconvolution.

    The apparent time is a weighted sum of exponentials. The paper's formula for it divides by the
    differences of the weights; here it is the time that a chain of steps takes to finish.

    Parameters
    ----------
    pattern : str
        The molecule, in the letters W and S.
    base : int
        The index of the base, from 0.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    repeats : int
        R, the number of unzippings that are pooled.

    Returns
    -------
    Odds
        The chances of a wrong and of a right call.
    """
    if not isinstance(pattern, str) or not pattern or set(pattern) - set("WS"):
        raise ValueError(f"pattern must be a str of W and S, got {pattern!r:.40}")
    _checks.whole_number("the length of pattern", len(pattern), 1, _MAX_BASES)
    base = _checks.whole_number("base", base, 0, len(pattern) - 1)
    delta, repeats = _checks.delta(delta), _checks.whole_number("repeats", repeats, 1, _MAX_REPEATS)
    means = np.where(np.array(list(pattern)) == "S", math.exp(delta), 1.0)
    weights = np.repeat(
        fluctuation_matrix(len(pattern), sigma=sigma)[[base]].toarray()[0] * means, repeats
    )
    slight = weights < _SLIGHT * weights.max()
    threshold = repeats * delta / -math.expm1(-delta) - weights[slight].sum()
    finished = np.zeros((~slight).sum() + 1)
    finished[0] = 1
    if threshold > 0:
        steps = Propagator(1 / weights[~slight], 0.0, threshold, 1e-120).matrix
        finished = steps.to_sparse()[[0]].toarray()[0]
    called_weak, called_strong = np.array([finished[-1], finished[:-1].sum()]) / finished.sum()
    if pattern[base] == "W":
        return Odds(float(called_strong), float(called_weak))
    return Odds(float(called_weak), float(called_strong))


def apparent_decay_constants(
    length: int, *, delta: float, sigma: float, deconvolved: bool = False
) -> Floats:
    """Return Rc of a lone W among S at each index up to `length`, as Δt → 0.

    Without deconvolution it is infinite once the neighbours make the base look strong. With it,
    it is 8/Δ² everywhere. The formula is for a small Δ.

    Parameters
    ----------
    length : int
        The number of bases.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    deconvolved : bool
        Undo the noise in the times first.

    Returns
    -------
    ndarray
        Rc at each index, counted from 0, in unzippings.
    """
    delta = _checks.delta(delta)
    matrix = _interior(length, 0.0 if deconvolved else sigma)
    weights = np.where(np.eye(len(matrix)), 1, math.exp(delta)) * matrix
    margin = (1 + delta / 2 - weights.sum(axis=1))[:length]
    constants = np.full(len(margin), np.inf)
    return np.divide(
        2 * (weights**2).sum(axis=1)[:length], margin**2, out=constants, where=margin > 0
    )


def sampled_decay_constants(length: int, *, delta: float, sigma: float, rho: float) -> Floats:
    """Return Rc of a lone W among S at each index, at best from apparent times.

    `rho` is Δt over the mean time on a strong base. The formula is for a small Δ and a small ρ.

    Parameters
    ----------
    length : int
        The number of bases.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    rho : float
        ρ, from 0 to 1.

    Returns
    -------
    ndarray
        Rc at each index, counted from 0, in unzippings.
    """
    delta, rho = _checks.delta(delta), _checks.number("rho", rho, 1e-9, 1)
    matrix = _interior(length, sigma)
    covariance = (1 - rho) * matrix @ matrix.T + rho * np.eye(len(matrix))
    information = np.einsum("ai,ai->i", matrix, solve(covariance, matrix, assume_a="pos"))
    return 8 / (delta**2 * information[:length])


def _interior(length: int, sigma: float) -> Floats:
    """A, on a molecule long enough that its end plays no part."""
    length, sigma = _checks.whole_number("length", length, 1, _MAX_BASES), _checks.sigma(sigma)
    margin = min(math.ceil(12 * sigma * (math.sqrt(length) + 12 * sigma)), _MAX_BASES)
    return fluctuation_matrix(length + margin + 1, sigma=sigma).toarray()
