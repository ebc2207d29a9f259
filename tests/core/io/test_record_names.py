"""Records as labs' programs save them, from the file to the first column of a BED file."""

import bz2
import gzip
import hashlib
import io
import struct
import tracemalloc

import pandas as pd
import pytest

import unzip_core as uz
from tests.core.io.test_sequences import BASES, snapgene, written
from unzip_core.cli import main
from unzip_core.pulling.search.genome import listed_records

GFF = (
    "##gff-version 3\n"
    "ring\t.\tregion\t1\t130\t.\t+\t.\tID=ring;Is_circular=true\n"
    "ring\t.\tgene\t5\t40\t.\t+\t.\tID=g1;Name=abcD;gene=abcD\n"
    "ring\t.\tCDS\t5\t40\t.\t+\t0\tID=c1;Name=WP_1;gene=abcD\n"
    "ring\t.\trep_origin\t120\t140\t.\t-\t.\tName=ori%3B weak\n"
    "rod\t.\tCDS\t2\t4\t.\t+\t0\t.\n"
)


def genbank(locus, header="ACCESSION   .\nVERSION     .\n", bases=BASES):
    lines = "".join(f"{k + 1:9} {bases[k : k + 60].lower()}\n" for k in range(0, len(bases), 60))
    features = "FEATURES             Location/Qualifiers\n     promoter        3..9\n"
    return f"LOCUS       {locus}\n{header}{features}ORIGIN\n{lines}//\n".encode()


def names(content, **options):
    return [record.name for record in uz.read_records(content, **options)]


@pytest.mark.parametrize("mark", ["##FASTA\n", ""])
def test_gff3_gives_sequences_and_features(mark):
    text = f"{GFF}{mark}>ring\n{BASES}\n>rod\nGATTACA\n".replace("\n", " \r\n")
    ring, rod = uz.read_records(gzip.compress(text.encode()))
    assert (ring, rod) == (uz.Record("ring", BASES, True), uz.Record("rod", "GATTACA"))
    assert ring.features == (("abcD", 5, 40), ("ori; weak", 120, 130), ("ori; weak", 1, 10))
    assert rod.features == (("CDS", 2, 4),)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("pMine                    130 bp    DNA     circular SYN 01-JAN-2025", "pMine"),
        ("NODE_1_length_130_cov_12.345130 bp   DNA circular", "NODE_1_length_130_cov_12.345"),
        ("pMine\xa0130\xa0bp DNA circular", "pMine"),
        ("p" * 70 + " 130 bp ds-DNA circular 01-JAN-2025", "p" * 70),
        ("my plasmid v2 130 bp DNA circular UNK 01-JAN-2025", "my_plasmid_v2"),
        ("Exported File            130 bp ds-DNA     circular SYN 01-JAN-2025", "saved"),
    ],
)
@pytest.mark.parametrize("header", ["", "ACCESSION   .\nVERSION     .\n", "ACCESSION   unknown\n"])
def test_locus_lines(line, name, header):
    (record,) = uz.read_records(genbank(line, header), file_name="saved.gb.gz")
    assert record == uz.Record(name, BASES, True)
    assert record.features == (("promoter", 3, 9),)


def test_a_length_that_disagrees_is_told():
    with pytest.warns(UserWarning, match="holds 130 bases, and its first line says 190"):
        uz.read_records(genbank("pMine 190 bp DNA"))


def test_a_record_without_a_name_takes_the_files(tmp_path):
    notes = b"<Notes><Comments>Made in May</Comments><CustomMapLabel>pX</CustomMapLabel></Notes>"
    labelled = snapgene() + struct.pack(">BI", 6, len(notes)) + notes
    embl = written("embl").replace(b"mine", b"XXX")
    path = tmp_path / "my clone.v2.seq"
    for content, former in [
        (snapgene(), "<unknown id>"),
        (labelled, "Made"),
        (embl, "XXX"),
        (BASES.encode(), ""),
    ]:
        path.write_bytes(content)
        assert names(path) == names(str(path)) == ["my_clone.v2"]
        for name in (former, "my clone.v2", "my_clone.v2"):
            assert uz.read_sequence(path, record=name) == BASES
    assert names(labelled) + names(snapgene()) == ["pX", ""]


def test_accessions_and_locus_names_both_pick():
    content = genbank("pA 130 bp") + genbank("pB 4 bp", "VERSION     X1.2\n", "GATC")
    assert names(content) == ["pA", "X1.2"]
    picked = [uz.read_sequence(content, record=name) for name in ("pA", ".", "pB", "X1.2")]
    assert picked == [BASES, BASES, "GATC", "GATC"]


