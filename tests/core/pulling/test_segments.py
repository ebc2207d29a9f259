from dataclasses import replace

import numpy as np
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, joined, pull_of

RNG = np.random.default_rng(0)


def _kinds(table):
    return [kind for kind in table["kind"] if kind not in ("after", "final rise")]


def test_a_file_falls_into_passes_and_stretches():
    cycle = pull_of(LAMBDA[:500], rezip=True)
    bound = pull_of(LAMBDA[:900], obstacles={300: 30})[:8000]
    broken = replace(bound[:1500], extension=bound.extension[-1] + 50 + 0.1 * np.arange(1500))
    broken = replace(broken, force=RNG.normal(0, 0.2, 1500))
    pull = joined(cycle, bound, broken)
    table = uz.split_pull(pull, TWEEZERS)
    assert _kinds(table) == [
        *("approach", "unzipping", "return", "approach", "unzipping", "obstacle", "unzipping")
    ]
    assert table["pass"].unique().tolist() == [1, 2, 3]
    assert table.query("kind == 'return'")["first_sample"].item() == pytest.approx(
        len(cycle) / 2, abs=20
    )
    stretches = table.query("kind == 'unzipping'")
    assert pull.true_position[stretches["first_sample"].iloc[0]] < 20
    assert stretches["stop_sample"].iloc[-1] == pytest.approx(len(cycle) + len(bound), abs=30)


def test_the_user_overrules_what_is_found():
    pull = pull_of(LAMBDA[:900], obstacles={300: 30})
    table = uz.split_pull(pull, TWEEZERS, stretches=[(7.5, 9), (1.5, 3)])
    stretches = table.query("kind == 'unzipping'")[["start", "stop"]]
    np.testing.assert_allclose(stretches, [[1.5, 3], [7.5, 9]], atol=0.04)
    assert "obstacle" not in _kinds(uz.split_pull(pull, TWEEZERS, obstacle_force=35))


@pytest.mark.parametrize(
    "tweezers", [uz.Tweezers(np.inf, 300), uz.Tweezers(0.02, 10_000)], ids=["stiff", "soft"]
)
def test_gc_rich_blocks_and_a_joined_end_are_no_obstacles(tweezers):
    sequence = LAMBDA[22_000:22_400] + uz.random_sequence(200, gc_content=1, seed=1) + LAMBDA[:300]
    pull = pull_of(sequence, tweezers, force_scale=1.05)
    assert _kinds(uz.split_pull(pull, tweezers)) == ["approach", "unzipping"]
    assert uz.align(pull, sequence, tweezers).obstacles.empty


def _duplex(highest):
    locked = uz.Conditions(energies=np.full((4, 4), 20.0))
    curve = uz.force_curve("GC", uz.Tweezers(np.inf, 6000), locked, np.arange(1000, 2120, 0.1))
    kept = curve.force < highest
    return curve.extension[kept], curve.force[kept]


def _overstretched():
    extension, force = _duplex(64)
    plateau = np.arange(0, 1200, 0.1)
    return np.append(extension, extension[-1] + plateau), np.append(force, 64 + plateau / 600)


def _clamped(ramp):
    trace = uz.simulate(LAMBDA[:400], uz.Model(17.4), dt=1e-5, sigma=0.22, seed=1).runs[0]
    extension, force = (part[-ramp:] if ramp else [] for part in _duplex(17.4))
    return np.append(extension, 2010 + 0.95 * trace), np.append(force, np.full(len(trace), 17.4))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: _duplex(3), "slack"),
        (lambda: _duplex(35), "without the plateau"),
        (lambda: (pull_of(LAMBDA[:400]).extension, 2 * pull_of(LAMBDA[:400]).force), "two tethers"),
        (_overstretched, "overstretched"),
        (lambda: _clamped(0), "force is constant at 17.4 pN.*decode"),
        (lambda: _clamped(3000), "force is constant at 17.4 pN.*decode"),
        (lambda: (-pull_of(LAMBDA[:400]).extension, pull_of(LAMBDA[:400]).force), "invert"),
        (
            lambda: (pull_of(LAMBDA[:400]).extension / 1e3, pull_of(LAMBDA[:400]).force),
            "spans 0.\\d+ nm.*unit",
        ),
    ],
)
def test_what_is_no_unzipping_is_called_by_its_name(make, message):
    extension, force = make()
    pull = uz.Pull(extension=extension, force=force + RNG.normal(0, 0.15, len(force)))
    with pytest.raises(ValueError, match=message):
        uz.split_pull(pull, uz.Tweezers(0.3, 6000))


def test_decode_points_a_pull_here():
    with pytest.raises(ValueError, match="align, locate"):
        uz.decode(pull_of(LAMBDA[:50]), uz.Model(16))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"extension": [1, 2, 3], "force": [1, 2]}, "3 samples, but force has 2"),
        ({"force": [1, 2]}, "either the extension"),
        ({"extension": [1, np.inf], "force": [1, 2]}, "sample 2 of extension"),
        ({"extension": [1, np.nan], "force": [np.nan, 2]}, "no sample"),
    ],
)
def test_a_bad_pull_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        uz.Pull(**columns)
