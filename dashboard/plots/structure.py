"""A hairpin's structure, drawn as a ladder from the end that opens first to the loop."""

from itertools import pairwise

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style

_PLANE = (hv.Dimension("along", label="Along the stem"), hv.Dimension("across", label="Across"))
_MOST_LETTERS = 150


def hairpin_structure(found: uz.Folding, force: float | None = None) -> hv.Overlay:
    """Draw the structure that was taken, with the fork on it.

    Parameters
    ----------
    found : Folding
        From `folding`.
    force : float, optional
        In pN. By default, the half force.

    Returns
    -------
    holoviews.Overlay
        The fork stands where it is likeliest at that force. At the half force, where the hairpin
        is as often open as folded, that is its place while folded.
    """
    hairpin, at = found.hairpin, found.half_force if force is None else force
    signs = np.array(list(hairpin.structure))
    left, right = np.flatnonzero(signs == "("), np.flatnonzero(signs == ")")[::-1]
    x, y = _layout(left, right, len(signs))
    energies = found.landscape(at)
    is_open = found.open_fraction(at) > 0.501
    fork = int((energies if is_open else energies[: found.barrier]).argmin())
    fork = max(fork, found.barrier) if is_open else fork
    before = np.append(x[left] - 0.5, x.max() + 0.7)

    def rungs(pairs: slice, colour: str, label: str) -> hv.Curve:
        # The last point draws nothing, but keeps the legend's sample when there is no such pair.
        ends = np.append(np.repeat(x[left[pairs]], 3), 0)
        heights = np.resize([0.65, -0.65, np.nan], len(ends))
        return style.line(ends, heights, _PLANE, colour, label, line_width=3, hover_tooltips=None)

    def mark(state: int, colour: str, label: str, **look: object) -> hv.Curve:
        ends = [before[state]] * 2, [-2.2, 2.2]
        return style.line(*ends, _PLANE, colour, label, hover_tooltips=None, **look)

    layers = [
        style.line(x, y, _PLANE, style.NEUTRAL, line_alpha=0.35, hover_tooltips=None),
        rungs(slice(fork, None), style.ONE_WAY, "Closed"),
        rungs(slice(fork), style.RETURN, "Open"),
        mark(found.barrier, style.NEUTRAL, "Barrier", line_dash="dashed"),
        mark(fork, style.ONE_WAY_THEORY, "Fork", line_width=3),
    ]
    letters = list(hairpin.sequence) if len(signs) <= _MOST_LETTERS else [""] * len(signs)
    texts = np.append(x, x[[0, -1]] - 1), np.append(y, y[[0, -1]]), [*letters, "5′", "3′"]
    labels = hv.Labels(texts, list(_PLANE), "letter")
    size = "9pt" if np.ptp(x) < 36 else "7pt"
    layers.append(style.styled(labels, text_font_size=size, text_color=style.NEUTRAL))
    height = max(abs(y).max(), 2.5)
    return style.figure(
        layers,
        f"Structure\nThe fork at {at:.1f} pN: {fork} of {len(left)} pairs are open",
        xlim=(x.min() - 2, x.max() + 2),
        ylim=(-height - 0.7, 1.35 * height + 1),
        xaxis=None,
        yaxis=None,
        show_grid=False,
        left_border=12,
        shared_axes=False,
    )


def _layout(left: np.ndarray, right: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The 5′ strand runs along the top. Unpaired bases bow outwards, and the tails splay."""
    x, y = np.zeros((2, length))
    gaps = np.maximum(np.diff(left), -np.diff(right))
    columns = np.append(0, np.cumsum((gaps + 1) / 2 + (gaps > 1) / 2))
    for strand, side in ((left, 1), (right, -1)):
        x[strand], y[strand] = columns, side
        for start, stop in pairwise(strand):
            between = np.arange(start + side, stop, side)
            share = (between - start) / (stop - start)
            x[between] = x[start] + share * (x[stop] - x[start])
            y[between] = side * (1 + 0.7 * np.sqrt(len(between)) * np.sin(np.pi * share))
        tail = np.arange(strand[0] - side, -1 if side > 0 else length, -side)
        steps = abs(tail - strand[0])
        x[tail], y[tail] = -0.8 * steps, side * (1 + 0.6 * np.sqrt(steps))
    loop = np.arange(left[-1] + 1, right[-1])
    radius = max(1.3, (len(loop) + 3) / (2 * np.pi))
    widest = np.pi - np.arcsin(1 / radius)
    angles = np.linspace(widest, -widest, len(loop) + 2)[1:-1]
    x[loop] = columns[-1] + radius * (np.cos(angles) - np.cos(widest))
    y[loop] = radius * np.sin(angles)
    return x, y
