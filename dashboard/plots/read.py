"""One read against the truth."""

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_CLOSE_UP_BASES = 29  # As many as fit a phone.
_CONFIDENCE = hv.Dimension("confidence", label="Confidence")
_LETTERS = [hv.Dimension("true", label="True"), hv.Dimension("called", label="Called")]
# Its own dimension keeps the close-up off the axis that the other plots share.
_NEARBY_BASE = hv.Dimension("nearby_base", label="Base, i (around the selected one)")
_CALLED_ROW, _TRUE_ROW = 1.14, 1.32


def read_table(read: uz.Decoding, truth: str) -> pd.DataFrame:
    letters = uz.weak_strong(truth) if read.alphabet == "WS" else truth.upper()
    return pd.DataFrame(
        {
            "base": np.arange(1, len(read.sequence) + 1),
            "true": list(letters[: len(read.sequence)]),
            "called": list(read.sequence),
            "confidence": read.confidence,
        }
    )


def read_confidence(read: uz.Decoding, truth: str, region: Region | None = None) -> hv.Overlay:
    """Plot the probability of each call, and mark the wrong ones.

    Parameters
    ----------
    read : Decoding
        From `decode`.
    truth : str
        The true sequence.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    bins = Bins(len(read.sequence), region)
    table = read_table(read, truth)
    wrong = (table["true"] != table["called"]).to_numpy()
    if bins.width == 1:
        table, wrong = table[bins.span], wrong[bins.span]
    else:
        table = pd.DataFrame(
            {"base": bins.bases, "true": "…", "called": "…", "confidence": bins.of(read.confidence)}
        )
        wrong = bins.of(wrong, "max")
    hover = style.hover(style.BASE, *_LETTERS, _CONFIDENCE)
    layers = [
        style.styled(
            hv.Scatter(table[rows], style.BASE, [_CONFIDENCE, *_LETTERS], label=label),
            **look,
            **hover,
        )
        for rows, label, look in (
            (~wrong, "Right", {"color": style.ONE_WAY, "size": 3}),
            (wrong, "Wrong", {"color": style.WRONG, "size": 8, "marker": "x", "line_width": 2}),
        )
    ]
    title = "Posterior probability\nHow sure each call is, and which are wrong"
    return style.along_sequence(layers, bins, title, ylim=(0, 1.05), legend_position="bottom_right")


def read_close_up(read: uz.Decoding, truth: str, region: Region | None = None) -> hv.Overlay:
    """Spell out the called and the true bases around the selected one.

    Parameters
    ----------
    read : Decoding
        From `decode`.
    truth : str
        The true sequence.
    region : Region, optional
        The bases on show, and the selected one.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    length = len(read.sequence)
    region = (region or Region(1, length))._around(_CLOSE_UP_BASES, length)
    table = read_table(read, truth)[region.first - 1 : region.last].rename(
        columns={"base": _NEARBY_BASE.name}
    )
    table["colour"] = np.where(table["true"] == table["called"], style.ONE_WAY, style.WRONG)
    bases = table[_NEARBY_BASE.name]
    bars = hv.Spikes(table, _NEARBY_BASE, [_CONFIDENCE, *_LETTERS, "colour"])
    letters = hv.Labels(
        (
            np.tile(bases, 2),
            np.repeat([_CALLED_ROW, _TRUE_ROW], len(table)),
            [*table["called"], *table["true"]],
            [*table["colour"], *[style.NEUTRAL] * len(table)],
        ),
        [_NEARBY_BASE, _CONFIDENCE],
        ["letter", "colour"],
    )
    layers = [
        style.styled(
            bars, color="colour", line_width=7, **style.hover(_NEARBY_BASE, *_LETTERS, _CONFIDENCE)
        ),
        style.styled(letters, text_color="colour", text_font_size="14px", text_font_style="bold"),
        style.marker(region.selected),
    ]
    return style.figure(
        layers,
        "Base calls\nThe called letters under the true ones",
        xlim=(region.first - 0.5, region.last + 0.5),
        ylim=(0, 1.45),
        yticks=[(0, "0"), (0.5, "0.5"), (1, "1"), (_CALLED_ROW, "called"), (_TRUE_ROW, "true")],
        show_grid=False,
        show_legend=False,
        shared_axes=False,
    )
