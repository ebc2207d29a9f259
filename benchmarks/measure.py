"""Timing and reporting, for all benchmarks."""

import time
from collections.abc import Callable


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
