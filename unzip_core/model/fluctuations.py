"""Strand fluctuations: an instrument sees the extension, whose noise grows as σ√i."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import ndtr

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.constant_force import Model, check_model

_MAX_ENTRIES = 3 * 10**7
# Further out, a normal density is below the rounding error of 1.
_WIDTHS = 9


def to_extension(positions: ArrayLike, model: Model) -> Floats:
    """Return the mean extension of the opened strands at these positions, in nm.

    Parameters
    ----------
    positions : array_like
        Numbers of open bonds.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        In nm, without the handles.

    Examples
    --------
    >>> uz.to_extension([0, 100], uz.Model(17.4)).round(1)
    array([ 0. , 94.4])
    """
    check_model(model)
    return np.asarray(positions, dtype=float) * model.extension_per_base


def to_position(extensions: ArrayLike, model: Model) -> Floats:
    """Return the apparent number of open bonds for extensions in nm, with 0 for closed.

    Parameters
    ----------
    extensions : array_like
        In nm, without the handles.
    model : Model
        The force and the conditions.

    Returns
    -------
    ndarray
        In bp.

    Examples
    --------
    >>> uz.to_position([0, 94.4], uz.Model(17.4)).round()
    array([  0., 100.])
    """
    check_model(model)
    if model.force == 0:
        raise ValueError("without force the strands have no extension; give the force in pN")
    return np.asarray(extensions, dtype=float) / model.extension_per_base


def variances(positions: int, sigma: float, noise_floor: float) -> Floats:
    """The variance of a sample at each true position, in bp²."""
    return sigma**2 * np.arange(positions) + noise_floor**2


def fluctuation_matrix(
    positions: int, *, sigma: float, noise_floor: float = 0.0
) -> sparse.csr_array:
    """Return A: ``A[a, i]`` is the chance that the fork seems to be at a when it is at i.

    The first and the last row take in everything beyond them, so each column sums to 1.

    Parameters
    ----------
    positions : int
        How many positions the fork has.
    sigma : float
        The strands' noise: with i bonds open, a sample has the variance σ²·i, in bp².
    noise_floor : float
        The instrument's own noise, as a standard deviation in bp.

    Returns
    -------
    scipy.sparse.csr_array
        Square, with a row and a column for each position.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the noise of the opened strands.

    Examples
    --------
    >>> uz.fluctuation_matrix(30, sigma=0.22)[[9, 10, 11], [10, 10, 10]].round(2)
    array([0.22, 0.53, 0.22])
    """
    positions = _checks.whole_number("positions", positions, 1, 10**6)
    widths = np.sqrt(variances(positions, _checks.sigma(sigma), _checks.noise_floor(noise_floor)))
    reach = min(math.ceil(_WIDTHS * widths[-1]), positions - 1)
    if positions * reach > _MAX_ENTRIES / 2:
        raise ValueError(
            f"the noise spans {2 * reach:,} bases at the end of {positions:,}, too many; "
            "take a shorter region or less noise"
        )
    true = np.arange(positions)[:, None]
    apparent = true + np.arange(-reach, reach + 1)
    scale = 1 / np.maximum(widths, 1e-6)[:, None]
    low = np.where(apparent == 0, -np.inf, (apparent - true - 0.5) * scale)
    high = np.where(apparent == positions - 1, np.inf, (apparent - true + 0.5) * scale)
    # Mirrored into the lower tail, where the difference keeps its digits.
    chances = np.where(apparent > true, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))
    kept = (apparent >= 0) & (apparent < positions) & (chances > 1e-20)
    places = apparent[kept], np.broadcast_to(true, kept.shape)[kept]
    return sparse.csr_array((chances[kept], places), shape=(positions, positions))
