"""`Ruptures`: what `fit_ruptures` gives."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unzip_core._arrays import Floats
from unzip_core._result import Result, readable, with_units
from unzip_core._wording import counted, with_error
from unzip_core.model.conditions import Conditions
from unzip_core.ruptures.likelihood import Law

_UNITS = {"force": "pN", "entry_force": "pN", "loading_rate": "pN_per_s"}
_BINS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Ruptures(Result):
    """A bond's barrier and lifetime, from `fit_ruptures`. ``print`` gives them in words.

    The errors leave out the force's calibration. Those of the rate and the barrier are skewed, so
    prefer their intervals in `parameters`.

    Attributes
    ----------
    model : str
        "bell" or "dudko".
    distance, distance_se : float
        From the bound state to the barrier, in nm.
    rate, rate_se : float
        Of rupture at zero force, in 1/s. rate_se / rate is the standard error of its logarithm.
    barrier, barrier_se : float
        The barrier's height at zero force, in k_BT. It is NaN by Bell's law, and infinite if the
        forces show none of the bend that a finite one makes.
    parameters : pandas.DataFrame
        A row for each of those: parameter, unit, value, value_se, and the 95% interval from low
        to high.
    table : pandas.DataFrame
        A row for each pull that was fitted: force in pN, loading_rate in pN/s, whether it is
        censored, entry_force in pN, and set, the number of its set of like loading rates.
    log_likelihood : float
        At the best fit, for comparing models on the same ruptures.
    conditions : Conditions
        Only the temperature was used.
    warnings : tuple of str
        What was chosen or left out, and why the result may be off.

    Examples
    --------
    >>> fit = uz.fit_ruptures([19, 22, 24, 29, 31, 34], [1, 1, 1, 10, 10, 10])
    >>> list(fit.parameters.parameter)
    ['distance', 'rate']
    """

    model: str
    distance: float
    distance_se: float
    rate: float
    rate_se: float
    barrier: float
    barrier_se: float
    parameters: pd.DataFrame
    table: pd.DataFrame
    log_likelihood: float
    conditions: Conditions
    warnings: tuple[str, ...]
    _law: Law
    _chosen: tuple[str, ...]

    def lifetimes(self, force: ArrayLike) -> Floats:
        """Return the fitted mean lifetime at constant forces.

        Parameters
        ----------
        force : array_like
            In pN.

        Returns
        -------
        ndarray
            In seconds. It is NaN beyond the force at which Dudko's barrier vanishes.
        """
        return np.exp(-self._law.log_rates(np.asarray(force, float)))

    def survival(
        self, force: ArrayLike, loading_rate: ArrayLike, entry_force: ArrayLike = 0.0
    ) -> Floats:
        """Return the fitted chance to be still unbroken when a ramp reaches a force.

        Parameters
        ----------
        force, loading_rate, entry_force : array_like
            In pN, pN/s and pN. The ramp starts at `entry_force`.

        Returns
        -------
        ndarray
            From 1 down to 0.
        """
        force, rate, entry = (np.asarray(v, float) for v in (force, loading_rate, entry_force))
        if not (rate > 0).all():
            raise ValueError("a loading rate must be above 0 pN/s")
        return np.exp(-self._law.hazard(force, entry, rate)) * (self._law.softness * force < 1)

    @property
    def measured_lifetimes(self) -> pd.DataFrame:
        """Lifetimes that need no model: the time spent in a range of force, over its ruptures.

        A row for each range and set of loading rates: set, force_pN, ruptures, lifetime_s and
        lifetime_se_s. The sets agree if the force alone decides the rate.
        """
        parts = []
        for label, rows in self.table.groupby("set"):
            forces = rows["force"][~rows["censored"]]
            if forces.nunique() < 2:
                continue
            bins = int(np.clip(math.sqrt(len(forces)), 2, _BINS))
            counts, edges = np.histogram(forces, bins)
            passed = np.clip(edges, *(rows[[name]].to_numpy() for name in ("entry_force", "force")))
            spent = np.diff(passed) / rows[["loading_rate"]].to_numpy()
            # Most of that time is spent in the lower part of a range, where more still hold.
            middles = (spent * (passed[:, 1:] + passed[:, :-1]) / 2).sum(axis=0)
            seen = (counts > 0) & ((seconds := spent.sum(axis=0)) > 0)
            lifetimes = seconds[seen] / counts[seen]
            columns = {"force_pN": middles[seen] / seconds[seen], "ruptures": counts[seen]}
            columns |= {"lifetime_s": lifetimes, "lifetime_se_s": lifetimes / counts[seen] ** 0.5}
            parts.append(pd.DataFrame({"set": label} | columns))
        names = ["set", "force_pN", "ruptures", "lifetime_s", "lifetime_se_s"]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)

    def to_frame(self) -> pd.DataFrame:
        """Return the fitted values.

        Returns
        -------
        DataFrame
            One row: distance_nm, rate_per_s and, for Dudko's model, barrier_kT. Each has its
            standard error and its 95% interval, as in distance_se_nm and distance_low_nm.
        """
        ends = {"value": "", "value_se": "_se", "low": "_low", "high": "_high"}
        row = {
            f"{each['parameter']}{end}_{each['unit'].replace('1/', 'per_')}": each[column]
            for each in self.parameters.to_dict("records")
            for column, end in ends.items()
        }
        return pd.DataFrame([{"model": self.model} | row])

    def _answer(self) -> list[str]:
        rates, censored = self.table["loading_rate"], int(self.table["censored"].sum())
        limits = self.parameters.set_index("parameter")
        span = dict.fromkeys(_short(each) for each in (rates.min(), rates.max()))
        lines = [
            f"From {counted(len(rates) - censored, 'rupture')}"
            + f" and {counted(censored, 'unbroken pull')}" * bool(censored)
            + f" at {' to '.join(span)} pN/s: the barrier is "
            f"{with_error(self.distance, self.distance_se)} nm away, and the rate at zero force is "
            f"{self.rate:.2g} per second (95%: {limits.low['rate']:.2g} to "
            f"{limits.high['rate']:.2g})."
        ]
        if self.model == "dudko":
            low, high = limits.loc["barrier", ["low", "high"]]
            height = f"{_short(self.barrier)} kT high (95%: {_short(low)} to {_short(high)})"
            height = f"at least {_short(low)} kT high (95%)" if math.isinf(high) else height
            lines.append(f"The barrier is {height}.")
        return lines

    def _fitted(self) -> list[str]:
        law = "Bell and Evans"
        if self.model == "dudko":
            law = f"Dudko, Hummer and Szabo, with ν = {self._law.shape:.2g}"
        return [
            f"Model: {law}; log-likelihood {self.log_likelihood:,.1f}.",
            *[f"Fitted: {', '.join(self._chosen)}."] * bool(self._chosen),
        ]

    def _conditions(self) -> list[str]:
        return [f"Conditions: {self.conditions.celsius:.3g} °C."]

    def _shown(self) -> dict[str, pd.DataFrame]:
        sets = self.table.assign(force=self.table["force"].mask(self.table["censored"]))
        by_rate = sets.groupby("set").agg(
            loading_rate=("loading_rate", "median"),
            ruptures=("force", "count"),
            unbroken=("censored", "sum"),
            force=("force", "mean"),
            force_se=("force", "sem"),
        )
        return {
            "Parameters": self.parameters.assign(
                **{
                    name: self.parameters[name].map("{:.3g}".format)
                    for name in ("value", "value_se", "low", "high")
                }
            ).rename(columns={"value_se": "standard error", "low": "95% from", "high": "to"}),
            "By loading rate": readable(with_units(by_rate.reset_index(drop=True), _UNITS)),
        }


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
