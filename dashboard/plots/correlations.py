"""Which bases go wrong together."""

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_MAP_PIXELS = 500
_FURTHEST_DISTANCE = 40
_PAIR = (style.BASE, hv.Dimension("other_base", label="Base, j"), hv.Dimension("chi", label="χᵢⱼ"))
_ROW = (style.BASE, hv.Dimension("chi_row", label="Correlation, χᵢⱼ"))
_DISTANCE = (
    hv.Dimension("distance", label="Distance, d (bp)"),
    hv.Dimension("chi_d", label="Mean correlation, χ(d)"),
)


def stored_region(study: uz.ErrorStudy | uz.Forecast, region: Region | None) -> Region:
    """The bases whose χ is at hand: all, or on a long molecule those around the selected one."""
    length = len(study.error_by_base)
    return (region or Region(1, length))._around(study.correlation_range + 1, length)


def stored_row(study: uz.ErrorStudy | uz.Forecast, stored: Region) -> tuple[np.ndarray, np.ndarray]:
    """χ between the selected base and the others of `stored`, and its standard error."""
    row = stored._index + 1 - stored.first
    span = stored.first - 1, stored.last
    return study.correlation_matrix(*span)[row], study.correlation_matrix_se(*span)[row]


def _source(study: uz.ErrorStudy | uz.Forecast) -> str:
    return "as forecast" if isinstance(study, uz.Forecast) else "as simulated"


def _on_show(study: uz.ErrorStudy | uz.Forecast, region: Region | None) -> Region:
    stored = stored_region(study, region)
    inside = region and stored.first <= region.first and region.last <= stored.last
    return region if region and inside else stored


def correlation_map(study: uz.ErrorStudy | uz.Forecast, region: Region | None = None) -> hv.Overlay:
    """Plot χᵢⱼ as a heat map.

    Parameters
    ----------
    study : ErrorStudy or Forecast
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    region = _on_show(study, region)
    bins = Bins(len(study.error_by_base), region, _MAP_PIXELS)
    matrix = bins.within(bins.within(study.correlation_matrix(bins.span.start, bins.span.stop)).T)
    largest = max(float(np.abs(matrix).max()), 1e-6)
    low, high = bins.edges
    image = style.heat_map(
        matrix, (low, low, high, high), _PAIR, cmap="PuOr", clim=(-largest, largest)
    )
    return style.along_sequence(
        [image, style.marker(region.selected, hv.HLine)],
        bins,
        "Error correlation, χᵢⱼ\nBases that fail together, " + _source(study),
        ylim=(region.first - 0.5, region.last + 0.5),
        show_grid=False,
    )


def correlation_row(study: uz.ErrorStudy | uz.Forecast, region: Region | None = None) -> hv.Overlay:
    """Plot χᵢⱼ against i, with j the selected base.

    Parameters
    ----------
    study : ErrorStudy or Forecast
        From `error_study`.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    stored = stored_region(study, region)
    row, spread = stored_row(study, stored)
    layers = style.measured(
        np.arange(stored.first, stored.last + 1), row, spread, _ROW, style.ONE_WAY
    )
    return style.along_sequence(
        layers,
        Bins(len(study.error_by_base), _on_show(study, region)),
        f"Error correlation, χᵢⱼ\nErrors with base {stored._index + 1:,}, {_source(study)}",
        ylim=style.limits(row - spread, row + spread),
    )


def correlation_by_distance(
    study: uz.ErrorStudy | None, forecast: uz.Forecast | None = None
) -> hv.Overlay:
    """Plot χ_d.

    Parameters
    ----------
    study : ErrorStudy or None
        From `error_study`.
    forecast : Forecast, optional
        To draw as a line.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    mean, spread, line = (
        getattr(source, name)[: _FURTHEST_DISTANCE + 1] if source else np.zeros(0)
        for source, name in (
            (study, "correlation_by_distance"),
            (study, "correlation_by_distance_se"),
            (forecast, "correlation_by_distance"),
        )
    )
    # A single sample has no covariance.
    mean, spread = (
        each[: len(each) * bool(study and study.samples > 1)] for each in (mean, spread)
    )
    layers = style.measured(
        np.arange(len(mean)), mean, spread, _DISTANCE, style.ONE_WAY, "Simulation", size=5
    )
    if forecast:
        layers.append(
            style.line(np.arange(len(line)), line, _DISTANCE, style.ONE_WAY_THEORY, "Forecast")
        )
    return style.figure(
        layers,
        "Error correlation, χ(d)\nHow far an error reaches, on average",
        xlim=style.limits([0, max(len(mean), len(line)) - 1]),
        ylim=style.limits(mean - spread, mean + spread, line, include=0),
    )
