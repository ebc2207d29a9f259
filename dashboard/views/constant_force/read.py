import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.plots.read import read_table
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View


class ReadView(View):
    """One experiment read back: the called bases against the true ones."""

    _key = "read"
    _columns = (("confidence", "close_up"),)
    _simulates = True

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"read": computations.one_read(setup)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "confidence": plots.read_confidence(results["read"], setup.sequence, region),
            "close_up": plots.read_close_up(results["read"], setup.sequence, region),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        read = results["read"]
        letters = {
            f"p_{letter}": read.probabilities[:, k] for k, letter in enumerate(read.alphabet)
        }
        return read_table(read, setup.sequence).assign(entropy=read.entropy, **letters)

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["read"].warnings)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        table = read_table(results["read"], setup.sequence)
        wrong = (table["true"] != table["called"]).sum()
        return (
            f"Wrong: {wrong:,} of {len(table):,} bases, by the {results['read'].method} decoder. "
            "Change the seed for another experiment."
        )
