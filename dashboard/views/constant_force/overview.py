import json
from functools import partial
from typing import ClassVar

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.page.layout import stacking
from dashboard.page.molecule import Molecule
from dashboard.plots.overview import small_plots
from dashboard.plots.region import Region
from dashboard.views.live import Results, first_news
from dashboard.views.view import LINES_AND_POINTS, View, per_base

_INTRODUCTION = (
    "Pull the two strands of DNA apart, and the fork between them pauses before stretches rich "
    "in G and C, which bind more strongly. From the timing of many such unzippings the sequence "
    "can be read: press Play, then raise R and watch the called letters come right. "
    "The playback shortens long pauses."
)
_FULL_VIEWS = {
    "error": ("Errors", "errors"),
    "reach": ("Error correlation", "correlations"),
    "needed": ("Decay constant", "decay"),
    "both_ends": ("One end or both", "two_way"),
}


class OverviewView(View):
    """The molecule being unzipped and read, above plots of εᵢ, χ, Rc and two-way unzipping."""

    _key, _least_height = "overview", 190
    _comparable: ClassVar = {
        "error": "error",
        "reach": "chi",
        "needed": "decay",
        "both_ends": "error",
    }
    _not_windowed = LINES_AND_POINTS
    _columns = tuple((name,) for name in _FULL_VIEWS)
    _simulates, _lagging = True, ("study", "read", "path")

    @property
    def _waits_for_rest(self) -> bool:
        return True

    def _leading(self, setup: Setup) -> tuple[str, ...]:
        # Kept curves are drawn into all four plots at once.
        return () if self._settings.kept else first_news(setup, "one_way")

    def _top_controls(self) -> list[object]:
        introduction = text.Note(margin=(2, 5), size=14)
        introduction.say(_INTRODUCTION)
        self._molecule = Molecule(
            sizing_mode="stretch_width", margin=(2, 5), css_classes=["molecule"]
        )
        return [pn.Column(introduction, self._molecule, sizing_mode="stretch_width")]

    def _arranged(self) -> list[object]:
        return [
            stacking(
                self._plots[name].pane,
                pmui.Button(
                    label=f"{label} ›",
                    variant="text",
                    size="small",
                    margin=0,
                    align="center",
                    sx={"textTransform": "none", "py": 0},
                    on_click=partial(self._open, view),
                ),
                kind=pn.Column,
            )
            for name, (label, view) in _FULL_VIEWS.items()
        ]

    def _open(self, view: str, _event: object) -> None:
        self._settings.view = view

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "one_way": computations.forecast(setup),
            "two_way": computations.forecast(setup, two_way=True),
            "decay": computations.decay_constants(setup),
            "path": computations.fork_path(setup),
            "study": computations.optional(computations.study, setup),
            "read": computations.optional(computations.one_read, setup),
        }

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        path, read = results["path"], computations.given(results["read"])
        if path is None:
            return
        scene = {
            "bases": setup.sequence,
            "truth": uz.weak_strong(setup.sequence) if setup.weak_strong else setup.sequence,
            "called": read.sequence if read else "",
            "times": [float(f"{time:.5g}") for time in path.times],
            "positions": path.positions.tolist(),
        }
        self._molecule.visible = True
        self._molecule.scene = json.dumps(scene, separators=(",", ":"))

    def _show_problem(self, message: str) -> None:
        super()._show_problem(message)
        self._molecule.visible = False

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        study, one_way = computations.given(results.get("study")), results["one_way"]
        if "two_way" not in results:
            # A first sketch has only the plots of the one-way forecast.
            drawn = small_plots(study, (one_way, one_way), one_way.error_by_base, region)
            return {name: drawn[name] for name in ("error", "reach")}
        drawn = small_plots(study, (one_way, results["two_way"]), results["decay"], region)
        if _ignores_noise(setup):
            drawn["needed"].opts(title="Decay constant, Rc\nIgnoring the noise", backend="bokeh")
        return drawn

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        study, read = (computations.given(results[name]) for name in ("study", "read"))
        return per_base(
            setup,
            called=list(read.sequence) if read else None,
            error=study.error_by_base if study else None,
            forecast=results["one_way"].error_by_base,
            two_way_forecast=results["two_way"].error_by_base,
            Rc=results["decay"],
        )

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return (
            f"Lines are forecasts: {results['one_way'].error:.1%} misread from one end, and "
            f"{results['two_way'].error:.1%} from both (green). Points are simulation."
            + " Rc ignores the noise until Δt is set."
            * _ignores_noise(setup)
        )


def _ignores_noise(setup: Setup) -> bool:
    return bool(setup.sigma and not setup.dt)
