from typing import ClassVar

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results, first_news
from dashboard.views.view import LINES_AND_POINTS, View, per_base


class ErrorView(View):
    """The error εᵢ and the entropy of each base."""

    _key = "errors"
    _comparable: ClassVar = {"error": "error"}
    _not_windowed = LINES_AND_POINTS
    _columns = (("error", "entropy"),)
    _simulates, _lagging = True, ("study",)

    @property
    def _waits_for_rest(self) -> bool:
        """At ideal bandwidth the study is as quick as the forecast."""
        return bool(self._settings.dt)

    def _leading(self, setup: Setup) -> tuple[str, ...]:
        return () if self._settings.kept else first_news(setup)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "forecast": computations.forecast(setup),
            "study": computations.optional(computations.study, setup),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        study = computations.given(results.get("study"))
        drawn = {"error": plots.error_by_base(study, results["forecast"], region)}
        if "study" in results:  # A first sketch goes without.
            drawn["entropy"] = plots.entropy_by_base(study, region)
        return drawn

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        study = computations.given(results["study"])
        theory = uz.theory.error_estimate(
            setup.sequence, setup.model, repeats=setup.repeats, weak_strong=setup.weak_strong
        )
        table = study.table() if study else per_base(setup)
        return table.assign(theory=theory, forecast=results["forecast"].error_by_base)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        study, index = computations.given(results["study"]), region._index
        measured = (
            f"εᵢ = {study.error_by_base[index]:.3g} ± {study.error_by_base_se[index]:.1g}, "
            if study
            else ""
        )
        return (
            f"Base {index + 1:,} ({setup.sequence[index]}): {measured}forecast "
            f"{results['forecast'].error_by_base[index]:.2g}. Tap a plot to select another base."
        )
