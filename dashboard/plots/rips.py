"""A hairpin's rips, and the work that they take."""

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures

_CURVE = (hv.Dimension("trap", label="Trap distance (nm)"), hv.Dimension("rip", label="Force (pN)"))
_WORK = (hv.Dimension("work", label="Work (kT)"), hv.Dimension("passes", label="Passes"))
_WAYS = {"out": ("Out", style.ONE_WAY), "back": ("Back", style.GROUPS[1])}
_MAX_POINTS, _PASSES_SHOWN = 3000, 20


def rip_curves(found: uz.Rips) -> hv.Overlay:
    """Plot the passes out and back, with each first rip marked.

    Parameters
    ----------
    found : Rips
        From `rips`.

    Returns
    -------
    holoviews.Overlay
        Up to twenty curves each way, and the rips of all.
    """
    layers, table = [], found.table
    for way, (label, colour) in _WAYS.items():
        passes = found.curves[found.curves["direction"] == way].groupby(
            ["pull", "pass"], sort=False
        )
        paths = [rows[["distance", "force"]].to_numpy() for _, rows in passes][:_PASSES_SHOWN]
        own = table[table["direction"] == way][:_MAX_POINTS]
        marks = hv.Scatter((own["distance_nm"], own["force_pN"]), *_CURVE, label=label)
        layers += [
            style.styled(hv.Path(paths, list(_CURVE)), color=colour, line_alpha=0.3, line_width=1),
            style.styled(
                marks, color=colour, size=5, line_color=style.NEUTRAL, **style.hover(*_CURVE)
            ),
        ]
    near = found.curves[(found.curves["force"] - found.half_force).abs() < 4]
    low, high = style.limits(near["force"], table["force_pN"])
    return style.figure(
        layers,
        "Force curves\nA dot marks the first rip of each pass",
        xlim=style.limits(near["distance"], table["distance_nm"]),
        ylim=(low, high + 0.12 * (high - low)),
        shared_axes=False,
    )


def work_distributions(found: uz.Rips) -> hv.Overlay:
    """Plot the work of the passes out and back.

    Parameters
    ----------
    found : Rips
        From `rips`.

    Returns
    -------
    holoviews.Overlay
        The two histograms cross at the reversible work, which is marked.
    """
    table, layers, most = found.table, [], 1
    span = style.limits(table["work_kT"], found.reversible_work + np.array([-2, 2]))
    edges = np.linspace(*span, int(np.clip(2 * np.sqrt(len(table)), 8, 40)))
    for way, (label, colour) in _WAYS.items():
        counts = np.histogram(table["work_kT"][table["direction"] == way], edges)[0]
        bars = hv.Area((np.repeat(edges, 2)[1:-1], np.repeat(counts, 2)), *_WORK, label=label)
        layers.append(style.styled(bars, color=colour, fill_alpha=0.5, line_color=colour))
        most = max(most, counts.max())
    return style.figure(
        [*layers, style.marker(found.reversible_work)],
        "Work distributions\nThey cross at the reversible work",
        xlim=span,
        ylim=(0, 1.25 * most),
        shared_axes=False,
    )


@figures.register
def _(found: uz.Rips, **_: object) -> dict[str, hv.Overlay]:
    return {"rip_curves": rip_curves(found), "work": work_distributions(found)}
