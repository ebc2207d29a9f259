"""What all plots share. Forecasts are amber lines; data are blue points, ± 1 standard error."""

import re
from typing import Any, Literal

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend; an extension call would print.
import numpy as np
from cachetools import LRUCache

from dashboard.plots.region import Bins
from dashboard.plots.svg import add_svg_tool

if hv.Store.current_backend not in hv.Store.loaded_backends():
    hv.Store.set_current_backend("bokeh")

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
ONE_WAY = "#0072B2"
ONE_WAY_THEORY = "#E69F00"
TWO_WAY = "#D55E00"
TWO_WAY_THEORY = "#009E73"
WRONG = "#CC79A7"
NEUTRAL = "#8A8A8A"
RETURN = "#56B4E9"
LIMIT = "#8C6BB1"
# Decoders side by side: ours first, then in Tol's muted colours, which mean nothing else here.
DECODERS = (ONE_WAY, "#999933", "#44AA99", "#AA4499", "#CC6677")
GROUPS = (ONE_WAY, "#44AA99", "#AA4499", "#332288", "#999933", "#CC6677")
KEPT_DASHES = ("solid", "dashed", "dotted")

BASE = hv.Dimension("base", label="Base, i")
STANDARD_ERROR = hv.Dimension("se", label="Standard error")
PLAIN_LAYERS = (hv.Curve, hv.Scatter, hv.Area, hv.VLine, hv.HLine)
# An exported image sets the labels a little wider than the page does.
_LEGEND = ":host { font-size: 11.5px; } .bk-item:last-child .bk-label { padding-right: 12px; }"

_first_with_look: LRUCache[tuple[object, ...], Any] = LRUCache(maxsize=500)
# Several times quicker to make than the default, a DataFrame.
_COLUMNS: dict[str, Any] = {"datatype": ["dictionary"]}


def styled(element: Any, **options: Any) -> Any:
    """Set options. That is slow, so a plain layer shares those of an earlier one like it."""
    options = {"default_tools": []} | options
    if not isinstance(element, PLAIN_LAYERS):
        return element.opts(backend="bokeh", **options)
    look = (type(element), element.label, element.id, repr(options))
    if look not in _first_with_look:
        # The copy keeps the options alive, without the data.
        blank = element.clone([] if isinstance(element, hv.Dataset) else 0)
        _first_with_look[look] = blank.opts(backend="bokeh", **options)
    element.id = _first_with_look[look].id
    return element


def plain(text: str) -> str:
    """Bokeh would take a user's $$…$$ or \\(…\\) for a formula."""
    return re.sub(r"([$\\])", "\\1\u200b", text[:40])


def hover(*dimensions: hv.Dimension) -> dict[str, Any]:
    formats = {"base": "{0,0}", "repeats": "{0,0}"}
    return {
        "hover_tooltips": [(d.label, f"@{{{d.name}}}{formats.get(d.name, '')}") for d in dimensions]
    }


def line(
    x: Any, y: Any, dimensions: tuple[Any, Any], colour: str, label: str = "", **options: Any
) -> hv.Curve:
    curve = hv.Curve((x, y), *dimensions, label=label, **_COLUMNS)
    return styled(curve, **{"color": colour, "line_width": 1.5} | hover(*dimensions) | options)


def measured(
    x: Any,
    y: Any,
    se: Any,
    dimensions: tuple[Any, Any],
    colour: str,
    label: str = "",
    *,
    floor: float = -np.inf,
    size: float = 3,
) -> list[Any]:
    """The band and the points of a simulated quantity."""
    band = hv.Area(
        (x, np.maximum(y - se, floor), y + se), dimensions[0], [dimensions[1], "upper"], **_COLUMNS
    )
    return [
        styled(band, color=colour, fill_alpha=0.25, line_alpha=0, show_legend=False),
        points(x, y, se, dimensions, colour, label, size=size),
    ]


def points(
    x: Any,
    y: Any,
    se: Any,
    dimensions: tuple[Any, Any],
    colour: str,
    label: str = "",
    *,
    size: float,
) -> hv.Scatter:
    scatter = hv.Scatter(
        (x, y, se), dimensions[0], [dimensions[1], STANDARD_ERROR], label=label, **_COLUMNS
    )
    # An outline would double the time that a point takes to paint.
    return styled(
        scatter, color=colour, size=size + 1, line_alpha=0, **hover(*dimensions, STANDARD_ERROR)
    )


def simulated(study: Any, name: str, bins: Bins) -> tuple[Any, Any, Any]:
    """The bases, a quantity of a study and its standard error; empty while there is no study."""
    if study is None:
        return (np.zeros(0),) * 3
    return bins.bases, bins.of(getattr(study, name)), bins.of(getattr(study, name + "_se"))


def marker(position: float | None, kind: Any = hv.VLine) -> Any:
    """The dashed line at the selection. It is always there, since live plots keep their layers."""
    return styled(
        kind(1 if position is None else position),
        color=NEUTRAL,
        line_dash="dashed",
        line_width=1.5,
        line_alpha=float(position is not None),
    )


