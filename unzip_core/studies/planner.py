"""What to measure: the force and the number of unzippings that reach an error soonest."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import critical_force
from unzip_core.progress import Progress, ProgressCallback, Report, reporter, stage
from unzip_core.studies.error_study import error_study
from unzip_core.studies.experiment import Experiment
from unzip_core.studies.forecasts.forecast import Forecast, forecast
from unzip_core.studies.outlook import MOST_REPEATS, Outlook
from unzip_core.studies.result import ErrorStudy
from unzip_core.theory.estimate import estimator, repeats_for
from unzip_core.theory.openings import log_instrument_time

_ABOVE_CRITICAL = (-2, -1, -0.5, 0, 0.3, 0.6, 1, 1.4, 1.8, 2.3, 3, 4, 6, 10, 20)
# Wrong calls to expect in a study at the target. Errors come in blocks, so this gives about 7%.
_WRONG_CALLS = 1500
_LIMITING_BASES = 5
# Estimated seconds of one core for a confirming study, which has at least this many samples.
_CONFIRMING_SECONDS, _FEWEST_SAMPLES = 150, 8
_CONFIRMING_ROUNDS = 6

_Simulate = Callable[..., ErrorStudy]


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` recommends.

    Attributes
    ----------
    force, two_way, repeats : float, bool, int
        The setting.
    seconds : float
        Its instrument time, with the re-zipping.
    within_budget : bool
        Whether that time is at hand.
    study : ErrorStudy or Forecast
        The simulation that confirms it, or the forecast where that would take too long.
    limiting_bases : tuple of int
        The indices of the bases most often misread there, worst first.
    table : pandas.DataFrame
        Every setting that reaches the target: force, two_way, repeats, seconds and within_budget.
    reachable : bool
        False if no R reaches the target. The setting is then the best within the budget.
    assumptions : str
        What the plan takes for granted.
    offers : tuple of str
        What can be had instead, if the target is out of reach or over the budget.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> found = uz.plan(sequence, model, error=0.05, forces=[16.4, 20])
    >>> found.force, found.within_budget
    (16.4, True)
    """

    force: float
    two_way: bool
    repeats: int
    seconds: float
    within_budget: bool
    study: ErrorStudy | Forecast
    limiting_bases: tuple[int, ...]
    table: pd.DataFrame
    reachable: bool = True
    assumptions: str = ""
    offers: tuple[str, ...] = ()

    def __str__(self) -> str:
        way = "two-way" if self.two_way else "one-way"
        budget = "within the budget" if self.within_budget else "which is over the budget"
        bases = " ".join(str(base + 1) for base in self.limiting_bases)
        outcome = (
            f"Simulation gives an error of {self.study.error:.2%} ± {self.study.error_se:.2%}."
            if isinstance(self.study, ErrorStudy)
            else f"The forecast is an error of {self.study.error:.2%}; it was not simulated."
        )
        advice = [
            f"Unzip {self.repeats:,} times, {way}, at {self.force:g} pN: {self.seconds:.3g} s, "
            f"{budget}.",
            outcome,
            f"Hardest bases: {bases}." if bases else "",
        ]
        lines = advice if self.reachable else ["No number of unzippings reaches this target."]
        return " ".join(filter(None, [*lines, *self.offers, self.assumptions]))


