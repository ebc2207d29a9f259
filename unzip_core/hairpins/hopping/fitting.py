"""The likeliest parameters of a model of levels, and their errors. The signal spans about 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from unzip_core._arrays import Floats
from unzip_core.hairpins.hopping.frames import Frames
from unzip_core.hairpins.hopping.levels import Levels, Score, off_diagonal, score

LEAST_SPREAD = 0.01
_ROUNDS, _STEPS, _TRIAL_STEPS = 6, 25, 5
# In standard errors.
_TOLERANCE = 0.05
# The exposure, the memory and the lag are known to about this much without any data.
_VAGUE = 0.5
# More outliers than this would stand in for brief dwells.
_MOST_STRAYS = 1e-3


@dataclass(frozen=True, eq=False)
class Fit:
    model: Levels
    frames: Frames
    score: Score

    @classmethod
    def at(cls, model: Levels, frames: Frames) -> "Fit":
        return cls(model, frames, score(model, frames))

    @cached_property
    def path(self) -> np.ndarray:
        """The likeliest state at each frame."""
        return self.score.chances.argmax(axis=1).astype(np.int8)

    @cached_property
    def times(self) -> Floats:
        """The frames spent in each state."""
        return np.ones(len(self.frames)) @ self.score.chances

    @property
    def visits(self) -> Floats:
        return self.times / self.model.stays

    @cached_property
    def scales(self) -> Floats:
        """Roughly the errors that the parameters would have if the path were known."""
        model, times = self.model, self.times + 1
        hops = self.visits.sum() * min(model.contrasts.mean(), 100) if len(model) > 1 else 0
        information = (
            times * ((1 - model.memory) / model.spreads) ** 2,
            2 * times,
            4 * np.repeat(times, len(model) - 1),
            np.array([hops / 50, times.sum() + hops, hops, times.sum()]) + _VAGUE**-2,
        )
        return np.concatenate(information) ** -0.5


def improved(fit: Fit, steps: int | None = None, instrument: bool = True) -> Fit:
    """By L-BFGS: so many `steps`, or until it settles. The states come back in rising order."""
    for _ in range(1 if steps else _ROUNDS):
        before, fit = fit, _climbed(fit, steps or _STEPS, instrument)
        if fit.score.log_likelihood - before.score.log_likelihood < 1 or _is_settled(fit):
            break
    in_order = (np.diff(fit.model.means) >= 0).all()
    return fit if in_order else Fit.at(fit.model.in_order(), fit.frames)


def best_start(starts: Iterable[Levels], frames: Frames, instrument: bool = True) -> Fit:
    """The one that leads after a few steps."""
    trials = (improved(Fit.at(start, frames), _TRIAL_STEPS, instrument) for start in starts)
    return max(trials, key=lambda fit: fit.score.log_likelihood)


def extended(part: Fit, frames: Frames) -> tuple[Fit, Floats]:
    """The fit to all frames from that to a part, and the covariance of `Levels.vector`.

    The part's curvature, scaled up, serves for Newton's steps and for the errors.
    """
    relative = _relative_covariance(part)
    fit = part if len(part.frames) == len(frames) else Fit.at(part.model, frames)
    for _ in range(0 if fit is part else _STEPS):
        step = fit.scales * (relative @ (fit.scales * fit.score.gradient))
        vector = np.clip(fit.model.vector + step, *_bounds(fit))
        if (vector - fit.model.vector) @ fit.score.gradient < 0.5:
            break
        before, fit = fit, Fit.at(fit.model.at(vector), frames)
        if not fit.score.log_likelihood > before.score.log_likelihood:
            fit = improved(before)
            break
    return fit, relative * np.outer(fit.scales, fit.scales)


def _bounds(fit: Fit, instrument: bool = True) -> tuple[Floats, Floats]:
    count, reach = len(fit.model), fit.frames.reach
    sizes = [count, count, off_diagonal(count).sum(), 1, 1, 1, 1]
    # With far more memory than the noise has, a random walk would stand in for the states.
    memory = np.clip(fit.frames.noise_memory + 0.3, 0.5, 0.9)
    lower = np.repeat([-reach, np.log(LEAST_SPREAD), -2, 0, -0.5, -1, -(_MOST_STRAYS**0.5)], sizes)
    upper = np.repeat([reach, 0, 2, 1, memory, 0.5, _MOST_STRAYS**0.5], sizes)
    if not instrument:
        lower[-4:] = upper[-4:] = fit.model.vector[-4:]
    if not fit.frames.before.any():
        lower[-3] = upper[-3] = 0
    return lower, upper


def _is_settled(fit: Fit) -> bool:
    vector, scales = fit.model.vector, fit.scales
    moved = np.clip(vector + scales**2 * fit.score.gradient, *_bounds(fit)) - vector
    return bool(abs(moved / scales).max() < 2 * _TOLERANCE)


def _climbed(fit: Fit, steps: int, instrument: bool) -> Fit:
    scales, (lower, upper) = fit.scales, _bounds(fit, instrument)
    if not np.allclose(inside := np.clip(fit.model.vector, lower, upper), fit.model.vector):
        fit = Fit.at(fit.model.at(inside), fit.frames)
    best = fit
    start = fit.model.vector / scales

    def cost(scaled: Floats) -> tuple[float, Floats]:
        nonlocal best
        vector = scaled * scales
        tried = fit if np.array_equal(scaled, start) else Fit.at(fit.model.at(vector), fit.frames)
        best = max(best, tried, key=lambda each: each.score.log_likelihood)
        return -tried.score.log_likelihood, -_gradient(tried, vector) * scales

    options = {"maxiter": steps, "maxfun": 2 * steps, "gtol": _TOLERANCE, "ftol": 0, "maxcor": 25}
    bounds = np.transpose([lower, upper]) / scales[:, None]
    minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best


def _gradient(fit: Fit, vector: Floats) -> Floats:
    """By `vector`, in which a root may be negative."""
    return np.where(vector * fit.model.vector < 0, -1, 1) * fit.score.gradient


def _relative_covariance(fit: Fit) -> Floats:
    """From the likelihood's curvature, in units of `scales`. A parameter at its bound is fixed."""
    vector, scales, (lower, upper) = fit.model.vector, fit.scales, _bounds(fit)
    free = np.flatnonzero((vector > lower + 1e-9) & (vector < upper - 1e-9))
    # The levels and the rates keep an error, wherever they lie.
    count = len(fit.model)
    free = np.union1d(free, np.r_[:count, 2 * count : len(vector) - 4])
    curvature = np.empty((len(free), len(free)))
    for row, index in enumerate(free):
        shifted, step = vector.copy(), 0.1 if vector[index] < upper[index] / 2 else -0.1
        shifted[index] += step * scales[index]
        slope = _gradient(Fit.at(fit.model.at(shifted), fit.frames), shifted)
        curvature[row] = ((fit.score.gradient - slope) * scales / step)[free]
    prior = np.where(free >= len(vector) - 4, scales[free] / _VAGUE, 0) ** 2
    sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2 + np.diag(prior))
    covariance = np.zeros((len(vector), len(vector)))
    covariance[np.ix_(free, free)] = axes / np.maximum(abs(sizes), 1e-6) @ axes.T
    return covariance
