"""Where an oligo stops the fork."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unzip_core._arrays import Ints
from unzip_core.model.sequence import reverse_complement

_LONGEST_OLIGO = 100


def checked_oligos(oligos: str | Iterable[str]) -> tuple[str, ...]:
    """One oligo or several, in upper case. In a text, commas or spaces part them."""
    if not isinstance(oligos, Iterable):
        raise TypeError(f"an oligo must be a str of A, T, C and G, got {type(oligos).__name__}")
    words = re.findall(r"[^\s,;]+", oligos) if isinstance(oligos, str) else list(oligos)
    if not words:
        raise ValueError("an oligo is needed, such as 'CTGT'")
    for word in words:
        if not isinstance(word, str) or not re.fullmatch(f"(?i)[ATCG]{{2,{_LONGEST_OLIGO}}}", word):
            raise ValueError(
                f"an oligo is 2 to {_LONGEST_OLIGO} of the letters A, T, C and G, got {word!r:.40}"
            )
    return tuple(dict.fromkeys(word.upper() for word in words))


def oligo_sites(
    sequence: str, oligo: str, *, both_strands: bool = True, mismatches: int = 0
) -> Ints:
    """The last base of each match, counted from 1: the pairs that stay open when it blocks.

    The oligo binds `sequence` where that holds its reverse complement, and the other strand
    where `sequence` holds the oligo itself. A match has exactly `mismatches` wrong bases, and
    an N is a wrong base.
    """
    letters = np.frombuffer(sequence.upper().encode(), np.uint8)
    if len(letters) < len(oligo):
        return np.zeros(0, int)
    windows = sliding_window_view(letters, len(oligo))
    words = [reverse_complement(oligo), *([oligo.upper()] if both_strands else [])]
    wrong = [(windows != np.frombuffer(word.encode(), np.uint8)).sum(axis=1) for word in words]
    return np.flatnonzero(np.min(wrong, axis=0) == mismatches) + len(oligo)
