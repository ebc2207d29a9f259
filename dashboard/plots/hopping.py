"""A hairpin's hopping, and the states fitted to it."""

from typing import Any

import holoviews as hv
import numpy as np

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures
from dashboard.plots.folding import STATES, hairpin_lifetimes
from unzip_core._wording import state_names

_TRACE = (hv.Dimension("elapsed", label="Time (s)"), hv.Dimension("hop", label="Extension (nm)"))
_FORCE_TRACE = (_TRACE[0], hv.Dimension("pull", label="Force (pN)"))
_RATES = (
    hv.Dimension("leaves", label="Force of the state that is left (pN)"),
    hv.Dimension("hop_rate", label="Rate (1/s)"),
)
_SURVIVAL = (
    hv.Dimension("stay", label="Dwell time (s)"),
    hv.Dimension("left", label="Share longer"),
)
_MARKERS = ("square", "circle", "triangle", "diamond")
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
    return _trace(extension, dt, path, span, _TRACE)


def _trace(
    extension: np.ndarray, dt: float, path: np.ndarray | None, span: float | None, axes: Any
) -> hv.Overlay:
    rows = np.arange(0, len(extension), len(extension) // (_MAX_POINTS + 1) + 1)
    layers = [style.line(dt * rows, extension[rows], axes, style.ONE_WAY, line_width=1)]
    if path is not None:
        layers.append(style.line(dt * rows, path[rows], axes, style.ONE_WAY_THEORY))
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
    path = np.take(found.levels, found.states[first]) + found.baseline[first]
    axes = _FORCE_TRACE if found.unit == "pN" else _TRACE
    return _trace(found.extension[first], found.dt, path, None, axes)


def dwell_survival(found: uz.Hopping) -> hv.Overlay:
    """Plot the share of the dwells that outlast each time, beside an exponential.

    Parameters
    ----------
    found : Hopping
        From `hopping`.

    Returns
    -------
    holoviews.Overlay
        The points of a single state lie on a straight line.
    """
    layers, dwells = [], found.dwells
    for number, (state, (colour, theory)) in enumerate(_colours(len(found.levels)).items()):
        times = np.sort(dwells["duration"][dwells["state"] == number])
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
        "Survival of the states\nA single state gives a straight line",
        xlim=style.limits(dwells["duration"], include=0),
        ylim=(0.7 / max(len(dwells) / 2, 5), 2),
        logy=True,
        shared_axes=False,
    )


def _colours(count: int) -> dict[str, tuple[str, str]]:
    """Each state's name, and the colours of its points and its line."""
    others = iter(colour for colour in style.GROUPS if colour not in np.ravel([*STATES.values()]))
    names = map(str.capitalize, state_names(count))
    return {name: STATES.get(name) or (next(others),) * 2 for name in names}


def _rates(found: Any, fits: list[uz.Hopping]) -> hv.Overlay:
    """Each rate that differs from zero. Bell's lines go from one outer state to the other."""
    ways: dict[tuple[str, str], list[Any]] = {}
    for fit in fits:
        names = state_names(len(fit.levels))
        for row in fit.rate_table.query("rate > rate_se").itertuples():
            way = names[row.from_state], names[row.to_state]
            ways.setdefault(way, []).append((row.state_force, row.rate, row.rate_se))
    colours = {
        name.lower(): pair for fit in fits for name, pair in _colours(len(fit.levels)).items()
    }
    markers = dict(zip(colours, _MARKERS * 2, strict=False))
    layers, shown = [], []
    for (source, target), rows in ways.items():
        forces, rates, errors = np.transpose(rows)
        label, (colour, theory) = f"{_short(source)} → {_short(target)}", colours[source]
        bars = np.transpose(
            [rates / np.exp(errors / rates), rates * np.exp(errors / rates), rates * np.nan]
        )
        points = style.points(forces, rates, errors, _RATES, colour, label, size=7)
        layers += [
            style.line(forces.repeat(3), bars.ravel(), _RATES, colour, show_legend=False),
            points.opts(backend="bokeh", marker=markers[target], clone=True),
        ]
        shown.append((forces, bars.ravel()))
        if isinstance(found, uz.HoppingSeries) and len(colours) == 2:
            ends = np.array([forces.min(), forces.max()])
            line = np.exp(-np.polyval(found._lines[source != "folded"], ends))
            layers.append(style.line(ends, line, _RATES, theory, show_legend=False))
    all_forces, all_rates = zip(*shown, strict=True)
    low, high = style.log_limits(*all_rates)
    return style.figure(
        layers,
        "Rates\nForce speeds up opening, and slows down closing",
        xlim=style.limits(*all_forces, np.mean(all_forces[0]) + np.array([-0.1, 0.1])),
        ylim=(low, high * (high / low) ** 0.2),
        logy=True,
        shared_axes=False,
    )


def _short(state: str) -> str:
    """F, U, and I or I1, I2, …"""
    return state[0].upper() + state.partition(" ")[2]


@figures.register(uz.Hopping)
@figures.register(uz.HoppingSeries)
def _of_hopping(found: Any, predicted: uz.Folding | None = None, **_: Any) -> dict[str, hv.Overlay]:
    """Of a series, the trace is that of the most even force."""
    each = [found] if isinstance(found, uz.Hopping) else list(found.each.values())
    one = min(each, key=lambda one: (bool(one.problems), abs(one.open_fraction - 0.5)))
    drawn = {"hopping": fitted_hopping(one), "survival": dwell_survival(one)}
    table = found.table if "force" in found.table else found.table.assign(force=one.force)
    measured = table[table["two_state"]] if one.force else None
    # Where the states have forces of their own, or are more than two, the rates say it better.
    if predicted or (one.force and one.unit == "nm" and len(one.levels) == 2):
        drawn["lifetimes"] = hairpin_lifetimes(predicted, None, measured)
    sound = [
        fit for fit in each if not fit.problems and len(fit.rate_table.query("rate > rate_se"))
    ]
    if one.force and sound:
        drawn["rates"] = _rates(found, sound)
    return drawn


@figures.register
def _of_beads(found: uz.HoppingBeads, bead: object = None, **beside: Any) -> dict[str, hv.Overlay]:
    """Those of one bead: by default the first."""
    if bead is not None and bead not in found:
        raise ValueError(f"there is no bead {bead!r}; choose from {', '.join(map(str, found))}")
    return figures(found[next(iter(found)) if bead is None else bead], **beside)
