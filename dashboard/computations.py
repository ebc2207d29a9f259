"""What the views ask of the library. Each job names only the settings that it depends on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.jobs import Job, Report
from dashboard.settings import FORCE_RANGE, Setup

MAX_STUDY_BASES = 5 * 10**8
TARGET_ERROR = 0.01
PATH_STEPS = 10**7
MAP_FORCES = np.arange(FORCE_RANGE[0], FORCE_RANGE[1] + 0.25, 0.5)

_SWEEP_REPEATS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_SWEEP_FORCES = (5, 10, 13, 15, 16, 17, 18, 20, 23, 27, 33, 40, 60)
# ε is a mean over bases as well as samples, so a long molecule needs few samples a point.
_SWEEP_BASES_PER_POINT = 10**6


def study(setup: Setup, *, two_way: bool = False) -> Job:
    if setup.samples * len(setup.sequence) > MAX_STUDY_BASES:
        raise ValueError(
            f"the dashboard takes up to {MAX_STUDY_BASES // len(setup.sequence):,} samples of "
            f"{len(setup.sequence):,} bases; lower the samples or the length"
        )
    return Job(_study, setup, two_way)


def _study(report: Report, setup: Setup, two_way: bool) -> uz.ErrorStudy:
    return uz.error_study(**vars(setup), two_way=two_way, progress=report)


def estimate(setup: Setup) -> Job:
    return Job(_estimate, setup.sequence, setup.model, setup.repeats, setup.weak_strong)


def _estimate(
    _: Report, sequence: str, model: uz.Model, repeats: int, weak_strong: bool
) -> np.ndarray:
    return uz.theory.error_estimate(sequence, model, repeats=repeats, weak_strong=weak_strong)


def hardest_base(setup: Setup) -> Job:
    return Job(_hardest_base, setup.sequence, setup.model, setup.weak_strong)


def _hardest_base(
    report: Report, sequence: str, model: uz.Model, weak_strong: bool
) -> tuple[float, int]:
    """The R that brings every base to TARGET_ERROR, and the index of the last to get there."""
    repeats = uz.theory.required_repeats(
        sequence, model, error=TARGET_ERROR, weak_strong=weak_strong
    )
    errors = _estimate(report, sequence, model, int(min(repeats, 10**12)), weak_strong)
    return repeats, int(errors.argmax())


def landscape(setup: Setup) -> Job:
    return Job(_landscape, setup.sequence, setup.model)


def _landscape(_: Report, sequence: str, model: uz.Model) -> tuple[np.ndarray, np.ndarray]:
    return uz.landscape(sequence, model), uz.theory.log_mean_openings(sequence, model)


def fork_path(setup: Setup) -> Job:
    return Job(_fork_path, setup.sequence, setup.model, setup.seed)


def _fork_path(_: Report, sequence: str, model: uz.Model, seed: int) -> uz.ForkPath:
    return uz.fork_path(sequence, model, steps=PATH_STEPS, seed=seed)


def one_read(setup: Setup) -> Job:
    return Job(_one_read, replace(setup, samples=1))


def _one_read(report: Report, setup: Setup) -> uz.Decoding:
    data = uz.sample_dwells(setup.sequence, setup.model, repeats=setup.repeats, seed=setup.seed)
    read = uz.decode(data, setup.model, method=setup.method, weak_strong=setup.weak_strong)
    _ = read.confidence, read.entropy  # Computed here, and not later on the page's thread.
    return read


def sweep_over_repeats(setup: Setup) -> Job:
    return Job(_sweep, _for_sweep(setup, repeats=1), (setup.model.force,), _SWEEP_REPEATS)


def sweep_over_force(setup: Setup) -> Job:
    any_force = replace(setup.model, force=FORCE_RANGE[0])
    return Job(_sweep, _for_sweep(setup, model=any_force), _SWEEP_FORCES, (setup.repeats,))


def _for_sweep(setup: Setup, **changes: Any) -> Setup:
    samples = min(setup.samples, _SWEEP_BASES_PER_POINT // len(setup.sequence))
    return replace(setup, samples=samples, **changes)


def _sweep(
    report: Report, setup: Setup, forces: tuple[float, ...], repeats: tuple[int, ...]
) -> pd.DataFrame:
    theory = []
    for force in forces:
        model = replace(setup.model, force=force)
        for count in repeats:
            report(uz.Progress(0.0))
            theory.append(_estimate(report, setup.sequence, model, count, setup.weak_strong).mean())

    def with_theory(table: pd.DataFrame | None) -> pd.DataFrame | None:
        return None if table is None else table.assign(theory=theory[: len(table)])

    grid: dict[str, Any] = {"force": forces, "repeats": repeats}
    table = uz.error_sweep(
        **vars(setup) | grid,
        progress=lambda step: report(uz.Progress(step.fraction, with_theory(step.partial))),
    )
    return with_theory(table)


def decay_constants(setup: Setup, *, force: float | None = None, two_way: bool = False) -> Job:
    model = setup.model if force is None else replace(setup.model, force=force)
    return Job(_decay_constants, setup.sequence, model, two_way, setup.weak_strong)


def _decay_constants(
    _: Report, sequence: str, model: uz.Model, two_way: bool, weak_strong: bool
) -> np.ndarray:
    return uz.theory.decay_constants(sequence, model, two_way=two_way, weak_strong=weak_strong)


def decay_map(setup: Setup) -> Job:
    any_force = replace(setup.model, force=FORCE_RANGE[0])
    return Job(_decay_map, setup.sequence, any_force, setup.weak_strong)


def _decay_map(report: Report, sequence: str, model: uz.Model, weak_strong: bool) -> np.ndarray:
    """Rc with a row for each of MAP_FORCES."""
    rows = np.empty((len(MAP_FORCES), len(sequence)), np.float32)
    for index, force in enumerate(MAP_FORCES):
        report(uz.Progress(index / len(MAP_FORCES)))
        rows[index] = _decay_constants(
            report, sequence, replace(model, force=force), False, weak_strong
        )
    return rows


def rival(setup: Setup, base: int) -> Job:
    return Job(_rival, setup.sequence, setup.model, base, setup.weak_strong)


def _rival(
    _: Report, sequence: str, model: uz.Model, base: int, weak_strong: bool
) -> uz.theory.Rival:
    return uz.theory.rival(sequence, model, base, weak_strong=weak_strong)
