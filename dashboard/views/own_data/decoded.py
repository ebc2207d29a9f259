from functools import partial
from pathlib import PurePath

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.page.text import written
from dashboard.plots import style
from dashboard.plots.region import Region
from dashboard.state.examples import example_bases
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_BASES_SHOWN = 180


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
    _columns = (("called",), ("occupancy",), ("moves",))

    def _own_controls(self) -> list[object]:
        return [
            self._save_button(kind.upper(), f"read.{kind}", partial(self._text, kind))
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
                check.occupancy, "Open bonds", "Occupancy\nWhere the fork stands"
            ),
            "moves": plots.measured_against_model(
                check.jumps, "Move between two samples (bp)", "Jump distribution\nHow far it moves"
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        read, check = results["read"]
        return stacked(read=read.table(), occupancy=check.occupancy, jumps=check.jumps)

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["read"][0].warnings)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        read, check = results["read"]
        instrument = f" Instrument: {read.instrument}." if read.instrument else ""
        return ("" if read.warnings else check.verdict) + instrument

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        read = results["read"][0]
        if read.warnings:
            return [f"These {len(read.sequence):,} bases are not to be trusted."]
        return [f"{len(read.sequence):,} bases; expect {read.expected_errors:.1f} to be wrong."]

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        read = results["read"][0]
        truth = example_bases() if self._is_example else ""
        truth = uz.weak_strong(truth) if truth and read.alphabet == "WS" else truth
        self._answer.object += _letters(read, truth)


def _letters(read: uz.Decoding, truth: str) -> str:
    """A bar under each letter is as long as its confidence."""
    cells = [
        f'<span title="Base {index + 1}: {sure:.0%} sure" style="display: inline-block; '
        f"width: 15px; margin-bottom: 4px; text-align: center; "
        "background: linear-gradient(to right, "
        f'{style.ONE_WAY} {sure:.0%}, {style.WRONG} 0) 1px 100% / 13px 4px no-repeat">'
        + (f'<small style="opacity: 0.7">{truth[index : index + 1]}</small><br>' if truth else "")
        + f"<b>{letter}</b></span>"
        for index, (letter, sure) in enumerate(
            zip(read.sequence[:_BASES_SHOWN], read.confidence, strict=False)
        )
    ]
    more = "…" if len(read.sequence) > _BASES_SHOWN else ""
    key = "The blue part of a bar is the confidence." + (" The truth stands above." * bool(truth))
    return (
        f'<div style="font: 19px/1.3 monospace">{"".join(cells)}{more}</div>'
        f'<div style="font-size: 12px">{key}</div>'
    )


def _decode(
    report: OnProgress, reading: Job, model: uz.Model, method: str | None, weak_strong: bool
) -> tuple[uz.Decoding, uz.ModelCheck]:
    trace, noise = reading.result()
    read = uz.decode(trace, model, method=method, weak_strong=weak_strong, progress=report, **noise)
    _ = read.confidence, read.entropy, read.warnings  # Here, and not later on the page's thread.
    trace = read.instrument.corrected(trace) if read.instrument else trace
    return read, uz.check_fit(trace, read.likeliest, model, **noise)
