"""The molecules that the dashboard offers."""

import re
from functools import lru_cache

import unzip_core as uz
from unzip_core._notices import collected

MAX_LENGTH = 50_000
# Leaves room for the spaces and numbers of a formatted sequence.
MAX_PASTED_CHARACTERS = 4 * MAX_LENGTH
MAX_HAIRPIN_CHARACTERS = 8000

# The settings that each kind of molecule reads.
MOLECULE_SETTINGS = {
    "lambda": ("start", "length"),
    "random": ("length", "gc_content", "molecule_seed"),
    "repeats": ("unit", "length"),
    "pasted": ("sequence",),
}


@lru_cache(maxsize=32)
def build_molecule(kind: str, *values: object) -> str:
    """Return the bases of a molecule; `values` are its MOLECULE_SETTINGS, in order."""
    match kind, values:
        case "lambda", (int(start), int(length)):
            return uz.lambda_phage()[start - 1 : start - 1 + length]
        case "random", (int(length), int(gc_content) | float(gc_content), int(seed)):
            return uz.random_sequence(length, gc_content=gc_content, seed=seed)
        case "repeats", (str(text), int(length)):
            unit = clean_bases(text, "the repeated unit", shortest=1)
            return (unit * (length // len(unit) + 1))[:length]
        case "pasted", (str(text),):
            return clean_bases(text, "the pasted sequence", shortest=2)
    raise ValueError(f"no molecule of the kind {kind!r} has the settings {values!r}")


def clean_bases(text: str, what: str, *, shortest: int) -> str:
    """Return the bases in typed text, without a FASTA header, spaces or numbering."""
    if len(text) > MAX_PASTED_CHARACTERS:
        raise ValueError(f"{what} is too long; the dashboard takes up to {MAX_LENGTH:,} bases")
    records = uz.parse_records(text)
    if len(records) > 1:
        raise ValueError(f"{what} holds {len(records)} FASTA records; keep one")
    letters = records[0].letters
    if text.strip() and not letters:
        raise ValueError(f"{what} must be letters, such as TTTT, and is {text.strip()!r:.30}")
    if not shortest <= len(letters) <= MAX_LENGTH:
        raise ValueError(
            f"{what} needs {shortest} to {MAX_LENGTH:,} bases, and has {len(letters):,}"
        )
    # A unit may be a single base, which is too short to be a molecule.
    return uz.Record(what, letters * (2 if len(letters) == 1 else 1)).bases()[: len(letters)]


@lru_cache(maxsize=32)
def build_hairpin(stem: str, loop: str) -> tuple[uz.Hairpin, tuple[str, ...]]:
    """Return it, with the notices of what was chosen or left out."""
    if len(stem) > MAX_HAIRPIN_CHARACTERS:
        raise ValueError(f"the hairpin's field takes {MAX_HAIRPIN_CHARACTERS:,} characters")
    if (loop := "".join(loop.split())) and not loop.isalpha():
        raise ValueError(f"the loop must be letters, such as TTTT, and is {loop!r:.30}")
    # A field has one line, so a pasted FASTA header runs into its bases.
    stem = re.sub(r"\A(\s*>.*?)\s*(?=[ACGTU]{12})", r"\1\n", stem)
    with collected() as notices:
        return uz.Hairpin(stem, loop or None), tuple(notices)


def as_typed(hairpin: uz.Hairpin) -> dict[str, str]:
    """The stem and the loop from which `build_hairpin` makes it again."""
    if set(vars(hairpin)) == {"stem", "loop"}:
        return dict(vars(hairpin))
    mark = "r" * (hairpin.rna and "U" not in hairpin.sequence)
    bases = "".join(mark + base for base in hairpin.sequence)
    return {"stem": f"{bases} {hairpin.structure}", "loop": ""}
