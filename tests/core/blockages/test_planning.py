"""Simulated events, and studies of the reads from them."""

import numpy as np
import pytest

import unzip_core as uz

SEQUENCE = uz.random_sequence(100, seed=5)


def test_events_lie_at_the_sites_as_often_as_asked():
    bases = 30 * "A" + "TGC" + 30 * "A" + "GCA" + 30 * "A"
    options = {"cycles": 4000, "noise": 1.5, "strays": 0, "zero_spread": 0, "seed": 1}
    heights = uz.simulate_events(bases, "GCA", binding_rate=0.25, **options)["height_nm"]
    assert len(heights) == pytest.approx(1000, abs=4 * np.sqrt(750))
    assert heights.mean() == pytest.approx(0.88 * 33, abs=0.2)
    assert heights.std() == pytest.approx(1.5, rel=0.1)
    both = uz.simulate_events(bases, "GCA", both_strands=True, **options)["height_nm"]
    assert both[both > 44].mean() == pytest.approx(0.88 * 66, abs=0.3)


@pytest.mark.slow
def test_the_standard_plan_reads_a_hundred_bases_and_fewer_cycles_do_worse():
    steps = []
    study = uz.blockage_study(SEQUENCE, samples=4, seed=1, progress=steps.append)
    assert study.edits <= 3.5
    edits = study.by_cycles.set_index("cycles")["edits"]
    assert edits[2] > edits[10] > edits[100]
    assert (steps[0].partial.samples, steps[-1].fraction) == (1, 1)
    assert steps[-1].partial.by_cycles.equals(study.by_cycles)


@pytest.mark.slow
def test_without_events_three_calls_in_four_are_wrong():
    study = uz.blockage_study(SEQUENCE, missed=1, strays=0, samples=20, seed=1)
    assert study.error == pytest.approx(0.75, abs=0.04)
    assert study.error_by_base.mean() == pytest.approx(study.error)
    drawn = list(study.plot())[1].dimension_values("error")
    np.testing.assert_array_equal(drawn, study.to_frame()["error"])
    assert len(list(study.plot("cycles"))[1]) == len(study.by_cycles)


def test_noise_adds_errors_and_a_seed_repeats_them():
    quiet, noisy, again = (
        uz.blockage_study(SEQUENCE[:50], cycles=30, noise=noise, samples=2, seed=2)
        for noise in (0, 4, 4)
    )
    assert quiet.edits < noisy.edits
    assert noisy.by_cycles.equals(again.by_cycles)


@pytest.mark.parametrize(
    ("sequence", "options", "message"),
    [
        (11 * SEQUENCE, {}, "between 2 and 1,000"),
        (SEQUENCE, {"oligo_length": 5}, "oligo_length"),
        (SEQUENCE, {"samples": 10**6}, "samples"),
        (SEQUENCE, {"cycles": 10_000, "binding_rate": 1}, "limit is 1,000,000"),
    ],
)
def test_work_past_a_limit_is_refused(sequence, options, message):
    with pytest.raises(ValueError, match=message):
        uz.blockage_study(sequence, **options)
