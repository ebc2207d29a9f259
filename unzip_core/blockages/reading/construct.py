"""What is known before any event: the template, and where each oligo would mark it."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from unzip_core._arrays import Ints
from unzip_core.blockages.reading.chain import UNKNOWN
from unzip_core.blockages.sites import oligo_sites
from unzip_core.model.sequence import BASES, encode, reverse_complement

OLIGO_LENGTHS = (3, 4)
MAX_TEMPLATE, MAX_UNKNOWN = 5000, 1000


@dataclass(frozen=True)
class Construct:
    """Sites count from 1. The reference marks both strands; `both_strands` is for the oligos."""

    letters: str
    oligos: tuple[str, ...]
    reference: str | None
    both_strands: bool

    @cached_property
    def template(self) -> Ints:
        codes = bytes.maketrans(f"{BASES}N".encode(), bytes([0, 1, 2, 3, UNKNOWN]))
        return np.frombuffer(self.letters.encode().translate(codes), np.uint8)

    @cached_property
    def reference_sites(self) -> Ints:
        return oligo_sites(self.letters, self.reference) if self.reference else np.zeros(0, int)

    @cached_property
    def known_sites(self) -> list[Ints]:
        return self.sites_in(self.letters)

    @cached_property
    def words(self) -> list[tuple[int, Ints]]:
        """Each oligo's length, and the words that it marks, as numbers in base 4."""
        return [
            (len(oligo), np.array([_number(word) for word in self.marked_by(oligo)]))
            for oligo in self.oligos
        ]

    def marked_by(self, oligo: str) -> list[str]:
        return [reverse_complement(oligo), *[oligo] * self.both_strands]

    def sites_in(self, sequence: str) -> list[Ints]:
        return [oligo_sites(sequence, each, both_strands=self.both_strands) for each in self.oligos]


def checked_template(template: object) -> str:
    if not isinstance(template, str):
        raise TypeError(
            f"the template must be a str of A, T, C, G and N, got {type(template).__name__}"
        )
    if stranger := re.search("[^ATCGNatcgn]", template):
        raise ValueError(
            f"base {stranger.start() + 1:,} of the template is {stranger.group()!r}; only A, T, C "
            "and G are allowed, and N for a base that is to be read"
        )
    letters = template.upper()
    unknown = letters.count("N")
    if not unknown:
        raise ValueError("the template has no N, so there is nothing to read")
    if len(letters) > MAX_TEMPLATE or unknown > MAX_UNKNOWN:
        raise ValueError(
            f"the template has {len(letters):,} bases, {unknown:,} of them N; the limits are "
            f"{MAX_TEMPLATE:,} and {MAX_UNKNOWN:,}"
        )
    return letters


def all_oligos(length: int) -> list[str]:
    return ["".join(letters) for letters in product("ACGT", repeat=length)]


def _number(word: str) -> int:
    return int("".join(map(str, encode(word))), 4)
