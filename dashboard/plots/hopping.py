"""A hairpin's hopping, and the states fitted to it."""

from typing import Any

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures
from dashboard.plots.folding import STATES, hairpin_lifetimes

_TRACE = (hv.Dimension("elapsed", label="Time (s)"), hv.Dimension("hop", label="Extension (nm)"))
_SURVIVAL = (
    hv.Dimension("stay", label="Dwell time (s)"),
    hv.Dimension("left", label="Share longer"),
)
_MAX_POINTS, _TRANSITIONS_SHOWN = 3000, 40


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
    for number, (state, (colour, theory)) in enumerate(STATES.items()):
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


@figures.register(uz.Hopping)
@figures.register(uz.HoppingSeries)
def _figures(found: Any, predicted: uz.Folding | None = None, **_: Any) -> dict[str, hv.Overlay]:
    """Of a series, the trace is that of the most even force."""
    each = [found] if isinstance(found, uz.Hopping) else found.each.values()
    one = min(each, key=lambda one: (not one.two_state, abs(one.open_fraction - 0.5)))
    drawn = {"hopping": fitted_hopping(one), "survival": dwell_survival(one)}
    if predicted or one.force:
        table = found.table if "force" in found.table else found.table.assign(force=one.force)
        measured = table[table["two_state"]] if one.force else None
        drawn["lifetimes"] = hairpin_lifetimes(predicted, None, measured)
    return drawn
