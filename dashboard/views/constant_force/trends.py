import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import sweeps
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import LINES_AND_POINTS, View, stacked


class TrendView(View):
    """ε against R and against force."""

    _key = "trends"
    _not_windowed = LINES_AND_POINTS
    _columns = (("against_repeats",), ("against_force",))
    _simulates = True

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
        return (
            f"At {setup.model.force:g} pN against R, and at R = {setup.repeats:,} against force. "
            "Points without any error, or too slow to simulate, are not drawn."
        )
