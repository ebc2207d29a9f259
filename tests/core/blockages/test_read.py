"""Reads from blockages, against the simulated truth."""

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz

REFERENCE = "CTATTCTAGAG"


def hairpin(insert, seed=0):
    """The bases and their template, with four sites of the reference."""
    a, b, c, d, e, f = (
        uz.random_sequence(n, seed=10 * seed + k) for k, n in enumerate((20, 37, 12, 17, 29, 9))
    )
    left, right = REFERENCE.join([a, b, c]), REFERENCE.join([d, e, f])
    return left + insert + right, left + "N" * len(insert) + right


BASES, TEMPLATE = hairpin(uz.random_sequence(40, seed=7))
EVENTS = uz.simulate_events(BASES, reference=REFERENCE, seed=1)
FIRST = TEMPLATE.index("N")


def decode(events, template=TEMPLATE, **options):
    return uz.decode_blockages(events, template, **{"reference": REFERENCE} | options)


def oligo_at(index):
    return uz.reverse_complement(BASES[index : index + 3])


@pytest.fixture(scope="module")
def read():
    return decode(EVENTS)


def test_a_clean_run_gives_the_bases_and_the_instrument(read):
    assert read.sequence == BASES
    assert read.confidence.shape == (len(BASES),)
    assert read.confidence.min() > 0.95
    assert read.warnings == ()
    assert read.noise == pytest.approx(0.88, rel=0.08)
    assert read.runs["nm_per_pair"].median() == pytest.approx(0.88, abs=0.003)
    assert read.runs["rate"].median() == pytest.approx(0.13, abs=0.015)
    at_sites = read.events[read.events["origin"] == "site"]
    nearest = pd.merge(at_sites.reset_index(), read.sites, on="oligo")
    misses = (nearest["base_x"] - nearest["base_y"]).abs().groupby(nearest["index"]).min()
    assert misses.median() == pytest.approx(0.674, abs=0.1)


def test_a_read_shows_itself_and_is_saved(read, tmp_path):
    assert BASES[FIRST : FIRST + 40] in str(read)
    assert "reliability" in read._repr_html_()
    for name in ("read.fasta", "read.fastq"):
        uz.write_decoding(tmp_path / name, read)
        assert uz.read_sequence(tmp_path / name) == BASES
    qualities = (tmp_path / "read.fastq").read_text().splitlines()[3]
    errors = 10 ** ((33.0 - np.frombuffer(qualities.encode(), np.uint8)) / 10)
    np.testing.assert_allclose(errors, 1 - read.confidence, rtol=0.13, atol=1.1e-6)
    uz.write_decoding(tmp_path / "read.csv", read)
    assert "".join(pd.read_csv(tmp_path / "read.csv", comment="#")["call"]) == BASES


@pytest.mark.slow
def test_the_figure_spells_the_read_above_its_events(read):
    layers = list(read.plot(bases=(FIRST + 1, FIRST + 40)))
    assert "".join(layers[-1].dimension_values("letter")) == BASES[FIRST : FIRST + 40]
    drawn = sum(len(layer) for layer in layers if layer.label in ("At a site", "Stray"))
    assert drawn == read.events["base"].between(FIRST + 0.5, FIRST + 40.5).sum()


@pytest.mark.slow
def test_each_run_may_have_its_own_zero_scale_and_shift():
    rng = np.random.default_rng(2)
    marks = uz.simulate_events(
        BASES, [REFERENCE], both_strands=True, cycles=64 * 120, zero_spread=0, strays=0, seed=3
    )
    words = uz.simulate_events(BASES, zero_spread=0, seed=2).groupby("oligo")
    shifts, zeros, scales = (
        rng.uniform(0, 3, 64),
        rng.uniform(-300, 300, 64),
        rng.normal(1, 0.01, 64),
    )
    runs = {}
    for k, (oligo, run) in enumerate(words):
        both = pd.concat([run.assign(height_nm=run["height_nm"] + 0.88 * shifts[k]), marks[k::64]])
        runs[oligo] = both.assign(height_nm=zeros[k] + 0.6 * scales[k] * both["height_nm"])
    read = decode(runs)
    assert read.edits(BASES) == 0
    assert (read.runs["shift_bases"] - shifts).abs().median() < 0.3
    assert (read.runs["zero_nm"] - zeros).abs().median() < 0.5


def test_swapped_labels_and_a_run_of_noise_are_named(read):
    first, second, lost = (oligo_at(FIRST + k) for k in (5, 6, 20))
    events = EVENTS.replace({"oligo": {first: second, second: first}})
    is_lost = events["oligo"] == lost
    events.loc[is_lost, "height_nm"] = np.random.default_rng(1).uniform(0, 190, is_lost.sum())
    doubted = decode(events)
    assert set(doubted.runs.query("problem != ''")["oligo"]) == {first, second, lost}
    assert all(any(w.startswith(name) for w in doubted.warnings) for name in (first, second, lost))
    assert doubted.confidence.sum() < read.confidence.sum()
    assert doubted.edits(BASES) <= 1


