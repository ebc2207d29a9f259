"""Kept results, drawn faintly under the present one. Each is kept as the settings that give it."""

import html
from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np
import panel_material_ui as pmui

import unzip_core as uz
from dashboard._compat.widgets import Markup
from dashboard.compute import computations
from dashboard.compute.jobs import Job, OnProgress
from dashboard.plots import style
from dashboard.plots.region import Bins, Region
from dashboard.state.molecules import MOLECULE_SETTINGS
from dashboard.state.settings import CONDITION_NAMES, HAIRPIN_NAMES, MOST_KEPT, Settings, freeze
from dashboard.views.live import Results

_LABELS = {
    "force": "{:g} pN",
    "repeats": "R = {:,}",
    "dt": "Δt = {:g} s",
    "sigma": "σ = {:g}",
    "stiffness": "{:g} pN/nm",
    "handles": "handles of {:,} bp",
    "sequence": "other bases",
    "stem": "another stem",
    "energy_values": "other energies",
}
_ACT_ON = {
    "force": ("stiffness", "handles"),
    "decay": ("force", "dt", "sigma", "weak_strong"),
}
_ON_A_FORECAST = ("force", "repeats", "dt", "sigma", "weak_strong")
_MAX_POINTS = 1500
_BUTTON = {"size": "small", "align": "center", "margin": (2, 3), "sx": {"whiteSpace": "nowrap"}}


class Comparison:
    """For a view whose plots show these `quantities`: "error", "chi", "decay" or "force"."""

    def __init__(self, settings: Settings, view: str, quantities: Mapping[str, str]) -> None:
        self._settings, self._view, self._quantities = settings, view, quantities
        self.key = Markup(
            visible=False,
            sizing_mode="stretch_width",
            margin=(2, 10),
            disable_math=True,
            css_classes=["kept"],
            styles={"font-size": "13px"},
        )
        self._clear = pmui.Button(
            label="Clear",
            variant="text",
            visible=False,
            on_click=lambda _: settings.param.update(kept=()),
            **_BUTTON,
        )
        keep = pmui.Button(
            label="Keep for comparison",
            variant="outlined",
            on_click=lambda _: settings.keep(),
            **_BUTTON,
        )
        self.buttons = [keep, self._clear] if quantities else []

    def jobs(self) -> dict[str, Job]:
        hairpin = self._settings._is_of_hairpin(self._view)
        return {
            f"kept {number} {plot}": Job(
                _curve, quantity, hairpin, tuple(self._complete(kept).items())
            )
            for number, kept in enumerate(self._settings.kept[:MOST_KEPT])
            for plot, quantity in self._quantities.items()
        }

    def added_to(
        self, drawn: dict[str, hv.Overlay], results: Results, region: Region
    ) -> dict[str, hv.Overlay]:
        kept = range(len(self._settings.kept[:MOST_KEPT]))
        for plot, quantity in self._quantities.items() if kept else ():
            curves = [
                _on_show(quantity, results[f"kept {number} {plot}"], region) for number in kept
            ]
            drawn[plot] = style.over_kept(drawn[plot], curves)
        return drawn

    def show_key(self) -> None:
        """Says of each curve what differs from the present settings."""
        entries = [
            f'<span style="white-space: nowrap"><span style="display: inline-block; width: 26px; '
            f'vertical-align: middle; border-top: 2px {dash} {style.NEUTRAL}"></span></span> '
            + html.escape(self._label(self._complete(kept)))
            for kept, dash in zip(self._settings.kept, style.KEPT_DASHES, strict=False)
        ]
        shown = bool(entries and self._quantities)
        self.key.param.update(
            object="Kept predictions:&ensp;" + "&emsp;".join(entries), visible=shown
        )
        self._clear.visible = shown

    def in_words(self) -> str:
        kept = zip(style.KEPT_DASHES, self._settings.kept * bool(self._quantities), strict=False)
        return " ".join(f"Grey, {dash}: {self._label(self._complete(k))}." for dash, k in kept)

    def _complete(self, kept: Mapping[str, Any]) -> dict[str, Any]:
        return self._settings._to_keep() | dict(kept)

    def _label(self, kept: dict[str, Any]) -> str:
        names = ["molecule", *MOLECULE_SETTINGS[kept["molecule"]], *CONDITION_NAMES]
        if self._settings._is_of_hairpin(self._view):
            names = [*HAIRPIN_NAMES, *CONDITION_NAMES]
        for quantity in self._quantities.values():
            names += _ACT_ON.get(quantity, _ON_A_FORECAST)
        phrases = [
            "ideal bandwidth"
            if name == "dt" and not kept[name]
            else _LABELS.get(name, name.replace("_", " ") + " {}").format(kept[name])
            for name in dict.fromkeys(names)
            if kept[name] != getattr(self._settings, name)
        ]
        return ", ".join(phrases) or "the present settings"


def _curve(
    report: OnProgress, quantity: str, hairpin: bool, values: tuple[tuple[str, Any], ...]
) -> tuple[Any, Any]:
    """Along the sequence it has no x. Settings that give no result give an empty curve."""
    settings = Settings(**dict(values))
    try:
        if hairpin:
            conditions = settings.hairpin_model.conditions
            curve = uz.force_curve(settings.hairpin, settings.tweezers, conditions)
            return curve.distance, curve.force
        setup = freeze(settings)
        if quantity == "force":
            curve = uz.force_curve(setup.sequence, settings.tweezers, setup.model.conditions)
            return curve.distance, curve.force
        if quantity == "decay":
            constants = computations.decay_constants(setup).result(report)
            return None, np.where(np.isinf(constants), np.nan, constants)
        forecast = computations.forecast(setup).result(report)
    except ValueError:
        return np.zeros(0), np.zeros(0)
    if quantity == "error":
        return None, forecast.error_by_base
    return np.arange(len(forecast.correlation_by_distance)), forecast.correlation_by_distance


def _on_show(quantity: str, curve: tuple[Any, Any], region: Region) -> tuple[Any, Any]:
    x, y = curve
    if x is None:
        bins = Bins(len(y), region)
        return bins.bases, bins.of(y, "max" if quantity == "decay" else "mean")
    stride = len(x) // _MAX_POINTS + 1 if quantity == "force" else 1
    return x[::stride][:_MAX_POINTS], y[::stride][:_MAX_POINTS]
