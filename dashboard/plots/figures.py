"""The figures of any result. Each module of plots registers those of its own results."""

from functools import singledispatch
from typing import Any

import holoviews as hv
import pandas as pd

from dashboard._compat.notebook import show_plots_in_cells
from dashboard.plots.for_matplotlib import with_matplotlib_options

_HEIGHT = 320


@singledispatch
def figures(result: object, **beside: Any) -> dict[str, hv.Overlay]:
    """A result's figures by name, the main one first. Each takes the keywords that it knows."""
    raise TypeError(f"there is no figure of a {type(result).__name__}")


def plot(result: object, name: str | None = None, **beside: Any) -> hv.Overlay:
    """What `result.plot()` calls, through the entry point in pyproject.toml."""
    drawn = figures(result, **beside)
    if name is not None and name not in drawn:
        raise ValueError(f"there is no figure {name!r}; choose from {', '.join(drawn)}")
    show_plots_in_cells()
    chosen = drawn[name or next(iter(drawn))]
    # A live plot keeps its layers while they are empty, which this one has no need to announce.
    for layer in chosen:
        if isinstance(layer, hv.Curve | hv.Scatter) and pd.isna(layer.dimension_values(1)).all():
            layer.opts(backend="bokeh", show_legend=False)
    return with_matplotlib_options(chosen.opts(backend="bokeh", height=_HEIGHT))
