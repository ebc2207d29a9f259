"""The HDF5 files of LUMICKS' Bluelake."""

import io
from typing import Any

from unzip_core.io.content import check_size
from unzip_core.io.formats.channel import Channel, Recording, by_name, lazy_floats

_BLUELAKE_GROUPS = {"Distance": "µm", "Force LF": "pN", "Force HF": "pN", "Trap position": "µm"}


def read(content: bytes, max_bytes: int) -> Recording:
    import h5py
    from lumicks import pylake

    def own(group: Any, name: str) -> bool:
        """HDF5 can point at other files on the machine; those are never followed."""
        return isinstance(group.get(name, getlink=True), h5py.HardLink)

    file = h5py.File(io.BytesIO(content))
    for name in list(file):
        if not own(file, name):
            raise ValueError("it links to other files")
    bluelake, channels = pylake.File.from_h5py(file), {}
    for group, unit in _BLUELAKE_GROUPS.items():
        for name in file.get(group, ()):
            if (
                not own(file[group], name)
                or file[group][name].external
                or file[group][name].is_virtual
            ):
                raise ValueError("it links to other files")
            check_size(file[group][name].nbytes, max_bytes)
            if file[group][name].size:
                channels[f"{group}/{name}"] = unit, bluelake[group][name]
    start = min((channel.start for _, channel in channels.values()), default=0)

    def channel_of(name: str, unit: str, channel: Any) -> Channel:
        clock = lazy_floats("HDF5", lambda: (channel.timestamps - start) * 1e-9)
        return Channel(name, unit, lazy_floats("HDF5", lambda: channel.data), clock)

    def curve_of(attributes: Any) -> Recording:
        during = slice(attributes["Start time (ns)"], attributes["Stop time (ns)"])
        names = (
            f"Distance/{_text(attributes.get('Primary distance channel', 'Distance 1'))}",
            f"Force LF/{_text(attributes.get('Primary force channel', 'Force 2'))}",
        )
        usable = names if set(names) <= set(channels) else channels
        return Recording(
            by_name(channel_of(n, channels[n][0], channels[n][1][during]) for n in usable)
        )

    curves = file.get("FD Curve", {})
    return Recording(
        by_name(channel_of(name, *entry) for name, entry in channels.items()),
        curves={name: curve_of(curves[name].attrs) for name in curves if own(curves, name)},
    )


def _text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value
