"""The `dna-unzip-report` command: from a folder of pulls to one file that can be sent."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import unzip_core as uz
from dashboard.state.analysis import alignment
from dashboard.state.lab import File
from dashboard.state.settings import Settings
from dashboard.views.moving_trap.alignment import AlignmentView
from unzip_core._notices import left_out
from unzip_core.cli import inputs, outputs, run
from unzip_core.cli.options import (
    Parser,
    add_conditions,
    add_hairpin,
    add_molecule,
    add_pulls,
    add_tweezers,
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(
        prog="dna-unzip-report",
        description="Find the binding sites of many pulls, and write them up in one HTML file.",
        epilog="example: dna-unzip-report pulls/ --molecule lambda --stiffness 0.3 -o report.html",
        allow_abbrev=False,
    )
    parser.add_argument("--output", "-o", default="report.html", help="default: %(default)s")
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")
    add_pulls(parser, "pulls", "*", "files or folders", stretches=False)
    add_molecule(parser, "--molecule", needed=False)
    add_hairpin(parser)
    add_tweezers(parser, fitted=True, constants=False)
    add_conditions(parser)
    parser.set_defaults(run=_report)
    return run(parser, arguments)


def _report(options: argparse.Namespace) -> None:
    outputs.check_output(options, "html")
    paths, labels = inputs.files_of(options)
    if (options.molecule is None) == ((hairpin := inputs.hairpin_of(options)) is None):
        raise ValueError("give either --molecule or --hairpin")
    model = inputs.model_of(options, 0)
    settings = Settings(view="alignment", experiment="moving_trap")
    given = {k: getattr(options, k) for k in ("stiffness", "handles", "celsius", "salt")}
    given["handles"] = given["handles"] and round(given["handles"])
    settings.use_model(model)
    settings._use_values({name: value for name, value in given.items() if value is not None})
    if options.energies in ("paper", "santalucia", "huguet"):
        settings.param.update(energies=options.energies, energy_values=None)
    lab, whole = settings._pulls, not options.region and options.record is None
    if hairpin:
        settings.param.update(vars(hairpin), experiment="hairpin", worm_like=False)
    elif whole and Path(options.molecule).is_file():
        lab.load_genomes([(Path(options.molecule).name, Path(options.molecule).read_bytes())])
    elif options.region:
        settings.use_locus(inputs.locus_of(options))
    else:
        record = inputs.record_of(options)
        lab.genomes = (File.of_record(record),)
    lab.in_genomes = bool(lab.genomes)
    settings.load_pulls(*paths)
    names = dict(zip(paths, (file.name for file in lab.files), strict=True))
    lab.use_options(inputs.reading_of(options))
    lab.param.update(
        groups=tuple((names[path], label) for path, label in labels.items()) or lab.groups,
        fit_handles=options.handles is None,
        fixed=", ".join(options.fix or ()),
        obstacle_force=str(options.obstacle_force or ""),
    )
    job = alignment(settings)
    with outputs.progress_bar("aligning") as progress:
        found: uz.Alignments = job.followed(progress)
    matched = {name for name, each in found.each.items() if each.matched}
    outputs.warn(job.notices())
    outputs.warn(left_out({k: why for k, why in found.verdicts.items() if k not in matched}))
    AlignmentView(settings).save_report(options.output, overwrite=options.overwrite)
    print(lab.chosen_from(found).summary)
