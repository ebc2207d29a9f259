"""From files, or samples in memory, to a hairpin's fitted hopping."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._notices import collected, listed, notify, notify_left_out, notify_untimed, readable
from unzip_core.data.copies import checksums
from unzip_core.data.pull import Pull
from unzip_core.data.stated_force import StatedForce, by_force, mean_force
from unzip_core.data.times import in_seconds
from unzip_core.data.trace import Trace, at_force
from unzip_core.hairpins.hopping.choosing import MOST_STATES
from unzip_core.hairpins.hopping.measuring import ForceTrace, measure
from unzip_core.hairpins.hopping.result import Hopping, HoppingBeads, HoppingSeries
from unzip_core.hairpins.hopping.series import bell
from unzip_core.io import clocks
from unzip_core.io.channels import Column
from unzip_core.io.columns import PICONEWTONS, canonical_unit, unit_of
from unzip_core.io.passive import is_mirror_image
from unzip_core.io.recording import read_recording
from unzip_core.io.runs import constant_force
from unzip_core.io.traces import named_sources, read_extensions
from unzip_core.io.trackers import split_beads
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, as_conditions

_MOST_ZEROS = 100
# In nm. A trap at rest moves by less.
_STILL = 20


def hopping(
    trace: object,
    conditions: Conditions | Model | None = None,
    *,
    states: int | None = None,
    force: float | Mapping[str, float] | None = None,
    column: Column = None,
    time_column: Column = None,
    force_column: Column = None,
    run_column: Column = None,
    bead_column: Column = None,
    unit: str | None = None,
    time_unit: str | None = None,
    force_unit: str | None = None,
    dt: float | None = None,
    invert: bool = False,
    time_range: tuple[float | None, float | None] | None = None,
    split: float | str | None = None,
    decimal: str | None = None,
    **reading: Any,
) -> Hopping | HoppingSeries | HoppingBeads:
    """Fit the states between which a molecule hops, with their lifetimes and rates.

    The signal is an extension at constant force, or the force in a passive trap. A hidden Markov
    model allows for drift, a zero for each file, a camera's averaging and a low-pass filter.

    Parameters
    ----------
    trace : Trace, Pull, array_like, file, data in memory, or dict
        An array holds extensions in nm, or with ``unit="pN"`` forces, and needs `dt`. Files,
        DataFrames and the like are whatever `read_trace` takes, but need no zero and may hold only
        a force. A dict maps forces in pN to any of these. Files
        that state their force, in a header or a column, are sorted by it.
    conditions : Conditions or Model, optional
        Gives k_BT for several forces. Positions in bp that do not know their length in nm are
        converted with it: by a Model's force, the dict's or the file's. A file that states another
        force than is given is refused.
    states : int, optional
        How many, from 2 to 6. By default the data decide.
    force : float or dict, optional
        In pN: one for all files, or those of some files by their names. The others must state
        their own.
    column, time_column, force_column, run_column : str or int, optional
        What to read, as in `read_trace`. If `column` is a force, the trap is passive.
    bead_column : str or int, optional
        The labels of a tracker's beads. By default it is told by a name such as bead or particle,
        and "none" ignores it.
    unit, time_unit, force_unit, dt, invert, time_range, split, decimal : optional
        How to read it, as in `read_trace`.
    **reading
        Only `model`, which is `read_trace`'s word for a Model as the `conditions`.

    Returns
    -------
    Hopping, HoppingSeries or HoppingBeads
        The second for several forces or positions of the trap, and the third for several beads.

    Raises
    ------
    ValueError
        If the extension climbs steadily, as under a motor; or if fewer than two of several forces
        show hopping.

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
    (True, 16)
    """
    if unknown := reading.keys() - {"model"}:
        raise TypeError(f"there is no option {min(unknown)!r}")
    conditions = reading.get("model") or conditions
    options = {
        "column": column, "time_column": time_column, "force_column": force_column,
        "run_column": run_column, "unit": unit, "time_unit": time_unit, "force_unit": force_unit,
        "dt": dt, "invert": invert, "time_range": time_range, "split": split, "decimal": decimal,
    }  # fmt: skip
    if states is not None:
        states = _checks.whole_number("states", states, 2, MOST_STATES)
    as_series = _is_by_force(trace)

    def fit(parts: dict[Any, Any]) -> Hopping | HoppingSeries:
        held = _traces_by_force(parts, conditions, options, as_series)
        return _fitted(held, as_conditions(conditions), states, as_series)

    with collected() as notices:
        parts = {
            at: _opened(source, decimal, at if as_series else None)
            for at, source in _sources_by_force(trace, conditions, force, decimal).items()
        }
        beads = _beads(parts, column, bead_column, run_column)
        found: Hopping | HoppingSeries | HoppingBeads
        if len(beads) < 2:
            found = fit(next(iter(beads.values()), parts))
        else:
            named = {f"bead {bead}": bead for bead in beads}
            each = readable(named, lambda bead: fit(beads[bead]))
            found = HoppingBeads({named[name]: one for name, one in each.items()})
    for notice in notices:
        notify(notice)
    return replace(found, warnings=tuple(notices))


def _fitted(
    held: dict[Any, list[Trace]], buffer: Conditions, states: int | None, as_series: bool
) -> Hopping | HoppingSeries:
    _refuse_copies(held)
    traces = [trace for group in held.values() for trace in group]
    if len(kinds := {isinstance(trace, ForceTrace) for trace in traces}) > 1:
        raise ValueError("some files hold a force and others an extension; choose the column")
    if kinds.pop():
        if any(held):
            notify("the signal is the force itself, so the force that is given is not used")
        return _in_passive_trap(traces, buffer, states)
    each = {}
    for at, group in held.items():
        with _naming(at if as_series or len(held) > 1 else None):
            each[at] = measure(group, _model(at, buffer), states)
    return bell(each, buffer.kT) if as_series or len(each) > 1 else each[at]


def _in_passive_trap(
    traces: list[Trace], buffer: Conditions, states: int | None
) -> Hopping | HoppingSeries:
    """Only its fitted levels tell a file's force. Files at one position of the trap are pooled."""
    fits = [measure([trace], None, states) for trace in traces]
    if len(fits) == 1:
        return fits[0]
    forces = {str(k): StatedForce(found.force or 0.0, 0.0) for k, found in enumerate(fits)}
    if len(by_force(forces)) == 1:
        if not np.allclose([trace.dt for trace in traces], traces[0].dt, rtol=0.01, atol=0):
            raise ValueError("the files are at one force, but differ in Δt, and cannot be pooled")
        return measure(traces, None, states)
    each: dict[float, Hopping] = {}
    for found in fits:
        at = found.force or 0.0
        while at in each:
            at = round(at + 0.001, 3)
        each[at] = found
    return bell(each, buffer.kT)


