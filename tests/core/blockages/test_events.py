import itertools
import pickle

import numpy as np
import pytest

import unzip_core as uz
from unzip_core.blockages.events import flat_stretches
from unzip_core.blockages.sites import oligo_sites

BASES = uz.lambda_phage()[:500]
SITES = oligo_sites(BASES, "CTGT")


def simulated(seed=1, **options):
    return uz.simulate_cycles(BASES, "CTGT", seed=seed, **options)


def staircase(*plateaus, cycles=20, noise=1.5, slack=-30.0, seed=0):
    """Cycles made by hand: 40 frames closed, 60 open, the plateaus, closed until 400, slack."""
    row = np.zeros(440)
    row[40:100], row[400:], start = 600, slack, 100
    for height, frames in plateaus:
        row[start : start + frames], start = height, start + frames
    return row + np.random.default_rng(seed).normal(0, noise, (cycles, len(row)))


@pytest.mark.parametrize("seed", range(5))
def test_sites_are_the_last_bases_of_the_matches(seed):
    bases = uz.random_sequence(300, seed=seed)

    def ends(*words):
        return [end for end in range(3, 301) if bases[end - 3 : end] in words]

    assert oligo_sites(bases, "AAC").tolist() == ends("AAC", "GTT")
    assert oligo_sites(bases, "AAC", both_strands=False).tolist() == ends("GTT")


