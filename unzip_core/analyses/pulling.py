"""The analyses of pulls with a moving trap."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import unzip_core as uz
from unzip_core import _checks
from unzip_core.analyses import typed
from unzip_core.analyses.description import (
    MOVING_TRAP,
    Analysis,
    Call,
    Given,
    Input,
    Option,
    as_files,
)
from unzip_core.analyses.molecules import (
    CANDIDATES,
    MOLECULE,
    molecule_of,
    molecule_or_hairpin,
    molecule_settings,
    sequences,
)
from unzip_core.analyses.physics import CONDITIONS, SEED, TWEEZERS, VELOCITY
from unzip_core.analyses.recordings import PULL, PULLS
from unzip_core.analyses.steps import Step
from unzip_core.io import writers
from unzip_core.model.hairpin import substituted
from unzip_core.model.tweezers import tweezers_settings
from unzip_core.pulling import thresholds
from unzip_core.pulling.answers.gc import RESOLUTION_NOTE

_FITTING = (
    "Each pull was compared with the equilibrium of the trap, worm-like handles, the opened "
    "strands and nearest-neighbour energies, by the likelihood of its samples. The calibration "
    "was fitted with it, and errors allow for the correlation between samples."
)
_MATCHING = f"{_FITTING} A match is one that shuffled sequence would give with an E-value of "
FINDING_SITES = (
    "Obstacles were found by a likelihood-ratio test against bare DNA, and grouped into sites at "
    "the modes of their density along the sequence. A pull counts for a site only if it was held "
    "there or got past it. Ranges are 95% intervals: Wilson's for a fraction, and Newcombe's and "
    "Welch's for differences between groups. Forces are given as mean ± standard deviation. "
    "Contacts are the steps of a rising staircase, fitted to the fork's position at each sample."
)

_PULLED = molecule_or_hairpin(MOLECULE.changed("molecule", flag="molecule", count="?"))
_KNOWN_TWEEZERS = TWEEZERS.changed("handles", needed=True)
_THRESHOLD = Option("obstacle_force", "Obstacles above", "report only higher peaks", unit="pN")
_OVERRULING = (
    Input(
        "instrument",
        (
            Option(
                "fix",
                "Fix, as baseline=0",
                "a value of the instrument that is not to be fitted, such as force_scale=1 or "
                "baseline=0; see uz.Instrument",
                parse=typed.instrument,
                repeats=True,
                metavar="NAME=VALUE",
                prominent=True,
            ),
        ),
        lambda given: Step("Instrument.parse", ",".join(given["fix"])) if given["fix"] else None,
        keyword=True,
    ),
    Option(
        "stretches",
        "Free stretches",
        "the times of free unzipping, in place of those found",
        unit="s",
        flag="--stretch",
        count=2,
        repeats=True,
        metavar=("FROM", "TO"),
    ),
)


def _other(given: Given) -> Any:
    """The molecule to compare with."""
    if given["compare"] and given["substitute"]:
        raise ValueError("give either --compare or --substitute")
    molecule = given.value(_PULLED(given))
    bases = getattr(molecule, "stem", molecule)
    if path := given["compare"]:
        other, given["other"] = given.value(Step("read_sequence", *as_files(path))), Path(path).name
    elif given["substitute"]:
        base, letter = given["substitute"]
        _checks.whole_number("the substituted base", base, 1, len(bases))
        given["other"] = f"{bases[base - 1]}{base}{letter}"
        return substituted(molecule, base - 1, letter)
    else:
        return None
    return other if molecule is bases else uz.Hairpin(other, molecule.loop)


def _with_groups(given: Given) -> None:
    """Takes in the files of each --group, and a last file as the molecule if there is no other."""
    files, groups = list(given["pulls"] or ()), given["group"] or ()
    if not (given["molecule"] or given["hairpin"] or given["locus"]):
        if len(files) + len(groups) < 2 or not files:
            raise ValueError("give the sequence after the pulls, or with --molecule")
        given["molecule"] = files.pop()
    labels = dict(given["groups"] or {})
    for label, *paths in groups:
        if not paths:
            raise ValueError(f"--group takes a label and then its files, and {label!r} has none")
        inside = as_files(paths)
        if twice := labels.keys() & {file.name for file in inside}:
            raise ValueError(f"{min(twice)} is in two groups")
        files, labels = [*files, *inside], labels | {file.name: label for file in inside}
    given |= {"pulls": files, "groups": labels, "group": None}


def _groups(given: Given) -> dict[str, str] | None:
    groups, first = given["groups"], given["reference"]
    if first is not None and first not in groups.values():
        raise ValueError(f"there is no group {first!r:.60} to compare the others with")
    return dict(sorted(groups.items(), key=lambda pair: pair[1] != first)) or None


def _positions(found: uz.Alignments, call: Call) -> pd.DataFrame:
    """A report keeps no positions, so one that was opened has no rows here."""
    pulls = call["pulls"]
    return pd.concat(
        pd.DataFrame(
            {
                "pull": name,
                "sample": np.arange(count := len(each.position)) + 1,
                "time_s": None if pulls[name].time is None else pulls[name].time[:count],
                "force_pN": pulls[name].force[:count],
                "position": each.position.round(2),
            }
        )
        for name, each in found.each.items()
    )


def _of_alignments(found: uz.Alignments, call: Call) -> dict[str, object]:
    verdicts = enumerate(found.verdicts.values(), 1)
    molecule = {} if call.values["hairpin"] else molecule_settings(found.locus, call.values)
    return molecule | {f"verdict_{number}": each.replace(",", "") for number, each in verdicts}


def _matches(found: uz.GenomeSearch, call: Call) -> pd.DataFrame:
    return found.places if call["runners_up"] else found.places[found.places["match"]]


def _of_search(found: uz.GenomeSearch, _call: Call) -> dict[str, object]:
    return tweezers_settings(found.tweezers) | {
        f"obstacle_{number}": f"after {each.base - 1} bp with a peak of {each.peak_force:.1f} pN"
        for number, each in enumerate(found.obstacles.itertuples(), 1)
    }


def whole_table(table: pd.DataFrame, _call: Call) -> pd.DataFrame:
    return pd.DataFrame(table)


CURVE = Analysis(
    key="curve",
    help="predict the force curve of a molecule in a moving trap",
    examples=(
        "lambda --region 1-4000 --stiffness 0.3 --handles 2000",
        "molecule.fasta --stiffness 0.3 --handles 2000 --substitute 150G",
    ),
    experiment=MOVING_TRAP,
    call=lambda given: "compare_curves" if given["other"] else "force_curve",
    inputs=(
        _PULLED,
        replace(_KNOWN_TWEEZERS, keyword=True),
        replace(CONDITIONS, keyword=True),
        Input(
            "other",
            (
                Option("compare", "Other molecule", "a second sequence", parse=str, metavar="FILE"),
                Option(
                    "substitute",
                    "Substitution",
                    "a changed base, in place of a second sequence",
                    parse=typed.substitution,
                    metavar="150G",
                ),
            ),
            _other,
            lambda _, given: {"other": given["other"]},
            keyword=True,
        ),
    ),
    tables={"curve": lambda found, call: found if call["other"] else found.table()},
    digits=5,
    words=lambda *_: (),
)

SIMULATE_PULL = Analysis(
    key="simulate-pull",
    help="record a simulated pull with a moving trap as a CSV",
    examples=(
        "lambda --region 1-1500 --stiffness 0.3 --handles 2000 --obstacle 600:30 -o pull.csv",
    ),
    experiment=MOVING_TRAP,
    call="simulate_pull",
    inputs=(
        _PULLED,
        _KNOWN_TWEEZERS,
        CONDITIONS,
        VELOCITY,
        Option("dt", "Δt", "the time between samples", unit="s", default=1e-3),
        Option("rezip", "Re-zip", "bring the trap back", parse=bool),
        SEED,
        Input(
            "obstacles",
            (
                Option(
                    "obstacles",
                    "Obstacle",
                    "a base, and the force that it holds up to; or a base, its rate of "
                    "rupture at zero force in 1/s, and its distance in nm, as 400:0.001:1.2",
                    parse=typed.obstacle,
                    flag="--obstacle",
                    repeats=True,
                    metavar="BASE:PN",
                ),
            ),
            lambda given: dict(given["obstacles"] or ()) or None,
            lambda obstacles, _: {"obstacles": obstacles},
            keyword=True,
        ),
    ),
    formats={
        "csv": lambda pull, call: [writers.pull_text(pull, {"data": "simulated"} | call.settings)]
    },
    words=lambda *_: (),
    doing="pulling",
)

ALIGN = Analysis(
    key="align",
    help="lay pulls over their known sequence, and find the obstacles and the binding sites",
    examples=(
        "pull.dat molecule.fasta --stiffness 0.3 --handles 8330",
        "a.h5 b.h5 --molecule lambda --region 1-4000 --stiffness 0.3 --table overlay",
        "--molecule lambda --stiffness 0.3 --group bare dna/ --group bound protein/ -o sites.bed",
    ),
    experiment=MOVING_TRAP,
    title="Binding sites",
    view="alignment",
    method=f"{_MATCHING}{thresholds.MATCH_NAMED:g} or less. A molecule is placed in its records "
    f"at {thresholds.MATCH:g} or less. {FINDING_SITES}",
    call="align_all",
    prepare=_with_groups,
    inputs=(
        PULLS.changed(
            "pulls",
            count="*",
            help="files or folders; without --molecule, the last is the sequence",
        ),
        molecule_or_hairpin(replace(MOLECULE, make=lambda given: molecule_of(given, search=True))),
        TWEEZERS,
        CONDITIONS,
        replace(_THRESHOLD, prominent=True),
        *_OVERRULING,
        Input(
            "groups",
            (
                Option(
                    "group",
                    "Group",
                    "a label and its files or folders, to compare the groups",
                    parse=str,
                    count="+",
                    repeats=True,
                    metavar=("LABEL", "PULL"),
                ),
                Option("groups", "Group", parse=str, flag="", per_file=True),
                Option(
                    "reference",
                    "Reference group",
                    "what the others are compared with; by default the first",
                    parse=str,
                    metavar="LABEL",
                ),
            ),
            _groups,
            method="grouped",
        ),
        Option(
            "count_from",
            "Count bases from",
            "what the column base counts from, if the molecule lies inside one short record",
            parse=str,
            choices=("record", "molecule"),
            default="record",
        ),
    ),
    tables={
        **{
            name: name
            for name in ("obstacles", "sites", "contacts", "comparison", "fit", "overlay")
        },
        "positions": _positions,
    },
    formats={"bed": lambda found, _: [writers.sites_bed_text(found.sites)]},
    digits=6,
    notes=_of_alignments,
    details=lambda found: [
        *(f"{name}: {found.each.get(name, why)}" for name, why in found.verdicts.items()),
        *found._fitted(),
    ],
    doing="aligning",
)

LOCATE = Analysis(
    key="locate",
    help="find a pull's molecule in genomes",
    examples=(
        "pull.dat genome.fna.gz plasmid.gb --stiffness 0.3 --handles 8330",
        "pull.h5 lambda --stiffness 0.3 --output places.bed",
    ),
    experiment=MOVING_TRAP,
    title="Place in a genome",
    view="genome",
    method=f"{_MATCHING}{thresholds.MATCH:g} or less, in all the records searched.",
    call="search_genome",
    inputs=(
        PULL,
        sequences(
            "genomes",
            "Genomes",
            "sequence files, or 'lambda'",
            flag="genomes",
            count="+",
            metavar="GENOME",
        ),
        TWEEZERS,
        CONDITIONS,
        replace(_THRESHOLD, prominent=True),
        *_OVERRULING,
        Option("circular", "Circular records", "every record wraps around", parse=bool),
    ),
    beside=(Option("runners_up", "Runners-up", "also list places that do not match", parse=bool),),
    tables={"places": _matches},
    formats={"bed": lambda found, _: [writers.bed_text(found.places)]},
    notes=_of_search,
    doing="searching",
)

IDENTIFY_PULL = Analysis(
    key="identify-pull",
    help="rank known molecules, such as single substitutions, by how well they explain pulls",
    examples=("a.dat b.dat --candidates variants.fasta --stiffness 0.3",),
    experiment=MOVING_TRAP,
    title="Which molecule?",
    view="identity",
    method=f"{_FITTING} The probabilities take it that the molecule is one of the candidates.",
    call="identify_pull",
    inputs=(PULLS, CANDIDATES, TWEEZERS, CONDITIONS, _THRESHOLD, *_OVERRULING),
    tables={"ranking": whole_table},
    doing="ranking",
)

GC = Analysis(
    key="gc",
    help="estimate the GC content along a pull's molecule, without any sequence",
    examples=("pull.dat --stiffness 0.3 --window 50",),
    experiment=MOVING_TRAP,
    title="GC content",
    view="composition",
    method=f"{_FITTING} The bonds' energies were fitted freely. {RESOLUTION_NOTE}",
    call="gc_profile",
    inputs=(
        PULL,
        TWEEZERS,
        CONDITIONS,
        _THRESHOLD,
        *_OVERRULING,
        Option(
            "window", "Window", "the bases in each mean", unit="bp", parse=typed.whole, default=30
        ),
        Option("force_error", "Force error", "a further doubt, as of the buffer", unit="pN"),
    ),
    tables={"gc": whole_table},
    digits=4,
    notes=lambda *_: {"note": RESOLUTION_NOTE},
    doing="fitting",
)

ANALYSES = CURVE, SIMULATE_PULL, ALIGN, LOCATE, IDENTIFY_PULL, GC
