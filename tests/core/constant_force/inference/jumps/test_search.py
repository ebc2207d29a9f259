import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigvalsh, expm_frechet

import unzip_core as uz
from tests import reference
from tests.reference import LAMBDA, error_rate
from unzip_core.constant_force.inference.jumps import search
from unzip_core.constant_force.inference.jumps.beam import smallest
from unzip_core.constant_force.inference.jumps.likelihood import JumpLikelihood
from unzip_core.data.jumps import ways_of

MODEL = uz.Model(16.4)


@given(reference.sequences(2, 20), st.floats(15, 40), st.floats(-7, -4), st.booleans())
def test_the_likelihood_is_exact(sequence, force, log_dt, two_way):
    model = uz.Model(force)
    jumps = uz.sample_jumps(sequence, model, dt=10**log_dt, repeats=3, seed=1, two_way=two_way)
    expected = reference.jump_log_likelihood(jumps, sequence, model)
    assert uz.log_likelihood(jumps, sequence, model) == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_a_very_unlikely_move_is_scored_exactly():
    model, dt = uz.Model(np.inf), 1e-7
    mean = model.opening_rates("AA")[0] * dt
    counts = np.zeros((1, 31))
    counts[0, 30] = 1
    expected = 30 * np.log(mean) - mean - np.log(np.arange(1, 31)).sum()
    assert uz.log_likelihood(uz.Jumps(counts, dt=dt), "A" * 99, model) == pytest.approx(expected)