def test_a_staircase_gives_its_steps():
    found = uz.blockages(uz.Cycles(staircase((400, 30), (150, 60)), 0.04))
    assert len(found.events) == 40
    first = found.events[found.events["cycle"] == 1]
    assert first["start_s"].tolist() == pytest.approx([4.0, 5.2])
    assert first["duration_s"].tolist() == pytest.approx([1.2, 2.4])
    assert found.peaks["height_nm"].tolist() == pytest.approx([150, 400], abs=0.7)
    assert found.peaks["rate"].tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_flat_stretches_begin_at_the_steps(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(4, 40, 12)
    values = np.repeat(np.cumsum(rng.uniform(10, 50, 12)), lengths) + rng.normal(size=lengths.sum())
    assert flat_stretches(values, np.array([0]), 1.0).tolist() == [0, *lengths.cumsum()[:-1]]


def test_heights_rates_and_durations_are_right_within_their_errors():
    pulls = {"height_nm": [], "rate": [], "duration_s": []}
    for seed in range(12):
        peaks = uz.blockages(simulated(seed, cycles=150, duration=1.0, strays=0)).peaks
        assert len(peaks) == len(SITES)
        pulls["height_nm"] += [*(peaks["height_nm"] - 0.88 * SITES) / peaks["height_se_nm"]]
        # An event needs three whole frames, of which the first begins half a frame late.
        pulls["rate"] += [*(peaks["rate"] - 0.3 * np.exp(-3.5 / 30)) / peaks["rate_se"]]
        pulls["duration_s"] += [*(peaks["duration_s"] - 1.0) / peaks["duration_se_s"]]
    for name, each in pulls.items():
        assert abs(np.mean(each)) < 0.6, name
        assert 0.6 < np.std(each) < 1.5, name


def test_each_cycles_zero_and_drift_and_the_settling_are_taken_out():
    rng, frames = np.random.default_rng(2), np.arange(440)
    height = simulated(drift=0, strays=0).height[:, :440].copy()
    height += rng.normal(0, 200, (100, 1)) + rng.normal(0.02, 0.005, (100, 1)) * frames
    height[:, 108:] += 12 * np.exp(-frames[:-108] / 30)
    found = uz.blockages(uz.Cycles(height, 1 / 30))
    assert found.peaks["height_nm"].to_numpy() == pytest.approx(0.88 * SITES, abs=1)
    assert found.peak_width < 1.2
    assert abs(np.median(found.height[:, 350:400])) < 0.5


@pytest.mark.parametrize(
    "options",
    [{"noise": 0, "drift": 0}, {"noise": 5}, {"drift": -2}, {"dt": 0.004, "cycles": 40}],
    ids=str,
)
def test_other_instruments_give_the_sites(options):
    peaks = uz.blockages(simulated(**options)).peaks
    assert peaks["height_nm"][peaks["rate"] > 0.1].to_numpy() == pytest.approx(
        0.88 * SITES, abs=2.5
    )


def test_spikes_and_missing_frames_change_nothing():
    rng, height = np.random.default_rng(3), simulated().height.copy()
    height[rng.random(height.shape) < 0.003] += 2000
    height[rng.random(height.shape) < 0.05] = np.nan
    found = uz.blockages(uz.Cycles(height, 1 / 30))
    assert found.used > 90
    assert found.peaks["height_nm"].to_numpy() == pytest.approx(0.88 * SITES, abs=1)


def test_the_slack_is_no_blockage_and_cuts_one_short():
    height = staircase(cycles=30)
    height[:10, 100:400] += 300
    height[:10, 400:] += 200
    found = uz.blockages(uz.Cycles(height, 0.04))
    assert found.peaks["height_nm"].tolist() == pytest.approx([300], abs=1)
    assert found.events["cut"].tolist() == [True] * 10


def test_a_cycle_that_begins_blocked_keeps_its_heights():
    height = staircase((400, 30))
    height[3, :40] += 150
    events = uz.blockages(uz.Cycles(height, 0.04)).events
    assert events["height_nm"].to_numpy() == pytest.approx(np.full(20, 400), abs=2)


def test_strays_alone_give_few_peaks():
    counts = [len(uz.blockages(simulated(k, binding_rate=0, strays=1)).peaks) for k in range(10)]
    assert np.mean(counts) < 1


def test_a_bead_without_blockages_says_so():
    found = uz.blockages(simulated(binding_rate=0, strays=0))
    assert found.events.empty
    assert "no height at which they gather" in str(found)


def test_the_reference_marks_itself_and_the_oligo_its_complement():
    reference = BASES[300:311]
    cycles = uz.simulate_cycles(BASES, ["CTGT"], reference=reference, both_strands=False, seed=1)
    expected = sorted([311, *oligo_sites(BASES, "CTGT", both_strands=False)])
    assert (uz.blockages(cycles).peaks["height_nm"] / 0.88).round().tolist() == expected
    assert uz.blockages(simulated(missed=1, strays=0)).events.empty


def bad_beads():
    good, noise = staircase((400, 30)), staircase(seed=1) - staircase(noise=0)
    stays_open, opens_once, shut = good.copy(), noise + 600, good.copy()
    stays_open[:, 100:] = 600 + noise[:, 100:]
    opens_once[0, :40] -= 600
    shut[:, 40:130] = 15 + noise[:, 40:130]
    return [
        ("stuck", noise),
        ("never opens", shut),
        ("never closes", stays_open),
        ("never closes", opens_once),
        ("lost", np.where(np.arange(20)[:, None] < 2, good, np.nan)),
        ("lost", np.where(np.arange(20)[:, None] < 2, good, 400 * noise)),
        ("lost", 400 * noise),
    ]


@pytest.mark.parametrize(("reason", "height"), bad_beads())
def test_a_bad_bead_is_set_aside_and_the_others_go_on(reason, height):
    bad, steps = uz.Cycles(height, 0.04), []
    with pytest.raises(ValueError, match=reason):
        uz.blockages(bad)
    field = uz.blockages({"bad": bad, "good": simulated(cycles=10)}, progress=steps.append)
    assert list(field) == ["good"]
    assert reason in field.problems["bad"]
    assert field.warnings[0].startswith("bad is left out")
    assert field.to_frame()["bead"].tolist() == ["good", "bad"]
    assert [step.fraction for step in steps] == [0.5, 1]


def test_a_bead_that_is_lost_late_keeps_its_early_cycles():
    height = simulated().height.copy()
    height[60:] = np.nan
    found = pickle.loads(pickle.dumps(uz.blockages(uz.Cycles(height, 1 / 30))))
    assert found.used == 60
    assert found.warnings == ("40 of 100 cycles are left out: the bead is lost",)


def test_odd_heights_give_a_result_or_a_reason():
    rng, good = np.random.default_rng(4), staircase((400, 30))
    outcomes = set()
    for rows, first, last in itertools.product((1, 3, 20), (0, 45, 95, 200), (102, 112, 300, 440)):
        for missing in (0, 0.3) if last - first >= 10 else ():
            height = good[:rows, first:last]
            cycles = uz.Cycles(np.where(rng.random(height.shape) < missing, np.nan, height), 0.04)
            try:
                assert np.isfinite(uz.blockages(cycles).peaks.to_numpy()).all()
                outcomes.add("a result")
            except ValueError as error:
                outcomes.add(" ".join(str(error).split()[:2]))
    assert {"a result", "the hairpin"} <= outcomes
    assert outcomes <= {"a result", "the hairpin", "the bead", "the low"}


def test_too_much_is_refused_early():
    with pytest.raises(ValueError, match="limit"):
        simulated(cycles=50_000)
    with pytest.raises(ValueError, match="10,000 beads"):
        uz.blockages(dict.fromkeys(map(str, range(10_001)), simulated(cycles=1)))
