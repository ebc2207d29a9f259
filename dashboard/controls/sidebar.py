"""The widgets that edit the settings."""

import math
from typing import Any

import numpy as np
import panel as pn

import unzip_core as uz
from dashboard.controls.conditions import condition_controls
from dashboard.controls.molecule import MoleculeControls
from dashboard.controls.widgets import AFTER_JOBS, ROW, Fold, StopSlider, number, option, select
from dashboard.page import text
from dashboard.page.upload import Upload
from dashboard.state.calls import acting_controls
from dashboard.state.sections import BLOCKAGES, HAIRPIN
from dashboard.state.settings import SETTING_NAMES, Settings, selected_base
from dashboard.state.uploads import SWITCHES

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

_ABOUT_BLOCKAGES = (
    "In magnetic tweezers a hairpin is opened and closed again and again, with a short oligo in "
    "the buffer. Wherever one has bound, the closing fork stops for a while, and the bead's "
    "height gives that place to about a base."
)
_BLOCKAGE_STOPS: dict[str, tuple[list[float], list[float]]] = {
    "cycles": ([stop for stop in _REPEAT_STOPS if 2 <= stop <= 1000], [10, 100, 1000]),
    "height_noise": ([step / 10 for step in range(1, 31)], [1, 2, 3]),
    "oligo_length": ([3, 4], [3, 4]),
    "binding_rate": ([step / 100 for step in range(1, 61)], [0.1, 0.3, 0.5]),
}


