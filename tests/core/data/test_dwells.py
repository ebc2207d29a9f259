import math

import numpy as np
import pytest

import unzip_core as uz


def test_pooling_pads_the_shorter_data():
    pooled = uz.Dwells([1, 2], [0.5, 0.25]) + uz.Dwells([3], [1.0])
    assert pooled == uz.Dwells([4, 2], [1.5, 0.25])
    assert pooled.length == 3


def test_dwells_do_not_follow_their_source():
    openings = np.ones(2)
    dwells = uz.Dwells(openings, [1, 1])
    openings[0] = 5
    assert dwells.openings[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        dwells.times[0] = 2


@pytest.mark.parametrize(
    ("openings", "times", "message"),
    [
        ([1, 2], [1], "got 2 and 1"),
        ([1, -2], [1, 1], "-2.0 at bond 2"),
        ([1], [math.nan], "nan at bond 1"),
        ([], [], "one number per bond"),
        (["x"], [1], "must be numbers"),
    ],
)
def test_bad_dwells_are_named(openings, times, message):
    with pytest.raises(ValueError, match=message):
        uz.Dwells(openings, times)
