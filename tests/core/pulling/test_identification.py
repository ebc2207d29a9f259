import numpy as np
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of

SEQUENCE = LAMBDA[12_000:12_600]
SWAPPED = str.maketrans("ATGC", "GCAT")


def _substituted(sequence, index):
    return sequence[:index] + sequence[index].translate(SWAPPED) + sequence[index + 1 :]


def _odds(pulls, sequence):
    rivals = {str(index): _substituted(sequence, index) for index in range(30, 570, 12)}
    table = uz.identify_pull(pulls, rivals | {"true": sequence}, TWEEZERS).set_index("name")
    assert table["probability"].sum() == pytest.approx(1)
    return (table["log_likelihood"]["true"] - table["log_likelihood"][list(rivals)]).to_numpy()


@pytest.mark.slow
def test_the_odds_of_single_substitutions_are_honest():
    sequences = [LAMBDA[7000 * seed :][:600] for seed in range(6)]
    odds = np.concatenate(
        [_odds(pull_of(each, seed=seed, scale=1.02), each) for seed, each in enumerate(sequences)]
    )
    foreseen = np.mean(1 / (1 + np.exp(np.abs(odds))))
    assert np.mean(odds > np.log(100)) > 0.35
    assert np.mean(odds < -np.log(100)) <= 0.01
    assert np.mean(odds < 0) == pytest.approx(foreseen, abs=0.05)


@pytest.mark.slow
def test_the_evidence_of_several_pulls_adds_up():
    pulls = [pull_of(SEQUENCE, seed=seed) for seed in (1, 2)]
    np.testing.assert_allclose(
        _odds(pulls, SEQUENCE), sum(_odds(p, SEQUENCE) for p in pulls), atol=1e-6
    )


def test_relatives_of_other_lengths_and_strangers_are_ranked():
    candidates = {
        "stranger": LAMBDA[:600],
        "deletion": SEQUENCE[:300] + SEQUENCE[330:],
        "true": SEQUENCE,
        "longer": LAMBDA[11_950:12_700],
        "shorter": SEQUENCE[:350],
    }
    slack = uz.Pull(extension=np.arange(100), force=np.ones(100))
    table = uz.identify_pull({"a": pull_of(SEQUENCE), "b": slack}, candidates, uz.Tweezers(0.3))
    assert set(table["name"][:2]) == {"true", "longer"}
    assert table["log_likelihood"][1] - table["log_likelihood"][2] > 20
    assert table["name"][4] == "stranger"
    assert table["note"][0].startswith("Pull b is left out")


def test_a_molecule_that_is_none_of_them_gets_a_note():
    table = uz.identify_pull(
        pull_of(SEQUENCE), {"a": LAMBDA[:600], "b": LAMBDA[600:1200]}, TWEEZERS
    )
    assert "may be none of them" in table["note"][0]
    with pytest.raises(TypeError, match="must map names"):
        uz.identify_pull(pull_of(SEQUENCE), SEQUENCE, TWEEZERS)
