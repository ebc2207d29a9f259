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
from dashboard.controls.widgets import ROW, Fold, option
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.state.sections import VIEW_TITLES
from dashboard.views.lab_view import LabView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_STRETCHES = 1000
_USUAL_ROWS = (("dt", "unit"), ("zero", "length"), ("time_from", "time_to"))
_OTHER_ROWS = (
    ("column", "invert"),
    ("time_column", "time_unit"),
    ("force_column", "force_unit"),
    ("run_column", "decimal"),
    ("sigma", "noise_floor"),
    ("split",),
)
_NEXT_FOR_A_PULL = ("genome", "alignment", "identity", "composition")
_NEXT_FOR_A_TRACE = ("decoded", "identity", "calibration")


@dataclass(frozen=True, eq=False)
class _Preview:
    """Each curve is a table of x, low and high, with its axis labels and its title."""

    recording: uz.Recording
    curves: dict[str, tuple[pd.DataFrame, tuple[str, str], str]]
    summary: str
    problem: str
    clock: tuple[float, float] | None  # The first and last time, if the plot's axis is the file's
    is_pull: bool = False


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

    def _top_controls(self) -> list[object]:
        upload = Upload(
            self._lab.load,
            self._refuse,
            label="Drop or choose files: traces at constant force, or pulls",
            multiple=True,
            css_classes=["trace-upload", "wide"],
            sx={"textTransform": "none", "borderStyle": "dashed", "py": 1.5},
        )
        return [upload, self._example_button()]

    def _side_controls(self) -> list[object]:
        self._plots["raw"].reports_zoom = True
        self._clock: tuple[float, float] | None = None
        self._options = pn.Column(
            *self._rows(_USUAL_ROWS),
            Fold("More options", lambda: self._rows(_OTHER_ROWS)),
            visible=False,
            **ROW,
        )
        self._next = pn.Column(**ROW)
        return [self._next, self._options]

    def _rows(self, rows: tuple[tuple[str, ...], ...]) -> list[object]:
        return [pn.Row(*(option(self._lab, name) for name in row), **ROW) for row in rows]

    def _offer_next(self, views: tuple[str, ...]) -> None:
        if [button.label for button in self._next] != [VIEW_TITLES[view] for view in views]:
            self._next.objects = [
                pmui.Button(
                    label=VIEW_TITLES[view],
                    size="small",
                    sizing_mode="stretch_width",
                    margin=(3, 5),
                    sx={"textTransform": "none"},
                    on_click=lambda _, view=view: self._settings.param.update(view=view),
                )
                for view in views
            ]

    def _zoom(self, start: float, end: float) -> None:
        """A drag across the preview chooses the time range."""
        if self._clock:
            first, last = self._clock
            self._lab.param.update(
                time_from=f"{start:.6g}" if start > first else "",
                time_to=f"{end:.6g}" if end < last else "",
            )

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab = self._lab
        self._options.visible = bool(lab.files)
        if not lab.files:
            self._offer_next(())
            raise ValueError(
                "give traces or pulls as text, .xlsx, .mat, .npy, HDF5 or TDMS, up to 200 MB, "
                "or try the simulated example"
            )
        return {
            "preview": lab.job(
                _preview, lab.recordings(), lab.trace(setup.model), tuple(lab.options().items())
            )
        }

    def _show(self, setup: Setup, results: Results) -> None:
        preview, pulls = results["preview"], self._settings._pulls
        self._lab.offer(preview.recording)
        self._clock = preview.clock
        if preview.is_pull:
            if pulls.files != self._lab.files:
                pulls.load([])
                pulls.files = self._lab.files
            pulls.param.update(
                {name: getattr(self._lab, name) for name in ("time_from", "time_to", "dt")}
            )
        self._offer_next(
            _NEXT_FOR_A_PULL if preview.is_pull else () if preview.problem else _NEXT_FOR_A_TRACE
        )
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
        return [] if results["preview"].is_pull else [results["preview"].problem]

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        preview = results["preview"]
        return ["This is a pull with a moving trap." if preview.is_pull else preview.summary]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        names = ", ".join(f"{file.name:.40}" for file in self._lab.files[:3]) + (
            ", …" if len(self._lab.files) > 3 else ""
        )
        advice = " Drag across the first plot to choose a time range." if self._clock else ""
        if results["preview"].is_pull:
            advice += " For its stretches at one force, choose a range or split it by force."
        return f"{names}.{advice}"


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
    unit = options["unit"] or raw.attrs["unit"]
    clock = "Row" if times is None else "Time (s)"
    # A column's name is the user's text, and a label could take it for a formula.
    label = "Signal" + (f" ({unit})" if unit in ("bp", "nm", "µm") else "")
    curves = {"raw": (_stretches(times, values), (clock, label), "The first file, as it is")}
    rising = times is not None and len(times) > 1 and not (np.diff(times) < 0).any()
    span = (np.nanmin(times), curves["raw"][0]["x"].max()) if times is not None and rising else None
    try:
        trace, noise = reading.result()
    except ValueError as error:
        if forces is None:
            curves["converted"] = _stretches(None, values[:500]), ("Row", label), "Its first rows"
        else:
            curves["converted"] = _stretches(times, forces), (clock, "Force (pN)"), "Its force"
        is_pull = forces is not None and _is_ramp(forces)
        return _Preview(recording, curves, "", text.sentence(str(error)), span, is_pull)

    runs = (*trace.runs, *trace.reverse_runs)
    shown = np.concatenate(runs[:5])
    curves["converted"] = (
        _stretches(trace.dt * np.arange(len(shown)), shown),
        ("Time (s)", "Open bonds"),
        "The first runs, as read",
    )
    summary = (
        f"Constant force: {len(runs):,} runs, {trace.samples:,} time points "
        f"every {text.duration(math.log(trace.dt))}, "
        f"{sum(np.isnan(run).sum() for run in runs):,} missing; "
        + (f"{trace.length:,} bases; " if trace.length else "length unknown; ")
        + f"σ = {noise['sigma']:g}, noise floor {noise['noise_floor']:.2g} bp."
    )
    return _Preview(recording, curves, summary, "", span)


def _is_ramp(forces: np.ndarray) -> bool:
    """A force that is held, or switched between two levels, stays near one or two values."""
    forces = forces[np.isfinite(forces)]
    if len(forces) < 2:
        return False
    means = np.array([block.mean() for block in np.array_split(forces, min(len(forces), 300))])
    for _ in range(2):
        near = abs(means[:, None] - means) < 0.3
        means = means[~near[near.sum(axis=1).argmax()]] if len(means) else means
    return bool(len(means) > 0.2 * min(len(forces), 300))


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
