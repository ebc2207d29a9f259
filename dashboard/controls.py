"""The widgets that edit the settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard import text
from dashboard.molecules import MAX_PASTED_CHARACTERS, MOLECULE_SETTINGS
from dashboard.settings import Settings

# Finest where the molecule is about to open, since a tenth of a piconewton matters there.
_FORCE_STOPS = [
    round(float(force), 1)
    for force in (*np.arange(5, 14, 0.5), *np.arange(14, 19.95, 0.1), *np.arange(20, 61))
]
_DECADE = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
_FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": (6, 5)}
_ROW = {"sizing_mode": "stretch_width", "margin": 0}


class Unformatted:
    """A formatted field loses its selection on focus, and drops what is typed after Enter."""

    def _get_properties(self, doc: object) -> dict[str, Any]:
        properties = super()._get_properties(doc)  # type: ignore[misc]
        properties["data"].format = None
        return properties


class PlainIntInput(Unformatted, pmui.IntInput):
    pass


class PlainFloatInput(Unformatted, pmui.FloatInput):
    pass


class Controls(pn.viewable.Viewer):
    """The controls for a `Settings`, to put beside single views."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._molecule_fields = {
            "start": self._number("start"),
            "unit": pmui.TextInput.from_param(settings.param.unit, **_FIELD),
            "length": self._number("length"),
            "gc_content": self._number("gc_content"),
            "molecule_seed": self._number("molecule_seed"),
            "sequence": self._pasted_text(),
        }
        self._molecule_note = text.Note(margin=(0, 7, 4, 7))
        self._force = _StopSlider(settings, "force", _FORCE_STOPS, self._number("force"))
        repeats = _StopSlider(settings, "repeats", _logarithmic(6), self._number("repeats"))
        repeats.mark({1: "1", 100: "100", 10**4: text.power_of_ten(4), 10**6: text.power_of_ten(6)})
        fields = list(self._molecule_fields.values())
        groups = [
            [
                self._select("molecule"),
                pn.Row(*fields[:3], **_ROW),
                pn.Row(*fields[3:5], **_ROW),
                fields[5],
                self._molecule_note,
            ],
            [self._force, repeats],
            [
                self._select("decoder"),
                pmui.Switch.from_param(settings.param.weak_strong, **_FIELD),
                pn.Row(*map(self._number, ("samples", "seed", "base")), **_ROW),
            ],
        ]
        # Stacked in a sidebar, and side by side above the plots in a notebook.
        self._layout = pn.FlexBox(
            *(pn.Column(*group, width=302, margin=0) for group in groups),
            sizing_mode="stretch_width",
            margin=(8, 0, 0, 6),
        )
        molecule_settings = ["molecule", *self._molecule_fields]
        settings.param.watch(self._describe_molecule, molecule_settings)
        self._describe_molecule()

    def __panel__(self) -> pn.FlexBox:
        return self._layout

    def _select(self, name: str) -> pmui.Select:
        return pmui.Select.from_param(self._settings.param[name], description="", **_FIELD)

    def _pasted_text(self) -> pmui.TextAreaInput:
        # One more than the limit, so that a longer paste is refused rather than cut short.
        return pmui.TextAreaInput.from_param(
            self._settings.param.sequence,
            max_length=MAX_PASTED_CHARACTERS + 1,
            description="",
            placeholder="Paste bases, then click outside",
            rows=3,
            **_FIELD,
        )

    def _number(self, name: str) -> pn.widgets.Widget:
        """A field that explains a value out of bounds, where `from_param` would raise."""
        parameter = self._settings.param[name]
        kind = PlainIntInput if isinstance(parameter, param.Integer) else PlainFloatInput
        field = kind(
            label=parameter.label,
            value=getattr(self._settings, name),
            step=parameter.step or 1,
            # The arrow keys still step, and the digits get the room.
            sx={"& .MuiInputAdornment-root": {"display": "none"}, "& input": {"px": 1.5}},
            **_FIELD,
        )

        def from_field(event: param.parameterized.Event) -> None:
            low, high = parameter.bounds
            valid = event.new is not None and low <= event.new <= high
            field.param.update(
                error_state=not valid, helper_text="" if valid else f"From {low:,} to {high:,}"
            )
            if valid:
                setattr(self._settings, name, event.new)

        field.param.watch(from_field, "value")
        self._settings.param.watch(lambda event: field.param.update(value=event.new), name)
        return field

    def _describe_molecule(self, *_events: object) -> None:
        settings = self._settings
        for name, field in self._molecule_fields.items():
            field.visible = name in MOLECULE_SETTINGS[settings.molecule]
        marks: dict[float, str] = {5: "5", 20: "20", 60: "60"}
        try:
            bases = settings.bases
        except ValueError as error:
            self._molecule_note.say(text.sentence(str(error)))
        else:
            critical = uz.critical_force(bases, settings.model)
            marks = {
                force: label for force, label in marks.items() if self._force.apart(force, critical)
            }
            marks[critical] = "critical"
            cut_short = settings.molecule == "lambda" and len(bases) < settings.length
            self._molecule_note.say(
                f"{len(bases):,} bp{', where λ ends' * cut_short}; critical force {critical:.2f} pN"
            )
        self._force.mark(marks)


class _StopSlider(pn.viewable.Viewer):
    """A slider over unevenly spaced values, beside a field that takes any value."""

    def __init__(
        self, settings: Settings, name: str, stops: Sequence[float], field: pn.widgets.Widget
    ) -> None:
        super().__init__()
        self._stops = stops
        self._slider = pmui.IntSlider(
            label=settings.param[name].label,
            end=len(stops) - 1,
            show_value=False,
            size="small",
            sizing_mode="stretch_width",
            margin=(0, 8, 0, 7),
            css_classes=[f"{name}-slider"],
            sx={"& .MuiFormLabel-root, &.MuiFormLabel-root": {"fontSize": "13px"}},
        )
        field.param.update(
            label="",
            sizing_mode=None,
            width=96,
            margin=(14, 5, 0, 0),
            css_classes=[f"{name}-field"],
        )
        self._layout = pn.Row(self._slider, field, sizing_mode="stretch_width", margin=(2, 0, 8, 0))

        def to_slider(*_events: object) -> None:
            value = getattr(settings, name)
            self._slider.param.update(value=round(self._position(value)), value_label=str(value))

        def from_slider(event: param.parameterized.Event) -> None:
            # A typed value between two stops moves the slider, and must survive that.
            if event.new != round(self._position(getattr(settings, name))):
                setattr(settings, name, stops[event.new])

        to_slider()
        settings.param.watch(to_slider, name)
        self._slider.param.watch(from_slider, "value")

    def __panel__(self) -> pn.Row:
        return self._layout

    def mark(self, labels: dict[float, str]) -> None:
        self._slider.marks = [
            {"value": self._position(value), "label": label} for value, label in labels.items()
        ]

    def apart(self, first: float, second: float) -> bool:
        """Whether labels at these two values leave room for each other."""
        return abs(self._position(first) - self._position(second)) > 0.19 * len(self._stops)

    def _position(self, value: float) -> float:
        return float(np.interp(value, self._stops, range(len(self._stops))))


def _logarithmic(decades: int) -> list[int]:
    stops = {step * 10**decade // 10 for decade in range(decades) for step in _DECADE}
    return [*sorted(stops), 10**decades]
