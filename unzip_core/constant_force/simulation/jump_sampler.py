"""Exact counts of sampled moves, drawn without walking."""

import math

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._kernels import kernel
from unzip_core.data.jumps import Jumps
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import directions, log_openings_from
from unzip_core.model.propagator import CUTOFF, LOWEST_CUTOFF, Propagator, check_propagator_size

# Past this variance the skew is below 10⁻⁴, and the exact samplers start to lose digits.
_GAUSSIAN_VARIANCE = 1e9
_MAX_SQUARING_WORK = 3 * 10**8
_MAX_STRIDES = 10**5


def sample_jumps(
    sequence: str,
    model: Model,
    *,
    dt: float,
    repeats: int = 1,
    seed: int | None = None,
    two_way: bool = False,
    duration: float | None = None,
) -> Jumps:
    """Draw the pooled moves of `repeats` unzippings that are sampled every `dt` seconds.

    The result has the distribution of ``simulate(...).jumps()``, but its cost depends neither on
    R nor on how long the unzippings take.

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
    seed : int, optional
        The same seed gives the same numbers.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.
    duration : float, optional
        Stop each unzipping after this many seconds, if it is not complete by then. The cost grows
        with its logarithm. As in `walk`, one-way data then reach as far as the fork was seen.

    Returns
    -------
    Jumps
        The counts of the moves between samples.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> uz.sample_jumps(sequence, model, dt=1e-5, repeats=100, seed=1).counts.shape
    (60, 60)
    """
    check_model(model)
    dt, repeats = _checks.dt(dt), _checks.repeats(repeats)
    rng = np.random.default_rng(_checks.seed(seed))
    moves = _checks.moves(duration, dt)
    return draw_jumps(rng, sequence, model, dt, repeats=repeats, two_way=two_way, moves=moves)


def check_jump_sampling(sequence: str, model: Model, dt: float, two_way: bool) -> None:
    check_propagator_size(model.opening_rates(sequence), model.closing_rate, dt)
    for order, _ in directions(2, two_way):
        _cutoff(order, model.bond_energies(sequence), model)


def draw_jumps(
    rng: np.random.Generator,
    sequence: str,
    model: Model,
    dt: float,
    *,
    repeats: int,
    two_way: bool,
    moves: int | None = None,
) -> Jumps:
    energies, counts = model.bond_energies(sequence), []
    for order, count in directions(repeats, two_way):
        met = _reachable(energies[order], model, dt * moves, count) if moves else energies[order]
        rates = model.attempt_rate * np.exp(-met)
        check_propagator_size(rates, model.closing_rate, dt)
        cutoff = CUTOFF / moves if moves else _cutoff(order, energies, model)
        step = Propagator(rates, model.closing_rate, dt, cutoff).matrix
        if moves:
            drawn = _draw_timed(rng, step, count, moves, cutoff)
        else:
            values = _draw_complete(rng, step.values, step.values.copy(), step.below, float(count))
            drawn = Band(values, step.below)
        counts.append(drawn.to_sparse())
    end_seen = two_way or counts[0].indices.max() == len(energies)
    return Jumps(
        counts[0],
        dt=dt,
        length=len(sequence) if end_seen else None,
        reverse_counts=counts[1] if len(counts) > 1 else None,
    )


def _cutoff(order: slice, energies: Floats, model: Model) -> float:
    """A fork that returns 10²⁰ times leaves its trap by a jump of probability 10⁻²⁰."""
    log_openings = log_openings_from(order, energies, model)
    cutoff = CUTOFF * math.exp(-log_openings.max())
    if cutoff < LOWEST_CUTOFF:
        raise ValueError(
            f"at {model.force:g} pN a bond opens {_checks.power_of_ten(log_openings.max())} times "
            "before the molecule comes apart, too often to count at a finite Δt; "
            "raise the force or take a shorter region"
        )
    return cutoff


def _reachable(energies: Floats, model: Model, duration: float, repeats: int) -> Floats:
    """The bonds up to the first that no fork reaches in time, for a barrier or for the distance."""
    attempts = duration * model.attempt_rate * math.exp(-energies.min())
    heights = np.cumsum(energies - min(model.stretching_energy, 1e3))
    barriers = heights - np.minimum.accumulate(np.minimum(heights, 0))
    too_high = barriers > math.log((1 + attempts) * repeats / CUTOFF)
    too_far = np.arange(len(energies)) > attempts + 12 * math.sqrt(attempts) + 40
    beyond = too_high | too_far
    return energies[: beyond.argmax() + 2] if beyond.any() else energies


def _draw_timed(
    rng: np.random.Generator, step: Band, repeats: int, moves: int, cutoff: float
) -> Band:
    """Draw moves of 2ⁿ samples, and halve them again and again at a random midpoint."""
    powers = [step]
    while 2 ** len(powers) <= moves and step.values.size * step.width <= _MAX_SQUARING_WORK:
        step = step.times(step, cutoff * 2 ** len(powers))
        powers.append(step)
    if moves >> (len(powers) - 1) > _MAX_STRIDES:
        raise ValueError(
            "the unzippings last too long to be followed on a molecule of this length; "
            "take a shorter duration or region, or complete unzippings"
        )
    forks = np.zeros(len(step.values))
    forks[0] = repeats
    counts = step.zeroed()
    for level, power in reversed(list(enumerate(powers))):
        if power is not step:
            halves = power.zeroed()
            _halve(rng, counts.values, counts.below, power.values, power.below, halves.values)
            counts = halves
        strides, moves = divmod(moves, 2**level)
        forks = _advance(rng, forks, power.values, power.below, strides, counts.values)
    counts.values[-1] = 0
    return counts


