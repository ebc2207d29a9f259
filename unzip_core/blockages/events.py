"""The flat stretches of the height at the low force, each measured from the closed hairpin."""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.data.cycles import Cycles
from unzip_core.data.phases import NEAR_CLOSED, after, without_spikes

# A split must lower the sum of squares by this many variances, which noise alone seldom does.
_PENALTY = 20.0
# In noises. Smaller steps are taken for the focus, which wanders.
_SMALLEST_STEP = 2.5
_CLOSED_S = 1.0
# The creep is a sum of exponentials with these times, in lengths of the low force, and each is
# expected to be about so many nm high. The last is all but a straight line.
_SETTLING, _CREEP_NM = np.array([0.05, 0.25, 10.0]), np.array([5.0, 5.0, 300.0])


@dataclass(frozen=True)
class Events:
    """An entry for each event. Rows and frames are those of `Cycles.height`."""

    row: Ints
    start: Ints
    frames: Ints
    height: Floats
    shared_error: Floats
    cut: Bools  # by the end of the low force


@dataclass(frozen=True)
class Baseline:
    """The closed hairpin's height at the low force, from the height before the opening."""

    creep: Floats  # nm at each frame from the release, alike in all cycles
    slope: Floats  # nm a frame, for each cycle
    floor: float  # nm; nothing lower can be told from the closed hairpin

    def of(self, cycles: Cycles) -> Floats:
        """At each frame of each cycle."""
        phases, frames = cycles._phases, np.arange(cycles.height.shape[1])
        since = frames - phases.released[:, None]
        creep = np.where(since < 0, 0, self.creep[since.clip(0, len(self.creep) - 1)])
        drift = self.slope[:, None] * np.maximum(frames - phases.opened[:, None], 0)
        return phases.zero[:, None] + creep + drift


