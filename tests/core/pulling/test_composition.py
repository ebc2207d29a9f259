import numpy as np
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of


@pytest.mark.parametrize("window", [10, 30, 100])
def test_the_profile_follows_the_truth_within_its_error_bars(window):
    scores, correlations = [], []
    for seed in range(6):
        sequence = LAMBDA[7000 * seed :][:900]
        table = uz.gc_profile(pull_of(sequence, seed=seed), TWEEZERS, window=window)
        starts = table["position"] - 1 - window // 2
        truth = (
            np.array([uz.weak_strong(sequence[k : k + window]).count("S") for k in starts]) / window
        )
        scores += [*((table["gc"] - truth) / table["gc_se"])]
        correlations.append(np.corrcoef(table["gc"], truth)[0, 1])
    assert 0.75 < np.sqrt(np.mean(np.square(scores))) < 1.25
    assert np.mean(correlations) > (0.6 if window == 10 else 0.82)


def test_an_obstacle_leaves_a_gap_and_a_doubtful_force_widens_the_bars():
    pull = pull_of(LAMBDA[:1000], obstacles={400: 32})
    table = uz.gc_profile(pull, TWEEZERS)
    assert table["stretch"].unique().tolist() == [1, 2]
    assert not table["position"].between(400, 480).any()
    shifted = uz.gc_profile(uz.Pull(extension=pull.extension, force=pull.force + 0.5), TWEEZERS)
    added = np.sqrt(
        uz.gc_profile(pull, TWEEZERS, force_error=0.5)["gc_se"] ** 2 - table["gc_se"] ** 2
    )
    assert added.mean() == pytest.approx(shifted["gc"].mean() - table["gc"].mean(), rel=0.2)
