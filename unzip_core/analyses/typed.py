"""From what a user types, on the command line or in a field, to a value. Each raises ValueError."""

import re
from collections.abc import Callable

from unzip_core.pulling.likelihood.instrument import Instrument


def _matched(pattern: str, text: str, expected: str) -> re.Match[str]:
    if not (found := re.fullmatch(pattern, text)):
        raise ValueError(f"expected {expected}, got {text!r:.40}")
    return found


def whole(text: str) -> int:
    return int(float(_matched(r"\d+([eE]\+?\d{1,2})?", text, "a whole number")[0]))


def substitution(text: str) -> tuple[int, str]:
    found = _matched(r"(?i)([1-9]\d*)([ATCG])", text, "a base and its letter, such as 150G")
    return int(found[1]), found[2].upper()


def obstacle(text: str) -> tuple[int, float | dict[str, float]]:
    number = r"(\d+\.?\d*(?:[eE]-?\d+)?)"
    found = _matched(rf"(\d+):{number}(?::{number})?", text, "a base and pN, such as 400:30")
    by_bell = found[3] and {"rate": float(found[2]), "distance": float(found[3])}
    return int(found[1]), by_bell or float(found[2])


def region(text: str) -> tuple[int, int]:
    pattern = r"0*([1-9]\d*)[-:]0*(?!\1$)([1-9]\d*)"
    found = _matched(pattern, text, "a first and a last base, such as 1-450")
    return int(found[1]), int(found[2])


def instrument(text: str) -> str:
    Instrument.parse(text)
    return text


def name_or_index(text: str) -> str | int:
    if text.isdecimal() and not int(text):
        raise ValueError("numbers count from 1")
    return int(text) - 1 if text.isdecimal() else text


def number_or(word: str) -> Callable[[str], float | str]:
    def number(text: str) -> float | str:
        return word if text.strip("'").lower() == word else float(text)

    return number
