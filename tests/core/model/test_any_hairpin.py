"""Hairpins of RNA, with flaws and tails, however they are written."""

import gzip
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import RNA
from scipy.special import softmax

import unzip_core as uz
from unzip_core._notices import collected
from unzip_core.model import vienna

STEM = "GCATCGTAGGCTAACGTC"
PLAIN = uz.Hairpin(STEM, "TTTT")
WHOLE, BRACKETS = PLAIN.sequence, PLAIN.structure
TRIPLETS = " ".join(WHOLE[k : k + 3] for k in range(0, len(WHOLE), 3))
# Pair 16 of 18 is G·G.
NEAR_LOOP = WHOLE[:24] + "G" + WHOLE[25:]
P5AB = "CCGUUCAGUACCAAGUCUCAGGGGAAACUUUGAGAUGGGGUGCUGACGG"


def buffer(salt=0.15, celsius=25, table="huguet"):
    strands = uz.Elasticity.worm_like()
    return uz.Conditions.in_buffer(energies=table, celsius=celsius, salt=salt, elasticity=strands)


def taken(*arguments, make=uz.Hairpin, **keywords):
    with collected() as notices:
        return make(*arguments, **keywords), " | ".join(notices)


def flawed(rng, rna):
    """A random stem with a mismatch, a bulge and tails."""
    stem = uz.random_sequence(24, gc_content=0.6, seed=int(rng.integers(1000)))
    back = list(uz.reverse_complement(stem))
    back[7] = stem[-8]
    back[15] += "A" * rng.integers(1, 4)
    tails = ["T" * rng.integers(4) for _ in range(2)]
    return taken(tails[0] + stem + "GAAA" + "".join(back) + tails[1], rna=rna)[0]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (f"\ufeff>hp (T4) 5'\r\n{WHOLE[:20].lower()}\r\n{WHOLE[20:]}\r\n", ""),
        (f">hp\n{WHOLE}\n{BRACKETS} (-24.10)\n", ""),
        (f"{WHOLE} {BRACKETS} ( -9.80)", ""),
        (f"{WHOLE[:30]}\n{WHOLE[30:]}\n{BRACKETS[:30]}\n{BRACKETS[30:]} -24.1 kcal/mol", ""),
        (f"{WHOLE}\n{BRACKETS} (-24.1)\n{BRACKETS} [-25.0]\n frequency 0.7", "what follows"),
        (f"5′-{TRIPLETS.replace(' ', '-')}-3′", ""),
        (f"5'-/5Biosg/ {TRIPLETS} /3Dig_N/-3'", "'/5Biosg/', '/3Dig_N/'"),
        (f"5'-Biotin-{WHOLE}-Cy3-3'", "'Biotin', 'Cy3'"),
        (f"[BIO]G*C*{WHOLE[2:]}(6-FAM)", "'[BIO]', '(6-FAM)', '*'"),
        (f"/5Biosg//iSp18/{WHOLE}", "'/iSp18/'"),
        (f"{WHOLE[:19]}/iBiodT/{WHOLE[20:]}", "taken as a plain T"),
    ],
)
def test_every_way_to_write_it_gives_the_plain_hairpin(text, notice):
    for hairpin, notices in (taken(text), taken(text.encode(), make=uz.read_hairpin)):
        assert hairpin == PLAIN
        assert notice in notices
        assert bool(notices) == bool(notice)


