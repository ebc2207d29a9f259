"""A hairpin as people write it: bases, FASTA, dot-bracket, or the line of an order form."""

import re
from typing import NamedTuple

from unzip_core._notices import listed, notify

MAX_TEXT = 50_000
_PRIME = r"\s*['′’ʹ´`]"
_STRUCTURE = re.compile(r"[.(\[{<]{3}|\([.(]")
_ENERGY = re.compile(r"\(\s*[-+−]?\d+([.,]\d*)?\s*(kcal/mol)?\s*\)|(?<!\S)[-+−]?\d+([.,]\d*)?")
# As /5Biosg/, [Biotin] or (Cy3); or a word that a hyphen joins to either end.
_LABEL = r"(?=\w*[^\W\dACGTUacgturdNn])\w{1,20}"
_MODIFICATION = re.compile(
    rf"/[^/\n]{{1,40}}/|\[[^\]\n]{{1,40}}\]|\([^)\n]{{1,40}}\)|\A{_LABEL}(?=\s*-)|(?<=-){_LABEL}\Z"
)
_MODIFIED_BASE = re.compile(r".*(?:d|deoxy)([TUC])\W|/i.*(T)/")
_SPACER = re.compile(r"(?i).*(sp|abasic|heg|deoxyI)")


class Written(NamedTuple):
    """The bases in upper case, a dot-bracket if there is one, and whether they are marked rA."""

    bases: str
    structure: str | None
    ribose: bool


def parse(text: str) -> Written:
    """Whatever is left out, beyond names, numbers and spaces, gets a notice."""
    if len(text) > MAX_TEXT:
        raise ValueError(f"{len(text):,} characters are too many for a hairpin")
    lines = [line.strip() for line in re.sub("[\ufeff\u200b]", "", text).splitlines()]
    if len(names := [line[1:] for line in lines if re.match(">(?![>.)]{2})", line)]) > 1:
        raise ValueError(f"there are {len(names):,} records ({listed(names, 3)}); give one hairpin")
    text = "\n".join(line for line in lines if not re.match("[#;]|>(?![>.)]{2})", line))
    start = found.start() if (found := _STRUCTURE.search(text)) else len(text)
    bases, ribose = _bases(text[:start].strip())
    return Written(bases, dot_bracket(text[start:], len(bases)) if found else None, ribose)


def dot_bracket(text: str, length: int) -> str:
    """The first `length` signs, which may be wrapped. Programs print an energy after them."""
    words, structure = _ENERGY.sub(" ", text).split(), ""
    while words and len(structure) < length:
        structure += words.pop(0)
    if words and words != ["kcal/mol"]:
        notify(f"what follows the structure is left out: {' '.join(words)!r:.60}")
    return structure


def _bases(text: str) -> tuple[str, bool]:
    if re.match(f"3{_PRIME}", text):
        raise ValueError("the sequence is written from its 3′ end; write it 5′ to 3′")
    text = " ".join(re.sub("[‐‑–—]", "-", text).split())
    text = re.sub(rf"\A5{_PRIME}[- ]*|-? ?3{_PRIME}\Z", "", text).strip()
    left_out: list[str] = []
    bare = _MODIFICATION.sub(lambda found: " " * len(found[0]), text)
    within = range(len(bare) - len(bare.lstrip("- ")), len(bare.rstrip("- ")))

    def unmodified(found: re.Match[str]) -> str:
        if base := _MODIFIED_BASE.fullmatch(found[0]):
            letter = (base[1] or base[2]).replace("U", "T")
            notify(f"{found[0]!r} is taken as a plain {letter}")
            return letter
        if _SPACER.match(found[0]) and found.start() in within:
            raise ValueError(
                f"there are no energies for {found[0]!r} within the strand; write in its place a "
                "base that cannot pair there"
            )
        left_out.append(found[0])
        return ""

    text = _MODIFICATION.sub(unmodified, text)
    if left_out := left_out + ["*"] * ("*" in text):
        notify(f"modifications are left out, and count for nothing: {listed(left_out)}")
    text = re.sub(r"[\s\d*]", "", text).strip("-")
    if "&" in text:
        raise ValueError("these are two strands, joined by &; a hairpin is one")
    if sugar := re.search(r"[+m][ACGTU]", text):
        raise ValueError(f"there are no energies for a modified sugar, as in {sugar[0]!r}")
    if not text:
        raise ValueError("there are no bases; give the hairpin's sequence, 5′ to 3′")
    if ribose := bool(re.search("r[ACGU]", text)):
        if not re.fullmatch("(r[A-Z])+", text):
            raise ValueError("only some bases are marked as RNA; there are no energies for hybrids")
        text = text.replace("r", "")
    # Hyphens may part triplets. Elsewhere they are an alignment's gaps, or stand for more bases.
    if re.fullmatch(r"(\w{3}-){2,}\w{1,3}", text):
        text = text.replace("-", "")
    return checked_bases(text), ribose


def checked_bases(text: str) -> str:
    if stranger := re.search("[^ATCGUatcgu]", text):
        raise ValueError(
            f"base {stranger.start() + 1:,} is {stranger[0]!r}; only A, T, U, C and G are allowed"
        )
    return text.upper()
