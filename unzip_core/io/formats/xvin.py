"""XVin's plots of cycles (.gr): a text header, the byte 0x1A, and a block of floats a cycle."""

import re

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.io.columns import canonical_unit
from unzip_core.io.content import check_size
from unzip_core.io.formats.channel import CUT_SHORT, Channel, Recording, by_name

MAGIC = rb"% plot data"
_BLOCK = re.compile(r"(?m)^-ibfz[ \t]+(\d+)[ \t]+(\d+)\s*?$")


def read(content: bytes, max_bytes: int) -> Recording:
    head, end, body = content.partition(b"\x1a")
    header = head.decode("latin-1")
    # The text before each block describes it.
    *parts, _ = _BLOCK.split(header)
    if not parts:
        raise ValueError("it holds no cycles of heights (lines of -ibfz); export it as text")
    offsets, counts = ([int(each) for each in parts[first::3]] for first in (1, 2))
    if not end or max(at + 4 * count for at, count in zip(offsets, counts, strict=True)) > len(
        body
    ):
        raise ValueError(CUT_SHORT)
    check_size(8 * sum(counts), max_bytes)
    blocks = [np.frombuffer(body, "<f4", n, at) for at, n in zip(offsets, counts, strict=True)]
    named = [re.search(r"(?i)\bcycle (\d+)", text) for text in parts[::3]]
    numbers = [int(found[1]) for found in named if found]
    if len(set(numbers)) < len(counts):
        numbers = list(range(1, len(counts) + 1))

    def channel(name: str, unit: str | None, values: Floats, role: str) -> Channel:
        return Channel(name, unit, lambda: values, _length=len(values), _role=role)

    frames = np.concatenate([np.arange(count, dtype=float) for count in counts])
    (step, _, seconds), (scale, zero, unit) = _axis(header, "x"), _axis(header, "y")
    with np.errstate(invalid="ignore"):
        heights = zero + scale * np.concatenate(blocks).astype(float)
    channels = (
        channel("cycle", None, np.repeat(numbers, counts).astype(float), "run"),
        channel("time", seconds, step * frames, "time"),
        channel("height", unit, heights, "signal"),
    )
    return Recording(by_name(channels), {"experiment": "cycles"})


def _axis(header: str, name: str) -> tuple[float, float, str | None]:
    """The scale, the offset and the unit. An axis may list several units, a bare one among them."""
    for found in re.finditer(rf'(?m)^-{name}us\s+(\S+)\s+(\S+)\s+"([^"]*)"', header):
        if (unit := canonical_unit(found[3].replace(r"\mu", "µ"))) not in ("", "no_name"):
            return float(found[1]), float(found[2]), unit
    return 1.0, 0.0, None
