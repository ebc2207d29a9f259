"""The command that measures a hairpin from pulls out and back."""

import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

import unzip_core as uz
from unzip_core.cli import inputs
from unzip_core.cli.options import add_hairpin, add_pull_files
from unzip_core.cli.outputs import check_output, progress_bar, warn, write
from unzip_core.io import writers
from unzip_core.model.constant_force import model_settings

_RESULTS = {
    "nucleotides": "",
    "half_force": "_pN",
    "extension_change": "_nm",
    "free_energy": "_kT",
    "reversible_work": "_kT",
}


def add_to(command: Callable[..., ArgumentParser]) -> None:
    sub = command(
        rips,
        "pulls/ --worm-like --energies huguet --celsius 25 --back 'f*' -o rips.csv",
        "cycles.csv --stiffness 0.13 --worm-like --hairpin GCGAGCCATAATCTCATCTG:TTTT",
    )
    add = add_pull_files(sub, "pulls", "+", "files or folders; each may hold many passes")
    add(
        "--back",
        action="append",
        metavar="PATTERN",
        help="the files that are ways back whatever the order of their rows, such as 'f*', or "
        "'none'; may be repeated (default: told from the data)",
    )
    sub.add_argument(
        "--stiffness",
        type=float,
        metavar="PN_PER_NM",
        help="of the trap, for files that hold the extension (default: estimated)",
    )
    add_hairpin(sub)
    sub.add_argument(
        "--table", choices=("rips", "curves"), default="rips", help="what to write (default: rips)"
    )


def rips(options: Namespace) -> None:
    """measure a hairpin's size, half force and free energy from pulls out and back"""
    check_output(options)
    conditions, hairpin = inputs.model_of(options, 0).conditions, inputs.hairpin_of(options)
    predicted = None if hairpin is None else uz.folding(hairpin, conditions)
    tweezers = None if options.stiffness is None else uz.Tweezers(options.stiffness)
    back = [] if options.back == ["none"] else options.back
    pulls, _ = inputs.pulls_of(options)
    with progress_bar("rips") as progress:
        found = uz.rips(pulls, tweezers, conditions, back=back, progress=progress)

    print(repr(found).splitlines()[0], file=sys.stderr)
    if predicted:
        count = len(predicted.hairpin.sequence)
        print(f"Predicted from the sequence of {count} nucleotides: {predicted}", file=sys.stderr)
    warn(found.warnings)
    settings = model_settings(conditions) | {"stiffness_pN_per_nm": options.stiffness}
    table = found.table if options.table == "rips" else found.curves
    write(options, [writers.table_text(options.table, table.round(4), settings | _results(found))])


def _results(found: uz.Rips) -> dict[str, float]:
    values = {
        f"{name}{error}{unit}": getattr(found, name + error)
        for name, unit in _RESULTS.items()
        for error in ("", "_se")
    }
    values |= {"work_from_nm": found.limits[0], "work_to_nm": found.limits[1]}
    return {name: round(value, 4) for name, value in values.items() if math.isfinite(value)}
