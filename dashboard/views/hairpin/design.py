from functools import partial

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard._compat.widgets import Markup
from dashboard.compute.cache import RESULTS
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.compute.steps import making
from dashboard.controls.widgets import number
from dashboard.plots.figures import figures
from dashboard.plots.region import Region
from dashboard.state.calls import design_of
from dashboard.views.live import Results
from dashboard.views.view import View
from unzip_core._result import readable

_TABLE = "table { font-size: 13px; } td, th { text-align: left; padding: 1px 14px 1px 0; }"


class DesignView(View):
    """Hairpins to order, for a half force and a lifetime."""

    _key, _needs_molecule = "design", False
    _columns = (("hairpin_landscape", "lifetimes"),)
    _in_rows, _own_settings = True, ("lifetime",)

    def _top_controls(self) -> list[object]:
        self._choices = pn.FlexBox(sizing_mode="stretch_width", align="center")
        return [number(self._settings, "lifetime", sizing_mode=None, width=190), self._choices]

    def _below(self) -> list[object]:
        self._listed = Markup(
            stylesheets=[_TABLE], styles={"overflow-x": "auto", "max-width": "98%"}
        )
        return [self._listed]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"found": making(design_of(self._settings).step, RESULTS)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        drawn = figures(results["found"])
        return {name: drawn[name] for name in self._plots}

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        table = results["found"].to_frame().drop(columns="sequence")
        table.index += 1
        self._listed.object = readable(table).to_html(border=0)
        self._choices.objects = [
            pmui.Button(label=f"Use {row.Index}", size="small", on_click=partial(self._use, row))
            for row in table.itertuples()
        ]

    def _show_problem(self, message: str) -> None:
        super()._show_problem(message)
        self._listed.object, self._choices.objects = "", []

    def _use(self, chosen: uz.Hairpin, _event: object) -> None:
        self._settings.param.update(stem=chosen.stem, loop=chosen.loop, view="folding")

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["found"].to_frame()

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["found"]._answer())

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["found"].warnings)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return "The force is the half force that is wanted. The plots are of the first candidate."
