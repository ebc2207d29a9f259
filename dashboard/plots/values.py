"""Results that are a few named numbers."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style

_ROW = hv.Dimension("row", label="Row")
_OFF = hv.Dimension("off", label="Standard errors from an ideal instrument")
_IDEAL = {"scale": 1, "force_scale": 1} | dict.fromkeys(
    ("zero", "drift", "offset", "baseline", "baseline_slope", "baseline_bend"), 0
)
_MOST_CHOICES = 10


def by_name(
    names: Sequence[str], values: Any, axes: tuple[hv.Dimension, str], title: str, **options: Any
) -> hv.Overlay:
    """A row for each name, from the top down."""
    options.setdefault("xlim", style.limits(values, include=0))
    rows = np.arange(len(names)) + 1
    points = hv.Scatter((np.asarray(values, float), rows), axes[0], _ROW)
    return style.figure(
        [style.styled(points, color=style.ONE_WAY, size=8, **style.hover(axes[0]))],
        title,
        ylim=(0.4, len(names) + 0.6),
        invert_yaxis=True,
        yticks=[(row, style.plain(name)) for row, name in enumerate(names, 1)],
        ylabel=axes[1],
        shared_axes=False,
        **options,
    )


def instrument_errors(fit: uz.Instrument | uz.InstrumentFit) -> hv.Overlay:
    errors = getattr(fit, "errors", None) or {k: getattr(fit, f"{k}_se", 0) for k in _IDEAL}
    off = {k: (getattr(fit, k) - ideal) / errors[k] for k, ideal in _IDEAL.items() if errors.get(k)}
    if not off:
        raise ValueError("there is nothing to plot: no value of this calibration was fitted")
    names, values = [name.replace("_", " ") for name in off], list(off.values())
    title = "Calibration\nA value beyond ±3 is surely off"
    return by_name(names, values, (_OFF, "Value"), title, xlim=style.limits(values, [-3, 3]))


def chances(odds: uz.theory.Odds) -> hv.Overlay:
    axes = hv.Dimension("chance", label="Chance"), "Call"
    return by_name(["wrong", "right"], odds, axes, "Odds\nOf one call", xlim=(-0.05, 1.05))


def likeliest_choices(table: pd.DataFrame) -> hv.Overlay:
    best = table[:_MOST_CHOICES]
    axes = hv.Dimension("log_ratio", label="ln of the probability over the best's"), "Bases"
    return by_name(list(best["bases"]), best["log_ratio"], axes, "Alternatives\nThe likeliest")
