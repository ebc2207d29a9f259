"""The analyses of hairpins."""

from dataclasses import replace
from typing import Any

import unzip_core as uz
from unzip_core.analyses import typed
from unzip_core.analyses.description import HAIRPIN, Analysis, Call, Given, Input, Option
from unzip_core.analyses.molecules import HAIRPIN_MOLECULE, molecule_settings
from unzip_core.analyses.physics import CONDITIONS, FORCE, TRAP
from unzip_core.analyses.pulling import ALIGN, FINDING_SITES
from unzip_core.analyses.recordings import (
    PULLS,
    READING,
    RUN_COLUMN,
    SPLIT,
    column,
    for_each_file,
    recordings,
    sources,
)
from unzip_core.analyses.steps import Step

HAIRPIN_MODEL = (
    "The hairpin opens pair by pair, with nearest-neighbour energies, the loop entropies of "
    "SantaLucia and Hicks, and the width of the helix. Nothing in a prediction is fitted."
)
_RIP_RESULTS = {
    "nucleotides": "",
    "half_force": "_pN",
    "extension_change": "_nm",
    "free_energy": "_kT",
    "reversible_work": "_kT",
}

PREDICTION = Input(
    "predicted",
    HAIRPIN_MOLECULE.options,
    lambda given: Step("folding", HAIRPIN_MOLECULE(given), CONDITIONS(given)),
    lambda predicted, given: molecule_settings(predicted.hairpin, given),
).optional()
WAYS_BACK = Input(
    "back",
    (
        Option(
            "back",
            "Ways back, as f*",
            "the files that are ways back whatever the order of their rows, such as 'f*', or "
            "'none'; by default they are told from the data",
            parse=str,
            repeats=True,
            metavar="PATTERN",
            prominent=True,
        ),
    ),
    lambda given: [] if list(given["back"] or ()) == ["none"] else given["back"],
    keyword=True,
)


def _beside_prediction(found: Any, call: Call) -> list[str]:
    if (predicted := call["predicted"]) is None:
        return list(found._answer())
    count = round(predicted.hairpin.nucleotides[-1])
    words = f"Predicted from the sequence of {count} nucleotides: {predicted._answer()[0]}"
    if (force := getattr(found, "force", None)) and found.unit == "nm":
        folded, unfolded = predicted.lifetimes(force)
        words += f" At {force:g} pN it stays folded for {folded:.2g} s and unfolded for "
        words += f"{unfolded:.2g} s."
    elif not isinstance(found, uz.Rips):
        words += f" The barrier lies {predicted.barrier_distance:.1f} nm from the folded state."
    return [*found._answer(), words, *predicted.warnings]


def _rip_results(found: uz.Rips, _call: Call) -> dict[str, float]:
    values = {
        f"{name}{error}{unit}": getattr(found, name + error)
        for name, unit in _RIP_RESULTS.items()
        for error in ("", "_se")
    }
    values |= {"work_from_nm": found.limits[0], "work_to_nm": found.limits[1]}
    return {name: round(value, 4) for name, value in values.items() if abs(value) < float("inf")}


def _forces(given: Given) -> float | dict[str, float] | None:
    names = [file.name for file in given["traces"]]
    typed = for_each_file(given, "traces", "force", "forces")
    if not all(force > 0 for force in typed.values()):
        raise ValueError(f"a force must be above 0 pN, got {min(typed.values()):g}")
    alike = len(typed) == len(names) and len(set(typed.values())) == 1
    return typed[names[0]] if alike else typed or None


def _force_of_fold(found: uz.Folding, call: Call) -> float:
    return float(found.half_force if call["force"] is None else call["force"])


FOLD = Analysis(
    key="fold",
    help="predict the half force, the lifetime and the landscape of a hairpin",
    examples=("--hairpin GAGTCAACGTACTGATCACG:TTTT --worm-like --force 14",),
    experiment=HAIRPIN,
    call="folding",
    inputs=(HAIRPIN_MOLECULE, CONDITIONS),
    beside=(replace(FORCE, needed=False, help="by default the half force"),),
    tables={"landscape": lambda found, call: found.table(_force_of_fold(found, call))},
    digits=6,
    notes=lambda found, call: {"force": None, "force_pN": _force_of_fold(found, call)},
    details=lambda found: [found.hairpin.sequence, found.hairpin.structure],
)

