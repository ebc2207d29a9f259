import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unzip_core as uz
from tests.reference import LAMBDA, all_sequences, mean_times, opening_rates, sequences

REGION = LAMBDA[:450]
HIGH_FORCE = uz.Model(force=math.inf)
MODEL = uz.Model(force=17.4)


def test_decay_constants_reference():
    assert uz.theory.decay_constants(REGION, HIGH_FORCE)[[5, 26]] == pytest.approx(
        [112.4, 24.0], abs=0.05
    )
    one_way = uz.theory.decay_constants(REGION, MODEL)
    assert one_way[[5, 26]] == pytest.approx([2.041, 14.85], rel=4e-4)
    two_way = uz.theory.decay_constants(REGION, MODEL, two_way=True)
    assert [np.median(one_way), np.median(two_way)] == pytest.approx([17.0, 12.0], abs=0.05)


def test_locked_blocks_reference():
    blocks = uz.theory.locked_blocks(REGION, HIGH_FORCE)
    assert range(0, 9) in blocks
    assert range(25, 27) in blocks
    assert [base for block in blocks for base in block] == list(range(450))


def test_the_rival_of_base_6_is_the_complement_of_its_block():
    rival = uz.theory.rival(REGION, HIGH_FORCE, 5)
    assert rival.sequence == uz.reverse_complement(REGION[:9])[::-1] + REGION[9:]
    assert rival.block == range(0, 9)


def _rival_rates(sequence, model, two_way):
    """1/Rc of every sequence as a rival, from the paper's formulas term by term."""
    strands = [(sequence, 1), (uz.reverse_complement(sequence), -1)][: 1 + two_way]
    openings = [(mean_times(s, model) * opening_rates(s, model))[::way] for s, way in strands]

    def bond_rate(bond, step):
        gap = model.energies[sequence[bond : bond + 2]] - model.energies[step]
        tau = gap / math.expm1(gap) if gap else 1
        gain = math.expm1(tau - 1 - math.log(tau))
        return sum(math.log1p(u[bond] * gain) for u in openings) / len(openings)

    return {
        rival: sum(bond_rate(k, rival[k : k + 2]) for k in range(len(sequence) - 1))
        for rival in all_sequences(len(sequence))
    }


@given(sequences(longest=5), st.floats(10, 60), st.booleans(), st.booleans())
def test_against_enumeration_of_rivals(sequence, force, two_way, weak_strong):
    model = uz.Model(force=force)
    options = {"two_way": two_way, "weak_strong": weak_strong}
    rates = _rival_rates(sequence, model, two_way)
    kind = (lambda base: base in "AT") if weak_strong else str
    constants = uz.theory.decay_constants(sequence, model, **options)
    for base, letter in enumerate(sequence):
        slowest = min(rate for rival, rate in rates.items() if kind(rival[base]) != kind(letter))
        assert 1 / constants[base] == pytest.approx(slowest)
        rival = uz.theory.rival(sequence, model, base, **options)
        assert kind(rival.sequence[base]) != kind(letter)
        assert rates[rival.sequence] == pytest.approx(slowest)
        assert rival.decay_constant == pytest.approx(constants[base])


@pytest.mark.parametrize(("sequence", "twin"), [("AAAA", "TTTT"), ("ACACA", "GTGTG"), ("CA", "TG")])
def test_sequences_with_identical_data(sequence, twin):
    assert np.all(np.isposinf(uz.theory.decay_constants(sequence, MODEL)))
    assert uz.theory.rival(sequence, MODEL, 1).sequence == twin
    assert uz.theory.required_repeats(sequence, MODEL) == math.inf


@pytest.mark.parametrize("two_way", [False, True])
def test_whole_lambda_gets_harder_with_force_and_stays_finite(two_way):
    constants = np.array(
        [
            uz.theory.decay_constants(LAMBDA, uz.Model(force=force), two_way=two_way)
            for force in (5, 15.9, 17.4, 60)
        ]
    )
    assert np.all(np.isfinite(constants) & (constants > 0))
    assert np.all(np.diff(constants, axis=0) >= 0)


@pytest.mark.parametrize(("force", "repeats"), [(16.4, 1), (17.4, 40), (17.4, 200), (40, 200)])
def test_the_estimate_is_within_a_factor_two_of_simulation(force, repeats):
    model = uz.Model(force=force)
    measured = uz.error_study(REGION, model, repeats=repeats, samples=2000, seed=1).error
    assert 0.5 < uz.theory.error_estimate(REGION, model, repeats=repeats).mean() / measured < 2


@pytest.mark.parametrize("options", [{}, {"two_way": True}, {"weak_strong": True}])
def test_simulation_confirms_the_required_repeats(options):
    repeats = uz.theory.required_repeats(REGION, MODEL, **options)
    worst = [
        uz.theory.error_estimate(REGION, MODEL, repeats=r, **options).max()
        for r in (repeats - 1, repeats)
    ]
    assert worst[0] > 0.01 >= worst[1]
    study = uz.error_study(REGION, MODEL, repeats=repeats, samples=5000, seed=1, **options)
    assert 0.005 < study.error_by_base.max() < 0.02
