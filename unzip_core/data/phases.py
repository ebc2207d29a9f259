"""The phases of a bead's cycles: closed, open, at the low force, and slack."""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints, true_runs

# In nm. Handles alone stretch by less than this between the low force and the high one.
SMALLEST_OPENING = 40.0
# Of the open height. The closed hairpin lies this near the height before the opening.
NEAR_CLOSED = 0.06
_NOISES_IN_A_STEP = 8
_ENOUGH_CYCLES = 10
_QUIETEST = 0.01


@dataclass(frozen=True)
class Phases:
    """Arrays have an entry for each cycle, and frames count from the cycle's start."""

    noise: float  # nm, in one frame
    opening: float  # nm, from closed to open
    usable: Bools
    zero: Floats  # nm, the height before the opening
    opened: Ints  # the first frame that is open
    released: Ints  # the first frame after those
    hold: int  # frames at the low force
    left_out: dict[str, int]  # cycles, by what is wrong with them


def find_phases(height: Floats, dt: float, force: Floats | None) -> Phases:
    """`height` has a row for each cycle. A bead that is of no use is refused with the reason."""
    smooth = without_spikes(height)
    known = ~np.isnan(smooth)
    # Two spikes in a row pass the median, but not this.
    highest = np.fmax.reduce(np.minimum(smooth[:, :-2], smooth[:, 2:]), axis=1)
    lowest = np.fmin.reduce(smooth, axis=1)
    span = highest - lowest
    tracked = (span > 0) & (known.sum(axis=1) > np.maximum(_last_of(known) / 2, 5))
    if not tracked.any():
        if known.mean() > 0.5:
            raise ValueError("the bead is stuck or lost: its height never changes")
        raise ValueError("the bead is lost: most of its heights are missing")
    noises = _noises(height)
    noise = max(float(np.quantile(noises[tracked], 0.25)), _QUIETEST)
    tracked &= noises < 4 * noise + 1

    # The open height creeps, and its highest frame lies some noises above its mean.
    is_open = abs(smooth - highest[:, None]) <= np.maximum(6 * noise, 0.025 * span)[:, None]
    opened, released = is_open.argmax(axis=1), _last_of(is_open) + 1
    top = np.where(is_open, smooth, 0).sum(axis=1) / np.maximum(is_open.sum(axis=1), 1)
    frames = np.arange(opened.max() + 1)
    is_low = smooth[:, : len(frames)] < (lowest + span / 2)[:, None]
    rise = _last_of(is_low & (frames < opened[:, None]))
    is_closed = (frames >= rise[:, None] // 3) & (frames < rise[:, None])
    zero = row_quantile(np.where(is_closed, height[:, : len(frames)], np.nan), 0.5)
    smallest = max(SMALLEST_OPENING, _NOISES_IN_A_STEP * noise)
    if 2 * np.isnan(zero[span > smallest]).sum() > (span > smallest).sum():
        # The cycles begin at the high force, so only their ends can be closed.
        zero = row_quantile(height, 0.2)

    opens = tracked & (np.where(np.isnan(zero), span, top - zero) > smallest)
    needed = min(_ENOUGH_CYCLES, (len(height) + 1) // 2)
    if opens.sum() < needed or np.isnan(zero[opens]).all():
        raise ValueError(_why_not(tracked, opens, span, top, lowest, noise))
    opening = float(np.nanquantile((top - zero)[opens], 0.6))
    slip = np.maximum(NEAR_CLOSED * opening, 4 * noise)
    # An oligo may still hold the fork as a cycle begins. Then the open height gives its zero.
    blocked = ~(abs(top - zero - opening) < slip) & (abs(span - np.median(span[opens])) < slip)
    zero = np.where(blocked & (rise > 0) | np.isnan(zero), top - opening, zero)
    whole = tracked & (abs(top - zero - opening) < 2 * slip) & (span > opening - 2 * slip)
    later = after(smooth, released)
    closes = whole & (np.fmin.reduce(later, axis=1) - zero < 0.8 * opening)
    if whole.sum() < needed:
        raise ValueError("the bead is lost: it opens to another height in each cycle")
    if closes.sum() < needed:
        raise ValueError("the hairpin never closes: the bead stays up once it has opened")
    if np.median((zero - lowest)[closes]) > 2 * opening:
        raise ValueError(
            "the hairpin never opens, or never closes: the height only follows the force"
        )

    if force is None:
        held = later[closes] - zero[closes, None]
        hold = _frames_until_slack(held, max(round(0.1 / dt), 3), noise, opening)
    else:
        hold = _frames_at_low_force(after(force, released)[closes])
    faults = {
        "the bead is lost": ~tracked,
        "the hairpin does not open, or not to its usual height": tracked & ~whole,
        "the hairpin does not close": whole & ~closes,
    }
    left_out = {why: int(which.sum()) for why, which in faults.items() if which.any()}
    return Phases(noise, opening, closes, zero, opened, released, hold, left_out)


def without_spikes(height: Floats) -> Floats:
    """The median of each three frames, which keeps steps as they are. Missing frames stay so."""
    first, middle, last = height[:, :-2], height[:, 1:-1], height[:, 2:]
    median = np.empty_like(height)
    np.minimum(np.maximum(middle, np.fmin(first, last)), np.fmax(first, last), out=median[:, 1:-1])
    median[:, 0], median[:, -1] = median[:, 1], median[:, -2]
    return median


def after(rows: Floats, starts: Ints) -> Floats:
    """Each row from its own start, filled up with NaN."""
    moved = np.full((len(rows), max(rows.shape[1] - int(starts.min()), 1)), np.nan)
    for target, row, start in zip(moved, rows, starts.tolist(), strict=True):
        target[: len(row) - start] = row[start:]
    return moved


def row_quantile(rows: Floats, share: float) -> Floats:
    """NumPy's nanquantile takes the rows one by one, and warns of empty ones."""
    place = share * np.maximum((~np.isnan(rows)).sum(axis=1) - 1, 0)
    ordered, each = np.sort(rows, axis=1), np.arange(len(rows))
    return (
        ordered[each, np.floor(place).astype(int)] + ordered[each, np.ceil(place).astype(int)]
    ) / 2


def _last_of(flags: Bools) -> Ints:
    """The last true column of each row, or 0."""
    return np.where(flags.any(axis=1), flags.shape[1] - 1 - flags[:, ::-1].argmax(axis=1), 0)


def _noises(height: Floats) -> Floats:
    """From frames two apart, which a camera's blur does not join. The median skips the steps."""
    return row_quantile(abs(height[:, 2::2] - height[:, :-2:2]), 0.5) / (0.6745 * np.sqrt(2))


def _why_not(
    tracked: Bools, opens: Bools, span: Floats, top: Floats, lowest: Floats, noise: float
) -> str:
    if tracked.mean() < 0.5:
        return f"the bead is lost in {(~tracked).sum():,} of its {len(tracked):,} cycles"
    if noise > SMALLEST_OPENING:
        return f"the bead is lost: its height scatters by {noise:,.0f} nm from frame to frame"
    if opens.any():
        last = np.flatnonzero(opens)[-1]
        later = lowest[last + 1 :][tracked[last + 1 :]]
        if len(later) and np.median(later) > (top[last] + lowest[last]) / 2:
            return "the hairpin never closes: the bead stays up once it has opened"
        return f"the hairpin opens in only {opens.sum():,} of {len(opens):,} cycles"
    if (moved := np.median(span[tracked])) < 6 * noise + 2:
        return f"the bead is stuck: it moves by only {moved:.0f} nm in a cycle"
    return f"the hairpin never opens: the bead moves by only {moved:.0f} nm in a cycle"


def _frames_until_slack(held: Floats, lag: int, noise: float, opening: float) -> int:
    """When the magnets leave, the bead falls in all cycles at once. A blockage ends at random."""
    if held.shape[1] <= 4 * lag:
        return int(held.shape[1])
    least = noise * (0.3 + 4 / np.sqrt(len(held)))
    falls = row_quantile((held[:, lag:] - held[:, :-lag]).T, 0.7) < -least
    # The fall from the open height comes first.
    for start in np.flatnonzero(falls[1:] & ~falls[:-1]) + 1:
        if start > 3 * lag:
            was, now = (
                row_quantile(held[:, frames].reshape(1, -1), 0.25)[0]
                for frames in (slice(start - lag, start), slice(start + lag, start + 3 * lag))
            )
            if now < -3 * noise or (len(held) >= _ENOUGH_CYCLES and was < NEAR_CLOSED * opening):
                return int(start + lag - 2)
    return int(held.shape[1])


def _frames_at_low_force(force: Floats) -> int:
    """The end of the longest stretch at one force, or at one position of the magnets."""
    usual = row_quantile(force.T, 0.5)
    usual = usual[: _last_of(~np.isnan(usual)[None])[0] + 1]
    if np.isnan(usual).all():
        return int(force.shape[1])
    first_half = usual[~np.isnan(usual)][: len(usual) // 2 + 1]
    off = abs(usual - (level := np.median(first_half)))
    near = ~(off > max(0.05 * np.nanmax(off), 6 * np.median(abs(first_half - level))))
    return int(max(true_runs(near), key=lambda run: run.stop - run.start).stop)
