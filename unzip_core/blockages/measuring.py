"""From cycles to blockages: their events and peaks, for one bead or for a field of view."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import overload

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._notices import left_out, listed, none_readable
from unzip_core._result import Result
from unzip_core._wording import counted
from unzip_core.blockages.events import Baseline, Events, find_events
from unzip_core.blockages.peaks import FEWEST_EVENTS, find_peaks
from unzip_core.data.cycles import Cycles, check_field
from unzip_core.progress import ProgressCallback, reporter

_FEWEST_FRAMES = 3
_NAMED_PEAKS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Blockages(Result):
    """Where, how often and for how long one bead's fork was stopped. `blockages` returns it.

    Attributes
    ----------
    events : DataFrame
        A row for each flat stretch: cycle; height_nm above the closed hairpin; start_s in its
        cycle; duration_s; cut, if the low force ended first; and peak, its row in `peaks` or −1.
    peaks : DataFrame
        A row for each height at which events gather: height_nm; rate, the share of the cycles
        that stop there; duration_s, the mean stay, allowing for those that were cut or too short
        to see; the standard error of each; and cycles, the number that stop there.
    cycles : Cycles
        What was analysed.
    used : int
        The number of cycles that opened and closed.
    open_height : float
        The height of the open hairpin, in nm.
    noise, peak_width : float
        The standard deviations of a frame's height and of the events of a peak, in nm.
    min_duration : float
        The shortest event that could be seen, in seconds.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", seed=1)
    >>> uz.blockages(cycles).used
    100
    """

    events: pd.DataFrame
    peaks: pd.DataFrame
    cycles: Cycles
    used: int
    open_height: float
    noise: float
    peak_width: float
    min_duration: float
    _baseline: Baseline = field(repr=False)

    def __repr__(self) -> str:
        return self._in_words()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The cycles that were left out, and why."""
        return self.cycles.warnings

    @property
    def height(self) -> Floats:
        """The heights without each cycle's zero and drift, in nm: a row for each cycle used."""
        return (self.cycles.height - self._baseline.of(self.cycles))[self.cycles._phases.usable]

    def to_frame(self) -> pd.DataFrame:
        """Return the peaks.

        Returns
        -------
        DataFrame
            A copy of `peaks`.
        """
        return self.peaks.copy()

    def _answer(self) -> list[str]:
        counts = f"{counted(len(self.events), 'blockage')} in {counted(self.used, 'cycle')}"
        if self.peaks.empty:
            return [f"{counts}, and no height at which they gather."]
        chief = np.sort(self.peaks.nlargest(_NAMED_PEAKS, "rate")["height_nm"])
        which = "" if len(chief) == len(self.peaks) else "the most frequent "
        heights = ", ".join(f"{height:.0f}" for height in chief)
        return [f"{counts}, with {counted(len(self.peaks), 'peak')}: {which}at {heights} nm."]

    def _fitted(self) -> list[str]:
        return [
            f"The hairpin opens by {self.open_height:,.0f} nm. The noise is {self.noise:.2g} nm in "
            f"a frame, and the events of a peak scatter by {self.peak_width:.2g} nm."
        ]

    def _conditions(self) -> list[str]:
        return [
            f"A blockage lasts at least {self.min_duration:.2g} s, and lies at least "
            f"{self._baseline.floor:.0f} nm above the closed hairpin."
        ]


class FieldOfView(Mapping[str, Blockages], Result):
    """The `Blockages` of many beads, by name. `blockages` returns it.

    Parameters
    ----------
    beads : dict
        Each bead's `Blockages`.
    problems : dict
        Why each of the others was set aside.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", seed=1)
    >>> uz.blockages({"a": cycles})["a"].used
    100
    """

    def __init__(self, beads: Mapping[str, Blockages], problems: Mapping[str, str]) -> None:
        self._beads, self.problems = dict(beads), dict(problems)

    def __getitem__(self, name: str) -> Blockages:
        if name in self.problems:
            raise KeyError(left_out({name: self.problems[name]})[0])
        if name not in self._beads:
            raise KeyError(f"there is no bead {name!r}, only {listed(self)}")
        return self._beads[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._beads)

    def __len__(self) -> int:
        return len(self._beads)

    def __repr__(self) -> str:
        return self._in_words()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The beads and the cycles that were left out, and why."""
        own = (f"in {name}, {each}" for name, bead in self.items() for each in bead.warnings)
        return (*left_out(self.problems), *own)

    @property
    def events(self) -> pd.DataFrame:
        """The events of all beads, each with its bead's name."""
        return stacked({name: bead.events for name, bead in self.items()})

    @property
    def peaks(self) -> pd.DataFrame:
        """The peaks of all beads, each with its bead's name."""
        return stacked({name: bead.peaks for name, bead in self.items()})

    def to_frame(self) -> pd.DataFrame:
        """Return the table of beads.

        Returns
        -------
        DataFrame
            A row for each: bead, cycles, events, peaks, open_height_nm, noise_nm, and the problem
            of one that was set aside.
        """
        rows = [
            (name, each.used, len(each.events), len(each.peaks), each.open_height, each.noise, "")
            for name, each in self.items()
        ]
        rows += [(name, 0, 0, 0, np.nan, np.nan, why) for name, why in self.problems.items()]
        columns = ["bead", "cycles", "events", "peaks", "open_height_nm", "noise_nm", "problem"]
        return pd.DataFrame(rows, columns=columns)

    def _answer(self) -> list[str]:
        aside = f" {len(self.problems):,} more set aside." if self.problems else ""
        if len(self) == 1:
            return [f"{name}: {bead._answer()[0]}{aside}" for name, bead in self.items()]
        table = self.to_frame()
        return [
            f"{counted(len(self), 'bead')}, with {counted(table['events'].sum(), 'blockage')} and "
            f"{counted(table['peaks'].sum(), 'peak')} in {counted(table['cycles'].sum(), 'cycle')}."
            + aside
        ]


