"""Cuts runs into overlapping pieces, which bounds memory and gives every core something to do.

The filter forgets where it started within a few samples, so the overlap makes the cuts harmless.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats, Ints

_PIECE = 2**14
_OVERLAP = 256
# Fixed, so that sums are taken in the same order on any number of cores.
_SAMPLES_PER_BATCH = 2**16


@dataclass(frozen=True, eq=False)
class Batch:
    """Pieces for one call of a kernel. A row of `places` is the index of a run, a start and a stop
    in it, the start and stop of the part that counts, and whether the piece ends and
    starts the run."""

    runs: tuple[Floats, ...]
    places: Ints

    def packed(self) -> tuple[Floats, np.ndarray, Ints]:
        """The samples, which of them are missing, and the pieces as `hmm` takes them."""
        samples = np.concatenate(
            [self.runs[run][start:stop] for run, start, stop in self.places[:, :3].tolist()]
        )
        missing = np.isnan(samples)
        samples[missing] = 0
        pieces = self.places[:, 1:].copy()
        pieces[:, :4] += self._shifts()[:, None]
        return samples, missing, pieces

    def unpack(self, values: Floats, into: list[Floats]) -> None:
        for (run, _, _, start, stop, *_), shift in zip(self.places, self._shifts(), strict=True):
            into[run][start:stop] = values[start + shift : stop + shift]

    def sample_numbers(self, run_starts: Ints) -> Ints:
        """Each packed sample's place in the recording, given that of each run's first."""
        offsets = run_starts[self.places[:, 0]] - self._shifts()
        numbers = np.repeat(offsets, self.places[:, 2] - self.places[:, 1])
        return numbers + np.arange(len(numbers))

    def _shifts(self) -> Ints:
        return np.cumsum(self.places[:, 2] - self.places[:, 1]) - self.places[:, 2]


def batches_of(runs: tuple[Floats, ...]) -> list[Batch]:
    places = [(index, *place) for index, run in enumerate(runs) for place in _pieces(run)]
    table = np.array(places, np.int64).reshape(-1, 7)
    numbers = np.cumsum(table[:, 2] - table[:, 1]) // _SAMPLES_PER_BATCH
    parts = np.split(table, np.flatnonzero(np.diff(numbers)) + 1)
    return [Batch(runs, part) for part in parts if len(part)]


def _pieces(run: Floats) -> Iterator[tuple[int, ...]]:
    for own_start in range(0, len(run), _PIECE):
        own_stop = min(own_start + _PIECE, len(run))
        start, stop = max(own_start - _OVERLAP, 0), min(own_stop + _OVERLAP, len(run))
        stretches = [(start, stop)]
        if (missing := np.isnan(run[start:stop])).any():
            # Nothing is remembered across a gap as long as the overlap.
            present = start + np.flatnonzero(~missing)
            parts = np.split(present, np.flatnonzero(np.diff(present) > _OVERLAP) + 1)
            stretches = [(part[0], part[-1] + 1) for part in parts if len(part)]
        for first, last in stretches:
            if max(first, own_start) < min(last, own_stop):
                yield (
                    first,
                    last,
                    max(first, own_start),
                    min(last, own_stop),
                    last == len(run),
                    not first,
                )
