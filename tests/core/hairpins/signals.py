"""Hopping as an instrument records it, from a plain simulation in continuous time."""

import numpy as np


def recorded(rng, rates, levels, samples, *, exposure=0.0, noise=0.0):
    """`rates[i][j]` is from state i to j, in hops a frame. The exposure ends with the frame."""
    rates = np.array(rates, float)
    leaving, bounds = rates.sum(axis=1), np.cumsum(rates, axis=1)
    states, ends = [0], [rng.exponential(1 / leaving[0]) - 1]
    while ends[-1] < samples:
        states.append(np.searchsorted(bounds[states[-1]], rng.random() * leaving[states[-1]]))
        ends.append(ends[-1] + rng.exponential(1 / leaving[states[-1]]))
    heights, frames = np.array(levels, float)[states], np.arange(samples)
    if not exposure:
        return rng.normal(heights[np.searchsorted(ends, frames)], noise)
    times = np.append(-1, ends)
    areas = np.append(0, np.cumsum(heights * np.diff(times)))
    means = (
        np.interp(frames, times, areas) - np.interp(frames - exposure, times, areas)
    ) / exposure
    return rng.normal(means, noise)


def two_rates(folded, unfolded):
    return [[0, 1 / folded], [1 / unfolded, 0]]