@kernel(inline="always")
def _poisson(rng: np.random.Generator, mean: float) -> float:
    if mean < _GAUSSIAN_VARIANCE:
        return float(rng.poisson(mean))
    return float(np.rint(mean + math.sqrt(mean) * rng.standard_normal()))


@kernel(error_model="numpy")
def _share_out(rng: np.random.Generator, count: float, weights: Floats) -> Floats:
    """A multinomial draw, for counts of any size."""
    shares = np.zeros(len(weights))
    for index in range(1, len(weights)):
        shares[index] = shares[index - 1] + weights[index - 1]
    # Last to first, each against the sum of those before it, so that nothing is subtracted.
    for index in range(len(weights) - 1, 0, -1):
        own, before, shares[index] = weights[index], shares[index], 0.0
        if count > 0 and own > 0:
            # The smaller share is the one drawn, so that it keeps its digits.
            rare = min(own, before) / (own + before)
            mean = count * rare
            if mean > _GAUSSIAN_VARIANCE:
                drawn = np.rint(mean + math.sqrt(mean * (1 - rare)) * rng.standard_normal())
            elif rare < 1e-7:
                drawn = min(float(rng.poisson(mean)), count)
            else:
                drawn = float(rng.binomial(int(count), rare))
            shares[index], count = (
                (drawn, count - drawn) if own < before else (count - drawn, drawn)
            )
    shares[0] = count
    return shares


@kernel(error_model="numpy")
def _draw_complete(
    rng: np.random.Generator, step: Floats, reduced: Floats, below: int, repeats: float
) -> Floats:
    """Kinetic path sampling: eliminate the positions in turn, then put them back.

    `reduced` starts as a copy of `step`. With the positions before k eliminated, its row and
    column k hold the chances of moves that may pass through those positions on the way.
    """
    size, width = step.shape
    above = width - 1 - below
    escape = np.zeros(size)
    for k in range(size - 1):
        for slot in range(below + 1, width):
            escape[k] += reduced[k, slot]
        for back in range(1, min(below, size - 1 - k) + 1):
            detour = reduced[k + back, below - back] / escape[k]
            for slot in range(below + 1, width):
                reduced[k + back, slot - back] += detour * reduced[k, slot]

    # First the moves that reach further than the fork has been.
    counts, arrivals = np.zeros((size, width)), np.zeros(size + above)
    arrivals[0] = repeats
    for k in range(size - 1):
        shares = _share_out(rng, arrivals[k], reduced[k, below + 1 :])
        for ahead in range(above):
            counts[k, below + 1 + ahead] = shares[ahead]
            arrivals[k + 1 + ahead] += shares[ahead]

    for k in range(size - 2, -1, -1):
        exits = 0.0
        for slot in range(below + 1, width):
            exits += counts[k, slot]
        if exits > _GAUSSIAN_VARIANCE:
            waiting = exits + math.sqrt(exits) * rng.standard_normal()
        else:
            waiting = rng.standard_gamma(exits)
        counts[k, below] = _poisson(rng, waiting * reduced[k, below] / escape[k])
        for offset in range(-min(below, size - 1 - k), above + 1):
            start, end = k + max(-offset, 0), k + max(offset, 0)
            if counts[start, below + offset] == 0:
                continue
            first = max(0, max(start - below, end - above))
            weights = np.zeros(k - first + 1)
            for via in range(first, k):
                there = reduced[start, below + via - start]
                weights[via - first] = there * (reduced[via, below + end - via] / escape[via])
            weights[-1] = step[start, below + offset]
            shares = _share_out(rng, counts[start, below + offset], weights)
            counts[start, below + offset] = shares[-1]
            for via in range(first, k):
                counts[start, below + via - start] += shares[via - first]
                counts[via, below + end - via] += shares[via - first]
    return counts


@kernel()
def _advance(
    rng: np.random.Generator, forks: Floats, step: Floats, below: int, strides: int, counts: Floats
) -> Floats:
    for _ in range(strides):
        moved = np.zeros(len(forks) + step.shape[1])
        for start in np.flatnonzero(forks[:-1]):
            shares = _share_out(rng, forks[start], step[start])
            counts[start] += shares
            moved[start : start + len(shares)] += shares
        forks = moved[below : below + len(forks)].copy()
    return forks


@kernel()
def _halve(
    rng: np.random.Generator,
    counts: Floats,
    counts_below: int,
    half: Floats,
    below: int,
    halves: Floats,
) -> None:
    size, above = len(half), half.shape[1] - 1 - below
    for start in range(size - 1):
        for slot in np.flatnonzero(counts[start]):
            end = start + slot - counts_below
            first = max(0, start - below, end - above)
            weights = np.empty(min(size - 1, start + above, end + below) - first + 1)
            for via in range(first, first + len(weights)):
                weights[via - first] = (
                    half[start, below + via - start] * half[via, below + end - via]
                )
            shares = _share_out(rng, counts[start, slot], weights)
            for via in range(first, first + len(weights)):
                halves[start, below + via - start] += shares[via - first]
                halves[via, below + end - via] += shares[via - first]