def test_names_are_told_apart():
    assert names(b">clone 1\nAC\n>clone 2\nGT\n") == ["clone_1", "clone_2"]
    assert names(b">unknown\nAC\n><unknown id>\nGT\n", file_name="x.fa") == ["unknown", "x"]
    twice = b">a\nAC\n>a\nGT\n>a(2)\nTT\n"
    assert names(twice) == ["a", "a(3)", "a(2)"]
    with pytest.raises(ValueError, match="no single record is named 'a'"):
        uz.read_sequence(twice, record="a")
    with pytest.raises(ValueError, match=r"x_left, x+_right"):
        uz.read_sequence(f">{'x' * 70}_left\nAC\n>{'x' * 70}_right\nGT\n".encode())


def test_an_empty_record_is_skipped_and_keeps_its_number():
    content = b">gap\n\n>good\nGATTACA\n>last"
    assert uz.read_sequence(content, record=1) == "GATTACA"
    with pytest.warns(UserWarning, match="2 records hold no sequence, and are skipped: gap, last"):
        assert uz.read_sequence(content) == "GATTACA"
    with pytest.warns(UserWarning, match="skipped"):
        assert listed_records(uz.read_records(content)) == [uz.Record("good", "GATTACA")]
    with pytest.raises(ValueError, match="gap holds no sequence"):
        uz.read_sequence(content, record=0)


def test_the_command_skips_it_and_writes_the_name_into_bed(tmp_path, capsys):
    bases, pull, genome = uz.lambda_phage()[5000:5500], tmp_path / "pull.csv", tmp_path / "all.gb"
    uz.write_pull(pull, uz.simulate_pull(bases, uz.Tweezers(0.3, handles=2000), seed=1))
    genome.write_bytes(genbank("gap 0 bp", bases="") + genbank("p Mine 500 bp", bases=bases))
    options = ["--stiffness", "0.3", "--handles", "2000", "--format", "bed"]
    assert main(["locate", str(pull), str(genome), *options]) == 0
    printed = capsys.readouterr()
    assert "the record gap holds no sequence, and is skipped" in printed.err
    assert list(uz.read_table(printed.out.encode())["record"]) == ["p_Mine"]


@pytest.mark.parametrize(
    ("records", "in_bed"),
    [
        (["007", "1"], ["007", "1"]),
        (["-80_stock", "gi|1|a,b#2"], ["-80_stock", "gi|1|a,b#2"]),
        (["a b", "a_b", "=1+1", "-1+f(2)"], ["a_b_", "a_b", "_1+1", "_1+f(2)"]),
    ],
)
def test_bed_keeps_a_name_or_says_what_became_of_it(records, in_bed):
    table = pd.DataFrame({"record": records, "strand": "+", "base": 5, "fraction": 1.0})
    table = table.assign(match=True, first=1, last=9, correlation=0.9, stretch=1)
    for write in (uz.write_places, uz.write_sites):
        write(bed := io.StringIO(), table, format="bed")
        write(csv := io.StringIO(), table)
        read = uz.read_table(bed.getvalue().encode())
        assert list(read["record"]) == in_bed
        changed = [f"{a} as {b}" for a, b in zip(records, in_bed, strict=True) if a != b]
        assert list(read.attrs.values()) == changed
        assert list(uz.read_table(csv.getvalue().encode())["record"]) == records


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GFF.encode(), "annotations and no sequence"),
        (f"{GFF}ring\t.\tCDS\n>ring\nACGT\n".encode(), "nine columns"),
        (b"time,force\n0.1,14.2\n0.2,14.3\n0.3,14.1\n", "table of numbers"),
        (b"<!DOCTYPE html>\n<p\n>Not found", "web page"),
        (b"CLUSTAL W\n\na ACGT\n", "alignment"),
        (bz2.compress(b">a\nACGT\n"), "other than gzip"),
        (genbank("a 130 bp")[:-3] + genbank("b 130 bp"), "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        uz.read_sequence(content)


def test_a_genome_takes_a_few_times_its_size_to_read():
    bases = BASES[:60] * 20_000
    uz.read_records(genbank("imports 130 bp"))
    fasta = ">chr λ\n" + (BASES[:60] + "\n") * 20_000
    for content in (fasta.encode(), genbank("chr 1200000 bp", bases=bases)):
        tracemalloc.start()
        (record,) = uz.read_records(content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert record.letters == bases
        assert peak < 4 * len(content)


@pytest.mark.parametrize(
    ("given", "taken", "said"),
    [("2", "GGGG", "is number 3"), ("10", "CCCC", ""), ("1", "AAAA", ""), ("4", "TTTT", "")],
)
def test_a_number_on_the_command_line_is_first_a_records_name(given, taken, said, tmp_path, capsys):
    (path := tmp_path / "all.fa").write_text(">1\nAAAA\n>10\nCCCC\n>2\nGGGG\n>X\nTTTT\n")
    flags = ["--record", given, "--force", "20", "--dt", "1e-5", "-o", str(tmp_path / "t.csv")]
    main(["simulate", str(path), *flags])
    assert hashlib.sha256(taken.encode()).hexdigest() in (tmp_path / "t.csv").read_text()
    warnings = capsys.readouterr().err.splitlines()
    assert [said in warning for warning in warnings] == [True] * bool(said)
