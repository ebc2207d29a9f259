"""Checks that samples are at one force, and sorts them into runs."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from unzip_core._arrays import Bools, Floats, Ints
from unzip_core.data.stated_force import FORCE_TOLERANCE, StatedForce

_FORCE_BLOCKS = 50


def constant_force(forces: Floats) -> StatedForce:
    """Return the force, provided that it wanders no further than its noise explains."""
    forces = forces[np.isfinite(forces)]
    if not len(forces):
        raise ValueError(
            "the force column is empty where the samples are; choose another, or 'none'"
        )
    blocks = np.array_split(forces, min(_FORCE_BLOCKS, max(len(forces) // 5, 1)))
    means = np.array([block.mean() for block in blocks])
    noise = np.median([block.std() / np.sqrt(len(block)) for block in blocks])
    if np.ptp(means) > FORCE_TOLERANCE + 6 * noise:
        raise ValueError(
            f"the force is not constant: it ranges from {means.min():.1f} to {means.max():.1f} "
            "pN. A pull with a moving trap is for align or locate (read_pull in Python); "
            "for stretches at one force, choose a time range, or split the runs by force"
        )
    return StatedForce.of_samples(forces)


def at_force(forces: Floats, force: float) -> Bools:
    """Which samples were taken at `force`, judged over enough of them to average out its noise."""
    steps = np.abs(np.diff(forces[:100_000]))
    noise = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0.0
    width = int(np.clip((5 * noise / FORCE_TOLERANCE) ** 2, 1, 10_000))
    return (
        abs(uniform_filter1d(np.nan_to_num(forces), width, mode="nearest") - force)
        <= FORCE_TOLERANCE
    )


def clamped_at(forces: Floats, force: float) -> Bools:
    """As `at_force`, but none if the force only passes through, as on a pull's plateau."""
    held = at_force(forces, force)
    return held & (held.sum() > 0.9 * np.count_nonzero(abs(forces - force) < 4 * FORCE_TOLERANCE))


def block_starts(labels: np.ndarray) -> Ints:
    return np.append(0, 1 + np.flatnonzero(labels[1:] != labels[:-1]))


def in_run_order(labels: list[Ints], has_times: bool) -> Ints | slice:
    """Bring together the rows of runs that take turns, as when two beads are tracked at once."""
    for codes in labels:
        blocks = np.diff(block_starts(codes), append=len(codes))
        # Without times, a label that comes back after a longer while is a new run.
        if len(blocks) > codes.max() + 1 and (has_times or np.median(blocks) == 1):
            return np.argsort(codes, kind="stable")
    return slice(None)


def closed_value(values: Floats, starts: Ints, is_new_run: Bools, scale: float) -> float:
    """The median first sample of the runs. After a mere gap, the fork must have fallen back."""
    present = values[~np.isnan(values)]
    firsts = values[starts]
    known = firsts[is_new_run & ~np.isnan(firsts)]
    zero = float(np.median(known)) if len(known) else float(present[0])
    before = (values[np.maximum(starts - 1, 0)] - zero) * scale
    fell = ~is_new_run & ((firsts - zero) * scale < 0.3 * before) & (before > 5)
    return float(np.median([*(known if len(known) else [zero]), *firsts[fell]]))
