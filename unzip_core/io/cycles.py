"""From the files of magnetic tweezers to each bead's `Cycles`, and back."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from unzip_core import _checks
from unzip_core._notices import collected, none_readable, read_each
from unzip_core.data.cutting import ARE_CYCLES, HEAD_FRAMES, is_driven
from unzip_core.data.cycles import Beads, Cycles, check_field
from unzip_core.data.times import in_seconds
from unzip_core.io.bead_tables import BeadColumns
from unzip_core.io.channels import Column
from unzip_core.io.content import Source, read_content
from unzip_core.io.formats import in_memory, plain
from unzip_core.io.formats.channel import Recording
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.formats.memory import within_memory
from unzip_core.io.recording import MAX_RECORDING_BYTES, read_recording
from unzip_core.io.saving import Destination, save
from unzip_core.io.stamps import as_plain_text, stamp
from unzip_core.progress import ProgressCallback, reporter

_SUFFIX = re.compile(r"(?i)(?<=.)(\.(csv|tsv|txt|dat|gr|xlsx|npy|mat|h5|hdf5|tdms|lvm))?(\.gz)?$")
_BEADS_TO_TELL_BY = 5


@within_memory()
def read_cycles(
    source: Source | InMemory | Recording | Iterable[Source] | Mapping[str, Any],
    *,
    column: Column | Sequence[str | int] = None,
    time_column: Column = None,
    force_column: Column = None,
    cycle_column: Column = None,
    bead_column: Column = None,
    unit: str | None = None,
    time_unit: str | None = None,
    dt: float | None = None,
    invert: bool = False,
    decimal: str | None = None,
    progress: ProgressCallback | None = None,
) -> Beads:
    """Read the heights of beads whose hairpins are opened and closed again and again.

    A table holds one bead, a column for each, or a column that names them. Its cycles come from
    a cycle column, or else from the force or the magnets' position, or else from the heights.
    A file that cannot be read, and a bead that is stuck, never opens, never closes or is lost,
    are set aside with the reason. The limits are 10,000 beads and 2·10⁸ frames in all.

    Parameters
    ----------
    source : path, list of paths, dict of name to source, DataFrame or Recording
        Any format that `read_recording` opens, such as XVin's .gr. A folder stands for the files
        in it and below it.
    column : str or int, or a list of them, optional
        The heights: a name or an index from 0, for each bead. By default they are told by name.
    time_column, force_column, cycle_column, bead_column : str or int, optional
        The time; the force or the magnets' position, in any unit; and the labels of the cycles
        and of the beads. By default they are told by name. "none" ignores such a column.
    unit, time_unit : str, optional
        Such as "µm" and "ms". By default they come from the header.
    dt : float or timedelta, optional
        The time between frames in seconds, for a file without times.
    invert : bool
        The height falls as the hairpin opens.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.
    progress : callable, optional
        Receives a `Progress` after each file.

    Returns
    -------
    Beads
        A dict of each bead's `Cycles`. A file's only bead is named after it, without the suffix.
        The attribute `problems` has the reason for each that was set aside.

    Examples
    --------
    >>> table = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=20, seed=1).to_frame()
    >>> beads = uz.read_cycles({"good": table, "stuck": table.assign(height_nm=5.0)})
    >>> list(beads), beads.problems
    (['good'], {'stuck': 'the bead is stuck or lost: its height never changes'})
    """
    dt = None if dt is None else _checks.dt(in_seconds(dt))
    columns = BeadColumns(
        column, time_column, force_column, cycle_column, bead_column, unit, time_unit, dt, invert
    )
    named, report, sizes = files_by_stem(source), reporter(progress), list[tuple[int, int]]()
    check_field(len(named))

    def read(each: Any) -> tuple[dict[str, Cycles], dict[str, str]]:
        found: dict[str, Cycles] = {}
        try:
            beads = columns.beads(_opened(each, decimal))
            found, failed = read_each(beads, lambda bead: _checked(bead()))
        except (ValueError, OSError) as error:
            failed = {"": getattr(error, "strerror", None) or str(error)}
        return found, failed

    def counted(each: Any) -> tuple[dict[str, Cycles], dict[str, str]]:
        found, failed = read(each)
        beads, frames = sizes[-1] if sizes else (0, 0)
        sizes.append((beads + len(found), frames + sum(c.height.size for c in found.values())))
        # The first files stand for the rest, so that too many are refused early.
        ahead = len(named) / len(sizes) if len(sizes) >= 10 else 1
        try:
            check_field(sizes[-1][0], round(sizes[-1][1] * ahead))
            report(len(sizes) / len(named))
        except (ValueError, OSError) as error:
            raise _Stop(error) from None
        return found, failed

    try:
        files, _ = read_each(named, counted)
    except _Stop as stop:
        raise stop.args[0] from None
    beads, problems = dict[str, Cycles](), dict[str, str]()
    for file, (found, failed) in files.items():
        name = partial(_bead_name, file, len(files) == 1)
        beads |= {name(bead): cycles for bead, cycles in found.items()}
        problems |= {name(bead): why for bead, why in failed.items()}
    if not beads:
        raise none_readable(problems)
    return Beads(beads, problems)


def holds_cycles(source: Source | InMemory | Recording) -> bool:
    """Tell cycles of a hairpin in magnetic tweezers from a trace or a pull, by a file's start.

    Parameters
    ----------
    source : Recording, or anything that `read_recording` takes
        Given a `Recording`, this takes some milliseconds.

    Returns
    -------
    bool
        True if the file says so, or if a bead opens at once, for the same time in each cycle.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=20, seed=1)
    >>> uz.holds_cycles(cycles.to_frame()), uz.holds_cycles(b"time_s,position\\n0,0\\n0.1,2\\n")
    (True, False)
    """
    return _holds_cycles(read_recording(source), BeadColumns())


def refuse_cycles(recording: Recording, column: Column, unit: str | None, invert: bool) -> None:
    """For the readers of other experiments, with their options."""
    if _holds_cycles(recording, BeadColumns(column=column, unit=unit, invert=bool(invert))):
        raise ValueError(ARE_CYCLES)


def write_cycles(
    path: Destination,
    cycles: Cycles | Mapping[str, Cycles],
    *,
    settings: Mapping[str, object] | None = None,
    overwrite: bool = False,
) -> None:
    """Save cycles as a CSV that `read_cycles` opens without options.

    Parameters
    ----------
    path : str or path
        Where to save them.
    cycles : Cycles, or dict of name to Cycles
        One bead or many, measured or simulated. The heights are kept to a thousandth of a nm.
    settings : dict, optional
        Notes for the file's header.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=20, seed=1)
    >>> uz.write_cycles("bead.csv", cycles)
    >>> uz.read_cycles("bead.csv")["bead"]
    <Cycles: 20 of 15 s, at 30 Hz>
    """
    save(path, cycles_text(cycles, settings or {}), overwrite=overwrite)


def cycles_text(
    cycles: Cycles | Mapping[str, Cycles], settings: Mapping[str, object]
) -> Iterator[str]:
    beads = cycles if isinstance(cycles, Mapping) else {"": cycles}
    if not beads or not all(isinstance(each, Cycles) for each in beads.values()):
        raise TypeError("expected Cycles, or a dict of them, from read_cycles or simulate_cycles")
    has_force = any(each.force is not None for each in beads.values())
    yield stamp("cycles", {**settings, "experiment": "cycles"})
    for number, (name, bead) in enumerate(beads.items()):
        table = bead.to_frame().round({"time_s": 9, "height_nm": 3})
        if has_force:
            table["magnet"] = None if bead.force is None else bead.force[~pd.isna(bead.height)]
        if beads is cycles:
            table.insert(0, "bead", as_plain_text(name))
        yield table.to_csv(index=False, header=not number, lineterminator="\n")


class _Stop(Exception):
    """Carries an error past `read_each`, which would take it for one file's."""


