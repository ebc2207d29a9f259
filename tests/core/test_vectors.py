import numpy as np
from numba import njit

from unzip_core._vectors import SIZE, entry, filled, larger, load, store, summed, times, times_plus


@njit
def _each_operation(values, results):
    first, second = load(values, (0, 1)), load(values, (1, 3))
    store(results, (0, 1), times(first, second))
    store(results, (1, 1), times_plus(first, 2, second))
    store(results, (2, 1), larger(first, filled(0.1)))
    return summed(first), entry(second, 5)


def test_the_operations_agree_with_numpy_and_write_only_their_own_entries():
    values, results = np.random.default_rng(0).normal(size=(2, 12)), np.zeros((3, SIZE + 2))
    first, second = values[0, 1 : 1 + SIZE], values[1, 3 : 3 + SIZE]
    np.testing.assert_allclose(_each_operation(values, results), (first.sum(), second[5]))
    expected = [first * second, 2 * first + second, np.maximum(first, 0.1)]
    np.testing.assert_allclose(results, np.pad(expected, [(0, 0), (1, 1)]))
