"""What `hopping` gives: the states of a trace, Bell's law through several, and each bead's own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._result import Result, readable
from unzip_core._wording import counted, in_words, state_names, with_error

_UNITS = {
    **dict.fromkeys(("force", "state_force", "folded_force", "unfolded_force", "half_force"), "pN"),
    **dict.fromkeys(("lifetime", "folded_lifetime", "unfolded_lifetime", "half_lifetime"), "s"),
    **dict.fromkeys(("extension_change", "barrier_distance"), "nm"),
    "rate": "per_s",
}


@dataclass(frozen=True, eq=False, repr=False)
class Hopping(Result):
    """The states fitted to a trace, from `hopping`. ``print`` gives it in words.

    States count from 0, the most folded. The last is the unfolded one. If there are `problems`,
    the numbers only describe the best such fit, and may be NaN.

    Attributes
    ----------
    lifetimes, lifetimes_se : (float, float)
        Of the folded and the unfolded state in seconds, corrected for missed events.
    extension_change, extension_change_se : float
        From the folded to the unfolded level, in nm. NaN if the signal is a force.
    open_fraction, open_fraction_se : float
        The share of the time that it spends unfolded.
    levels : tuple of float
        The mean signal of each state, in `unit`.
    extension : ndarray
        The samples as they were read, in `unit`, with the runs end to end. NaN marks a missing one.
    states : ndarray
        The likeliest state at each sample.
    dt : float
        The time between samples, in seconds.
    dead_time : float
        Events up to this many seconds are left out of `states` and `dwells`.
    dwells : pandas.DataFrame
        Each stay from one transition to the next: state, duration and start, in seconds.
    transitions : int
        How many were seen.
    problems : tuple of str
        Why these states do not describe the data. Empty if they do.
    force : float or None
        In pN, if it was given or the files state it. In a passive trap, the mean of the folded and
        the unfolded state's.
    warnings : tuple of str
        What the reader chose or left out.
    unit : {"nm", "pN"}
        That of the signal: an extension, or the force in a passive trap.
    state_table : pandas.DataFrame
        A row for each state: level in `unit`, lifetime in seconds and occupancy, each with its _se.
    rate_table : pandas.DataFrame
        A row for each way: from_state, to_state, the former's state_force in pN, and the rate in
        s⁻¹ with its _se.
    baseline : ndarray
        The drift and the files' zeros at each sample. The levels are those of the signal less this.
    drift : float
        The baseline's mean speed, in `unit` a second.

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
    levels: tuple[float, ...]
    extension: Floats
    states: np.ndarray
    dt: float
    dead_time: float
    dwells: pd.DataFrame
    transitions: int
    problems: tuple[str, ...]
    force: float | None = None
    warnings: tuple[str, ...] = ()
    unit: str = "nm"
    state_table: pd.DataFrame = field(default_factory=pd.DataFrame)
    rate_table: pd.DataFrame = field(default_factory=pd.DataFrame)
    baseline: Floats = field(default_factory=lambda: np.zeros(1))
    drift: float = 0.0
    # The mean times to get from folded to unfolded and back, and their errors.
    _passages: tuple[Floats, ...] = ()
    _instrument: tuple[str, ...] = ()

    @property
    def two_state(self) -> bool:
        """Whether two states with exponential dwells describe the data."""
        return len(self.levels) == 2 and not self.problems

    @property
    def verdict(self) -> str:
        """Whether the fitted states describe the data, in a sentence, with what is wrong."""
        states = f"{in_words(len(self.levels)).capitalize()} states"
        if self.problems:
            return f"{states} do not describe the data: {'; '.join(self.problems)}."
        more = ": there are more than two levels" * (len(self.levels) > 2)
        return f"{states} describe the data{more}."

    @property
    def table(self) -> pd.DataFrame:
        """The outer states' numbers with their errors, and the verdict, as one row."""
        measured = {
            "folded_lifetime": (self.lifetimes[0], self.lifetimes_se[0]),
            "unfolded_lifetime": (self.lifetimes[1], self.lifetimes_se[1]),
            "extension_change": (self.extension_change, self.extension_change_se),
            "open_fraction": (self.open_fraction, self.open_fraction_se),
        }
        if self.unit == "pN":
            ends = self.state_table[["level", "level_se"]].to_numpy()[[0, -1]]
            measured |= dict(zip(("folded_force", "unfolded_force"), ends, strict=True))
        row: dict[str, object] = {}
        for name, (value, error) in measured.items():
            row |= {name: value, f"{name}_se": error}
        others = ("transitions", "two_state", "verdict")
        return pd.DataFrame([row | {name: getattr(self, name) for name in others}])

    @property
    def _forces(self) -> Floats:
        """Each state's own."""
        return np.array(
            self.levels if self.unit == "pN" else [self.force] * len(self.levels), float
        )

    def to_frame(self) -> pd.DataFrame:
        """Return `state_table`, with the units in its column names.

        Returns
        -------
        DataFrame
            A row for each state.
        """
        return _with_units(self.state_table, self.unit)

    def __repr__(self) -> str:
        return _in_words(self)

    def _answer(self) -> list[str]:
        if self.problems:
            return [self.verdict]
        rows, hops = list(self.state_table.itertuples()), counted(self.transitions, "transition")
        levels = [f"{with_error(row.level, row.level_se)} {self.unit}" for row in rows]
        times = [_seconds(row.lifetime, row.lifetime_se) for row in rows]
        shares = [with_error(100 * row.occupancy, 100 * row.occupancy_se) for row in rows]
        if len(rows) > 2:
            states = zip(state_names(len(rows)), levels, times, shares, strict=True)
            return [
                f"{self.verdict} It has {hops}.",
                *(
                    f"{name.capitalize()}: at {level} for {time}, and {share}% of the time."
                    for name, level, time, share in states
                ),
            ]
        step = (
            f"The force falls from {levels[0]} to {levels[1]} as it opens"
            if self.unit == "pN"
            else f"The states are {with_error(self.extension_change, self.extension_change_se)} "
            "nm apart"
        )
        return [
            f"{self.verdict} It stays folded for {times[0]} and unfolded for {times[1]}, from "
            f"{hops}. {step}, and it is open {shares[1]}% of the time."
        ]

    def _fitted(self) -> list[str]:
        return list(self._instrument)

    def _shown(self) -> dict[str, pd.DataFrame]:
        rates = _with_units(self.rate_table).dropna(axis=1, how="all")
        return {"States": readable(self.to_frame()), "Rates": readable(rates)}

    def _conditions(self) -> list[str]:
        held = f"at {self.force:g} pN, " if self.force else ""
        held = "in a passive trap, " if self.unit == "pN" else held
        return [f"Recorded {held}with {len(self.extension):,} samples at {1 / self.dt:,.5g} Hz."]


