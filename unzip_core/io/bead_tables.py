"""Finds the beads in a table of heights, with their cycles and their clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats, Ints
from unzip_core._notices import listed, notify, notify_untimed
from unzip_core.data.cutting import cut, cut_at
from unzip_core.data.cycles import FEWEST_FRAMES, Cycles, check_field
from unzip_core.data.phases import SMALLEST_OPENING
from unzip_core.io import channels, clocks
from unzip_core.io.channels import Column
from unzip_core.io.columns import NANOMETRES, words_of
from unzip_core.io.formats.channel import Channel, Recording
from unzip_core.io.lengths import without_lost_bead
from unzip_core.io.runs import block_starts
from unzip_core.io.stamps import as_written

# Each is matched against a column's words, in lower case and joined by spaces.
_MAGNET = re.compile(r"\b(z?mag(net)?s?(pos(ition)?|z)?|motor)\b")
_HEIGHT = re.compile(r"\b(d?z|zpos|height|ext|extension)\b|beadz\b|\bzbead")
_NO_HEIGHT = re.compile(r"\b(d?[xy]|[xy]pos|focus|objective|piezo|stage|error|err|sd|std)\b")
_BEAD = re.compile(r"(bead|particle|molecule|tether|track|roi)( (id|name|number|no|nr|index))?")
_CYCLE = re.compile(r"(n ?)?(cycles?|zyklus)( (id|number|no|nr|index))?")
_USUAL_DT = 1 / 30


@dataclass(frozen=True)
class BeadColumns:
    """The options of `read_cycles`."""

    column: Column | Sequence[str | int] = None
    time_column: Column = None
    force_column: Column = None
    cycle_column: Column = None
    bead_column: Column = None
    unit: str | None = None
    time_unit: str | None = None
    dt: float | None = None
    invert: bool = False

    def beads(
        self, recording: Recording, head: int | None = None
    ) -> dict[str, Callable[[], Cycles]]:
        """What reads each bead, by its name; a file's only bead has none.

        With `head`, only so many rows are looked at, and a clock is not needed.
        """
        if recording.groups and self.column is None:
            return {
                ": ".join(filter(None, (group, name))): bead
                for group, part in recording.groups.items()
                for name, bead in self.beads(part, head).items()
            }
        if (stacked := self._stacked(recording)) is not recording:
            return replace(self, time_column=None, time_unit=None).beads(stacked, head)
        if "oligo" in map(_words, recording.channels) and self.column is None:
            raise ValueError("this is a table of events, not of heights; decode_blockages takes it")
        label = _pick(recording, self.bead_column, _BEAD, "bead")
        cycle = _pick(recording, self.cycle_column, _CYCLE, "cycle")
        if cycle is None and self.cycle_column is None:
            cycle = next(iter(channels.with_role(recording, "run")), None)
        force = self._force(recording)
        heights = self._heights(recording, (label, cycle, force))
        scales = [channels.scale_of(each, self.unit, NANOMETRES, "unit") for each in heights]
        size = len(heights[0].values)
        for each in filter(None, (*heights, label, cycle, force)):
            if len(_cells(each)) != size:
                raise ValueError(f"{listed([each.name, heights[0].name])} differ in length")
        times = self._times(recording, heights[0], needed=head is None)
        if times is not None and head is None:
            notify_untimed(np.isnan(times) & ~np.isnan(heights[0].values))
        rows = _rows_by_label(label, head)
        check_field(len(rows) * len(heights))

        labels = None if cycle is None else _cells(cycle)

        def bead(height: Channel, scale: float, own: Ints | slice) -> Cycles:
            return self._cycles(
                _tracked((-scale if self.invert else scale) * height.values[own]),
                None if times is None else times[own],
                None if labels is None else labels[own],
                None if force is None else force.values[own],
            )

        return {
            ": ".join(filter(None, (name, height.name * (len(heights) > 1)))): partial(
                bead, height, scale, own
            )
            for name, own in rows.items()
            for height, scale in zip(heights, scales, strict=True)
        }

    def _stacked(self, recording: Recording) -> Recording:
        """A column for each cycle becomes one of heights and one of cycles."""
        each = [c for c in recording.channels.values() if re.match(r"(?i)cycle[ _#]*\d", c.name)]
        if len(each) < 2 or self.column is not None:
            return recording
        times = self._times(recording, each[0], needed=False)
        scales = [channels.scale_of(channel, self.unit, NANOMETRES, "unit") for channel in each]
        unit = self.unit or "nm"
        columns = {
            ("cycle", None): np.arange(1.0, len(each) + 1).repeat([len(c.values) for c in each]),
            ("height", unit): np.concatenate(
                [c.values * (1 if self.unit else s) for c, s in zip(each, scales, strict=True)]
            ),
        }
        if times is not None:
            columns["time", "s"] = np.tile(times, len(each))
        return Recording({key[0]: Channel(*key, v.view) for key, v in columns.items()})

    def _force(self, recording: Recording) -> Channel | None:
        if self.force_column is not None:
            return channels.pick(recording, "force", self.force_column)
        magnets = (c for c in recording.channels.values() if _MAGNET.search(_words(c.name)))
        return next(iter([*channels.with_role(recording, "force"), *magnets]), None)

    def _heights(self, recording: Recording, taken: tuple[Channel | None, ...]) -> list[Channel]:
        if self.column is not None:
            chosen = [self.column] if isinstance(self.column, str | int) else self.column
            if not chosen:
                raise ValueError("a column of heights is needed")
            return [channels.pick_signal(recording, each) for each in chosen]
        free = [
            each
            for role in ("signal", None)
            for each in channels.with_role(recording, role)
            if each not in taken and each.unit != "bp" and not _MAGNET.search(_words(each.name))
            if each.name != self.time_column
        ]
        upright = [each for each in free if not _NO_HEIGHT.search(_words(each.name))]
        for fitting in (
            [each for each in upright if _HEIGHT.search(_words(each.name))],
            [each for each in upright if _BEAD.match(_words(each.name))],
            [each for each in upright if each.role == "signal"],
            free if len(free) == 1 else [],
        ):
            if fitting:
                return fitting
        raise ValueError(
            f"no column looks like a bead's height; choose one of {channels.names_in(recording)} "
            "as the column"
        )

    def _times(self, recording: Recording, height: Channel, needed: bool) -> Floats | None:
        try:
            times = clocks.seconds_of(recording, height, self.time_column, self.time_unit, self.dt)
        except ValueError:
            if needed:
                raise
            return None
        if times is None and self.dt is None and needed:
            raise ValueError("the file has no times; give Δt, the time between frames")
        return times

    def _cycles(
        self, height: Floats, times: Floats | None, labels: np.ndarray | None, force: Floats | None
    ) -> Cycles:
        absent = np.zeros(len(height), bool) if times is None else np.isnan(times)
        if labels is not None and (bare := pd.isna(labels) & ~absent).any():
            if lost := np.count_nonzero(bare & ~np.isnan(height)):
                notify(f"rows with no cycle are left out: {lost:,}")
            absent |= bare
        order: Ints | slice = np.flatnonzero(~absent) if absent.any() else slice(None)
        if len(height[order]) < FEWEST_FRAMES:
            raise ValueError(f"there are only {len(height[order])} frames, less than a cycle")
        starts, numbers = np.zeros(1, int), None
        if labels is not None:
            order, starts, numbers = _by_cycle(labels, times, order)
        elif times is not None:
            back = np.flatnonzero(np.diff(times[order]) < 0) + 1
            if len(back) * FEWEST_FRAMES > len(height):
                order = np.arange(len(height))[order][np.argsort(times[order], kind="stable")]
            else:  # A clock that starts again marks the cycles.
                starts = np.append(0, back)
        height, force = height[order], None if force is None else force[order]
        frames: Ints = np.arange(len(height))
        dt = self.dt or _USUAL_DT
        if times is not None:
            frames, dt = _frames(times[order], starts)
            if self.dt and abs(dt / self.dt - 1) > 0.01:
                raise ValueError(f"Δt is given as {self.dt:g} s, but the times step by {dt:g} s")
        # A few labels, or restarts of the clock, may be those of whole recordings.
        if len(starts) == 1 or (
            len(starts) < 10 and _holds_more(frames, height, force, dt, starts)
        ):
            return cut(frames, height, force, dt)
        return cut_at(starts, frames, height, force, dt, numbers)


def _holds_more(
    frames: Ints, height: Floats, force: Floats | None, dt: float, starts: Ints
) -> bool:
    try:
        return len(cut(frames, height, force, dt)) >= 2 * len(starts)
    except ValueError:
        return False


def _tracked(height: Floats) -> Floats:
    """Trackers write exactly 0 while they have lost a bead, and the height jumps to that."""
    if not (abs(height[np.flatnonzero(height == 0) - 1]) > SMALLEST_OPENING).any():
        return height
    if (marked := without_lost_bead(height, 1.0)) is not height:
        notify("where a height drops to exactly 0, the bead is taken as lost")
    return marked


@lru_cache(maxsize=1000)
def _words(name: str) -> str:
    return " ".join(words_of(name)).lower()


def _cells(channel: Channel) -> np.ndarray:
    """Labels may be text."""
    return channel.values if channel._cells is None else channel._cells.to_numpy()


def _pick(recording: Recording, wanted: Column, name: re.Pattern[str], role: str) -> Channel | None:
    """A column of labels. "Bead 3" holds that bead's heights, and is none."""
    if wanted is not None:
        return channels.pick(recording, role, wanted)
    fitting = [
        each
        for each in recording.channels.values()
        if name.fullmatch(_words(each.name)) and each.unit not in NANOMETRES
        if not re.search(r"\d", each.name)
    ]
    return channels.only_one(fitting, role)


