"""The widgets that edit the settings."""

import math

import numpy as np
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard.controls.conditions import condition_controls
from dashboard.controls.molecule import MoleculeControls
from dashboard.controls.widgets import AFTER_JOBS, FIELD, ROW, StopSlider, number, select
from dashboard.page import text
from dashboard.state.settings import SECTIONS, SETTING_NAMES, Settings, selected_base

# Finest where the molecule is about to open, since a tenth of a piconewton matters there.
_FORCE_STOPS = [
    round(float(force), 1)
    for force in (*np.arange(5, 14, 0.5), *np.arange(14, 19.95, 0.1), *np.arange(20, 61))
]
_DECADE = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
_REPEAT_STOPS = [
    *sorted({step * 10**decade // 10 for decade in range(6) for step in _DECADE}),
    10**6,
]
_DT_STOPS = [
    None,
    *(float(f"{step}e{power}") for power in range(-7, -3) for step in (1, 2, 5)),
    1e-3,
]
_SIGMA_STOPS = [step / 50 for step in range(26)]
_MARKED_FORCES = (5, 20, 60)
_STEPS = (1, 1.5, 2, 3, 5, 7)
_TRAP_STOPS = {
    name: [*(float(f"{step}e{power}") for power in range(low, high) for step in _STEPS), 10**high]
    for name, (low, high) in {"stiffness": (-2, 1), "handles": (2, 5), "velocity": (1, 5)}.items()
}


class Controls(pn.viewable.Viewer):
    """The controls for a `Settings`, to put beside single views.

    They are those of the section that the setting `view` belongs to.

    Parameters
    ----------
    settings : Settings or Explorer
        The state to edit.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._molecule = MoleculeControls(settings)
        self._force = StopSlider(settings, "force", _FORCE_STOPS)
        repeats = StopSlider(settings, "repeats", _REPEAT_STOPS)
        repeats.mark({1: "1", 100: "100", 10**4: text.power_of_ten(4), 10**6: text.power_of_ten(6)})
        dt = StopSlider(
            settings,
            "dt",
            _DT_STOPS,
            scale=1e6,
            off="ideal",
            describe=lambda dt: text.duration(math.log(dt)),
        )
        dt.mark(
            {0: "ideal", 1e-6: "1", 1e-5: "10", 1e-4: "100", 1e-3: "1000"}
        ).slider.label = "Sampling interval, Δt (µs)"
        self._window = StopSlider(settings, "jump_range", [None, *range(1, 11)], off="off")
        self._window.mark({0: "off", 2: "2", 4: "4", 6: "6", 8: "8", 10: "10"})
        sigma = StopSlider(settings, "sigma", _SIGMA_STOPS, off="0").mark(
            {0: "0", 0.22: "DNA", 0.5: "0.5"}
        )
        self._decoder = select(settings, "decoder")
        studies = pn.Column(
            sigma,
            pn.Row(
                self._decoder,
                pmui.Switch.from_param(
                    settings.param.weak_strong,
                    label="W/S only",
                    **FIELD | {"sizing_mode": None, "width": 112, "align": "center"},
                ),
                **ROW,
            ),
            pn.Row(number(settings, "samples"), number(settings, "seed"), _base(settings), **ROW),
            **ROW,
        )
        sampling = pn.Column(repeats, dt, self._window, **ROW)
        self._at_constant_force = [self._force.__panel__(), sampling, studies]
        self._trap = pn.Column(visible=False, **ROW)
        groups: list[list[object]] = [
            [self._molecule, self._force],
            [sampling, self._trap],
            [studies],
        ]
        self._conditions = pn.Column(visible=False, **ROW)
        self._more = pmui.Button(
            label="Conditions: table, buffer, strands ▾",
            variant="text",
            size="small",
            margin=(2, 5),
            on_click=self._toggle_conditions,
            sx={"textTransform": "none"},
        )
        groups[2] += [self._more, self._conditions]
        # Stacked in a sidebar, and side by side above the plots in a notebook.
        self._layout = pn.FlexBox(
            *(pn.Column(*group, width=302, margin=0) for group in groups),
            sizing_mode="stretch_width",
            margin=(8, 0, 0, 6),
        )
        self._critical = math.nan
        self._force.mark({force: str(force) for force in _MARKED_FORCES})
        settings.param.watch(self._follow, list(SETTING_NAMES), **AFTER_JOBS)
        self._follow()

    def __panel__(self) -> pn.FlexBox:
        return self._layout

    def _toggle_conditions(self, _event: object) -> None:
        if not self._conditions.objects:
            self._conditions.append(condition_controls(self._settings))
        self._conditions.visible = not self._conditions.visible

    def _show_section(self) -> None:
        settings = self._settings
        moving = settings.view in SECTIONS["Moving trap"]
        if moving and not self._trap.objects:
            self._trap.objects = _trap_controls(settings)
        self._trap.visible = moving
        for part in self._at_constant_force:
            part.visible = not moving

    def _follow(self, *_events: object) -> None:
        settings = self._settings
        self._show_section()
        self._window.slider.param.update(
            disabled=not settings.dt,
            label="Paper's window, J" + ("" if settings.dt else " (needs a Δt)"),
        )
        self._window.field.disabled = not settings.dt
        windowed = bool(settings.dt and settings.jump_range)
        self._decoder.param.update(
            disabled=windowed, label="Decoder (set by J)" if windowed else "Decoder"
        )
        try:
            critical = uz.critical_force(settings.bases, settings.model)
        except ValueError:
            return
        if critical != self._critical:
            self._critical = critical
            marks: dict[float, str] = {
                force: str(force) for force in _MARKED_FORCES if self._force.apart(force, critical)
            }
            self._force.mark(marks | {critical: "critical"})
            self._force.slider.label = f"Force (pN); critical {critical:.2f}"


def _trap_controls(settings: Settings) -> list[object]:
    sliders = []
    for name, stops in _TRAP_STOPS.items():
        values = [round(stop) for stop in stops] if name == "handles" else stops
        marks = {
            stop: f"{stop:g}" if stop < 1e4 else text.power_of_ten(round(math.log10(stop)))
            for stop in stops[:: len(_STEPS)]
        }
        sliders.append(StopSlider(settings, name, values).mark(marks))
    return [*sliders, pn.Row(number(settings, "seed"), _base(settings), **ROW)]


def _base(settings: Settings) -> object:
    return number(settings, "base", shown=lambda: selected_base(settings))
