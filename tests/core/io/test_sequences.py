import gzip
import io
import struct

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import unzip_core as uz
from tests.reference import LAMBDA

BASES = LAMBDA[:130]
FASTA = f">mine a test\n{BASES[:70]}\n{BASES[70:]}\n"


def written(kind, letters=BASES, molecule_type="DNA"):
    record = SeqRecord(Seq(letters), id="mine", annotations={"molecule_type": molecule_type})
    record.letter_annotations["phred_quality"] = [30] * len(letters)
    text = io.StringIO()
    SeqIO.write(record, text, kind)
    return text.getvalue().encode()


def snapgene():
    def packet(kind, body):
        return struct.pack(">BI", kind, len(body)) + body

    return packet(9, b"SnapGene" + struct.pack(">HHH", 1, 15, 19)) + packet(
        0, b"\x01" + BASES.lower().encode()
    )


@pytest.mark.parametrize(
    "content",
    [
        FASTA.encode(),
        FASTA.lower().encode("utf-8-sig"),
        FASTA.replace("\n", "\r\n").encode("utf-16"),
        FASTA.replace("\n", "\r").encode("utf-16-be"),
        f"A title, café\n; a comment\n\n{FASTA}; another\n\n".encode("cp1252"),
        gzip.compress(FASTA.encode()),
        f"5′-{BASES[:60]}\n 61 {BASES[60:].lower()}-3′".encode(),
        f"5' {BASES} 3'".encode(),
        written("genbank"),
        written("embl"),
        written("fastq"),
        snapgene(),
    ],
    ids=lambda content: "",
)
def test_formats_are_told_by_content(content, tmp_path):
    (tmp_path / "molecule.xyz").write_bytes(content)
    assert uz.read_sequence(tmp_path / "molecule.xyz") == BASES


def test_records_and_regions():
    content = f"{FASTA}>second\nACGTNACGTT\n".encode()
    assert [record.name for record in uz.read_records(content)] == ["mine", "second"]
    assert uz.read_sequence(content, record="mine") == uz.read_sequence(content, record=0) == BASES
    assert uz.read_sequence(content, record=1, start=5) == "ACGTT"
    with pytest.raises(ValueError, match="base 5 of second is 'N', which is ambiguous"):
        uz.read_sequence(content, record=1, start=2)
    with pytest.raises(ValueError, match=r"2 records \(mine, second\); pick one"):
        uz.read_sequence(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b">p\nMKVLAAGIFEQPLLSEERK\n", "protein"),
        (written("genbank", "MKVLAAGIFEQPLLSEERK", "protein"), "protein"),
        (b">r\nACGUUAGC\n", "RNA"),
        (b">e\n", "holds no sequence"),
        (b" \n", "empty"),
        (b"3'-ACGT-5'", "3′ end"),
        (b"ACGTACGTACGTACGT\n>late\nACGT\n", "before the first header"),
        (written("genbank")[:-60], "cut short"),
        (gzip.compress(FASTA.encode())[:-12], "cut short"),
        (snapgene()[:-20], "cannot be read"),
        (b"\x00\x01\x02\xff\xfe\xfd\xfc" * 9, "neither text"),
        (b"PK\x03\x04", "archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(ValueError, match=message):
        uz.read_sequence(content)


def test_a_compressed_bomb_stops_at_the_limit():
    with pytest.raises(ValueError, match="limit of 1 MB"):
        uz.read_records(gzip.compress(b"A" * 30_000_000, 1), max_bytes=10**6)
