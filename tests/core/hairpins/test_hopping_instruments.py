import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy.signal import bessel, lfilter

import unzip_core as uz
from tests.core.hairpins.signals import recorded, two_rates
from unzip_core._notices import collected

THREE = np.array([[0, 0.03, 0.003], [0.06, 0, 0.06], [0.003, 0.04, 0]])


def hops(rng, lifetimes=(30, 20), samples=6000, noise=2, **options):
    return recorded(rng, two_rates(*lifetimes), [500, 518], samples, noise=noise, **options)


def slow_noise(rng, samples, time, size):
    kept = np.exp(-1 / time)
    return lfilter([size * np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=samples))


def assert_truth(found, lifetimes=(30, 20)):
    assert found.two_state, found
    assert (abs(np.subtract(found.lifetimes, lifetimes)) < 3 * np.array(found.lifetimes_se)).all()
    assert found.extension_change == pytest.approx(18, rel=0.05)


@pytest.mark.parametrize("exposure", [0.5, 1])
def test_frames_of_half_a_lifetime(exposure):
    found = uz.hopping(hops(np.random.default_rng(0), (3, 2), exposure=exposure), dt=1)
    assert_truth(found, (3, 2))
    assert found.lifetimes == pytest.approx((3, 2), rel=0.15)


def test_frames_longer_than_a_lifetime_are_called_too_long():
    found = uz.hopping(hops(np.random.default_rng(0), (1.2, 0.7), exposure=1), dt=1)
    assert "too brief" in found.verdict


FILTERS = {
    "first order": lambda rng: lfilter([0.2], [1, -0.8], hops(rng, noise=5) - 500),
    "Bessel": lambda rng: lfilter(*bessel(4, 0.15, norm="mag"), hops(rng, noise=5) - 500),
    "running mean": lambda rng: np.convolve(hops(rng, noise=5), np.ones(8) / 8, "valid"),
    "noise after it": lambda rng: rng.normal(lfilter([0.2], [1, -0.8], hops(rng, noise=0) - 500)),
}


