import numpy as np
import pytest

import unzip_core as uz
from unzip_core.constant_force.inference.instrument import EXACT
from unzip_core.constant_force.inference.noisy.anchors import evident_end
from unzip_core.constant_force.inference.noisy.instrument_fit import InstrumentLikelihood

MODEL = uz.Model(17.4)
SEQUENCE = uz.lambda_phage()[5000:5024]
NOISE = {"sigma": 0.22, "noise_floor": 0.3}
FAULTS = {
    "zero": (0.53, 1, 0),
    "scale": (0, 1.03, 0),
    "drift": (0, 1, 0.63),
    "all": (-0.5, 0.97, 0.6),
}


@pytest.fixture(scope="module")
def exact():
    return uz.simulate(SEQUENCE, MODEL, repeats=1500, dt=1e-5, seed=1, **NOISE)


def misread(trace, zero, scale, drift, length=None):
    runs, done = [], 0
    for run in trace.runs:
        runs.append(zero + scale * run + drift * (done + np.arange(len(run))) / trace.samples)
        done += len(run)
    return uz.Trace(runs, dt=trace.dt, length=length)


def assert_found(fit, fault):
    errors = np.array([fit.zero_se, fit.scale_se, fit.drift_se])
    assert (abs(np.array([fit.zero, fit.scale, fit.drift]) - fault) < 4 * errors).all(), fit
    assert (errors < [0.05, 0.005, 0.05]).all()


def test_the_gradient_is_that_of_the_likelihood(exact):
    likelihood = InstrumentLikelihood(uz.Trace(exact.runs[:30], dt=1e-5, length=24), (0.22, 0.3))
    energies, at = MODEL.bond_energies(SEQUENCE), EXACT + np.array([0.1, 0.01, -0.1])

    def value(values):
        return likelihood.slope(energies, MODEL, values, 1.0).value

    numeric = [(value(at + step) - value(at - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    assert likelihood.slope(energies, MODEL, at, 1.0).by_instrument == pytest.approx(numeric, 5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "length"), [("zero", 24), ("drift", 24), ("scale", None), ("all", None)]
)
def test_decode_reads_through_a_faulty_instrument(exact, fault, length):
    read = uz.decode(misread(exact, *FAULTS[fault], length), MODEL, **NOISE)
    assert_found(read.instrument, FAULTS[fault])
    assert len(read.sequence) == len(SEQUENCE)
    assert sum(a != b for a, b in zip(read.sequence, SEQUENCE, strict=True)) <= 1
    assert read.warnings == ()


@pytest.mark.slow
def test_calibrate_needs_neither_an_exact_instrument_nor_the_length(exact):
    fit = uz.calibrate(misread(exact, *FAULTS["all"]), SEQUENCE, MODEL, **NOISE)
    assert_found(fit.instrument, FAULTS["all"])
    assert (abs(np.asarray(fit.model.energies) - MODEL.energies) < 3.5 * fit.energies_se).all()


@pytest.mark.slow
def test_identify_allows_for_the_instrument(exact):
    longer = SEQUENCE[:12] + "A" + SEQUENCE[12:]
    candidates = {"longer": longer, "right": SEQUENCE, "other": uz.random_sequence(24, seed=1)}
    fewer = uz.Trace(exact.runs[:400], dt=exact.dt)
    table = uz.identify(misread(fewer, 0.5, 1.03, 0), candidates, MODEL, **NOISE)
    assert (table["name"][0], table["note"][0]) == ("right", "")
    assert_found(table.attrs["instrument"], (0.5, 1.03, 0))


@pytest.mark.slow
def test_the_model_check_names_the_instrument(exact):
    assert uz.check_fit(exact, SEQUENCE, MODEL, **NOISE).passed
    check = uz.check_fit(misread(exact, 0.3, 1, 0, 24), SEQUENCE, MODEL, **NOISE)
    assert "not calibrated (zero +0.3" in check.verdict or "(zero +0.29" in check.verdict


def test_the_noise_floor_survives_a_wrong_zero(exact):
    assert uz.estimate_noise(misread(exact, 0.5, 1, 0.5))[1] == pytest.approx(0.3, abs=0.04)


def test_only_runs_that_arrive_and_stop_show_the_end(exact):
    some_cut = [run[: len(run) // 2] if k % 10 == 0 else run for k, run in enumerate(exact.runs)]
    assert evident_end(uz.Trace(some_cut, dt=1e-5), (0.22, 0.3)) == pytest.approx(23, abs=0.15)
    barrier = "AT" * 6 + "GC" * 30
    stuck = uz.simulate(barrier, uz.Model(16), repeats=200, dt=1e-5, duration=2e-3, seed=1, **NOISE)
    assert evident_end(stuck, (0.22, 0.3)) is None
