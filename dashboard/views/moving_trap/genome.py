import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.state.lab import File
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import Analysis, PullsView

_MAX_GENOME_BYTES = 100 * 2**20
_LINES_SHOWN = 5


class GenomeView(PullsView):
    """Where in the uploaded genomes, or in λ, a pull comes from.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "genome"
    _columns = (("genome_scores", "best_place"),)

    def _own_controls(self) -> list[object]:
        def bed(results: Results) -> str:
            return written(uz.write_places, results["found"].places, format="bed")

        return [self._save_button("BED", "dna-unzip-places.bed", bed)]

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        lab = self._lab
        return lab.job(_search, analysis, lab.job(records_in, lab.genomes, self._is_example))

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found = results["found"]
        return {"genome_scores": plots.genome_scores(found), "best_place": plots.best_place(found)}

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["found"].places

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        lines = results["found"].summary.splitlines()
        more = ["The rest is in the download."] if len(lines) > _LINES_SHOWN else []
        return lines[:_LINES_SHOWN] + more

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        if self._lab.genomes or results["found"].places["match"].any():
            return []
        return [
            "Only phage λ was searched. Drop the genomes that the molecule may come from above."
        ]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        source = self._source(results["found"].instrument, only_first=True)
        return f"{source} E is the number of places as good that chance would give."


def records_in(_: Report, files: tuple[File, ...], with_lambda: bool) -> list[uz.Record]:
    records = []
    for file in files:
        try:
            records += uz.read_records(file.content, max_bytes=_MAX_GENOME_BYTES // len(files))
        except ValueError as error:
            raise ValueError(f"in {file.name:.60}, {error}") from None
    if with_lambda or not records:
        records.append(uz.Record("lambda", uz.lambda_phage()))
    return records


def _search(report: Report, analysis: Analysis, records: Job) -> uz.GenomeSearch:
    return analysis.run(uz.search_genome, analysis.first_pull(), records.result(), progress=report)
