"""The commands' options and their help."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from unzip_core.cli import commands
from unzip_core.io.writers import DECODING_FORMATS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dna-unzip",
        description="Simulate DNA unzipping, and read the sequence back.",
        allow_abbrev=False,
    )
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        run: Callable[[argparse.Namespace], None], *examples: str, forces: str | None = None
    ) -> argparse.ArgumentParser:
        sub = group.add_parser(
            run.__name__,
            help=run.__doc__,
            description=run.__doc__,
            epilog="examples:\n"
            + "\n".join(f"  dna-unzip {run.__name__} {example}" for example in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run)
        sub.add_argument(
            "--force", type=float, nargs=forces, required=forces != "*", metavar="PN", help="in pN"
        )
        sub.add_argument("--output", "-o", metavar="FILE", help="default: standard output")
        sub.add_argument("--overwrite", action="store_true", help="replace the output if it exists")
        _add_conditions(sub)
        return sub

    sub = command(
        commands.simulate,
        "molecule.fasta --force 17.4 --repeats 200 --dt 1e-5 --seed 1 --output trace.csv",
        "lambda --region 5001-5040 --force 17.4 --repeats 100 --dt 1e-5 --sigma 0.22",
    )
    _add_molecule(sub, "molecule")
    sub.add_argument(
        "--repeats", type=_whole, default=1, metavar="R", help="unzippings (default: 1)"
    )
    sub.add_argument("--dt", type=float, required=True, metavar="S", help="seconds between samples")
    sub.add_argument(
        "--sigma", type=float, default=0.0, help="strand noise; 0.22 for DNA (default: 0)"
    )
    sub.add_argument(
        "--noise-floor", type=float, default=0.0, metavar="BP", help="the instrument's noise"
    )
    sub.add_argument(
        "--duration", type=float, metavar="S", help="stop each unzipping after this long"
    )
    _add_chance(sub, two_way=True)

    sub = command(
        commands.decode,
        "trace.csv --force 17.4",
        "a.txt b.txt --force 17.4 --dt 1e-4 --unit nm --zero start --output read.fastq",
    )
    _add_traces(sub)
    sub.add_argument("--method", help="see uz.decode (default: the best for the data)")
    sub.add_argument(
        "--format", choices=DECODING_FORMATS, help="default: by the output's suffix, or fasta"
    )
    _add_calls(sub, window=True)

    sub = command(
        commands.study,
        "lambda --region 1-450 --force 16.4 17.4 --repeats 10 40",
        "molecule.fasta --force 17.4 --repeats 1000 --dt 0 1e-5 --samples 20 --checkpoint "
        "sweep.jsonl",
        forces="+",
    )
    _add_molecule(sub, "molecule")
    sub.add_argument(
        "--repeats", type=_whole, nargs="+", default=[1], metavar="R", help="unzippings"
    )
    sub.add_argument(
        "--dt", type=float, nargs="+", default=[0.0], metavar="S", help="0 is ideal (default)"
    )
    sub.add_argument(
        "--sigma", type=float, nargs="+", default=[0.0], help="strand noise (default: 0)"
    )
    sub.add_argument(
        "--samples", type=_whole, default=1000, help="experiments per point (default: 1000)"
    )
    sub.add_argument("--by-base", action="store_true", help="a row per base, for a single setting")
    sub.add_argument(
        "--checkpoint", metavar="FILE", help="save each point here, and resume from it"
    )
    sub.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to compute on")
    _add_chance(sub, two_way=True)
    _add_calls(sub, window=True)

    sub = command(
        commands.plan,
        "lambda --region 1-450 --error 0.01 --budget 3600",
        "molecule.fasta --force 17.4 --dt 1e-5 --one-way",
        forces="*",
    )
    _add_molecule(sub, "molecule")
    sub.add_argument("--error", type=float, default=0.01, help="the target (default: 0.01)")
    sub.add_argument("--budget", type=float, default=3600, metavar="S", help="default: 3600")
    sub.add_argument(
        "--rezip-time", type=float, default=1, metavar="S", help="after each run (default: 1)"
    )
    sub.add_argument(
        "--dt", type=float, metavar="S", help="plan for this Δt, at the one force given"
    )
    sub.add_argument("--one-way", action="store_true", help="do not recommend two-way unzipping")
    _add_chance(sub, two_way=False)
    _add_calls(sub, window=False)

    sub = command(
        commands.calibrate, "trace.csv --molecule known.fasta --force 17.4 --output table.csv"
    )
    _add_traces(sub)
    _add_molecule(sub, "--molecule")

    sub = command(commands.identify, "trace.csv --candidates plasmids.fasta --force 17.4")
    _add_traces(sub)
    sub.add_argument(
        "--candidates", required=True, metavar="FILE", help="a file of several sequences"
    )
    sub.add_argument("--both-ends", action="store_true", help="also try each from its far end")
    return parser


def _add_conditions(parser: argparse.ArgumentParser) -> None:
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
    add("--nucleotide-length", type=float, metavar="NM", help="default: 0.56")


def _add_molecule(parser: argparse.ArgumentParser, name: str) -> None:
    add = parser.add_argument_group("molecule").add_argument
    required: dict[str, Any] = {"required": True} if name.startswith("-") else {}
    add(name, help="a sequence file, or 'lambda'", **required)
    add("--record", type=_name_or_index, help="its name, or its number from 1")
    add("--region", type=_region, metavar="FIRST-LAST", help="bases, counted from 1")


def _add_traces(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("traces").add_argument
    add(
        "traces",
        nargs="+",
        metavar="TRACE",
        help="text, .npy, Bluelake HDF5 or TDMS; several are pooled",
    )
    for option in ("column", "time-column", "force-column", "run-column"):
        add(
            f"--{option}",
            type=_name_or_index,
            metavar="COLUMN",
            help="a name, a number from 1, or 'none'",
        )
    add("--unit", help="bp, nm or um")
    add("--time-unit", help="s, ms or us")
    add(
        "--decimal",
        choices=(".", ","),
        metavar="SIGN",
        help="the decimal sign, if it cannot be told",
    )
    add("--dt", type=float, metavar="S", help="seconds between samples, for a file without times")
    add("--zero", type=_number_or("start"), help="the closed molecule's value, or 'start'")
    add("--invert", action="store_true", help="the signal falls as the molecule opens")
    add("--time-range", type=float, nargs=2, metavar=("FROM", "TO"), help="the seconds to keep")
    add(
        "--split",
        type=_number_or("force"),
        help="a new run after a fall of this many bp, or 'force'",
    )
    add(
        "--length",
        type=_whole,
        metavar="N",
        help="the bases, if the runs end with the molecule open",
    )
    add("--sigma", type=float, help="strand noise (default: 0.22, or 0 for whole positions)")
    add("--noise-floor", type=float, metavar="BP", help="default: estimated from the closed state")


def _add_chance(parser: argparse.ArgumentParser, *, two_way: bool) -> None:
    parser.add_argument("--seed", type=int, help="default: a fresh one, which the output records")
    if two_way:
        parser.add_argument(
            "--two-way", action="store_true", help="open half of the runs from the far end"
        )


def _add_calls(parser: argparse.ArgumentParser, *, window: bool) -> None:
    parser.add_argument("--weak-strong", action="store_true", help="call only A/T against C/G")
    if window:
        parser.add_argument(
            "--jump-range", type=int, metavar="J", help="use the paper's window decoder"
        )


def _whole(text: str) -> int:
    if not re.fullmatch(r"\d+([eE]\+?\d{1,2})?", text):
        raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")
    return int(float(text))


def _name_or_index(text: str) -> str | int:
    if text.isdecimal() and not int(text):
        raise argparse.ArgumentTypeError("numbers count from 1")
    return int(text) - 1 if text.isdecimal() else text


def _region(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)[-:](\d+)", text)
    if not found or not 1 <= int(found[1]) < int(found[2]):
        raise argparse.ArgumentTypeError(
            f"expected a first and a last base, such as 1-450, got {text!r}"
        )
    return int(found[1]) - 1, int(found[2])


def _number_or(word: str) -> Callable[[str], float | str]:
    def number(text: str) -> float | str:
        return text if text == word else float(text)

    return number
