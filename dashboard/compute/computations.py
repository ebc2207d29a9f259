"""What the views ask of the library. Each job names only the settings that it depends on."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import FORCE_RANGE, Setup

TARGET_ERROR = 0.01
PATH_STEPS = 10**7
MAP_FORCES = np.arange(FORCE_RANGE[0], FORCE_RANGE[1] + 0.25, 0.5)
# At a finite Δt each force needs a Fisher matrix of its own.
SAMPLED_MAP_FORCES = np.arange(14.0, 28.5, 1)
_BASES_FOR_A_FIRST_LOOK = 4000


def study(setup: Setup, *, two_way: bool = False) -> Job:
    return Job(_study, budget.for_study(setup, two_way=two_way), two_way)


def _study(report: OnProgress, setup: Setup, two_way: bool) -> uz.ErrorStudy:
    run, first = partial(uz.error_study, **vars(setup), two_way=two_way), None
    if setup.jump_range and setup.samples > 1:
        # The window decoder is partly Python, so its first sample comes sooner on its own.
        first = run(samples=1, progress=lambda _: report(uz.Progress(0.0)))
        report(uz.Progress(0.0, first))
    elif setup.dt:
        # The forecast comes first, and needs the cores for a moment.
        with suppress(ValueError):
            forecast(setup, two_way=two_way).result(report)
    return run(progress=lambda now: report(uz.Progress(now.fraction, now.partial or first)))


def optional(job_of: Callable[..., Job], setup: Setup, **options: Any) -> Job:
    """Past a limit the result is the reason, as text, and the forecast stands alone."""
    try:
        return job_of(setup, **options)
    except ValueError as error:
        return Job(_refusal, f"Nothing is simulated: {error}.")


def _refusal(_: OnProgress, reason: str) -> str:
    return reason


def given(result: Any) -> Any:
    """The result of an optional job, or None while there is none."""
    return None if isinstance(result, str) else result


def forecast(setup: Setup, *, two_way: bool = False) -> Job:
    return Job(_forecast, _foretold(setup), two_way)


def _foretold(setup: Setup) -> Setup:
    """Without what a forecast does not depend on."""
    return replace(setup, samples=0, seed=0, method=None, jump_range=None)


def forecast_of(setup: Setup, **options: Any) -> uz.Forecast:
    options = vars(_foretold(setup)) | {"samples": None} | options
    return uz.forecast(**options)


def _forecast(report: OnProgress, setup: Setup, two_way: bool) -> uz.Forecast:
    def unless_rough(progress: uz.Progress) -> None:
        ready = progress.partial.samples * len(setup.sequence) >= _BASES_FOR_A_FIRST_LOOK
        report(progress if ready else uz.Progress(progress.fraction))

    # At ideal bandwidth the draws are over in an instant, and partial results would delay them.
    return forecast_of(setup, two_way=two_way, progress=unless_rough if setup.dt else None)


def left_out(setup: Setup) -> Job:
    return Job(_left_out, replace(_foretold(setup), repeats=1, sigma=0), setup.jump_range)


def _left_out(_: OnProgress, setup: Setup, jump_range: int) -> float:
    moves = uz.sample_jumps(setup.sequence, setup.model, dt=setup.dt or 0, repeats=10**6, seed=0)
    return moves.share_beyond(jump_range)


def hardest_base(setup: Setup) -> Job:
    return Job(_hardest_base, setup.sequence, setup.model, setup.weak_strong)


def _hardest_base(
    report: OnProgress, sequence: str, model: uz.Model, weak_strong: bool
) -> tuple[float, int]:
    """The R that brings every base to TARGET_ERROR, and the index of the last to get there."""
    repeats = uz.theory.required_repeats(
        sequence, model, error=TARGET_ERROR, weak_strong=weak_strong
    )
    errors = uz.theory.error_estimate(
        sequence, model, repeats=int(min(repeats, 10**12)), weak_strong=weak_strong
    )
    return repeats, int(errors.argmax())


def landscape(setup: Setup) -> Job:
    return Job(_landscape, setup.sequence, setup.model)


def _landscape(_: OnProgress, sequence: str, model: uz.Model) -> tuple[np.ndarray, np.ndarray]:
    return uz.landscape(sequence, model), uz.theory.log_mean_openings(sequence, model)


def fork_path(setup: Setup) -> Job:
    return Job(_fork_path, setup.sequence, setup.model, setup.seed)


def _fork_path(_: OnProgress, sequence: str, model: uz.Model, seed: int) -> uz.ForkPath:
    return uz.fork_path(sequence, model, steps=PATH_STEPS, seed=seed)


def one_read(setup: Setup) -> Job:
    budget.seconds_per_sample(setup)
    return Job(_one_read, replace(setup, samples=1))


def _one_read(report: OnProgress, setup: Setup) -> uz.Decoding:
    if setup.dt:
        with suppress(ValueError):
            forecast(setup).result(report)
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


def decay_constants(setup: Setup, *, two_way: bool = False) -> Job:
    return Job(_decay_constants, _at_any_repeats(setup), two_way)


def high_force_decay(setup: Setup) -> Job:
    return decay_constants(replace(setup, model=replace(setup.model, force=math.inf), dt=None))


def _at_any_repeats(setup: Setup) -> Setup:
    return replace(_foretold(setup), repeats=2, sigma=setup.sigma if setup.dt else 0)


def _decay_constants(_: OnProgress, setup: Setup, two_way: bool) -> np.ndarray:
    if setup.dt:
        return forecast_of(setup, two_way=two_way, samples=1).decay_constants
    return uz.theory.decay_constants(
        setup.sequence, setup.model, two_way=two_way, weak_strong=setup.weak_strong
    )


def map_forces(setup: Setup) -> np.ndarray:
    return SAMPLED_MAP_FORCES if setup.dt else MAP_FORCES


def decay_map(setup: Setup) -> Job:
    any_force = replace(setup.model, force=FORCE_RANGE[0])
    return Job(_decay_map, replace(_at_any_repeats(setup), model=any_force))


def _decay_map(report: OnProgress, setup: Setup) -> np.ndarray:
    """Rc with a row for each force: NaN where it is yet to come, or the molecule never opens."""
    forces = map_forces(setup)
    rows = np.full((len(forces), len(setup.sequence)), np.nan, np.float32)
    for index, force in enumerate(forces):
        report(uz.Progress(index / len(forces), rows.copy() if setup.dt else None))
        with suppress(ValueError):
            at_force = replace(setup, model=replace(setup.model, force=force))
            rows[index] = _decay_constants(report, at_force, False)
    return rows


def rival(setup: Setup, base: int) -> Job:
    return Job(_rival, setup.sequence, setup.model, base, setup.weak_strong)


def _rival(
    _: OnProgress, sequence: str, model: uz.Model, base: int, weak_strong: bool
) -> uz.theory.Rival:
    return uz.theory.rival(sequence, model, base, weak_strong=weak_strong)
