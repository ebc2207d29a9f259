from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results


class AlignmentView(AnalysisView):
    """Uploaded pulls on their molecule, with the sites at which they were held."""

    _key, _file_stem = "alignment", "sites"
    _columns = (("by_base",), ("dwell", "peak_forces"), ("aligned",))
    _stacked = {  # noqa: RUF012
        name: name for name in ("fit", "obstacles", "overlay", "sites", "contacts", "comparison")
    }
    _not_in_reports = ("overlay", "positions")

    def plots(self) -> dict[str, hv.Overlay]:
        """Return the finished plots for the current settings. Waits for them.

        Returns
        -------
        dict
            Those on show by name, and the fork's path as aligned_fork.
        """
        results = self._finished_results()
        one = self._as_measured(results) or results["found"].each[self._name_on_show(results)]
        return super().plots() | {"aligned_fork": plots.aligned_fork(one)}

    def _name_on_show(self, results: Results) -> str:
        each, shown = results["found"].each, self._uploads.shown
        first = max(each, key=lambda k: (each[k].matched, each[k].obstacles["released"].any()))
        return str(shown if shown in results["pulls"] else first)

    def _as_measured(self, results: Results) -> uz.Alignment | None:
        """The pull on show, if it has no match to be drawn on."""
        name, each = self._name_on_show(results), results["found"].each
        if name in each and len(each[name].fit):
            return None
        one, pull = each.get(name) or next(iter(each.values())), results["pulls"][name]
        stretched = pull.force / self._settings.stiffness
        distance = pull.distance if pull.extension is None else pull.extension + stretched
        measured = pd.DataFrame({"pass": 1, "distance": distance, "force": pull.force}).dropna()
        measured = measured.assign(position=np.nan, predicted_force=np.nan)
        return replace(one, matched=False, overlay=measured, obstacles=one.obstacles[:0])

    def _beside(self, setup: Any, results: Results) -> dict[str, Any]:
        return {"shown": self._name_on_show(results), "measured": self._as_measured(results)}

    def _notes(self, results: Results) -> dict[str, str]:
        found = results["found"]
        notes, number = dict(found.verdicts), found.locus.base_number
        counted = found.obstacles.query("base.notna() and (site.notna() or released)")
        for name, one in found.each.items():
            if one.matched:
                held = [
                    f"{number(row.base):,} ({row.peak_force:.0f} pN)"
                    for row in counted[counted["pull"] == name].itertuples()
                ]
                ends = number(one.fit["first"].min()), number(one.fit["last"].max())
                match = one.verdict if self._of_hairpin else "Matches {:,} to {:,}.".format(*ends)
                notes[name] = f"Held at {'; '.join(held)}. " * bool(held) + match
        return notes

    def _failures(self, results: Results | None) -> dict[str, str]:
        found = (results or {}).get("found")
        matched = {name for name, one in found.each.items() if one.matched} if found else set()
        others = {k: why for k, why in found.verdicts.items() if k not in matched} if found else {}
        return others | super()._failures(results)

    def _warnings(self, setup: Any, results: Results) -> list[str]:
        found, lines = results["found"], super()._warnings(setup, results)
        if found.fit.empty:
            return [*lines[:1], "Choose the pulls' molecule in the controls, or drop their genome."]
        if any(each.matched and each.dwells.empty for each in found.each.values()):
            lines.append(
                "This report is from a release that kept no contacts, and its dwell times are "
                "coarser. Drop the pulls again for those."
            )
        return lines

    def _fitted(self, results: Results) -> list[str]:
        one = results["found"].each.get(self._name_on_show(results))
        return [f"Instrument: {one.instrument}."] if one else []

    def _instruments(self, found: Any) -> list[uz.Instrument]:
        return [one.instrument for one in found.each.values() if one.matched]
