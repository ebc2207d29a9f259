import io

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.signal import lfilter

import unzip_core as uz
from tests.reference import assert_mean
from unzip_core.cli import main
from unzip_core.constant_force.simulation.hairpin import transition_matrix
from unzip_core.model.hairpin import States

# Its barrier is high, so that it spends next to no time between the two states.
HAIRPIN = uz.Hairpin("GCGCGTACTGATCACG", "TTTTTTTT")
PREDICTED = uz.folding(HAIRPIN)
SHORT = uz.folding(uz.Hairpin("GACTGATC", "TTTT"))


def simulated(force, seed, samples=4000):
    dt = PREDICTED.half_lifetime / 20
    model = uz.Model(force)
    return uz.simulate(HAIRPIN, model, dt=dt, duration=samples * dt, noise_floor=3, seed=seed)


def telegraph(rng, dwells, noise=1.0, levels=(0, 10)):
    """Goes through the levels in turn, in continuous time, and is sampled once a second."""
    ends = np.cumsum(dwells)
    turns = np.searchsorted(ends, np.arange(int(ends[-1])))
    return rng.normal(np.array(levels)[turns % len(levels)], noise)


def exponential(rng, lifetimes, cycles):
    return rng.exponential(np.tile(lifetimes, cycles))


def rates(predicted):
    """Up and down from each state, at the half force."""
    up = States.of(predicted.hairpin, predicted.conditions).opening_rates
    down = up * np.exp(np.diff(predicted.landscape(predicted.half_force)))
    return np.append(up, 0), np.append(0, down)


def assert_errors_hold(values, errors, truth):
    scores = (np.array(values) - truth) / errors
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)


@pytest.mark.parametrize("state", [0, 1], ids=["folded", "unfolded"])
def test_the_lifetime_is_that_of_a_plain_walk(state):
    rng, (up, down) = np.random.default_rng(state), rates(SHORT)
    energies, top = SHORT.landscape(SHORT.half_force), SHORT.barrier
    wells = energies[:top].argmin(), top + energies[top:].argmin()
    at, times = np.full(2000, wells[state]), np.zeros(2000)
    while len(walking := np.flatnonzero(at != wells[1 - state])):
        leaving = (up + down)[at[walking]]
        times[walking] += rng.exponential(1 / leaving)
        at[walking] += np.where(rng.random(len(walking)) < up[at[walking]] / leaving, 1, -1)
    assert_mean(times, SHORT.lifetimes(SHORT.half_force)[state])


@pytest.mark.parametrize("dt", [1e-8, 1e-5, 1e-2])
def test_the_simulation_steps_by_the_exponential_of_the_rates(dt):
    up, down = rates(SHORT)
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    step = transition_matrix(States.of(SHORT.hairpin, SHORT.conditions), SHORT.half_force, dt)
    np.testing.assert_allclose(step, expm(generator * dt), atol=1e-9)


@pytest.mark.slow
def test_the_prediction_is_recovered_and_the_errors_hold():
    force = PREDICTED.half_force
    table = pd.concat(uz.hopping(simulated(force, seed)).table for seed in range(40))
    assert table["two_state"].all()
    truths = {
        "folded_lifetime": PREDICTED.lifetimes(force)[0],
        "unfolded_lifetime": PREDICTED.lifetimes(force)[1],
        "extension_change": PREDICTED.extension_change,
        "open_fraction": 0.5,
    }
    for name, truth in truths.items():
        assert_errors_hold(table[name], table[f"{name}_se"].to_numpy(), truth)


@pytest.mark.parametrize(
    ("lifetimes", "noise", "by_dwells"), [((60, 15), 2.5, True), ((8, 4), 3.2, False)]
)
def test_lifetimes_are_corrected_for_missed_events(lifetimes, noise, by_dwells):
    rng = np.random.default_rng(2)
    found = uz.hopping(telegraph(rng, exponential(rng, lifetimes, 1500), noise), dt=1)
    assert found.two_state
    assert (found.dead_time > 0) == by_dwells
    margins = 3 * np.array(found.lifetimes_se)
    assert (abs(np.subtract(found.lifetimes, lifetimes)) < margins).all()
    seen = found.dwells.groupby("state")["duration"].mean().to_numpy()
    assert (seen - lifetimes > margins).all()


