"""Sequence files and pasted text, recognised by their content."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from unzip_core import _checks
from unzip_core.io import sequence_formats as formats
from unzip_core.io.content import Source, as_utf8, decoded, read_content
from unzip_core.io.results import read_table
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.record import Record, shortened, with_distinct_names, without_empty
from unzip_core.model.sequence import weak_strong

MAX_SEQUENCE_BYTES = 300 * 10**6
_SNAPGENE = b"\x09\x00\x00\x00\x0eSnapGene"
_OWN_READ = rb'\n"?# dna-unzip read format'
_AS_BASES = str.maketrans("WS", "AG")
_FORMATS = (
    (formats.genbank, rb"\nLOCUS\s"),
    (formats.embl, rb"\nID   "),
    (formats.fasta, rb"\n[ \t]*>"),
    (formats.fastq, rb"\n@"),
    (formats.gff, rb"\n(##gff-version|[^\t\n#>@]+\t([^\t\n]*\t){2}\d+\t\d+\t\S+\t[-+.?]\t)"),
)
_NUMBERS = re.compile(rb"(\n[-+.\deE]+[,;\t ] *[-+]?\d*[.,]\d[-+.,;\deE\t ]*(?=\n)){3}")
_OTHER_FILES = {
    rb"(?i)<(!doctype|html|\?xml)": "a web page or XML",
    rb"\{\\rtf": "rich text (RTF)",
    rb"CLUSTAL|# STOCKHOLM|#NEXUS|@(HD|SQ)\t[A-Z]{2}:": "an alignment",
    rb"##fileformat=VCF": "a list of variants (VCF)",
}


def read_sequence(
    source: Source, *, record: int | str | None = None, start: int = 0, stop: int | None = None
) -> str:
    """Read a molecule from FASTA, GenBank, EMBL, GFF3, SnapGene, FASTQ or plain text.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    record : int or str, optional
        The index, from 0, or the name of the record. Needed if several hold bases.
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


def read_records(
    source: Source, *, max_bytes: int = MAX_SEQUENCE_BYTES, file_name: str | None = None
) -> list[Record]:
    """Return every record of a sequence file.

    Parameters
    ----------
    source : path, bytes or open file
        FASTA, GenBank, EMBL, GFF3, SnapGene, FASTQ or plain text. It may be gzipped.
    max_bytes : int
        A file that unpacks to more is refused.
    file_name : str, optional
        Names a record that has no name of its own. By default, it is that of the source.

    Returns
    -------
    list of Record
        In the file's order, each with a name of its own. An empty record keeps its place, and
        a search skips it with a warning.

    Examples
    --------
    >>> [record.name for record in uz.read_records(b">a\\nACGT\\n>b\\nGGNN\\n")]
    ['a', 'b']
    """
    content = read_content(source, max_bytes)
    stem = _stem(file_name or source)
    if content.startswith(_SNAPGENE):
        return _named(formats.snapgene(content), stem, stem_first=True)
    content = _as_lines(as_utf8(content))
    return _named(_records(content), stem)


def parse_records(text: str) -> list[Record]:
    """Return the records in text. Case, numbers, spaces and 5′-…-3′ marks are ignored.

    Parameters
    ----------
    text : str
        Bases, or FASTA, FASTQ, GenBank, EMBL or GFF3.

    Returns
    -------
    list of Record
        Plain bases give one record without a name.

    Examples
    --------
    >>> uz.parse_records("5'-gat taca-3'")[0].letters
    'GATTACA'
    """
    return _named(_records(_as_lines(text.encode(errors="replace"))), "")


