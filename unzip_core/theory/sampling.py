"""What a finite number of samples can measure (Baldazzi et al., last appendix).

With e^(μR) samples, only values of û = u/R whose rate ω(û) is above −μ ever turn up.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import rel_entr

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.constant_force import Model
from unzip_core.theory.decay import decay_constants


def openings_rate(per_unzipping: ArrayLike, *, openings: float) -> Floats:
    """Return ω(û), the limit of ln ρ_R(R·û)/R, for a base whose ⟨u⟩ is `openings`.

    Parameters
    ----------
    per_unzipping : array_like
        û = u/R.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.

    Returns
    -------
    ndarray
        ω at each value; at most 0.
    """
    mean, value = _checks.openings(openings), np.asarray(per_unzipping, dtype=float)
    return rel_entr(np.maximum(value, 1), mean) - rel_entr(value - 1, mean - 1)


def sampling_thresholds(decay_constant: float, *, openings: float) -> tuple[float, float]:
    """Return μ₀ and μ₁ of a base whose Rc at high force is `decay_constant`.

    From μ₀ on, the unzippings that cause most errors are sampled. From μ₁ on, errors are seen.

    Parameters
    ----------
    decay_constant : float
        Rc at high force, in unzippings.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.

    Returns
    -------
    tuple of float
        μ₀ and μ₁.
    """
    rate, typical = _typical_error(decay_constant, openings)
    first = -float(openings_rate(typical, openings=openings))
    return first, first + typical * rate


def measured_decay_constant(mu: float, decay_constant: float, *, openings: float) -> float:
    """Return Rc(μ). It rises with μ, and from μ₀ on is the true Rc at that force.

    Parameters
    ----------
    mu : float
        μ: the study has e^(μR) samples.
    decay_constant : float
        Rc at high force, in unzippings.
    openings : float
        ⟨u⟩, how often the bond opens in one unzipping; 1 at high force.

    Returns
    -------
    float
        In unzippings.
    """
    mu = _checks.number("mu", mu, 0, math.inf)
    rate, fewest = _typical_error(decay_constant, openings)

    def excess(value: float) -> float:
        return float(openings_rate(value, openings=openings)) + mu

    if excess(fewest) < 0:
        fewest = brentq(excess, fewest, openings, maxiter=2000) if mu else openings
    return 1 / (fewest * rate - float(openings_rate(fewest, openings=openings)))


def log_samples_to_measure(
    sequence: str, model: Model, *, repeats: int, two_way: bool = False, weak_strong: bool = False
) -> Floats:
    """Return R·μ₁ of each base: the log of the samples that it takes to see it misread.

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
        A natural logarithm for each base.
    """
    constants = decay_constants(sequence, model, two_way=two_way, weak_strong=weak_strong)
    return _checks.repeats(repeats) / constants


def _typical_error(decay_constant: float, openings: float) -> tuple[float, float]:
    """1/Rc, and û₀: the openings per unzipping in a sample that is misread."""
    rate = 1 / _checks.number("decay_constant", decay_constant, 1e-3, 1e12)
    return rate, 1 / (-math.expm1(-rate) + math.exp(-rate) / _checks.openings(openings))
