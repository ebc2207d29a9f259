"""A hairpin as a molecule: its states, its curve, its walk and its alignment."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import softmax

import unzip_core as uz
from unzip_core.cli import main

STEM = "GAGTCAACGTACTGATCACGCTGGATCCTA"
HAIRPIN, TRAP = uz.Hairpin(STEM, "TTTT"), uz.Tweezers(0.1, 1000)
WORM = uz.Elasticity.worm_like()
BUFFER = uz.Conditions.in_buffer(energies="huguet", celsius=23, salt=0.2, elasticity=WORM)
KT = BUFFER.kT
# Its first step frees a bulge too.
FLAWED_RNA = uz.Hairpin(
    "AAGACGUCCAAGCUCGGGAAACCGAGUAAGGACGCA",
    structure="..(.(((((..((((((....))))))..)))))).",
    rna=True,
)


def _worm(force, persistence):
    return brentq(lambda z: 0.25 / (1 - z) ** 2 - 0.25 + z - force * persistence / KT, 0, 1 - 1e-9)


def _rod(force):
    return 2 / np.tanh(2 * force / KT) - KT / force


@given(st.text("ATCG", min_size=4, max_size=60), st.integers(3, 30))
def test_a_sequence_that_folds_back_gives_its_stem_and_loop(stem, size):
    hairpin = uz.Hairpin(sequence := stem + "T" * size + uz.reverse_complement(stem))
    assert (hairpin.stem, hairpin.loop, hairpin.sequence) == (stem, "T" * size, sequence)
    assert uz.Hairpin(sequence.lower()) == hairpin == uz.Hairpin(**vars(hairpin))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([STEM + "TTTT" + STEM], "do not pair"),
        ([STEM, "TT"], "a loop needs 3"),
        ([STEM, "TTXT"], "in the loop, base 3"),
    ],
)
def test_what_is_no_hairpin_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        uz.Hairpin(*arguments)


def test_the_landscape_is_the_sum_of_its_terms():
    found, force = uz.folding(HAIRPIN, BUFFER), 12.0
    at_rest = BUFFER.bond_energies(STEM).sum() - 3.5 / (1.987204e-3 * 310.15)
    work = quad(lambda f: 64 * 0.59 * _worm(f, 1.35) - _rod(f), 1e-6, force)[0] / KT
    assert (found.free_energy, found.landscape(force)[-1]) == pytest.approx(
        (at_rest, at_rest - work)
    )
    assert found.open_fraction(found.half_force) == pytest.approx(0.5)
    # Woodside et al. measured 14.4 pN for this stem.
    assert found.half_force == pytest.approx(14.4, abs=1.3)
    with pytest.raises(ValueError, match="unfolded even without force"):
        uz.folding(uz.Hairpin("ATA", "T" * 20))


@pytest.mark.parametrize(
    "hairpin", [uz.Hairpin(STEM[:12], "TTT"), uz.Hairpin(STEM[:12], "T" * 20), FLAWED_RNA], ids=str
)
def test_the_force_curve_is_a_plain_sum_over_the_states(hairpin):
    found, curve = uz.folding(hairpin, BUFFER), uz.force_curve(hairpin, TRAP, BUFFER)

    def length(force, state):
        own = 0.59 * hairpin.nucleotides[state] * _worm(force, 1.35) + _rod(force) * (state < 12)
        return own + 338 * (_worm(force, 42) + force / 1200) + force / 0.1

    def pulled(distance, state):
        force = brentq(lambda f: length(f, state) - distance, 0.1, 100)
        return force, (force * distance - quad(length, 1e-6, force, (state,))[0]) / KT

    row = np.abs(curve.position - 6).argmin()
    forces, elastic = np.transpose([pulled(curve.distance[row], n) for n in range(13)])
    chances = softmax(-elastic - found.landscape(0))
    assert curve.force[row] == pytest.approx(chances @ forces, abs=0.01)
    assert curve.position[row] == pytest.approx(chances @ np.arange(13), abs=0.1)
    assert curve.position[-1] == pytest.approx(12, abs=0.01)


@pytest.mark.parametrize(
    "hairpin",
    [uz.Hairpin(STEM[:8], "TTTT"), uz.Hairpin("GAGTCATACGTTTTCGTGACTC ((((((..((....))))))))")],
    ids=["perfect", "bulge"],
)
def test_a_slow_walk_follows_the_curve(hairpin):
    pull = uz.simulate_pull(hairpin, TRAP, BUFFER, velocity=20, dt=0.5, seed=1)
    curve = uz.force_curve(hairpin, TRAP, BUFFER, pull.extension + pull.force / 0.1)
    assert np.abs(pull.true_position - curve.position).max() < 0.5
    assert np.ptp(curve.position) > 7


@pytest.mark.parametrize("velocity", [50, 1000])
def test_a_hairpin_is_fitted_and_another_is_told_from_it(velocity):
    pull = uz.simulate_pull(HAIRPIN, TRAP, BUFFER, velocity, 0.1 / velocity, 1, rezip=True)
    pull = replace(pull, extension=1.02 * pull.extension + 20, force=0.97 * pull.force)
    found = uz.align(pull, HAIRPIN, TRAP, BUFFER)
    assert (found.matched, len(found.obstacles)) == (True, 0)
    assert np.mean(np.abs(found.position - pull.true_position)) < 1.5
    for other in (STEM[:18], STEM + STEM[:15], "GC" * 15):
        wrong = uz.align(pull, uz.Hairpin(other, "TTTT"), TRAP, BUFFER)
        assert "does not agree with this hairpin" in wrong.verdict
        assert not wrong.matched
        assert len(wrong.fit)


@pytest.mark.parametrize("velocity", [100, 3000])
def test_rna_with_flaws_is_fitted_and_told_from_its_dna(velocity):
    p5ab = uz.Hairpin(
        "CCGUUCAGUACCAAGUCUCAGGGGAAACUUUGAGAUGGGGUGCUGACGG",
        structure="((((.(((((((..(((((((((....)))))))))..)))))))))))",
        rna=True,
    )
    pull = uz.simulate_pull(p5ab, TRAP, BUFFER, velocity, 0.1 / velocity, 1)
    found = uz.align(pull, p5ab, TRAP, BUFFER)
    assert (found.matched, len(found.obstacles)) == (True, 0)
    assert np.nanmean(np.abs(found.position - pull.true_position)) < 1
    as_dna = uz.align(pull, uz.Hairpin(**vars(p5ab) | {"rna": False}), TRAP, BUFFER)
    assert not as_dna.matched or len(as_dna.obstacles)


def test_a_fast_pull_goes_on_until_a_strong_core_is_open():
    core = uz.Hairpin("AUAUUAUAAUAUCUGCCGGCGCCGAAAGGCGCCGGCUUAUAUUAUAAUAU", rna=True, structure=(
        "((((((((((((..(((((((((....)))))))))..))))))))))))"
    ))  # fmt: skip
    ends = [uz.simulate_pull(core, TRAP, BUFFER, 1000, seed=k).true_position[-1] for k in range(8)]
    assert ends == pytest.approx([21] * 8)


def test_obstacles_on_a_hairpin_give_a_site():
    hairpin = uz.Hairpin(uz.lambda_phage()[700:780], "TTTT")
    held = [{35: 26}, {35: 29}, None]
    pulls = [
        uz.simulate_pull(hairpin, TRAP, BUFFER, 200, seed=k, obstacles=each)
        for k, each in enumerate(held)
    ]
    (site,) = uz.align_all(pulls, hairpin, TRAP, BUFFER).sites.itertuples()
    assert (site.bound, site.reached, site.released) == (2, 3, 2)
    assert (site.base, site.peak_force) == (pytest.approx(35, abs=2), pytest.approx(27.5, abs=1))


def test_the_commands_take_a_hairpin(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    given = f"--hairpin {STEM}:TTTT --worm-like --energies huguet --celsius 23 --salt 0.2"
    assert main(f"fold {given} --force 12 -o states.csv".split()) == 0
    expected = uz.folding(HAIRPIN, BUFFER).landscape(12)
    np.testing.assert_allclose(uz.read_table("states.csv")["energy_kT"], expected, atol=1e-5)
    given += " --stiffness 0.1 --handles 1000"
    for words in ("curve", "simulate-pull --seed 1 -o pull.csv", "align pull.csv"):
        assert main(f"{words} {given}".split()) == 0
    assert "agrees with this hairpin" in capsys.readouterr().err
