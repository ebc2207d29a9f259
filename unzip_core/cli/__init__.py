"""The `dna-unzip` command: a loop over the analyses, each with its `flags`, run by `command`."""

import io
import os
import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Sequence
from functools import partial

from unzip_core._version import __version__
from unzip_core.analyses import COMMANDS
from unzip_core.cli.command import formats_of, run_analysis, warn
from unzip_core.cli.flags import Parser, add_flags
from unzip_core.cli.notebooks import notebooks


def build_parser() -> ArgumentParser:
    parser = Parser(prog="dna-unzip", description="Simulate and analyse DNA unzipping.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for key, analysis in COMMANDS.items():
        examples = "".join(f"\n  dna-unzip {key} {each}" for each in analysis.examples)
        sub = commands.add_parser(
            key, help=analysis.help, description=analysis.help, epilog=f"examples:{examples}"
        )
        add_flags(sub, analysis, None)
        if len(formats := formats_of(analysis)) > 1:
            help = f"default: by the output's suffix, or {formats[0]}"
            sub.add_argument("--format", choices=formats, help=help)
        sub.set_defaults(run=partial(run_analysis, analysis))
    sub = commands.add_parser("notebooks", help=notebooks.__doc__, description=notebooks.__doc__)
    sub.add_argument("folder", nargs="?", default=".", help="default: the current one")
    sub.add_argument("--overwrite", action="store_true", help="replace those that are there")
    sub.set_defaults(run=notebooks)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run(build_parser(), arguments)


def run(parser: ArgumentParser, arguments: Sequence[str] | None) -> int:
    """Whatever goes wrong takes one line, and gives the exit status."""
    # On Windows a pipe or a file gets a code page that lacks Δ and σ.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = parser.parse_args(arguments)
    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = lambda message, *_where: warn([str(message)])
            options.run(options)
    except KeyboardInterrupt:
        print(f"{parser.prog}: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has had enough; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, MemoryError) as error:
        message = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        message = message.replace("ask to overwrite it", "add --overwrite")
        print(f"{parser.prog}: {' '.join(message.split())}", file=sys.stderr)
        return 1
    return 0
