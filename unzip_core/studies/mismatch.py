"""What it costs to decode with rates that are off."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.energies import EnergyTable
from unzip_core.progress import Progress, ProgressCallback, reporter
from unzip_core.studies.error_study import error_study

_TABLES = 6


def mismatch_sweep(
    sequence: str,
    model: Model,
    *,
    mismatches: Iterable[float] = (0, 0.02, 0.05, 0.1, 0.2, 0.4),
    samples: int = 120,
    seed: int | None = None,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Simulate with `model`, and decode with rates whose logarithm is off by each mismatch.

    For the kind "attempt rate" all rates are off together, too high or too low. For "energies" each
    step is off by itself, in six random patterns of signs. `options` go to `error_study`.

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
    **options
        Passed on to `error_study`.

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
    check_model(model)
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
                    **options,
                )
            )
        errors = [study.error for study in studies]
        within = math.hypot(*(study.error_se for study in studies)) / len(studies)
        between = np.std(errors, ddof=1) / math.sqrt(len(errors)) if kind == "energies" else 0.0
        rows.append((kind, size, float(np.mean(errors)), float(max(within, between))))
    return pd.DataFrame(rows, columns=["kind", "mismatch", "error", "error_se"])
