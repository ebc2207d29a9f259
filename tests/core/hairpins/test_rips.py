"""Rips, against a two-state molecule with known answers, the simulator, and pymbar."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

import unzip_core as uz
from unzip_core.cli import main
from unzip_core.hairpins.rips.bennett import reversible_work

CONDITIONS = uz.Conditions.in_buffer(
    energies="huguet", celsius=25, elasticity=uz.Elasticity.worm_like()
)
KT, STIFFNESS, COUNT, HALF_FORCE = CONDITIONS.kT, 0.1, 50, 14.0
FORCES = np.linspace(1e-3, 40, 4000)


def worm(persistence):
    z = np.linspace(0, 0.995, 20_000)
    return np.interp(FORCES, KT / persistence * (0.25 / (1 - z) ** 2 - 0.25 + z), z)


def gap_of(count):
    u = 2 * FORCES / KT
    return count * 0.59 * worm(1.35) - 2 * (1 / np.tanh(u) - 1 / u)


FOLDED = FORCES / STIFFNESS + 400 * worm(45)
FREE_ENERGY = np.interp(HALF_FORCE, FORCES[1:], cumulative_trapezoid(gap_of(COUNT), FORCES)) / KT


def two_state_pass(rng, outward=True, rate=8e-3, count=COUNT, drift=0.0, noise=0.1):
    """Distances and forces in the order of time. `rate` is that of hops per sample, at balance."""
    distance = np.linspace(330, 640, 1500)
    forces = [np.interp(distance, FOLDED + gap, FORCES) for gap in (0, gap_of(count))]
    # The two states weigh the same where the areas on both sides of the half force are equal.
    area = cumulative_trapezoid(forces[1] - forces[0], distance, initial=0) / KT
    cost = area - np.interp(HALF_FORCE, (forces[0] + forces[1]) / 2, area)
    leaving = rate * np.exp([-cost / 2, cost / 2])
    flips = rng.random(1500) < leaving / leaving.sum(0) * -np.expm1(-leaving.sum(0))
    order = np.arange(1500)[:: 1 if outward else -1]
    state, states = int(not outward), []
    for row in flips.T[order].tolist():
        state ^= row[state]
        states.append(state)
    force = np.array(forces)[states, order] + rng.normal(0, noise, 1500)
    return distance[order] + drift, force


def cycles(seed, count=8, drift=0.0, **options):
    rng, pulls = np.random.default_rng(seed), {}
    for number in range(count):
        for letter, outward in (("u", True), ("f", False)):
            distance, force = two_state_pass(rng, outward, drift=rng.normal(0, drift), **options)
            pulls[f"{letter}{number}"] = uz.Pull(distance=distance, force=force)
    return pulls


def rising(pulls):
    return {name: pull[::-1] if name[0] == "f" else pull for name, pull in pulls.items()}


@pytest.fixture(scope="module")
def pulls():
    return cycles(1)


@pytest.fixture(scope="module")
def found(pulls):
    return uz.rips(pulls, None, CONDITIONS)


def assert_same(one, other, within=1e-6):
    for name in ("nucleotides", "half_force", "free_energy"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=within)


@pytest.mark.parametrize("rate", [8e-3, 0.05, 10])
def test_two_states_are_recovered_from_rare_rips_to_fast_hopping(rate):
    found = uz.rips(cycles(2, rate=rate, drift=20), None, CONDITIONS)
    assert found.nucleotides == pytest.approx(COUNT, abs=1)
    assert abs(found.half_force - HALF_FORCE) < 3 * found.half_force_se + 0.02 < 0.5
    assert abs(found.free_energy - FREE_ENERGY) < 2 * found.free_energy_se < 4


@pytest.mark.slow
def test_the_errors_match_the_scatter():
    results = [uz.rips(cycles(seed, 6), None, CONDITIONS) for seed in range(20)]
    gap = np.interp(HALF_FORCE, FORCES, gap_of(COUNT))
    forces = [(r.half_force - HALF_FORCE) / r.half_force_se for r in results]
    # This molecule does not fray, so the one nucleotide that allows for it is taken out.
    scatter = [r.extension_change_se * np.sqrt(1 - r.nucleotides_se**-2) for r in results]
    gaps = np.array([r.extension_change - gap for r in results]) / scatter
    for scores in (forces, gaps):
        assert 0.55 < np.sqrt(np.mean(np.square(scores))) < 1.6


@pytest.mark.parametrize("stem", ["GCGAGCCATAATCTCATCTG", "GAGTCAACGTACTGATCACGCTGGATCCTA"])
def test_simulated_pulls_give_what_folding_predicts(stem):
    hairpin, tweezers = uz.Hairpin(stem, "TTTT"), uz.Tweezers(0.1, 1000)
    pulls = [uz.simulate_pull(hairpin, tweezers, CONDITIONS, seed=s, rezip=True) for s in range(6)]
    found, predicted = uz.rips(pulls, tweezers, CONDITIONS), uz.folding(hairpin, CONDITIONS)
    assert abs(found.nucleotides - len(hairpin.sequence)) < 3 * found.nucleotides_se < 12
    assert abs(found.half_force - predicted.half_force) < 3 * found.half_force_se < 0.5
    assert abs(found.free_energy - predicted.free_energy) < 3 * found.free_energy_se < 12


@pytest.mark.parametrize(
    ("stem", "frays"), [("GCGAGCCATAATCTCATCTG", False), ("GAGTCAACGTACTGATCACG", True)]
)
def test_a_stem_that_frays_is_said_not_to_have_two_states(stem, frays):
    hairpin, tweezers = uz.Hairpin(stem, "TTTT"), uz.Tweezers(0.1, 1000)
    predicted = uz.folding(hairpin, CONDITIONS)
    between = predicted.table(predicted.half_force).probability[3:-1].sum()
    assert (between > 0.1) == frays
    pulls = [uz.simulate_pull(hairpin, tweezers, CONDITIONS, seed=s, rezip=True) for s in range(6)]
    found = uz.rips(pulls, tweezers, CONDITIONS)
    assert ("not resolved" in repr(found)) == frays
    if not frays:
        longer = found.extension_change - predicted.extension_change
        assert abs(longer) < found.extension_change_se < 0.5


@pytest.mark.filterwarnings("ignore")
def test_bennetts_ratio_agrees_with_pymbar():
    bar = pytest.importorskip("pymbar.other_estimators").bar
    rng = np.random.default_rng(0)
    out, back = rng.normal(102, 2, 60), rng.normal(98, 2, 25)
    ours, theirs = reversible_work(out, back), bar(out, -back, uncertainty_method="MBAR")
    assert ours.value == pytest.approx(theirs["Delta_f"], abs=1e-6)
    assert ours.se == pytest.approx(theirs["dDelta_f"], rel=1e-3)


def test_the_table_and_the_curves(pulls, found):
    assert not found.warnings
    assert "nucleotides free" in repr(found)
    assert list(found.table.direction) == ["out", "back"] * 8
    means = found.table.groupby("direction").force_pN.mean()
    assert means["back"] < HALF_FORCE < means["out"]
    sizes = np.interp(found.table.force_pN, FORCES, gap_of(COUNT))
    assert found.table.size_nm.to_numpy() == pytest.approx(sizes, abs=1)
    inside = (pulls["u0"].distance > found.limits[0]) & (pulls["u0"].distance < found.limits[1])
    work = pulls["u0"].force[inside].mean() * np.ptp(found.limits) / KT
    assert found.table.work_kT[0] == pytest.approx(work, rel=0.003)
    assert found.curves.groupby(["pull", "pass"]).size().max() <= 300


def test_many_cycles_in_one_pull_as_extension_without_a_stiffness(pulls, found):
    distance, force = np.hstack([[pull.distance, pull.force] for pull in pulls.values()])
    pull = uz.Pull(extension=distance - force / STIFFNESS, force=force)
    assert_same(uz.rips(pull, uz.Tweezers(STIFFNESS), CONDITIONS), found, 1e-3)
    estimated = uz.rips(pull, None, CONDITIONS)
    assert_same(estimated, found, 1e-3)
    assert "stiffness was estimated" in estimated.warnings[0]


def test_ways_back_that_rise_are_inferred_or_named(pulls, found):
    inferred = uz.rips(rising(pulls), None, CONDITIONS)
    assert_same(inferred, found)
    assert "inferred: those named f*" in inferred.warnings[0]
    named = uz.rips(rising(pulls), None, CONDITIONS, back="f*")
    assert_same(named, found)
    assert not named.warnings
    assert "only one direction" in uz.rips(rising(pulls), None, CONDITIONS, back=[]).warnings[0]
    assert "swapped" in repr(uz.rips(rising(pulls), None, CONDITIONS, back="u*"))
    with pytest.raises(ValueError, match="no pull is named like 'g"):
        uz.rips(pulls, back="g*")


def test_a_sorted_files_clock_gives_its_direction(pulls, found):
    time = np.arange(1500) / 1000
    timed = {n: uz.Pull(distance=p.distance, force=p.force, time=time) for n, p in pulls.items()}
    result = uz.rips(rising(timed), None, CONDITIONS)
    assert_same(result, found)
    assert not result.warnings


def test_sorted_pulls_in_a_list_are_told_apart_by_their_order(pulls, found):
    rng, ordered = np.random.default_rng(0), []
    for pull in rising(pulls).values():
        distance = np.sort(pull.distance + rng.normal(0, 0.15, 1500))
        ordered.append(uz.Pull(distance=distance, force=pull.force))
    for each in (ordered, ordered[1::2] + ordered[::2]):
        assert_same(uz.rips(each, None, CONDITIONS), found, 2e-3)
    mixed = [ordered[k + j] for k in range(0, 16, 4) for j in (0, 2, 1, 3)]
    assert "sorted by position" in uz.rips(mixed, None, CONDITIONS).warnings[0]
    named = uz.rips(mixed, None, CONDITIONS, back=[3, 4, 7, 8, 11, 12, 15, 16])
    assert_same(named, found, 2e-3)


def test_the_papers_strands_get_a_warning(pulls):
    assert "choose worm-like strands" in uz.rips(pulls).warnings[0]


def test_works_that_do_not_overlap_are_said_to():
    assert "overlap too little" in uz.rips(cycles(3, rate=1e-5), None, CONDITIONS).warnings[0]


def test_bad_pulls_are_left_out_with_their_cause(pulls, found):
    distance, force = two_state_pass(np.random.default_rng(0), count=90)
    bad = {
        "early": pulls["u0"][:600],
        "slack": pulls["u0"][:50],
        "other": uz.Pull(distance=distance, force=force),
    }
    result = uz.rips(pulls | bad, None, CONDITIONS)
    assert_same(result, found)
    assert sorted(warning.split()[0] for warning in result.warnings) == sorted(bad)


def test_a_tether_that_breaks_keeps_its_rip(pulls, found):
    force = np.where(np.arange(1500) > 1400, 0.1, pulls["u0"].force)
    broken = pulls | {"u0": uz.Pull(distance=pulls["u0"].distance, force=force)}
    assert_same(uz.rips(broken, None, CONDITIONS), found, 2e-3)


def test_what_is_no_hairpin_is_refused():
    distance, rng = np.linspace(330, 640, 1500), np.random.default_rng(0)
    for noise in (0, 0.02, 0.1, 0.5) * 5:
        force = np.interp(distance, FOLDED, FORCES) + rng.normal(0, noise, 1500)
        with pytest.raises(ValueError, match="no rip"):
            uz.rips(uz.Pull(distance=distance, force=force))
    tweezers = uz.Tweezers(0.3, 2000)
    pull = uz.simulate_pull(uz.lambda_phage()[:1500], tweezers, velocity=1000, seed=1)
    for part in (pull, pull[: len(pull) // 2]):
        with pytest.raises(ValueError, match="long DNA"):
            uz.rips(part, tweezers)


def test_progress_is_reported(pulls):
    steps = []
    uz.rips(pulls, progress=steps.append)
    assert np.diff([step.fraction for step in steps]).min() >= 0
    assert steps[-1].fraction == 1


def test_the_command_reads_sorted_files_without_a_header(pulls, found, tmp_path, capsys):
    rng = np.random.default_rng(0)
    for name, pull in rising(pulls).items():
        distance = pull.distance + rng.normal(0, 0.15, 1500)
        order = distance.argsort()
        columns = np.arange(1, 1501), distance[order], order / 1000, pull.force[order]
        np.savetxt(tmp_path / f"{name}.txt", np.transpose(columns), "%.4f", "\t")
    options = "--worm-like --energies huguet --celsius 25 --hairpin GCGAGCCATAATCTCATCTG:TTTT"
    assert not main(["rips", str(tmp_path), *options.split()])
    output = capsys.readouterr()
    for words in ("column 2 was taken as the trap's", "8 ways out and 8 back", "Predicted"):
        assert words in output.err
    assert len(pd.read_csv(io.StringIO(output.out), comment="#")) == 16
    energy = float(output.out.split("# free_energy_kT: ")[1].split()[0])
    assert energy == pytest.approx(found.free_energy, abs=0.3)
