"""The commands' options and their help."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from unzip_core._version import __version__
from unzip_core.cli import commands, hopping_command, pull_commands, rips_command
from unzip_core.cli.notebooks import notebooks
from unzip_core.cli.options import (
    Parser,
    add_calls,
    add_chance,
    add_conditions,
    add_hairpin,
    add_molecule,
    add_pulls,
    add_traces,
    add_tweezers,
    obstacle,
    substitution,
    whole,
)
from unzip_core.io.writers import DECODING_FORMATS

_Command = Callable[..., argparse.ArgumentParser]


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="dna-unzip",
        description="Simulate DNA unzipping, and read the sequence back.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_constant_force(partial(_command_at_force, group))
    _add_moving_trap(partial(_command, group))
    _add_hairpins(partial(_command, group))
    sub = group.add_parser("notebooks", help=notebooks.__doc__, description=notebooks.__doc__)
    sub.add_argument("folder", nargs="?", default=".", help="default: the current one")
    sub.add_argument("--overwrite", action="store_true", help="replace those that are there")
    sub.set_defaults(run=notebooks)
    return parser


def _command(
    group: Any, run: Callable[[argparse.Namespace], None], *examples: str
) -> argparse.ArgumentParser:
    name = run.__name__.replace("_", "-")
    sub: argparse.ArgumentParser = group.add_parser(
        name,
        help=run.__doc__,
        description=run.__doc__,
        epilog="examples:\n" + "\n".join(f"  dna-unzip {name} {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    sub.set_defaults(run=run)
    sub.add_argument("--output", "-o", metavar="FILE", help="default: standard output")
    sub.add_argument("--overwrite", action="store_true", help="replace the output if it exists")
    add_conditions(sub)
    return sub


def _command_at_force(*arguments: Any, forces: str | None = None) -> argparse.ArgumentParser:
    sub = _command(*arguments)
    sub.add_argument(
        "--force", type=float, nargs=forces, required=forces != "*", metavar="PN", help="in pN"
    )
    return sub


def _add_constant_force(command: _Command) -> None:
    sub = command(
        commands.simulate,
        "molecule.fasta --force 17.4 --repeats 200 --dt 1e-5 --seed 1 --output trace.csv",
        "lambda --region 5001-5040 --force 17.4 --repeats 100 --dt 1e-5 --sigma 0.22",
    )
    add_molecule(sub, "molecule")
    sub.add_argument(
        "--repeats", type=whole, default=1, metavar="R", help="unzippings (default: 1)"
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
    add_chance(sub, two_way=True)

    sub = command(
        commands.decode,
        "trace.csv --force 17.4",
        "a.txt b.txt --force 17.4 --dt 1e-4 --unit nm --zero start --output read.fastq",
    )
    add_traces(sub)
    sub.add_argument("--method", help="see uz.decode (default: the best for the data)")
    sub.add_argument(
        "--format", choices=DECODING_FORMATS, help="default: by the output's suffix, or fasta"
    )
    add_calls(sub, window=True)

    sub = command(
        commands.study,
        "lambda --region 1-450 --force 16.4 17.4 --repeats 10 40",
        "molecule.fasta --force 17.4 --repeats 1000 --dt 0 1e-5 --samples 20 --checkpoint "
        "sweep.jsonl",
        forces="+",
    )
    add_molecule(sub, "molecule")
    sub.add_argument(
        "--repeats", type=whole, nargs="+", default=[1], metavar="R", help="unzippings"
    )
    sub.add_argument(
        "--dt", type=float, nargs="+", default=[0.0], metavar="S", help="0 is ideal (default)"
    )
    sub.add_argument(
        "--sigma", type=float, nargs="+", default=[0.0], help="strand noise (default: 0)"
    )
    sub.add_argument(
        "--samples", type=whole, default=1000, help="experiments per point (default: 1000)"
    )
    sub.add_argument("--by-base", action="store_true", help="a row per base, for a single setting")
    sub.add_argument(
        "--checkpoint", metavar="FILE", help="save each point here, and resume from it"
    )
    sub.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to compute on")
    add_chance(sub, two_way=True)
    add_calls(sub, window=True)

    sub = command(
        commands.plan,
        "lambda --region 1-450 --error 0.01 --budget 3600",
        "molecule.fasta --dt 1e-5 --sigma 0.22 --noise-floor 0.5 --one-way",
        forces="*",
    )
    add_molecule(sub, "molecule")
    sub.add_argument("--error", type=float, default=0.01, help="the target (default: 0.01)")
    sub.add_argument("--budget", type=float, default=3600, metavar="S", help="default: 3600")
    sub.add_argument(
        "--rezip-time", type=float, default=1, metavar="S", help="after each run (default: 1)"
    )
    sub.add_argument("--dt", type=float, metavar="S", help="the instrument's (default: ideal)")
    sub.add_argument("--sigma", type=float, default=0.0, help="strand noise; 0.22 for DNA")
    sub.add_argument(
        "--noise-floor", type=float, default=0.0, metavar="BP", help="the instrument's noise"
    )
    sub.add_argument(
        "--force-tolerance",
        type=float,
        default=0.15,
        metavar="PN",
        help="how far the force may be off (default: 0.15)",
    )
    sub.add_argument("--one-way", action="store_true", help="do not recommend two-way unzipping")
    add_chance(sub, two_way=False)
    add_calls(sub, window=False)

    sub = command(
        commands.calibrate, "trace.csv --molecule known.fasta --force 17.4 --output table.csv"
    )
    add_traces(sub)
    add_molecule(sub, "--molecule")

    sub = command(commands.identify, "trace.csv --candidates plasmids.fasta --force 17.4")
    add_traces(sub)
    sub.add_argument(
        "--candidates", required=True, metavar="FILE", help="a file of several sequences"
    )
    sub.add_argument("--both-ends", action="store_true", help="also try each from its far end")


def _add_hairpins(command: _Command) -> None:
    sub = command(pull_commands.fold, "--hairpin GAGTCAACGTACTGATCACG:TTTT --worm-like --force 14")
    add_hairpin(sub, needed=True)
    sub.add_argument("--force", type=float, metavar="PN", help="default: the half force")
    rips_command.add_to(command)
    hopping_command.add_to(command)


def _add_moving_trap(command: _Command) -> None:
    sub = command(
        pull_commands.curve,
        "lambda --region 1-4000 --stiffness 0.3 --handles 2000",
        "molecule.fasta --stiffness 0.3 --handles 2000 --substitute 150G",
    )
    add_molecule(sub, "molecule", needed=False)
    add_hairpin(sub)
    add_tweezers(sub, fitted=False)
    other = sub.add_mutually_exclusive_group().add_argument
    other("--compare", metavar="FILE", help="a second sequence, whose curve is set beside it")
    other("--substitute", type=substitution, metavar="150G", help="the same for one changed base")

    sub = command(
        pull_commands.simulate_pull,
        "lambda --region 1-1500 --stiffness 0.3 --handles 2000 --obstacle 600:30 -o pull.csv",
    )
    add_molecule(sub, "molecule", needed=False)
    add_hairpin(sub)
    add_tweezers(sub, fitted=False)
    sub.add_argument("--velocity", type=float, default=100, metavar="NM_PER_S", help="default: 100")
    sub.add_argument("--dt", type=float, default=1e-3, metavar="S", help="default: 0.001")
    sub.add_argument(
        "--obstacle", type=obstacle, action="append", metavar="BASE:PN", help="may be repeated"
    )
    sub.add_argument("--rezip", action="store_true", help="bring the trap back")
    add_chance(sub, two_way=False)

    sub = command(
        pull_commands.align,
        "pull.dat molecule.fasta --stiffness 0.3 --handles 8330",
        "a.h5 b.h5 --molecule lambda --region 1-4000 --stiffness 0.3 --table overlay",
        "--molecule lambda --stiffness 0.3 --group bare dna/ --group bound protein/ -o sites.bed",
    )
    add_pulls(sub, "pulls", "*", "files or folders; without --molecule, the last is the sequence")
    add_molecule(sub, "--molecule", needed=False)
    add_hairpin(sub)
    add_tweezers(sub, fitted=True)
    sub.add_argument(
        "--table",
        choices=("obstacles", "sites", "contacts", "comparison", "fit", "overlay", "positions"),
        default="obstacles",
        help="what to write (default: obstacles)",
    )
    sub.add_argument("--format", choices=("csv", "bed"), help="bed gives the sites; default: by -o")

    sub = command(
        pull_commands.locate,
        "pull.dat genome.fna.gz plasmid.gb --stiffness 0.3 --handles 8330",
        "pull.h5 lambda --stiffness 0.3 --output places.bed",
    )
    add_pulls(sub, "pull", None, "text, .xlsx, .npy, .mat, HDF5 or TDMS")
    sub.add_argument("genomes", nargs="+", metavar="GENOME", help="sequence files, or 'lambda'")
    add_tweezers(sub, fitted=True)
    sub.add_argument("--circular", action="store_true", help="every record wraps around")
    sub.add_argument("--runners-up", action="store_true", help="also list places that do not match")
    sub.add_argument("--format", choices=("csv", "bed"), help="default: by the output's suffix")

    sub = command(
        pull_commands.identify_pull, "a.dat b.dat --candidates variants.fasta --stiffness 0.3"
    )
    add_pulls(sub, "pulls", "+", "files or folders, of the same molecule")
    sub.add_argument(
        "--candidates", required=True, metavar="FILE", help="a file of several sequences"
    )
    add_tweezers(sub, fitted=True)

    sub = command(pull_commands.gc, "pull.dat --stiffness 0.3 --window 50")
    add_pulls(sub, "pull", None, "text, .xlsx, .npy, .mat, HDF5 or TDMS")
    add_tweezers(sub, fitted=True)
    sub.add_argument("--window", type=whole, default=30, metavar="BP", help="default: 30")
    sub.add_argument(
        "--force-error",
        type=float,
        default=0,
        metavar="PN",
        help="a further doubt, as of the buffer",
    )