def find_events(cycles: Cycles, shortest: int) -> tuple[Events, Baseline]:
    """`shortest` is the number of frames that an event needs."""
    phases = cycles._phases
    rows, noise = np.flatnonzero(phases.usable), phases.noise
    held = after(cycles.height[rows], phases.released[rows])[:, : phases.hold]
    held -= phases.zero[rows, None]
    if held.shape[1] < max(shortest, 3):
        raise ValueError(f"the low force lasts only {held.shape[1]} frames, too few for an event")
    smooth = without_spikes(held)
    np.copyto(held, smooth, where=abs(held - smooth) > 5 * noise)

    present = ~np.isnan(held)
    places, counts = np.flatnonzero(present), present.sum(axis=1)
    values, frame = (
        held.ravel()[places],
        places - held.shape[1] * np.arange(len(held)).repeat(counts),
    )
    # A rough creep is enough to find the stretches, and they give a better one.
    rough = values - _rough_creep(held, noise)[frame]
    starts = flat_stretches(rough, (counts.cumsum() - counts)[counts > 0], noise)
    shapes = np.exp(-np.arange(held.shape[1]) / (held.shape[1] * _SETTLING[:, None]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    weights, covariance = _creep(values, frame, starts, shapes, noise)
    creep = weights @ shapes
    values = values - creep[frame]
    sizes, sums = np.diff(starts, append=len(values)), np.append(0, values.cumsum())
    is_last = np.diff(places[starts] // held.shape[1], append=-1) != 0
    starts, sizes, is_last = (each[sizes >= shortest] for each in (starts, sizes, is_last))
    row, first = np.divmod(places[starts], held.shape[1])
    frames = places[starts + sizes - 1] + 1 - places[starts]
    level = (sums[starts + sizes] - sums[starts]) / sizes

    # Each cycle's drift shows in where it closes. That is measured soonest after its events.
    closed, floor = _closed_level(level, sizes, len(rows), noise, phases.opening)
    shut = np.flatnonzero(abs(level - closed) < floor)
    shut = shut[np.diff(row[shut], prepend=-1) > 0]
    window = np.minimum(sizes[shut], max(round(_CLOSED_S / cycles.dt), 3))
    off = (sums[starts[shut] + window] - sums[starts[shut]]) / window - closed
    since_zero = (phases.released - phases.opened)[rows[row]] + first
    slope = np.zeros(len(cycles))
    slope[rows[row[shut]]] = off * window / (window + 3) / (since_zero[shut] + window / 2)

    height = level - closed - slope[rows[row]] * (since_zero + frames / 2)
    blocked = (level - closed >= floor) & (height > floor) & (height < phases.opening)
    start = phases.released[rows[row]] + first
    # The errors of the creep and of the closed level are the same in all cycles.
    since = shapes[:, first + frames // 2]
    shared = np.sqrt((since * (covariance @ since)).sum(axis=0) + (off @ off) / (len(off) ** 2 + 1))
    columns = rows[row], start, frames, height, shared, is_last
    events = Events(*(each[blocked] for each in columns))
    return events, Baseline(creep + closed, slope, floor)


def flat_stretches(values: Floats, starts: Ints, noise: float) -> Ints:
    """The starts of the flat stretches within the pieces that begin at `starts`."""
    sums, is_start = np.append(0, values.cumsum()), np.zeros(len(values) + 1, bool)
    is_start[starts] = is_start[-1] = True
    _split(sums, is_start, _PENALTY * noise**2)
    return _without_small_steps(sums, np.flatnonzero(is_start[:-1]), starts, noise)


@kernel(error_model="numpy")
def _split(sums: Floats, is_start: Bools, penalty: float) -> None:
    """Binary segmentation: a piece is cut where that lowers the sum of squares most."""
    low = 0
    while low < len(is_start) - 1:
        high = low + 1
        while not is_start[high]:
            high += 1
        size, best, where = high - low, penalty / (high - low), 0
        mean = (sums[high] - sums[low]) / size
        for left in range(1, size):
            square = (sums[low + left] - sums[low] - left * mean) ** 2
            if square > best * (left * (size - left)):
                best, where = square / (left * (size - left)), left
        if where:
            is_start[low + where] = True
        else:
            low = high


def _without_small_steps(sums: Floats, starts: Ints, kept: Ints, noise: float) -> Ints:
    """Neighbours are joined, the most alike first, until each step is large and significant."""
    is_kept = np.isin(starts, kept)
    while True:
        sizes = np.diff(starts, append=len(sums) - 1)
        steps = abs(np.diff((sums[starts + sizes] - sums[starts]) / sizes)) / noise
        needed = np.maximum(_SMALLEST_STEP, np.sqrt(_PENALTY * (1 / sizes[1:] + 1 / sizes[:-1])))
        margin = np.concatenate([[np.inf], np.where(is_kept[1:], np.inf, steps / needed), [np.inf]])
        weakest = (margin[1:-1] < 1) & (margin[1:-1] < margin[:-2]) & (margin[1:-1] <= margin[2:])
        if not weakest.any():
            return starts
        starts, is_kept = (each[np.append(True, ~weakest)] for each in (starts, is_kept))


def _creep(
    values: Floats, frame: Ints, starts: Ints, shapes: Floats, noise: float
) -> tuple[Floats, Floats]:
    """The drift that all cycles share, as the cell settles after the magnets have moved.

    This gives the weights of its `shapes` and their covariance, by least squares with a level of
    its own for each stretch, and for each frame beside a step.
    """
    starts = np.unique(
        np.concatenate([starts[1:] - 1, starts, starts + 1]).clip(max=len(frame) - 1)
    )
    sizes, width = np.diff(starts, append=len(frame)), shapes.shape[1]
    sums = np.array([np.add.reduceat(shape[frame], starts) for shape in shapes])
    squares = shapes * np.bincount(frame, minlength=width) @ shapes.T - sums / sizes @ sums.T
    products = shapes @ np.bincount(frame, values, width)
    products -= sums @ (np.add.reduceat(values, starts) / sizes)
    covariance = np.linalg.inv(squares / noise**2 + np.diag(_CREEP_NM**-2.0))
    return covariance @ products / noise**2, covariance


def _rough_creep(held: Floats, noise: float) -> Floats:
    """The sum of the mean changes from frame to frame, away from any step."""
    changes = np.diff(held, axis=1)
    small = abs(changes) < 5 * noise
    quiet = small.copy()
    quiet[:, 1:] &= small[:, :-1]
    quiet[:, :-1] &= small[:, 1:]
    # Few cycles would give their own noise back, so they count for less.
    means = np.where(quiet, changes, 0).sum(axis=0) / np.maximum(quiet.sum(axis=0), 20)
    return np.append(0, means.cumsum())


def _closed_level(
    level: Floats, sizes: Ints, cycles: int, noise: float, opening: float
) -> tuple[float, float]:
    """The lowest level that many cycles share, and how far the closed hairpin strays from it."""
    near = np.sort(level[(abs(level) < max(NEAR_CLOSED * opening, 5 * noise)) & (sizes > 5)])
    least = max(3 * noise, 2.0)
    if len(near) < max(cycles / 20, 1):
        return 0.0, least
    beside = np.searchsorted(near, near + least) - np.searchsorted(near, near - least)
    centre = near[np.argmax(beside >= beside.max() / 3)]
    for _ in range(5):
        centre = np.median(near[abs(near - centre) <= 1.5 * least])
    # Only the lower side is free of blockages.
    spread = 1.48 * np.median(centre - near[(near <= centre) & (near > centre - 4 * least)])
    return float(centre), float(max(least, 4 * spread))
