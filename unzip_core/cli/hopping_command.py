"""The command for a hairpin's hopping at constant force."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import nullcontext
from itertools import cycle
from pathlib import Path

import unzip_core as uz
from unzip_core.cli.inputs import _COLUMN_OPTIONS, chosen_from, hairpin_of, model_of, naming
from unzip_core.cli.options import _add_columns, add_hairpin
from unzip_core.cli.outputs import check_output, write
from unzip_core.hairpins.hopping.measuring import HoppingSeries
from unzip_core.io import writers
from unzip_core.model.constant_force import model_settings


def add_to(command: Callable[..., ArgumentParser]) -> None:
    sub = command(
        hopping,
        "trace.txt --dt 1e-4 --unit nm",
        "a.csv b.csv c.csv --force 13.5 14 14.5 --hairpin GAGTCAACGTACTGATCACG:TTTT --worm-like",
    )
    add = sub.add_argument_group("traces").add_argument
    add("traces", nargs="+", metavar="TRACE", help="those at one force are pooled")
    add(
        "--force",
        type=float,
        nargs="+",
        metavar="PN",
        help="one for all files, or one for each; default: what the files state",
    )
    _add_columns(add, "run-column")
    add("--split", choices=["force"], help="keep only the stretches at --force")
    add_hairpin(sub)


def hopping(options: Namespace) -> None:
    """fit two states to a hairpin's extension at constant force"""
    check_output(options)
    hairpin, conditions = hairpin_of(options), model_of(options, 0).conditions
    predicted = uz.folding(hairpin, conditions) if hairpin else None
    reading = chosen_from(options, *_COLUMN_OPTIONS, "run_column", "split", "decimal")
    found: uz.Hopping | HoppingSeries
    if len(by_force := _by_force(options)) > 1:
        found = uz.hopping(by_force, conditions, **reading)
    else:
        given = model_of(options, *by_force) if by_force else conditions
        # Of several files, the reader names the one at fault.
        with naming(*options.traces) if len(options.traces) == 1 else nullcontext():
            found = uz.hopping(options.traces, given, **reading)
    force, words = found.force if isinstance(found, uz.Hopping) else None, str(found)
    settings = {"traces": " ".join(Path(path).name for path in options.traces), "force_pN": force}
    print(words, file=sys.stderr)
    if predicted:
        print(f"Predicted: {predicted} {_expected(predicted, force)}", file=sys.stderr)
    header = model_settings(conditions) | settings | {"result": words}
    write(options, [writers.table_text("hopping", found.table, header)])


def _by_force(options: Namespace) -> dict[float, list[str]]:
    """The files at each force that is given."""
    paths, forces = options.traces, options.force or []
    if len(forces) not in (0, 1, len(paths)):
        raise ValueError(f"--force takes one value, or one for each file; got {len(forces)}")
    if not all(force > 0 for force in forces):
        raise ValueError(f"--force must be above 0 pN, got {min(forces):g}")
    pairs = list(zip(cycle(forces), paths))
    return {force: [path for own, path in pairs if own == force] for force in forces}


def _expected(predicted: uz.Folding, force: float | None) -> str:
    if force is None:
        return f"The barrier lies {predicted.barrier_distance:.1f} nm from the folded state."
    folded, unfolded = predicted.lifetimes(force)
    return f"At {force:g} pN it stays folded for {folded:.2g} s and unfolded for {unfolded:.2g} s."
