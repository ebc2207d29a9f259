from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import unzip_core as uz
from tests.core.pulling.pulls import LAMBDA, TWEEZERS, pull_of
from unzip_core.cli import main
from unzip_core.pulling.answers.sites import wilson_interval

SEQUENCE = LAMBDA[5000:6500]
FAST = {"velocity": 300, "dt": 2e-3}


@pytest.mark.slow
def test_twenty_pulls_give_their_two_sites_and_processes_change_no_number():
    held = [{500: 28 + k / 2} for k in range(10)] + [{1000: 30}] * 5 + [None] * 5
    pulls = [pull_of(SEQUENCE, obstacles=each, seed=k, **FAST) for k, each in enumerate(held)]
    found = uz.align_all(pulls, SEQUENCE, TWEEZERS, groups=["with"] * 15 + ["without"] * 5)
    sites = found.sites
    assert sites["base"].tolist() == pytest.approx([500, 1000], abs=2)
    assert sites[["bound", "reached"]].to_numpy().tolist() == [[10, 20], [5, 20]]
    assert sites["peak_force"].tolist() == pytest.approx([30.25, 30], abs=0.5)
    assert sites["peak_force_sd"][0] == pytest.approx(1.51, abs=0.3)
    assert found.comparison["bound"].tolist() == [10, 0, 5, 0]
    assert "in 10 of 20 pulls" in found.summary.splitlines()[0]
    alone = uz.align(pulls[3], SEQUENCE, TWEEZERS)
    pd.testing.assert_frame_equal(alone.obstacles, found.each["4"].obstacles, rtol=1e-4)
    assert found.without(*map(str, range(1, 16))).sites.empty


@pytest.mark.slow
def test_only_pulls_that_reached_a_site_count_and_close_sites_are_told_apart():
    sequence = SEQUENCE[:800]
    bare = pull_of(sequence, rezip=True, **FAST)
    pulls = {
        "both": pull_of(sequence, obstacles={500: 27, 530: 33}, **FAST),
        "second": pull_of(sequence, obstacles={530: 30}, seed=2, **FAST),
        "bare": bare,
        "broke": bare[: np.argmax(bare.true_position > 400)],
        "back": bare[len(bare) // 2 :],
        "foreign": pull_of(LAMBDA[:800], **FAST),
    }
    found = uz.align_all(pulls, sequence, TWEEZERS)
    assert found.sites["base"].tolist() == pytest.approx([500, 530], abs=2)
    assert found.sites[["bound", "reached"]].to_numpy().tolist() == [[1, 3], [2, 3]]
    assert found.sites["peak_force"].tolist() == pytest.approx([27, 31.5], abs=0.7)
    assert found.overlay.query("pull == 'broke'")["dwell"].sum() == pytest.approx(
        2e-3 * np.sum(pulls["broke"].force > 4.7), rel=0.05
    )


def test_a_record_gives_the_strand_the_numbering_and_the_feature(tmp_path):
    turned = LAMBDA[5400:30_000] + LAMBDA[:5400]
    record = uz.Record("=ring", turned, True, (("geneA", 29_000, 29_950), ("far", 9000, 9100)))
    molecule = uz.reverse_complement(LAMBDA[5000:5900])
    pulls = [pull_of(molecule, obstacles=each, **FAST) for each in ({650: 30}, None)]
    found = uz.align_all(pulls, record, TWEEZERS)
    # Its end holds the fork too, and is no site.
    (site,) = found.sites.itertuples()
    assert (site.strand, site.feature, site.bound, site.reached) == ("-", "geneA", 1, 2)
    assert site.record_base == pytest.approx(29_851, abs=2)
    assert f"base {site.record_base:,} (in geneA)" in found.summary
    uz.write_sites(tmp_path / "sites.bed", found.sites)
    (line,) = uz.read_table(tmp_path / "sites.bed").to_numpy().tolist()
    assert line == ["_ring", site.record_base - 1, site.record_base, "site_1", 500, "-"]


def _with_obstacles(rng, chance, forces, label):
    """Results as an alignment gives them, for a protein at base 500 ± 3."""
    columns = {"base": "Int64", "base_se": float, "peak_force": float, "released": bool}
    blank = pd.DataFrame()
    fit = pd.DataFrame({"origin": [1], "first": 1, "last": 1000})
    each = {}
    for k in range(20):
        rows = [(round(rng.normal(500, 3)), 1, rng.normal(*forces), True)] * (rng.random() < chance)
        table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
        each[f"{label}{k}"] = uz.Alignment(
            True, "", np.zeros(0), fit, table, blank, TWEEZERS, reached=(1, 1000)
        )
    return each


@pytest.mark.slow
def test_the_intervals_cover_the_truth_as_often_as_they_say():
    rng, covered = np.random.default_rng(1), []
    for _ in range(60):
        each = _with_obstacles(rng, 0.7, (30, 2), "a") | _with_obstacles(rng, 0.4, (27, 4), "b")
        found = uz.Alignments(each, dict.fromkeys(each, ""), groups={k: k[0] for k in each})
        (site,), (_, other) = found.sites.itertuples(), found.comparison.itertuples()
        covered.append(
            [
                abs(site.base - 500) <= 2 * site.base_se,
                abs(site.fraction - 0.55) <= 2 * site.fraction_se,
                other.fraction_difference_low <= -0.3 <= other.fraction_difference_high,
                other.peak_force_difference_low <= -3 <= other.peak_force_difference_high,
            ]
        )
    assert (np.mean(covered, axis=0) >= 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / 60)).all()
    forces = [found.obstacles.query(f"pull.str[0] == '{k}'")["peak_force"] for k in "ba"]
    welch = stats.ttest_ind(*forces, equal_var=False).confidence_interval()
    assert other.peak_force_difference_low == pytest.approx(welch.low)
    assert replace(found, groups={}).comparison.empty


@pytest.mark.parametrize(("count", "total"), [(0, 5), (3, 20), (7, 7)])
def test_wilsons_interval_is_scipys(count, total):
    expected = stats.binomtest(count, total).proportion_ci(method="wilson")
    assert wilson_interval(count, total) == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_the_command_takes_folders_and_groups_and_names_a_bad_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder, obstacles in (("bare", None), ("bound", {300: 30})):
        (tmp_path / folder).mkdir()
        uz.write_pull(f"{folder}/a.csv", pull_of(SEQUENCE[:600], obstacles=obstacles, **FAST))
    (tmp_path / "bare/empty.csv").write_text("extension_nm,force_pN\n")
    words = "align --molecule lambda --region 5001-5600 --stiffness 0.3 --group =none bare"
    words = [*words.split(), "--group", "protein", "bound"]
    assert main([*words, "--table", "comparison", "-o", "groups.csv"]) == 0
    said = capsys.readouterr().err
    assert "bare/empty.csv: the file holds no rows" in said
    assert "in 1 of 2 pulls" in said
    assert "'=none" in (tmp_path / "groups.csv").read_text()
    table = uz.read_table("groups.csv")
    assert table[["group", "bound"]].to_numpy().tolist() == [["=none", 0], ["protein", 1]]
    assert table["record_base"][0] == pytest.approx(5300, abs=2)
    assert main([*words, "-o", "sites.bed"]) == 0
    assert uz.read_table("sites.bed")["end"].tolist() == [table["record_base"][0]]
