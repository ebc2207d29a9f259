"""LabVIEW's TDMS files."""

import io
import struct
from typing import Any

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import notify
from unzip_core.io.columns import KNOWN_UNITS, SECONDS, canonical_unit, unit_of
from unzip_core.io.content import check_size
from unzip_core.io.formats.arrays import from_groups
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording, lazy_floats

_LEAD_IN_BYTES = 28
_SECOND = np.timedelta64(1, "s")
_BIG_ENDIAN = 1 << 6
# A segment has this length until its writer has finished it.
_UNFINISHED = 2**64 - 1
# LabVIEW counts from 1904, and writes that year where no time was set.
_EARLIEST = np.datetime64("1905")


def read(content: bytes, max_bytes: int) -> Recording:
    from nptdms import TdmsFile

    if content.startswith(b"TDSh"):
        raise ValueError("it is only the index, .tdms_index; open the .tdms file beside it")
    if _is_unfinished(content):
        notify("the writer of the file was cut off, so its last samples may be missing")
    file, groups = TdmsFile.open(io.BytesIO(content)), {}
    for group in file.groups():
        members = [each for each in group.channels() if each.dtype.kind in "fiuM" and len(each)]
        origin = min((t for each in members if (t := _start(each)) is not None), default=None)
        lengths = _whole_rows(members, file.file_status.channel_statuses or {})
        groups[group.name] = [
            _channel(each, lengths[each.path], origin, max_bytes) for each in members
        ]
    return from_groups(groups, "/'{}'/'{}'")


def _is_unfinished(content: bytes) -> bool:
    """A copy that lacks its end is refused, though npTDMS would pass over the loss."""
    at = 0
    while at + _LEAD_IN_BYTES <= len(content):
        order = ">" if content[at + 4] & _BIG_ENDIAN else "<"
        if (length := struct.unpack_from(order + "Q", content, at + 12)[0]) == _UNFINISHED:
            return True
        at += _LEAD_IN_BYTES + length
    if at != len(content):
        raise ValueError(CUT_SHORT)
    return False


def _whole_rows(members: list[Any], last_write: dict[str, Any]) -> dict[str, int]:
    """Channels are written one after another, so a cut leaves those of one rate unequal."""
    meant = {each.path: len(each) for each in members}
    for path in meant.keys() & last_write.keys():
        meant[path] += last_write[path].expected_length - last_write[path].read_length
    return {
        path: min(len(each) for each in members if meant[each.path] == length)
        for path, length in meant.items()
    }


def _start(channel: Any) -> Any:
    start = channel.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _EARLIEST else None


def _unit(channel: Any) -> str | None:
    stated, described = (
        canonical_unit(str(channel.properties.get(key, "")))
        for key in ("unit_string", "NI_UnitDescription")
    )
    named = unit_of(channel.name)
    # A converted waveform keeps DAQmx's description, "Volts", so a unit in the name goes first.
    is_outdated = named in KNOWN_UNITS and described not in KNOWN_UNITS
    return stated or (named if is_outdated else described or named)


def _channel(channel: Any, length: int, origin: Any, max_bytes: int) -> Channel:
    """`origin` is when the first channel of its group started."""
    check_size(8 * length, 4 * max_bytes)
    if channel.dtype.kind == "M":
        elapsed = lazy_floats("TDMS", lambda: (channel[:length] - channel[0]) / _SECOND, length)
        return Channel(channel.name, "s", elapsed, _length=length)
    properties = channel.properties
    step, time_unit = properties.get("wf_increment"), properties.get("wf_xunit_string")

    def clock() -> Floats:
        if (seconds := SECONDS.get(canonical_unit(time_unit or "s"))) is None:
            raise ValueError(
                f"the clock of {channel.name!r:.40} has the unknown unit {time_unit!r:.20}; "
                "give Δt, and 'none' as the time column"
            )
        delay = 0 if (start := _start(channel)) is None else (start - origin) / _SECOND
        offset = properties.get("wf_start_offset", 0)
        return delay + seconds * (offset + step * np.arange(length))

    # LabVIEW writes a step of 1 where none was set.
    has_clock = step and (step != 1 or time_unit)
    return Channel(
        channel.name,
        _unit(channel),
        lazy_floats("TDMS", lambda: channel[:length], length),
        clock if has_clock else None,
        _length=length,
    )
