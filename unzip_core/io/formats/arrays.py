"""Arrays and groups of them as channels, for the formats that store arrays."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from unzip_core.io.columns import canonical_unit, unit_of
from unzip_core.io.formats.channel import Channel, Recording, by_name

MAX_COLUMNS = 200


def channels_of(name: str, array: np.ndarray, unit: str | None = None) -> list[Channel]:
    """A channel for each field, or for each column along the longer side. None for a scalar."""
    if array.dtype.names:
        columns = {field: array[field] for field in array.dtype.names}
    elif array.size == max(array.shape, default=1):
        columns = {name or "column 1": array.ravel()}
    elif array.ndim == 2 and min(array.shape) <= MAX_COLUMNS:
        rows = array.T if len(array) > array.shape[1] else array
        columns = {f"{name} column {k + 1}".lstrip(): row for k, row in enumerate(rows)}
    else:
        return []
    return [
        Channel(
            key,
            canonical_unit(unit) if unit else unit_of(name or key) or unit_of(key),
            partial(row.astype, float),
        )
        for key, row in columns.items()
        if row.ndim == 1 and row.dtype.kind in "fiu" and (len(row) > 1 or not name)
    ]


def from_groups(groups: Mapping[str, list[Channel]], path: str = "'{}'/'{}'") -> Recording:
    """A name that several groups share is given with its group. Groups that are alike are runs."""
    groups = {group: channels for group, channels in groups.items() if channels}
    names = [channel.name for channels in groups.values() for channel in channels]
    channels = (
        channel
        if names.count(channel.name) == 1
        else replace(channel, name=path.format(group, channel.name))
        for group, members in groups.items()
        for channel in members
    )
    alike = len({tuple(sorted(each.name for each in members)) for members in groups.values()}) == 1
    runs = {group: Recording(by_name(members)) for group, members in groups.items()}
    return Recording(by_name(channels), groups=runs if alike and len(runs) > 1 else {})
