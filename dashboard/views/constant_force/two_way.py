import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, per_base


class TwoWayView(View):
    """One-way against two-way unzipping, at the same R.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "two_way"
    _columns = (("error", "decay"),)
    _ideal_theory = ("decay",)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "one_way": computations.study(setup),
            "two_way": computations.study(setup, two_way=True),
            "one_way_decay": computations.decay_constants(setup),
            "two_way_decay": computations.decay_constants(setup, two_way=True),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "error": plots.two_way_errors(results["one_way"], results["two_way"], region),
            "decay": plots.two_way_decay(
                results["one_way_decay"], results["two_way_decay"], region
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        columns = {}
        for way in ("one_way", "two_way"):
            columns[f"{way}_error"] = results[way].error_by_base
            columns[f"{way}_error_se"] = results[way].error_by_base_se
            columns[f"{way}_Rc"] = results[f"{way}_decay"]
        return per_base(setup, **columns)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        if setup.repeats == 1:
            return "A single unzipping cannot be shared between two ends: raise R."
        one_way, two_way = (100 * results[way].error for way in ("one_way", "two_way"))
        return (
            f"ε is {one_way:.3g}% one-way and {two_way:.3g}% two-way, in the same instrument time."
        )
