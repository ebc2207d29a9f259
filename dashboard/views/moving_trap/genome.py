from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results

_PLACES_OFFERED = 5


class GenomeView(AnalysisView):
    """Where in the uploaded genomes, or in λ, a pull comes from."""

    _key, _file_stem = "genome", "places"
    _columns = (("genome_scores",), ("best_place",))

    def _own_controls(self) -> list[object]:
        self._places = pn.FlexBox(sizing_mode="stretch_width", align="center")
        return [self._places]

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
            for row, locus in list(found.loci.items())[:_PLACES_OFFERED]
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

    def _warnings(self, setup: Any, results: Results) -> list[str]:
        unplaced = not (self._uploads.taken("genomes") or results["found"].places["match"].any())
        advice = (
            "Only phage λ was searched. Drop the genomes that the molecule may come from above."
        )
        return [*super()._warnings(setup, results), advice * unplaced]

    def _describe(self, setup: Any, results: Results, region: Region) -> str:
        source = super()._describe(setup, results, region)
        return f"{source} E is the number of places as good that chance would give."
