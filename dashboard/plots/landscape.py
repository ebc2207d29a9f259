"""The landscape and the fork's motion in it."""

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_FREE_ENERGY = (style.BASE, hv.Dimension("free_energy", label="Free energy, G (kT)"))
_DEPTH = (style.BASE, hv.Dimension("depth", label="Depth (kT)"))
_OPENINGS = (style.BASE, hv.Dimension("log_openings", label="Openings, log₁₀⟨uᵢ⟩"))
_PATH = (hv.Dimension("time", label="Time (s)"), hv.Dimension("position", label="Fork at base"))


def free_energy(landscape: np.ndarray, region: Region | None = None) -> hv.Overlay:
    """Plot G from `landscape` against the base at which the fork stands.

    Parameters
    ----------
    landscape : ndarray
        In k_BT.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    return _profile(
        landscape,
        region,
        _FREE_ENERGY,
        "Free-energy landscape, G\nWhat it costs to open up to each base",
    )


def barriers(landscape: np.ndarray, region: Region | None = None) -> hv.Overlay:
    """Plot how far the fork must climb to get away from each base, which a slope would hide.

    Parameters
    ----------
    landscape : ndarray
        From `landscape`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    depths = landscape - np.maximum.accumulate(landscape[::-1])[::-1]
    return _profile(
        depths,
        region,
        _DEPTH,
        "Free-energy barriers\nThe valleys that hold the fork, without the slope",
    )


def mean_openings(log_openings: np.ndarray, region: Region | None = None) -> hv.Overlay:
    """Plot ⟨uᵢ⟩ from `theory.log_mean_openings`; a bond stands at its first base.

    Parameters
    ----------
    log_openings : ndarray
        ln⟨u⟩ of each bond.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    return _profile(
        log_openings / np.log(10),
        region,
        _OPENINGS,
        "Mean openings, ⟨uᵢ⟩\nHow often each bond opens in one unzipping",
    )


def fork_path(path: uz.ForkPath, selected: int | None = None) -> hv.Overlay:
    """Plot one unzipping against time.

    Parameters
    ----------
    path : ForkPath
        From `fork_path`.
    selected : int, optional
        The base to mark, from 1.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bases = path.positions + 1
    layers = [
        style.line(
            path.times, bases, _PATH, style.ONE_WAY, interpolation="steps-post", line_width=1
        ),
        style.marker(selected, hv.HLine),
    ]
    title = "Fork trajectory\nOne unzipping" + (
        ": pauses and jumps" if path.complete else ", stopped unfinished"
    )
    return style.figure(layers, title, xlim=(0, 1.02 * path.times[-1]), ylim=style.limits(bases))


def _profile(
    values: np.ndarray,
    region: Region | None,
    dimensions: tuple[hv.Dimension, hv.Dimension],
    title: str,
) -> hv.Overlay:
    bins = Bins(len(values), region)
    curve = style.line(bins.bases, bins.of(values), dimensions, style.ONE_WAY_THEORY)
    on_show = values[min(bins.region.first, len(values)) - 1 : bins.region.last]
    return style.along_sequence([curve], bins, title, ylim=style.limits(on_show))