def test_a_filter_gaps_and_spikes_leave_the_result_alone():
    rng = np.random.default_rng(3)
    values = lfilter([0.4], [1, -0.6], telegraph(rng, exponential(rng, (150, 80), 200), 3))
    values[5000:6000], values[rng.integers(len(values), size=500)] = np.nan, np.nan
    values[[100, 20000]] = 1e4
    found = uz.hopping(np.array_split(values + 700, 3), dt=1)
    assert found.two_state
    assert (abs(np.subtract(found.lifetimes, (150, 80))) < 3 * np.array(found.lifetimes_se)).all()
    assert abs(found.extension_change - 10) < 3 * found.extension_change_se


@pytest.mark.slow
def test_a_fork_that_turns_back_short_of_the_barrier_makes_no_hop():
    frays = uz.Hairpin("GAGTCAACGTACTGATCACG", "TTTT")
    found = uz.hopping(uz.simulate(frays, uz.Model(14), dt=1e-4, noise_floor=2, seed=2))
    assert found.two_state
    assert found.lifetimes == pytest.approx(uz.folding(frays).lifetimes(14), rel=0.12)


def _drifting(rng):
    """Too few hops to tell the baseline's turns by."""
    values = telegraph(rng, np.full(16, 500))
    return values + 2 * np.sin(np.arange(len(values)) / 400)


NOT_TWO_STATES = {
    "more than two levels": lambda rng: telegraph(
        rng, exponential(rng, (40, 20, 40, 20), 80), levels=(0, 6, 12, 6)
    ),
    " folded dwells are not exponential": lambda rng: telegraph(
        rng, exponential(rng, (10, 40, 150, 40), 150)
    ),
    "unfolded dwells are not exponential": lambda rng: telegraph(
        rng, rng.gamma(np.tile((1, 5), 200), np.tile((40, 8), 200))
    ),
    "lifetime drifts": lambda rng: telegraph(rng, rng.exponential(np.geomspace(15, 100, 400))),
    "levels drift": _drifting,
    "only one state": lambda rng: rng.normal(size=5000),
    "told from the noise": lambda _: np.linspace(0, 5, 500),
    "5 transitions": lambda rng: telegraph(rng, np.full(6, 200)),
}


@pytest.mark.parametrize("cause", NOT_TWO_STATES)
def test_it_says_why_two_states_are_not_enough(cause):
    found = uz.hopping(NOT_TWO_STATES[cause](np.random.default_rng(4)), dt=1, states=2)
    assert not found.two_state
    assert cause in str(found)


def test_several_forces_give_the_half_force_and_the_barrier():
    forces = PREDICTED.half_force + np.array([-0.3, 0.1, 0.4])
    traces = {force: simulated(force, seed, 20_000) for seed, force in enumerate(forces)}
    noise = np.random.default_rng(5).normal(size=2000)
    found = uz.hopping(traces | {20: uz.Trace([noise], dt=1e-3, extension_per_base=1)})
    slope = np.polyfit(forces, [np.log(PREDICTED.lifetimes(force)[0]) for force in forces], 1)[0]
    truths = {
        "half_force": PREDICTED.half_force,
        "half_lifetime": PREDICTED.half_lifetime,
        "barrier_distance": -slope * PREDICTED.conditions.kT,
    }
    for name, truth in truths.items():
        assert abs(getattr(found, name) - truth) < 3 * getattr(found, f"{name}_se") < truth / 4
    assert "Left out, at 20 pN" in str(found)
    with pytest.raises(ValueError, match="not open more often at higher forces"):
        uz.hopping({forces[0]: traces[forces[2]], forces[2]: traces[forces[0]]})


@pytest.mark.parametrize(
    ("trace", "options", "words"),
    [
        (np.zeros(100), {}, "give dt"),
        (np.zeros(5), {"dt": 1}, "number of samples"),
        (uz.Trace([np.zeros(100)], dt=1), {}, "in base pairs"),
        ({14: np.zeros(100)}, {"dt": 1}, "two forces or more"),
    ],
)
def test_what_cannot_be_fitted_is_refused(trace, options, words):
    with pytest.raises(ValueError, match=words):
        uz.hopping(trace, **options)


