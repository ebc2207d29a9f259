"""A field of view. The list of files is its table of beads, and a click shows one."""

from typing import Any

import unzip_core as uz
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results
from unzip_core._wording import counted
from unzip_core.io.cycles import files_by_stem


class CyclesView(AnalysisView):
    """Each uploaded bead's cycles over one another, with its blockages."""

    _key = "cycles"
    _columns = (("cycles",), ("rates", "durations"), ("beads",))
    _tall = ("cycles",)

    def _field_of_view(self, results: Results) -> uz.FieldOfView:
        found: Any = results["found"]
        return found if isinstance(found, uz.FieldOfView) else found.blockages

    def _rows_of(self, results: Results) -> dict[str, str]:
        """Each bead's row: that of its file, or one under it if the file holds several."""
        field = self._field_of_view(results)
        files = [file.name for file in self._uploads.taken("cycles")]
        own = files_by_stem({file: file for file in files})
        rows = {}
        for bead in (*field, *field.problems):
            stem, _, inner = bead.rpartition(": ")
            rows[bead] = own.get(bead) or f"{own.get(stem, files[0])}: {inner}"
        return rows

    def _bead_on_show(self, results: Results) -> str:
        field, rows = self._field_of_view(results), self._rows_of(results)
        chosen = (bead for bead in field if rows[bead] == self._uploads.shown)
        return next(chosen, None) or self._first_bead(results)

    def _first_bead(self, results: Results) -> str:
        return next(iter(self._field_of_view(results)))

    def _name_on_show(self, results: Results) -> str:
        return self._rows_of(results)[self._bead_on_show(results)]

    def _beside(self, setup: Any, results: Results) -> dict[str, Any]:
        return {"shown": self._bead_on_show(results)}

    def _notes(self, results: Results) -> dict[str, str]:
        rows = self._rows_of(results)
        return {
            rows[name]: f"{counted(len(bead.peaks), 'peak')} from "
            f"{counted(len(bead.events), 'blockage')} in {counted(bead.used, 'cycle')}."
            for name, bead in self._field_of_view(results).items()
        }

    def _failures(self, results: Results | None) -> dict[str, str]:
        aside = self._field_of_view(results).problems if results else {}
        rows = self._rows_of(results) if results else {}
        return {rows[bead]: why for bead, why in aside.items()} | super()._failures(results)


class BeadsView(CyclesView):
    """Which of some known hairpins is on each uploaded bead."""

    _key = "beads"

    def _first_bead(self, results: Results) -> str:
        named = results["found"].query("match")["bead"]
        return str(named.iloc[0]) if len(named) else super()._first_bead(results)

    def _notes(self, results: Results) -> dict[str, str]:
        rows = self._rows_of(results)
        return {
            rows[bead.bead]: f"{bead.name} ({bead.probability:.1%}): {bead.found} sites found, "
            f"{bead.missing} missing, and {counted(bead.extra, 'extra peak')}."
            if bead.match
            else bead.note
            for bead in results["found"].itertuples()
        }
