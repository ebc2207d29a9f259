import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unzip_core as uz
from tests.reference import LAMBDA, mean_times, opening_rates, sequences


def test_mean_openings_reference():
    openings = uz.theory.mean_openings(LAMBDA[:450], uz.Model(force=17.4))
    assert openings[[0, 5, 26]] == pytest.approx([2852, 72.46, 1.490], rel=4e-4)


@given(sequences(longest=10), st.floats(15, 60))
def test_against_the_fundamental_matrix(sequence, force):
    model = uz.Model(force=force)
    times, back = mean_times(sequence, model), mean_times(uz.reverse_complement(sequence), model)
    expected = times * opening_rates(sequence, model)
    assert uz.theory.mean_openings(sequence, model) == pytest.approx(expected)
    seconds = uz.theory.instrument_time(sequence, model, repeats=5)
    assert [seconds, seconds] == pytest.approx([5 * times.sum(), 5 * back.sum()])


def test_what_overflows_is_refused_and_its_logarithm_given():
    model = uz.Model(force=5)
    with pytest.raises(ValueError, match="use log_mean_openings"):
        uz.theory.mean_openings(LAMBDA, model)
    with pytest.raises(ValueError, match="use log_instrument_time"):
        uz.theory.instrument_time(LAMBDA, model)
    # Far below the critical force the whole landscape is one barrier.
    barrier = uz.landscape(LAMBDA, model)[-1]
    assert uz.theory.log_mean_openings(LAMBDA, model)[0] == pytest.approx(barrier, abs=5)
    assert uz.theory.log_instrument_time(LAMBDA, model) == pytest.approx(barrier, abs=20)


def test_each_bond_opens_once_at_infinite_force():
    assert np.all(uz.theory.mean_openings(LAMBDA[:50], uz.Model(force=math.inf)) == 1)
