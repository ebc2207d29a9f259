import numpy as np
import pytest
from scipy.stats import ks_2samp

import unzip_core as uz
from tests import reference
from tests.reference import LAMBDA, assert_mean

SEQUENCE, MODEL, DT = "GCATTAGC", uz.Model(16), 4e-6


def dense(counts, length=8):
    return np.pad(counts.toarray(), (0, length - counts.shape[0]))


@pytest.mark.slow
@pytest.mark.parametrize("moves", [None, 13])
@pytest.mark.parametrize(
    "draw", [uz.sample_jumps, lambda *a, **k: uz.simulate(*a, **k).jumps()], ids=["counts", "trace"]
)
def test_against_sampled_walks(draw, moves):
    rng = np.random.default_rng(1)

    def walk():
        return reference.count_moves(reference.sampled_walk(SEQUENCE, MODEL, DT, rng, moves), 8)

    walked = np.array([walk() + walk() for _ in range(600)])
    options = {"dt": DT, "repeats": 2, "duration": moves and moves * DT}
    drawn = np.array([dense(draw(SEQUENCE, MODEL, seed=k, **options).counts) for k in range(600)])
    common = walked.mean(axis=0) > 0.05
    assert_mean((drawn - walked)[:, common], 0)
    for weights in (np.ones((8, 8)), np.eye(8), np.tri(8, k=-1), rng.normal(size=(8, 8))):
        summaries = [(counts * weights).sum(axis=(1, 2)) for counts in (drawn, walked)]
        assert ks_2samp(*summaries, method="asymp").pvalue > 1e-3


@pytest.mark.parametrize(("force", "dt"), [(17.4, 1e-5), (14, 1e-3), (40, 1e-4)])
def test_mean_counts_at_large_r(force, dt):
    sequence, model = LAMBDA[:30], uz.Model(force)
    step = reference.propagator(sequence, model, dt)
    expected = 10**9 * np.linalg.inv(np.eye(29) - step[:-1, :-1])[0][:, None] * step[:-1]
    counts = uz.sample_jumps(sequence, model, dt=dt, repeats=10**9, seed=2).counts.toarray()[:-1]
    np.testing.assert_array_less(
        abs(counts - expected), 6 * np.sqrt(expected) + 3e-4 * expected + 2
    )


def test_counts_form_whole_paths():
    jumps = uz.sample_jumps(LAMBDA[:200], uz.Model(16.4), dt=1e-4, repeats=7, seed=3, two_way=True)
    for counts, runs in ((jumps.counts, 4), (jumps.reverse_counts, 3)):
        surplus = counts.sum(axis=1) - counts.sum(axis=0)
        assert surplus.tolist() == [runs] + [0] * 198 + [-runs]


def test_the_far_end_opens_the_reverse_complement():
    both = uz.sample_jumps(SEQUENCE, MODEL, dt=DT, repeats=2 * 10**8, seed=1, two_way=True)
    other = uz.sample_jumps(uz.reverse_complement(SEQUENCE), MODEL, dt=DT, repeats=10**8, seed=2)
    np.testing.assert_allclose(
        dense(both.reverse_counts), dense(other.counts), rtol=0.01, atol=3000
    )
    trace = uz.simulate(SEQUENCE, MODEL, dt=DT, repeats=4000, seed=1, two_way=True)
    visits = trace.jumps().reverse_counts.sum(axis=1) / 2000
    np.testing.assert_allclose(visits, other.counts.sum(axis=1) / 10**8, rtol=0.12)


def test_a_deep_trap_lasts_as_long_as_the_theory_says():
    sequence, model = LAMBDA[:100], uz.Model(11)
    seconds = uz.theory.instrument_time(sequence, model, repeats=10**6)
    assert seconds > 1e37
    jumps = uz.sample_jumps(sequence, model, dt=1e-4, repeats=10**6, seed=1)
    assert jumps.counts.sum() * 1e-4 == pytest.approx(seconds, rel=0.005)


@pytest.mark.slow
def test_a_long_fixed_duration_is_counted_in_full():
    jumps = uz.sample_jumps(
        LAMBDA[:2000], uz.Model(15), dt=1e-5, duration=3600, repeats=1000, seed=1
    )
    assert jumps.counts.sum() == 1000 * 360_000_000
    assert jumps.length is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uz.sample_jumps(LAMBDA[:450], uz.Model(5), dt=1e-5), "too often to count"),
        (lambda: uz.simulate(LAMBDA[:450], uz.Model(15), dt=1e-5), "fewer unzippings"),
        (lambda: uz.simulate(SEQUENCE, MODEL, dt=1e-5, duration=1e-6), "duration must be"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
