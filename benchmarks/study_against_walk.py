"""A whole error study against walking the same unzippings step by step."""

import time
from concurrent.futures import ThreadPoolExecutor

import unzip_core as uz
from benchmarks.measure import report, seconds

REPEATS, SAMPLES, WALKS = 40, 1000, 10


def main() -> None:
    sequence, model = uz.lambda_phage()[:450], uz.Model(force=16.4)
    with ThreadPoolExecutor(1) as one_core:
        [study] = seconds(
            lambda: uz.error_study(
                sequence, model, repeats=REPEATS, samples=SAMPLES, seed=1, executor=one_core
            )
        )
    uz.walk(sequence, model, steps=10, seed=1)
    start = time.perf_counter()
    walked = uz.walk(sequence, model, repeats=WALKS, seed=1)
    # Walks differ widely in length, so scale by the openings made and those expected.
    per_opening = (time.perf_counter() - start) / walked.openings.sum()
    walking = per_opening * uz.theory.mean_openings(sequence, model).sum() * REPEATS * SAMPLES
    report(
        "study of λ[:450], 16.4 pN, R = 40, 1000 samples, against compiled walks",
        f"{walking / study:,.0f}× ({study:.3f} s against {walking / 3600:.1f} h)",
        "10,000×",
        walking / study >= 10_000,
    )
    for force, repeats in ((16.4, 40), (17.4, 40), (17.4, 200), (40, 40)):
        model = uz.Model(force=force)
        estimate = uz.theory.error_estimate(sequence, model, repeats=repeats).mean()
        error = uz.error_study(sequence, model, repeats=repeats, samples=5000, seed=1).error
        print(f"      {force} pN, R = {repeats}: estimate {estimate:.2g}, simulation {error:.2g}")


if __name__ == "__main__":
    main()
