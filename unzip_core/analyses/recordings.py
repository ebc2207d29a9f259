"""The inputs that read what an instrument recorded, with the options of the readers."""

from dataclasses import replace
from itertools import cycle
from typing import Any

from unzip_core.analyses import typed
from unzip_core.analyses.description import RECORDINGS, Given, Input, Option, stated
from unzip_core.analyses.physics import MODEL
from unzip_core.analyses.steps import File, Step

FORMATS = "text, .xlsx, .npy, .mat, HDF5 or TDMS"


def column(name: str, label: str, help: str = "a name, a number from 1, or 'none'") -> Option:
    return Option(name, label, help, parse=typed.name_or_index, metavar="COLUMN")


READING = (
    column("column", "Signal column", "the extension or the position: a name, or a number from 1"),
    Option("invert", "Flip sign", "the signal falls as the molecule opens", parse=bool),
    column("time_column", "Time column"),
    Option("time_unit", "Time unit", parse=str, choices=("s", "ms", "µs")),
    column("force_column", "Force column"),
    Option("force_unit", "Force unit", parse=str, choices=("pN", "nN", "N")),
    Option("unit", "Signal unit", parse=str, choices=("nm", "µm", "bp")),
    Option("dt", "Δt", "the time between two rows, if the file has no clock", unit="s"),
    Option("time_range", "Range", "the times to keep", unit="s", count=2, metavar=("FROM", "TO")),
    Option("decimal", "Decimal sign", "if it cannot be told", parse=str, choices=(".", ",")),
)
RUN_COLUMN = column("run_column", "Run column")
SPLIT = Option(
    "split",
    "Split: bp, 'force'",
    "start a new run after a fall of this many bp; or 'force' keeps the stretches at the force",
    parse=typed.number_or("force"),
)
_OF_TRACES = (
    *READING,
    RUN_COLUMN,
    SPLIT,
    Option(
        "zero",
        "Zero, or 'start'",
        "what the signal reads when the molecule is closed, or 'start'",
        parse=typed.number_or("start"),
    ),
    Option("length", "Length", "if the runs end with it open", unit="bp", parse=typed.whole),
)
_OF_PULLS = (
    *READING,
    Option("curve", "Curve or sheet", "one FD curve, group, struct or sheet of a file", parse=str),
    column("distance_column", "Or the trap's column", "its position, in place of the extension"),
)
READERS = (*_OF_TRACES, *_OF_PULLS)
# The page's choices in its list of files: the pulls within a file, and the one on show.
LEFT_OUT, SHOWN = Option("left_out", "Left out", flag=""), Option("shown", "On show", flag="")


def recordings(name: str, help: str, count: str | None = "+") -> Option:
    label, metavar = name.capitalize(), name.removesuffix("s").upper()
    return Option(
        name, label, help, files=RECORDINGS, needed=True, count=count, metavar=metavar, flag=name
    )


def by_name(files: tuple[File, ...]) -> dict[str, File]:
    return {file.name: file for file in files}


def sources(files: tuple[File, ...]) -> File | dict[str, File]:
    """A step names its one file in an error, and a reader names the one of several."""
    return by_name(files) if len(files) > 1 else files[0]


def for_each_file(given: Given, files: str, listed: str, named: str) -> dict[str, Any]:
    """A value by each file's name: from the command's list of them, or from the page's rows."""
    names, values = [file.name for file in given[files]], given[listed] or []
    if len(values) not in (0, 1, len(names)):
        raise ValueError(f"--{listed} takes one value, or one for each file; got {len(values)}")
    own = dict(zip(names, cycle(values))) or dict(given[named] or {})
    given |= {named: own, listed: None}
    return own


def _pulls(given: Given, name: str = "pulls") -> Step:
    pulls = Step("read_pulls", by_name(given[name]), **given.chosen(_OF_PULLS))
    return Step(".without()", pulls, *given["left_out"]) if given["left_out"] else pulls


def _pull(given: Given) -> Step:
    if given["shown"] is None:
        return Step("read_pull", *given["pull"], **given.chosen(_OF_PULLS))
    return Step(".one()", _pulls(given, "pull").named("pulls"), *filter(None, [given["shown"]]))


def _trace(given: Given) -> Step:
    source = sources(given["traces"])
    return Step("read_trace", source, model=MODEL(given), **given.chosen(_OF_TRACES))


def _noise(given: Given) -> Step:
    return Step("estimate_noise", TRACE(given), **given.chosen(_NOISE)).named("noise")


def _of_trace(trace: Any, given: Given) -> dict[str, object]:
    return stated(TRACE.options, given) | {"dt_s": trace.dt}


PULLS = Input("pulls", (recordings("pulls", "files or folders"), *_OF_PULLS, LEFT_OUT), _pulls)
PULL = Input("pull", (recordings("pull", FORMATS, None), *_OF_PULLS, LEFT_OUT, SHOWN), _pull)
TRACE = Input(
    "trace",
    (recordings("traces", f"{FORMATS}; several are pooled"), *_OF_TRACES),
    _trace,
    _of_trace,
)
_NOISE = (
    Option(
        "sigma",
        "Strand noise, σ",
        "by default as the file states; else 0.22, or 0 for whole positions",
    ),
    Option(
        "noise_floor",
        "Noise floor",
        "by default as the file states; else estimated from the closed state",
        unit="bp",
    ),
)
_SIGMA = Input(
    "sigma",
    _NOISE[:1],
    lambda given: Step("[]", _noise(given), 0),
    lambda sigma, _: {"sigma": sigma},
    keyword=True,
)
NOISE = (
    _SIGMA,
    replace(
        _SIGMA,
        name="noise_floor",
        options=_NOISE[1:],
        make=lambda given: Step("[]", _noise(given), 1),
        header=lambda floor, _: {"noise_floor": floor},
    ),
)
