"""Widgets and panes that behave as a page of live results needs (Panel 1.9 to 1.11)."""

import time
from typing import Any

import panel as pn
import panel_material_ui as pmui

_DRAG_SECONDS = 0.25


class EagerSlider(pmui.IntSlider):
    """Acts on a first move at once. Panel holds back every move, to merge those of a drag."""

    _last_move = 0.0

    def _server_change(
        self, doc: Any, ref: str, subpath: str | None, attr: str, old: Any, new: Any
    ) -> None:
        now = time.monotonic()
        self._debounce = pmui.IntSlider._debounce if now - self._last_move < _DRAG_SECONDS else 0
        self._last_move = now
        super()._server_change(doc, ref, subpath, attr, old, new)


class Markup(pn.pane.HTML):
    """An HTML pane that updates its text alone; Panel's refetches its styles from the internet."""

    priority = None

    def _update(self, ref: str, model: Any) -> None:
        model.text = self._transform_object(self.object)["object"]