def test_the_command_takes_one_force_or_several(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    forces = (round(PREDICTED.half_force, 1) + np.array([-0.2, 0.2])).tolist()
    for name, force in zip("ab", forces, strict=True):
        trace = simulated(force, seed=6)
        np.savetxt(name, 700 + trace.runs[0] * trace.extension_per_base)
    reading = f"--dt {trace.dt} --unit nm --hairpin {HAIRPIN.stem}:{HAIRPIN.loop}"
    for count, words in ((1, "Two states describe"), (2, "open half of the time at")):
        given = f"{' '.join('ab'[:count])} --force {' '.join(map(str, forces[:count]))}"
        assert main(f"hopping {given} {reading}".split()) == 0
        out, err = capsys.readouterr()
        measured, _ = err.split("Predicted")
        assert words in measured
        table = pd.read_csv(io.StringIO(out), comment="#")
        truth = [PREDICTED.lifetimes(force)[0] for force in forces[:count]]
        assert (abs(table["folded_lifetime"] - truth) < 3 * table["folded_lifetime_se"]).all()
    (tmp_path / "empty").touch()
    assert main(f"hopping empty a {reading}".split()) == 0
    assert "empty is left out" in capsys.readouterr().err
    assert main(f"hopping a b --force 12 13 14 {reading}".split()) == 1
    assert "one for each file" in capsys.readouterr().err


def test_files_that_state_their_forces_are_a_series(tmp_path, capsys):
    forces = (round(PREDICTED.half_force, 1) + np.array([-0.1, 0.1])).round(1).tolist()
    traces, paths = {}, [str(tmp_path / name) for name in "ab"]
    for seed, (force, path) in enumerate(zip(forces, paths, strict=True)):
        trace = traces[force] = simulated(force, seed, 10_000)
        nm = trace.runs[0] * trace.extension_per_base
        columns = {"time_s": trace.dt * np.arange(len(nm)), "extension_nm": nm, "force_pN": force}
        pd.DataFrame(columns).to_csv(path, index=False)
    expected = uz.hopping(traces)
    pd.testing.assert_frame_equal(uz.hopping(paths[::-1]).table, expected.table, rtol=1e-4)
    assert main(["hopping", *paths]) == 0
    assert str(expected) in capsys.readouterr().err
    with pytest.warns(UserWarning, match="identical"):
        once = uz.hopping([paths[0], paths[0]])
    assert (once.force, once.transitions) == (forces[0], expected.each[forces[0]].transitions)
    with pytest.raises(ValueError, match=f"but {forces[0]} pN is set"):
        uz.hopping(dict(zip(forces, paths[::-1], strict=True)))
    with pytest.raises(ValueError, match="identical samples are given at"):
        uz.hopping(dict.fromkeys(forces, traces[forces[0]]))


def test_files_in_nm_and_in_base_pairs_are_pooled_in_nm():
    model = uz.Model(PREDICTED.half_force)
    first, second = (simulated(model.force, seed) for seed in (1, 2))
    columns = {"x_nm": first.runs[0] * model.extension_per_base, "position": second.runs[0]}
    files = [pd.DataFrame({k: v}).to_csv(index=False).encode() for k, v in columns.items()]
    found = uz.hopping(files, model, dt=first.dt)
    np.testing.assert_allclose(found.extension, uz.hopping(first + second).extension, atol=1e-9)


def test_forces_are_given_for_all_files_or_by_name(tmp_path):
    rng = np.random.default_rng(7)
    for name, lifetimes, stated in (("a", (30, 15), {}), ("b", (15, 30), {"force_pN": 14.2})):
        columns = {"extension_nm": telegraph(rng, exponential(rng, lifetimes, 40))} | stated
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
    a, b, empty = (tmp_path / name for name in ("a", "b", "empty"))
    empty.touch()
    with pytest.warns(UserWarning, match="empty is left out"):
        found = uz.hopping([b, a, empty], force={"a": 13.8}, dt=1)
    assert "empty is left out" in found.warnings[0]
    pd.testing.assert_frame_equal(found.table, uz.hopping({13.8: a, 14.2: b}, dt=1).table)
    assert found.dwells["force"].value_counts().to_dict() == {
        force: len(one.dwells) for force, one in found.each.items()
    }
    assert found.to_frame()["folded_lifetime_s"].equals(found.table["folded_lifetime"])
    assert uz.hopping(a, force=13.8, dt=1).force == 13.8
    assert uz.hopping([a, b], force={a: 14.2}, dt=1).force == 14.2
    for force, words in (
        ({"a": 13.8, "b": 15}, "14.20 pN, but 15 pN is set"),
        ({"b": 14.2}, "no force is stated in"),
        ({"c": 14}, "'c', which names none"),
    ):
        with pytest.raises(ValueError, match=words):
            uz.hopping([a, b], force=force, dt=1)