def test_files_give_one_record_or_a_stem():
    both = f">a\nGAGTCTTTTGACTC\n>b\n{WHOLE}\n{BRACKETS}\n".encode()
    assert uz.read_hairpin(gzip.compress(both), record="b") == PLAIN
    assert uz.read_hairpin(f">stem\n{STEM}".encode("utf-16"), "TTTT") == PLAIN
    assert uz.read_hairpin(f"LOCUS hp 40 bp\nORIGIN\n 1 {WHOLE}\n//\n".encode()) == PLAIN
    with pytest.raises(ValueError, match="2 records"):
        uz.read_hairpin(both)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("GGGAGCGAAAGCAGCGAAAGCACCC (((.((....)).((....)).)))", "a junction, with 2 loops"),
        ("GCGAAAGCAGCGAAAGC ((....)).((....))", "side by side"),
        ("GGGAAGCGAACCCAACGC (((..[[[..)))..]]]", "pseudoknot"),
        ("GGGAAGCGAACCCAACGC (((..AAA..)))..aaa", "pseudoknot"),
        ("GGACUCA" + "GCGCAGGAAACUGCGC" + "A" + "CCGUGCUUCGGCACGG" + "AGAGUCC", "junction"),
        ("GGCGCAGUGGGCUAGCGCCACUCAAAAGGCCCAU", "pseudoknot"),
        (f"{WHOLE} {BRACKETS[1:]}", "39 signs, and the sequence 40"),
        (f"{WHOLE} {BRACKETS[:-1]}.", "sign 1 of the structure is never closed"),
        (f"{WHOLE} {'.' * 40}", "a stem needs 2"),
        (f"{'A' * 40} {BRACKETS}", "not of this sequence"),
        (f">a\n{WHOLE}\n>b\n{WHOLE}", "2 records"),
        (f"3'-{WHOLE}-5'", "3′ end"),
        (f"{STEM}/iSp18/{WHOLE[22:]}", "no energies for '/iSp18/'"),
        (f"rGrC{WHOLE[2:]}", "hybrids"),
        (f"+G{WHOLE[1:]}", "modified sugar"),
        (f"{STEM}&{WHOLE[22:]}", "two strands"),
        (f"{STEM}NNNN{WHOLE[22:]}", "base 19 is 'N'"),
        (STEM, "do not pair"),
        ("", "no bases"),
        (uz.lambda_phage()[:1001], "up to 1,000 bases"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_single_stem_is_refused_by_name(text, words):
    with pytest.raises(ValueError, match=words):
        taken(text)


def test_a_mismatch_near_the_loop_is_shown_and_changes_only_its_own_steps():
    hairpin, notice = taken(NEAR_LOOP)
    assert hairpin.structure == "(" * 15 + ".((....))." + ")" * 15
    assert "a mismatch after pair 15" in notice
    found, plain = uz.folding(hairpin, buffer()), uz.folding(PLAIN, buffer())
    assert hairpin.structure in str(found)
    steps, plain_steps = np.diff(found.landscape(12)), np.diff(plain.landscape(12))
    assert np.delete(steps, 14) == pytest.approx(np.delete(plain_steps, [14, 15]))
    assert steps[14] < plain_steps[14:16].sum() - 3


def test_tails_change_nothing():
    hairpin, notice = taken(f"TTTTT{WHOLE}TTT")
    assert "a 5′ tail of 5, a 3′ tail of 3" in notice
    assert (hairpin.stem, hairpin.loop, len(hairpin.sequence)) == (STEM, "TTTT", 48)
    assert uz.folding(hairpin).table(13).equals(uz.folding(PLAIN).table(13))


@pytest.mark.parametrize("whole", [WHOLE, NEAR_LOOP, f"TT{WHOLE}", P5AB, "GAGTCTTTTGACTC"])
def test_a_whole_hairpin_given_as_the_stem_is_not_doubled(whole):
    hairpin, notice = taken(whole, "TTTT")
    assert hairpin == taken(whole)[0]
    assert "the stem is a whole hairpin" in notice


def test_an_ordinary_stem_is_not_taken_for_a_whole_hairpin():
    stems = [uz.random_sequence(8 + k % 40, gc_content=k % 5 / 4, seed=k) for k in range(300)]
    for stem in [*stems, "GC" * 15, "AT" * 10]:
        assert vars(uz.Hairpin(stem, "TTTT")) == {"stem": stem, "loop": "TTTT"}


def test_pairs_without_energies_are_taken_as_mismatches():
    hairpin, notice = taken(NEAR_LOOP, structure=BRACKETS)
    assert hairpin == taken(NEAR_LOOP)[0]
    assert "G16·G25" in notice


def test_its_values_make_it_again_without_a_notice():
    rng = np.random.default_rng(1)
    hairpins = [flawed(rng, rna) for rna in (False, True) * 5]
    hairpins += [taken("rGrCrGrCrGrArArArGrCrGrC")[0], taken("GACUG", "TTTT")[0]]
    hairpins.append(taken(WHOLE + "TTTT" + uz.reverse_complement(WHOLE))[0])
    assert [each.rna for each in hairpins[-3:]] == [True, True, False]
    for hairpin in hairpins:
        copies = uz.Hairpin(**vars(hairpin)), eval(f"uz.{hairpin}")
        assert {*copies, pickle.loads(pickle.dumps(hairpin))} == {hairpin}
        assert {type(value) for value in vars(hairpin).values()} <= {str, bool}
    with pytest.raises(AttributeError, match="frozen"):
        PLAIN.stem = "GC"


@pytest.mark.parametrize("seed", range(5))
def test_each_state_of_rna_has_the_energy_of_its_structure(seed):
    hairpin = flawed(np.random.default_rng(seed), rna=True)
    peer = RNA.fold_compound(hairpin.sequence, RNA.md(temperature=30, dangles=0))
    structure, expected, freed = hairpin.structure, [], []
    for _ in range(len(hairpin.stem) + 1):
        freed.append(len(hairpin.structure.strip(".")) - len(structure.strip(".")))
        expected.append(peer.eval_structure(structure) + 0.057 * math.log(0.3) * freed[-1])
        structure = structure.replace("(", ".", 1)[::-1].replace(")", ".", 1)[::-1]
    expected = (np.array(expected) - expected[0]) / (1.987204e-3 * 303.15)
    assert hairpin.nucleotides.tolist() == freed
    for table in ("huguet", "santalucia"):
        found = uz.folding(hairpin, buffer(0.3, 30, table))
        assert found.landscape(0) == pytest.approx(expected, abs=0.05)


def test_p5ab_is_as_measured():
    """Wen et al., Biophys. J. 92, 2996 (2007), in 250 mM NaCl."""
    hairpin, notice = taken(P5AB)
    found = uz.folding(hairpin, buffer(0.25))
    assert "RNA's energies" in notice
    assert found.half_force == pytest.approx(14.5, abs=1.3)
    assert found.extension_change == pytest.approx(20.4, abs=2.5)
    assert "0.25 mol/l" in found._repr_html_()
    assert not found.warnings
    assert "states no salt" in str(uz.folding(hairpin))


def test_a_stem_with_an_intermediate_says_so_and_hops_as_its_landscape_weighs():
    hairpin = uz.Hairpin("GACTGACCTTTGCGTAGTTTTCTACGCTTTGGTCAGTC", structure=(
        "((((((((...((((((....))))))...))))))))"
    ))  # fmt: skip
    found = uz.folding(hairpin, buffer())
    assert "third state" in found.warnings[0]
    model = uz.Model(found.half_force, **vars(buffer()))
    trace = uz.simulate(hairpin, model, dt=10 * found.half_lifetime, seed=1)
    states = found.to_frame()
    seen = np.searchsorted(states["extension_nm"], trace.runs[0] * model.extension_per_base - 1e-6)
    shares = np.bincount(seen, minlength=len(states)) / len(seen)
    assert shares == pytest.approx(softmax(-states["energy_kT"]), abs=0.01)


def test_dna_and_rna_keep_their_tables_across_threads_and_leave_the_users_alone():
    def energy(job):
        return vienna.best_fold(WHOLE, *job)

    jobs, own = [(rna, 21.0 + k) for k in range(2) for rna in (True, False)], RNA.fold(WHOLE)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(energy, jobs))
    assert RNA.fold(WHOLE) == own
    vienna._parameters.cache_clear()
    assert together == list(map(energy, jobs))
    assert together[0][1] < together[1][1] - 5


def test_perfect_dna_needs_no_viennarna(monkeypatch):
    monkeypatch.setitem(sys.modules, "RNA", None)
    for text in (WHOLE, f"{WHOLE} {BRACKETS}", f"/5Biosg/{WHOLE}"):
        assert uz.folding(taken(text)[0], buffer(0.123)).half_force > 10
    assert "not installed" in taken(NEAR_LOOP)[1]
    for refused in (
        lambda: taken(P5AB),
        lambda: taken(f"TT{WHOLE}T"),
        lambda: uz.folding(taken(NEAR_LOOP, structure=BRACKETS)[0], buffer(0.123)),
        lambda: uz.design_hairpin(12),
    ):
        with pytest.raises(ValueError, match=r"needs ViennaRNA.*dna-unzip\[rna\]"):
            refused()