@pytest.mark.parametrize("kind", FILTERS)
def test_a_filter_makes_no_third_state(kind):
    assert_truth(uz.hopping(FILTERS[kind](np.random.default_rng(1)), dt=1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_correlated_noise_makes_no_state(seed):
    rng = np.random.default_rng(seed)
    noise = slow_noise(rng, 6000, 50, 2)
    assert_truth(uz.hopping(hops(rng) + noise, dt=1))
    assert "only one state" in uz.hopping(rng.normal(noise), dt=1).verdict


def test_drift_and_each_files_zero_are_removed():
    rng = np.random.default_rng(2)
    line, wave = np.linspace(0, 60, 4000), 200 + 15 * np.sin(np.arange(4000) / 700)
    parts = [hops(rng, samples=4000) + baseline for baseline in (line, wave)]
    assert uz.hopping(parts[0], dt=0.01).drift == pytest.approx(1.5, rel=0.02)
    found = uz.hopping(parts, dt=1)
    assert_truth(found)
    assert np.std(found.baseline - np.append(line, wave)) < 0.5
    assert "drift over 60" in str(found) or "drift over 59" in str(found)


def test_three_states_are_found_with_their_rates():
    values = recorded(np.random.default_rng(3), THREE, [0, 8, 18], 8000, noise=1.5, exposure=1)
    found = uz.hopping(values, uz.Model(14), dt=1)
    states, rates = found.state_table, found.rate_table
    assert (found.problems, found.two_state) == ((), False)
    generator = THREE - np.diag(THREE.sum(axis=1))
    truths = {
        "level": [0, 8, 18],
        "lifetime": 1 / THREE.sum(axis=1),
        "occupancy": np.linalg.matrix_power(np.eye(3) + generator, 10_000)[0],
    }
    for name, truth in truths.items():
        assert (abs(states[name] - truth) < 3.5 * states[f"{name}_se"]).all()
    truth = THREE[rates["from_state"], rates["to_state"]]
    assert (abs(rates["rate"] - truth) < 3.5 * rates["rate_se"]).all()
    assert list(found.to_frame()["level_nm"]) == list(found.levels)
    labels = {layer.label for layer in found.plot("survival")}
    assert labels >= {"Folded", "Intermediate", "Unfolded"}


def test_a_state_that_is_asked_for_but_not_there_is_named():
    found = uz.hopping(hops(np.random.default_rng(4), samples=3000), dt=1, states=3)
    assert found.problems == ("only two states can be told from the noise",)
    with pytest.raises(ValueError, match="states"):
        uz.hopping(np.zeros(100), dt=1, states=1)


def test_interleaved_rows_are_left_out():
    values = hops(np.random.default_rng(5), (90, 60), 12_000)
    values[9000::2] = np.roll(values, 14)[9000::2]
    with pytest.warns(UserWarning, match="up and down at every sample"):
        assert_truth(uz.hopping(values, dt=1), (90, 60))


def passive(rng, force):
    """Balanced at a mean of 12 pN, with 18 nm between the states and the barrier at 7 nm."""
    opening, closing = 0.04 * np.exp(np.array([7, -11]) * (force - 12) / 4.1)
    rates, levels = two_rates(1 / opening, 1 / closing), [force + 0.6, force - 0.6]
    values = recorded(rng, rates, levels, 4000, noise=0.15)
    return pd.DataFrame({"time_ms": np.arange(4000), "X_force": rng.normal(0, 0.2, 4000)}).assign(
        Y_force=-values, trap_nm=100 * force
    )


def test_a_passive_trap_at_several_positions():
    rng = np.random.default_rng(6)
    with collected():
        found = uz.hopping([passive(rng, force) for force in (11.6, 12.1, 12.4)])
    assert any("taken from 'Y_force'" in each for each in found.warnings)
    for name, truth in {"half_force": 12, "barrier_distance": 7, "extension_change": 18}.items():
        assert abs(getattr(found, name) - truth) < 3 * getattr(found, f"{name}_se") < truth
    forces = [12.2, 11, 12.7, 11.5, 13, 11.8]
    assert list(found.rate_table["state_force"]) == pytest.approx(forces, abs=0.02)
    points = {each.label: each for each in found.plot("rates") if isinstance(each, hv.Scatter)}
    assert list(points["U → F"]["leaves"]) == pytest.approx(forces[1::2], abs=0.02)


def test_the_force_is_the_signal_however_it_comes():
    table = passive(np.random.default_rng(7), 12)[["time_ms", "Y_force"]].abs()
    force, expected = table["Y_force"].to_numpy(), uz.hopping(table)
    both = table.assign(extension_nm=700 - force / 0.08)
    with pytest.warns(UserWarning, match="as in a passive trap"):
        assert uz.hopping(both).levels == expected.levels
    pull = uz.Pull(distance=np.zeros(4000), force=force)
    assert uz.hopping(pull, dt=1e-3).levels == uz.hopping(force, dt=1e-3, unit="pN").levels
    assert expected.levels == pytest.approx((12.6, 11.4), abs=0.02)
    assert uz.hopping(both, column="extension_nm").extension_change == pytest.approx(15, abs=0.2)


def test_each_bead_gets_its_own_result():
    rng = np.random.default_rng(8)
    beads = {3: hops(rng, samples=2000), 7: hops(rng, (10, 50), 2000), 9: np.full(2000, np.nan)}
    long = pd.concat(
        pd.DataFrame({"particle": bead, "time_s": np.arange(2000), "z_nm": values})
        for bead, values in beads.items()
    ).sort_values("time_s")
    with pytest.warns(UserWarning, match="bead 9 is left out"):
        found = uz.hopping(long.to_csv(index=False).encode())
    assert_truth(found[3])
    assert_truth(found["7"], (10, 50))
    wide = uz.hopping({f"bead {bead} z (nm)": beads[bead] for bead in (3, 7)}, dt=1)
    pd.testing.assert_frame_equal(wide.table, found.table, rtol=1e-3)
    assert list(found.table["bead"]) == [3, 7]
