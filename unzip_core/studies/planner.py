"""What to measure: the force and the number of unzippings that reach an error soonest."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._result import Result, readable, with_units
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import critical_force
from unzip_core.model.words import conditions_in_words
from unzip_core.progress import ProgressCallback, Report, reporter, stage
from unzip_core.studies.experiment import Experiment
from unzip_core.studies.forecasts.forecast import Forecast
from unzip_core.studies.plan_search import Row, Search, Setting
from unzip_core.studies.result import ErrorStudy

_ABOVE_CRITICAL = (-2, -1, -0.5, 0, 0.3, 0.6, 1, 1.4, 1.8, 2.3, 3, 4, 6, 10, 20)
_LIMITING_BASES = 5
# After simulation has refuted this many settings, the forecast is trusted for none.
_MOST_REFUTED = 3
_COLUMNS = {
    "force": float,
    "two_way": bool,
    "repeats": int,
    "seconds": float,
    "within_budget": bool,
    "longest_seconds": float,
    "error": float,
    "error_se": float,
    "margin": float,
    "simulated": bool,
    "warnings": str,
}

_Rows = dict[Setting, Row | None]


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """What `plan` recommends.

    Attributes
    ----------
    force, two_way, repeats : float, bool, int
        The setting.
    seconds : float
        Its instrument time, with the re-zipping.
    within_budget : bool
        Whether `longest_seconds` is at hand.
    study : ErrorStudy or Forecast
        The simulation that confirms it, or the forecast where that would take too long. It is made
        at ``force + force_tolerance``, where the error is highest.
    limiting_bases : tuple of int
        The indices of the bases most often misread there, worst first. They count from 0, as
        ``study.error_by_base`` does. The printout and ``study.table()`` count from 1.
    table : pandas.DataFrame
        Every setting that reaches the target: force, two_way, repeats, seconds, within_budget and
        longest_seconds; error and error_se at the top of the tolerance; margin, the target less
        that error; simulated, False where the error is only a forecast; and its warnings.
    reachable : bool
        False if no R reaches the target. The setting is then the best within the budget.
    assumptions : str
        What the plan takes for granted.
    offers : tuple of str
        What can be had instead, if the target is out of reach or over the budget.
    warnings : tuple of str
        Reasons, if any, to doubt the plan: the forecast's, the decoder's, and its own.
    force_tolerance : float
        How far the force may be off, in pN.
    longest_seconds : float
        The instrument time at ``force - force_tolerance``.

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
    warnings: tuple[str, ...] = ()
    force_tolerance: float = 0.0
    longest_seconds: float = 0.0
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    # The error and the seconds that were asked for, by their columns in `table`.
    _goals: dict[str, float] = field(default_factory=dict, repr=False)

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return " ".join(filter(None, [*self._answer(), self.assumptions, *warnings]))

    def to_frame(self) -> pd.DataFrame:
        """Return every setting that reaches the target.

        Returns
        -------
        pandas.DataFrame
            The columns of `table`, with force_pN.
        """
        return with_units(self.table, {"force": "pN"})

    def _conditions(self) -> list[str]:
        return [self.assumptions, *self._about]

    def _shown(self) -> dict[str, pd.DataFrame]:
        columns = ["force_pN", "two_way", "repeats", "seconds", "error", "error_se", "simulated"]
        quickest = self.to_frame().sort_values("seconds")[columns]
        return {"The settings that reach the target, quickest first": readable(quickest)}

    def _answer(self) -> list[str]:
        way = "two-way" if self.two_way else "one-way"
        budget = "within the budget" if self.within_budget else "which is over the budget"
        bases = " ".join(str(base + 1) for base in self.limiting_bases)
        slow = (
            f" (up to {self.longest_seconds:.3g} s if the force is {self.force_tolerance:g} pN low)"
        )
        where = f" if the force is {self.force_tolerance:g} pN high" * bool(self.force_tolerance)
        error = f"an error of {self.study.error:.2%}"
        advice = [
            f"Unzip {self.repeats:,} times, {way}, at {self.force:g} pN: {self.seconds:.3g} s"
            f"{slow * (self.longest_seconds > 1.01 * self.seconds)}, {budget}.",
            f"Simulation gives {error} ± {self.study.error_se:.2%}{where}."
            if isinstance(self.study, ErrorStudy)
            else f"The forecast is {error}{where}.",
            f"Bases most often misread, counted from 1: {bases}." if bases else "",
        ]
        lines = advice if self.reachable else ["No number of unzippings reaches this target."]
        return list(filter(None, [*lines, *self.offers]))


