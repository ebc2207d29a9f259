"""Two base types with stacking, at high force (Baldazzi et al., section IV B).

`pattern` is what a long molecule repeats: "WW", "SS" or "SW". A mixed step costs `delta_weak` more
than WW and `delta_strong` less than SS. Where `repeats` is an array, so is the result.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.theory.two_letter import (
    for_each,
    log_gamma_density,
    threshold,
    two_letter_decay_constant,
)

_PATTERNS = ("WW", "SS", "SW", "WS")
_GRID = 20_000


@dataclass(frozen=True)
class _Chain:
    pattern: str
    weak: float
    strong: float

    def __post_init__(self) -> None:
        _checks.one_of("pattern", self.pattern, _PATTERNS)
        weak, strong = (
            _checks.delta(self.weak, "delta_weak"),
            _checks.delta(self.strong, "delta_strong"),
        )
        if weak > strong or math.exp(weak) + math.exp(-strong) <= 2:
            raise ValueError(
                "the closed form needs delta_weak ≤ delta_strong and "
                "e^delta_weak + e^(−delta_strong) > 2, "
                f"got {weak:g} and {strong:g}; simulate with EnergyTable.two_letter instead"
            )

    def tails(self, fields: Floats, repeats: int) -> tuple[Floats, Floats]:
        """Q̂(h) and 1 − Q̂(h), rearranged so that nothing is subtracted."""
        short, middle, long = self._ranges(fields, repeats)
        other_short, _, other_long = self._ranges(-fields, repeats)
        above, below = short + middle * other_long, long + middle * other_short
        if not (above + below).all():
            raise ValueError(
                f"at R = {repeats:,} the chances are too small for a float; take a smaller R"
            )
        return above / (above + below), below / (above + below)

    def _ranges(self, fields: Floats, repeats: int) -> tuple[Floats, Floats, Floats]:
        """The chances of a short, middling or long time, which lifts, mirrors or drops h."""
        ratio = {"WW": math.exp(-self.weak), "SS": math.exp(self.strong)}.get(self.pattern, 1.0)
        second = repeats * np.maximum(self.strong - fields, 0) / (ratio * -math.expm1(-self.strong))
        first = np.minimum(
            repeats * np.maximum(self.weak - fields, 0) / (ratio * math.expm1(self.weak)), second
        )
        short, long = gammainc(repeats, first), gammaincc(repeats, second)
        # The difference is taken in the smaller tail, which keeps its digits.
        middle, early = np.empty(np.shape(short)), short < 0.5
        middle[early] = gammainc(repeats, second[early]) - short[early]
        middle[~early] = gammaincc(repeats, first[~early]) - long[~early]
        return short, middle, long


def field_distribution(
    fields: ArrayLike, pattern: str, *, delta_weak: float, delta_strong: float, repeats: int
) -> Floats:
    """Return Q̂(h), the chance that the field from one side of a base exceeds h.

    The field is the log-likelihood of W over S, per unzipping.

    Parameters
    ----------
    fields : array_like
        The values of h.
    pattern : {"WW", "SS", "SW", "WS"}
        What the molecule repeats; W is a weak base, and S a strong one.
    delta_weak : float
        How much more a mixed step costs than WW, in k_BT.
    delta_strong : float
        How much less a mixed step costs than SS, in k_BT.
    repeats : int
        R, the number of unzippings that are pooled.

    Returns
    -------
    ndarray
        A probability for each field.
    """
    chain = _Chain(pattern, delta_weak, delta_strong)
    return chain.tails(np.asarray(fields, dtype=float), _checks.repeats(repeats))[0]


def stacked_error(
    pattern: str,
    *,
    delta_weak: float,
    delta_strong: float,
    repeats: ArrayLike,
    asymptotic: bool = False,
) -> Any:
    """Return the error on the pattern's first letter.

    "WS" gives that of the weak bases in SW. `asymptotic` gives the limit for large R.

    Parameters
    ----------
    pattern : {"WW", "SS", "SW", "WS"}
        What the molecule repeats; W is a weak base, and S a strong one.
    delta_weak : float
        How much more a mixed step costs than WW, in k_BT.
    delta_strong : float
        How much less a mixed step costs than SS, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.
    asymptotic : bool
        Give the limit for large R.

    Returns
    -------
    float or ndarray
        A probability.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the model with stacking.
    """
    chain = _Chain(pattern, delta_weak, delta_strong)
    letter = pattern[0]

    def limit(count: int) -> float:
        if pattern[1] != letter:
            return 0.5
        tau = threshold(letter, delta_weak if letter == "W" else delta_strong)
        decay = stacked_decay_constant(pattern, delta_weak=delta_weak, delta_strong=delta_strong)
        return math.exp(-count / decay) / (math.sqrt(4 * math.pi * count) * abs(tau - 1))

    def exact(count: int) -> float:
        # A base is called W when the fields from its two sides add up to more than zero.
        above, below = chain.tails(np.linspace(-delta_strong, delta_strong, 2 * _GRID + 1), count)
        masses = np.where(above[:-1:2] < 0.5, -np.diff(above[::2]), np.diff(below[::2]))
        if letter == "S":
            return float(masses @ above[1::2][::-1])
        return float(below[0] + masses @ below[1::2][::-1])

    return for_each(repeats, limit if asymptotic else exact)


def stacked_correlation(
    pattern: str,
    *,
    delta_weak: float,
    delta_strong: float,
    repeats: ArrayLike,
    connected: bool = False,
) -> Any:
    """Return χ₁, disconnected: the chance that two neighbours are both right.

    With `connected`, the product of their own chances is taken off.

    Parameters
    ----------
    pattern : {"WW", "SS", "SW", "WS"}
        What the molecule repeats; W is a weak base, and S a strong one.
    delta_weak : float
        How much more a mixed step costs than WW, in k_BT.
    delta_strong : float
        How much less a mixed step costs than SS, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.
    connected : bool
        Give the covariance.

    Returns
    -------
    float or ndarray
        χ₁.
    """
    chain = _Chain(pattern, delta_weak, delta_strong)

    def correlation(count: int) -> float:
        edges = np.linspace(
            0,
            1 + 40 / count + 12 / math.sqrt(count) + 1 / threshold("S", delta_strong) ** 0.5,
            _GRID + 1,
        )
        times = (edges[:-1] + edges[1:]) / 2
        weights = np.exp(log_gamma_density(count * times, count))
        if pattern == "WW":
            above, below = chain.tails(-delta_weak - times * math.expm1(-delta_weak), count)
            misses = below * (1 + above)
        elif pattern == "SS":
            above, below = chain.tails(-delta_strong + times * math.expm1(delta_strong), count)
            misses = above * (1 + below)
        else:
            first = chain.tails(-delta_strong - times * math.expm1(-delta_strong), count)[0]
            second = chain.tails(-delta_weak + times * math.expm1(delta_weak), count)[0]
            misses = 1 - first + (first**2 + second**2) / 2
        either_wrong = float(weights @ misses / weights.sum())
        if not connected:
            return 1 - either_wrong
        one, other = (
            stacked_error(order, delta_weak=delta_weak, delta_strong=delta_strong, repeats=count)
            for order in (pattern, pattern[::-1])
        )
        return one + other - one * other - either_wrong

    return for_each(repeats, correlation)


def stacked_decay_constant(pattern: str, *, delta_weak: float, delta_strong: float) -> float:
    """Return Rc: half that without stacking, since a wrong base spoils two bonds.

    For SW it is infinite, because WS gives the same data.

    Parameters
    ----------
    pattern : {"WW", "SS", "SW", "WS"}
        What the molecule repeats; W is a weak base, and S a strong one.
    delta_weak : float
        How much more a mixed step costs than WW, in k_BT.
    delta_strong : float
        How much less a mixed step costs than SS, in k_BT.

    Returns
    -------
    float
        In unzippings.
    """
    _Chain(pattern, delta_weak, delta_strong)
    if pattern[0] != pattern[1]:
        return math.inf
    return two_letter_decay_constant(delta_weak if pattern == "WW" else delta_strong) / 2
