"""A moving trap: accuracy and speed. The files that others published are given by their paths."""

import argparse
import gc
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve

import unzip_core as uz
from benchmarks import measured_pull
from benchmarks.measure import report, seconds, substituted, true_gc

INSTRUMENTS = [uz.Tweezers(0.3, 2000), uz.Tweezers(0.3, 8330), uz.Tweezers(0.07, 2200)]
CALIBRATED = uz.Instrument(scale=1, force_scale=1, baseline=0)


def miscalibrated(sequence: str, tweezers: uz.Tweezers, rng, **options) -> uz.Pull:
    """A simulated pull that is off by up to 60 nm, 3% in scale and 5% in force."""
    pull = uz.simulate_pull(sequence, tweezers, seed=int(rng.integers(2**32)), **options)
    return replace(
        pull,
        extension=rng.uniform(-60, 60) + rng.uniform(0.97, 1.03) * pull.extension,
        force=rng.uniform(0.95, 1.05) * pull.force,
    )


def found_in_the_genome(genome: uz.Record, count: int) -> None:
    rng = np.random.default_rng(1)
    for length in (200, 300, 500, 1000):
        found, wrong = [], 0
        for index in range(2 * count if length == 300 else count):
            start, tweezers = (
                int(rng.integers(len(genome.letters) - length)),
                INSTRUMENTS[index % 3],
            )
            bases, strand = genome.bases(start, start + length), "+-"[index % 2]
            bases = bases if strand == "+" else uz.reverse_complement(bases)
            places = uz.locate(miscalibrated(bases, tweezers, rng), [genome], tweezers)
            places = places[places["match"]]
            middle = (places["first"] + places["last"]) / 2
            right = (places["strand"] == strand) & (abs(middle - start - length / 2) < length / 2)
            found.append(right.any())
            wrong += len(places) > 0 and not right.any()
        measured = f"{np.mean(found):.0%} of {len(found)} found, {wrong} only at a wrong place"
        met = wrong <= len(found) / 100 and (length < 300 or np.mean(found) >= 0.9)
        report(f"{length} bp in the genome", measured, "90% from 300 bp on", met)


def not_in_the_genome(genome: uz.Record, count: int) -> None:
    """Random molecules, and pieces of λ. E. coli carries relatives of λ, which are left out."""
    rng, best = np.random.default_rng(2), []
    strands = genome.letters + genome.letters[::-1].translate(str.maketrans("ACGT", "TGCA"))
    words = {uz.lambda_phage()[k : k + 18]: k for k in range(48_480)}
    shared = np.array(
        [-1000, *(words[w] for k in range(len(strands)) if (w := strands[k : k + 18]) in words)]
    )
    foreign = [s for s in range(0, 47_500, 50) if np.sum((shared >= s) & (shared < s + 1000)) < 3]
    for index in range(count):
        start, tweezers = rng.choice(foreign), INSTRUMENTS[index % 3]
        bases = uz.lambda_phage()[start:] if index % 2 else uz.random_sequence(1000, seed=index)
        bases = bases[: 1000 if index % 4 < 2 else 300]
        places = uz.locate(miscalibrated(bases, tweezers, rng), [genome], tweezers)
        best.append(places["e_value"].min())
    matched = int((np.array(best) <= 1e-3).sum())
    shares = ", ".join(f"{np.mean(np.array(best) <= e):.1%} at E ≤ {e}" for e in (0.01, 0.1, 1))
    report(
        "foreign molecules", f"{matched} of {count} match; {shares}", "1%", matched <= count / 100
    )


