"""Tables of numbers as labs and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._threads import in_order
from unzip_core.io.content import as_utf8, decoded

_HEAD_BYTES = 2**17
_PIECE_BYTES = 2**21
_MAX_COLUMNS = 200
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'\s]*|[.,]\d+)([eE][-+−]?\d+)?")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_UNIT_ALONE = re.compile(r"[\[(]?(|-|[mµμun]?s|sec|[nµμu]m|bp|[pn]N)[\])]?")
_SPACES = " "


@dataclass(frozen=True, eq=False)
class Table:
    """`preamble` holds the lines above the data. The columns are as pandas parsed them."""

    preamble: list[str]
    columns: dict[str, pd.Series]
    decimal: str


def read_table(content: bytes, decimal: str | None = None) -> Table:
    text = as_utf8(content)
    raw_lines = text[:_HEAD_BYTES].split(b"\n")[: -1 if len(text) > _HEAD_BYTES else None]
    lines = [decoded(line).rstrip("\r") for line in raw_lines]
    filled = [
        line for line in lines if line.strip(' \t,;"') and not line.lstrip().startswith(("#", "%"))
    ]
    body = [line for line in filled if _is_numeric(re.findall(r"[^\s,;|\"]+", line))][-200:]
    if not body:
        raise ValueError("the file holds no rows of numbers")
    delimiter = _delimiter(
        body, lines[: lines.index(body[0])] if len(body) < 200 else lines, decimal
    )
    rows = [split_cells(line, delimiter) for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > _MAX_COLUMNS:
        raise ValueError(f"the rows have {width:,} cells; put each sample on a row of its own")
    rows = [row for row in rows if len(row) == width]
    numeric = [
        sum(bool(_NUMBER.fullmatch(row[k])) for row in rows) > len(rows) / 2 for k in range(width)
    ]

    def is_data(line: str) -> bool:
        cells = split_cells(line, delimiter)
        wanted = [cell for cell, is_number in zip(cells, numeric, strict=False) if is_number]
        fits = all(_NUMBER.fullmatch(cell) or cell.lower() in _MISSING for cell in wanted)
        return len(cells) == width and fits and any(wanted) and not line.lstrip().startswith("#")

    first = next((index for index, line in enumerate(lines) if is_data(line)), None)
    if first is None:
        raise ValueError("the rows of the file have no columns in common")
    first = _back_to_header(lines, first, delimiter, width)
    decimal = decimal or _decimal([cell for row in rows for cell in row])
    names = _names(lines[:first], delimiter, width)
    start = sum(map(len, raw_lines[:first])) + first
    parse = partial(
        pd.read_csv,
        sep=r"\s+" if delimiter == _SPACES else delimiter,
        decimal=decimal,
        header=None,
        comment="#",
        skipinitialspace=True,
        skip_blank_lines=False,
        encoding_errors="replace",
        low_memory=False,
    )
    try:
        frame = _parse_in_pieces(parse, text, start) if all(numeric) else None
        if frame is None:
            frame = parse(_as_file(text[start:]))
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        row = re.search(r"line (\d+)", str(error))
        where = f"line {int(row[1]) + first:,}" if row else "a line"
        raise ValueError(f"{where} does not have the {width} columns of those before it") from None
    return Table(lines[:first], dict(zip(names, (frame[k] for k in frame), strict=False)), decimal)


def numbers(name: str, column: pd.Series, decimal: str = ".") -> Floats:
    """Return a column as floats. A cell that is no number is named, never skipped."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(float)
    is_text = column.map(lambda cell: isinstance(cell, str)).to_numpy(bool)
    cells = column[is_text].astype(str).str.replace("−", "-").str.replace(r"[\s'’]", "", regex=True)
    grouping = r"\." if decimal == "," else ","
    grouped = cells.str.fullmatch(rf"[-+]?\d{{1,3}}({grouping}\d{{3}})+[{decimal}]\d*")
    cells = cells.mask(grouped, cells.str.replace(grouping, "", regex=True))
    foreign = cells.str.contains(grouping)
    parsed = pd.to_numeric(cells.mask(foreign).str.replace(",", "."), errors="coerce").to_numpy(
        float
    )
    if (bad := np.isnan(parsed) & ~cells.str.lower().isin(_MISSING).to_numpy()).any():
        row = np.flatnonzero(is_text)[bad.argmax()]
        sign = f" with the file's decimal sign {decimal!r}" if foreign.iloc[bad.argmax()] else ""
        raise ValueError(
            f"data row {row + 1:,} of the column {name!r} is {column.iloc[row]!r:.40}, "
            f"not a number{sign}"
        )
    values = np.empty(len(column))
    values[is_text], values[~is_text] = parsed, column[~is_text].to_numpy(float)
    return values


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
        return [cell.strip('"') for cell in cells]
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def _as_file(text: bytes) -> io.BytesIO:
    # Excel's mark for a missing value would pass for a comment.
    return io.BytesIO(text.replace(b"#N/A", b"NaN") if b"#" in text else text)


