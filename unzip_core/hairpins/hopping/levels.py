"""A hidden Markov model of a signal that hops between a few levels, each with its own noise.

Runs lie end to end in one array, `first` marks where each begins, and NaN is a missing sample.
"""

import math
from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Bools, Floats
from unzip_core._kernels import kernel

_ITERATIONS, _TOLERANCE = 60, 2e-3
# No sample is less likely than e⁻³⁰⁰, so that the recursions never meet a zero.
_LOWEST_LOG = -300.0


@dataclass(frozen=True, eq=False)
class Levels:
    """The means and the noise of the states, and the chances to move between them in one sample.

    `correlation_time` is the number of samples that count as one independent reading.
    """

    means: Floats
    spreads: Floats
    transitions: Floats
    correlation_time: float = 1.0

    @property
    def stays(self) -> Floats:
        """The mean number of samples for which each state lasts."""
        return 1 / np.maximum(1 - np.diag(self.transitions), 1e-12)

    def contrast(self, low: int, high: int) -> float:
        """The squared signal-to-noise ratio of one sample, for telling two states apart."""
        noise = np.mean(self.spreads[[low, high]] ** 2) * self.correlation_time
        return float((self.means[high] - self.means[low]) ** 2 / noise)

    def log_emissions(self, values: Floats) -> Floats:
        logs = np.empty((len(values), len(self.means)))
        _emit(values, self.means, self.spreads, 1 / self.correlation_time, logs)
        return logs

    def path(self, values: Floats, first: Bools) -> np.ndarray:
        """The likeliest state at each sample, by Viterbi's algorithm."""
        states = np.empty(len(values), np.int8)
        _viterbi(self.log_emissions(values), first, np.log(self.transitions), states)
        return states


def fit_levels(values: Floats, first: Bools, means: Floats, least_spread: float) -> Levels:
    """Baum and Welch's iteration, from these means. The states come back in rising order."""
    count = len(means)
    spreads = np.full(count, max(np.ptp(means) / (2 * count), least_spread))
    levels = Levels(
        means, spreads, np.full((count, count), 0.01) + np.eye(count) * (1 - count / 100)
    )
    for _ in range(_ITERATIONS):
        before, levels = levels, _improved(levels, values, first, least_spread)
        shifts = (levels.means - before.means) / levels.spreads, np.log(levels.stays / before.stays)
        if np.abs(shifts).max() < _TOLERANCE:
            break
    order = np.argsort(levels.means)
    transitions = levels.transitions[np.ix_(order, order)]
    return Levels(levels.means[order], levels.spreads[order], transitions, levels.correlation_time)


def log_likelihood(emissions: Floats, first: Bools, transitions: Floats) -> float:
    return float(np.log(_filtered(emissions, first, transitions)[1]).sum())


def _filtered(emissions: Floats, first: Bools, transitions: Floats) -> tuple[Floats, Floats]:
    chances, scales = np.empty_like(emissions), np.empty(len(emissions))
    _forward(emissions, first, transitions, chances, scales)
    return chances, scales


def _improved(levels: Levels, values: Floats, first: Bools, least_spread: float) -> Levels:
    chances, _ = _filtered(np.exp(levels.log_emissions(values)), first, levels.transitions)
    moves = np.full_like(levels.transitions, 1e-6)
    _smooth(chances, first, levels.transitions, moves, np.empty(len(moves)))
    present = ~np.isnan(values)
    filled = np.where(present, values, 0)
    weights, sums, squares = present @ chances + 1e-12, filled @ chances, filled**2 @ chances
    means = sums / weights
    spreads = np.sqrt(np.maximum(squares / weights - means**2, least_spread**2))
    # Noise is taken as first-order autoregressive.
    residuals = np.where(present, filled - chances @ means, 0)
    lagged = residuals[1:] @ residuals[:-1] / max(np.count_nonzero(present[1:] & present[:-1]), 1)
    correlation = np.clip(lagged / (weights @ spreads**2 / weights.sum()), 0, 0.999)
    transitions = moves / moves.sum(axis=1, keepdims=True)
    return Levels(means, spreads, transitions, float((1 + correlation) / (1 - correlation)))


@kernel()
def _emit(values: Floats, means: Floats, spreads: Floats, weight: float, logs: Floats) -> None:
    for state in range(len(means)):
        offset, precision = math.log(spreads[state]), 0.5 / spreads[state] ** 2
        for sample in range(len(values)):
            log = -weight * (offset + precision * (values[sample] - means[state]) ** 2)
            logs[sample, state] = 0.0 if math.isnan(log) else max(log, _LOWEST_LOG)


@kernel()
def _forward(
    emissions: Floats, first: Bools, transitions: Floats, chances: Floats, scales: Floats
) -> None:
    count = len(transitions)
    for sample in range(len(first)):
        total = 0.0
        for state in range(count):
            prior = 1 / count
            if not first[sample]:
                prior = 0.0
                for before in range(count):
                    prior += chances[sample - 1, before] * transitions[before, state]
            chances[sample, state] = prior * emissions[sample, state]
            total += chances[sample, state]
        for state in range(count):
            chances[sample, state] /= total
        scales[sample] = total


@kernel()
def _smooth(
    chances: Floats, first: Bools, transitions: Floats, moves: Floats, ratios: Floats
) -> None:
    """Turn filtered chances into smoothed ones in place, and add up the expected moves."""
    count = len(transitions)
    for sample in range(len(first) - 1, 0, -1):
        if first[sample]:
            continue
        for state in range(count):
            prior = 0.0
            for before in range(count):
                prior += chances[sample - 1, before] * transitions[before, state]
            ratios[state] = chances[sample, state] / prior
        for before in range(count):
            total = 0.0
            for state in range(count):
                joint = chances[sample - 1, before] * transitions[before, state] * ratios[state]
                moves[before, state] += joint
                total += joint
            chances[sample - 1, before] = total


@kernel()
def _viterbi(scores: Floats, first: Bools, logs: Floats, states: np.ndarray) -> None:
    count = len(logs)
    for sample in range(len(first)):
        if not first[sample]:
            for state in range(count):
                best = -math.inf
                for before in range(count):
                    best = max(best, scores[sample - 1, before] + logs[before, state])
                scores[sample, state] += best
    for sample in range(len(first) - 1, -1, -1):
        last, best = sample == len(first) - 1 or first[sample + 1], -math.inf
        for state in range(count):
            score = scores[sample, state] + (0.0 if last else logs[state, states[sample + 1]])
            if score > best:
                best, states[sample] = score, state
