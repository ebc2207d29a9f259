"""Each format of sequence file, from bytes with LF line ends to records.

Biopython needs ten times a chromosome's size to read it, so the bases are cut out as bytes.
"""

import html
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any
from urllib.parse import unquote

from unzip_core._notices import notify
from unzip_core.io.content import decoded
from unzip_core.model.locus import Feature
from unzip_core.model.record import Record, shortened

# What programs write where a record has no name or no accession.
PLACEHOLDER = re.compile(
    r"(?i)(\W*|<unknown.*|unknown|unnamed|untitled|none|n/a|xxx+|exported( file)?|urn\.local.*)"
    r"(\.(\d+|xxx))?"
)
_MAX_RECORDS = 100_000
_END_MARK = r"['′’ʹ´`]\s*[-–—]?"
_NAME_QUALIFIERS = (
    "label",
    "gene",
    "standard_name",
    "locus_tag",
    "Name",
    "product",
    "bound_moiety",
    "note",
    "Note",
    "ID",
)
_WHOLE_RECORD = ("source", "region", "chromosome", "contig", "databank_entry")
# FASTA has no field for it, but NCBI's submissions and assemblers mark the header.
_CIRCULAR = re.compile(r"(?i)topology=circular|circular=(true|yes|y)\b")


def plain(content: bytes) -> list[Record]:
    return [Record("", _letters(_uncommented(b"\n" + content)), aliases=("",))]


def fasta(content: bytes) -> Iterator[Record]:
    content = _uncommented(content)
    for start, stop in _spans(content, rb"\n[ \t]*>"):
        end = content.find(b"\n", start + 1, stop)
        end = stop if end < 0 else end
        title = decoded(content[start:end]).strip()[1:].strip()
        word = _first_word(title)
        # Other tools know the record by any real word here, even "unknown".
        name = "" if word in (".", "<unknown") else word
        circular = bool(_CIRCULAR.search(title))
        yield Record(name, _letters(content[end:stop]), circular, aliases=(word, title))


def fastq(content: bytes) -> Iterator[Record]:
    _check_count(content.count(b"\n@"))
    for entry in _entries(content.strip() + b"\n", "fastq"):
        yield _record(entry, _letters(bytes(entry.seq)), entry.description)


def genbank(content: bytes) -> Iterator[Record]:
    for start, stop in _spans(content, rb"\nLOCUS\s"):
        head, letters = _head_and_letters(content, start, stop, b"ORIGIN")
        line, _, rest = head.partition(b"\n")
        name, length, topology = _locus_line(decoded(line), len(letters))
        # Biopython wants fixed columns, which a long name or one with spaces breaks.
        tidy = f"LOCUS       {'.':16} {length:11} bp    DNA     {topology:8} UNK 01-JAN-1980\n"
        (entry,) = _entries(tidy.encode() + rest, "genbank")
        if not re.search(rb"(?m)^(ACCESSION|VERSION) +\S", rest):
            entry.id = name
        # SnapGene exports every molecule as "Exported", and puts its label among the keywords.
        label = entry.annotations.get("keywords", [])[:1] if name.startswith("Exported") else []
        _check_length(name, length, letters)
        yield _record(entry, letters, name, *label, _first_word(name))


def embl(content: bytes) -> Iterator[Record]:
    for start, stop in _spans(content, rb"\nID   "):
        head, letters = _head_and_letters(content, start, stop, b"SQ   ")
        (entry,) = _entries(head, "embl")
        _check_length(entry.name, len(entry.seq), letters)
        yield _record(entry, letters, entry.name)


def snapgene(content: bytes) -> Iterator[Record]:
    """The program shows the file's name. Biopython's is the first word of a comment, if any."""
    label = re.search(rb"<CustomMapLabel>([^<]*)<", content)
    accession = re.search(rb"<AccessionNumber>([^<]*)<", content)
    names = [html.unescape(decoded(found[1])) for found in (label, accession) if found]
    for entry in _entries(content, "snapgene"):
        yield replace(_record(entry, _letters(bytes(entry.seq)), *names), name="")


def gff(content: bytes) -> Iterator[Record]:
    """A sequence that is annotated and not included comes last, as an empty record."""
    if not (bases := re.search(rb"\n[ \t]*>", content)):
        raise ValueError(
            "this GFF file holds annotations and no sequence; add the FASTA file to its end, "
            "after a line ##FASTA, or give that file alone"
        )
    parts, circular = defaultdict[str, list[Feature]](list), set()
    for line in decoded(content[: bases.start()]).split("\n"):
        if not line.strip() or line.lstrip(' "').startswith("#"):
            continue
        cells = [*map(str.strip, line.split("\t") if "\t" in line else line.split(None, 8)), ""]
        if len(cells) < 9 or not (cells[3].isdecimal() and cells[4].isdecimal()):
            raise ValueError(
                f"the GFF line {line!r:.80} lacks its nine columns, with the first and the last "
                "base in the fourth and fifth"
            )
        name, tags = unquote(cells[0]), dict(re.findall(r"(\w+)=([^;]*)", cells[8]))
        if tags.get("Is_circular", "").lower() == "true":
            circular.add(name)
        if cells[2] not in _WHOLE_RECORD or int(cells[3]) > 1:
            parts[name].append(Feature(unquote(_label(tags, cells[2])), *map(int, cells[3:5])))
    for record in fasta(content[bases.start() :]):
        size, features = len(record.letters), parts.pop(record.name, [])
        if ring := record.circular or record.name in circular:
            # A feature across the origin ends beyond the last base.
            features += [Feature(name, 1, last - size) for name, _, last in features if last > size]
            features = [each._replace(last=min(each.last, size)) for each in features]
        yield replace(record, circular=ring, features=_distinct(features))
    yield from (Record(name, "", aliases=(name,)) for name in parts)


