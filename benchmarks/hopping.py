"""Hopping: its time against hmmlearn's fit, and how often its errors cover the prediction.

python -m benchmarks.hopping
"""

import numpy as np
import pandas as pd
from hmmlearn.hmm import GaussianHMM

import unzip_core as uz
from benchmarks.measure import report, seconds

# The second spends 2% of its time mostly open but short of its barrier. That counts as folded in
# the prediction and looks unfolded in a trace, so its change of extension differs by 0.2 nm.
STEMS = "GAGTCAACGTACTGATCACGCTGGATCCTA", "GAGTCAACGTACTGATCACG"
TRACES = 200


def simulated(predicted: uz.Folding, samples: int, per_lifetime: int, seed: int) -> uz.Trace:
    model, dt = uz.Model(predicted.half_force), predicted.half_lifetime / per_lifetime
    return uz.simulate(
        predicted.hairpin, model, dt=dt, duration=samples * dt, noise_floor=3, seed=seed
    )


def speed(predicted: uz.Folding) -> None:
    trace = simulated(predicted, 10**6, 200, seed=0)
    column = trace.runs[0][:, None]
    ours, theirs = seconds(
        lambda: uz.hopping(trace), lambda: GaussianHMM(2, random_state=0).fit(column), runs=2
    )
    measured = f"{ours:.2f} s, {ours / theirs:.2f}× the {theirs:.2f} s of hmmlearn's fit"
    report("hopping on 10⁶ samples", measured, "< 1×", ours < theirs)


def coverage(predicted: uz.Folding) -> None:
    table = pd.concat(
        uz.hopping(simulated(predicted, 5000, 20, seed)).table for seed in range(TRACES)
    )
    stem, accepted = f"{len(predicted.hairpin.stem)} bp", table["two_state"].mean()
    report(f"{stem}, two states", f"{accepted:.1%} of {TRACES} traces", "≥ 98%", accepted >= 0.98)
    folded, unfolded = predicted.lifetimes(predicted.half_force)
    truths = {
        "folded_lifetime": folded,
        "unfolded_lifetime": unfolded,
        "extension_change": predicted.extension_change,
        "open_fraction": 0.5,
    }
    margin = 3 * np.sqrt(0.95 * 0.05 / TRACES)
    for name, truth in truths.items():
        covered = np.mean(abs(table[name] - truth) < 1.96 * table[f"{name}_se"])
        measured = f"{covered:.1%} within 1.96 errors, bias {table[name].mean() / truth - 1:+.1%}"
        report(f"{stem}, {name}", measured, f"95% ± {margin:.1%}", abs(covered - 0.95) <= margin)


def main() -> None:
    predictions = [uz.folding(uz.Hairpin(stem, "TTTT")) for stem in STEMS]
    speed(predictions[0])
    for predicted in predictions:
        coverage(predicted)


if __name__ == "__main__":
    main()
