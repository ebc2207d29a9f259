import numpy as np
import pytest
from numba import njit

from unzip_core._vectors import (
    SIZE,
    entry,
    exceeds,
    filled,
    larger,
    largest,
    load,
    picked,
    store,
    summed,
    times,
    times_plus,
)


@njit
def _each_operation(values, results):
    first, second = load(values, (0, 1)), load(values, (1, 3))
    store(results, (0, 1), times(first, second))
    store(results, (1, 1), times_plus(first, 2, second))
    store(results, (2, 1), larger(first, filled(values.dtype.type(0.1))))
    store(results, (3, 1), (1 - first) * second / 4 + first)
    store(results, (4, 1), picked(first, (7, 0, 0, 3, 2, 2, 5, 1)))
    return summed(first), entry(second, 5), largest(second), exceeds(first, second)


@pytest.mark.parametrize(("kind", "tolerance"), [(np.float64, 1e-7), (np.float32, 1e-5)])
def test_the_operations_agree_with_numpy_and_write_only_their_own_entries(kind, tolerance):
    values = np.random.default_rng(0).normal(size=(2, 12)).astype(kind)
    results = np.zeros((5, SIZE + 2), kind)
    first, second = values[0, 1 : 1 + SIZE], values[1, 3 : 3 + SIZE]
    bits = np.packbits(first > second, bitorder="little")[0]
    np.testing.assert_allclose(
        _each_operation(values, results), (first.sum(), second[5], second.max(), bits), tolerance
    )
    expected = [
        first * second,
        2 * first + second,
        np.maximum(first, 0.1),
        (1 - first) * second / 4 + first,
        first[[7, 0, 0, 3, 2, 2, 5, 1]],
    ]
    np.testing.assert_allclose(results, np.pad(expected, [(0, 0), (1, 1)]), tolerance)
