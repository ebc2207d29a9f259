"""The sample pull of Kay et al. 2025, in E. coli and pBR322. `benchmarks.pulling` runs these."""

from unittest.mock import patch

import numpy as np

import unzip_core as uz
from benchmarks.measure import report, substituted, true_gc
from unzip_core.pulling import thresholds

TWEEZERS = uz.Tweezers(0.3, 8330)
_STRANDS = uz.Elasticity(kuhn_length=1.696, nucleotide_length=0.546, stretch_modulus=504)
AUTHORS = uz.Conditions.in_buffer(energies="huguet", celsius=25, salt=0.15, elasticity=_STRANDS)
CONDITIONS = {"the paper's": None, "the authors'": AUTHORS}
# Each stretch's times, record, strand, and first and last base, as we infer them.
PLACES = [((32.2, 41.5), 0, "-", (4_183_770, 4_182_790)), ((47.4, 59.5), 1, "+", (1530, 2770))]
PIECES = (32.3, 34.8, 37.3, 47.5, 50.5, 53.5, 56.5)


def is_right(place, records: list[uz.Record]) -> bool:
    time, middle = (place.start + place.stop) / 2, (place.first + place.last) / 2
    return any(
        (place.record, place.strand) == (records[record].name, strand)
        and abs(middle - np.interp(time, times, bases)) < 100
        for times, record, strand, bases in PLACES
    )


def is_whole(found: uz.GenomeSearch, records: list[uz.Record]) -> bool:
    """Both stretches from end to end, the obstacle after the first, and nothing else."""
    matches = found.places[found.places["match"]]
    return (
        len(matches) == 2
        and all(is_right(place, records) for place in matches.itertuples())
        and np.abs(matches[["first", "last"]].to_numpy() - [each[3] for each in PLACES]).max() <= 60
        and len(found.obstacles) == 1
        and abs(found.obstacles["record_base"].astype(float)[0] - PLACES[0][3][1]) <= 25
        and abs(found.obstacles["peak_force"][0] - 32) <= 1.5
    )


def whole(pull: uz.Pull, records: list[uz.Record]) -> None:
    for tweezers in (uz.Tweezers(0.3), TWEEZERS):
        found = uz.search_genome(pull, records, tweezers)
        measured = f"\n{found}\n{found.instrument}\n"
        report(f"handles {tweezers.handles}", measured, "two places", is_whole(found, records))


def pieces(pull: uz.Pull, records: list[uz.Record]) -> None:
    for name, conditions in CONDITIONS.items():
        first, matches, wrong, e_values = 0, 0, 0, []
        for start in PIECES:
            places = uz.locate(pull.between(start, start + 2.5), records, TWEEZERS, conditions)
            right = np.array([is_right(place, records) for place in places.itertuples()])
            first += right[0]
            matches += (right & places["match"]).any()
            wrong += (~right & places["match"]).sum()
            e_values.append(f"{places['e_value'][0]:.1g}" + ("" if right[0] else " (wrong)"))
        measured = f"{first} first, {matches} match, {wrong} wrong; E = {', '.join(e_values)}"
        met = first >= 6 and matches >= 2 and not wrong
        report(f"seven pieces of 2.5 s, in {name} conditions", measured, "6, 2 and 0", met)


def _first_stretch(pull: uz.Pull, records: list[uz.Record]) -> tuple[uz.Pull, str]:
    """With its bases, and 100 more on either side."""
    first, last = PLACES[0][3]
    return pull.between(None, 41.4), uz.reverse_complement(
        records[0].bases(last - 100, first + 100)
    )


def gc_content(pull: uz.Pull, records: list[uz.Record]) -> None:
    piece, bases = _first_stretch(pull, records)
    for name, conditions in CONDITIONS.items():
        for window, goal in ((10, 0.74), (30, 0.82)):
            table = uz.gc_profile(piece, TWEEZERS, conditions, window)
            # Without a reference the positions are only as good as the nominal scale.
            r, fitted = (
                max(
                    np.corrcoef(
                        table["gc"], true_gc(bases, np.rint(scale * table["position"]) + k, window)
                    )[0, 1]
                    for k in range(60, 141)
                    for scale in scales
                )
                for scales in ([1], np.arange(0.95, 1.05, 0.004))
            )
            measured = f"r = {r:.3f} at the best shift, and {fitted:.3f} with the best scale too"
            report(
                f"GC over {window} bp, in {name} conditions", measured, f"{goal}", fitted >= goal
            )


def substitutions(pull: uz.Pull, records: list[uz.Record]) -> None:
    (piece, bases), rng = _first_stretch(pull, records), np.random.default_rng(1)
    rivals = {str(k): substituted(bases, k, rng) for k in rng.choice(range(120, 1060), 400, False)}
    for name, conditions in CONDITIONS.items():
        table = uz.identify_pull(piece, {"true": bases} | rivals, TWEEZERS, conditions)
        scores = table.set_index("name")["log_likelihood"]
        odds, clear = scores["true"] - scores.drop("true"), np.log(100)
        wins, surely, loses = np.mean(odds > 0), np.mean(odds > clear), np.mean(odds < -clear)
        measured = f"the truth wins {wins:.0%}; at 100:1 it wins {surely:.0%} and loses {loses:.1%}"
        met = wins >= 0.8 and surely >= 0.35 and loses <= 0.04
        report(f"400 substitutions, in {name} conditions", measured, "80%; 35% and 4%", met)


def each_threshold(pull: uz.Pull, records: list[uz.Record]) -> None:
    names, changed = [name for name in vars(thresholds) if name.isupper()], []
    for name in names:
        for factor in (0.7, 1.3):
            with patch.object(thresholds, name, factor * getattr(thresholds, name)):
                if not is_whole(uz.search_genome(pull, records, uz.Tweezers(0.3)), records):
                    changed.append(f"{name} × {factor}")
    measured = f"the answer changes for {', '.join(changed) or 'none'}"
    report(f"{len(names)} thresholds, each ± 30%", measured, "none", not changed)


PARTS = {
    "pull": whole,
    "pieces": pieces,
    "pull-gc": gc_content,
    "substitutions": substitutions,
    "thresholds": each_threshold,
}
