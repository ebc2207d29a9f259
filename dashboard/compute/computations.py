"""What the views ask of the library. Each job names only the settings that it depends on."""

from dataclasses import replace
from typing import Any

import numpy as np

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import FORCE_RANGE, Setup

TARGET_ERROR = 0.01
PATH_STEPS = 10**7
MAP_FORCES = np.arange(FORCE_RANGE[0], FORCE_RANGE[1] + 0.25, 0.5)


def study(setup: Setup, *, two_way: bool = False) -> Job:
    return Job(_study, budget.for_study(setup, two_way=two_way), two_way)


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
    budget.seconds_per_sample(setup)
    return Job(_one_read, replace(setup, samples=1))


def _one_read(report: Report, setup: Setup) -> uz.Decoding:
    molecule = setup.sequence, setup.model
    options: dict[str, Any] = {"repeats": setup.repeats, "seed": setup.seed}
    data: uz.Dwells | uz.Jumps | uz.Trace
    if not setup.dt:
        data = uz.sample_dwells(*molecule, sigma=setup.sigma, **options)
    elif setup.sigma:
        data = uz.simulate(*molecule, dt=setup.dt, sigma=setup.sigma, **options)
    else:
        data = uz.sample_jumps(*molecule, dt=setup.dt, **options)
    read = uz.decode(
        data,
        setup.model,
        method=setup.method,
        jump_range=setup.jump_range,
        sigma=setup.sigma,
        weak_strong=setup.weak_strong,
        progress=report,
    )
    # Computed here, and not later on the page's thread; that also lets go of the data.
    _ = read.confidence, read.entropy, read.paths, read.warnings
    return read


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
