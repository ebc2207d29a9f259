import numpy as np
import pytest
from scipy.signal import lfilter

import unzip_core as uz
from tests.reference import LAMBDA

MODEL = uz.Model(17.4)
TRUE = uz.model_in_buffer(17.4, energies="huguet", salt=0.1, celsius=23.8, attempt_rate=2e6)
KNOWN = LAMBDA[5000:5150]


def deviations(found):
    energies = (
        found.table["energy"] - [TRUE.energies[step] for step in found.table["step"]]
    ) / found.table["energy_se"]
    return [*energies, (found.model.attempt_rate - TRUE.attempt_rate) / found.attempt_rate_se]


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (uz.sample_dwells, {}),
        (uz.sample_jumps, {"dt": 1e-4, "two_way": True}),
        (uz.simulate, {"dt": 1e-5, "sigma": 0.22}),
    ],
)
def test_calibration_recovers_another_table(draw, options):
    sequence = KNOWN[:60] if "sigma" in options else KNOWN
    data = draw(sequence, TRUE, repeats=40, seed=1, **options)
    found = uz.calibrate(data, sequence, MODEL, sigma=options.get("sigma", 0))
    assert np.abs(deviations(found)).max() < 3
    assert not any("explain" in warning or "converge" in warning for warning in found.warnings)


@pytest.mark.slow
def test_the_standard_errors_are_honest():
    fits = (
        uz.calibrate(uz.sample_dwells(KNOWN, TRUE, repeats=30, seed=k), KNOWN, MODEL)
        for k in range(200)
    )
    scores = np.array([deviations(fit) for fit in fits])
    assert np.abs(scores.mean(axis=0)).max() < 0.3
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.2)


def test_a_calibrated_table_decodes_another_molecule_as_well_as_the_true_one():
    data = uz.sample_jumps(LAMBDA[:450], TRUE, repeats=20_000, dt=1e-5, seed=1)
    models = TRUE, uz.calibrate(data, LAMBDA[:450], MODEL).model, MODEL
    true, fitted, unfitted = (
        uz.error_study(KNOWN, TRUE, assumed=m, repeats=200, samples=500, seed=1) for m in models
    )
    assert fitted.error == pytest.approx(true.error, abs=3 * true.error_se)
    assert unfitted.error > 0.3


def test_what_the_data_do_not_constrain_is_named():
    sequence = "AATTATAAT" * 5
    found = uz.calibrate(
        uz.sample_dwells(sequence, uz.Model(12), repeats=100, seed=1), sequence, uz.Model(12)
    )
    assert set(found.table["step"]) - set(found.unconstrained) == {"AA", "AT", "TA"}
    assert found.model.energies["GC"] == pytest.approx(3.9)
    both = uz.sample_dwells(KNOWN, TRUE, repeats=100, seed=1, two_way=True)
    assert "held fixed" in uz.calibrate(both, KNOWN, MODEL).warnings[0]
    wrong = uz.calibrate(
        uz.sample_jumps(KNOWN, TRUE, repeats=100, dt=1e-5, seed=1), KNOWN[::-1], MODEL
    )
    assert "does not explain" in wrong.warnings[-1]


def test_error_grows_with_the_mismatch():
    table = uz.mismatch_sweep(KNOWN, MODEL, mismatches=[0, 0.1, 0.4], repeats=100, seed=1)
    exact = uz.error_study(KNOWN, MODEL, repeats=100, samples=3000, seed=2).error
    for _, rows in table.groupby("kind"):
        assert rows["error"].is_monotonic_increasing
        assert rows["error"].iloc[0] == pytest.approx(exact, abs=4 * rows["error_se"].iloc[0])


def test_the_true_molecule_ranks_first_of_a_hundred():
    candidates = {f"at {start}": LAMBDA[start : start + 120] for start in range(0, 40_000, 400)}
    data = uz.sample_jumps(candidates["at 6000"], MODEL, repeats=20, dt=1e-4, seed=1)
    table = uz.identify(data, candidates | {"short": "ACGT", "odd": "ACGN" * 30}, MODEL)
    assert (table["name"][0], table["note"][0]) == ("at 6000", "")
    assert table["probability"][0] > 0.999
    assert ["span 120" in table["note"][100], "'N'" in table["note"][101]] == [True, True]

    records = [
        uz.Record("flipped", uz.reverse_complement(candidates["at 6000"])),
        uz.Record("other", KNOWN[:120]),
    ]
    assert uz.identify(data, records, MODEL, both_ends=True).loc[
        0, ["name", "reverse"]
    ].tolist() == ["flipped", True]
    assert "does not explain" in uz.identify(data, records, MODEL)["note"][0]


@pytest.mark.parametrize("noise", [{}, {"sigma": 0.22, "noise_floor": 0.5}])
@pytest.mark.parametrize(("force", "duration"), [(17.4, None), (12, 0.01)])
def test_the_model_check_passes_the_models_own_data(noise, force, duration):
    model = uz.Model(force)
    trace = uz.simulate(KNOWN[:40], model, repeats=200, dt=1e-5, duration=duration, seed=1, **noise)
    check = uz.check_fit(trace, KNOWN[:40], model, **noise)
    assert (check.passed, check.verdict) == (True, "The model explains the data.")
    for table in (check.occupancy, check.jumps):
        assert table["measured"].sum() == pytest.approx(1)
        assert abs(table["measured"] - table["model"]).sum() < 0.1


@pytest.mark.slow
def test_data_of_another_kind_never_give_a_sequence_without_a_warning():
    rng = np.random.default_rng(1)
    hopping = 6 * (np.cumsum(rng.random(20_000) < 0.003) % 2) + lfilter(
        [0.6], [1, -0.8], rng.normal(size=20_000)
    )
    trace = uz.Trace([hopping], dt=1e-4)
    sigma, floor = uz.estimate_noise(trace)
    cases = [
        (trace, {"sigma": sigma, "noise_floor": floor}),
        (uz.Trace([np.arange(30)] * 100, dt=1e-5, length=30), {}),
        (uz.Trace([rng.integers(0, 20, 5000)], dt=1e-6), {}),
        (uz.Dwells(np.full(30, 500), np.full(30, 1.0)), {}),
    ]
    for data, options in cases:
        read = uz.decode(data, uz.Model(15), **options)
        assert "does not explain the data" in read.warnings[-1]
        assert "does not explain the data" in repr(read)


@pytest.mark.parametrize("floor", [0, 0.3, 2])
def test_the_noise_floor_comes_from_the_closed_state(floor):
    trace = uz.simulate(
        LAMBDA[:40], MODEL, repeats=10, dt=1e-5, sigma=0.22, noise_floor=floor, seed=1
    )
    assert uz.estimate_noise(trace) == pytest.approx((0.22, floor), rel=0.03)
    assert uz.estimate_noise(uz.Trace([[0, 1, 2]], dt=1)) == (0, 0)
    with pytest.raises(ValueError, match="give the noise floor"):
        uz.estimate_noise(uz.Trace([[5.5, 6.2]], dt=1))
