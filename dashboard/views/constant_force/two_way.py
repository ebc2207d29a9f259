from typing import ClassVar

import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import LINES_AND_POINTS, View, per_base

_WAYS = ("one_way", "two_way")


class TwoWayView(View):
    """One-way against two-way unzipping, at the same R."""

    _key = "two_way"
    _comparable: ClassVar = {"error": "error", "decay": "decay"}
    _not_windowed = LINES_AND_POINTS
    _columns = (("error", "decay"),)
    _simulates, _lagging = True, _WAYS

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "one_way_forecast": computations.forecast(setup),
            "two_way_forecast": computations.forecast(setup, two_way=True),
            "one_way": computations.optional(computations.study, setup),
            "two_way": computations.optional(computations.study, setup, two_way=True),
            "one_way_decay": computations.decay_constants(setup),
            "two_way_decay": computations.decay_constants(setup, two_way=True),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        one_way, two_way = (computations.given(results[way]) for way in _WAYS)
        forecasts = results["one_way_forecast"], results["two_way_forecast"]
        return {
            "error": plots.two_way_errors(one_way, two_way, region, forecasts),
            "decay": plots.two_way_decay(
                results["one_way_decay"], results["two_way_decay"], region
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        columns = {}
        for way in _WAYS:
            if study := computations.given(results[way]):
                columns[f"{way}_error"] = study.error_by_base
                columns[f"{way}_error_se"] = study.error_by_base_se
            columns[f"{way}_Rc"] = results[f"{way}_decay"]
        forecasts = {f"{way}_forecast": results[f"{way}_forecast"].error_by_base for way in _WAYS}
        return per_base(setup, **columns, **forecasts)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        if setup.repeats == 1:
            return "A single unzipping cannot be shared between two ends: raise R."
        kind = "" if all(computations.given(results[way]) for way in _WAYS) else "_forecast"
        one_way, two_way = (100 * results[way + kind].error for way in _WAYS)
        return (
            f"ε is {'forecast as ' if kind else ''}{one_way:.3g}% one-way and {two_way:.3g}% "
            "two-way, in the same instrument time."
        )
