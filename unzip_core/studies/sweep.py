"""Error studies over a grid of settings."""

import math
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any, Never

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._result import refuse_unknown
from unzip_core._result_table import ResultTable
from unzip_core._wording import counted
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.sequence import encode
from unzip_core.model.words import conditions_in_words
from unzip_core.progress import Progress, ProgressCallback
from unzip_core.studies.checkpoint import Checkpoint
from unzip_core.studies.error_study import check_study_size, error_study
from unzip_core.studies.experiment import Experiment

MAX_POINTS = 100_000


def error_sweep(
    sequence: str,
    model: Model,
    *,
    force: float | Iterable[float] | None = None,
    repeats: int | Iterable[int] = 1,
    dt: float | Iterable[float | None] | None = None,
    sigma: float | Iterable[float] = 0.0,
    samples: int = 1000,
    base: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
    two_way: bool = False,
    method: str | None = None,
    weak_strong: bool = False,
    steps: int | None = None,
    jump_range: int | None = None,
    noise_floor: float = 0.0,
    assumed: Model | None = None,
    **options: Never,
) -> pd.DataFrame:
    """Run `error_study` at every combination of force, repeats, dt and sigma.

    Every point uses the same seed, so each row equals the study at its settings. All points are
    checked against the limits before the first one runs.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    force, repeats, dt, sigma : a value or an iterable of values
        The default force is the model's. A dt of None or 0 is ideal bandwidth.
    samples : int
        The number of simulated experiments.
    base : int, optional
        Report εᵢ of the base at this index, counted from 0, in place of ε.
    seed : int, optional
        The same seed gives the same numbers.
    executor : concurrent.futures.Executor, optional
        Where the samples are computed. The default is a thread per core.
    checkpoint : path, optional
        Each finished point is saved in this file, and the points found there are not run again.
    progress : callable, optional
        Receives a `Progress` whose ``partial`` is the table of the finished points.
    two_way, method, weak_strong, steps, jump_range, noise_floor, assumed : optional
        As in `error_study`.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    pandas.DataFrame
        A row per point, with the columns force, repeats, dt, sigma, samples, error and error_se.
        ``attrs["seed"]`` is the seed, also when none was given.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> table = uz.error_sweep(sequence, model, repeats=[30, 60], base=26, samples=4000, seed=1)
    >>> table["error"].round(2).tolist()
    [0.02, 0.0]
    """
    refuse_unknown(options)
    check_model(model)
    shared: dict[str, Any] = {"two_way": two_way, "steps": steps, "noise_floor": noise_floor}
    shared |= {"method": method, "weak_strong": weak_strong, "jump_range": jump_range}
    shared["assumed"] = assumed
    if base is not None:
        base = _checks.whole_number("base", base, 0, len(encode(sequence)) - 1)
    axes = {
        "force": model.force if force is None else force,
        "repeats": repeats,
        "dt": dt,
        "sigma": sigma,
    }
    values = [_axis(name, given) for name, given in axes.items()]
    _checks.whole_number("the number of points", math.prod(map(len, values)), 1, MAX_POINTS)
    points = []
    for at_force, count, interval, noise in product(*values):
        settings: dict[str, Any] = shared | {
            "repeats": count,
            "dt": interval or None,
            "sigma": noise,
        }
        # The window decoder has no part at ideal bandwidth.
        settings |= {"jump_range": None} if not interval and len(values[2]) > 1 else {}
        experiment = Experiment.checked(sequence, replace(model, force=at_force), **settings)
        samples = check_study_size(experiment, samples, executor)
        point = {
            "force": experiment.model.force,
            "repeats": experiment.repeats,
            "dt": experiment.dt or 0.0,
            "sigma": experiment.method.sigma,
        }
        points.append((point, experiment.model, settings))

    saved = Checkpoint(checkpoint, (sequence, replace(model, force=0), samples, base, shared), seed)
    rows: list[dict[str, float]] = []
    table, warnings = None, dict[str, None]()

    def report(within_point: Progress) -> None:
        if progress:
            progress(Progress((len(rows) + within_point.fraction) / len(points), table))

    for point, point_model, settings in points:
        if (row := saved.find(point)) is None:
            study = error_study(
                sequence,
                point_model,
                samples=samples,
                seed=saved.seed,
                executor=executor,
                progress=report if progress else None,
                **settings,
            )
            row = point | {
                "samples": study.samples,
                "error": study.error if base is None else float(study.error_by_base[base]),
                "error_se": study.error_se if base is None else float(study.error_by_base_se[base]),
            }
            saved.add(row)
            warnings |= dict.fromkeys(study.warnings[:1])
        rows.append(row)
        table = pd.DataFrame(rows) if progress else None
    table = pd.DataFrame(rows)
    table.attrs["seed"] = saved.seed
    low, high = table["error"].min(), table["error"].max()
    span = f"{low:.2%}" if len(table) == 1 else f"from {low:.2%} to {high:.2%}"
    answer = (
        f"The error{'' if base is None else f' of base {base + 1:,}'} is {span}, at "
        f"{counted(len(table), 'setting')} with {counted(samples, 'simulated experiment')} each."
    )
    return ResultTable.of(
        table,
        "sweep",
        [answer],
        warnings=warnings,
        conditions=[conditions_in_words(model.conditions), f"Seed {saved.seed}."],
        units={"force": "pN", "dt": "s"},
    )


def _axis(name: str, values: Any) -> list[Any]:
    axis = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    if not axis:
        raise ValueError(f"{name} must hold at least one value")
    return axis
