"""The library's speed beside other ways of doing the same work."""

import math
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from hmmlearn import _hmmc
from numba import njit

import unzip_core as uz
from benchmarks.measure import report, seconds

LAMBDA, MODEL = uz.lambda_phage(), uz.Model(17.4)


def viterbi() -> None:
    data = uz.sample_dwells(LAMBDA, uz.Model(20), repeats=40, seed=1)
    energies = np.asarray(MODEL.energies).ravel()
    steps = np.arange(16)
    follows = (steps[:, None] % 4 == steps // 4) / 4

    def theirs() -> np.ndarray:
        emissions = -np.outer(data.openings, energies) - np.outer(
            data.times, MODEL.attempt_rate * np.exp(-energies)
        )
        return _hmmc.viterbi(np.full(16, 1 / 16), follows, emissions)[1]

    assert "".join(uz.BASES[step // 4] for step in theirs()) == uz.decode(data, MODEL).sequence[:-1]
    ours, other = seconds(lambda: uz.decode(data, MODEL).sequence, theirs, runs=100)
    ratio = other / ours
    report(
        "Viterbi on all of λ, against hmmlearn",
        f"{ratio:.0f}× ({1e3 * ours:.2f} ms)",
        "20×",
        ratio >= 20,
    )


def study() -> None:
    run = partial(uz.error_study, LAMBDA[:450], MODEL, repeats=40, samples=1000, seed=1)
    rng = np.random.default_rng(1)
    shapes = 40 * uz.theory.mean_openings(LAMBDA[:450], MODEL)

    def draw() -> None:
        rng.standard_gamma(shapes, (1000, 449))
        rng.poisson(shapes - 40, (1000, 449))

    def on_one_core() -> None:
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})  # The thread that adds up the samples counts too.
        with ThreadPoolExecutor(1) as one_thread:
            run(executor=one_thread)
        os.sched_setaffinity(0, cores)

    both, drawing, one = seconds(lambda: run().entropy_by_base, draw, on_one_core, runs=50)
    measured = f"{both / drawing:.2f}× the time ({1e3 * both:.0f} ms)"
    report("a study, against NumPy drawing its variates", measured, "1×", both <= drawing)
    report("the study on two cores, against one", f"{one / both:.2f}×", "1.7×", one >= 1.7 * both)


def growth() -> None:
    def run(length: int = 450, samples: int = 1000) -> None:
        uz.error_study(LAMBDA[:length], MODEL, repeats=40, samples=samples, seed=1)

    # Ten of the usual size, since the best of short runs is luckier than that of long ones.
    ten, *larger = seconds(
        lambda: [run() for _ in range(10)], partial(run, 4500), partial(run, 450, 10_000), runs=10
    )
    longer, more = 10 * np.array(larger) / ten
    peaks = []
    for samples in (1000, 10_000):
        tracemalloc.start()
        run(samples=samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    memory = peaks[1] / peaks[0]
    measured = f"{longer:.1f}× and {more:.1f}× the time; {memory:.2f}× the memory for the samples"
    report(
        "10× the bases, and 10× the samples",
        measured,
        "12×; flat",
        max(longer, more) <= 12 and memory < 1.5,
    )


@njit
def _gillespie(opening_rates: np.ndarray, closing_rate: float, steps: int) -> np.ndarray:
    openings, times = np.zeros((2, len(opening_rates)))
    position = 0
    for _ in range(steps):
        total = opening_rates[position] + (closing_rate if position else 0.0)
        times[position] -= math.log(1 - np.random.random()) / total  # noqa: NPY002
        if np.random.random() * total < opening_rates[position]:  # noqa: NPY002
            openings[position] += 1
            position += 1
        else:
            position -= 1
    return openings + times


def walk() -> None:
    model = uz.Model(16.4)
    ours, textbook = seconds(
        lambda: uz.walk(LAMBDA, model, steps=10**7, seed=1),
        lambda: _gillespie(model.opening_rates(LAMBDA), model.closing_rate, 10**7),
        runs=5,
    )
    ratio = textbook / ours
    report(
        "a walk of 10⁷ steps, against a textbook loop",
        f"{ratio:.1f}× ({1e3 * ours:.0f} ms)",
        "4×",
        ratio >= 4,
    )


def loading() -> None:
    trace = uz.simulate(LAMBDA[:40], MODEL, repeats=2000, dt=1e-5, sigma=0.22, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        uz.write_trace(path, trace)
        ours, plain = seconds(lambda: uz.read_trace(path), lambda: pd.read_csv(path, comment="#"))
    ratio = ours / plain
    report(
        f"loading {trace.samples:,} rows, against pandas.read_csv",
        f"{ratio:.2f}× the time",
        "2×",
        ratio <= 2,
    )


def first_results() -> None:
    """An empty NUMBA_CACHE_DIR is what a fresh `pip install` leaves."""
    programs = {
        "a study": "from unzip_core import *; error_study(lambda_phage()[:450], Model(17.4))",
        "the dashboard's kernels": "from unzip_core._warm_up import warm_up; warm_up()",
    }
    for case, program in programs.items():
        with tempfile.TemporaryDirectory() as folder:
            variables, taken = os.environ | {"NUMBA_CACHE_DIR": folder, "DNA_UNZIP_QUIET": "1"}, []
            for _ in range(2):
                start = time.perf_counter()
                subprocess.run([sys.executable, "-c", program], env=variables, check=True)
                taken.append(time.perf_counter() - start)
        first, second = taken
        measured = f"{first:.1f} s against {second:.1f}"
        report(f"{case}, first run against second", measured, "6.5 s more", first - second <= 6.5)


if __name__ == "__main__":
    first_results()
    viterbi()
    study()
    growth()
    walk()
    loading()
