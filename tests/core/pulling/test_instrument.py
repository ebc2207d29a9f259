from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of, with_slack

SEQUENCE = LAMBDA[5000:6500]


def _moved(found, pull):
    return np.abs(uniform_filter1d(found.position - pull.true_position, 200)).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape"),
    [("baseline", [1]), ("baseline_slope", [1, 0]), ("baseline_bend", [-4, 4, 0])],
)
@pytest.mark.parametrize("size", [3, -3])
def test_a_baseline_is_fitted_and_makes_no_obstacle(name, shape, size):
    pull = pull_of(SEQUENCE, seed=2)
    baseline = size * np.polyval(shape, np.linspace(0, 1, len(pull)))
    found = uz.align(replace(pull, force=pull.force + baseline), SEQUENCE, TWEEZERS)
    assert getattr(found.instrument, name) == pytest.approx(size, abs=0.4)
    assert "baseline" in found.verdict
    assert found.obstacles.empty
    assert _moved(found, pull) < 8


def test_obstacles_on_a_slope_keep_their_bases_and_do_not_slide():
    pull = pull_of(SEQUENCE, obstacles={700: 30, 1400: 30}, dt=0.01)
    pull = replace(pull, force=pull.force + np.linspace(0, 2, len(pull)))
    found = uz.align(pull, SEQUENCE, TWEEZERS).obstacles
    np.testing.assert_allclose(
        found[["base", "last_base"]].to_numpy(int).T, [[700, 1400]] * 2, atol=3
    )
    np.testing.assert_allclose(found["peak_force"], 30, atol=0.6)


def test_a_slack_tether_gives_the_forces_zero_even_without_a_sequence():
    pull = with_slack(pull_of(SEQUENCE, dt=0.01))
    table = uz.gc_profile(replace(pull, force=pull.force + 2), TWEEZERS)
    assert table.attrs["instrument"].baseline == pytest.approx(2, abs=0.1)
    assert table["gc"].mean() == pytest.approx(uz.weak_strong(SEQUENCE).count("S") / 1500, abs=0.03)


@pytest.mark.slow
def test_the_errors_cover_the_truth():
    scores, truth = [], {"offset": 25, "scale": 0.98, "force_scale": 1.04}
    # The errors also hold the doubt about a baseline, unless it is known to be flat.
    flat = uz.Instrument(baseline=0, baseline_slope=0, baseline_bend=0)
    for seed in range(8):
        sequence = LAMBDA[5000 * seed :][:700]
        pull = pull_of(sequence, seed=seed, obstacles={400: 29}, **truth)
        found = uz.align(pull, sequence, TWEEZERS, instrument=flat if seed % 2 else None)
        fitted, (obstacle,) = found.instrument, found.obstacles.itertuples()
        scores += [(getattr(fitted, name) - truth[name]) / fitted.errors[name] for name in truth]
        scores.append((obstacle.base - 400) / obstacle.base_se)
    assert np.abs(scores).max() < 3.5
    assert 0.2 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_a_fixed_value_stays_and_has_no_error():
    pull, sequence = pull_of(SEQUENCE[:600]), SEQUENCE[:600]
    fixed = {"scale": 1.004, "baseline": 0.1, "noise": 0.15, "stiffness": 0.31, "averaging": 0.5}
    fitted = uz.align(pull, sequence, TWEEZERS, instrument=uz.Instrument(**fixed)).instrument
    table = fitted.table().set_index("name")
    assert table["value"][list(fixed)].to_dict() == pytest.approx(fixed)
    assert not table["se"][[*fixed, "handles"]].any()
    assert table["se"][["offset", "force_scale", "baseline_slope"]].all()
    again = uz.align(pull, sequence, uz.Tweezers(0.3), instrument=fitted)
    assert again.matched
    assert not again.instrument.errors
    with pytest.raises(ValueError, match="scale must be between"):
        uz.Instrument(scale=0)


@pytest.mark.parametrize(("true", "stated"), [(np.inf, 0.3), (0.1, 0.3), (0.3, np.inf)])
def test_the_effective_stiffness_is_measured_whatever_was_stated(true, stated):
    pull = pull_of(SEQUENCE[:700], uz.Tweezers(true, 4000))
    found = uz.align(pull, SEQUENCE[:700], uz.Tweezers(stated, 4000))
    assert 1 / found.instrument.stiffness == pytest.approx(1 / true, abs=0.2)
    assert _moved(found, pull) < 4


@pytest.mark.slow
def test_handles_are_right_alone_and_shared_by_many():
    pulls = [
        pull_of(SEQUENCE, seed=3, obstacles={698: 29.4}),
        pull_of(SEQUENCE, seed=12, obstacles={1099: 33.5}),
    ]
    for pull in pulls:
        assert uz.align(pull, SEQUENCE, uz.Tweezers(0.3)).tweezers.handles == pytest.approx(
            2000, abs=20
        )
    many = uz.align_all([*pulls, pulls[0][3000:]], SEQUENCE, uz.Tweezers(0.3))
    (handles,) = {each.tweezers.handles for each in many.each.values()}
    assert handles == pytest.approx(2000, abs=20)
    assert many.obstacles["base"].tolist() == pytest.approx([698, 1099, 698], abs=3)