class Controls(pn.viewable.Viewer):
    """The controls for a `Settings`, to put beside single views.

    They are those that act on the view that the setting `view` names.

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
        ).slider.label = "Sampling, Δt (µs)"
        self._window = StopSlider(settings, "jump_range", [None, *range(1, 11)], off="off")
        self._window.mark({0: "off", 2: "2", 4: "4", 6: "6", 8: "8", 10: "10"})
        sigma = StopSlider(settings, "sigma", _SIGMA_STOPS, off="0").mark(
            {0: "0", 0.22: "DNA", 0.5: "0.5"}
        )
        self._parts: dict[str, Any] = {
            "molecule": self._molecule.__panel__(),
            "force": self._force.__panel__(),
            "repeats": repeats.__panel__(),
            "dt": dt.__panel__(),
            "jump_range": self._window.__panel__(),
            "sigma": sigma.__panel__(),
        }
        self._hairpin = pn.Column(**ROW)
        self._trap, self._blockages = pn.Column(**ROW), pn.Column(**ROW)
        self._parts["about"] = about = text.Note(margin=(6, 7))
        about.say(_ABOUT_BLOCKAGES)
        self._decoder = select(settings, "decoder")
        folds = (
            advanced := Fold("Advanced", self._advanced),
            conditions := Fold(
                "Conditions: table, buffer, strands", lambda: [condition_controls(settings)]
            ),
        )
        self._parts["conditions"] = conditions.__panel__()
        self._advanced_fold = advanced.__panel__()
        groups: list[list[object]] = [
            [about, self._molecule, self._force, self._hairpin],
            [repeats, dt, self._window, self._trap, self._blockages],
            [sigma, *folds],
        ]
        # Stacked in a sidebar, and side by side above the plots in a notebook.
        self._layout = pn.FlexBox(
            *(pn.Column(*group, width=302, margin=0) for group in groups),
            sizing_mode="stretch_width",
            margin=(8, 0, 0, 6),
        )
        self._critical = math.nan
        self._force.mark({force: str(force) for force in _MARKED_FORCES})
        settings.param.watch(self._follow, list(SETTING_NAMES), **AFTER_JOBS)
        settings._uploads.param.watch(self._follow, [*SWITCHES, "files", "left_out"])
        self._follow()

    def __panel__(self) -> pn.FlexBox:
        return self._layout

    def _advanced(self) -> list[object]:
        settings = self._settings
        coarse = option(
            settings, "weak_strong", label="W/S only", sizing_mode=None, width=130, align="center"
        )
        base = number(settings, "base", label="Base", shown=lambda: selected_base(settings))
        samples, seed = number(settings, "samples"), number(settings, "seed")
        self._parts |= {"decoder": self._decoder, "weak_strong": coarse}
        self._parts |= {"samples": samples, "seed": seed, "base": base}
        self._show_what_acts()
        return [pn.Row(self._decoder, coarse, **ROW), pn.Row(samples, seed, **ROW), base]

    def _show_what_acts(self) -> None:
        settings = self._settings
        acting = acting_controls(settings, settings.view)
        if settings._section[0] == HAIRPIN:
            acting |= {"worm_like"} if "conditions" in acting else set()
            if not self._hairpin.objects:
                parts = _hairpin_controls(settings)
                self._hairpin.objects, self._parts = list(parts.values()), self._parts | parts
        if "stiffness" in acting and not self._trap.objects:
            parts = _trap_controls(settings)
            self._trap.objects, self._parts = list(parts.values()), self._parts | parts
        acting |= {"about"} if settings._section[0] == BLOCKAGES else set()
        if "cycles" in acting and "cycles" not in self._parts:
            for name, (stops, marked) in _BLOCKAGE_STOPS.items():
                slider = StopSlider(settings, name, stops).mark({k: f"{k:g}" for k in marked})
                self._parts[name] = slider.__panel__()
                self._blockages.append(self._parts[name])
        for name, part in self._parts.items():
            part.visible = name in acting
        self._advanced_fold.visible = bool({"weak_strong", "seed"} & acting)

    def _follow(self, *_events: object) -> None:
        settings = self._settings
        self._show_what_acts()
        self._window.slider.param.update(
            disabled=not settings.dt, label="Window, J" + ("" if settings.dt else " (needs a Δt)")
        )
        self._window.field.disabled = not settings.dt
        windowed = bool(settings.dt and settings.jump_range)
        self._decoder.param.update(
            disabled=windowed, label="Decoder (set by J)" if windowed else "Decoder"
        )
        if settings._section[0] == HAIRPIN:
            return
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
            self._force.slider.label = f"Force (pN); critical {critical:.1f}"


def _hairpin_controls(settings: Settings) -> dict[str, Any]:
    stem = option(settings, "stem", css_classes=["stem-field"])
    force = StopSlider(settings, "hairpin_force", [step / 10 for step in range(30, 251)])
    refusal = text.Note(margin=(0, 7))

    def receive(files: list[tuple[str, bytes]]) -> None:
        try:
            settings._use_hairpin_file(files[0][1])
            refusal.say()
        except ValueError as error:
            refusal.say(text.sentence(str(error)))

    upload = Upload(receive, refusal.say, limit=2**20, label="Or a hairpin's file")
    return {
        "knows_hairpin": option(settings._uploads, "knows_hairpin"),
        "hairpin": pn.Column(stem, option(settings, "loop"), upload, refusal, **ROW),
        "hairpin_force": force.mark({each: str(each) for each in range(5, 26, 5)}).__panel__(),
        "worm_like": option(settings, "worm_like"),
        "knows_stiffness": option(settings._uploads, "knows_stiffness"),
    }


def _trap_controls(settings: Settings) -> dict[str, Any]:
    sliders: dict[str, Any] = {"in_genomes": option(settings._uploads, "in_genomes")}
    for name, stops in _TRAP_STOPS.items():
        if name == "handles":
            sliders["fit_handles"] = option(settings._uploads, "fit_handles")
        values = [round(stop) for stop in stops] if name == "handles" else stops
        marks = {
            stop: f"{stop:g}" if stop < 1e4 else text.power_of_ten(round(math.log10(stop)))
            for stop in stops[:: len(_STEPS)]
        }
        sliders[name] = StopSlider(settings, name, values).mark(marks).__panel__()
    return sliders
