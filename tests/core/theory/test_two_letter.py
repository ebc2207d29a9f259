import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom

import unzip_core as uz
from tests.reference import LAMBDA, assert_mean
from unzip_core import theory


def simulated(sequence, force, energies, samples=4000, **options):
    model = uz.Model(force, energies=energies)
    return uz.error_study(sequence, model, samples=samples, seed=1, weak_strong=True, **options)


def test_sojourn_density_against_simulation():
    model = uz.Model(math.inf, energies=uz.EnergyTable.two_letter(1.06, 3.9))
    times = uz.sample_dwells("G" * 20_000, model, repeats=10, seed=1).times / 10
    assert times.mean() == pytest.approx(13.7e-6, rel=0.01)
    grid = np.linspace(-1e-6, 1e-5, 5000)
    expected = np.trapezoid(theory.sojourn_density(grid, energy=3.9, repeats=10), grid)
    assert_mean(times < 1e-5, expected)


@pytest.mark.parametrize(("force", "two_way"), [(math.inf, False), (13, False), (13, True)])
def test_the_exact_error_of_every_base_against_simulation(force, two_way):
    sequence, energies = "AGGAAAGAGGGAAAAG", uz.EnergyTable.two_letter(1.1, 2.1)
    study = simulated(sequence, force, energies, 40_000, repeats=3, two_way=two_way)
    model = uz.Model(force, energies=energies)
    # From the far end each bond keeps its energy, which here is that of its first base.
    means = (
        theory.mean_openings(sequence, model),
        theory.mean_openings(sequence[-2::-1] + "A", model)[::-1],
    )
    expected = [
        theory.two_letter_error(
            letter, delta=1, repeats=3, openings=there, reverse_openings=back if two_way else None
        )
        for letter, there, back in zip(uz.weak_strong(sequence)[:-1], *means, strict=True)
    ]
    np.testing.assert_array_less(
        abs(study.error_by_base[:-1] - expected), 4.5 * study.error_by_base_se[:-1]
    )


@pytest.mark.parametrize("letter", "WS")
def test_errors_far_into_the_tail(letter):
    tau = 2 / (1 - mpmath.exp(-2)) if letter == "W" else 2 / (mpmath.exp(2) - 1)

    def plain(u):
        limits = (u * tau, mpmath.inf) if letter == "W" else (0, u * tau)
        return float(mpmath.gammainc(u, *limits, regularized=True))

    assert theory.two_letter_error(letter, delta=2, repeats=500) == pytest.approx(
        plain(500), rel=1e-8, abs=0
    )
    assert theory.two_letter_asymptote(letter, delta=2, repeats=500) == pytest.approx(
        plain(500), rel=0.01, abs=0
    )
    summed = sum(nbinom.pmf(extra, 60, 0.1) * plain(60 + extra) for extra in range(400))
    assert summed < 1e-40
    assert theory.two_letter_error(letter, delta=2, repeats=60, openings=10) == pytest.approx(
        summed, rel=1e-8, abs=0
    )


@given(st.floats(0.1, 5), st.floats(1, 1e4))
def test_the_error_falls_at_the_decay_constant(delta, openings):
    constant = theory.two_letter_decay_constant(delta, openings=openings)
    repeats = math.ceil(max(60 * constant, 10))
    first, second = theory.two_letter_error(
        "W", delta=delta, repeats=[repeats, 2 * repeats], openings=openings
    )
    assert repeats / math.log(first / second / math.sqrt(2)) == pytest.approx(constant, rel=0.01)


def test_decay_constants_of_the_paper():
    assert theory.two_letter_decay_constant(0.5) == pytest.approx(32.11, abs=0.005)
    assert theory.two_letter_decay_constant(0.5, small_delta=True) == 32
    assert theory.two_letter_decay_constant(0.5, openings=4, linear=True) == pytest.approx(
        32.11 / 4, abs=0.002
    )
    critical, _ = theory.single_unzipping_forces(1.1, uz.Model(0), delta=0.5)
    assert critical == pytest.approx(9.26, abs=0.005)
    table = theory.phase_diagram(
        [5, critical + 0.5, critical + 2, critical + 10], uz.Model(0), weak=1.1, strong=1.6
    )
    assert table[table.letter == "W"].decay_constant.tolist() == pytest.approx(
        [3.4, 10.9, 28.5], rel=0.05
    )
    assert (table.letter == "S").sum() == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("delta", "repeats"), [(0.01, 1), (0.5, 20), (2.8, 1), (2.8, 300), (0.1, 10**5)]
)
def test_average_error_against_quadrature(delta, repeats):
    with mpmath.workdps(30):
        slope = mpmath.expm1(delta)

        def integrand(t):
            density = mpmath.exp((repeats - 1) * mpmath.log(t) - t - mpmath.loggamma(repeats))
            return 1e80 * density / (1 + mpmath.exp(t * slope - repeats * delta))

        points = {
            max(repeats * delta / slope + k / max(slope, repeats**-0.5), 0)
            for k in range(-160, 161, 4)
        }
        expected = float(mpmath.quad(integrand, sorted(points), method="gauss-legendre")) / 1e80
    assert theory.average_error(delta=delta, repeats=repeats) == pytest.approx(
        expected, rel=1e-6, abs=0
    )
    if repeats > 100:
        limit = theory.average_error(delta=delta, repeats=repeats, asymptotic=True)
        assert limit == pytest.approx(expected, rel=0.02, abs=0)


