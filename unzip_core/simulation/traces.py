"""Unzippings as an instrument records them."""

import math

import numpy as np
from scipy.special import logsumexp

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._kernels import kernel
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import directions, log_openings_from
from unzip_core.model.propagator import Propagator, check_propagator_size

MAX_TRACE_SAMPLES = 2 * 10**8
_MAX_RUNS = 10**6
_BLOCK = 2**16


def simulate(
    sequence: str,
    model: Model,
    *,
    dt: float,
    repeats: int = 1,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    seed: int | None = None,
    two_way: bool = False,
    duration: float | None = None,
) -> Trace:
    """Record `repeats` unzippings, each sampled every `dt` seconds from the closed state on.

    A complete run ends with its first sample of the open molecule. The fork's path depends on
    the seed but not on the noise, so the same call without noise gives the true positions.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    dt : float
        The time between samples, in seconds.
    repeats : int
        R, the number of unzippings that are pooled.
    sigma : float
        The strands' fluctuation: at position i a sample has the variance σ²·i, in bp².
    noise_floor : float
        The instrument's own noise, as a standard deviation in bp.
    seed : int, optional
        The same seed gives the same numbers.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.
    duration : float, optional
        Stop each unzipping after this many seconds, if it is not complete by then. The trace has
        ``length=None`` if it is one-way and no run reached the end.

    Returns
    -------
    Trace
        The apparent number of open bonds, sample by sample.

    Raises
    ------
    ValueError
        If more than 2·10⁸ samples are to be expected. `sample_jumps` has no such limit.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> trace = uz.simulate(sequence[:20], model, repeats=5, dt=1e-5, seed=1)
    >>> len(trace.runs), float(trace.runs[0][-1])
    (5, 19.0)
    """
    check_model(model)
    dt, repeats = _checks.dt(dt), _checks.repeats(repeats)
    noise = _checks.sigma(sigma), _checks.noise_floor(noise_floor)
    moves = _checks.moves(duration, dt)
    expected_samples(sequence, model, dt, repeats, moves)
    rng = np.random.default_rng(_checks.seed(seed))
    return draw_trace(rng, sequence, model, dt, repeats, two_way, *noise, moves)


def expected_samples(
    sequence: str, model: Model, dt: float, repeats: int, moves: int | None = None
) -> float:
    """Return about how many samples a trace has, and refuse one that is too large."""
    energies = model.bond_energies(sequence)
    log_time = logsumexp(log_openings_from(slice(None), energies, model) + energies)
    log_moves = min(log_time - math.log(model.attempt_rate * dt), math.log(moves or math.inf))
    log_samples = math.log(repeats) + np.logaddexp(log_moves, math.log(2))
    if log_samples > math.log(MAX_TRACE_SAMPLES) or repeats > _MAX_RUNS:
        raise ValueError(
            f"this trace would have {repeats:,} runs and about {_checks.power_of_ten(log_samples)} "
            f"samples, and the limits are {_MAX_RUNS:,} and {MAX_TRACE_SAMPLES:,}; take fewer "
            "unzippings, a longer Δt, a higher force or a shorter region"
        )
    check_propagator_size(model.opening_rates(sequence), model.closing_rate, dt)
    return math.exp(log_samples)


def draw_trace(
    rng: np.random.Generator,
    sequence: str,
    model: Model,
    dt: float,
    repeats: int,
    two_way: bool,
    sigma: float,
    noise_floor: float,
    moves: int | None = None,
) -> Trace:
    path_stream, noise_stream = rng.spawn(2)
    rates, end = model.opening_rates(sequence), len(sequence) - 1
    buffer, end_seen = np.empty(_BLOCK), two_way
    runs: list[list[Floats]] = [[], []]
    for way, (order, count) in enumerate(directions(repeats, two_way)):
        step = Propagator(rates[order], model.closing_rate, dt).matrix
        # The likeliest moves first, so that the search through a row is short.
        slots = np.argsort(-step.values, axis=1, kind="stable")
        thresholds = np.cumsum(np.take_along_axis(step.values, slots, axis=1), axis=1)
        thresholds /= thresholds[:, -1:]
        for _ in range(count):
            blocks, left = [np.zeros(1)], moves or 2**62
            while left and blocks[-1][-1] < end:
                taken = _sample_path(
                    path_stream, thresholds, slots, step.below, int(blocks[-1][-1]), buffer[:left]
                )
                blocks.append(buffer[:taken].copy())
                left -= taken
            run = np.concatenate(blocks)
            end_seen |= run[-1] == end
            if sigma or noise_floor:
                run += np.sqrt(sigma**2 * run + noise_floor**2) * noise_stream.standard_normal(
                    len(run)
                )
            runs[way].append(read_only(run))
    return Trace(runs[0], dt=dt, length=len(sequence) if end_seen else None, reverse_runs=runs[1])


@kernel()
def _sample_path(
    rng: np.random.Generator,
    thresholds: Floats,
    slots: np.ndarray,
    below: int,
    position: int,
    path: Floats,
) -> int:
    for sample in range(len(path)):
        draw, rank = rng.random(), 0
        while thresholds[position, rank] <= draw:
            rank += 1
        position += slots[position, rank] - below
        path[sample] = position
        if position == len(slots) - 1:
            return sample + 1
    return len(path)
