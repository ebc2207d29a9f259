"""What `hopping` gives: the states of one trace, and Bell's law through several."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._result import Result
from unzip_core._wording import counted, with_error

_UNITS = {"force": "pN", "folded_lifetime": "s", "unfolded_lifetime": "s", "extension_change": "nm"}


@dataclass(frozen=True, eq=False, repr=False)
class Hopping(Result):
    """Two states fitted to a trace, from `hopping`. ``print`` gives it in words.

    Unless `two_state` holds, the numbers only describe the best such fit, and may be NaN.

    Attributes
    ----------
    lifetimes, lifetimes_se : (float, float)
        Of the folded and the unfolded state in seconds, corrected for missed events.
    extension_change, extension_change_se : float
        From the folded to the unfolded level, in nm.
    open_fraction, open_fraction_se : float
        The share of the time that it spends unfolded.
    levels : (float, float)
        The mean extension of each state, in nm.
    extension : ndarray
        The samples in nm, with the runs end to end. NaN marks a missing one.
    states : ndarray
        The likeliest path: 0 for folded and 1 for unfolded, at each sample.
    dt : float
        The time between samples, in seconds.
    dead_time : float
        Events up to this many seconds are left out of `states` and `dwells`.
    dwells : pandas.DataFrame
        Each stay from one transition to the next: state, duration and start, in seconds.
    transitions : int
        How many were seen.
    problems : tuple of str
        Why two states do not describe the data. Empty if they do.
    force : float or None
        In pN, if it was given or the files state it.
    warnings : tuple of str
        What the reader chose or left out.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> found = uz.hopping(uz.simulate(hairpin, uz.Model(14), dt=1e-4, noise_floor=2, seed=1))
    >>> found.verdict
    'Two states describe the data.'
    """

    lifetimes: tuple[float, float]
    lifetimes_se: tuple[float, float]
    extension_change: float
    extension_change_se: float
    open_fraction: float
    open_fraction_se: float
    levels: tuple[float, float]
    extension: Floats
    states: np.ndarray
    dt: float
    dead_time: float
    dwells: pd.DataFrame
    transitions: int
    problems: tuple[str, ...]
    force: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def two_state(self) -> bool:
        """Whether two states with exponential dwells describe the data."""
        return not self.problems

    @property
    def verdict(self) -> str:
        """The same in a sentence, with what is wrong."""
        if self.two_state:
            return "Two states describe the data."
        return f"Two states do not describe the data: {'; '.join(self.problems)}."

    @property
    def table(self) -> pd.DataFrame:
        """The numbers with their errors, and the verdict, as one row."""
        measured = {
            "folded_lifetime": (self.lifetimes[0], self.lifetimes_se[0]),
            "unfolded_lifetime": (self.lifetimes[1], self.lifetimes_se[1]),
            "extension_change": (self.extension_change, self.extension_change_se),
            "open_fraction": (self.open_fraction, self.open_fraction_se),
        }
        row: dict[str, object] = {}
        for name, (value, error) in measured.items():
            row |= {name: value, f"{name}_se": error}
        others = ("transitions", "two_state", "verdict")
        return pd.DataFrame([row | {name: getattr(self, name) for name in others}])

    def to_frame(self) -> pd.DataFrame:
        """Return `table`, with the units in its column names.

        Returns
        -------
        DataFrame
            One row.
        """
        return _with_units(self.table)

    def __repr__(self) -> str:
        return self._in_words()

    def _answer(self) -> list[str]:
        if not self.two_state:
            return [self.verdict]
        folded, unfolded = map(_seconds, self.lifetimes, self.lifetimes_se)
        percent = with_error(100 * self.open_fraction, 100 * self.open_fraction_se)
        return [
            f"{self.verdict} It stays folded for {folded} and unfolded for {unfolded}, from "
            f"{counted(self.transitions, 'transition')}. The states are "
            f"{with_error(self.extension_change, self.extension_change_se)} nm apart, and it is "
            f"open {percent}% of the time."
        ]

    def _conditions(self) -> list[str]:
        held = f"at {self.force:g} pN, " if self.force else ""
        return [f"Recorded {held}with {len(self.extension):,} samples at {1 / self.dt:,.5g} Hz."]


@dataclass(frozen=True, eq=False, repr=False)
class HoppingSeries(Result):
    """Bell's law fitted to the lifetimes at several forces, from `hopping`.

    Attributes
    ----------
    half_force, half_force_se : float
        In pN: where both states last equally long.
    half_lifetime, half_lifetime_se : float
        How long they last there, in seconds.
    barrier_distance, barrier_distance_se : float
        From the folded state to the barrier, in nm.
    each : dict
        The `Hopping` at each force. Only those with two states enter the fit.
    warnings : tuple of str
        What the reader chose or left out.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> traces = {f: uz.simulate(hairpin, uz.Model(f), dt=1e-4, seed=1) for f in (13.7, 14.3)}
    >>> round(uz.hopping(traces).half_force)
    14
    """

    half_force: float
    half_force_se: float
    half_lifetime: float
    half_lifetime_se: float
    barrier_distance: float
    barrier_distance_se: float
    each: dict[float, Hopping]
    warnings: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """The force in pN and the columns of `Hopping.table`, with a row for each force."""
        return self._stacked("table")

    @property
    def dwells(self) -> pd.DataFrame:
        """The force in pN and the columns of `Hopping.dwells`, for all forces."""
        return self._stacked("dwells")

    def _stacked(self, name: str) -> pd.DataFrame:
        rows = {force: getattr(found, name) for force, found in self.each.items()}
        return pd.concat(rows, names=["force"]).reset_index("force").reset_index(drop=True)

    def to_frame(self) -> pd.DataFrame:
        """Return `table`, with the units in its column names.

        Returns
        -------
        DataFrame
            A row for each force.
        """
        return _with_units(self.table)

    def __repr__(self) -> str:
        return self._in_words()

    def _answer(self) -> list[str]:
        left_out = "".join(
            f" Left out, at {force:g} pN: {'; '.join(found.problems)}."
            for force, found in self.each.items()
            if not found.two_state
        )
        return [
            f"It is open half of the time at {with_error(self.half_force, self.half_force_se)} pN. "
            f"Each state then lasts {_seconds(self.half_lifetime, self.half_lifetime_se)}. The "
            f"barrier lies {with_error(self.barrier_distance, self.barrier_distance_se)} nm from "
            f"the folded state.{left_out}"
        ]


def _seconds(value: float, error: float) -> str:
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{with_error(value * scale, error * scale)} {unit}"


def _with_units(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(
        columns={k + se: f"{k}_{unit}{se}" for k, unit in _UNITS.items() for se in ("", "_se")}
    )
