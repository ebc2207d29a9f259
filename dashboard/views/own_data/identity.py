import holoviews as hv
import pandas as pd
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard import plots
from dashboard._compat.upload import Upload
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.plots.region import Region
from dashboard.state.examples import EXAMPLE_SOURCE
from dashboard.state.lab import File
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.moving_trap.pull_view import Analysis

_MAX_FILE_BYTES = 20 * 2**20
_NAMES_SHOWN = 4


class IdentityView(LabView):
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

    def _top_controls(self) -> list[object]:
        def receive(files: list[tuple[str, bytes]]) -> None:
            self._lab.candidates = (File(*files[0]),)

        upload = Upload(
            receive,
            self._refuse,
            limit=_MAX_FILE_BYTES,
            label="Upload candidates",
            css_classes=["candidate-upload"],
        )
        self._both_ends = pmui.Switch.from_param(
            self._lab.param.both_ends, size="small", width=170, align="center"
        )
        return [upload, self._example_button(), self._both_ends]

    def _sources(self) -> list[tuple[param.Parameterized, list[str]]]:
        pulls = self._settings._pulls
        return [*super()._sources(), (pulls, [name for name in pulls.param if name != "name"])]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab, has_pulls = self._lab, self._settings._has_pulls
        self._both_ends.visible = not has_pulls
        reading = Analysis.of(self._settings, setup) if has_pulls else lab.trace(setup.model)
        if not lab.candidates:
            raise ValueError("upload a FASTA file of the candidate molecules")
        if isinstance(reading, Analysis):
            return {"ranking": lab.job(_identify_pull, reading, lab.candidates[0])}
        return {
            "ranking": lab.job(_identify, reading, lab.candidates[0], setup.model, lab.both_ends)
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {"ranking": plots.ranking(results["ranking"])}

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return results["ranking"]

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        table = results["ranking"]
        skipped = table[1:][table["note"][1:] != ""]
        first = [
            f"{len(skipped):,} could not be scored; for {row.name:.40}, {row.note}."
            for row in skipped[:1].itertuples()
        ]
        return [table["note"][0], *first]

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        best = next(results["ranking"].itertuples())
        name = f"{best.name:.60}" + (
            ", opened from its far end" if getattr(best, "reverse", False) else ""
        )
        doubt = ", but it does not fit well" if best.note else ""
        truth = (
            f"The example was simulated from {EXAMPLE_SOURCE}."
            if self._is_example and not self._settings._has_pulls
            else ""
        )
        return [f"Best match: {name} ({best.probability:.1%}){doubt}.", truth]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        rows = results["ranking"][:_NAMES_SHOWN].itertuples()
        instrument = results["ranking"].attrs.get("instrument")
        return (f"Instrument: {instrument}. " if instrument else "") + "  ".join(
            f"{row.Index + 1}. {row.name:.40}{' reversed' * getattr(row, 'reverse', False)} "
            f"({row.probability:.1%})"
            for row in rows
        )


def _identify(
    report: Report, reading: Job, file: File, model: uz.Model, both_ends: bool
) -> pd.DataFrame:
    trace, noise = reading.result()
    candidates = uz.read_records(file.content, max_bytes=_MAX_FILE_BYTES)
    return uz.identify(trace, candidates, model, both_ends=both_ends, progress=report, **noise)


def _identify_pull(report: Report, analysis: Analysis, file: File) -> pd.DataFrame:
    candidates = uz.read_records(file.content, max_bytes=_MAX_FILE_BYTES)
    return analysis.run(uz.identify_pull, analysis.pulls.result(), candidates, progress=report)
