"""A hairpin's hopping at constant force, measured from its extension."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any, overload

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._notices import notify_untimed
from unzip_core._wording import counted, with_error
from unzip_core.constant_force.inference.motor import steady_ascent
from unzip_core.data.copies import checksums
from unzip_core.data.pull import Pull
from unzip_core.data.stated_force import mean_force
from unzip_core.data.times import in_seconds
from unzip_core.data.trace import Trace, at_force
from unzip_core.hairpins.hopping.two_states import fit_two_states
from unzip_core.io import clocks
from unzip_core.io.runs import constant_force
from unzip_core.io.traces import read_extensions
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, as_conditions

_FEWEST_SAMPLES, _MOST_SAMPLES = 20, 5 * 10**7


@dataclass(frozen=True, eq=False, repr=False)
class Hopping:
    """Two states fitted to a trace, from `hopping`. ``print`` gives it in words.

    Unless `two_state` holds, the numbers only describe the best such fit, and may be NaN.

    Attributes
    ----------
    lifetimes, lifetimes_se : (float, float)
        Of the folded and the unfolded state in seconds, corrected for missed events.
    extension_change, extension_change_se : float
        From the folded to the unfolded level, in nm.
    open_fraction, open_fraction_se : float
        The share of the time that it spends unfolded.
    levels : (float, float)
        The mean extension of each state, in nm.
    extension : ndarray
        The samples in nm, with the runs end to end. NaN marks a missing one.
    states : ndarray
        The likeliest path: 0 for folded and 1 for unfolded, at each sample.
    dt : float
        The time between samples, in seconds.
    dead_time : float
        Events up to this many seconds are left out of `states` and `dwells`.
    dwells : pandas.DataFrame
        Each stay from one transition to the next: state, duration and start, in seconds.
    transitions : int
        How many were seen.
    problems : tuple of str
        Why two states do not describe the data. Empty if they do.
    force : float or None
        In pN, if it was given or the files state it.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> found = uz.hopping(uz.simulate(hairpin, uz.Model(14), dt=1e-4, noise_floor=2, seed=1))
    >>> found.verdict
    'Two states describe the data.'
    """

    lifetimes: tuple[float, float]
    lifetimes_se: tuple[float, float]
    extension_change: float
    extension_change_se: float
    open_fraction: float
    open_fraction_se: float
    levels: tuple[float, float]
    extension: Floats
    states: np.ndarray
    dt: float
    dead_time: float
    dwells: pd.DataFrame
    transitions: int
    problems: tuple[str, ...]
    force: float | None = None

    @property
    def two_state(self) -> bool:
        """Whether two states with exponential dwells describe the data."""
        return not self.problems

    @property
    def verdict(self) -> str:
        """The same in a sentence, with what is wrong."""
        if self.two_state:
            return "Two states describe the data."
        return f"Two states do not describe the data: {'; '.join(self.problems)}."

    @property
    def table(self) -> pd.DataFrame:
        """The numbers with their errors, and the verdict, as one row."""
        measured = {
            "folded_lifetime": (self.lifetimes[0], self.lifetimes_se[0]),
            "unfolded_lifetime": (self.lifetimes[1], self.lifetimes_se[1]),
            "extension_change": (self.extension_change, self.extension_change_se),
            "open_fraction": (self.open_fraction, self.open_fraction_se),
        }
        row: dict[str, object] = {}
        for name, (value, error) in measured.items():
            row |= {name: value, f"{name}_se": error}
        others = ("transitions", "two_state", "verdict")
        return pd.DataFrame([row | {name: getattr(self, name) for name in others}])

    def __repr__(self) -> str:
        if not self.two_state:
            return self.verdict
        folded, unfolded = map(_seconds, self.lifetimes, self.lifetimes_se)
        percent = with_error(100 * self.open_fraction, 100 * self.open_fraction_se)
        return (
            f"{self.verdict} It stays folded for {folded} and unfolded for {unfolded}, from "
            f"{counted(self.transitions, 'transition')}. The states are "
            f"{with_error(self.extension_change, self.extension_change_se)} nm apart, and it is "
            f"open {percent}% of the time."
        )


@dataclass(frozen=True, eq=False, repr=False)
class HoppingSeries:
    """Bell's law fitted to the lifetimes at several forces, from `hopping`.

    Attributes
    ----------
    half_force, half_force_se : float
        In pN: where both states last equally long.
    half_lifetime, half_lifetime_se : float
        How long they last there, in seconds.
    barrier_distance, barrier_distance_se : float
        From the folded state to the barrier, in nm.
    each : dict
        The `Hopping` at each force. Only those with two states enter the fit.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> traces = {f: uz.simulate(hairpin, uz.Model(f), dt=1e-4, seed=1) for f in (13.7, 14.3)}
    >>> round(uz.hopping(traces).half_force)
    14
    """

    half_force: float
    half_force_se: float
    half_lifetime: float
    half_lifetime_se: float
    barrier_distance: float
    barrier_distance_se: float
    each: dict[float, Hopping]

    @property
    def table(self) -> pd.DataFrame:
        """The force in pN and the columns of `Hopping.table`, with a row for each force."""
        rows = {force: found.table for force, found in self.each.items()}
        return pd.concat(rows, names=["force"]).reset_index("force").reset_index(drop=True)

    def __repr__(self) -> str:
        left_out = "".join(
            f" Left out, at {force:g} pN: {'; '.join(found.problems)}."
            for force, found in self.each.items()
            if not found.two_state
        )
        return (
            f"It is open half of the time at {with_error(self.half_force, self.half_force_se)} pN. "
            f"Each state then lasts {_seconds(self.half_lifetime, self.half_lifetime_se)}. The "
            f"barrier lies {with_error(self.barrier_distance, self.barrier_distance_se)} nm from "
            f"the folded state.{left_out}"
        )


@overload
def hopping(
    trace: Mapping[float, Any], conditions: Conditions | Model | None = None, **reading: Any
) -> HoppingSeries: ...
@overload
def hopping(
    trace: Trace | Pull | np.ndarray, conditions: Conditions | Model | None = None, **reading: Any
) -> Hopping: ...
@overload
def hopping(
    trace: object, conditions: Conditions | Model | None = None, **reading: Any
) -> Hopping | HoppingSeries: ...
def hopping(
    trace: object, conditions: Conditions | Model | None = None, **reading: Any
) -> Hopping | HoppingSeries:
    """Fit two states to the extension at constant force, and say whether two are enough.

    A hidden Markov model gives the path. Events shorter than a dead time are dropped from it,
    and the lifetimes are corrected for them.

    Parameters
    ----------
    trace : Trace, Pull, array_like, file, or dict
        An array holds extensions in nm, and needs `dt`. A file, or a list of them, is whatever
        `read_trace` takes, but needs no zero. A dict maps forces in pN to any of these. Files
        that state their force, in a header or a column, are sorted by it.
    conditions : Conditions or Model, optional
        Gives k_BT for several forces. Positions in bp that do not know their length in nm are
        converted with it: by a Model's force, the dict's or the file's. A file that states another
        force than is given is refused.
    **reading
        Options of `read_trace`, such as `dt`, `unit`, `column`, `time_range` and `invert`.

    Returns
    -------
    Hopping
        For several forces, Bell's law instead: `half_force`, `half_lifetime` and
        `barrier_distance`, each with its ``_se``; a `table` with a row for each force; and the
        `Hopping` of `each`.

    Raises
    ------
    ValueError
        If the extension climbs steadily, as under a motor; or if fewer than two of several forces
        show two states.

    References
    ----------
    L. R. Rabiner, Proc. IEEE 77, 257 (1989), for the hidden Markov model.

    D. Colquhoun and A. G. Hawkes, in Single-Channel Recording (Plenum, 1995), for missed events.

    G. I. Bell, Science 200, 618 (1978), for the lifetimes' dependence on force.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> found = uz.hopping(uz.simulate(hairpin, uz.Model(14), dt=1e-4, noise_floor=2, seed=1))
    >>> found.two_state, round(found.extension_change)
    (True, 15)
    """
    buffer = as_conditions(conditions)
    given = None if conditions is None else buffer
    if isinstance(trace, Mapping) and not (trace and all(isinstance(k, str) for k in trace)):
        held = {}
        for force in sorted(trace, key=lambda f: _checks.number("force", f, 0.01, 1000, "pN")):
            with _naming(force):
                (held[float(force)],) = _traces(trace[force], _model(force, buffer), given, reading)
    else:
        model = conditions if isinstance(conditions, Model) else None
        groups = _traces(trace, model, given, reading)
        forces = [mean_force([each._stated for each in group]) for group in groups]
        if len(groups) == 1:
            stated = _model(forces[0].rounded, buffer) if forces[0] else None
            return _fitted(groups[0], model or stated)
        held = {force.rounded: group for force, group in zip(forces, groups, strict=True) if force}
    _refuse_copies(held)
    each = {}
    for force, traces in held.items():
        with _naming(force):
            each[force] = _fitted(traces, _model(force, buffer))
    return _bell(each, buffer.kT)


def _model(force: float, buffer: Conditions) -> Model:
    return Model(force, kT=buffer.kT, elasticity=buffer.elasticity)


@contextmanager
def _naming(force: float) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"at {force:g} pN, {error}") from None


def _refuse_copies(held: Mapping[float, list[Trace]]) -> None:
    """Nothing tells which of the two forces is the right one."""
    seen: dict[object, float] = {}
    for force, traces in held.items():
        for trace in traces:
            if (other := seen.setdefault(checksums(trace.runs), force)) != force:
                raise ValueError(f"identical samples are given at {other:g} and at {force:g} pN")


def _traces(
    source: object, model: Model | None, conditions: Conditions | None, reading: dict[str, Any]
) -> list[list[Trace]]:
    """Those at each force. With a model, there is only its own."""
    if not (isinstance(source, Trace | Pull) or _holds_numbers(source)):
        options = dict(reading)
        return read_extensions(source, options.pop("model", model), conditions, **options)
    if unused := {name for name, value in reading.items() if value} - {"dt"}:
        raise TypeError(f"{min(unused)} is an option for files, and this is no file")
    trace = _as_trace(source, in_seconds(reading.get("dt")))
    if model and trace._stated:
        trace._stated.check(model.force)
    return [[trace]]


def _extensions(trace: Trace, model: Model | None) -> list[Floats]:
    """The runs in nm."""
    if trace.reverse_runs:
        raise ValueError("a hairpin opens from one end, but this trace has runs from both")
    scale = trace.extension_per_base or (model.extension_per_base if model else None)
    if not scale:
        raise ValueError(
            "the trace is in base pairs, and their length in nm depends on the force; give it "
            "(in Python, as a Model)"
        )
    return [run * scale for run in trace.runs if len(run)]


def _holds_numbers(source: object) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and (isinstance(source[0], Real) or _holds_numbers(source[0]))
    return isinstance(source, np.ndarray | pd.Series)


def _as_trace(source: Any, dt: float | None) -> Trace:
    if isinstance(source, Trace):
        if dt is not None and not math.isclose(dt, source.dt, rel_tol=0.01):
            raise ValueError(f"Δt is given as {dt:g} s, but the trace has {source.dt:g} s")
        return source
    force = None
    if isinstance(source, Pull):
        if source.extension is None:
            raise ValueError("hopping needs the extension, and this pull has the trap's position")
        force, runs = constant_force(source.force), [source.extension]
        if source.time is not None:
            timed = ~np.isnan(source.time)
            notify_untimed(~timed & ~np.isnan(source.extension))
            dt, breaks = clocks.even_interval(source.time[timed], np.zeros(timed.sum() - 1, bool))
            runs = np.split(source.extension[timed], np.flatnonzero(breaks) + 1)
    else:
        runs = list(source) if isinstance(source, list | tuple) and np.ndim(source[0]) else [source]
    if dt is None:
        raise ValueError("these samples have no times, so give dt, the seconds between them")
    return at_force(Trace(runs, dt=dt, extension_per_base=1.0), force)


def _fitted(traces: list[Trace], model: Model | None) -> Hopping:
    runs, dt = [run for trace in traces for run in _extensions(trace, model)], traces[0].dt
    extension = np.concatenate(runs)
    present = int(np.count_nonzero(~np.isnan(extension)))
    _checks.whole_number("the number of samples", present, _FEWEST_SAMPLES, _MOST_SAMPLES)
    if ascent := steady_ascent(runs, dt):
        raise ValueError(
            f"this is no thermal hopping: the extension grows steadily, by {ascent[0]:.0f} nm in "
            f"{ascent[1]:.2g} s. A motor such as a helicase opens the DNA, or the instrument drifts"
        )
    first = np.zeros(len(extension), bool)
    first[np.cumsum([0, *map(len, runs[:-1])])] = True
    fit = fit_two_states(extension, first)
    folded, unfolded = (fit.lifetimes * dt).tolist()
    variances = np.diag(fit.covariance)
    share = unfolded / (folded + unfolded)
    odds_variance = variances.sum() - 2 * fit.covariance[0, 1]
    whole = fit.dwells[fit.dwells["entered"] & fit.dwells["left"]].reset_index()
    return Hopping(
        lifetimes=(folded, unfolded),
        lifetimes_se=(folded * math.sqrt(variances[0]), unfolded * math.sqrt(variances[1])),
        extension_change=float(fit.levels[1] - fit.levels[0]),
        extension_change_se=fit.change_se,
        open_fraction=share,
        open_fraction_se=share * (1 - share) * math.sqrt(odds_variance),
        levels=(float(fit.levels[0]), float(fit.levels[1])),
        extension=read_only(extension),
        states=read_only(fit.states),
        dt=dt,
        dead_time=fit.dead_time * dt,
        dwells=whole[["state"]].assign(duration=whole["length"] * dt, start=whole["start"] * dt),
        transitions=int(fit.dwells["left"].sum()),
        problems=fit.problems,
        force=model.force if model else None,
    )


def _bell(each: dict[float, Hopping], kT: float) -> HoppingSeries:
    """Weighted lines through ln lifetime against force. They cross at the half force."""
    usable = {force: found for force, found in each.items() if found.two_state}
    if len(usable) < 2:
        causes = "".join(
            f"; at {force:g} pN, {found.problems[0]}"
            for force, found in each.items()
            if found.problems
        )
        raise ValueError(f"two states are needed at two forces or more, got {len(usable)}{causes}")
    design = np.vander(list(usable), 2)
    lifetimes = np.array([found.lifetimes for found in usable.values()])
    errors = np.array([found.lifetimes_se for found in usable.values()]) / lifetimes
    (folded, of_folded), (unfolded, of_unfolded) = (
        _line(design, logs, error)
        for logs, error in zip(np.log(lifetimes).T, errors.T, strict=True)
    )
    slope, intercept = unfolded - folded
    if not slope > 0:
        raise ValueError(
            "the hairpin is not open more often at higher forces; check the order of the forces, "
            "and the sign of the extension"
        )
    half_force = float(-intercept / slope)
    at = np.array([half_force, 1])
    variances = np.array([at @ of_folded @ at, at @ of_unfolded @ at])
    half_lifetime = math.exp(min(folded @ at, 700))
    log_error = math.sqrt(variances @ np.array([unfolded[0], folded[0]]) ** 2) / slope
    return HoppingSeries(
        half_force=half_force,
        half_force_se=float(math.sqrt(variances.sum()) / slope),
        half_lifetime=half_lifetime,
        half_lifetime_se=float(half_lifetime * log_error),
        barrier_distance=float(-kT * folded[0]),
        barrier_distance_se=kT * math.sqrt(of_folded[0, 0]),
        each=each,
    )


def _line(design: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The slope and the intercept, and their covariance, widened if the points scatter more."""
    weighted, targets = design / errors[:, None], values / errors
    covariance = np.linalg.inv(weighted.T @ weighted)
    line = covariance @ weighted.T @ targets
    reduced = ((targets - weighted @ line) ** 2).sum() / max(len(values) - 2, 1)
    return line, covariance * max(reduced, 1)


def _seconds(value: float, error: float) -> str:
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{with_error(value * scale, error * scale)} {unit}"