def _rows_by_label(label: Channel | None, head: int | None) -> dict[str, Ints | slice]:
    if label is None:
        return {"": slice(head)}
    cells = pd.Series(_cells(label)[: head and 10 * head])
    if cells.dtype.kind == "O":
        cells = cells.map(lambda cell: cell if pd.isna(cell) else str(cell).strip() or None)
    groups = cells.groupby(cells, sort=False).indices
    return {
        f"{name:.15g}" if isinstance(name, float) else str(as_written(name)): rows[:head]
        for name, rows in groups.items()
    }


def _by_cycle(
    labels: np.ndarray, times: Floats | None, rows: Ints | slice
) -> tuple[Ints | slice, Ints, Ints | None]:
    """The rows in order, each cycle's first among them, and the cycles' numbers, if any."""
    starts = block_starts(labels[rows])
    backwards = 0 if times is None else np.count_nonzero(np.diff(times[rows]) < 0)
    if len(starts) * FEWEST_FRAMES > len(labels) or backwards > 2 * len(starts):
        kept = np.arange(len(labels))[rows]
        codes = labels[kept] if labels.dtype.kind in "fiu" else pd.factorize(labels[kept])[0]
        rows = kept[np.lexsort((kept if times is None else times[kept], codes))]
        starts = block_starts(labels[rows])
    names = labels[rows][starts]
    # A counter may start again, as where files were joined.
    are_numbers = names.dtype.kind in "fiu" and len(set(names)) == len(names)
    is_whole = are_numbers and (abs(names) < 2**53).all() and (names % 1 == 0).all()
    return rows, starts, names.astype(int) if is_whole else None


def _frames(times: Floats, starts: Ints) -> tuple[Ints, float]:
    """Each sample's frame, which skips those that the camera dropped; and Δt."""
    steps = np.diff(times)
    steps[starts[1:] - 1] = np.nan
    if not (usual := clocks.usual_step(steps[:2000][~np.isnan(steps[:2000])].cumsum())) > 0 or (
        np.count_nonzero(steps <= 0) > len(steps) / 10
    ):
        raise ValueError(
            "the times repeat within a cycle; if the file holds several beads, choose the bead "
            "column, and if its times are only rounded, give Δt and 'none' as the time column"
        )
    dt = float(steps.mean(where=(steps > 0) & (steps < 1.7 * usual)))
    frames = np.arange(len(times))
    if (gaps := np.flatnonzero(steps >= 1.7 * usual)).size:
        skipped = np.zeros(len(times), int)
        skipped[gaps + 1] = np.rint(np.minimum(steps[gaps] / dt, 1e9)) - 1
        frames += skipped.cumsum()
    return frames, float(f"{dt:.6g}")
