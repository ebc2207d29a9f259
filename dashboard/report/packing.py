"""Measured numbers in few bytes: whole steps, as differences, with like bytes together."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_MISSING = -(2**61)


def pack(columns: Mapping[str, Any], steps: Mapping[str, float]) -> bytes:
    """Each of the columns that has a step, rounded to it."""
    rounded = np.array([np.rint(np.asarray(columns[k], float) / step) for k, step in steps.items()])
    changes = np.diff(np.nan_to_num(rounded, nan=_MISSING).astype("<i8"), prepend=0)
    # The sign goes into the lowest bit, which leaves the high bytes of small numbers at zero.
    folded = np.ascontiguousarray((changes << 1) ^ (changes >> 63), "<i8")
    return folded.view(np.uint8).reshape(-1, 8).T.tobytes()


def unpack(data: bytes, steps: Mapping[str, float]) -> dict[str, np.ndarray]:
    folded = np.frombuffer(data, np.uint8).reshape(8, -1).T.copy().view("<u8")
    changes = (folded >> 1).astype(np.int64) ^ -(folded & 1).astype(np.int64)
    rows = np.cumsum(changes.reshape(len(steps), -1), axis=1)
    return {
        name: np.where(row == _MISSING, np.nan, row * float(step))
        for row, (name, step) in zip(rows, steps.items(), strict=True)
    }