def plan(
    sequence: str,
    model: Model,
    *,
    error: float = 0.01,
    budget: float = 3600.0,
    rezip_time: float = 1.0,
    force_tolerance: float = 0.15,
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

    Each setting's R is raised until its error lies two standard errors below the target, with the
    force at the top of its tolerance. At ideal bandwidth every setting is simulated. With `dt` the
    errors are forecasts, held to four fifths of the target, and the best setting is then simulated
    unless that would take minutes.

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
    force_tolerance : float
        How far the force that acts may lie from the one that is set, in pN. The target and the
        budget hold over that range, if the read is given the force that acted.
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
        The best setting, its confirmation, its warnings, and a table of all settings.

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
    tolerance = _checks.number("force_tolerance", force_tolerance, 0, 5, "pN")
    dt, report = None if dt is None else _checks.dt(dt), _never_falling(reporter(progress))
    report(0)
    if forces is None:
        critical = critical_force(sequence, model)
        forces = [max(round(critical + above, 1), 0.1) for above in _ABOVE_CRITICAL]
    forces = sorted({*forces, *([model.force] if dt and model.force else [])})
    _checks.whole_number("the number of forces", len(forces), 1, 500)
    if dt is None and (sigma or noise_floor):
        raise ValueError("a plan with noise needs the instrument's dt as well")
    options: dict[str, Any] = {"dt": dt, "sigma": sigma, "noise_floor": noise_floor}
    options |= {"weak_strong": weak_strong, "seed": _checks.seed(seed)}
    Experiment.checked(sequence, model, **options)  # It refuses what is out of range.
    search = Search(
        sequence=sequence,
        model=model,
        error=error,
        budget=budget,
        rezip_time=rezip_time,
        tolerance=tolerance,
        options=options,
    )
    checked = [replace(model, force=force).force for force in forces]
    settings = [Setting(force, both) for force in checked for both in (False, True)]
    rows, warnings = _first_rows(search, settings, two_way, stage(report, 0, 0.55))
    allowed = [setting for setting in rows if two_way in (None, setting.two_way)]
    best = _confirmed(search, rows, allowed, warnings, stage(report, 0.55, 0.9))

    offers: tuple[str, ...] = ()
    closing = stage(report, 0.98, 1)
    within_budget = best is not None and not search.rank(*best[:2])[0]
    chosen = best
    if chosen is None or not within_budget:
        setting, repeats = search.best_within_budget(allowed, stage(report, 0.9, 0.98))
        foretold = search.foretell(setting, closing, repeats)
        if not search.rank(setting, repeats)[0]:
            offers = search.outlook(setting, closing).offers(setting.force, repeats)
            warnings += foretold.warnings
        chosen = best or (setting, repeats, foretold)
    setting, repeats, study = chosen
    if best or offers:
        warnings += search.force_warnings(setting, repeats, closing)
    worst = np.argsort(-study.error_by_base, kind="stable")[:_LIMITING_BASES]
    report(1)
    return Plan(
        setting.force,
        setting.two_way,
        repeats,
        search.seconds(setting.force, repeats),
        within_budget,
        study,
        tuple(int(base) for base in worst if study.error_by_base[base]),
        _table(search, rows),
        best is not None,
        _assumptions(search),
        offers,
        tuple(dict.fromkeys(warnings)),
        tolerance,
        search.longest_seconds(setting.force, repeats),
        (conditions_in_words(model.conditions),),
        {"error": error, "seconds": budget},
    )


def _first_rows(
    search: Search, settings: list[Setting], two_way: bool | None, report: Report
) -> tuple[_Rows, list[str]]:
    """A setting past a limit of the forecast is left out, with a warning."""
    rows: _Rows = {}
    refusals: dict[float, ValueError] = {}
    for done, setting in enumerate(settings):
        part = stage(report, done / len(settings), (done + 1) / len(settings))
        part(0)
        if refusal := search.refusal(setting):
            refusals[setting.force] = refusal
        else:
            rows[setting] = search.row(setting, part)
    if not refusals:
        return rows, []
    first = next(iter(refusals.values()))
    if not any(two_way in (None, setting.two_way) for setting in rows):
        raise first
    forces = ", ".join(f"{force:g}" for force in refusals)
    return rows, [f"Settings at {forces} pN were left out: {first}."]


def _confirmed(
    search: Search, rows: _Rows, allowed: list[Setting], warnings: list[str], report: Report
) -> tuple[Setting, int, ErrorStudy | Forecast] | None:
    """The best setting that passes its check. Adds what it learns to `rows` and `warnings`."""
    studies: dict[Setting, ErrorStudy | Forecast] = {}
    sampled, refuted = bool(search.options["dt"]), 0
    while candidates := {each: row for each in allowed if (row := rows[each])}:
        setting = min(candidates, key=lambda each: search.rank(each, candidates[each].repeats))
        row, tried = candidates[setting], len(studies) + refuted
        if setting in studies:
            warnings += row.warnings
            return setting, row.repeats, studies[setting]
        part = stage(report, 1 - 0.2**tried, 1 - 0.2 ** (tried + 1))
        found = search.confirm(setting, row.repeats, part)
        if found is None:
            rows[setting], refuted = None, refuted + 1
            warnings.append(
                f"{'Two' if setting.two_way else 'One'}-way unzipping at {setting.force:g} pN was "
                "left out: simulation did not confirm it, so the forecast may be too low here."
            )
            if refuted == _MOST_REFUTED:
                rows |= {each: None for each, old in rows.items() if old and not old.simulated}
            continue
        repeats, studies[setting] = found
        new = Row.of(*found)
        doubts = row.warnings if sampled else ()
        if not new.simulated:
            doubts += ("The error is only a forecast: a simulation would take too long.",)
        rows[setting] = replace(new, warnings=tuple(dict.fromkeys(doubts + new.warnings)))
        # Where the forecast proved too hopeful, the rows that rest on it need as much more.
        for each, old in rows.items() if repeats > row.repeats else ():
            if old and not old.simulated:
                more = math.ceil(old.repeats * repeats / row.repeats)
                rows[each] = search.foretold_row(each, more, part)
    return None


def _table(search: Search, rows: _Rows) -> pd.DataFrame:
    lines = [
        (
            *setting,
            row.repeats,
            search.seconds(setting.force, row.repeats),
            not search.rank(setting, row.repeats)[0],
            search.longest_seconds(setting.force, row.repeats),
            row.error,
            row.error_se,
            search.error - row.error,
            row.simulated,
            " ".join(row.warnings),
        )
        for setting, row in rows.items()
        if row
    ]
    return pd.DataFrame(lines, columns=list(_COLUMNS)).astype(_COLUMNS)


def _assumptions(search: Search) -> str:
    dt, sigma, floor = (search.options[name] for name in ("dt", "sigma", "noise_floor"))
    sampling = f"a sample every {dt * 1e6:g} µs" if dt else "that every step of the fork is seen"
    noise = f"σ = {sigma:g} and a noise floor of {floor:.2g} bp" if sigma or floor else "no noise"
    held = (
        f"a force within {search.tolerance:g} pN of the one set"
        if search.tolerance
        else "the force as set"
    )
    return (
        f"This assumes {sampling}, {noise}, {search.rezip_time:g} s to re-zip, {held}, "
        "and that the read knows the energies and that force exactly."
    )


def _never_falling(report: Report) -> Report:
    """A step that is repeated must not take the bar back."""
    furthest = 0.0

    def rising(fraction: float) -> None:
        nonlocal furthest
        report(furthest := max(furthest, fraction))

    return rising
