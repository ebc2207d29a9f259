"""What the cells of a table mean: numbers, missing values and times of day."""

import re

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats

NUMBER = re.compile(r"[-+−]?(\d[\d.,'\s]*|[.,]\d+)([eE][-+−]?\d+)?")
# What instruments, C libraries and spreadsheets write in place of a number.
SPREADSHEET_ERROR = r"#(?:N/A|NV|N/D|N/B|DIV/0!|[A-ZÄÖÜ]+[!?]|#+)"
MISSING = re.compile(
    r"(?i)|[-+]?(?:q?nan(?:\(\w*\))?|inf(?:inity)?|∞|1[.,]#[A-Z]+0*)|na|n/a|n\.a\.|nat|<na>|null|"
    rf"none|missing|[-–—]+|[?.*]|{SPREADSHEET_ERROR}"
)
TIME_OF_DAY = re.compile(
    r"(?i)(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[ T]+|(?P<d>\d+) days?,? )?"
    r"(?:(?P<h>\d+):)?(?P<m>\d{1,2}):"
    r"(?P<s>\d{2}(?:[.,]\d+)?) ?(?P<half>[ap]m)?(?:Z| ?[-+]\d{2}:?\d{2}| UTC)?"
)


def numbers(name: str, column: pd.Series, decimal: str, first_line: int | None) -> Floats:
    """Return a column as floats. A cell that is no number and no mark is named, never skipped."""
    if column.dtype.kind in "iu" and abs(int(column.iloc[0])) > 2**53:
        # A count of nanoseconds since 1970 has more digits than a float.
        return (column - column.iloc[0]).to_numpy(float)
    if column.dtype.kind in "fiu":
        return column.to_numpy(float)
    is_text = column.map(lambda cell: isinstance(cell, str | bool)).to_numpy(bool)
    written = column[is_text].astype(str).str.strip()
    foreign = np.zeros(len(written), bool)
    if is_clock(column):
        parsed = _seconds(written)
    else:
        cells = written.str.replace("−", "-").str.replace(r"[\s'’]", "", regex=True)
        grouping = r"\." if decimal == "," else ","
        grouped = cells.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{grouping}\d{{3}})+[{decimal}]\d*")
        cells = cells.mask(grouped, cells.str.replace(grouping, "", regex=True))
        foreign = cells.str.contains(grouping).to_numpy()
        plain = cells.mask(foreign).str.replace(",", ".")
        parsed = pd.to_numeric(plain, errors="coerce").to_numpy(float)
    for index in np.flatnonzero(np.isnan(parsed)):
        if not MISSING.fullmatch(written.iloc[index]):
            row = np.flatnonzero(is_text)[index]
            line = "" if first_line is None else f" (line {column.index[row] + first_line:,})"
            sign = f" with the file's decimal sign {decimal!r}" if foreign[index] else ""
            raise ValueError(
                f"data row {row + 1:,} of the column {name!r} is {column.iloc[row]!r:.40}, "
                f"not a number{sign}{line}"
            )
    values = np.empty(len(column))
    values[is_text], values[~is_text] = parsed, column[~is_text].to_numpy(float)
    return values


def is_clock(column: pd.Series) -> bool:
    return _mostly(column, TIME_OF_DAY)


def is_text(column: pd.Series) -> bool:
    return column.dtype.kind not in "fiu" and not _mostly(column, NUMBER) and not is_clock(column)


def _mostly(column: pd.Series, pattern: re.Pattern[str]) -> bool:
    if column.dtype.kind in "fiu":
        return False
    cells = [str(cell).strip() for cell in column[:1000].dropna()]
    fitting = [bool(pattern.fullmatch(cell)) for cell in cells if not MISSING.fullmatch(cell)]
    return 2 * sum(fitting) > len(fitting) or (not fitting and pattern is NUMBER)


def _seconds(cells: pd.Series) -> Floats:
    """From the first of the times. Dates are only compared, since 01/02 may be either month."""
    parts = cells.str.extract(f"{TIME_OF_DAY.pattern}$")
    days, hours, minutes, seconds = (
        pd.to_numeric(parts[name].str.replace(",", ".")).to_numpy(float) for name in "dhms"
    )
    half = parts["half"].fillna("").str.lower().to_numpy()
    hours = np.where(half == "", np.nan_to_num(hours), hours % 12 + 12 * (half == "pm"))
    times = 86_400 * np.nan_to_num(days) + 3600 * hours + 60 * minutes + seconds
    known = np.flatnonzero(~np.isnan(times))
    dates = parts["date"].fillna("").to_numpy()[known]
    midnight = (dates[1:] != dates[:-1]) | (np.diff(times[known]) < -23 * 3600)
    times[known[1:]] += 86_400 * np.cumsum(midnight)
    return np.round(times - times[known[0]], 9)
