"""Hopping: its time and likelihood beside hmmlearn's, and how well it recovers known kinetics.

python -m benchmarks.hopping [speed] [instruments] [coverage]
"""

import sys

import numpy as np
import pandas as pd
from hmmlearn.hmm import GaussianHMM
from scipy.linalg import expm
from scipy.signal import bessel, lfilter

import unzip_core as uz
from benchmarks.measure import report, seconds
from tests.core.hairpins.signals import recorded, two_rates
from unzip_core.hairpins.hopping.frames import Frames
from unzip_core.hairpins.hopping.levels import Levels, score

# The second spends 2% of its time mostly open but short of its barrier. That counts as folded in
# the prediction and looks unfolded in a trace, so its change of extension differs by 0.2 nm.
STEMS = "GAGTCAACGTACTGATCACGCTGGATCCTA", "GAGTCAACGTACTGATCACG"
TRACES = 200
RATES, LEVELS = np.array([[0, 0.01, 0.001], [0.02, 0, 0.02], [0.001, 0.015, 0]]), [0, 8, 18]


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


def three_states() -> None:
    values = recorded(np.random.default_rng(0), RATES, LEVELS, 10**6, noise=2)
    found: dict = {}

    def by_hmmlearn(implementation: str) -> None:
        """From its own random transitions it finds only one level, so it gets a better start."""
        peer = GaussianHMM(3, n_iter=100, random_state=0, init_params="smc")
        peer.implementation, peer.transmat_ = implementation, 0.01 + 0.97 * np.eye(3)
        found["theirs"] = peer.fit(values[:, None])

    ours, *others = seconds(
        lambda: found.update(ours=uz.hopping(values, dt=1, states=3)),
        lambda: by_hmmlearn("log"),
        lambda: by_hmmlearn("scaling"),
        runs=1,
    )
    for name, theirs in zip(("by default", "with scaling"), others, strict=True):
        measured = f"{ours:.2f} s, {theirs / ours:.1f}× as fast as its {theirs:.1f} s"
        report(f"three states, 10⁶ samples, hmmlearn {name}", measured, "≥ 5×", theirs >= 5 * ours)

    # Ours without a camera or a filter is hmmlearn's model. Both score the rates that we found.
    rates, peer = np.zeros((3, 3)), found["theirs"]
    best, table = peer.score(values[:, None]), found["ours"].rate_table
    rates[table["from_state"], table["to_state"]] = table["rate"]
    spreads = np.sqrt(peer.covars_.ravel()[peer.means_.ravel().argsort()])
    model = Levels(np.array(found["ours"].levels) / 30, spreads / 30, rates)
    frames = Frames.of(values / 30, np.arange(len(values)) == 0, independent=True)
    own = score(model, frames).log_likelihood - len(values) * np.log(30)
    peer.transmat_ = expm(model.generator)
    peer.startprob_ = peer.transmat_.mean(axis=0)
    peer.means_, peer.covars_ = 30 * model.means[:, None], spreads[:, None] ** 2
    same = peer.score(values[:, None])
    measured = f"{own:,.2f}, and {same:,.2f} by hmmlearn, whose own fit reaches {best:,.2f}"
    report("their log-likelihood", measured, "within 10⁻⁶", abs(own / same - 1) < 1e-6)


def instruments() -> None:
    """States 18 nm apart that last 3 and 2 units of time, for 20,000 units."""

    def hops(rng, per_unit, noise, exposure=0.0):
        rates = two_rates(3 * per_unit, 2 * per_unit)
        return recorded(rng, rates, [0, 18], 20_000 * per_unit, noise=noise, exposure=exposure)

    cases = {
        "a camera, with frames of half a lifetime": lambda rng: (hops(rng, 1, 2, 1), 1),
        "the same, exposed for half of each": lambda rng: (hops(rng, 1, 2, 0.5), 1),
        "the same, with 90 nm of curved drift": lambda rng: (
            hops(rng, 1, 2, 1) + 90 * np.linspace(0, 1, 20_000) ** 2,
            1,
        ),
        "a first-order filter of half a lifetime": lambda rng: (
            lfilter([0.095], [1, -0.905], hops(rng, 10, 8)),
            0.1,
        ),
        "a Bessel filter at the Nyquist rate of such frames": lambda rng: (
            lfilter(*bessel(8, 0.1, norm="mag"), hops(rng, 10, 6))[::10],
            1,
        ),
    }
    for case, make in cases.items():
        signals = (make(np.random.default_rng(seed)) for seed in range(3))
        fits = [uz.hopping(values, dt=dt) for values, dt in signals]
        times = max(abs(np.divide(fit.lifetimes, (3, 2)) - 1).max() for fit in fits)
        step = max(abs(fit.extension_change / 18 - 1) for fit in fits)
        two = sum(fit.two_state for fit in fits)
        measured = f"two states in {two} of 3, lifetimes within {times:.1%}, the step {step:.1%}"
        report(case, measured, "3, 15% and 5%", two == 3 and times < 0.15 and step < 0.05)


def coverage_of_rates() -> None:
    signals = (
        recorded(np.random.default_rng(seed), 3 * RATES, LEVELS, 8000, noise=2, exposure=1)
        for seed in range(TRACES // 5)
    )
    fits = [fit for values in signals if len((fit := uz.hopping(values, dt=1)).levels) == 3]
    table = pd.concat(fit.rate_table for fit in fits)
    truth = 3 * RATES[table["from_state"], table["to_state"]]
    covered = np.mean(abs(table["rate"] - truth) < 1.96 * table["rate_se"])
    measured = f"found in {len(fits)} of {TRACES // 5}; {covered:.1%} of rates within 1.96 errors"
    report("three states behind a camera", measured, "95% ± 4%", abs(covered - 0.95) <= 0.04)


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
    parts = sys.argv[1:] or ["speed", "instruments", "coverage"]
    if "speed" in parts:
        speed(predictions[0])
        three_states()
    if "instruments" in parts:
        instruments()
    if "coverage" in parts:
        for predicted in predictions:
            coverage(predicted)
        coverage_of_rates()


if __name__ == "__main__":
    main()
