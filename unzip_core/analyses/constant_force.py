"""The analyses of unzipping at constant force."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd

import unzip_core as uz
from unzip_core.analyses import typed
from unzip_core.analyses.description import (
    CONSTANT_FORCE,
    Analysis,
    Call,
    Given,
    Input,
    Option,
    Writer,
)
from unzip_core.analyses.molecules import CANDIDATES, MOLECULE
from unzip_core.analyses.physics import MODEL, SEED, model_at
from unzip_core.analyses.pulling import whole_table
from unzip_core.analyses.recordings import NOISE, TRACE
from unzip_core.io import writers
from unzip_core.model.constant_force import model_settings
from unzip_core.progress import reporter

WALK = (
    "The fork is a random walk, which opens a bond at a rate set by its nearest-neighbour energy "
    "and closes one at a rate set by the work of stretching the strands."
)
_SCORING = (
    f"{WALK} The traces were scored by the likelihood of the fork's moves between samples, with a "
    "hidden Markov model where they are noisy."
)

SIMULATED = MOLECULE.changed("molecule", flag="molecule")
# The forces are a grid, and the model only brings the conditions.
_AT_FORCES = replace(
    MODEL,
    make=lambda given: model_at(given, (given["force"] or [0])[0]),
    header=lambda model, given: model_settings(model if given["by_base"] else model.conditions),
)
REPEATS = Option(
    "repeats", "Unzippings, R", "how many are pooled", parse=typed.whole, default=1, metavar="R"
)
DT = Option("dt", "Δt", "the time between samples", unit="s")
SIGMA = Option("sigma", "Strand noise, σ", "i open bases scatter by σ√i; 0.22 for DNA", default=0.0)
NOISE_FLOOR = Option("noise_floor", "Noise floor", "the instrument's own", unit="bp", default=0.0)
TWO_WAY = Option("two_way", "Two-way", "open half of the runs from the far end", parse=bool)
WEAK_STRONG = Option("weak_strong", "Only weak or strong", "call only A/T against C/G", parse=bool)
JUMP_RANGE = Option("jump_range", "Window, J", "use the paper's decoder", parse=int, metavar="J")
GOALS = (
    Option(
        "error",
        "Target error, ε",
        "the share of the bases that may be misread",
        default=0.01,
        bounds=(0.001, 0.4),
    ),
    Option(
        "budget",
        "Time budget",
        "the instrument time at hand",
        unit="s",
        default=3600.0,
        bounds=(1, 1e9),
    ),
    Option(
        "force_tolerance",
        "Force tolerance",
        "the plan must still hold when the force is off by this much",
        unit="pN",
        default=0.15,
        bounds=(0, 5),
    ),
    Option(
        "rezip_time",
        "Re-zipping time",
        "the pause after each unzipping",
        unit="s",
        default=1.0,
        bounds=(0, 1e4),
    ),
)
_GRID = (
    replace(REPEATS, count="+", default=[1]),
    replace(DT, count="+", default=[0.0], help="the time between samples; 0 is ideal"),
    replace(SIGMA, count="+", default=[0.0]),
)


def _derived(name: str, make: Any, *options: Option) -> Input:
    return Input(name, options, make, lambda *_: {}, keyword=True)


def _axis(option: Option) -> Input:
    """The grid's values; or, for a study by base, the one point."""

    def make(given: Given) -> Any:
        values = given[option.name]
        return (values[0] or None) if given["by_base"] else values

    stated = lambda value, given: {option.name: value} if given["by_base"] else {}  # noqa: E731
    return Input(option.name, (option,), make, stated, keyword=True)


def _check_study(given: Given) -> None:
    points = math.prod(len(given[name] or ()) for name in ("force", "repeats", "dt", "sigma"))
    if given["by_base"] and (points > 1 or given["checkpoint"]):
        raise ValueError("--by-base takes one force, R, Δt and σ, and no checkpoint")


def _study(found: Any, call: Call) -> pd.DataFrame:
    return found.table() if call["by_base"] else found


def _trace_text(trace: uz.Trace, call: Call) -> Iterator[str]:
    rows, report = 0, reporter(call.runner.extras.get("progress"))
    for piece in writers.trace_text(trace, {"data": "simulated"} | call.settings | {"dt": None}):
        rows += piece.count("\n")
        report(min(rows / trace.samples, 1))
        yield piece


def _read_as(format: str) -> Writer:
    def write(read: uz.Decoding, call: Call) -> list[str]:
        notes = {name: call.settings[name] for name in ("traces", "dt_s")}
        name = PurePath(call.values["traces"][0].name).stem
        return [writers.decoding_text(read, format, name, notes)]

    return write


SIMULATE = Analysis(
    key="simulate",
    help="record simulated unzippings of a molecule as a CSV",
    examples=(
        "molecule.fasta --force 17.4 --repeats 200 --dt 1e-5 --seed 1 --output trace.csv",
        "lambda --region 5001-5040 --force 17.4 --repeats 100 --dt 1e-5 --sigma 0.22",
    ),
    experiment=CONSTANT_FORCE,
    call="simulate",
    inputs=(
        *(SIMULATED, MODEL, REPEATS, replace(DT, needed=True), SIGMA, NOISE_FLOOR),
        Option("duration", "Duration", "stop each unzipping after this long", unit="s"),
        *(TWO_WAY, SEED),
    ),
    formats={"csv": _trace_text},
    words=lambda *_: (),
    doing="writing",
)