class _Several(Result):
    """The tables of several results, one below the other, with their keys in front."""

    each: dict[Any, Any]
    _key = "force"

    @property
    def table(self) -> pd.DataFrame:
        """The force in pN or the bead, and the columns of `Hopping.table`."""
        return self._stacked("table")

    @property
    def state_table(self) -> pd.DataFrame:
        """The same for `Hopping.state_table`."""
        return self._stacked("state_table")

    @property
    def rate_table(self) -> pd.DataFrame:
        """The same for `Hopping.rate_table`."""
        return self._stacked("rate_table")

    @property
    def dwells(self) -> pd.DataFrame:
        """The same for `Hopping.dwells`."""
        return self._stacked("dwells")

    def to_frame(self) -> pd.DataFrame:
        """Return `table`, with the units in its column names.

        Returns
        -------
        DataFrame
            A row for each force, or each bead.
        """
        return _with_units(self.table)

    def __repr__(self) -> str:
        return _in_words(self)

    def _stacked(self, name: str) -> pd.DataFrame:
        rows = {key: getattr(found, name) for key, found in self.each.items()}
        return pd.concat(rows, names=[self._key]).reset_index(self._key).reset_index(drop=True)

    def _shown(self) -> dict[str, pd.DataFrame]:
        table = self.to_frame().drop(columns=["two_state", "verdict"])
        return {"": readable(table.dropna(axis=1, how="all"))}


