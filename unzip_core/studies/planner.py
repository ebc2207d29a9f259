"""What to measure: the force and the number of unzippings that reach an error soonest."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import critical_force
from unzip_core.progress import ProgressCallback, Report, reporter, stage
from unzip_core.studies.error_study import error_study
from unzip_core.studies.result import ErrorStudy
from unzip_core.theory.estimate import estimator, repeats_for
from unzip_core.theory.openings import log_instrument_time

_ABOVE_CRITICAL = (-2, -1, -0.5, 0, 0.3, 0.6, 1, 1.4, 1.8, 2.3, 3, 4, 6, 10, 20)
# Wrong calls to expect in a study at the target. Errors come in blocks, so this gives about 7%.
_WRONG_CALLS = 1500
_LIMITING_BASES = 5
_MAX_SAMPLED_REPEATS = 10**10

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
    study : ErrorStudy
        The simulation that confirms it.
    limiting_bases : tuple of int
        The indices of the bases most often misread there, worst first.
    table : pandas.DataFrame
        Every setting at ideal bandwidth: force, two_way, repeats, seconds and within_budget.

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
    study: ErrorStudy
    limiting_bases: tuple[int, ...]
    table: pd.DataFrame

    def __str__(self) -> str:
        way = "two-way" if self.two_way else "one-way"
        budget = "within the budget" if self.within_budget else "which is over the budget"
        bases = " ".join(str(base + 1) for base in self.limiting_bases)
        return (
            f"Unzip {self.repeats:,} times, {way}, at {self.force:g} pN: {self.seconds:.3g} s, "
            f"{budget}. Simulation gives an error of {self.study.error:.2%} "
            f"± {self.study.error_se:.2%}."
        ) + (f" Hardest bases: {bases}." if bases else "")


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
    weak_strong: bool = False,
    seed: int | None = 0,
    progress: ProgressCallback | None = None,
) -> Plan:
    """Find the quickest way to read `sequence` with a mean error of at most `error`.

    At each force the theory's R is corrected by short simulations. The recommended R is then
    raised until a longer one puts the error two standard errors below the target.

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
        With a finite Δt the plan is for the model's own force, and R comes from simulation alone.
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
    models = [
        replace(model, force=force) for force in sorted({*forces, *([model.force] if dt else [])})
    ]
    _checks.whole_number("the number of forces", len(models), 1, 500)
    simulate = partial(error_study, sequence, weak_strong=weak_strong, seed=_checks.seed(seed))
    samples = max(math.ceil(_WRONG_CALLS / (error * len(sequence))), 4)

    def seconds(at: Model, repeats: int) -> float:
        return repeats * (rezip_time + math.exp(min(log_instrument_time(sequence, at), 690)))

    rows, share = [], 0.2 if dt else 0.8
    for done, at in enumerate(models):
        for both in (False, True):
            report(share * (done + both / 2) / len(models))
            study_at = partial(simulate, at, two_way=both, samples=samples)
            repeats = _ideal_repeats(
                estimator(sequence, at, both, weak_strong), study_at, error, 1 + both
            )
            rows.append(
                {
                    "force": at.force,
                    "two_way": both,
                    "repeats": repeats,
                    "seconds": seconds(at, repeats),
                }
            )
    table = pd.DataFrame(rows)
    allowed = table.index[(table["two_way"] == two_way) | (two_way is None)]
    allowed = allowed[table["force"][allowed] == model.force] if dt else allowed
    confirmed: dict[int, ErrorStudy] = {}
    # Confirming a setting can raise its R, and so put another in the lead.
    while True:
        row = table["seconds"][allowed].idxmin()
        best, both, repeats = (
            replace(model, force=table["force"][row]),
            bool(table["two_way"][row]),
            int(table["repeats"][row]),
        )
        study_at = partial(simulate, best, two_way=both)
        if dt:
            study_at = partial(study_at, dt=dt, samples=int(np.clip(samples // 8, 6, 200)))
            repeats, study = _sampled_repeats(study_at, error, repeats, stage(report, share, 1))
            break
        if row in confirmed:
            study = confirmed[row]
            break
        while (
            study := study_at(repeats=repeats, samples=8 * samples)
        ).error + 2 * study.error_se > error:
            report(0.9)
            repeats = math.ceil(1.03 * repeats)
        table.loc[row, ["repeats", "seconds"]], confirmed[row] = (
            (repeats, seconds(best, repeats)),
            study,
        )
    table["within_budget"] = table["seconds"] <= budget
    worst = np.argsort(-study.error_by_base, kind="stable")[:_LIMITING_BASES]
    limiting = tuple(int(base) for base in worst if study.error_by_base[base])
    taken = seconds(best, repeats)
    return Plan(best.force, both, repeats, taken, taken <= budget, study, limiting, table)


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


def _sampled_repeats(
    simulate: _Simulate, error: float, too_few: int, report: Report
) -> tuple[int, ErrorStudy]:
    """Triple R until the target is met, and then halve the last step twice."""
    tried = 0

    def attempt(repeats: int) -> ErrorStudy | None:
        nonlocal tried
        part, tried = stage(report, 1 - 0.75**tried, 1 - 0.75 ** (tried + 1)), tried + 1
        study = simulate(repeats=repeats, progress=lambda step: part(step.fraction))
        return study if study.error + 2 * study.error_se <= error else None

    enough = 3 * too_few
    while (study := attempt(enough)) is None:
        too_few, enough = enough, enough * (3 if tried < 4 else 10)
        if enough > _MAX_SAMPLED_REPEATS:
            raise ValueError(
                f"even {too_few:,} unzippings miss the target at this Δt; lower Δt or the force"
            )
    while enough > 1.4 * too_few + 1:
        middle = round(math.sqrt(too_few * enough))
        if closer := attempt(middle):
            enough, study = middle, closer
        else:
            too_few = middle
    return enough, study
