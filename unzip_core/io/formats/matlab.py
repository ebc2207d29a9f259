"""MATLAB's .mat files up to version 7: variables, structs and cell arrays of numbers."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import scipy

from unzip_core.io.content import check_size
from unzip_core.io.formats.arrays import channels_of, from_groups
from unzip_core.io.formats.channel import Channel, Recording

_HEADER_BYTES, _COMPRESSED = 128, 15


def read(content: bytes, max_bytes: int) -> Recording:
    _check_unpacked_size(content, max_bytes)
    groups: dict[str, list[Channel]] = {}

    def collect(group: str, name: str, value: Any) -> None:
        if isinstance(value, dict):
            for field, part in value.items():
                collect(f"{group}/{name}".strip("/"), field, part)
        elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.hasobject):
            for number, part in enumerate(value, 1):
                collect(f"{group}/{name}{{{number}}}".strip("/"), name, part)
        elif isinstance(value, np.ndarray):
            groups.setdefault(group, []).extend(channels_of(name, value))

    for name, value in scipy.io.loadmat(io.BytesIO(content), simplify_cells=True).items():
        if not name.startswith("__"):
            collect("", name, value)
    return from_groups(groups)


def _check_unpacked_size(content: bytes, max_bytes: int) -> None:
    """A compressed variable begins with its own size."""
    order, at, total = "<" if content[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, at)
        unpacked = size
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(content[at + 8 : at + 1032], 8)
            unpacked = struct.unpack(order + "II", start)[1]
        check_size(total := total + unpacked, max_bytes)
        at += 8 + size
