"""The forecast against simulation, its cost, and the cost of a sample."""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import unzip_core as uz
from benchmarks.measure import report

LAMBDA = uz.lambda_phage()
_MOST_NOISY_SAMPLES = 5e5


def molecule(rng: np.random.Generator, length: int, of_lambda: bool) -> str:
    start = int(rng.integers(len(LAMBDA) - length))
    return LAMBDA[start : start + length] if of_lambda else uz.random_sequence(length, seed=start)


def settings() -> Iterator[tuple[str, uz.Model, dict[str, Any]]]:
    """Drawn at random, in turn ideal, sampled twice, and noisy twice."""
    rng, count = np.random.default_rng(2024), 0
    while count < 50:
        kind = count % 5
        sequence = molecule(rng, (450, 200, 200, 50, 50)[kind], count % 2 == 0)
        model = uz.Model(float(rng.choice([16.4, 17.4, 20, 25, 40])))
        options: dict[str, Any] = {
            "repeats": int(rng.choice([10, 30, 100] if kind == 0 else [10, 100, 1000, 10**4])),
            "dt": float(rng.choice([1e-6, 1e-5, 1e-4, 1e-3])) if kind else None,
            "sigma": float(rng.choice([0.1, 0.22, 0.5])) if kind > 2 else 0.0,
            "noise_floor": float(rng.choice([0, 0.5])) if kind > 2 else 0.0,
            "two_way": bool(rng.random() < 0.25),
            "weak_strong": bool(rng.random() < 0.2),
        }
        seconds = uz.theory.instrument_time(sequence, model, repeats=options["repeats"])
        if kind < 3 or seconds / options["dt"] < _MOST_NOISY_SAMPLES:
            count += 1
            yield sequence, model, options


def accuracy() -> None:
    close = []
    for sequence, model, options in settings():
        expected = uz.forecast(sequence, model, **options)
        samples = 30 if options["dt"] else 500
        study = uz.error_study(sequence, model, samples=samples, seed=1, **options)
        close.append(abs(expected.error - study.error) <= max(0.2 * study.error, 0.015))
        chosen = {name: value for name, value in options.items() if value}
        print(
            f"  {'' if close[-1] else 'OFF '}{len(sequence)} bp, {model.force} pN, {chosen}: "
            f"{expected.error:.3f} against {study.error:.3f} ± {study.error_se:.3f}"
            + (", with a warning" if expected.warnings else ""),
            flush=True,
        )
    share = f"{sum(close)} of {len(close)}"
    report("forecasts within 20% or 0.015 of simulation", share, "90%", np.mean(close) >= 0.9)


def speed() -> None:
    def seconds(work: Any, step: int, **options: Any) -> float:
        # A new force each time, so that nothing is reused.
        start = time.perf_counter()
        work(LAMBDA[:450], uz.Model(17.4 + 1e-6 * step), repeats=40, **options)
        return time.perf_counter() - start

    cases = [(uz.error_study, {}), (uz.forecast, {"dt": 1e-5})]
    cases += [(uz.forecast, {"dt": 1e-5, "sigma": 0.22})]
    ideal, sampled, noisy = np.min(
        [
            [seconds(work, 3 * k + n, **options) for n, (work, options) in enumerate(cases)]
            for k in range(5)
        ],
        axis=0,
    )
    for what, taken, limit in (("at 10 µs", sampled, 20), ("with σ = 0.22", noisy, 100)):
        measured = f"{taken / ideal:.1f}× ({taken:.2f} s)"
        report(
            f"a forecast {what}, against the ideal study",
            measured,
            f"{limit}×",
            taken <= limit * ideal,
        )


def samples() -> None:
    """One simulated experiment, beside the same one read by Viterbi as if it were ideal."""
    model = uz.Model(17.4)

    def timed(sequence: str, **options: Any) -> tuple[float, uz.ErrorStudy]:
        uz.error_study(LAMBDA[5000:5020], model, **options | {"repeats": 5, "samples": 1})
        start = time.process_time()
        study = uz.error_study(sequence, model, seed=1, **options)
        return (time.process_time() - start) / options["samples"], study

    for start, stop, dt, sigma, repeats, count in (
        (0, 450, 1e-5, 0, 40, 24),
        (0, 450, 1e-5, 0, 300, 24),
        (0, 450, 1e-4, 0, 1000, 8),
        (0, 450, 1e-5, 0.22, 40, 1),
        (5000, 5060, 1e-5, 0.22, 40, 16),
        (5000, 5060, 1e-5, 0.22, 300, 16),
    ):
        options = {"dt": dt, "sigma": sigma, "repeats": repeats, "samples": count}
        (taken, ours), (plain_taken, plain) = (
            timed(LAMBDA[start:stop], method=method, **options) for method in (None, "viterbi")
        )
        report(
            f"λ[{start}:{stop}], Δt = {dt:g} s, σ = {sigma}, R = {repeats}, against plain Viterbi",
            f"{taken:.2f} s, {taken / plain_taken:.1f}× the time; "
            f"ε = {ours.error:.3f} ± {ours.error_se:.3f} against {plain.error:.3f}",
            "a lower ε",
            ours.error < plain.error,
        )


def main() -> None:
    parts = {part.__name__: part for part in (speed, accuracy, samples)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
