"""What it costs to decode with rates that are off."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Never

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._result import refuse_unknown
from unzip_core._result_table import ResultTable
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.energies import EnergyTable
from unzip_core.progress import Progress, ProgressCallback, reporter
from unzip_core.studies.error_study import error_study
from unzip_core.studies.experiment import Experiment

_TABLES = 6


def mismatch_sweep(
    sequence: str,
    model: Model,
    *,
    mismatches: Iterable[float] = (0, 0.02, 0.05, 0.1, 0.2, 0.4),
    samples: int = 120,
    seed: int | None = None,
    progress: ProgressCallback | None = None,
    repeats: int = 1,
    two_way: bool = False,
    method: str | None = None,
    weak_strong: bool = False,
    steps: int | None = None,
    dt: float | None = None,
    jump_range: int | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    executor: Executor | None = None,
    **options: Never,
) -> pd.DataFrame:
    """Simulate with `model`, and decode with rates whose logarithm is off by each mismatch.

    For the kind "attempt rate" all rates are off together, too high or too low. For "energies" each
    step is off by itself, in six random patterns of signs.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    mismatches : iterable of float
        The errors in the natural logarithm of the rates.
    samples : int
        The number of simulated experiments.
    seed : int, optional
        The same seed gives the same numbers.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.
    repeats, two_way, method, weak_strong, steps, dt, jump_range, sigma, noise_floor : optional
        The experiment and its decoding, as in `error_study`.
    executor : Executor, optional
        As in `error_study`.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    pandas.DataFrame
        With the columns kind, mismatch, error and error_se.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> table = uz.mismatch_sweep(sequence, model, mismatches=[0, 0.2], repeats=200, seed=1)
    >>> table["error"].round(1).tolist()
    [0.0, 0.0, 0.4, 0.4]
    """
    refuse_unknown(options)
    check_model(model)
    chosen: dict[str, Any] = {"repeats": repeats, "two_way": two_way, "steps": steps, "dt": dt}
    chosen |= {"sigma": sigma, "noise_floor": noise_floor}
    chosen |= {"method": method, "weak_strong": weak_strong, "jump_range": jump_range}
    seed, samples = _checks.seed(seed), _checks.whole_number("samples", samples, 1, 10**9)
    signs = np.triu(np.random.default_rng(seed).choice([-1, 1], (_TABLES, 4, 4)))
    # Swapping the columns of complements turns a symmetric matrix into one that both strands share.
    signs = (signs + np.triu(signs, 1).swapaxes(1, 2))[:, :, [1, 0, 3, 2]]
    points = []
    for size in (_checks.number("mismatch", value, 0, 2) for value in mismatches):
        rates = [
            replace(model, attempt_rate=model.attempt_rate * math.exp(sign * size))
            for sign in (-1, 1)
        ]
        tables = [
            replace(model, energies=EnergyTable(np.asarray(model.energies) + size * sign))
            for sign in signs
        ]
        points += [("attempt rate", size, rates), ("energies", size, tables)]
    rows: list[tuple[str, float, float, float]] = []

    def heartbeat(_within_study: Progress) -> None:
        reporter(progress)(len(rows) / len(points))

    for kind, size, assumed in points:
        studies = []
        for index, each in enumerate(assumed):
            share = max(samples // len(assumed), 2)
            studies.append(
                error_study(
                    sequence,
                    model,
                    assumed=each,
                    samples=share,
                    seed=seed + index,
                    progress=heartbeat,
                    executor=executor,
                    **chosen,
                )
            )
        errors = [study.error for study in studies]
        within = math.hypot(*(study.error_se for study in studies)) / len(studies)
        between = np.std(errors, ddof=1) / math.sqrt(len(errors)) if kind == "energies" else 0.0
        rows.append((kind, size, float(np.mean(errors)), float(max(within, between))))
    table = pd.DataFrame(rows, columns=["kind", "mismatch", "error", "error_se"])
    answer = [
        f"With {'all rates' if kind == 'attempt rate' else 'each step'} off by up to "
        f"{own['mismatch'].max():g} in ln(rate), {own['error'].min():.2%} to "
        f"{own['error'].max():.2%} of the bases are misread."
        for kind, own in table.groupby("kind")
    ]
    about = Experiment.checked(sequence, model, seed=seed, **chosen).in_words()
    return ResultTable.of(table, "mismatch", answer, conditions=about)
