"""The text export of JPK's instruments: segments, each below comments that name its columns."""

import re
from dataclasses import replace

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.io.columns import canonical_unit
from unzip_core.io.content import decoded
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.layout import SPACES, Layout, distinct
from unzip_core.io.formats.segments import Segment, joined

MARK = re.compile(rb"(?m)^# (?:fancyNames:|columns:.*\n(?:#.*\n)*# calibrationSlots:)")
# The # comes before the test for a line's start, so that the search can skip to it.
_COMMENTS = re.compile(rb"#(?<![^\n]#).*\s*(?:#.*\s*)*")
_KEY = re.compile(r"(?m)^# (columns|fancyNames|units):(.*)")
# The scanner's travel, to which the bead's or the cantilever's own movement is yet to be added.
_TRAVEL = re.compile(r"distance|(?i:displacement|.*(height|scanner).*)( #\d+)?")
# That movement alone, in volts or metres, unless it has been calibrated as a force.
_DETECTOR = re.compile(r"(?i)[xyz] ?signal.*|.*deflection.*")


def read(text: bytes, decimal: str | None) -> Recording:
    segments, line, seen, header = [], 0, 0, dict[str, list[str]]()
    segment_time = series_time = None
    blocks = list(_COMMENTS.finditer(text))
    stops = [each.start() for each in blocks[1:]] + [len(text)]
    for found, stop in zip(blocks, stops, strict=True):
        line, seen = line + text.count(b"\n", seen, found.end()), found.end()
        for key, value in _KEY.findall(decoded(found[0])):
            header[key] = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', value)]
        if not (body := text[seen:stop].replace(b"\t", b" ")).strip():
            continue
        names = distinct(header.get("fancyNames") or header.get("columns", []))
        units = header.get("units", [""] * len(names))
        if not len(names) == len(units) == len(body.partition(b"\n")[0].split()):
            raise ValueError(
                f"line {line + 1:,} does not have the {len(names)} columns and {len(units)} units "
                "that JPK's header names above it"
            )
        named = dict(zip(header.get("columns", names), names, strict=False))
        segment_time = named.get("time", segment_time)
        series_time = named.get("seriesTime", series_time)
        sign = decimal or ("," if b"," in body[:1000] else ".")
        layout = Layout(SPACES, sign, line, names, [True] * len(names))
        segments.append(Segment.parse(body, layout, (canonical_unit(u) or None for u in units)))
    channels = {name: _with_role(each) for name, each in joined(segments).items()}
    # The segment's time starts again in each, and would cut one recording into many runs.
    if segment_time in channels and (own := channels.pop(segment_time)) and not series_time:
        channels[own.name] = Channel(own.name, own.unit, lambda: _running_on(own))
    return Recording(channels)


def _with_role(channel: Channel) -> Channel:
    if channel.role == "force":
        return channel
    if _DETECTOR.fullmatch(channel.name):
        return replace(channel, _role="detector")
    return replace(channel, _role="trap") if _TRAVEL.fullmatch(channel.name) else channel


def _running_on(clock: Channel) -> Floats:
    steps = np.diff(clock.values, prepend=np.nan)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    return clock.values + np.cumsum(np.where(steps < 0, usual - steps, 0))
