"""How well a hairpin's sites explain a bead's peaks, against a hairpin of unknown sequence.

Each likelihood is a ratio to that of peaks which are all strays. docs/methods.md has the formulas.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import logsumexp

from unzip_core._arrays import Floats, Ints
from unzip_core.blockages.measuring import Blockages
from unzip_core.blockages.simulation import OPEN_STRETCH

# In nm. Strands of different bases differ in length, so a site lies this far off the line.
SCATTER = 3.0
# In nm. Peaks that lie closer may be one site's, and sites that lie closer may give one peak.
_RESOLUTION = 3 * SCATTER
_TAILS = 3
_SHOWS = 0.85
# A peak's rate r is taken relative to the bead's three highest. For a site, ln r is normal.
_SITE_RATE, _SITE_RATE_SD = np.log(0.6), 0.8
# Strays, and sites with a mismatch, number _STRAYS·r^-_STRAY_POWER for each nm and unit of ln r.
_STRAYS, _STRAY_POWER = 4e-4, 1.4
# Sites with a mismatch give peaks with less than this r on every bead.
WEAK = 1 / 3
# The widths of the priors: of ln scale, of the offset in nm, and of ln of the open height.
_SCALE_SD, _OFFSET_SD, _OPEN_SD = 0.08, 15.0, 0.05
_SCALE_RANGE, _OFFSET_RANGE = 0.35, 100.0
# For the unknown hairpin: of ln of its length, and of ln of its density of sites.
_LENGTH_SD, _DENSITY_SD = 0.1, 0.7
_STEP = SCATTER / 2


@dataclass(frozen=True)
class Fit:
    log_likelihood: float
    nm_per_pair: float
    offset: float


class Matcher:
    """One bead's peaks, as what a site would gain at each height."""

    def __init__(self, bead: Blockages, nm_per_pair: float) -> None:
        self._usual_scale, self._open_height = nm_per_pair, bead.open_height
        height, error, rate = (
            bead.peaks[name].to_numpy() for name in ("height_nm", "height_se_nm", "rate")
        )
        group = _groups(height, rate)
        rates = np.bincount(group, rate)
        centres = np.bincount(group, rate * height) / rates
        widths = np.hypot(SCATTER, np.bincount(group, rate * error) / rates)
        log_rate = np.log(rates / np.sort(rates)[-3:].mean())
        strays = _stray_level(log_rate, bead.open_height / OPEN_STRETCH)
        # In nm: the density of a site's rate, over that of the strays with this rate.
        of_site = _log_normal(log_rate - _SITE_RATE, _SITE_RATE_SD)
        self._odds = np.exp(of_site + _STRAY_POWER * log_rate) / strays

        self._offsets = np.arange(-_OFFSET_RANGE, _OFFSET_RANGE + _STEP / 2, _STEP)
        grid = np.arange(-_OFFSET_RANGE, bead.open_height + 4 * _OFFSET_RANGE, _STEP)
        each = self._odds * np.exp(_log_student(grid[:, None] - centres, widths, _TAILS))
        gain = np.log(1 - _SHOWS + _SHOWS * each.sum(axis=1))
        gain[(grid < bead._baseline.floor) & (grid > 0)] = 0
        self._gain, self._peak = (
            sliding_window_view(table, len(self._offsets))
            for table in (gain.astype(np.float32), each.argmax(axis=1).astype(np.int16))
        )

    def unknown(self, sites_per_pair: float) -> float:
        """The log-likelihood of a hairpin that is about as long, and has its sites anywhere."""
        spread = np.linspace(-3, 3, 25)
        density = _SHOWS * sites_per_pair / self._usual_scale * np.exp(_DENSITY_SD * spread)
        peaks = np.log1p(density[:, None] * self._odds).sum(axis=1)
        prior = -(spread**2) / 2 - logsumexp(-(spread**2) / 2)
        sites = density * self._open_height / OPEN_STRETCH
        return float(logsumexp(peaks - sites + prior) + _log_normal(np.zeros(1), _LENGTH_SD)[0])

    def fit(self, sites: Ints, pairs: int) -> Fit:
        """The likelihood is summed over the scale and the offset, which are then the likeliest."""
        reach = min(self._usual_scale * pairs, self._open_height)
        logs = np.linspace(-_SCALE_RANGE, _SCALE_RANGE, int(_SCALE_RANGE * reach / _STEP) + 15)
        scales = self._usual_scale * np.exp(logs)
        by_scale, by_offset = (
            _log_student(logs, _SCALE_SD, 4),
            _log_student(self._offsets, _OFFSET_SD, 2),
        )
        misfit = np.log(self._open_height / (OPEN_STRETCH * scales * pairs))
        by_scale += _log_student(misfit, _OPEN_SD, 2) - logsumexp(by_scale)
        total = (by_scale[:, None] + by_offset - logsumexp(by_offset)).astype(np.float32)

        rows = np.minimum(np.rint(sites[:, None] * scales / _STEP), len(self._gain) - 1).astype(int)
        are_close = np.diff(sites, prepend=-np.inf) * self._usual_scale < _RESOLUTION
        last: tuple[Floats, Ints] | None = None
        for row, is_close in zip(rows, are_close, strict=True):
            gain, peak = self._gain[row], self._peak[row]
            total += gain
            if last:  # A peak counts once: the other site is missed, or hidden in it.
                lesser = np.minimum(gain, last[0]) - (
                    0.0 if is_close else float(np.log(1 - _SHOWS))
                )
                total -= (peak == last[1]) * np.maximum(lesser, 0)
            last = gain, peak
        best = np.unravel_index(total.argmax(), total.shape)
        summed = float(total[best] + np.log(np.exp(total - total[best]).sum()))
        return Fit(summed, float(scales[best[0]]), float(self._offsets[best[1]]))


