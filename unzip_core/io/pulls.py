"""From an instrument's file to a `Pull`."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import permutations
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats, correlation
from unzip_core._notices import listed, none_readable, notify, read_each
from unzip_core.data.pull import Pull, ReadPulls, named_pulls
from unzip_core.data.times import in_seconds
from unzip_core.io import channels, clocks
from unzip_core.io.channels import Column
from unzip_core.io.columns import NANOMETRES, names_extension
from unzip_core.io.content import Source
from unzip_core.io.cycles import refuse_cycles
from unzip_core.io.forces import piconewtons_of
from unzip_core.io.formats import in_memory
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.formats.memory import within_memory
from unzip_core.io.lengths import FEWEST_TO_TELL, is_trap_position
from unzip_core.io.recording import read_recording


@within_memory()
def read_pull(
    source: Source | InMemory | Recording,
    *,
    curve: str | None = None,
    column: Column = None,
    distance_column: Column = None,
    force_column: Column = None,
    time_column: Column = None,
    unit: str | None = None,
    force_unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    invert: bool = False,
    time_range: tuple[float | None, float | None] | None = None,
    decimal: str | None = None,
) -> Pull:
    """Read a pull with a moving trap: the force, and the extension or the trap's position.

    The whole file is kept: the analyses find the unzipping in it. Time may be uneven, or absent.
    A force that is recorded as negative changes its sign as a whole, with a warning.

    Parameters
    ----------
    source : path, bytes, open file, Recording, or data in memory
        Whatever `read_recording` takes, such as a DataFrame or pylake's FdCurve.
    curve : str, optional
        The name of one of Bluelake's FD curves, or of a group or a sheet. By default, the whole
        file is read.
    column, distance_column, force_column, time_column : str or int, optional
        The extension, or the trap's position in its place; the force; and the time. Each is a
        name, or an index from 0. By default they are told by their names. "none" ignores the time.
        Without a header, a time, a trap's position and a force are told by their values if only
        one choice fits. So is a length such as "position", which may be the tether's or the
        trap's. A corrected force goes before a raw one. A warning states each such choice.
    unit, force_unit, time_unit : str, optional
        Such as "nm", "pN" and "s". By default they come from the header.
    dt : float or timedelta, optional
        The time between samples in seconds, for a file without times.
    invert : bool
        The length falls as the trap pulls.
    time_range : (float, float), optional
        The seconds to keep, or the samples if there is no time. Either end may be None.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.

    Returns
    -------
    Pull
        In nm, pN and seconds.

    Examples
    --------
    >>> uz.read_pull(b"Distance (um),Force (pN)\\n0.70,14.1\\n0.71,15.3\\n").extension
    array([700., 710.])
    """
    recording = read_recording(source, decimal=decimal)
    if time_range is None:
        refuse_cycles(recording, column, unit, invert)
    if curve is not None or _needs_a_curve(recording, column, distance_column):
        recording = _curve(recording, curve)
    dt = None if dt is None else _checks.dt(in_seconds(dt))
    chosen = (column, distance_column, force_column, time_column, dt)
    if all(each is None for each in chosen) and (bare := _bare_columns(recording)):
        time_column, distance_column, force_column = bare
        unit, time_unit = unit or "nm", time_unit or "s"
        notify(
            f"the file has no header, so {distance_column} was taken as the trap's position in "
            f"{unit}, {force_column} as the force in {force_unit or 'pN'}, and {time_column} as "
            f"the time in {time_unit}; choose the columns and units if that is wrong"
        )
    channel, is_trap = _length(recording, column, distance_column, (force_column, time_column))
    forces = piconewtons_of(recording, channel, force_column, force_unit, keep_holes=True)
    if forces is None:
        raise ValueError(
            f"a pull needs the force, and no column looks like one; choose one of "
            f"{channels.names_in(recording)} as the force column"
        )
    scale = channels.scale_of(channel, unit, NANOMETRES, "unit")
    lengths = scale * channels.tracked_values(channel, unit)
    if not is_trap and column is None and not names_extension(channel.name):
        is_trap = _told_by_values(channel.name, lengths, forces)
    lengths = -lengths if invert else lengths
    truth = recording.channels.get("true_position")
    columns = {
        "distance" if is_trap else "extension": lengths,
        "force": forces,
        "time": _times(recording, channel, lengths, time_column, time_unit, dt),
        "true_position": None if truth is None else truth.values,
    }
    filled = ~(np.isnan(lengths) & np.isnan(forces))
    pull = Pull(**{name: row[filled] for name, row in columns.items() if row is not None})
    return pull if time_range is None else pull.between(*time_range)


def read_pulls(
    sources: Source | InMemory | Iterable[Source | InMemory] | Mapping[str, Any],
    *,
    curve: str | None = None,
    column: Column = None,
    distance_column: Column = None,
    force_column: Column = None,
    time_column: Column = None,
    unit: str | None = None,
    force_unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    invert: bool = False,
    time_range: tuple[float | None, float | None] | None = None,
    decimal: str | None = None,
    **options: Any,
) -> ReadPulls:
    """Read a folder of pulls, or many files. One that cannot be read does not stop the others.

    Of identical pulls only the one with the shortest name is kept, with a warning.

    Parameters
    ----------
    sources : folder, source, list of sources, or dict of name to source
        A source is whatever `read_pull` takes, such as a path, a DataFrame or pylake's FdCurve.
        A folder stands for the files in it and below it. Each sheet or group of a file that holds
        several pulls becomes one, unless `curve` or `column` is given.
    curve, column, distance_column, force_column, time_column : optional
        What to read, as in `read_pull`.
    unit, force_unit, time_unit, dt, invert, time_range, decimal : optional
        How to read it, as in `read_pull`.
    **options
        There are no others, so any is refused.

    Returns
    -------
    dict
        Each `Pull` by its name. The dict's attribute `problems` has the cause for each file that
        gave none, and the analyses of many pulls report those.

    Examples
    --------
    >>> pulls = uz.read_pulls({"a": b"Extension (nm),Force (pN)\\n700,14\\n710,15\\n", "b": b""})
    >>> list(pulls), pulls.problems
    (['a'], {'b': 'the file is empty'})
    """
    if options:
        raise TypeError(f"there is no option {min(options)!r}")
    read_one = partial(
        read_pull, curve=curve, column=column, distance_column=distance_column,
        force_column=force_column, time_column=time_column, unit=unit, force_unit=force_unit,
        time_unit=time_unit, dt=dt, invert=invert, time_range=time_range,
    )  # fmt: skip

    def read(source: Any) -> tuple[dict[str, Pull], dict[str, str]]:
        """The pulls and the problems, each by what its name adds to the file's."""
        source = read_recording(source, decimal=decimal)
        if curve is not None or not _needs_a_curve(source, column, distance_column):
            return {"": read_one(source)}, {}
        found, failed = read_each(source.groups, read_one)
        return {f": {k}": v for k, v in found.items()}, {f": {k}": v for k, v in failed.items()}

    named: Any = [sources] if in_memory.holds(sources) else sources
    files, problems = read_each(named if isinstance(named, Mapping) else files_by_name(named), read)
    pulls: dict[str, Pull] = {}
    for name, (found, failed) in files.items():
        pulls |= {name + group: pull for group, pull in found.items()}
        problems |= {name + group: why for group, why in failed.items()}
    if not pulls:
        raise none_readable(problems)
    return named_pulls(ReadPulls(pulls, problems))


