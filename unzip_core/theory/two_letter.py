"""Two base types without stacking (Baldazzi et al., sections IV A and IV D).

A strong base S costs Δ more than a weak one W. `openings` is the base's ⟨u⟩ in one unzipping: 1 at
high force, and otherwise from `mean_openings` or `uniform_openings`. Where `repeats` is an array,
so is the result.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaln

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.constant_force import Model
from unzip_core.model.landscape import directions
from unzip_core.theory.decay import high_force_rate

_MAX_TERMS = 5 * 10**6


def for_each(repeats: ArrayLike, function: Callable[[int], float]) -> Any:
    values = np.array(
        [function(_checks.whole_number("repeats", r, 1, 10**8)) for r in np.ravel(repeats)]
    )
    return values.reshape(np.shape(repeats)) if np.ndim(repeats) else float(values[0])


def threshold(letter: str, delta: float) -> float:
    """τ^W or τ^S: the time, in the base's own mean, at which both letters are equally likely."""
    return delta / -math.expm1(-delta) if letter == "W" else delta / math.expm1(delta)


def log_gamma_density(time: Floats, repeats: int) -> Floats:
    with np.errstate(divide="ignore"):
        return (repeats - 1) * np.log(np.maximum(time, 1e-320)) - time - gammaln(repeats)


def sojourn_density(
    times: ArrayLike, *, energy: float, repeats: int = 1, attempt_rate: float = Model.attempt_rate
) -> Floats:
    """Return the density, in s⁻¹, of the mean of `repeats` waits before a bond.

    Parameters
    ----------
    times : array_like
        In seconds.
    energy : float
        g₀, the cost of opening a bond, in k_BT.
    repeats : int
        R, the number of unzippings that are pooled.
    attempt_rate : float
        r, in s⁻¹.

    Returns
    -------
    ndarray
        The density at each time.
    """
    repeats = _checks.repeats(repeats)
    attempt_rate = _checks.number("attempt_rate", attempt_rate, 1e-3, 1e15, "s⁻¹")
    rate = repeats * attempt_rate * math.exp(-_checks.number("energy", energy, -20, 20, "k_BT"))
    seconds = np.asarray(times, dtype=float)
    return np.where(seconds < 0, 0, rate * np.exp(log_gamma_density(rate * abs(seconds), repeats)))


def two_letter_error(
    letter: str,
    *,
    delta: float,
    repeats: ArrayLike,
    openings: float = 1.0,
    reverse_openings: float | None = None,
) -> Any:
    """Return the exact chance that the most likely letter is wrong, on a base that is `letter`.

    With `reverse_openings`, the
    base's ⟨u⟩ from the far end, half of the unzippings start there.

    Parameters
    ----------
    letter : {"W", "S"}
        The true base: weak or strong.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.
    reverse_openings : float, optional
        ⟨u⟩ from the far end.

    Returns
    -------
    float or ndarray
        A probability.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the two-letter model.
    """
    letter, delta = _checks.one_of("letter", letter, "WS"), _checks.delta(delta)
    means = [_checks.openings(mean) for mean in (openings, reverse_openings) if mean is not None]
    tail, rate = gammaincc if letter == "W" else gammainc, float(high_force_rate(np.array(delta)))

    def error(count: int) -> float:
        # Weighting the openings by e^(−u/Rc) moves the terms that matter into the bulk.
        extra, log_scale = np.ones(1), 0.0
        for (_, runs), mean in zip(directions(count, len(means) > 1), means, strict=False):
            escape = -math.expm1(-rate) + math.exp(-rate) / mean
            extra = np.maximum(scipy.signal.convolve(extra, _extra_openings(runs, escape)), 0)
            log_scale -= runs * (rate + math.log(mean * escape))
        total = count + np.arange(len(extra))
        errors = tail(total, total * threshold(letter, delta))
        kept = errors > 0
        return float(extra[kept] @ np.exp(np.log(errors[kept]) + rate * total[kept] + log_scale))

    return for_each(repeats, error)


