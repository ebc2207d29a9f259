import math

import numpy as np
import pytest

import unzip_core as uz
from tests.reference import assert_mean
from unzip_core import theory

EQUAL = {"delta_weak": 1, "delta_strong": 1}
AVERAGED = {"delta_weak": 0.98, "delta_strong": 1.11}


@pytest.mark.parametrize(
    ("pattern", "error", "correlation"),
    [("WW", 0.1035, 0.7956), ("SS", 0.2453, 0.5725), ("SW", 0.5968, 0.2662)],
)
def test_reference_values(pattern, error, correlation):
    assert theory.stacked_error(pattern, repeats=1, **EQUAL) == pytest.approx(error, abs=1e-4)
    assert theory.stacked_correlation(pattern, repeats=1, **EQUAL) == pytest.approx(
        correlation, abs=1e-4
    )


@pytest.mark.parametrize("repeats", [1, 4])
@pytest.mark.parametrize("pattern", ["WW", "SS", "SW", "WS"])
def test_against_the_decoder(pattern, repeats):
    model = uz.Model(math.inf, energies=uz.EnergyTable.two_letter(1.42, 3.51, mixed=2.4))
    sequence = pattern.translate(str.maketrans("WS", "AG")) * 100_000
    read = uz.decode(
        uz.sample_dwells(sequence, model, repeats=repeats, seed=1), model, weak_strong=True
    )
    # Means over blocks, which are long enough to be independent.
    right = (np.array(list(read.sequence)) == list(pattern * 100_000)).reshape(200, -1, 2)
    options = {"repeats": repeats, **AVERAGED}
    assert_mean(1 - right[:, :, 0].mean(axis=1), theory.stacked_error(pattern, **options))
    assert_mean(right.all(axis=2).mean(axis=1), theory.stacked_correlation(pattern, **options))
    covariance = np.cov(right.reshape(-1, 2).T)[0, 1]
    assert theory.stacked_correlation(pattern, connected=True, **options) == pytest.approx(
        covariance, abs=0.003
    )


def test_the_field_distribution_is_that_of_the_recursion():
    energies = np.array([[1.42, 2.4], [2.4, 3.51]])
    rng, fields = np.random.default_rng(1), np.zeros(100_000)
    for _ in range(40):
        costs = energies + np.exp(2.4 - energies) * rng.gamma(2, 1 / 2, (len(fields), 1, 1))
        costs[:, 1] += fields[:, None]
        fields = np.diff(costs.min(axis=1)).ravel()
    grid = np.array([-1.5, -0.5, 0, 0.4, 0.9, 1.2])
    assert_mean(
        fields[:, None] > grid, theory.field_distribution(grid, "SW", repeats=2, **AVERAGED)
    )


def test_far_into_the_tail():
    assert theory.stacked_error("WW", repeats=60, **EQUAL) == pytest.approx(2.26e-8, rel=0.003)
    assert theory.stacked_error("WW", repeats=60, asymptotic=True, **EQUAL) == pytest.approx(
        2.35e-8, rel=0.003
    )
    for pattern in ("WW", "SS", "SW"):
        exact, limit = (
            theory.stacked_error(pattern, repeats=1000, asymptotic=a, **EQUAL)
            for a in (False, True)
        )
        assert exact == pytest.approx(limit, rel=0.03, abs=0)
    assert theory.stacked_correlation("SW", repeats=1000, **EQUAL) == pytest.approx(0.5, abs=0.02)
    constants = [theory.stacked_decay_constant(p, **AVERAGED) for p in ("WW", "SS", "SW")]
    assert constants == pytest.approx([4.22, 3.30, math.inf], abs=0.005)


@pytest.mark.parametrize("deltas", [(1.2, 1), (0.1, 3)])
def test_parameters_outside_the_hypotheses_are_refused(deltas):
    with pytest.raises(ValueError, match="the closed form needs"):
        theory.stacked_error("WW", delta_weak=deltas[0], delta_strong=deltas[1], repeats=1)
