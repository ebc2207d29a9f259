"""The command for a hairpin's hopping at constant force."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import unzip_core as uz
from unzip_core._notices import readable
from unzip_core.cli.inputs import (
    _COLUMN_OPTIONS,
    chosen_from,
    hairpin_of,
    model_of,
    naming,
    recording_of,
)
from unzip_core.cli.options import _add_columns, add_hairpin
from unzip_core.cli.outputs import check_output, write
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
    add("--force", type=float, nargs="+", metavar="PN", help="one for all files, or one for each")
    _add_columns(add, "run-column")
    add("--split", choices=["force"], help="keep only the stretches at --force")
    add_hairpin(sub)


def hopping(options: Namespace) -> None:
    """fit two states to a hairpin's extension at constant force"""
    check_output(options)
    hairpin, conditions = hairpin_of(options), model_of(options, 0).conditions
    predicted = uz.folding(hairpin, conditions) if hairpin else None
    reading = chosen_from(options, *_COLUMN_OPTIONS, "run_column", "split")
    by_force = _recordings(options)
    force = next(iter(by_force)) if len(by_force) == 1 else None
    settings = {"traces": " ".join(Path(path).name for path in options.traces), "force_pN": force}
    if len(by_force) > 1:
        series = uz.hopping({f: each for f, each in by_force.items() if f}, conditions, **reading)
        table, words = series.table, str(series)
    else:
        model = model_of(options, force) if force else None
        with naming(", ".join(options.traces)):
            found = uz.hopping(by_force[force], model, **reading)
        table, words = found.table, str(found)
    print(words, file=sys.stderr)
    if predicted:
        print(f"Predicted: {predicted} {_expected(predicted, force)}", file=sys.stderr)
    header = model_settings(conditions) | settings | {"result": words}
    write(options, [writers.table_text("hopping", table, header)])


def _recordings(options: Namespace) -> dict[float | None, list[uz.Recording]]:
    """The files at each force: as given, or as their headers say."""
    paths: list[str] = options.traces
    forces: list[Any] = options.force or [None]
    if len(forces) not in (1, len(paths)):
        raise ValueError(f"--force takes one value, or one for each file; got {len(forces)}")
    if not all(force is None or force > 0 for force in forces):
        raise ValueError(f"--force must be above 0 pN, got {min(forces):g}")
    given = dict(zip(paths, forces * (len(paths) // len(forces)), strict=True))
    opened = readable({path: path for path in paths}, lambda k: recording_of(options, k, given[k]))
    by_force: dict[float | None, list[uz.Recording]] = {}
    for path, recording in opened.items():
        force = given[path] or recording.stored("force_pN") or None
        by_force.setdefault(force, []).append(recording)
    if None in by_force and len(by_force) > 1:
        raise ValueError("only some of the files state their force; give --force for each")
    return by_force


def _expected(predicted: uz.Folding, force: float | None) -> str:
    if force is None:
        return f"The barrier lies {predicted.barrier_distance:.1f} nm from the folded state."
    folded, unfolded = predicted.lifetimes(force)
    return f"At {force:g} pN it stays folded for {folded:.2g} s and unfolded for {unfolded:.2g} s."
