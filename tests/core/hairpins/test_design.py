import re

import holoviews as hv
import numpy as np
import pytest

import unzip_core as uz
from unzip_core.hairpins.design import _gap_to_other_fold
from unzip_core.hairpins.stem_search import StemSearch
from unzip_core.model.sequence import spell

BUFFER = uz.Conditions.in_buffer(energies="huguet", elasticity=uz.Elasticity.worm_like())


@pytest.fixture(scope="module")
def designs():
    return uz.design_hairpin(half_force=12, lifetime=0.05, conditions=BUFFER)


@pytest.mark.parametrize("conditions", [BUFFER, uz.Conditions()], ids=["huguet", "paper"])
def test_the_batch_predicts_what_folding_does(conditions):
    rng = np.random.default_rng(1)
    stems, loops = rng.integers(4, size=(8, 14)), rng.integers(3, 25, 8)
    forces, log_times, _ = StemSearch(conditions, rng).predict(stems, loops)
    for stem, loop, force, log_time in zip(stems, loops, forces, log_times, strict=True):
        found = uz.folding(uz.Hairpin(spell(stem), "T" * loop), conditions)
        assert (force, log_time) == pytest.approx(
            (found.half_force, np.log(found.half_lifetime)), abs=0.01
        )


def test_each_candidate_meets_the_target(designs):
    assert designs["sequence"].nunique() == 5
    for row in designs.itertuples():
        found = uz.folding(uz.Hairpin(row.sequence), BUFFER)
        assert (found.half_force, found.half_lifetime) == (row.half_force, row.lifetime)
        assert row.half_force == pytest.approx(12, abs=0.25)
        assert 1 / 1.3 < row.lifetime / 0.05 < 1.3
        assert row.sequence in str(designs)
    assert "pN rms" in designs._repr_html_()
    assert not designs.warnings
    assert {"half_force_pN", "lifetime_s"} <= set(designs.to_frame())


def test_a_stem_that_slips_has_another_fold(designs):
    slipping = _gap_to_other_fold(uz.Hairpin("AT" * 10, "TTTT"), BUFFER)
    assert slipping < 3 < designs["other_fold"].min()


@pytest.mark.slow
def test_the_seed_decides_and_the_figures_render(designs):
    assert uz.design_hairpin(12, 0.05, BUFFER).equals(designs)
    other = uz.design_hairpin(12, 0.05, candidates=2, seed=1)
    assert (len(other), len(other.warnings)) == (2, 1)
    for name in ("hairpin_landscape", "lifetimes", "structure"):
        assert hv.render(designs.plot(name=name), backend="matplotlib").axes


@pytest.mark.slow
def test_a_target_out_of_reach_is_refused_with_a_range_that_holds():
    with pytest.raises(ValueError, match="half forces from") as refusal:
        uz.design_hairpin(30, conditions=BUFFER)
    highest = float(re.search(r"to ([\d.]+) pN", str(refusal.value))[1])
    # No stem is stronger than GCGC….
    assert 17 < highest < uz.folding(uz.Hairpin("GC" * 20, "TTT"), BUFFER).half_force + 0.1
    with pytest.raises(ValueError, match=r"lifetimes from about 0\.00"):
        uz.design_hairpin(12, 1e-6, BUFFER)


@pytest.mark.slow
def test_a_target_between_two_loops_gets_the_nearest():
    found = uz.design_hairpin(6, 0.002, BUFFER)
    assert "come nearest" in found.warnings[0]
    assert found["half_force"][0] == pytest.approx(6, abs=0.5)
    assert found["lifetime"][0] == pytest.approx(0.002, rel=0.6)


@pytest.mark.slow
def test_the_structure_is_drawn_with_its_fork():
    text = "UUGCGAGUCGGAAACGACCGCA ..(((.((((....))))))). "
    found = uz.folding(uz.Hairpin(text, rna=True), BUFFER)
    for force, pairs in ((1, 0), (30, 7)):
        plot = found.plot("structure", force=force)
        layers = {layer.label: layer for layer in plot}
        rungs = {name: layers[name]["along"][:-1:3] for name in ("Open", "Closed")}
        assert [len(each) for each in rungs.values()] == [pairs, 7 - pairs]
        fork = layers["Fork"]["along"][0]
        assert (rungs["Open"] < fork).all()
        assert (rungs["Closed"] > fork).all()
        assert "".join(plot.values()[-1]["letter"]).startswith(found.hairpin.sequence)
        hv.render(plot, backend="bokeh")
