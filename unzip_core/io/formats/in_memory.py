"""Data that are already in memory: a DataFrame, a mapping of arrays, and pylake's objects."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from unzip_core.data.times import all_in_seconds
from unzip_core.io.columns import role_of, unit_of
from unzip_core.io.formats import bluelake, hdf5, text
from unzip_core.io.formats.channel import Channel, Recording, by_name, guarded
from unzip_core.io.formats.layout import distinct

# pylake's classes belong here too, but it is no dependency.
InMemory: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any]


def holds(source: object) -> bool:
    """Whether this is one recording. A mapping may also give several by their names."""
    if not isinstance(source, Mapping):
        return isinstance(source, pd.DataFrame | pd.Series) or _in_pylake(source) is not None
    values = list(source.values())
    if values and all(_in_pylake(each) == "Slice" for each in values):
        return len(values) == 1 or len(set(map(bluelake.unit_of_slice, values))) > 1
    return all(isinstance(name, str) for name in source) and any(map(_is_column, values))


def read(source: Any, max_bytes: int) -> Recording:
    if (kind := _in_pylake(source)) == "File":
        if not source.h5:
            raise ValueError("pylake's file has been closed; open it again")
        return guarded("HDF5", lambda: hdf5.read_opened(source.h5, max_bytes))
    if kind:
        slices = [source] if kind == "Slice" else [source.d, source.f]
        return bluelake.read_slices({each.labels.get("title", "slice"): each for each in slices})
    if isinstance(source, Mapping):
        if all(_in_pylake(each) == "Slice" for each in source.values()):
            return bluelake.read_slices(source)
        source = _as_frame(source)
    return _read_frame(pd.DataFrame(source))


def _in_pylake(source: object) -> str | None:
    """Which of pylake's classes this is, told without importing it."""
    names = (c.__name__ for c in type(source).__mro__ if c.__module__.startswith("lumicks.pylake"))
    return next((name for name in names if name in ("File", "FdCurve", "Slice")), None)


def _is_column(values: object) -> bool:
    if isinstance(values, list | tuple):
        return bool(values) and isinstance(values[0], Real)
    return isinstance(values, np.ndarray | pd.Series | pd.Index | range)


def _as_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A single number, such as a force, holds for every row."""
    columns = dict(columns)
    for name, values in columns.items():
        if _in_pylake(values):
            raise ValueError(f"{name!r} is a slice among arrays; give only slices, or its .data")
        if np.ndim(values) > 1:
            raise ValueError(f"{name!r} has the shape {np.shape(values)}; give each column a name")
    lengths = {len(values): name for name, values in columns.items() if np.ndim(values)}
    if len(lengths) > 1:
        held = " and ".join(f"{name!r} has {count:,} values" for count, name in lengths.items())
        raise ValueError(f"the columns differ in length: {held}")
    return pd.DataFrame({k: v[()] if getattr(v, "ndim", 1) == 0 else v for k, v in columns.items()})


def _read_frame(frame: pd.DataFrame) -> Recording:
    names = [_name(label) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    has_clock = any(
        column.dtype.kind in "mM" or role_of(name, unit_of(name)) == "time"
        for name, column in zip(names, columns, strict=True)
    )
    # The index comes last, so that a column keeps its number.
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        is_clock = index.dtype.kind in "mMf" and not has_clock
        if (name := _name(label) or "time" * is_clock) and name not in names:
            names.append(name)
            columns.append(pd.Series(index))
    channels = by_name(
        _channel(name, column.reset_index(drop=True).copy())
        for name, column in zip(distinct(names), columns, strict=True)
        if column.notna().any()
    )
    if not channels:
        raise ValueError("the table holds no rows of numbers")
    return Recording(channels)


def _name(label: object) -> str:
    """Labels of two levels are usually a name and its unit."""
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_name, label)))
    return label.strip() if isinstance(label, str) else ""


def _channel(name: str, column: pd.Series) -> Channel:
    if column.dtype.kind == "c":
        raise ValueError(f"the column {name!r} holds complex numbers")
    if (seconds := all_in_seconds(column)) is not column:
        return Channel(name, "s", lambda: seconds, _cells=pd.Series(seconds), _role="time")
    if column.dtype.kind not in "fiu":
        column = column.astype(object).where(column.notna(), np.nan).infer_objects()
    elif column.hasnans:
        column = pd.Series(column.to_numpy(float, na_value=np.nan))
    return text.channel_of(name, column, ".", None)
