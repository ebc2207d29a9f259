import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import unzip_core as uz
from tests.reference import LAMBDA, assert_mean, error_rate

MODEL = uz.Model(17.4)


def test_the_matrix_integrates_the_gaussian():
    matrix = uz.fluctuation_matrix(40, sigma=0.22, noise_floor=0.1).toarray()
    np.testing.assert_allclose(matrix.sum(axis=0), 1)
    for apparent in (10, 13, 16):
        density = norm(10, math.sqrt(0.22**2 * 10 + 0.01)).pdf
        expected = quad(density, apparent - 0.5, apparent + 0.5, epsabs=0)[0]
        assert matrix[apparent, 10] == pytest.approx(expected, rel=1e-8, abs=0)
    assert uz.fluctuation_matrix(5, sigma=0.22)[0, 0] == 1
    condition = np.linalg.cond(uz.fluctuation_matrix(150, sigma=0.22).toarray())
    assert 1e12 < condition < 1e14


def test_simulated_noise_follows_the_matrix():
    options = {"repeats": 30, "dt": 1e-6, "seed": 1}
    true = np.concatenate(uz.simulate(LAMBDA[:25], MODEL, **options).runs).astype(int)
    seen = np.concatenate(
        uz.simulate(LAMBDA[:25], MODEL, sigma=0.3, noise_floor=0.4, **options).runs
    )
    matrix = uz.fluctuation_matrix(25, sigma=0.3, noise_floor=0.4).toarray()
    assert_mean(
        np.clip(np.rint(seen[true == 9]), 0, 24)[:, None] == np.arange(6, 13), matrix[6:13, 9]
    )


def test_extension_is_the_slope_of_the_stretching_energy():
    up, down = (uz.Model(16 + change).stretching_energy for change in (1e-4, -1e-4))
    model = uz.Model(16)
    assert model.extension_per_base == pytest.approx(4.1 * (up - down) / 2e-4)
    assert model.extension_per_base == pytest.approx(0.9, abs=0.04)
    assert uz.to_position(uz.to_extension([0, 7], model), model) == pytest.approx([0, 7])
    with pytest.raises(ValueError, match="without force"):
        uz.to_position([1], uz.Model(0))


@pytest.mark.parametrize("method", [None, "pseudo-inverse"])
@pytest.mark.parametrize("force", [17.4, math.inf])
def test_deconvolved_calls_equal_the_noise_free_ones(method, force):
    model = uz.Model(force)
    for seed in range(5):
        clean = uz.sample_dwells(LAMBDA[:60], model, repeats=10, seed=seed)
        noisy = uz.sample_dwells(LAMBDA[:60], model, repeats=10, seed=seed, sigma=0.22)
        read = uz.decode(noisy, model, sigma=0.22, method=method)
        assert read.sequence == uz.decode(clean, model).sequence != uz.decode(noisy, model).sequence
        assert read.warnings == ()


def test_a_two_way_study_deconvolves_each_direction():
    options = {"repeats": 10, "samples": 50, "seed": 1, "two_way": True}
    clean, noisy = (uz.error_study(LAMBDA[:60], MODEL, sigma=s, **options) for s in (0, 0.22))
    assert noisy.error_by_base.tolist() == clean.error_by_base.tolist()


def test_far_along_it_warns_and_the_regularised_one_does_better():
    noisy = uz.sample_dwells(LAMBDA[:450], MODEL, repeats=200, seed=1, sigma=0.22)
    reads = [
        uz.decode(noisy, MODEL, sigma=0.22, method=m)
        for m in ("regularised", "pseudo-inverse", "apparent")
    ]
    errors = [error_rate(read.sequence, LAMBDA[:450]) for read in reads]
    assert errors == sorted(errors)
    for read, words in zip(
        reads, ("told apart", "ill-conditioned", "Without deconvolution"), strict=True
    ):
        assert words in read.warnings[0]


def test_on_a_sampled_trace():
    model, sequence = uz.Model(18), LAMBDA[5000:5060]
    trace = uz.simulate(sequence, model, repeats=1500, dt=2e-6, sigma=0.22, seed=1)
    inverted = uz.decode(trace, model, sigma=0.22, method="pseudo-inverse", weak_strong=True)
    regularised = uz.decode(trace, model, sigma=0.22, method="regularised", weak_strong=True)
    assert "amplifies the sampling noise" in inverted.warnings[0]
    truth = uz.weak_strong(sequence)
    assert regularised.sequence[:12] == truth[:12]
    assert error_rate(regularised.sequence, truth) < error_rate(inverted.sequence, truth)


def test_refusals():
    with pytest.raises(ValueError, match="shorter region"):
        uz.error_study(LAMBDA, MODEL, sigma=0.22)
    with pytest.raises(ValueError, match="cannot be pooled"):
        uz.sample_dwells("GATC", MODEL, repeats=2, two_way=True, sigma=0.22)
