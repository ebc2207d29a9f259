import numpy as np
import pytest
from scipy import sparse

import unzip_core as uz

NAN = np.nan


def test_dense_and_sparse_counts_are_the_same_data():
    counts = np.array([[3, 1, 1], [1, 2, 1], [0, 0, 0]])
    for given in (
        counts,
        counts.tolist(),
        counts[:2],
        sparse.coo_matrix(counts),
        sparse.csr_array(counts),
    ):
        assert uz.Jumps(given, dt=1e-5, length=3).counts.toarray().tolist() == counts.tolist()
    assert uz.Jumps(np.pad(counts, 3)[3:, 3:], dt=1e-5).counts.shape == (3, 3)


def test_apparent_dwells_count_every_bond_that_a_move_crosses():
    counts = [[3, 1, 1e20, 0], [1, 2, 0, 1], [0, 0, 0, 2], [0, 0, 0, 0]]
    dwells = uz.Jumps(counts, dt=2, length=4, reverse_counts=[[1, 1]]).dwells()
    assert dwells.openings.tolist() == [1e20, 1e20, 3 + 1]
    assert dwells.times.tolist() == [2e20, 8, 4 + 4]


def test_pooling():
    short, long = uz.Jumps([[1, 1]], dt=1e-5), uz.Jumps([[1, 0, 2]], dt=1e-5)
    assert (short + long).counts.toarray()[0].tolist() == [2, 1, 2]
    assert (short + long).share_beyond(1) == pytest.approx(2 / 5)
    with pytest.raises(ValueError, match="Δt = 1e-05 s and 0"):
        short + uz.Jumps([[1]], dt=1e-3)
    with pytest.raises(ValueError, match="lengths None and 5"):
        uz.Trace([[0, 1]], dt=1) + uz.Trace([[0, 1]], dt=1, length=5)


def test_a_trace_never_bridges_a_gap_or_two_runs():
    trace = uz.Trace([[-0.7, 0.2, NAN, 2.1]], dt=1) + uz.Trace([[1, 2.9]], dt=1)
    assert dict(trace.jumps().counts.todok().items()) == {(0, 0): 1, (1, 3): 1}


def test_a_molecule_is_open_only_once_it_stays_open():
    jumps = uz.Trace([[0, 2.4, 1, 3.2, 2, 2]], dt=1, length=3).jumps()
    assert jumps.counts.toarray().tolist() == [[0, 1, 0], [0, 1, 1], [0, 0, 0]]


def test_a_trace_keeps_its_own_copy():
    run = np.zeros(3)
    trace = uz.Trace([run], dt=1)
    run[0] = 5
    assert trace.runs[0][0] == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uz.Jumps([[1, -1]], dt=1), r"counts\[0, 1\] is -1"),
        (lambda: uz.Jumps([[NAN]], dt=1), "finite"),
        (lambda: uz.Jumps([1, 2], dt=1), "must be a matrix"),
        (lambda: uz.Jumps([["a"]], dt=1), "matrix of numbers"),
        (lambda: uz.Jumps([[0]], dt=1), "no move"),
        (lambda: uz.Jumps([[1]], dt=0), "dt must be"),
        (lambda: uz.Jumps([[1, 1, 1]], dt=1, length=2), "no position past 1"),
        (lambda: uz.Jumps([[1, 1], [1, 0]], dt=1, length=2), "ends at the last position"),
        (lambda: uz.Jumps([[1]], dt=1, reverse_counts=[[1]]), "need the molecule's length"),
        (lambda: uz.Trace([0, 1, 2], dt=1), r"as \[run\]"),
        (lambda: uz.Trace([[0, np.inf]], dt=1), "sample 2 of run 1"),
        (lambda: uz.Trace([[NAN]], dt=1), "no sample"),
        (lambda: uz.Trace([], dt=1), "no sample"),
    ],
)
def test_bad_data_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_trace_has_a_time_for_each_sample_of_each_run():
    trace = uz.Trace([[0, 1, 2]], dt=0.5, length=3, reverse_runs=[[0, 2]], extension_per_base=0.9)
    assert trace.time.tolist() == [0, 0.5, 1, 0, 0.5]
    assert trace.to_frame().iloc[-1].tolist() == [2, True, 0.5, 2, 1.8]
