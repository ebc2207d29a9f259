"""Finds data that were given twice, as when a folder holds a copy of a file."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import listed, notify_left_out

_Data = TypeVar("_Data")


def copies_among(named: Mapping[str, _Data], key: Callable[[_Data], Hashable]) -> dict[str, str]:
    """The original of each copy, with a notice. A copy's name is usually the longer one."""
    originals: dict[Hashable, str] = {}
    copies = {}
    for name in sorted(named, key=lambda name: (len(name), name)) if len(named) > 1 else ():
        if (original := originals.setdefault(key(named[name]), name)) != name:
            copies[name] = original
    notify_left_out(reasons(copies))
    return copies


def reasons(copies: Mapping[str, str]) -> dict[str, str]:
    return {k: f"it is identical to {listed([v])}, and counts once" for k, v in copies.items()}


def checksums(rows: Iterable[Floats | None]) -> tuple[bytes | None, ...]:
    return tuple(
        None if row is None else hashlib.sha256(np.ascontiguousarray(row).data).digest()
        for row in rows
    )
