"""The rips of a measured hairpin: their results, and their time against that of reading the files.

    python -m benchmarks.rips FOLDER

FOLDER holds the 96 pulls of the CD4 hairpin, u1.txt to f48.txt, from the repository
softmatterlab/OpticalTweezersTutorial.
"""

import argparse

import unzip_core as uz
from benchmarks.measure import report, seconds

GOALS = {"nucleotides": (44, 2), "half_force": (15.15, 0.25), "free_energy": (50.3, 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    folder = parser.parse_args().folder
    strands = uz.Elasticity.worm_like()
    conditions = uz.Conditions.in_buffer(energies="huguet", celsius=25, elasticity=strands)

    def read() -> dict[str, uz.Pull]:
        return uz.read_pulls(folder, distance_column=1, force_column=3, unit="nm")

    pulls = read()
    found = uz.rips(pulls, None, conditions)
    for name, (goal, within) in GOALS.items():
        value, se = getattr(found, name), getattr(found, f"{name}_se")
        report(name, f"{value:.2f} ± {se:.2f}", f"{goal} ± {within}", abs(value - goal) <= within)
    reading, ripping = seconds(read, lambda: uz.rips(pulls, None, conditions))
    measured = f"{ripping:.2f} s, {ripping / reading:.2f}× the {reading:.2f} s of reading them"
    report(f"the rips of {len(pulls)} pulls", measured, "≤ 5×", ripping <= 5 * reading)


if __name__ == "__main__":
    main()
