"""Hairpins against published measurements, and the time of a design. Files go by their paths.

docs/hairpins.md credits the authors. A part whose files are not given is left out.
"""

import argparse
import re
import warnings

import numpy as np
import pandas as pd

import unzip_core as uz
from benchmarks.measure import report, seconds

STEMS = 30
# Liphardt et al., Science 292, 733 (2001), as Wen et al., Biophys. J. 92, 2996 (2007) measure it.
P5AB = "CCGUUCAGUACCAAGUCUCAGGGGAAACUUUGAGAUGGGGUGCUGACGG"
P5AB_GOALS = {"half_force": (14.5, 1.3), "extension_change": (20.4, 2.5)}
TARGETS = [(force, lifetime) for force in (8, 10, 12, 14, 16) for lifetime in (0.02, 0.3, 5)]
CD4_GOALS = {"nucleotides": (44, 2), "half_force": (15.15, 0.25), "free_energy": (50.3, 2)}


def buffer(celsius: float, salt: float = 0.15) -> uz.Conditions:
    strands = uz.Elasticity.worm_like()
    return uz.Conditions.in_buffer(
        energies="huguet", celsius=celsius, salt=salt, elasticity=strands
    )


def random_hairpin(name: str, rng: np.random.Generator) -> uz.Hairpin:
    """20R55/T4 has 20 pairs, of which 55% are GC, and a loop of four T."""
    pairs, percent, loop = map(int, re.findall(r"\d+", name))
    strong = rng.permutation(pairs) < round(pairs * percent / 100)
    stem = "".join(rng.choice(list("GC" if each else "AT")) for each in strong)
    return uz.Hairpin(stem, "T" * loop)


def predicted_table(path: str) -> None:
    table, rng, conditions = pd.read_csv(path), np.random.default_rng(1), buffer(23, 0.2)
    means = []
    for name in table["hairpin"]:
        found = [uz.folding(random_hairpin(name, rng), conditions) for _ in range(STEMS)]
        values = [(f.half_force, np.log(f.half_lifetime), f.extension_change) for f in found]
        means.append(np.mean(values, axis=0))
    errors = np.array(means) - table[["F_half_pN", "ln_t_half_s", "dx_nm"]]
    for column, case, goal in (
        ("F_half_pN", "half force in pN", 1.3),
        ("ln_t_half_s", "ln lifetime", 1.4),
    ):
        error = errors[column].dropna()
        rms = np.sqrt(np.mean(error**2))
        measured = f"{rms:.2f} rms over {len(error)} hairpins, {error.mean():+.2f} on average"
        report(case, measured, f"≤ {goal}", rms <= goal)
    print(f"      the change of extension is off by {errors['dx_nm'].mean():+.1f} nm on average")


def predicted_rna() -> None:
    with warnings.catch_warnings(action="ignore"):
        found = uz.folding(uz.Hairpin(P5AB), buffer(25, 0.25))
    for name, (goal, within) in P5AB_GOALS.items():
        value = getattr(found, name)
        report(f"P5ab's {name}", f"{value:.2f}", f"{goal} ± {within}", abs(value - goal) <= within)


def designs() -> None:
    conditions, rng = buffer(25), np.random.default_rng(1)
    best = pd.DataFrame(uz.design_hairpin(*target, conditions).iloc[0] for target in TARGETS)
    forces, lifetimes = np.transpose(TARGETS)
    off = abs(best["half_force"] - forces).max()
    factor = np.exp(abs(np.log(best["lifetime"] / lifetimes)).max())
    measured = f"within {off:.2f} pN and a factor of {factor:.2f}"
    report(
        f"the best of {len(TARGETS)} designs", measured, "0.25, 1.3", off < 0.25 and factor < 1.3
    )

    def by_hand() -> list[float]:
        hairpins = [random_hairpin("20R50/T4", rng) for _ in range(20)]
        return [uz.folding(each, conditions).half_lifetime for each in hairpins]

    twenty, design = seconds(by_hand, lambda: uz.design_hairpin(12, 0.05, conditions))
    calls = 20 * design / twenty
    report("a design", f"{design:.2f} s, as {calls:.0f} calls of folding", "≤ 150", calls <= 150)


def fitted_pulls(paths: list[str], stem: str) -> None:
    hairpin = uz.Hairpin(uz.read_records(stem)[0].letters, "TTTT")
    for name, pull in uz.read_pulls(paths).items():
        aligned = uz.align(pull, hairpin, uz.Tweezers(0.13, 3265), buffer(23))
        opened = aligned.position[pull.force > 18]
        fewest = np.nanmin(opened)
        measured = (
            f"{aligned.verdict} At least {fewest:.1f} pairs are open in the "
            f"{np.isfinite(opened).sum()} fitted samples above 18 pN"
        )
        report(name, measured, "agrees, ≥ 82", aligned.matched and fewest >= 82)


def measured_rips(folder: str) -> None:
    def read() -> dict[str, uz.Pull]:
        return uz.read_pulls(folder, distance_column=1, time_column=2, force_column=3, unit="nm")

    pulls, conditions = read(), buffer(25)
    found = uz.rips(pulls, None, conditions)
    for name, (goal, within) in CD4_GOALS.items():
        value, se = getattr(found, name), getattr(found, f"{name}_se")
        report(name, f"{value:.2f} ± {se:.2f}", f"{goal} ± {within}", abs(value - goal) <= within)
    reading, ripping = seconds(read, lambda: uz.rips(pulls, None, conditions))
    measured = f"{ripping:.2f} s, {ripping / reading:.2f}× the {reading:.2f} s of reading them"
    report(f"the rips of {len(pulls)} pulls", measured, "≤ 5×", ripping <= 5 * reading)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--table", help="of Woodside et al., as CSV: hairpin, dx_nm, F_half_pN, ln_t_half_s")
    add("--pulls", nargs="+", help="the Chemla lab's pulls of HP9; needs --stem")
    add("--stem", help="HP9's stem, as FASTA")
    add("--cd4", help="the folder with the 96 pulls of the CD4 hairpin, u1.txt to f48.txt")
    options = parser.parse_args()
    if bool(options.pulls) != bool(options.stem):
        parser.error("--pulls and --stem go together")
    predicted_rna()
    designs()
    if options.table:
        predicted_table(options.table)
    if options.pulls:
        fitted_pulls(options.pulls, options.stem)
    if options.cd4:
        measured_rips(options.cd4)
    if not (options.table or options.pulls or options.cd4):
        print("No published file was given, so the rest is left out; see --help.")


if __name__ == "__main__":
    main()
