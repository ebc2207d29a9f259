"""Picks the signal, its clock and the force out of a recording, and says when it cannot."""

from collections.abc import Mapping

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.io.columns import PICONEWTONS, SECONDS, canonical_unit
from unzip_core.io.formats.channel import Channel, Recording

Column = str | int | None
_OPTIONS = {"signal": "column", "trap": "distance_column"}
# Bluelake records several forces; the magnitude on the fixed bead is the usual one to trust.
_USUAL_FORCES = ("Force LF/Force 2", "Force LF/Force 2x", "Force HF/Force 2x")


def pick(recording: Recording, role: str, wanted: Column) -> Channel | None:
    """The channel asked for by name or index, or else the only one whose name fits the role."""
    channels = recording.channels
    names = names_in(recording)
    if wanted == "none":
        return None
    if isinstance(wanted, str):
        if wanted not in channels:
            raise ValueError(f"there is no column {wanted!r:.40}; the file has {names}")
        return channels[wanted]
    if wanted is not None:
        return list(channels.values())[
            _checks.whole_number("a column's index", wanted, 0, len(channels) - 1)
        ]
    fitting = [channel for channel in channels.values() if channel.role == role]
    if role == "force":
        fitting = [channels[name] for name in _USUAL_FORCES if name in channels][:1] or fitting
    if role == "signal":
        unclaimed = [channel for channel in channels.values() if channel.role is None]
        if not fitting and len(unclaimed) == 2 == len(channels) and _is_clock(unclaimed[0]):
            return unclaimed[1]
        fitting = fitting or unclaimed
        if not fitting:
            raise ValueError(
                "no column looks like an extension or a position; "
                f"choose one of {names} as the column"
            )
    if len(fitting) > 1:
        option = _OPTIONS.get(role, f"{role}_column").replace("_", " ")
        rivals = ", ".join(f"{channel.name!r:.40}" for channel in fitting[:12])
        raise ValueError(f"the {role} could be any of {rivals}; choose the {option}")
    return fitting[0] if fitting else None


def names_in(recording: Recording) -> str:
    return ", ".join(f"{name!r:.40}" for name in list(recording.channels)[:12])


def pick_signal(recording: Recording, column: Column) -> Channel:
    channel = pick(recording, "signal", column)
    if channel is None:
        raise ValueError("a column of extensions or positions is needed")
    return channel


def pick_clock(recording: Recording, signal: Channel, column: Column) -> Channel | None:
    clock = pick(recording, "time", column)
    if clock is None and column is None and len(recording.channels) == 2:
        first = next(iter(recording.channels.values()))
        return first if first is not signal and first.role is None and _is_clock(first) else None
    return clock


def seconds_of(
    recording: Recording, signal: Channel, column: Column, unit: str | None, dt: float | None
) -> Floats | None:
    """The signal's times, or None if only `dt` tells them."""
    if column is None and signal.times is not None:
        return signal.times
    clock = pick_clock(recording, signal, column)
    if clock is None:
        return None
    if len(clock.values) != len(signal.values):
        raise ValueError(f"{clock.name!r} and {signal.name!r} differ in length")
    if dt and not (unit or clock.unit):
        steps = np.diff(clock.values[:100_000])
        return clock.values * (dt / np.median(steps[steps > 0])) if (steps > 0).any() else None
    scale = scale_of(clock, unit, SECONDS, "time unit")
    return clock.values if scale == 1 else clock.values * scale


def piconewtons_of(
    recording: Recording, signal: Channel, column: Column, unit: str | None = None
) -> Floats | None:
    """The size of the force at each of the signal's samples."""
    force = pick(recording, "force", column)
    if force is None:
        return None
    values = force.values * scale_of(force, unit or force.unit or "pN", PICONEWTONS, "force unit")
    if force.times is not None and signal.times is not None:
        values = np.interp(signal.times, force.times, values)
    if len(values) != len(signal.values):
        raise ValueError(f"{force.name!r} and {signal.name!r} differ in length")
    return np.abs(values)


def scale_of(channel: Channel, unit: str | None, scales: Mapping[str, float], option: str) -> float:
    unit = canonical_unit(unit) if unit else channel.unit
    if unit is None or unit not in scales:
        said = f"has the unknown unit {unit!r:.20}" if unit else "has no unit"
        raise ValueError(
            f"the column {channel.name!r:.40} {said}; give the {option}: one of {', '.join(scales)}"
        )
    return scales[unit]


def _is_clock(channel: Channel) -> bool:
    start = channel.values[:1000]
    return bool((np.diff(start[~np.isnan(start)]) > 0).all())
