"""Seconds from the timedeltas and datetimes of Python, NumPy and pandas."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

_SECOND = np.timedelta64(1, "s")
_KINDS = {"timedelta": "m", "timedelta64": "m", "datetime": "M", "datetime64": "M"}


def in_seconds(value: Any) -> Any:
    """A timedelta as a number. Anything else is left for the caller to check."""
    if isinstance(value, timedelta):
        return value / timedelta(seconds=1)
    return float(value / _SECOND) if isinstance(value, np.timedelta64) else value


def all_in_seconds(values: Any) -> Any:
    """Datetimes count from the first that is known. Numbers are left as they are."""
    if not (kind := _kind_of(values)):
        return values
    times = pd.to_timedelta(values) if kind == "m" else pd.to_datetime(values, utc=True)
    times = pd.Index(times)
    if kind == "M":
        times = times - times[times.notna().argmax()]
    return np.asarray(times / _SECOND, float)


def durations(values: Any) -> Any:
    """As `all_in_seconds`, for timedeltas only."""
    return all_in_seconds(values) if _kind_of(values) == "m" else values


def refuse_times(values: Any) -> None:
    """NumPy would turn them into a count of their ticks."""
    if _kind_of(values):
        raise ValueError("these are times")


def _kind_of(values: Any) -> str | None:
    """As in a dtype: "m" for timedeltas, and "M" for datetimes."""
    if (kind := getattr(getattr(values, "dtype", None), "kind", "O")) != "O":
        return kind if kind in "mM" and np.size(values) else None
    return _KINDS.get(pd.api.types.infer_dtype(values)) if np.iterable(values) else None
