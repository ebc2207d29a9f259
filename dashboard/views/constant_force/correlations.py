from typing import ClassVar

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.correlations import stored_region
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import LINES_AND_POINTS, View, stacked


class CorrelationView(View):
    """χᵢⱼ as a heat map and as the row of the selected base, and χ against distance."""

    _key = "correlations"
    _comparable: ClassVar = {"by_distance": "chi"}
    _not_windowed = LINES_AND_POINTS
    _columns = (("map",), ("row", "by_distance"))
    _simulates, _lagging = True, ("study",)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "forecast": computations.forecast(setup),
            "study": computations.optional(computations.study, setup),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "map": plots.correlation_map(_steadier(setup, results), region),
            "row": plots.correlation_row(_steadier(setup, results), region),
            "by_distance": plots.correlation_by_distance(
                computations.given(results["study"]), results["forecast"]
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        study = _steadier(setup, results)
        stored = stored_region(study, self._region(setup))
        span = stored.first - 1, stored.last
        first, second = np.triu_indices(stored.last - stored.first + 1)
        pairs = {
            "base_i": first + stored.first,
            "base_j": second + stored.first,
            "distance": second - first,
            "chi": study.correlation_matrix(*span)[first, second],
            "chi_se": study.correlation_matrix_se(*span)[first, second],
        }
        by_distance = {
            "distance": np.arange(study.correlation_range + 1),
            "chi": study.correlation_by_distance,
            "chi_se": study.correlation_by_distance_se,
        }
        return stacked(pairs=pd.DataFrame(pairs), by_distance=pd.DataFrame(by_distance))

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        study = _steadier(setup, results)
        if study.error_by_base[region._index] == 0:
            return f"Base {region._index + 1:,} was never misread. Tap another, or lower R."
        if study.correlation_range < len(setup.sequence) - 1:
            shown = study.correlation_range + 1
            return f"On a molecule this long, χᵢⱼ covers the {shown} bases around the selected one."
        return "χᵢⱼ is the covariance of being wrong at i and at j. Tap a plot to choose j."


def _steadier(setup: Setup, results: Results) -> uz.ErrorStudy | uz.Forecast:
    """Single pairs need many samples, so the forecast stands in until the study has them."""
    study, forecast = computations.given(results["study"]), results["forecast"]
    return study if study and study.samples >= min(forecast.samples, setup.samples) else forecast