def _opened(source: Any, decimal: str | None) -> Recording:
    if isinstance(source, str | os.PathLike | bytes) and decimal is None:
        source = read_content(source, MAX_RECORDING_BYTES)
        return plain.read(source) or read_recording(source)
    return read_recording(source, decimal=decimal)


def _holds_cycles(recording: Recording, columns: BeadColumns) -> bool:
    if recording.settings.get("experiment") == "cycles":
        return True
    with collected(), suppress(ValueError):
        for bead in islice(columns.beads(recording, HEAD_FRAMES).values(), _BEADS_TO_TELL_BY):
            with suppress(ValueError):
                if is_driven(bead()):
                    return True
    return False


def _checked(cycles: Cycles) -> Cycles:
    try:
        cycles._phases  # noqa: B018 (it refuses a bead that is of no use)
    except ValueError:
        if is_driven(Cycles(-cycles.height, cycles.dt)):
            raise ValueError("the height falls as the hairpin opens; choose to invert it") from None
        raise
    return cycles


def files_by_stem(source: Any) -> dict[str, Any]:
    """Each file by its name, without the suffix unless only that tells it from another."""
    from unzip_core.io.pulls import files_by_name  # That module builds on this one.

    if isinstance(source, Mapping) and not in_memory.holds(source):
        files = {str(name): each for name, each in source.items()}
    elif isinstance(source, str | os.PathLike):
        os.stat(source)  # noqa: PTH116 (a mistyped path is no bead to set aside)
        files = files_by_name(source)
    elif isinstance(source, bytes | Mapping | pd.DataFrame | pd.Series) or hasattr(source, "read"):
        files = {"bead": source}
    else:
        files = files_by_name(source) if isinstance(source, Iterable) else {"bead": source}
    stems = {name: _SUFFIX.sub("", name, count=1) for name in files}
    uses = Counter(stems.values())
    return {stem if uses[stem] == 1 else name: files[name] for name, stem in stems.items()}


def _bead_name(file: str, is_only_file: bool, bead: str) -> str:
    return bead if bead and is_only_file else ": ".join(filter(None, (file, bead)))
