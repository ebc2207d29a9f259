"""What a column's name says: its role and its unit."""

import re
import unicodedata

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0}
NANOMETRES = {"nm": 1.0, "µm": 1e3, "m": 1e9}
PICONEWTONS = {"pN": 1.0, "nN": 1e3, "N": 1e12}
LENGTH_UNITS = ("bp", *NANOMETRES)

_SPELLINGS = {unit.lower(): unit for unit in (*SECONDS, *LENGTH_UNITS, *PICONEWTONS)} | {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("msec", "millisecond", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "microsecond", "microseconds"), "µs"),
    **dict.fromkeys(("um", "μm", "micron", "microns", "micrometer", "micrometers"), "µm"),
    **dict.fromkeys(("nanometer", "nanometers", "nanometre", "nanometres"), "nm"),
    **dict.fromkeys(("bps", "basepairs", "bases"), "bp"),
}
_ROLES = {
    "trap": r"trap|stage|mirror",
    "time": r"t|times?|timestamps?|zeit|temps|tiempo|elapsed",
    "signal": r"x|position|pos|fork|bp|basepairs|extension|ext|distance|dist|displacement",
    "force": r"f|force|tension",
    "run": r"run|cycle|repeat|trace|unzipping",
    "direction": r"direction",
}


def canonical_unit(spelling: str) -> str:
    """The usual spelling of a unit, or the text itself if it is unknown."""
    # NFKC turns the micro sign into the Greek letter.
    return _SPELLINGS.get(
        unicodedata.normalize("NFKC", spelling).replace(" ", "").lower(), spelling.strip()
    )


def _words(name: str) -> list[str]:
    last = name.rsplit("'/'", 1)[-1]
    spaced = re.sub(
        r"(?i)^(extension|distance|force|time|position)(nm|um|pn|ms|us)$", r"\1 \2", last
    )
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", spaced))


def unit_of(name: str) -> str | None:
    if bracketed := re.search(r"[(\[]([^)\]]+)[)\]]\s*(#\d+)?$", name):
        return canonical_unit(bracketed[1])
    words = _words(name)
    unit = canonical_unit(words[-1]) if words else None
    if unit in _SPELLINGS.values() and (len(words) > 1 or len(words[0]) > 1):
        return unit
    # The project's own name for a column in base pairs.
    return "bp" if name.strip().lower() == "position" else None


def role_of(name: str, unit: str | None) -> str | None:
    first = next(iter(_words(name)), "").lower()
    named = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, first)), None)
    if named == "trap" and unit in PICONEWTONS:
        return "force"
    by_unit = {"time": SECONDS, "signal": LENGTH_UNITS, "force": PICONEWTONS}
    return named or next((role for role, units in by_unit.items() if unit in units), None)
