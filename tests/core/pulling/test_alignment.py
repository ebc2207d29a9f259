from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import uniform_filter1d

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of

SEQUENCE = LAMBDA[30_000:31_400]


def _error(found, pull):
    return np.median(np.abs(found.position - pull.true_position))


@pytest.mark.slow
@pytest.mark.parametrize("tweezers", [TWEEZERS, uz.Tweezers(0.06, 8000), uz.Tweezers(np.inf, 900)])
def test_the_calibration_and_the_fork_are_recovered(tweezers):
    pull = pull_of(SEQUENCE, tweezers, offset=-45, scale=1.03, force_scale=0.95, rezip=True)
    found = uz.align(pull, SEQUENCE, tweezers)
    (fit,) = found.fit.itertuples()
    assert (fit.scale, fit.force_scale) == pytest.approx((1.03, 0.95), abs=0.008)
    assert fit.offset == pytest.approx(-45, abs=25)
    assert _error(found, pull) < 4
    assert found.obstacles.empty
    assert found.verdict.startswith("The pull matches")


def test_obstacles_have_their_base_force_and_time():
    obstacles = {350: 33.0, 900: 21.0}
    pull = pull_of(SEQUENCE, obstacles=obstacles, offset=30, scale=0.98, force_scale=1.04)
    found = uz.align(pull, SEQUENCE, TWEEZERS).obstacles
    np.testing.assert_allclose(found["base"].to_numpy(int), list(obstacles), atol=4)
    np.testing.assert_allclose(found["peak_force"], list(obstacles.values()), atol=0.6)
    # The fork arrives gradually, so the time lies between those spent very near and fairly near.
    for base, duration in zip(obstacles, found["duration"], strict=True):
        near, fairly = (1e-3 * np.sum(abs(pull.true_position - base) < reach) for reach in (5, 30))
        assert near - 0.05 < duration < fairly + 0.05


def test_the_offset_may_change_after_an_obstacle():
    pull = pull_of(SEQUENCE, obstacles={500: 30})
    after = np.maximum.accumulate(pull.true_position) > 520
    pull = replace(pull, extension=pull.extension + 80 * after)
    found = uz.align(pull, SEQUENCE, TWEEZERS)
    assert np.diff(found.fit["offset"]) == pytest.approx([80], abs=5)
    assert _error(found, pull) < 2
    assert found.obstacles["base"].tolist() == pytest.approx([500], abs=4)


def test_an_obstacle_that_never_gives_way_is_reported():
    pull = pull_of(SEQUENCE, obstacles={600: 60})
    (found,) = uz.align(
        pull[: np.argmax(pull.force > 40)], SEQUENCE, TWEEZERS
    ).obstacles.itertuples()
    assert (found.base, found.released) == (pytest.approx(600, abs=4), False)


def test_a_traps_position_from_any_zero_and_without_time_or_handles():
    pull = pull_of(SEQUENCE, obstacles={700: 28})[::5]
    gaps = np.where(np.arange(len(pull)) % 97 == 0, np.nan, 0)
    bare = uz.Pull(distance=pull.extension + pull.force / 0.3 + 12_345, force=pull.force + gaps)
    found = uz.align(bare, SEQUENCE, uz.Tweezers(0.3))
    assert np.nanmedian(np.abs(found.position - pull.true_position)) < 3
    assert found.tweezers.handles == pytest.approx(2000, rel=0.25)
    assert found.obstacles["base"].tolist() == pytest.approx([700], abs=5)


def test_a_pull_that_starts_midway_and_a_sequence_that_starts_sooner():
    pull = pull_of(SEQUENCE)
    assert _error(uz.align(pull[7000:], SEQUENCE, TWEEZERS), pull[7000:]) < 3
    found = uz.align(pull, LAMBDA, TWEEZERS)
    assert np.median(found.position - pull.true_position) == pytest.approx(30_000, abs=4)


def test_an_array_of_repeats_is_aligned_in_register():
    sequence = LAMBDA[:150] + LAMBDA[700:897] * 8
    pull = pull_of(sequence, obstacles={800: 29}, offset=20)
    assert _error(uz.align(pull, sequence, TWEEZERS), pull) < 3


