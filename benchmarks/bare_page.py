"""The yardstick for the dashboard: a slider, and two HoloViews plots that compute nothing."""

import holoviews as hv
import numpy as np
import panel as pn

hv.extension("bokeh")
slider = pn.widgets.IntSlider(end=100, value=50, css_classes=["force-slider"])


def plot(name: str) -> hv.DynamicMap:
    def points(value: int) -> hv.Scatter:
        scatter = hv.Scatter(np.sin(np.arange(450) * value / 1000), "base", "error_i")
        return scatter.opts(width=1000, height=280, backend_opts={"plot.name": name})

    return hv.DynamicMap(pn.bind(points, slider))


pn.Column(slider, plot("error"), plot("entropy")).servable()
