"""The HDF5 files of LUMICKS' Bluelake."""

from typing import Any

import numpy as np

from unzip_core.io.formats.channel import Channel, Recording, as_text, by_name, lazy_floats

GROUPS = {"Distance": "µm", "Force LF": "pN", "Force HF": "pN", "Trap position": "µm"}


def read(file: Any) -> Recording:
    """`file` is an open HDF5 file."""
    from lumicks import pylake

    bluelake = pylake.File.from_h5py(file)
    series = {
        f"{group}/{name}": bluelake[group][name]
        for group in GROUPS
        for name in file.get(group, ())
        if file[group][name].size
    }
    start = min((each.start for each in series.values()), default=0)

    def channel_of(name: str, part: Any) -> Channel:
        group = name.partition("/")[0]

        def values() -> Any:
            # Bluelake writes a distance of zero while it has lost a bead.
            return np.where(part.data == 0, np.nan, part.data) if group == "Distance" else part.data

        clock = lazy_floats("HDF5", lambda: (part.timestamps - start) * 1e-9)
        return Channel(name, GROUPS[group], lazy_floats("HDF5", values), clock)

    def curve_of(attributes: Any) -> Recording:
        during = slice(attributes["Start time (ns)"], attributes["Stop time (ns)"])
        distance = f"Distance/{as_text(attributes.get('Primary distance channel', 'Distance 1'))}"
        others = {name for name in series if name.startswith("Distance/")} - {distance}
        names = [name for name in series if distance not in series or name not in others]
        return Recording(by_name(channel_of(name, series[name][during]) for name in names))

    curves = file.get("FD Curve", {})
    return Recording(
        by_name(channel_of(*entry) for entry in series.items()),
        curves={
            name: curve_of(curves[name].attrs)
            for name in curves
            if type(curves.get(name, getlink=True)).__name__ == "HardLink"
        },
    )