def _spans(content: bytes, sign: bytes) -> Iterable[tuple[int, int]]:
    starts = [found.start() for found in islice(re.finditer(sign, content), _MAX_RECORDS + 1)]
    _check_count(len(starts))
    return pairwise([*starts, len(content)])


def _check_count(records: int) -> None:
    if records > _MAX_RECORDS:
        raise ValueError(f"the file holds more than {_MAX_RECORDS:,} records")


def _check_length(name: str, stated: int, letters: str) -> None:
    if letters and stated != len(letters):
        notify(
            f"{name:.200} holds {len(letters):,} bases, and its first line says {stated:,}; "
            "the features may be out of place"
        )


def _head_and_letters(content: bytes, start: int, stop: int, sign: bytes) -> tuple[bytes, str]:
    """A GenBank or EMBL record without its bases, and those."""
    if (end := content.find(b"\n//", start, stop)) < 0:
        raise ValueError("the record does not end in //, so the file may be cut short")
    found = re.compile(rb"\n" + sign + rb".*(\nCONTIG.*(\n {12}.*)*)?").search(content, start, end)
    first = found.end() if found else end
    last = content.find(b"\nCONTIG", first, end)
    head = content[start + 1 : first] + (b"" if found else b"\n" + sign) + b"\n//\n"
    return head, _letters(content[first : end if last < 0 else last])


def _locus_line(line: str, bases: int) -> tuple[str, int, str]:
    """The name, the stated length and the topology."""
    line = " ".join(line[5:1000].split())
    found = re.fullmatch(r"(.*\d) ?(?:bp|aa|rc)\b(.*)", line, re.IGNORECASE)
    name, rest = found.groups() if found else line.partition(" ")[::2]
    topology = "circular" if "circular" in rest.lower() else "linear"
    before, _, size = name.rpartition(" ")
    if found and size.isdecimal() and (before or not bases):
        return before, int(size), topology
    # A long name runs into the length.
    return name.removesuffix(str(bases)) if found else name, bases, topology


def _entries(content: bytes, kind: str) -> list[Any]:
    from Bio import SeqIO  # Slow to import, and seldom needed.

    handle = io.BytesIO(content) if kind == "snapgene" else io.StringIO(decoded(content))
    try:
        with warnings.catch_warnings():
            # They are about annotations, which only label the results.
            warnings.filterwarnings("ignore", module="Bio")
            entries = list(SeqIO.parse(handle, kind))
    except MemoryError:
        raise
    except Exception as error:  # Biopython fails in many ways on a damaged file.
        reason = " ".join(str(error).split())[:200]
        raise ValueError(f"the file looks like {kind}, but cannot be read: {reason}") from None
    if not entries:
        raise ValueError("the file holds no record")
    return entries


def _record(entry: Any, letters: str, *names: str) -> Record:
    """Each part of a joined feature stands alone."""
    features = []
    for feature in entry.features:
        if feature.type != "source" and feature.location is not None:
            tags = {key: str(values[0]) for key, values in feature.qualifiers.items() if values}
            with suppress(TypeError):  # An end may be unknown.
                features += [
                    Feature(_label(tags, feature.type), int(part.start) + 1, int(part.end))
                    for part in feature.location.parts
                    if not part.ref
                ]
    circular = entry.annotations.get("topology") == "circular" or _CIRCULAR.search(
        entry.description
    )
    name = "" if PLACEHOLDER.fullmatch(entry.id) else entry.id
    return Record(name, letters, bool(circular), _distinct(features), (entry.id, *names))


def _label(tags: Mapping[str, str], kind: str) -> str:
    return " ".join(next(filter(None, map(tags.get, _NAME_QUALIFIERS)), kind).split())


def _distinct(features: list[Feature]) -> tuple[Feature, ...]:
    """A gene and its coding sequence give one."""
    names = shortened([each.name for each in features], 60)
    pairs = zip(names, features, strict=True)
    return tuple(dict.fromkeys(each._replace(name=name) for name, each in pairs))


def _first_word(text: str) -> str:
    return "".join(text.split(None, 1)[:1])


def _uncommented(content: bytes) -> bytes:
    return re.sub(rb"\n[ \t]*[#;].*", b"", content)


def _letters(content: bytes) -> str:
    if not content.isascii() or b"'" in content or b"`" in content:
        text = decoded(content).strip()
        if re.match(rf"3\s*{_END_MARK}", text):
            raise ValueError("the sequence is written from its 3′ end; write it 5′ to 3′")
        text = re.sub(rf"\A5\s*{_END_MARK}", "", text)
        text = text[:-20] + re.sub(rf"[-–—]?\s*3\s*{_END_MARK}\Z", "", text[-20:])
        content = re.sub(r"[^\S\n ]|[^\D0-9]|\u200b", "", text).encode()
    content = content.translate(bytes(range(256)).upper(), b"0123456789 \t\n\v\f\x1c\x1d\x1e\x1f")
    return content.decode()
