import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import ROW, Fold, option
from dashboard.page import text
from dashboard.plots.lab import signal
from dashboard.plots.region import Region
from dashboard.state.examples import EXAMPLE_SOURCE
from dashboard.state.lab import Uploads
from dashboard.state.sections import ANALYSE, CONSTANT_FORCE, MOVING_TRAP, SECTIONS
from dashboard.views.lab_view import EitherView
from dashboard.views.live import Results
from dashboard.views.view import stacked
from unzip_core._notices import collected, notify_left_out, pass_on

_STRETCHES = 1000
_A_PULL = (
    "This is a pull with a moving trap. For its stretches at one force, choose a range or split it "
    "by force."
)
# The reader's options for traces and for pulls: the usual ones, and the others.
_COLUMN_ROWS = (("column", "invert"), ("time_column", "time_unit"), ("force_column", "force_unit"))
_ROWS = {
    False: (
        (("dt", "unit"), ("zero", "length"), ("time_from", "time_to")),
        (*_COLUMN_ROWS, ("run_column", "decimal"), ("sigma", "noise_floor"), ("split",)),
    ),
    True: (
        (("time_from", "time_to"),),
        (*_COLUMN_ROWS, ("unit", "curve"), ("dt", "decimal"), ("distance_column",)),
    ),
}


@dataclass(frozen=True, eq=False)
class _Preview:
    """Each curve is a table of x, low and high, or of x and y; its axis labels; its title."""

    recording: uz.Recording
    curves: dict[str, tuple[pd.DataFrame, tuple[str, str], str]]
    summary: str
    problem: str
    clock: tuple[float, float] | None  # The first and last time, if a plot's axis is the file's
    is_ramp: bool | None = None  # Unknown without a force
    path: pd.DataFrame | None = None  # A pull's time and distance, to turn one into the other
    force: float | None = None  # What the files state, if they cannot be read at the page's


class RecordingView(EitherView):
    """How to read the dropped files, and a preview.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key, _stores_pulls = "recording", False
    _columns = (("raw", "converted"),)

    def _side_controls(self) -> list[object]:
        self._plots["raw"].on_zoom = self._zoom_first
        self._plots["converted"].on_zoom = self._zoom_second
        self._options, self._next = pn.Column(**ROW), pn.Column(**ROW)
        self._options_by_kind: dict[bool, list[object]] = {}
        return [self._next, self._options]

    def _offer_options(self) -> None:
        if (kind := self._of_pulls) not in self._options_by_kind:
            lab, (usual, others) = self._lab, _ROWS[kind]
            self._options_by_kind[kind] = [
                *_rows(lab, usual),
                Fold("More options", lambda: _rows(lab, others)).__panel__(),
            ]
        if self._options.objects != self._options_by_kind[kind]:
            self._options.objects = list(self._options_by_kind[kind])
        self._options.visible = bool(self._lab.files)

    def _offer_next(self, views: list[str]) -> None:
        titles = SECTIONS[self._settings.experiment, ANALYSE]
        if [button.label for button in self._next] != [titles[view] for view in views]:
            self._next.objects = [
                pmui.Button(
                    label=titles[view],
                    size="small",
                    sizing_mode="stretch_width",
                    margin=(3, 5),
                    sx={"textTransform": "none"},
                    on_click=lambda _, view=view: self._settings.param.update(view=view),
                )
                for view in views
            ]

    def _zoom_first(self, start: float, end: float) -> None:
        """A drag across a pull's distances chooses the longest time that it spends there."""
        path = self._on_show[1]["preview"].path if self._on_show else None
        if path is None:
            self._choose_times(start, end)
        elif (inside := path["distance"].between(start, end)).any():
            visits = (~inside).cumsum()[inside]
            times = path["time"][visits.index[visits == visits.mode()[0]]]
            self._choose_times(times.min(), times.max())

    def _zoom_second(self, start: float, end: float) -> None:
        """A trace's second plot has a clock of its own."""
        if self._of_pulls:
            self._choose_times(start, end)

    def _choose_times(self, start: float, end: float) -> None:
        if clock := self._on_show and self._on_show[1]["preview"].clock:
            self._lab.param.update(
                time_from=f"{start:.6g}" if start > clock[0] else "",
                time_to=f"{end:.6g}" if end < clock[1] else "",
            )

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab, settings = self._lab, self._settings
        self._offer_options()
        if not lab.files:
            self._offer_next([])
        recordings, options = lab.recordings(), tuple(lab.options().items())
        if self._of_pulls:
            whole = settings._pulls.pulls(time_range=None)
            given = recordings, whole, options, settings.stiffness
            return {
                "preview": lab.job(_hairpin_preview if self._of_hairpin else _pull_preview, *given)
            }
        return {"preview": lab.job(_preview, recordings, settings._lab.trace(setup.model), options)}

    def _show(self, setup: Setup, results: Results) -> None:
        preview, settings = results["preview"], self._settings
        self._lab.offer(preview.recording)
        analyses = list(SECTIONS[settings.experiment, ANALYSE])[1:]
        self._offer_next([] if preview.problem and preview.path is None else analyses)
        super()._show(setup, results)

    def _update(self, setup: Setup, *, draw_partial: bool, stale: bool) -> bool:
        """Fresh files choose their experiment and their force, once their preview is done."""
        settings, (run,) = self._settings, self._runs.values()
        if settings._unsorted and run.future.done() and not run.future.exception():
            settings._unsorted = False
            is_ramp = bool(run.future.result().is_ramp)
            if is_ramp and settings._came_with_sequences:
                settings.param.update(experiment=MOVING_TRAP, view="alignment")
                return True
            if is_ramp != self._of_pulls:
                settings._unsorted = not is_ramp  # Traces have yet to give their force.
                settings.experiment = MOVING_TRAP if is_ramp else CONSTANT_FORCE
                return True
            force, (low, high) = run.future.result().force, settings.param.force.bounds
            if force and force != settings.force and low <= force <= high:
                settings.force = force
                return True
        return super()._update(setup, draw_partial=draw_partial, stale=stale)

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        drawn = {}
        for name, (table, labels, title) in results["preview"].curves.items():
            draw: Any = plots.envelope if "low" in table else signal
            drawn[name] = draw(*table.to_numpy().T, labels, title)
        return drawn

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(**{name: curve[0] for name, curve in results["preview"].curves.items()})

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return [results["preview"].problem]

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        return [results["preview"].summary]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        names = ", ".join(f"{file.name:.40}" for file in self._lab.files[:3]) + (
            ", …" if len(self._lab.files) > 3 else ""
        )
        preview = results["preview"]
        advice = " Drag across the first plot to choose a time range." if preview.clock else ""
        truth = self._lab.truth if self._of_pulls else f"Simulated from {EXAMPLE_SOURCE}."
        return f"{truth if self._is_example else names + '.'}{advice}"


