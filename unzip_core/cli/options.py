"""Groups of options that several commands share."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from unzip_core.pulling.likelihood.instrument import Instrument


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def add_conditions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("conditions").add_argument
    add(
        "--energies",
        default="paper",
        metavar="TABLE",
        help="paper (default), santalucia, huguet, or a file",
    )
    add("--celsius", type=float, help="the temperature")
    add("--salt", type=float, metavar="MOLAR", help="for santalucia and huguet (default: 0.15)")
    add("--attempt-rate", type=float, metavar="PER_S", help="default: 3.6e6")
    add("--kuhn-length", type=float, metavar="NM", help="default: 1.5")
    add("--worm-like", action="store_true", help="strands of 0.59 nm a base, as for hairpins")
    add("--persistence-length", type=float, metavar="NM", help="of worm-like ones (default: 1.35)")
    add("--nucleotide-length", type=float, metavar="NM", help="default: 0.56")
    add("--stretch-modulus", type=float, metavar="PN", help="of the strands (default: none)")


def add_molecule(parser: argparse.ArgumentParser, name: str, *, needed: bool = True) -> None:
    add = parser.add_argument_group("molecule").add_argument
    required: dict[str, Any] = {"required": needed} if name.startswith("-") else {}
    required |= {} if needed or required else {"nargs": "?"}
    add(name, help="a sequence file, or 'lambda'", **required)
    add("--record", type=_name_or_index, help="its name, or else its number from 1")
    add("--region", type=_region, metavar="FIRST-LAST", help="from 1; falling for the minus strand")


def add_hairpin(parser: argparse.ArgumentParser, *, needed: bool = False) -> None:
    parser.add_argument(
        "--hairpin",
        required=needed,
        metavar="STEM:LOOP",
        help="such as GAGTCAACG:TTTT, or one sequence that folds back; the stem may be a file",
    )


def add_traces(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("traces").add_argument
    add(
        "traces",
        nargs="+",
        metavar="TRACE",
        help="text, .xlsx, .npy, .mat, HDF5 or TDMS; several are pooled",
    )
    _add_columns(add, "run-column")
    add("--zero", type=_number_or("start"), help="the closed molecule's value, or 'start'")
    add(
        "--split",
        type=_number_or("force"),
        help="a new run after a fall of this many bp, or 'force'",
    )
    add(
        "--length",
        type=whole,
        metavar="N",
        help="the bases, if the runs end with the molecule open",
    )
    add("--sigma", type=float, help="strand noise (default: 0.22, or 0 for whole positions)")
    add("--noise-floor", type=float, metavar="BP", help="default: estimated from the closed state")


def add_pull_files(
    parser: argparse.ArgumentParser, name: str, nargs: str | None, help: str
) -> Callable[..., Any]:
    """The files and how to read them. Returns what adds further options to their group."""
    add = parser.add_argument_group("pulls").add_argument
    add(name, nargs=nargs, metavar="PULL", help=help)
    add("--curve", metavar="NAME", help="one FD curve, group, struct or sheet of a file")
    _add_columns(add, "distance-column")
    return add


def add_pulls(
    parser: argparse.ArgumentParser,
    name: str,
    nargs: str | None,
    help: str,
    *,
    stretches: bool = True,
) -> None:
    add = add_pull_files(parser, name, nargs, help)
    if nargs == "*":
        add(
            "--group",
            nargs="+",
            action="append",
            default=[],
            metavar=("LABEL", "PULL"),
            help="a label and its files or folders; may be repeated, to compare the groups",
        )
    if stretches:
        add(
            "--stretch",
            type=float,
            nargs=2,
            action="append",
            dest="stretches",
            metavar=("FROM", "TO"),
            help="seconds of free unzipping, in place of those found; may be repeated",
        )
    add("--obstacle-force", type=float, metavar="PN", help="above this, the fork is held")
    add(
        "--fix",
        type=_setting,
        action="append",
        metavar="NAME=VALUE",
        help="a value of the instrument that is not to be fitted, such as force_scale=1 or "
        "baseline=0; see uz.Instrument; may be repeated",
    )


def add_tweezers(parser: argparse.ArgumentParser, *, fitted: bool, constants: bool = True) -> None:
    add = parser.add_argument_group("tweezers").add_argument
    add("--stiffness", type=float, required=True, metavar="PN_PER_NM", help="of the trap, or inf")
    add(
        "--handles",
        type=float,
        required=not fitted,
        metavar="BP",
        help="of duplex in all" + (" (default: fitted to the pull's rise)" if fitted else ""),
    )
    if not constants:
        return
    add("--handle-persistence", type=float, default=42, metavar="NM", help="default: 42")
    add("--handle-modulus", type=float, default=1200, metavar="PN", help="default: 1200")
    add("--handle-rise", type=float, default=0.338, metavar="NM", help="default: 0.338")


def _add_columns(add: Callable[..., object], one_more: str) -> None:
    for option in ("column", "time-column", "force-column", one_more):
        add(
            f"--{option}",
            type=_name_or_index,
            metavar="COLUMN",
            help="a name, a number from 1, or 'none'",
        )
    add("--unit", help="such as nm, um or bp")
    add("--force-unit", help="such as pN or nN")
    add("--time-unit", help="s, ms or us")
    add(
        "--decimal",
        choices=(".", ","),
        metavar="SIGN",
        help="the decimal sign, if it cannot be told",
    )
    add("--dt", type=float, metavar="S", help="seconds between samples, for a file without times")
    add("--invert", action="store_true", help="the signal falls as the molecule opens")
    add("--time-range", type=float, nargs=2, metavar=("FROM", "TO"), help="the seconds to keep")


def add_chance(parser: argparse.ArgumentParser, *, two_way: bool) -> None:
    parser.add_argument("--seed", type=int, help="default: a fresh one, which the output records")
    if two_way:
        parser.add_argument(
            "--two-way", action="store_true", help="open half of the runs from the far end"
        )


def add_calls(parser: argparse.ArgumentParser, *, window: bool) -> None:
    parser.add_argument("--weak-strong", action="store_true", help="call only A/T against C/G")
    if window:
        parser.add_argument(
            "--jump-range", type=int, metavar="J", help="use the paper's window decoder"
        )


def whole(text: str) -> int:
    if not re.fullmatch(r"\d+([eE]\+?\d{1,2})?", text):
        raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")
    return int(float(text))


def substitution(text: str) -> tuple[int, str]:
    found = re.fullmatch(r"(?i)([1-9]\d*)([ATCG])", text)
    if not found:
        raise argparse.ArgumentTypeError(
            f"expected a base and its letter, such as 150G, got {text!r}"
        )
    return int(found[1]), found[2].upper()


def obstacle(text: str) -> tuple[int, float]:
    found = re.fullmatch(r"(\d+):(\d+\.?\d*)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"expected a base and pN, such as 400:30, got {text!r}")
    return int(found[1]), float(found[2])


def _setting(text: str) -> str:
    try:
        Instrument.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def _name_or_index(text: str) -> str | int:
    if text.isdecimal() and not int(text):
        raise argparse.ArgumentTypeError("numbers count from 1")
    return int(text) - 1 if text.isdecimal() else text


def _region(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)[-:](\d+)", text)
    if not found or int(found[1]) == int(found[2]) or not min(map(int, found.groups())):
        raise argparse.ArgumentTypeError(
            f"expected a first and a last base, such as 1-450, got {text!r}"
        )
    return int(found[1]), int(found[2])


def _number_or(word: str) -> Callable[[str], float | str]:
    def number(text: str) -> float | str:
        return text if text == word else float(text)

    return number
