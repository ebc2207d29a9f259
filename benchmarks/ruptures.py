"""Rips and rupture forces: how often the rips are found, and the errors cover the truth."""

import argparse

import numpy as np

import unzip_core as uz
from benchmarks.measure import report
from tests.core.hairpins.staged import CONDITIONS, random_parts, staged_pull
from tests.core.ruptures.drawn import DISTANCE, RATE, rupture_forces

WIDE = [0.1, 1, 10, 100, 1000, 10_000]
# The model, the loading rates, the pulls at each, the barrier, the pulls' last force, the trials.
CASES = {
    "Bell, 3 rates × 50": ("bell", [1, 10, 100], 50, np.inf, np.inf, 600),
    "Bell, 1 rate × 20": ("bell", [10], 20, np.inf, np.inf, 600),
    "Bell, 3 rates × 50, ending at 30 pN": ("bell", [1, 10, 100], 50, np.inf, 30, 600),
    "Dudko, 4 rates × 50": ("dudko", WIDE[1:-1], 50, 20, np.inf, 250),
    "Dudko, 6 rates × 100": ("dudko", WIDE, 100, 18, np.inf, 250),
}
PULLS = {
    "0.1 pN of noise": {},
    "0.3 pN of noise": {"noise": 0.3},
    "300 samples": {"samples": 300},
    "a low-pass filter": {"samples": 20_000, "smoothed": 100, "noise": 0.07},
}
AUTHORS_FORCES = [11.7, 14.6, 14.2, 26.5, 30.8]


def coverage(case, model, rates, count, barrier, end, trials) -> None:
    rng, rates, hits, misfits = np.random.default_rng(1), np.repeat(rates, count), [], 0
    for _ in range(trials):
        forces = rupture_forces(rng, rates, barrier)
        fit = uz.fit_ruptures(np.minimum(forces, end), rates, model, censored=forces > end)
        table = fit.parameters
        truth = np.array([DISTANCE, RATE, barrier])[: len(table)]
        near = abs(fit.distance - DISTANCE) < fit.distance_se
        near_rate = abs(np.log(fit.rate / RATE)) < fit.rate_se / fit.rate
        hits.append([near, near_rate, *((table.low < truth) & (truth < table.high))])
        misfits += any("do not follow" in warning for warning in fit.warnings)
    shares = np.mean(hits, axis=0)
    claimed = np.array([0.683, 0.683, 0.95, 0.95, 0.95])[: len(shares)]
    one, interval = (", ".join(f"{s:.0%}" for s in part) for part in (shares[:2], shares[2:]))
    measured = f"within one error {one}; in the interval {interval}; {misfits} of {trials} rejected"
    within = abs(shares - claimed) < 3 * np.sqrt(claimed * (1 - claimed) / trials)
    report(case, measured, "68% and 95%", within.all())


def several_rips(case: str, options: dict, trials: int = 100) -> None:
    rng, errors = np.random.default_rng(1), []
    for _ in range(trials):
        pull, truth = staged_pull(rng, random_parts(rng), **options)
        try:
            steps = uz.rips(pull, None, CONDITIONS).steps
        except ValueError:
            continue
        if len(steps) == len(truth):
            off = steps[["force", "loading_rate", "nucleotides"]].to_numpy() - truth
            errors.append(off / np.where([False, True, False], truth, 1))
    force, rate, count = np.sqrt(np.mean(np.concatenate(errors) ** 2, axis=0))
    measured = (
        f"{len(errors)} of {trials} pulls right; {force:.2f} pN, {rate:.0%}, {count:.1f} nt rms"
    )
    report(f"1 to 5 rips, {case}", measured, "≥ 95%", len(errors) >= 0.95 * trials)


def from_pulls(case, molecule, tweezers, base, bond, velocities, count, analyse) -> None:
    speeds = np.repeat(velocities, count).tolist()
    pulls = [
        uz.simulate_pull(molecule, tweezers, None, v, 0.2 / v, seed, obstacles={base: bond})
        for seed, v in enumerate(speeds)
    ]
    fit = uz.fit_ruptures(analyse(pulls))
    table = fit.parameters.set_index("parameter")
    covered = all(table.low[name] < truth < table.high[name] for name, truth in bond.items())
    report(case, " ".join(str(fit).splitlines()), str(bond), covered)


def measured_rna(path: str) -> None:
    steps = uz.rips(uz.read_pull(path), None, CONDITIONS).steps
    forces, count = steps["force"].round(1).tolist(), steps["nucleotides"].sum()
    met = len(forces) == 5 and np.allclose(forces, AUTHORS_FORCES, rtol=0, atol=1)
    report("the RNA's rips", f"{forces} pN", f"{AUTHORS_FORCES} ± 1", met)
    report("its nucleotides", f"{count:.0f}", "123 ± 18", abs(count - 123) <= 18)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rna", help="the pull with five rips of REMI-HIRI/POTATO")
    if path := parser.parse_args().rna:
        measured_rna(path)
    for case, options in PULLS.items():
        several_rips(case, options)
    hairpin, soft = uz.Hairpin("GCGAGCCATAATCTCATCTG", "TTTT"), uz.Tweezers(0.1, 1000)
    bond, rips = {"rate": 1e-4, "distance": 1.5}, lambda pulls: uz.rips(pulls, soft)
    from_pulls("through rips", hairpin, soft, 1, bond, [100, 1000, 10_000], 100, rips)
    dna, stiff = uz.lambda_phage()[:400], uz.Tweezers(0.3, 2000)
    bond, align = {"rate": 1e-3, "distance": 1.0}, lambda pulls: uz.align_all(pulls, dna, stiff)
    from_pulls("through align_all", dna, stiff, 200, bond, [50, 200, 800], 30, align)
    for case, settings in CASES.items():
        coverage(case, *settings)


if __name__ == "__main__":
    main()
