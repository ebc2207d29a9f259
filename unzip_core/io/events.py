"""From files to the events that `decode_blockages` takes."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._notices import listed, notify, readable
from unzip_core.blockages.measuring import blockages
from unzip_core.blockages.reading.events import COLUMNS, events_table
from unzip_core.blockages.sites import checked_oligos
from unzip_core.data.cycles import Beads, Cycles
from unzip_core.io import channels
from unzip_core.io.channels import Column
from unzip_core.io.columns import NANOMETRES, words_of
from unzip_core.io.content import Source
from unzip_core.io.cycles import files_by_stem, read_cycles
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.recording import read_recording
from unzip_core.progress import ProgressCallback, reporter

_NAMES = {
    "oligo": r"(oligo(nucleotide)?|probe)s?( (sequence|seq|name|label|id))?|sequence|[kn] ?mer",
    "cycle": r"(cycles?|cyc|zyklus)( (number|no|nr|id|index))?",
    "bead": r"(bead|particle|molecule)( (number|no|nr|id|index|name))?",
    "height": r"((event|blockage|mean|avg) )?(height|z|extension|position)( \w{1,11})?",
}
_OLIGO_IN_NAME = re.compile(r"(?i)(?<![a-z])[ACGT]{3,}(?![a-z])")
# A table with more rows than this in a typical cycle holds frames.
_MOST_EVENTS_IN_A_CYCLE = 60


def read_events(
    source: Source | InMemory | Recording | Iterable[Source] | Mapping[str, Any],
    *,
    oligos: Mapping[str, str] | None = None,
    bead: str | None = None,
    column: Column = None,
    oligo_column: Column = None,
    cycle_column: Column = None,
    unit: str | None = None,
    dt: float | None = None,
    decimal: str | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Read one bead's events with many oligos, from tables of events or from raw cycles.

    A table of events has a row for each, with its oligo, cycle and height. A file of raw cycles is
    one oligo's run, and goes through `read_cycles` and `blockages`. A file with no column of
    oligos takes its oligo from `oligos`, or else from its name, as in "bead3_GCA.csv". Among
    several files, one that cannot be read is left out with a notice.

    Parameters
    ----------
    source : path, list of paths, dict of name to source, DataFrame or Recording
        Any format that `read_recording` opens. A folder stands for its files. A dict may also
        hold what `read_cycles` or `simulate_cycles` gave.
    oligos : dict, optional
        The oligo of each file, by the file's name.
    bead : str, optional
        Which bead, in files that hold several.
    column, oligo_column, cycle_column : str or int, optional
        The heights, the oligos and the cycles: a name, or an index from 0. By default they are
        told by name.
    unit : str, optional
        That of the heights, such as "µm". By default it comes from the header.
    dt : float, optional
        The time between frames in seconds, for raw cycles without times.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.
    progress : callable, optional
        Receives a `Progress` after each file.

    Returns
    -------
    DataFrame
        A row an event: oligo, cycle and height_nm.

    Examples
    --------
    >>> uz.read_events(b"Oligo;Cycle;Height (um)\\ngca;1;0,25\\nTTG;1;0,125\\n")
      oligo  cycle  height_nm
    0   GCA      1      250.0
    1   TTG      1      125.0
    """
    is_cut = isinstance(source, Mapping) and any(
        isinstance(each, Cycles | Beads) for each in source.values()
    )
    named = dict(source) if is_cut else files_by_stem(source)  # type: ignore[arg-type]
    given = {_stem(name): oligo for name, oligo in (oligos or {}).items()}
    if strangers := given.keys() - set(map(_stem, named)):
        raise ValueError(
            f"an oligo is given for {listed(sorted(strangers))}, which is no file here"
        )
    report, done = reporter(progress), 0

    def read(name: str) -> pd.DataFrame:
        each, table = named[name], None
        if not isinstance(each, Cycles | Beads):
            each = read_recording(each, decimal=decimal)
            table = _of_table(each, bead, column, oligo_column, cycle_column, unit)
        oligo = None if table is not None and "oligo" in table else _oligo_of(name, given)
        if table is None:
            if isinstance(each, Recording):
                each = read_cycles(each, column=column, cycle_column=cycle_column, unit=unit, dt=dt)
            table = blockages(each if isinstance(each, Cycles) else _one_of(each, bead)).events
        table, notes = events_table(table.assign(oligo=oligo) if oligo else table)
        for note in notes:
            notify(note[0].lower() + note[1:-1])
        return table

    def reported(name: str) -> pd.DataFrame:
        nonlocal done
        done += 1
        try:
            return read(name)
        finally:
            report(done / len(named))

    tables = readable({name: name for name in named}, reported)
    files: dict[str, str] = {}
    for name, table in tables.items():
        for oligo in table["oligo"].unique():
            if files.setdefault(oligo, name) != name:
                raise ValueError(
                    f"{listed([files[oligo], name])} both hold a run of {oligo}, and each run has "
                    "its own zero; keep one, or the files of one bead"
                )
    events = pd.concat(tables.values(), ignore_index=True)[COLUMNS]
    return events.astype({"cycle": int}) if (events["cycle"] % 1 == 0).all() else events


