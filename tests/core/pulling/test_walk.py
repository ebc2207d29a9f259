import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import kstest

import unzip_core as uz
from tests import reference
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of


def _lag(pull, sequence):
    distance = pull.extension + pull.force / TWEEZERS.stiffness
    return pull.force - uz.force_curve(sequence, TWEEZERS, distances=distance).force


@pytest.mark.slow
def test_a_fast_walk_follows_the_master_equation():
    sequence, tweezers, velocity, dt = LAMBDA[:25], uz.Tweezers(0.5, 300), 1e5, 1e-5
    pulls = [uz.simulate_pull(sequence, tweezers, None, velocity, dt, seed) for seed in range(400)]
    positions = np.array([pull.true_position for pull in pulls])
    distances = pulls[0].extension + pulls[0].force / 0.5
    opening, chances, expected = uz.Model(0).opening_rates(sequence), np.eye(25)[0], []
    for distance in (distances[:, None] + velocity * dt * np.array([-0.25, 0.25])).ravel():
        elastic = reference.tether_states(sequence, tweezers, uz.Conditions(), distance)[1]
        rates = np.diag(opening, 1) + np.diag(3.6e6 * np.exp(np.diff(elastic)), -1)
        quarter = expm((rates - np.diag(rates.sum(axis=1))) * dt / 4)
        chances = chances @ quarter
        expected.append(chances @ np.arange(25))
        chances = chances @ quarter
    errors = positions.mean(axis=0) - np.reshape(expected, (-1, 2)).mean(axis=1)
    assert np.all(np.abs(errors) < 4 * positions.std(axis=0) / 20 + 0.05)


def test_slow_pulls_approach_the_curve_and_fast_ones_show_hysteresis():
    sequence = LAMBDA[:250]
    slow = pull_of(sequence, velocity=10, dt=0.2)
    assert np.sqrt(np.mean(_lag(slow, sequence) ** 2)) < 0.08
    out, back = np.split(_lag(pull_of(sequence, velocity=10_000, dt=1e-5, rezip=True), sequence), 2)
    assert out.mean() > 0.3
    assert back.mean() < -0.3


def test_the_bead_has_its_thermal_energy():
    # A duplex that cannot open, sampled much faster than the bead relaxes.
    locked, tweezers = uz.Conditions(energies=np.full((4, 4), 9.0)), uz.Tweezers(0.3, 3000)
    pull = uz.simulate_pull("GC", tweezers, locked, 1000, 1e-6, seed=1, bead_radius=1500)
    curve = uz.force_curve("GC", tweezers, locked, pull.extension + pull.force / 0.3)
    tether = np.gradient(curve.force[::500], curve.extension[::500]).repeat(500)[: len(pull)]
    energies = (0.3 + tether) * (pull.extension - curve.extension) ** 2 / 4.1
    assert energies[curve.position < 0.01].mean() == pytest.approx(1, abs=0.12)


def test_an_obstacle_holds_its_base_up_to_its_force():
    pull = pull_of(LAMBDA[:600], obstacles={200: 32})
    held = pull.force > 25
    assert np.median(pull.true_position[held]) == pytest.approx(199, abs=0.5)
    assert pull.force.max() == pytest.approx(32, abs=0.6)
    assert pull.true_position[-1] > 595


@pytest.mark.slow
def test_an_obstacle_with_a_rate_lets_go_by_bells_law():
    bond, hazards = {"rate": 0.01, "distance": 1.0}, []
    for seed in range(100):
        pull = pull_of(LAMBDA[:40], obstacles={10: bond}, velocity=2000, dt=2e-4, seed=seed)
        held = pull.force[pull.true_position < 10]
        hazards.append(2e-4 * 0.01 * np.exp(held / uz.Conditions().kT).sum())
    # Summed up to the rupture, the rate is a standard exponential.
    assert kstest(hazards, "expon").pvalue > 0.01


def test_a_seed_gives_the_same_pull():
    first, again, other = (pull_of(LAMBDA[:60], seed=seed).force for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocity": 0.01, "dt": 1}, "steps, and the limit"),
        ({"dt": 1e-8}, "samples, and the limit"),
        ({"dt": 10}, "between samples"),
        ({"obstacles": {900: 30}}, "obstacle's base"),
        ({"obstacles": {90: (1e-3, 1.0)}}, "a rate in 1/s and a distance"),
        ({"obstacles": {90: {"rate": 1e-9, "distance": 0.1}}}, "would outlast 100 pN"),
        ({"tweezers": uz.Tweezers(np.inf, 0)}, "short handles"),
    ],
)
def test_impossible_pulls_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pull_of(LAMBDA[:500], **options)
