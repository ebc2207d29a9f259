import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import option
from dashboard.plots.region import Region
from dashboard.views.hairpin.measured import MeasuredHairpinView
from dashboard.views.live import Results


class RipsView(MeasuredHairpinView):
    """A hairpin's size, half force and free energy, from uploaded pulls out and back.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "rips"
    _columns = (("rip_curves",), ("work",))
    _least_height = 280

    def _top_controls(self) -> list[object]:
        return [self._example_button(), option(self._lab, "back", sizing_mode=None, width=230)]

    def _job(self, setup: Setup) -> Job:
        lab = self._lab
        tweezers = uz.Tweezers(self._settings.stiffness) if lab.knows_stiffness else None
        return lab.job(_rips, lab.pulls(), tweezers, setup.model.conditions, lab.ways_back())

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found = results["found"]
        return {"rip_curves": plots.rip_curves(found), "work": plots.work_distributions(found)}

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["found"].table

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["found"].warnings[:4])

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return f"{self._source()} The errors leave out the calibration and the strands' model."


def _rips(
    report: OnProgress,
    pulls: Job,
    tweezers: uz.Tweezers | None,
    conditions: uz.Conditions,
    back: tuple[str, ...] | None,
) -> uz.Rips:
    return uz.rips(pulls.result(report), tweezers, conditions, back=back, progress=report)
