"""Excel's .xlsx workbooks. Each sheet is read as the text that it would be saved as."""

import csv
import datetime
import io
import warnings
import zipfile

from unzip_core.io.content import check_size
from unzip_core.io.formats import text
from unzip_core.io.formats.arrays import from_groups
from unzip_core.io.formats.channel import Recording

MAGIC = b"PK\x03\x04"


def read(content: bytes, max_bytes: int) -> Recording:
    sheets, problems = {}, []
    for name, table in sheets_as_text(content, max_bytes).items():
        try:
            sheets[name] = text.read(table, None)
        except ValueError as error:  # It may hold only notes.
            problems.append(f"in the sheet {name!r:.40}, {error}")
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    if not sheets:
        raise ValueError(problems[0] if problems else "it is empty")
    return from_groups({name: list(sheet.channels.values()) for name, sheet in sheets.items()})


def sheets_as_text(content: bytes, max_bytes: int) -> dict[str, bytes]:
    """The sheets that are not empty, with tabs between the cells."""
    import openpyxl  # Slow to import, and seldom needed.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("this is an archive, and no Excel workbook; unpack it")
        check_size(sum(member.file_size for member in archive.infolist()), max_bytes)
    sheets = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
            table = io.StringIO()
            writer = csv.writer(table, delimiter="\t", lineterminator="\n")
            for row in sheet.iter_rows(values_only=True):
                writer.writerow([*map(_cell, row)] if any(c is not None for c in row) else [])
                check_size(table.tell(), max_bytes)
            if table.getvalue().strip():
                sheets[sheet.title] = table.getvalue().encode()
        workbook.close()
    return sheets


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    return "" if value is None else " ".join(str(value).split())
