"""From an instrument's files to a `Trace`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats
from unzip_core.data.trace import Trace
from unzip_core.io import channels, runs
from unzip_core.io.channels import Column
from unzip_core.io.columns import NANOMETRES, canonical_unit
from unzip_core.io.content import Source
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.recording import read_recording
from unzip_core.model.constant_force import Model, check_model

_MAX_RUNS = 10**6
# In bp. An extension that never comes this close to zero still includes the handles.
_FURTHEST_START = 15


def read_trace(
    source: Source | Recording | Sequence[Source | Recording],
    *,
    model: Model | None = None,
    column: Column = None,
    time_column: Column = None,
    force_column: Column = None,
    run_column: Column = None,
    unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    zero: float | str | None = None,
    invert: bool = False,
    time_range: tuple[float | None, float | None] | None = None,
    split: float | str | None = None,
    length: int | None = None,
    decimal: str | None = None,
) -> Trace:
    """Read unzippings from a file, or pool those of a list of files.

    A CSV with the columns run, time_s and position needs no options. Whatever is ambiguous in a
    file raises a ValueError that names it. A gap in time starts a new run, and a missing value
    is NaN.

    Parameters
    ----------
    source : path, bytes, open file, Recording, or a list of them
        Any format that `read_recording` opens.
    model : Model, optional
        Converts an extension to base pairs; a force column serves too. The two must agree.
    column, time_column, force_column, run_column : str or int, optional
        A name, or an index from 0; "none" ignores such a column. By default they are told by name.
    unit, time_unit : str, optional
        "bp", "nm" or "µm"; "s", "ms" or "µs". By default they come from the header.
    dt : float, optional
        The time between samples in seconds, for a file without times.
    zero : float or "start", optional
        The column's value for the closed molecule. "start" takes the runs' first samples.
    invert : bool
        The signal falls as the molecule opens.
    time_range : (float, float), optional
        The seconds to keep, on the file's clock. Either end may be None.
    split : float or "force", optional
        Start a new run where the fork falls back by more than this many bp in one step; or keep
        only the stretches at the model's force, each as a run.
    length : int, optional
        N, if the runs end when the molecule comes apart. It is taken from the file's header, or
        from three or more noise-free runs that all end on first reaching one position.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.

    Returns
    -------
    Trace
        The runs, in open base pairs.

    Examples
    --------
    >>> uz.read_trace(b"run,time_s,position\\n1,0,0\\n1,0.001,2\\n1,0.002,1\\n")
    <Trace of 1 runs, 3 samples, Δt = 0.001 s>
    """
    if model is not None:
        check_model(model)
    options = _Options(
        model, column, time_column, force_column, run_column, unit, time_unit,
        None if dt is None else _checks.dt(dt), zero, invert, time_range, split, length,
    )  # fmt: skip
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise ValueError("there is no file to read")
    pooled = None
    for number, each in enumerate(sources, 1):
        try:
            recording = (
                each if isinstance(each, Recording) else read_recording(each, decimal=decimal)
            )
            trace = options.apply(recording)
            pooled = trace if pooled is None else pooled + trace
        except ValueError as error:
            if len(sources) == 1:
                raise
            name = os.fspath(each) if isinstance(each, str | os.PathLike) else f"file {number}"
            raise ValueError(f"{name}: {error}") from None
    assert pooled is not None
    return pooled if pooled.length else _with_evident_length(pooled)


@dataclass(frozen=True)
class _Options:
    model: Model | None
    column: Column
    time_column: Column
    force_column: Column
    run_column: Column
    unit: str | None
    time_unit: str | None
    dt: float | None
    zero: float | str | None
    invert: bool
    time_range: tuple[float | None, float | None] | None
    split: float | str | None
    length: int | None

    def apply(self, recording: Recording) -> Trace:
        channel = channels.pick_signal(recording, self.column)
        forces = channels.piconewtons_of(recording, channel, self.force_column)
        # The force comes first: no other option can mend a ramp.
        if forces is not None and self.time_range is None and self.split != "force":
            runs.constant_force(forces)
        times = channels.seconds_of(recording, channel, self.time_column, self.time_unit, self.dt)
        if times is None and self.dt is None:
            raise ValueError("the file has no time column, so Δt must be given")
        rows, breaks = self._select(len(channel.values), times, forces)
        values, model = (
            channel.values[rows],
            self._model_for(None if forces is None else forces[rows]),
        )
        labels = [
            channels.pick(recording, "run", self.run_column),
            channels.pick(recording, "direction", None),
        ]
        for label in filter(None, labels):
            codes = _label_codes(label, rows)
            breaks |= codes[1:] != codes[:-1]

        dt = self.dt or 0.0
        if times is not None:
            dt, breaks = runs.even_interval(times[rows], breaks)
            if self.dt and abs(dt / self.dt - 1) > 0.01:
                raise ValueError(
                    f"Δt is given as {self.dt:g} s, but the file's times step by {dt:g} s"
                )
        scale = self._base_pairs_per_unit(channel, model)
        if self.split not in (None, "force"):
            breaks |= np.diff(values) * scale < -_checks.number(
                "split", self.split, 0, np.inf, "bp"
            )
        starts = np.append(0, np.flatnonzero(breaks) + 1)
        if len(starts) > _MAX_RUNS:
            raise ValueError(
                f"the file falls into {len(starts):,} runs, and the limit is {_MAX_RUNS:,}"
            )
        positions = self._positions(values, starts, scale)

        pieces = np.split(positions, starts[1:])
        reverse = (
            np.zeros(len(starts), bool)
            if labels[1] is None
            else _is_reverse(labels[1], rows, starts)
        )
        return Trace(
            [piece for piece, back in zip(pieces, reverse, strict=True) if not back],
            dt=dt,
            length=self.length or recording.stored("length"),  # type: ignore[arg-type]
            reverse_runs=[piece for piece, back in zip(pieces, reverse, strict=True) if back],
        )

    def _select(self, count: int, times: Floats | None, forces: Floats | None) -> tuple[Any, Bools]:
        """The rows to use, and where the choice itself has cut them apart."""
        kept = np.ones(count, bool)
        if self.time_range is not None:
            clock = np.arange(count) * (self.dt or 0) if times is None else times
            start, end = self.time_range
            kept &= ~(clock < (-np.inf if start is None else start)) & ~(
                clock > (np.inf if end is None else end)
            )
        if self.split == "force":
            if forces is None or self.model is None:
                raise ValueError("splitting by force needs a force column, and the force to keep")
            kept &= runs.at_force(forces, self.model.force) | np.isnan(forces)
        # A row without a time is blank; if a sample is missing there, the times show the gap.
        present = kept if times is None else kept & np.isfinite(times)
        if np.count_nonzero(present) < 2:
            raise ValueError("fewer than two samples are left; check the time range and the force")
        if present.all():
            return slice(None), np.zeros(count - 1, bool)
        return present, np.diff(np.cumsum(~kept)[present]) > 0

    def _model_for(self, forces: Floats | None) -> Model | None:
        if forces is None:
            return self.model
        force = runs.constant_force(forces)
        if self.model and abs(force - self.model.force) > runs.FORCE_TOLERANCE:
            raise ValueError(
                f"the file's force is {force:.2f} pN, but {self.model.force:g} pN is set"
            )
        return self.model or Model(force)

    def _base_pairs_per_unit(self, channel: Channel, model: Model | None) -> float:
        sign = -1 if self.invert else 1
        nanometres = channels.scale_of(channel, self.unit, {"bp": 0.0} | NANOMETRES, "unit")
        if canonical_unit(self.unit or channel.unit or "") == "bp":
            return sign
        if model is None or not model.force:
            raise ValueError(
                "an extension needs the force to be turned into base pairs; give the model"
            )
        return sign * nanometres / model.extension_per_base

    def _positions(self, values: Floats, starts: np.ndarray, scale: float) -> Floats:
        if np.isnan(values).all():
            raise ValueError("the column holds no number in this range")
        if self.zero == "start":
            first = values[starts][~np.isnan(values[starts])]
            zero = float(np.median(first)) if len(first) else values[~np.isnan(values)][0]
        else:
            zero = _checks.number("zero", self.zero or 0.0, -1e12, 1e12)
        positions = values if (zero, scale) == (0, 1) else (values - zero) * scale
        some = positions[:: max(len(positions) // 100_000, 1)]
        if (
            self.zero is None
            and abs(scale) != 1
            and not np.nanmin(abs(positions)) < _FURTHEST_START
        ):
            raise ValueError(
                "the signal never comes near zero (it starts at "
                f"{values[~np.isnan(values)][0]:.6g}); "
                "give the zero, its value for the closed molecule, or 'start'"
            )
        if np.count_nonzero(some < -_FURTHEST_START) > 0.25 * len(some):
            raise ValueError(
                "much of the trace lies below the closed molecule; check the zero and the sign"
            )
        return positions


def _cells(label: Channel, rows: Any) -> pd.Series:
    cells = pd.Series(label.values) if label._cells is None else label._cells
    # A label may be written only where it changes.
    return (cells.ffill() if cells.hasnans else cells).iloc[rows]


def _label_codes(label: Channel, rows: Any) -> np.ndarray:
    cells = _cells(label, rows)
    return (
        cells.to_numpy()
        if cells.dtype.kind in "iu"
        else pd.factorize(cells.astype(str).str.strip() if cells.dtype.kind == "O" else cells)[0]
    )


def _is_reverse(label: Channel, rows: Any, starts: np.ndarray) -> Bools:
    words = _cells(label, rows).iloc[starts].astype(str).str.strip().str.lower()
    if not words.isin(["forward", "reverse"]).all():
        raise ValueError(f"the column {label.name!r} may only say 'forward' or 'reverse'")
    return (words == "reverse").to_numpy()


def _with_evident_length(trace: Trace) -> Trace:
    seen = [run[~np.isnan(run)] for run in trace.runs]
    seen = [run for run in seen if len(run) > 1]
    ends = {run[-1] for run in seen}
    if (
        len(seen) < 3
        or len(ends) > 1
        or (end := ends.pop()) < 1
        or end % 1
        or any(run[:-1].max() >= end for run in seen)
    ):
        return trace
    return Trace(trace.runs, dt=trace.dt, length=int(end) + 1)
