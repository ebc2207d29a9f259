"""Gives a plot the same look in Matplotlib, whose options HoloViews keeps apart from Bokeh's."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import holoviews as hv

_AXES = (
    *("title", "xlabel", "ylabel", "xlim", "ylim", "logx", "logy", "xaxis", "yaxis"),
    *("invert_xaxis", "invert_yaxis", "show_legend", "show_grid", "interpolation", "colorbar"),
)
# Filled ones only: HoloViews always sets an edge, of which Matplotlib warns for the others.
_MARKERS = {"inverted_triangle": "v", "triangle": "^", "square": "s", "diamond": "D"}
_MARKERS |= {"dash": "$-$", "x": r"$\times$", "cross": "P"}
_DASHES = {"dotdash": "dashdot"}
_POINTS_PER_PIXEL = 0.75


def with_matplotlib_options(plot: hv.Overlay) -> hv.Overlay:
    """Without Matplotlib, which is an extra, the plot stays as it is."""
    if not find_spec("matplotlib"):
        return plot
    import_module("holoviews.plotting.mpl")
    for layer in plot:
        known = hv.Store.options("matplotlib")[type(layer).__name__].groups
        allowed = {*known["style"].allowed_keywords, *known["plot"].allowed_keywords}
        options = _axes(layer) | _look(layer)
        layer.opts(backend="matplotlib", **{k: v for k, v in options.items() if k in allowed})
    page = {"aspect": "auto", "fig_inches": (6.5, 3.6), "fontsize": {"title": 10, "legend": 8}}
    legend = {"legend_position": "best", "legend_cols": 2}
    given = hv.Store.lookup_options("bokeh", plot, "plot").kwargs
    rules = [getattr(given.get(f"{axis}formatter"), "tags", []) for axis in "xy"]
    hooks = [partial(_label_ticks, rules)]
    return plot.opts(backend="matplotlib", hooks=hooks, **_axes(plot) | page | legend)


def _axes(plot: Any) -> dict[str, Any]:
    given = hv.Store.lookup_options("bokeh", plot, "plot").kwargs
    options = {name: given[name] for name in _AXES if name in given}
    # A number of ticks is only a wish to Bokeh, but Matplotlib would space them evenly.
    ticks = {name: given.get(name) for name in ("xticks", "yticks")}
    options |= {
        name: [(place, _as_text(label)) for place, label in each]
        for name, each in ticks.items()
        if isinstance(each, list)
    }
    return options | {k: _as_text(options[k]) for k in ("title", "xlabel") if k in options}


def _as_text(label: str) -> str:
    """Two dollar signs in a user's name would make a formula."""
    return label.replace("$", r"\$")


def _label_ticks(rules: list[list[dict[str, Any]]], plot: Any, _element: object) -> None:
    """A hook. A JavaScript formatter says in its tags where numbers wrap, or start to show."""
    axes = plot.handles["axis"]
    for axis, own in zip((axes.xaxis, axes.yaxis), rules, strict=True):
        low, high = sorted(axis.get_view_interval())
        # Left alone, a short logarithmic axis has one label, or many that overlap.
        if axis.get_scale() == "log" and high < 300 * low:
            axis.get_major_locator().set_params(subs=(1, 2, 5))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        for rule in own:
            axis.set_major_formatter(partial(_label, rule))
    for label in axes.get_legend().get_texts() if axes.get_legend() else ():
        label.set_parse_math(False)


def _label(rule: dict[str, Any], tick: float, _place: int) -> str:
    tick = (tick - 1) % rule["wrap"] + 1 if rule.get("wrap") else tick
    return "" if tick < rule.get("from", tick) else f"{tick:,.10g}"


def _look(layer: Any) -> dict[str, Any]:
    given = hv.Store.lookup_options("bokeh", layer, "style").kwargs
    colour = given.get("text_color", given.get("fill_color", given.get("color")))
    colour = colour if isinstance(colour, str) else None
    line, fill = (given.get(name, given.get("alpha", 1)) for name in ("line_alpha", "fill_alpha"))
    width = _POINTS_PER_PIXEL * given.get("line_width", 1)
    outline = given.get("line_color", colour)
    look: dict[str, Any]
    if isinstance(layer, hv.Labels | hv.Text):
        look = {"color": colour, "size": 8}
    elif isinstance(layer, hv.Scatter | hv.Points):
        marker = _MARKERS.get(given.get("marker"), "o")
        look = {"marker": marker, "s": (_POINTS_PER_PIXEL * given.get("size", 4)) ** 2}
        look |= {"color": colour, "alpha": fill or line, "linewidth": width * bool(line)}
        look |= {} if fill else {"color": "none", "edgecolors": colour}
    elif isinstance(layer, hv.Area | hv.Spread | hv.Rectangles | hv.Histogram | hv.Bars):
        look = {"color": colour, "facecolor": colour, "edgecolor": outline, "alpha": fill}
        look["linewidth"] = width * bool(line)
    else:
        dash = given.get("line_dash", "solid")
        look = {"color": outline, "edgecolor": outline, "alpha": line, "linewidth": width}
        look |= {"linestyle": _DASHES.get(dash, dash), "cmap": given.get("cmap")}
    return {name: value for name, value in look.items() if value is not None}
