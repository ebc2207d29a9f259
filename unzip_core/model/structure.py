"""Which bases of a strand pair. Pairs are (i, j), from 0, with the outermost first."""

import math
import re
from itertools import pairwise

from unzip_core._notices import listed, notify
from unzip_core._wording import counted
from unzip_core.model import vienna
from unzip_core.model.vienna import Pairs

SHORTEST_LOOP = 3
MAX_FOLDED = 1000
# A structure belongs to the molecule, so it is found at one temperature whatever the buffer.
_CELSIUS = 25.0
_WATSON_CRICK = {"AT", "TA", "AU", "UA", "GC", "CG"}
_WOBBLES = {"GT", "TG", "GU", "UG"}
_OPENING = dict(zip(")]}>", "([{<", strict=True))
_FEWEST_PAIRS, _CONVINCING_HELIX, _KNOT_PAIRS, _LONGEST_PLAIN_LOOP = 4, 7, 5, 30
# ln of the odds against chance at which a stem is a whole hairpin, and what a flaw takes off.
_WHOLE, _FLAW, _LONGEST_SUSPECT = 11.0, 3.5, 300


def other_strand(bases: str, rna: bool) -> str:
    return bases.translate(str.maketrans("ATUCG", "UAAGC" if rna else "TAAGC"))[::-1]


def perfect(pairs: int, length: int) -> Pairs:
    return [(i, length - 1 - i) for i in range(pairs)]


def written(pairs: Pairs, length: int) -> str:
    signs = ["."] * length
    for i, j in pairs:
        signs[i], signs[j] = "()"
    return "".join(signs)


def is_watson_crick(sequence: str, pair: tuple[int, int]) -> bool:
    return sequence[pair[0]] + sequence[pair[1]] in _WATSON_CRICK


def pairs_of(structure: str) -> Pairs:
    """Crossing pairs are written with other brackets, or as A…a."""
    waiting: dict[str, list[int]] = {}
    pairs = []
    for index, sign in enumerate(structure):
        if sign in _OPENING.values() or sign.isupper():
            waiting.setdefault(sign, []).append(index)
        elif opened := waiting.get(_OPENING.get(sign, sign.upper())):
            pairs.append((opened.pop(), index))
        elif sign != ".":
            cause = "closes no pair" if sign in _OPENING else "is no bracket or dot"
            raise ValueError(f"sign {index + 1:,} of the structure, {sign!r}, {cause}")
    if unclosed := [index for each in waiting.values() for index in each]:
        raise ValueError(f"sign {min(unclosed) + 1:,} of the structure is never closed")
    return sorted(pairs)


def given(sequence: str, structure: str) -> Pairs:
    """The pairs of a user's structure, but for those that have no energies as pairs."""
    if len(structure) != len(sequence):
        raise ValueError(
            f"the structure has {len(structure):,} signs, and the sequence {len(sequence):,} bases"
        )
    if fault := _fault(pairs := pairs_of(structure)):
        raise ValueError(f"the structure is {fault}; only a single stem can be unzipped")
    odd = [(i, j) for i, j in pairs if sequence[i] + sequence[j] not in _WATSON_CRICK | _WOBBLES]
    names = listed([f"{sequence[i]}{i + 1}·{sequence[j]}{j + 1}" for i, j in odd], 5)
    if 2 * len(odd) > len(pairs):
        raise ValueError(f"the structure is not of this sequence: it pairs {names}")
    if odd:
        notify(f"these pairs of the structure are taken as mismatches: {names}")
    return [pair for pair in pairs if pair not in odd]


def found(sequence: str, rna: bool) -> Pairs:
    """A perfect stem of DNA is taken as it is. Otherwise the energies choose."""
    if not rna and (stem := _plain_stem(sequence)):
        return stem
    vienna.require("RNA" if rna else "the strands do not pair into a perfect stem, and any other")
    if len(sequence) > MAX_FOLDED:
        raise ValueError(
            f"a structure is found for up to {MAX_FOLDED:,} bases, got {len(sequence):,} that are "
            "no perfect stem of DNA; give the structure too, in dot-bracket"
        )
    structure = vienna.best_fold(sequence, rna, _CELSIUS)[0]
    pairs, remedy = pairs_of(structure), "give the structure that you mean, in dot-bracket"
    helices = _helices([pair for pair in pairs if is_watson_crick(sequence, pair)])
    sparse = 4 * len(pairs) <= len(sequence) and max(helices) < _CONVINCING_HELIX
    if fault := _fault(pairs) or _knot(sequence, pairs[:1] if sparse else pairs, rna):
        raise ValueError(
            f"the strands do not pair into one hairpin, but into {fault}: {structure:.200}; only "
            f"a single stem can be unzipped, so cut it out, or {remedy}"
        )
    if len(pairs) < _FEWEST_PAIRS or sparse:
        raise ValueError(
            f"the strands do not pair into a hairpin: the best fold has {len(pairs)} pairs in "
            f"{len(sequence):,} bases; give a sequence that folds back on itself, or the stem and "
            f"the loop apart, or {remedy}"
        )
    if pairs != perfect(len(pairs), len(sequence)):
        notify(f"the structure of least energy is taken, {structure}: {described(sequence, pairs)}")
    return pairs


