"""What a finite sampling interval does."""

import math
from collections.abc import Mapping, Sequence

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.page import text
from dashboard.plots import style
from dashboard.plots.errors import ERROR

_JUMPS = (
    hv.Dimension("jump", label="Move between two samples, j (bp)"),
    hv.Dimension("chance", label="Probability"),
)
_INTERVAL = hv.Dimension("dt", label="Sampling interval, Δt (s)")
_RAREST = 1e-6
_DASHES = ("dotted", "dashed", "dotdash")


def jump_distributions(
    references: Mapping[float, pd.Series],
    current: pd.Series | None = None,
    jump_range: int | None = None,
) -> hv.Overlay:
    """Plot `theory.jump_distribution` for several Δt in grey, and the current one in colour.

    Parameters
    ----------
    references : dict
        A distribution for each Δt in seconds.
    current : pandas.Series, optional
        The distribution to bring out.
    jump_range : int, optional
        J, to mark.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """

    def curve(series: pd.Series, colour: str, label: str, **options: object) -> hv.Curve:
        return style.line(
            series.index, series.clip(_RAREST / 100), _JUMPS, colour, label, **options
        )

    layers = [
        curve(series, style.NEUTRAL, text.duration(math.log(dt)), line_dash=_DASHES[index % 3])
        for index, (dt, series) in enumerate(references.items())
    ]
    if current is not None:
        layers.append(curve(current, style.ONE_WAY_THEORY, "This Δt", line_width=3))
    layers += [style.marker(jump_range and sign * jump_range) for sign in (-1, 1)]
    framed = references.values() if current is None else [current]
    likely = [series.index[series > 100 * _RAREST] for series in framed]
    reach = 2 * (jump_range or 5)
    return style.figure(
        layers,
        "Jump distribution\nHow far the fork moves between samples",
        logy=True,
        xlim=style.limits(*likely, [-reach, reach]),
        ylim=(_RAREST, 1),
        shared_axes=False,
    )


def error_against_dt(
    sweep: pd.DataFrame, decoders: Sequence[str], current: float | None = None
) -> hv.Overlay:
    """Plot ε from a table with the columns decoder, dt, error and error_se.

    Parameters
    ----------
    sweep : pandas.DataFrame
        With dt in seconds.
    decoders : list of str
        The names to show, in order.
    current : float, optional
        The Δt to mark, in seconds.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    layers = []
    for decoder, colour in zip(decoders, style.DECODERS, strict=False):
        rows = sweep[sweep["decoder"] == decoder].dropna(subset="error")
        layers += style.measured(
            rows["dt"],
            rows["error"],
            rows["error_se"],
            (_INTERVAL, ERROR),
            colour,
            decoder,
            floor=0,
            size=7,
        )
    if "forecast" in sweep:
        line = sweep.dropna(subset="forecast")
        dimensions = _INTERVAL, ERROR
        layers.append(
            style.line(line["dt"], line["forecast"], dimensions, style.ONE_WAY_THEORY, "Forecast")
        )
    return style.figure(
        [*layers, style.marker(current)],
        "Error rate against Δt\nWhat slow sampling costs each decoder",
        logx=True,
        xlim=style.log_limits(np.array([1e-7, 1e-3])),
        ylim=(-0.02, 1.1),  # With room for the legend, whose one row would not fit a phone.
        legend_cols=3,
        shared_axes=False,
    )
