"""The inputs that say which DNA it is: a molecule, a hairpin, genomes or candidates."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import unzip_core as uz
from unzip_core._notices import notify
from unzip_core.analyses import typed
from unzip_core.analyses.description import SEQUENCES, Given, Input, Option, stated
from unzip_core.analyses.steps import File, Runner, Step
from unzip_core.io.sequences import choose_record
from unzip_core.pulling.search.genome import check_total

_FILE_NAME = re.compile(r"\w\.[A-Za-z]\w{0,5}(\.gz)?$")


def phage() -> Step:
    return Step("Record", "lambda", Step("lambda_phage"))


class _Joined(Step):
    """The records of several files. Too many bases are refused before the next file is read."""

    def make(self, runner: Runner) -> list[uz.Record]:
        records: list[uz.Record] = []
        for part in self.arguments:
            check_total(records := records + runner.value(part))
        return records

    def written(self, source: Any) -> str:
        return " + ".join(map(source, self.arguments))


def records_of(files: Iterable[File]) -> Any:
    parts = [
        [phage()]
        if file.content == Path("lambda") and not Path("lambda").exists()
        else file.records or Step("read_records", file)
        for file in files
    ]
    return _Joined("+", *parts) if len(parts) > 1 else parts[0]


def sequences(name: str, label: str, help: str, **options: Any) -> Input:
    option = Option(name, label, help, files=SEQUENCES, needed=True, **options)
    return Input(name, (option,), lambda given: records_of(given[name]))


def _place_of(records: list[uz.Record], wanted: str | int | None) -> int:
    if not isinstance(wanted, int):
        chosen = choose_record(records, wanted)
        return next(place for place, each in enumerate(records) if each is chosen)
    # Chromosomes are often named by a number, and sorted as 1, 10, 11.
    name, names = str(wanted + 1), [record.name for record in records]
    if name in names:
        if (place := names.index(name)) != wanted and wanted < len(records):
            notify(f"the record named {name} is taken, which is number {place + 1} in the file")
        return place
    if wanted >= len(records):
        raise ValueError(f"there is no record {name}, only {len(records)}")
    return wanted


def molecule_of(given: Given, *, search: bool = False) -> Any:
    """A locus; or, for a `search` without a region, the records to look for it in."""
    if given["locus"] is not None:
        return given["locus"]
    if not given["molecule"]:
        raise ValueError("give the molecule")
    records, region = records_of(given["molecule"]), given["region"]
    if search and not region and given["record"] is None:
        return records
    read = given.value(records)
    try:
        record = Step("[]", records, _place_of(read, given["record"]))
        if region and max(region) > (length := len(given.value(record).letters)) > 0:
            raise ValueError(f"the region ends past the last base, {length:,}")
        chosen = record if search and not region else Step(".locus()", record, *region or ())
        given.value(chosen)
    except ValueError as error:
        raise ValueError(f"{given['molecule'][0].name}: {error}") from None
    return chosen


def molecule_settings(molecule: Any, given: Given) -> dict[str, object]:
    if isinstance(molecule, uz.Hairpin):
        return dict(vars(molecule))
    bases, region = getattr(molecule, "bases", molecule), given["region"]
    return stated(MOLECULE.options[:1], given) | {
        "region": region and f"{region[0]}-{region[1]}",
        "sequence_sha256": hashlib.sha256(bases.encode()).hexdigest()
        if isinstance(bases, str)
        else None,
    }


MOLECULE = Input(
    "sequence",
    (
        Option("molecule", "Molecule", "a sequence file, or 'lambda'", files=SEQUENCES),
        Option(
            "record", "Record", "its name, or else its number from 1", parse=typed.name_or_index
        ),
        Option(
            "region",
            "Region",
            "from 1; falling for the minus strand",
            parse=typed.region,
            metavar="FIRST-LAST",
        ),
        Option("locus", "Molecule", "in place of a file", flag=""),
    ),
    lambda given: Step(".bases", molecule_of(given)),
    molecule_settings,
)


def _hairpin(given: Given) -> Step:
    if isinstance(given["hairpin"], uz.Hairpin):
        return Step("Hairpin", **vars(given["hairpin"]))
    stem, colon, loop = given["hairpin"].rpartition(":")
    if not (colon and loop.isalpha()):
        stem, loop = given["hairpin"], None
    # A mistyped file's name must not pass for bases.
    is_file = len(stem) < 250 and (Path(stem).is_file() or _FILE_NAME.search(stem))
    reading = Step("read_hairpin", File(stem, Path(stem)), loop)
    given["hairpin"] = given.value(reading) if is_file else uz.Hairpin(stem, loop)
    return _hairpin(given)


HAIRPIN_MOLECULE = Input(
    "hairpin",
    (
        Option(
            "hairpin",
            "Hairpin",
            "such as GAGTCAACG:TTTT; or the whole strand of DNA or RNA, perhaps with its "
            "dot-bracket; or a file of either",
            parse=str,
            needed=True,
            metavar="STEM:LOOP",
        ),
    ),
    _hairpin,
    molecule_settings,
)


def molecule_or_hairpin(molecule: Input) -> Input:
    def make(given: Given) -> Any:
        if (given["hairpin"] is None) == (not given["molecule"] and given["locus"] is None):
            raise ValueError("give either a molecule or --hairpin")
        return molecule.make(given) if given["hairpin"] is None else _hairpin(given)

    options = (*molecule.options, *HAIRPIN_MOLECULE.optional().options)
    return Input(molecule.name, options, make, molecule_settings)


CANDIDATES = sequences("candidates", "Candidates", "the sequences to choose from", metavar="FILE")
