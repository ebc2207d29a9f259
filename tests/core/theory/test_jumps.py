import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import unzip_core as uz
from tests import reference
from tests.reference import LAMBDA


@given(reference.sequences(), st.floats(5, 60), st.floats(-9, -2))
def test_the_propagator_is_the_matrix_exponential(sequence, force, log_dt):
    model, dt = uz.Model(force), 10**log_dt
    found = uz.theory.propagator(sequence, model, dt=dt).toarray()
    np.testing.assert_allclose(found, reference.propagator(sequence, model, dt), atol=1e-10)
    assert found.min() >= 0


@pytest.mark.parametrize(("force", "dt"), [(16.4, 1e-8), (5, 1e-4), (60, 1e-5)])
def test_small_entries_keep_their_digits(force, dt):
    model = uz.Model(force)
    with mpmath.workdps(150):
        exact = mpmath.expm(mpmath.matrix(reference.generator(LAMBDA[:16], model) * dt))
    exact = np.array(exact.tolist(), dtype=float)
    assert 0 < exact[:-1].min() < 1e-15
    found = uz.theory.propagator(LAMBDA[:16], model, dt=dt, smallest=1e-110).toarray()
    np.testing.assert_allclose(found, exact, rtol=1e-10)


def test_a_long_molecule_has_a_narrow_band():
    assert uz.theory.propagator(LAMBDA, uz.Model(17.4), dt=1e-5).nnz < 100 * len(LAMBDA)


def test_jumps_are_poisson_when_the_fork_never_returns():
    model = uz.Model(math.inf)
    found = uz.theory.jump_distribution("A" * 20_000, model, dt=1e-5)
    mean = model.opening_rates("AA")[0] * 1e-5
    np.testing.assert_allclose(found, poisson.pmf(found.index, mean), atol=1e-4)
    assert found.sum() == pytest.approx(1)


def test_too_wide_a_band_is_refused():
    with pytest.raises(ValueError, match="shorter Δt"):
        uz.theory.propagator(LAMBDA, uz.Model(40), dt=0.1)
