"""Fits an instrument's calibration to the parts of a pass that match a known sequence."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from unzip_core._arrays import Bools, Floats
from unzip_core.pulling.equilibrium import averages
from unzip_core.pulling.search import Hit, overlap
from unzip_core.pulling.tether import Tether
from unzip_core.pulling.unzipping import Unzipping

# In bp. A match this close to where the rise puts the first base has merely another offset.
_NEAR_START = 150
# In nm, around a part's distances.
_MARGIN = 200


@dataclass(frozen=True, eq=False)
class Part:
    """A matching part of a pass, with its own offset. `rows` marks its bins.

    The measured extension is `offset` + `scale` times the true one, and the measured force
    `force_scale` times the true one. The molecule begins at the sequence's index `origin`, which is
    0 unless the sequence given starts earlier or later than the molecule.
    """

    tether: Tether
    rows: Bools
    e_value: float
    origin: int
    offset: float
    scale: float
    force_scale: float
    # The sequence's curve around the part: distance, force, and the fork's index in the sequence.
    curve: Floats

    def distance(self, force: Floats, extension: Floats) -> Floats:
        stretched = force / (self.force_scale * self.tether.tweezers.stiffness)
        return (extension - self.offset) / self.scale + stretched

    def position(self, force: Floats, extension: Floats) -> Floats:
        """The fork's index in the sequence."""
        true_extension = (extension - self.offset) / self.scale
        return self.origin + self.tether.position(force / self.force_scale, true_extension)

    def predicted(self, force: Floats, extension: Floats) -> Floats:
        """The true force that the sequence gives at these samples' distances."""
        return np.interp(self.distance(force, extension), *self.curve[:2])


def register(unzipping: Unzipping, hits: list[Hit], energies: Floats) -> list[Part]:
    """One scale and one force calibration hold for the whole pass."""
    parts = []
    for hit in _one_for_each_part(unzipping, hits):
        origins = [0] if abs(hit.place.origin) < _NEAR_START else [0, hit.place.origin]
        tries = [_fitted(unzipping, [_part(unzipping, hit, energies, n)]) for n in origins]
        # A sequence that starts with the molecule is the plainer story.
        parts += tries[0][0] if tries[0][1] < 1.25 * tries[-1][1] else tries[-1][0]
    return _fitted(unzipping, parts)[0] if len(parts) > 1 else parts


def _one_for_each_part(unzipping: Unzipping, hits: list[Hit]) -> list[Hit]:
    """Among a repeat's equal places, take the one that goes on from the part before."""

    def lead(hit: Hit) -> float:
        opened = np.interp(hit.place.span[0], unzipping.bins.distance, unzipping.position)
        return hit.first - hit.place.scale * float(opened)

    chosen: list[Hit] = []
    waiting = sorted(hits, key=lambda hit: hit.place.span)
    while waiting:
        span, expected = waiting[0].place.span, lead(chosen[-1]) if chosen else 0.0
        rivals = [
            hit for hit in waiting if hit is waiting[0] or overlap(hit.place.span, span) > 0.3
        ]
        chosen.append(min(rivals, key=lambda hit: abs(lead(hit) - expected)))
        waiting = [hit for hit in waiting if hit not in rivals]
    return chosen


def _part(unzipping: Unzipping, hit: Hit, energies: Floats, origin: int) -> Part:
    tether, bins, place = unzipping.tether, unzipping.bins, hit.place
    rows = np.zeros(len(bins), bool)
    for stretch in unzipping.stretches:
        rows[stretch] = True
    rows &= (bins.distance >= place.span[0]) & (bins.distance <= place.span[1])
    force = bins.force[rows].mean() / place.force_scale
    centre = place.distance(bins.distance[rows].mean())
    centre += (place.origin - origin) * tether.per_base(force)
    offset = (
        bins.extension[rows].mean() - (centre - force / tether.tweezers.stiffness) / place.scale
    )

    # All of the pass gets a prediction, since unplaced stretches borrow this calibration.
    ends = centre + place.scale * (bins.distance[[0, -1]] - bins.distance[rows].mean())
    grid = np.arange(max(ends[0] - _MARGIN, 0), max(ends[1], 0) + _MARGIN)
    first = min(max(origin, 0), len(energies) - 1)
    force_row, _, position, _ = averages(tether, energies[first:], grid, max(-origin, 0))
    curve = np.array([grid, force_row, position + first])
    return Part(
        tether, rows, hit.e_value, origin, offset, 1 / place.scale, place.force_scale, curve
    )


def _fitted(unzipping: Unzipping, parts: list[Part]) -> tuple[list[Part], float]:
    """Cauchy's loss leaves the late slips of a real fork aside, and fits the sticks between."""
    force, extension = unzipping.bins.force, unzipping.bins.extension
    # Scaling about each part's middle keeps the parameters apart.
    middles = [float(extension[part.rows].mean()) for part in parts]

    def with_values(values: Floats) -> list[Part]:
        scale, force_scale, *centres = values.tolist()
        return [
            replace(part, offset=middle - scale * centre, scale=scale, force_scale=force_scale)
            for part, middle, centre in zip(parts, middles, centres, strict=True)
        ]

    def errors(values: Floats) -> Floats:
        return np.concatenate(
            [
                force[each.rows] - each.force_scale * each.predicted(force, extension)[each.rows]
                for each in with_values(values)
            ]
        )

    longest = max(parts, key=lambda part: part.rows.sum())
    start = [longest.scale, longest.force_scale]
    start += [(middle - p.offset) / p.scale for p, middle in zip(parts, middles, strict=True)]
    steps = [0.003, 0.003] + [1.0] * len(parts)
    found = least_squares(errors, start, loss="cauchy", f_scale=0.2, x_scale=steps, max_nfev=60)
    return with_values(found.x), float(found.cost)
