"""How well, and how fast, sampled unzippings are read."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import unzip_core as uz
from benchmarks.measure import molecules, report, seconds, wrong_calls

LAMBDA = uz.lambda_phage()


def trial(force: float, dt: float, repeats: int, case: tuple[int, str]) -> dict:
    seed, sequence = case
    model = uz.Model(force=force)
    jumps = uz.sample_jumps(sequence, model, repeats=repeats, dt=dt, seed=seed)
    read = uz.decode(jumps, model)
    wrong = wrong_calls(read.sequence, sequence)
    found, true = (uz.log_likelihood(jumps, s, model) for s in (read.sequence, sequence))
    return {
        "error": wrong.mean(),
        "foreseen": 1 - read.confidence.mean(),
        "as_likely": found >= true,
        "sure": (read.confidence >= 0.95).sum(),
        "sure_and_wrong": wrong[read.confidence >= 0.95].sum(),
        "seconds": uz.theory.instrument_time(sequence, model, repeats=repeats),
    }


def trials(force: float, dt: float, repeats: int, count: int) -> dict[str, np.ndarray]:
    with ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(partial(trial, force, dt, repeats), enumerate(molecules(120, count))))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def summary(done: dict[str, np.ndarray]) -> str:
    errors = done["error"]
    return (
        f"ε = {errors.mean():.4f} ± {errors.std(ddof=1) / np.sqrt(len(errors)):.4f}, "
        f"median {np.median(errors):.3f}, foreseen {done['foreseen'].mean():.4f}, "
        f"median instrument time {np.median(done['seconds']):.3g} s"
    )


def accuracy() -> None:
    study = uz.error_study(
        LAMBDA[:450], uz.Model(16.4), repeats=50, samples=100, dt=1e-6, jump_range=6, seed=1
    )
    lasts = uz.theory.instrument_time(LAMBDA[:450], uz.Model(16.4), repeats=50)
    measured = f"ε = {study.error:.3f} ± {study.error_se:.3f}, instrument time {lasts:.3g} s"
    report("window, J = 6, λ[:450], 16.4 pN, 1 µs, R = 50", measured, "0.04", study.error <= 0.04)
    cases = (17.4, 1e-5, 1000, 0.01), (16.4, 1e-4, 10**4, 0.01), (16.4, 1e-3, 10**6, 0.02)
    for force, dt, repeats, goal in cases:
        done = trials(force, dt, repeats, 60)
        case = f"120 bp, {force} pN, Δt = {dt:g} s, R = {repeats:,}"
        report(case, summary(done), str(goal), done["error"].mean() <= goal)


def scarce_data() -> None:
    every = []
    for dt in (1e-5, 1e-4, 1e-3):
        for repeats in (50, 1000):
            every.append(trials(16.4, dt, repeats, 20))
            print(f"      Δt = {dt:g} s, R = {repeats}: {summary(every[-1])}", flush=True)
    total = {name: np.concatenate([done[name] for done in every]) for name in every[0]}
    share = total["as_likely"].mean()
    report("no less likely than the truth", f"{share:.1%} of trials", "90%", share >= 0.9)
    right = 1 - total["sure_and_wrong"].sum() / total["sure"].sum()
    report("calls of probability ≥ 0.95 that are right", f"{right:.1%}", "90%", right >= 0.9)


def growth() -> None:
    model = uz.Model(17.4)

    def read(jumps: uz.Jumps) -> np.ndarray:
        return uz.decode(jumps, model).probabilities

    def peak_bytes(jumps: uz.Jumps) -> int:
        tracemalloc.start()
        read(jumps)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    cases = [
        uz.sample_jumps(sequence, model, repeats=1000, dt=1e-5, seed=seed)
        for length in (450, 4500)
        for seed, sequence in enumerate(molecules(length, 6))
    ]
    taken = seconds(*(partial(read, jumps) for jumps in cases), runs=2)
    short, long = np.reshape([taken, list(map(peak_bytes, cases))], (2, 2, -1)).mean(axis=2).T
    time_ratio, memory_ratio = long / short
    measured = f"{time_ratio:.1f}× the time, {memory_ratio:.1f}× the memory"
    report("4,500 bp against 450 bp", measured, "15×", max(time_ratio, memory_ratio) <= 15)


def against_the_window_decoder(force: float) -> None:
    model = uz.Model(force)

    def both(case: tuple[int, str]) -> list[float]:
        seed, sequence = case
        jumps = uz.sample_jumps(sequence, model, repeats=1000, dt=1e-5, seed=seed)
        figures = []
        for jump_range in (None, 10):
            start = time.perf_counter()
            read = uz.decode(jumps, model, jump_range=jump_range)
            figures += [time.perf_counter() - start, wrong_calls(read.sequence, sequence).mean()]
        return figures

    uz.decode(uz.sample_jumps("GATC", model, dt=1e-5, seed=1), model, jump_range=2)
    with ThreadPoolExecutor(2) as pool:
        regions = [LAMBDA[start : start + 450] for start in range(0, 48_000, 12_000)]
        rows = list(pool.map(both, enumerate(regions)))
    new_seconds, new_error, old_seconds, old_error = np.mean(rows, axis=0)
    report(
        f"450 bp, {force} pN, 10 µs, R = 1000, against the window decoder at J = 10",
        f"{old_seconds / new_seconds:.0f}× ({new_seconds:.2f} s against {old_seconds:.0f} s), "
        f"ε = {new_error:.4f} against {old_error:.4f}",
        "10×, with a lower ε",
        old_seconds / new_seconds >= 10 and new_error < old_error,
    )


if __name__ == "__main__":
    accuracy()
    scarce_data()
    growth()
    against_the_window_decoder(17.4)
    against_the_window_decoder(20)
