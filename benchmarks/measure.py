"""Timing and reporting, for all benchmarks."""

import time
from collections.abc import Callable

import numpy as np

import unzip_core as uz


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The best of `runs`, after one more to compile and fill caches."""
    work()
    timings = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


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
