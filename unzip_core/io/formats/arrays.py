"""Arrays and groups of them as channels, for the formats that store arrays."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from unzip_core.data.times import all_in_seconds
from unzip_core.io.columns import canonical_unit, unit_of
from unzip_core.io.formats.channel import Channel, Recording, by_name, lazy_floats

MAX_COLUMNS = 200
# An array of fewer values, beside one that is 20 times longer, is a setting and no channel.
_FEWEST_SAMPLES = 50


def channels_of(
    kind: str, name: str, array: Any, unit: str | None = None, *, transposed: bool = False
) -> list[Channel]:
    """A channel for each field, or for each column along the longer side. None for a scalar.

    `array` may be an HDF5 dataset, of which only the columns that are used will be read.
    A square one has no longer side, so it matters whether it is stored `transposed`.
    """
    shape, dtype = array.shape, array.dtype
    length = max(shape, default=1)
    columns: dict[str, Any] = {}
    if dtype.names and len(shape) == 1:
        columns = {field: field for field in dtype.names if dtype[field].kind in "fiumM"}
    elif dtype.kind in "fiu" and math.prod(shape) == length:
        columns = {name or "column 1": ()}
    elif dtype.kind in "fiu" and len(shape) == 2 and min(shape) <= MAX_COLUMNS:
        upright = not transposed if shape[0] == shape[1] else shape[0] > shape[1]
        columns = {
            f"{name} column {k + 1}".lstrip(): np.s_[:, k] if upright else k
            for k in range(min(shape))
        }

    def channel(key: str, index: Any) -> Channel:
        if dtype.names and dtype[index].kind in "mM":
            seconds = lazy_floats(kind, lambda: all_in_seconds(array[index]), length)
            return Channel(key, "s", seconds, _length=length)
        return Channel(
            key,
            canonical_unit(unit) if unit else unit_of(name or key) or unit_of(key),
            lazy_floats(kind, lambda: np.array(array[index], float).ravel(), length),
            _length=length,
        )

    return [channel(*column) for column in columns.items() if length > 1 or not name]


def from_groups(groups: Mapping[str, list[Channel]], path: str = "'{}'/'{}'") -> Recording:
    """A name that several groups share is given with its group. Groups that are alike are runs."""
    groups = {group: _with_settings_marked(members) for group, members in groups.items() if members}
    uses = Counter(channel.name for channels in groups.values() for channel in channels)
    channels = by_name(
        channel
        if uses[channel.name] == 1
        else replace(channel, name=path.format(group, channel.name))
        for group, members in groups.items()
        for channel in members
    )
    tables = {group: Recording(by_name(members)) for group, members in groups.items()}
    if len({frozenset(each.name for each in members) for members in groups.values()}) == 1:
        return Recording(channels, groups=tables if len(tables) > 1 else {})
    return Recording(channels, {}, *_curves_and_runs(tables))


def _with_settings_marked(members: list[Channel]) -> list[Channel]:
    fewest = min(_FEWEST_SAMPLES, max(each._length or 0 for each in members) / 20)
    return [
        each
        if each._clock or (each._length or fewest) >= fewest
        else replace(each, _is_setting=True)
        for each in members
    ]


def _curves_and_runs(
    tables: dict[str, Recording],
) -> tuple[dict[str, Recording], dict[str, Recording]]:
    """Of unlike groups, the runs are those that measure the same; pulls go before traces.

    Any other group with a length in it can be picked as a curve.
    """
    families: dict[frozenset[tuple[str, str | None, bool]], dict[str, Recording]] = {}
    for name, table in _with_short_names(tables).items():
        measured = frozenset(
            (each.name, each.role, each.unit == "bp")
            for each in table.channels.values()
            if each.role in ("signal", "trap", "force")
        )
        if any(role != "force" for _, role, _ in measured):
            families.setdefault(measured, {})[name] = table

    def rank(measured: frozenset[tuple[str, str | None, bool]]) -> tuple[bool, int]:
        roles = {role for _, role, in_bp in measured if not in_bp}
        members = (
            each for table in families[measured].values() for each in table.channels.values()
        )
        return "force" in roles and len(roles) > 1, sum(each._length or 1 for each in members)

    curves = {name: table for family in families.values() for name, table in family.items()}
    if len(curves) < 2:
        return {}, {}
    runs = families[max(families, key=rank)]
    runs = runs if len(runs) > 1 else {}
    return {name: table for name, table in curves.items() if name not in runs}, runs


def _with_short_names(tables: dict[str, Recording]) -> dict[str, Recording]:
    """MATLAB's "data{2}/data/tether" becomes "data{2}/tether", if all names stay distinct."""

    def short(path: str) -> str:
        steps = path.split("/")
        before = ["", *(step.partition("{")[0] for step in steps)]
        return "/".join(s for s, last in zip(steps, before, strict=False) if s != last) or "/"

    shortened = {short(path): table for path, table in tables.items()}
    return shortened if len(shortened) == len(tables) else tables
