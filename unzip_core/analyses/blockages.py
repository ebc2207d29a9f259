"""The analyses of oligos' blockages in magnetic tweezers."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import unzip_core as uz
from unzip_core.analyses import typed
from unzip_core.analyses.constant_force import SIMULATED
from unzip_core.analyses.description import BLOCKAGES, Analysis, Call, Given, Input, Option, Writer
from unzip_core.analyses.molecules import CANDIDATES, sequences
from unzip_core.analyses.physics import SEED
from unzip_core.analyses.pulling import whole_table
from unzip_core.analyses.recordings import READING, by_name, column, for_each_file, recordings
from unzip_core.analyses.steps import Step
from unzip_core.io import writers
from unzip_core.io.cycles import cycles_text

_EVENTS = (
    "Each cycle's zero and drift were taken out. An event is a flat stretch of the height at the "
    "low force, and a peak is a height at which the events of many cycles gather."
)
READING_BASES = (
    "Each oligo's run is laid on the known bases by a zero and a scale of its own. The bases are "
    "then called by their posterior in a Markov chain of words, whose evidence is the events of "
    "the oligos that mark them. A word that no oligo probes counts neither for nor against."
)


def _reading(*names: str) -> tuple[Option, ...]:
    return tuple(each for each in READING if each.name in names)


_CYCLE_COLUMN = column("cycle_column", "Cycle column")
_OF_CYCLES = (
    *_reading("column", "invert", "time_column", "time_unit", "force_column", "unit", "dt"),
    *(*_reading("decimal"), _CYCLE_COLUMN, column("bead_column", "Bead column")),
)
_OF_EVENTS = (
    *(*_reading("column", "unit", "dt", "decimal"), _CYCLE_COLUMN),
    column("oligo_column", "Oligo column"),
    Option("bead", "Bead", "which one, in files that hold several", parse=str),
)
_OLIGO = Option(
    "oligo",
    "Oligo",
    "its bases, such as CTGT",
    parse=str,
    repeats=True,
    needed=True,
    prominent=True,
)
_ONE_STRAND = Input(
    "both_strands",
    (Option("one_strand", "One strand", "an oligo marks only its reverse complement", parse=bool),),
    lambda given: not given["one_strand"],
    keyword=True,
)
_BOTH_STRANDS = Option("both_strands", "Both strands", "an oligo marks either strand", parse=bool)
_REFERENCE = Option(
    "reference_oligo",
    "Reference oligo",
    "a longer one that was in every run",
    parse=str,
    flag="--reference",
    prominent=True,
)
REFERENCE = Input("reference", (_REFERENCE,), lambda given: given["reference_oligo"], keyword=True)
CYCLES = Option("cycles", "Cycles", "of each oligo's run", parse=typed.whole, default=120)
NOISE = Option("noise", "Noise", "the scatter of an event's height", unit="nm", default=0.88)
OLIGO_LENGTH = Option("oligo_length", "Oligos' length", "3 or 4 bases", parse=int, default=3)
BINDING_RATE = Option(
    "binding_rate", "Binding rate", "the share of the cycles in which a site blocks", default=0.13
)
_FAULTS = (
    Option("missed", "Missed sites", "the share of the sites that never block"),
    Option("strays", "Strays", "the mean number of events in a cycle at random places"),
)


def _beads(given: Given) -> Step:
    read = Step("read_cycles", by_name(given["beads"]), **given.chosen(_OF_CYCLES))
    return read.named("beads")


def _events(given: Given) -> Step:
    oligos = for_each_file(given, "runs", "oligo", "oligos") or None
    return Step("read_events", by_name(given["runs"]), oligos=oligos, **given.chosen(_OF_EVENTS))


def _template(given: Given) -> Step:
    """Among the sequences that are given, it is the one with bases to be read."""
    records = _TEMPLATES(given)
    places = [k for k, record in enumerate(given.value(records)) if "N" in record.letters]
    if len(places) != 1:
        raise ValueError(
            "the template is the one sequence with an N for each base to be read, and "
            f"{len(places) or 'none'} of those given {'have' if places else 'has'} any"
        )
    return Step(".letters", Step("[]", records, places[0]))


def _read_as(format: str) -> Writer:
    def write(read: uz.BlockageRead, call: Call) -> list[str]:
        name = PurePath(call.values["template"][0].name).stem
        return [writers.decoding_text(read, format, name, {"runs": call.settings["runs"]})]

    return write


def _of_each_bead(name: str) -> Any:
    return lambda found, _: getattr(found.blockages, name)


_TEMPLATE = sequences("template", "Template", "the hairpin, with N for each base to be read")
_TEMPLATES = replace(_TEMPLATE, name="records")
_FILES = recordings("beads", "files or folders: tables of heights, or XVin's .gr")
BEADS = Input("beads", (_FILES, *_OF_CYCLES), _beads)
_MIN_DURATION = Option("min_duration", "Shortest event", "never under three frames", unit="s")

FIND = Analysis(
    key="blockages",
    help="find where oligos stop a closing hairpin, from the cycles of beads in magnetic tweezers",
    examples=("beads/ --table peaks -o peaks.csv", "heights.txt --dt 0.0333 --unit um"),
    experiment=BLOCKAGES,
    title="Cycles and blockages",
    view="cycles",
    method=_EVENTS,
    call="blockages",
    inputs=(BEADS, _MIN_DURATION),
    tables={"peaks": "peaks", "events": "events", "beads": "to_frame"},
    digits=4,
    doing="finding blockages",
)

IDENTIFY = Analysis(
    key="identify-beads",
    help="tell which hairpin is on each bead, or that it is none of the candidates",
    examples=("beads/ --candidates hairpins.fasta --oligo CTGT",),
    experiment=BLOCKAGES,
    title="Which hairpin?",
    view="beads",
    method=f"{_EVENTS} Each candidate's likelihood is summed over the bead's scale and offset: a "
    "peak lies at a site or is a stray, and a site may be missed. Before the data, none of the "
    "candidates is as likely as all of them together.",
    call="identify_beads",
    inputs=(
        replace(
            BEADS,
            name="field",
            options=(*BEADS.options, _MIN_DURATION),
            make=lambda given: Step("blockages", _beads(given), min_duration=given["min_duration"]),
        ),
        *(CANDIDATES, _OLIGO, _ONE_STRAND),
        Option("nm_per_pair", "Rise of a pair", "each bead's is fitted near this", unit="nm"),
    ),
    tables={
        "beads": whole_table,
        "sites": "sites",
        **{name: _of_each_bead(name) for name in ("peaks", "events")},
    },
    digits=6,
    doing="identifying",
)

DECODE = Analysis(
    key="decode-blockages",
    help="read a hairpin's unknown bases from where short oligos block it",
    examples=(
        "events.csv --template template.fasta --reference CTATTCTAGAG -o read.fastq",
        "run1.gr run2.gr --oligo GCA TTG --template template.fasta",
    ),
    experiment=BLOCKAGES,
    title="Read the bases",
    view="blockage_read",
    method=f"{_EVENTS} {READING_BASES}",
    call="decode_blockages",
    inputs=(
        Input(
            "events",
            (
                recordings("runs", "a table of events, or a file of cycles for each oligo"),
                Option("oligo", "Oligo", "one for each file that names none", parse=str, count="+"),
                Option("oligos", "Oligo", parse=str, flag="", per_file=True),
                *_OF_EVENTS,
            ),
            _events,
        ),
        replace(_TEMPLATES, name="template", make=_template),
        *(REFERENCE, _BOTH_STRANDS),
    ),
    tables={"bases": "to_frame", "runs": "runs", "events": "events"},
    formats={format: _read_as(format) for format in ("fasta", "fastq")},
    digits=6,
    doing="reading",
)

SIMULATE = Analysis(
    key="simulate-cycles",
    help="record a simulated bead's cycles as a CSV",
    examples=("lambda --region 1-900 --oligo CTGT --cycles 100 --seed 1 -o bead.csv",),
    experiment=BLOCKAGES,
    call="simulate_cycles",
    inputs=(
        *(SIMULATED, _OLIGO, replace(CYCLES, default=100), REFERENCE, _ONE_STRAND),
        replace(BINDING_RATE, default=0.3),
        replace(NOISE, help="the scatter of a frame's height", default=2.0),
        Option("drift", "Drift", "of the focus", unit="nm/s", default=0.2),
        *(*_FAULTS, SEED),
    ),
    formats={
        "csv": lambda cycles, call: cycles_text(cycles, {"data": "simulated"} | call.settings)
    },
    words=lambda *_: (),
)

STUDY = Analysis(
    key="blockage-study",
    help="measure how well a sequence is read from the blockages of all oligos of one length",
    examples=("lambda --region 1-100 --cycles 120 --noise 0.88 --table by_cycles",),
    experiment=BLOCKAGES,
    call="blockage_study",
    inputs=(
        *(SIMULATED, CYCLES, NOISE, OLIGO_LENGTH, BINDING_RATE, *_FAULTS, _BOTH_STRANDS),
        Option("samples", "Experiments", "how many are simulated", parse=typed.whole, default=40),
        SEED,
    ),
    tables={"bases": "to_frame", "by_cycles": "by_cycles"},
    doing="simulating",
)

ANALYSES = SIMULATE, FIND, IDENTIFY, DECODE, STUDY
