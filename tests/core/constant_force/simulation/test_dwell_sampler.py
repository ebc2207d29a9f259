import numpy as np
import pytest
from scipy import stats
from scipy.stats import ks_2samp

import unzip_core as uz
from tests.reference import LAMBDA, assert_mean, mean_times, plain_walk
from unzip_core.constant_force.simulation.dwell_sampler import draw_dwells

SEQUENCE = "GCATTGCA"
MODEL = uz.Model(force=17.5)
RUNS = 1500


def _statistics(runs):
    """u and t of each bond, and some statistics that depend on how they vary together."""
    u, t = np.array([run.openings for run in runs]), np.array([run.times for run in runs])
    return np.column_stack([u, t, t / u, u[:, :-1] - u[:, 1:], t.sum(axis=1)]).T


@pytest.fixture(scope="module", params=[False, True], ids=["one-way", "two-way"])
def walked(request):
    rng = np.random.default_rng(0)

    def second_unzipping():
        if not request.param:
            return plain_walk(SEQUENCE, MODEL, rng)
        back = plain_walk(uz.reverse_complement(SEQUENCE), MODEL, rng)
        return uz.Dwells(back.openings[::-1], back.times[::-1])

    runs = [plain_walk(SEQUENCE, MODEL, rng) + second_unzipping() for _ in range(RUNS)]
    return request.param, _statistics(runs)


@pytest.mark.slow
@pytest.mark.parametrize("simulator", [uz.sample_dwells, uz.walk])
def test_has_the_distribution_of_a_plain_walk(simulator, walked):
    two_way, expected = walked
    runs = [simulator(SEQUENCE, MODEL, repeats=2, two_way=two_way, seed=s) for s in range(RUNS)]
    for drawn, reference in zip(_statistics(runs), expected, strict=True):
        assert ks_2samp(drawn, reference, method="asymp").pvalue > 1e-4


@pytest.mark.parametrize("repeats", [3, 10**12])
def test_mean_times_for_small_and_huge_counts(repeats):
    runs = [uz.sample_dwells(SEQUENCE, MODEL, repeats=repeats, seed=s).times for s in range(400)]
    assert_mean(runs, repeats * mean_times(SEQUENCE, MODEL))


def test_huge_counts_keep_their_spread():
    # One bond's count is a sum of R geometric variables.
    mean = uz.theory.mean_openings(SEQUENCE, MODEL)[0]
    runs = [uz.sample_dwells(SEQUENCE, MODEL, repeats=10**12, seed=s) for s in range(800)]
    variance = np.var([run.openings[0] for run in runs])
    assert variance == pytest.approx(1e12 * mean * (mean - 1), rel=0.2)


def test_the_seed_decides_the_data():
    first, again, other = (uz.sample_dwells(SEQUENCE, MODEL, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_whole_lambda_is_counted_or_plainly_refused():
    dwells = uz.sample_dwells(LAMBDA, uz.Model(force=16.4), repeats=1000, seed=1)
    assert np.log10(dwells.openings.max() / 1000) == pytest.approx(136, abs=1)
    with pytest.raises(ValueError, match="too often to count; raise the force"):
        uz.sample_dwells(LAMBDA, uz.Model(force=15.9), seed=1)


@pytest.mark.parametrize("repeats", [0, 2.5, "3", True])
def test_bad_repeats_are_named(repeats):
    with pytest.raises((ValueError, TypeError), match="repeats must be"):
        uz.sample_dwells(SEQUENCE, MODEL, repeats=repeats)


@pytest.mark.parametrize("repeats", [1, 2, 15, 40, 3000, 10**6])
def test_the_gamma_and_poisson_variates_have_their_exact_distributions(repeats):
    rng = np.random.default_rng(repeats)
    _, openings, times = draw_dwells(
        rng, np.ones(2), 0.9, repeats=repeats, two_way=False, samples=300_000
    )[0]
    assert stats.kstest(times[:, 1], stats.gamma(repeats).cdf).pvalue > 1e-3
    # Given its mean, a count spread evenly over its step of the distribution function is uniform.
    closings, law = openings[:, 0] - repeats, stats.poisson(0.9 * times[:, 1])
    spread = law.cdf(closings - 1) + rng.random(len(closings)) * law.pmf(closings)
    assert stats.kstest(spread, "uniform").pvalue > 1e-3
