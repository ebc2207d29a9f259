"""The Fisher matrix of a noisy trace, approximated from that of a clean one.

Noise turns the samples' true positions into a blurred histogram. That pins the logarithms of the
visits down only so well, and the energies follow from those. This information is in series with
that of the clean trace: their inverses add.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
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
        widths = np.sqrt(spread + 1e-4)
        cell, reach = max(min(widths.min(), 1) / 2, 0.25), 5 * widths.max() + 1
        edges = np.arange(-reach, len(visits) + reach, cell)
        blur = np.diff(ndtr((edges[:, None] - np.arange(len(visits))) / widths), axis=0)
        scaled = blur * np.sqrt(visits) / np.sqrt(blur @ visits + 1e-300)[:, None]
        kept, modes = eigh(scaled.T @ scaled, driver="evd")
        kept = np.clip(kept, 0, 1 - 1e-7)
        through = modes * np.sqrt(kept / (1 - kept)) * np.sqrt(visits)[:, None]
        # A stronger bond also holds the fork on the bonds before it, as often as it comes back.
        for bond, openings in enumerate(self.openings[bonds][:-1]):
            through[bond + 1] += (1 - 1 / openings) * through[bond]
        channel, clean = through @ through.T, _dense(self.band[bonds])
        total = clean + channel
        scale = 1 / np.sqrt(np.diag(total) + 1e-12)
        total = total * np.outer(scale, scale) + 1e-13 * np.eye(len(total))
        series = (clean * scale) @ np.linalg.solve(total, scale[:, None] * channel)
        sizes, directions = eigh((series + series.T) / 2, driver="evd")
        return np.asarray(directions * np.maximum(sizes, 0) @ directions.T)


def _dense(band: Floats) -> Floats:
    matrix, index = np.zeros((len(band),) * 2), np.arange(len(band))
    for distance in range(min(band.shape)):
        rows = index[: len(band) - distance]
        matrix[rows, rows + distance] = matrix[rows + distance, rows] = band[rows, distance]
    return matrix


def banded(matrix: Floats) -> Floats:
    band = np.zeros_like(matrix)
    for row, values in enumerate(matrix):
        band[row, : len(band) - row] = values[row:]
    return band