def _rows(lab: Uploads, rows: tuple[tuple[str, ...], ...]) -> list[object]:
    return [pn.Row(*(option(lab, name) for name in row), **ROW) for row in rows]


def _raw(recording: uz.Recording, options: dict[str, Any]) -> _Preview:
    """The first file as it is, and beside it what may explain why it cannot be read."""
    names = ("column", "time_column", "force_column", "time_unit", "dt")
    raw = uz.preview(recording, **{name: options[name] for name in names})
    values, times, forces = (
        raw[name].to_numpy() if name in raw else None for name in ("signal", "time", "force")
    )
    assert values is not None
    unit = options["unit"] or raw.attrs["unit"]
    clock = "Row" if times is None else "Time (s)"
    # A column's name is the user's text, and a label could take it for a formula.
    label = {"bp": "Position (bp)", "nm": "Extension (nm)", "µm": "Extension (µm)"}.get(
        unit, "Signal"
    )
    curves = {
        "raw": (_stretches(times, values), (clock, label), "Recording\nThe first file, as it is")
    }
    if forces is None:
        curves["converted"] = (
            _stretches(None, values[:500]),
            ("Row", label),
            "Close-up\nIts first rows",
        )
    else:
        curves["converted"] = _stretches(times, forces), (clock, "Force (pN)"), "Force\nAs recorded"
    rising = times is not None and len(times) > 1 and not (np.diff(times) < 0).any()
    span = (np.nanmin(times), curves["raw"][0]["x"].max()) if times is not None and rising else None
    return _Preview(recording, curves, "", "", span, None if forces is None else _is_ramp(forces))


def _raw_of_either_kind(recordings: Job, options: dict[str, Any]) -> _Preview:
    """Columns without names may still hold a pull, which only reading them as one can tell."""
    raw = _raw(recordings.result().first, options)
    if raw.is_ramp is None:
        with suppress(ValueError), collected():
            return replace(raw, is_ramp=_is_ramp(uz.read_pull(raw.recording).force))
    return raw


