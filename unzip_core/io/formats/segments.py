"""Text files that hold a recording in segments, each below a header of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.io.formats import cells, rows
from unzip_core.io.formats.channel import Channel
from unzip_core.io.formats.layout import Layout


@dataclass(frozen=True, eq=False)
class Segment:
    """`table` has a row for each line that is not blank, and `units` has its columns' units."""

    table: pd.DataFrame
    units: dict[str, str | None]
    layout: Layout

    @classmethod
    def parse(cls, text: bytes, layout: Layout, units: Iterable[str | None]) -> "Segment":
        table = rows.parse(text + b"\n", 0, layout, []).set_axis(layout.names, axis=1)
        table = table.dropna(how="all").dropna(how="all", axis=1)
        return cls(table, dict(zip(layout.names, units, strict=True)), layout)

    def numbers(self, name: str) -> Floats:
        if name not in self.table:
            return np.full(len(self.table), np.nan)
        return cells.numbers(name, self.table[name], self.layout.decimal, self.layout.first + 1)


def joined(segments: list[Segment]) -> dict[str, Channel]:
    """The segments end to end. A channel has missing values where a segment lacks it."""
    channels = {}
    for name in dict.fromkeys(name for each in segments for name in each.table):
        units = dict.fromkeys(each.units[name] for each in segments if name in each.table)
        # No option can mend this, but it matters only if the channel is used.
        read = partial(_numbers, segments, name, [str(unit) for unit in units])
        channels[name] = Channel(name, next(iter(units)), read)
    if not channels:
        raise ValueError("the file holds no rows of numbers")
    return channels


def _numbers(segments: list[Segment], name: str, units: list[str]) -> Floats:
    if len(units) > 1:
        raise ValueError(
            f"the unit of {name!r} changes between segments, from {units[0]} to {units[1]}; "
            "export them with one calibration"
        )
    return np.concatenate([each.numbers(name) for each in segments])
