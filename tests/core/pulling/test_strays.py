import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of

GENOME = LAMBDA[:8000]
FAST = {"velocity": 300, "dt": 2e-3}


@pytest.fixture(scope="module")
def pulls():
    held = {"a": {300: 30}, "b": {300: 28}, "c": None}
    return {
        k: pull_of(GENOME[3000:3600], obstacles=v, seed=ord(k), **FAST) for k, v in held.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequence", "start"),
    [(GENOME, 6000), (GENOME, 3300), ({"g": GENOME}, 500), ({"g": GENOME}, 6000)],
    ids=["further on", "overlapping", "searched, before", "searched, further on"],
)
def test_a_stray_is_named_and_changes_nothing_in_either_order(pulls, sequence, start):
    # As the longest it is the first to be searched for.
    stray = {"stray": pull_of(GENOME[start : start + 900], **FAST)}
    alone = uz.align_all(pulls, sequence, TWEEZERS)
    assert alone.locus.base_number(alone.sites["base"]).tolist() == pytest.approx([3300], abs=4)
    for given in (stray | pulls, dict(reversed(pulls.items())) | stray):
        found = uz.align_all(given, sequence, TWEEZERS)
        assert [name for name, each in found.each.items() if not each.matched] == ["stray"]
        assert "Left out: stray." in found.summary
        assert found.without("stray").summary == alone.summary
        pd.testing.assert_frame_equal(found.sites, alone.sites)
        pd.testing.assert_frame_equal(found.contacts, alone.contacts)
    assert len(alone.contacts) == 1


def test_a_stray_without_a_rise_is_named_too(pulls):
    stray = pull_of(GENOME[6000:6900], **FAST)
    given = {"a": pulls["a"], "stray": stray[np.argmax(stray.true_position > 100) :]}
    found = uz.align_all(given, GENOME, uz.Tweezers(0.3))
    assert found.verdicts["stray"].startswith("The pull is of another molecule")
    assert len(found.sites) == 1


def test_a_copy_keeps_its_place_in_a_list_of_labels(pulls):
    given = [pulls["a"], pulls["a"], pulls["c"]]
    with pytest.warns(UserWarning, match="counts once"):
        found = uz.align_all(given, GENOME[3000:3600], TWEEZERS, groups=["with", "with", "bare"])
    assert found.comparison[["bound", "reached"]].to_numpy().tolist() == [[1, 1], [0, 1]]


def test_a_tie_does_not_go_by_the_order(pulls):
    two = {"a": pulls["a"], "other": pull_of(GENOME[6000:6600], **FAST)}
    for given in (two, dict(reversed(two.items()))):
        found = uz.align_all(given, GENOME, TWEEZERS)
        assert found.verdicts["other"].startswith("The pull is of another molecule")
        assert found.sites["base"].tolist() == pytest.approx([3300], abs=4)