def test_a_short_molecule_is_aligned_and_wrong_handles_are_pointed_out():
    assert uz.align(pull_of(SEQUENCE[:120]), SEQUENCE[:120], TWEEZERS).matched
    pull = pull_of(SEQUENCE, uz.Tweezers(0.3, 8000))
    assert "as with 8,000 bp of handles, not 2,000" in uz.align(pull, SEQUENCE, TWEEZERS).verdict


@pytest.mark.slow
def test_a_wrong_sequence_gets_a_plain_verdict():
    pull = pull_of(SEQUENCE)
    wrong = uz.align(pull, LAMBDA[10_000:11_400], TWEEZERS)
    assert not wrong.matched
    assert "does not match" in wrong.verdict
    assert np.isnan(wrong.position).all()
    assert "reverse complement" in uz.align(pull, uz.reverse_complement(SEQUENCE), TWEEZERS).verdict
    half = uz.align(pull, SEQUENCE[:700] + LAMBDA[:700], TWEEZERS)
    assert half.verdict.startswith("Only")
    assert half.fit["last"].max() == pytest.approx(700, abs=80)
    assert half.obstacles.empty


def test_many_pulls_give_one_table_and_one_overlay():
    pulls = {
        "a": pull_of(SEQUENCE, obstacles={400: 30}, offset=50),
        "slack": uz.Pull(extension=np.arange(100), force=np.ones(100)),
        "b": pull_of(SEQUENCE, obstacles={800: 26}, offset=-50, force_scale=1.05, seed=2),
    }
    found = uz.align_all(pulls, SEQUENCE, TWEEZERS)
    assert found.obstacles["pull"].tolist() == ["a", "b"]
    assert found.obstacles["base"].tolist() == pytest.approx([400, 800], abs=4)
    assert "slack" in found.verdicts["slack"]
    curve = uz.force_curve(SEQUENCE, TWEEZERS, distances=found.overlay["distance"])
    assert np.median(np.abs(found.overlay["force"] - curve.force)) < 0.1


def _filtered(pull):
    return replace(
        pull, extension=uniform_filter1d(pull.extension, 50), force=uniform_filter1d(pull.force, 50)
    )


def _with_a_noisy_camera(pull):
    return replace(
        pull, extension=pull.extension + np.random.default_rng(0).normal(0, 10, len(pull))
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "change"),
    [
        ({"velocity": 2000}, None),
        ({"dt": 0.1}, None),
        ({"dt": 2e-5}, None),
        ({}, _filtered),
        ({}, _with_a_noisy_camera),
        ({}, lambda pull: pull[6000:8500]),
        ({"rezip": True}, lambda pull: pull[len(pull) // 2 :]),
    ],
    ids=["fast", "slow sampling", "fast sampling", "filter", "camera", "piece", "way back"],
)
def test_many_kinds_of_pull_match_without_an_obstacle(options, change):
    pull = pull_of(SEQUENCE, offset=30, scale=1.02, force_scale=0.97, **options)
    pull = change(pull) if change else pull
    found = uz.align(pull, SEQUENCE, TWEEZERS)
    assert found.verdict.startswith("The pull matches")
    assert ("re-zipping" in found.verdict) == ("rezip" in options)
    assert found.obstacles.empty
    assert abs(np.median(found.position - pull.true_position)) < 3


@pytest.mark.slow
def test_a_soft_lever_on_long_handles_matches_or_is_named_as_the_cause():
    lever = uz.Tweezers(0.002, 48_502)
    long, short = (
        uz.align(pull_of(LAMBDA[:length], lever, dt=0.01), LAMBDA[:length], lever)
        for length in (5000, 400)
    )
    assert long.matched
    assert long.obstacles.empty
    assert short.matched or "resolves so little" in short.verdict


def test_no_obstacle_lies_outside_the_sequence():
    pull = pull_of(SEQUENCE, obstacles={1100: 30})
    for length in (1000, 1090):
        (found,) = uz.align(pull, SEQUENCE[:length], TWEEZERS).obstacles.itertuples()
        assert pd.isna(found.base)
        assert found.peak_force == pytest.approx(30, abs=0.7)
