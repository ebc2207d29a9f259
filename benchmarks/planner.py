"""Whether the planner keeps its promise: fifty plans, each simulated again with other seeds."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import unzip_core as uz
from benchmarks.measure import report

_PLANS, _MUST_HOLD = 50, 47
# Wrong calls to expect of a check at the target: ideal, sampled, and sampled with noise.
_WRONG_CALLS = {"ideal": 10_000, "sampled": 200, "noisy": 100}


def cases() -> Iterator[tuple[str, str, dict[str, Any], dict[str, Any]]]:
    """The kind, the molecule, the instrument and the goals. Noise is dear, so its cases are few."""
    rng, genome = np.random.default_rng(50), uz.lambda_phage()
    for index in range(_PLANS):
        kind = "noisy" if index % 10 == 9 else "sampled" if index % 10 < 4 else "ideal"
        lengths, errors = {
            "ideal": ((30, 600), [0.003, 0.01, 0.03, 0.1]),
            "sampled": ((40, 150), [0.05, 0.1, 0.15]),
            "noisy": ((16, 25), [0.1, 0.2]),
        }[kind]
        length, start = int(rng.integers(*lengths)), int(rng.integers(len(genome) - 600))
        sequence = (
            uz.random_sequence(length, gc_content=rng.uniform(0.3, 0.7), seed=start)
            if index % 3 == 0
            else genome[start : start + length]
        )
        instrument: dict[str, Any] = {"weak_strong": bool(rng.random() < 0.2)}
        if kind != "ideal":
            instrument["dt"] = float(
                rng.choice([1e-6, 1e-5, 1e-4] if kind == "sampled" else [1e-5])
            )
        if kind == "noisy":
            instrument |= {"sigma": rng.choice([0.1, 0.22]), "noise_floor": rng.choice([0, 0.3])}
        above = rng.uniform([0, 1, 2], [1, 2, 6])
        goals = {
            "error": float(rng.choice(errors)),
            "forces": np.round(uz.critical_force(sequence, uz.Model(0)) + above, 1).tolist(),
            "force_tolerance": float(rng.choice([0, 0.15, 0.15, 0.3])),
            "rezip_time": 0.001 if kind == "noisy" else float(rng.choice([0.001, 0.1, 1])),
            "two_way": None if rng.random() < 0.6 else False,
            "seed": index,
        }
        yield kind, sequence, instrument, goals


def main() -> None:
    held, start = 0, time.process_time()
    for kind, sequence, instrument, goals in cases():
        plan, target = uz.plan(sequence, uz.Model(0), **instrument, **goals), goals["error"]
        offsets = {-plan.force_tolerance, 0, plan.force_tolerance}
        errors = [
            uz.error_study(
                sequence,
                uz.Model(plan.force + offset),
                repeats=plan.repeats,
                two_way=plan.two_way,
                samples=max(round(_WRONG_CALLS[kind] / target / len(sequence)), 16),
                seed=1000 + goals["seed"],
                **instrument,
            ).error
            for offset in sorted(offsets)
        ]
        holds = plan.reachable and max(errors) <= target
        held += holds
        print(
            f"  {'holds ' if holds else 'misses'} {kind}, {len(sequence)} bp, target {target:.1%}: "
            f"R = {plan.repeats:,} at {plan.force:g} ± {plan.force_tolerance:g} pN gives "
            f"{', '.join(f'{error:.2%}' for error in errors)} "
            f"({time.process_time() - start:.0f} s so far)",
            flush=True,
        )
    report(
        "plans whose error is at most the target, at the set force and both ends of its tolerance",
        f"{held} of {_PLANS}",
        f"at least {_MUST_HOLD}",
        held >= _MUST_HOLD,
    )


if __name__ == "__main__":
    main()
