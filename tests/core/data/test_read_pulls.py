import pickle

import numpy as np
import pytest

import unzip_core as uz
from unzip_core.data.pull import ReadPulls


def pull_of(samples):
    return uz.Pull(extension=np.arange(samples), force=np.ones(samples))


@pytest.fixture
def pulls():
    return ReadPulls(
        {"table": pull_of(4), "a": pull_of(5), "b": pull_of(100)}, {"notes": "no data"}
    )


def test_leaving_pulls_out_keeps_the_problems(pulls):
    kept = pickle.loads(pickle.dumps(pulls.without("a", "unknown")))
    assert (list(kept), kept.problems, len(pulls)) == (["table", "b"], {"notes": "no data"}, 3)
    with pytest.raises(ValueError, match="every pull is left out"):
        kept.without("table", "b")


def test_the_one_pull_is_that_named_or_the_first_which_is_no_stray(pulls):
    assert [pulls.name_of_one(name) for name in ("", "notes", "table", "b")] == [
        "a",
        "a",
        "table",
        "b",
    ]
    assert (pulls.one(), pulls.one("b")) == (pulls["a"], pulls["b"])
