"""A hairpin: its landscape and lifetimes, its hopping, and its rips."""

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style

_LANDSCAPE = (
    hv.Dimension("stretched", label="Extension (nm)"),
    hv.Dimension("free_energy", label="Free energy (kT)"),
)
_TRACE = (hv.Dimension("elapsed", label="Time (s)"), hv.Dimension("hop", label="Extension (nm)"))
_LIFETIME = (hv.Dimension("held", label="Force (pN)"), hv.Dimension("life", label="Lifetime (s)"))
_SURVIVAL = (
    hv.Dimension("stay", label="Dwell time (s)"),
    hv.Dimension("left", label="Share longer"),
)
_CURVE = (hv.Dimension("trap", label="Trap distance (nm)"), hv.Dimension("rip", label="Force (pN)"))
_WORK = (hv.Dimension("work", label="Work (kT)"), hv.Dimension("passes", label="Passes"))
_STATES = {
    "Folded": (style.ONE_WAY, style.ONE_WAY_THEORY),
    "Unfolded": (style.GROUPS[2], style.TWO_WAY_THEORY),
}
_WAYS = {"out": ("Out", style.ONE_WAY), "back": ("Back", style.GROUPS[1])}
_MAX_POINTS, _PASSES_SHOWN, _TRANSITIONS_SHOWN = 3000, 20, 40


def hairpin_landscape(found: uz.Folding, force: float) -> hv.Overlay:
    """Plot the free energy of a hairpin's states at a force, beside that at its half force.

    Parameters
    ----------
    found : Folding
        From `folding`.
    force : float
        In pN.

    Returns
    -------
    holoviews.Overlay
        Against the extension that each state has at the half force.
    """
    balanced, energies = found.table(found.half_force), found.landscape(force)
    x, level = balanced["extension_nm"].to_numpy(), balanced["energy_kT"].to_numpy()
    layers = [
        style.line(x, energies, _LANDSCAPE, style.ONE_WAY_THEORY, "At this force", line_width=2.5),
        style.line(x, level, _LANDSCAPE, style.NEUTRAL, "At the half force", line_dash="dashed"),
    ]
    # In round steps, so that the axis stands still while the landscape tilts.
    low, high = np.array(style.limits(energies, level, [-3, 3])) / 5
    return style.figure(
        layers,
        "Free-energy landscape\nForce tilts it towards the unfolded end",
        xlim=style.limits(x),
        ylim=(5 * np.floor(low), 5 * np.ceil(high + 0.1 * (high - low))),
        shared_axes=False,
    )


def hairpin_lifetimes(
    found: uz.Folding | None, force: float | None = None, measured: pd.DataFrame | None = None
) -> hv.Overlay:
    """Plot how long each state lasts, against the force.

    Parameters
    ----------
    found : Folding, optional
        The prediction, as lines.
    force : float, optional
        In pN, to be marked.
    measured : pandas.DataFrame, optional
        The table of `hopping` at several forces, as points.

    Returns
    -------
    holoviews.Overlay
        The two lines cross at the half force.
    """
    own = np.zeros(0) if measured is None else measured["force"].to_numpy()
    span = style.limits(own, found.half_force + np.array([-2, 2]) if found else [])
    forces = np.linspace(max(span[0], 0), span[1], 25 if found else 0)
    times = np.reshape([found.lifetimes(each) for each in forces if found], (-1, 2)).T
    layers, shown = [], [times]
    for (state, (colour, theory)), predicted in zip(_STATES.items(), times, strict=True):
        layers += [style.line(forces, predicted, _LIFETIME, theory, state)] if found else []
        if measured is not None:
            life, se = (measured[f"{state.lower()}_lifetime{end}"] for end in ("", "_se"))
            layers.append(style.points(own, life, se, _LIFETIME, colour, state, size=7))
            shown.append(life.to_numpy())
    low, high = style.log_limits(*shown)
    return style.figure(
        [*layers, style.marker(force)],
        "Lifetimes\nThey are equal at the half force",
        xlim=span,
        ylim=(low, high * (high / low) ** 0.2),
        logy=True,
        shared_axes=False,
    )


def hopping_trace(
    extension: np.ndarray, dt: float, path: np.ndarray | None = None, span: float | None = None
) -> hv.Overlay:
    """Plot an extension at constant force against time.

    Parameters
    ----------
    extension : ndarray
        In nm.
    dt : float
        The time between its samples, in seconds.
    path : ndarray, optional
        The fitted level at each sample.
    span : float, optional
        The hairpin's full length in nm, to keep the axis from following the samples.

    Returns
    -------
    holoviews.Overlay
        Up to 3,000 of the samples.
    """
    rows = np.arange(0, len(extension), len(extension) // (_MAX_POINTS + 1) + 1)
    layers = [style.line(dt * rows, extension[rows], _TRACE, style.ONE_WAY, line_width=1)]
    if path is not None:
        layers.append(style.line(dt * rows, path[rows], _TRACE, style.ONE_WAY_THEORY))
    caption = (
        "Simulated at this force" if path is None else "The trace's start, and the fitted states"
    )
    return style.figure(
        layers,
        f"Hopping\n{caption}",
        xlim=(0, dt * len(extension)),
        ylim=style.limits(extension[rows] if span is None else [-3, span + 3]),
        show_legend=False,
        shared_axes=False,
    )


def fitted_hopping(found: uz.Hopping) -> hv.Overlay:
    """Plot the first hops of a trace, under the fitted states.

    Parameters
    ----------
    found : Hopping
        From `hopping`.

    Returns
    -------
    holoviews.Overlay
        As much of the trace as holds 40 transitions.
    """
    changes = np.append(np.flatnonzero(np.diff(found.states)), len(found.states))
    first = slice(changes[: _TRANSITIONS_SHOWN + 1][-1])
    return hopping_trace(
        found.extension[first], found.dt, np.take(found.levels, found.states[first])
    )


def dwell_survival(found: uz.Hopping) -> hv.Overlay:
    """Plot the share of the dwells that outlast each time, beside an exponential.

    Parameters
    ----------
    found : Hopping
        From `hopping`.

    Returns
    -------
    holoviews.Overlay
        For two states the points lie on straight lines.
    """
    layers, dwells = [], found.dwells
    for number, (state, (colour, theory)) in enumerate(_STATES.items()):
        times = np.sort(dwells["duration"][dwells["state"].isin([number, state.lower()])])
        share = 1 - np.arange(len(times)) / max(len(times), 1)
        rows = np.unique(len(times) - np.geomspace(1, max(len(times), 1), 200).astype(int))[
            : len(times)
        ]
        beyond = times[rows] - times[:1]
        expected = np.exp(-beyond / max(np.mean(times - times[:1]), found.dt)) if len(times) else []
        layers += [
            style.points(times[rows], share[rows], 0 * beyond, _SURVIVAL, colour, state, size=3),
            style.line(times[rows], expected, _SURVIVAL, theory, show_legend=False),
        ]
    return style.figure(
        layers,
        "Survival of the states\nTwo states give straight lines",
        xlim=style.limits(dwells["duration"], include=0),
        ylim=(0.7 / max(len(dwells) / 2, 5), 2),
        logy=True,
        shared_axes=False,
    )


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
