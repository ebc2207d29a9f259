"""A recording: the fork's apparent position, sample by sample."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._result import Result, readable
from unzip_core._wording import counted
from unzip_core.data.jumps import Jumps, check_length, check_poolable
from unzip_core.data.stated_force import StatedForce, mean_force
from unzip_core.data.times import in_seconds, refuse_times
from unzip_core.model.sequence import MAX_BASES

_SAMPLES_PER_BLOCK = 2**21


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Trace(Result):
    """Runs of evenly spaced samples. ``a + b`` pools two traces, if they are of one force.

    Parameters
    ----------
    runs : list of array_like
        For each unzipping, or unbroken stretch of one, the apparent number of open bonds. NaN marks
        a missing sample.
    dt : float or timedelta
        The time between samples, in seconds.
    length : int, optional
        N. An unzipping ends at position N−1. None says that the molecule goes on past the furthest
        position seen.
    reverse_runs : list of array_like, optional
        Unzippings from the far end, with positions counted from there.
    extension_per_base : float, optional
        The nm of extension for each open base pair, if known. `hopping` needs it.

    Examples
    --------
    >>> uz.Trace([[0, 1, 0, 2, 3]], dt=1e-5, length=4)
    <Trace of 1 runs, 5 samples, Δt = 1e-05 s>
    """

    runs: tuple[Floats, ...]
    dt: float
    length: int | None
    reverse_runs: tuple[Floats, ...]
    extension_per_base: float | None
    _stated: ClassVar[StatedForce | None] = None  # Set on a trace by `at_force`.
    _noise: ClassVar[frozenset[tuple[str, float]]] = frozenset()  # And this by `with_noise`.
    warnings = ()

    def __init__(
        self,
        runs: Iterable[ArrayLike],
        *,
        dt: float,
        length: int | None = None,
        reverse_runs: Iterable[ArrayLike] = (),
        extension_per_base: float | None = None,
    ) -> None:
        if extension_per_base is not None:
            extension_per_base = _checks.number(
                "extension_per_base", extension_per_base, 1e-12, 1e12, "nm"
            )
        object.__setattr__(self, "extension_per_base", extension_per_base)
        object.__setattr__(self, "runs", _check_runs("runs", runs))
        object.__setattr__(self, "reverse_runs", _check_runs("reverse_runs", reverse_runs))
        object.__setattr__(self, "dt", _checks.dt(in_seconds(dt)))
        object.__setattr__(self, "length", check_length(length, two_way=bool(self.reverse_runs)))
        if all(np.isnan(run).all() for run in (*self.runs, *self.reverse_runs)):
            raise ValueError("the trace holds no sample")

    def __repr__(self) -> str:
        runs = len(self._all_runs)
        return f"<Trace of {runs:,} runs, {self.samples:,} samples, Δt = {self.dt:g} s>"

    @property
    def force(self) -> float | None:
        """The force in pN that its files state, in a header or a column; None if they do not."""
        return self._stated.rounded if self._stated else None

    @cached_property
    def samples(self) -> int:
        """The number of samples in all runs, missing ones included."""
        return sum(map(len, self._all_runs))

    @property
    def time(self) -> Floats:
        """The seconds from its run's start to each sample: of all runs, in the order of `to_frame`.

        For a trace of one run, plot ``trace.runs[0]`` against it.
        """
        return self.dt * np.concatenate([np.arange(len(run)) for run in self._all_runs])

    def to_frame(self) -> pd.DataFrame:
        """Return the samples as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each: run, from 1; reverse, for the runs from the far end, which come last;
            time_s; position_bp; and extension_nm, if `extension_per_base` is known.
        """
        numbers = np.repeat(np.arange(len(self._all_runs)) + 1, list(map(len, self._all_runs)))
        positions = np.concatenate(self._all_runs)
        columns = {"run": numbers, "reverse": numbers > len(self.runs), "time_s": self.time}
        columns["position_bp"] = positions
        if self.extension_per_base:
            columns["extension_nm"] = positions * self.extension_per_base
        return pd.DataFrame(columns)

    @property
    def _all_runs(self) -> tuple[Floats, ...]:
        return (*self.runs, *self.reverse_runs)

    def _answer(self) -> list[str]:
        far = f", {len(self.reverse_runs):,} of them from the far end" * bool(self.reverse_runs)
        return [
            f"A trace of {counted(len(self._all_runs), 'run')}{far}: {self.samples:,} samples, "
            f"{self.dt:g} s apart."
        ]

    def _conditions(self) -> list[str]:
        return [
            *([f"Its files state a force of {self._stated}."] if self._stated else []),
            *([f"The molecule has {self.length:,} bases."] if self.length else []),
        ]

    def _shown(self) -> dict[str, pd.DataFrame]:
        rows = [
            (number, len(run), len(run) * self.dt, np.fmax.reduce(run, initial=np.nan))
            for number, run in enumerate(self._all_runs, 1)
        ]
        columns = ["run", "samples", "duration_s", "furthest_bp"]
        return {"": readable(pd.DataFrame(rows, columns=columns))}

    def jumps(self) -> Jumps:
        """Count the moves between the nearest whole positions, taking the noise at face value.

        No move is counted across a missing sample, or from one run to the next.

        Returns
        -------
        Jumps
            The counts of all runs together.
        """
        reverse = _count_moves(self.reverse_runs, self.length) if self.reverse_runs else None
        counts = _count_moves(self.runs, self.length)
        return Jumps(counts, dt=self.dt, length=self.length, reverse_counts=reverse)

    def __add__(self, other: "Trace") -> "Trace":
        if not isinstance(other, Trace):
            return NotImplemented
        check_poolable(self, other)
        if self._stated and other._stated and not self._stated.agrees_with(other._stated):
            raise ValueError(f"data at {self._stated} and at {other._stated} cannot be pooled")
        return pooled([self, other])


def at_force(trace: Trace, force: StatedForce | None) -> Trace:
    marked = copy(trace)
    object.__setattr__(marked, "_stated", force)
    return marked


def with_noise(trace: Trace, stated: Iterable[tuple[str, float]]) -> Trace:
    """`stated` has each sigma and each noise_floor that a file of the trace states."""
    marked = copy(trace)
    object.__setattr__(marked, "_noise", frozenset(stated))
    return marked


def pooled(traces: Sequence[Trace]) -> Trace:
    """The caller has checked that they belong together."""
    trace = Trace(
        [run for trace in traces for run in trace.runs],
        dt=traces[0].dt,
        length=traces[0].length,
        reverse_runs=[run for trace in traces for run in trace.reverse_runs],
        extension_per_base=shared_extension(traces),
    )
    trace = with_noise(trace, (stated for each in traces for stated in each._noise))
    return at_force(trace, mean_force([each._stated for each in traces]))


def shared_extension(traces: Iterable[Trace]) -> float | None:
    """The nm for each base pair, if all traces agree on it to 1%."""
    each = np.array([trace.extension_per_base for trace in traces], float)
    return float(each[0]) if np.ptp(each) <= 0.01 * each[0] else None


def is_whole(positions: Floats) -> bool:
    """Whether these are free of noise. An extension saved in nm has been rounded a little."""
    return not (np.abs(positions - np.rint(positions)) > 0.06).any()


def with_evident_length(trace: Trace) -> Trace:
    """Complete runs end on reaching one position, which no run ever leaves. Others were cut."""
    runs = [run for run in trace.runs if len(run) > 1 and not np.isnan(run).all()]
    if trace.length or not runs or not is_whole(np.concatenate([run[:1000] for run in runs[:100]])):
        return trace
    furthest = np.rint([np.fmax.reduce(run) for run in runs])
    end = furthest.max()
    reaching = [
        np.rint(run[~np.isnan(run)]) for run, top in zip(runs, furthest, strict=True) if top == end
    ]
    left_again = any((run[(run == end).argmax() :] != end).any() for run in reaching)
    # Forks that rest before a barrier also come back now and then, unless they are seldom seen.
    if end < 1 or left_again or len(reaching) < max(3, len(runs) / 20):
        return trace
    ended = Trace(
        trace.runs, dt=trace.dt, length=int(end) + 1, extension_per_base=trace.extension_per_base
    )
    return at_force(with_noise(ended, trace._noise), trace._stated)


def _check_runs(name: str, runs: Iterable[ArrayLike]) -> tuple[Floats, ...]:
    if not np.iterable(runs):
        raise TypeError(f"{name} must be a list of arrays, got {type(runs).__name__}")
    checked = []
    for number, run in enumerate(runs, 1):
        # Only a locked array is safe to share with the caller.
        locked = isinstance(run, np.ndarray) and not run.flags.writeable and run.base is None
        try:
            refuse_times(run)
            positions = np.array(run, dtype=float, copy=None if locked else True, order="C")
        except (TypeError, ValueError) as error:
            raise ValueError(f"run {number:,} must be numbers: {error}") from None
        if positions.ndim != 1:
            raise ValueError(
                f"{name} must be a list of flat arrays, but run {number:,} has the shape "
                f"{positions.shape}; write a single run as [run]"
            )
        if (wild := np.abs(positions) >= MAX_BASES).any():
            raise ValueError(
                f"sample {wild.argmax() + 1:,} of run {number:,} is {positions[wild.argmax()]:g}; "
                f"positions are in base pairs, within ±{MAX_BASES:,}, and a missing one is NaN"
            )
        checked.append(read_only(positions))
    return tuple(checked)


def _whole_positions(run: Floats, length: int | None) -> Floats:
    positions = np.clip(np.rint(run), 0, None)
    if length is None:
        return positions
    # The molecule is only open once it stays open.
    closed = positions < length - 1
    end = len(run) - closed[::-1].argmax() if closed.any() else 0
    np.minimum(positions[:end], length - 2, out=positions[:end])
    np.minimum(positions[end:], length - 1, out=positions[end:])
    return positions[: end + 1]


def _count_moves(runs: tuple[Floats, ...], length: int | None) -> sparse.coo_array:
    keys, counts = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for run in runs:
        positions = _whole_positions(run, length)
        for start in range(0, len(positions), _SAMPLES_PER_BLOCK):
            block = positions[start : start + _SAMPLES_PER_BLOCK + 1]
            moves = block[:-1] * (MAX_BASES + 1) + block[1:]
            distinct, times = np.unique(moves[~np.isnan(moves)], return_counts=True)
            keys.append(distinct.astype(np.int64))
            counts.append(times)
    entries = np.concatenate(counts), np.divmod(np.concatenate(keys), MAX_BASES + 1)
    return sparse.coo_array(entries, shape=(MAX_BASES + 1,) * 2)
