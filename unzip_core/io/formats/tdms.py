"""LabVIEW's TDMS files."""

import io
from typing import Any

import numpy as np

from unzip_core.io.columns import canonical_unit, unit_of
from unzip_core.io.content import check_size
from unzip_core.io.formats.channel import Channel, Recording, by_name, lazy_floats


def read(content: bytes, max_bytes: int) -> Recording:
    from nptdms import TdmsFile

    def channel_of(name: str, channel: Any) -> Channel:
        check_size(8 * len(channel), 4 * max_bytes)
        unit, step = channel.properties.get("unit_string"), channel.properties.get("wf_increment")
        offset = channel.properties.get("wf_start_offset", 0)
        clock = (
            lazy_floats("TDMS", lambda: offset + step * np.arange(len(channel))) if step else None
        )
        return Channel(
            name,
            canonical_unit(unit) if unit else unit_of(name),
            lazy_floats("TDMS", lambda: channel[:]),
            clock,
        )

    file = TdmsFile.open(io.BytesIO(content))
    if file.file_status.incomplete_final_segment:
        raise ValueError("it is cut short")
    found = [
        channel
        for group in file.groups()
        for channel in group.channels()
        if channel.dtype.kind in "fiu" and len(channel)
    ]
    names = [channel.name for channel in found]
    return Recording(
        by_name(
            channel_of(channel.name if names.count(channel.name) == 1 else channel.path, channel)
            for channel in found
        )
    )
