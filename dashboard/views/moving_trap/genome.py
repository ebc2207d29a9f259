from functools import partial

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.state.analysis import Analysis
from dashboard.state.lab import records_in
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import PullsView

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
    _input_lists = ("files", "genomes")

    def _top_controls(self) -> list[object]:
        self._plots["genome_scores"].follows_labels = True
        self._places = pn.FlexBox(sizing_mode="stretch_width", align="center")
        return [*super()._top_controls(), self._places]

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        found = results["found"]
        # A record's name stays off the buttons, which would read it as markup.
        self._places.objects = [
            pmui.Button(
                label=f"Use the place at {found.places['first'][row]:,} as the molecule",
                size="small",
                margin=3,
                sx={"textTransform": "none"},
                on_click=partial(self._use, locus),
            )
            for row, locus in list(found.loci.items())[:_LINES_SHOWN]
        ]

    def _show_problem(self, message: str) -> None:
        super()._show_problem(message)
        self._places.clear()

    def _use(self, locus: uz.Locus, _event: object = None) -> None:
        try:
            self._settings.use_locus(locus)
        except ValueError as error:
            self._problem.say(text.sentence(str(error)))
        else:
            self._settings.view = "alignment"

    def _own_controls(self) -> list[object]:
        def bed(results: Results) -> str:
            return written(uz.write_places, results["found"].places, format="bed")

        return [self._save_button("BED", "places.bed", bed)]

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        lab = self._lab
        return lab.job(_search, analysis, lab.job(records_in, lab.genomes, self._is_example))

    def _instruments(self, results: Results) -> list[uz.Instrument]:
        return [results["found"].instrument]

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
        source = self._source(results["found"].instrument)
        return f"{source} E is the number of places as good that chance would give."


def _search(report: OnProgress, analysis: Analysis, records: Job) -> uz.GenomeSearch:
    return analysis.run(uz.search_genome, analysis.first_pull(), records.result(), progress=report)
