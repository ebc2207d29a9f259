import holoviews as hv
import pandas as pd
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_MISMATCH_BASES = 1000


class CalibrationView(LabView):
    """The energies and the attempt rate that fit the uploaded traces of the chosen molecule.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "calibration"
    _columns = (("energies",), ("mismatch",))
    _needs_molecule = True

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
        return [
            use,
            self._save_button(
                "Table",
                "energies.csv",
                lambda results: written(uz.write_model, results["fit"]),
            ),
        ]

    def _use(self, _event: object) -> None:
        try:
            if self._on_show:
                self._settings.use_model(self._on_show[1]["fit"].model)
        except ValueError as error:
            self._problem.say(text.sentence(str(error)))

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "fit": self._lab.job(
                _calibrate, self._lab.trace(setup.model), setup.sequence, setup.model
            ),
            "mismatch": Job(
                _mismatch, setup.sequence[:_MISMATCH_BASES], setup.model, setup.repeats, setup.seed
            ),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "energies": plots.fitted_energies(results["fit"], setup.model),
            "mismatch": plots.error_against_mismatch(results["mismatch"]),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(energies=results["fit"].table, mismatch=results["mismatch"])

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["fit"].warnings)

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        fit = results["fit"]
        pinned = fit.table[fit.table["constrained"]]
        within = f", to within {pinned['energy_se'].max():.2g} kT" if len(pinned) else ""
        return [
            f"{len(pinned)} of the 10 energies are measured{within}. The attempt rate is "
            f"{fit.model.attempt_rate / 1e6:.3g} ± {fit.attempt_rate_se / 1e6:.1g} per µs.",
            "The example's truth is the table that it was simulated with." * self._is_example,
        ]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        instrument = results["fit"].instrument
        return (
            "The traces are taken to be of the chosen molecule. The cost of wrong rates is "
            f"simulated at R = {setup.repeats:,} and ideal bandwidth."
            + (f" Instrument: {instrument}." if instrument else "")
        )


def _calibrate(report: OnProgress, reading: Job, sequence: str, model: uz.Model) -> uz.Calibration:
    trace, noise = reading.result()
    return uz.calibrate(trace, sequence, model, progress=report, **noise)


def _mismatch(
    report: OnProgress, sequence: str, model: uz.Model, repeats: int, seed: int
) -> pd.DataFrame:
    return uz.mismatch_sweep(sequence, model, repeats=repeats, seed=seed, progress=report)
