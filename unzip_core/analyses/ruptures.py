"""Rupture forces at several loading rates: of a hairpin's rips, or of a bound protein."""

from dataclasses import replace

from unzip_core.analyses import typed
from unzip_core.analyses.description import Analysis, Given, Input, Option
from unzip_core.analyses.hairpins import RIPS
from unzip_core.analyses.physics import CONDITIONS
from unzip_core.analyses.pulling import ALIGN, FINDING_SITES
from unzip_core.analyses.recordings import column
from unzip_core.analyses.steps import Step

_FITTING = (
    "A rupture's loading rate is the slope of the force just before it. The law of Bell and Evans, "
    "or that of Dudko, Hummer and Szabo, was fitted by maximum likelihood over all ruptures; a "
    "pull that ends unbroken is censored. The errors leave out the force's calibration."
)
_LAW = (
    Option(
        "model",
        "Law",
        "Bell and Evans's, or Dudko's, which adds the barrier's height",
        parse=str,
        choices=("bell", "dudko"),
        default="bell",
        prominent=True,
    ),
    Option("shape", "Barrier's shape", "for Dudko's law", parse=str, choices=("cubic", "cusp")),
    replace(CONDITIONS, keyword=True),
)
_OF_A_TABLE = (
    Option(
        "of_table",
        "A table of ruptures",
        "the file lists forces and loading rates, and is no pull",
        parse=bool,
        prominent=True,
    ),
    column("rate_column", "Loading rate's column", "in a table: a name, or a number from 1"),
    Option("rate_unit", "Loading rate's unit", "in a table", parse=str, choices=("pN/s", "nN/s")),
)


def _result_of(analysis: Analysis, name: str, *more: Option) -> Input:
    """Another analysis as an input, with all its options but the conditions and a hairpin."""
    apart = {"hairpin", *(each.name for each in CONDITIONS.options)}
    options = [
        replace(each, prominent=False) for k, each in analysis.options.items() if k not in apart
    ]

    def make(given: Given) -> Step:
        if not given["of_table"]:
            step = analysis.resolve((), given.chosen(analysis.options.values()), given.runner).step
            step.name = name
            return step
        if len(given["pulls"]) != 1:
            raise ValueError(
                f"a table of ruptures is one file, and there are {len(given['pulls'])}"
            )
        reading = ("force_column", "force_unit", "rate_column", "rate_unit", "decimal")
        return Step("read_ruptures", *given["pulls"], **{key: given[key] for key in reading})

    return Input(name, (*options, *more), make)


OF_RIPS = Analysis(
    key="ruptures",
    help="fit a barrier to a hairpin's rips at several loading rates, or to a table of ruptures",
    examples=("pulls/ --worm-like --model dudko", "forces.csv --of-table --celsius 25"),
    experiment=RIPS.experiment,
    title="Rupture forces",
    view="ruptures",
    method=_FITTING,
    call="fit_ruptures",
    inputs=(
        _result_of(RIPS, "rips", *_OF_A_TABLE),
        *_LAW,
        Option("rip", "Rip", "which of each way out, from 1", parse=typed.whole),
        Option("nucleotides", "Nucleotides", "fit only the rips that set about so many free"),
    ),
    tables={"parameters": "parameters", "ruptures": "table"},
    doing="fitting",
)

OF_SITES = replace(
    OF_RIPS,
    key="site-ruptures",
    help="fit a barrier to a bound protein's rupture forces at several loading rates",
    examples=("slow/ fast/ --molecule lambda --stiffness 0.3 --site 700",),
    experiment=ALIGN.experiment,
    view="site_ruptures",
    method=f"{FINDING_SITES} {_FITTING}",
    prepare=ALIGN.prepare,
    inputs=(
        _result_of(ALIGN, "aligned"),
        *_LAW,
        Option("site", "Site", "its base, if there are several", parse=typed.whole, prominent=True),
        Input(
            "group",
            (Option("of_group", "Group", "the one to fit, if there are several", parse=str),),
            lambda given: given["of_group"],
            keyword=True,
        ),
    ),
)

ANALYSES = OF_RIPS, OF_SITES
