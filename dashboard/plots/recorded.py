"""Data as they were recorded, before any analysis."""

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style

_FORCE = hv.Dimension("pull_force", label="Force (pN)")
_TIME = hv.Dimension("elapsed", label="Time (s)")
_OPEN = hv.Dimension("open_bonds", label="Open bonds")
_MOST_STRETCHES = 2000


def pull_curve(pull: uz.Pull) -> hv.Overlay:
    name, length = "Extension", pull.extension
    if length is None:
        name, length = "Trap position", pull.distance
    dimensions = hv.Dimension("pull_length", label=f"{name} (nm)"), _FORCE
    return _signal(np.asarray(length), pull.force, dimensions, "Force curve\nThe pull as recorded")


def pull_in_time(pull: uz.Pull) -> hv.Overlay:
    clock = hv.Dimension("sample", label="Sample") if pull.time is None else _TIME
    times = np.arange(len(pull)) if pull.time is None else pull.time
    return _signal(times, pull.force, (clock, _FORCE), "Force against time\nThe pull as recorded")


def trace_in_time(trace: uz.Trace) -> hv.Overlay:
    runs = [*trace.runs, *trace.reverse_runs]
    # Many runs end to end would only fill the frame.
    count = min(len(runs), 5)
    while np.isnan(positions := np.concatenate(runs[:count])).all():
        count += 1
    which = f"The first {count} of {len(runs):,} runs" if count < len(runs) else "All runs"
    title = "Fork trajectory\n" + (f"{which}, end to end" if count > 1 else "As recorded")
    times = trace.dt * np.arange(len(positions))
    return _signal(times, positions, (_TIME, _OPEN), title, np.cumsum([*map(len, runs[:count])]))


def _signal(
    x: np.ndarray,
    y: np.ndarray,
    dimensions: tuple[hv.Dimension, hv.Dimension],
    title: str,
    starts: np.ndarray | tuple[()] = (),
) -> hv.Overlay:
    """The line breaks before each of the samples `starts`."""
    kept = _extremes(y)
    breaks = np.searchsorted(kept, starts[:-1])
    x, y = (np.insert(row[kept].astype(float), breaks, np.nan) for row in (x, y))
    curve = style.line(x, y, dimensions, style.ONE_WAY, line_width=1)
    return style.figure(
        [curve], title, shared_axes=False, xlim=style.limits(x), ylim=style.limits(y)
    )


def _extremes(values: np.ndarray) -> np.ndarray:
    """The indices of the lowest and the highest value of each stretch, so that no peak is lost."""
    size = -(-len(values) // _MOST_STRETCHES)
    stretches = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    missing, starts = np.isnan(stretches), size * np.arange(len(stretches))
    lowest = np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = np.where(missing, -np.inf, stretches).argmax(axis=1)
    return np.union1d(starts + lowest, starts + highest)
