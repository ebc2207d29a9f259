"""A lab's own recordings, and what they say."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import BasicTickFormatter

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.errors import ERROR
from dashboard.plots.region import Bins
from dashboard.plots.values import by_name
from unzip_core.model.record import shortened

_SHARE = hv.Dimension("share", label="Share of the time points")
_CONFIDENCE = (
    hv.Dimension("read_base", label="Base, i"),
    hv.Dimension("confidence", label="Confidence"),
)
_ENERGIES = (
    hv.Dimension("step_index", label="Step"),
    hv.Dimension("energy", label="Energy, g₀ (kT)"),
)
_MISMATCH = hv.Dimension("mismatch", label="Error in ln(rate)")
_BEHIND = hv.Dimension("behind", label="1 + ln L behind the best")
_MOST_RANKED = 10


def envelope(
    x: np.ndarray, low: np.ndarray, high: np.ndarray, labels: tuple[str, str], title: str
) -> hv.Overlay:
    """Plot the lowest and the highest value in each stretch of a long signal.

    Parameters
    ----------
    x, low, high : ndarray
        Where each stretch begins, and its lowest and highest value.
    labels : (str, str)
        Of the two axes.
    title : str
        The line above the plot.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    return signal(np.repeat(x, 2), np.column_stack([low, high]).ravel(), labels, title)


def signal(x: np.ndarray, y: np.ndarray, labels: tuple[str, str], title: str) -> hv.Overlay:
    dimensions = hv.Dimension("elapsed", label="x"), hv.Dimension("signal", label="y")
    curve = style.line(x, y, dimensions, style.ONE_WAY, line_width=1)
    limits: dict[str, Any] = {
        "xlim": style.limits(x),
        "ylim": style.limits(y),
        "shared_axes": False,
        # Bokeh would write a long file's rows with exponents, and the first as 0.000e+0.
        "xformatter": BasicTickFormatter(use_scientific=False),
    }
    return style.figure([curve], title, xlabel=labels[0], ylabel=labels[1], **limits)


def confidence(read: uz.Decoding) -> hv.Overlay:
    """Plot the probability of each call of a read whose truth is unknown.

    Parameters
    ----------
    read : Decoding
        From `decode`.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(read.sequence), None)
    calls = list(read.sequence) if bins.width == 1 else ["…"] * len(bins.bases)
    call = hv.Dimension("call", label="Call")
    points = hv.Scatter(
        (bins.bases, bins.of(read.confidence), calls), _CONFIDENCE[0], [_CONFIDENCE[1], call]
    )
    layer = style.styled(points, color=style.ONE_WAY, size=4, **style.hover(*_CONFIDENCE, call))
    return style.figure(
        [layer],
        "Posterior probability\nHow sure each call is",
        xlim=(0.5, len(read.sequence) + 0.5),
        ylim=(0, 1.05),
    )


def measured_against_model(table: pd.DataFrame, label: str, title: str) -> hv.Overlay:
    """Plot the `occupancy` or the `jumps` of a `ModelCheck`.

    Parameters
    ----------
    table : pandas.DataFrame
        With the columns measured and model after its first.
    label : str
        Of the horizontal axis.
    title : str
        The line above the plot.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    key = table.columns[0]
    rows = table[table["measured"] > 0]
    rows = rows.loc[rows["measured"].nlargest(2000).index].sort_index()
    low, high = style.log_limits(rows["measured"], [0.1])
    left, right = style.limits(rows[key])
    shown = table[table[key].between(left, right)]
    shown = shown[:: max(len(shown) // 2000, 1)]
    dimensions = hv.Dimension(key, label=label), _SHARE
    points = hv.Scatter((rows[key], rows["measured"]), *dimensions, label="Measured")
    layers = [
        style.line(
            shown[key], shown["model"].clip(low / 100), dimensions, style.ONE_WAY_THEORY, "Model"
        ),
        style.styled(points, color=style.ONE_WAY, size=4, **style.hover(*dimensions)),
    ]
    return style.figure(
        layers,
        title,
        logy=True,
        xlim=(left, right),
        ylim=(low, min(8 * high, 1)),
        shared_axes=False,
    )


def fitted_energies(calibration: uz.Calibration, before: uz.Model) -> hv.Overlay:
    """Plot a calibration's energies with their standard errors, beside those it started from.

    Parameters
    ----------
    calibration : Calibration
        From `calibrate`.
    before : Model
        The model that it started from.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    table, places = calibration.table, np.arange(10)
    earlier = [before.energies[step] for step in table["step"]]
    bars = hv.Segments(
        (
            places,
            table["energy"] - table["energy_se"],
            places,
            table["energy"] + table["energy_se"],
        ),
        [*_ENERGIES, "x1", "y1"],
    )
    fitted = hv.Scatter(
        (places, table["energy"], table["energy_se"]),
        _ENERGIES[0],
        [_ENERGIES[1], style.STANDARD_ERROR],
        label="Fitted",
    )
    layers = [
        style.styled(
            hv.Scatter((places, earlier), *_ENERGIES, label="In use"),
            color=style.NEUTRAL,
            marker="dash",
            size=18,
            line_width=2,
        ),
        style.styled(bars, color=style.ONE_WAY, line_width=2),
        style.styled(
            fitted, color=style.ONE_WAY, size=7, **style.hover(_ENERGIES[1], style.STANDARD_ERROR)
        ),
    ]
    low, high = style.limits(table["energy"], earlier, include=0)
    ticks = list(enumerate(table["step"]))
    return style.figure(
        layers,
        "Nearest-neighbour energies\nHow strongly each step binds",
        xlim=(-0.5, 9.5),
        ylim=(low, 1.2 * high),
        xticks=ticks,
    )


def error_against_mismatch(table: pd.DataFrame) -> hv.Overlay:
    """Plot the table of `mismatch_sweep`.

    Parameters
    ----------
    table : pandas.DataFrame
        From `mismatch_sweep`.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    layers = []
    for (kind, rows), colour in zip(table.groupby("kind"), style.DECODERS, strict=False):
        label = {"energies": "Each step", "attempt rate": "All rates"}[kind]
        layers += style.measured(
            rows["mismatch"],
            rows["error"],
            rows["error_se"],
            (_MISMATCH, ERROR),
            colour,
            label,
            floor=0,
            size=7,
        )
    top = style.limits(table["error"] + table["error_se"], include=0)[1]
    return style.figure(
        layers,
        "Error rate against mismatch\nWhat wrong rates cost",
        xlim=style.limits(table["mismatch"]),
        ylim=(0, 1.2 * top),
        shared_axes=False,
    )


def ranking(table: pd.DataFrame) -> hv.Overlay:
    """Plot the leading candidates of `identify` or `identify_pull`, by name.

    Parameters
    ----------
    table : pandas.DataFrame
        From `identify`.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    scored = table[np.isfinite(table["log_likelihood"])]
    best = scored[:_MOST_RANKED]
    names = shortened(list(map(str, best["name"])), 28)
    far = best["reverse"] if "reverse" in best else [False] * len(best)
    behind = 1 + best["log_likelihood"].max() - best["log_likelihood"]
    which = "each candidate" if len(best) == len(scored) else f"each of the first {len(best)}"
    return by_name(
        [name + " (far end)" * reverse for name, reverse in zip(names, far, strict=True)],
        behind,
        (_BEHIND, "Candidate"),
        f"Log-likelihood ratio\nHow far {which} is behind the best",
        logx=True,
        xlim=style.log_limits(behind, [100]),
    )