def plan(
    sequence: str,
    model: Model,
    *,
    error: float = 0.01,
    budget: float = 3600.0,
    rezip_time: float = 1.0,
    forces: Iterable[float] | None = None,
    two_way: bool | None = None,
    dt: float | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    weak_strong: bool = False,
    seed: int | None = 0,
    progress: ProgressCallback | None = None,
) -> Plan:
    """Find the quickest way to read `sequence` with a mean error of at most `error`.

    At ideal bandwidth, the theory's R at each force is corrected by short simulations; with `dt`,
    R comes from the forecast. The recommended R is then raised until a longer simulation puts the
    error two standard errors below the target. If that would take minutes, R is what the forecast
    needs for half the target.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    error : float
        The target ε, from 0.001 to 0.4.
    budget, rezip_time : float
        The instrument time at hand, and the pause after each unzipping, in seconds.
    forces : iterable of float, optional
        The default spans from 2 pN below the critical force to 20 pN above it.
    two_way : bool, optional
        Recommend only two-way, or only one-way, unzipping.
    dt : float, optional
        The instrument's time between samples, in seconds. By default the bandwidth is ideal.
    sigma, noise_floor : float
        Its noise, as in `simulate`. They need `dt`.
    weak_strong : bool
        Count only a weak base (A, T) called strong (C, G), or the reverse, as an error.
    seed : int, optional
        The same seed gives the same numbers.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    Plan
        The best setting, its confirmation, and a table of all settings.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> found = uz.plan(sequence, model, error=0.05, forces=[16.4, 20])
    >>> found.study.error < 0.05
    True
    """
    check_model(model)
    error = _checks.number("error", error, 1e-3, 0.4)
    budget = _checks.number("budget", budget, 0, math.inf, "s")
    rezip_time = _checks.number("rezip_time", rezip_time, 0, 1e6, "s")
    dt, report = None if dt is None else _checks.dt(dt), reporter(progress)
    if forces is None:
        critical = critical_force(sequence, model)
        forces = [max(round(critical + above, 1), 0.1) for above in _ABOVE_CRITICAL]
    forces = sorted({*forces, *([model.force] if dt and model.force else [])})
    _checks.whole_number("the number of forces", len(forces), 1, 500)
    if dt is None and (sigma or noise_floor):
        raise ValueError("a plan with noise needs the instrument's dt as well")
    instrument: dict[str, Any] = {
        "dt": dt,
        "sigma": sigma,
        "noise_floor": noise_floor,
        "weak_strong": weak_strong,
    }
    options: dict[str, Any] = instrument | {"seed": _checks.seed(seed)}
    Experiment.checked(sequence, model, **options)  # It refuses what is out of range.
    search = _Search(sequence, model, error, rezip_time, options)

    table = search.table(forces, stage(report, 0, 0.6))
    allowed = table[(table["two_way"] == two_way) | (two_way is None)]
    reachable = bool(np.isfinite(allowed["repeats"]).any())
    confirmed: dict[int, ErrorStudy | Forecast] = {}
    # Confirming a setting can raise its R, and so put another in the lead. With Δt that is dear.
    while reachable and not (dt and confirmed):
        if (row := table["seconds"][allowed.index].idxmin()) in confirmed:
            break
        force, both = float(table["force"][row]), bool(table["two_way"][row])
        checking = stage(report, 0.6, 0.95)
        repeats, confirmed[row] = search.confirm(force, both, int(table["repeats"][row]), checking)
        table.loc[row, ["repeats", "seconds"]] = repeats, search.seconds(force, repeats)

    offers: tuple[str, ...] = ()
    within_budget = reachable and bool(table["seconds"][row] <= budget)
    if not within_budget:
        outlook, affordable = search.best_within(budget, allowed, lambda _: report(0.95))
        offers = (
            outlook.offers(affordable)
            if search.seconds(outlook.experiment.model.force, affordable) <= budget
            else ()
        )
    if reachable:
        force, both = float(table["force"][row]), bool(table["two_way"][row])
        repeats, study = int(table["repeats"][row]), confirmed[row]
    else:
        force, both, repeats = (
            outlook.experiment.model.force,
            outlook.experiment.two_way,
            affordable,
        )
        study = forecast(sequence, replace(model, force=force), repeats, two_way=both, **options)
    table = table[np.isfinite(table["repeats"])].astype({"repeats": int}).reset_index(drop=True)
    worst = np.argsort(-study.error_by_base, kind="stable")[:_LIMITING_BASES]
    return Plan(
        force,
        both,
        repeats,
        search.seconds(force, repeats),
        within_budget,
        study,
        tuple(int(base) for base in worst if study.error_by_base[base]),
        table.assign(within_budget=table["seconds"] <= budget),
        reachable,
        _assumptions(dt, sigma, noise_floor, rezip_time),
        offers,
    )


def _assumptions(dt: float | None, sigma: float, noise_floor: float, rezip_time: float) -> str:
    sampling = f"a sample every {dt * 1e6:g} µs" if dt else "that every step of the fork is seen"
    noise = f"σ = {sigma:g} and a noise floor of {noise_floor:.2g} bp"
    return (
        f"This assumes {sampling}, {noise if sigma or noise_floor else 'no noise'}, "
        f"{rezip_time:g} s to re-zip, and exactly known energies and force."
    )


