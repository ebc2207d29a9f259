"""Unzippings as an instrument records them."""

import math

import numpy as np
from scipy.special import logsumexp

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._kernels import kernel
from unzip_core.constant_force.simulation.hairpin import transition_matrix
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.hairpin_states import States
from unzip_core.model.landscape import Landscape, directions, log_openings_from
from unzip_core.model.propagator import Propagator, check_propagator_size

MAX_TRACE_SAMPLES = 2 * 10**8
_MAX_RUNS = 10**6
_BLOCK = 2**16
_HOPPING_MOVES = 10**5


def simulate(
    sequence: str | Hairpin,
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

    A `Hairpin` folds again, so it hops until the time is up. Its positions are its extension in
    units of ``trace.extension_per_base``, since the loop and the helix's width count too.

    Parameters
    ----------
    sequence : str or Hairpin
        The bases, 5′ to 3′, from the end that opens first; or a hairpin.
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
        ``length=None`` if it is one-way and no run reached the end. A hairpin is followed for
        100,000 intervals by default.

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
    >>> uz.simulate(uz.Hairpin(sequence[:20], "TTTT"), model, dt=1e-4, duration=2, seed=1)
    <Trace of 1 runs, 20,001 samples, Δt = 0.0001 s>
    """
    check_model(model)
    dt, repeats = _checks.dt(dt), _checks.repeats(repeats)
    noise = _checks.sigma(sigma), _checks.noise_floor(noise_floor)
    moves = _checks.moves(duration, dt)
    rng = np.random.default_rng(_checks.seed(seed))
    if states := Landscape.of(sequence, model.conditions).states:
        if two_way:
            raise ValueError("a hairpin opens from one end only, so two_way must be False")
        moves = moves or _HOPPING_MOVES
        return _draw_hopping(rng, states, model, dt, repeats, noise=noise, moves=moves)
    sequence = str(sequence)
    expected_samples(sequence, model, dt, repeats, moves)
    return draw_trace(
        rng, sequence, model, dt, repeats=repeats, two_way=two_way, noise=noise, moves=moves
    )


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
    *,
    repeats: int,
    two_way: bool,
    noise: tuple[float, float],
    moves: int | None = None,
) -> Trace:
    (path_stream, noise_stream), (sigma, noise_floor) = rng.spawn(2), noise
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


def _draw_hopping(
    rng: np.random.Generator,
    hairpin: States,
    model: Model,
    dt: float,
    repeats: int,
    *,
    noise: tuple[float, float],
    moves: int,
) -> Trace:
    sigma, noise_floor = noise
    _checks.number("the force on a hairpin", model.force, 0.01, 1000, "pN")
    if repeats * (moves + 1) > MAX_TRACE_SAMPLES or repeats > _MAX_RUNS:
        raise ValueError(
            f"this trace would have {repeats:,} runs and {repeats * (moves + 1):,} samples, and "
            f"the limits are {_MAX_RUNS:,} and {MAX_TRACE_SAMPLES:,}; take fewer runs, a longer "
            "Δt or a shorter duration"
        )
    path_stream, noise_stream = rng.spawn(2)
    step = transition_matrix(hairpin, model.force, dt)
    targets = np.argsort(-step, axis=1, kind="stable")
    thresholds = np.cumsum(np.take_along_axis(step, targets, axis=1), axis=1)
    thresholds /= thresholds[:, -1:]
    # A path ends at the last row, so that row is one that no move leads to.
    slots = np.pad(targets - np.arange(len(step))[:, None], ((0, 1), (0, 0)))
    levels = hairpin.extensions(model.force) / model.extension_per_base
    spreads = np.sqrt(sigma**2 * hairpin.nucleotides / 2 + noise_floor**2)
    runs = []
    for _ in range(repeats):
        run = np.zeros(moves + 1)
        _sample_path(path_stream, thresholds, slots, 0, 0, run[1:])
        states = run.astype(np.int16)
        run = levels[states]
        if sigma or noise_floor:
            run += spreads[states] * noise_stream.standard_normal(len(run))
        runs.append(read_only(run))
    return Trace(runs, dt=dt, extension_per_base=model.extension_per_base)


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