def is_whole(stem: str, loop: str, rna: bool) -> bool:
    """Whether what was given as one side of a stem folds back far better than by chance."""
    other, middle = other_strand(stem, rna), len(stem) // 2
    pairs = _outer_helix(stem)
    if stem == other:  # A palindrome has no loop.
        return False
    if stem[len(pairs) : len(stem) - len(pairs)] == loop and len(pairs) > _FEWEST_PAIRS:
        return True
    if 2 * len(pairs) < len(stem) - _LONGEST_PLAIN_LOOP or len(pairs) < 2 * _CONVINCING_HELIX:
        # Folding is slow, so it waits for a helix longer than chance would give.
        size = max(5, math.ceil(math.log2(middle + 1)) + 1)
        seeded = rna or any(stem[k : k + size] in other[:middle] for k in range(middle - size + 1))
        if seeded and len(stem) <= _LONGEST_SUSPECT and vienna.is_installed():
            pairs = pairs_of(vienna.best_fold(stem, rna, _CELSIUS)[0])
    if _fault(pairs) or 4 * len(pairs) <= len(stem):
        return False
    chance = sum(stem.count(base) * other.count(base) for base in set(stem)) / len(stem) ** 2
    matches = sum(is_watson_crick(stem, pair) for pair in pairs)
    flaws = len(_helices(pairs)) - 1 + (pairs[0] != (0, len(stem) - 1))
    return matches > 0 and -matches * math.log(chance) - _FLAW * flaws > _WHOLE


def described(sequence: str, pairs: Pairs) -> str:
    """As "19 pairs, a mismatch after pair 17 and a loop of 4"."""
    parts = [counted(len(pairs), "pair")]
    if wobbles := sum(not is_watson_crick(sequence, pair) for pair in pairs):
        parts[0] += f" ({wobbles} of them G·{'U' if 'U' in sequence else 'T'})"
    for number, ((i, j), (k, m)) in enumerate(pairwise(pairs), 1):
        left, right = k - i - 1, j - m - 1
        if left == right == 1:
            parts.append(f"a mismatch after pair {number}")
        elif left and right:
            parts.append(f"an inner loop of {left} + {right} after pair {number}")
        elif left or right:
            parts.append(f"a bulge of {left + right} after pair {number}")
    tails = {"5′": pairs[0][0], "3′": len(sequence) - 1 - pairs[0][1]}
    parts += [f"a {end} tail of {length}" for end, length in tails.items() if length]
    return f"{', '.join(parts)} and a loop of {pairs[-1][1] - pairs[-1][0] - 1}"


def _outer_helix(sequence: str) -> Pairs:
    facing = perfect((len(sequence) - SHORTEST_LOOP) // 2, len(sequence))
    paired = [is_watson_crick(sequence, pair) for pair in facing]
    return facing[: [*paired, False].index(False)]


def _plain_stem(sequence: str) -> Pairs:
    """The helix from both ends, unless it is short, or the bases within it pair again."""
    stem = _outer_helix(sequence)
    loop = sequence[len(stem) : len(sequence) - len(stem)]
    if len(stem) < _FEWEST_PAIRS:
        return []
    if not re.search("A.{3,}T|T.{3,}A|G.{3,}C|C.{3,}G", loop):
        return stem
    facing = perfect((len(loop) - SHORTEST_LOOP) // 2, len(loop))
    helices = _helices([pair for pair in facing if is_watson_crick(loop, pair)])
    if len(loop) > _LONGEST_PLAIN_LOOP or max(helices) >= _FEWEST_PAIRS:
        return []
    why = "ViennaRNA, which would tell, is not installed"
    if vienna.is_installed():
        # The last few pairs stand for the stem, which may be too long to fold.
        near = sequence[len(stem) - _FEWEST_PAIRS :][: len(loop) + 2 * _FEWEST_PAIRS]
        kept = perfect(_FEWEST_PAIRS, len(near))
        best = pairs_of(vienna.best_fold(near, False, _CELSIUS, keeping=kept)[0])
        if any(is_watson_crick(near, pair) for pair in best[len(kept) :]) and not _fault(best):
            return []
        why = "that would cost more energy than it gains"
    if max(helices):
        notify(f"{loop} is taken as the loop, though some of its bases could pair: {why}")
    return stem


def _helices(pairs: Pairs) -> list[int]:
    """The lengths of the unbroken runs. No pairs give one of 0."""
    lengths = [min(len(pairs), 1)]
    for (i, j), inner in pairwise(pairs):
        if inner == (i + 1, j - 1):
            lengths[-1] += 1
        else:
            lengths.append(1)
    return lengths


def _fault(pairs: Pairs) -> str:
    """What keeps the pairs from being one stem, if anything."""
    breaks = [(outer, inner) for outer, inner in pairwise(pairs) if inner[1] > outer[1]]
    ends: list[int] = []
    for i, j in pairs if breaks else ():
        ends = [end for end in ends if end > i]
        if ends and j > ends[-1]:
            return f"a pseudoknot, in which the pair of bases {i + 1} and {j + 1} crosses another"
        ends.append(j)
    if not breaks:
        return ""
    base = breaks[0][1][0]
    kind = "a junction" if pairs[0][1] > base else "an open junction, of hairpins side by side"
    return f"{kind}, with {len(breaks) + 1} loops and a second stem from base {base + 1}"


def _knot(sequence: str, pairs: Pairs, rna: bool) -> str:
    """ViennaRNA finds no pseudoknots. The usual one is a strong helix from the loop to a tail."""
    if not pairs:
        return ""
    tails = f"{sequence[: pairs[0][0]]} {sequence[pairs[0][1] + 1 :]}"
    for start in range(pairs[-1][0] + 1, pairs[-1][1] - _KNOT_PAIRS + 1):
        word = sequence[start : start + _KNOT_PAIRS]
        if 2 * (word.count("G") + word.count("C")) > len(word) and other_strand(word, rna) in tails:
            return f"what may be a pseudoknot, since {word} in the loop pairs with a tail"
    return ""
