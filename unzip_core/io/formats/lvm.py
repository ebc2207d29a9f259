"""LabVIEW's measurement files (.lvm): a header, and then segments with or without their own."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import notify_untimed
from unzip_core.io.columns import KNOWN_UNITS, canonical_unit, unit_of
from unzip_core.io.content import decoded
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.layout import Layout, distinct
from unzip_core.io.formats.segments import Segment, joined

MARK = re.compile(rb'\A\s*"?LabVIEW Measurement')
_X = "X_Value"
_NAMES = re.compile(rb"(?m)^X_Value.*\n?")
_HEADER = re.compile(rb"\n(?:Channels|Samples|Notes|Test_|UUT_|LabVIEW Measurement|\*\*\*)")
_SPECIAL = re.compile(rb"(?s)\*\*\*Start_Special\*\*\*.*?(?:\*\*\*End_Special\*\*\*|\Z)")
_Header = dict[str, list[str]]


def read(text: bytes, decimal: str | None) -> Recording:
    # Nothing is quoted in this format, so a quotation mark in a comment opens nothing.
    text = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), text.replace(b'"', b""))
    if not (rows_of_names := list(_NAMES.finditer(text))):
        raise ValueError(f"the LabVIEW file has no row of names that starts with {_X}")
    delimiter = decoded(rows_of_names[0][0])[len(_X) :][:1].strip("\r\n") or "\t"
    segments, headers, header, line, seen, end = [], [], _Header(), 0, 0, 0
    stops = [each.start() for each in rows_of_names[1:]] + [len(text)]
    for found, stop in zip(rows_of_names, stops, strict=True):
        # A segment's header need only state what has changed.
        lines = decoded(text[end : found.end()]).splitlines()
        header = header | {row[0]: row[1:] for row in (_cells(each, delimiter) for each in lines)}
        line, seen = line + text.count(b"\n", seen, found.end()), found.end()
        following = _HEADER.search(text, seen - 1, stop)
        end = following.start() if following else stop
        layout = _layout(header, delimiter, decimal, line, text[seen : min(end, seen + 1000)])
        segment = Segment.parse(text[seen:end], layout, _units(header, layout.names))
        if len(segment.table):
            segments.append(segment)
            headers.append(header)
    channels = joined(segments)
    channels.pop("Comment", None)
    return Recording(_timed(channels, segments, headers))


def _cells(line: str, delimiter: str) -> list[str]:
    """A separator within a name is written as a backslash and its code."""
    cells = line.split(delimiter)
    return [re.sub(r"(?i)\\2C", ",", re.sub(r"\\0[9ADad]", " ", cell)).strip() for cell in cells]


def _layout(header: _Header, delimiter: str, decimal: str | None, line: int, rows: bytes) -> Layout:
    names = [_X, *header[_X]]
    while not names[-1]:
        names.pop()
    # A comment may follow the last channel, whether or not it is named.
    names += [] if names[-1] == "Comment" else ["Comment"]
    # Old versions do not state the sign.
    seen = "," if delimiter != "," and re.search(rb"\d,\d", rows) and b"." not in rows else "."
    stated = _entry(header, "Decimal_Separator")
    sign = decimal or (stated if stated in (".", ",") else seen)
    return Layout(delimiter, sign, line, distinct(names), [name != "Comment" for name in names])


def _entry(header: _Header, key: str, column: int = 1) -> str:
    """A channel's entries stand above its column. The first column holds the keys."""
    return "".join(header.get(key, [])[column - 1 : column])


def _units(header: _Header, names: list[str]) -> list[str | None]:
    units: list[str | None] = []
    for column, name in enumerate(names):
        if name.startswith(_X):
            is_time = _entry(header, "X_Dimension", column + 1) in ("Time", "")
            label = _entry(header, "X_Unit_Label", column + 1) or "s" * is_time
            units.append(canonical_unit(label) or None)
            continue
        label = canonical_unit(_entry(header, "Y_Unit_Label", column))
        named = None if label in KNOWN_UNITS and name.lower() == "position" else unit_of(name)
        # The label stays "Volts" when a program scales the values. Two known units must agree.
        known = dict.fromkeys(unit for unit in (named, label) if unit and unit in KNOWN_UNITS)
        units.append(" or ".join(known) or label or named)
    return units


