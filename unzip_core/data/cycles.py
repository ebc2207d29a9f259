"""What magnetic tweezers record: each bead's height, as its hairpin is opened again and again."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints, read_only
from unzip_core._notices import left_out, listed
from unzip_core._result import Result
from unzip_core._wording import counted
from unzip_core.data.phases import Phases, find_phases

MAX_BEADS = 10_000
MAX_FRAMES = 10**7
MAX_FIELD_FRAMES = 2 * 10**8
FEWEST_FRAMES = 10


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Cycles(Result):
    """One bead's height in each cycle: closed, open, at the low force, and perhaps slack.

    Parameters
    ----------
    height : array_like
        In nm, from any zero, with a row for each cycle. NaN marks a missing frame, and fills up
        the shorter cycles.
    dt : float
        The time between frames, in seconds.
    numbers : array_like, optional
        Each cycle's number. By default they count from 1.
    force : array_like, optional
        The force or the magnets' position at each frame, in any unit. It only tells when the
        low force ends.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=20, seed=1)
    >>> uz.Cycles(cycles.height[:10], cycles.dt)
    <Cycles: 10 of 15 s, at 30 Hz>
    """

    height: Floats
    dt: float
    numbers: Ints
    force: Floats | None

    def __init__(
        self,
        height: ArrayLike,
        dt: float,
        *,
        numbers: ArrayLike | None = None,
        force: ArrayLike | None = None,
    ) -> None:
        heights = np.array(height, dtype=float)
        if heights.ndim != 2 or not len(heights) or heights.shape[1] < FEWEST_FRAMES:
            raise ValueError(
                f"the heights need a row for each cycle, of at least {FEWEST_FRAMES} frames; got "
                f"the shape {heights.shape}"
            )
        check_frames(heights.size)
        heights[np.isinf(heights)] = np.nan
        labels = np.arange(1, len(heights) + 1) if numbers is None else np.array(numbers, dtype=int)
        if labels.shape != (len(heights),) or len(set(labels.tolist())) < len(labels):
            raise ValueError(f"each of the {len(heights):,} cycles needs a number of its own")
        forces = None if force is None else read_only(np.asarray(force, dtype=float).view())
        if forces is not None and forces.shape != heights.shape:
            raise ValueError(f"the force has the shape {forces.shape}, the heights {heights.shape}")
        object.__setattr__(self, "height", read_only(heights))
        object.__setattr__(self, "dt", _checks.dt(dt))
        object.__setattr__(self, "numbers", read_only(labels))
        object.__setattr__(self, "force", forces)

    def __len__(self) -> int:
        return len(self.height)

    def __repr__(self) -> str:
        return f"<Cycles: {len(self):,} of {self._seconds:.3g} s, at {1 / self.dt:.3g} Hz>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The cycles that `blockages` leaves out, or why the bead is of no use."""
        try:
            faults = self._phases.left_out
        except ValueError as error:
            return (str(error),)
        return tuple(
            f"{count:,} of {counted(len(self), 'cycle')} {'is' if count == 1 else 'are'} left "
            f"out: {why}"
            for why, count in faults.items()
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the heights as they were recorded.

        Returns
        -------
        DataFrame
            A row for each frame that is not missing: cycle, time_s in the cycle, and height_nm.
        """
        rows, frames = np.nonzero(~np.isnan(self.height))
        return pd.DataFrame(
            {
                "cycle": self.numbers[rows],
                "time_s": frames * self.dt,
                "height_nm": self.height[rows, frames],
            }
        )

    @cached_property
    def _phases(self) -> Phases:
        return find_phases(self.height, self.dt, self.force)

    @property
    def _seconds(self) -> float:
        return self.height.shape[1] * self.dt

    def _answer(self) -> list[str]:
        return [f"{counted(len(self), 'cycle')} of {self._seconds:.3g} s, at {1 / self.dt:.3g} Hz."]


class Beads(dict[str, Cycles], Result):
    """Each bead's `Cycles` by its name. `read_cycles` returns it.

    Parameters
    ----------
    beads : dict
        The `Cycles` by name.
    problems : dict, optional
        Why each of the others was set aside, by name.

    Examples
    --------
    >>> cycles = uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=20, seed=1)
    >>> uz.read_cycles({"a": cycles.to_frame()})
    1 bead with 20 cycles in all.
    """

    def __init__(
        self, beads: Mapping[str, Cycles], problems: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(beads)
        self.problems = dict(problems or {})

    def __missing__(self, name: str) -> NoReturn:
        if name in self.problems:
            raise KeyError(left_out({name: self.problems[name]})[0])
        raise KeyError(f"there is no bead {name!r}, only {listed(self)}")

    def __repr__(self) -> str:
        return self._in_words()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The beads that were set aside, and why."""
        return tuple(left_out(self.problems))

    def to_frame(self) -> pd.DataFrame:
        """Return the table of beads.

        Returns
        -------
        DataFrame
            A row for each: bead, cycles, and the problem of one that was set aside.
        """
        rows = [(name, len(cycles), "") for name, cycles in self.items()]
        rows += [(name, 0, why) for name, why in self.problems.items()]
        return pd.DataFrame(rows, columns=["bead", "cycles", "problem"])

    def _answer(self) -> list[str]:
        aside = f"; {len(self.problems):,} set aside" if self.problems else ""
        cycles = counted(sum(map(len, self.values())), "cycle")
        return [f"{counted(len(self), 'bead')} with {cycles} in all{aside}."]


def check_frames(frames: int) -> None:
    if frames > MAX_FRAMES:
        raise ValueError(
            f"the bead's cycles take {frames:,} frames, each as long as the longest, and the limit "
            f"is {MAX_FRAMES:,}; use fewer cycles, or average the frames"
        )


def check_field(beads: int, frames: int = 0) -> None:
    if beads > MAX_BEADS or frames > MAX_FIELD_FRAMES:
        size = f"{beads:,} beads" if beads > MAX_BEADS else f"about {frames:,} frames"
        raise ValueError(
            f"these are {size}, and the limits are {MAX_BEADS:,} beads and {MAX_FIELD_FRAMES:,} "
            "frames at a time; take them in parts"
        )