def files_by_name(sources: Any) -> dict[str, Any]:
    """A file is named by its path from the folder that holds them all, or else by its number."""
    is_one = isinstance(sources, str | os.PathLike | bytes | Recording) or hasattr(sources, "read")
    listed: list[Any] = [sources] if is_one else list(sources)
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        return {str(number): each for number, each in enumerate(listed, 1)}
    paths = [path.absolute() for each in listed for path in files_in(each)]
    return dict(zip(_short_names(paths), paths, strict=True))


def _short_names(paths: Sequence[PurePath]) -> list[str]:
    """Files on several of Windows' drives share no folder, so each drive stands for one."""
    roots: dict[str, PurePath] = {}
    for path in paths:
        root = roots.get(drive := path.drive.upper(), path.parent)
        roots[drive] = next(filter(path.is_relative_to, [root, *root.parents]))
    labels = {each: re.sub(r"\W+", " ", each).strip() + "/" for each in roots if len(roots) > 1}
    return [
        labels.get(drive := path.drive.upper(), "") + path.relative_to(roots[drive]).as_posix()
        for path in paths
    ]


def files_in(source: str | os.PathLike[str]) -> list[Path]:
    """A folder's files, without the hidden ones; or the path itself."""
    if not (folder := Path(source)).is_dir():
        return [folder]
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    ]


def _needs_a_curve(recording: Recording, column: Column, distance_column: Column) -> bool:
    """A column's full name says which group is meant."""
    return bool(recording.groups) and column is None and distance_column not in recording.channels