@pytest.mark.slow
def test_labels_of_the_other_strand_are_noticed():
    read = decode(EVENTS.assign(oligo=EVENTS["oligo"].map(uz.reverse_complement)))
    assert "do not trust this read" in read.warnings[0]
    assert read.confidence[read.unknown].mean() < 0.7


def test_an_unprobed_base_is_named_and_has_no_confidence():
    dropped = [oligo_at(FIRST + k) for k in range(15, 22)]
    read = decode(EVENTS[~EVENTS["oligo"].isin(dropped)])
    assert set() < set(np.flatnonzero(read.unknown & ~read.probed) - FIRST) <= set(range(15, 24))
    assert any("Unprobed" in warning for warning in read.warnings)
    wrong = np.array(list(read.sequence)) != list(BASES)
    assert (read.confidence[wrong] < 0.9).all()
    # The word that no run saw stays possible.
    truth = ["ATCG".index(letter) for letter in BASES]
    assert read.probabilities[np.arange(len(BASES)), truth].min() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("oligos", "both_strands"), [(3, True), (4, False)])
def test_the_flanks_alone_register_the_runs(oligos, both_strands):
    events = uz.simulate_events(BASES, oligos, both_strands=both_strands, zero_spread=0, seed=4)
    assert decode(events, reference=None, both_strands=both_strands).edits(BASES) == 0


def test_both_strands_leave_a_stretch_ambiguous():
    # Past an unprobed stretch, nothing tells ACAC from TGTG: each word is the other's complement.
    bases, template = hairpin("GGGGG" + 6 * "AC" + "GGGGG")
    events = uz.simulate_events(
        bases, ["TGT", "GTG"], reference=REFERENCE, both_strands=True, seed=1
    )
    read = decode(events, template, both_strands=True)
    assert read.confidence[FIRST + 8 : FIRST + 14].max() < 0.9
    assert any("both strands" in warning for warning in read.warnings)


@pytest.mark.slow
def test_sure_bases_are_right_with_few_cycles():
    wrong, confidence = [], []
    for seed in range(3):
        bases, template = hairpin(uz.random_sequence(100, seed=seed), seed + 1)
        events = uz.simulate_events(bases, reference=REFERENCE, cycles=20, missed=0.1, seed=seed)
        read = decode(events, template)
        wrong += list((np.array(list(read.sequence)) != list(bases))[read.unknown])
        confidence += list(read.confidence[read.unknown])
    wrong, sure = np.array(wrong), np.array(confidence) > 0.99
    assert wrong.any()
    assert sure.mean() > 0.25
    assert wrong[sure].mean() <= 0.03


@pytest.mark.slow
def test_raw_cycles_give_the_sequence_back():
    insert = uz.random_sequence(24, seed=3)
    bases, template = hairpin(insert)
    stretch = bases[FIRST - 2 : FIRST + len(insert) + 2]
    oligos = sorted({uz.reverse_complement(stretch[k : k + 3]) for k in range(len(stretch) - 2)})
    runs = {
        f"bead7_{oligo}.csv": uz.simulate_cycles(
            bases, oligo, cycles=40, reference=REFERENCE, both_strands=False, missed=0, seed=seed
        )
        for seed, oligo in enumerate(oligos)
    }
    found = {oligo: uz.blockages(run) for oligo, run in zip(oligos, runs.values(), strict=True)}
    assert decode(found, template).sequence == bases
    first = next(iter(runs))
    events = uz.read_events({first: runs[first].to_frame()})
    assert set(events["oligo"]) == {oligos[0]}
    np.testing.assert_allclose(events["height_nm"], found[oligos[0]].events["height_nm"], atol=0.05)


@pytest.mark.parametrize(
    ("events", "template", "message"),
    [
        (EVENTS, BASES, "nothing to read"),
        (EVENTS, TEMPLATE + "R", "is 'R'"),
        (EVENTS, TEMPLATE + 1000 * "N", "limits are 5,000 and 1,000"),
        (EVENTS, 50 * "N", "on neither strand"),
        (EVENTS[:0], TEMPLATE, "no events"),
        (EVENTS.drop(columns="height_nm"), TEMPLATE, "'height_nm'"),
        (EVENTS.assign(height_nm="high"), TEMPLATE, "row 1 .* not a number"),
        (EVENTS.assign(oligo="GXA"), TEMPLATE, "GXA"),
        (EVENTS.assign(oligo="GATTACA"), TEMPLATE, "three or four bases"),
        (EVENTS.assign(bead=EVENTS["cycle"] % 2), TEMPLATE, "one bead"),
        (EVENTS.assign(height_nm=EVENTS["height_nm"] / 1000), TEMPLATE, "in nm"),
        (EVENTS.assign(height_nm=EVENTS["height_nm"] * 1000), TEMPLATE, "their unit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(events, template, message):
    with pytest.raises(ValueError, match=message):
        decode(events, template)
