"""Error studies over a grid of settings."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.sequence import encode
from unzip_core.progress import Progress, ProgressCallback
from unzip_core.studies.error_study import error_study


def error_sweep(
    sequence: str,
    model: Model,
    *,
    force: float | Iterable[float] | None = None,
    repeats: int | Iterable[int] = 1,
    base: int | None = None,
    seed: int | None = None,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Run `error_study` at every combination of the given forces and repeats.

    Every point uses the same seed, so each row equals the study at its settings.

    Parameters
    ----------
    force : float or iterable of float, optional
        In pN. The default is the model's.
    repeats : int or iterable of int
    base : int, optional
        Report εᵢ of the base at this index, counted from 0, in place of ε.
    progress : callable, optional
        Receives a `Progress` whose ``partial`` is the table of the finished points.
    **options
        Passed on to `error_study`, such as `samples` or `two_way`.

    Returns
    -------
    pandas.DataFrame
        A row per point, with the columns force, repeats, samples, error and error_se.
    """
    check_model(model)
    if base is not None:
        base = _checks.whole_number("base", base, 0, len(encode(sequence)) - 1)
    seed = _checks.seed(seed)
    forces = _axis("force", model.force if force is None else force)
    points = list(
        product(
            [replace(model, force=value) for value in forces],
            [_checks.repeats(value) for value in _axis("repeats", repeats)],
        )
    )
    rows: list[dict[str, float]] = []
    table = None

    def report(within_point: Progress) -> None:
        if progress:
            progress(Progress((len(rows) + within_point.fraction) / len(points), table))

    for point_model, point_repeats in points:
        study = error_study(
            sequence,
            point_model,
            repeats=point_repeats,
            seed=seed,
            progress=report if progress else None,
            **options,
        )
        rows.append(
            {
                "force": point_model.force,
                "repeats": point_repeats,
                "samples": study.samples,
                "error": study.error if base is None else study.error_by_base[base],
                "error_se": study.error_se if base is None else study.error_by_base_se[base],
            }
        )
        table = pd.DataFrame(rows)
    return table


def _axis(name: str, values: Any) -> list[Any]:
    axis = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    if not axis:
        raise ValueError(f"{name} must hold at least one value")
    return axis
