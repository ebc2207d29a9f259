"""What a column of lengths means, where its name does not say."""

import numpy as np

from unzip_core._arrays import Floats

# In nm. Handles keep a tether's length further from zero than the first, and no tether shortens
# by the second for a moment only.
_SHORTEST_TETHER, _LONGEST_DIP = 100.0, 50.0
# In nm/pN. An optical trap's compliance is 1 to 20, and an extension recoils by it at each rip.
_LEAST_COMPLIANCE = 0.3
FEWEST_TO_TELL = 100


def without_lost_bead(values: Floats, nanometres: float) -> Floats:
    """Trackers write exactly 0 while they have lost a bead. `nanometres` is the values' unit.

    A signal that was zeroed comes to 0 by itself, and keeps its samples.
    """
    if not nanometres or not (zero := values == 0).any():
        return values
    tracked = np.flatnonzero(~zero & ~np.isnan(values))
    if len(tracked) < 2:
        return values
    lengths, rows = nanometres * values[tracked], np.flatnonzero(zero)
    if lengths.min() < _SHORTEST_TETHER and lengths.max() > -_SHORTEST_TETHER:
        after = np.searchsorted(tracked, rows)
        inside = (after > 0) & (after < len(tracked))
        rows, first, second = rows[inside], lengths[after[inside] - 1], lengths[after[inside]]
        depth, step = np.minimum(abs(first), abs(second)), np.median(abs(np.diff(lengths)))
        # Without noise, 0 is a value like any other.
        is_dip = (depth > max(_LONGEST_DIP, 10 * step)) & (abs(second - first) < depth / 4)
        rows = rows[is_dip & (step > 0)]
    marked = values.copy()
    marked[rows] = np.nan
    return marked if len(rows) else values


def is_trap_position(lengths: Floats, forces: Floats) -> bool:
    """Whether the length is surely not an extension, which moves against the force.

    This regresses the second differences of the length on those of the force, which removes the
    ramp. Noise in the force biases the slope to 0, so both are averaged over blocks first.
    """
    present = ~np.isnan(lengths + forces)
    size = max(int(present.sum()) // 300, 1)
    end = int(present.sum()) // size * size
    length, force = (
        np.diff(each[present][:end].reshape(-1, size).mean(axis=1), 2) for each in (lengths, forces)
    )
    # A length in the wrong unit hardly moves at all.
    if len(length) < FEWEST_TO_TELL / 2 or np.ptp(lengths[present]) < np.ptp(forces[present]):
        return False
    # The trap also turns and waits, and rows may be missing.
    usual = abs(length) <= np.quantile(abs(length), 0.9)
    length, force = length[usual], force[usual]
    if not force.any():
        return False
    slope = length @ force / (force @ force)
    error = np.std(length - slope * force) / np.sqrt(force @ force)
    return bool(abs(slope) + 3 * error < _LEAST_COMPLIANCE)
