"""The paper's question, asked of a moving trap: how well do pulls read the sequence?"""

import math
from collections.abc import Generator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from unzip_core import _checks
from unzip_core._threads import in_order
from unzip_core._wording import counted
from unzip_core.constant_force.inference.calls import entropy
from unzip_core.constant_force.inference.dwells.stack import DwellStack
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model
from unzip_core.model.sequence import encode
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.progress import ProgressCallback, Report
from unzip_core.pulling.predict.ramp import Ramp
from unzip_core.studies.error_study import check_study_size, tallied
from unzip_core.studies.experiment import Outcomes, moments
from unzip_core.studies.forecasts.forecast import Forecast, drawn, few_unzippings
from unzip_core.studies.forecasts.gaussian import GaussianExperiment
from unzip_core.studies.forecasts.information import Information
from unzip_core.studies.forecasts.rivals import gaussian_decay_constants
from unzip_core.studies.result import ErrorStudy


@dataclass(frozen=True, eq=False)
class _Pulls:
    sequence: str
    ramp: Ramp
    repeats: int
    weak_strong: bool
    seed: int

    def in_words(self) -> tuple[str, ...]:
        return _in_words(self.ramp, self.repeats, self.seed)

    def seconds_per_sample(self) -> float:
        return 1e-3 + 1.5e-8 * self.repeats * self.ramp.steps()

    def outcomes(
        self, samples: int, executor: Executor | None, waiting: Report = lambda _: None
    ) -> Generator[Outcomes]:
        stopped: list[bool] = []
        try:
            yield from in_order(
                partial(self._read, stopped), range(samples), executor, lambda: waiting(0)
            )
        finally:
            stopped.append(True)

    def _read(self, stopped: list[bool], index: int) -> Outcomes:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        truth, conditions = encode(self.sequence), self.ramp.tether.conditions
        openings, times = self.ramp.dwells(rng, self.repeats, stopped)
        # Only the openings depend on the sequence, and their rates not on the force.
        model = Model(1, energies=conditions.energies, attempt_rate=conditions.attempt_rate)
        stack = DwellStack(
            openings[None], times[None], model, average=False, weak_strong=self.weak_strong
        )
        calls = stack.calls(rng.integers(4, size=(1, len(truth)), dtype=np.uint8))
        wrong = calls != (truth >> 1 if self.weak_strong else truth)
        return Outcomes(wrong, moments(entropy(stack.probabilities)))


def _in_words(ramp: Ramp, repeats: int, seed: int) -> tuple[str, ...]:
    return (
        f"Each experiment: {counted(repeats, 'pull')} at {ramp.velocity:g} nm/s. Seed {seed}.",
        *pulling_in_words(ramp.tether.tweezers, ramp.tether.conditions),
    )


def pull_study(
    sequence: str,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    velocity: float = 100.0,
    repeats: int = 1,
    samples: int = 200,
    seed: int | None = None,
    *,
    weak_strong: bool = False,
    executor: Executor | None = None,
    progress: ProgressCallback | None = None,
) -> ErrorStudy:
    """Measure how well `sequence` is read from pulls in which every step of the fork is seen.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap and the handles.
    conditions : Conditions, optional
        By default, those of the paper.
    velocity : float
        Of the trap, in nm/s.
    repeats : int
        The pulls that are pooled in one experiment.
    samples : int
        The number of independent experiments.
    seed : int, optional
        The same seed gives the same numbers.
    weak_strong : bool
        Call only W (A or T) against S (C or G).
    executor : concurrent.futures.Executor, optional
        Where the samples are computed. The default is a thread per core.
    progress : callable, optional
        As in `error_study`.

    Returns
    -------
    ErrorStudy
        The error of each base, its correlations and its entropy, with standard errors.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> study = uz.pull_study(uz.lambda_phage()[:100], tweezers, velocity=1000, samples=20, seed=1)
    >>> 0.02 < study.error < 0.3
    True
    """
    ramp = Ramp.checked(sequence, tweezers, conditions, velocity)
    pulls = _Pulls(sequence, ramp, _checks.repeats(repeats), bool(weak_strong), _checks.seed(seed))
    ramp.check_steps(pulls.repeats)
    return tallied(pulls, check_study_size(pulls, samples, executor), executor, progress)


def pull_forecast(
    sequence: str,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    velocity: float = 100.0,
    repeats: int = 1,
    *,
    weak_strong: bool = False,
    samples: int | None = None,
    seed: int | None = 0,
) -> Forecast:
    """Foretell what `pull_study` would measure, from how often each bond is expected to open.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap and the handles.
    conditions : Conditions, optional
        By default, those of the paper.
    velocity : float
        Of the trap, in nm/s.
    repeats : int
        The pulls that are pooled in one experiment.
    weak_strong : bool
        Call only W (A or T) against S (C or G).
    samples : int, optional
        The number of draws.
    seed : int, optional
        The same seed gives the same numbers.

    Returns
    -------
    Forecast
        εᵢ, χ, Rc in pulls, and the instrument time.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> uz.pull_forecast(uz.lambda_phage()[:450], tweezers, velocity=100).error < 0.05
    True
    """
    ramp = Ramp.checked(sequence, tweezers, conditions, velocity)
    repeats, openings = _checks.repeats(repeats), ramp.mean_openings()
    information = Information.of_openings(openings)
    table = np.asarray(ramp.tether.conditions.energies)
    source = GaussianExperiment(
        sequence,
        energies=ramp.energies,
        table=table,
        information=information,
        repeats=repeats,
        weak_strong=bool(weak_strong),
        seed=_checks.seed(seed),
    )
    decay = partial(gaussian_decay_constants, encode(sequence), table, information, weak_strong)
    doubts = few_unzippings(math.ceil(repeats * np.median(openings)), "openings of a typical bond")
    expected = drawn(
        source,
        lambda tally: Forecast(source, tally, decay, doubts, repeats * ramp.seconds),
        samples,
    )
    expected._about = _in_words(ramp, repeats, source.seed)
    return expected
