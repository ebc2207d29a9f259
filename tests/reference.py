"""Slow, obvious versions of the kernels, and the statistics to compare against them."""

import itertools
import math

import numpy as np
from hmmlearn.hmm import GaussianHMM
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.linalg import expm
from scipy.special import xlogy

import unzip_core as uz

LAMBDA = uz.lambda_phage()


def sequences(shortest=2, longest=30):
    return st.text("ATCG", min_size=shortest, max_size=longest)


def all_sequences(length):
    return ["".join(bases) for bases in itertools.product("ATCG", repeat=length)]


def opening_rates(sequence, model):
    steps = (sequence[k : k + 2] for k in range(len(sequence) - 1))
    return np.array([model.attempt_rate * math.exp(-model.energies[step]) for step in steps])


def generator(sequence, model):
    """H[i, j] is the rate of the move i -> j. The last position absorbs."""
    rates = np.diag(opening_rates(sequence, model), 1)
    for position in range(1, len(sequence) - 1):
        rates[position, position - 1] = model.closing_rate
    return rates - np.diag(rates.sum(axis=1))


def mean_times(sequence, model):
    """The mean time at each position in a complete unzipping, from the fundamental matrix."""
    return np.linalg.inv(-generator(sequence, model)[:-1, :-1])[0]


def gillespie(sequence, model, rng):
    """Yield (position, wait, whether it then opens) for one complete unzipping."""
    rates = opening_rates(sequence, model)
    position = 0
    while position < len(rates):
        leaving = rates[position] + (model.closing_rate if position else 0)
        opens = rng.random() < rates[position] / leaving
        yield position, rng.exponential(1 / leaving), opens
        position += 1 if opens else -1


def plain_walk(sequence, model, rng):
    openings, times = np.zeros((2, len(sequence) - 1))
    for position, wait, opens in gillespie(sequence, model, rng):
        openings[position] += opens
        times[position] += wait
    return uz.Dwells(openings, times)


def dwell_log_likelihood(dwells, sequence, model):
    rates = opening_rates(sequence, model)
    terms = zip(dwells.openings, dwells.times, rates, strict=True)
    return sum(u * math.log(rate) - rate * t for u, t, rate in terms)


def letter_weights(candidates, scores, combine):
    """Normalised `combine` (max or sum) of e^score over the candidates with each letter."""
    weights = np.exp(np.asarray(scores) - np.max(scores))
    letters = np.array([list(candidate) for candidate in candidates])
    table = np.array(
        [[combine(weights[column == base]) for base in "ATCG"] for column in letters.T]
    )
    return table / table.sum(axis=1, keepdims=True)


def error_rate(called, truth):
    return np.mean([a != b for a, b in zip(called, truth, strict=True)])


def assert_mean(samples, expected, sigmas=4.5):
    """The column means agree with `expected` within their standard errors."""
    samples = np.asarray(samples, dtype=float)
    tolerance = sigmas * samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    np.testing.assert_array_less(
        np.abs(samples.mean(axis=0) - expected), tolerance + 1e-9 * np.abs(expected) + 1e-300
    )


def sampled_walk(sequence, model, dt, rng, moves=None):
    """The positions of one Gillespie walk at the times 0, dt, 2·dt, …"""
    positions, time = [], 0.0
    for position, wait, _ in gillespie(sequence, model, rng):
        time += wait
        positions += [position] * (math.ceil(time / dt) - len(positions))
        if moves is not None and len(positions) > moves:
            return positions[: moves + 1]
    return [*positions, len(sequence) - 1]


def count_moves(positions, length):
    counts = np.zeros((length, length))
    np.add.at(counts, (positions[:-1], positions[1:]), 1)
    return counts


def propagator(sequence, model, dt):
    return expm(generator(sequence, model) * dt)


def jump_log_likelihood(jumps, sequence, model):
    ways = [(jumps.counts, sequence), (jumps.reverse_counts, uz.reverse_complement(sequence))]
    return sum(
        xlogy(counts.toarray(), propagator(met, model, jumps.dt)).sum()
        for counts, met in ways
        if counts is not None
    )


def hidden_fork(sequence, model, dt, sigma, noise_floor):
    """The joint decoder's HMM, in hmmlearn."""
    states = np.arange(len(sequence))
    chain = GaussianHMM(len(states), init_params="", params="t", n_iter=1, implementation="scaling")
    chain.startprob_ = np.full(len(states), 1 / len(states))
    step = np.maximum(propagator(sequence, model, dt), 0)
    chain.transmat_ = step / step.sum(axis=1, keepdims=True)
    chain.means_ = states[:, None].astype(float)
    chain.covars_ = (sigma**2 * states + noise_floor**2)[:, None]
    return chain


def tether_states(sequence, tweezers, conditions, distance):
    """The force and the elastic energy of every position, by root finding and quadrature."""
    kT, strands = conditions.kT, conditions.elasticity
    z = 1 - np.geomspace(1 - 1e-9, 2e-3, 60_001)
    force = kT / tweezers.persistence_length * (0.25 / (1 - z) ** 2 - 0.25 + z)
    closed = tweezers.handles * tweezers.rise * (z + force / tweezers.stretch_modulus)
    closed += force / tweezers.stiffness
    u = np.maximum(force * strands.kuhn_length / kT, 1e-5)
    per_base = 2 * strands.nucleotide_length * (1 / np.tanh(u) - 1 / u)
    per_base *= 1 + force / (strands.stretch_modulus or np.inf)
    works = [cumulative_trapezoid(each, force, initial=0) for each in (closed, per_base)]
    positions = np.arange(len(sequence))
    forces = np.interp(positions, ((distance - closed) / per_base)[::-1], force[::-1])
    closed_work, base_work = (CubicSpline(force, work)(forces) for work in works)
    return forces, (forces * distance - closed_work - positions * base_work) / kT


def equilibrium(sequence, tweezers, conditions, distance):
    """The mean force, its spread and the mean position, summed over all positions."""
    forces, elastic = tether_states(sequence, tweezers, conditions, distance)
    energy = elastic + np.append(0, np.cumsum(conditions.bond_energies(sequence)))
    chances = np.exp(energy.min() - energy)
    chances /= chances.sum()
    mean = chances @ forces
    return mean, np.sqrt(chances @ (forces - mean) ** 2), chances @ np.arange(len(sequence))