def _extra_openings(runs: int, escape: float) -> Floats:
    terms = math.ceil((runs + 12 * math.sqrt(runs) + 40) * (1 - escape) / escape) + 40
    if terms > _MAX_TERMS:
        raise ValueError(
            f"the sum over u would have {terms:,} terms, and the limit is {_MAX_TERMS:,}; "
            "take a larger Δ or a smaller R"
        )
    return scipy.stats.nbinom.pmf(np.arange(terms), runs, min(escape, 1.0))


def two_letter_asymptote(letter: str, *, delta: float, repeats: ArrayLike) -> Any:
    """Return the limit of `two_letter_error` for large R, at high force.

    Parameters
    ----------
    letter : {"W", "S"}
        The true base: weak or strong.
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.

    Returns
    -------
    float or ndarray
        A probability.
    """
    tau = threshold(_checks.one_of("letter", letter, "WS"), _checks.delta(delta))
    decay = two_letter_decay_constant(delta)
    return for_each(
        repeats, lambda r: math.exp(-r / decay) / (math.sqrt(2 * math.pi * r) * abs(tau - 1))
    )


def two_letter_decay_constant(
    delta: float, *, openings: float = 1.0, small_delta: bool = False, linear: bool = False
) -> float:
    """Return Rc, which is the same for both letters, at high force or at a finite one.

    Parameters
    ----------
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.
    small_delta : bool
        Take 8/Δ² as the value at high force.
    linear : bool
        Simply divide that value by ⟨u⟩.

    Returns
    -------
    float
        In unzippings.
    """
    delta, openings = _checks.delta(delta), _checks.openings(openings)
    rate = delta**2 / 8 if small_delta else float(high_force_rate(np.array(delta)))
    return 1 / (rate * openings if linear else math.log1p(openings * math.expm1(rate)))


def average_error(*, delta: float, repeats: ArrayLike, asymptotic: bool = False) -> Any:
    """Return the mean posterior probability of the wrong letter, at high force.

    It is the same for both letters. `asymptotic` gives its limit for large R.

    Parameters
    ----------
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.
    asymptotic : bool
        Give the limit for large R.

    Returns
    -------
    float or ndarray
        A probability.
    """
    delta = _checks.delta(delta)
    if asymptotic:
        slope = 1 / delta - 1 / math.expm1(delta)
        return two_letter_asymptote("S", delta=delta, repeats=repeats) / float(np.sinc(slope))
    return for_each(
        repeats, lambda r: _mean_over_odds(lambda odds: -np.logaddexp(0, odds), delta, r)
    )


def two_letter_entropy(*, delta: float, repeats: ArrayLike) -> Any:
    """Return the mean entropy of the posterior in bits, over both letters, at high force.

    It falls with the same Rc as the error, which is why it can stand in for it.

    Parameters
    ----------
    delta : float
        Δ: how much more a strong base costs than a weak one, in k_BT.
    repeats : int or array_like
        R, the number of unzippings. An array gives an array.

    Returns
    -------
    float or ndarray
        In bits.
    """
    delta = _checks.delta(delta)

    def log_entropy(odds: Floats) -> Floats:
        # A sample from W is one from S, weighted by e^(−odds). Written in |odds| to stay finite.
        size = np.abs(odds)
        small = np.exp(-np.minimum(size, 40))
        scaled = np.log1p(small) / small * (1 + small) + size
        return np.log(scaled / (2 * math.log(2))) - np.maximum(odds, 0)

    return for_each(repeats, lambda r: _mean_over_odds(log_entropy, delta, r))


def _mean_over_odds(log_function: Callable[[Floats], Floats], delta: float, repeats: int) -> float:
    """Average over the times on a strong base; the argument is ln(P(S)/P(W))."""
    even, width = repeats * threshold("S", delta), math.sqrt(repeats)

    def log_integrand(scaled: Floats) -> Floats:
        time = np.clip(even + width * scaled, 0, 1e100)
        return log_gamma_density(time, repeats) + log_function((time - even) * math.expm1(delta))

    halves = scipy.integrate.tanhsinh(
        log_integrand, [-even / width, 0], [0, np.inf], log=True, minlevel=6
    )
    return float(width * np.exp(halves.integral.real).sum())
