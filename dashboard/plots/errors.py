"""Errors and entropy from studies."""

from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_BASE_ERROR = (style.BASE, hv.Dimension("error_i", label="Error, εᵢ"))
_ENTROPY = (style.BASE, hv.Dimension("entropy", label="Entropy"))
ERROR = hv.Dimension("error", label="Error rate, ε")
_TRENDS = {
    "repeats": (
        hv.Dimension("repeats", label="Unzippings, R"),
        "Error rate against R\nWhat more unzippings gain",
    ),
    "force": (
        hv.Dimension("force", label="Force (pN)"),
        "Error rate against force\nWhat a lower force gains",
    ),
}
_SWEPT = {name: dimension for name, (dimension, _) in _TRENDS.items()} | {
    "dt": hv.Dimension("dt", label="Δt (s)"),
    "sigma": hv.Dimension("sigma", label="Noise, σ"),
}


def error_by_base(
    study: uz.ErrorStudy | None,
    theory: uz.Forecast | np.ndarray | None = None,
    region: Region | None = None,
) -> hv.Overlay:
    """Plot εᵢ, under the line of a forecast or of `theory.error_estimate`.

    Parameters
    ----------
    study : ErrorStudy or None
        From `error_study`.
    theory : Forecast or ndarray, optional
        The expected error of each base.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    label = "Theory (estimate)"
    if isinstance(theory, uz.Forecast):
        theory, label = theory.error_by_base, "Forecast"
    bins = Bins(len(study.error_by_base) if study else np.size(theory), region)  # type: ignore[arg-type]
    estimate = ([], []) if theory is None else (bins.bases, bins.of(theory))
    layers = [
        style.line(*estimate, _BASE_ERROR, style.ONE_WAY_THEORY, label),
        *_errors(study, bins, style.ONE_WAY, "Simulation"),
    ]
    title = "Error by base, εᵢ\nHow often each base is misread"
    return style.along_sequence(layers, bins, title, ylim=_error_limits(bins, [study], estimate[1]))


def two_way_errors(
    one_way: uz.ErrorStudy | None,
    two_way: uz.ErrorStudy | None,
    region: Region | None = None,
    forecasts: tuple[uz.Forecast, uz.Forecast] | None = None,
) -> hv.Overlay:
    """Plot εᵢ of two studies that differ only in `two_way`.

    Parameters
    ----------
    one_way, two_way : ErrorStudy or None
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.
    forecasts : (Forecast, Forecast), optional
        Of both, to draw as lines.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    known = [each for each in (one_way, two_way, *(forecasts or ())) if each]
    bins = Bins(len(known[0].error_by_base), region)
    layers = [
        style.line(bins.bases, bins.of(each.error_by_base), _BASE_ERROR, colour, label)
        for each, colour, label in zip(
            forecasts or (),
            (style.ONE_WAY_THEORY, style.TWO_WAY_THEORY),
            ("One-way", "Two-way"),
            strict=False,
        )
    ]
    layers += [
        *_errors(one_way, bins, style.ONE_WAY, "One-way"),
        *_errors(two_way, bins, style.TWO_WAY, "Two-way"),
    ]
    caption = "Forecast (lines) and simulation (points)" if forecasts else "From one end or both"
    title = f"Error by base, εᵢ\n{caption}"
    return style.along_sequence(layers, bins, title, ylim=_error_limits(bins, known))


