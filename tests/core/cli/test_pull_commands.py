import io
import re

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from unzip_core.cli import main

TWEEZERS = "--stiffness 0.3 --handles 2000"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    molecule = "lambda --region 5001-6500 --obstacle 700:30"
    main(f"simulate-pull {molecule} {TWEEZERS} --seed 1 -o pull.csv".split())

    def run_command(command, status=0, **options):
        assert main(command.split()) == status
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out), comment="#", **options) if out else None, err

    return run_command


def test_curve_is_the_librarys(run):
    table, _ = run(
        f"curve lambda --region 1-200 {TWEEZERS} --substitute 100a --stretch-modulus 500"
    )
    sequence = uz.lambda_phage()[:200]
    conditions = uz.Conditions(elasticity=uz.Elasticity(stretch_modulus=500))
    mutant = sequence[:99] + "A" + sequence[100:]
    np.testing.assert_allclose(
        table, uz.compare_curves(sequence, mutant, uz.Tweezers(0.3, 2000), conditions), atol=1e-5
    )


@pytest.mark.slow
def test_align_lists_the_obstacle_and_the_positions(run):
    table, said = run(f"align pull.csv lambda --region 5001-6500 {TWEEZERS}")
    assert table["base"].tolist() == pytest.approx([700], abs=4)
    assert "matches this sequence" in said
    table, _ = run(
        f"align pull.csv --molecule lambda --region 5001-6500 {TWEEZERS} --table positions"
    )
    assert np.median(abs(table["position"] - uz.read_pull("pull.csv").true_position)) < 2
    assert "does not match" in run(f"align pull.csv lambda --region 1-1500 {TWEEZERS}")[1]


@pytest.mark.slow
def test_locate_writes_csv_and_bed_and_fits_the_handles(run):
    table, said = run("locate pull.csv lambda --stiffness 0.3")
    assert table[["stretch", "strand"]].to_numpy().tolist() == [[1, "+"], [2, "+"]]
    assert [table["first"][0], table["last"][1]] == pytest.approx([5001, 6500], abs=25)
    assert "Obstacle" in said
    assert int(re.search(r"rise: (\d+)", said.replace(",", ""))[1]) == pytest.approx(2000, abs=10)
    bed, _ = run("locate pull.csv lambda --stiffness 0.3 --format bed", sep="\t", header=None)
    assert (bed[1] + 1).tolist() == table["first"].tolist()


def test_gc_says_what_it_resolves(run):
    table, said = run(f"gc pull.csv {TWEEZERS} --window 50")
    strong = np.isin(list(uz.lambda_phage()[5000:6500]), ["G", "C"])
    assert table["gc"].mean() == pytest.approx(strong[table["position"] - 1].mean(), abs=0.04)
    assert "not single ones" in said


def test_decode_points_a_ramp_to_the_other_commands(run):
    assert "align or locate" in run("decode pull.csv --force 16", status=1)[1]


def test_identify_pull_ranks_variants(run, tmp_path):
    bases = uz.lambda_phage()[5000:6500]
    (tmp_path / "variants.fa").write_text(
        f">changed\n{bases[:200]}AAAA{bases[204:]}\n>same\n{bases}\n"
    )
    table, said = run(f"identify-pull pull.csv --candidates variants.fa {TWEEZERS}")
    assert table["name"].tolist() == ["same", "changed"]
    assert "force scale" in said


def test_a_value_of_the_instrument_can_be_fixed(run):
    command = f"align pull.csv lambda --region 5001-6500 {TWEEZERS} --table fit"
    table, said = run(f"{command} --fix force-scale=1.01 --fix baseline=-0.1")
    assert table.loc[0, ["force_scale", "force_scale_se", "baseline"]].tolist() == [1.01, 0, -0.1]
    assert "force scale 1.01," in said
