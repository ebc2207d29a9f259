"""Splits a tracker's table into its beads."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core.io import channels
from unzip_core.io.channels import Column
from unzip_core.io.columns import words_of
from unzip_core.io.formats.channel import Channel, Recording, by_name

_BEAD = r"bead|particle|track|tether|molecule|roi"
_LABEL = re.compile(rf"(?i)(?:{_BEAD}) ?(?:id|no|nr|num|number|index|label|name)?")
_NUMBERED = re.compile(rf"(?i)(?:{_BEAD})[ _#-]*(\d+)")
_MOST_BEADS = 1000


def split_beads(
    recording: Recording, column: Column, bead_column: Column, run_column: Column
) -> dict[Any, Recording]:
    """Each bead's own recording, by its label. Empty if the table tells no beads apart."""
    if bead_column == "none" or recording.groups:
        return {}
    if bead_column is not None:
        label = channels.pick(recording, "bead", bead_column)
    else:
        runs = None if run_column is None else channels.pick(recording, "run", run_column)
        named = (each for each in recording.channels.values() if each is not runs)
        label = channels.only_one([each for each in named if _is_label(each)], "bead")
    if label:
        return _by_rows(recording, label)
    return _by_columns(recording) if column is None else {}


def _is_label(channel: Channel) -> bool:
    if channel.unit or not _LABEL.fullmatch(" ".join(words_of(channel.name))):
        return False
    labels = _labels(channel).dropna()
    return labels.dtype.kind != "f" and 2 * labels.nunique() < len(labels)


def _labels(channel: Channel) -> pd.Series:
    cells = channels.label_cells(channel).reset_index(drop=True)
    if cells.dtype.kind not in "fiu":
        return cells.astype(str).str.strip().where(cells.notna())
    return cells.astype("Int64") if (cells.dropna() % 1 == 0).all() else cells


def _by_rows(recording: Recording, label: Channel) -> dict[Any, Recording]:
    codes, names = pd.factorize(_labels(label), sort=True)
    if len(names) > _MOST_BEADS:
        raise ValueError(
            f"{label.name!r} names {len(names):,} beads, and the limit is {_MOST_BEADS:,}; choose "
            "another bead column, or 'none'"
        )

    def part(channel: Channel, rows: np.ndarray) -> Channel:
        if channel._length not in (None, len(codes)):
            return channel
        return replace(
            channel,
            _read=lambda: channel.values[rows],
            _clock=channel._clock and (lambda: np.asarray(channel.times)[rows]),
            _cells=None if channel._cells is None else channel._cells.iloc[rows],
            _length=channel._length and len(rows),
            _is_setting=channel is label or channel._is_setting,
        )

    return {
        name: replace(recording, channels=by_name(part(each, rows) for each in all_channels))
        for all_channels in [recording.channels.values()]
        for code, name in enumerate(names.tolist())
        for rows in [np.flatnonzero(codes == code)]
    }


def _by_columns(recording: Recording) -> dict[Any, Recording]:
    """Columns such as "bead 3 z (nm)". One without a bead's number belongs to all of them."""
    owners = {
        name: int(found[1]) for name in recording.channels if (found := _NUMBERED.search(name))
    }
    beads = sorted(set(owners.values()))
    shared = [each for each in channels.with_role(recording, "signal") if each.name not in owners]
    if len(beads) < 2 or shared:
        return {}
    return {
        bead: replace(
            recording,
            channels={k: v for k, v in recording.channels.items() if owners.get(k, bead) == bead},
        )
        for bead in beads
    }
