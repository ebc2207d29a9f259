"""What an experiment with a moving trap records."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._result import Result, readable
from unzip_core.data.copies import checksums, copies_among, reasons
from unzip_core.data.times import all_in_seconds, in_seconds, refuse_times

MAX_PULL_SAMPLES = 10**8
_COLUMNS = {
    "time": "time_s",
    "extension": "extension_nm",
    "distance": "trap_position_nm",
    "force": "force_pN",
    "true_position": "true_position",
}
# A file with under this share of the longest pull's samples is a stray, such as a calibration.
_STRAY = 1 / 20


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Pull(Result):
    """The force on a tether, and its extension or the trap's position, sample by sample.

    It may hold a whole file, with slack, return passes and the tether's breaking. NaN marks a
    missing value.

    Parameters
    ----------
    extension : array_like, optional
        The tether's length, in nm.
    force : array_like
        In pN.
    time : array_like, optional
        In seconds, or as timedeltas, or as datetimes, which count from the first. The steps may
        be uneven.
    distance : array_like, optional
        The trap's position in nm, from any zero, in place of `extension`.
    true_position : array_like, optional
        The number of open bonds, which only a simulation knows. No analysis reads it.

    Examples
    --------
    >>> uz.Pull(extension=[700, 710, 720], force=[14.1, 15.3, 14.8], time=[0, 0.1, 0.2])
    <Pull of 3 samples over 0.2 s>
    """

    extension: Floats | None
    force: Floats
    time: Floats | None
    distance: Floats | None
    true_position: Floats | None
    warnings = ()

    def __init__(
        self,
        *,
        extension: ArrayLike | None = None,
        force: ArrayLike,
        time: ArrayLike | None = None,
        distance: ArrayLike | None = None,
        true_position: ArrayLike | None = None,
    ) -> None:
        if (extension is None) == (distance is None):
            raise ValueError("a pull needs either the extension or the trap's distance, not both")
        object.__setattr__(self, "force", _samples("force", force))
        others = {
            "extension": extension,
            "time": time,
            "distance": distance,
            "true_position": true_position,
        }
        for name, values in others.items():
            samples = None if values is None else _samples(name, values)
            if samples is not None and len(samples) != len(self.force):
                raise ValueError(
                    f"{name} has {len(samples):,} samples, but force has {len(self.force):,}"
                )
            object.__setattr__(self, name, samples)
        if np.isnan(extensions(self, math.inf) + self.force).all():
            raise ValueError("no sample of the pull has both a force and a length")

    def __len__(self) -> int:
        return len(self.force)

    def __repr__(self) -> str:
        return f"<Pull of {len(self):,} samples{self._span}>"

    @property
    def _span(self) -> str:
        return "" if self.time is None else f" over {np.ptp(self.time[~np.isnan(self.time)]):.3g} s"

    def __getitem__(self, samples: slice) -> "Pull":
        if not isinstance(samples, slice):
            raise TypeError(f"a pull takes a slice, such as pull[100:200], got {samples!r}")
        return Pull(**{name: row[samples] for name, row in vars(self).items() if row is not None})

    def between(self, start: float | None, stop: float | None) -> "Pull":
        """Return the part of the pull in a range of time.

        Parameters
        ----------
        start, stop : float, timedelta or None
            In seconds on the pull's own clock, or in samples if it has none. None is that end.

        Returns
        -------
        Pull
            The samples from `start` to `stop`.
        """
        return self[samples_between(self, start, stop)]

    def to_frame(self) -> pd.DataFrame:
        """Return the samples as a table.

        Returns
        -------
        pandas.DataFrame
            Those of time_s, extension_nm, trap_position_nm, force_pN and true_position that it has.
        """
        return pd.DataFrame(self._columns())

    def _columns(self) -> dict[str, Floats]:
        rows = {column: getattr(self, name) for name, column in _COLUMNS.items()}
        return {column: row for column, row in rows.items() if row is not None}

    def _answer(self) -> list[str]:
        return [f"A pull of {len(self):,} samples{self._span}."]

    def _shown(self) -> dict[str, pd.DataFrame]:
        rows = [
            (name, np.fmin.reduce(row), np.fmax.reduce(row), np.isnan(row).sum())
            for name, row in self._columns().items()
        ]
        return {"": readable(pd.DataFrame(rows, columns=["column", "from", "to", "missing"]))}


class ReadPulls(dict[str, Pull]):
    """Pulls by name. `problems` says, by name, why other files gave none.

    A copy is not listed, but its name still gives its original.
    """

    def __init__(self, pulls: Mapping[str, Pull], problems: Mapping[str, str]) -> None:
        super().__init__(pulls)
        self.problems, self._originals = dict(problems), dict[str, str]()
        self._with_copies = list(pulls)

    def __missing__(self, name: str) -> Pull:
        return self[self._originals[name]]

    def without(self, *names: str) -> "ReadPulls":
        """The others, with the same `problems`. A name that is not here is ignored."""
        kept = ReadPulls({k: pull for k, pull in self.items() if k not in names}, self.problems)
        if not kept:
            raise ValueError("every pull is left out")
        kept._originals = self._originals
        kept._with_copies = [name for name in self._with_copies if name in kept or name not in self]
        return kept

    def name_of_one(self, name: str = "") -> str:
        """That name if it is here, or else that of the first pull which is no stray."""
        if (name := self._originals.get(name, name)) in self:
            return name
        longest = max(map(len, self.values()))
        return next(name for name, pull in self.items() if len(pull) >= _STRAY * longest)

    def one(self, name: str = "") -> Pull:
        """The pull that `name_of_one` names."""
        return self[self.name_of_one(name)]


Pulls = Mapping[str, Pull] | Sequence[Pull]


def named_pulls(pulls: Pull | Pulls) -> ReadPulls:
    """Those of a list are named by their number. Identical ones count once."""
    pulls = [pulls] if isinstance(pulls, Pull) else pulls
    named = pulls if isinstance(pulls, Mapping) else dict(enumerate(pulls, 1))
    if not named:
        raise ValueError("there is no pull to analyse")
    for pull in named.values():
        check_pull(pull)
    named = {str(name): pull for name, pull in named.items()}
    copies = copies_among(named, lambda p: checksums([p.force, p.extension, p.distance, p.time]))
    kept = ReadPulls(
        {name: pull for name, pull in named.items() if name not in copies},
        getattr(pulls, "problems", {}) | reasons(copies),
    )
    kept._originals, kept._with_copies = copies, list(named)
    return kept


def usual_step(pull: Pull) -> float:
    """The time between samples, or 0 if it is unknown."""
    if pull.time is None:
        return 0.0
    steps = np.abs(np.diff(pull.time[:10_000]))
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def extensions(pull: Pull, stiffness: float) -> Floats:
    """The tether's length; from a trap's position, it has that position's zero."""
    if pull.extension is not None:
        return pull.extension
    assert pull.distance is not None
    return pull.distance - pull.force / stiffness


