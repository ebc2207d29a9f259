"""Parses the rows of a text table whose layout is known."""

import io
import re
from itertools import pairwise

import numpy as np
import pandas as pd

from unzip_core._notices import notify
from unzip_core._threads import in_order
from unzip_core.io.formats import cells
from unzip_core.io.formats.layout import COMMENT, SPACES, Layout

_PIECE_BYTES = 2**21
# Only these pass for missing while parsing, so that a label such as "None" stays a label.
_BLANKS = ["", "NaN", "nan", "-nan", "NAN", "NA", "N/A", "#N/A"]
_COMMENT_LINES = re.compile(rb"(?m)^" + COMMENT.pattern.encode() + rb"[^\r\n]*")
_COMMENT_AFTER = rb"(?m)(?<=\d)[ \t]+(?!%s)#[^\r\n%s]*(?=\r?$)"


def parse(text: bytes, start: int, layout: Layout, header: list[bytes]) -> pd.DataFrame:
    """A row for each line, so that a row's number gives its line. Pieces use every core."""
    edges = [start]
    whole = not all(layout.numeric)  # Labels must get one type throughout.
    while edges[-1] < len(text):
        end = 0 if whole else text.find(b"\n", edges[-1] + _PIECE_BYTES) + 1
        edges.append(end or len(text))

    def parse_piece(span: tuple[int, int]) -> pd.DataFrame:
        try:
            return _parse_lines(_without_remarks(text[slice(*span)], layout, header), layout)
        except _TooManyCells as error:
            line = layout.first + text.count(b"\n", start, span[0]) + error.args[0]
            raise ValueError(
                f"line {line:,} does not have the {len(layout.names)} columns of those before it"
            ) from None

    frame = pd.concat(in_order(parse_piece, list(pairwise(edges))), ignore_index=True)
    if layout.delimiter == SPACES:
        _empty_short_rows(frame, layout.first + 1)
    return frame


def _empty_short_rows(frame: pd.DataFrame, first_line: int) -> None:
    """Between spaces, nothing shows which of a short row's cells is the missing one."""
    last, first = frame[frame.columns[-1]], frame[frame.columns[0]]
    if (short := last.isna() & first.notna()).any():
        frame.loc[short] = np.nan
        notify(
            f"rows with too few cells are taken as missing samples: {short.sum():,}, from line "
            f"{first_line + short.argmax():,}"
        )


class _TooManyCells(Exception):
    """With the number of the line."""


def _without_remarks(piece: bytes, layout: Layout, header: list[bytes]) -> bytes:
    """Comments, and the header where files were joined, become empty lines."""
    for line in header:
        if not line.lstrip().startswith(b"#") and line in piece:
            piece = re.sub(rb"(?m)^" + re.escape(line) + rb"(?=\r?$)", b"", piece)
    if b"#" in piece or b"%" in piece:
        piece = _COMMENT_LINES.sub(b"", piece)
        if layout.numeric[-1]:
            inside = b"" if all(layout.numeric) else layout.delimiter.encode()
            piece = re.sub(_COMMENT_AFTER % (cells.SPREADSHEET_ERROR.encode(), inside), b"", piece)
    return piece


def _parse_lines(piece: bytes, layout: Layout) -> pd.DataFrame:
    width, spaces = len(layout.names), layout.delimiter == SPACES
    # A first row of our own sets the width, with one cell to spare for a trailing separator.
    ruler = layout.delimiter.join("0" * (width + 1)).encode() + b"\n"
    try:
        frame = pd.read_csv(
            io.BytesIO(ruler + piece),
            sep=r"\s+" if spaces else layout.delimiter,
            decimal=layout.decimal,
            header=0,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[blank for blank in _BLANKS if not (spaces and blank)],
            encoding_errors="replace",
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if row := re.search(r"in line (\d+)", str(error)):
            raise _TooManyCells(int(row[1]) - 1) from None
        if "EOF inside string" in str(error):
            raise ValueError("a quotation mark is opened and never closed") from None
        raise
    if not isinstance(frame.index, pd.RangeIndex):
        raise _TooManyCells(1)
    if (extra := frame.pop(frame.columns[-1]).notna()).any():
        raise _TooManyCells(int(extra.argmax()) + 1)
    return frame
