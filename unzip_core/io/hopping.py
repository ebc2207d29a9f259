"""From files, or samples in memory, to a hairpin's fitted hopping."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._notices import collected, listed, notify, notify_untimed, readable
from unzip_core.data.pull import Pull
from unzip_core.data.stated_force import StatedForce, mean_force
from unzip_core.data.times import in_seconds
from unzip_core.data.trace import Trace, at_force
from unzip_core.hairpins.hopping.measuring import measure, measure_series, model_at, naming
from unzip_core.hairpins.hopping.result import Hopping, HoppingSeries
from unzip_core.io import clocks
from unzip_core.io.channels import Column
from unzip_core.io.columns import unit_of
from unzip_core.io.recording import read_recording
from unzip_core.io.runs import constant_force
from unzip_core.io.traces import named_sources, read_extensions
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, as_conditions


def hopping(
    trace: object,
    conditions: Conditions | Model | None = None,
    *,
    force: float | Mapping[str, float] | None = None,
    column: Column = None,
    time_column: Column = None,
    force_column: Column = None,
    run_column: Column = None,
    unit: str | None = None,
    time_unit: str | None = None,
    force_unit: str | None = None,
    dt: float | None = None,
    invert: bool = False,
    time_range: tuple[float | None, float | None] | None = None,
    split: float | str | None = None,
    decimal: str | None = None,
    **reading: Any,
) -> Hopping | HoppingSeries:
    """Fit two states to the extension at constant force, and say whether two are enough.

    A hidden Markov model gives the path. Events shorter than a dead time are dropped from it,
    and the lifetimes are corrected for them.

    Parameters
    ----------
    trace : Trace, Pull, array_like, file, data in memory, or dict
        An array holds extensions in nm, and needs `dt`. Files, DataFrames and the like are whatever
        `read_trace` takes, but need no zero. A dict maps forces in pN to any of these. Files
        that state their force, in a header or a column, are sorted by it.
    conditions : Conditions or Model, optional
        Gives k_BT for several forces. Positions in bp that do not know their length in nm are
        converted with it: by a Model's force, the dict's or the file's. A file that states another
        force than is given is refused.
    force : float or dict, optional
        In pN: one for all files, or those of some files by their names. The others must state
        their own.
    column, time_column, force_column, run_column : str or int, optional
        What to read, as in `read_trace`.
    unit, time_unit, force_unit, dt, invert, time_range, split, decimal : optional
        How to read it, as in `read_trace`.
    **reading
        Only `model`, which is `read_trace`'s word for a Model as the `conditions`.

    Returns
    -------
    Hopping or HoppingSeries
        The latter for several forces.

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
    if unknown := reading.keys() - {"model"}:
        raise TypeError(f"there is no option {min(unknown)!r}")
    conditions = reading.get("model") or conditions
    options = {
        "column": column, "time_column": time_column, "force_column": force_column,
        "run_column": run_column, "unit": unit, "time_unit": time_unit, "force_unit": force_unit,
        "dt": dt, "invert": invert, "time_range": time_range, "split": split, "decimal": decimal,
    }  # fmt: skip
    with collected() as notices:
        held = _by_force(trace, conditions, force, options)
    for notice in notices:
        notify(notice)
    buffer, found = as_conditions(conditions), None
    if len(held) == 1 and not _is_by_force(trace):
        ((at, traces),) = held.items()
        found = measure(traces, model_at(at, buffer) if at else None)
    return replace(found or measure_series(held, buffer), warnings=tuple(notices))


def _is_by_force(source: object) -> bool:
    return isinstance(source, Mapping) and not (source and all(isinstance(k, str) for k in source))


def _checked(force: Any) -> float:
    return _checks.number("force", force, 0.01, 1000, "pN")


def _by_force(
    source: Any, conditions: Conditions | Model | None, force: Any, options: dict[str, Any]
) -> dict[Any, list[Trace]]:
    """The traces at each force. That of a single group may be None, for unknown."""
    buffer = as_conditions(conditions)
    given = None if conditions is None else buffer
    if _is_by_force(source):
        if force is not None:
            raise ValueError("the dict's keys are the forces, so give no other force")
        parts = {_checked(at): each for at, each in source.items()}
    elif isinstance(force, Mapping):
        parts = _files_by_force(source, force, options["decimal"])
    else:
        own = conditions.force if isinstance(conditions, Model) else None
        if force is not None and own not in (None, _checked(force)):
            raise ValueError(f"the force is given as {force:g} pN, but the model has {own:g} pN")
        parts = {own if force is None else _checked(force): source}
    held: dict[Any, list[Trace]] = {}
    for at in sorted(parts, key=lambda at: at or math.inf):
        if at is not None:
            with naming(at if len(parts) > 1 or _is_by_force(source) else None):
                (held[at],) = _traces(parts[at], model_at(at, buffer), given, options)
            continue
        for group in _traces(parts[at], None, given, options):
            stated = mean_force([each._stated for each in group])
            if not stated and len(parts) > 1:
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
    if not (isinstance(source, Trace | Pull) or _holds_numbers(source)):
        return read_extensions(source, model, conditions, **reading)
    if unused := {name for name, value in reading.items() if value} - {"dt"}:
        raise TypeError(f"{min(unused)} is an option for files, and this is no file")
    trace = _as_trace(source, in_seconds(reading.get("dt")))
    if model and trace._stated:
        trace._stated.check(model.force)
    return [[trace]]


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
