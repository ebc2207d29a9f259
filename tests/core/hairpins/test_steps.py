"""Every rip of a pull, against molecules whose parts open at known forces."""

from dataclasses import replace
from itertools import combinations, pairwise

import holoviews as hv
import numpy as np
import pytest

import unzip_core as uz
from tests.core.hairpins.staged import CONDITIONS, random_parts, staged_pull
from unzip_core.hairpins.rips.staircase import _partition

# The third opens soon after the second, and at a lower force than that.
FIVE = [(14, 11.5), (28, 15.0), (26, 14.4), (25, 26.0), (24, 31.0)]


def assert_found(steps, truth):
    assert len(steps) == len(truth)
    assert steps.force.to_numpy() == pytest.approx(truth[:, 0], abs=0.3)
    assert steps.loading_rate.to_numpy() == pytest.approx(truth[:, 1], rel=0.2)
    assert steps.nucleotides.to_numpy() == pytest.approx(truth[:, 2], abs=3.5)


def test_the_stairs_are_the_best_of_all():
    rng = np.random.default_rng(0)
    every = [(0, *cuts, 8) for count in range(8) for cuts in combinations(range(1, 8), count)]
    for values, weights in zip(rng.normal(0, 2, (5, 8)), rng.uniform(0.2, 2, (5, 8)), strict=True):
        costs = [
            sum(
                3 + w @ (v - np.average(v, weights=w)) ** 2
                for v, w in ((values[a:b], weights[a:b]) for a, b in pairwise(edges))
            )
            for edges in every
        ]
        assert tuple(_partition(values, weights, 3.0)) == every[np.argmin(costs)]


@pytest.mark.parametrize(
    "options",
    [{}, {"noise": 0}, {"samples": 300}, {"stiffness": 1}, {"samples": 20_000, "smoothed": 100}],
    ids=str,
)
def test_one_pull_out_gives_each_rip_of_a_random_molecule(options):
    rng = np.random.default_rng(1)
    for _ in range(4):
        pull, truth = staged_pull(rng, random_parts(rng), **{"noise": 0.07} | options)
        found = uz.rips(pull, None, CONDITIONS)
        assert_found(found.steps, truth)
        assert found.nucleotides == pytest.approx(truth[:, 2].sum(), abs=5)
        assert found.table.force_pN.item() == pytest.approx(truth[0, 0], abs=0.3)


def test_close_rips_are_told_apart_in_a_filtered_extension_without_a_clock():
    pull, truth = staged_pull(
        np.random.default_rng(0), FIVE, samples=30_000, smoothed=120, noise=0.05
    )
    found = uz.rips(
        uz.Pull(extension=pull.distance - pull.force / 0.15, force=pull.force), None, CONDITIONS
    )
    assert found.steps.loading_rate.isna().all()
    assert_found(found.steps.assign(loading_rate=truth[:, 1]), truth)
    assert "There are 5 rips" in str(found)
    assert sum(len(each) for each in found.plot() if isinstance(each, hv.Scatter)) == 5
    with pytest.raises(ValueError, match="pulls need their time"):
        uz.fit_ruptures(found)


def test_a_cycle_in_stages_gives_its_steps_both_ways_and_its_free_energy():
    rng, parts = np.random.default_rng(0), [(30, 12.0), (40, 24.0)]
    (out, truth), (back, _) = (staged_pull(rng, parts) for _ in range(2))
    found = uz.rips([out, replace(back[::-1], time=back.time)], None, CONDITIONS)
    assert_found(found.steps[:2], truth)
    assert found.steps.direction.tolist() == ["out", "out", "back", "back"]
    assert found.steps.nucleotides[2:].to_numpy() == pytest.approx([40, 30], abs=2)
    # Each part is balanced halfway down its rip, and costs the work of its strand at that force.
    middles = (found.steps.force[:2].to_numpy() + found.steps.force[:1:-1].to_numpy()) / 2
    works = [uz.Model(force, **vars(CONDITIONS)).stretching_energy / 2 for force in middles]
    rod = np.log(np.sinh(z := 2 * middles[1] / CONDITIONS.kT) / z)
    assert found.free_energy == pytest.approx(np.dot([30, 40], works) - rod, rel=0.03)


def test_a_force_that_does_not_follow_the_trap_has_no_rips():
    pull = staged_pull(np.random.default_rng(0), FIVE)[0]
    with pytest.raises(ValueError, match="no rip"):
        uz.rips(replace(pull, force=pull.force[::-1]))
    with pytest.raises(ValueError, match="trap does not move"):
        uz.rips(replace(pull, distance=np.full(len(pull), 500)))


def test_hops_make_one_rip_at_the_first_of_them():
    rng = np.random.default_rng(0)
    early, late = (staged_pull(rng, [(45, force)])[0] for force in (13, 16))
    opened = np.flatnonzero(late.force - early.force > 1)
    force = late.force.copy()
    for hop in (opened[:4], opened[40:60], opened[90:]):
        force[hop] = early.force[hop]
    steps = uz.rips(replace(late, force=force), None, CONDITIONS).steps
    assert steps[["force", "nucleotides"]].to_numpy() == pytest.approx(np.array([[13, 45]]), 0.03)
