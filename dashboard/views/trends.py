import holoviews as hv
import pandas as pd

from dashboard import computations, plots
from dashboard.jobs import Job
from dashboard.live import Results
from dashboard.plots.region import Region
from dashboard.settings import Setup
from dashboard.views.view import View, stacked


class TrendView(View):
    """ε against R and against force."""

    _key = "trends"
    _columns = (("against_repeats",), ("against_force",))

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "against_repeats": computations.sweep_over_repeats(setup),
            "against_force": computations.sweep_over_force(setup),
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
        samples = results["against_repeats"]["samples"][0]
        return (
            f"Left at {setup.model.force:g} pN, right at R = {setup.repeats:,}. Samples per point: "
            f"{samples:,}. A point without any error is not drawn."
        )