def _model(force: float | None, buffer: Conditions) -> Model | None:
    return Model(force, kT=buffer.kT, elasticity=buffer.elasticity) if force else None


@contextmanager
def _naming(force: float | None) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if force is None:
            raise
        raise ValueError(f"at {force:g} pN, {error}") from None


def _refuse_copies(held: Mapping[float, list[Trace]]) -> None:
    """Nothing tells which of the two forces is the right one."""
    seen: dict[object, float] = {}
    for force, traces in held.items() if len(held) > 1 else ():
        for trace in traces:
            if (other := seen.setdefault(checksums(trace.runs), force)) != force:
                raise ValueError(f"identical samples are given at {other:g} and at {force:g} pN")


def _opened(source: Any, decimal: str | None, force: float | None) -> Any:
    """Files as their recordings by name, and samples as they are."""
    if _is_samples(source):
        return source
    named, read = named_sources(source), partial(read_recording, decimal=decimal)
    with _naming(force):
        return {k: read(v) for k, v in named.items()} if len(named) < 2 else readable(named, read)


def _beads(parts: dict[Any, Any], *columns: Column) -> dict[Any, dict[Any, Any]]:
    """The `parts` of each bead. A label stands for the same bead in all files."""
    beads: dict[Any, dict[Any, Any]] = {}
    plain = []
    for at, files in parts.items():
        for name, recording in files.items() if isinstance(files, dict) else ():
            if not (own := split_beads(recording, *columns)):
                plain.append(name)
            for bead, part in own.items():
                beads.setdefault(bead, {}).setdefault(at, {})[name] = part
    if plain and len(beads) > 1:
        notify_left_out(dict.fromkeys(plain, "it names no bead, and the other files do"))
    return {} if plain and len(beads) == 1 else beads


def _is_by_force(source: object) -> bool:
    return isinstance(source, Mapping) and not (source and all(isinstance(k, str) for k in source))


def _checked(force: Any) -> float:
    return _checks.number("force", force, 0.01, 1000, "pN")


def _sources_by_force(
    source: Any, conditions: Conditions | Model | None, force: Any, decimal: str | None
) -> dict[Any, Any]:
    """By the force that is given for them, which may be None."""
    if _is_by_force(source):
        if force is not None:
            raise ValueError("the dict's keys are the forces, so give no other force")
        return {_checked(at): each for at, each in source.items()}
    if isinstance(force, Mapping):
        return _files_by_force(source, force, decimal)
    own = conditions.force if isinstance(conditions, Model) else None
    if force is not None and own not in (None, _checked(force)):
        raise ValueError(f"the force is given as {force:g} pN, but the model has {own:g} pN")
    return {own if force is None else _checked(force): source}