def _pull_preview(
    _: OnProgress,
    recordings: Job,
    reading: Job,
    chosen: tuple[tuple[str, Any], ...],
    stiffness: float,
) -> _Preview:
    return _as_pull(_raw_of_either_kind(recordings, dict(chosen)), reading, stiffness)


def _as_pull(raw: _Preview, reading: Job, stiffness: float) -> _Preview:
    try:
        pulls = reading.result()
    except ValueError as error:
        return replace(raw, problem=text.sentence(str(error)))
    pull = next(iter(pulls.values()))
    distance = pull.distance if pull.extension is None else pull.extension + pull.force / stiffness
    rows = slice(None, None, len(pull) // (3 * _STRETCHES) + 1)
    times = np.arange(len(pull)) if pull.time is None else pull.time
    path = pd.DataFrame(
        {"distance": distance[rows], "force": pull.force[rows], "time": times[rows]}
    ).dropna()
    clock = "Row" if pull.time is None else "Time (s)"
    curves = {
        "raw": (
            path[["distance", "force"]],
            ("Trap distance (nm)", "Force (pN)"),
            "Force curve\nThe first pull, as measured",
        ),
        "converted": (
            _stretches(pull.time, pull.force),
            (clock, "Force (pN)"),
            "Force against time\nThe same pull",
        ),
    }
    count = "This is a pull" if len(pulls) == 1 else f"These are {len(pulls):,} pulls"
    size = f"{len(pull):,} samples, up to {np.nanmax(pull.force):.0f} pN"
    summary = f"{count} with a moving trap{': ' if len(pulls) == 1 else '. The first has '}{size}."
    timed = raw.clock and (path["time"].min(), min(path["time"].max(), raw.clock[1]))
    notify_left_out(pulls.problems)
    return _Preview(raw.recording, curves, summary, "", timed, raw.is_ramp, path)


def _hairpin_preview(
    _: OnProgress,
    recordings: Job,
    reading: Job,
    chosen: tuple[tuple[str, Any], ...],
    stiffness: float,
) -> _Preview:
    """A hairpin is pulled, or else held at one force, where a file needs only its extension."""
    opened = recordings.result()
    raw = _raw(opened.first, dict(chosen))
    with collected() as of_the_pulls:
        pulled = _as_pull(raw, reading, stiffness)
    if pulled.path is None:
        is_pull, or_else = len(raw.recording.channels) > 2, ", or a pull without its force"
    else:
        is_pull, or_else = _is_ramp(pulled.path["force"].to_numpy()), ""
    if is_pull:
        pass_on(of_the_pulls)
        return pulled
    notify_left_out(opened.problems)
    summary = f"This is a trace at constant force{or_else}. See Hopping."
    return replace(raw, summary=summary)


def _preview(
    _: OnProgress, recordings: Job, reading: Job, chosen: tuple[tuple[str, Any], ...]
) -> _Preview:
    raw = _raw_of_either_kind(recordings, dict(chosen))
    try:
        trace, noise = reading.result()
    except ValueError as error:
        forces = [each.stated_force() for each in recordings.result().values()]
        known = [force for force in forces if force]
        return replace(
            raw,
            summary=_A_PULL if raw.is_ramp else "",
            problem=text.sentence(str(error)),
            force=round(float(np.mean(known)), 2) if known and np.ptp(known) < 0.1 else None,
        )

    runs = (*trace.runs, *trace.reverse_runs)
    shown = np.concatenate(runs[:5])
    stated = f", recorded at {trace.force:g} pN" if trace.force else ""
    converted = (
        _stretches(trace.dt * np.arange(len(shown)), shown),
        ("Time (s)", "Open bonds"),
        "Fork position\nThe first runs, as read",
    )
    summary = (
        f"Constant force{stated}: {len(runs):,} runs, {trace.samples:,} time points "
        f"every {text.duration(math.log(trace.dt))}, "
        f"{sum(np.isnan(run).sum() for run in runs):,} missing; "
        + (f"{trace.length:,} bases; " if trace.length else "length unknown; ")
        + f"σ = {noise['sigma']:g}, noise floor {noise['noise_floor']:.2g} bp."
    )
    return replace(
        raw, curves=raw.curves | {"converted": converted}, summary=summary, is_ramp=False
    )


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
