"""How well, and how fast, noisy traces are read."""

import math
import time

import numpy as np

import unzip_core as uz
from benchmarks.measure import report, seconds, wrong_calls
from tests.reference import hidden_fork
from unzip_core.constant_force.inference.noisy.hmm import REACH
from unzip_core.constant_force.inference.noisy.likelihood import TraceLikelihood

LAMBDA, MODEL, SIGMA = uz.lambda_phage(), uz.Model(17.4), 0.22


def the_papers_decoders() -> None:
    first = np.isinf(uz.theory.apparent_decay_constants(20, delta=0.5, sigma=SIGMA)).argmax()
    report("without deconvolution, Rc diverges from", f"i = {first}", "7", first == 7)
    model, equal = uz.Model(math.inf), 0
    for seed in range(100):
        clean, noisy = (
            uz.sample_dwells(LAMBDA[:60], model, repeats=40, seed=seed, sigma=s) for s in (0, SIGMA)
        )
        read = uz.decode(noisy, model, sigma=SIGMA, method="pseudo-inverse")
        equal += read.sequence == uz.decode(clean, model).sequence
    report(
        "deconvolved reads of 60 bp that equal the noise-free one",
        f"{equal} of 100",
        "all",
        equal == 100,
    )


def accuracy() -> None:
    for dt in (1e-5, 1e-4):
        rows = []
        for seed, start in enumerate(range(0, 48_000, 600)):
            sequence = LAMBDA[start : start + 40]
            trace = uz.simulate(sequence, MODEL, repeats=1000, dt=dt, sigma=SIGMA, seed=seed)
            reads = [uz.decode(trace, MODEL, sigma=sigma).sequence for sigma in (SIGMA, 0)]
            found, true = (
                uz.log_likelihood(trace, s, MODEL, sigma=SIGMA) for s in (reads[0], sequence)
            )
            rows.append([*(wrong_calls(read, sequence).mean() for read in reads), found >= true])
        error, blind, as_likely = np.mean(rows, axis=0)
        case = f"80 regions of 40 bp, Δt = {dt:g} s, R = 1000"
        error_se = np.std(rows, axis=0, ddof=1)[0] / math.sqrt(len(rows))
        measured = f"ε = {error:.3f} ± {error_se:.3f}; ignoring the noise, {blind:.2f}"
        if dt == 1e-5:
            report(case, measured, "0.05", error <= 0.05)
        else:
            print(f"      {case}: {measured}")
        report("  no less likely than the truth", f"{as_likely:.0%}", "90%", as_likely >= 0.9)


def speed() -> None:
    sequence = LAMBDA[5000:5100]
    runs = uz.simulate(
        sequence, MODEL, repeats=30, dt=1e-5, sigma=SIGMA, noise_floor=0.1, seed=1
    ).runs
    ours = TraceLikelihood(uz.Trace(runs, dt=1e-5), MODEL, SIGMA, 0.1)
    theirs = hidden_fork(sequence, MODEL, 1e-5, SIGMA, 0.1)
    data = np.concatenate(runs)[:, None], [len(run) for run in runs]
    other, own = seconds(
        lambda: theirs.score_samples(*data), lambda: ours.smooth(MODEL.bond_energies(sequence))
    )
    ratio = other / own
    report("forward–backward at 100 states, against hmmlearn", f"{ratio:.0f}×", "10×", ratio >= 10)

    trace = uz.simulate(LAMBDA[:40], MODEL, repeats=1000, dt=1e-5, sigma=SIGMA, seed=0)
    [taken] = seconds(lambda: uz.decode(trace, MODEL, sigma=SIGMA).probabilities, runs=1)
    report(f"decoding λ[:40], {trace.samples:,} samples", f"{taken:.1f} s", "15 s", taken < 15)


def growth() -> None:
    """The band is the number of positions within the decoder's reach of a sample."""
    times, work = [], []
    for length in (30, 300):
        trace = uz.simulate(LAMBDA[5000:][:length], MODEL, repeats=40, dt=1e-5, sigma=SIGMA, seed=1)
        work.append(np.sum(1 + 2 * REACH * SIGMA * np.sqrt(np.concatenate(trace.runs).clip(0))))
        taken = []
        for _ in range(3):
            start = time.process_time()
            uz.decode(trace, MODEL, sigma=SIGMA)
            taken.append(time.process_time() - start)
        times.append(min(taken))
    ratio, allowed = times[1] / times[0], work[1] / work[0]
    goal = f"{allowed:.0f}×, as samples × band"
    report("a read of 300 bp, against 30 bp", f"{ratio:.0f}× the time", goal, ratio <= allowed)


def readable_bases() -> None:
    """How far a read gets before its second wrong call, as a mean over four regions."""
    print("      σ, Δt, R: bases read of 80, ε, mean instrument time")
    regions = [LAMBDA[start : start + 80] for start in (5000, 15_000, 25_000, 35_000)]
    for sigma, dt, repeats in (
        (0.22, 1e-6, 100), (0.22, 1e-5, 100), (0.22, 1e-5, 1000), (0.22, 1e-4, 1000),
        (0.22, 1e-4, 10**4), (0.22, 1e-3, 10**4), (0.1, 1e-5, 1000), (0.5, 1e-5, 1000),
    ):  # fmt: skip
        rows = []
        for seed, sequence in enumerate(regions):
            trace = uz.simulate(sequence, MODEL, repeats=repeats, dt=dt, sigma=sigma, seed=seed)
            wrong = wrong_calls(uz.decode(trace, MODEL, sigma=sigma).sequence, sequence)
            wrong_places = [*np.flatnonzero(wrong), 80, 80]
            rows.append([wrong_places[1], wrong.mean(), trace.samples * dt])
        bases, error, lasts = np.mean(rows, axis=0)
        print(
            f"      {sigma}, {dt:g} s, {repeats}: {bases:.0f}, {error:.2f}, {lasts:.2g} s",
            flush=True,
        )


if __name__ == "__main__":
    the_papers_decoders()
    accuracy()
    speed()
    growth()
    readable_bases()
