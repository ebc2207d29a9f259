"""What is fitted besides the molecule, and how it turns measured values into true ones."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._result import Result, instrument_in_words, readable, with_units
from unzip_core._wording import with_error
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import MAX_HANDLES, Tweezers
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.estimation import Optimum, Priors, Values
from unzip_core.pulling.predict.tether import Tether
from unzip_core.pulling.prepare.unzipping import Unzipping

BASELINE = ("baseline", "baseline_slope", "baseline_bend")
# With the bounds and the unit of each.
INSTRUMENT_VALUES = {
    "offset": (-1e9, 1e9, "nm"),
    "scale": (0.5, 2, ""),
    "force_scale": (0.5, 2, ""),
    **dict.fromkeys(BASELINE, (-100, 100, "pN")),
    "noise": (1e-4, 100, "pN"),
    "averaging": (0, 1, ""),
    "stiffness": (1e-3, math.inf, "pN/nm"),
    "handles": (0, MAX_HANDLES, "bp"),
}
INSTRUMENT_UNITS = {
    name: unit.replace("/", "_per_") for name, (*_, unit) in INSTRUMENT_VALUES.items() if unit
}
# In nm and in bp: priors so wide that they only keep the equations solvable.
ANY_OFFSET, _ANY_HANDLES = 1e6, 1e5


@dataclass(frozen=True, kw_only=True, repr=False)
class Instrument(Result):
    """What an analysis of a pull fits besides the molecule. ``print`` gives it in words.

    Pass one as `instrument` to fix the values that it holds; those left out are fitted.
    Each result has one with all values, and their standard errors.

    Parameters
    ----------
    offset, scale : float, optional
        The measured extension is offset + scale × the true one, in nm. After an obstacle the
        offset is fitted anew.
    force_scale : float, optional
        The measured force is the baseline + force_scale × the true one.
    baseline, baseline_slope, baseline_bend : float, optional
        In pN: the baseline at the start of a pass, what it gains up to the end, and how far it
        bulges in the middle. A fitted term within three standard errors of zero is set to zero.
    noise : float, optional
        Of one sample of the force, in pN.
    averaging : float, optional
        The share of samples that average over the fork's hops, from 0 to 1.
    stiffness : float, optional
        The effective one, in pN/nm. It is infinite if a feedback holds the extension.
    handles : float, optional
        In bp. Those of the `Tweezers` are fixed too.
    errors : dict, optional
        The standard error of each fitted value, by name.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:600], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(sequence, tweezers, seed=1)
    >>> fitted = uz.align(pull, sequence, tweezers, instrument=uz.Instrument(scale=1)).instrument
    >>> round(fitted.force_scale, 1), "scale" in fitted.errors
    (1.0, False)
    """

    offset: float | None = None
    scale: float | None = None
    force_scale: float | None = None
    baseline: float | None = None
    baseline_slope: float | None = None
    baseline_bend: float | None = None
    noise: float | None = None
    averaging: float | None = None
    stiffness: float | None = None
    handles: float | None = None
    errors: Mapping[str, float] = field(default_factory=dict, hash=False)
    warnings = ()

    def __post_init__(self) -> None:
        for name, value in held(self).items():
            object.__setattr__(self, name, _checks.number(name, value, *INSTRUMENT_VALUES[name]))

    def __repr__(self) -> str:
        return ", ".join(map(self._phrase, held(self))) or "nothing fixed"

    @classmethod
    def parse(cls, text: str) -> "Instrument":
        """Return the values that a text fixes.

        Parameters
        ----------
        text : str
            Such as "force_scale=1, baseline=0".

        Returns
        -------
        Instrument
            With those values.
        """
        values: dict[str, Any] = {}
        for entry in filter(str.strip, text.split(",")):
            name, _, value = entry.partition("=")
            try:
                names = list(INSTRUMENT_VALUES)
                values[names[names.index(re.sub("[ -]", "_", name.strip()))]] = float(value)
            except ValueError:
                raise ValueError(
                    f"to fix a value, write its name, = and a number, not {entry.strip()!r:.30}; "
                    f"the names are {', '.join(INSTRUMENT_VALUES)}"
                ) from None
        return cls(**values)

    def table(self) -> pd.DataFrame:
        """Return the values as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each value: name, value, unit, and se, which is 0 for a fixed one.
        """
        rows = [
            (n, v, self.errors.get(n, 0.0), INSTRUMENT_VALUES[n][2]) for n, v in held(self).items()
        ]
        return pd.DataFrame(rows, columns=["name", "value", "se", "unit"])

    def to_frame(self) -> pd.DataFrame:
        """Return the values in one row, so that those of many pulls can be concatenated.

        Returns
        -------
        pandas.DataFrame
            Each value and its standard error, such as offset_nm and offset_se_nm.
        """
        row: dict[str, float] = {}
        for name, value in held(self).items():
            row |= {name: value, f"{name}_se": self.errors.get(name, 0.0)}
        return with_units(pd.DataFrame([row]), INSTRUMENT_UNITS)

    def _answer(self) -> list[str]:
        return instrument_in_words(self)

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"": readable(self.table().rename(columns={"se": "value_se"}))}

    def _phrase(self, name: str) -> str:
        value, error = getattr(self, name), self.errors.get(name, 0.0)
        if math.isinf(value):
            return f"{name} infinite"
        number = with_error(value, error)
        return f"{name.replace('_', ' ')} {number} {INSTRUMENT_VALUES[name][2]}".strip()


def held(instrument: Instrument) -> dict[str, float]:
    return {name: v for name in INSTRUMENT_VALUES if (v := getattr(instrument, name)) is not None}


def handles_in_words(instrument: Instrument) -> list[str]:
    """No line for handles that were given."""
    fitted = "handles" in instrument.errors
    return [f"The handles, fitted to the rise: {instrument.handles:,.0f} bp."] if fitted else []


def offset_name(part: int) -> str:
    return f"offset {part}" if part else "offset"


@dataclass(frozen=True, eq=False)
class Correction:
    """Trial `values` of the instrument for one pass. Those in `fixed` are the user's.

    Handles that many passes share are fixed too, and have their `handles_se`.

    So that any trial is allowed, the noise is kept as its logarithm, the averaging as its logit,
    and the stiffness as a compliance.
    """

    unzipping: Unzipping
    tweezers: Tweezers
    conditions: Conditions
    has_extension: bool
    values: Values
    fixed: frozenset[str]
    handles_se: float = 0.0

    @classmethod
    def nominal(
        cls,
        unzipping: Unzipping,
        tweezers: Tweezers,
        conditions: Conditions,
        instrument: Instrument,
        *,
        has_extension: bool,
    ) -> "Correction":
        given = held(instrument) | (
            {} if tweezers.handles is None else {"handles": tweezers.handles}
        )
        values = dict.fromkeys(["offset", "handles", *BASELINE], 0.0) | {
            "scale": 1,
            "force_scale": 1,
        }
        values |= {"noise": 0.1, "averaging": 0.5} | given
        values["noise"] = math.log(values["noise"])
        values["averaging"] = float(logit(np.clip(values["averaging"], 1e-6, 1 - 1e-6)))
        values["compliance"] = unzipping.compliance
        # An extension has already given the compliance, by how it moves in a slip.
        fixed = {*given, *(["compliance"] if has_extension or "stiffness" in given else [])}
        return cls(unzipping, tweezers, conditions, has_extension, values, frozenset(fixed))

    def at(self, values: Values) -> "Correction":
        return replace(self, values=self.values | values)

    def priors(self, *names: str) -> Priors:
        """The mean and the spread of each that is not fixed."""
        compliance = self.unzipping.compliance
        known = {
            "scale": (1.0, thresholds.SCALE_PRIOR),
            "force_scale": (1.0, thresholds.FORCE_SCALE_PRIOR),
            **dict.fromkeys(BASELINE, (0.0, thresholds.BASELINE_PRIOR)),
            "noise": (self.values["noise"], 1.0),
            "averaging": (0.0, 2.0),
            "compliance": (compliance, thresholds.STIFFNESS_PRIOR * compliance + 1e-3),
            "handles": (self.values["handles"], _ANY_HANDLES),
        }
        return {
            name: known[name] if name in known else (self.values[name], ANY_OFFSET)
            for name in names
            if name not in self.fixed
        }

    def likely_zero(self) -> dict[str, float]:
        """The terms that are zero unless the data demand them, each with its systematic error.

        The length tells the handles far better than their stretch, if the extension has its zero.
        """
        terms = dict.fromkeys(BASELINE, thresholds.RISE_ERROR)
        if self.has_extension and "handles" not in self.fixed:
            length = self.values["offset"] + self.values["handles"] * self.tweezers.rise
            terms["offset"] = thresholds.HANDLES_ERROR * abs(length)
        return terms

    @cached_property
    def tether(self) -> Tether:
        compliance = max(self.values["compliance"], 0) * self.force_scale / self.values["scale"]
        stiffness = max(1 / compliance, 1e-3) if compliance > 0 else math.inf
        handles = min(max(self.values["handles"], 0), MAX_HANDLES)
        return Tether(replace(self.tweezers, stiffness=stiffness, handles=handles), self.conditions)

    @property
    def force_scale(self) -> float:
        return max(self.values["force_scale"], 0.1)

    @property
    def noise(self) -> float:
        """In true pN."""
        return math.exp(min(self.values["noise"], 5)) / self.force_scale

    @property
    def averaging(self) -> float:
        return float(expit(self.values["averaging"]))

    def baseline(self, distance: Floats) -> Floats:
        start, end = self.unzipping.bins.distance[[0, -1]]
        along = np.clip((distance - start) / (end - start), 0, 1)
        level, slope, bend = (self.values[name] for name in BASELINE)
        return level + along * (slope + 4 * bend * (1 - along))

    def true(self, distance: Floats, force: Floats, part: int = 0) -> tuple[Floats, Floats]:
        """The true distances and forces. `force` may have several columns for each distance."""
        baseline = self.baseline(distance)
        moved = distance - self.values[offset_name(part)]
        if self.has_extension:  # The distance was worked out from the force, baseline and all.
            moved = moved - baseline * self.unzipping.compliance
        return moved / self.values["scale"], (force.T - baseline).T / self.force_scale

    def position(self, distance: Floats, force: Floats, part: int = 0) -> Floats:
        """The apparent number of open bonds, for measured values."""
        distance, force = self.true(distance, force, part)
        return self.tether.position(force.T, distance).T

    def instrument(self, estimate: Optimum) -> Instrument:
        """The public form of an estimate."""

        def public(values: Values) -> dict[str, float]:
            at = self.at(values)
            own = {"noise": at.noise * at.force_scale, "averaging": at.averaging}
            found = at.values | own | {"stiffness": at.values["compliance"]}
            return {name: float(found[name]) for name in INSTRUMENT_VALUES}

        values = public(estimate.values)
        spreads = estimate.error(lambda trial: np.array(list(public(trial).values())))
        errors = dict(zip(values, spreads.tolist(), strict=True))
        errors["handles"] += self.handles_se
        compliance, error = values["stiffness"], errors["stiffness"] + self.unzipping.compliance_se
        rigid = compliance <= error
        values["stiffness"] = math.inf if rigid else 1 / compliance
        errors["stiffness"] = (error and math.inf) if rigid else error / compliance**2
        values = {
            name: float(np.clip(v, *INSTRUMENT_VALUES[name][:2])) for name, v in values.items()
        }
        return Instrument(**values, errors={name: se for name, se in errors.items() if se})
