"""The table of events that a read starts from: a row an event, with oligo, cycle and height_nm."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from unzip_core._notices import listed
from unzip_core._wording import counted
from unzip_core.blockages.measuring import Blockages
from unzip_core.blockages.sites import checked_oligos

Events: TypeAlias = pd.DataFrame | Mapping[str, Blockages | pd.DataFrame]

COLUMNS = ["oligo", "cycle", "height_nm"]
MAX_EVENTS = 1_000_000


def events_table(events: Events) -> tuple[pd.DataFrame, list[str]]:
    """A checked copy of the three columns, and what was left out of it."""
    notes = []
    if isinstance(events, Mapping):
        runs = {oligo: _of_run(oligo, run) for oligo, run in events.items()}
        notes = [f"{name} is left out: it has no events." for name in runs if runs[name].empty]
        filled = [run for run in runs.values() if len(run)]
        events = pd.concat(filled) if filled else pd.DataFrame(columns=COLUMNS)
    if not isinstance(events, pd.DataFrame):
        raise TypeError(
            "events must be a DataFrame or a dict of oligo to Blockages, got "
            f"{type(events).__name__}; read_events reads a file"
        )
    if missing := [name for name in COLUMNS if list(events.columns).count(name) != 1]:
        raise ValueError(
            f"the events need one column each of {listed(missing)}; they have "
            f"{listed(map(str, events.columns)) or 'none'}"
        )
    if "bead" in events and events["bead"].nunique() > 1:
        beads = listed(map(str, events["bead"].unique()))
        raise ValueError(f"a read is of one bead, but the events are of {beads}")
    if len(events) > MAX_EVENTS:
        raise ValueError(f"there are {len(events):,} events, and the limit is {MAX_EVENTS:,}")
    table = pd.DataFrame({name: _numbers(events[name]) for name in COLUMNS[1:]})
    labels, names = pd.factorize(events["oligo"])
    if (labels < 0).any():
        raise ValueError(f"row {labels.argmin() + 1:,} of the events names no oligo")
    oligos: list[str] = []
    try:
        oligos.extend(checked_oligos([str(name).strip()])[0] for name in names)
    except ValueError as error:
        row = np.argmax(labels == len(oligos)) + 1
        raise ValueError(f"row {row:,} of the events: {error}") from None
    table.insert(0, "oligo", np.array(oligos, object)[labels])
    if (blank := ~np.isfinite(table["height_nm"])).any():
        notes.append(f"Rows with no height are left out: {counted(blank.sum(), 'row')}.")
    if blank.all():
        raise ValueError("there are no events")
    return table[~blank].reset_index(drop=True), notes


def cycles_spanned(cycles: pd.Series) -> int:
    """A cycle with no event has no row, so those between the rows count too."""
    numbers = np.unique(cycles.dropna())
    if len(numbers) < 2 or (numbers % 1).any():
        return max(len(numbers), 1)
    return int(np.ptp(numbers) // np.gcd.reduce(np.diff(numbers).astype(np.int64))) + 1


def _of_run(oligo: str, run: object) -> pd.DataFrame:
    table = run.events if isinstance(run, Blockages) else run
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"the run of {oligo!r:.40} must be the result of `blockages` for one bead, or a "
            f"DataFrame of its events, got {type(run).__name__}"
        )
    return table.assign(oligo=oligo)


def _numbers(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := np.isnan(numbers) & column.notna().to_numpy()).any():
        raise ValueError(
            f"row {bad.argmax() + 1:,} of the events' {column.name} is "
            f"{column.iloc[bad.argmax()]!r:.40}, not a number"
        )
    return numbers
