"""A hairpin's rips, and the work that they take."""

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures

_CURVE = (hv.Dimension("trap", label="Trap distance (nm)"), hv.Dimension("rip", label="Force (pN)"))
_WORK = (hv.Dimension("work", label="Work (kT)"), hv.Dimension("passes", label="Passes"))
_OF_A_RIP = (
    hv.Dimension("nucleotides", label="Nucleotides"),
    hv.Dimension("loading_rate", label="Loading rate (pN/s)"),
)
_WAYS = {"out": ("Out", style.ONE_WAY), "back": ("Back", style.GROUPS[1])}
_MAX_POINTS, _PASSES_SHOWN = 3000, 20


def rip_curves(found: uz.Rips) -> hv.Overlay:
    """Plot the passes out and back, with each rip marked.

    Parameters
    ----------
    found : Rips
        From `rips`.

    Returns
    -------
    holoviews.Overlay
        Up to twenty curves each way, and the rips of all.
    """
    layers, steps = [], found.steps
    for way, (label, colour) in _WAYS.items():
        passes = found.curves[found.curves["direction"] == way].groupby(
            ["pull", "pass"], sort=False
        )
        paths = [rows[["distance", "force"]].to_numpy() for _, rows in passes][:_PASSES_SHOWN]
        own = steps[steps["direction"] == way][:_MAX_POINTS]
        if not (paths or len(own)):
            continue
        columns = tuple(own[name] for name in ("distance", "force", "nucleotides", "loading_rate"))
        marks = hv.Scatter(columns, _CURVE[0], [_CURVE[1], *_OF_A_RIP], label=label)
        alpha = max(0.3, 1 / max(len(paths), 1))
        tips = style.hover(*_CURVE, *_OF_A_RIP)
        layers += [
            style.styled(
                hv.Path(paths, list(_CURVE)), color=colour, line_alpha=alpha, line_width=1
            ),
            style.styled(marks, color=colour, size=6, line_color=style.NEUTRAL, **tips),
        ]
    forces = np.append(steps["force"], found.half_force)
    near = found.curves[found.curves["force"].between(forces.min() - 3, forces.max() + 3)]
    low, high = style.limits(near["force"], forces)
    return style.figure(
        layers,
        "Force curves\nA dot marks each rip",
        xlim=style.limits(near["distance"], steps["distance"]),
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
