"""How a text table is laid out: its separator, its decimal sign, its header and its first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from unzip_core.io.columns import KNOWN_UNITS, canonical_unit, role_of, unit_of
from unzip_core.io.formats.cells import MISSING, NUMBER, SPREADSHEET_ERROR, TIME_OF_DAY

SPACES = " "
COMMENT = re.compile(rf"[ \t]*(?!{SPREADSHEET_ERROR}(?:[\s,;|]|$))[#%]")
_MAX_COLUMNS = 200
_SAMPLE_ROWS = 200
_PLAIN_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d+)?|[.,]\d+)([eE][-+−]?\d+)?")
_NO_UNIT = ("", "-", "#", "1", "none", "count", "no", "index")


@dataclass(frozen=True)
class Layout:
    """`first` is the index of the first line of data. `numeric` says which columns hold numbers."""

    delimiter: str
    decimal: str
    first: int
    names: list[str]
    numeric: list[bool]


def find_layout(lines: list[str], decimal: str | None) -> Layout:
    """`lines` are the file's first ones."""
    body = [
        line
        for line in lines
        if not COMMENT.match(line) and any(map(_is_value, re.findall(r"[^\s,;|\"]+", line)))
    ][-_SAMPLE_ROWS:]
    if not body:
        raise ValueError("the file holds no rows of numbers")
    above = lines[: lines.index(body[0])] if len(body) < _SAMPLE_ROWS else lines
    delimiter = _delimiter(body, above, decimal)
    rows = [row for line in body if any(map(_is_value, row := split_cells(line, delimiter)))]
    if not rows:
        raise ValueError("the file holds no rows of numbers")
    width = _width(rows, lines, delimiter)
    if width > _MAX_COLUMNS:
        raise ValueError(f"the rows have {width:,} cells; put each sample on a row of its own")
    rows = [row for row in rows if len(row) == width]
    filled = [[row[k] for row in rows if not MISSING.fullmatch(row[k])] for k in range(width)]
    valued = [2 * sum(map(_is_value, cells)) > len(cells) for cells in filled]

    def is_data(line: str) -> bool:
        cells = split_cells(line, delimiter)
        wanted = [cell for cell, is_value in zip(cells, valued, strict=False) if is_value]
        fits = all(_is_value(cell) or MISSING.fullmatch(cell) for cell in wanted)
        whole = len(cells) == width or (delimiter != SPACES and 1 < len(cells) < width)
        return whole and fits and any(map(_is_value, wanted)) and not COMMENT.match(line)

    first = next((index for index, line in enumerate(lines) if is_data(line)), None)
    if first is None:
        raise ValueError("the rows of the file have no columns in common")
    first = _back_to_header(lines, first, delimiter, valued)
    numeric = [2 * sum(bool(NUMBER.fullmatch(c)) for c in cells) >= len(cells) for cells in filled]
    cells = [
        cell for column, wanted in zip(filled, numeric, strict=True) if wanted for cell in column
    ]
    names = _names(lines[:first], delimiter, width)
    return Layout(delimiter, decimal or _decimal(cells), first, names, numeric)


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
        return [cell.strip('"') for cell in cells]
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in row]


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or TIME_OF_DAY.fullmatch(cell))


def _width(rows: list[list[str]], lines: list[str], delimiter: str) -> int:
    """The commonest, unless a header shows that most rows leave out their last cells."""
    widths = Counter(map(len, rows))
    usual = widths.most_common(1)[0][0]
    for line in lines[:_SAMPLE_ROWS] if delimiter != SPACES else ():
        cells = split_cells(line, delimiter)
        if len(cells) > usual and widths[len(cells)] and not any(map(_is_value, cells)):
            return len(cells)
    return usual


def _back_to_header(lines: list[str], first: int, delimiter: str, valued: list[bool]) -> int:
    """Rows with a bad or a missing cell right below the header are data too."""
    for index in range(first - 1, -1, -1):
        cells = split_cells(lines[index], delimiter)
        wanted = [cell for cell, is_value in zip(cells, valued, strict=False) if is_value]
        marked = any(wanted) and all(MISSING.fullmatch(c) and c != "-" for c in wanted)
        if len(cells) != len(valued):
            break
        if not any(map(_is_value, cells)) and not marked:
            return index + 1 if any(cells) else first
        first = index if marked and index == first - 1 else first
    return first


def _delimiter(body: list[str], above: list[str], decimal: str | None) -> str:
    for delimiter in "\t;|":
        if sum(delimiter in line.strip(" ") for line in body) > 0.6 * len(body):
            return delimiter

    def share_of_numbers(delimiter: str) -> float:
        cells = [cell for line in body for cell in split_cells(line, delimiter)]
        return sum(bool(_PLAIN_NUMBER.fullmatch(cell)) for cell in cells) / len(cells)

    if not any("," in re.sub(r'"[^"]*"', "0", line) for line in body):
        return SPACES
    if not all(re.fullmatch(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line) for line in body):
        spaced = sum(len(line.split()) > 1 for line in body) > 0.6 * len(body)
        return SPACES if spaced and share_of_numbers(SPACES) > share_of_numbers(",") else ","
    # One number with a decimal comma, or two whole numbers: only a header can tell.
    headers = [
        line
        for line in above
        if re.search("[A-Za-z]{2}|^[A-Za-z]", line) and not MISSING.fullmatch(line.strip())
    ]
    if decimal is None and not headers:
        raise ValueError(
            f"{body[0].strip()!r} may be one number with a decimal comma or two numbers; "
            "add a header, or give the decimal sign"
        )
    two_columns = decimal == "." if decimal else "," in headers[-1]
    return "," if two_columns else SPACES


def _decimal(cells: list[str]) -> str:
    signs = Counter(
        max(".,", key=cell.rfind)
        for cell in cells
        if NUMBER.fullmatch(cell) and re.search("[.,]", cell)
    )
    return signs.most_common(1)[0][0] if signs else "."


def _names(above: list[str], delimiter: str, width: int) -> list[str]:
    """Of the rows above the data, the names are that with the most roles; units may follow it."""
    rows = [
        split_cells(re.sub(r"^ *[#%]+(?![,;\t|]) *", "", line).rstrip(" "), delimiter)
        for line in above
        if line.strip(' \t,;"-=')
    ]
    rows = [[" ".join(row)] if width == 1 else row for row in rows if any(row)]
    if delimiter != SPACES:
        rows = [row + [""] * (width - len(row)) for row in rows if len(row) >= min(width - 1, 2)]
    headers = [row for row in rows if len(row) == width and not any(": " in cell for cell in row)]

    def units_in(row: list[str]) -> int:
        return sum(
            canonical_unit(cell.strip("[]()")) in KNOWN_UNITS or cell[:1] in ("[", "(")
            for cell in row
        )

    def roles_in(row: list[str]) -> int:
        return sum(bool(role_of(cell, unit_of(cell))) for cell in row) - 2 * units_in(row)

    best = max(range(len(headers)), key=lambda k: (roles_in(headers[k]), k), default=0)
    names = headers[best] if headers else [""] * width
    if units := max(filter(units_in, headers[best + 1 :]), key=units_in, default=None):
        bare = [unit.strip("[]() ") for unit in units]
        names = [
            name if unit.lower() in _NO_UNIT else f"{name} ({unit})"
            for name, unit in zip(names, bare, strict=True)
        ]
    return distinct(names)


def distinct(names: list[str]) -> list[str]:
    names = [name or f"column {index + 1}" for index, name in enumerate(names)]
    return [
        f"{name} #{index + 1}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
