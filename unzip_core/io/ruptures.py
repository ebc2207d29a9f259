"""From a table of rupture forces and loading rates to the columns that `fit_ruptures` takes."""

import re

import numpy as np
import pandas as pd

from unzip_core._arrays import Bools
from unzip_core._notices import listed, notify
from unzip_core.io import channels
from unzip_core.io.channels import Column
from unzip_core.io.columns import PICONEWTONS, SECONDS, canonical_unit
from unzip_core.io.content import Source
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.formats.in_memory import InMemory
from unzip_core.io.recording import read_recording

# Each name is matched in lower case, without its unit and with nothing between its words.
_NAMES = {
    "force": r"(rupture|unfolding|unbinding|rip|peak|break(ing)?|disruption)?f(orces?)?|f(rup|u|r)",
    "loading_rate": r"(force)?load(ing)?rates?|rates?|lr|r|df/?dt",
    "entry_force": "entryforce",
    "nucleotides": "nucleotides",
    "rip": "rip",
    "pass": "pass",
    "site": "site",
    "base": "base",
}
_LABELS = ("pull", "direction", "group")
_ENDINGS = {
    "censored": True,
    "unbroken": True,
    "released": False,
    "ruptured": False,
    "event": False,
}
_TRUTH = {"true": True, "yes": True, "1": True, "1.0": True}
_TRUTH |= {"false": False, "no": False, "0": False, "0.0": False}
_UNIT = re.compile(
    r"\s*[(\[](?P<bracketed>[^)\]]+)[)\]]$|"
    r"(?:[\s_,/]+|(?<=[a-z])(?=[pn]N))(?P<bare>(?:[fpnuµm]?N|[nuµ]m)(?:[\W_].*|s.{0,3})?)$",
    re.IGNORECASE,
)
_PER_TIME = re.compile(r"(\w+?)(?:\s*/\s*|[\s_]per[\s_]|_)(\w+)|(\w+?)[\s·*.]?(s)\^?(?:[-−]1|⁻¹)")


def read_ruptures(
    source: Source | InMemory,
    *,
    force_column: Column = None,
    rate_column: Column = None,
    force_unit: str | None = None,
    rate_unit: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table with a row for each rupture: its force and its loading rate.

    A column "censored" marks the pulls that ended unbroken; "ruptured" or "released" marks the
    others. The tables of rips and of obstacles that this program writes are read whole.

    Parameters
    ----------
    source : path, bytes, open file or DataFrame
        Any format that `read_recording` opens.
    force_column, rate_column : str or int, optional
        A name, or an index from 0. By default they are told by their names.
    force_unit, rate_unit : str, optional
        Such as "pN" and "nN/s". By default they come from the header, or else are pN and pN/s.
    decimal : {".", ","}, optional
        For the rare text in which the decimal sign cannot be told.

    Returns
    -------
    pandas.DataFrame
        With force in pN, loading_rate in pN/s and censored, for `fit_ruptures`.

    Examples
    --------
    >>> uz.read_ruptures(b"Force (pN),Loading rate (nN/s)\\n31,0.5\\n").loading_rate.item()
    500.0
    """
    recording = read_recording(source, decimal=decimal)
    force = _needed(recording, "force", force_column, "force column")
    rate = _needed(recording, "loading_rate", rate_column, "rate column")
    if force is rate:
        raise ValueError(
            f"the column {listed([force.name])} is both the force and the loading rate"
        )
    force_unit, rate_unit = force_unit or _parts(force)[1], rate_unit or _parts(rate)[1]
    if not ((force_unit and rate_unit) or isinstance(source, pd.DataFrame | dict)):
        bare = [each.name for each, unit in ((force, force_unit), (rate, rate_unit)) if not unit]
        notify(f"no unit is given for {listed(bare)}; forces are taken in pN, and rates in pN/s")
    scale = channels.scale_of(force, force_unit or "pN", PICONEWTONS, "force unit")
    table: dict[str, np.ndarray] = {
        "force": scale * force.values,
        "loading_rate": _rate_scale(rate, rate_unit or "pN/s") * rate.values,
        "censored": _censored(recording, len(force.values)),
    }
    for name in _NAMES.keys() - table.keys():
        if found := _named(recording, _NAMES[name]):
            table[name] = found[0].values
            if name == "entry_force":
                unit = _parts(found[0])[1] or force_unit or "pN"
                table[name] = table[name] * channels.scale_of(found[0], unit, PICONEWTONS, "unit")
    labels = {name: _texts(found[0]) for name in _LABELS if (found := _named(recording, name))}
    if len({len(column) for column in (table | labels).values()}) > 1:
        raise ValueError("the columns differ in length; a table needs one row for each rupture")
    order = [name for name in (*_LABELS, *_NAMES, "censored") if name in table | labels]
    return pd.DataFrame(table | labels)[order]


def _parts(channel: Channel) -> tuple[str, str | None]:
    """A column's name as it is matched, and the unit that the name or the file gives."""
    found = _UNIT.search(channel.name)
    name = channel.name[: found.start()] if found else channel.name
    unit = found["bracketed"] or found["bare"] if found else None
    is_from_name = channel.unit is None or channel.unit.lower() in channel.name.lower()
    return re.sub(r"[\s_.-]", "", name).lower(), unit or (None if is_from_name else channel.unit)


def _named(recording: Recording, pattern: str) -> list[Channel]:
    return [each for each in recording.channels.values() if re.fullmatch(pattern, _parts(each)[0])]


def _needed(recording: Recording, name: str, wanted: Column, option: str) -> Channel:
    if wanted is not None and (chosen := channels.pick(recording, name, wanted)):
        return chosen
    found = _named(recording, _NAMES[name])
    if len(found) != 1:
        what = name.replace("_", " ")
        rivals = listed(each.name for each in found) or channels.names_in(recording)
        why = f"several columns may be the {what}" if found else f"no column looks like the {what}"
        raise ValueError(f"{why}; choose one of {rivals} as the {option}")
    return found[0]


def _rate_scale(channel: Channel, unit: str) -> float:
    if found := _PER_TIME.fullmatch(unit.strip()):
        force, time = (canonical_unit(part) for part in found.groups() if part)
        if force in PICONEWTONS and time in SECONDS:
            return PICONEWTONS[force] / SECONDS[time]
    raise ValueError(
        f"the column {listed([channel.name])} has the unit {unit!r:.20}, but a loading rate is a "
        "force per time, such as pN/s; take the slope of the force just before each rupture"
    )


def _texts(channel: Channel) -> np.ndarray:
    cells = pd.Series(channel.values) if channel._cells is None else channel._cells
    return cells.astype(object).where(cells.notna(), "").astype(str).str.strip().to_numpy()


def _censored(recording: Recording, count: int) -> Bools:
    for name, marks_censored in _ENDINGS.items():
        for channel in _named(recording, name):
            cells = _texts(channel)
            for row, cell in enumerate(cells, 1):
                if cell.lower() not in _TRUTH:
                    raise ValueError(
                        f"data row {row:,} of the column {listed([channel.name])} is {cell!r:.40}; "
                        "it must be true or false, yes or no, or 1 or 0"
                    )
            return np.array([_TRUTH[cell.lower()] == marks_censored for cell in cells])
    return np.zeros(count, bool)
