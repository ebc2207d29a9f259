import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import softmax
from scipy.stats import norm

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.section import FINE, GUESS, SectionLikelihood
from unzip_core.pulling.likelihood.without_sequence import survey
from unzip_core.pulling.predict.equilibrium import Landscape

BASES = LAMBDA[9000:9260]
DUPLEX = Landscape.of_duplex(uz.Conditions().bond_energies(BASES))
# The last state sets a loop free as well, as a hairpin's does.
LOOPED = Landscape(np.append(DUPLEX.nucleotides[:150], 330), DUPLEX.energy[:151])


def _section(**options):
    found = survey(pull_of(BASES, offset=20, force_scale=1.02, **options), TWEEZERS, None)[1][0]
    calibration = found.calibration.at({"force_scale": 1.02, "baseline_slope": 0.2})
    return found.section(slice(found.unzipping.onset + 5, found.unzipping.onset + 75)), calibration


def _plain(section, calibration, landscape):
    """Each state's force by a root, its energy by quadrature, and a sum over all of them."""
    tether, rows = calibration.tether, []
    distances, samples = calibration.true(section.distance, section.forces)
    apparent = calibration.position(section.distance, section.forces).max(axis=1)
    for row in range(1, len(distances) - 1, 9):
        distance, positions = distances[row], landscape.position
        forces = np.array(
            [
                brentq(lambda f, n=n, d=distance: tether.distance(f, n) - d, 1e-3, 1e4)
                for n in positions
            ]
        )
        grid = forces[:, None] * np.linspace(0, 1, 1500) ** 2
        work = np.trapezoid(tether.distance(grid, positions[:, None]), grid)
        energy = (forces * distance - work) / tether.conditions.kT + landscape.energy
        reached = positions <= apparent[row - 1 : row + 2].max() + section.resolution / 3
        per_base = tether.force_per_base(samples[row].mean(), distance)
        noise = np.hypot(
            calibration.noise, thresholds.LEAST_NOISE * section.resolution / 16 * per_base
        )
        density = 0
        for share, allowed in ((1 - thresholds.LATE, True), (thresholds.LATE, reached)):
            chances = softmax(np.where(allowed, -energy, -np.inf))
            mean = chances @ forces
            spread = np.sqrt(
                noise**2 + thresholds.AVERAGED_VARIANCE * chances @ (forces - mean) ** 2
            )
            sharp = norm.pdf(samples[row][:, None], forces, noise) @ chances
            averaged = norm.pdf(samples[row], mean, spread)
            density += share * (sharp + calibration.averaging * (averaged - sharp))
        ratio = density * np.sqrt(2 * np.pi) / calibration.force_scale / section.background[row]
        rows.append(np.log(thresholds.OUTLIERS + (1 - thresholds.OUTLIERS) * ratio))
    return np.array(rows)


@pytest.mark.parametrize("landscape", [DUPLEX, LOOPED], ids=["duplex", "with a loop"])
def test_the_likelihood_is_the_plain_sum_over_all_positions(landscape):
    section, calibration = _section()
    terms = SectionLikelihood(section, calibration, landscape.position, cells=FINE).terms(
        landscape.energy
    )
    expected = _plain(section, calibration, landscape)
    assert np.ptp(expected) > 2
    np.testing.assert_allclose(terms.shape[1] * terms[1:-1:9], expected, atol=0.02)


@pytest.mark.parametrize("dt", [1e-3, 2e-2])
def test_the_gradient_is_that_of_finite_differences(dt):
    section, calibration = _section(dt=dt)
    likelihood = SectionLikelihood(section, calibration, DUPLEX.position, cells=FINE)
    gradients = likelihood.gradients(DUPLEX.energy)
    for direction in np.random.default_rng(1).normal(size=(5, len(DUPLEX.energy))):
        up, down = (likelihood.terms(DUPLEX.energy + step * direction) for step in (0.01, -0.01))
        expected = (up - down).ravel() / 0.02
        assert np.abs(expected).max() > 0.03
        np.testing.assert_allclose(gradients @ direction, expected, atol=3e-4)


def test_a_lay_scores_as_its_landscape_does_and_climbs_to_the_truth():
    section, calibration = _section()
    likelihood = SectionLikelihood(section, calibration, DUPLEX.position[:201], cells=FINE)
    codes = np.array([["ATCG".index(base) for base in BASES]], np.uint8)
    table, steps = np.asarray(uz.Conditions().energies), np.array([2, 0.02, 0.05])
    exact = likelihood.fit_mappings(
        codes, table, np.array([[100.0, 1, 0, 0]]), steps, rounds=0, way=0
    )[1]
    np.testing.assert_allclose(
        exact[0], likelihood.terms(DUPLEX.energy[:201]).sum(axis=1), atol=1e-3
    )
    mappings = likelihood.fit_mappings(
        codes, table, np.array([[105, 1.03, GUESS, 0]]), steps, rounds=4, way=0
    )[0]
    np.testing.assert_allclose(mappings[0, :2], [100, 1], rtol=0.025)
