import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import unzip_core as uz
from unzip_core.blockages.sites import oligo_sites

HAIRPINS = {name: uz.random_sequence(900, seed=seed) for seed, name in enumerate("abcd")}


def bead(bases, seed=1, **options):
    return uz.simulate_cycles(bases, "CTGT", seed=seed, **{"cycles": 60} | options)


def test_each_bead_gets_its_hairpin_and_its_scale():
    scales = dict(zip(HAIRPINS, (0.78, 0.85, 0.92, 1.0), strict=True))
    beads = {name: bead(HAIRPINS[name], nm_per_pair=s, strays=1) for name, s in scales.items()}
    beads["stranger"] = bead(uz.random_sequence(900, seed=99))
    beads["bare"] = bead(HAIRPINS["a"], binding_rate=0, strays=0)
    beads["stuck"] = uz.Cycles(np.ones((5, 100)), 0.03)
    steps = []
    table = uz.identify_beads(beads, HAIRPINS, "ctgt", progress=steps.append)
    assert isinstance(table, pd.DataFrame)
    assert table["bead"].tolist() == list(beads)
    assert table["match"].tolist() == [True] * 4 + [False] * 3
    assert table["name"][:4].tolist() == list(HAIRPINS)
    assert table["name"][4:].isna().all()
    assert table["nm_per_pair"][:4].tolist() == pytest.approx([*scales.values()], abs=0.002)
    notes = table["note"][4:]
    assert all(map(str.__contains__, notes, ("none of these", "no peaks", "stuck")))
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert pickle.loads(pickle.dumps(table)).blockages["a"].used == 60


def test_a_variant_shows_as_a_missing_site_and_an_extra_peak():
    bases = HAIRPINS["a"]
    sites = oligo_sites(bases, "CTGT")
    gaps = np.diff(sites)
    lost, gained = sites[gaps.argmax()], sites[gaps.argmax()] + gaps.max() // 2
    variant = bases[: lost - 4] + "AAAA" + bases[lost : gained - 4] + "CTGT" + bases[gained:]
    table = uz.identify_beads(bead(variant), HAIRPINS, "CTGT")
    odd = table.sites.query("status in ('missing', 'extra')")
    assert odd[["status", "base"]].to_numpy().tolist() == [["missing", lost], ["extra", gained]]
    assert f"Missing sites, at base {lost}." in str(table)


def test_twins_share_the_probability():
    table = uz.identify_beads(bead(HAIRPINS["a"]), dict.fromkeys("xy", HAIRPINS["a"]), "CTGT")
    assert table["probability"][0] == pytest.approx(0.5, abs=0.01)
    assert (table["match"][0], table["note"][0]) == (False, "x, or y")


def test_one_strand_and_several_oligos():
    oligos = ["CTGT", "GGAT"]
    cycles = uz.simulate_cycles(HAIRPINS["c"], oligos, both_strands=False, seed=1)
    row = uz.identify_beads(cycles, HAIRPINS, "CTGT, GGAT", both_strands=False).iloc[0]
    assert (row["name"], row["match"], row["missing"], row["extra"]) == ("c", True, 0, 0)


@pytest.mark.slow
def test_the_odds_are_honest():
    """Half of the beads hold a candidate, as the prior says, and the data are poor."""
    hairpins = [uz.random_sequence(500, seed=100 + k) for k in range(160)]
    known = {str(k): bases for k, bases in enumerate(hairpins[:80])}
    said, right = [], []
    for first in range(0, 80, 4):
        own = dict(itertools.islice(known.items(), first, first + 4))
        numbers = [*range(first, first + 4), *range(first + 80, first + 84)]
        beads = {
            str(k): bead(hairpins[k], k, cycles=30, hold=4, missed=0.15, strays=1) for k in numbers
        }
        table = uz.identify_beads(beads, own, "CTGT").dropna(subset="name")
        said += [*table["probability"]]
        right += [*(table["name"] == table["bead"])]
    said, right = np.array(said), np.array(right)
    assert len(said) > 30
    assert (~right).sum() <= (1 - said).sum() + 2 * np.sqrt((said * (1 - said)).sum())


def test_bad_candidates_are_named():
    cycles = bead(HAIRPINS["a"])
    table = uz.identify_beads(cycles, HAIRPINS | {"n": "ACGN", "blank": "A" * 900}, "CTGT")
    assert table["name"][0] == "a"
    assert table.warnings[0].startswith("n is left out: base 4")
    assert table.warnings[1] == "blank has no site for the oligo"
    with pytest.raises(TypeError, match="names to bases"):
        uz.identify_beads(cycles, HAIRPINS["a"], "CTGT")
    with pytest.raises(ValueError, match="letters A, T, C and G"):
        uz.identify_beads(cycles, HAIRPINS, "CTXT")
    with pytest.raises(ValueError, match="ten minutes"):
        uz.identify_beads(dict.fromkeys(range(500), cycles), {"λ": uz.lambda_phage()}, "CTGT")