def clock(pull: Pull) -> Floats:
    """The time of each sample, or else its index."""
    return np.arange(len(pull), dtype=float) if pull.time is None else pull.time


def samples_between(pull: Pull, start: float | None, stop: float | None) -> slice:
    times, start, stop = clock(pull), in_seconds(start), in_seconds(stop)
    low = -math.inf if start is None else _checks.number("a start", start, -math.inf, math.inf)
    high = math.inf if stop is None else _checks.number("a stop", stop, -math.inf, math.inf)
    inside = np.flatnonzero((times >= low) & (times <= high))
    if len(inside) < 2:
        unit = "samples" if pull.time is None else "s"
        raise ValueError(
            f"the range from {low:g} to {high:g} holds fewer than two samples; the pull runs from "
            f"{np.nanmin(times):g} to {np.nanmax(times):g} {unit}"
        )
    if (np.diff(times[inside]) < 0).any():
        raise ValueError("the pull's clock starts again, so a range of time is ambiguous")
    return slice(int(inside[0]), int(inside[-1]) + 1)


def check_pull(pull: object) -> None:
    if not isinstance(pull, Pull):
        raise TypeError(f"pull must be a Pull, such as read_pull gives, got {type(pull).__name__}")


def _samples(name: str, values: ArrayLike) -> Floats:
    try:
        values = all_in_seconds(values) if name == "time" else values
        refuse_times(values)
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}") from None
    if array.ndim != 1 or not 2 <= array.size <= MAX_PULL_SAMPLES:
        raise ValueError(
            f"{name} must be a list of 2 to {MAX_PULL_SAMPLES:,} samples, "
            f"got the shape {array.shape}"
        )
    if (wild := np.abs(array) > 1e12).any():
        raise ValueError(
            f"sample {wild.argmax() + 1:,} of {name} is {array[wild.argmax()]:g}; "
            "a missing one is NaN"
        )
    if np.isnan(array).all():
        raise ValueError(f"{name} holds no number")
    return read_only(array)
