"""The Fisher matrix of a noisy trace, approximated from that of a clean one.

Noise turns the samples' true positions into a blurred histogram. That pins the logarithms of the
visits down only so well, and the energies follow from those. This information is in series with
that of the clean trace: their inverses add.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, cholesky_banded, lapack, solve_triangular
from scipy.special import ndtr

from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.jumps.sensitivity import Sensitivity
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model
from unzip_core.model.fluctuations import variances
from unzip_core.model.landscape import log_openings

# Neighbouring samples locate the fork better than one does, the more so the less it moves. The
# form is that of a Kalman smoother; both numbers were fitted to the scores of simulated traces.
_SHARPENING, _TRACKING = 0.8, 3.0
# The share of its information that a histogram loses even without noise. It keeps the rest finite.
_LEAST_LOSS = 1e-7
# In standard deviations: further out, a Gaussian is below the rounding error of its peak.
_REACH, _CELLS_AT_ONCE = 9.0, 96


@dataclass(frozen=True, eq=False)
class CleanFisher:
    """Of one way without noise, by bond in the order met."""

    band: Floats
    visits: Floats
    openings: Floats
    move_variances: Floats

    @classmethod
    def of(
        cls, energies: Floats, model: Model, dt: float, step: Band, visits: Floats
    ) -> "CleanFisher":
        rates, sizes = model.attempt_rate * np.exp(-energies), np.arange(step.width) - step.below
        spread = np.maximum(step.values @ sizes**2 - (step.values @ sizes) ** 2, 0)
        return cls(
            Sensitivity(rates, model.closing_rate, dt, step, visits).fisher(),
            visits[:-1],
            np.exp(np.minimum(log_openings(energies, model.stretching_energy), 600)),
            spread[:-1],
        )

    def blurred(self, bonds: slice, noise: tuple[float, float]) -> Floats:
        """The dense matrix of these bonds, with noise."""
        visits, steps = np.maximum(self.visits[bonds], 1e-12), self.move_variances[bonds]
        spread = variances(len(self.visits), *noise)[bonds]
        spread = _SHARPENING * spread * np.sqrt(steps / (steps + _TRACKING * spread + 1e-12))
        # With the overlaps G·Gᵀ, the histogram's information on ln(visits) is G(1 − GᵀG)⁻¹Gᵀ.
        modes = _root(_overlaps(visits, np.sqrt(spread + 1e-4)))
        lost = cholesky((1 + _LEAST_LOSS) * np.eye(modes.shape[1]) - modes.T @ modes)
        through = modes * np.sqrt(visits)[:, None]
        # A stronger bond also holds the fork on the bonds before it, as often as it comes back.
        for bond, openings in enumerate(self.openings[bonds][:-1]):
            through[bond + 1] += (1 - 1 / openings) * through[bond]
        clean = self.band[bonds].T[: len(visits)].copy()
        clean[0] += 1e-14 + 1e-12 * clean[0]
        whitened, _ = lapack.dtbtrs(cholesky_banded(clean, lower=True), through, uplo="L")
        # The inverses add as squares, by QR, so that rounding cannot make the result negative.
        both = lapack.dtpqrt(0, min(len(lost), 32), lost, whitened)[0]
        root = solve_triangular(both, through.T, trans="T", check_finite=False)
        return np.asarray(root.T @ root)


def _overlaps(visits: Floats, widths: Floats) -> Floats:
    """How often the samples at two bonds fall into the same cell of the histogram."""
    cell, margin = max(min(widths.min(), 1) / 2, 0.25), 5 * widths.max() + 1
    edges, bonds = np.arange(-margin, len(visits) + margin, cell), np.arange(len(visits))
    overlaps = np.zeros((len(visits),) * 2)
    for first in range(0, len(edges) - 1, _CELLS_AT_ONCE):
        some = edges[first : first + _CELLS_AT_ONCE + 1]
        seen = bonds[(bonds + _REACH * widths > some[0]) & (bonds - _REACH * widths < some[-1])]
        if len(seen):
            near = slice(seen[0], seen[-1] + 1)
            blur = np.diff(ndtr((some[:, None] - bonds[near]) / widths[near]), axis=0)
            scaled = blur * np.sqrt(visits[near]) / np.sqrt(blur @ visits[near] + 1e-300)[:, None]
            overlaps[near, near] += scaled.T @ scaled
    # Their products would be subnormal floats, which are slow.
    overlaps[overlaps < 1e-30] = 0
    return overlaps


def _root(matrix: Floats) -> Floats:
    """G with G·Gᵀ = `matrix`, by pivoted Cholesky. The wider the blur, the fewer its columns."""
    factor, order, rank, _ = lapack.dpstrf(matrix, tol=1e-14, lower=True)
    return np.tril(factor[:, :rank])[np.argsort(order)]


def banded(matrix: Floats) -> Floats:
    band = np.zeros_like(matrix)
    for row, values in enumerate(matrix):
        band[row, : len(band) - row] = values[row:]
    return band
