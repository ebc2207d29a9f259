"""Runs an analysis. Its result goes to the output, and everything else to standard error."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib.metadata import version

from tqdm import tqdm

from unzip_core.analyses.description import Analysis
from unzip_core.analyses.steps import Runner
from unzip_core.cli.flags import values_of
from unzip_core.io import saving
from unzip_core.progress import ProgressCallback


def formats_of(analysis: Analysis) -> list[str]:
    return list(dict.fromkeys(["csv"] * bool(analysis.tables) + list(analysis.formats)))


def run_analysis(analysis: Analysis, options: Namespace) -> None:
    output = None if options.output == "-" else options.output
    formats = formats_of(analysis)
    format = getattr(options, "format", None) or saving.format_for(output or "", formats)
    if output:
        saving.check_destination(output, overwrite=options.overwrite, formats=[format])
    _check_checkpoint(getattr(options, "checkpoint", None), output)
    table = getattr(options, "table", None) or next(iter(analysis.tables), "")
    with _executor(getattr(options, "scheduler", None)) as executor:
        call = analysis.resolve((), values_of(options, analysis), Runner(executor=executor))
        for step in call.beside.values():  # A fault here must not come after the long work.
            call.runner.value(step)
        with progress_bar(analysis.doing) as progress:
            found = call.run(progress)
            said = "\n".join([*analysis.words(found, call), *analysis.details(found)])
            tqdm.write(said, file=sys.stderr, end="\n" * bool(said))
            warn(each for each in getattr(found, "warnings", ()) if each not in said)
            pieces = call.text(found, format if format in analysis.formats else table)
            if output:
                saving.save(output, pieces, overwrite=options.overwrite)
            else:
                with tqdm.external_write_mode():
                    sys.stdout.writelines(pieces)
                    sys.stdout.flush()


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tqdm.write(f"dna-unzip: warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[ProgressCallback]:
    look = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, bar_format=look, miniters=0, leave=False, disable=None) as bar:
        yield lambda step: bar.update(step.fraction - bar.n)


def _check_checkpoint(checkpoint: str | None, output: str | None) -> None:
    if checkpoint and output and os.path.realpath(checkpoint) == os.path.realpath(output):
        raise ValueError(f"{checkpoint} cannot be both the checkpoint and the output")


@contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs the 'cluster' extra: pip install '.[cluster]' in a clone"
        ) from None
    with Client(address, timeout=10, set_as_default=False) as client:
        if not client.nthreads():
            print("dna-unzip: the scheduler has no workers yet; waiting for one", file=sys.stderr)
        # Each chunk checks this too, but a worker of another version may crash before it can.
        ours = version("dna-unzip")
        if others := set(client.run(version, "dna-unzip").values()) - {ours}:
            raise ValueError(
                f"the workers have dna-unzip {', '.join(sorted(others))}, and this is {ours}; "
                "install the same on both"
            )
        yield client.get_executor(pure=False)
