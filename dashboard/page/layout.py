"""Layouts that fit any window: they scroll if it is low, and rows become columns on a phone."""

from typing import Any

import panel as pn

# Panel lets a stretching layout shrink under its parts, which then overlap. And it widens a layout,
# and all around it, to the sum of its parts' fixed widths.
FITS = """
:host { min-height: min-content !important; }
:host > .plot { contain: size; }
@media (max-width: 700px) { :host { min-width: 0 !important; max-width: 100%; } }
"""
_STACKED = """
@media (max-width: 700px) {
  :host { flex-direction: column !important; height: auto !important; flex: none !important; }
  :host > * { flex: none !important; width: calc(100% - 10px) !important; height: auto !important; }
  :host, :host > * { max-height: none !important; }
  :host > .plot { height: 260px !important; }
}
"""
_WRAPPED = """
@media (max-width: 700px) {
  :host { flex-wrap: wrap; }
  :host > * { min-width: 100px !important; }
  :host > .wide { flex-basis: 90% !important; }
}
"""
ONLY_ON_A_PHONE = "@media (min-width: 701px) { :host { display: none !important; } }"
NOT_ON_A_PHONE = "@media (max-width: 700px) { :host { display: none !important; } }"
# On a touch screen a swipe scrolls the page. A tap on a plot's zoom tool still turns that on.
LET_SWIPES_SCROLL = """page => {
  if (!matchMedia("(pointer: coarse)").matches) return
  const seen = new WeakSet(), look = () => {
    for (const tool of page.all_models)
      if (tool.active && tool.event_type?.includes("pan") && !seen.has(tool) && seen.add(tool))
        tool.setv({active: false}, {sync: false})
  }
  page.on_change(() => setTimeout(look))
  look()
}"""


class Swipes(pn.custom.JSComponent):
    _esm = f"export function render({{view}}) {{ ({LET_SWIPES_SCROLL})(view.model.document) }}"

    def __init__(self) -> None:
        super().__init__(height=0, width=0, margin=0)


def stacking(*parts: Any, kind: Any = pn.Row, **options: Any) -> Any:
    return kind(*parts, stylesheets=[_STACKED, FITS], **{"sizing_mode": "stretch_both"} | options)


def wrapping(*parts: Any, **options: Any) -> pn.Row:
    """A part of the class "wide" gets a line of its own."""
    return pn.Row(*parts, stylesheets=[_WRAPPED, FITS], sizing_mode="stretch_width", **options)
