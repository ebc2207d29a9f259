"""The time of each sample, from whichever clocks a recording has. They must agree."""

import numpy as np
from scipy.ndimage import rank_filter

from unzip_core._arrays import Bools, Floats, running_median
from unzip_core._notices import listed, notify
from unzip_core.io import channels
from unzip_core.io.channels import Column
from unzip_core.io.columns import SECONDS
from unzip_core.io.formats.channel import Channel, Recording

# Printed times are rounded, so a step may be off by this share of Δt.
_JITTER = 0.3
_MOST_GAPS = 0.1
# Rates that differ by less are the same.
_SAME_RATE = 0.01
# A clock that is coarser than the samples may wander from them by this share of a run.
_WANDER = 0.01


def time_columns(recording: Recording, signal: Channel, column: Column) -> list[Channel]:
    if column is not None:
        return list(filter(None, [channels.pick(recording, "time", column)]))
    found = channels.beside(signal, channels.with_role(recording, "time"))
    first = next(iter(recording.channels.values()))
    if not found and len(recording.channels) == 2 and first is not signal and first.role is None:
        return [first] if channels.rises(first) else []
    return [clock for clock in found if clock.unit in SECONDS] or found


def seconds_of(
    recording: Recording, signal: Channel, column: Column, unit: str | None, dt: float | None
) -> Floats | None:
    """The signal's times, or None if only `dt` tells them."""
    own = signal.times if column is None else None
    clocks = {} if own is None else {f"that of {listed([signal.name])}": own}
    columns = time_columns(recording, signal, column)
    if own is not None:
        columns = [
            each for each in columns if each.unit in SECONDS and len(each.values) == len(own)
        ]
    elif len(columns) > 1 and columns[0].unit not in SECONDS:
        channels.only_one(columns, "time")
    for clock in columns:
        if len(clock.values) != len(signal.values):
            raise ValueError(f"{clock.name!r} and {signal.name!r} differ in length")
        if dt and not unit and clock.unit in (None, "frames", "frame", "samples"):
            scale = dt / usual_step(clock.values)
        else:
            scale = channels.scale_of(clock, unit, SECONDS, "time unit")
        clocks[listed([clock.name])] = clock.values if scale == 1 else clock.values * scale
    if not clocks:
        frames = frame_numbers(recording, signal) if dt and column is None else None
        return None if frames is None or dt is None else dt * (frames - frames[0])
    # A wall clock that ticks more slowly than the samples come says nothing of Δt.
    ticking = {
        name: t
        for name, t in clocks.items()
        if 2 * np.count_nonzero(np.diff(t[:1000]) == 0) < len(t[:1000]) - 1
    } or clocks
    (name, times), *others = ticking.items()
    for other, its_times in others:
        if abs(usual_step(its_times) / usual_step(times) - 1) > 5 * _SAME_RATE:
            raise ValueError(
                f"the clocks disagree: {name} steps by {usual_step(times):.4g} s, and {other} by "
                f"{usual_step(its_times):.4g} s; choose the time column"
            )
    # A column of times shows gaps, which a channel's own clock cannot.
    return list(ticking.values())[min(len(others), int(own is not None))]


def frame_numbers(recording: Recording, signal: Channel) -> Floats | None:
    """A column that counts the samples, in steps of one."""
    for channel in channels.with_role(recording, "frame"):
        if channel is not signal and len(channel.values) == len(signal.values):
            steps = np.diff(channel.values[:100_000])
            step = usual_step(channel.values)
            if step % 1 == 0 and np.mean(steps == step) >= 0.5 and not np.isnan(channel.values[0]):
                return channel.values / step
    return None


def usual_step(times: Floats) -> float:
    steps = np.diff(times[:100_000])
    return (
        float(np.quantile(steps[steps > 0], 0.5, method="lower")) if (steps > 0).any() else np.nan
    )


