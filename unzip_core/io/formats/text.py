"""Tables of text, as labs and spreadsheets save them."""

import re
from functools import partial

import numpy as np
import pandas as pd

from unzip_core._notices import notify
from unzip_core.io import stamps
from unzip_core.io.columns import unit_of
from unzip_core.io.content import as_utf8, decoded
from unzip_core.io.formats import cells, igor, jpk, lvm, rows
from unzip_core.io.formats.channel import Channel, Recording, by_name
from unzip_core.io.formats.layout import COMMENT, find_layout

_HEAD_BYTES = 2**17
_TAIL_BYTES, _MOST_SUMMARIES = 2**14, 10
_SUMMARY = re.compile(
    r'(?i)(?:^|[,;\t|])[ "]*((?:grand )?totals?|sums?|summe|gesamt|mean|average|avg|mittelwert|'
    r'median|sd|std|st(?:d\.? ?)?dev|sem|min(?:imum)?|max(?:imum)?|count)[ ":]*(?:$|[,;\t|]| [-\d])'
)
_FORCE_LINE = re.compile(
    r'(?i)[#%\s"]*(?:(?:constant|applied|set)[ _])?force[ _(\[]*(pN)?[)\] ]*[:=][\s,;"]*'
    r'(\d+(?:[.,]\d+)?) *(pN)?[\s,;"]*'
)


def read(content: bytes, decimal: str | None) -> Recording:
    text = as_utf8(content)
    for instrument in (igor, lvm, jpk):
        if instrument.MARK.search(text, 0, _HEAD_BYTES):
            return instrument.read(text, decimal)
    text = _without_summary(text)
    raw_lines = text[:_HEAD_BYTES].split(b"\n")[: -1 if len(text) > _HEAD_BYTES else None]
    lines = [decoded(line).rstrip("\r") for line in raw_lines]
    layout = find_layout([re.sub(r"(?<=\d) +# .*", "", line) for line in lines], decimal)
    start = sum(map(len, raw_lines[: layout.first])) + layout.first
    header = [line.rstrip(b"\r") for line in raw_lines[: layout.first] if line.strip(b' \t\r,;"')]
    frame = _without_sums(rows.parse(text, start, layout, header[-3:]), layout.first + 1)
    channels = (
        channel_of(name, column, layout.decimal, layout.first + 1)
        for name, (_, column) in zip(layout.names, frame.items(), strict=False)
        if column.first_valid_index() is not None
    )
    above = lines[: layout.first]
    return Recording(
        by_name(channels), stamps.read_stamp(above, *stamps.RECORDINGS) or _force(above)
    )


def channel_of(name: str, column: pd.Series, decimal: str, first_line: int | None) -> Channel:
    unit = "s" if cells.is_clock(column) else _unit(name, column)
    read = partial(cells.numbers, name, column, decimal, first_line)
    return Channel(name, unit, read, _cells=column)


def _force(header: list[str]) -> dict[str, str]:
    """A line such as "Force: 14 pN" in a file that is not ours."""
    lines = filter(None, map(_FORCE_LINE.fullmatch, header))
    forces = {line[2].replace(",", ".") for line in lines if line[1] or line[3]}
    return {"force_pN": forces.pop()} if len(forces) == 1 else {}


def _unit(name: str, column: pd.Series) -> str | None:
    """A timestamp that counts from 1970 shows its unit by its size."""
    if (unit := unit_of(name)) or "time" not in name.lower() or column.dtype.kind not in "fiu":
        return unit
    sizes = {"s": 1e9, "ms": 1e12, "µs": 1e15, "ns": 1e18}
    return next((unit for unit, size in sizes.items() if size < column.iloc[0] < 4 * size), None)


def _without_summary(text: bytes) -> bytes:
    """Spreadsheets end a table with rows that are labelled as its total, its mean and so on."""
    labels, end, cut = list[str](), len(text), len(text)
    for raw in reversed(text[-_TAIL_BYTES:].splitlines(keepends=True)):
        end, line = end - len(raw), decoded(raw).rstrip()
        if COMMENT.match(line) or not re.search(r"\d", line):
            continue
        if label := _SUMMARY.search(line):
            labels, cut = [label[1], *labels], end
            continue
        # A label that comes twice is a sample's own.
        if 0 < len(labels) == len(set(labels)) <= _MOST_SUMMARIES:
            notify(f"a summary below the table is no sample, and is left out: {', '.join(labels)}")
            return text[:cut]
        break
    return text


def _without_sums(frame: pd.DataFrame, first_line: int) -> pd.DataFrame:
    """A last row without a label is a total if each number in it is the sum of its column."""
    numbers = frame.select_dtypes("number")
    last = numbers.tail(_MOST_SUMMARIES).dropna(how="all").tail(1).dropna(axis=1)
    if last.empty or (row := last.index[0]) < _MOST_SUMMARIES:
        return frame
    stands_out = False
    for name, total in last.iloc[0].items():
        above = numbers[name].to_numpy(float)[:row]
        if not np.isclose(np.nansum(above), total, rtol=1e-3):
            return frame
        stands_out |= abs(total) > 2 * np.fmax.reduce(abs(above))
    if not stands_out:
        return frame
    notify(f"line {row + first_line:,} holds the totals of the columns, and is left out")
    return frame[:row]
