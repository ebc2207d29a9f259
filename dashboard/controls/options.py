"""The field for an option of an analysis, made from its description."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.widgets import FIELD, ROW
from dashboard.page.text import sentence
from dashboard.state.uploads import Uploads
from unzip_core.analyses.description import Option

_AUTOMATIC = "automatic"


def takes_a_name(option: Option) -> bool:
    """Of a column or a sheet, so that the recording on show says what there is to choose."""
    return option.name.endswith(("column", "curve"))


class Field(pn.viewable.Viewer):
    def __init__(self, uploads: Uploads, option: Option, **look: Any) -> None:
        super().__init__()
        self._uploads, self._option, self._following = uploads, option, False
        self._offered: list[Any] = list(option.choices)
        look = FIELD | {"label": option.title} | look
        help = sentence(option.help) if option.help else ""
        if option.parse is bool:
            self._widgets = [pmui.Switch(align="center", **look)]
        elif option.choices or takes_a_name(option):
            self._widgets = [pmui.Select(description=help, **look)]
        elif option.count == 2 and not option.repeats:
            ends = (look | {"label": f"{end} ({option.unit})"} for end in ("From", "To"))
            self._widgets = [pmui.TextInput(**each) for each in ends]
        else:
            self._widgets = [pmui.TextInput(description=help, **look)]
        self._follow()
        for widget in self._widgets:
            widget.param.watch(self._take, "value")
        uploads.param.watch(self._follow, ["options", "latest"])

    def __panel__(self) -> Any:
        return self._widgets[0] if len(self._widgets) == 1 else pn.Row(*self._widgets, **ROW)

    def offer(self, names: list[str]) -> None:
        optional = self._option.name in ("time_column", "force_column", "run_column")
        if (offered := ["none"] * optional + names) != self._offered:
            self._offered = offered
            self._follow()

    def _take(self, _event: object) -> None:
        if self._following:
            return
        first = self._widgets[0]
        value = first.value if first.value != _AUTOMATIC else None
        if isinstance(first, pmui.TextInput):
            texts = [widget.value for widget in self._widgets]
            try:
                value = self._option.read(" to ".join(texts) if any(map(str.strip, texts)) else "")
            except ValueError as error:
                first.param.update(error_state=True, helper_text=sentence(str(error)))
                return
            first.param.update(error_state=False, helper_text="")
        self._uploads.choose(**{self._option.name: None if value is False else value})

    def _follow(self, *_events: object) -> None:
        option, (first, *_) = self._option, self._widgets
        value = self._uploads.options.get(option.name, option.default)
        self._following = True
        if isinstance(first, pmui.Switch):
            first.value = bool(value)
        elif isinstance(first, pmui.Select):
            names = dict.fromkeys([_AUTOMATIC, *self._offered, *[value] * (value is not None)])
            choices = {_label(name): name for name in names}
            first.param.update(options=choices, value=_AUTOMATIC if value is None else value)
        else:
            values = [value] if len(self._widgets) == 1 else value or (None, None)
            for widget, each in zip(self._widgets, values, strict=True):
                widget.param.update(value=option.text(each), error_state=False, helper_text="")
        self._following = False


def _label(choice: Any) -> str:
    if isinstance(choice, int):
        return f"number {choice + 1}"
    return {".": "point", ",": "comma"}.get(choice, choice)
