import itertools

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from scipy.linalg import expm
from scipy.stats import norm

from tests.core.hairpins.signals import recorded
from unzip_core.hairpins.hopping.fitting import Fit, improved
from unzip_core.hairpins.hopping.frames import Frames
from unzip_core.hairpins.hopping.levels import Levels, score

MEANS, SPREADS = np.array([-0.3, 0.05, 0.3]), np.array([0.1, 0.15, 0.08])
RATES = np.array([[0, 0.3, 0.05], [0.2, 0, 0.4], [0.1, 0.25, 0]])


def test_the_likelihood_and_the_chances_are_those_of_enumeration():
    values, first = np.array([0.1, 0.3, np.nan, -0.2, -0.1, 0.2, 0.05]), np.arange(7) == 0
    model = Levels(MEANS, SPREADS, RATES, memory=0.3, lag=-0.1)
    frames = Frames.of(values, first)
    paths = np.array(list(itertools.product(range(3), repeat=8)))
    before, after = paths[:, :-1], paths[:, 1:]
    expected = -0.1 * MEANS[before] + 0.8 * MEANS[after] + 0.3 * frames.before
    seen = np.nanprod(norm.pdf(values, expected, SPREADS[after]), axis=1)
    chances = seen * expm(model.generator)[before, after].prod(axis=1) / 3
    found = score(model, frames)
    assert found.log_likelihood == pytest.approx(np.log(chances.sum()), abs=2e-3)
    marginal = [np.bincount(column, chances) / chances.sum() for column in after.T]
    np.testing.assert_allclose(found.chances, marginal, atol=1e-3)


@pytest.mark.parametrize("exposure", [0.4, 1])
def test_an_averaged_frame_has_the_density_of_a_plain_simulation(exposure):
    spreads, rng = np.full(3, 0.05), np.random.default_rng(0)
    values = recorded(rng, RATES, MEANS, 40_000, exposure=exposure, noise=0.05)
    # At the true parameters the score is zero but for its noise, and at no exposure it is not.
    frames = Frames.of(values, np.arange(len(values)) == 0)
    true, sharp = (Fit.at(Levels(MEANS, spreads, RATES, e), frames) for e in (exposure, 0))
    assert abs(true.score.gradient * true.scales)[:12].max() < 4
    assert abs(sharp.score.gradient * sharp.scales)[:12].max() > 20


def test_the_gradient_is_that_of_differences():
    values = np.random.default_rng(1).normal(0, 0.3, 200)
    values[5] = np.nan
    frames = Frames.of(values, np.arange(200) % 70 == 0)
    model = Levels(MEANS, SPREADS, RATES, 0.6, 0.3, -0.1, 0.01)
    up, down = (
        np.array([score(model.at(model.vector + step), frames)[0] for step in sign * np.eye(16)])
        for sign in (1e-6, -1e-6)
    )
    np.testing.assert_allclose(score(model, frames).gradient, (up - down) / 2e-6, atol=1e-4)


def test_without_an_instrument_it_is_the_model_of_hmmlearn():
    values = recorded(np.random.default_rng(2), RATES / 10, MEANS, 3000, noise=0.08)
    frames = Frames.of(values, np.arange(3000) == 0, independent=True)
    ours = improved(Fit.at(Levels(MEANS * 1.2, SPREADS, RATES / 5), frames), instrument=False)
    theirs = GaussianHMM(3, n_iter=50, tol=1e-4, init_params="", params="tmc")
    theirs.transmat_ = expm(ours.model.generator)
    theirs.startprob_ = theirs.transmat_.mean(axis=0)
    theirs.means_, theirs.covars_ = ours.model.means[:, None], ours.model.spreads[:, None] ** 2
    assert ours.score.log_likelihood == pytest.approx(theirs.score(values[:, None]), abs=0.02)
    # Its own iteration finds nothing better.
    assert theirs.fit(values[:, None]).score(values[:, None]) < ours.score.log_likelihood + 0.05
