import numpy as np
import pytest
from scipy.linalg import expm

import unzip_core as uz
from tests.reference import LAMBDA, assert_mean, generator, mean_times

SEQUENCE = "GCATTGCA"
MODEL = uz.Model(force=17.0)


@pytest.mark.parametrize(("force", "expected"), [(15.9, 295), (16.4, 470), (17.4, 4705)])
def test_bases_opened_by_ten_million_steps_reference(force, expected):
    model = uz.Model(force=force)
    lengths = [uz.walk(LAMBDA, model, steps=10**7, seed=seed).length for seed in range(7)]
    assert np.median(lengths) == pytest.approx(expected, rel=0.03)


def test_a_limited_walk_ends_at_the_last_bond_opened():
    dwells = uz.walk(LAMBDA, uz.Model(force=np.inf), steps=25, seed=1)
    assert dwells.openings.tolist() == [1] * 25


def test_two_way_walks_leave_the_middle_unopened():
    dwells = uz.walk(LAMBDA[:11], uz.Model(force=np.inf), steps=3, repeats=3, two_way=True, seed=1)
    assert dwells.openings.tolist() == [2, 2, 2, 0, 0, 0, 0, 1, 1, 1]


def test_a_walk_too_short_to_open_anything():
    assert uz.walk(SEQUENCE, MODEL, duration=1e-12, seed=1) == uz.Dwells([0], [1e-12])


def test_fixed_duration_follows_the_master_equation():
    duration, rates = 5e-5, generator(SEQUENCE, MODEL)
    size = len(rates)
    # The top right block of this exponential is the integral of exp(Ht).
    augmented = np.block([[rates, np.eye(size)], [np.zeros((size, 2 * size))]])
    occupancy = expm(augmented * duration)[0, size:-1]
    nothing = uz.Dwells(np.zeros(size - 1), np.zeros(size - 1))
    runs = [
        nothing + uz.walk(SEQUENCE, MODEL, duration=duration, repeats=100, seed=seed)
        for seed in range(100)
    ]
    assert_mean([run.times for run in runs], 100 * occupancy)
    assert_mean([run.openings for run in runs], 100 * occupancy * np.diag(rates, 1))


def test_a_hopeless_walk_is_refused():
    with pytest.raises(ValueError, match=r"about 10\^13\d steps.*sample_dwells"):
        uz.walk(LAMBDA, uz.Model(force=16.4))


def test_fork_path_takes_the_mean_first_passage_time():
    paths = [uz.fork_path(SEQUENCE, MODEL, seed=seed) for seed in range(600)]
    assert all(path.complete for path in paths)
    assert_mean([path.times[-1] for path in paths], mean_times(SEQUENCE, MODEL).sum())


@pytest.mark.parametrize("max_points", [3, 4, 50, 51])
def test_a_thinned_path_is_evenly_spaced_in_the_whole_one(max_points):
    whole = uz.fork_path(LAMBDA, MODEL, steps=1000, seed=1)
    thin = uz.fork_path(LAMBDA, MODEL, steps=1000, max_points=max_points, seed=1)
    assert set(np.abs(np.diff(whole.positions))) == {1}
    assert max_points / 2 <= len(thin.times) <= max_points
    kept = np.searchsorted(whole.times, thin.times)
    assert thin.positions.tolist() == whole.positions[kept].tolist()
    assert (kept[0], kept[-1]) == (0, 1000)
    assert len(set(np.diff(kept[:-1]))) == 1


def test_fork_path_stops_at_its_duration():
    path = uz.fork_path(LAMBDA, MODEL, duration=1e-3, seed=1)
    assert (path.times[-1], path.complete) == (1e-3, False)
