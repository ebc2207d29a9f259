import holoviews as hv
import pandas as pd
import panel_material_ui as pmui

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

_MAX_FILE_BYTES = 20 * 2**20
_NAMES_SHOWN = 4


class IdentityView(LabView):
    """Which of some known molecules the uploaded traces come from.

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
        return [
            upload,
            self._example_button(),
            pmui.Switch.from_param(
                self._lab.param.both_ends, size="small", width=170, align="center"
            ),
        ]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab, reading = self._lab, self._lab.trace(setup.model)
        if not lab.candidates:
            raise ValueError("upload a FASTA file of the candidate molecules")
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
        name = f"{best.name:.60}" + (", opened from its far end" if best.reverse else "")
        doubt = ", but it does not fit well" if best.note else ""
        truth = f"The example was simulated from {EXAMPLE_SOURCE}." if self._is_example else ""
        return [f"Best match: {name} ({best.probability:.1%}){doubt}.", truth]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        rows = results["ranking"][:_NAMES_SHOWN].itertuples()
        instrument = results["ranking"].attrs.get("instrument")
        return (f"Instrument: {instrument}. " if instrument else "") + "  ".join(
            f"{row.Index + 1}. {row.name:.40}{' reversed' if row.reverse else ''} "
            f"({row.probability:.1%})"
            for row in rows
        )


def _identify(
    report: Report, reading: Job, file: File, model: uz.Model, both_ends: bool
) -> pd.DataFrame:
    trace, noise = reading.result()
    candidates = uz.read_records(file.content, max_bytes=_MAX_FILE_BYTES)
    return uz.identify(trace, candidates, model, both_ends=both_ends, progress=report, **noise)
