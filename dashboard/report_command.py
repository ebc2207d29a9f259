"""The `dna-unzip-report` command: from a lab's files to one file that can be sent."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from dashboard.state.calls import settings_for
from dashboard.views.analysis_view import view_class
from unzip_core.analyses import COMMANDS
from unzip_core.analyses.description import Analysis
from unzip_core.cli import run
from unzip_core.cli.command import progress_bar, warn
from unzip_core.cli.flags import Parser, add_flags, values_of
from unzip_core.io.saving import check_destination


def main(arguments: Sequence[str] | None = None) -> int:
    choice = Parser(prog="dna-unzip-report", add_help=False)
    choice.add_argument(
        "--analysis",
        choices=[key for key, each in COMMANDS.items() if each.view],
        default="align",
        help="the command of dna-unzip whose result it is, and whose options then follow "
        "(default: align)",
    )
    words = sys.argv[1:] if arguments is None else arguments
    analysis = COMMANDS[choice.parse_known_args(words)[0].analysis]
    parser = Parser(
        prog=choice.prog,
        parents=[choice],
        description=f"Write one HTML file: {analysis.help}.",
        epilog="example: dna-unzip-report pulls/ --molecule lambda --stiffness 0.3 -o report.html",
    )
    add_flags(parser, analysis, "report.html")
    parser.set_defaults(run=partial(_report, analysis))
    return run(parser, words)


def _report(analysis: Analysis, options: argparse.Namespace) -> None:
    check_destination(options.output, overwrite=options.overwrite, formats=["html"])
    values = values_of(options, analysis)
    values |= {"count_from": options.count_from or "molecule"} if "count_from" in values else {}
    view: Any = view_class(analysis.view)(settings_for(analysis.resolve((), values)))
    view._also_shown = getattr(options, "table", None)
    setup = view._setup()
    jobs = view._all_jobs(setup)
    with progress_bar(analysis.doing) as progress:
        results = {name: job.followed(progress) for name, job in jobs.items()}
    view.save_report(options.output, overwrite=options.overwrite)
    notices = (each for job in jobs.values() for each in job.notices())
    warn(dict.fromkeys([*results["found"].warnings, *notices]))
    print(*analysis.words(results["found"], setup.call), sep="\n")
