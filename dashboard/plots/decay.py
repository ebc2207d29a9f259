"""The decay constants Rc(f, i)."""

from typing import Any

import holoviews as hv
import numpy as np

from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_DECAY = (style.BASE, hv.Dimension("decay_constant", label="Decay constant, Rc"))
_MAP = (
    style.BASE,
    hv.Dimension("map_force", label="Force (pN)"),
    hv.Dimension("map_decay", label="Rc"),
)
_MAP_PIXELS = 1000
_COLOUR_BAR_WIDTH = 85  # Left free beside the curves too, so that the bases line up.
_INFINITE = "Decay constant, Rc\nInfinite where another sequence gives the same data"


def decay_curves(
    at_force: np.ndarray, high_force: np.ndarray, region: Region | None = None
) -> hv.Overlay:
    """Plot Rc from `theory.decay_constants`, beside its limit at infinite force.

    Parameters
    ----------
    at_force, high_force : ndarray
        Rc of each base, in unzippings.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    curves = [
        (high_force, style.LIMIT, "Ideal, f → ∞"),
        (at_force, style.ONE_WAY_THEORY, "This force"),
    ]
    title = "Decay constant, Rc\nUnzippings that cut an error by a factor e"
    return _curves(curves, region, title, right_border=_COLOUR_BAR_WIDTH)


def two_way_decay(
    one_way: np.ndarray, two_way: np.ndarray, region: Region | None = None
) -> hv.Overlay:
    """Plot Rc of one-way and of two-way unzipping.

    Parameters
    ----------
    one_way, two_way : ndarray
        Rc of each base, in unzippings.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    curves = [
        (one_way, style.ONE_WAY_THEORY, "One-way"),
        (two_way, style.TWO_WAY_THEORY, "Two-way"),
    ]
    return _curves(
        curves,
        region,
        "Decay constant, Rc\nUnzippings that cut an error by a factor e",
    )


def decay_map(
    forces: np.ndarray,
    constants: np.ndarray,
    region: Region | None = None,
    current: float | None = None,
) -> hv.Overlay:
    """Plot Rc, which has a row for each of the evenly spaced `forces`, as a heat map.

    Parameters
    ----------
    forces : ndarray
        In pN.
    constants : ndarray
        Rc, with a column for each base.
    region : Region, optional
        The bases on show, and the selected one.
    current : float, optional
        The force to mark, in pN.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(constants.shape[1], region, _MAP_PIXELS)
    values = _without_infinities(bins.of(constants, "max"))
    half_step = (forces[1] - forces[0]) / 2
    left, right = bins.edges
    bottom, top = forces[0] - half_step, forces[-1] + half_step
    largest = float(np.nanmax(values, initial=1))
    image = style.heat_map(
        values, (left, bottom, right, top), _MAP, cmap="viridis", clim=(0, largest)
    )
    # Most of the change lies within a few piconewtons of where molecules open.
    ylim = (max(bottom, min(12, (current or 12) - 1)), min(top, max(28, (current or 28) + 1)))
    title = "Decay constant, Rc(f, i)\nThe same at each force"
    return style.along_sequence(
        [image, style.marker(current, hv.HLine)],
        bins,
        _INFINITE if np.isinf(constants).any() else title,
        "max",
        ylim=ylim,
        right_border=_COLOUR_BAR_WIDTH,
        show_grid=False,
    )


def _curves(
    curves: list[tuple[np.ndarray, str, str]], region: Region | None, title: str, **options: Any
) -> hv.Overlay:
    bins = Bins(len(curves[0][0]), region)
    binned = [_without_infinities(bins.of(constants, "max")) for constants, _, _ in curves]
    layers: list[Any] = [
        style.line(bins.bases, values, _DECAY, colour, label)
        for values, (_, colour, label) in zip(binned, curves, strict=True)
    ]
    low, high = style.limits(*binned, include=0)
    title = _INFINITE if np.isnan(binned).any() else title
    return style.along_sequence(layers, bins, title, "max", ylim=(low, 1.25 * high), **options)


def _without_infinities(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values)