def _curve(recording: Recording, name: str | None) -> Recording:
    curves = recording.curves | recording.groups
    if name not in curves:
        names = listed(curves)
        if name is None:
            raise ValueError(f"the file holds several pulls; choose one of {names} as the curve")
        kind = "group or sheet" if recording.groups else "FD curve"
        raise ValueError(f"there is no {kind} {listed([name])}; the file has {names or 'none'}")
    return curves[name]


def _bare_columns(recording: Recording) -> tuple[str, str, str] | None:
    """The time, the trap's position and the force of a table without a header, if only one fits."""
    columns = channels.with_role(recording, None)
    names = [f"column {number}" for number in range(1, len(recording.channels) + 1)]
    if not 3 <= len(names) <= 4 or [each.name for each in columns] != names:
        return None
    if any(len(each.values) < 100 or np.isnan(each.values).any() for each in columns):
        return None
    measured = [each for each in columns if (np.diff(each.values) != 1).any()]
    fitting = [
        (time.name, trap.name, force.name)
        for time, trap, force in (permutations(measured) if len(measured) == 3 else ())
        if _is_ramp(time.values, trap.values, force.values)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _is_ramp(time: Floats, trap: Floats, force: Floats) -> bool:
    """Whether these are usual in s, nm and pN, with a smooth trap that the noisy force follows."""
    if not (0 < np.ptp(time) < np.ptp(trap) and 2 < np.ptp(force) < min(np.ptp(trap), 150)):
        return False
    jitter = [np.diff(each, 2) for each in (time, trap, force)]
    return bool(
        abs(correlation(time, np.arange(len(time), dtype=float))) > 0.999
        and correlation(trap, force) > 0.7
        and jitter[2].std() / np.ptp(force) > 3 * jitter[1].std() / np.ptp(trap)
        # An extension would move against the force.
        and correlation(jitter[1], jitter[2]) > -0.3
    )


def _told_by_values(name: str, lengths: Floats, forces: Floats) -> bool:
    """Whether a length whose name leaves it open is the trap's position."""
    if is_trap := is_trap_position(lengths, forces):
        notify(
            f"{listed([name])} is taken as the trap's position, since it does not move against "
            "the force; if it is the extension, choose it as the column"
        )
    # A distance is the tether's in most labs.
    elif len(lengths) >= FEWEST_TO_TELL and "dist" not in name.lower():
        notify(
            f"{listed([name])} is taken as the extension; if it is the trap's position, choose it "
            "as the distance column"
        )
    return is_trap


def _length(
    recording: Recording, column: Column, distance_column: Column, taken: tuple[Column, ...]
) -> tuple[Channel, bool]:
    """The channel, and whether it is the trap's position."""
    if column is not None and distance_column is not None:
        raise ValueError("choose either the extension's column or the trap's, not both")
    lengths = {
        channel.name: channel
        for channel in channels.with_role(recording, "signal")
        if channel.unit != "bp"
    }
    by_trap = column is None and (distance_column is not None or not lengths)
    if by_trap and (trap := channels.pick(recording, "trap", distance_column)):
        return trap, True
    # A file may carry other lengths as well, but the extension is what was measured.
    named = [channel for name, channel in lengths.items() if "ext" in name.lower()]
    if column is None and len(named or lengths) == 1:
        (channel,) = named or lengths.values()
        return channels.with_other_axes(recording, channel, taken), False
    channel = channels.pick_signal(recording, column, taken)
    return channel, channel.role == "trap"


def _times(
    recording: Recording,
    channel: Channel,
    lengths: Floats,
    column: Column,
    unit: str | None,
    dt: float | None,
) -> Floats | None:
    bare = [clock for clock in clocks.time_columns(recording, channel, column) if not clock.unit]
    if len(bare) == 1 and not (unit or dt) and _fits_seconds(bare[0], lengths):
        unit = "s"
    times = clocks.seconds_of(recording, channel, column, unit, dt)
    return dt * np.arange(len(lengths), dtype=float) if times is None and dt else times


def _fits_seconds(clock: Channel, lengths: Floats) -> bool:
    """A time without a unit is in seconds only if that makes a usual rate and a usual speed."""
    times, lengths = clock.values[np.isfinite(clock.values)], lengths[np.isfinite(lengths)]
    if len(times) < 2 or len(lengths) < 2:
        return False
    return bool(0 < np.median(np.diff(times)) < 0.5 and np.ptp(lengths) > np.ptp(times))
