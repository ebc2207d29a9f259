import holoviews as hv
import pandas as pd
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.state.analysis import Analysis
from dashboard.state.examples import EXAMPLE_SOURCE
from dashboard.state.lab import records_in
from dashboard.views.lab_view import EitherView
from dashboard.views.live import Results
from unzip_core.model.record import shortened

_NAMES_SHOWN = 4


class IdentityView(EitherView):
    """Which of some known molecules the uploaded traces or pulls come from.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "identity"
    _columns = (("ranking",),)
    _input_lists = ("files", "candidates")

    def _top_controls(self) -> list[object]:
        self._both_ends = pmui.Switch.from_param(
            self._settings._lab.param.both_ends, size="small", width=170, align="center"
        )
        return [self._example_button(), self._both_ends]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab, traces = self._lab, self._settings._lab
        self._both_ends.visible = not self._of_pulls
        reading = (
            Analysis.of(self._settings, self._key) if self._of_pulls else traces.trace(setup.model)
        )
        if not lab.candidates:
            raise ValueError("drop a FASTA file of the candidate molecules above")
        candidates = lab.job(records_in, lab.candidates, False)
        if self._of_pulls:
            return {"ranking": lab.job(_identify_pull, reading, candidates)}
        return {"ranking": lab.job(_identify, reading, candidates, setup.model, traces.both_ends)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {"ranking": plots.ranking(results["ranking"])}

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["ranking"]

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        table = _with_short_names(results["ranking"])
        skipped = table[1:][table["note"][1:] != ""]
        first = [
            f"{len(skipped):,} could not be scored; for {row.name}, {row.note}."
            for row in skipped[:1].itertuples()
        ]
        return [table["note"][0], *first]

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        best = next(_with_short_names(results["ranking"]).itertuples())
        name = best.name + (", opened from its far end" if getattr(best, "reverse", False) else "")
        doubt = ", but it does not fit well" if best.note else ""
        truth = (
            self._lab.truth
            if self._of_pulls
            else f"The example was simulated from {EXAMPLE_SOURCE}."
        )
        return [f"Best match: {name} ({best.probability:.1%}){doubt}.", truth * self._is_example]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        rows = _with_short_names(results["ranking"])[:_NAMES_SHOWN].itertuples()
        instrument = results["ranking"].attrs.get("instrument")
        return "  ".join(
            f"{row.Index + 1}. {row.name}{' reversed' * getattr(row, 'reverse', False)} "
            f"({row.probability:.1%})"
            for row in rows
        ) + f".  Instrument: {instrument}." * bool(instrument)


def _with_short_names(ranking: pd.DataFrame) -> pd.DataFrame:
    return ranking.assign(name=shortened(list(map(str, ranking["name"])), 50))


def _identify(
    report: OnProgress, reading: Job, candidates: Job, model: uz.Model, both_ends: bool
) -> pd.DataFrame:
    trace, noise = reading.result()
    return uz.identify(
        trace, candidates.result(), model, both_ends=both_ends, progress=report, **noise
    )


def _identify_pull(report: OnProgress, analysis: Analysis, candidates: Job) -> pd.DataFrame:
    return analysis.run(
        uz.identify_pull, analysis.pulls.result(), candidates.result(), progress=report
    )
