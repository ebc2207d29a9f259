"""Settings to and from the query of a link. Each key is read alone, so one cannot spoil another."""

import base64
import math
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qsl, urlencode

import numpy as np
import param

import unzip_core as uz
from dashboard.state.molecules import MAX_HAIRPIN_CHARACTERS, MOLECULE_SETTINGS, clean_bases
from dashboard.state.settings import KEPT_NAMES, MOST_KEPT, SETTING_NAMES, Settings

LINK_VERSION = 1
MAX_LINKED_BASES = 20_000
# The websocket's token holds the query at 1.7 times its length. The manual's proxy allows for that.
MAX_QUERY_LENGTH = 42_000
_MAX_PLAIN_BASES = 200
_MOLECULE_KEYS = {name for names in MOLECULE_SETTINGS.values() for name in names}
_KEYS_OF_THE_PAGE = {"theme"}
_MAX_PROBLEMS = 20
TYPED_BASES = ("sequence", "unit", "stem", "loop")
_KEPT_KEYS = [f"kept{number}" for number in range(1, MOST_KEPT + 1)]
_PLAIN_NAMES = [name for name in SETTING_NAMES if name != "kept"]


def write_query(settings: Settings) -> tuple[str, str]:
    """Return the query, and a note on anything that it leaves out.

    Defaults are written too, so that a link keeps its meaning if they change. A kept result is
    a query of its own, of the settings that differ.
    """
    values = {name: getattr(settings, name) for name in _PLAIN_NAMES}
    pairs, note = _written(values)
    for key, kept in zip(_KEPT_KEYS, settings.kept, strict=False):
        own, left_out = _written(values | dict(kept))
        names = [name for name in KEPT_NAMES if own.get(name) != pairs.get(name)]
        unset = [name for name in names if name not in own and name not in _MOLECULE_KEYS]
        differences = {name: own[name] for name in names if name in own}
        differences |= {name: "off" for name in unset if name != "energy_values"}
        pairs[key], note = urlencode(differences) or "same", note or left_out
        if len(urlencode(pairs)) > MAX_QUERY_LENGTH:
            del pairs[key]
            note = "The link leaves out a kept result: its bases do not fit."
    return urlencode({"v": LINK_VERSION} | pairs), note


def _written(values: dict[str, Any]) -> tuple[dict[str, str], str]:
    pairs, note = {}, ""
    unused = _MOLECULE_KEYS - set(MOLECULE_SETTINGS[values["molecule"]])
    for name, value in values.items():
        if (
            name in unused
            or value is None
            or (name == "numbering" and ("sequence" in unused or not value))
        ):
            continue
        if name not in TYPED_BASES:
            pairs[name] = _format(value)
            continue
        if _is_hairpin_text(name, value):
            pairs[name] = value
            continue
        try:
            bases = clean_bases(value, name, shortest=1)
        except ValueError:
            pairs[name] = ""
            continue
        if len(bases) > MAX_LINKED_BASES:
            pairs[name] = ""
            note = f"The link leaves out the {name}: it holds up to {MAX_LINKED_BASES:,} bases."
        else:
            pairs[name] = bases if len(bases) <= _MAX_PLAIN_BASES else _pack(bases)
    return pairs, note


def read_query(pairs: Iterable[tuple[str, str]]) -> tuple[dict[str, Any], list[str]]:
    """Return the settings that a query gives, and a sentence for each value that was rejected."""
    values: dict[str, Any] = {}
    problems, kept = [], {}
    for key, text in pairs:
        try:
            if key == "v":
                if text != str(LINK_VERSION):
                    raise ValueError(f"this release reads links of version {LINK_VERSION}")
            elif key in values or key in kept:
                raise ValueError("the link gives this setting twice")
            elif key in _KEPT_KEYS:
                kept[key] = _parse_kept(text)
            elif key in _PLAIN_NAMES:
                values[key] = _parse(Settings.param[key], text)
            elif key not in _KEYS_OF_THE_PAGE:
                raise ValueError("there is no such setting")
        except ValueError as error:
            problems.append(f"Ignored {_shorten(key)}={_shorten(text)} in the link: {error}.")
    if kept:
        present = {name: values.get(name, Settings.param[name].default) for name in KEPT_NAMES}
        values["kept"] = tuple(present | kept[key] for key in sorted(kept))
    if len(problems) > _MAX_PROBLEMS:
        problems[_MAX_PROBLEMS:] = [f"Ignored {len(problems) - _MAX_PROBLEMS} more values."]
    return values, problems


