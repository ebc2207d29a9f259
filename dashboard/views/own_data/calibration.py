from typing import Any

import holoviews as hv
import pandas as pd
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results

_MISMATCH_BASES = 1000


class CalibrationView(AnalysisView):
    """The energies and the attempt rate that fit the uploaded traces of the chosen molecule."""

    _key, _file_stem = "calibration", "energies"
    _needs_molecule = True
    _own_tables = {"mismatch": lambda results: results["mismatch"]}  # noqa: RUF012
    _stacked = {name: name for name in ("energies", "mismatch")}  # noqa: RUF012

    def _tables(self, setup: Any, results: Results) -> dict[str, Any]:
        return {"energies": lambda: results["found"].table} | super()._tables(setup, results)

    def _own_controls(self) -> list[object]:
        use = pmui.Button(
            label="Use this table",
            size="small",
            align="center",
            margin=(2, 3),
            disabled=True,
            on_click=self._use,
        )
        self._need_results.append(use)
        return [use]

    def _use(self, _event: object) -> None:
        try:
            if self._on_show:
                self._settings.use_model(self._on_show[1]["found"].model)
        except ValueError as error:
            self._problem.say(text.sentence(str(error)))

    def _jobs(self, setup: Any) -> dict[str, Job]:
        given = setup.sequence[:_MISMATCH_BASES], setup.model, setup.repeats, setup.seed
        return super()._jobs(setup) | {"mismatch": Job(_mismatch, *given)}

    def _draw(self, setup: Any, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "energies": plots.fitted_energies(results["found"], setup.model),
            "mismatch": plots.error_against_mismatch(results["mismatch"]),
        }

    def _describe(self, setup: Any, results: Results, region: Region) -> str:
        return (
            f"{super()._describe(setup, results, region)} The traces are taken to be of the chosen "
            f"molecule. The cost of wrong rates is simulated at R = {setup.repeats:,} and ideal "
            "bandwidth."
        )


def _mismatch(
    report: OnProgress, sequence: str, model: uz.Model, repeats: int, seed: int
) -> pd.DataFrame:
    return uz.mismatch_sweep(sequence, model, repeats=repeats, seed=seed, progress=report)
