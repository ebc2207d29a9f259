from functools import partial
from pathlib import PurePath

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_BASES_SHOWN = 120


class DecodedView(LabView):
    """The sequence read from the uploaded traces, and whether the model explains them.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "decoded"
    _columns = (("called",), ("occupancy", "moves"))
    _in_rows = True

    def _own_controls(self) -> list[object]:
        return [
            self._save_button(kind.upper(), f"dna-unzip-read.{kind}", partial(self._text, kind))
            for kind in ("fasta", "fastq")
        ]

    def _text(self, kind: str, results: Results) -> str:
        name = PurePath(self._lab.files[0].name).stem
        return written(uz.write_decoding, results["read"][0], format=kind, name=name)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        reading = self._lab.trace(setup.model)
        return {
            "read": self._lab.job(_decode, reading, setup.model, setup.method, setup.weak_strong)
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        read, check = results["read"]
        return {
            "called": plots.confidence(read),
            "occupancy": plots.measured_against_model(
                check.occupancy, "Open bonds", "Where the fork stands"
            ),
            "moves": plots.measured_against_model(
                check.jumps, "Move between two samples (bp)", "How far it moves"
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        read, check = results["read"]
        return stacked(read=read.table(), occupancy=check.occupancy, jumps=check.jumps)

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["read"][0].warnings)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        read, check = results["read"]
        bases = read.sequence[:_BASES_SHOWN] + ("…" if len(read.sequence) > _BASES_SHOWN else "")
        if read.warnings:
            return f"Not to be trusted: {bases}"
        return (
            f"{check.verdict} Of {len(read.sequence):,} calls, "
            f"expect {read.expected_errors:.1f} wrong: {bases}"
            + (f" Instrument: {read.instrument}." if read.instrument else "")
        )


def _decode(
    report: Report, reading: Job, model: uz.Model, method: str | None, weak_strong: bool
) -> tuple[uz.Decoding, uz.ModelCheck]:
    trace, noise = reading.result()
    read = uz.decode(trace, model, method=method, weak_strong=weak_strong, progress=report, **noise)
    _ = read.confidence, read.entropy, read.warnings  # Here, and not later on the page's thread.
    trace = read.instrument.corrected(trace) if read.instrument else trace
    return read, uz.check_fit(trace, read.likeliest, model, **noise)
