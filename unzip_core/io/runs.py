"""Checks that samples are even and at one force, and cuts them into runs."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from unzip_core._arrays import Bools, Floats

# In pN. A tenth of this already changes the closing rate by one per cent.
FORCE_TOLERANCE = 0.5
_FORCE_BLOCKS = 50
# Printed times are rounded, so a step may be off by this share of Δt.
_JITTER = 0.3
_MOST_GAPS = 0.1


def constant_force(forces: Floats) -> float:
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
    return float(forces.mean())


def at_force(forces: Floats, force: float) -> Bools:
    """Which samples were taken at `force`, judged over enough of them to average out its noise."""
    steps = np.abs(np.diff(forces[:100_000]))
    noise = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0.0
    width = int(np.clip((5 * noise / FORCE_TOLERANCE) ** 2, 1, 10_000))
    return (
        abs(uniform_filter1d(np.nan_to_num(forces), width, mode="nearest") - force)
        <= FORCE_TOLERANCE
    )


def even_interval(times: Floats, breaks: Bools) -> tuple[float, Bools]:
    """Return Δt, and `breaks` with the gaps added. ``breaks[k]`` cuts between k and k + 1."""
    steps = np.diff(times)
    stride = max(len(steps) // 100_000, 1)
    usual = steps[::stride][~breaks[::stride]]
    if not (usual > 0).any():
        raise ValueError("the times do not increase, so there is no Δt; check the time column")
    dt = float(np.median(usual[usual > 0]))
    uneven = ~breaks & ((steps < (1 - _JITTER) * dt) | (steps > (1 + _JITTER) * dt))
    odd = np.flatnonzero(uneven)
    # A longer step is a gap, and one back in time a new run.
    wrong = odd[(steps[odd] >= 0) & (steps[odd] < (2 - _JITTER) * dt)]
    if len(wrong) or len(odd) > _MOST_GAPS * len(steps) + 2:
        at = (wrong if len(wrong) else odd)[0]
        raise ValueError(
            f"the sampling is uneven: most steps are {dt:.4g} s, but the one after "
            f"{times[at]:.9g} s is {steps[at]:.4g} s, and {len(odd):,} of {len(steps):,} differ; "
            "if the times are only rounded, give Δt and 'none' as the time column"
        )
    breaks = breaks | uneven
    dt = float(steps.sum(where=~breaks) / np.count_nonzero(~breaks))
    return float(f"{dt:.9g}"), breaks