def _traces_by_force(
    parts: dict[Any, Any],
    conditions: Conditions | Model | None,
    options: dict[str, Any],
    as_series: bool,
) -> dict[Any, list[Trace]]:
    """By the force that is given or stated. That of a single group may be None, for unknown."""
    buffer = as_conditions(conditions)
    given = None if conditions is None else buffer
    held: dict[Any, list[Trace]] = {}
    for at in sorted(parts, key=lambda at: at or math.inf):
        if at is not None:
            with _naming(at if as_series or len(parts) > 1 else None):
                (held[at],) = _traces(parts[at], _model(at, buffer), given, options)
            continue
        for group in _traces(parts[at], None, given, options):
            stated = mean_force([each._stated for each in group])
            if not stated and len(parts) > 1 and not isinstance(group[0], ForceTrace):
                raise ValueError(f"no force is stated in {listed(parts[at], 3)}; give that of each")
            same = (k for k in parts if k and stated and stated.agrees_with(StatedForce(k)))
            held.setdefault(next(same, stated and stated.rounded), []).extend(group)
    return held


def _files_by_force(
    source: Any, forces: Mapping[Any, float], decimal: str | None
) -> dict[Any, Any]:
    """Under None are the files that get no force. A file's name may leave out its folder."""
    named = source if isinstance(source, Mapping) else named_sources(source)
    given = {}
    for key, force in forces.items():
        name = os.fspath(key) if isinstance(key, os.PathLike) else str(key)
        meant = [name] if name in named else [each for each in named if PurePath(each).name == name]
        if len(meant) != 1:
            raise ValueError(
                f"a force is given for {listed([name])}, which names {len(meant) or 'none'} of the "
                f"files {listed(named)}"
            )
        given[meant[0]] = None if force is None else _checked(force)
    parts: dict[Any, Any] = {}
    for name, recording in readable(named, partial(read_recording, decimal=decimal)).items():
        parts.setdefault(given.get(name), {})[name] = recording
    return parts


def _traces(
    source: object, model: Model | None, conditions: Conditions | None, reading: dict[str, Any]
) -> list[list[Trace]]:
    """Those at each force. With a model, there is only its own."""
    if not _is_samples(source):
        return read_extensions(source, model, conditions, **reading)
    scale = PICONEWTONS.get(canonical_unit(reading["unit"] or ""))
    known = {"dt", "unit"} if scale and _holds_numbers(source) else {"dt"}
    if unused := {name for name, value in reading.items() if value} - known:
        raise TypeError(f"{min(unused)} is an option for files, and this is no file")
    trace = _as_trace(source, in_seconds(reading.get("dt")))
    if scale:
        trace = ForceTrace([scale * run for run in trace.runs], dt=trace.dt, extension_per_base=1.0)
    if model and trace._stated:
        trace._stated.check(model.force)
    # Arrays in a list are like files, each with its own zero.
    if isinstance(source, list | tuple) and 1 < len(trace.runs) <= _MOST_ZEROS:
        kind, runs = type(trace), (run for run in trace.runs if not np.isnan(run).all())
        return [[kind([run], dt=trace.dt, extension_per_base=1.0) for run in runs]]
    return [[trace]]


def _is_samples(source: object) -> bool:
    return isinstance(source, Trace | Pull) or _holds_numbers(source)


def _holds_numbers(source: object) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and (isinstance(source[0], Real) or _holds_numbers(source[0]))
    if isinstance(source, pd.Series):  # Its index may be the time, and its name give the unit.
        return source.index.dtype.kind in "iu" and not unit_of(str(source.name))
    return isinstance(source, np.ndarray)


def _as_trace(source: Any, dt: float | None) -> Trace:
    if isinstance(source, Trace):
        if dt is not None and not math.isclose(dt, source.dt, rel_tol=0.01):
            raise ValueError(f"Δt is given as {dt:g} s, but the trace has {source.dt:g} s")
        return source
    force, kind = None, Trace
    if isinstance(source, Pull):
        trap = source.distance
        if trap is not None and np.nanmax(trap) - np.nanmin(trap) > _STILL:
            raise ValueError("hopping needs the extension or a trap at rest, and this trap moves")
        if source.extension is None or is_mirror_image(source.extension, source.force):
            kind, signal = ForceTrace, source.force
        else:
            force, signal = constant_force(source.force), source.extension
        runs = [signal]
        if source.time is not None:
            timed = ~np.isnan(source.time)
            notify_untimed(~timed & ~np.isnan(signal))
            dt, breaks = clocks.even_interval(source.time[timed], np.zeros(timed.sum() - 1, bool))
            runs = np.split(signal[timed], np.flatnonzero(breaks) + 1)
    else:
        runs = list(source) if isinstance(source, list | tuple) and np.ndim(source[0]) else [source]
    if dt is None:
        raise ValueError("these samples have no times, so give dt, the seconds between them")
    return at_force(kind(runs, dt=dt, extension_per_base=1.0), force)
