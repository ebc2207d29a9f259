"""The ten energies and the attempt rate, from unzippings of a known molecule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.inference.decode import check_span, fit_problems
from unzip_core.inference.decoder import Data, Decoder, check_data
from unzip_core.inference.joint import furthest_position, joint_seconds
from unzip_core.inference.jump_decoder import UNSEEN_BONDS, capped, decoding_seconds, within_reach
from unzip_core.inference.jump_likelihood import JumpLikelihood
from unzip_core.inference.trace_likelihood import TraceLikelihood
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
from unzip_core.model.energies import EnergyTable
from unzip_core.model.jumps import ways_of
from unzip_core.model.sequence import BASES, encode, reverse_complement
from unzip_core.model.trace import Trace
from unzip_core.progress import ProgressCallback, Report, reporter

STEPS = ("AA", "AC", "AG", "AT", "CA", "CC", "CG", "GA", "GC", "TA")
_STEP_OF = np.array(
    [
        [STEPS.index(a + b if a + b in STEPS else reverse_complement(a + b)) for b in BASES]
        for a in BASES
    ]
)
# In k_BT. A prior this wide only holds in place what the data say nothing about.
_PRIOR_WIDTH = 3.0
_UNCONSTRAINED = 0.25
_ROUNDS = 40
_NUDGE = 1e-4

# From the ten energies and ln r to ln L and its gradient.
_Objective = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` found.

    Attributes
    ----------
    model : Model
        The fitted model, for decoding other molecules.
    table : pandas.DataFrame
        A row for each of the ten steps: step, energy, energy_se (in k_BT), bonds (of that step in
        the molecule) and constrained (whether the error is below 0.25 k_BT).
    attempt_rate_se : float
        The standard error of r, in s⁻¹; 0 if it was held fixed.
    warnings : tuple of str
    """

    model: Model
    table: pd.DataFrame
    attempt_rate_se: float
    warnings: tuple[str, ...]

    @property
    def energies_se(self) -> Floats:
        """The standard errors, laid out like ``np.asarray(model.energies)``."""
        return self.table["energy_se"].to_numpy()[_STEP_OF]

    @property
    def unconstrained(self) -> tuple[str, ...]:
        """The steps that the data do not pin down. One that never occurs keeps its first value."""
        return tuple(self.table["step"][~self.table["constrained"]])


def calibrate(
    data: Data,
    sequence: str,
    model: Model,
    *,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    progress: ProgressCallback | None = None,
) -> Calibration:
    """Fit the ten energies and the attempt rate by maximum likelihood, starting from `model`.

    The force fixes g_s, so the rate of closing gives r. `Dwells` show their closings only if the
    unzippings were complete and one-way; otherwise r is held, with a warning.

    Parameters
    ----------
    sigma, noise_floor : float
        The noise of a `Trace`, as in `decode`.
    """
    check_model(model)
    decoder = Decoder.choose(check_data(data), None, None, sigma, noise_floor, False)
    codes = encode(sequence)
    data = check_span(data, len(codes), decoder)
    steps, warnings = _STEP_OF[codes[:-1], codes[1:]], []
    table = np.asarray(model.energies)
    start = np.append(
        [table[step == _STEP_OF].mean() for step in range(10)], math.log(model.attempt_rate)
    )
    free = 11
    if isinstance(data, Dwells):
        objective, closings_known = _of_dwells(data, steps, model)
        if not closings_known:
            free = 10
            warnings.append(
                "These are not complete one-way unzippings at this force, "
                "so the attempt rate was held fixed."
            )
    else:
        objective = _of_samples(data, steps, model, decoder)
    best, covariance, converged = _maximise(objective, start, free, reporter(progress))

    errors = np.sqrt(np.diag(covariance))
    fitted = _model_at(best, model)
    rows = {
        "step": STEPS,
        "energy": best[:10],
        "energy_se": errors[:10],
        "bonds": np.bincount(steps, minlength=10),
    }
    result = pd.DataFrame(rows | {"constrained": errors[:10] < _UNCONSTRAINED})
    if loose := ", ".join(result["step"][~result["constrained"]]):
        warnings.append(f"The data do not constrain the steps {loose}.")
    if errors[10] >= _UNCONSTRAINED:
        warnings.append(
            "The data do not constrain the attempt rate; "
            "the fork closes more often at a lower force."
        )
    if not converged:
        warnings.append("The fit did not converge.")
    warnings += fit_problems(data, sequence, fitted, decoder)
    return Calibration(fitted, result, float(errors[10] * fitted.attempt_rate), tuple(warnings))


def _model_at(parameters: Floats, model: Model) -> Model:
    if parameters[:10].mean() <= 0 or abs(parameters[:10]).max() > 15:
        raise ValueError(
            "the fit runs to energies that no DNA has; check the sequence, the force and the units"
        )
    return replace(
        model, energies=EnergyTable(parameters[_STEP_OF]), attempt_rate=math.exp(parameters[10])
    )


