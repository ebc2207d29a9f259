"""Reads from blockages: their speed, their accuracy and the honesty of their confidence.

An optional folder holds measured data: hp6_events.csv, hp6_template.fasta and hp6.fasta.
"""

import sys
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import unzip_core as uz
from benchmarks.measure import report, seconds, wrong_calls

REFERENCE = "CTATTCTAGAG"
WORDS = ["".join(letters) for letters in product("ACGT", repeat=3)]


def hairpin(insert: str, seed: int) -> tuple[str, str]:
    """About 580 bases with five sites of the reference, and their template."""
    spacers = [
        uz.random_sequence(length, seed=1000 + 10 * seed + k)
        for k, length in enumerate((80, 95, 60, 22, 34, 87, 48))
    ]
    left, right = REFERENCE.join(spacers[:4]), REFERENCE.join(spacers[4:])
    return left + insert + right, left + "N" * len(insert) + right


def repetitive_insert(rng: np.random.Generator) -> str:
    """A walk through 24 words that uses at least 15, and none of them often."""
    while True:
        allowed = sorted(rng.choice(WORDS, 24, replace=False))
        insert = str(rng.choice(allowed))
        while len(insert) < 100 and (able := [b for b in "ACGT" if insert[-2:] + b in allowed]):
            insert += rng.choice(able)
        if len(insert) == 100:
            counts = pd.Series([insert[k : k + 3] for k in range(98)]).value_counts()
            if len(counts) >= 15 and counts.max() < 14:
                return insert


def rough_events(bases: str, template: str, oligos: list[str], rng: np.random.Generator):
    """With a bend, shifts, uneven rates, missed and false sites, and a zero and scale a run."""

    def ends(word: str) -> np.ndarray:
        return np.array(
            [k + len(word) for k in range(len(bases)) if bases.startswith(word, k)], int
        )

    marks, bend = ends(REFERENCE), np.cumsum(rng.normal(0, 0.13, len(bases) + 1))
    marks, runs = marks + bend[marks] + rng.normal(0, 1.5, len(marks)), {}
    for oligo in oligos:
        sites = ends(uz.reverse_complement(oligo))
        sites = sites[
            rng.random(len(sites)) < [0.9 if template[k - 1] == "N" else 0.45 for k in sites]
        ]
        places = np.concatenate(
            [
                sites + bend[sites] + rng.normal(rng.normal(1, 1), 0.5, len(sites)),
                rng.normal(marks, 0.4),
                rng.uniform(0, len(bases), rng.poisson(2)),
            ]
        )
        rates = 0.13 * rng.gamma(6, 1 / 6) * rng.gamma(3, 1 / 3, len(places))
        cycle, site = np.nonzero(rng.random((120, len(places))) < rates)
        height = rng.normal(0, 4) + rng.normal(0.88, 0.005) * rng.normal(places[site], 1)
        runs[oligo] = pd.DataFrame({"cycle": cycle, "height_nm": height})
    return runs


def accuracy(case: str, samples: int, *, rough=False, repetitive=False, **options) -> None:
    edits, confidence, wrong = [], [], []
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        insert = repetitive_insert(rng) if repetitive else uz.random_sequence(100, seed=seed)
        bases, template = hairpin(insert, seed)
        oligos = [word for word in WORDS if not repetitive or uz.reverse_complement(word) in insert]
        options = {"reference": REFERENCE, "both_strands": False} | options
        events = (
            rough_events(bases, template, oligos, rng)
            if rough
            else uz.simulate_events(bases, seed=seed, **options)
        )
        read = uz.decode_blockages(
            events, template, reference=options["reference"], both_strands=options["both_strands"]
        )
        edits.append(read.edits(bases))
        confidence += list(read.confidence[read.unknown])
        wrong += list(wrong_calls(read.sequence, bases)[read.unknown])
    sure = np.array(confidence) > 0.99
    failed = np.array(wrong)[sure].sum() / max(sure.sum(), 1)
    measured = (
        f"{np.mean(edits):.1f} edits in {samples} reads; {np.mean(wrong):.1%} wrong in place, "
        f"{1 - np.mean(confidence):.1%} expected; {sure.mean():.0%} above 99%, {failed:.1%} of "
        "them wrong"
    )
    report(case, measured, "at most 3% of those", failed <= 0.03)


def speed(case: str, events, template: str) -> None:
    numbers = np.random.default_rng(1).random(3_000_000)
    read = partial(uz.decode_blockages, events, template, reference=REFERENCE)
    ours, theirs = seconds(read, partial(np.exp, numbers))
    report(case, f"{ours / theirs:.0f}× exp ({ours:.2f} s)", "100×", ours <= 100 * theirs)


def planning() -> None:
    sequence, times = uz.random_sequence(100, seed=1), []
    uz.blockage_study(sequence, samples=1)
    start = time.perf_counter()
    uz.blockage_study(
        sequence, seed=1, progress=lambda _: times.append(time.perf_counter() - start)
    )
    measured = f"{times[0]:.2f} s, and all 40 samples after {times[-1]:.1f} s"
    report("a study's first result", measured, "0.5 s", times[0] < 0.5)
    for cycles in (120, 15):
        edits = np.mean(
            [
                uz.blockage_study(
                    uz.random_sequence(100, seed=seed), cycles=cycles, samples=1, seed=seed
                ).edits
                for seed in range(20)
            ]
        )
        goal = "3.5" if cycles == 120 else "none"
        report(
            f"studies at {cycles} cycles", f"{edits:.1f} edits", goal, cycles < 120 or edits <= 3.5
        )


def measured_read(folder: Path) -> None:
    events = uz.read_events(folder / "hp6_events.csv")
    template = uz.read_records(folder / "hp6_template.fasta")[0].letters
    truth, odd = uz.read_sequence(folder / "hp6.fasta"), events["cycle"] % 2 == 1
    for case, part, goal in (
        ("all", events, 5),
        ("odd", events[odd], 14),
        ("even", events[~odd], 14),
    ):
        edits = uz.decode_blockages(part, template, reference=REFERENCE).edits(truth)
        report(f"measured, {case} cycles", f"{edits} edits", str(goal), edits <= goal)
    speed("the measured read", events, template)


def main() -> None:
    if sys.argv[1:]:
        measured_read(Path(sys.argv[1]))
    bases, template = hairpin(uz.random_sequence(100, seed=0), 0)
    speed("a read with 64 oligos", uz.simulate_events(bases, reference=REFERENCE, seed=0), template)
    planning()
    accuracy("64 oligos", 10)
    accuracy("15 cycles", 10, cycles=15)
    accuracy("2.5 nm of noise", 5, noise=2.5)
    accuracy("both strands", 5, both_strands=True)
    accuracy("no reference", 5, reference=None)
    accuracy("256 oligos of four bases", 2, oligos=4)
    accuracy("rough", 10, rough=True)
    accuracy("rough and repetitive", 20, rough=True, repetitive=True)


if __name__ == "__main__":
    main()
