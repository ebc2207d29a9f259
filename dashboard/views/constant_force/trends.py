import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import sweeps
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked


class TrendView(View):
    """ε against R and against force.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "trends"
    _columns = (("against_repeats",), ("against_force",))
    _ideal_theory = ("against_repeats", "against_force")

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "against_repeats": sweeps.over_repeats(setup),
            "against_force": sweeps.over_force(setup),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "against_repeats": plots.error_trend(
                results["against_repeats"], "repeats", setup.repeats
            ),
            "against_force": plots.error_trend(
                results["against_force"], "force", setup.model.force
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(**results)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        samples = results["against_repeats"]["samples"].min()
        return (
            f"Left at {setup.model.force:g} pN, right at R = {setup.repeats:,}. Samples per point: "
            f"{samples:,} or more. Points without any error, or too slow to get, are not drawn."
        )