def limits(*values: Any, include: float | None = None) -> tuple[float, float]:
    """A linear axis that holds all finite `values`, with a margin."""
    finite = np.concatenate(
        [np.ravel(part) for part in (*values, [] if include is None else [include])]
    )
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if high - low < 1e-6:
        high = low + 0.01
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def log_limits(*values: Any) -> tuple[float, float]:
    """The same for a logarithmic axis, which spans at least a decade."""
    joined = np.concatenate([np.ravel(part) for part in values])
    logs = np.log10(joined[(joined > 0) & np.isfinite(joined)])
    low, high = limits(logs, include=logs.max() - 1 if logs.size else None)
    return 10**low, 10**high


def log_ticks(low: float, high: float) -> list[tuple[float, str]] | None:
    """Under two decades Bokeh would space its ticks evenly in value. None leaves it to Bokeh."""
    if high > 120 * low:
        return None
    ticks = np.outer(10.0 ** (np.floor(np.log10(low)) + np.arange(4)), [1, 2, 5]).ravel()
    return [(float(tick), f"{tick:g}") for tick in ticks if low <= tick <= high]


def figure(
    layers: list[Any],
    title: str,
    *,
    left_border: int = 72,
    right_border: int = 12,
    drag_tools: tuple[str, ...] = ("box_zoom",),
    **options: Any,
) -> hv.Overlay:
    """`title` is a term that can be looked up, and on a second line what to see in the plot."""
    defaults = {
        "responsive": True,
        "min_height": 190,
        "show_grid": True,
        "gridstyle": {"grid_line_alpha": 0.2, "grid_line_color": NEUTRAL},
        "toolbar": "above",
        "hooks": [add_svg_tool],
        "active_tools": ["box_zoom"],
        # The sizes that the page's theme also gives, so that nothing jumps on the first update.
        "fontsize": {"title": "1.05em", "labels": "1em", "ticks": "0.925em", "legend": "11px"},
        "legend_position": "top_right",
        "legend_opts": {
            "orientation": "horizontal",
            "stylesheets": [_LEGEND],
            "glyph_width": 14,
            "label_standoff": 2,
            "padding": 2,
            "margin": 2,
            "background_fill_alpha": 0.7,
        },
        "backend_opts": {
            "plot.output_backend": "canvas",
            "plot.toolbar.logo": None,
            "title.text_font_style": "bold",
            "plot.min_border_left": left_border,
            "plot.min_border_right": right_border,
            "xaxis.axis_label_text_font_style": "normal",
            "yaxis.axis_label_text_font_style": "normal",
        },
    }
    # An overlay takes its tools from its layers.
    styled(layers[0], default_tools=[*drag_tools, "save", "reset"])
    return hv.Overlay(layers).opts(backend="bokeh", title=title, **defaults | options)


def over_kept(overlay: hv.Overlay, curves: list[tuple[Any, Any]]) -> hv.Overlay:
    """Add faint curves to a plot, and make room for them."""
    options = dict(hv.Store.lookup_options("bokeh", overlay, "plot").kwargs)
    first = next(iter(overlay))
    dimensions, (left, right) = (first.kdims[0], first.vdims[0]), options["xlim"]
    faint = [
        line(*curve, dimensions, NEUTRAL, line_dash=dash, line_alpha=0.45, show_legend=False)
        for curve, dash in zip(curves, KEPT_DASHES, strict=False)
    ]
    highest = limits(
        *(y[(x >= left) & (x <= right)] for x, y in curves), include=options["ylim"][0]
    )[1]
    options["ylim"] = options["ylim"][0], max(options["ylim"][1], highest)
    return hv.Overlay([*overlay, *faint]).opts(backend="bokeh", **options)


def along_sequence(
    layers: list[Any], bins: Bins, title: str, how: Literal["mean", "max"] = "mean", **options: Any
) -> hv.Overlay:
    region = bins.region
    options.setdefault("xlabel", bins.label(how))
    return figure(
        [*layers, marker(region.selected)],
        title,
        xlim=(region.first - 0.5, region.last + 0.5),
        drag_tools=("xbox_zoom", "xpan"),
        **options,
    )


def heat_map(
    values: np.ndarray, bounds: tuple[float, ...], dimensions: tuple[Any, Any, Any], **options: Any
) -> hv.Image:
    """The first row of `values` is at the bottom. `bounds` are left, bottom, right and top."""
    pixels = values[::-1].astype(np.float32)
    if np.isnan(pixels).all():
        pixels[0, 0] = np.inf  # HoloViews warns of an image without any number.
    image = hv.Image(pixels, list(dimensions[:2]), dimensions[2], bounds=bounds)
    x, y, value = dimensions
    tooltips = [(x.label, "$x{0,0}"), (y.label, "$y{0,0.0}"), (value.label, "@image")]
    return styled(
        image,
        colorbar=True,
        clabel=value.label,
        colorbar_opts={"width": 10, "title_text_font_style": "normal", "background_fill_alpha": 0},
        hover_tooltips=tooltips,
        **options,
    )
