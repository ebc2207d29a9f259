"""A named sequence from a file, which may hold more than the four bases."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from unzip_core import _checks
from unzip_core._notices import notify
from unzip_core.model.locus import Feature, Locus
from unzip_core.model.sequence import MAX_BASES, reverse_complement

AMBIGUOUS = "NRYKMSWBDHV"


@dataclass(frozen=True)
class Record:
    """One named sequence as a file gives it. It need not be usable DNA.

    Parameters
    ----------
    name : str
        The record's identifier.
    letters : str
        The sequence, in upper case.
    circular : bool
        Whether the last base is joined to the first, as in a plasmid.
    features : tuple of (str, int, int)
        The name, the first and the last base of each annotation, counted from 1.
    aliases : tuple of str
        Other names that pick it from its file, such as that of a GenBank LOCUS line.

    Examples
    --------
    >>> uz.Record("probe", "NNGATTACA").bases(2)
    'GATTACA'
    """

    name: str
    letters: str = field(repr=False)
    circular: bool = False
    features: tuple[Feature, ...] = field(default=(), repr=False, compare=False)
    aliases: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def bases(self, start: int = 0, stop: int | None = None) -> str:
        """Return a region as a molecule, or raise a ValueError that says why it is none.

        Parameters
        ----------
        start, stop : int, optional
            The region, as in a slice: counted from 0, and without `stop`.

        Returns
        -------
        str
            Only A, T, C and G.
        """
        check_dna(self)
        letters, what = self.letters, title_of(self)
        start = _checks.whole_number("start", start, 0, max(len(letters) - 2, 0))
        stop = (
            len(letters)
            if stop is None
            else _checks.whole_number("stop", stop, start + 1, len(letters))
        )
        region = letters[start:stop]
        if stranger := re.search("[^ATCG]", region):
            where = f"base {start + stranger.start() + 1:,} of {what} is {stranger.group()!r}"
            if stranger.group() in AMBIGUOUS:
                raise ValueError(
                    f"{where}, which is ambiguous; choose a region without such a base"
                )
            raise ValueError(f"{where}; only A, T, C and G are allowed")
        if not 2 <= len(region) <= MAX_BASES:
            raise ValueError(
                f"a molecule needs 2 to {MAX_BASES:,} bases, and {what} has {len(region):,}"
            )
        return region

    def locus(self, first: int = 1, last: int | None = None) -> Locus:
        """Return a region as a molecule that keeps the record's numbering and features.

        Parameters
        ----------
        first, last : int, optional
            The bases that open first and last, counted from 1. If the first is the higher, the
            molecule lies on the minus strand.

        Returns
        -------
        Locus
            For `align_all`.
        """
        check_dna(self)
        ends = first, len(self.letters) if last is None else last
        first, last = (
            _checks.whole_number("a region's end", k, 1, len(self.letters)) for k in ends
        )
        bases = self.bases(min(first, last) - 1, max(first, last))
        if first > last:
            return locus_on(self, reverse_complement(bases), first, "-")
        return locus_on(self, bases, first, "+")


def locus_on(record: Record, bases: str, first: int, strand: str) -> Locus:
    length = len(record.letters)
    low = first if strand == "+" else first - len(bases) + 1
    turns = (-length, 0, length) if record.circular else (0,)
    touched = tuple(
        each
        for each in record.features
        if any(each[1] + turn < low + len(bases) and each[2] + turn >= low for turn in turns)
    )
    name = record.name or "sequence"
    return Locus(name, bases, first, strand, length if record.circular else None, touched)


def title_of(record: Record) -> str:
    return f"{record.name:.200}" or "the sequence"


def shortened(names: list[str], width: int) -> list[str]:
    """A name stays whole if another would be cut to the same."""
    cuts = {name: name if len(name) <= width else name[: width - 1] + "…" for name in names}
    uses = Counter(cuts.values())
    return [cuts[name] if uses[cuts[name]] == 1 else name for name in names]


def with_distinct_names(records: list[Record]) -> list[Record]:
    """The second record named "a" becomes "a(2)"."""
    taken, uses, distinct = {record.name for record in records}, Counter[str](), []
    for record in records:
        name = record.name
        uses[name] += 1
        if uses[name] > 1:
            while (name := f"{record.name or 'sequence'}({uses[record.name]})") in taken:
                uses[record.name] += 1
            taken.add(name)
        distinct.append(replace(record, name=name))
    return distinct


def empty_notice(records: list[Record]) -> str:
    """Names the records without bases, if there are others to go on with."""
    empty = [title_of(record) for record in records if not record.letters]
    if len(empty) in (0, len(records)):
        return ""
    if len(empty) == 1:
        return f"the record {empty[0]} holds no sequence, and is skipped"
    names = ", ".join(empty[:5]) + ", …" * (len(empty) > 5)
    return f"{len(empty):,} records hold no sequence, and are skipped: {names}"


def without_empty(records: list[Record]) -> list[Record]:
    if notice := empty_notice(records):
        notify(notice)
    if not (filled := [record for record in records if record.letters]):
        others = ", nor does any other record" * (len(records) > 1)
        raise ValueError(f"{title_of(records[0])} holds no sequence{others}")
    return filled


def check_dna(record: Record) -> None:
    letters, what = record.letters, title_of(record)
    if not letters:
        raise ValueError(f"{what} holds no sequence")
    amino_acids = sum(map(letters[:10_000].count, "EFILPQ"))
    if (
        len(letters) >= 10
        and amino_acids > len(letters[:10_000]) / 10
        and re.fullmatch(r"[A-Z*-]+", letters)
    ):
        raise ValueError(f"{what} is a protein, not DNA")
    if not letters.strip("WS"):
        raise ValueError(f"{what} only says which bases are weak and strong, so it is no molecule")
    if "U" in letters and "T" not in letters:
        raise ValueError(f"{what} is RNA, and the model is for DNA")
