import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

import unzip_core as uz
from tests.reference import LAMBDA, all_sequences, dwell_log_likelihood, letter_weights, sequences
from unzip_core.constant_force.inference.dwells.stack import DwellStack
from unzip_core.model.sequence import spell

MODEL = uz.Model(force=17.4)


@st.composite
def small_problems(draw):
    """Data from the paper's table or a random one, with some bonds never opened."""
    sequence, seed = draw(sequences(longest=5)), draw(st.integers(0, 10**6))
    rng = np.random.default_rng(seed)
    energies = draw(st.sampled_from([uz.PAPER_ENERGIES, rng.uniform(1, 4, (4, 4))]))
    model = uz.Model(force=draw(st.floats(12, 40)), energies=energies)
    dwells = uz.sample_dwells(sequence, model, repeats=draw(st.integers(1, 20)), seed=seed)
    seen = rng.random(len(sequence) - 1) > 0.2
    dwells = uz.Dwells(dwells.openings * seen, dwells.times * seen)
    candidates = all_sequences(len(sequence))
    return dwells, model, candidates, [dwell_log_likelihood(dwells, c, model) for c in candidates]


@given(small_problems())
def test_viterbi_against_enumeration(problem):
    dwells, model, candidates, scores = problem
    result = uz.decode(dwells, model)
    assert scores[candidates.index(result.sequence)] == pytest.approx(max(scores), abs=1e-7)
    expected = letter_weights(candidates, scores, np.max)
    assert result.probabilities == pytest.approx(expected, abs=1e-7)
    assert result.entropy == pytest.approx(entropy(expected, base=4, axis=1), abs=1e-7)
    assert result.confidence == pytest.approx(expected.max(axis=1), abs=1e-7)


@given(small_problems())
def test_average_against_enumeration(problem):
    dwells, model, candidates, scores = problem
    result = uz.decode(dwells, model, method="average")
    expected = letter_weights(candidates, scores, np.sum)
    assert result.probabilities == pytest.approx(expected, abs=1e-7)
    assert result.confidence == pytest.approx(expected.max(axis=1), abs=1e-7)


@given(small_problems())
def test_weak_strong_against_enumeration(problem):
    dwells, model, candidates, scores = problem
    bases = letter_weights(candidates, scores, np.sum)
    expected = np.column_stack([bases[:, :2].sum(axis=1), bases[:, 2:].sum(axis=1)])
    average = uz.decode(dwells, model, method="average", weak_strong=True)
    assert average.probabilities == pytest.approx(expected, abs=1e-7)
    assert average.confidence == pytest.approx(expected.max(axis=1), abs=1e-7)
    assert average.entropy == pytest.approx(entropy(expected, base=2, axis=1), abs=1e-7)
    viterbi = uz.decode(dwells, model, weak_strong=True)
    assert viterbi.sequence == uz.weak_strong(uz.decode(dwells, model).sequence)


@given(small_problems())
def test_log_likelihood_against_the_plain_sum(problem):
    dwells, model, candidates, scores = problem
    for candidate, score in list(zip(candidates, scores, strict=True))[::37]:
        assert uz.log_likelihood(dwells, candidate, model) == pytest.approx(score)


@pytest.mark.parametrize("method", ["viterbi", "average"])
def test_a_huge_bond_does_not_drown_its_neighbours(method):
    sequence = LAMBDA[100:112]
    dwells = uz.sample_dwells(sequence, MODEL, repeats=3, seed=1)

    def with_certain_bond(count):
        openings, times = dwells.openings.copy(), dwells.times.copy()
        openings[5], times[5] = count, count / MODEL.opening_rates(sequence)[5]
        return uz.decode(uz.Dwells(openings, times), MODEL, method=method)

    huge, large = with_certain_bond(1e200), with_certain_bond(1e7)
    assert huge.sequence == large.sequence
    assert huge.probabilities == pytest.approx(large.probabilities, abs=1e-9)
    assert huge.entropy.max() > 0.1


@pytest.mark.parametrize("method", ["viterbi", "average"])
def test_whole_lambda_is_read_from_ample_data(method):
    model = uz.Model(force=16.4)
    result = uz.decode(uz.sample_dwells(LAMBDA, model, repeats=5000, seed=1), model, method=method)
    assert result.sequence == LAMBDA
    assert result.confidence.min() > 0.99


@pytest.mark.parametrize("method", ["viterbi", "average"])
def test_a_homopolymer_shows_its_tie(method):
    result = uz.decode(
        uz.sample_dwells("T" * 9, MODEL, repeats=10**4, seed=1), MODEL, method=method
    )
    assert result.sequence == "A" * 9
    assert result.probabilities == pytest.approx(np.tile([0.5, 0.5, 0, 0], (9, 1)))


def test_bonds_never_opened_say_nothing():
    assert uz.decode(uz.Dwells([0, 0], [0, 0]), MODEL).entropy == pytest.approx([1, 1, 1])


def test_a_sequence_may_outrun_the_data_but_not_fall_short():
    dwells = uz.walk(LAMBDA, MODEL, steps=10**5, seed=1)
    expected = dwell_log_likelihood(dwells, LAMBDA[: dwells.length], MODEL)
    assert uz.log_likelihood(dwells, LAMBDA, MODEL) == pytest.approx(expected)
    with pytest.raises(ValueError, match="the sequence has 3"):
        uz.log_likelihood(dwells, "ACG", MODEL)


def test_a_result_can_cross_processes():
    result = uz.decode(uz.sample_dwells("ACGT", MODEL, seed=1), MODEL)
    assert pickle.loads(pickle.dumps(result)).entropy == pytest.approx(result.entropy)


def test_bad_arguments_are_named():
    dwells = uz.Dwells([1], [1e-6])
    with pytest.raises(ValueError, match="one of 'viterbi', 'average'"):
        uz.decode(dwells, MODEL, method="best")
    with pytest.raises(TypeError, match="data must be"):
        uz.decode("ACGT", MODEL)
    with pytest.raises(TypeError, match="model must be a Model"):
        uz.decode(dwells, 17.4)


@pytest.mark.parametrize("force", [14.5, 16.4, 25])
@pytest.mark.parametrize("length", [17, 1000])
def test_the_vector_decoder_gives_the_calls_of_the_plain_one(force, length):
    model = uz.Model(force)
    dwells = uz.sample_dwells(LAMBDA[30_000 : 30_000 + length], model, repeats=3, seed=length)
    plain = DwellStack(
        dwells.openings[None].copy(),
        dwells.times[None].copy(),
        model,
        average=False,
        weak_strong=False,
    )
    assert uz.decode(dwells, model).sequence == spell(
        plain.calls(np.zeros((1, length), np.uint8))[0]
    )
