"""One visitor's list of files, and the choices about them. None enters a link or a shared cache."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import param

from dashboard.compute.cache import ResultCache
from dashboard.compute.jobs import Job
from dashboard.compute.steps import MAX_UNPACKED_BYTES, JobRunner, Listed, making, opening
from unzip_core.analyses.recordings import READERS
from unzip_core.analyses.steps import File, Step
from unzip_core.io.pulls import files_by_name

_CACHE_BYTES = 2**30
_SEQUENCE_NAME = re.compile(
    r"(?i)\.(fa|fas|fna|fasta|fq|fastq|ffn|gb|gbk|gbf|gbff|genbank|ape|embl|dna|seq|gff3?)(\.gz)?$"
)
_SEQUENCE_START = re.compile(
    rb"(\xef\xbb\xbf)?\s*(>|LOCUS\s|ID   \S*; SV|##gff-version|\x00{3}\x0eSnapGene|"
    rb"[ACGTNacgtn][ACGTNacgtn\s]{39})"
)
_OF_SEQUENCES = ("genomes", "candidates")
# They hold for an instrument's every file. Any other option is for the files that it was set for.
READING_NAMES = {each.name for each in READERS} - {"time_range", "zero", "length", "curve"}
SWITCHES = ("fit_handles", "in_genomes", "knows_hairpin", "knows_stiffness")


class Uploads(param.Parameterized):
    """The dicts are replaced and never changed, so that watchers see every edit."""

    files = param.Parameter(())
    latest = param.Parameter((), doc="The names of the recordings that came last.")
    options = param.Dict({}, doc="The values of the analyses' options, by name.")
    left_out = param.Parameter((), doc="Names of files, or of the pulls in one.")
    typed = param.Dict({}, doc="For each option that has a field in the rows, its values by name.")
    shown = param.String("", doc="The name of the recording on show.")
    truth = param.String("", doc="What an example was simulated from.")
    locus = param.Parameter(None, doc="Where in a record the pasted molecule lies.")

    fit_handles = param.Boolean(True, label="Fit the handles")
    in_genomes = param.Boolean(False, label="Find the molecule in the dropped sequences")
    knows_hairpin = param.Boolean(False, label="I know the hairpin's sequence")
    knows_stiffness = param.Boolean(False, label="I know the trap's stiffness")

    def __init__(self) -> None:
        super().__init__()
        self.cache = ResultCache(_CACHE_BYTES)

    def state(self) -> dict[str, Any]:
        return {name: value for name, value in self.param.values().items() if name != "name"}

    def listed(self, role: str) -> tuple[Listed, ...]:
        """The files that can serve as "traces", "pulls", "cycles", "genomes" or "candidates"."""
        wanted = role in _OF_SEQUENCES
        return tuple(f for f in self.files if f.is_sequence == wanted and f.only in ("", role))

    def taken(self, role: str) -> tuple[Listed, ...]:
        return tuple(file for file in self.listed(role) if file.name not in self.left_out)

    @property
    def has_recordings(self) -> bool:
        return any(not file.is_sequence for file in self.files)

    @property
    def searches(self) -> bool:
        return bool(self.in_genomes and self.taken("genomes"))

    def add(self, files: Iterable[Listed], **state: Any) -> None:
        """A file that is there already stays as it is, and another of its name gets a number."""
        held, came = {file.name: file for file in self.files}, []
        files = list(files)
        total = max(sum(len(file.content) for file in (*self.files, *files)), 1)
        for file in files:
            name, number = file.name, 1
            while name in held and (held[name].content, held[name].only) != (
                file.content,
                file.only,
            ):
                name = f"{file.name} ({(number := number + 1)})"
            # Files from a notebook or the command may be larger than any upload.
            share = max(MAX_UNPACKED_BYTES, 2 * total) * len(file.content) // total
            held.setdefault(name, replace(file, name=name, max_bytes=share))
            came += [] if file.is_sequence else [name]
        fresh = {"latest": tuple(came), "shown": ""} if came else {}
        self.param.update(fresh | state, files=tuple(held.values()))

    def remove(self, names: Iterable[str]) -> None:
        """What was chosen about them goes too, and with the last recording every option."""
        gone = set(names)

        def stays(name: str) -> bool:
            return name not in gone and name.partition(": ")[0] not in gone

        files = tuple(file for file in self.files if file.name not in gone)
        emptied = all(file.is_sequence for file in files)
        self.param.update(
            {"options": {}, "truth": ""} if emptied else {},
            files=files,
            left_out=tuple(filter(stays, self.left_out)),
            typed={
                option: {name: value for name, value in values.items() if stays(name)}
                for option, values in self.typed.items()
            },
            shown=self.shown if stays(self.shown) else "",
        )
        if emptied:
            self.cache.clear()

    def choose(self, **options: Any) -> None:
        """None takes an option back."""
        self.options = {k: v for k, v in (self.options | options).items() if v is not None}

    def labels(self, role: str) -> dict[str, str]:
        """The group of each recording that has one: as typed, or else its dropped folder."""
        folders = {file.name: file.name.split("/")[:-1] for file in self.listed(role)}
        labels: dict[str, str] = {}
        for depth in range(max(map(len, folders.values()), default=0)):
            here = {name: path[depth] for name, path in folders.items() if len(path) > depth}
            if len(set(here.values())) > 1:
                labels = dict(sorted(here.items(), key=lambda pair: pair[::-1]))
                break
        typed = self.typed.get("groups", {})
        own = {k: v for k, v in typed.items() if folders.keys() & {k, k.partition(": ")[0]}}
        return {name: label for name, label in (labels | own).items() if label}

    def job(self, step: Step) -> Job:
        return making(step, self.cache)

    def opening(self, file: Listed) -> Job:
        return opening(file, self.options.get("decimal"), self.cache)

    def runner(self) -> JobRunner:
        return JobRunner(self.cache)


def to_list(name: str, content: bytes, only: str = "", **more: Any) -> Listed:
    told = bool(_SEQUENCE_NAME.search(name) or _SEQUENCE_START.match(content))
    is_sequence = only in _OF_SEQUENCES if only else told
    return Listed(name, content, is_sequence=is_sequence, only=only, **more)


def checksum(file: Listed) -> str:
    return file.checksum or (hashlib.sha256(file.content).hexdigest() if not file.problem else "")


def short_names(files: Iterable[File]) -> dict[File, str]:
    """From the folder that holds them all. A name must not give away this machine's folders, so
    one that lies far from the others begins at its own folder, or as far above as tells them apart.
    """
    paths = {file: Path(file.name).absolute() for file in files}
    shared = {path: name for name, path in files_by_name(paths.values()).items()}
    given = {file: (file.folder or path.parent).absolute() for file, path in paths.items()}
    folders = set(given.values())
    depth = next(k for k in count(1) if len({each.parts[-k:] for each in folders}) == len(folders))
    kept = {file: depth + len(path.parts) - len(given[file].parts) for file, path in paths.items()}
    return {file: "/".join(shared[path].split("/")[-kept[file] :]) for file, path in paths.items()}
