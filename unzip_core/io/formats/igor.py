"""Igor Pro's text (.itx): waves between BEGIN and END, and their scales in commands after them."""

import re
from dataclasses import replace

import numpy as np

from unzip_core.io.columns import SECONDS, canonical_unit, unit_of
from unzip_core.io.content import decoded
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording
from unzip_core.io.formats.layout import SPACES, Layout, distinct
from unzip_core.io.formats.segments import Segment, joined

MARK = re.compile(rb'\A\s*"?IGOR"?[ \t]*\r?\n')
_WAVES = re.compile(
    rb"(?im)^[ \t]*WAVES((?:[ \t]*/\w(?:=(?:\([^)]*\)|\w+))?)*)(.*)\s+BEGIN[ \t]*\r?\n"
)
_END = re.compile(rb"(?i)\n[ \t]*END\b")
_NAME = re.compile(r"'([^']+)'|([^\s,']+)")
_SCALE = re.compile(
    r'(?i)SetScale(/[IP])?\s+([xyd])[\s,]+([^,\s]+)\s*,\s*([^,\s]+)\s*,\s*(?:"([^"]*)"\s*,)?([^;\n]*)'
)


def read(text: bytes, decimal: str | None) -> Recording:
    channels: dict[str, Channel] = {}
    columns, commands, at = dict[str, list[str]](), "", 0
    while waves := _WAVES.search(text, at):
        if not (end := _END.search(text, waves.end() - 1)):
            raise ValueError(f"Igor's text cannot be read: {CUT_SHORT}")
        commands, at = commands + decoded(text[at : waves.start()]), end.end()
        flags, names = decoded(waves[1]).upper(), _names(decoded(waves[2]))
        body = text[waves.end() : end.start()]
        if "/T" in flags or not body.strip():
            continue
        own = {name: [name] for name in names}
        if shape := re.search(r"/N=\(\s*\d+\s*,\s*(\d+)\s*\)", flags):
            width = min(int(shape[1]), len(body))
            own = {name: [f"{name} column {k + 1}" for k in range(width)] for name in names[:1]}
        names = [name for wave in own.values() for name in wave]
        line = text.count(b"\n", 0, waves.end())
        channels |= _columns(body, distinct([*channels, *names])[len(channels) :], line, decimal)
        columns |= {name.lower(): wave for name, wave in own.items()}
    if not channels:
        raise ValueError("Igor's text holds no wave of numbers")
    for flag, axis, first, second, unit, names in _SCALE.findall(commands + decoded(text[at:])):
        for wave in (columns.get(name.lower(), []) for name in _names(names)):
            unit = canonical_unit(unit)
            for name in channels.keys() & wave:
                if axis.lower() == "x" and unit in SECONDS:
                    channels[name] = _timed(channels[name], flag.upper(), first, second, unit)
                elif axis.lower() == "d" or (axis.lower() == "y" and len(wave) == 1):
                    channels[name] = replace(channels[name], unit=unit or channels[name].unit)
    return Recording(channels)


def _names(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _NAME.findall(text)]


def _columns(body: bytes, names: list[str], line: int, decimal: str | None) -> dict[str, Channel]:
    """Igor starts each row with a tab, and leaves a cell empty where a wave has ended."""
    body = re.sub(rb"(?m)^\t", b"", body) if body.startswith(b"\t") else body
    row = body.strip(b"\r\n").partition(b"\n")[0]
    delimiter = "\t" if b"\t" in row.strip() else "," if b"," in row and len(names) > 1 else SPACES
    if len(row.strip().split(None if delimiter == SPACES else delimiter.encode())) != len(names):
        raise ValueError(f"line {line + 1:,} does not have a number for each of {len(names)} waves")
    layout = Layout(delimiter, decimal or ".", line, names, [True] * len(names))
    return joined([Segment.parse(body, layout, map(unit_of, names))])


def _timed(wave: Channel, flag: str, first: str, second: str, unit: str) -> Channel:
    """After /P the second number is the step, after /I the last time, and else the one after it."""
    try:
        start, step = float(first), float(second)
    except ValueError:
        raise ValueError(f"SetScale has {first!r:.20} and {second!r:.20} for numbers") from None

    def times() -> np.ndarray:
        count = len(wave.values)
        each = step if flag == "/P" else (step - start) / max(count - (flag == "/I"), 1)
        return SECONDS[unit] * (start + each * np.arange(count))

    return replace(wave, _clock=times)
