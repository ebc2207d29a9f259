import itertools
import math
import random

import mpmath
import numpy as np
import pytest
from scipy.stats import norm

import unzip_core as uz
from tests.reference import LAMBDA
from unzip_core.pulling.predict.equilibrium import states
from unzip_core.pulling.predict.tether import Tether
from unzip_core.studies.forecasts import information

MODEL = uz.Model(17.4)
TWEEZERS = uz.Tweezers(0.3, 2000)


def assert_close(forecast, study):
    allowed = max(0.2 * study.error, 0.015) + 2 * study.error_se
    assert forecast.error == pytest.approx(study.error, abs=allowed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "samples", "options"),
    [
        (200, 500, {"repeats": 40}),
        (200, 500, {"repeats": 20, "two_way": True}),
        (200, 500, {"repeats": 10, "weak_strong": True}),
        (100, 30, {"repeats": 100, "dt": 1e-5}),
        (100, 30, {"repeats": 20, "dt": 1e-5, "two_way": True, "weak_strong": True}),
        (40, 16, {"repeats": 60, "dt": 1e-5, "sigma": 0.22, "noise_floor": 0.3}),
        (60, 100, {"repeats": 40, "sigma": 0.22}),
    ],
)
def test_the_forecast_is_near_the_simulation(length, samples, options):
    sequence = LAMBDA[5000 : 5000 + length]
    study = uz.error_study(sequence, MODEL, samples=samples, seed=1, **options)
    forecast = uz.forecast(sequence, MODEL, **options)
    assert_close(forecast, study)
    assert np.corrcoef(forecast.error_by_base, study.error_by_base)[0, 1] > 0.5
    assert forecast.correlation_by_distance[1] > 0
    assert forecast.warnings == ()


@pytest.mark.parametrize(
    ("length", "dt", "sigmas"), [(100, None, (0.1, 0.22, 0.3, 0.5)), (600, 1e-6, (0.001, 0.04))]
)
def test_noise_never_lowers_the_forecast(length, dt, sigmas):
    clean, *noisy = (
        uz.forecast(LAMBDA[:length], MODEL, 40, dt=dt, sigma=sigma, samples=dt and 24).error
        for sigma in (0, *sigmas)
    )
    assert noisy[0] == pytest.approx(clean, rel=0.005)
    assert noisy == sorted(noisy)
    assert noisy[-1] > 1.2 * clean


@pytest.mark.parametrize("options", [{"sigma": 0.4}, {"sigma": 0.1, "method": "apparent"}])
def test_noise_at_ideal_bandwidth_adds_what_it_adds_in_a_study(options):
    study = uz.error_study(LAMBDA[:100], MODEL, repeats=40, samples=150, seed=1, **options)
    clean, noisy = (uz.forecast(LAMBDA[:100], MODEL, 40, **each) for each in ({}, options))
    assert noisy.error == pytest.approx(study.error, abs=0.03)
    assert study.error > clean.error + 0.1
    assert np.all(noisy.error_by_base >= clean.error_by_base)
    assert np.corrcoef(noisy.error_by_base, study.error_by_base)[0, 1] > 0.8


@pytest.mark.parametrize(("force", "dt"), [(17.4, 1e-5), (12, 1e-7), (16.4, 1e-3)])
def test_the_blurred_information_is_that_of_sixty_digits(force, dt):
    clean = information._sampled(LAMBDA[:16], uz.Model(force), dt)
    variances, steps = 0.3**2 * np.arange(15) + 0.2**2, clean.move_variances
    widths = np.sqrt(0.8 * variances * np.sqrt(steps / (steps + 3 * variances + 1e-12)) + 1e-4)
    margin = 5 * widths.max() + 1
    edges = np.arange(-margin, 15 + margin, max(min(widths.min(), 1) / 2, 0.25))
    blur = np.diff(norm.cdf(edges[:, None], np.arange(15), widths), axis=0)
    scaled = blur * np.sqrt(clean.visits / (blur @ clean.visits + 1e-300)[:, None])
    with mpmath.workdps(60):
        overlaps = mpmath.matrix(scaled).T * mpmath.matrix(scaled)
        returns = mpmath.matrix(np.eye(15) - np.diag(1 - 1 / clean.openings[:-1], -1))
        through = returns**-1 * mpmath.diag(np.sqrt(clean.visits).tolist())
        noise = through * overlaps * ((1 + 1e-7) * mpmath.eye(15) - overlaps) ** -1 * through.T
        fisher = mpmath.zeros(15)
        for (bond, ahead), value in np.ndenumerate(clean.band):
            if bond + ahead < 15:
                fisher[bond, bond + ahead] = fisher[bond + ahead, bond] = value
        exact = np.array((fisher * (fisher + noise) ** -1 * noise).tolist(), float)
    sizes = np.sqrt(np.outer(*[np.diag(exact)] * 2))
    assert abs((clean.blurred(slice(None), (0.3, 0.2)) - exact) / sizes).max() < 1e-5


