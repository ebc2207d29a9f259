import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.state.analysis import Analysis
from dashboard.state.examples import PULL_REGION
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import PullsView

_WINDOW = 30


class CompositionView(PullsView):
    """The GC content along the molecule of an uploaded pull, without any sequence.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "composition"
    _columns = (("gc_content",),)
    _fields = ("fixed",)

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        return self._lab.job(_profile, analysis)

    def _instruments(self, results: Results) -> list[uz.Instrument]:
        return [results["found"].attrs["instrument"]]

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        table, truth = results["found"], None
        if self._is_example:
            strong = np.isin(list(uz.lambda_phage()[PULL_REGION]), ["G", "C"])
            truth = np.convolve(strong, np.ones(_WINDOW) / _WINDOW, "same")
            truth = truth.take(table["position"] - 1, mode="clip")
        return {"gc_content": plots.gc_content(table, truth)}

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["found"]

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        table = results["found"]
        own = np.sqrt(table["gc_se"] ** 2 - table["level_se"] ** 2).mean()
        return [
            f"The molecule is {table['gc'].mean():.0%} ± {table['level_se'].mean():.0%} G and C: "
            "one pull cannot tell that from the force's calibration.",
            f"Beside that, each window of {_WINDOW} bases is known to ± {own:.0%}. "
            "A pull resolves tens of bases, not single ones.",
        ]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return self._source(results["found"].attrs["instrument"])


def _profile(report: OnProgress, analysis: Analysis) -> pd.DataFrame:
    return analysis.run(uz.gc_profile, analysis.first_pull(), window=_WINDOW, progress=report)
