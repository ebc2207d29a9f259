"""A tool that saves a plot as SVG. The plot itself stays on a canvas, which is faster."""

import base64
from typing import Any

from bokeh.models import CustomAction, CustomJS

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><text x="12" y="16" '
    'text-anchor="middle" font-family="sans-serif" font-size="11" fill="#777">'
    "SVG</text></svg>"
)
# A second view of the same figure is drawn out of sight.
_SAVE = """
export default async (_, tool) => {
  const shown = [...Bokeh.index.query(view => view.model.toolbar?.tools?.includes(tool))][0]
  const figure = shown.model, {width, height} = shown.bbox, holder = document.createElement("div")
  holder.style.cssText = `position: fixed; left: -9999px; width: ${width}px; height: ${height}px;
    font-size: ${getComputedStyle(shown.el).fontSize}`
  document.body.append(holder)
  figure.setv({output_backend: "svg"}, {silent: true})
  try {
    const view = await Bokeh.require("core/build_views").build_view(figure, {parent: null})
    view.render_to(holder)
    await view.ready
    const svg = view.export("svg").ctx.get_serialized_svg(true), link = document.createElement("a")
    view.remove()
    link.href = URL.createObjectURL(new Blob([svg], {type: "image/svg+xml"}))
    link.download = `dna-unzip-${figure.name ?? "plot"}.svg`
    link.click()
  } finally {
    figure.setv({output_backend: "canvas"}, {silent: true})
    holder.remove()
  }
}
"""
_NAME = "Save as SVG"


def add_svg_tool(plot: Any, _element: object) -> None:
    """A hook for HoloViews."""
    if not any(tool.description == _NAME for tool in plot.state.tools):
        icon = "data:image/svg+xml;base64," + base64.b64encode(_ICON.encode()).decode()
        plot.state.add_tools(
            CustomAction(description=_NAME, icon=icon, callback=CustomJS(code=_SAVE))
        )