@dataclass(frozen=True, eq=False)
class _Search:
    sequence: str
    model: Model
    error: float
    rezip_time: float
    options: dict[str, Any]

    @property
    def samples(self) -> int:
        return max(math.ceil(_WRONG_CALLS / (self.error * len(self.sequence))), 4)

    def seconds(self, force: float, repeats: float) -> float:
        log_time = log_instrument_time(self.sequence, replace(self.model, force=force))
        return repeats * (self.rezip_time + math.exp(min(log_time, 600)))

    def outlook(self, force: float, both: bool) -> Outlook:
        model, options = replace(self.model, force=force), self.options
        return Outlook(
            Experiment.checked(self.sequence, model, two_way=both, **options), self.error
        )

    def table(self, forces: list[float], report: Report) -> pd.DataFrame:
        """R is infinite where none will do. A setting past a limit of the forecast is left out."""
        rows, refusal = [], None
        ideal = {name: self.options[name] for name in ("weak_strong", "seed")}
        for done, (force, both) in enumerate(product(forces, (False, True))):
            report(done / (2 * len(forces)))
            at = replace(self.model, force=force)
            study_at = partial(
                error_study, self.sequence, at, two_way=both, samples=self.samples, **ideal
            )
            estimate = estimator(self.sequence, at, both, ideal["weak_strong"])
            repeats: float = _ideal_repeats(estimate, study_at, self.error, 1 + both)
            if self.options["dt"]:
                try:
                    repeats = self.outlook(force, both).repeats_needed(int(repeats))
                except ValueError as error:
                    refusal = error
                    continue
            rows.append((force, both, float(repeats), self.seconds(force, repeats)))
        if not rows and refusal:
            raise refusal
        return pd.DataFrame(rows, columns=["force", "two_way", "repeats", "seconds"])

    def confirm(
        self, force: float, both: bool, repeats: int, report: Report
    ) -> tuple[int, ErrorStudy | Forecast]:
        at = replace(self.model, force=force)
        options: dict[str, Any] = self.options | {"two_way": both}
        study_at = partial(error_study, self.sequence, at, **options)
        if not self.options["dt"]:
            while self._misses(study := study_at(repeats=repeats, samples=8 * self.samples)):
                report(1)
                repeats = math.ceil(1.03 * repeats)
            return repeats, study

        outlook = replace(self.outlook(force, both), target=self.error / 2, wrong_calls=400)
        careful = int(min(outlook.repeats_needed(max(repeats // 2, 1 + both)), MOST_REPEATS))
        repeats = max(round(math.sqrt(repeats * careful)), 1 + both)
        for done in range(_CONFIRMING_ROUNDS):
            samples = 0
            with suppress(ValueError):
                each = replace(outlook.experiment, repeats=repeats).seconds_per_sample()
                samples = int(min(_CONFIRMING_SECONDS / each, max(self.samples // 4, 16), 200))
            if samples < _FEWEST_SAMPLES:
                break
            part = stage(report, 1 - 0.5**done, 1 - 0.5 ** (done + 1))
            study = study_at(repeats=repeats, samples=samples, progress=partial(_passed_on, part))
            if not self._misses(study):
                return repeats, study
            repeats = math.ceil(1.4 * repeats)
        repeats = max(repeats, careful)
        return repeats, forecast(self.sequence, at, repeats, **options)

    def best_within(
        self, budget: float, settings: pd.DataFrame, report: Report
    ) -> tuple[Outlook, int]:
        """The setting with the fewest errors in this time, or else the quickest, and its R."""
        choices = []
        for force, both in zip(settings["force"], settings["two_way"], strict=True):
            report(0)
            once, outlook = self.seconds(force, 1), self.outlook(force, bool(both))
            repeats = int(min(budget / once, MOST_REPEATS))
            rank = outlook.errors(repeats).mean() if repeats > both else 1 + once
            choices.append((rank, outlook, max(repeats, 1 + both)))
        return min(choices, key=lambda choice: choice[0])[1:]

    def _misses(self, study: ErrorStudy) -> bool:
        return study.error + 2 * study.error_se > self.error


def _passed_on(report: Report, progress: Progress) -> None:
    report(progress.fraction)


def _ideal_repeats(
    estimate: Callable[[float], np.ndarray], simulate: _Simulate, error: float, fewest: int
) -> int:
    def mean(repeats: float) -> float:
        return float(estimate(repeats).mean())

    target = error
    for corrections_left in (2, 1, 0):
        repeats = repeats_for(mean, target, fewest)
        if math.isinf(repeats):
            raise ValueError(
                f"no R reaches an error of {error:g}: another sequence gives identical data"
            )
        if corrections_left:
            target = error * mean(repeats) / max(simulate(repeats=repeats).error, error / 30)
    return int(repeats)
