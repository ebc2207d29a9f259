"""Data as they were recorded, before any analysis."""

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins

_FORCE = hv.Dimension("pull_force", label="Force (pN)")
_TIME = hv.Dimension("elapsed", label="Time (s)")
_OPEN = hv.Dimension("open_bonds", label="Open bonds")
_JUMPS = (
    hv.Dimension("jump", label="Move between two samples (bp)"),
    hv.Dimension("share", label="Share of the moves"),
)
_PARTS = (style.NEUTRAL, *style.GROUPS, style.RETURN)
_MOST_STRETCHES = 2000


def pull_curve(pull: uz.Pull) -> hv.Overlay:
    name, length = "Extension", pull.extension
    if length is None:
        name, length = "Trap position", pull.distance
    dimensions = hv.Dimension("pull_length", label=f"{name} (nm)"), _FORCE
    return _signal(np.asarray(length), pull.force, dimensions, "Force curve\nThe pull as recorded")


def pull_in_time(pull: uz.Pull) -> hv.Overlay:
    clock, times = _clock(pull)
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


def pull_parts(pull: uz.Pull, parts: pd.DataFrame) -> hv.Overlay:
    clock, times = _clock(pull)
    layers, kept = [], _extremes(pull.force)
    for (kind, rows), colour in zip(parts.groupby("kind", sort=False), _PARTS, strict=False):
        starts, stops = rows["first_sample"].to_numpy(), rows["stop_sample"].to_numpy()
        inside = np.searchsorted(starts, kept, "right") > np.searchsorted(stops, kept, "right")
        forces = np.where(inside, pull.force[kept], np.nan)
        layers.append(style.line(times[kept], forces, (clock, _FORCE), colour, kind.capitalize()))
    low, high = style.limits(pull.force)
    return style.figure(
        layers,
        "Force against time\nThe parts of the pull",
        xlim=style.limits(times),
        ylim=(low, high + 0.2 * (high - low)),
        shared_axes=False,
    )


def dwell_times(dwells: uz.Dwells) -> hv.Overlay:
    bins = Bins(len(dwells.times), None)
    openings = bins.of(dwells.openings)
    waits = 1e6 * bins.of(dwells.times) / np.where(openings > 0, openings, np.nan)
    dimensions = style.BASE, hv.Dimension("wait", label="Time per opening (µs)")
    layer = style.line(bins.bases, waits, dimensions, style.ONE_WAY, interpolation="steps-mid")
    title = "Sojourn times\nThe fork waits longer before a strong bond"
    return style.along_sequence([layer], bins, title, ylim=style.limits(waits, include=0))


def jump_sizes(jumps: uz.Jumps) -> hv.Overlay:
    table = jumps.to_frame()
    shares = table["count"].groupby(table["to_bp"] - table["from_bp"]).sum() / table["count"].sum()
    points = hv.Scatter((shares.index, shares), *_JUMPS)
    return style.figure(
        [style.styled(points, color=style.ONE_WAY, size=5, **style.hover(*_JUMPS))],
        "Jump distribution\nHow far the fork moves",
        logy=True,
        xlim=style.limits(shares.index, [-1, 1]),
        ylim=style.log_limits(shares, [1]),
        shared_axes=False,
    )


def _clock(pull: uz.Pull) -> tuple[hv.Dimension, np.ndarray]:
    if pull.time is None:
        return hv.Dimension("sample", label="Sample"), np.arange(len(pull))
    return _TIME, pull.time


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
