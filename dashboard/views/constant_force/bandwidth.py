import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute import sweeps
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked

_REFERENCE_INTERVALS = (1e-5, 1e-4, 1e-3)
_DISTRIBUTION_BASES = 1000


class BandwidthView(View):
    """How far the fork moves between samples, and what that does to each decoder."""

    _key = "bandwidth"
    _columns = (("jumps",), ("against_dt",))
    _compares_decoders = True

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        start = setup.sequence[:_DISTRIBUTION_BASES]
        return {
            "jumps": Job(_distributions, start, setup.model, setup.dt),
            "against_dt": sweeps.over_bandwidth(setup),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        references = {dt: results["jumps"][dt] for dt in _REFERENCE_INTERVALS}
        return {
            "jumps": plots.jump_distributions(
                references, results["jumps"].get(setup.dt), setup.jump_range
            ),
            "against_dt": plots.error_against_dt(
                results["against_dt"], list(sweeps.BANDWIDTH_DECODERS), setup.dt
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        jumps = pd.concat(results["jumps"], names=["dt"]).reset_index()
        return stacked(jumps=jumps, against_dt=results["against_dt"])

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        bases = min(len(setup.sequence), sweeps.BANDWIDTH_BASES)
        noise = f"σ = {setup.sigma:g}, by the joint decoder" if setup.sigma else "no noise"
        right = f"The errors are of the first {bases} bases at R = {setup.repeats:,}, with {noise}."
        if not setup.jump_range:
            return f"{right} Set Δt and J to mark them."
        moves = results["jumps"][setup.dt]
        beyond = moves[abs(moves.index) > setup.jump_range].sum()
        return f"From an average base, {beyond:.2%} of the moves exceed J. {right}"


def _distributions(
    _: OnProgress, sequence: str, model: uz.Model, dt: float | None
) -> dict[float, pd.Series]:
    intervals = sorted({*_REFERENCE_INTERVALS, dt or _REFERENCE_INTERVALS[0]})
    return {each: uz.theory.jump_distribution(sequence, model, dt=each) for each in intervals}