def even_interval(times: Floats, breaks: Bools) -> tuple[float, Bools]:
    """Return Δt, and `breaks` with the gaps added. ``breaks[k]`` cuts between k and k + 1."""
    steps = np.diff(times)
    stride = max(len(steps) // 100_000, 1)
    usual = steps[::stride][~breaks[::stride]]
    if not (usual > 0).any():
        raise ValueError("the times do not increase, so there is no Δt; check the time column")
    dt = float(np.quantile(usual[usual > 0], 0.5, method="lower"))
    is_coarse = np.mean(_differs(usual, dt, _JITTER)) > _MOST_GAPS or np.mean(usual == 0) > 0.02
    if is_coarse and (found := _from_whole_span(times, breaks)):
        return found
    off = ~breaks & _differs(steps, dt, _SAME_RATE)
    if np.count_nonzero(off & (steps > 0)) > 2:
        _check_one_rate(times, steps, ~breaks & (steps > 0))
    uneven = off & _differs(steps, dt, _JITTER)
    odd = np.flatnonzero(uneven)
    # A longer step is a gap, and one back in time a new run.
    wrong = odd[(steps[odd] >= 0) & (steps[odd] < (2 - _JITTER) * dt)]
    if len(wrong) or np.count_nonzero(steps[odd] > 0) > _MOST_GAPS * len(steps) + 2:
        at = (wrong if len(wrong) else odd)[0]
        raise ValueError(
            f"the sampling is uneven: most steps are {dt:.4g} s, but the one after "
            f"{times[at]:.9g} s is {steps[at]:.4g} s, and {len(odd):,} of {len(steps):,} differ; "
            "if the times are only rounded, give Δt and 'none' as the time column"
        )
    breaks = breaks | uneven
    dt = float(steps.sum(where=~breaks) / np.count_nonzero(~breaks))
    # Times that count from long ago have few digits left for a step.
    digits = np.clip(
        -np.log10(np.spacing(abs(times[0]) + dt) / dt / np.count_nonzero(~breaks)), 3, 9
    )
    return float(f"{dt:.{int(digits)}g}"), breaks


def _from_whole_span(times: Floats, breaks: Bools) -> tuple[float, Bools] | None:
    """As `even_interval`, if the times are even ones that were rounded."""
    steps = np.diff(times)
    ticks = np.flatnonzero(~breaks & (steps > 0))
    if len(ticks) < 5:
        return None
    # Rounding gets coarser as the times grow, so a gap is a step far above its neighbours.
    breaks = breaks | (steps < 0)
    breaks[ticks] = steps[ticks] > 3 * rank_filter(steps[ticks], -3, 21, mode="mirror")
    tick, repeats = float(steps[~breaks].max()), steps[~breaks] == 0
    counts = np.diff(np.flatnonzero(np.concatenate([[True], steps != 0, [True]])))
    if counts.min() == counts.max() and 1 < counts[0] < 5:
        return None  # Rows that take turns, such as those of two beads.
    runs = [run for run in np.split(times, np.flatnonzero(breaks) + 1) if len(run) > 1]
    rows = [np.arange(len(run)) - (len(run) - 1) / 2 for run in runs]
    pairs = list(zip(rows, runs, strict=True))
    dt = sum(row @ (run - run[0]) for row, run in pairs) / sum(row @ row for row in rows)
    # Without repeated times, rounding leaves steps of two sizes, one tick apart.
    slack = 1.1 * (tick if repeats.any() else np.ptp(steps[~breaks]))
    wander = _WANDER * dt * repeats.any()
    span = dt * np.count_nonzero(~breaks)
    misfits = np.array([np.ptp(run - dt * row) for row, run in pairs])
    if span < 20 * tick or (misfits > slack + wander * np.array(list(map(len, runs)))).any():
        return None
    # No more digits than are known, so that the files of one instrument agree.
    rounded = (float(f"{dt:.{digits}g}") for digits in range(3, 18))
    dt = next(each for each in rounded if abs(each / dt - 1) <= misfits.max() / span)
    notify(
        f"the times are rounded, so Δt is found from their whole span: {dt:g} s. That takes the "
        "samples as evenly spaced, with none dropped"
    )
    return dt, breaks


def _differs(steps: Floats, dt: float, share: float) -> Bools:
    return (steps < (1 - share) * dt) | (steps > (1 + share) * dt)


def _check_one_rate(times: Floats, steps: Floats, within_runs: Bools) -> None:
    """Jitter and rounding do not add up from step to step, but another rate does."""
    rows = np.flatnonzero(within_runs)
    rows = rows[steps[rows] < (2 - _JITTER) * running_median(steps[rows], 7, mode="mirror")]
    steps, mean = steps[rows], steps[rows].mean()
    lead = np.abs(np.cumsum(steps - mean))[:-1]
    if len(lead) < 5:
        return
    turn = int(lead.argmax()) + 1
    before, after = steps[:turn].mean(), steps[turn:].mean()
    jitter = (
        np.abs(np.diff(steps)).mean() if len(steps) > 100 else np.median(np.abs(np.diff(steps)))
    )
    if (
        lead.max() > 0.6 * mean + 2 * jitter * len(steps) ** 0.5
        and abs(after / before - 1) > _SAME_RATE
    ):
        at = times[rows[turn]]
        when = f"{1e3 * at:.6g} ms" if abs(at) < 1 else f"{at:.9g} s"
        raise ValueError(
            f"the sampling is uneven: the rate changes at {when}, from {1 / before:,.5g} Hz to "
            f"{1 / after:,.5g} Hz; choose a time range on one side of it"
        )
