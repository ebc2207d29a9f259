from dataclasses import replace

import holoviews as hv
import pandas as pd

from dashboard.compute.cache import RESULTS
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.compute.steps import making
from dashboard.plots.figures import figures
from dashboard.plots.region import Region
from dashboard.state.calls import blockage_study_of
from dashboard.views.live import Results
from dashboard.views.view import View, stacked


class BlockageStudyView(View):
    """How well the molecule's bases are read from the blockages of all oligos of one length."""

    _key = "blockage_study"
    _columns = (("error", "cycles"),)

    def _setup(self) -> Setup:
        setup = super()._setup()
        return replace(
            setup, sequence=blockage_study_of(self._settings)["sequence"], jump_range=None
        )

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"study": making(blockage_study_of(self._settings).step, RESULTS)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return figures(results["study"])

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(bases=results["study"].to_frame(), cycles=results["study"].by_cycles)

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["study"]._answer())

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        bases = len(results["study"].sequence)
        some = f"The first {bases:,} bases are read. " * (bases < len(self._settings.bases))
        return f"{some}Each oligo has a run of its own, whose zero and scale the flanks give."
