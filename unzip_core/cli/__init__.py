"""The `dna-unzip` command. Start with `parser`, which lists the commands.

`commands` and `pull_commands` do the work, between `inputs` and `outputs`.
"""

import io
import os
import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Sequence

from unzip_core.cli.outputs import warn
from unzip_core.cli.parser import build_parser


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
