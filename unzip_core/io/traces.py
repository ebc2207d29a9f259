"""From an instrument's files to a `Trace`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats, Ints
from unzip_core._notices import notify, notify_untimed, readable
from unzip_core.constant_force.inference.motor import refuse_motor
from unzip_core.data.stated_force import FORCE_TOLERANCE, StatedForce
from unzip_core.data.times import in_seconds
from unzip_core.data.trace import Trace, at_force, pooled, with_evident_length, with_noise
from unzip_core.hairpins.hopping.measuring import ForceTrace
from unzip_core.io import channels, clocks, passive, pooling, runs
from unzip_core.io.channels import Column
from unzip_core.io.columns import NANOMETRES, canonical_unit
from unzip_core.io.content import Source
from unzip_core.io.cycles import refuse_cycles
from unzip_core.io.forces import force_in_header, piconewtons_of
from unzip_core.io.formats import in_memory
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.formats.memory import within_memory
from unzip_core.io.recording import read_recording
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.elasticity import Elasticity

_MAX_RUNS = 10**6
_MOST_WITHOUT_FORCE = 0.1
# In bp. An extension that never comes this close to zero still includes the handles.
_FURTHEST_START = 15


@within_memory()
def read_trace(
    source: Source | InMemory | Recording | Sequence[Source | InMemory | Recording],
    *,
    model: Model | None = None,
    column: Column = None,
    time_column: Column = None,
    force_column: Column = None,
    run_column: Column = None,
    unit: str | None = None,
    time_unit: str | None = None,
    force_unit: str | None = None,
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
    is NaN. Of several files, one that cannot be read is left out, with a warning that names it,
    and so is a copy of another. Files that state different forces are not pooled.

    Parameters
    ----------
    source : file, Recording, data in memory, a list of them, or a dict of them by name
        Whatever `read_recording` takes, such as a path, a DataFrame or pylake's Slice.
    model : Model, optional
        Converts an extension to base pairs; a force that the file states, in its header or in a
        column, serves too. The two must agree.
    column, time_column, force_column, run_column : str or int, optional
        A name, or an index from 0; "none" ignores such a column. By default they are told by name.
    unit, time_unit, force_unit : str, optional
        Such as "bp" or "nm", "ms", and "pN". By default they come from the header.
    dt : float or timedelta, optional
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
        from three or more noise-free runs that end on first reaching the furthest position.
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
        model, column, time_column, force_column, run_column, unit, time_unit, force_unit,
        dt, zero, invert, time_range, split, length,
    )  # fmt: skip
    traces = _read_all(source, options, decimal)
    return with_evident_length(pooled(pooling.at_one_force(traces, model is not None)))


def read_extensions(
    source: Any,
    model: Model | None,
    conditions: Conditions | None,
    *,
    decimal: str | None = None,
    **reading: Any,
) -> list[list[Trace]]:
    """As `read_trace`, but an extension stays in nm, and the traces are sorted by their force.

    Those of a passive trap state none, and come as one group.
    """
    options: dict[str, Any] = dict.fromkeys(each.name for each in fields(_Options))
    options |= {"model": model, "conditions": conditions} | reading | {"zero": 0.0}
    traces = _read_all(source, _ExtensionOptions(**options), decimal)
    if any(isinstance(trace, ForceTrace) for trace in traces.values()):
        return [list(traces.values())]
    # Rounded clocks give one instrument's files slightly different steps.
    dt = next(iter(traces.values())).dt
    for trace in traces.values():
        object.__setattr__(trace, "dt", dt if abs(trace.dt / dt - 1) < 0.01 else trace.dt)
    if model:
        return [pooling.at_one_force(traces, is_set=True)]
    return [list(part.values()) for part in pooling.at_each_force(traces, is_set=False)]


def _read_all(source: Any, options: "_Options", decimal: str | None) -> dict[str, Trace]:
    """The trace of each file, or of each of its groups."""
    columns = {options.column, options.time_column, options.force_column, options.run_column}

    @within_memory()
    def read(each: Source | Recording) -> tuple[dict[str, Trace], dict[str, str]]:
        """The traces, each by what its name adds to the file's; and the file's header."""
        recording = read_recording(each, decimal=decimal)
        if options.split != "force" and options.time_range is None:
            refuse_cycles(recording, options.column, options.unit, options.invert)
        chosen = recording.channels.keys() & columns
        groups = _groups_of(recording, options.column)
        if groups and not chosen and not isinstance(options.column, int):
            return readable(groups, options.apply), recording.settings
        return {"": options.apply(recording)}, recording.settings

    if not (sources := named_sources(source)):
        raise ValueError("there is no file to read")
    files = readable(sources, read) if len(sources) > 1 else {"": read(*sources.values())}
    pooling.notify_unlike_settings({str(name): header for name, (_, header) in files.items()})
    return pooling.without_copies(
        {
            ": ".join(filter(None, (str(name), group))): trace
            for name, (traces, _) in files.items()
            for group, trace in traces.items()
        }
    )


def _groups_of(recording: Recording, column: Column) -> dict[str, Recording]:
    """In a file that holds pulls too, the traces are those with the column, or those in bp."""
    traces = {
        name: part
        for name, part in (recording.curves | recording.groups).items()
        if column in part.channels
        or (column is None and any(each.unit == "bp" for each in part.channels.values()))
    }
    return traces if traces.keys() - recording.groups.keys() else recording.groups


def named_sources(source: Any) -> Mapping[str, Any]:
    if isinstance(source, Mapping) and not in_memory.holds(source):
        return source
    named: dict[str, Any] = {}
    for number, each in enumerate(source if isinstance(source, list | tuple) else [source], 1):
        name = os.fspath(each) if isinstance(each, str | os.PathLike) else f"file {number}"
        named[f"{name} ({number})" if name in named else name] = each
    return named


@dataclass(frozen=True)
class _Options:
    model: Model | None
    column: Column
    time_column: Column
    force_column: Column
    run_column: Column
    unit: str | None
    time_unit: str | None
    force_unit: str | None
    dt: float | None
    zero: float | str | None
    invert: bool
    time_range: tuple[float | None, float | None] | None
    split: float | str | None
    length: int | None
    # For the model at a file's own force.
    conditions: Conditions | None = None

    def __post_init__(self) -> None:
        if self.dt is not None:
            object.__setattr__(self, "dt", _checks.dt(in_seconds(self.dt)))
        if self.time_range is not None:
            object.__setattr__(self, "time_range", tuple(map(in_seconds, self.time_range)))

    def apply(self, recording: Recording) -> Trace:
        if self.model and (header := self._header(recording)):
            header.check(self.model.force, f"the file was made at {header}")
        try:
            return self._trace(recording)
        except ValueError:
            # No option mends a motor, so it is named before any other fault.
            if self.model:
                self._refuse_motor(recording, self.model)
            raise

    def _header(self, recording: Recording) -> StatedForce | None:
        return None if self.split == "force" else force_in_header(recording)

    def _refuse_motor(self, recording: Recording, model: Model) -> None:
        if held := self._held_at(recording, model):
            refuse_motor(held, model)
        elif held := replace(self, time_unit=self.time_unit or "s")._held_at(recording, model):
            try:
                refuse_motor(held, model)
            except ValueError as error:
                raise ValueError(f"if the time unit is seconds, {error}") from None

    def _held_at(self, recording: Recording, model: Model) -> Trace | None:
        """The samples clamped at the model's force, from any zero, if they can be told."""
        try:
            channel = channels.pick_signal(recording, self.column)
            forces = piconewtons_of(recording, channel, self.force_column, self.force_unit)
            times = self._times_if_complete(recording, channel)
            values = channels.tracked_values(channel, self.unit)
            positions = values * self._base_pairs_per_unit(channel, model)
            if forces is not None:
                positions = positions[runs.clamped_at(forces, model.force)]
            return Trace([positions], dt=self.dt or clocks.usual_step(np.asarray(times)))
        except ValueError:
            return None

    def _trace(self, recording: Recording) -> Trace:
        channel = channels.pick_signal(
            recording, self.column, (self.time_column, self.force_column)
        )
        forces = piconewtons_of(recording, channel, self.force_column, self.force_unit)
        # The force comes first: no other option can mend a ramp.
        if forces is not None and self.time_range is None and self.split != "force":
            runs.constant_force(forces)
        times = self._times_if_complete(recording, channel)
        if times is not None:
            notify_untimed(np.isnan(times) & ~np.isnan(channel.values))
        labels = [
            channels.pick(recording, "run", self.run_column, channel),
            channels.pick(recording, "direction", None, channel),
        ]
        codes = [_label_codes(label, len(channel.values)) for label in labels if label]
        order = runs.in_run_order(codes[:1] if labels[0] else [], times is not None)
        forces, times, frames = (
            None if column is None else column[order]
            for column in (forces, times, clocks.frame_numbers(recording, channel))
        )
        rows, new_run = self._select(len(channel.values), times, forces)
        values = channels.tracked_values(channel, self.unit)[order][rows]
        force = self._stated_force(recording, None if forces is None else forces[rows], values)
        model = self._model_for(recording, force)
        for each in codes:
            chosen = each[order][rows]
            new_run |= chosen[1:] != chosen[:-1]

        dt, breaks = self.dt or 0.0, new_run.copy()
        if times is not None:
            dt, breaks = clocks.even_interval(times[rows], new_run)
            new_run[breaks] |= times[rows][1:][breaks] < times[rows][:-1][breaks]
            if self.dt and abs(dt / self.dt - 1) > 0.01:
                raise ValueError(
                    f"Δt is given as {self.dt:g} s, but the file's times step by {dt:g} s"
                )
        if frames is not None and isinstance(order, slice):
            breaks |= np.diff(frames[rows]) > 1.5
        scale = self._base_pairs_per_unit(channel, model)
        if self.split not in (None, "force"):
            new_run |= np.diff(values) * scale < -_checks.number(
                "split", self.split, 0, np.inf, "bp"
            )
        starts = np.append(0, np.flatnonzero(breaks | new_run) + 1)
        if len(starts) > _MAX_RUNS:
            raise ValueError(
                f"the file falls into {len(starts):,} runs, and the limit is {_MAX_RUNS:,}"
            )
        positions = self._positions(values, starts, np.append(True, new_run[starts[1:] - 1]), scale)

        pieces = np.split(positions, starts[1:])
        reverse = (
            np.zeros(len(starts), bool)
            if labels[1] is None
            else _is_reverse(labels[1], np.arange(len(channel.values))[order][rows][starts])
        )
        trace = Trace(
            [piece for piece, back in zip(pieces, reverse, strict=True) if not back],
            dt=dt,
            length=self.length or recording.stored("length"),  # type: ignore[arg-type]
            reverse_runs=[piece for piece, back in zip(pieces, reverse, strict=True) if back],
            extension_per_base=self._extension_per_base(recording, channel, model),
        )
        self._notify_overruled(recording)
        noise = {name: recording.stored(name) for name in ("sigma", "noise_floor")}
        trace = with_noise(trace, ((k, value) for k, value in noise.items() if value is not None))
        return at_force(trace, force)

    def _notify_overruled(self, recording: Recording) -> None:
        given = self.model or self.conditions
        # A hundredth of k_BT is 3 K, which is within what "room temperature" means.
        for name, used, share in (
            ("length", self.length, 0),
            ("kT_pN_nm", given and given.kT, 0.01),
        ):
            if used and (stated := recording.stored(name)) and abs(used - stated) > share * used:
                notify(f"the file's {name} is {stated:g}, but {used:g} is set, and is used")

    def _extension_per_base(
        self, recording: Recording, channel: Channel, model: Model | None
    ) -> float | None:
        """As it was used to convert the signal; for one in bp, the file's header comes first."""
        if self._in_base_pairs(channel):
            if stated := recording.stored("extension_per_base_nm"):
                return stated
            model = _stored_strands(recording) or model
        return model.extension_per_base if model and 1e-6 < model.force < np.inf else None

    def _in_base_pairs(self, channel: Channel) -> bool:
        return canonical_unit(self.unit or channel.unit or "") == "bp"

    def _times_if_complete(self, recording: Recording, channel: Channel) -> Floats | None:
        """Asks for all that is missing at once, and not for one thing at each try."""
        missing, times, nanometres = [], None, 1.0
        try:
            times = clocks.seconds_of(recording, channel, self.time_column, self.time_unit, self.dt)
            if times is None and self.dt is None:
                missing.append("the file has no time column, so Δt must be given")
        except ValueError as error:
            missing.append(str(error))
        try:
            nanometres = channels.scale_of(channel, self.unit, {"bp": 0.0} | NANOMETRES, "unit")
        except ValueError as error:
            missing.append(str(error))
        if not missing:
            return times
        values = channel.values[~np.isnan(channel.values)]
        if self.zero is None and len(values) and abs(values).min() * nanometres > _FURTHEST_START:
            missing.append(_ask_for_zero(values[0]))
        raise ValueError(". Also, ".join(missing))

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
            kept &= runs.at_force(forces, self.model.force)
        # A row without a time is blank; if a sample is missing there, the times show the gap.
        present = kept if times is None else kept & np.isfinite(times)
        if np.count_nonzero(present) < 2:
            raise ValueError("fewer than two samples are left; check the time range and the force")
        if present.all():
            return slice(None), np.zeros(count - 1, bool)
        return present, np.diff(np.cumsum(~kept)[present]) > 0

    def _stated_force(
        self, recording: Recording, forces: Floats | None, values: Floats
    ) -> StatedForce | None:
        header = self._header(recording)
        if forces is None:
            return header
        force = runs.constant_force(forces)
        if (unknown := np.mean(np.isnan(forces) & ~np.isnan(values))) > _MOST_WITHOUT_FORCE:
            raise ValueError(
                f"the force covers only {1 - unknown:.0%} of the trace; choose a time range in "
                "which it was recorded, or 'none' as the force column"
            )
        if header and abs(header.value - force.value) > FORCE_TOLERANCE:
            raise ValueError(
                f"the file's header says {header}, and its force column {force}; if the header is "
                "right, choose 'none' as the force column"
            )
        if header and not header.agrees_with(force):
            notify(f"the file's force column says {force}, but its header's {header} is used")
        return header or force

    def _model_for(self, recording: Recording, force: StatedForce | None) -> Model | None:
        if force is None:
            return self.model
        if self.model is None:
            own = Model(force.value, **vars(self.conditions or Conditions()))
            return _stored_strands(recording) or own
        force.check(self.model.force)
        return self.model

    def _base_pairs_per_unit(self, channel: Channel, model: Model | None) -> float:
        sign = -1 if self.invert else 1
        nanometres = channels.scale_of(channel, self.unit, {"bp": 0.0} | NANOMETRES, "unit")
        if self._in_base_pairs(channel):
            return sign
        if model is None or not model.force:
            raise ValueError(
                "an extension needs the force to be turned into base pairs; give the model"
            )
        return sign * nanometres / model.extension_per_base

    def _positions(self, values: Floats, starts: Ints, is_new_run: Bools, scale: float) -> Floats:
        if np.isnan(values).all():
            raise ValueError("the column holds no number in this range")
        if self.zero == "start":
            zero = runs.closed_value(values, starts, is_new_run, scale)
        else:
            zero = _checks.number("zero", self.zero or 0.0, -1e12, 1e12)
        positions = values if (zero, scale) == (0, 1) else (values - zero) * scale
        some = positions[:: max(len(positions) // 100_000, 1)]
        if (
            self.zero is None
            and abs(scale) != 1
            and not np.nanmin(abs(positions)) < _FURTHEST_START
        ):
            raise ValueError(_ask_for_zero(values[~np.isnan(values)][0]))
        if np.count_nonzero(some < -_FURTHEST_START) > 0.25 * len(some):
            raise ValueError(
                "much of the trace lies below the closed molecule; check the zero and the sign"
            )
        return positions


class _ExtensionOptions(_Options):
    """The unit of position is 1 nm, unless the file counts base pairs. Any zero will do."""

    def apply(self, recording: Recording) -> Trace:
        if force := passive.hopping_force(recording, self.column, self.force_column, self.unit):
            recording = passive.as_length(recording, force, self.unit or self.force_unit)
            plain = replace(
                self, model=None, column=force.name, force_column="none", unit=None, invert=False
            )
            trace = plain._trace(recording)
            return ForceTrace(trace.runs, dt=trace.dt, extension_per_base=1.0)
        if self.column is not None and self.force_column is None and self.split != "force":
            # A force that hops is not the one force that the file was made at.
            length = channels.pick_signal(recording, self.column)
            if passive.mirrors(recording, length, None):
                return replace(self, force_column="none").apply(recording)
        return super().apply(recording)

    def _held_at(self, recording: Recording, model: Model) -> None:
        return None

    def _base_pairs_per_unit(self, channel: Channel, model: Model | None) -> float:
        nanometres = channels.scale_of(channel, self.unit, {"bp": 1.0} | NANOMETRES, "unit")
        return -nanometres if self.invert else nanometres

    def _extension_per_base(
        self, recording: Recording, channel: Channel, model: Model | None
    ) -> float | None:
        if self._in_base_pairs(channel):
            return super()._extension_per_base(recording, channel, model)
        return 1.0

    def _positions(self, values: Floats, starts: Ints, is_new_run: Bools, scale: float) -> Floats:
        return values * scale


def _stored_strands(recording: Recording) -> Model | None:
    """The force and the elasticity in the header of a simulated trace."""
    force, kT, kuhn, nucleotide = (
        recording.stored(name)
        for name in ("force_pN", "kT_pN_nm", "kuhn_length_nm", "nucleotide_length_nm")
    )
    if not (force and kT and kuhn and nucleotide):
        return None
    strands = Elasticity(
        kuhn_length=kuhn,
        nucleotide_length=nucleotide,
        stretch_modulus=recording.stored("stretch_modulus_pN"),
        persistence_length=recording.stored("strand_persistence_length_nm"),
    )
    return Model(force, kT=kT, elasticity=strands)


def _ask_for_zero(first: float) -> str:
    return (
        f"the signal never comes near zero (it starts at {first:.6g}); "
        "give the zero, its value for the closed molecule, or 'start'"
    )


def _label_codes(label: Channel, count: int) -> Ints:
    """Numbers from 0, in the order in which the labels first appear."""
    cells = channels.label_cells(label)
    if len(cells) != count:
        raise ValueError(f"{label.name!r} has {len(cells):,} values, and the signal {count:,}")
    plain = (cells if cells.dtype.kind in "fiu" else cells.astype(str)).to_numpy()
    starts = runs.block_starts(plain)
    names = pd.Series(plain[starts])
    codes = pd.factorize(names if cells.dtype.kind in "fiu" else names.str.strip())[0]
    return np.repeat(np.maximum(codes, 0).astype(np.int32), np.diff(starts, append=count))


def _is_reverse(label: Channel, rows: Ints) -> Bools:
    words = channels.label_cells(label).iloc[rows].astype(str).str.strip().str.lower()
    if not words.isin(["forward", "reverse"]).all():
        raise ValueError(f"the column {label.name!r} may only say 'forward' or 'reverse'")
    return (words == "reverse").to_numpy()
