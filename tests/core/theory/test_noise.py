import math

import mpmath
import numpy as np
import pytest

import unzip_core as uz
from tests.reference import assert_mean


@pytest.mark.parametrize(("pattern", "base", "repeats"), [("SSSSSWSSSS", 5, 1), ("SW" * 20, 20, 3)])
def test_apparent_error_against_simulation(pattern, base, repeats):
    means = np.where(np.array(list(pattern)) == "S", math.e, 1)
    times = np.random.default_rng(1).gamma(repeats, means, (100_000, len(pattern)))
    apparent = times @ uz.fluctuation_matrix(len(pattern), sigma=0.22).toarray()[base]
    called_strong = apparent > repeats / (1 - 1 / math.e)
    odds = uz.theory.apparent_error(pattern, base, delta=1, sigma=0.22, repeats=repeats)
    assert_mean(called_strong != (pattern[base] == "S"), odds.error)
    assert sum(odds) == pytest.approx(1)


def test_apparent_error_is_the_papers_sum_far_into_the_tail():
    pattern = "S" * 900 + "W" + "S" * 100
    weights = uz.fluctuation_matrix(1001, sigma=0.22).toarray()[900] * math.exp(2.8)
    weights[900] /= math.exp(2.8)
    with mpmath.workdps(120):
        weights = [mpmath.mpf(weight) for weight in weights if weight > 1e-14]
        threshold = 2.8 / (1 - mpmath.exp(-2.8))
        success = 1 - sum(
            mpmath.exp(-threshold / k) / mpmath.fprod(1 - j / k for j in weights if j != k)
            for k in weights
        )
    assert success < 1e-9
    found = uz.theory.apparent_error(pattern, 900, delta=2.8, sigma=0.22).success
    assert found == pytest.approx(float(success), rel=1e-5, abs=0)


def test_without_noise_it_is_the_plain_error():
    odds = uz.theory.apparent_error("SWS", 1, delta=2.8, sigma=0)
    assert odds.error == pytest.approx(math.exp(-2.8 / (1 - math.exp(-2.8))))


def test_rc_diverges_from_the_seventh_base_unless_deconvolved():
    plain = uz.theory.apparent_decay_constants(30, delta=0.5, sigma=0.22)
    assert np.isinf(plain).tolist() == [i >= 7 for i in range(30)]
    restored = uz.theory.apparent_decay_constants(30, delta=0.5, sigma=0.22, deconvolved=True)
    assert restored == pytest.approx(32)


def test_rc_against_the_decay_of_simulated_errors():
    delta, repeats = 0.05, 40_000
    weights = uz.fluctuation_matrix(20, sigma=0.22).toarray()[3] * math.exp(delta)
    weights[3] /= math.exp(delta)
    apparent = np.random.default_rng(1).gamma(repeats, size=(20_000, 20)) @ weights
    margin = repeats * delta / (1 - math.exp(-delta)) - apparent.mean()
    constant = uz.theory.apparent_decay_constants(4, delta=delta, sigma=0.22)[3]
    assert constant == pytest.approx(2 * repeats * apparent.var() / margin**2, rel=0.1)


def test_rc_of_sampled_times_matches_the_reference():
    constants = uz.theory.sampled_decay_constants(101, delta=0.5, sigma=0.2 / 0.9, rho=0.1)
    assert constants[[10, 25, 100]] == pytest.approx([49.3, 75.9, 148], abs=0.06)
