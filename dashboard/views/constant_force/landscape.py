import holoviews as hv
import numpy as np
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, per_base, stacked


class LandscapeView(View):
    """The free energy, the mean openings ⟨uᵢ⟩, and one unzipping against time."""

    _key = "landscape"
    _columns = (("barriers", "openings"), ("free_energy", "path"))

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"landscape": computations.landscape(setup), "path": computations.fork_path(setup)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        free_energy, log_openings = results["landscape"]
        return {
            "free_energy": plots.free_energy(free_energy, region),
            "barriers": plots.barriers(free_energy, region),
            "openings": plots.mean_openings(log_openings, region),
            "path": plots.fork_path(results["path"], region.selected),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        (free_energy, log_openings), path = results["landscape"], results["path"]
        # The last base has no bond to open.
        profile = per_base(
            setup,
            free_energy_kT=free_energy,
            log10_openings=np.append(log_openings / np.log(10), np.nan),
        )
        trace = pd.DataFrame({"base": path.positions + 1, "time_s": path.times})
        return stacked(landscape=profile, path=trace)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        free_energy, path = results["landscape"][0], results["path"]
        barrier = np.max(free_energy - np.minimum.accumulate(free_energy))
        lasted = text.duration(np.log(path.times[-1]))
        outcome = (
            f"This unzipping took {lasted}."
            if path.complete
            else f"This unzipping was stopped after {computations.PATH_STEPS:,} steps ({lasted}), "
            f"at base {path.positions[-1] + 1:,}."
        )
        return f"The highest barrier is {barrier:,.1f} kT. {outcome}"
