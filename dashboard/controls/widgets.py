"""Widgets that edit one setting each."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from dashboard._compat.widgets import EagerSlider

FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": (6, 5)}
ROW = {"sizing_mode": "stretch_width", "margin": 0}
# Every frame of an animation would compete with the plots.
NO_ANIMATION = {"& *": {"transition": "none !important"}}
# For watchers that only mirror a setting, so that the computations start before them.
AFTER_JOBS: dict[str, Any] = {"precedence": 1}
# Settings that may also be typed as a percentage.
_SHARES = ("target_error", "gc_content", "binding_rate")


def select(owner: param.Parameterized, name: str, **options: Any) -> pmui.Select:
    return pmui.Select.from_param(
        owner.param[name], description=owner.param[name].doc or "", **FIELD | options
    )


def option(owner: param.Parameterized, name: str, **options: Any) -> pn.widgets.Widget:
    """The widget for a choice, a switch or a text."""
    parameter = owner.param[name]
    if isinstance(parameter, param.Selector):
        return select(owner, name, **options)
    kind = pmui.Switch if isinstance(parameter, param.Boolean) else pmui.TextInput
    return kind.from_param(parameter, **FIELD | options)


def number(
    owner: param.Parameterized,
    name: str,
    *,
    scale: float = 1,
    shown: Callable[[], float] | None = None,
    **options: Any,
) -> pmui.TextInput:
    """A field that explains a value out of bounds, where `from_param` would raise.

    It shows the value times `scale`. If the setting may be None, an empty field gives that.
    This is a text field because Material's number field ignores what is typed after Enter.
    """
    parameter = owner.param[name]
    whole = isinstance(parameter, param.Integer)
    low, high = (bound * scale for bound in parameter.bounds)

    def as_text() -> str:
        value = shown() if shown else getattr(owner, name)
        return "" if value is None else str(value) if whole else f"{value * scale:.12g}"

    field = pmui.TextInput(
        value=as_text(),
        sx={"& input": {"px": 1.5}},
        **{
            "label": parameter.label,
            "description": parameter.doc or "",
            "css_classes": [f"{name}-field"],
        }
        | FIELD
        | options,
    )

    def from_field(event: param.parameterized.Event) -> None:
        value = _typed_share(event.new) if name in _SHARES else _typed_number(event.new, whole)
        valid = parameter.allow_None if value is None else low <= value <= high
        advice = f"{'A whole number from' if whole else 'From'} {low:,.12g} to {high:,.12g}"
        advice += f", or {100 * low:g}% to {100 * high:g}%" if name in _SHARES else ""
        field.param.update(error_state=not valid, helper_text="" if valid else advice)
        if valid and event.new != as_text():
            setattr(
                owner, name, value if whole or value is None else float(f"{value / scale:.12g}")
            )
            if shown:
                to_field()

    def to_field(*_events: object) -> None:
        field.value = as_text()

    field.param.watch(from_field, "value")
    owner.param.watch(to_field, list(owner.param) if shown else name, **AFTER_JOBS)
    return field


def _typed_share(typed: str) -> float | None:
    digits = typed.strip().removesuffix("%")
    value = _typed_number(digits, whole=False)
    return value / 100 if value and "%" in typed else value


def _typed_number(typed: str, whole: bool) -> float | None:
    """None for an empty field, and NaN for what is no such number."""
    if not (typed := typed.strip().replace(" ", "")):
        return None
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", typed):
        # 1,000 may be a thousand or one, unless the number is whole.
        return int(typed.replace(",", "")) if whole else math.nan
    try:
        value = float(typed.replace(",", "."))
    except ValueError:
        return math.nan
    return (int(value) if value.is_integer() else math.nan) if whole else value


def in_pairs(fields: list[Any]) -> list[object]:
    return [pn.Row(*fields[k : k + 2], **ROW) for k in range(0, len(fields), 2)]


class Fold(pn.viewable.Viewer):
    """Controls that stay folded away, and are only made when first shown."""

    def __init__(self, label: str, make: Callable[[], list[object]]) -> None:
        super().__init__()
        content = self.content = pn.Column(visible=False, **ROW)

        def toggle(_event: object) -> None:
            content.objects = content.objects or make()
            content.visible = not content.visible

        button = self.button = pmui.Button(
            label=f"{label} ▾",
            variant="text",
            size="small",
            margin=(2, 5),
            on_click=toggle,
            sx={"textTransform": "none"},
        )
        self._layout = pn.Column(button, content, **ROW)

    def __panel__(self) -> pn.Column:
        return self._layout


class StopSlider(pn.viewable.Viewer):
    """A slider over unevenly spaced values, beside a field that takes any value.

    A first stop of None is the off position, and `off` is what it is called.
    """

    def __init__(
        self,
        owner: param.Parameterized,
        name: str,
        stops: Sequence[float | None],
        *,
        scale: float = 1,
        off: str = "",
        describe: Callable[[Any], str] = str,
    ) -> None:
        super().__init__()
        self._stops = [stop or 0 for stop in stops]
        self.slider = EagerSlider(
            label=owner.param[name].label,
            description=owner.param[name].doc or "",
            end=len(stops) - 1,
            show_value=False,
            size="small",
            sizing_mode="stretch_width",
            margin=(0, 14, 0, 7),
            css_classes=[f"{name}-slider"],
            sx={
                "& .MuiFormLabel-root, &.MuiFormLabel-root": {"fontSize": "13px"},
                "& .MuiSlider-markLabel": {"fontSize": "11.5px", "top": "19px"},
                "&.MuiSlider-root": {"py": "9px", "mb": "12px"},
                **NO_ANIMATION,
            },
        )
        self.field = number(
            owner,
            name,
            scale=scale,
            label="",
            description="",
            placeholder=off,
            sizing_mode=None,
            width=90,
            margin=(10, 5, 0, 0),
        )
        self._layout = pn.Row(
            self.slider, self.field, sizing_mode="stretch_width", margin=(4, 0, 7, 0)
        )

        def to_slider(*_events: object) -> None:
            value = getattr(owner, name)
            self.slider.param.update(
                value=self._nearest(value), value_label=describe(value) if value else off
            )

        def from_slider(event: param.parameterized.Event) -> None:
            # A typed value between two stops moves the slider, and must survive that.
            if event.new != self._nearest(getattr(owner, name)):
                setattr(owner, name, stops[event.new])

        to_slider()
        owner.param.watch(to_slider, name, **AFTER_JOBS)
        self.slider.param.watch(from_slider, "value")

    def __panel__(self) -> pn.Row:
        return self._layout

    def mark(self, labels: dict[float, str]) -> "StopSlider":
        self.slider.marks = [
            {"value": self._position(value), "label": label} for value, label in labels.items()
        ]
        return self

    def apart(self, first: float, second: float) -> bool:
        """Whether labels at these two values leave room for each other."""
        return abs(self._position(first) - self._position(second)) > 0.17 * len(self._stops)

    def _nearest(self, value: float | None) -> int:
        # Only the off value may sit at an off position.
        return max(round(self._position(value or 0)), int(bool(value) and not self._stops[0]))

    def _position(self, value: float) -> float:
        return float(np.interp(value, self._stops, range(len(self._stops))))
