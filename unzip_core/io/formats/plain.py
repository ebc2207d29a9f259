"""A quick way for a header over rows of plain numbers, since a field of view has thousands.

Any other file is left to `text`, which also words every error.
"""

import re

import numpy as np

from unzip_core._arrays import Codes, Floats
from unzip_core._kernels import kernel
from unzip_core.io import stamps
from unzip_core.io.columns import unit_of
from unzip_core.io.formats.channel import Channel, Recording, by_name
from unzip_core.io.formats.layout import find_layout

_HEAD = re.compile(
    rb"((?:# [ -~]*\r?\n)*[A-Za-z][^\r\n\0]*\r?\n)((?:-?[\d.e+-]+[,;\t])+-?\d+\.[\de+-]+\r?\n)"
)
_POWERS = 10.0 ** np.arange(23)
_ZERO, _POINT, _MINUS, _PLUS, _E, _CR, _LF = b"0.-+e\r\n"
# Larger numbers may be timestamps, whose size tells their unit.
_LARGEST = 1e9


def read(content: bytes) -> Recording | None:
    if not (head := _HEAD.match(content)) or not content.endswith(b"\n"):
        return None
    try:
        lines = head[0].decode().splitlines()
        layout = find_layout(lines, None)
    except ValueError:
        return None
    if layout.first != len(lines) - 1 or layout.decimal != ".":
        return None
    body = np.frombuffer(content, np.uint8, offset=head.end(1))
    rows = int(np.count_nonzero(body == _LF))
    if rows * len(layout.names) > len(body):
        return None
    table = np.empty((len(layout.names), rows))
    if not _parse(body, ord(layout.delimiter), _POWERS, table):
        return None
    # A last row that stands out may hold the totals.
    high, low = (f.reduce(table[:, :-1], axis=1, initial=0) for f in (np.fmax, np.fmin))
    above = np.maximum(high, -low)
    if (above > _LARGEST).any() or (abs(table[:, -1]) > 2 * above).any():
        return None
    channels = (
        Channel(name, unit_of(name), column.view, _length=rows)
        for name, column in zip(layout.names, table, strict=True)
    )
    return Recording(by_name(channels), stamps.read_stamp(lines[:-1], *stamps.RECORDINGS))


@kernel()
def _parse(text: Codes, delimiter: int, powers: Floats, table: Floats) -> bool:
    """Whether every cell is a number or empty. The text ends with a line feed, which bounds it."""
    at = np.uint64(0)
    one = np.uint64(1)  # An unsigned index needs no test of its sign.
    for row in range(table.shape[1]):
        for column in range(table.shape[0]):
            first, is_negative = at, text[at] == _MINUS
            at += np.uint64(is_negative)
            whole, digits, exponent, has_point = 0, 0, 0, False
            while True:
                digit = text[at] - _ZERO
                if 0 <= digit <= 9:
                    if whole < 10**17:
                        whole, exponent = 10 * whole + digit, exponent - has_point
                    elif not has_point:
                        return False
                    digits += 1
                elif text[at] == _POINT and not has_point:
                    has_point = True
                else:
                    break
                at += one
            if digits and text[at] == _E and text[at + one] in (_MINUS, _PLUS):
                sign, power = -1 if text[at + one] == _MINUS else 1, 0
                at += one + one
                while _ZERO <= text[at] <= _ZERO + 9 and power < 100:
                    power, at = 10 * power + (text[at] - _ZERO), at + one
                if not power and text[at - one] != _ZERO:
                    return False
                exponent += sign * power
            if (not digits and at > first) or abs(exponent) >= len(powers):
                return False
            value = whole / powers[-exponent] if exponent < 0 else whole * powers[exponent]
            table[column, row] = (-value if is_negative else value) if digits else np.nan
            is_last = column == table.shape[0] - 1
            at += np.uint64(is_last and text[at] == _CR)
            if text[at] != (_LF if is_last else delimiter):
                return False
            at += one
    return True
