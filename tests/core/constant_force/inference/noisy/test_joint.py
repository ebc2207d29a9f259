import tracemalloc

import numpy as np
import pytest

import unzip_core as uz
from tests import reference
from tests.reference import LAMBDA, error_rate
from unzip_core import _threads
from unzip_core.constant_force.inference.noisy import likelihood as trace_likelihood
from unzip_core.constant_force.inference.noisy import pieces
from unzip_core.constant_force.inference.noisy.likelihood import TraceLikelihood

MODEL, REGION = uz.Model(17.4), LAMBDA[5000:5030]


@pytest.fixture(scope="module")
def trace():
    return uz.simulate(REGION, MODEL, repeats=1000, dt=1e-5, sigma=0.22, seed=1)


@pytest.mark.parametrize("piece", [300, 2**14])
def test_forward_backward_and_viterbi_agree_with_hmmlearn(piece, monkeypatch):
    monkeypatch.setattr(trace_likelihood, "OUTLIER_CHANCE", 1e-30)
    monkeypatch.setattr(pieces, "_PIECE", piece)
    sequence, noise = LAMBDA[300:400], {"sigma": 0.22, "noise_floor": 0.3}
    runs = uz.simulate(sequence, MODEL, repeats=3, dt=1e-5, duration=0.03, seed=1, **noise).runs
    assert max(map(len, runs)) > 1000
    ours = TraceLikelihood(uz.Trace(runs, dt=1e-5), MODEL, *noise.values())
    energies = MODEL.bond_energies(sequence)
    theirs = reference.hidden_fork(sequence, MODEL, 1e-5, **noise)
    data = np.concatenate(runs)[:, None], [len(run) for run in runs]

    assert ours.by_bond(energies).sum() == pytest.approx(theirs.score(*data), abs=1e-3)
    assert np.concatenate(ours.paths(energies)).tolist() == theirs.predict(*data).tolist()
    visits = np.delete(theirs.predict_proba(*data), np.cumsum(data[1]) - 1, axis=0).sum(axis=0)
    expected = visits[:, None] * theirs.fit(*data).transmat_
    np.testing.assert_allclose(ours.smooth(energies).moves[0][1].toarray(), expected, atol=1e-3)


def test_gradient_and_information_against_finite_differences():
    data = uz.simulate(REGION[:12], MODEL, repeats=4000, dt=1e-5, sigma=0.22, seed=2, two_way=True)
    likelihood, energies = TraceLikelihood(data, MODEL, 0.22, 0), MODEL.bond_energies(REGION[:12])
    found = likelihood.expand(energies)
    for bond in (0, 5, 10):
        step = 1e-3 * np.eye(11)[bond]
        up, down = (
            likelihood.by_bond(energies + d).sum() - found.scores.sum() for d in (step, -step)
        )
        assert found.gradient[bond] == pytest.approx((up - down) / 2e-3, abs=0.2)
        assert found.fisher[bond, 0] == pytest.approx(-(up + down) / 1e-6, rel=0.15)


@pytest.mark.slow
def test_it_reads_through_the_noise(trace):
    read = uz.decode(trace, MODEL, sigma=0.22)
    assert (read.method, read.warnings) == ("joint", ())
    assert error_rate(read.sequence, REGION) <= 0.05
    found, true = (uz.log_likelihood(trace, s, MODEL, sigma=0.22) for s in (read.sequence, REGION))
    assert found >= true

    truth = np.concatenate(uz.simulate(REGION, MODEL, repeats=1000, dt=1e-5, seed=1).runs)
    path_error = np.std(np.concatenate(read.paths) - truth)
    assert path_error < np.std(np.concatenate(trace.runs) - truth)

    blind = uz.decode(trace, MODEL)
    assert error_rate(blind.sequence, REGION) > 0.3
    assert "give sigma" in blind.warnings[0]


@pytest.mark.slow
def test_it_skips_gaps_and_survives_outliers(trace):
    rng, runs = np.random.default_rng(3), [run.copy() for run in trace.runs]
    for run in runs:
        run[rng.random(len(run)) < 0.05] = np.nan
        wild = rng.random(len(run)) < 0.002
        run[wild] = rng.uniform(-300, 300, wild.sum())
    runs[0] = np.concatenate([runs[0][:9], np.full(20_000, np.nan), runs[0][9:]])
    damaged = uz.Trace([*runs, [], [np.nan], [3.0]], dt=1e-5, length=30)
    read = uz.decode(damaged, MODEL, sigma=0.22)
    assert error_rate(read.sequence, REGION) <= 0.05
    assert np.isnan(read.paths[0][5000])
    assert np.nanmax(np.concatenate(read.paths)) == 29


