import numpy as np
import pytest

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of

CALIBRATED = uz.Instrument(scale=1, force_scale=1, baseline=0)


@pytest.mark.slow
@pytest.mark.parametrize("window", [10, 30, 100])
def test_the_profile_follows_the_truth_within_its_error_bars(window):
    scores, correlations = [], []
    for seed in range(6):
        sequence = LAMBDA[7000 * seed :][:900]
        table = uz.gc_profile(
            pull_of(sequence, seed=seed), TWEEZERS, window=window, instrument=CALIBRATED
        )
        starts = table["position"] - 1 - window // 2
        truth = (
            np.array([uz.weak_strong(sequence[k : k + window]).count("S") for k in starts]) / window
        )
        scores += [*((table["gc"] - truth) / table["gc_se"])]
        correlations.append(np.corrcoef(table["gc"], truth)[0, 1])
    assert 0.75 < np.sqrt(np.mean(np.square(scores))) < 1.25
    assert np.mean(correlations) > (0.78 if window == 10 else 0.88)


def test_an_obstacle_leaves_a_gap_and_a_doubtful_force_widens_the_bars():
    pull = pull_of(LAMBDA[:1000], obstacles={400: 32})
    table = uz.gc_profile(pull, TWEEZERS, instrument=CALIBRATED)
    assert table["stretch"].unique().tolist() == [1, 2]
    assert not table["position"].between(400, 480).any()
    shifted = uz.gc_profile(
        uz.Pull(extension=pull.extension, force=pull.force + 0.5), TWEEZERS, instrument=CALIBRATED
    )
    added = np.sqrt(
        uz.gc_profile(pull, TWEEZERS, instrument=CALIBRATED, force_error=0.5)["gc_se"] ** 2
        - table["gc_se"] ** 2
    )
    assert added.mean() == pytest.approx(shifted["gc"].mean() - table["gc"].mean(), rel=0.2)


@pytest.mark.parametrize("force_scale", [0.94, 1.06])
def test_the_bars_own_up_to_a_calibration_that_one_pull_cannot_show(force_scale):
    sequence = LAMBDA[:900]
    table = uz.gc_profile(pull_of(sequence, force_scale=force_scale), TWEEZERS, window=100)
    off = abs(table["gc"].mean() - uz.weak_strong(sequence).count("S") / 900)
    assert 0.08 < off < 2 * table["level_se"].mean() < 2 * table["gc_se"].mean() < 0.3
