"""A plot that is built once and then only fed, which is several times faster than a new one."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary, WeakMethod

import holoviews as hv
import panel as pn
from bokeh.events import RangesUpdate, Tap
from bokeh.models import HoverTool, SaveTool
from bokeh.models.annotations import Title

from dashboard._compat.refill import refill
from dashboard.plots.style import BASE, PLAIN_LAYERS
from dashboard.plots.svg import add_svg_tool

CAPTION: dict[str, Any] = {
    "text_font_size": "11px",
    "text_font_style": "normal",
    "text_alpha": 0.75,
    "standoff": 2,
}


class LivePlot:
    """Shows one HoloViews overlay after another. It is built anew only if their layers differ.

    HoloViews either never moves an axis or resets it on every frame, which fights the reader's
    zoom. Here an axis moves only when the limits that the overlay asks for change.
    """

    def __init__(
        self,
        name: str,
        on_tap: Callable[[Any], None],
        on_zoom: Callable[[float, float], None],
        least_height: int,
    ) -> None:
        self.pane = pn.pane.HoloViews(
            backend="bokeh",
            sizing_mode="stretch_both",
            margin=(0, 5),
            min_height=least_height,
            css_classes=["plot"],
            styles={"font-size": "11.5px"},
        )
        self._name = name
        # For a plot whose legend, ticks or direction follow the data: it is built anew with those.
        self.follows_labels = False
        self._labels: object = None
        self._on_tap, self._on_zoom = on_tap, on_zoom
        # For a plot that is not along the sequence.
        self.on_zoom: Callable[[float, float], object] | None = None
        self._pipe: hv.streams.Pipe | None = None
        self._applied: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
        self._axis = ""
        self._length = self._layers = 0
        self._zoomed_by_reader = False

    def show(self, overlay: hv.Overlay, length: int, *, zoomed_by_reader: bool) -> None:
        """`length` is the molecule's. If the reader set the zoom, the axis is already there."""
        self._length, self._zoomed_by_reader = length, zoomed_by_reader
        before, self._labels = self._labels, self.follows_labels and _labels(overlay)
        if self._pipe is not None and before == self._labels and len(overlay) == self._layers:
            plain = all(type(layer) in PLAIN_LAYERS for layer in overlay)
            if not (plain and refill(self.pane, self._pipe, overlay, self._adjust)):
                self._pipe.send(overlay)
            return
        self._pipe, self._layers = hv.streams.Pipe(overlay), len(overlay)
        # HoloViews stores options globally, so a strong hook would keep the page alive.
        adjust = WeakMethod(self._adjust)
        hooks = [add_svg_tool, lambda plot, frame: (alive := adjust()) and alive(plot, frame)]
        self._axis = overlay.dimensions()[0].name
        self.pane.object = hv.DynamicMap(
            lambda data: data.opts(backend="bokeh", hooks=hooks), streams=[self._pipe]
        )

    def _adjust(self, plot: Any, overlay: hv.Overlay) -> None:
        figure = plot.state
        applied = self._applied.setdefault(plot, {})
        if not applied:
            figure.name = self._name
            for hover in figure.select(type=HoverTool):
                hover.visible = False  # Always on; its buttons would crowd out the others.
            for tool in figure.select(type=SaveTool):
                tool.filename = f"dna-unzip-{self._name}"
            if self._axis.endswith(BASE.name):
                figure.on_event(Tap, lambda tap: self._on_tap(tap.x))
            if on_zoom := self._on_zoom if self._axis == BASE.name else self.on_zoom:
                figure.on_event(RangesUpdate, lambda shown: on_zoom(shown.x0, shown.x1))
            applied["caption"] = Title(**CAPTION)
            figure.add_layout(applied["caption"], "above")
        title = hv.Store.lookup_options("bokeh", overlay, "plot").kwargs["title"]
        figure.title.text, _, applied["caption"].text = title.partition("\n")
        for axis, (start, end) in (("x_range", plot.xlim), ("y_range", plot.ylim)):
            shared = axis == "x_range" and self._axis == BASE.name and self._length > 0
            start, end = (end, start) if axis == "x_range" and plot.invert_xaxis else (start, end)
            scale = getattr(figure, axis)
            if applied.get(axis) != (start, end):
                if not (shared and self._zoomed_by_reader and axis in applied):
                    scale.update(start=start, end=end)
                applied[axis] = (start, end)
            home = (0.5, self._length + 0.5) if shared else (start, end)
            scale.update(reset_start=home[0], reset_end=home[1])


def _labels(overlay: hv.Overlay) -> object:
    options = hv.Store.lookup_options("bokeh", overlay, "plot").kwargs
    fixed = ("xlabel", "xticks", "xformatter", "yformatter", "show_legend")
    layers = [(type(layer), layer.label, layer.vdims) for layer in overlay]
    return layers, [getattr(options.get(name), "code", options.get(name)) for name in fixed]