def _of_table(
    recording: Recording,
    bead: str | None,
    column: Column,
    oligo_column: Column,
    cycle_column: Column,
    unit: str | None,
) -> pd.DataFrame | None:
    """The events that a file lists, or None if it holds frames."""
    oligo = _pick(recording, "oligo", oligo_column)
    cycle = _pick(recording, "cycle", cycle_column)
    if cycle is None:
        if oligo is None:
            return None
        raise ValueError(_no_column("cycle", recording))
    table = pd.DataFrame({"cycle": _labels(cycle)})
    for role, channel in (("oligo", oligo), ("bead", _pick(recording, "bead", None))):
        if channel is not None:
            table[role] = _labels(channel)
    if table.value_counts().median() > _MOST_EVENTS_IN_A_CYCLE:
        if oligo is not None and table["oligo"].nunique() > 1:
            raise ValueError("this holds the frames of several oligos; give each oligo a file")
        return None
    if (height := _pick(recording, "height", column)) is None:
        raise ValueError(_no_column("height", recording))
    table["cycle"] = cycle.values
    table["height_nm"] = height.values * channels.scale_of(height, unit, NANOMETRES, "unit")
    table = table.dropna(how="all")
    if "bead" in table:
        table = _one_of(dict(iter(table.groupby("bead"))), bead)
    return table


def _pick(recording: Recording, role: str, wanted: Column) -> Channel | None:
    if wanted is not None:
        return channels.pick(recording, role, wanted)
    fitting = [
        each
        for each in recording.channels.values()
        if re.fullmatch(_NAMES[role], " ".join(words_of(each.name)).lower())
        and (role == "height" or not (each.unit in NANOMETRES or re.search(r"\d", each.name)))
    ]
    return channels.only_one(fitting, "signal" if role == "height" else role)


def _labels(channel: Channel) -> pd.Series:
    cells = pd.Series(channel.values if channel._cells is None else np.asarray(channel._cells))
    if cells.dtype.kind in "fiu":
        return cells.map("{:.15g}".format, na_action="ignore")
    return cells.map(lambda cell: str(cell).strip() or None, na_action="ignore")


def _no_column(role: str, recording: Recording) -> str:
    option = "column" if role == "height" else f"{role} column"
    names = channels.names_in(recording)
    return f"no column looks like the {role}; choose one of {names} as the {option}"


def _one_of(beads: Mapping[Any, Any], bead: str | None) -> Any:
    """A file of one bead is often named after its run, so its name is not asked for."""
    problems = getattr(beads, "problems", {})
    if len(beads) + len(problems) == 1:
        return next(iter(beads.values()))
    if str(bead) in problems:
        raise ValueError(f"bead {bead} is set aside: {problems[str(bead)]}")
    if bead is None or str(bead) not in beads:
        raise ValueError(f"a read is of one bead; choose one of {listed(beads)} as the bead")
    return beads[str(bead)]


def _stem(name: object) -> str:
    return re.sub(r"(?i)(\.[a-z]\w{1,3})?(\.gz)?$", "", os.path.basename(str(name)))  # noqa: PTH119


def _oligo_of(name: str, given: Mapping[str, str]) -> str:
    if _stem(name) in given:
        return checked_oligos([given[_stem(name)]])[0]
    found = {word.upper() for word in _OLIGO_IN_NAME.findall(_stem(name))}
    # A name may hold the reference too, which is longer.
    found = {word for word in found if len(word) <= 4} or found
    if len(found) != 1:
        raise ValueError(
            "neither a column nor the file's name tells its oligo; name it as in 'GCA.csv', or "
            "give its oligo"
        )
    return found.pop()
