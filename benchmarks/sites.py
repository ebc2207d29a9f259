"""Many pulls: how the sites hold over many sets, and what 200 pulls and a report cost."""

import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

import dashboard
import unzip_core as uz
from benchmarks.measure import report
from benchmarks.pulling import miscalibrated

SEQUENCE, TRAP = uz.lambda_phage()[5000:6500], uz.Tweezers(0.3, 2000)


def sets_of_twenty(count: int) -> None:
    """Each has its own molecule, two sites 30 bp apart and one far off, and random occupancy."""
    rng, exact, misses, covered = np.random.default_rng(1), 0, [], []
    for _ in range(count):
        start, first = int(rng.integers(47_000)), int(rng.integers(300, 600))
        sequence, bases = uz.lambda_phage()[start : start + 1500], [first, first + 30, 1000]
        which = rng.choice(4, 20, p=[0.35, 0.25, 0.25, 0.15])
        held = [{bases[k]: rng.normal(30, 2)} if k < 3 else None for k in which]
        pulls = [miscalibrated(sequence, TRAP, rng, obstacles=each, velocity=200) for each in held]
        sites, truth = (
            uz.align_all(pulls, sequence, TRAP).sites,
            np.bincount(which, minlength=4)[:3],
        )
        if sites["bound"].tolist() == truth[truth > 0].tolist() and (sites["reached"] == 20).all():
            exact += 1
            sites = sites.assign(miss=abs(sites["base"] - np.array(bases)[truth > 0]))
            misses += [*sites["miss"]]
            chance = np.array([0.35, 0.25, 0.25])[truth > 0]
            covered += zip(
                sites["miss"] <= 2 * sites["base_se"],
                (sites["fraction_low"] <= chance) & (chance <= sites["fraction_high"]),
                abs(sites["peak_force"] - 30) <= 2 * sites["peak_force_se"],
                strict=True,
            )
    base, fraction, force = np.mean(covered, axis=0)
    measured = (
        f"{exact} of {count} have every site and count right, within {max(misses)} bp; the errors "
        f"cover {base:.0%} of the bases, {fraction:.0%} of the fractions, {force:.0%} of the forces"
    )
    report(
        "sets of twenty pulls", measured, "all, within 2 bp", exact == count and max(misses) <= 2
    )


def _cost(pulls: list[uz.Pull]) -> tuple[float, float, int]:
    """Seconds, busy cores, and the peak memory of this process and its workers."""
    peak, done, own = [0], threading.Event(), psutil.Process()

    def family() -> list[psutil.Process]:
        return [own, *own.children()]

    def watch() -> None:
        while not done.wait(1):
            peak.append(sum(each.memory_full_info().pss for each in family()))

    def busy() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in family())

    threading.Thread(target=watch).start()
    start, before = time.perf_counter(), busy()
    sites = uz.align_all(pulls, SEQUENCE, uz.Tweezers(0.3)).sites
    taken = time.perf_counter() - start
    done.set()
    report(f"{len(pulls)} pulls of bare DNA", f"{len(sites)} sites", "none", sites.empty)
    return taken, (busy() - before) / taken, max(peak)


def scaling(pulls: list[uz.Pull]) -> None:
    _cost(pulls[:20])  # This starts the workers.
    (few, _, _), (many, cores, memory) = _cost(pulls[:20]), _cost(pulls)
    measured = f"{many / few:.1f}× ({many:.0f} s), on {cores:.1f} cores, in {memory / 1e6:.0f} MB"
    met = many <= 12 * few and memory < 1e9 and cores > 0.8 * psutil.cpu_count()
    report("200 pulls against 20", measured, "12×, every core, 1 GB", met)


def size_of_a_report(pulls: list[uz.Pull]) -> None:
    with tempfile.TemporaryDirectory() as name:
        for number, pull in enumerate(pulls):
            uz.write_pull(Path(name, f"{number}.csv"), pull)
        explorer = dashboard.Explorer(view="alignment", start=5001, length=1500)
        explorer.load_pulls(name)
        explorer.save_report(Path(name, "report.html"))
        size = Path(name, "report.html").stat().st_size
    case = f"a report of twenty pulls, with {len(pulls[0]):,} samples each"
    report(case, f"{size / 1e6:.1f} MB", "10 MB", size < 1e7)


def main() -> None:
    scaling([uz.simulate_pull(SEQUENCE, TRAP, seed=seed) for seed in range(200)])
    size_of_a_report([uz.simulate_pull(SEQUENCE, TRAP, dt=1.6e-4, seed=seed) for seed in range(20)])
    sets_of_twenty(12)


if __name__ == "__main__":
    main()
