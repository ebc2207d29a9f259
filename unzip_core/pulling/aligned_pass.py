"""One outward pass on a known sequence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from unzip_core._arrays import Floats, Ints
from unzip_core.data.pull import Pull
from unzip_core.progress import Report
from unzip_core.pulling.genome import Genome
from unzip_core.pulling.obstacles import find_obstacles
from unzip_core.pulling.registration import Part, register
from unzip_core.pulling.search import Hit, Search, correlation
from unzip_core.pulling.segments import obstacle_row
from unzip_core.pulling.unzipping import Unzipping

FIT_COLUMNS = [
    *("pass", "first", "last", "offset", "scale", "force_scale"),
    *("correlation", "residual", "e_value", "origin"),
]
OVERLAY_COLUMNS = ["pass", "distance", "position", "force", "predicted_force"]

_E_VALUE = 3e-3
# In pN above what the bases at the fork take in equilibrium.
_LEAST_EXCESS = 2.5
# In bp. A shorter stretch cannot show that a borrowed offset is wrong.
_TESTABLE = 150
_UNPLACED = -1


@dataclass(frozen=True, eq=False)
class AlignedPass:
    """`backwards` says that the pass matches the sequence's other strand."""

    unzipping: Unzipping
    parts: list[Part]
    bonds: int
    backwards: bool

    @classmethod
    def of(
        cls, unzipping: Unzipping, genome: Genome, decoy: Genome, energies: Floats, report: Report
    ) -> "AlignedPass":
        def matches(stretches: list[slice]) -> list[Hit]:
            hits = Search(unzipping, stretches, genome, decoy, _E_VALUE, True).hits(
                lambda _: report(0)
            )
            return [hit for hit in hits if hit.match]

        hits = [hit for stretch in unzipping.stretches for hit in matches([stretch])]
        if not hits and len(unzipping.stretches) > 1:
            # Stretches that are each too short may still match together.
            hits = matches(unzipping.stretches)
        forwards = [hit for hit in hits if not hit.strand.reverse]
        parts = register(unzipping, forwards, energies)
        return cls(unzipping, parts, len(energies), len(forwards) < len(hits))

    @property
    def bases_opened(self) -> float:
        return sum(np.ptp(self.unzipping.position[part]) for part in self.unzipping.stretches)

    @property
    def resolved_pieces(self) -> float:
        return self.bases_opened / self.unzipping.tether.resolution(self.bases_opened / 2)

    @property
    def share_matched(self) -> float:
        stretches = self.unzipping.stretches
        matched = sum(part.rows.sum() for part in self.parts)
        borrowed = sum(self._size(part) for part in self._borrowing if self._placed(part))
        return min(float(matched + borrowed) / sum(map(self._size, stretches)), 1.0)

    @property
    def borrows(self) -> bool:
        return any(map(self._placed, self._borrowing))

    def positions(self, force: Floats, extension: Floats, samples: slice) -> Floats:
        """At these samples of the pull, which belong to this pass or to the return after it."""
        bins, force, extension = self.unzipping.bins, force[samples], extension[samples]
        if samples == self.unzipping.samples:
            times = np.maximum.accumulate(bins.sample)
            nearest = np.searchsorted(times, np.arange(samples.start, samples.stop))
            owners = self._owners[np.minimum(nearest, len(bins) - 1)]
        else:
            # Whatever changed the offset is gone, and the last calibration holds.
            owners = np.full(len(force), self._owners[-1])
        position = np.clip(self._by_owner("position", force, extension, owners), 0, self.bonds)
        # On a slack tether the extension says nothing, and no bond is open.
        slack = (force < 0.4 * self.unzipping.level) & (owners != _UNPLACED)
        return np.where(slack, max(self.parts[0].origin, 0) if self.parts else np.nan, position)

    def fit_rows(self) -> list[tuple[Any, ...]]:
        force, extension = self.unzipping.bins.force, self.unzipping.bins.extension
        rows = []
        for part in self.parts:
            measured = force[part.rows], extension[part.rows]
            predicted = part.force_scale * part.predicted(*measured)
            ends = np.interp(part.distance(*measured)[[0, -1]], part.curve[0], part.curve[2])
            first, last = np.rint(ends).astype(int) + 1
            rows.append(
                (
                    *(self.unzipping.number, first, last, part.offset, part.scale),
                    *(part.force_scale, correlation(measured[0], predicted)),
                    *(np.sqrt(np.mean((measured[0] - predicted) ** 2)), part.e_value),
                    part.origin + 1,
                )
            )
        return rows

    def overlay(self) -> pd.DataFrame:
        tether, force = self.unzipping.tether, self.unzipping.bins.force / self._force_scale
        origins = np.array([part.origin for part in self.parts])[self._owners]
        # As if every molecule began at the sequence's first base, so that all share one axis.
        distance = self._of_bins("distance") + origins * tether.per_base(self.unzipping.level)
        position = np.clip(self._of_bins("position"), 0, self.bonds)
        columns = [self.unzipping.number, distance, position, force, self._of_bins("predicted")]
        table = pd.DataFrame(dict(zip(OVERLAY_COLUMNS, columns, strict=True)))
        return table[(self._owners != _UNPLACED) & (force > 0.3 * self.unzipping.level)]

    def obstacle_rows(self, pull: Pull, obstacle_force: float | None) -> list[dict[str, Any]]:
        unzipping, position = self.unzipping, self._of_bins("position")
        force = unzipping.bins.force
        # Where the sequence gives no position, the nominal one still shows that the fork rests.
        resting = np.where(np.isnan(position), unzipping.position, position)
        ceiling = np.full(len(force), unzipping.ceiling)
        if obstacle_force is None and self.parts:
            ceiling = np.fmin(ceiling + 1, self._ceiling(position))
        rows = []
        for each in find_obstacles(force, resting, ceiling, unzipping.level, unzipping.onset):
            row = obstacle_row(pull, unzipping, each, position, self._force_scale)
            # The joined end of an open molecule holds like an obstacle.
            if each.released or row["base"] < 0.99 * self.bonds - 30:
                rows.append(row)
        return rows

    def _ceiling(self, position: Floats) -> Floats:
        """The measured force above which the bases near each position no longer hold."""
        force, reach = self.unzipping.bins.force, self.unzipping.tether.resolution(self.bonds / 2)
        matching = np.any([part.rows for part in self.parts], axis=0)
        errors = force[matching] - self._force_scale * self._of_bins("predicted")[matching]
        excess = max(_LEAST_EXCESS, 7 * float(np.median(np.abs(errors))))
        ceiling = np.full(len(force), np.nan)
        for index, part in enumerate(self.parts):
            # The curve's final rise is no force that bases take.
            _, forces, places = part.curve[
                :, part.curve[2] <= max(self.bonds - 3, part.curve[2, 0])
            ]
            bases = np.arange(int(places[0]), int(places[-1]) + 1)
            holds = np.interp(bases, places, forces)
            np.maximum.at(holds, places.astype(int) - bases[0], forces)
            near = maximum_filter1d(holds, 2 * round(reach) + 1, mode="nearest")
            own = self._owners == index
            ceiling[own] = self._force_scale * np.interp(position[own], bases, near) + excess
        # Where the sequence ends before the molecule does, it predicts nothing.
        return np.where(position > self.bonds - reach, np.nan, ceiling)

    @property
    def _force_scale(self) -> float:
        return self.parts[0].force_scale if self.parts else 1.0

    @staticmethod
    def _size(stretch: slice) -> int:
        return stretch.stop - stretch.start

    def _placed(self, stretch: slice) -> bool:
        return bool(self._owners[stretch.start] != _UNPLACED)

    @cached_property
    def _borrowing(self) -> list[slice]:
        stretches = self.unzipping.stretches
        return [each for each in stretches if not any(part.rows[each].any() for part in self.parts)]

    @cached_property
    def _owners(self) -> Ints:
        """For each bin, the part whose calibration holds. An obstacle keeps that before it."""
        bins, stretches = self.unzipping.bins, self.unzipping.stretches
        owners = np.full(len(bins), 0 if self.parts else _UNPLACED)
        for index, part in list(enumerate(self.parts))[1:]:
            begin = int(part.rows.argmax())
            home = next(each for each in stretches if each.start <= begin < each.stop)
            first_there = not any(earlier.rows[home].any() for earlier in self.parts[:index])
            owners[home.start - 1 if first_there else begin :] = index
        stops = [each.start - 1 for each in stretches[1:]] + [len(bins)]
        for stretch, stop in zip(stretches, stops, strict=True):
            if self.parts and stretch in self._borrowing:
                measured = bins.force[stretch], bins.extension[stretch]
                part = self.parts[owners[stretch.start]]
                testable = np.ptp(self.unzipping.position[stretch]) > _TESTABLE
                if testable and correlation(measured[0], part.predicted(*measured)) < 0.5:
                    owners[0 if stretch == stretches[0] else stretch.start - 1 : stop] = _UNPLACED
        return owners

    def _of_bins(self, quantity: str) -> Floats:
        bins = self.unzipping.bins
        return self._by_owner(quantity, bins.force, bins.extension, self._owners)

    def _by_owner(self, quantity: str, force: Floats, extension: Floats, owners: Ints) -> Floats:
        values = np.full(len(force), np.nan)
        for index, part in enumerate(self.parts):
            own = owners == index
            values[own] = getattr(part, quantity)(force[own], extension[own])
        return values
