import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View


class ErrorView(View):
    """The error εᵢ and the entropy σᵢ of each base.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "errors"
    _columns = (("error", "entropy"),)
    _ideal_theory = ("error",)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"study": computations.study(setup), "theory": computations.estimate(setup)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "error": plots.error_by_base(results["study"], results["theory"], region),
            "entropy": plots.entropy_by_base(results["study"], region),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["study"].table().assign(theory=results["theory"])

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        study, index = results["study"], region._index
        return (
            f"Base {index + 1:,} ({setup.sequence[index]}): εᵢ = {study.error_by_base[index]:.3g} "
            f"± {study.error_by_base_se[index]:.1g}, σᵢ = {study.entropy_by_base[index]:.3g}. "
            "Tap a plot to select another base."
        )
