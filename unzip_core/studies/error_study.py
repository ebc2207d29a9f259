"""Simulate an experiment many times, read each one back, and count the errors."""

import time
from concurrent.futures import Executor
from contextlib import closing
from copy import deepcopy
from typing import Never

from unzip_core import _checks
from unzip_core._result import refuse_unknown
from unzip_core.model.constant_force import Model
from unzip_core.progress import Progress, ProgressCallback
from unzip_core.studies.experiment import Experiment, Simulation
from unzip_core.studies.result import ErrorStudy
from unzip_core.studies.tally import Tally

MAX_SAMPLES = 10**9
_MAX_CORE_HOURS = 8
_SECONDS_BETWEEN_REPORTS = 0.1


def error_study(
    sequence: str,
    model: Model,
    *,
    repeats: int = 1,
    samples: int = 1000,
    seed: int | None = None,
    two_way: bool = False,
    method: str | None = None,
    weak_strong: bool = False,
    steps: int | None = None,
    dt: float | None = None,
    jump_range: int | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    assumed: Model | None = None,
    executor: Executor | None = None,
    progress: ProgressCallback | None = None,
) -> ErrorStudy:
    """Measure how well `sequence` is read from `repeats` unzippings.

    Equally likely sequences are chosen between at random, so AAAA, which gives the same data
    as TTTT, has ε = ½. Memory does not grow with `samples`.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the unzippings pooled in one experiment.
    samples : int
        The number of independent experiments.
    seed : int, optional
        The same seed gives the same numbers, on any executor.
    two_way : bool
        Open half of the unzippings from the far end.
    method : str, optional
        The decoder, as in `decode`.
    weak_strong : bool
        Call only W (A or T) against S (C or G).
    steps : int, optional
        Stop each unzipping after this many moves, as the paper does. By default they are complete.
    dt : float, optional
        The time between samples of the fork, in seconds. By default the bandwidth is ideal.
    jump_range : int, optional
        J, in bases, for the paper's window decoder.
    sigma, noise_floor : float
        Noise, as in `simulate`. The decoder is told of it.
    assumed : Model, optional
        The model that the decoder believes in, if that is not the true one.
    executor : concurrent.futures.Executor, optional
        Where the samples are computed. The default is a thread per core.
    progress : callable, optional
        Receives a `Progress` after the first chunk of samples and about ten times a second from
        then on. Its ``partial`` is the study so far. Raise from it to stop.

    Returns
    -------
    ErrorStudy
        The error of each base, its correlations and its entropy, with standard errors.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the errors and their correlations.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> study = uz.error_study(sequence, model, repeats=40, samples=200, seed=1)
    >>> round(study.error, 2)
    0.06
    """
    experiment = Experiment.checked(
        sequence,
        model,
        repeats=repeats,
        seed=seed,
        two_way=two_way,
        method=method,
        weak_strong=weak_strong,
        steps=steps,
        dt=dt,
        jump_range=jump_range,
        sigma=sigma,
        noise_floor=noise_floor,
        assumed=assumed,
    )
    return tallied(experiment, check_study_size(experiment, samples, executor), executor, progress)


def tallied(
    experiment: Simulation,
    samples: int,
    executor: Executor | None,
    progress: ProgressCallback | None,
) -> ErrorStudy:
    tally = Tally(len(experiment.sequence))
    partial: ErrorStudy | None = None
    next_report = done = 0.0

    def report(under_way: float = 0.0) -> None:
        nonlocal partial, next_report, done
        if progress and (partial is None or time.monotonic() >= next_report):
            if tally.samples > (partial.samples if partial else 0):
                partial = ErrorStudy(experiment, deepcopy(tally))
            done = max(done, tally.samples + under_way)
            progress(Progress(done / samples, partial))
            next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    with closing(experiment.outcomes(samples, executor, report)) as chunks:
        for outcomes in chunks:
            tally.add(outcomes)
            report()
    study = ErrorStudy(experiment, tally)
    study._about = experiment.in_words()
    return study


def seconds_per_sample(
    sequence: str,
    model: Model,
    *,
    repeats: int = 1,
    seed: int | None = None,
    two_way: bool = False,
    method: str | None = None,
    weak_strong: bool = False,
    steps: int | None = None,
    dt: float | None = None,
    jump_range: int | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    assumed: Model | None = None,
    **options: Never,
) -> float:
    """Estimate how long one sample of `error_study` takes, before starting it.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′.
    model : Model
        The force and the conditions.
    repeats, seed, two_way, method, weak_strong, steps, dt, jump_range : optional
        The experiment and its decoding, as in `error_study`.
    sigma, noise_floor, assumed : optional
        The noise, and the model that the decoder assumes, as in `error_study`.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    float
        Seconds on one core, to within a factor of a few.

    Raises
    ------
    ValueError
        If such a sample is past a limit. The message says what to change.

    Examples
    --------
    >>> uz.seconds_per_sample(uz.lambda_phage()[:450], uz.Model(17.4), repeats=40) < 0.001
    True
    """
    refuse_unknown(options)
    return Experiment.checked(
        sequence,
        model,
        repeats=repeats,
        seed=seed,
        two_way=two_way,
        method=method,
        weak_strong=weak_strong,
        steps=steps,
        dt=dt,
        jump_range=jump_range,
        sigma=sigma,
        noise_floor=noise_floor,
        assumed=assumed,
    ).seconds_per_sample()


def check_study_size(experiment: Simulation, samples: int, executor: Executor | None) -> int:
    samples = _checks.whole_number("samples", samples, 1, MAX_SAMPLES)
    hours = samples * experiment.seconds_per_sample() / 3600
    if hours > _MAX_CORE_HOURS * (1 if executor is None else 100):
        raise ValueError(
            f"{samples:,} such samples would take about {hours:,.0f} hours of one core, and the "
            f"limit is {_MAX_CORE_HOURS}, or 100 times that on an executor; take fewer samples"
        )
    return samples
