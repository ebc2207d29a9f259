"""A read from oligos' blockages, and how well such a read would go."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures

_MARGIN_BASES, _MOST_LETTERS, _MOST_EVENTS, _MOST_LABELS = 4, 130, 20_000, 64
# Its own dimension keeps these plots off the axis that those of other molecules share.
_BASE = hv.Dimension("hairpin_base", label="Base of the hairpin")
_ROW = hv.Dimension("row", label="Oligo")
_OLIGO = hv.Dimension("oligo", label="Oligo")
_CONFIDENCE = hv.Dimension("confidence", label="Confidence")
_ERROR = hv.Dimension("error", label="Error, εᵢ")
_MEAN_ERROR = hv.Dimension("error", label="Mean error, ε")
_CYCLES = hv.Dimension("cycles", label="Cycles for each oligo")
_LOOKS = {
    "site": ("At a site", style.ONE_WAY),
    "reference": ("Reference", style.TWO_WAY_THEORY),
    "stray": ("Stray", style.WRONG),
}


def events_under_bases(
    read: uz.BlockageRead, truth: str | None = None, bases: tuple[int, int] | None = None
) -> hv.Overlay:
    """Plot each oligo's events under the called bases and their confidence.

    Parameters
    ----------
    read : BlockageRead
        From `decode_blockages`.
    truth : str, optional
        The whole hairpin. Its letters are drawn above the calls, and wrong calls in pink.
    bases : (int, int), optional
        The first and the last base on show. By default, the start of what was read.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    unknown = np.flatnonzero(read.unknown) + 1
    first, last = bases or (unknown[0] - _MARGIN_BASES, unknown[-1] + _MARGIN_BASES)
    first = max(first, 1)
    last = min(last, len(read.sequence), last if bases else first + _MOST_LETTERS - 1)
    table = read.to_frame()[first - 1 : last].rename(columns={"base": _BASE.name})
    rows = pd.Series(-np.arange(1, len(read.runs) + 1), index=read.runs["oligo"])
    # The rows above the events keep their share of the height, however many oligos there are.
    unit = max(len(rows) / 17, 0.5)
    bars, calls, truths = 2.5 * unit, 3.3 * unit, 4.5 * unit

    events = read.events[read.events["base"].between(first - 0.5, last + 0.5)]
    events = events[:: 1 + len(events) // _MOST_EVENTS]
    spread = np.random.default_rng(0).uniform(-0.3, 0.3, len(events))
    events = events.assign(row=rows[events["oligo"]].to_numpy() + spread)
    events = events.rename(columns={"base": _BASE.name})
    layers = [
        style.styled(
            hv.Scatter(events[events["origin"] == origin], _BASE, [_ROW, _OLIGO], label=label),
            color=colour,
            size=3.5,
            alpha=0.7,
            line_alpha=0,
            **style.hover(_BASE, _OLIGO),
        )
        for origin, (label, colour) in _LOOKS.items()
        if origin == "site" or (events["origin"] == origin).any()
    ]
    sites = read.sites[read.sites["base"].between(first, last)]
    ticks = (sites["base"], rows[sites["oligo"]], sites["oligo"])
    layers.append(
        style.styled(
            hv.Scatter(ticks, _BASE, [_ROW, _OLIGO], label="Site in the read"),
            marker="square",
            size=7 if len(rows) <= 32 else 4,
            fill_alpha=0,
            color=style.ONE_WAY_THEORY,
            line_width=1.5,
        )
    )
    new, at = table[~table["known"]], table[_BASE.name]
    for name, label, colour in (
        ("confidence_if_placed", "Confidence, if in place", "#CFCFCF"),
        ("confidence", "Confidence", style.NEUTRAL),
    ):
        x, height = new[_BASE.name], bars * new[name]
        boxes = hv.Rectangles(
            (x - 0.4, 0 * x, x + 0.4, height, new[name]),
            [_BASE, _ROW, "right", "top"],
            _CONFIDENCE,
            label=label,
        )
        look = {"color": colour, "line_alpha": 0, "show_legend": True}
        layers.append(style.styled(boxes, **look, **style.hover(_CONFIDENCE)))

    colours = np.where(table["known"], style.NEUTRAL, style.ONE_WAY)
    labels = [(0.5 * bars, "confidence"), (calls, "called")]
    if truth is not None:
        if len(truth) != len(read.sequence):
            raise ValueError(
                f"the truth has {len(truth):,} bases; the read, {len(read.sequence):,}"
            )
        true = np.array(list(truth.upper()[first - 1 : last]))
        colours = np.where(true == table["call"], colours, style.WRONG)
        layers.append(_letters(at, truths, true, np.full(len(at), style.NEUTRAL)))
        labels.append((truths, "true"))
    layers.append(_letters(at, calls, table["call"], colours))
    names = read.runs["oligo"] + np.where(read.runs["problem"] == "", "", " (?)")
    labels += list(zip(rows.tolist(), names, strict=True))[:: -(-len(rows) // _MOST_LABELS)]
    return style.figure(
        layers,
        "Base calls\nEach oligo's events lie under the last base of the word that it binds",
        xlim=(first - 0.5, last + 0.5),
        ylim=(-len(rows) - 0.7, labels[1 + (truth is not None)][0] + 0.8 * unit),
        yticks=labels,
        drag_tools=("xbox_zoom", "xpan"),
        min_height=int(min(260 + 14 * len(rows), 1150)),
        legend_position="bottom",
        shared_axes=False,
    )


def _letters(bases: Any, row: float, letters: Any, colours: Any) -> hv.Labels:
    columns = (bases, np.full(len(bases), row), letters, colours)
    return style.styled(
        hv.Labels(columns, [_BASE, _ROW], ["letter", "colour"]),
        text_color="colour",
        text_font_size="11px",
        text_font_style="bold",
    )


def blockage_error_by_base(study: uz.BlockageStudy) -> hv.Overlay:
    """Plot εᵢ along the sequence.

    Parameters
    ----------
    study : BlockageStudy
        From `blockage_study`.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bases, error = np.arange(1, len(study.sequence) + 1), study.error_by_base
    se = study.error_by_base_se
    return style.figure(
        style.measured(bases, error, se, (style.BASE, _ERROR), style.ONE_WAY, floor=0),
        "Error by base\nThe share of simulated reads in which each base is wrong",
        xlim=(0.5, len(bases) + 0.5),
        ylim=style.limits(error + se, 0.1, include=0),
        drag_tools=("xbox_zoom", "xpan"),
        shared_axes=False,
    )


def blockage_error_by_cycles(study: uz.BlockageStudy) -> hv.Overlay:
    """Plot the mean error against the number of cycles, and mark the chosen number.

    Parameters
    ----------
    study : BlockageStudy
        From `blockage_study`.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    cycles, error, se = study.by_cycles[["cycles", "error", "error_se"]].to_numpy().T
    chosen = float(study.settings["cycles"])  # type: ignore[arg-type]
    layers = style.measured(
        cycles, error, se, (_CYCLES, _MEAN_ERROR), style.ONE_WAY, floor=0, size=6
    )
    return style.figure(
        [*layers, style.marker(chosen)],
        "Error against cycles\nWhere more cycles stop helping; the line is at your number",
        logx=True,
        xlim=style.log_limits(cycles, [2, 500]),
        ylim=style.limits(error + se, 0.1, include=0),
        shared_axes=False,
    )


@figures.register
def _of_read(
    read: uz.BlockageRead, truth: str | None = None, bases: tuple[int, int] | None = None, **_: Any
) -> dict[str, hv.Overlay]:
    return {"events": events_under_bases(read, truth, bases)}


@figures.register
def _of_study(study: uz.BlockageStudy, **_: Any) -> dict[str, hv.Overlay]:
    return {"error": blockage_error_by_base(study), "cycles": blockage_error_by_cycles(study)}
