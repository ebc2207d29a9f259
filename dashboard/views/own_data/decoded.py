from typing import Any

import holoviews as hv

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.plots import style
from dashboard.plots.region import Region
from dashboard.state.examples import example_bases
from dashboard.views.analysis_view import AnalysisView
from dashboard.views.live import Results

_BASES_SHOWN = 180


class DecodedView(AnalysisView):
    """The sequence read from the uploaded traces, and whether the model explains them."""

    _key, _file_stem = "decoded", "read"
    _columns = (("called", "occupancy", "moves"),)
    _own_tables = {  # noqa: RUF012
        "occupancy": lambda results: results["check"].occupancy,
        "jumps": lambda results: results["check"].jumps,
    }
    _stacked = {name: name for name in ("read", "occupancy", "jumps")}  # noqa: RUF012

    def _tables(self, setup: Any, results: Results) -> dict[str, Any]:
        return {"read": results["found"].table} | super()._tables(setup, results)

    def _jobs(self, setup: Any) -> dict[str, Job]:
        jobs, call = super()._jobs(setup), setup.call
        given = (self._uploads.job(call.made[name]) for name in ("trace", "sigma", "noise_floor"))
        check = Job(_check, jobs["found"], setup.model, *given, cache=self._uploads.cache)
        return jobs | {"check": check}

    def _draw(self, setup: Any, results: Results, region: Region) -> dict[str, hv.Overlay]:
        check = results["check"]
        return {
            "called": plots.confidence(results["found"]),
            "occupancy": plots.measured_against_model(
                check.occupancy, "Open bonds", "Occupancy\nWhere the fork stands"
            ),
            "moves": plots.measured_against_model(
                check.jumps, "Move between two samples (bp)", "Jump distribution\nHow far it moves"
            ),
        }

    def _fitted(self, results: Results) -> list[str]:
        return [
            results["check"].verdict * (not results["found"].warnings),
            *super()._fitted(results),
        ]

    def _show(self, setup: Any, results: Results) -> None:
        super()._show(setup, results)
        read = results["found"]
        truth = example_bases() if self._uploads.truth else ""
        truth = uz.weak_strong(truth) if truth and read.alphabet == "WS" else truth
        self._answer.object += letters(read, truth)


def letters(read: Any, truth: str) -> str:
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


def _check(report: OnProgress, reading: Job, model: uz.Model, *given: Job) -> uz.ModelCheck:
    read, trace, sigma, floor = (job.result(report) for job in (reading, *given))
    trace = read.instrument.corrected(trace) if read.instrument else trace
    return uz.check_fit(trace, read.likeliest, model, sigma=sigma, noise_floor=floor)
