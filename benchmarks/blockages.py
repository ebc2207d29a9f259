"""How fast a field of beads gives its events, and how well its hairpins are named.

    python -m benchmarks.blockages [FOLDER]

FOLDER holds measured data: a folder `beads` with the oligo CTGT, and `five_hairpins.fasta`.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import unzip_core as uz

OLIGO = "CTGT"
# The hairpins and the places that the data's authors give.
AUTHORS = {
    "bead_00": ("GF4", (38, 294, 347, 569, 738, 791)),
    "bead_01": ("GF1", (157, 258, 393, 503, 704, 795)),
}


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speed() -> None:
    bases = uz.lambda_phage()[:900]
    beads = [uz.simulate_cycles(bases, OLIGO, strays=1, seed=seed) for seed in range(10)]
    for suffix, counts in ((".csv", (200,)), (".csv.gz", (200, 2000))):
        with tempfile.TemporaryDirectory() as folder:
            for number, bead in enumerate(beads):
                table = bead.to_frame().round({"time_s": 4, "height_nm": 2})
                table.to_csv(Path(folder, f"{number}{suffix}"), index=False)
            for count in counts:
                time_files({f"bead {k}": Path(folder, f"{k % 10}{suffix}") for k in range(count)})


def time_files(files: dict[str, Path]) -> None:
    repeats, suffix = 3 if len(files) <= 200 else 1, "".join(files["bead 0"].suffixes)
    uz.blockages(uz.read_cycles(files["bead 0"]))
    theirs = seconds(lambda: [len(pd.read_csv(path)) for path in files.values()], repeats)
    ours = seconds(lambda: uz.blockages(uz.read_cycles(files)), repeats)
    print(
        f"{len(files):,} beads as {suffix}: read, with events and peaks, in {ours:.1f} s of CPU, "
        f"{1e3 * ours / len(files):.1f} ms a bead, {ours / theirs:.1f} × pandas.read_csv"
    )


def odds(fields: int = 60) -> None:
    """Half of the beads hold one of five candidates, as the prior says."""
    rows = []
    for field in range(fields):
        hairpins = {str(k): uz.random_sequence(900, seed=10 * field + k) for k in range(10)}
        poor = {"cycles": 50, "missed": 0.15, "strays": 1.0}
        beads = {
            name: uz.simulate_cycles(bases, OLIGO, seed=10 * field + int(name), **poor)
            for name, bases in hairpins.items()
        }
        table = uz.identify_beads(beads, dict(list(hairpins.items())[:5]), OLIGO)
        rows.append(table.assign(known=table["bead"] < "5", right=table["name"] == table["bead"]))
    table = pd.concat(rows)
    known, matched = table[table["known"]], table[table["match"]]
    print(
        f"{len(table)} beads: {np.mean(known['match'] & known['right']):.1%} of the known "
        f"and {table['match'][~table['known']].mean():.1%} of the unknown are matched; "
        f"{(~matched['right']).sum()} of {len(matched)} matches are wrong, where their "
        f"probabilities expect {(1 - matched['probability']).sum():.1f}"
    )


def places_found(heights: np.ndarray, places: tuple[int, ...]) -> int:
    """How many places have a peak within 5 pairs, on the best line."""
    scales, offsets = np.meshgrid(np.arange(0.8, 0.96, 0.002), np.arange(-15, 15, 0.5))
    bases = (heights - offsets[..., None]) / scales[..., None]
    return int((abs(bases[..., None] - places).min(axis=-2) <= 5).sum(axis=-1).max())


def measured(folder: Path) -> None:
    field = uz.blockages(uz.read_cycles(folder / "beads"))
    hairpins = {each.name: each.bases() for each in uz.read_records(folder / "five_hairpins.fasta")}
    start = time.process_time()
    table = uz.identify_beads(field, hairpins, OLIGO)
    print(f"{1e3 * (time.process_time() - start) / len(field):.0f} ms a bead for five candidates")
    print(table.drop(columns=["probability_none", "note"]).round(3).to_string())
    for bead, (name, places) in AUTHORS.items():
        found = places_found(field[bead].peaks["height_nm"].to_numpy(), places)
        sites = table.sites[(table.sites["bead"] == bead) & (table.sites["status"] == "found")]
        off = ((sites["height_nm"] - sites["expected_nm"]) / 0.88).round(1).tolist()
        print(f"{bead} ({name}): {found} of 6 places within 5 pairs; off the fitted line by {off}")
    matches = []
    for trial in range(50):
        unrelated = {
            name: uz.random_sequence(len(bases), seed=5 * trial + k)
            for k, (name, bases) in enumerate(hairpins.items())
        }
        matches += [*uz.identify_beads(field, unrelated, OLIGO)["match"]]
    print(f"{np.mean(matches):.1%} of {len(matches)} are matched to one of five random sequences")


if __name__ == "__main__":
    speed()
    odds()
    if len(sys.argv) > 1:
        measured(Path(sys.argv[1]))
