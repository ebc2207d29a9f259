"""Simulate an experiment many times, read each one back, and count the errors."""

import time
from concurrent.futures import Executor
from contextlib import closing
from copy import deepcopy

from unzip_core import _checks
from unzip_core.model.conditions import Model
from unzip_core.progress import Progress, ProgressCallback
from unzip_core.studies.chunks import read_chunks
from unzip_core.studies.experiment import Experiment
from unzip_core.studies.result import ErrorStudy
from unzip_core.studies.tally import Tally

MAX_SAMPLES = 10**9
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
    executor: Executor | None = None,
    progress: ProgressCallback | None = None,
) -> ErrorStudy:
    """Measure how well `sequence` is read from `repeats` unzippings.

    Equally likely sequences are chosen between at random, so AAAA, which gives the same data
    as TTTT, has ε = ½. Memory does not grow with `samples`.

    Parameters
    ----------
    repeats : int
        R, the unzippings pooled in one experiment.
    samples : int
        The number of independent experiments.
    seed : int, optional
        The same seed gives the same numbers, on any executor.
    two_way : bool
        Open half of the unzippings from the far end.
    method, weak_strong
        As in `decode`.
    steps : int, optional
        Stop each unzipping after this many moves, as the paper does. By default they are complete.
    executor : concurrent.futures.Executor, optional
        Where the samples are computed. The default is a shared pool with a thread per core.
    progress : callable, optional
        Receives a `Progress` after the first chunk of samples and about ten times a second from
        then on. Its ``partial`` is the study so far. Raise from it to stop.
    """
    samples = _checks.whole_number("samples", samples, 1, MAX_SAMPLES)
    experiment = Experiment(
        sequence=sequence,
        model=model,
        repeats=_checks.repeats(repeats),
        seed=_checks.seed(seed),
        two_way=two_way,
        method="viterbi" if method is None else method,
        weak_strong=weak_strong,
        steps=None if steps is None else _checks.whole_number("steps", steps, 1, 10**12),
    )
    experiment.check(samples)

    tally = Tally(len(sequence))
    partial, next_report = None, 0.0
    with closing(read_chunks(experiment, samples, executor)) as chunks:
        for reads in chunks:
            if reads is not None:
                tally.add(reads)
            if progress and (partial is None or time.monotonic() >= next_report):
                if tally.samples > (partial.samples if partial else 0):
                    partial = ErrorStudy(experiment, deepcopy(tally))
                progress(Progress(tally.samples / samples, partial))
                next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
    return ErrorStudy(experiment, tally)