def _parse_kept(text: str) -> dict[str, Any]:
    pairs = [] if text == "same" else parse_qsl(text, keep_blank_values=True)
    if any(name not in KEPT_NAMES for name, _ in pairs):
        raise ValueError("expected the settings of a kept result, such as force=16.4")
    return {name: _parse(Settings.param[name], value) for name, value in pairs}


def _shorten(text: str) -> str:
    return text if len(text) <= 40 else text[:39] + "…"


def _format(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple) and len(value) > 2:
        return "_".join(str(float(number)) for number in value)
    if isinstance(value, tuple):
        return "-".join(str(round(end)) for end in value)
    return str(value)


def _parse(parameter: param.Parameter, text: str) -> object:
    if isinstance(parameter, param.Boolean):
        return _choose(text.lower(), ["true", "false", "1", "0"]) in ("true", "1")
    if isinstance(parameter, param.Selector):
        return _choose(text, list(parameter.objects))
    if isinstance(parameter, param.Range):
        ends = [_parse_number(end, parameter.bounds, whole=True) for end in text.split("-")]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError("expected a first and a last base, such as 100-200")
        return tuple(ends)
    if isinstance(parameter, param.NumericTuple):
        numbers = tuple(_parse_number(part, (-20, 20), whole=False) for part in text.split("_"))
        if len(numbers) != parameter.length:
            raise ValueError(f"expected {parameter.length} numbers joined by _")
        return numbers
    if isinstance(parameter, param.Number):
        if parameter.allow_None and text.lower() in ("", "ideal", "off", "none"):
            return None
        return _parse_number(text, parameter.bounds, whole=isinstance(parameter, param.Integer))
    if pattern := getattr(parameter, "regex", None):
        if not re.match(pattern, text):
            raise ValueError("expected a first base, a strand and a record, such as 5001+:lambda")
        return text
    if _is_hairpin_text(str(parameter.name), text):
        return text
    if "." in text:
        text = _unpack(text)
    return text and clean_bases(text, "the value", shortest=1)


def _is_hairpin_text(name: str, text: str) -> bool:
    """RNA, a dot-bracket or an order form goes into a link as it was typed."""
    is_plain = re.fullmatch(r"[ACGTacgt\s]*|\d+\.[\w-]*", text)
    return name in ("stem", "loop") and not is_plain and len(text) <= MAX_HAIRPIN_CHARACTERS


def _choose(text: str, options: list[str]) -> str:
    if text not in options:
        raise ValueError(f"expected one of {', '.join(options)}")
    return text


def _parse_number(text: str, bounds: tuple[float, float], *, whole: bool) -> float:
    low, high = bounds
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high or (whole and not value.is_integer()):
        kind = "a whole number" if whole else "a number"
        raise ValueError(f"expected {kind} from {low:,} to {high:,}")
    return int(value) if whole else value


def _pack(bases: str) -> str:
    """Write `length.data`: two bits a base in the order ATCG, in URL-safe base 64."""
    codes = np.array([uz.BASES.index(base) for base in bases])
    bits = np.packbits(np.column_stack([codes >> 1, codes & 1]))
    return f"{len(bases)}.{base64.urlsafe_b64encode(bits.tobytes()).decode().rstrip('=')}"


def _unpack(text: str) -> str:
    count, _, packed = text.partition(".")
    try:
        length = int(count)
        data = base64.b64decode(packed + "=" * (-len(packed) % 4), b"-_", validate=True)
        intact = length > 0 and len(data) == (length + 3) // 4
    except ValueError:
        intact = False
    if not intact:
        raise ValueError("the packed bases are damaged; the link may have been cut short")
    bits = np.unpackbits(np.frombuffer(data, np.uint8))[: 2 * length]
    return "".join(uz.BASES[code] for code in 2 * bits[0::2] + bits[1::2])
