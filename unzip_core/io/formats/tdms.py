"""LabVIEW's TDMS files."""

import io
from typing import Any

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.io.columns import SECONDS, canonical_unit, unit_of
from unzip_core.io.content import check_size
from unzip_core.io.formats.arrays import from_groups
from unzip_core.io.formats.channel import Channel, Recording, lazy_floats


def read(content: bytes, max_bytes: int) -> Recording:
    from nptdms import TdmsFile

    file = TdmsFile.open(io.BytesIO(content))
    if file.file_status.incomplete_final_segment:
        raise ValueError("it is cut short")
    groups = {
        group.name: [
            _channel(channel, max_bytes)
            for channel in group.channels()
            if channel.dtype.kind in "fiuM" and len(channel)
        ]
        for group in file.groups()
    }
    return from_groups(groups, "/'{}'/'{}'")


def _channel(channel: Any, max_bytes: int) -> Channel:
    check_size(8 * len(channel), 4 * max_bytes)
    if channel.dtype.kind == "M":
        elapsed = lazy_floats("TDMS", lambda: (channel[:] - channel[0]) / np.timedelta64(1, "s"))
        return Channel(channel.name, "s", elapsed)
    properties = channel.properties
    step, time_unit = properties.get("wf_increment"), properties.get("wf_xunit_string")

    def clock() -> Floats:
        if (seconds := SECONDS.get(canonical_unit(time_unit or "s"))) is None:
            raise ValueError(
                f"the clock of {channel.name!r:.40} has the unknown unit {time_unit!r:.20}; "
                "give Δt, and 'none' as the time column"
            )
        return seconds * (properties.get("wf_start_offset", 0) + step * np.arange(len(channel)))

    # LabVIEW writes a step of 1 where none was set.
    has_clock = step and (step != 1 or time_unit)
    unit = properties.get("unit_string")
    return Channel(
        channel.name,
        canonical_unit(unit) if unit else unit_of(channel.name),
        lazy_floats("TDMS", lambda: channel[:]),
        clock if has_clock else None,
    )
