"""The buttons that act on the whole state: open a figure, copy the link, copy it as Python."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.page.layout import NOT_ON_A_PHONE
from dashboard.state.presets import HEADINGS, PRESETS

# An edit may still be on its way, so the server is asked for the text, behind that edit. The
# clipboard takes a promise, and is only open to pages from localhost or https.
_COPY = """
const token = `${label} ${Date.now()}`, say = words => {
  button.data.label = words
  setTimeout(() => { button.data.label = label }, 1500)
}
asked.value = token
const text = new Promise((done, fail) => {
  let tries = 600
  const timer = setInterval(() => {
    const answered = answer.value.startsWith(token)
    if (answered || !--tries) clearInterval(timer)
    if (answered) done(answer.value.slice(token.length))
    else if (!tries) fail()
  }, 25)
}).then(value => %s)
const ask = () => text.then(value => window.prompt("Copy this", value), () => say("No answer"))
if (!window.ClipboardItem) { ask(); return }
const blob = text.then(value => new Blob([value], {type: "text/plain"}))
navigator.clipboard.write([new ClipboardItem({"text/plain": blob})]).then(() => say("Copied"), ask)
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
    """`texts` gives what each of the buttons copies, by its label."""

    def __init__(
        self, open_preset: Callable[[str], None], texts: Mapping[str, Callable[[], str]]
    ) -> None:
        super().__init__()
        self._asked, self._answer = (
            pn.widgets.TextAreaInput(visible=False, max_length=10**6) for _ in range(2)
        )

        def answer(event: Any) -> None:
            self._answer.value = event.new + texts[event.new.rpartition(" ")[0]]()

        self._asked.param.watch(answer, "value")
        items: list[dict[str, str]] = []
        for key, preset in PRESETS.items():
            items += [{"label": HEADINGS[key].upper(), "key": ""}] if key in HEADINGS else []
            items.append({"label": _INDENT + preset.title, "key": key})
        figures = pmui.MenuButton(label="Examples", items=items, **_LOOK)
        figures.on_click(lambda item: open_preset(item["key"]) if item["key"] else None)
        self._scripts: list[pn.links.Callback] = []
        self._layout = pn.Row(
            figures,
            self._copy_button("Copy link", "new URL(value, window.location.href).href"),
            self._copy_button("Copy Python", "value", stylesheets=[NOT_ON_A_PHONE]),
            self._asked,
            self._answer,
            align="center",
            margin=(0, 5),
        )

    def __panel__(self) -> pn.Row:
        return self._layout

    def close(self) -> None:
        """Panel keeps every script, and the widgets that it names, until told otherwise."""
        for script in self._scripts:
            script.unwatch()

    def _copy_button(self, label: str, expression: str, **look: object) -> pmui.Button:
        button = pmui.Button(label=label, width=8 * len(label) + 16, **_LOOK, **look)
        names = {"asked": self._asked, "answer": self._answer, "button": button, "label": label}
        self._scripts.append(button.js_on_click(args=names, code=_COPY % expression))
        return button
