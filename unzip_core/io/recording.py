"""What an instrument's file holds, before anything is assumed about it."""

import io
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.io import stamps
from unzip_core.io.columns import canonical_unit, role_of, unit_of
from unzip_core.io.content import Source, check_size, read_content
from unzip_core.io.table import numbers, read_table

MAX_RECORDING_BYTES = 4 * 10**9
_BLUELAKE_GROUPS = {"Distance": "µm", "Force LF": "pN", "Force HF": "pN", "Trap position": "µm"}
_NEEDS_EXTRA = (
    "reading {} files needs the 'instruments' extra: pip install '.[instruments]' in a clone"
)


@dataclass(frozen=True, eq=False)
class Channel:
    """One column or channel. It is only read and checked when its `values` are asked for.

    Attributes
    ----------
    unit : str or None
        What the file says, if anything.
    """

    name: str
    unit: str | None
    _read: Callable[[], Floats] = field(repr=False)
    _clock: Callable[[], Floats] | None = field(default=None, repr=False)
    _cells: pd.Series | None = field(default=None, repr=False)

    @property
    def role(self) -> str | None:
        """What the name suggests: time, signal, trap, force, run or direction."""
        return role_of(self.name, self.unit)

    @cached_property
    def values(self) -> Floats:
        return self._read()

    @cached_property
    def times(self) -> Floats | None:
        """The time of each value in seconds, if the channel has a clock of its own."""
        return self._clock() if self._clock else None


@dataclass(frozen=True, eq=False)
class Recording:
    """What a file holds, from `read_recording`.

    Attributes
    ----------
    channels : dict
        Each `Channel` by its name.
    settings : dict
        What dna-unzip stored in the file's header, if it wrote the file.
    curves : dict
        Bluelake's FD curves by name, each a `Recording` of its own distance and force.
    """

    channels: dict[str, Channel]
    settings: dict[str, str] = field(default_factory=dict)
    curves: dict[str, "Recording"] = field(default_factory=dict)


