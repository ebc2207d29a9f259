"""A bead's cycles, its blockages and the sites that they are expected at."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures

_TIME = hv.Dimension("cycle_time", label="Time in the cycle (s)")
_HEIGHT = hv.Dimension("bead_height", label="Height (nm)")
_RATE = hv.Dimension("blockage_rate", label="Share of cycles")
_DURATION = hv.Dimension("blockage_duration", label="Mean duration (s)")
_BEAD = hv.Dimension("bead_row", label="Bead")
_SITES = {
    "found": ("Site", style.ONE_WAY_THEORY, "solid"),
    "missing": ("Missing site", style.WRONG, "dashed"),
}
_MOST_BLOCKED, _MOST_OTHERS, _MOST_BEADS, _NAMED_BEADS = 9000, 3000, 200, 20
# The histogram shares the cycles' axes, so that it zooms with them. In lengths of a cycle:
_HISTOGRAM_FROM, _HISTOGRAM_TO = 1.06, 1.5

_Figures = dict[str, hv.Overlay]


def overlaid_cycles(
    bead: uz.Blockages, sites: pd.DataFrame | None = None, name: str = ""
) -> hv.Overlay:
    """Plot all cycles over one another, with the histogram of the blockages' heights beside them.

    Parameters
    ----------
    bead : Blockages
        From `blockages`.
    sites : DataFrame, optional
        This bead's rows of `IdentifiedBeads.sites`, which are drawn as lines.
    name : str
        For the title.

    Returns
    -------
    holoviews.Overlay
        Each cycle's zero and drift are taken out. Many frames are thinned.
    """
    height = bead.height
    seconds, top = height.shape[1] * bead.cycles.dt, bead.open_height
    left, right = _HISTOGRAM_FROM * seconds, _HISTOGRAM_TO * seconds
    edges = np.arange(0, 1.01 * top, max(2 * bead.peak_width, top / 250))
    counts = np.histogram(bead.events["height_nm"], edges)[0]
    count_ticks = _round_ticks(max(counts.max(), 2), 2)
    per_event = (right - left) / max(counts.max(), count_ticks[-1])
    filled = counts > 0
    bars = (left + 0 * counts, edges[:-1], left + per_event * counts, edges[1:])
    histogram = hv.Rectangles(
        tuple(each[filled] for each in bars), [_TIME, _HEIGHT, "bar_end", "bar_top"]
    )
    layers = [
        _frames(height, bead.cycles.dt, (height > 0.02 * top) & (height < 0.96 * top)),
        style.line([left] * 2, [0, top], (_TIME, _HEIGHT), style.NEUTRAL, line_width=1),
    ]
    for status, (label, colour, dash) in _SITES.items() if sites is not None else ():
        if len(at := _of(sites, status)["expected_nm"].to_numpy()):
            x, y = np.tile([0, right, np.nan], len(at)), at.repeat(3)
            look = {"line_dash": dash, "line_width": 1, "line_alpha": 0.8}
            layers.append(style.line(x, y, (_TIME, _HEIGHT), colour, label, **look))
    layers.append(
        style.styled(histogram, color=style.ONE_WAY, line_color=style.ONE_WAY, line_width=0.5)
    )
    if sites is not None and len(extra := _of(sites, "extra")["height_nm"]):
        marks = hv.Scatter((np.full(len(extra), right), extra), _TIME, _HEIGHT, label="Extra peak")
        layers.append(style.styled(marks, color=style.WRONG, marker="diamond", size=8))
    ticks = [(time, f"{time:g}") for time in _round_ticks(0.99 * seconds, 5)]
    ticks += [
        (left + per_event * count, f"{count:g}") for count in count_ticks[1:] if count % 1 == 0
    ]
    return style.figure(
        layers,
        f"{bead.used:,} cycles{f' of {name}' * bool(name)}\nA flat stretch is a bound oligo",
        xlim=(0, 1.02 * right),
        ylim=(-0.07 * top, 1.16 * top),
        xticks=ticks,
        xlabel="Time in the cycle (s); on the right, blockages at each height",
        shared_axes=False,
    )


def _frames(height: Any, dt: float, is_blocked: Any) -> hv.Scatter:
    """The open and the closed frames are many and alike, so fewer of them are kept."""
    rng, kept = np.random.default_rng(0), []
    for which, most in (
        (is_blocked, _MOST_BLOCKED),
        (~is_blocked & ~np.isnan(height), _MOST_OTHERS),
    ):
        frames = np.flatnonzero(which)
        kept.append(frames if len(frames) <= most else rng.choice(frames, most, replace=False))
    rows, frames = np.unravel_index(np.concatenate(kept), height.shape)
    data = (frames * dt).astype(np.float32), height[rows, frames].astype(np.float32)
    dots = hv.Scatter(data, _TIME, _HEIGHT)
    return style.styled(dots, color=style.ONE_WAY, size=1.6, fill_alpha=0.45, line_alpha=0)


def _round_ticks(highest: float, about: int) -> list[float]:
    steps = 10 ** np.floor(np.log10(highest / about)) * np.array([1, 2, 5, 10])
    step = steps[abs(np.log(steps * about / highest)).argmin()]
    return np.arange(0, highest + step / 1000, step).round(6).tolist()


def _of(sites: Any, status: str) -> pd.DataFrame:
    return sites[sites["status"] == status]


def _by_peak(
    bead: uz.Blockages, value: Any, error: Any, axis: hv.Dimension, title: str
) -> hv.Overlay:
    height, dimensions = bead.peaks["height_nm"].to_numpy(), (_HEIGHT, axis)
    bars = np.column_stack([np.maximum(value - error, 0), value + error, np.nan * value]).ravel()
    return style.figure(
        [
            style.points(height, value, error, dimensions, style.ONE_WAY, size=5),
            style.line(height.repeat(3), bars, dimensions, style.ONE_WAY, line_width=1),
        ],
        title,
        xlim=(0, bead.open_height),
        ylim=(0, style.limits(bars, include=0)[1]),
        shared_axes=False,
    )


def _field(field: uz.FieldOfView, shown: str) -> hv.Overlay:
    names = list(field)
    first = names.index(shown) // _MOST_BEADS * _MOST_BEADS if shown in names else 0
    names = names[first : first + _MOST_BEADS]
    peaks = pd.concat(
        [field[name].peaks.assign(row=row) for row, name in enumerate(names, first + 1)]
    )
    size = 7 if len(names) <= _NAMED_BEADS else 3
    layers = [
        style.styled(
            hv.Scatter((part["height_nm"], part["row"]), _HEIGHT, _BEAD, label=label),
            color=colour,
            size=size * share,
            line_alpha=0,
            **style.hover(_HEIGHT, _BEAD),
        )
        for part, label, colour, share in (
            (peaks[peaks["rate"] < 0.15], "In fewer cycles", style.NEUTRAL, 0.6),
            (peaks[peaks["rate"] >= 0.15], "In 15% or more", style.ONE_WAY, 1),
        )
    ]
    named = list(enumerate(names, first + 1))
    ticks: dict[str, Any] = {"yticks": named} if len(names) <= _NAMED_BEADS else {}
    return style.figure(
        layers,
        "Peaks of each bead\nBeads with one hairpin share a pattern",
        xlim=(0, max(field[name].open_height for name in names)),
        ylim=(first + 0.2 - 0.15 * len(names), first + len(names) + 0.7),
        invert_yaxis=True,
        shared_axes=False,
        **ticks,
    )


def _chosen(beads: Any, shown: str | None) -> str:
    """A bead that was set aside has no figure, and the error says why."""
    name = next(iter(beads)) if shown is None else shown
    try:
        beads[name]
    except KeyError as error:
        raise ValueError(error.args[0]) from None
    return name


@figures.register
def _of_bead(
    bead: uz.Blockages, sites: pd.DataFrame | None = None, title: str = "", **_: object
) -> _Figures:
    rate, rate_se, duration, duration_se = (
        bead.peaks[name].to_numpy() for name in ("rate", "rate_se", "duration_s", "duration_se_s")
    )
    return {
        "cycles": overlaid_cycles(bead, sites, title),
        "rates": _by_peak(bead, rate, rate_se, _RATE, "Blockage rates\nA mismatch blocks seldom"),
        "durations": _by_peak(
            bead, duration, duration_se, _DURATION, "Blockage durations\nThe mean stay at each peak"
        ),
    }


@figures.register
def _of_field(field: uz.FieldOfView, shown: str | None = None, **_: object) -> _Figures:
    name = _chosen(field, shown)
    return _of_bead(field[name], title=name) | _overview(field, name)


@figures.register
def _of_identified(table: uz.IdentifiedBeads, shown: str | None = None, **_: object) -> _Figures:
    field, sites = table.blockages, table.sites
    name = _chosen(field, shown)
    row = table[table["bead"] == name].iloc[0]
    title = f"{name}, {row['name'] if row['match'] else row['note']}"
    return _of_bead(field[name], sites[sites["bead"] == name], title) | _overview(field, name)


def _overview(field: uz.FieldOfView, shown: str) -> _Figures:
    return {"beads": _field(field, shown)} if len(field) > 1 else {}


@figures.register
def _of_cycles(cycles: uz.Cycles, title: str = "", **_: object) -> _Figures:
    try:
        return {"cycles": overlaid_cycles(uz.blockages(cycles), name=title)}
    except ValueError as error:
        dots = _frames(cycles.height, cycles.dt, ~np.isnan(cycles.height))
        heading = f"Cycles as they were recorded\n{str(error).partition(':')[0].capitalize()}"
        return {"cycles": style.figure([dots], heading, shared_axes=False)}


@figures.register
def _of_beads(beads: uz.Beads, shown: str | None = None, **_: object) -> _Figures:
    name = _chosen(beads, shown)
    return _of_cycles(beads[name], name)
