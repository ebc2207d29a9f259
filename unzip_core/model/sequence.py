"""Sequences: plain strings outside, codes 0 to 3 in the order ATCG inside."""

import re
from functools import cache
from importlib.resources import files

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Codes, Ints

BASES = "ATCG"
MAX_BASES = 1_000_000

_NOT_A_BASE = re.compile("[^ATCGatcg]")
_TO_CODES = bytes.maketrans(b"ATCGatcg", bytes([0, 1, 2, 3] * 2))


def encode(sequence: str) -> Codes:
    """Check a sequence and return its codes. In this order, `code ^ 1` is the complement."""
    if not isinstance(sequence, str):
        raise TypeError(f"a sequence must be a str of A, T, C and G, got {type(sequence).__name__}")
    if not 2 <= len(sequence) <= MAX_BASES:
        raise ValueError(f"a sequence needs 2 to {MAX_BASES:,} bases, got {len(sequence):,}")
    if stranger := _NOT_A_BASE.search(sequence):
        raise ValueError(
            f"base {stranger.start() + 1:,} is {stranger.group()!r}; only A, T, C and G are allowed"
        )
    return np.frombuffer(sequence.encode().translate(_TO_CODES), np.uint8)


def spell(codes: Ints, alphabet: str = BASES) -> str:
    return (
        codes.astype(np.uint8, copy=False)
        .tobytes()
        .translate(alphabet.encode().ljust(256))
        .decode()
    )


def reverse_complement(sequence: str) -> str:
    """Return the other strand, 5′ to 3′: the molecule as it reads from its far end.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′.

    Returns
    -------
    str
        In upper case.

    Examples
    --------
    >>> uz.reverse_complement("GATTACA")
    'TGTAATC'
    """
    return spell(encode(sequence)[::-1] ^ 1)


def weak_strong(sequence: str) -> str:
    """Write A and T as W (weak), and C and G as S (strong).

    Parameters
    ----------
    sequence : str
        The bases.

    Returns
    -------
    str
        Of the letters W and S.

    Examples
    --------
    >>> uz.weak_strong("GATTACA")
    'SWWWWSW'
    """
    return spell(encode(sequence), "WWSS")


@cache
def lambda_phage() -> str:
    """Return the 48,502 bases of phage λ (NCBI record NC_001416.1).

    Returns
    -------
    str
        In upper case, 5′ to 3′.

    Examples
    --------
    >>> uz.lambda_phage()[:12]
    'GGGCGGCGACCT'
    """
    fasta = files("unzip_core.model").joinpath("lambda_phage.fasta").read_text("ascii")
    return "".join(fasta.splitlines()[1:]).upper()


def random_sequence(length: int, *, gc_content: float = 0.5, seed: int | None = None) -> str:
    """Draw `length` independent bases, each a G or a C with probability `gc_content`.

    Parameters
    ----------
    length : int
        The number of bases.
    gc_content : float
        From 0 to 1.
    seed : int, optional
        The same seed gives the same numbers.

    Returns
    -------
    str
        In upper case.

    Examples
    --------
    >>> len(uz.random_sequence(100, gc_content=0.6, seed=1))
    100
    """
    length = _checks.whole_number("length", length, 2, MAX_BASES)
    strong = _checks.number("gc_content", gc_content, 0, 1) / 2
    rng = np.random.default_rng(_checks.seed(seed))
    return spell(rng.choice(4, length, p=[0.5 - strong, 0.5 - strong, strong, strong]))
