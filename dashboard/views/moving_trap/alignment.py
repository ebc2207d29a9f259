from dataclasses import dataclass, replace

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import Analysis, PullsView
from dashboard.views.view import stacked

_LINES_SHOWN = 5


@dataclass(frozen=True, eq=False)
class _Aligned:
    """Without a match, `shown` holds the pull as it was measured."""

    found: uz.Alignments
    shown: uz.Alignment | uz.Alignments


class AlignmentView(PullsView):
    """Uploaded pulls on the curve of the chosen molecule, with their obstacles.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "alignment"
    _columns = (("aligned", "aligned_fork"),)
    _needs_molecule = True

    def _own_controls(self) -> list[object]:
        def obstacles(results: Results) -> str:
            table = results["found"].found.obstacles
            return written(uz.write_table, table, kind="obstacles", settings=self._file_settings())

        return [self._save_button("Obstacles", "dna-unzip-obstacles.csv", obstacles)]

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        return self._lab.job(_align, analysis, setup.sequence)

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        aligned = results["found"]
        drawn = {
            "aligned": plots.aligned_pulls(aligned.shown),
            "aligned_fork": plots.aligned_fork(aligned.shown),
        }
        if aligned.shown is not aligned.found:
            drawn["aligned"].opts(backend="bokeh", title="Force curve\nThe pull as it was measured")
        return drawn

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        # Without a match there is no position to show.
        names = self._columns[0][: 1 if results["found"].found.fit.empty else 2]
        panes = [self._plots[name].pane for name in names]
        if self._grid[0].objects != panes:
            self._grid[0].objects = panes

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        found = results["found"].found
        return stacked(fit=found.fit, obstacles=found.obstacles, overlay=found.overlay)

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        found = results["found"].found
        if len(found.verdicts) == 1:
            lines = repr(next(iter(found.each.values()))).splitlines()
        else:
            matched = sum(each.matched for each in found.each.values())
            bases = ", ".join(f"{base:,}" for base in found.obstacles["base"].dropna()[:15])
            lines = [
                f"{matched} of {len(found.verdicts)} pulls match this sequence. "
                f"Obstacles: {len(found.obstacles)}"
                + (f", at the bases {bases}." if bases else ".")
            ]
        more = ["The rest is in the download."] if len(lines) > _LINES_SHOWN else []
        return lines[:_LINES_SHOWN] + more

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        found = results["found"].found
        if found.fit.empty:
            return ["Choose the pull's own molecule in the controls, or find it in a genome."]
        return [
            f"{name:.40}: {text.sentence(verdict)}"
            for name, verdict in found.verdicts.items()
            if name not in found.each or not found.each[name].matched
        ][:3]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        first = max(results["found"].found.each.values(), key=lambda each: each.matched)
        return self._source(first.instrument, only_first=False)


def _align(report: Report, analysis: Analysis, sequence: str) -> _Aligned:
    pulls = analysis.pulls.result()
    found = analysis.run(uz.align_all, pulls, sequence, progress=report)
    if not found.fit.empty:
        return _Aligned(found, found)
    name, first = next(iter(found.each.items()))
    pull = pulls[name]
    stretched = pull.force / analysis.tweezers.stiffness
    distance = pull.distance if pull.extension is None else pull.extension + stretched
    measured = pd.DataFrame({"pass": 1, "distance": distance, "force": pull.force})
    measured = measured[measured["force"] > 3].assign(position=np.nan, predicted_force=np.nan)
    return _Aligned(found, replace(first, overlay=measured.dropna(subset="distance")))
