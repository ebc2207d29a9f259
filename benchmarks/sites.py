"""Many pulls: how sites and contacts hold over many sets, and what 200 pulls and a report cost."""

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


def nucleosomes(count: int) -> None:
    """Ten contacts in three groups. One holds the fork if that stays 10 ms and four samples."""
    cases = {
        "0.3 pN/nm": (TRAP, (22, 36), {}),
        "0.08 pN/nm": (uz.Tweezers(0.08, 4000), (22, 36), {}),
        "1 pN/nm": (uz.Tweezers(1, 1000), (22, 36), {}),
        "400 nm/s": (TRAP, (22, 36), {"velocity": 400}),
        "200 Hz": (TRAP, (22, 36), {"dt": 5e-3}),
        "18 to 26 pN": (TRAP, (18, 26), {}),
    }
    rng = np.random.default_rng(2)
    for case, (trap, forces, options) in cases.items():
        rows = []
        for _ in range(count):
            content, seed = rng.uniform(0.35, 0.6), int(rng.integers(2**32))
            sequence = uz.random_sequence(900, gc_content=content, seed=seed)
            bases = rng.integers(250, 450) + np.array([0, 5, 10, 45, 50, 55, 60, 95, 100, 105])
            held = {int(base): rng.uniform(*forces) for base in bases}
            pull = miscalibrated(sequence, trap, rng, obstacles=held, **options)
            stays = (abs(pull.true_position + 1 - bases[:, None]) < 0.3).sum(axis=1)
            holds = stays >= max(0.01 / options.get("dt", 1e-3), 4)
            found = uz.align_all([pull], sequence, trap).contacts["base"].to_numpy()
            near = abs(found - bases[:, None]) <= 1
            rows.append((near[holds].any(axis=1).sum(), holds.sum(), np.sum(~near.any(axis=0))))
        hits, holding, false = np.transpose(rows)
        good = np.sum((hits >= 0.8 * holding) & (false <= 1))
        measured = f"{hits.sum()} of {holding.sum()} contacts within 1 bp, {false.sum()} false; "
        measured += f"{good} of {count} pulls have 80% and at most one false"
        met = hits.sum() >= 0.8 * holding.sum() and false.mean() <= 1
        report(f"nucleosomes, {case}", measured, "80%, and one false a pull", met)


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
    nucleosomes(20)


if __name__ == "__main__":
    main()
