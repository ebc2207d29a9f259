"""The `dna-unzip` command."""

import os
import sys
from collections.abc import Sequence

from unzip_core.cli.parser import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        options.run(options)
    except KeyboardInterrupt:
        print("dna-unzip: interrupted", file=sys.stderr)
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
        print(f"dna-unzip: {' '.join(message.split())}", file=sys.stderr)
        return 1
    return 0
