"""The buttons that act on the whole state: open a figure, copy the link, copy it as Python."""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from dashboard.page.layout import NOT_ON_A_PHONE
from dashboard.state.presets import HEADINGS, PRESETS

# The clipboard is only open to pages from localhost or https.
_COPY = """
const text = %s
const ask = () => window.prompt("Copy this", text)
if (!navigator.clipboard) { ask(); return }
navigator.clipboard.writeText(text).then(() => {
  button.data.label = "Copied"
  setTimeout(() => { button.data.label = label }, 1500)
}, ask)
"""
_INDENT = "\N{EM SPACE}"
_LOOK = {
    "variant": "contained",
    "color": "light",
    "size": "small",
    "align": "center",
    "margin": (2, 3),
    "disable_elevation": True,
    "sx": {"textTransform": "none", "whiteSpace": "nowrap"},
}


class Actions(pn.viewable.Viewer):
    """The texts wait in hidden fields, because a browser only copies in answer to a click."""

    def __init__(self, open_preset: Callable[[str], None]) -> None:
        super().__init__()
        self.link, self.snippet = (
            pn.widgets.TextAreaInput(visible=False, max_length=10**6) for _ in range(2)
        )
        items: list[dict[str, str]] = []
        for key, preset in PRESETS.items():
            items += [{"label": HEADINGS[key].upper(), "key": ""}] if key in HEADINGS else []
            items.append({"label": _INDENT + preset.title, "key": key})
        figures = pmui.MenuButton(label="Examples", items=items, **_LOOK)
        figures.on_click(lambda item: open_preset(item["key"]) if item["key"] else None)
        self._scripts: list[pn.links.Callback] = []
        self._layout = pn.Row(
            figures,
            self._copy_button(
                "Copy link", self.link, "new URL(holder.value, window.location.href).href"
            ),
            self._copy_button(
                "Copy Python", self.snippet, "holder.value", stylesheets=[NOT_ON_A_PHONE]
            ),
            self.link,
            self.snippet,
            align="center",
            margin=(0, 5),
        )

    def __panel__(self) -> pn.Row:
        return self._layout

    def close(self) -> None:
        """Panel keeps every script, and the widgets that it names, until told otherwise."""
        for script in self._scripts:
            script.unwatch()

    def _copy_button(
        self, label: str, holder: pn.widgets.TextAreaInput, expression: str, **look: object
    ) -> pmui.Button:
        button = pmui.Button(label=label, width=8 * len(label) + 16, **_LOOK, **look)
        names = {"holder": holder, "button": button, "label": label}
        self._scripts.append(button.js_on_click(args=names, code=_COPY % expression))
        return button