@dataclass(frozen=True, eq=False, repr=False)
class HoppingSeries(_Several):
    """Bell's law fitted to the lifetimes at several forces, from `hopping`.

    With more than two states, it is fitted to the mean times from one outer state to the other.

    Attributes
    ----------
    half_force, half_force_se : float
        In pN: where both states last equally long.
    half_lifetime, half_lifetime_se : float
        How long they last there, in seconds.
    barrier_distance, barrier_distance_se : float
        From the folded state to the barrier, in nm.
    each : dict
        The `Hopping` at each force. Those with `problems` do not enter the fit.
    extension_change, extension_change_se : float
        From the folded to the unfolded state in nm, by the force's effect on their balance.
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
    extension_change: float
    extension_change_se: float
    _kT: float
    # The logarithms of the times of passage, as polynomials in the starting state's own force.
    _lines: tuple[Floats, ...]
    warnings: tuple[str, ...] = ()

    def _answer(self) -> list[str]:
        left_out = "".join(
            f" Left out, at {force:g} pN: {'; '.join(found.problems)}."
            for force, found in self.each.items()
            if found.problems
        )
        return [
            f"It is open half of the time at {with_error(self.half_force, self.half_force_se)} pN. "
            f"Each state then lasts {_seconds(self.half_lifetime, self.half_lifetime_se)}. The "
            f"barrier lies {with_error(self.barrier_distance, self.barrier_distance_se)} nm from "
            f"the folded state.{left_out}"
        ]

    def _fitted(self) -> list[str]:
        if next(iter(self.each.values())).unit == "nm":
            return []
        step = with_error(self.extension_change, self.extension_change_se)
        return [f"By the force's effect on their balance, the states are {step} nm apart."]

    def _conditions(self) -> list[str]:
        forces = ", ".join(f"{force:g}" for force in self.each)
        return [f"Recorded at {forces} pN, with k_BT = {self._kT:.3g} pN·nm."]


@dataclass(frozen=True, eq=False, repr=False)
class HoppingBeads(_Several, Mapping[Any, Any]):
    """A result for each bead of a tracker's table, from `hopping`. It is a dict of them, too.

    Attributes
    ----------
    each : dict
        Each bead's `Hopping` by its label, or its `HoppingSeries` if it was held at several forces.
    warnings : tuple of str
        What the reader chose, and the beads or the files that were left out.

    Examples
    --------
    >>> hairpin = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    >>> traces = [uz.simulate(hairpin, uz.Model(14), dt=1e-4, seed=seed) for seed in (1, 2)]
    >>> columns = {f"bead_{k}_nm": trace.runs[0] for k, trace in enumerate(traces)}
    >>> [found.two_state for found in uz.hopping(columns, dt=1e-4).values()]
    [True, True]
    """

    each: dict[Any, Hopping | HoppingSeries]
    warnings: tuple[str, ...] = ()
    _key = "bead"

    def __getitem__(self, bead: object) -> Hopping | HoppingSeries:
        return self.each[next((key for key in self.each if str(key) == str(bead)), bead)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    def _answer(self) -> list[str]:
        return [f"Bead {bead}: {' '.join(found._answer())}" for bead, found in self.each.items()]

    def _fitted(self) -> list[str]:
        said = {bead: " ".join(found._fitted()) for bead, found in self.each.items()}
        return [f"Bead {bead}: {words}" for bead, words in said.items() if words]


def _in_words(found: Result) -> str:
    warnings = (f"Warning: {each}" for each in found.warnings)
    return "\n".join([*found._answer(), *found._fitted(), *warnings])


def _seconds(value: float, error: float) -> str:
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{with_error(value * scale, error * scale)} {unit}"


def _with_units(table: pd.DataFrame, level: str = "") -> pd.DataFrame:
    units = _UNITS | {"level": level}
    return table.rename(
        columns={k + se: f"{k}_{unit}{se}" for k, unit in units.items() for se in ("", "_se")}
    )