def entropy_by_base(study: uz.ErrorStudy | None, region: Region | None = None) -> hv.Overlay:
    """Plot the entropy of the decoder's probabilities at each base.

    Parameters
    ----------
    study : ErrorStudy or None
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(study.entropy_by_base) if study else region.last if region else 2, region)
    bases, entropy, spread = style.simulated(study, "entropy_by_base", bins)
    layers = style.measured(bases, entropy, spread, _ENTROPY, style.ONE_WAY, floor=0)
    title = "Posterior entropy\n" + (
        "How unsure the decoder itself is" if study else "It needs a simulation"
    )
    return style.along_sequence(layers, bins, title, ylim=style.limits(entropy + spread, include=0))


def error_trend(sweep: pd.DataFrame, against: str, current: float | None = None) -> hv.Overlay:
    """Plot ε from `error_sweep` against "repeats" or "force", with a line if it has one.

    The line is the column "forecast", or else "theory".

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
    low, _ = style.log_limits(seen["error"], [1.0, 0.01])
    line = "forecast" if "forecast" in sweep else "theory"
    x, y = (sweep[against], sweep[line].clip(low / 1e3)) if line in sweep else ([], [])
    layers = [
        style.line(x, y, dimensions, style.ONE_WAY_THEORY, line.capitalize()),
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
        ylim=(low, 1),
        legend_position="bottom_left" if against == "repeats" else "bottom_right",
    )


def sweep_errors(sweep: pd.DataFrame) -> hv.Overlay:
    """Against the setting that takes most values, with a colour for each mix of the others."""
    against, *others = sorted(_SWEPT, key=lambda name: -sweep[name].nunique())
    others = [name for name in others if sweep[name].nunique() > 1]
    dimensions, layers = (_SWEPT[against], ERROR), []
    series = sweep.groupby(others) if others else [((), sweep)]
    for (values, rows), colour in zip(series, cycle(style.GROUPS)):
        label = ", ".join(f"{name} {value:g}" for name, value in zip(others, values, strict=True))
        columns = (rows.sort_values(against)[name] for name in (against, "error", "error_se"))
        x, error, spread = (column.to_numpy() for column in columns)
        layers += style.measured(x, error, spread, dimensions, colour, label, floor=1e-12, size=6)
    # A logarithmic axis has no room for a zero.
    logx, logy = (
        bool(0 < 10 * sweep[name].min() <= sweep[name].max()) for name in (against, "error")
    )
    tops = 1.3 * (sweep["error"] + sweep["error_se"])
    xlim = (style.log_limits if logx else style.limits)(sweep[against])
    ylim = style.log_limits(sweep["error"], tops) if logy else style.limits(tops, include=0)
    return style.figure(
        layers,
        "Error rate\nSimulated at each setting",
        logx=logx,
        logy=logy,
        xlim=xlim,
        ylim=ylim,
        xticks=style.log_ticks(*xlim) if logx else None,
        yticks=style.log_ticks(*ylim) if logy else None,
        shared_axes=False,
    )


def fitted_decay(fit: uz.DecayFit) -> hv.Overlay:
    seen = np.zeros((3, 0)) if fit._points is None else fit._points
    ends = seen[0] if seen.size else fit.decay_constant * np.array([1, 6])
    repeats, dimensions = np.linspace(ends.min(), ends.max()), (_SWEPT["repeats"], ERROR)
    layers = [
        style.line(repeats, fit(repeats), dimensions, style.ONE_WAY_THEORY, "Fit"),
        style.points(seen[0], seen[1], seen[2], dimensions, style.ONE_WAY, "Simulation", size=6),
    ]
    ylim = style.log_limits(fit(repeats), seen[1])
    return style.figure(
        layers,
        f"Decay of the error\nRc = {fit.decay_constant:.3g}",
        logy=True,
        xlim=style.limits(repeats),
        ylim=ylim,
        yticks=style.log_ticks(*ylim),
        shared_axes=False,
    )


def _errors(study: uz.ErrorStudy | None, bins: Bins, colour: str, label: str) -> list[Any]:
    points = style.simulated(study, "error_by_base", bins)
    return style.measured(*points, _BASE_ERROR, colour, label, floor=0)


def _error_limits(bins: Bins, studies: list[Any], *others: Any) -> tuple[float, float]:
    tops = [np.add(*style.simulated(study, "error_by_base", bins)[1:]) for study in studies]
    low, high = style.limits(*tops, *others, include=0)
    return low, min(1.2 * high, 1.03)  # Room for the legend, on an axis of probabilities.