def read_hairpin(
    source: Source, loop: str | None = None, *, record: int | str | None = None
) -> Hairpin:
    """Read a hairpin from any sequence file, from dot-bracket, or from an order form.

    Parameters
    ----------
    source : path, bytes or open file
        It may be gzipped.
    loop : str, optional
        The loop, if the file holds only one strand of the stem.
    record : int or str, optional
        The index, from 0, or the name of the record. Needed if there are several.

    Returns
    -------
    Hairpin
        With the file's structure, or else that of least free energy.

    Examples
    --------
    >>> uz.read_hairpin(b">a\\nGAGTCTTTTGACTC\\n(((((....))))) (-3.9)\\n")
    Hairpin(stem='GAGTC', loop='TTTT')
    """
    content = read_content(source, MAX_SEQUENCE_BYTES)
    if content.startswith(_SNAPGENE):
        return Hairpin(choose_record(read_records(content), record).letters, loop)
    content = _as_lines(as_utf8(content))
    read = _format_of(content[:100_000])[0]
    if read not in (formats.fasta, formats.plain) or re.match(_OWN_READ, content):
        return Hairpin(choose_record(_named(_records(content), ""), record).letters, loop)
    # A record's own text is kept, since its letters have lost their case and their digits.
    texts = re.split(rb"(?=\n[ \t]*>)", content)[1:] if read is formats.fasta else [content]
    records = _named(_records(content), "") if read is formats.fasta else [Record("", "N")]
    chosen = choose_record(records, record)
    text = next(text for text, each in zip(texts, records, strict=True) if each is chosen)
    return Hairpin(decoded(text), loop)


def choose_record(records: list[Record], wanted: int | str | None) -> Record:
    if wanted is None:
        if sum(bool(record.letters) for record in records) <= 1:
            return without_empty(records)[0]
    elif not isinstance(wanted, str):
        return records[_checks.whole_number("record", wanted, 0, len(records) - 1)]
    # The file's own identifier goes first, so that one that it gives twice picks neither.
    named = (
        [record for record in records if wanted in record.aliases[:1]]
        or [record for record in records if wanted == record.name]
        or [record for record in records if wanted in record.aliases]
    )
    if len(named) == 1:
        return named[0]
    names = shortened([record.name for record in records], 40)
    problem = "" if wanted is None else f"no single record is named {wanted!r}; "
    raise ValueError(
        f"{problem}the file holds {len(records):,} record{'s' * (len(records) > 1)} "
        f"({', '.join(names[:5])}{', …' * (len(names) > 5)}); pick one by its name or number"
    )


def _stem(source: Source) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike):
        return ""
    return Path(os.fspath(path).removesuffix(".gz")).stem


def _as_lines(content: bytes) -> bytes:
    """Every line follows an LF. Files that were joined may each bring a byte-order mark."""
    content = content.replace("\ufeff".encode(), b"").replace("\xa0".encode(), b" ")
    content = content.replace(b"\r\n", b"\n")
    return b"\n" + content.replace(b"\r", b"\n").lstrip()


def _records(content: bytes) -> Iterable[Record]:
    top = content[:100_000]
    if re.match(_OWN_READ, top):
        return [Record("read", "".join(read_table(content[1:])["call"]))]
    read, start = _format_of(top)
    return read(content[start:])


def _format_of(top: bytes) -> tuple[Callable[[bytes], Iterable[Record]], int]:
    """The reader, and where it starts."""
    # The first record decides, since a line of qualities may begin like any other.
    starts = {read: found.start() for read, sign in _FORMATS if (found := re.search(sign, top))}
    for sign, what in _OTHER_FILES.items():
        if re.match(sign, top[1:]):
            raise ValueError(f"this is {what}, not a sequence file; give FASTA or GenBank")
    if not starts:
        if _NUMBERS.search(top):
            raise ValueError("this is a table of numbers, such as a recording, not a sequence file")
        return formats.plain, 0
    read = min(starts, key=starts.__getitem__)
    if re.search(rb"(?im)^(?=.*[ATCG]{10})[ATCGN\d ]*$", top[: starts[read]]):
        raise ValueError("there are bases before the first header; give them a header of their own")
    return read, starts[read]


def _named(found: Iterable[Record], stem: str, *, stem_first: bool = False) -> list[Record]:
    """Names have no spaces, so that they stand unchanged in a BED file."""
    records = list(found)
    uses = Counter(record.name for record in records)
    others = Counter(alias for record in records for alias in set(record.aliases))
    named = []
    for record in records:
        own = [record.name] if record.name else []
        own += [name for name in record.aliases[1:] if not formats.PLACEHOLDER.fullmatch(name)]
        # As in ">clone 1" and ">clone 2".
        if own[1:] and uses[own[0]] > 1 and others[own[1]] == 1:
            del own[0]
        name = next(filter(None, [stem * stem_first, *own, stem]), "")
        named.append(replace(record, name="_".join(name.split()), aliases=(*record.aliases, name)))
    return with_distinct_names(named)