def _timed(
    channels: dict[str, Channel], segments: list[Segment], headers: list[_Header]
) -> dict[str, Channel]:
    """One column of times if the channels share it, and else a clock for each."""
    names, units = segments[0].layout.names, segments[0].units
    if units[names[0]] != "s":
        return channels
    signals = {name: each for name, each in channels.items() if not name.startswith(_X)}
    clocks = {name: _times(name, segments, headers) for name in signals}
    first = next(iter(clocks.values()), None)
    # LabVIEW counts 0, 1, 2 if it was not told the rate.
    if first is None or np.isnan(first).all() or np.isin(np.diff(first[:3]), 1).all():
        return signals
    if all(np.array_equal(first, each, equal_nan=True) for each in clocks.values()):
        return {_X: Channel(_X, "s", first.copy)} | signals
    return {
        name: replace(
            channel,
            _read=partial(_where_timed, channel, clocks[name]),
            _clock=clocks[name][~np.isnan(clocks[name])].copy,
        )
        for name, channel in signals.items()
    }


def _where_timed(channel: Channel, times: Floats) -> Floats:
    notify_untimed(np.isnan(times) & ~np.isnan(channel.values))
    return channel.values[~np.isnan(times)]


def _times(name: str, segments: list[Segment], headers: list[_Header]) -> Floats:
    """A clock that starts again goes on if the headers' times of day show no pause."""
    parts, before = list[Floats](), np.nan
    for segment, header in zip(segments, headers, strict=True):
        names = segment.layout.names
        column = names.index(name) if name in names else 1
        own = next(each for each in reversed(names[:column]) if each.startswith(_X))
        # With a time column for each channel, the channel's entries may stand above either.
        start, step, begun = (
            _seconds(_entry(header, key, column) or _entry(header, key, max(column - 1, 1)))
            for key in ("X0", "Delta_X", "Time")
        )
        times = segment.numbers(own)
        if own not in segment.table:
            times = np.nan_to_num(start) + step * np.arange(len(times))
        if own == _X and not any(each.startswith(_X) for each in names[1:]):
            times = _in_blocks(segment, header, column, times)
        if parts and times[0] <= (last := np.fmax.reduce(parts[-1])):
            lasted = last + step - parts[-1][0]
            if abs(begun - before - lasted) < step / 2:
                times = times - times[0] + last + step
        parts.append(times)
        before = begun
    return np.concatenate(parts)


def _in_blocks(segment: Segment, header: _Header, column: int, times: Floats) -> Floats:
    """Channels of unlike rates share rows: each write is as long as its longest channel.

    The others fill its first rows, and the column of times holds only for the first channel.
    """
    columns = range(1, len(segment.layout.names) - 1)
    counts, steps, starts = (
        np.array([_seconds(_entry(header, key, each)) for each in columns])
        for key in ("Samples", "Delta_X", "X0")
    )
    own, longest = column - 1, np.max(counts)
    # A single value stands in the first row of its write, and so at the right time.
    if not (1 < counts[own] < longest or counts[0] < longest):
        return times
    block, row = np.divmod(np.arange(len(times)), int(longest))
    name = segment.layout.names[column]
    if name in segment.table and segment.table[name][row >= counts[own]].notna().any():
        raise ValueError(
            f"{name!r} has more values than its header states, so their times are unknown; "
            "save a header for each segment, or a column of times for each channel"
        )
    if _X in segment.table:
        begun = times[block * int(longest)]
    else:
        begun = np.nan_to_num(starts[0]) + block * counts[0] * steps[0]
    if own or _X not in segment.table:
        times = begun + np.nan_to_num(starts[own] - starts[0]) + row * steps[own]
    return np.where(row < counts[own], times, np.nan)


def _seconds(entry: str) -> float:
    """Of a number or a time of day."""
    try:
        parts = [float(part) for part in entry.replace(",", ".").split(":")]
    except ValueError:
        return np.nan
    return float(np.polyval(parts, 60))
