"""A first look at a recording: as it is, and as it is read, or why it cannot be."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.compute.jobs import Job, OnProgress
from dashboard.page.text import duration
from unzip_core._notices import collected, notify_left_out, pass_on

_STRETCHES = 1000
_A_PULL = (
    "This is a pull with a moving trap. For its stretches at one force, choose a range or split it "
    "by force."
)
# A table with less than this share of the longest one's rows is passed over, as a calibration.
_SMALL = 0.05


@dataclass(frozen=True, eq=False)
class Preview:
    """Each curve is a table of x, low and high, or of x and y; its axis labels; its title."""

    name: str
    recording: uz.Recording
    curves: dict[str, tuple[pd.DataFrame, tuple[str, str], str]]
    summary: str
    problem: str
    clock: tuple[float, float] | None  # The first and last time, if a plot's axis is the file's
    is_ramp: bool | None = None  # Unknown without a force
    path: pd.DataFrame | None = None  # A pull's time and distance, to turn one into the other
    blockage_view: str = ""  # Where it belongs, if it is of that experiment
    force: float | None = None  # What the files state, if they cannot be read at the page's


@dataclass(frozen=True)
class Looked:
    """The jobs that open the files to choose from, by name; and the options of `uz.preview`."""

    files: tuple[tuple[str, Job], ...]
    options: tuple[tuple[str, Any], ...]

    def raw(self, report: OnProgress) -> Preview:
        with collected():  # The readers say it, with the file's name.
            opened = {name: job.result(report) for name, job in self.files}
        sizes = {name: _rows(one.recording) for name, one in opened.items() if one.recording}
        if not sizes:
            name, first = next(iter(opened.items()))
            raise ValueError(f"in {name:.60}, {first.problem}")
        name = next(name for name, size in sizes.items() if size >= _SMALL * max(sizes.values()))
        raw = _raw(name, opened[name].recording, dict(self.options))
        # Columns without names may still hold a pull, which only reading them as one can tell.
        if raw.is_ramp is None:
            with suppress(ValueError), collected():
                raw = replace(raw, is_ramp=_is_ramp(uz.read_pull(raw.recording).force))
        is_events = any(each.lower() == "oligo" for each in raw.recording.channels)
        if is_events or uz.holds_cycles(raw.recording):
            return replace(raw, blockage_view="blockage_read" if is_events else "cycles")
        forces = [one.force for one in opened.values() if one.force]
        alike = forces and np.ptp(forces) < 0.1
        return replace(raw, force=round(float(np.mean(forces)), 2) if alike else None)


def pull_preview(report: OnProgress, looked: Looked, reading: Job, stiffness: float) -> Preview:
    raw = looked.raw(report)
    try:
        pulls = reading.result(report)
    except ValueError as error:
        return replace(raw, problem=str(error))
    notify_left_out(pulls.problems)
    if raw.is_ramp is False and raw.name in pulls.problems:
        return replace(raw, problem=pulls.problems[raw.name])
    name = pulls.name_of_one(next((k for k in pulls if k.startswith(raw.name)), ""))
    pull = pulls[name]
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
            "Force curve\nThe pull on show, as measured",
        ),
        "converted": (
            _stretches(pull.time, pull.force),
            (clock, "Force (pN)"),
            "Force against time\nThe same pull",
        ),
    }
    count = "This is a pull" if len(pulls) == 1 else f"These are {len(pulls):,} pulls"
    size = f"{len(pull):,} samples, up to {np.nanmax(pull.force):.0f} pN"
    which = ": " if len(pulls) == 1 else ". The one on show has "
    timed = raw.clock and (path["time"].min(), min(path["time"].max(), raw.clock[1]))
    summary = f"{count} with a moving trap{which}{size}."
    return replace(raw, name=name, curves=curves, summary=summary, clock=timed, path=path)


def hairpin_preview(report: OnProgress, looked: Looked, reading: Job, stiffness: float) -> Preview:
    """A hairpin is pulled, or else held at one force, where a file needs only its extension."""
    raw = looked.raw(report)
    with collected() as of_the_pulls:
        pulled = pull_preview(report, looked, reading, stiffness)
    if pulled.path is None:
        is_pull = raw.is_ramp is not False and len(raw.recording.channels) > 2
        or_else = ", or a pull without its force" * (raw.is_ramp is None)
    else:
        is_pull, or_else = _is_ramp(pulled.path["force"].to_numpy()), ""
    if is_pull:
        pass_on(of_the_pulls)
        return pulled
    return replace(raw, summary=f"This is a trace at constant force{or_else}. See Hopping.")


def trace_preview(report: OnProgress, looked: Looked, *reading: Job) -> Preview:
    raw = looked.raw(report)
    try:
        trace, sigma, floor = (job.result(report) for job in reading)
    except ValueError as error:
        return replace(raw, summary=_A_PULL if raw.is_ramp else "", problem=str(error))
    left_out = any(getattr(each, "name", "") == raw.name for each in reading[0].notices())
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
        f"every {duration(math.log(trace.dt))}, "
        f"{sum(np.isnan(run).sum() for run in runs):,} missing; "
        + (f"{trace.length:,} bases; " if trace.length else "length unknown; ")
        + f"σ = {sigma:g}, noise floor {floor:.2g} bp."
    )
    return replace(
        raw,
        curves=raw.curves | {"converted": converted},
        summary=summary,
        is_ramp=raw.is_ramp and left_out,
    )


def _rows(recording: uz.Recording) -> int:
    lengths = [0]
    for channel in recording.channels.values():
        with suppress(ValueError):  # A column of text.
            lengths.append(len(channel.values))
    return max(lengths)


def _raw(name: str, recording: uz.Recording, options: dict[str, Any]) -> Preview:
    """The first file as it is, and beside it what may explain why it cannot be read."""
    names = ("column", "time_column", "force_column", "time_unit", "dt")
    raw = uz.preview(recording, **{key: options[key] for key in names})
    values, times, forces = (
        raw[key].to_numpy() if key in raw else None for key in ("signal", "time", "force")
    )
    assert values is not None
    unit = options["unit"] or raw.attrs["unit"]
    clock = "Row" if times is None else "Time (s)"
    # A column's name is the user's text, and a label could take it for a formula.
    label = {"bp": "Position (bp)", "nm": "Extension (nm)", "µm": "Extension (µm)"}.get(
        unit, "Signal"
    )
    curves = {
        "raw": (_stretches(times, values), (clock, label), "Recording\nThe file on show, as it is")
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
    return Preview(
        name, recording, curves, "", "", span, None if forces is None else _is_ramp(forces)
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
