"""Excel's .xlsx workbooks. Each sheet's table is read as the text that it would be saved as."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook

from unzip_core._arrays import Floats
from unzip_core._notices import announce_wait
from unzip_core.io.content import check_size
from unzip_core.io.formats import text
from unzip_core.io.formats.arrays import from_groups
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording
from unzip_core.io.formats.memory import check_memory
from unzip_core.io.formats.sheet import NOT_STORED, without_notes

MAGIC = b"PK\x03\x04"
MAX_CELLS = 10_000_000
_BYTES_PER_CELL = 110
_SLOW_CELLS = 1_000_000  # About four seconds
_PIECE_BYTES = 2**22
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file, such as .ods; save it as .xlsx or as text",
    "xl/workbook.bin": "a binary .xlsb workbook; save it as .xlsx or as text",
    ".iwa": "a file of Apple's Numbers; export it as .xlsx or as text",
    ".npy": "a NumPy .npz archive; save its columns as one array, with numpy.save",
    "word/document.xml": "a Word document; save the table as .xlsx or as text",
}
_COLUMN = re.compile(rb' r="([A-Z]+)\d+"[^>/]*>')
_LAST_ROW = re.compile(rb'(?s).* r="[A-Z]+(\d+)"[^>/]*>')
_FORMULA = re.compile(
    rb' r="([A-Z]+)(\d+)"([^>/]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*<[^>]*>)'
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def read(content: bytes, max_bytes: int) -> Recording:
    sheets, problems = {}, []
    for name, cells in _sheets(content, max_bytes):
        table = _as_text(without_notes(cells))
        del cells  # They take more memory than all that follows.
        try:
            sheet = text.read(table, None)
        except ValueError as error:  # It may hold only notes.
            problems.append(f"in the sheet {name!r:.40}, {error}")
        else:
            channels = {key: _stored_only(each) for key, each in sheet.channels.items()}
            sheets[name] = replace(sheet, channels=channels)
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    if not sheets:
        raise ValueError(problems[0] if problems else "it is empty")
    whole = from_groups({name: list(sheet.channels.values()) for name, sheet in sheets.items()})
    for name, part in (whole.curves | whole.groups).items():
        part.settings.update(sheets[name].settings if name in sheets else {})
    return whole


def sheets_as_text(content: bytes, max_bytes: int) -> dict[str, bytes]:
    """The sheets that are not empty, whole, with tabs between the cells."""
    return {
        name: _as_text(np.where(cells == NOT_STORED, "formula, no stored value", cells))
        for name, cells in _sheets(content, max_bytes)
    }


def _stored_only(channel: Channel) -> Channel:
    """Formulas without a value matter only in a column that is used."""

    def values() -> Floats:
        numbers = channel._read()
        if (abs(numbers - NOT_STORED) < 1e-9 * NOT_STORED).any():
            raise ValueError(
                f"the column {channel.name!r} holds formulas with no stored value; open the file "
                "in a spreadsheet program and save it from there, which stores the values"
            )
        return numbers

    return replace(channel, _read=values)


def _sheets(content: bytes, max_bytes: int) -> Iterator[tuple[str, np.ndarray]]:
    """The cells of each sheet that is not empty, from A1 on."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        raise ValueError(CUT_SHORT)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = _sheet_parts(archive)
        check_size(sum(member.file_size for member in archive.infolist()), max_bytes)
        stale = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        surveys = {name: _survey(archive.open(part), stale) for name, part in parts.items()}
    for name, (shape, not_stored) in surveys.items():
        # calamine ends the process if it runs out of memory.
        check_memory(f"the sheet {name!r:.40}", _BYTES_PER_CELL * shape[0] * shape[1])
        if shape[0] * shape[1] > _SLOW_CELLS:
            announce_wait(f"reading a sheet of {shape[0]:,} rows; as text it would be far quicker")
        if (cells := [_cells(content, name, shape, not_stored)])[0].size:
            yield name, cells.pop()  # No reference stays here, so that the caller can free them.


def _cells(content: bytes, name: str, shape: tuple[int, int], not_stored: np.ndarray) -> np.ndarray:
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name)
    (_, left), (bottom, right) = sheet.start or (0, 0), sheet.end or (-1, -1)
    cells = np.full(np.maximum(shape, (bottom + 1, right + 1)), "", object)
    for index, row in enumerate(sheet.iter_rows() if sheet.end else ()):
        cells[index, left : left + len(row)] = row
    cells[tuple(not_stored.T)] = NOT_STORED
    return cells


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each worksheet is."""
    if "xl/workbook.xml" not in (members := archive.namelist()):
        known = (what for end, what in _OTHER_ARCHIVES.items() for m in members if m.endswith(end))
        raise ValueError(f"this is {next(known, 'an archive, and no Excel workbook; unpack it')}")
    targets = {
        link.get("Id"): target[1:] if target.startswith("/") else f"xl/{target}"
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        if link.get("Type", "").endswith("/worksheet") and (target := link.get("Target", ""))
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def _survey(part: Any, stale: bool) -> tuple[tuple[int, int], np.ndarray]:
    """A sheet's shape, and the row and column of each formula with no stored value.

    calamine tells neither before it has filled the whole rectangle. `stale` says that the
    workbook asks to be calculated when it is opened: some programs then store 0 for every formula.
    """
    height, columns, rest = 0, {b"": -1}, b""
    empty, zero = [np.empty((0, 2), int)], []
    while piece := rest + (more := part.read(_PIECE_BYTES)):
        end = piece.rfind(b"row>") + 1 if more else len(piece)
        piece, rest = piece[:end], piece[end:]
        columns |= {letters: _column_index(letters) for letters in set(_COLUMN.findall(piece))}
        if last := _LAST_ROW.match(piece):
            height = max(height, int(last[1]))
        elif rows := piece.count(b"</row") * (b"<v>" in piece):  # Cells need not state their place.
            height += rows
            columns[b""] = max(columns[b""], piece.count(b"<v>") // rows - 1)
        if height * (width := max(columns.values()) + 1) > MAX_CELLS:
            raise ValueError(
                f"a sheet spans at least {height:,} rows and {width:,} columns, and the limit is "
                f"{MAX_CELLS:,} cells; delete what is not needed, or save it as text"
            )
        if b"<f" in piece or b":f" in piece:
            found = _FORMULA.findall(piece)
            places = np.array([(int(row) - 1, columns[at]) for at, row, _, _ in found], int)
            # A formula that gave an empty text has the type "str".
            is_empty = [not value and b'"str"' not in kind for _, _, kind, value in found]
            empty.append(places.reshape(-1, 2)[is_empty])
            stale = stale and all(value in (b"", b"0") for *_, value in found)
            zero.append(places.reshape(-1, 2))
    return (height, max(columns.values()) + 1), np.concatenate(empty + zero * stale)


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _as_text(cells: np.ndarray) -> bytes:
    table = io.BytesIO()
    for row in map(np.ndarray.tolist, cells):
        line = "\t".join([repr(cell) if type(cell) is float else _written(cell) for cell in row])
        table.write(f"{line}\n".encode() if line.strip() else b"\n")
    return table.getvalue()


def _written(value: object) -> str:
    if type(value) is datetime.date:  # That is how a time of midnight comes.
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    words = " ".join(str(value).split())
    return '"{}"'.format(words.replace('"', '""')) if '"' in words else words
