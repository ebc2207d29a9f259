"""Cuts runs into overlapping pieces, which bounds memory and gives every core something to do.

The filter forgets where it started within a few samples, so the overlap makes the cuts harmless.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints

_PIECE = 2**14
_OVERLAP = 256
# Fixed, so that sums are taken in the same order on any number of cores.
_SAMPLES_PER_BATCH = 2**16

# Only the samples from `own_start` to `own_stop` count. The rest overlaps the neighbours.
_BOUNDS = ("start", "stop", "own_start", "own_stop")
_FIELDS = np.dtype([(name, np.int64) for name in ("run", *_BOUNDS, "starts_run", "ends_run")])


@dataclass(frozen=True, eq=False)
class Batch:
    """Pieces for one call of a kernel, as records whose bounds count within their own run."""

    runs: tuple[Floats, ...]
    pieces: np.ndarray

    def packed(self) -> tuple[Floats, Bools, np.ndarray]:
        """The samples end to end, which of them are missing, and the pieces' bounds in them."""
        places = self.pieces[["run", "start", "stop"]].tolist()
        samples = np.concatenate([self.runs[run][start:stop] for run, start, stop in places])
        missing = np.isnan(samples)
        samples[missing] = 0
        pieces, shifts = self.pieces.copy(), self._shifts()
        for bound in _BOUNDS:
            pieces[bound] += shifts
        return samples, missing, pieces

    def unpack(self, values: Floats, into: list[Floats]) -> None:
        places = self.pieces[["run", "own_start", "own_stop"]].tolist()
        for (run, start, stop), shift in zip(places, self._shifts(), strict=True):
            into[run][start:stop] = values[start + shift : stop + shift]

    def sample_numbers(self, run_starts: Ints) -> Ints:
        """Each packed sample's place in the recording, given that of each run's first."""
        numbers = np.repeat(run_starts[self.pieces["run"]] - self._shifts(), _lengths(self.pieces))
        return numbers + np.arange(len(numbers))

    def _shifts(self) -> Ints:
        return np.cumsum(_lengths(self.pieces)) - self.pieces["stop"]


def batches_of(runs: tuple[Floats, ...]) -> list[Batch]:
    rows = [(index, *piece) for index, run in enumerate(runs) for piece in _pieces(run)]
    pieces = np.array(rows, _FIELDS)
    numbers = np.cumsum(_lengths(pieces)) // _SAMPLES_PER_BATCH
    parts = np.split(pieces, np.flatnonzero(np.diff(numbers)) + 1)
    return [Batch(runs, part) for part in parts if len(part)]


def _lengths(pieces: np.ndarray) -> Ints:
    return pieces["stop"] - pieces["start"]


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
            own = max(first, own_start), min(last, own_stop)
            if own[0] < own[1]:
                yield first, last, *own, first == 0, last == len(run)