@overload
def blockages(
    cycles: Cycles, *, min_duration: float = ..., progress: ProgressCallback | None = ...
) -> Blockages: ...
@overload
def blockages(
    cycles: Mapping[str, Cycles | Blockages],
    *,
    min_duration: float = ...,
    progress: ProgressCallback | None = ...,
) -> FieldOfView: ...
def blockages(
    cycles: Cycles | Mapping[str, Cycles | Blockages],
    *,
    min_duration: float = 0.1,
    progress: ProgressCallback | None = None,
) -> Blockages | FieldOfView:
    """Find where oligos stop a closing hairpin: each event, and the peaks in which they gather.

    Each cycle's zero and drift are taken out first. Among many beads, one that is stuck, never
    opens, never closes or is lost is set aside with the reason. The limits are 10,000 beads and
    2·10⁸ frames in all.

    Parameters
    ----------
    cycles : Cycles, or dict of name to Cycles
        One bead, or all those from `read_cycles`.
    min_duration : float
        The shortest event, in seconds. It is never less than three frames.
    progress : callable, optional
        Receives a `Progress` after each bead.

    Returns
    -------
    Blockages or FieldOfView
        The second for a dict. It gives each bead's `Blockages` by name.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", seed=1)
    >>> len(uz.blockages(cycles).peaks)
    5
    """
    min_duration = _checks.number("min_duration", min_duration, 0, 1e4, "s")
    report = reporter(progress)
    if not isinstance(cycles, Mapping):
        result = _of_bead(cycles, min_duration)
        report(1.0)
        return result
    check_field(len(cycles), sum(c.height.size for c in cycles.values() if isinstance(c, Cycles)))
    beads, problems = {}, dict(getattr(cycles, "problems", {}))
    for done, (name, bead) in enumerate(cycles.items(), 1):
        try:
            beads[name] = bead if isinstance(bead, Blockages) else _of_bead(bead, min_duration)
        except ValueError as error:
            problems[name] = str(error)
        report(done / len(cycles))
    if not beads:
        raise none_readable(problems) if problems else ValueError("there is no bead")
    return FieldOfView(beads, problems)


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["bead"]).reset_index("bead").reset_index(drop=True)


def _of_bead(cycles: Cycles, min_duration: float) -> Blockages:
    if not isinstance(cycles, Cycles):
        raise TypeError(
            f"expected Cycles, from read_cycles or simulate_cycles, got {type(cycles).__name__}"
        )
    phases, shortest = cycles._phases, max(round(min_duration / cycles.dt), _FEWEST_FRAMES)
    found, baseline = find_events(cycles, shortest)
    peak, centres, width = find_peaks(found.height, phases.noise, phases.opening)
    used = int(phases.usable.sum())
    peaks, peak = _peak_table(found, peak, centres, width, used, shortest, cycles.dt)
    events = pd.DataFrame(
        {
            "cycle": cycles.numbers[found.row],
            "height_nm": found.height,
            "start_s": found.start * cycles.dt,
            "duration_s": found.frames * cycles.dt,
            "cut": found.cut,
            "peak": peak,
        }
    )
    return Blockages(
        events,
        peaks,
        cycles,
        used,
        phases.opening,
        phases.noise,
        width,
        shortest * cycles.dt,
        baseline,
    )


def _peak_table(
    events: Events,
    peak: np.ndarray,
    centres: Floats,
    width: float,
    used: int,
    shortest: int,
    dt: float,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The peaks at which enough cycles stop, and each event's row among them."""
    inside, size = peak >= 0, len(centres)
    # Several events of one cycle at one peak are one stay.
    visits = np.bincount(np.unique((peak * 2**32 + events.row)[inside]) >> 32, minlength=size)
    frames, cut = (np.bincount(peak[inside], x[inside], size) for x in (events.frames, events.cut))
    errors = np.bincount(peak[inside], events.shared_error[inside], size)
    shared = errors / np.maximum(np.bincount(peak[inside], minlength=size), 1)
    kept = visits >= FEWEST_EVENTS
    visits, ended = visits[kept], np.maximum(visits - cut, 1)[kept]
    # An exponential stay has no memory, so what it lasts beyond the shortest has the same mean.
    duration = dt * (frames[kept] - (shortest - 0.5) * visits) / ended
    rate = visits / used
    table = pd.DataFrame(
        {
            "height_nm": centres[kept],
            "height_se_nm": np.hypot(width / np.sqrt(visits), shared[kept]),
            "rate": rate,
            "rate_se": np.sqrt((visits + 0.5) * (used - visits + 0.5) / (used + 1) ** 3),
            "duration_s": duration,
            "duration_se_s": duration / np.sqrt(ended),
            "cycles": visits,
        }
    )
    return table, np.append(np.where(kept, kept.cumsum() - 1, -1), -1)[peak]
