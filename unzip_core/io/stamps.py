"""The lines at the top of every saved file: its kind, its format's version, and its settings."""

import re
from collections.abc import Mapping

FORMAT_VERSION = 1
# The kinds of file that hold measurements, and not results.
RECORDINGS = ("trace", "pull", "cycles", "events")


def stamp_lines(kind: str, settings: Mapping[str, object]) -> list[str]:
    # Without separators, no part of a value can start a cell of its own in a spreadsheet.
    values = {
        name: re.sub(r'[\s,;"]+', " ", str(value))
        for name, value in settings.items()
        if value is not None
    }
    return [
        f"dna-unzip {kind} format {FORMAT_VERSION}",
        *(f"{name}: {value}" for name, value in values.items()),
    ]


def stamp(kind: str, settings: Mapping[str, object]) -> str:
    return "".join(f"# {line}\n" for line in stamp_lines(kind, settings))


def read_stamp(lines: list[str], *kinds: str) -> dict[str, str]:
    """Return the settings, or nothing if the file is not one of ours."""
    # A spreadsheet may have padded or quoted the lines.
    comments = [line.strip(' \t,;"').removeprefix("#").strip() for line in lines]
    found = next(
        filter(None, (re.fullmatch(r"dna-unzip (\S+) format (\d+)", line) for line in comments)),
        None,
    )
    if not found:
        return {}
    if found[1] not in kinds:
        raise ValueError(
            f"this is a dna-unzip {found[1]} file, where one of the kind {kinds[0]!r} is needed"
        )
    if int(found[2]) > FORMAT_VERSION:
        raise ValueError(
            f"the file has format {found[2]}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade dna-unzip"
        )
    return {
        name: value for name, sign, value in (line.partition(": ") for line in comments) if sign
    }


def is_bed_text(text: str) -> bool:
    """After the stamp, BED has no row of names: only lines of places, or nothing."""
    return bool(re.match(r"# dna-unzip (places|sites) .*\n(#.*\n)*(\Z|\S*\t\d+\t\d+\t)", text))


def stored_number(settings: Mapping[str, str], name: str) -> float | None:
    try:
        return float(settings[name]) if name in settings else None
    except ValueError:
        raise ValueError(
            f"the file's header gives {name} as {settings[name]!r:.40}, not a number"
        ) from None


def as_plain_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading quote, and # a wide twin."""
    # A sign alone, as for a strand, is no formula.
    if not isinstance(cell, str) or cell in ("+", "-"):
        return cell
    return re.sub(r"(^|[;\t\r\n])(\s*[=+\-@])", r"\1'\2", cell).replace("#", "＃")


def as_written(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return re.sub(r"(^|[;\t\r\n])'(\s*[=+\-@])", r"\1\2", cell).replace("＃", "#")
