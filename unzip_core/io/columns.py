"""What a column's name says: its role and its unit."""

import re
import unicodedata

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
NANOMETRES = {"nm": 1.0, "µm": 1e3, "Å": 0.1, "pm": 1e-3, "mm": 1e6, "m": 1e9}
PICONEWTONS = {"pN": 1.0, "fN": 1e-3, "nN": 1e3, "µN": 1e6, "mN": 1e9, "N": 1e12}
LENGTH_UNITS = ("bp", *NANOMETRES)
KNOWN_UNITS = frozenset({*SECONDS, *LENGTH_UNITS, *PICONEWTONS})

_PREFIXES = {"": "", "milli": "m", "micro": "µ", "nano": "n", "pico": "p", "femto": "f"}
_WORDS = {"second": "s", "sec": "s", "meter": "m", "metre": "m", "newton": "N"}
_SPELLINGS = {
    **{
        f"{prefix}{word}{plural}".replace("µ", micro): short + symbol
        for long, short in _PREFIXES.items()
        for word, symbol in _WORDS.items()
        for prefix in (long, short)
        for plural in ("", "s")
        for micro in "uμ"
        if short + symbol in KNOWN_UNITS
    },
    **{unit.lower().replace("µ", micro): unit for unit in KNOWN_UNITS for micro in "uμ"},
    **dict.fromkeys(("micron", "microns"), "µm"),
    **dict.fromkeys(("angstrom", "angstroms", "ångström", "ångströms", "ang"), "Å"),
    **dict.fromkeys(("minute", "minutes", "mins"), "min"),
    **dict.fromkeys(("hour", "hours", "hr"), "h"),
    **dict.fromkeys(("bps", "basepair", "basepairs", "bases"), "bp"),
}
_ROLES = {
    "trap": r"[xyz]?(trap|(piezo|nano)?stage|piezo|pzt|mirror|ao[dm]|actuator)([xyz]|pos.*)?",
    "time": r"t|times?|timestamps?|datetime|zeit|temps|tiempo|elapsed",
    "signal": r"x|position|pos|fork|bp|basepairs|extension|ext|distance|dist|displacement",
    "force": r"f|force|tension",
    "run": r"run|cycle|repeat|trace|unzipping",
    "direction": r"direction",
    "frame": r"frames?|sample|index",
}
# Words that may follow "force" or "time" without being its unit.
_QUALIFIERS = re.compile(
    r"[abxyz]|[hl]f|ch|channel|bead|trap|raw|mean|avg|average|total|sum|net|corr|corrected|"
    r"uncorrected|filt|filtered|smooth|smoothed|calibrated|measured|applied|stamps?|elapsed|force|time|data"
)


def canonical_unit(spelling: str) -> str:
    """The usual spelling of a unit, or the text itself if it is unknown."""
    # NFKC turns the micro sign into the Greek letter, and the ångström sign into Å.
    plain = re.sub(r"[\s-]|\.$", "", unicodedata.normalize("NFKC", spelling)).lower()
    return _SPELLINGS.get(plain, spelling.strip())


def words_of(name: str) -> list[str]:
    last = re.sub(r"[(\[][^)\]]*[)\]]", " ", name.rsplit("'/'", 1)[-1])
    spaced = re.sub(
        r"(?i)^(extension|distance|force|time|position)(nm|um|pn|ms|us)$", r"\1 \2", last
    )
    # A prefix may have been split off its unit, and "p N" is no newton.
    spaced = re.sub(r"(?i)(?<=[ _][pnuµm])[ _](?=[nms]$)", "", spaced)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", spaced))


def unit_of(name: str) -> str | None:
    """A unit that is not known is returned as it is written, so that it is never taken for none."""
    if bracketed := re.search(r"[(\[]([^)\]]+)[)\]]\s*(#?\d+)?$", name):
        return canonical_unit(bracketed[1])
    words = words_of(name)
    unit = canonical_unit(words[-1]) if words else None
    if unit in KNOWN_UNITS and (len(words) > 1 or len(words[0]) > 1):
        return unit
    has_default = len(words) > 1 and _named_role(words) in ("force", "time")
    if has_default and not _QUALIFIERS.fullmatch(words[-1].lower()):
        return words[-1]
    # The project's own name for a column in base pairs.
    return "bp" if name.strip().lower() == "position" else None


def role_of(name: str, unit: str | None) -> str | None:
    named = _named_role(words_of(name))
    if unit in PICONEWTONS and named in ("trap", "signal"):
        return "force"
    if unit in SECONDS and named == "trap" and "time" in name.lower():
        return "time"
    by_unit = {"time": SECONDS, "signal": LENGTH_UNITS, "force": PICONEWTONS}
    return named or next((role for role, units in by_unit.items() if unit in units), None)


def names_extension(name: str) -> bool:
    """Whether the name leaves no doubt that a length is the tether's, as in Bluelake's files."""
    words = [word.lower() for word in words_of(name)]
    if any(re.fullmatch(_ROLES["trap"], word) for word in words):
        return False
    return bool(re.search(r"(?i)ext|distance [12]\b", name.rsplit("'/'", 1)[-1]))


def _named_role(words: list[str]) -> str | None:
    """The first word decides; a later one only if it is unmistakable, as in "Corrected Force"."""
    lower = [word.lower() for word in words]
    roles = [
        next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)
        for word in lower
    ]
    if lower == ["true", "position"]:
        return None  # That of a simulated pull, which no instrument measures.
    if lower == ["x", "value"]:
        return None  # LabVIEW's abscissa, which is told by its unit.
    if "force" in lower:
        return "force"
    if lower[:2] == ["piezo", "distance"]:
        return "signal"  # In LUMICKS' software, that between the beads.
    if "trap" in roles and "extension" not in lower:
        return "trap"
    if "extension" in lower or "position" in lower:
        return "signal"
    return roles[0] if roles else None
