import hashlib

import pytest
from hypothesis import given

import unzip_core as uz
from tests.reference import LAMBDA, sequences


def test_lambda_is_the_ncbi_record():
    assert len(LAMBDA) == 48_502
    assert hashlib.md5(LAMBDA.encode()).hexdigest() == "509bdb356475a21077713babc47a4a35"


@given(sequences())
def test_reverse_complement(sequence):
    expected = sequence[::-1].translate(str.maketrans("ATCG", "TAGC"))
    assert uz.reverse_complement(sequence) == expected


def test_weak_strong_accepts_lower_case():
    assert uz.weak_strong("atCGa") == "WWSSW"


def test_random_sequence_has_its_gc_content_and_follows_its_seed():
    sequence = uz.random_sequence(20_000, gc_content=0.7, seed=1)
    assert [sequence.count(base) / 20_000 for base in "ATCG"] == pytest.approx(
        [0.15, 0.15, 0.35, 0.35], abs=0.015
    )
    assert sequence == uz.random_sequence(20_000, gc_content=0.7, seed=1)
    assert sequence != uz.random_sequence(20_000, gc_content=0.7, seed=2)


@pytest.mark.parametrize(
    ("sequence", "error", "message"),
    [
        ("ACNT", ValueError, "base 3 is 'N'"),
        ("AC T", ValueError, "base 3 is ' '"),
        ("ACGé", ValueError, "base 4 is 'é'"),
        ("A", ValueError, "needs 2 to"),
        (["A", "C"], TypeError, "must be a str"),
    ],
)
def test_a_bad_sequence_is_named(sequence, error, message):
    with pytest.raises(error, match=message):
        uz.landscape(sequence, uz.Model(force=17))
