"""Picks the force out of a recording, and gives it one sign and the signal's clock."""

import re

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._notices import collected, listed, notify
from unzip_core.data.stated_force import StatedForce, by_force, mean_force
from unzip_core.io import channels
from unzip_core.io.channels import Column, size_of
from unzip_core.io.columns import PICONEWTONS
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.runs import constant_force

# Bluelake records several forces. Those on the fixed bead are the usual ones to trust.
_USUAL_FORCES = [
    f"Force {rate}/{name}" for rate in ("LF", "HF") for name in ("Force 2", "Trap 2", "Force 2x")
]
_CORRECTED_FORCES = [f"Force {rate}/Corrected Force {n}x" for n in "21" for rate in ("LF", "HF")]
_SPIKES = 0.005


def piconewtons_of(
    recording: Recording,
    signal: Channel,
    column: Column,
    unit: str | None = None,
    keep_holes: bool = False,
) -> Floats | None:
    """The tension at each of the signal's samples; NaN where it was not recorded.

    With `keep_holes`, only a slower force is bridged, and not a missing sample.
    """
    if (force := pick_force(recording, signal, column)) is None:
        return None
    values = tension(force, unit)
    if force.times is not None and signal.times is not None:
        if signal._ends_frames and not force._ends_frames and len(signal.times) > 1:
            return _frame_means(values, force.times, signal.times)
        return _resampled(values, _middles(force), _middles(signal))
    if len(values) != len(signal.values):
        raise ValueError(
            f"{force.name!r} has {len(values):,} samples and {signal.name!r} "
            f"{len(signal.values):,}, and no clock relates them; choose 'none' as the force column"
        )
    if keep_holes and np.isnan(values).mean() < 0.4:
        return values
    rows = np.arange(len(values), dtype=float)
    return _resampled(values, rows, rows)


def force_in_header(recording: Recording) -> StatedForce | None:
    return StatedForce(force) if (force := recording.stored("force_pN")) else None


def force_of(recording: Recording, column: Column, unit: str | None) -> StatedForce | None:
    """The one force that a file states, if there is one. A column that is not found is an error."""
    if header := force_in_header(recording):
        return header
    forces = {}
    for name, part in (recording.groups or {"": recording}).items():
        channels.pick(part, "force", "none" if column is None else column)
        try:
            with collected():  # It is for the readers to say what they choose.
                signal = next(iter(channels.with_role(part, "signal")), None)
                if (force := pick_force(part, signal, column)) is None:
                    return None
                forces[name] = constant_force(tension(force, unit))
        except ValueError:
            return None
    return mean_force(list(forces.values())) if len(by_force(forces)) == 1 else None


def pick_force(recording: Recording, signal: Channel | None, column: Column) -> Channel | None:
    """A corrected force goes before a raw one."""
    if column is not None:
        return channels.pick(recording, "force", column)
    fitting = channels.beside(signal, channels.with_role(recording, "force"))
    named = {each.name: each for each in fitting}
    corrected = [named[name] for name in _CORRECTED_FORCES if name in named][:1] or [
        each for each in fitting if re.search(r"(?i)(?<!un)(?<!not )corr(?!ection|el)", each.name)
    ]
    usual = [named[name] for name in _USUAL_FORCES if name in named]
    not_raw = [each for each in fitting if not re.search("(?i)raw|uncorr", each.name)]
    if usual and not corrected and signal and signal.times is not None:
        samples = size_of(signal)
        best = [min(usual, key=lambda each: round(abs(np.log(size_of(each) / samples))))]
    else:
        best = corrected or (not_raw if len(not_raw) == 1 else fitting)
    force = channels.only_one(best, "force")
    if force and len(fitting) > 1:
        is_total = force.name in _USUAL_FORCES and not force.name.endswith("x")
        total = ", the size of x and y together, which is never negative" * is_total
        others = listed((each.name for each in fitting if each is not force), 3)
        notify(
            f"the force is taken from {listed([force.name])}{total}, and not from {others}; "
            "choose the force column if that is wrong"
        )
    return force


def tension(force: Channel, unit: str | None) -> Floats:
    """A tether pulls one way, and far harder than a baseline is off, so squares tell the sign."""
    scale = channels.scale_of(force, unit or force.unit or "pN", PICONEWTONS, "force unit")
    some = force.values[~np.isnan(force.values)]
    some = some[:: max(len(some) // 100_000, 1)]
    some = np.clip(some, *np.quantile(some, [_SPIKES, 1 - _SPIKES])) if len(some) else some
    if (some * abs(some)).sum() < 0:
        notify(f"{listed([force.name])} is negative under tension, so its sign is flipped")
        scale = -scale
    return force.values * scale


def _frame_lengths(ends: Floats) -> Floats:
    """A frame after a pause is as long as the next one, as in Bluelake."""
    steps = np.rint(1e9 * np.diff(ends))
    longer = np.flatnonzero(np.diff(steps)[:-1] > 0) + 1
    steps[longer] = steps[longer + 1]
    return 1e-9 * np.append(steps[0], steps)


def _middles(channel: Channel) -> Floats:
    """The times for which the values stand."""
    times = channel.times
    assert times is not None
    return times - _frame_lengths(times) / 2 if channel._ends_frames and len(times) > 1 else times


def _frame_means(values: Floats, times: Floats, ends: Floats) -> Floats:
    """As pylake's `downsampled_like`. A frame that the force does not cover has none."""
    # Bluelake's times are whole ns, and half of one keeps rounding from moving an edge.
    starts, stops = ends - _frame_lengths(ends) - 0.5e-9, ends - 0.5e-9
    step = times[1] - times[0] if len(times) > 1 else 0.0
    covered = (starts > times[0] - 1e-9) & (stops < times[-1] + step)
    present = ~np.isnan(values)
    return np.where(covered, _means(values[present], times[present], starts, stops), np.nan)


def _means(values: Floats, times: Floats, starts: Floats, stops: Floats) -> Floats:
    first, stop = np.searchsorted(times, starts), np.searchsorted(times, stops)
    sums = np.append(0, np.cumsum(values))
    return np.where(stop > first, (sums[stop] - sums[first]) / np.maximum(stop - first, 1), np.nan)


def _resampled(values: Floats, times: Floats, wanted: Floats) -> Floats:
    """Bridge the usual distance between readings, but no hole; average a faster channel."""
    present = ~np.isnan(values)
    if present.all() and np.array_equal(times, wanted):
        return values
    values, times = values[present], times[present]
    if len(times) < 2:
        return np.full(len(wanted), values[0] if len(values) else np.nan)
    step, wanted_step = (
        np.median(np.diff(times)),
        np.median(np.diff(wanted)) if len(wanted) > 1 else 0,
    )
    found = np.interp(wanted, times, values)
    if wanted_step > 2 * step:
        # A window is closed at both ends, and narrows near the recording's, to stay centred.
        half = np.clip(np.minimum(wanted - times[0], times[-1] - wanted), 0, None)
        half = np.minimum(half, wanted_step / 2) + step * 1e-6
        means = _means(values, times, wanted - half, wanted + half)
        found = np.where(np.isnan(means), found, means)
    after = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    nearest = np.minimum(abs(times[after] - wanted), abs(wanted - times[after - 1]))
    return np.where(nearest <= 2 * max(step, wanted_step), found, np.nan)