def test_rounding_does_not_decide_a_noisy_forecast():
    one, other = (
        uz.forecast(LAMBDA[:450], MODEL, 300, dt=1e-5, sigma=0.22 + nudge, samples=4)
        for nudge in (0, 1e-13)
    )
    assert one.error == pytest.approx(other.error, abs=0.002)
    assert one.decay_constants == pytest.approx(other.decay_constants, rel=1e-3)


def test_one_bond_errs_as_a_gaussian_does():
    model = uz.Model(60, energies=uz.EnergyTable.two_letter(2.0, 2.5))
    forecast = uz.forecast("AA", model, repeats=36, weak_strong=True, samples=20_000)
    assert forecast.error_by_base[0] == pytest.approx(norm.sf(0.25 * 6), abs=0.006)


def test_identical_data_are_a_tie():
    for letter, dt in itertools.product("AT", (None, 1e-6)):
        assert uz.forecast(letter * 12, MODEL, repeats=10**5, dt=dt).error == pytest.approx(0.5)


@pytest.mark.parametrize("noise", [(0.0, 0.0), (0.22, 0.3)])
@pytest.mark.parametrize("seed", [1, 2])
def test_rc_is_that_of_the_cheapest_of_all_rivals(seed, noise):
    sequence, table = uz.random_sequence(7, seed=seed), np.asarray(MODEL.energies)
    band = information.information_of(sequence, MODEL, 1e-5, noise, False).stretches[0].band
    fisher = sum(np.diag(band[: 6 - d, d], d) for d in range(min(band.shape)))
    fisher += np.triu(fisher, 1).T
    rivals = np.array(list(itertools.product(range(4), repeat=7)))
    gaps = table[rivals[:, :-1], rivals[:, 1:]] - MODEL.bond_energies(sequence)
    costs = np.einsum("ri,ij,rj->r", gaps, fisher, gaps)
    wrong = rivals != [uz.BASES.index(base) for base in sequence]
    expected = [8 / costs[column].min() for column in wrong.T]
    expected = np.maximum(expected, uz.theory.decay_constants(sequence, MODEL))
    found = uz.forecast(sequence, MODEL, dt=1e-5, sigma=noise[0], noise_floor=noise[1], samples=1)
    np.testing.assert_allclose(found.decay_constants, expected, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0, 0.22])
def test_rc_is_the_decay_that_simulation_shows(sigma):
    sequence, options = LAMBDA[5000:5008], {"dt": 1e-5, "sigma": sigma}
    constants = uz.forecast(sequence, MODEL, samples=1, **options).decay_constants
    base = int(constants.argmin())
    counts = [round(share * constants[base]) for share in (0.5, 2)]
    sweep = uz.error_sweep(
        sequence, MODEL, repeats=counts, base=base, samples=200, seed=1, **options
    )
    fit = uz.fit_decay(sweep)
    assert abs(1 / fit.decay_constant - 1 / constants[base]) < 0.7 / constants[base]


def test_a_change_of_r_reuses_the_fisher_matrix(monkeypatch):
    sequence = uz.random_sequence(80, seed=3)
    few = uz.forecast(sequence, MODEL, repeats=20, dt=1e-5, sigma=0.22)
    monkeypatch.setattr(information, "_sampled", None)
    assert uz.forecast(sequence, MODEL, repeats=2000, dt=1e-5, sigma=0.22).error < few.error / 2


