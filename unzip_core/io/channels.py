"""Picks the signal out of a recording, or a channel of another role, and says when it cannot."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._notices import listed, notify
from unzip_core.io.columns import NANOMETRES, PICONEWTONS, SECONDS, canonical_unit, words_of
from unzip_core.io.formats import cells
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.lengths import without_lost_bead

Column = str | int | None
_OPTIONS = {"signal": "column", "trap": "distance_column"}


def with_role(recording: Recording, role: str | None) -> list[Channel]:
    """Only a label may be text. A clock or a force with a unit stays, to be refused by its cell."""
    return [
        channel
        for channel in recording.channels.values()
        if channel.role == role
        and (
            role in ("run", "direction")
            or (role in ("time", "force") and channel.unit in SECONDS | PICONEWTONS)
            or channel._cells is None
            or not cells.is_text(channel._cells)
        )
    ]


def beside(signal: Channel | None, fitting: list[Channel]) -> list[Channel]:
    """Those in the signal's own group, or else those of its length, if there are any."""
    if signal is None or len(fitting) < 2 or signal._cells is not None:
        return fitting
    group = signal.name.rpartition("/")[0]
    if group and (own := [each for each in fitting if each.name.rpartition("/")[0] == group]):
        return own
    if signal.times is not None:
        return fitting
    return [each for each in fitting if size_of(each) == size_of(signal)] or fitting


def pick(
    recording: Recording, role: str, wanted: Column, signal: Channel | None = None
) -> Channel | None:
    """The channel asked for by name or index, or else the only one whose name fits the role."""
    channels = recording.channels
    if wanted == "none":
        return None
    if isinstance(wanted, str):
        if wanted not in channels:
            raise ValueError(
                f"there is no column {listed([wanted])}; the file has {names_in(recording)}"
            )
        return channels[wanted]
    if wanted is not None:
        index = _checks.whole_number("a column's index", wanted, 0, len(channels) - 1)
        return list(channels.values())[index]
    return only_one(beside(signal, with_role(recording, role)), role)


def only_one(fitting: list[Channel], role: str) -> Channel | None:
    if len(fitting) > 1:
        option = _OPTIONS.get(role, f"{role}_column").replace("_", " ")
        rivals = listed(channel.name for channel in fitting)
        raise ValueError(f"the {role} could be any of {rivals}; choose the {option}")
    return fitting[0] if fitting else None


def names_in(recording: Recording) -> str:
    return listed(recording.channels)


def with_other_axes(recording: Recording, signal: Channel, taken: Collection[Column]) -> Channel:
    """Of a bead's x, y and z, no name says which lies along the tether."""

    def without_axis(channel: Channel) -> list[str]:
        return [re.sub("^[xyz]$", "", word.lower()) for word in words_of(channel.name)]

    others = [
        each
        for index, each in enumerate(recording.channels.values())
        if "" in without_axis(signal) == without_axis(each)
        and (each.role is None and each.name not in taken and index not in taken)
    ]
    return only_one([signal, *others], "signal") or signal


def pick_signal(recording: Recording, column: Column, taken: Collection[Column] = ()) -> Channel:
    """`taken` are the columns that the user chose for other roles."""
    if column == "none":
        raise ValueError("a column of extensions or positions is needed")
    if channel := pick(recording, "signal", column):
        return with_other_axes(recording, channel, taken) if column is None else channel
    unclaimed = with_role(recording, None)
    if len(unclaimed) == 2 == len(recording.channels) and rises(unclaimed[0]):
        return unclaimed[1]
    if channel := only_one(unclaimed, "signal"):
        return channel
    trap = ", and a trap's position is no extension" if with_role(recording, "trap") else ""
    raise ValueError(
        f"no column looks like an extension or a position{trap}; "
        f"choose one of {names_in(recording)} as the column"
    )


def tracked_values(signal: Channel, unit: str | None) -> Floats:
    """The signal's values in its own unit, with gaps where the bead was lost."""
    nanometres = NANOMETRES.get(canonical_unit(unit or signal.unit or ""), 0.0)
    values = without_lost_bead(signal.values, nanometres)
    if values is not signal.values:
        notify(f"where {listed([signal.name])} drops to exactly 0, the bead is taken as lost")
    return values


def label_cells(label: Channel) -> pd.Series:
    labels = pd.Series(label.values) if label._cells is None else label._cells
    if labels.dtype.kind not in "fiu":
        # Among words, one such as "none" may be a label.
        mark = re.compile(cells.SPREADSHEET_ERROR) if cells.is_text(labels) else cells.MISSING
        marks = [cell for cell in labels.dropna().unique() if mark.fullmatch(str(cell).strip())]
        labels = labels.mask(labels.isin(marks)) if marks else labels
    # A label may be written only where it changes.
    return labels.ffill() if labels.hasnans else labels


def size_of(channel: Channel) -> int:
    return max(channel._length or len(channel.values), 1)


def scale_of(channel: Channel, unit: str | None, scales: Mapping[str, float], option: str) -> float:
    unit = canonical_unit(unit) if unit else channel.unit
    if unit is None or unit not in scales:
        said = f"has the unknown unit {unit!r:.20}" if unit else "has no unit"
        raise ValueError(
            f"the column {listed([channel.name])} {said}; "
            f"give the {option}: one of {', '.join(scales)}"
        )
    return scales[unit]


def rises(channel: Channel) -> bool:
    start = channel.values[:1000]
    return bool((np.diff(start[~np.isnan(start)]) > 0).all())