def obstacles_are_placed(count: int) -> None:
    rng, genome = np.random.default_rng(3), uz.lambda_phage()
    errors, extra, on_bare, strangers, forks, covered = [], 0, 0, 0, [], 0
    for index in range(count):
        start, tweezers = int(rng.integers(46_000)), INSTRUMENTS[index % 3]
        sequence, base = genome[start : start + 1500], int(rng.integers(200, 1200))
        pull = miscalibrated(sequence, tweezers, rng, obstacles={base: rng.uniform(22, 40)})
        found = uz.align(pull, sequence, tweezers)
        misses = np.abs(found.obstacles["base"].to_numpy(float, na_value=np.inf) - base)
        errors.append(misses.min(initial=np.inf))
        covered += np.any(misses <= 2 * found.obstacles["base_se"])
        extra += max(len(misses) - 1, 0)
        forks.append(np.nanmedian(np.abs(found.position - pull.true_position)))
        bare = miscalibrated(sequence, tweezers, rng)
        on_bare += len(uz.align(bare, sequence, tweezers).obstacles)
        strangers += uz.align(bare, uz.random_sequence(1500, seed=index), tweezers).matched
    median, worst = np.quantile(errors, [0.5, 0.9], method="higher")
    measured = (
        f"median {median:.0f} bp, nine in ten within {worst:.0f}; {np.isinf(errors).sum()} of "
        f"{count} missed, {extra} extra, {covered} within 2 se; "
        f"the fork within {np.median(forks):.1f} bp"
    )
    report("obstacles", measured, "5 bp", median <= 5)
    report("bare DNA", f"{on_bare} obstacles in {count} pulls", "none", on_bare == 0)
    report("a wrong sequence", f"{strangers} of {count} match", "none", strangers <= count / 100)


def baselines(count: int) -> None:
    rng, shapes = (
        np.random.default_rng(6),
        {"offset": (1, 0, 0), "slope": (0, 1, 0), "bend": (0, 4, -4)},
    )
    for name, polynomial in shapes.items():
        false, forks = 0, []
        for index in range(count):
            start, tweezers = int(rng.integers(46_000)), INSTRUMENTS[index % 3]
            sequence = uz.lambda_phage()[start : start + 1500]
            pull = uz.simulate_pull(sequence, tweezers, seed=index)
            baseline = np.polyval(polynomial[::-1], np.linspace(0, 1, len(pull)))
            bent = replace(pull, force=pull.force + (3, -3, 1.5, -1.5)[index % 4] * baseline)
            found = uz.align(bent, sequence, tweezers)
            false += len(found.obstacles)
            errors = np.nan_to_num(found.position - pull.true_position, nan=1e3)
            forks.append(np.abs(uniform_filter1d(errors, 200)).max())
        measured = f"{false} obstacles in {count}; over 0.2 s, the fork within {max(forks):.1f} bp"
        report(
            f"a baseline's {name} of up to 3 pN",
            measured,
            "none; 8 bp",
            not false and max(forks) < 8,
        )


def filtered(pull: uz.Pull) -> uz.Pull:
    """Through a low-pass filter of 50 ms."""
    return replace(
        pull, **{name: uniform_filter1d(getattr(pull, name), 50) for name in ("extension", "force")}
    )


