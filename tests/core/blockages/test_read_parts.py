"""The parts of a read, each against a plain version."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from unzip_core.blockages.reading.chain import Chain
from unzip_core.blockages.reading.clusters import find_peaks
from unzip_core.blockages.reading.construct import Construct
from unzip_core.blockages.reading.result import edit_distance
from unzip_core.blockages.reading.vocabulary import word_odds
from unzip_core.model.sequence import encode, random_sequence


@pytest.mark.parametrize("both_strands", [False, True])
def test_the_chain_sums_over_all_sequences(both_strands):
    oligos = ("TTT", "TGT", "ACA", "GTGT", "TTG")
    construct = Construct("GGCCGGANNNCNA", oligos, None, both_strands)
    rng, length = np.random.default_rng(1), len(construct.letters)
    gains, odds = rng.uniform(0.1, 5, (length, 3, len(oligos))), rng.uniform(0.5, 2, (length, 64))
    gains[:5], odds[:2] = 1, 1
    bases, sites = np.zeros((length, 4)), np.zeros(gains.shape)
    for letters in product("ATCG", repeat=4):
        sequence = construct.letters.replace("N", "{}").format(*letters)
        codes, held = encode(sequence).astype(int), np.zeros(gains.shape, bool)
        for run, places in enumerate(construct.sites_in(sequence)):
            gaps = np.diff(places, prepend=-9)
            held[places - 1, np.where(gaps <= 2, gaps, 0), run] = True
        words = 16 * codes[:-2] + 4 * codes[1:-1] + codes[2:]
        weight = gains[held].prod() * odds[np.arange(2, length), words].prod() / 4**4
        bases[np.arange(length), codes] += weight
        sites += weight * held
    sizes, marked = zip(*construct.words, strict=True)
    posterior = Chain(construct.template, list(marked), list(sizes), 2).posterior(gains, odds)
    total = bases[0].sum()
    assert posterior.log_evidence == pytest.approx(np.log(total))
    np.testing.assert_allclose(posterior.bases, bases / total, atol=1e-12)
    np.testing.assert_allclose(posterior.sites[5:], sites[5:] / total, atol=1e-12)


@pytest.mark.parametrize("noise", [0.3, 1.0, 2.5])
def test_peaks_and_their_noise_are_found(noise):
    rng = np.random.default_rng(1)
    places = np.tile(np.arange(8) * 30.0, 5)
    run, height = np.repeat(np.arange(5), 8 * 20), rng.normal(np.repeat(places, 20), noise)
    peaks, found = find_peaks(run, height)
    assert found == pytest.approx(noise, rel=0.1)
    np.testing.assert_allclose(peaks.position[peaks.count > 5], places, atol=noise)


def test_only_a_repetitive_read_changes_the_prior():
    def odds(sequence):
        codes = encode(sequence).astype(int)
        words = np.eye(64)[16 * codes[:-2] + 4 * codes[1:-1] + codes[2:]]
        return word_odds(words, np.ones(len(words), bool))

    assert all(odds(random_sequence(100, seed=seed)) is None for seed in range(50))
    learnt = odds(20 * "GATCC")
    np.testing.assert_allclose(learnt.reshape(-1, 4).mean(axis=1), 1)
    assert 0.05 < learnt.min() < 0.2


def test_edits_are_those_of_the_recursion():
    @cache
    def plain(a, b):
        if not a or not b:
            return len(a + b)
        return min(plain(a[1:], b) + 1, plain(a, b[1:]) + 1, plain(a[1:], b[1:]) + (a[0] != b[0]))

    for seed in range(30):
        a, b = random_sequence(9, seed=seed), random_sequence(5 + seed % 8, seed=seed + 99)
        assert edit_distance(a, b) == plain(a, b)