def read_recording(
    source: Source, *, decimal: str | None = None, max_bytes: int = MAX_RECORDING_BYTES
) -> Recording:
    """Open a text table, a .npy array, a Bluelake HDF5 or a TDMS file, gzipped or not.

    `decimal` is "." or ",", for the rare text in which the sign cannot be told.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    content = read_content(source, max_bytes)
    for magic, kind, reader in _BINARY_FORMATS:
        if content.startswith(magic):
            recording = _guarded(kind, partial(reader, content, max_bytes))
            if not recording.channels:
                raise ValueError(f"the {kind} file holds no channel of numbers")
            return recording
    table = read_table(content, decimal)
    columns = {
        name: Channel(
            name, unit_of(name), partial(numbers, name, column, table.decimal), _cells=column
        )
        for name, column in table.columns.items()
        if column.first_valid_index() is not None
    }
    return Recording(columns, stamps.read_stamp(table.preamble, "trace", "pull"))


def _by_name(channels: Iterable[Channel]) -> dict[str, Channel]:
    return {channel.name: channel for channel in channels}


def _guarded(kind: str, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except ImportError:
        raise ValueError(_NEEDS_EXTRA.format(kind)) from None
    except Exception as error:  # These libraries fail in many ways on a damaged file.
        raise ValueError(
            f"the {kind} file cannot be read: {' '.join(str(error).split())[:200]}"
        ) from None


def _floats(kind: str, read: Callable[[], Any]) -> Callable[[], Floats]:
    return lambda: _guarded(kind, lambda: np.asarray(read(), dtype=float))


def _npy_channels(content: bytes, max_bytes: int) -> Recording:
    file = io.BytesIO(content)
    old = np.lib.format.read_magic(file) == (1, 0)
    shape, fortran, dtype = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )(file)
    if dtype.hasobject:
        raise ValueError("it holds Python objects, which are never loaded; save plain numbers")
    # Read in place, so that a header cannot claim more memory than the file has bytes.
    array = np.frombuffer(content, dtype, math.prod(shape), file.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
    if dtype.names:
        columns = {name: array[name] for name in dtype.names}
    else:
        rows = np.atleast_2d(array)
        rows = rows.T if rows.ndim == 2 and len(rows) > rows.shape[1] else rows
        columns = {f"column {index + 1}": row for index, row in enumerate(rows[:201])}
    if len(columns) > 200 or any(
        column.ndim != 1 or column.dtype.kind not in "fiu" for column in columns.values()
    ):
        raise ValueError(
            f"expected a few columns of real numbers, got {dtype} in the shape {shape}"
        )
    check_size(8 * array.size, 4 * max_bytes)
    return Recording(
        {
            name: Channel(name, unit_of(name), partial(column.astype, float))
            for name, column in columns.items()
        }
    )


def _bluelake_channels(content: bytes, max_bytes: int) -> Recording:
    import h5py
    from lumicks import pylake

    def own(group: Any, name: str) -> bool:
        """HDF5 can point at other files on the machine; those are never followed."""
        return isinstance(group.get(name, getlink=True), h5py.HardLink)

    file = h5py.File(io.BytesIO(content))
    for name in list(file):
        if not own(file, name):
            raise ValueError("it links to other files")
    bluelake, channels = pylake.File.from_h5py(file), {}
    for group, unit in _BLUELAKE_GROUPS.items():
        for name in file.get(group, ()):
            if (
                not own(file[group], name)
                or file[group][name].external
                or file[group][name].is_virtual
            ):
                raise ValueError("it links to other files")
            check_size(file[group][name].nbytes, max_bytes)
            if file[group][name].size:
                channels[f"{group}/{name}"] = unit, bluelake[group][name]
    start = min((channel.start for _, channel in channels.values()), default=0)

    def channel_of(name: str, unit: str, channel: Any) -> Channel:
        clock = _floats("HDF5", lambda: (channel.timestamps - start) * 1e-9)
        return Channel(name, unit, _floats("HDF5", lambda: channel.data), clock)

    def curve_of(attributes: Any) -> Recording:
        during = slice(attributes["Start time (ns)"], attributes["Stop time (ns)"])
        names = (
            f"Distance/{_text(attributes.get('Primary distance channel', 'Distance 1'))}",
            f"Force LF/{_text(attributes.get('Primary force channel', 'Force 2'))}",
        )
        usable = names if set(names) <= set(channels) else channels
        return Recording(
            _by_name(channel_of(n, channels[n][0], channels[n][1][during]) for n in usable)
        )

    curves = file.get("FD Curve", {})
    return Recording(
        _by_name(channel_of(name, *entry) for name, entry in channels.items()),
        curves={name: curve_of(curves[name].attrs) for name in curves if own(curves, name)},
    )


def _text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value


def _tdms_channels(content: bytes, max_bytes: int) -> Recording:
    from nptdms import TdmsFile

    def channel_of(name: str, channel: Any) -> Channel:
        check_size(8 * len(channel), 4 * max_bytes)
        unit, step = channel.properties.get("unit_string"), channel.properties.get("wf_increment")
        offset = channel.properties.get("wf_start_offset", 0)
        clock = _floats("TDMS", lambda: offset + step * np.arange(len(channel))) if step else None
        return Channel(
            name,
            canonical_unit(unit) if unit else unit_of(name),
            _floats("TDMS", lambda: channel[:]),
            clock,
        )

    file = TdmsFile.open(io.BytesIO(content))
    if file.file_status.incomplete_final_segment:
        raise ValueError("it is cut short")
    found = [
        channel
        for group in file.groups()
        for channel in group.channels()
        if channel.dtype.kind in "fiu" and len(channel)
    ]
    names = [channel.name for channel in found]
    return Recording(
        _by_name(
            channel_of(channel.name if names.count(channel.name) == 1 else channel.path, channel)
            for channel in found
        )
    )


_BINARY_FORMATS = (
    (b"\x93NUMPY", ".npy", _npy_channels),
    (b"\x89HDF", "HDF5", _bluelake_channels),
    (b"TDSm", "TDMS", _tdms_channels),
)
