"""Finds the table of samples in a sheet, among the notes beside, above and below it."""

import re

import numpy as np

from unzip_core._arrays import Bools
from unzip_core._notices import notify
from unzip_core.io.formats.cells import MISSING, NUMBER, TIME_OF_DAY

# Stands for a formula with no stored value. It is a number, so that its column stays in the table.
NOT_STORED = 7.7e35
_EMPTY, _WORDS, _VALUE = range(3)
# Notes hold at most so many rows of numbers.
_NOTE_ROWS = 30
_SUMMARY = re.compile(r"(?i)\s*(total|sum|mean|average|avg|median|std|stdev|sd|min|max)\W*")


def without_notes(cells: np.ndarray) -> np.ndarray:
    """The table's columns. Rows of notes are emptied, so that the others keep their numbers."""
    kinds = np.frompyfunc(_kind, 1, 1)(cells).astype(np.int8)
    values, words = kinds == _VALUE, kinds == _WORDS
    depth = values.sum(axis=0)
    if depth.max() < 2:  # Whole lines of text may have been pasted into one column.
        return cells
    main = 2 * depth > depth.max()
    first = _first_sample(cells[:, main], kinds[:, main])
    stop = _end_of_samples(cells, kinds, main, first)
    if (below := np.flatnonzero(values[stop:, main].all(axis=1))).size:
        notify(
            f"rows of numbers below the table are taken as notes, and left out: {len(below):,}, "
            f"from row {stop + below[0] + 1:,}"
        )
    header = np.flatnonzero(words[:first, main].any(axis=1))
    # The header is the rows that adjoin; what an empty row sets apart is a title.
    header = header[header - np.arange(len(header)) == header[-1:] - len(header) + 1]
    if len(header) > 1:  # A name and a number above the names are a setting.
        header = header[~values[header][:, main].any(axis=1)]
    table = cells[:stop, _columns(cells[header], kinds[header], kinds[first:stop], main)]
    for row in np.setdiff1d(np.arange(first), header):
        if not str(table[row, 0]).startswith("#"):  # Our own files keep their settings there.
            table[row] = ""
    return table


def _kind(cell: object) -> int:
    if not isinstance(cell, str):
        return _VALUE
    if not (cell := cell.strip()) or MISSING.fullmatch(cell):
        return _EMPTY
    return _VALUE if NUMBER.fullmatch(cell) or TIME_OF_DAY.fullmatch(cell) else _WORDS


def _first_sample(cells: np.ndarray, kinds: np.ndarray) -> int:
    """The first row of numbers, unless a few such stand above the header of a longer table."""
    numbered = np.flatnonzero((kinds == _VALUE).any(axis=1))
    plain = numbered[(kinds[numbered] != _WORDS).all(axis=1)]
    if not len(plain):
        return int(numbered[0])
    reach = plain[min(_NOTE_ROWS, (len(plain) - 1) // 2)]
    # The first of equal headers counts, since files may have been joined.
    headers = {tuple(cells[row]): row for row in range(reach)[::-1] if all(kinds[row] == _WORDS)}
    top = max(headers.values(), default=plain[0] - 1)
    if kinds.shape[1] == 1 and plain[0] < top and kinds[top - 1, 0] == _VALUE:
        return int(plain[0])  # A word amid the samples of one column is a bad cell.
    return int(numbered[numbered > top][0])


def _end_of_samples(cells: np.ndarray, kinds: np.ndarray, main: Bools, first: int) -> int:
    """Notes below are a few rows after an empty one, or last rows that start with no number."""
    rows = first + np.flatnonzero(kinds[first:, main].any(axis=1))
    last = rows[-min(_NOTE_ROWS, len(rows) // 2) :] if len(rows) > 1 else rows[:0]
    is_label = (2 * (kinds[first:] == _WORDS).sum(axis=0) > len(rows)) & ~main
    header = cells[max(first - 1, 0), main].tolist()
    for row in last:
        is_apart = not kinds[row - 1, main].any() and cells[row, main].tolist() != header
        worded = (kinds[last[last >= row]][:, ~is_label] == _WORDS).any(axis=1)
        # A whole row of numbers may be a sample with a remark, unless all that follow have one.
        if is_apart and (worded.all() if (kinds[row, main] == _VALUE).all() else worded[0]):
            rows = rows[rows < row]
            break

    def is_note(row: int) -> bool:
        words = [cells[row, k] for k in np.flatnonzero((kinds[row] == _WORDS) & ~is_label)]
        lead = main.argmax()
        sums = (cells[row, main] == NOT_STORED) & (cells[first, main] != NOT_STORED)
        no_sample = kinds[row, lead] != _VALUE or cells[row, lead] == NOT_STORED
        return bool(
            kinds[row, lead] == _WORDS
            or (no_sample and ((kinds[row, main] == _WORDS).any() or sums.any()))
            or any(map(_SUMMARY.fullmatch, words))
        )

    end = len(rows)
    while end > 1 and rows[end - 1] in last and is_note(rows[end - 1]):
        end -= 1
    stop = int(rows[end - 1]) + 1
    # With no notes, last rows that only mark missing samples stay.
    return len(cells) if stop > last.max(initial=0) and not kinds[stop:].any() else stop


def _columns(names: np.ndarray, header: np.ndarray, body: np.ndarray, main: Bools) -> Bools:
    """Long columns of numbers, and those that adjoin them and are full or have a name."""
    numbers, filled = (body == _VALUE).sum(axis=0), (body != _EMPTY).sum(axis=0)
    is_brief = np.array([all(len(str(n).split()) <= 2 for n in column) for column in names.T])
    named = (header == _WORDS).any(axis=0) & (header != _VALUE).all(axis=0)
    fits = (named & (is_brief | (2 * numbers > filled))) | (2 * filled > filled[main].max())
    kept = main | (numbers > _NOTE_ROWS)
    blocks = np.cumsum(~(fits | kept))
    return kept | (fits & np.isin(blocks, blocks[kept]))