def test_it_finds_the_fork_again_after_a_rezipping():
    runs = uz.simulate(LAMBDA[5000:5200], MODEL, repeats=2, dt=1e-5, sigma=0.1, seed=1).runs
    joined = uz.Trace([np.concatenate([runs[0][:-20], runs[1]])], dt=1e-5)
    likelihood = TraceLikelihood(joined, MODEL, 0.1, 0)
    assert likelihood.smooth(MODEL.bond_energies(LAMBDA[5000:5200])).outliers == 8


def test_the_wrong_noise_draws_a_warning():
    data = uz.simulate(REGION[:10], MODEL, repeats=50, dt=1e-5, noise_floor=3, seed=1)
    assert "fit no position" in uz.decode(data, MODEL, sigma=0.1).warnings[-1]


@pytest.mark.slow
def test_a_molecule_that_goes_on():
    data = uz.simulate(
        LAMBDA[5000:5300], MODEL, repeats=1500, dt=1e-5, sigma=0.22, duration=1e-3, seed=1
    )
    read = uz.decode(data, MODEL, sigma=0.22)
    assert data.length is None
    assert len(read.sequence) == pytest.approx(max(run.max() for run in data.runs), abs=8)
    assert error_rate(read.sequence[:15], REGION[:15]) <= 0.07


def test_the_numbers_do_not_depend_on_the_cores(trace, monkeypatch):
    assert trace.samples > 2**17
    energies, found = MODEL.bond_energies(REGION), []
    for cores in (1, 3):
        monkeypatch.setattr(_threads, "CORES", cores)
        found.append(TraceLikelihood(trace, MODEL, 0.22, 0).expand(energies).fisher)
    np.testing.assert_array_equal(*found)


def test_memory_does_not_grow_with_a_run(monkeypatch):
    monkeypatch.setattr(_threads, "CORES", 1)
    model, peaks = uz.Model(10), []
    for duration in (0.01, 2, 10):
        data = uz.simulate(REGION, model, dt=1e-5, duration=duration, sigma=0.22, seed=1)
        tracemalloc.start()
        TraceLikelihood(data, model, 0.22, 0).expand(model.bond_energies(REGION))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_a_study_uses_it():
    study = uz.error_study(REGION[:12], MODEL, repeats=1000, samples=2, dt=1e-5, sigma=0.22, seed=1)
    assert study.error < 0.1
    with pytest.raises(ValueError, match="samples"):
        uz.error_study(LAMBDA[:450], uz.Model(16.4), repeats=1000, dt=1e-5, sigma=0.22)
    with pytest.raises(ValueError, match="give the Trace"):
        uz.decode(uz.Jumps([[1, 1]], dt=1e-5), MODEL, sigma=0.22)


@pytest.mark.slow
def test_noise_on_the_closed_molecule_is_not_taken_for_open_bonds():
    options = {"repeats": 10**4, "dt": 1e-5, "sigma": 0.1, "noise_floor": 0.6}
    assert uz.error_study(REGION[:12], uz.Model(40), samples=4, seed=1, **options).error == 0


@pytest.mark.slow
@pytest.mark.parametrize("start", [5000, 14000])
def test_the_search_reaches_the_truths_likelihood_with_a_fast_fork(start):
    sequence, model = LAMBDA[start : start + 50], uz.Model(25)
    data = uz.simulate(sequence, model, repeats=10**4, dt=1e-4, sigma=0.22, two_way=True, seed=3)
    read = uz.decode(data, model, sigma=0.22)
    found, true = (uz.log_likelihood(data, s, model, sigma=0.22) for s in (read.sequence, sequence))
    assert found > true - 1


@pytest.mark.parametrize("length", [3, 7, 8, 9, 16, 17])
def test_molecules_around_a_vectors_size_agree_with_hmmlearn(length, monkeypatch):
    monkeypatch.setattr(trace_likelihood, "OUTLIER_CHANCE", 1e-30)
    sequence, noise = LAMBDA[:length], {"sigma": 0.4, "noise_floor": 0.5}
    runs = uz.simulate(sequence, MODEL, repeats=5, dt=2e-6, seed=length, **noise).runs
    ours = TraceLikelihood(uz.Trace(runs, dt=2e-6), MODEL, *noise.values())
    theirs = reference.hidden_fork(sequence, MODEL, 2e-6, **noise)
    data = np.concatenate(runs)[:, None], [len(run) for run in runs]
    smoothed = ours.smooth(MODEL.bond_energies(sequence))
    assert smoothed.scores.sum() == pytest.approx(theirs.score(*data), abs=1e-3)
    visits = np.delete(theirs.predict_proba(*data), np.cumsum(data[1]) - 1, axis=0).sum(axis=0)
    np.testing.assert_allclose(smoothed.moves[0][1].sum(axis=1), visits, atol=1e-3)