def refined(fit: Fit, bead: Blockages, sites: Ints) -> tuple[Fit, Ints]:
    """The line through the sites' peaks, which resists outliers; and each site's peak, or −1."""
    height, rate = bead.peaks["height_nm"].to_numpy(), bead.peaks["rate"].to_numpy()
    reach = 5 * np.hypot(SCATTER, bead.peaks["height_se_nm"].to_numpy())
    line = np.array([fit.nm_per_pair, fit.offset])
    design = np.column_stack([sites, np.ones(len(sites))])
    for _ in range(20):
        off = height - (design @ line)[:, None]
        nearest = abs(off).min(axis=0, initial=np.inf)
        # A peak belongs to the nearest site, and to those that cannot be told from it.
        allowed = (abs(off) < reach) & (abs(off) < nearest + 2 * bead.peak_width)
        weight = allowed * rate * np.exp(_log_student(off, SCATTER, 4))
        peak = np.where(allowed.any(axis=1), weight.argmax(axis=1), -1)
        found = np.flatnonzero(peak >= 0)
        if len(set(peak[found])) < 2:
            break
        residual = off[found, peak[found]]
        weights = 1 / np.sqrt(1 + (residual / SCATTER) ** 2)
        line += np.linalg.lstsq(design[found] * weights[:, None], residual * weights)[0]
    return Fit(fit.log_likelihood, float(line[0]), float(line[1])), peak


def _stray_level(log_rate: Floats, span: float) -> float:
    """From the bead's weak peaks, which are strays whatever the hairpin, and the usual level."""
    lowest = min(log_rate.min(), np.log(0.1))
    room = span * (np.exp(-_STRAY_POWER * lowest) - WEAK**-_STRAY_POWER) / _STRAY_POWER
    return float((np.count_nonzero(log_rate < np.log(WEAK)) + 2) / (room + 2 / _STRAYS))


def _groups(height: Floats, rate: Floats) -> Ints:
    """Each peak joins the most frequent one that lies within the resolution."""
    leader = np.full(len(height), -1)
    for peak in np.argsort(-rate, kind="stable"):
        if leader[peak] < 0:
            leader[(leader < 0) & (abs(height - height[peak]) < _RESOLUTION)] = peak
    return np.unique(leader, return_inverse=True)[1]


def _log_normal(x: Floats, sd: float) -> Floats:
    return -0.5 * (x / sd) ** 2 - np.log(np.sqrt(2 * np.pi) * sd)


def _log_student(x: Floats, width: float | Floats, freedom: int) -> Floats:
    constant = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    spread = np.log(np.sqrt(freedom * np.pi) * width)
    return constant - spread - (freedom + 1) / 2 * np.log1p((x / width) ** 2 / freedom)
