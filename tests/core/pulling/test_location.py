import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, matches, pull_of

FILLER = uz.random_sequence(150_000, seed=1)
GENOME = {"filler": FILLER[:70_000] + "N" * 5000 + FILLER[70_000:], "lambda": LAMBDA}


def _places(table):
    return matches(table)[["record", "strand", "first", "last"]].to_numpy().tolist()


def _near(record, strand, first, last, within=25):
    return [record, strand, pytest.approx(first, abs=within), pytest.approx(last, abs=within)]


def test_a_miscalibrated_pull_is_found_on_either_strand():
    bases = LAMBDA[12_000:13_000]
    forwards = uz.locate(pull_of(bases, offset=60, scale=0.97, force_scale=1.05), GENOME, TWEEZERS)
    assert _places(forwards) == [_near("lambda", "+", 12_001, 13_000)]
    assert forwards["correlation"][0] > 0.88
    assert forwards["e_value"][0] < 1e-6 < 1e-2 < forwards["e_value"][1]
    pull = pull_of(uz.reverse_complement(bases), offset=-60, scale=1.03, force_scale=0.95)
    assert _places(uz.locate(pull, GENOME, uz.Tweezers(0.3))) == [
        _near("lambda", "-", 13_000, 12_001)
    ]


@pytest.mark.slow
def test_a_foreign_molecule_has_no_match():
    for seed in range(3):
        found = uz.search_genome(
            pull_of(uz.random_sequence(1000, seed=10 + seed)), GENOME, TWEEZERS
        )
        assert not found.places["match"].any()
        assert "no match" in found.summary


@pytest.mark.slow
def test_each_stretch_is_searched_by_itself_and_may_match_in_part():
    stranger = uz.random_sequence(450, seed=7)
    molecule = LAMBDA[5000:5800] + stranger + FILLER[1000:1900] + LAMBDA[40_000:41_000]
    found = uz.search_genome(pull_of(molecule, obstacles={800: 30}), GENOME, TWEEZERS)
    assert sorted(matches(found.places)["stretch"]) == [1, 2, 2]
    assert _places(found.places.sort_values("start")) == [
        _near("lambda", "+", 5001, 5800, 40),
        _near("filler", "+", 1001, 1900, 90),
        _near("lambda", "+", 40_001, 41_000, 90),
    ]
    assert found.obstacles["record_base"].tolist() == pytest.approx([5800], abs=15)
    best = found.scores.query("stretch == 1").nlargest(1, "score").iloc[0]
    assert [best["record"], best["base"]] == ["lambda", pytest.approx(5400, abs=400)]


def test_a_long_pull_is_one_match():
    pull = pull_of(LAMBDA[20_000:27_000], velocity=300, scale=1.02)
    assert _places(uz.locate(pull, GENOME, TWEEZERS)) == [_near("lambda", "+", 20_001, 27_000, 150)]


def test_repeats_give_equal_places():
    unit = LAMBDA[:900]
    genome = (
        FILLER[:5000] + unit + FILLER[5000:9000] + uz.reverse_complement(unit) + FILLER[9000:20_000]
    )
    found = matches(uz.locate(pull_of(unit), {"g": genome + unit[:450]}, TWEEZERS)).sort_values(
        "first"
    )
    assert _places(found) == [_near("g", "+", 5001, 5900), _near("g", "-", 10_800, 9901)]
    assert np.ptp(found["correlation"]) < 0.03


def test_a_circular_record_wraps_and_takes_two_lines_of_bed(tmp_path):
    plasmid = LAMBDA[:4000]
    pull = pull_of(uz.reverse_complement(plasmid[-500:] + plasmid[:500]))
    records = uz.parse_records(f">p1 [topology=circular]\n{plasmid}")
    places = uz.locate(pull, records, TWEEZERS)
    assert _places(places) == [_near("p1", "-", 500, 3501)]
    for name in ("places.bed", "places.csv"):
        uz.write_places(tmp_path / name, places)
    bed = pd.read_csv(tmp_path / "places.bed", sep="\t", comment="#", header=None)
    first, last = places.loc[0, ["first", "last"]]
    assert bed[[0, 1, 2, 5]].to_numpy().tolist() == [
        ["p1", last - 1, 4000, "-"],
        ["p1", 0, first, "-"],
    ]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "places.csv", comment="#"), places)
    linear = matches(uz.locate(pull, {"p1": plasmid}, TWEEZERS))
    assert len(linear) > 0
    assert (linear["first"] > linear["last"]).all()


@pytest.mark.parametrize("letters", ["A" * 3000, "ACGT", "AT" * 2000])
def test_a_featureless_record_matches_nothing(letters):
    assert not uz.locate(pull_of(LAMBDA[:500]), {"plain": letters}, TWEEZERS)["match"].any()


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ({}, "no record"),
        ({"gap": "N" * 3000}, "only N"),
        ({"p": "MEEPQSDPSVEPPLSQETFSDLWKLLPENNVLSPLPSQ"}, "protein"),
        ({"odd": "ACGT" * 50 + "?"}, "base 201 of odd"),
        ([uz.Record("big", "A" * 10**6)] * 51, "the limit is 50,000,000"),
    ],
)
def test_bad_records_are_named(records, message):
    with pytest.raises(ValueError, match=message):
        uz.locate(pull_of(LAMBDA[:300]), records, TWEEZERS)


@pytest.mark.slow
def test_300_bases_are_found_and_their_e_values_are_honest():
    e_values = []
    for seed in range(6):
        start = 7000 * seed + 500
        pull = pull_of(LAMBDA[start : start + 300], seed=seed, scale=1.02, force_scale=0.96)
        assert _places(uz.locate(pull, GENOME, TWEEZERS)) == [
            _near("lambda", "+", start + 1, start + 300, 40)
        ]
        e_values.append(uz.locate(pull, {"filler": FILLER}, TWEEZERS)["e_value"].min())
    # The best of the wrong places has an E-value of about one.
    assert 0.1 < np.median(e_values) < 10


def test_a_short_insert_is_found_between_foreign_bases():
    left, right = (uz.random_sequence(420, seed=seed) for seed in (3, 4))
    places = uz.locate(pull_of(left + LAMBDA[3000:3450] + right), GENOME, TWEEZERS)
    assert _places(places) == [_near("lambda", "+", 3001, 3450, 90)]