def _of_dwells(dwells: Dwells, steps: np.ndarray, model: Model) -> tuple[_Objective, bool]:
    # As for sampled moves, counts beyond 10¹⁰ would only add rounding errors.
    weights = 1 / np.maximum(dwells.openings / 1e10, 1)
    openings, times, steps = (
        dwells.openings * weights,
        dwells.times * weights,
        steps[: dwells.length - 1],
    )
    # Every opening beyond one per unzipping undoes a closing, made from the next position.
    closings = np.maximum(dwells.openings[:-1] - dwells.openings.min(), 0) * weights[:-1]
    exposure = dwells.times[1:] * weights[:-1] * math.exp(-model.stretching_energy)
    expected = exposure * closings.sum() / max(exposure.sum(), 1e-300)
    scatter = ((closings - expected) ** 2 / (expected + 1)).sum()
    known = bool(
        dwells.openings.min() > 0
        and scatter < 2 * len(closings) + 10 * math.sqrt(len(closings)) + 10
    )
    closed, exposed = (closings.sum(), exposure.sum()) if known else (0.0, 0.0)

    def objective(parameters: Floats) -> tuple[float, Floats]:
        log_rates, attempt_rate = parameters[10] - parameters[steps], math.exp(parameters[10])
        surplus = openings - np.exp(log_rates) * times
        value = (
            (openings * (log_rates - 1) + surplus).sum()
            + closed * parameters[10]
            - attempt_rate * exposed
        )
        return value, np.append(
            -np.bincount(steps, surplus, 10), surplus.sum() + closed - attempt_rate * exposed
        )

    return objective, known


def _of_samples(data: Data, steps: np.ndarray, model: Model, decoder: Decoder) -> _Objective:
    assert not isinstance(data, Dwells)
    noise = decoder.sigma, decoder.noise_floor
    seen = (
        (data.length or furthest_position(data) + UNSEEN_BONDS)
        if isinstance(data, Trace)
        else data.counts.shape[0]
    )
    steps = steps[
        : len(within_reach(np.full(len(steps), np.mean(model.energies)), seen, model, data.dt))
    ]
    if isinstance(data, Trace):
        joint_seconds(model, data.dt, len(steps), 1, 2 * data.samples, *noise)
    else:
        decoding_seconds(model, data.dt, len(steps), None, 1)
        counted = [(order, capped(counts)) for order, counts in ways_of(data)]

    def objective(parameters: Floats) -> tuple[float, Floats]:
        trial, energies = _model_at(parameters, model), parameters[steps]
        if isinstance(data, Trace):
            smoothed = TraceLikelihood(data, trial, *noise).smooth(energies)
            moves = JumpLikelihood(smoothed.moves, data.dt, trial)
            value = smoothed.scores.sum()
        else:
            moves = JumpLikelihood(counted, data.dt, trial)
            value = moves.by_bond(energies).sum()
        by_energy, by_closing = moves.gradient(energies)
        return value, np.append(np.bincount(steps, by_energy, 10), by_closing - by_energy.sum())

    return objective


def _maximise(
    objective: _Objective, start: Floats, free: int, report: Report
) -> tuple[Floats, Floats, bool]:
    """Newton's method on the first `free` parameters. Returns their covariance too."""
    calls = 0

    def posterior(parameters: Floats) -> tuple[float, Floats]:
        nonlocal calls
        calls += 1
        report(1 - 0.98**calls)
        value, gradient = objective(parameters)
        pull = (parameters - start) / _PRIOR_WIDTH**2
        return float(value - pull @ (parameters - start) / 2), (gradient - pull)[:free]

    best, covariance = start, np.zeros((11, 11))
    value, gradient = posterior(best)
    for _ in range(_ROUNDS):
        nudged = [posterior(best + _NUDGE * np.eye(11)[index])[1] for index in range(free)]
        curvature = (gradient - np.array(nudged)) / _NUDGE
        sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
        # Far from the optimum the surface may curve upwards; the step still goes uphill.
        covariance[:free, :free] = (
            directions / np.maximum(abs(sizes), _PRIOR_WIDTH**-2) @ directions.T
        )
        step = covariance[:, :free] @ gradient
        if step[:free] @ gradient < 0.01:
            return best + step, covariance, True
        step /= max(1, abs(step).max() / 0.7)
        for _ in range(10):
            trial_value, trial_gradient = posterior(best + step)
            if trial_value > value - 1e-12 * abs(value):
                best, value, gradient = best + step, trial_value, trial_gradient
                break
            step /= 2
        else:
            return best, covariance, bool(step[:free] @ gradient < 1e-3)
    return best, covariance, False