def test_stretches_of_a_long_noisy_molecule_join_up():
    options = {"repeats": 10**5, "dt": 1e-5, "sigma": 0.1, "two_way": True, "samples": 20}
    long = uz.forecast(LAMBDA[5000:5700], MODEL, **options)
    assert long.error < 0.02
    assert np.isfinite(long.decay_constants).all()


def test_it_says_where_it_cannot_be_trusted():
    def doubts(force=17.4, **options):
        return " ".join(uz.forecast(LAMBDA[:60], uz.Model(force), samples=2, **options).warnings)

    assert "fewer than 10" in doubts(repeats=2)
    assert "without once being seen" in doubts(40, repeats=20, dt=1e-3)
    assert "window decoder" in doubts(repeats=40, dt=1e-6, jump_range=3)


@pytest.mark.slow
def test_the_planner_plans_for_the_instrument():
    sequence, goals = LAMBDA[5000:5040], {"error": 0.1, "forces": [17.4, 25], "two_way": False}
    ideal, real = (uz.plan(sequence, MODEL, **goals, dt=dt) for dt in (None, 1e-4))
    assert real.repeats > 3 * ideal.repeats
    assert "100 µs" in real.assumptions
    model = uz.Model(real.force)
    study = uz.error_study(sequence, model, repeats=real.repeats, dt=1e-4, samples=30, seed=5)
    assert study.error < 0.1 + 2 * study.error_se


@pytest.mark.slow
def test_a_plan_out_of_reach_offers_what_can_be_had():
    options = {"dt": 1e-4, "sigma": 0.5, "noise_floor": 1, "forces": [17.4]}
    found = uz.plan(LAMBDA[5000:5200], MODEL, error=0.01, budget=600, **options)
    assert not found.within_budget
    assert "weak from strong" in str(found)
    assert "identify the molecule" in str(found)


def plain_pull(rng, sequence, velocity):
    """Gillespie's walk with the trap held for 0.2 nm at a time, from the elastic energies."""
    conditions = uz.Conditions()
    distances = uz.force_curve(sequence, TWEEZERS).distance
    grid = np.arange(distances[0], distances[-1], 0.2)
    elastic = states(
        Tether.checked(TWEEZERS, conditions),
        grid,
        np.arange(float(len(sequence))),
        np.zeros(len(grid), int),
        len(sequence),
    )[0]
    closing = conditions.attempt_rate * np.exp(np.diff(elastic, axis=1))
    opening = [*conditions.attempt_rate * np.exp(-conditions.bond_energies(sequence)), 0]
    (openings, times), fork = np.zeros((2, len(sequence))), 0
    for rates in closing.tolist():
        left = 0.2 / velocity
        while True:
            total = opening[fork] + (rates[fork - 1] if fork else 0)
            wait = rng.expovariate(total)
            times[fork] += min(wait, left)
            if (left := left - wait) <= 0:
                break
            opens = rng.random() * total < opening[fork]
            openings[fork] += opens
            fork += 1 if opens else -1
    return uz.Dwells(openings[:-1], times[:-1])


@pytest.mark.slow
def test_pull_study_agrees_with_a_plain_walk_and_with_its_forecast():
    sequence, rng = LAMBDA[5000:5060], random.Random(1)
    reads = [uz.decode(plain_pull(rng, sequence, 5000), MODEL).sequence for _ in range(150)]
    errors = [np.mean(np.array(list(read)) != list(sequence)) for read in reads]
    study = uz.pull_study(sequence, TWEEZERS, velocity=5000, samples=600, seed=1)
    spread = math.hypot(study.error_se, np.std(errors) / math.sqrt(len(errors)))
    assert study.error == pytest.approx(np.mean(errors), abs=3 * spread)
    assert_close(uz.pull_forecast(sequence, TWEEZERS, velocity=5000), study)


@pytest.mark.parametrize(
    ("force", "sigma", "warns"), [(40, 0.5, True), (40, 0.1, False), (17.4, 0.5, False)]
)
def test_it_doubts_a_fast_fork_under_wide_noise(force, sigma, warns):
    found = uz.forecast(LAMBDA[8000:8050], uz.Model(force), 1000, dt=1e-5, sigma=sigma, samples=2)
    assert any("more than a base between samples" in line for line in found.warnings) == warns
