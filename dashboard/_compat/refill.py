"""Puts new numbers into plots that are already drawn (HoloViews 1.23, Panel 1.9 to 1.11).

HoloViews would slowly resolve every option again.
"""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn


def refill(
    pane: pn.pane.HoloViews,
    pipe: hv.streams.Pipe,
    overlay: hv.Overlay,
    adjust: Callable[[Any, hv.Overlay], None],
) -> bool:
    """Send only numbers and words. Return False if nothing is drawn yet."""
    options = hv.Store.lookup_options("bokeh", overlay, "plot").kwargs
    drawn = [plot for plot, _ in pane._plots.values()]
    for plot in drawn:
        for part, layer in zip(plot.subplots.values(), overlay, strict=True):
            if isinstance(layer, hv.VLine | hv.HLine):
                alpha = hv.Store.lookup_options("bokeh", layer, "style").kwargs["line_alpha"]
                part.handles["glyph"].update(location=layer.data, line_alpha=alpha)
            else:
                part.static_source = False
                part._update_datasource(part.handles["source"], part.get_data(layer, {}, {})[0])
        figure = plot.state
        for axis, name in ((figure.xaxis, "xlabel"), (figure.yaxis, "ylabel")):
            if name in options:
                axis.axis_label = options[name]
        plot.xlim, plot.ylim = options["xlim"], options["ylim"]
        adjust(plot, overlay)
        plot.push()
    if drawn:
        # A later display starts from this frame.
        pipe.update(data=overlay)
        pipe._on_trigger()
        pane.object.reset()
    return bool(drawn)
