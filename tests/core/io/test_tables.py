import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO

import unzip_core as uz
from tests.reference import LAMBDA
from unzip_core.io import saving, writers

PAPER = uz.PAPER_ENERGIES
TEN = ["AA", "AC", "AG", "AT", "CA", "CC", "CG", "GA", "GC", "TA"]
KCAL = 0.5925


def test_santalucia_gives_the_papers_table():
    model = uz.model_in_buffer(17.4, energies="santalucia", celsius=25, salt=0.15)
    np.testing.assert_allclose(model.energies, PAPER, atol=0.04)


def test_huguet_gives_the_published_free_energies():
    table = uz.model_in_buffer(17.4, energies="huguet", celsius=24.85, salt=1).energies
    published = [1.23, 1.49, 1.36, 1.17, 1.66, 1.93, 2.37, 1.47, 2.36, 0.84]
    assert [table[step] * KCAL for step in TEN] == pytest.approx(published, abs=0.015)
    assert table["TG"] == table["CA"]
    diluted = uz.model_in_buffer(17.4, energies="huguet", celsius=24.85, salt=0.1).energies
    assert (table["AA"] - diluted["AA"]) * KCAL == pytest.approx(0.145 * np.log(10), rel=1e-3)


def test_temperature_reaches_the_elasticity():
    assert uz.model_in_buffer(17.4) == uz.Model(17.4) == uz.model_in_buffer(17.4, celsius=23.8)
    with pytest.warns(UserWarning, match="does not follow the temperature"):
        warm = uz.model_in_buffer(17.4, celsius=37)
    assert warm.stretching_energy < uz.Model(17.4).stretching_energy
    with pytest.raises(ValueError, match="melts"):
        uz.model_in_buffer(17.4, energies="huguet", celsius=95, salt=0.001)
    with pytest.raises(ValueError, match="does not follow the salt"):
        uz.model_in_buffer(17.4, salt=1)


@pytest.mark.parametrize(
    "text",
    [
        "step,energy\n" + "".join(f"{step},{PAPER[step]}\n" for step in TEN),
        "".join(
            f"{step.lower()}/xx  {PAPER[step]}\r\n".replace("xx", uz.reverse_complement(step))
            for step in TEN
        ),
        "energy,step\n" + "".join(f"{PAPER[step]},{step}\n" for step in TEN),
        "My table\nStep;ΔH (kcal/mol);ΔG (kcal/mol)\n"
        + "".join(f"{s};-7;−{PAPER[s] * KCAL:.5f}\n".replace(".", ",") for s in TEN),
        "\tA\tC\tG\tT\n"
        + "".join(a + "".join(f"\t{PAPER[a + b]}" for b in "ACGT") + "\n" for a in "GATC"),
    ],
    ids=["list", "pairs", "swapped", "kcal", "matrix"],
)
def test_energy_files(text):
    np.testing.assert_allclose(uz.read_energies(text.encode("utf-16")), PAPER, atol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AA,1\nAT,2\n", "lacks the steps AC"),
        ("".join(f"{step},-1\n" for step in TEN), "have no unit"),
        ("".join(f"{step},1\n" for step in TEN) + "AA,2\n", "AA is given twice"),
        ("".join(f"{step},one\n" for step in TEN), "not a number"),
        ("".join(f"{step},1,2\n" for step in TEN), "name exactly one column"),
        ("1 2 3 4\n" * 4, "4 × 4 table"),
    ],
)
def test_bad_energy_files(text, message):
    with pytest.raises(ValueError, match=message):
        uz.read_energies(text.encode())


def test_a_saved_model_comes_back_whole(tmp_path):
    model = uz.model_in_buffer(
        15,
        energies="huguet",
        celsius=30,
        attempt_rate=1e6,
        elasticity=uz.Elasticity(kuhn_length=1.4),
    )
    uz.write_model(tmp_path / "m.csv", model)
    assert uz.read_model(tmp_path / "m.csv", force=15) == model


def test_reads_open_in_other_programs(tmp_path):
    model = uz.Model(17.4)
    read = uz.decode(uz.sample_dwells(LAMBDA[:150], model, repeats=20, seed=1), model)
    for kind in ("fasta", "fastq", "csv"):
        uz.write_decoding(tmp_path / f"r.{kind}", read, name="my\nread")
    fasta, fastq = (SeqIO.read(tmp_path / f"r.{kind}", kind) for kind in ("fasta", "fastq"))
    assert (fasta.id, fasta.seq, fastq.seq) == ("my_read", read.sequence, read.sequence)
    assert "format 1 | force_pN: 17.4" in fasta.description
    errors = 10 ** (-np.array(fastq.letter_annotations["phred_quality"]) / 10)
    np.testing.assert_allclose(errors, 1 - read.confidence, rtol=0.13, atol=1e-6)
    assert pd.read_csv(tmp_path / "r.csv", comment="#")["p_A"].tolist() == pytest.approx(
        read.probabilities[:, 0]
    )


def test_text_never_becomes_a_formula():
    table = pd.DataFrame({"name": ["=1+1", "a;@b", "plain"], "value": [-1.5, 2, 3]})
    lines = writers.table_text("test", table, {"file": "x,=cmd"}).splitlines()
    assert lines[1:] == ["# file: x =cmd", "name,value", "'=1+1,-1.5", "a;'@b,2.0", "plain,3.0"]


def test_saving_is_atomic_and_overwrites_nothing_unasked(tmp_path):
    def failing():
        yield "half"
        raise RuntimeError

    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(FileExistsError):
        saving.save(path, ["new"], overwrite=False)
    with pytest.raises(RuntimeError):
        saving.save(path, failing(), overwrite=True)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]
