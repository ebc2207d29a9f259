"""The loading of a page or of a notebook's output (Panel 1.9 to 1.11)."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly


class Handshake(pn.custom.JSComponent):
    """Sends a message once the browser has drawn the output that holds it."""

    _esm = """
    export function render({model, view}) {
      const timer = setInterval(() => {
        if (!view.root.has_finished()) return
        clearInterval(timer)
        // Panel echoes the kernel's own updates back, and jams on those that add widgets.
        for (const comms of view.model.document.roots()) {
          const queue = comms._document_changed?.bind(comms)
          if (queue) comms._document_changed = event => event.sync === false || queue(event)
        }
        model.send_msg("drawn")
      }, 50)
    }
    """

    def __init__(self, on_drawn: Callable[[], None]) -> None:
        super().__init__(height=0, margin=0)
        self.on_msg(lambda _event: on_drawn())


def load_on_first_input(event: Any) -> None:
    """Panel drops its answer to an input that arrives just before the browser says it is ready."""
    from_visitor = event.setter is not None and getattr(event, "attr", "") in ("value", "active")
    if from_visitor and not pn.state._loaded.get(event.document):
        pn.state._on_load(event.document)


def ignore_the_busy_flag(page: pmui.Page) -> None:
    """A Page follows the whole server's. That would redraw it for every event of every visitor,
    and keep it alive for good."""
    with edit_readonly(page):
        page.busy = False
