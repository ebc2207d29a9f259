"""The records to be searched, as one array of codes with both strands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core.model.energies import EnergyTable
from unzip_core.model.record import (
    AMBIGUOUS,
    Record,
    check_dna,
    title_of,
    with_distinct_names,
    without_empty,
)

Records = Mapping[str, str] | Iterable[Record] | Record | str

MAX_GENOME_BASES = 5 * 10**7
_FEWEST_DECOY_BASES, _MOST_DECOY_BASES = 2**17, 2**22
UNKNOWN = 4
_FOREIGN = 5
_TO_CODES = bytes(
    "ATCG".index(letter)
    if letter in "ATCG"
    else UNKNOWN
    if letter in AMBIGUOUS + "-X"
    else _FOREIGN
    for letter in (chr(byte).upper() if byte < 128 else "?" for byte in range(256))
)
_COMPLEMENT = np.array([1, 0, 3, 2, UNKNOWN], np.uint8)
# Unknown bases between the strands, so that no match runs from one into the next.
_SPACER = 64
# How much of a circle's start follows its end again. A longer match grows from there.
_WRAP = 3000


@dataclass(frozen=True)
class Strand:
    """One strand of a record. It lies in `Genome.codes` from `start` on, 5′ to 3′."""

    name: str
    reverse: bool
    circular: bool
    start: int
    length: int

    def base_number(self, index: float) -> int:
        """The record's own number, from 1, for an index along this strand."""
        whole = round(index)
        whole = whole % self.length if self.circular else min(max(whole, 0), self.length - 1)
        return self.length - whole if self.reverse else whole + 1


class Genome:
    def __init__(self, records: list[tuple[str, Codes, bool]], *, both_strands: bool) -> None:
        self.strands: list[Strand] = []
        pieces, start = [], 0
        for name, codes, circular in records:
            for reverse in (False, True) if both_strands else (False,):
                strand = _COMPLEMENT[codes[::-1]] if reverse else codes
                self.strands.append(Strand(name, reverse, circular, start, len(codes)))
                wrapped = strand[: _WRAP if circular else 0]
                pieces += [strand, wrapped, np.full(_SPACER, UNKNOWN, np.uint8)]
                start += len(strand) + len(wrapped) + _SPACER
        self._decoys: dict[int, Genome] = {}
        self.codes = np.concatenate(pieces)
        self._starts = np.array([strand.start for strand in self.strands])

    @classmethod
    def of(cls, records: Records, *, circular: bool | None = None, both: bool = True) -> "Genome":
        return cls(
            [
                (record.name, _codes(record), record.circular if circular is None else circular)
                for record in listed_records(records)
            ],
            both_strands=both,
        )

    def strand_at(self, index: float) -> Strand:
        return self.strands[max(int(np.searchsorted(self._starts, index, "right")) - 1, 0)]

    def read(self, start: int, stop: int, strand: Strand | None = None) -> Codes:
        """The codes along one strand, or along all. Beyond the ends they are unknown."""
        if strand is None and 0 <= start <= stop <= len(self.codes):
            return self.codes[start:stop]
        return self.windows(np.array([start]), stop - start, strand)[0]

    def windows(self, starts: Ints, length: int, strand: Strand | None) -> Codes:
        """What `read` gives, in a row for each start."""
        codes = self.codes if strand is None else self.codes[strand.start :][: strand.length]
        indices = starts[:, None] + np.arange(length)
        if strand is not None and strand.circular:
            return codes.take(indices, mode="wrap")
        inside = (indices >= 0) & (indices < len(codes))
        return np.where(inside, codes.take(indices, mode="clip"), np.uint8(UNKNOWN))

    def decoy(self, coarseness: float) -> "Genome":
        """Blocks of this genome in a random order: the same statistics, and no true match.

        A small genome gives short blocks, since the decoy holds each of them many times. A coarser
        search needs a longer decoy, to find as many independent places in it.
        """
        length = int(
            np.clip(
                len(self.codes),
                _FEWEST_DECOY_BASES * 2 ** round(np.log2(coarseness)),
                _MOST_DECOY_BASES,
            )
        )
        if length not in self._decoys:
            self._decoys[length] = self._shuffled(length)
        return self._decoys[length]

    def _shuffled(self, length: int) -> "Genome":
        known = self.codes[:: max(len(self.codes) // 10**5, 1)] != UNKNOWN
        size = int(np.clip(known.mean() * len(self.codes) // 4000, 3, 100))
        rng = np.random.default_rng(0)
        wanted = length // size
        starts = rng.integers(0, len(self.codes) - size, int(wanted / max(known.mean(), 0.05)) * 2)
        starts = starts[(self.codes[starts] != UNKNOWN) & (self.codes[starts + size] != UNKNOWN)]
        starts = np.resize(starts, wanted) if len(starts) else np.zeros(wanted, int)
        codes = self.codes[(starts[:, None] + np.arange(size)).ravel()]
        return Genome([("decoy", codes, False)], both_strands=False)


def step_energies(table: EnergyTable) -> Floats:
    """The table with a row and a column for an unknown base, which has the mean energy."""
    return np.pad(np.asarray(table), (0, 1), constant_values=np.mean(table))


def listed_records(records: Records) -> list[Record]:
    if isinstance(records, str | Record):
        records = [records] if isinstance(records, Record) else {"sequence": records}
    if isinstance(records, Mapping):
        if not all(isinstance(letters, str) for letters in records.values()):
            raise TypeError("the records must map each name to a str of bases")
        records = [Record(str(name), letters.upper()) for name, letters in records.items()]
    listed = list(records) if np.iterable(records) else [records]
    if not all(isinstance(record, Record) for record in listed):
        raise TypeError("the records must be a dict of names and bases, or come from read_records")
    if not listed:
        raise ValueError("there is no record to search")
    check_total(listed)
    named = [replace(record, name=record.name or "sequence") for record in listed]
    return without_empty(with_distinct_names(named))


def check_total(records: list[Record]) -> None:
    if (total := sum(len(record.letters) for record in records)) > MAX_GENOME_BASES:
        raise ValueError(
            f"the records hold {total:,} bases, and the limit is {MAX_GENOME_BASES:,} for a "
            "search; search them in parts, or align to a region"
        )


def _codes(record: Record) -> Codes:
    check_dna(record)
    codes = np.frombuffer(record.letters.encode("ascii", "replace").translate(_TO_CODES), np.uint8)
    if codes.max() == _FOREIGN:
        index = int(codes.argmax())
        raise ValueError(
            f"base {index + 1:,} of {title_of(record)} is {record.letters[index]!r}, "
            "which is no base and no code for an unknown one"
        )
    return codes
