"""Errors and entropy from studies."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_BASE_ERROR = (style.BASE, hv.Dimension("error_i", label="Error, εᵢ"))
_ENTROPY = (style.BASE, hv.Dimension("entropy", label="Entropy, σᵢ"))
ERROR = hv.Dimension("error", label="Error rate, ε")
_TRENDS = {
    "repeats": (
        hv.Dimension("repeats", label="Unzippings, R"),
        "The error falls exponentially with R",
    ),
    "force": (
        hv.Dimension("force", label="Force (pN)"),
        "Less force: fewer errors, more time",
    ),
}


def error_by_base(
    study: uz.ErrorStudy, theory: np.ndarray | None = None, region: Region | None = None
) -> hv.Overlay:
    """Plot εᵢ, under the line of `theory.error_estimate` if that is given.

    Parameters
    ----------
    study : ErrorStudy
        From `error_study`.
    theory : ndarray, optional
        The expected error of each base.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(study.error_by_base), region)
    estimate = ([], []) if theory is None else (bins.bases, bins.of(theory))
    layers = [
        style.line(*estimate, _BASE_ERROR, style.ONE_WAY_THEORY, "Theory (estimate)"),
        *_errors(study, bins, style.ONE_WAY, "Simulation"),
    ]
    title = "Bases are misread least where the fork lingers"
    return style.along_sequence(layers, bins, title, ylim=_error_limits(bins, [study], estimate[1]))


def two_way_errors(
    one_way: uz.ErrorStudy, two_way: uz.ErrorStudy, region: Region | None = None
) -> hv.Overlay:
    """Plot εᵢ of two studies that differ only in `two_way`.

    Parameters
    ----------
    one_way, two_way : ErrorStudy
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(one_way.error_by_base), region)
    layers = [
        *_errors(one_way, bins, style.ONE_WAY, "One-way"),
        *_errors(two_way, bins, style.TWO_WAY, "Two-way"),
    ]
    title = "What one fork rushes past, the other lingers on"
    return style.along_sequence(layers, bins, title, ylim=_error_limits(bins, [one_way, two_way]))


def entropy_by_base(study: uz.ErrorStudy, region: Region | None = None) -> hv.Overlay:
    """Plot σᵢ.

    Parameters
    ----------
    study : ErrorStudy
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(study.entropy_by_base), region)
    entropy, spread = bins.of(study.entropy_by_base), bins.of(study.entropy_by_base_se)
    layers = style.measured(bins.bases, entropy, spread, _ENTROPY, style.ENTROPY, floor=0)
    title = "The decoder's own doubt follows the error"
    return style.along_sequence(layers, bins, title, ylim=style.limits(entropy + spread, include=0))


def error_trend(sweep: pd.DataFrame, against: str, current: float | None = None) -> hv.Overlay:
    """Plot ε from `error_sweep` against "repeats" or "force", with its column "theory" if any.

    Parameters
    ----------
    sweep : pandas.DataFrame
        From `error_sweep`.
    against : {"repeats", "force"}
        The horizontal axis.
    current : float, optional
        The value to mark on it.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    dimension, title = _TRENDS[against]
    dimensions = (dimension, ERROR)
    # A zero would blank the logarithmic axis.
    seen = sweep[sweep["error"] > 0]
    low, high = style.log_limits(seen["error"], [1.0, 0.01])
    x, y = (sweep[against], sweep["theory"].clip(low / 1e3)) if "theory" in sweep else ([], [])
    layers = [
        style.line(x, y, dimensions, style.ONE_WAY_THEORY, "Theory"),
        *style.measured(
            seen[against],
            seen["error"],
            seen["error_se"],
            dimensions,
            style.ONE_WAY,
            "Simulation",
            floor=low,
            size=7,
        ),
        style.marker(current),
    ]
    fit = style.log_limits if against == "repeats" else style.limits
    xlim = fit(sweep[against], [] if current is None else [current])
    return style.figure(
        layers,
        title,
        logx=against == "repeats",
        logy=True,
        shared_axes=False,
        xlim=xlim,
        ylim=(low, 1.6 * high),
    )


def _errors(study: uz.ErrorStudy, bins: Bins, colour: str, label: str) -> list[Any]:
    errors, spread = bins.of(study.error_by_base), bins.of(study.error_by_base_se)
    return style.measured(bins.bases, errors, spread, _BASE_ERROR, colour, label, floor=0)


def _error_limits(bins: Bins, studies: list[uz.ErrorStudy], *others: Any) -> tuple[float, float]:
    tops = [bins.of(study.error_by_base + study.error_by_base_se) for study in studies]
    low, high = style.limits(*tops, *others, include=0)
    return low, 1.2 * high  # Room for the legend.
