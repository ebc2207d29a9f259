"""The forecast error of several ways to read, against what each costs."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.plots import style
from dashboard.plots.errors import ERROR

_LOWEST = 1e-3


def error_curves(
    curves: Mapping[str, tuple[Any, Any]], label: str, title: str, current: float | None = None
) -> hv.Overlay:
    """Plot ε on logarithmic axes, as a line for each way to read.

    Parameters
    ----------
    curves : dict
        For each name, the costs and the errors.
    label : str
        Of the horizontal axis.
    title : str
        The line above the plot.
    current : float, optional
        The cost to mark.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    dimensions = hv.Dimension("cost", label=label), ERROR
    layers = [
        style.line(costs, np.maximum(errors, _LOWEST / 10), dimensions, colour, name, line_width=2)
        for (name, (costs, errors)), colour in zip(curves.items(), style.DECODERS, strict=False)
    ]
    return style.figure(
        [*layers, style.marker(current)],
        title,
        logx=True,
        logy=True,
        xlim=style.log_limits(*(costs for costs, _ in curves.values())),
        ylim=(_LOWEST, 1),
        legend_position="top_left" if current else "top_right",
        shared_axes=False,
    )