@pytest.mark.parametrize(("force", "dt"), [(16.4, 1e-6), (16.4, 1e-3), (30, 5e-5)])
def test_gradient_and_fisher_matrix_against_frechet_derivatives(force, dt):
    sequence, model = LAMBDA[:30], uz.Model(force)
    jumps = uz.sample_jumps(sequence, model, dt=dt, repeats=10**4, seed=1, two_way=True)
    gradient, fisher = np.zeros(29), np.eye(29)
    for order, counts in ways_of(jumps):
        met = sequence if order == slice(None) else uz.reverse_complement(sequence)
        generator, slopes = reference.generator(met, model) * dt, []
        for bond in range(29):
            change = np.zeros((30, 30))
            change[bond, bond : bond + 2] = generator[bond, bond + 1] * np.array([1, -1])
            step, slope = expm_frechet(generator, change)
            slopes.append(slope)
        slopes, step = np.array(slopes)[order], np.maximum(step, 1e-14)
        gradient += (slopes * counts.toarray() / step).sum(axis=(1, 2))
        fisher += np.einsum("kij,lij->kl", slopes * counts.sum(axis=1)[:, None] / step, slopes)
    found = JumpLikelihood(ways_of(jumps), dt, model).expand(model.bond_energies(sequence))
    np.testing.assert_allclose(found.gradient, gradient, atol=1e-3)
    upper = sum(np.diag(found.fisher[: 29 - d, d], d) for d in range(found.fisher.shape[1]))
    ratios = eigvalsh(upper + np.triu(upper, 1).T + np.eye(29), fisher)
    np.testing.assert_allclose(ratios, 1, atol=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_against_enumeration(seed):
    jumps = uz.sample_jumps(
        uz.random_sequence(5, seed=seed), MODEL, dt=5e-6, repeats=150, seed=seed
    )
    candidates = reference.all_sequences(5)
    scores = [reference.jump_log_likelihood(jumps, c, MODEL) for c in candidates]
    read = uz.decode(jumps, MODEL)
    assert scores[candidates.index(read.sequence)] == pytest.approx(max(scores))
    posterior = reference.letter_weights(candidates, scores, np.sum)
    np.testing.assert_allclose(read.probabilities, posterior, atol=0.03)
    average = uz.decode(jumps, MODEL, method="average")
    assert average.confidence == pytest.approx(read.probabilities.max(axis=1))


@pytest.mark.parametrize(
    ("force", "dt", "repeats"), [(17.4, 1e-5, 1000), (16.4, 1e-4, 10**4), (16.4, 1e-3, 10**6)]
)
def test_it_reads_at_the_rate_of_real_instruments(force, dt, repeats):
    sequence, model = LAMBDA[:120], uz.Model(force)
    jumps = uz.sample_jumps(sequence, model, dt=dt, repeats=repeats, seed=1)
    read = uz.decode(jumps, model)
    assert (read.method, read.warnings) == ("polynomial", ())
    assert error_rate(read.sequence, sequence) <= 0.01
    assert error_rate(uz.decode(jumps, model, method="viterbi").sequence, sequence) > 0.4


def test_scarce_data_give_a_likely_sequence_and_honest_confidence():
    as_likely, sure_and_right = [], []
    for seed, (dt, repeats) in enumerate([(1e-5, 50), (1e-4, 50), (1e-4, 1000), (1e-3, 200)] * 3):
        sequence = LAMBDA[1500 * seed :][:60]
        jumps = uz.sample_jumps(sequence, MODEL, dt=dt, repeats=repeats, seed=seed)
        read = uz.decode(jumps, MODEL)
        found, true = (uz.log_likelihood(jumps, s, MODEL) for s in (read.sequence, sequence))
        as_likely.append(found >= true)
        right = np.array(list(read.sequence)) == list(sequence)
        sure_and_right += list(right[read.confidence >= 0.95])
    assert np.mean(as_likely) >= 0.9
    assert len(sure_and_right) > 100
    assert np.mean(sure_and_right) >= 0.9


def test_a_molecule_that_goes_on_is_read_as_far_as_it_was_seen():
    trace = uz.simulate(LAMBDA[:600], uz.Model(17.4), dt=1e-5, repeats=1000, duration=0.004, seed=1)
    read = uz.decode(trace, uz.Model(17.4))
    assert len(read.sequence) == max(run.max() for run in trace.runs) + 1 < 600
    assert read.sequence[:20] == LAMBDA[:20]
    scores = [uz.log_likelihood(trace, s, uz.Model(17.4)) for s in (LAMBDA, LAMBDA[1:])]
    assert scores[0] > scores[1] + 100


def test_astronomical_counts_do_not_drown_the_rest():
    sequence, model = LAMBDA[:100], uz.Model(12)
    read = uz.decode(uz.sample_jumps(sequence, model, dt=1e-5, repeats=3000, seed=1), model)
    assert read.sequence == sequence


@pytest.mark.parametrize("jump_range", [None, 2])
def test_ties_show_in_the_probabilities_and_in_a_study(jump_range):
    options = {"dt": 1e-7, "repeats": 3000, "seed": 1}
    read = uz.decode(uz.sample_jumps("TTTTTT", MODEL, **options), MODEL, jump_range=jump_range)
    assert read.sequence == "AAAAAA"
    np.testing.assert_allclose(read.probabilities[:, :2], 0.5, atol=0.01)
    study = uz.error_study("TT", MODEL, samples=100, jump_range=jump_range, **options)
    assert study.error == pytest.approx(0.5, abs=0.2)


def test_it_says_when_the_model_or_the_search_falls_short(monkeypatch):
    jumps = uz.sample_jumps(LAMBDA[:60], MODEL, dt=1e-4, repeats=1000, seed=1)
    assert "do not match" in uz.decode(jumps, uz.Model(16.4, attempt_rate=2e6)).warnings[0]
    monkeypatch.setattr(search, "_SEARCH_ROUNDS", 0)
    assert "more likely sequence may exist" in uz.decode(jumps, MODEL).warnings[0]


@pytest.mark.parametrize("jump_range", [None, 3])
def test_progress_rises_and_can_stop_the_work(jump_range):
    jumps = uz.sample_jumps(LAMBDA[:60], MODEL, dt=1e-5, repeats=50, seed=1)
    seen = []
    read = uz.decode(
        jumps, MODEL, jump_range=jump_range, progress=lambda p: seen.append(p.fraction)
    )
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    assert pickle.loads(pickle.dumps(read)).entropy == pytest.approx(read.entropy)
    with pytest.raises(ZeroDivisionError):
        uz.decode(jumps, MODEL, jump_range=jump_range, progress=lambda _: 1 / 0)


@pytest.mark.slow
def test_a_study_at_a_tiny_dt_matches_the_ideal_one():
    options = {"repeats": 20, "two_way": True, "seed": 1}
    sampled = uz.error_study(LAMBDA[100:130], uz.Model(18), samples=150, dt=1e-8, **options)
    ideal = uz.error_study(LAMBDA[100:130], uz.Model(18), samples=20_000, **options)
    assert sampled.error == pytest.approx(ideal.error, abs=4 * sampled.error_se)


def test_too_much_work_is_refused():
    with pytest.raises(ValueError, match="Δt"):
        uz.error_study(LAMBDA, uz.Model(20), dt=1e-3, samples=1)
    with pytest.raises(ValueError, match="fewer samples"):
        uz.error_study(LAMBDA[:450], MODEL, dt=1e-3, samples=10**6)
    with pytest.raises(ValueError, match="finite dt"):
        uz.error_study(LAMBDA[:450], MODEL, jump_range=3)


@given(st.lists(st.sampled_from([0.0, 1.0, 2.5, np.inf]) | st.floats(-9, 9), min_size=1), st.data())
def test_selection_against_sorting(values, data):
    rank = data.draw(st.integers(0, len(values) - 1))
    assert smallest(np.array([*values, -99]), len(values), rank) == sorted(values)[rank]
