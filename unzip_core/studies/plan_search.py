"""The R that each setting of a plan needs, and the evidence for it.

A higher force opens each bond fewer times, and a lower one takes longer. So errors are judged at
the top of the force's tolerance, and the budget at its bottom.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from unzip_core.model.constant_force import Model
from unzip_core.progress import Progress, Report, stage
from unzip_core.studies.error_study import error_study
from unzip_core.studies.experiment import Experiment
from unzip_core.studies.forecasts.forecast import FEW_UNZIPPINGS, Forecast, forecast, gaussian_of
from unzip_core.studies.outlook import MOST_REPEATS, Outlook
from unzip_core.studies.result import ErrorStudy
from unzip_core.theory.estimate import estimator, repeats_for
from unzip_core.theory.openings import log_instrument_time

# Wrong calls to expect at the target. Errors come in blocks, so 1,500 give ε to about 7%.
_WRONG_CALLS, _WRONG_CALLS_FORETOLD = 1500, 600
# The share of the target that a forecast may use, since it can be a fifth too low.
_FORECAST_SHARE = 0.8
# The shares of the target that a first R aims at, so that it mostly passes its check.
_SIMULATION_AIM, _FORECAST_AIM = 0.86, 0.55
# Estimated seconds of one core for a confirming study, which has at least this many samples.
_CONFIRMING_SECONDS, _FEWEST_SAMPLES = 150, 8
_CONFIRMING_ROUNDS = 5


class Setting(NamedTuple):
    force: float
    two_way: bool


@dataclass(frozen=True)
class Row:
    """An R that reaches the target, and the error found for it."""

    repeats: int
    error: float
    error_se: float
    simulated: bool
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, repeats: int, study: ErrorStudy | Forecast) -> "Row":
        simulated, warnings = isinstance(study, ErrorStudy), study.warnings
        if isinstance(study, ErrorStudy) and warnings:
            said = " ".join(warnings)
            warnings = (f"{study.warned_share:.0%} of the simulated reads had a warning: {said}",)
        return cls(repeats, study.error, study.error_se, simulated, warnings)


@dataclass(frozen=True, eq=False, kw_only=True)
class Search:
    """`options` describe the instrument, as `error_study` and `forecast` take them."""

    sequence: str
    model: Model
    error: float
    budget: float
    rezip_time: float
    tolerance: float
    options: dict[str, Any]
    _times: dict[float, float] = field(default_factory=dict)

    def seconds(self, force: float, repeats: float) -> float:
        if force not in self._times:
            log_time = log_instrument_time(self.sequence, replace(self.model, force=force))
            self._times[force] = self.rezip_time + math.exp(min(log_time, 600))
        return repeats * self._times[force]

    def longest_seconds(self, force: float, repeats: float) -> float:
        return self.seconds(max(force - self.tolerance, 0), repeats)

    def rank(self, setting: Setting, repeats: int) -> tuple[bool, float]:
        """Lowest for the quickest setting that is sure to fit the budget, or else nearest to it."""
        longest = self.longest_seconds(setting.force, repeats)
        over = longest > self.budget
        return over, longest if over else self.seconds(setting.force, repeats)

    def outlook(self, setting: Setting, report: Report) -> Outlook:
        return Outlook(self._experiment(setting), self.error, partial(report, 0))

    def refusal(self, setting: Setting) -> ValueError | None:
        """Why the forecast cannot take this setting. Its work is cached for what follows."""
        try:
            gaussian_of(self._experiment(setting))
        except ValueError as error:
            return error
        return None

    def row(self, setting: Setting, report: Report) -> Row | None:
        """By simulation at ideal bandwidth, and else by the forecast. None if no R will do."""
        estimate = estimator(
            self.sequence, self._model(setting), setting.two_way, self.options["weak_strong"]
        )

        def theory(repeats: float) -> float:
            return float(estimate(repeats).mean())

        def repeats_in_theory(error: float) -> int:
            if math.isinf(repeats := repeats_for(theory, error, 1 + setting.two_way)):
                raise ValueError(
                    f"no R reaches an error of {self.error:g}: "
                    "another sequence gives identical data"
                )
            return int(repeats)

        repeats = repeats_in_theory(self.error)
        if self.options["dt"]:
            outlook = replace(self.outlook(setting, report), target=_FORECAST_AIM * self.error)
            needed = outlook.repeats_needed(max(repeats, FEW_UNZIPPINGS))
            return None if math.isinf(needed) else self.foretold_row(setting, int(needed), report)
        simulate = partial(self._simulate, setting, self._samples(_WRONG_CALLS), report)
        for _ in range(2):
            excess = max(simulate(repeats).error, self.error / 30) / theory(repeats)
            repeats = repeats_in_theory(_SIMULATION_AIM * self.error / excess)
        found = self._raised(simulate, repeats, growth=1.03)
        return Row.of(*found) if found else None

    def foretold_row(self, setting: Setting, fewest: int, report: Report) -> Row | None:
        found = self._raised(partial(self.foretell, setting, report), fewest, growth=1.15)
        return Row.of(*found) if found else None

    def foretell(self, setting: Setting, report: Report, repeats: int) -> Forecast:
        """Its draws are not those that chose R, which may have been lucky."""
        return forecast(
            self.sequence,
            self._model(setting),
            repeats,
            two_way=setting.two_way,
            samples=min(max(self._samples(_WRONG_CALLS_FORETOLD), 16), 4000),
            progress=lambda _: report(0),
            **self._with_seed(1),
        )

    def confirm(
        self, setting: Setting, repeats: int, report: Report
    ) -> tuple[int, ErrorStudy | Forecast] | None:
        """Simulate with new random numbers, where time allows. None if the target is not met."""
        if not self.options["dt"]:
            samples = 8 * self._samples(_WRONG_CALLS)
            simulate = partial(self._simulate, setting, samples, report, stream=2)
            # More samples leave less doubt, and so may need a little less R.
            return self._raised(simulate, max(round(0.95 * repeats), 1 + setting.two_way), 1.015)

        for done in range(_CONFIRMING_ROUNDS):
            part = stage(report, 1 - 0.3**done, 1 - 0.3 ** (done + 1))
            if (samples := self._affordable_samples(setting, repeats)) < _FEWEST_SAMPLES:
                return None if done else (repeats, self.foretell(setting, part, repeats))
            study = self._simulate(setting, samples, part, repeats, stream=2)
            if self._meets(study):
                return repeats, study
            repeats = math.ceil(repeats * min(max(1.3, 1.3 * study.error / self.error), 3))
        return None

    def best_within_budget(self, settings: list[Setting], report: Report) -> tuple[Setting, int]:
        """The setting with the fewest errors in this time, or else the quickest, and its R."""
        choices = []
        for done, setting in enumerate(settings):
            part = stage(report, done / len(settings), 1)
            once = self.longest_seconds(setting.force, 1)
            repeats, fewest = int(min(self.budget / once, MOST_REPEATS)), 1 + setting.two_way
            possible = repeats >= fewest
            rank = self.outlook(setting, part).errors(repeats).mean() if possible else 1 + once
            choices.append((rank, setting, max(repeats, fewest)))
        return min(choices, key=lambda choice: choice[0])[1:]

    def force_warnings(self, setting: Setting, repeats: int, report: Report) -> tuple[str, ...]:
        """Where single moves are hidden, a wrong force looks like a shift of all energies."""
        dt, nominal = self.options["dt"] or 0, replace(self.model, force=setting.force)
        outlook = self.outlook(setting, report)
        hidden = outlook.experiment.method.noisy or dt * nominal.closing_rate > 1
        if not (hidden and self.tolerance and math.isfinite(setting.force)):
            return ()
        shift = self._model(setting).stretching_energy - nominal.stretching_energy
        error = max(outlook.errors(repeats, shift=sign * shift).mean() for sign in (-1, 1))
        warning = (
            f"Decode with the force that really acted: with one that is {self.tolerance:g} pN off, "
            f"the error may reach {error:.0%}."
        )
        harmless = max(2 * self.error, 2 * outlook.errors(repeats).mean(), 0.01)
        return (warning,) if error > harmless else ()

    def _model(self, setting: Setting) -> Model:
        return replace(self.model, force=setting.force + self.tolerance)

    def _experiment(self, setting: Setting) -> Experiment:
        """R is 2, the fewest that can open from both ends."""
        options: dict[str, Any] = self.options | {"two_way": setting.two_way, "repeats": 2}
        return Experiment.checked(self.sequence, self._model(setting), **options)

    def _samples(self, wrong_calls: int) -> int:
        return max(math.ceil(wrong_calls / (self.error * len(self.sequence))), _FEWEST_SAMPLES)

    def _affordable_samples(self, setting: Setting, repeats: int) -> int:
        experiment = replace(self._experiment(setting), repeats=repeats)
        wanted = min(max(self._samples(_WRONG_CALLS) // 4, 16), 200)
        with suppress(ValueError):  # One sample is past a limit.
            return int(min(_CONFIRMING_SECONDS / experiment.seconds_per_sample(), wanted))
        return 0

    def _with_seed(self, stream: int) -> dict[str, Any]:
        return self.options | {"seed": (self.options["seed"] + stream) % 2**128}

    def _simulate(
        self, setting: Setting, samples: int, report: Report, repeats: int, stream: int = 0
    ) -> ErrorStudy:
        def passed_on(progress: Progress) -> None:
            report(progress.fraction)

        return error_study(
            self.sequence,
            self._model(setting),
            repeats=repeats,
            two_way=setting.two_way,
            samples=samples,
            progress=passed_on,
            **self._with_seed(stream),
        )

    def _meets(self, study: ErrorStudy | Forecast) -> bool:
        share = _FORECAST_SHARE if isinstance(study, Forecast) else 1
        return study.error + 2 * study.error_se <= share * self.error

    def _raised(
        self, measure: Callable[[int], ErrorStudy | Forecast], repeats: int, growth: float
    ) -> tuple[int, ErrorStudy | Forecast] | None:
        """The first R that meets the target, in steps that widen."""
        step = growth
        while repeats <= MOST_REPEATS:
            if self._meets(study := measure(repeats)):
                return repeats, study
            repeats, step = math.ceil(step * repeats), step * growth
        return None
