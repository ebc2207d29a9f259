"""A tool that saves a plot as SVG. The plot itself stays on a canvas, which is faster."""

import base64
from typing import Any

from bokeh.models import CustomAction, CustomJS

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><text x="12" y="16" '
    'text-anchor="middle" font-family="sans-serif" font-size="11" fill="#777">'
    "SVG</text></svg>"
)
_SAVE = """
export default (_, tool) => {
  const [view] = Bokeh.index.query(view => view.model.toolbar?.tools?.includes(tool))
  // A legend's keys are canvases of their own, and would come out as bitmaps.
  const legends = [...view.renderer_views.values()].filter(each => each._paint_glyphs)
  const keys = legends.flatMap(legend => legend.entries).map(entry => [entry, entry.glyph])
  const put = (entry, glyph) => entry.glyph.canvas.replaceWith((entry.glyph = glyph).canvas)
  for (const [entry, glyph] of keys) put(entry, new glyph.constructor("svg", true))
  for (const legend of legends) legend._paint_glyphs()
  const svg = view.export("svg").ctx.get_serialized_svg(true), link = document.createElement("a")
  for (const [entry, glyph] of keys) put(entry, glyph)
  link.href = URL.createObjectURL(new Blob([svg], {type: "image/svg+xml"}))
  link.download = `dna-unzip-${view.model.name ?? "plot"}.svg`
  link.click()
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
