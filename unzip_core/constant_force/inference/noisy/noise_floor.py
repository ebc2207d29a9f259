"""The instrument's own noise, from the samples of the closed molecule."""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.constant_force.inference.instrument import EXACT, corrected
from unzip_core.constant_force.inference.noisy.anchors import anchored, at_position, edge_samples
from unzip_core.data.trace import Trace, is_whole

TYPICAL_SIGMA = 0.22
_FEWEST_SAMPLES = 20
_BINS, _EM_ROUNDS = 120, 300


def estimate_noise(
    trace: Trace, *, sigma: float | None = None, noise_floor: float | None = None
) -> tuple[float, float]:
    """Return σ and the noise floor in bp, to pass to `decode`.

    What is given comes first, and then what the trace's files state, if they agree. Otherwise
    whole-numbered positions are taken as free of noise, and others have the σ = 0.22 of DNA near
    16 pN. The floor is fitted to the samples near zero: only noise takes one below the closed
    molecule. Where many runs start closed, their first samples correct the zero.

    Parameters
    ----------
    trace : Trace
        In bp, with 0 for the closed molecule.
    sigma : float, optional
        The strands' noise, if it is known.
    noise_floor : float, optional
        The instrument's noise in bp, if it is known.

    Returns
    -------
    sigma : float
        The strands' noise.
    noise_floor : float
        The instrument's, in bp.

    Examples
    --------
    >>> sequence, noise = uz.lambda_phage()[:20], {"sigma": 0.22, "noise_floor": 0.5}
    >>> trace = uz.simulate(sequence, uz.Model(17.4), repeats=20, dt=1e-5, seed=1, **noise)
    >>> [round(value, 1) for value in uz.estimate_noise(trace)]
    [0.2, 0.5]
    """
    if not isinstance(trace, Trace):
        raise TypeError(f"trace must be a Trace, got {type(trace).__name__}")
    sigma = _stated(trace, "sigma") if sigma is None else sigma
    noise_floor = _stated(trace, "noise_floor") if noise_floor is None else noise_floor
    samples = _some_samples(trace)
    whole = is_whole(samples)
    sigma = (0.0 if whole else TYPICAL_SIGMA) if sigma is None else _checks.sigma(sigma)
    if whole or noise_floor is not None:
        return sigma, _checks.noise_floor(noise_floor or 0.0)
    if (line := _line_of_starts(trace)) is not None:
        samples = _some_samples(corrected(trace, line))
    below = -samples[samples < 0]
    if np.count_nonzero(abs(samples) < 1e-3) > 3 * len(below):
        return sigma, 0.0
    if len(below) < _FEWEST_SAMPLES:
        raise ValueError(
            f"only {len(below)} samples lie below zero, "
            "too few to estimate the noise floor from the "
            "closed molecule; give the noise floor, or check the zero"
        )
    rough = float(np.median(below)) / 0.674
    edges = np.linspace(-5 * rough, 3 * rough, _BINS + 1)
    counts = np.histogram(samples, edges)[0]
    # The fork may stand anywhere from zero on; how often is fitted too.
    positions = np.arange(0, 6 * rough + 2, max(1, int(rough / 4)))

    def misfit(log_floor: float) -> float:
        widths = np.sqrt(sigma**2 * positions + math.exp(2 * log_floor))
        shapes = np.diff(ndtr((edges[:, None] - positions) / widths), axis=0) + 1e-12
        shapes /= shapes.sum(axis=0)
        weights = np.full(len(positions), 1 / len(positions))
        for _ in range(_EM_ROUNDS):
            weights *= (counts / (shapes @ weights)) @ shapes / counts.sum()
        return -float(counts @ np.log(shapes @ weights))

    best = minimize_scalar(
        misfit, bounds=(math.log(rough / 1.5), math.log(rough * 3)), method="bounded"
    )
    return sigma, math.exp(best.x)


def _stated(trace: Trace, name: str) -> float | None:
    values = [value for setting, value in trace._noise if setting == name]
    return values[0] if len(values) == 1 else None


def _some_samples(trace: Trace) -> Floats:
    stride = max(trace.samples // 2_000_000, 1)
    samples = np.concatenate([run[::stride] for run in (*trace.runs, *trace.reverse_runs)])
    return samples[~np.isnan(samples)]


def _line_of_starts(trace: Trace) -> Floats | None:
    """The zero and the drift, if the runs' first samples scatter evenly about another line."""
    (first, _), (times, _) = edge_samples(trace)
    kept = at_position(first, 0, (0, 1))
    if kept.sum() < max(_FEWEST_SAMPLES, len(first) / 2):
        return None
    scatter = first[kept] - np.polyval(np.polyfit(times[kept], first[kept], 1), times[kept])
    spread = max(float(scatter.std()), 1e-4)
    # Forks that had already set off would lengthen the upper tail.
    if np.mean((scatter / spread) ** 3) > 3 * math.sqrt(6 / len(scatter)):
        return None
    line = anchored(Trace([*trace.runs, *trace.reverse_runs], dt=trace.dt), (0, spread))
    return line.values if line.differ_from(EXACT) and abs(line.values[0]) < 1.5 else None
