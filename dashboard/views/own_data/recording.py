import math
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard._compat.upload import Upload
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import ROW, option
from dashboard.page import text
from dashboard.page.text import written
from dashboard.plots.region import Region
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_STRETCHES = 1000
_ROWS = (
    ("column", "unit"),
    ("time_column", "time_unit"),
    ("force_column", "force_unit"),
    ("run_column", "decimal"),
    ("dt",),
    ("zero", "length"),
    ("time_from", "time_to"),
    ("sigma", "noise_floor"),
    ("split", "invert"),
)
_EXAMPLE = {"molecule": "lambda", "start": 5001, "length": 60, "force": 17.4}


@dataclass(frozen=True, eq=False)
class _Preview:
    """Each curve is a table of x, low and high, with its axis labels and its title."""

    recording: uz.Recording
    curves: dict[str, tuple[pd.DataFrame, tuple[str, str], str]]
    summary: str
    problem: str


class RecordingView(LabView):
    """Uploads, how to read them, and a preview.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "recording"
    _columns = (("raw", "converted"),)

    def _side_controls(self) -> list[object]:
        upload = Upload(
            self._lab.load,
            self._refuse,
            label="Upload traces",
            multiple=True,
            css_classes=["trace-upload"],
        )
        example = pmui.Button(
            label="Example", variant="outlined", size="small", margin=5, on_click=self._load_example
        )
        return [
            pn.Row(upload, example, **ROW),
            *(pn.Row(*(option(self._lab, name) for name in row), **ROW) for row in _ROWS),
        ]

    def _load_example(self, _event: object) -> None:
        trace = uz.simulate(
            uz.lambda_phage()[5000:5060], uz.Model(17.4), repeats=300, dt=1e-5, seed=1
        )
        self._settings.param.update(_EXAMPLE)
        content = written(uz.write_trace, trace, settings={"data": "simulated"})
        self._lab.load([("simulated example.csv", content.encode())])

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab = self._lab
        if not lab.files:
            raise ValueError(
                "upload traces as text, .xlsx, .mat, .npy, HDF5 or TDMS, up to 200 MB, "
                "or try the simulated example"
            )
        return {
            "preview": lab.job(
                _preview, lab.recordings(), lab.trace(setup.model), tuple(lab.options().items())
            )
        }

    def _show(self, setup: Setup, results: Results) -> None:
        self._lab.offer(results["preview"].recording)
        super()._show(setup, results)

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            name: plots.envelope(
                table["x"].to_numpy(),
                table["low"].to_numpy(),
                table["high"].to_numpy(),
                labels,
                title,
            )
            for name, (table, labels, title) in results["preview"].curves.items()
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(**{name: curve[0] for name, curve in results["preview"].curves.items()})

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return [results["preview"].problem]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        names = ", ".join(f"{file.name:.40}" for file in self._lab.files[:3]) + (
            ", …" if len(self._lab.files) > 3 else ""
        )
        return f"{names}. {results['preview'].summary}"


def _preview(
    _: Report, recordings: Job, reading: Job, chosen: tuple[tuple[str, Any], ...]
) -> _Preview:
    """The first file as it is, and beside it the trace, or what may explain why there is none."""
    recording, options = recordings.result()[0], dict(chosen)
    names = ("column", "time_column", "force_column", "time_unit", "dt")
    raw = uz.preview(recording, **{name: options[name] for name in names})
    values, times, forces = (
        raw[name].to_numpy() if name in raw else None for name in ("signal", "time", "force")
    )
    assert values is not None
    unit = raw.attrs["unit"]
    clock = "Row" if times is None else "Time (s)"
    # A column's name is the user's text, and a label could take it for a formula.
    label = "Signal" + (f" ({unit})" if unit in ("bp", "nm", "µm") else "")
    curves = {"raw": (_stretches(times, values), (clock, label), "The first file, as it is")}
    try:
        trace, noise = reading.result()
    except ValueError as error:
        if forces is None:
            curves["converted"] = _stretches(None, values[:500]), ("Row", label), "Its first rows"
        else:
            curves["converted"] = _stretches(times, forces), (clock, "Force (pN)"), "Its force"
        return _Preview(recording, curves, "", text.sentence(str(error)))

    runs = (*trace.runs, *trace.reverse_runs)
    shown = np.concatenate(runs[:5])
    curves["converted"] = (
        _stretches(trace.dt * np.arange(len(shown)), shown),
        ("Time (s)", "Open bonds"),
        "The first runs, as read",
    )
    summary = (
        f"{len(runs):,} runs, {trace.samples:,} samples every {text.duration(math.log(trace.dt))}, "
        f"{sum(np.isnan(run).sum() for run in runs):,} missing; "
        + (f"{trace.length:,} bases; " if trace.length else "length unknown; ")
        + f"σ = {noise['sigma']:g}, noise floor {noise['noise_floor']:.2g} bp."
    )
    return _Preview(recording, curves, summary, "")


def _stretches(x: np.ndarray | None, values: np.ndarray) -> pd.DataFrame:
    starts = np.arange(0, len(values), max(math.ceil(len(values) / _STRETCHES), 1))
    if not len(starts):
        return pd.DataFrame({"x": [], "low": [], "high": []})
    # A clock that starts again with each run would draw the runs over each other.
    rising = x is not None and not (np.diff(x[starts]) < 0).any()
    if x is not None and not rising:
        steps = np.diff(x[:1000])
        x = np.arange(len(x)) * np.median(steps[steps > 0]) if (steps > 0).any() else None
    places = starts + 1 if x is None else x[starts]
    return pd.DataFrame(
        {
            "x": places,
            "low": np.fmin.reduceat(values, starts),
            "high": np.fmax.reduceat(values, starts),
        }
    )
