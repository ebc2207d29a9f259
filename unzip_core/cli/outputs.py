"""Results go to the output, and everything else to standard error."""

import hashlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

import unzip_core as uz
from unzip_core.io import saving
from unzip_core.model.constant_force import model_settings
from unzip_core.progress import ProgressCallback

# Of the commands that write more than tables, and choose by the output's suffix.
_FORMATS = {"decode": ("fasta", "fastq", "csv"), "align": ("csv", "bed"), "locate": ("csv", "bed")}


def molecule_settings(
    options: Namespace, sequence: str | uz.Hairpin, model: uz.Model | uz.Conditions
) -> dict[str, Any]:
    if isinstance(sequence, uz.Hairpin):
        return vars(sequence) | model_settings(model)
    region = options.region and f"{options.region[0]}-{options.region[1]}"
    digest = hashlib.sha256(sequence.encode()).hexdigest()
    return {
        "molecule": Path(options.molecule).name,
        "region": region,
        "sequence_sha256": digest,
    } | model_settings(model)


def check_output(options: Namespace, usual: str = "csv") -> None:
    """Refuse an output that cannot be written now, rather than after the computation."""
    to_file = options.output not in (None, "-")
    if to_file:
        chosen = getattr(options, "format", None)
        formats = [chosen] if chosen else _FORMATS.get(options.run.__name__, [usual])
        saving.check_destination(options.output, overwrite=options.overwrite, formats=formats)
    if checkpoint := getattr(options, "checkpoint", None):
        if to_file and os.path.realpath(checkpoint) == os.path.realpath(options.output):
            raise ValueError(f"{checkpoint} cannot be both the checkpoint and the output")
        if Path(checkpoint).exists():
            # A sweep that resumes would first write to it after a point's work.
            Path(checkpoint).open("ab").close()


def write(options: Namespace, pieces: Iterable[str]) -> None:
    if options.output in (None, "-"):
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    else:
        saving.save(options.output, pieces, overwrite=options.overwrite)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"dna-unzip: warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[ProgressCallback]:
    look = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, bar_format=look, leave=False, disable=None) as bar:
        yield lambda step: bar.update(step.fraction - bar.n)
