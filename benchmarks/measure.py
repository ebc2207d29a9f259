"""Timing and reporting, for all benchmarks."""

import time
from collections.abc import Callable

import numpy as np

import unzip_core as uz


def seconds(*works: Callable[[], object], runs: int = 3) -> list[float]:
    """The best time of each, after one more run to compile and fill caches.

    They take turns, so that a slow spell of the machine hits all of them.
    """
    timings = np.empty((runs + 1, len(works)))
    for turn in timings:
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            turn[index] = time.perf_counter() - start
    return timings[1:].min(axis=0).tolist()


def report(case: str, measured: str, goal: str, met: bool) -> None:
    print(f"{'ok  ' if met else 'MISS'}  {case}: {measured} (goal: {goal})", flush=True)


def molecules(length: int, count: int) -> list[str]:
    """Regions spread evenly over λ, in turn with random sequences."""
    genome = uz.lambda_phage()
    starts = np.linspace(0, len(genome) - length, count).astype(int)
    return [
        uz.random_sequence(length, seed=index) if index % 2 else genome[start : start + length]
        for index, start in enumerate(starts)
    ]


def wrong_calls(called: str, truth: str) -> np.ndarray:
    return np.array(list(called)) != list(truth)


def true_gc(sequence: str, positions, window: int) -> np.ndarray:
    """The GC content of the windows about these bases, which count from 1."""
    strong = np.convolve([base in "GC" for base in sequence], np.ones(window) / window, "same")
    return strong[np.clip(np.asarray(positions, int) - 1, 0, len(strong) - 1)]


def substituted(sequence: str, index: int, rng: np.random.Generator) -> str:
    """With A or T in place of G or C, or the other way round."""
    letter = rng.choice(list("AT" if sequence[index] in "GC" else "GC"))
    return sequence[:index] + letter + sequence[index + 1 :]