KINDS = {
    "120 bp": {"length": 120},
    "a piece without the rise": {"change": lambda pull: pull[len(pull) // 2 :][:3000]},
    "the way back alone": {"rezip": True, "change": lambda pull: pull[len(pull) // 2 :]},
    "2,000 nm/s": {"velocity": 2000},
    "10 samples a second": {"dt": 0.1},
    "a filter of 50 ms": {"change": filtered},
    "0.002 pN/nm on 48,502 bp": {
        "tweezers": uz.Tweezers(0.002, 48_502),
        "length": 4000,
        "velocity": 500,
        "dt": 0.01,
    },
    "all of λ at 500 nm/s": {"length": 48_502, "velocity": 500, "dt": 0.002, "count": 2},
}


def kind_of_pull(name, *, length=1500, tweezers=None, change=None, count=12, **options) -> None:
    rng, shares, forks, false, excused = np.random.default_rng(7), [], [], 0, 0
    for index in range(count):
        start, own = int(rng.integers(48_503 - length)), tweezers or INSTRUMENTS[index % 3]
        sequence = uz.lambda_phage()[start : start + length]
        pull = miscalibrated(sequence, own, rng, **options)
        pull = change(pull) if change else pull
        found = uz.align(pull, sequence, own)
        shares.append(found.verdict.startswith("The pull matches"))
        excused += "even the right sequence may not" in found.verdict
        false += len(found.obstacles)
        forks += (
            [np.nanmedian(np.abs(found.position - pull.true_position))] if found.matched else []
        )
    fork = np.median(forks or [np.inf])
    measured = f"{sum(shares)} of {count} match and {excused} name a cause; "
    measured += f"the fork within {fork:.1f} bp; {false} obstacles"
    report(name, measured, "either, and no obstacle", sum(shares) + excused == count and not false)


def variants(count: int) -> None:
    """Odds are honest if a rival that they favour wins no more often than they say."""
    rng = np.random.default_rng(8)
    for dt in (1e-3, 1e-2):
        odds = []
        for index in range(count):
            start, tweezers = int(rng.integers(47_000)), INSTRUMENTS[index % 3]
            sequence = uz.lambda_phage()[start : start + 1000]
            rivals = {
                str(k): substituted(sequence, k, rng) for k in rng.choice(range(20, 980), 40, False)
            }
            pull = miscalibrated(sequence, tweezers, rng, dt=dt)
            scores = uz.identify_pull(pull, {"true": sequence} | rivals, tweezers).set_index(
                "name"
            )["log_likelihood"]
            odds += [*(scores["true"] - scores.drop("true"))]
        odds, clear = np.array(odds), np.log(100)
        wrong, foreseen = np.mean(odds < 0), np.mean(1 / (1 + np.exp(np.abs(odds))))
        measured = (
            f"the truth loses {wrong:.1%}, where the odds foresee {foreseen:.1%}; "
            f"at 100:1 it wins {np.mean(odds > clear):.0%} and loses {np.mean(odds < -clear):.1%}"
        )
        report(
            f"one substitution, Δt = {dt:g} s",
            measured,
            "1% lost at 100:1",
            np.mean(odds < -clear) <= 0.01,
        )


def gc_error_bars(count: int) -> None:
    rng = np.random.default_rng(4)
    for tweezers in INSTRUMENTS:
        for window in (10, 30, 100):
            scores, correlations = [], []
            for seed in range(count):
                start = int(rng.integers(47_000))
                sequence = uz.lambda_phage()[start : start + 1000]
                table = uz.gc_profile(
                    uz.simulate_pull(sequence, tweezers, seed=seed),
                    tweezers,
                    window=window,
                    instrument=CALIBRATED,
                )
                truth = true_gc(sequence, table["position"], window)
                scores += [*((table["gc"] - truth) / table["gc_se"])]
                correlations.append(np.corrcoef(table["gc"], truth)[0, 1])
            one, two = (np.mean(np.abs(scores) < width) for width in (1, 2))
            case = f"GC over {window} bp, {tweezers.stiffness} pN/nm, {tweezers.handles:.0f} bp"
            measured = f"r = {np.mean(correlations):.2f}; {one:.0%} within 1 se, {two:.0%} within 2"
            report(case, measured, "68% and 95%", 0.6 <= one <= 0.8 and two >= 0.92)


def against_the_peer(path: str) -> None:
    peer = pd.read_csv(path)
    strands = uz.Elasticity(kuhn_length=1.53, nucleotide_length=0.554, stretch_modulus=400)
    conditions = uz.Conditions.in_buffer(
        energies="huguet", celsius=25, salt=0.1, elasticity=strands
    )
    tweezers = uz.Tweezers(0.07406, 2200, persistence_length=51.97, stretch_modulus=1318)
    curve = uz.force_curve(uz.lambda_phage()[:4000], tweezers, conditions, peer["distance_nm"])
    rms = np.sqrt(np.mean((curve.force - peer["force_pN"]) ** 2))
    report("the peer's curve", f"{rms:.3f} pN rms", "0.06", rms <= 0.06)


def peak_memory(work) -> int:
    gc.collect()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(genome: uz.Record, measured_path: str | None) -> None:
    rng = np.random.default_rng(5)
    numbers, sequence = rng.standard_normal(3 * 10**6), uz.lambda_phage()[:4000]
    curve, exp = seconds(
        lambda: uz.force_curve(sequence, uz.Tweezers(rng.uniform(0.07, 0.08), 2200)),
        lambda: np.exp(numbers),
        runs=9,
    )
    report(
        "curve of 4,000 bp",
        f"{curve / exp:.1f}× exp ({1e3 * curve:.1f} ms)",
        "3×",
        curve <= 3 * exp,
    )

    sequence, tweezers = uz.lambda_phage()[5000:6500], INSTRUMENTS[0]
    pull = uz.simulate_pull(sequence, tweezers, seed=1, obstacles={700: 30})
    align, exp = seconds(
        lambda: uz.align(pull, sequence, tweezers), lambda: np.exp(numbers), runs=9
    )
    report("aligning 1,500 bp", f"{align / exp:.1f}× exp ({align:.2f} s)", "40×", align <= 40 * exp)
    dense = [uz.simulate_pull(sequence, tweezers, dt=15 / count, seed=1) for count in (1e6, 1e7)]
    works = [lambda each=each: uz.align(each, sequence, tweezers) for each in dense]
    (small, large), (less, more) = seconds(*works, runs=1), map(peak_memory, works)
    measured = f"{large / small:.1f}× the time of 10⁶ ({large:.1f} s), "
    measured += f"{more / less:.1f}× the memory ({more / 1e6:.0f} MB)"
    report("10⁷ samples", measured, "10×", max(large / small, more / less) <= 11)

    tweezers = INSTRUMENTS[1]
    pulls = {"1,000 bp": uz.simulate_pull(genome.bases(10**6, 10**6 + 1000), tweezers, seed=1)}
    pulls |= {"the measured pull": uz.read_pull(measured_path)} if measured_path else {}
    signal, kernel = rng.standard_normal(4_600_000), rng.standard_normal(1000)
    for name, pull in pulls.items():
        search, fft = seconds(
            lambda pull=pull: uz.locate(pull, [genome], tweezers),
            lambda: fftconvolve(signal, kernel),
        )
        report(
            f"search for {name}",
            f"{search / fft:.1f}× FFT ({search:.2f} s)",
            "10×",
            search <= 10 * fft,
        )

    pull = pulls["1,000 bp"]
    more = [uz.Record(str(k), genome.letters[::-1][k:]) for k in range(3)]
    one, four = seconds(
        *(lambda r=r: uz.locate(pull, r, tweezers) for r in ([genome], [genome, *more]))
    )
    report("four times the genome", f"{four / one:.1f}× the time", "4×", four <= 4.4 * one)
    peak = peak_memory(lambda: uz.locate(pull, [genome, *more], tweezers))
    report("its memory", f"{peak / 1e6:.0f} MB", "1 GB", peak < 1e9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genome", help="E. coli, NC_000913.3; by default a random 4.6 Mbp")
    parser.add_argument("--plasmid", help="pBR322, J01749.1")
    parser.add_argument("--pull", help="the sample data of Kay et al. 2025; needs the two above")
    parser.add_argument("--peer", help="unzipDNA's curve of λ[:4000]")
    parser.add_argument("--only", nargs="+", default=[], help="some of the parts, by name")
    options = parser.parse_args()
    if options.genome:
        genome = uz.read_records(options.genome)[0]
    else:
        genome = uz.Record(
            "random", "".join(uz.random_sequence(920_000, seed=k) for k in range(1000, 1005))
        )
    parts = {
        "speed": lambda: speed(genome, options.pull),
        "obstacles": lambda: obstacles_are_placed(90),
        "baselines": lambda: baselines(24),
        "kinds": lambda: [kind_of_pull(name, **kind) for name, kind in KINDS.items()],
        "variants": lambda: variants(15),
        "gc": lambda: gc_error_bars(12),
        "found": lambda: found_in_the_genome(genome, 60),
        "foreign": lambda: not_in_the_genome(genome, 200),
    }
    if options.pull:
        measured = uz.read_pull(options.pull), [genome, *uz.read_records(options.plasmid)]
        parts |= {name: partial(part, *measured) for name, part in measured_pull.PARTS.items()}
    if options.peer:
        parts["peer"] = lambda: against_the_peer(options.peer)
    for name in options.only or parts:
        parts[name]()


if __name__ == "__main__":
    main()
