"""Sequence files and pasted text, recognised by their content."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

from unzip_core import _checks
from unzip_core.io.content import Source, as_utf8, decoded, read_content
from unzip_core.io.results import read_table
from unzip_core.model.locus import Feature
from unzip_core.model.record import Record
from unzip_core.model.sequence import weak_strong

MAX_SEQUENCE_BYTES = 300 * 10**6
_MAX_RECORDS = 100_000
_AS_BASES = str.maketrans("WS", "AG")
_END_MARK = r"['′’ʹ´`]\s*[-–—]?"
_NAME_QUALIFIERS = (
    "label",
    "gene",
    "standard_name",
    "locus_tag",
    "product",
    "bound_moiety",
    "note",
)
_FORMATS = (
    ("genbank", r"(?m)^LOCUS\s"),
    ("embl", r"(?m)^ID   "),
    ("fasta-pearson", r"(?m)^\s*>"),
    ("fastq", r"(?m)^@"),
)


def read_sequence(
    source: Source, *, record: int | str | None = None, start: int = 0, stop: int | None = None
) -> str:
    """Read a molecule from FASTA, GenBank, EMBL, SnapGene, FASTQ or plain text, gzipped or not.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    record : int or str, optional
        The index, from 0, or the name of the record. Needed if there are several.
    start, stop : int, optional
        The region, as in a slice. Only it must be free of ambiguous bases.

    Returns
    -------
    str
        The bases, in upper case. A read of only W and S comes back as that.

    Examples
    --------
    >>> uz.read_sequence(b">a\\nacgtac\\n", start=2)
    'GTAC'
    """
    chosen = choose_record(read_records(source), record)
    if chosen.letters and not chosen.letters.strip("WS"):
        return weak_strong(
            Record(chosen.name, chosen.letters.translate(_AS_BASES)).bases(start, stop)
        )
    return chosen.bases(start, stop)


def read_records(source: Source, *, max_bytes: int = MAX_SEQUENCE_BYTES) -> list[Record]:
    """Return every record of a sequence file.

    Parameters
    ----------
    source : path, bytes or open file
        FASTA, GenBank, EMBL, SnapGene, FASTQ or plain text. It may be gzipped.
    max_bytes : int
        A file that unpacks to more is refused.

    Returns
    -------
    list of Record
        In the file's order.

    Examples
    --------
    >>> [record.name for record in uz.read_records(b">a\\nACGT\\n>b\\nGGNN\\n")]
    ['a', 'b']
    """
    content = read_content(source, max_bytes)
    if content[:13] == b"\x09\x00\x00\x00\x0eSnapGene":
        return _parse(io.BytesIO(content), "snapgene")
    return parse_records(decoded(as_utf8(content)))


def parse_records(text: str) -> list[Record]:
    """Return the records in text. Case, numbers, spaces and 5′-…-3′ marks are ignored.

    Parameters
    ----------
    text : str
        Bases, or FASTA, FASTQ, GenBank or EMBL.

    Returns
    -------
    list of Record
        Plain bases give one record without a name.

    Examples
    --------
    >>> uz.parse_records("5'-gat taca-3'")[0].letters
    'GATTACA'
    """
    text = re.sub(r"\r\n?", "\n", text.replace("\ufeff", "")).strip()
    if re.match(r'"?# dna-unzip read format', text):
        return [Record("read", "".join(read_table(text.encode())["call"]))]
    # The first record decides, since a line of qualities may begin like any other.
    starts = [(re.search(sign, text[:100_000]), kind) for kind, sign in _FORMATS]
    for found, kind in sorted(starts, key=lambda entry: entry[0].end() if entry[0] else 0):
        if found:
            if re.search(r"(?im)^[ATCGN\d ]*[ATCG]{10}[ATCGN\d ]*$", text[: found.start()]):
                raise ValueError(
                    "there are bases before the first header; give them a header of their own"
                )
            if kind in ("genbank", "embl") and not re.search(
                r"(?m)^//", text[text.rfind("\nLOCUS ") + 1 :]
            ):
                raise ValueError("the record does not end in //, so the file may be cut short")
            body = text[found.start() :]
            if kind == "fasta-pearson":
                body = re.sub(r"(?m)^[ \t]*#.*\n?|^[ \t]+(?=[>;])", "", body.lstrip())
            if body.count("\n>") + body.count("\n@") > _MAX_RECORDS:
                raise ValueError(f"the file holds more than {_MAX_RECORDS:,} records")
            return _parse(io.StringIO(body + "\n"), kind)
    return [Record("", _clean(re.sub(r"(?m)^[ \t]*[#;].*$", "", text)))]


def choose_record(records: list[Record], wanted: int | str | None) -> Record:
    if wanted is None and len(records) == 1:
        return records[0]
    if isinstance(wanted, str):
        named = [record for record in records if record.name == wanted]
        if len(named) == 1:
            return named[0]
    elif wanted is not None:
        return records[_checks.whole_number("record", wanted, 0, len(records) - 1)]
    names = ", ".join(f"{record.name:.40}" for record in records[:5]) + (
        ", …" if len(records) > 5 else ""
    )
    problem = "" if wanted is None else f"no single record is named {wanted!r}; "
    raise ValueError(f"{problem}the file holds {len(records):,} records ({names}); pick one")


def _parse(handle: io.IOBase, kind: str) -> list[Record]:
    from Bio import SeqIO  # Slow to import, and seldom needed.

    try:
        with warnings.catch_warnings():
            # They are about annotations, which only label the results.
            warnings.filterwarnings("ignore", module="Bio")
            entries = list(SeqIO.parse(handle, kind))
    except Exception as error:  # Biopython fails in many ways on a damaged file.
        reason = " ".join(str(error).split())[:200]
        raise ValueError(
            f"the file looks like {kind.split('-')[0]}, but cannot be read: {reason}"
        ) from None
    if not entries:
        raise ValueError("the file holds no record")
    return [
        Record(
            entry.id,
            _clean(str(entry.seq)) if entry.seq.defined else "",
            _is_circular(entry),
            _features(entry),
        )
        for entry in entries
    ]


def _features(entry: Any) -> tuple[Feature, ...]:
    """A gene and its coding sequence give one. Each part of a joined feature stands alone."""
    found = []
    for feature in entry.features:
        if feature.type != "source" and feature.location is not None:
            names = (feature.qualifiers.get(key, [""])[0] for key in _NAME_QUALIFIERS)
            name = " ".join(str(next(filter(None, names), feature.type)).split())[:60]
            with suppress(TypeError):  # An end may be unknown.
                found += [
                    Feature(name, int(part.start) + 1, int(part.end))
                    for part in feature.location.parts
                    if not part.ref
                ]
    return tuple(dict.fromkeys(found))


def _is_circular(entry: Any) -> bool:
    """FASTA has no field for it, but NCBI's submissions and assemblers mark the header."""
    marked = re.search(r"(?i)topology=circular|circular=(true|yes|y)\b", entry.description)
    return entry.annotations.get("topology") == "circular" or bool(marked)


def _clean(text: str) -> str:
    if re.match(rf"\s*3\s*{_END_MARK}", text):
        raise ValueError("the sequence is written from its 3′ end; write it 5′ to 3′")
    text = re.sub(rf"\A\s*5\s*{_END_MARK}", "", text)
    text = text[:-20] + re.sub(rf"[-–—]?\s*3\s*{_END_MARK}\s*\Z", "", text[-20:])
    return re.sub(r"[\s\d\u200b]+", "", text).upper()
