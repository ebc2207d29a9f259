"""Cuts a bead's heights into cycles, and tells cycles from a trace at constant force."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from unzip_core._arrays import Floats, Ints, correlation
from unzip_core.data.cycles import FEWEST_FRAMES, Beads, Cycles, check_frames
from unzip_core.data.phases import SMALLEST_OPENING, after, without_spikes
from unzip_core.data.trace import Trace

ARE_CYCLES = (
    "these are cycles of a hairpin that is opened and closed again and again, not one force or "
    "one pull; they are for the command blockages (read_cycles in Python)"
)
# Enough to tell cycles by.
HEAD_FRAMES = 200_000
_LONGEST_RISE_S, _LEAD_S, _USUAL_CYCLE_S = 1.0, 1.2, 15.0
# In nm. No hairpin this long hops between two states.
_BEYOND_HOPPING = 200.0


def cut_at(
    starts: Ints,
    frames: Ints,
    height: Floats,
    force: Floats | None,
    dt: float,
    numbers: Ints | None = None,
) -> Cycles:
    """`frames` numbers the samples, with gaps; each cycle begins at the sample of a `start`."""
    sizes = np.diff(starts, append=len(frames))
    columns = frames[starts[0] :] - frames[starts].repeat(sizes)
    width = int(columns.max()) + 1
    if width < FEWEST_FRAMES:
        raise ValueError(
            f"the longest cycle has {width} frames, so these are no cycles of heights; check the "
            "cycle column"
        )
    check_frames(len(starts) * width)
    places = columns + (width * np.arange(len(starts))).repeat(sizes)

    def table(values: Floats) -> Floats:
        filled = np.full(len(starts) * width, np.nan)
        filled[places] = values[starts[0] :]
        return filled.reshape(-1, width)

    return Cycles(table(height), dt, numbers=numbers, force=None if force is None else table(force))


def cut(frames: Ints, height: Floats, force: Floats | None, dt: float) -> Cycles:
    """Find the cycles from the force or the magnets' position, or else from the height."""
    if len(height) < FEWEST_FRAMES:
        raise ValueError(f"there are only {len(height)} frames, which is less than a cycle")
    openings = np.zeros(0, int) if force is None else _force_steps(force, height)
    if len(openings) < 2:
        openings, force = _height_steps(height, dt), None
    if not len(openings):
        # Stretches of any length show whether the bead is stuck or lost.
        size = max(round(_USUAL_CYCLE_S / dt), FEWEST_FRAMES)
        cut_at(np.arange(0, len(height), size), np.arange(len(height)), height, None, dt)._phases  # noqa: B018
        raise ValueError("the hairpin never opens: the height never rises at once")
    period = int(np.median(np.diff(openings, append=len(height))))
    starts = np.unique(np.maximum(openings - min(round(_LEAD_S / dt), period // 8), 0))
    # A pause, or a bead that no longer opens, would make every row that long.
    own = np.maximum(np.searchsorted(starts, np.arange(len(height)), "right") - 1, 0)
    kept = np.flatnonzero(frames - frames[starts][own] <= 3 * period)
    forces = None if force is None else force[kept]
    return cut_at(np.searchsorted(kept, starts), frames[kept], height[kept], forces, dt)


def is_driven(cycles: Cycles) -> bool:
    """Whether a clock opens and closes the hairpin. At one force, chance sets those times."""
    try:
        phases = cycles._phases
    except ValueError:
        return False
    used = phases.usable
    stays = (phases.released - phases.opened)[used]
    stay = np.median(stays)
    if used.sum() < max(4, len(cycles) / 4) or stay < 5 or phases.hold < stay / 2:
        return False
    if np.mean(abs(stays - stay) <= 1.5 + 0.05 * stay) < 0.75:
        return False
    share = (cycles.height[used] - phases.zero[used, None]) / phases.opening
    between = (share > 0.1) & (share < 0.9)
    rise = np.median(
        (between & (np.arange(share.shape[1]) < phases.opened[used, None])).sum(axis=1)
    )
    falls = np.nansum(after(between.astype(float), phases.released[used]), axis=1)
    # A moving trap takes the same time back in each cycle, and a blocked fork does not.
    is_blocked = np.ptp(np.quantile(falls, [0.1, 0.9])) > rise + 5 and rise < stay / 4
    return bool(is_blocked or (rise <= 8 and phases.opening > _BEYOND_HOPPING))


def refuse_cycles(data: object) -> None:
    """Also where they were made into a `Trace`, whose base pairs are about a nm long."""
    if isinstance(data, Cycles | Beads):
        raise ValueError(ARE_CYCLES)
    if not isinstance(data, Trace):
        return
    runs, dt = data.runs, data.dt
    heads = (run[:HEAD_FRAMES].astype(float) for run in runs[:3])
    if not any(np.nanmax(np.fmax.accumulate(h) - h, initial=0) > SMALLEST_OPENING for h in heads):
        return
    sizes = np.array([len(run) for run in runs[:100]])
    count = int(np.searchsorted(sizes.cumsum(), HEAD_FRAMES)) + 1
    height = np.concatenate([run[:HEAD_FRAMES] for run in runs[: min(count, 100)]], dtype=float)
    try:
        cycles = cut(np.arange(len(height)), height, None, dt)
    except ValueError:
        return
    if is_driven(cycles):
        raise ValueError(ARE_CYCLES)


def _force_steps(force: Floats, height: Floats) -> Ints:
    """Where the force gets high. The magnets' position may fall or rise as it does."""
    known = ~np.isnan(force + height)
    if known.sum() < FEWEST_FRAMES:
        return np.zeros(0, int)
    force = -force if correlation(force[known], height[known]) < 0 else force
    low, high = np.nanquantile(force, [0.5, 0.99])
    if high - low <= 10 * np.nanmedian(abs(np.diff(force))):
        return np.zeros(0, int)
    return _crossings((force - low) / (high - low))


def _height_steps(height: Floats, dt: float) -> Ints:
    """Where the height rises within a second by much of the most that it ever does."""
    smooth = without_spikes(without_spikes(height[None]))[0]
    if (known := np.flatnonzero(~np.isnan(smooth))).size < FEWEST_FRAMES:
        return np.zeros(0, int)
    smooth = smooth[known]
    half = int(np.clip(_LONGEST_RISE_S / dt / 2, 2, len(smooth) // 2))
    rise = smooth - minimum_filter1d(smooth, 2 * half + 1, origin=half, mode="nearest")
    least = max(1.5 * SMALLEST_OPENING, 16 * np.median(abs(np.diff(height[known]))))
    return known[_crossings(rise / max(0.7 * np.quantile(rise, 0.99), least))]


def _crossings(share: Floats) -> Ints:
    """Where it passes 0.6 on its way up from below 0.3."""
    clear = np.flatnonzero((share > 0.6) | (share < 0.3))
    is_high = share[clear] > 0.6
    return clear[1:][is_high[1:] & ~is_high[:-1]]