DECODE = Analysis(
    key="decode",
    help="read the sequence from traces",
    examples=(
        "trace.csv --force 17.4",
        "a.txt b.txt --force 17.4 --dt 1e-4 --unit nm --zero start --output read.fastq",
    ),
    experiment=CONSTANT_FORCE,
    title="Read the bases",
    view="decoded",
    method=f"{_SCORING} Bases are called by Bayesian inference, under a uniform prior.",
    call="decode",
    inputs=(
        *(TRACE, MODEL, *NOISE, WEAK_STRONG, JUMP_RANGE),
        Option("method", "Decoder", "see uz.decode; by default the best for the data", parse=str),
    ),
    formats={format: _read_as(format) for format in writers.DECODING_FORMATS},
    doing="decoding",
)

STUDY = Analysis(
    key="study",
    help="measure the error over a grid of force, R, Δt and σ",
    examples=(
        "lambda --region 1-450 --force 16.4 17.4 --repeats 10 40",
        "molecule.fasta --force 17.4 --repeats 1000 --dt 0 1e-5 --samples 20 --checkpoint "
        "sweep.jsonl",
    ),
    experiment=CONSTANT_FORCE,
    call=lambda given: "error_study" if given["by_base"] else "error_sweep",
    prepare=_check_study,
    inputs=(
        SIMULATED,
        _AT_FORCES.changed("force", count="+"),
        _derived("force", lambda given: None if given["by_base"] else given["force"]),
        *map(_axis, _GRID),
        Option("samples", "Experiments", "how many at each point", parse=typed.whole, default=1000),
        *(TWO_WAY, WEAK_STRONG, JUMP_RANGE),
        # A checkpoint remembers the seed that it was begun with.
        replace(SEED, make=lambda given: given["seed"] if given["checkpoint"] else SEED(given)),
        _derived(
            "checkpoint",
            lambda given: given["checkpoint"],
            Option("checkpoint", "", "save each point here, and resume", parse=str, metavar="FILE"),
        ),
    ),
    beside=(
        Option("by_base", "By base", "a row per base, for a single setting", parse=bool),
        Option("scheduler", "", "a Dask scheduler to compute on", parse=str, metavar="ADDRESS"),
    ),
    tables={"study": _study},
    notes=lambda found, call: {"seed": _study(found, call).attrs["seed"], "scheduler": None},
    words=lambda *_: (),
    doing="simulating",
)

PLAN = Analysis(
    key="plan",
    help="find the force and the R that reach an error soonest",
    examples=(
        "lambda --region 1-450 --error 0.01 --budget 3600",
        "molecule.fasta --dt 1e-5 --sigma 0.22 --noise-floor 0.5 --one-way",
    ),
    experiment=CONSTANT_FORCE,
    call="plan",
    inputs=(
        SIMULATED,
        _AT_FORCES.changed("force", count="*", needed=False, help="the forces to try"),
        _derived("forces", lambda given: given["force"] or None),
        *GOALS,
        replace(DT, help="the instrument's time between samples; by default ideal"),
        *(SIGMA, NOISE_FLOOR, WEAK_STRONG, SEED),
        _derived(
            "two_way",
            lambda given: False if given["one_way"] else None,
            Option("one_way", "One-way", "do not recommend two-way unzipping", parse=bool),
        ),
    ),
    tables={"plan": "table"},
    notes=lambda found, _: {"recommended": found},
    words=lambda found, _: [str(found)],
    doing="planning",
)

IDENTIFY = Analysis(
    key="identify",
    help="rank known molecules by how well they explain traces",
    examples=("trace.csv --candidates plasmids.fasta --force 17.4",),
    experiment=CONSTANT_FORCE,
    title="Which molecule?",
    view="identity",
    method=f"{_SCORING} The probabilities take it that the molecule is one of the candidates.",
    call="identify",
    inputs=(
        *(TRACE, CANDIDATES, MODEL, *NOISE),
        Option(
            "both_ends",
            "From either end",
            "also try each from its far end",
            parse=bool,
            prominent=True,
        ),
    ),
    tables={"ranking": whole_table},
    doing="ranking",
)

CALIBRATE = Analysis(
    key="calibrate",
    help="fit the energies and the attempt rate to traces of a known molecule",
    examples=("trace.csv --molecule known.fasta --force 17.4 --output table.csv",),
    experiment=CONSTANT_FORCE,
    title="Calibrate",
    view="calibration",
    method=f"{_SCORING} The energies and the attempt rate are those of the highest likelihood.",
    call="calibrate",
    inputs=(TRACE, MOLECULE, MODEL, *NOISE),
    formats={"csv": lambda fit, _: [writers.model_text(fit)]},
    doing="fitting",
)

ANALYSES = SIMULATE, DECODE, STUDY, PLAN, IDENTIFY, CALIBRATE