LIFETIME = Option(
    "lifetime", "Lifetime", "of each state at the half force; by default any", unit="s"
)
DESIGN = Analysis(
    key="design-hairpin",
    help="find hairpins to order, for a half force and a lifetime",
    examples=("--half-force 12 --lifetime 0.05 --energies huguet --worm-like",),
    experiment=HAIRPIN,
    call="design_hairpin",
    inputs=(
        Option(
            "half_force", "Half force", "where it is open half of the time", unit="pN", needed=True
        ),
        *(LIFETIME, replace(CONDITIONS, keyword=True)),
        Option("candidates", "Candidates", "how many at most", parse=typed.whole, default=5),
        Option("seed", "Seed", "another gives other sequences", parse=int, default=0),
    ),
    tables={"designs": "to_frame"},
    digits=6,
    doing="designing",
)

RIPS = Analysis(
    key="rips",
    help="measure a hairpin's size, half force and free energy from pulls out and back",
    examples=(
        "pulls/ --worm-like --energies huguet --celsius 25 --back 'f*' -o rips.csv",
        "cycles.csv --stiffness 0.13 --worm-like --hairpin GCGAGCCATAATCTCATCTG:TTTT",
    ),
    experiment=HAIRPIN,
    title="Rips",
    view="rips",
    method="Rips give the hairpin's size from the gap between a folded and an unfolded branch, and "
    "its free energy by Bennett's acceptance ratio. The errors leave out the calibration and the "
    f"strands' model. {HAIRPIN_MODEL}",
    call="rips",
    inputs=(
        PULLS,
        TRAP.changed("stiffness", help="by default it is estimated from the rips").optional(),
        CONDITIONS,
        WAYS_BACK,
    ),
    beside=(PREDICTION,),
    tables={"rips": "table", "steps": "steps", "curves": "curves"},
    digits=4,
    notes=_rip_results,
    words=_beside_prediction,
)

HOPPING = Analysis(
    key="hopping",
    help="fit the states that a hairpin hops between, from its extension or a trap's force",
    examples=(
        "trace.txt --dt 1e-4 --unit nm",
        "a.csv b.csv c.csv --force 13.5 14 14.5 --hairpin GAGTCAACGTACTGATCACG:TTTT --worm-like",
    ),
    experiment=HAIRPIN,
    title="Hopping",
    view="hopping",
    method="Hopping is fitted by a hidden Markov model, which allows for drift, for a zero in each "
    "file, and for a camera's averaging and a filter. Several forces are fitted by Bell's law. "
    f"{HAIRPIN_MODEL}",
    call="hopping",
    inputs=(
        Input(
            "traces",
            (recordings("traces", "those at one force are pooled"),),
            lambda given: sources(given["traces"]),
        ),
        CONDITIONS,
        Input(
            "force",
            (
                replace(
                    FORCE,
                    needed=False,
                    count="+",
                    help="one for all files, or one for each; by default, what the files state",
                ),
                Option("forces", "Force", unit="pN", flag="", per_file=True),
            ),
            _forces,
            keyword=True,
        ),
        *(replace(each, prominent=each.name in ("column", "dt", "unit")) for each in READING),
        Option(
            "states",
            "States",
            "from 2 to 6; by default the data decide",
            parse=typed.whole,
            prominent=True,
        ),
        column("bead_column", "Bead column"),
        RUN_COLUMN,
        replace(SPLIT, label="Split: 'force'", help="'force' keeps the stretches at the force"),
    ),
    beside=(PREDICTION,),
    tables={"hopping": "table", "states": "state_table", "rates": "rate_table", "dwells": "dwells"},
    notes=lambda found, _: {"force_pN": getattr(found, "force", None), "result": found},
    words=_beside_prediction,
)

FIT = replace(
    ALIGN,
    experiment=HAIRPIN,
    title="Fit and binding sites",
    method="The hairpin is fitted by the likelihood of a pull's samples, together with the "
    f"calibration. {HAIRPIN_MODEL} {FINDING_SITES}",
)

ANALYSES = FOLD, DESIGN, RIPS, HOPPING, FIT
