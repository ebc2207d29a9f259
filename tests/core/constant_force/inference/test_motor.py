import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from tests.reference import LAMBDA
from unzip_core.cli import main
from unzip_core.constant_force.inference.motor import refuse_motor, steady_ascent

MODEL, DT = uz.Model(12), 0.01


def helicase(seed, speed=10):
    """It waits, opens 80 bp one by one with a long pause and a slip, and falls off."""
    rng = np.random.default_rng(seed)
    positions = np.r_[0:50, 45:81, 0]
    waits = rng.exponential(1 / speed, len(positions))
    waits[[0, 30, -1]] = np.array([200, 40, 200]) / speed
    ends = np.cumsum(waits)
    return rng.normal(positions[np.searchsorted(ends, np.arange(0, ends[-1], DT))], 1.5)


@pytest.mark.parametrize("speed", [1, 10, 100])
def test_a_motor_is_refused_at_any_speed(speed):
    for seed in range(10):
        with pytest.raises(ValueError, match="motor"):
            refuse_motor(uz.Trace([helicase(seed, speed)], dt=DT), MODEL)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda trace: uz.decode(trace, MODEL),
        lambda trace: uz.calibrate(trace, LAMBDA[:100], MODEL),
        lambda trace: uz.identify(trace, {"λ": LAMBDA[:100]}, MODEL),
        lambda trace: uz.hopping(trace, MODEL),
    ],
    ids=["decode", "calibrate", "identify", "hopping"],
)
def test_each_analysis_refuses_a_motor_that_gaps_cut_into_runs(analyse):
    with pytest.raises(ValueError, match="motor"):
        analyse(uz.Trace(np.array_split(helicase(0), 50), dt=DT))


@pytest.mark.parametrize("command", ["decode", "hopping"])
def test_the_commands_fail_and_name_the_motor(command, tmp_path, capsys):
    opened = np.append(np.full(500, -200), helicase(1))
    columns = {"time (s)": DT * np.arange(len(opened)), "bp": opened}
    table = pd.DataFrame(columns | {"force (pN)": np.where(opened == -200, 2, 12)})
    table.to_csv(tmp_path / "motor.csv", index=False)
    assert main([command, str(tmp_path / "motor.csv"), "--force", "12", "--split", "force"]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert "motor" in err


def test_above_the_critical_force_a_steady_fork_is_no_motor():
    refuse_motor(uz.Trace([helicase(0)], dt=DT), uz.Model(20))


@pytest.mark.parametrize("force", [14, 15, 15.6])
def test_thermal_unzipping_is_never_refused(force):
    model, furthest = uz.Model(force), 0
    assert model.stretching_energy < np.mean(model.energies)
    for seed, gc in enumerate([0.1, 0.2, 0.3, 0.4, 0.5] * 2):
        sequence, dt = uz.random_sequence(200, gc_content=gc, seed=seed), (1e-4, 1e-2)[seed % 2]
        options = {"repeats": 1 + 3 * seed, "duration": 2000 * dt, "noise_floor": seed % 4}
        trace = uz.simulate(sequence, model, dt=dt, seed=seed, **options)
        refuse_motor(trace, model)
        furthest = max(furthest, *map(np.max, trace.runs))
    assert furthest > 150


def test_a_staircase_of_distant_valleys_is_thermal():
    sequence, model = ("GC" * 4 + "AT" * 15) * 8, uz.Model(15.6)
    trace = uz.simulate(sequence, model, dt=1e-3, repeats=10, duration=5, seed=1)
    assert steady_ascent(trace.runs, trace.dt)
    refuse_motor(trace, model)


def test_a_long_hairpin_that_hops_is_no_motor():
    hairpin = uz.Hairpin(LAMBDA[:60], "TTTT")
    model = uz.Model(uz.folding(hairpin).half_force)
    for dt in (1e-4, 1e-2, 1):
        trace = uz.simulate(hairpin, model, dt=dt, duration=2e4 * dt, noise_floor=2, seed=1)
        assert steady_ascent(trace.runs, dt) is None
    assert np.ptp(trace.runs[0]) > 50
