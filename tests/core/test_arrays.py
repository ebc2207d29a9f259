import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from unzip_core._arrays import running_median


@pytest.mark.parametrize(("mode", "padding"), [("nearest", "edge"), ("mirror", "reflect")])
@pytest.mark.parametrize("size", [3, 5, 7])
def test_a_running_median_is_right_on_vectors_shorter_than_its_window(size, mode, padding):
    rng = np.random.default_rng(0)
    for length in range(1, 12):
        values = rng.normal(size=length)
        windows = sliding_window_view(np.pad(values, size // 2, mode=padding), size)
        assert np.array_equal(running_median(values, size, mode), np.median(windows, axis=1))
    assert len(running_median(np.zeros(0), size, mode)) == 0
