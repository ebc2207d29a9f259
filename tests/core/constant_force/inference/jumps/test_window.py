import math

import numpy as np
import pytest
from scipy.linalg import expm

import unzip_core as uz
from tests import reference
from tests.reference import LAMBDA
from unzip_core.constant_force.inference.jumps import window

MODEL = uz.Model(16.4)


def stated_likelihood(counts, sequence, dt, jump_range):
    """Each short move, in the window that centres it, between eight bonds of mean energy."""
    rates = reference.opening_rates(sequence, MODEL)
    size = min(jump_range, len(rates))
    outside = [MODEL.attempt_rate * math.exp(-np.mean(MODEL.energies))]
    steps = []
    for first in range(len(rates) - size + 1):
        opening = np.array(outside * 8 + list(rates[first : first + size]) + outside * 9)
        closing = np.full(len(opening), MODEL.closing_rate)
        if first == 0:
            closing[8] = 0
        if first == len(rates) - size:
            opening[8 + size] = closing[8 + size] = 0
        generator = np.diag(opening[:-1], 1) + np.diag(closing[1:], -1) - np.diag(opening + closing)
        steps.append(expm(generator * dt))
    total = 0
    for (start, end), count in counts.todok().items():
        if abs(end - start) <= jump_range:
            first = min(start, end) - max(size - 1 - abs(end - start), 0) // 2
            first = min(max(first, 0), len(steps) - 1)
            total += count * math.log(steps[first][8 + start - first, 8 + end - first])
    return total


@pytest.mark.slow
@pytest.mark.parametrize(("jump_range", "two_way"), [(1, False), (2, True), (3, False), (9, True)])
def test_against_enumeration(jump_range, two_way):
    jumps = uz.sample_jumps("GATCC", MODEL, dt=3e-6, repeats=4, seed=jump_range, two_way=two_way)
    candidates = reference.all_sequences(5)
    scores = [stated_likelihood(jumps.counts, c, 3e-6, jump_range) for c in candidates]
    if two_way:
        others = map(uz.reverse_complement, candidates)
        scores = np.add(
            scores, [stated_likelihood(jumps.reverse_counts, c, 3e-6, jump_range) for c in others]
        )
    read = uz.decode(jumps, MODEL, method="window", jump_range=jump_range)
    assert scores[candidates.index(read.sequence)] == pytest.approx(max(scores), abs=1e-8)
    expected = reference.letter_weights(candidates, scores, np.max)
    np.testing.assert_allclose(read.probabilities, expected, atol=1e-8)


@pytest.mark.parametrize("jump_range", [1, 4, 5, 10])
def test_the_library_states_the_same_likelihood(jump_range):
    sequence = LAMBDA[:25]
    jumps = uz.sample_jumps(sequence, MODEL, dt=1e-5, repeats=6, seed=1, two_way=True)
    expected = stated_likelihood(jumps.counts, sequence, 1e-5, jump_range)
    expected += stated_likelihood(
        jumps.reverse_counts, uz.reverse_complement(sequence), 1e-5, jump_range
    )
    found = uz.log_likelihood(jumps, sequence, MODEL, jump_range=jump_range)
    assert found == pytest.approx(expected, rel=1e-10)


def test_checkpoints_change_nothing(monkeypatch):
    jumps = uz.sample_jumps(LAMBDA[:90], MODEL, dt=2e-6, repeats=3, seed=1)
    whole = uz.decode(jumps, MODEL, jump_range=3)
    monkeypatch.setattr(window, "_MESSAGE_BYTES", 0)
    in_segments = uz.decode(jumps, MODEL, jump_range=3)
    assert in_segments.sequence == whole.sequence
    np.testing.assert_array_equal(in_segments.probabilities, whole.probabilities)


@pytest.mark.parametrize("jump_range", [1, 3])
def test_it_tends_to_plain_viterbi(jump_range):
    jumps = uz.sample_jumps(LAMBDA[100:160], uz.Model(18), dt=1e-12, repeats=3, seed=1)
    plain = uz.decode(jumps.dwells(), uz.Model(18))
    read = uz.decode(jumps, uz.Model(18), jump_range=jump_range)
    assert read.sequence == plain.sequence != LAMBDA[100:160]
    np.testing.assert_allclose(read.probabilities, plain.probabilities, atol=1e-3)


@pytest.mark.slow
def test_it_reads_lambda_at_one_microsecond():
    study = uz.error_study(
        LAMBDA[:450], MODEL, repeats=50, samples=20, dt=1e-6, jump_range=6, seed=1
    )
    assert study.error <= 0.04


def test_it_reports_the_moves_left_out():
    jumps = uz.sample_jumps(LAMBDA[:60], MODEL, dt=1e-4, repeats=5, seed=1)
    counts = jumps.counts.toarray()
    share = (np.triu(counts, 3) + np.tril(counts, -3)).sum() / counts.sum()
    read = uz.decode(jumps, MODEL, jump_range=2)
    assert read.ignored_share == pytest.approx(share)
    assert f"{share:.1%} of the moves" in read.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jump_range": 11}, "between 1 and 10"),
        ({"method": "window"}, "jump_range"),
        ({"method": "polynomial", "jump_range": 2}, "and no other"),
        ({"jump_range": 10}, "lower J"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        uz.decode(uz.Jumps([[5, 1]], dt=1e-5, length=48_502), MODEL, **options)