def test_average_error_and_entropy_against_the_decoder():
    model = uz.Model(math.inf, energies=uz.EnergyTable.two_letter(1.1, 2.1))
    data = uz.sample_dwells("AG" * 20_000 + "A", model, repeats=4, seed=1)
    read = uz.decode(data, model, method="average", weak_strong=True)
    for wrong in (read.probabilities[:-1:2, 1], read.probabilities[1::2, 0]):
        assert_mean(wrong, theory.average_error(delta=1, repeats=4))
    assert_mean(read.entropy[:-1], theory.two_letter_entropy(delta=1, repeats=4))
    far = [
        function(delta=1, repeats=[1000, 2000])
        for function in (theory.two_letter_entropy, theory.average_error)
    ]
    assert far[0][1] / far[0][0] == pytest.approx(far[1][1] / far[1][0], rel=0.01, abs=0)


def test_a_uniform_molecule():
    model = uz.Model(11, energies=uz.EnergyTable.two_letter(1.1, 1.6))
    assert theory.uniform_openings(1.1, model) == pytest.approx(
        theory.mean_openings("A" * 500, model)[0]
    )
    assert theory.uniform_openings(1.6, model) == math.inf
    low, high = theory.single_unzipping_forces(1.1, model, delta=0.5)
    openings = theory.uniform_openings(1.1, uz.Model(high))
    assert theory.two_letter_decay_constant(0.5, openings=openings) == pytest.approx(1)
    rough = theory.single_unzipping_forces(1.1, model, delta=0.5, approximate=True)
    assert (rough[1] - low) / (high - low) == pytest.approx(math.e - 1, rel=0.02)
    assert theory.single_unzipping_forces(1.1, model, delta=4)[1] == math.inf


def test_the_distribution_of_openings():
    model = uz.Model(17.4)
    escape = theory.escape_probabilities(LAMBDA[:60], model)[26]
    drawn = np.array(
        [uz.sample_dwells(LAMBDA[:60], model, repeats=3, seed=k).openings[26] for k in range(2000)]
    )
    expected = theory.openings_distribution(np.arange(2, 8), openings=1 / escape, repeats=3)
    assert_mean(drawn[:, None] == np.arange(2, 8), expected)


def test_bases_opened():
    found = [
        theory.bases_opened(LAMBDA[:8000], uz.Model(force), steps=10**7)
        for force in (15.9, 16.4, 17.4)
    ]
    assert found == pytest.approx([295, 470, 4705], rel=0.1)
    assert theory.bases_opened("A" * 99, uz.Model(math.inf), steps=7) == 7
    paper = theory.bases_opened(LAMBDA, uz.Model(17.4), steps=10**7, method="paper")
    total = np.cumsum(theory.mean_openings(LAMBDA, uz.Model(17.4)))
    assert total[paper - 1] <= 10**7 < total[paper]


def test_finite_sampling():
    rate = math.log(theory.openings_distribution(3 * 4000, openings=4, repeats=4000)) / 4000
    assert theory.openings_rate(3, openings=4) == pytest.approx(rate, abs=0.002)
    first, second = theory.sampling_thresholds(32.11, openings=40)
    assert (
        0
        < first
        < second
        == pytest.approx(1 / theory.two_letter_decay_constant(0.5, openings=40), rel=1e-4)
    )
    values = np.linspace(1, 40, 200_000)
    rates = theory.openings_rate(values, openings=40)
    for mu in (0, first / 3, first, 2 * second):
        expected = (1 / (values / 32.11 - rates))[rates >= -mu - 1e-12].max()
        assert theory.measured_decay_constant(mu, 32.11, openings=40) == pytest.approx(
            expected, rel=1e-4
        )
    needed = theory.log_samples_to_measure(LAMBDA[:450], uz.Model(17.4), repeats=40)
    assert needed[5] == pytest.approx(40 / 2.041, rel=1e-3)