def _parse_in_pieces(
    parse: Callable[[io.BytesIO], pd.DataFrame], text: bytes, start: int
) -> pd.DataFrame | None:
    """Use every core. None if a piece is irregular, since only the whole can say what is wrong."""
    edges = [start]
    while edges[-1] < len(text):
        edges.append(text.find(b"\n", edges[-1] + _PIECE_BYTES) + 1 or len(text))
    spans = [slice(*pair) for pair in pairwise(edges)]
    try:
        pieces = list(in_order(lambda span: parse(_as_file(text[span])), spans))
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if len({piece.shape[1] for piece in pieces}) > 1:
        return None
    return pd.concat(pieces, ignore_index=True)


def _back_to_header(lines: list[str], first: int, delimiter: str, width: int) -> int:
    """Rows with a bad cell right below the header are data too, and must not pass for a header."""
    for index in range(first - 1, -1, -1):
        cells = split_cells(lines[index], delimiter)
        if len(cells) != width:
            break
        if not any(map(_NUMBER.fullmatch, cells)):
            return index + 1 if any(cells) else first
    return first


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def _delimiter(body: list[str], lines: list[str], decimal: str | None) -> str:
    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line.strip(" "))) for line in body) > 0.6 * len(body)

    for delimiter in "\t;|":
        if mostly(re.escape(delimiter)):
            return delimiter
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in body]
    if not any("," in line for line in unquoted) or mostly(r"[^,\s] +[^,\s]"):
        return _SPACES
    if not all(re.fullmatch(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line) for line in body):
        return ","
    # One number with a decimal comma, or two whole numbers: only a header can tell.
    above = [
        line
        for line in lines
        if re.search("[A-Za-z]{2}|^[A-Za-z]", line) and line.strip().lower() not in _MISSING
    ]
    if decimal is None and not above:
        raise ValueError(
            f"{body[0].strip()!r} may be one number with a decimal comma or two numbers; "
            "add a header, or give the decimal sign"
        )
    two_columns = decimal == "." if decimal else "," in above[-1]
    return "," if two_columns else _SPACES


def _decimal(cells: list[str]) -> str:
    signs = Counter(
        max(".,", key=cell.rfind)
        for cell in cells
        if _NUMBER.fullmatch(cell) and re.search("[.,]", cell)
    )
    return signs.most_common(1)[0][0] if signs else "."


def _names(above: list[str], delimiter: str, width: int) -> list[str]:
    """The header is the last line above the data that has a cell for each column."""
    rows = [
        split_cells(line.lstrip("#% ").rstrip(" "), delimiter)
        for line in above
        if line.strip(' \t,;"-=')
    ]
    rows = [
        row + [""] * (len(row) == width - 1 and delimiter != _SPACES) for row in rows if any(row)
    ]
    rows = [[" ".join(row)] for row in rows] if width == 1 else rows
    headers = [row for row in rows if len(row) == width and not any(": " in cell for cell in row)]
    names = headers[-1] if headers else [""] * width
    if len(headers) > 1 and all(map(_UNIT_ALONE.fullmatch, names)):
        names = [
            f"{name} ({unit.strip('[]()')})" if unit.strip("[]()-") else name
            for name, unit in zip(headers[-2], names, strict=True)
        ]
    names = [name or f"column {index + 1}" for index, name in enumerate(names)]
    return [
        f"{name} #{index + 1}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
