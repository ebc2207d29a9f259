import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import unzip_core as uz
from tests.reference import sequences
from unzip_core.constant_force.inference.calls import entropy
from unzip_core.constant_force.inference.dwells.chain import step_table
from unzip_core.constant_force.inference.dwells.lanes import LANES, read_in_lanes
from unzip_core.constant_force.inference.dwells.stack import DwellStack
from unzip_core.constant_force.simulation.dwell_sampler import draw_dwells, pooled
from unzip_core.model.sequence import encode, spell


@given(
    sequences(2, 200) | st.just("A" * 20),
    st.floats(5, 60),
    st.integers(1, 300),
    st.integers(1, 2 * LANES),
)
def test_the_fast_decoders_agree_with_the_plain_one(sequence, force, repeats, samples):
    model, truth, rng = uz.Model(force), encode(sequence), np.random.default_rng(1)
    rates = model.opening_rates(sequence), model.closing_rate
    drawn = draw_dwells(rng, *rates, repeats=repeats, two_way=False, samples=2 * LANES)
    openings, times = (part.copy() for part in pooled(drawn))
    ties = rng.integers(4, size=(2 * LANES, len(truth)), dtype=np.uint8)
    plain = DwellStack(openings, times, model, average=False, weak_strong=False)

    wrong, moments = read_in_lanes(
        openings, times, step_table(model), tie_breaks=ties, truth=truth, samples=samples
    )
    np.testing.assert_array_equal(wrong, (plain.calls(ties) != truth)[:samples])
    entropies = entropy(plain.probabilities)[:samples]
    np.testing.assert_allclose(
        moments, [entropies.sum(axis=0), (entropies**2).sum(axis=0)], atol=1e-8
    )
    assert uz.decode(uz.Dwells(openings[0], times[0]), model).sequence == spell(
        plain.calls(0 * ties)[0]
    )
