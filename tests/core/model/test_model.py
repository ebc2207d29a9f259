import dataclasses
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given

import unzip_core as uz
from tests.reference import LAMBDA, sequences


@pytest.mark.parametrize(("force", "expected"), [(15.9, 2.51), (40, 8.41)])
def test_stretching_energy_reference(force, expected):
    assert uz.Model(force=force).stretching_energy == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("force", [1e-6, 1e-3, 0.5, 17.4, 5000])
def test_stretching_energy_against_high_precision(force):
    with mpmath.workdps(50):
        z = mpmath.mpf(force) * 1.5 / 4.1
        expected = float(2 * 0.56 / 1.5 * mpmath.log(mpmath.sinh(z) / z))
    assert uz.Model(force=force).stretching_energy == pytest.approx(expected, rel=1e-7, abs=0)


def test_critical_force_reference():
    assert uz.critical_force(LAMBDA, uz.Model(force=1)) == pytest.approx(15.77, abs=0.005)
    uniform = uz.Model(force=1, energies=np.full((4, 4), 1.1))
    assert uz.critical_force("ACGT", uniform) == pytest.approx(9.26, abs=0.005)


def test_barrier_reference():
    assert uz.landscape(LAMBDA[:50], uz.Model(force=15.9)).max() == pytest.approx(12.9, abs=0.05)
    critical = uz.Model(force=uz.critical_force(LAMBDA, uz.Model(force=1)))
    assert uz.landscape(LAMBDA, critical).max() == pytest.approx(3050, abs=5)


@given(sequences())
def test_both_ends_are_level_at_the_critical_force(sequence):
    model = uz.Model(force=uz.critical_force(sequence, uz.Model(force=1)))
    assert uz.landscape(sequence, model)[[0, -1]] == pytest.approx([0, 0], abs=1e-8)


@given(sequences())
def test_rates_are_in_detailed_balance_with_the_landscape(sequence):
    model = uz.Model(force=16.4)
    ratios = model.opening_rates(sequence) / model.closing_rate
    assert ratios == pytest.approx(np.exp(-np.diff(uz.landscape(sequence, model))))


@given(sequences())
def test_the_other_strand_has_the_same_bonds(sequence):
    energies = uz.Model(force=16.4).bond_energies
    assert list(energies(uz.reverse_complement(sequence))) == list(energies(sequence)[::-1])


def test_model_is_frozen_and_hashable_by_value():
    model = uz.Model(force=17, energies=np.asarray(uz.PAPER_ENERGIES).tolist())
    assert {model: 1}[uz.Model(force=17.0)] == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.force = 18


def test_infinite_force_never_closes_and_has_no_landscape():
    assert uz.Model(force=math.inf).closing_rate == 0
    with pytest.raises(ValueError, match="infinite force"):
        uz.landscape("ACGT", uz.Model(force=math.inf))


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"force": -1}, ValueError, "force must be at least 0 pN"),
        ({"force": math.nan}, ValueError, "force must be"),
        ({"force": "17"}, TypeError, "force must be a number"),
        ({"kT": 0}, ValueError, "kT must be between"),
        ({"energies": np.ones((3, 4))}, ValueError, "4 × 4"),
        ({"energies": [[1, 2], [3]]}, ValueError, "4 × 4"),
        ({"energies": np.full((4, 4), np.nan)}, ValueError, "nan for AA"),
        ({"energies": -np.asarray(uz.PAPER_ENERGIES)}, ValueError, "flip the sign"),
    ],
)
def test_bad_conditions_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        uz.Model(**{"force": 17} | settings)
