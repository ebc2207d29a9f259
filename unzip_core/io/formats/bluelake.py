"""The HDF5 files of LUMICKS' Bluelake. The tests hold this reader to LUMICKS' own, pylake."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from unzip_core.io.columns import role_of, unit_of
from unzip_core.io.formats.channel import Channel, Recording, by_name, lazy_floats

GROUPS = {"Distance": "µm", "Force LF": "pN", "Force HF": "pN", "Trap position": "µm"}
_VERSIONS = (1, 2)
_START, _STOP = "Start time (ns)", "Stop time (ns)"


def read(file: Any) -> Recording:
    """`file` is an open HDF5 file."""
    if (version := int(file.attrs.get("File format version", 0))) not in _VERSIONS:
        raise ValueError(f"it has version {version} of Bluelake's format, and 1 and 2 are known")
    datasets = {
        f"{group}/{name}": dataset
        for group in GROUPS
        for name, dataset in file.get(group, {}).items()
        if getattr(dataset, "size", 0)
    }
    stamps = {name: _timestamps(dataset) for name, dataset in datasets.items()}
    origin = min((int(each[0]) for each in stamps.values()), default=0)

    def between(start: float, stop: float, names: list[str]) -> dict[str, Channel]:
        rows = {name: _rows(stamps[name], start, stop) for name in names}
        return _with_total_forces(
            by_name(
                _channel(name, datasets[name], stamps[name][part], part, origin)
                for name, part in rows.items()
                if part.stop > part.start
            )
        )

    # An FD curve's distance is the first, whichever others were recorded.
    first = "Distance/Distance 1"
    names = [n for n in datasets if n == first or first not in datasets or "Distance/" not in n]
    curves = file.get("FD Curve", {})
    return Recording(
        between(-np.inf, np.inf, list(datasets)),
        curves={
            name: Recording(between(curves[name].attrs[_START], curves[name].attrs[_STOP], names))
            for name in curves
            if type(curves.get(name, getlink=True)).__name__ == "HardLink"
            and {_START, _STOP} <= set(curves[name].attrs)
        },
    )


def read_slices(slices: Mapping[str, Any]) -> Recording:
    """pylake's slices by name. Time counts from the first sample, as in their `seconds`."""
    if empty := [name for name, each in slices.items() if not len(each)]:
        raise ValueError(f"pylake's slice {empty[0]!r} is empty")
    origin = min(int(each.timestamps[0]) for each in slices.values())

    def channel(name: str, piece: Any) -> Channel:
        title = piece.labels.get("title", "")
        unit = unit_of_slice(piece) or (None if name == title else unit_of(name))

        def values() -> Any:
            data = np.array(piece.data, float)
            return np.where(data == 0, np.nan, data) if title.startswith("Distance/") else data

        return Channel(
            name,
            unit,
            values,
            lambda: (piece.timestamps - origin) * 1e-9,
            _length=len(piece),
            _role=role_of(title, unit) if name == title or not role_of(name, None) else None,
            _ends_frames=type(getattr(piece, "_src", None)).__name__ == "TimeSeries",
        )

    return Recording(by_name(channel(*named) for named in slices.items()))


def unit_of_slice(piece: Any) -> str | None:
    """A slice that was taken by its path has no unit in its labels, but its group's."""
    group = piece.labels.get("title", "").partition("/")[0]
    return unit_of(piece.labels.get("y", "")) or GROUPS.get(group)


def _timestamps(dataset: Any) -> Any:
    """In ns. Those of a fast channel are a range, which takes no memory."""
    if dataset.dtype.names:
        return dataset["Timestamp"]
    start, step = int(dataset.attrs[_START]), int(1e9 / dataset.attrs["Sample rate (Hz)"])
    return range(start, start + step * len(dataset), step)


def _rows(stamps: Any, start: float, stop: float) -> slice:
    return slice(bisect_left(stamps, start), bisect_left(stamps, stop))


def _channel(name: str, dataset: Any, stamps: Any, rows: slice, origin: int) -> Channel:
    group = name.partition("/")[0]

    def values() -> Any:
        data = (dataset.fields("Value") if dataset.dtype.names else dataset)[rows]
        # Bluelake writes a distance of zero while it has lost a bead.
        return np.where(data == 0, np.nan, data) if group == "Distance" else data

    def seconds() -> Any:
        if isinstance(stamps, range):
            return (stamps.start - origin + stamps.step * np.arange(len(stamps))) * 1e-9
        return (stamps - origin) * 1e-9

    read, clock = lazy_floats("HDF5", values, len(stamps)), lazy_floats("HDF5", seconds)
    is_slow = not isinstance(stamps, range)
    return Channel(name, GROUPS[group], read, clock, _length=len(stamps), _ends_frames=is_slow)


def _with_total_forces(channels: dict[str, Channel]) -> dict[str, Channel]:
    """A trap's total force, if it was not exported, is that of x and y together."""

    def total(name: str, x: Channel, y: Channel) -> Channel:
        return replace(x, name=name, _read=lambda: np.hypot(x.values, y.values))

    for trap in "1234":
        name = f"Force LF/Force {trap}"
        x, y = channels.get(f"{name}x"), channels.get(f"{name}y")
        if x and y and x._length == y._length and f"Force LF/Trap {trap}" not in channels:
            channels.setdefault(name, total(name, x, y))
    return channels
