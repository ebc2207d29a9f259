"""One visitor's own files, and how to read them. Nothing here enters a link or the shared cache."""

import hashlib
import re
from collections.abc import Hashable
from functools import partial
from typing import Any

import param

import unzip_core as uz
from dashboard.compute.cache import ResultCache
from dashboard.compute.jobs import Job, OnProgress
from unzip_core._notices import notify_left_out, read_each

MAX_UNPACKED_BYTES = 400 * 2**20
_MAX_GENOME_BYTES = 100 * 2**20
_CACHE_BYTES = 2**30
AUTOMATIC = "automatic"
EXAMPLE_NAME = "simulated example.csv"


class File:
    """An upload. It equals only itself, so no other visitor can ask for its results."""

    def __init__(self, name: str, content: bytes, sha256: str = "", problem: str = "") -> None:
        """A report holds the checksum of the original, and why that could not be read."""
        self.name, self.content, self._sha256, self.problem = name, content, sha256, problem

    @classmethod
    def of_record(cls, record: uz.Record) -> "File":
        file = cls(record.name, record.letters.encode())
        file.record = record
        return file

    record: uz.Record | None = None

    @property
    def sha256(self) -> str:
        return self._sha256 or hashlib.sha256(self.content).hexdigest()


class Opened(dict[str, uz.Recording]):
    """The recordings by name, and the cause for each file that gave none."""

    problems: dict[str, str]

    @property
    def first(self) -> uz.Recording:
        return next(iter(self.values()))


class Uploads(param.Parameterized):
    """Files, and the choices that all readers share. Numbers that may be left out are text."""

    files = param.Parameter(())
    candidates = param.Parameter(())
    truth = param.String("", doc="What an example was simulated from.")
    recipe = param.String("", doc="The Python that makes an example's files.")

    column = param.Selector(
        objects=[AUTOMATIC], label="Signal column", doc="The extension or the position."
    )
    time_column = param.Selector(objects=[AUTOMATIC])
    force_column = param.Selector(objects=[AUTOMATIC])
    unit = param.Selector(objects=[AUTOMATIC, "bp", "nm", "µm"], label="Signal unit")
    time_unit = param.Selector(objects=[AUTOMATIC, "s", "ms", "µs"])
    force_unit = param.Selector(objects=[AUTOMATIC, "pN", "nN", "N"])
    decimal = param.Selector(
        objects={AUTOMATIC: AUTOMATIC, "point": ".", "comma": ","}, label="Decimal sign"
    )
    dt = param.String(
        "", label="Δt (s)", doc="The time between two rows, if the file has no clock."
    )
    time_from = param.String("", label="From (s)")
    time_to = param.String("", label="To (s)")
    invert = param.Boolean(False, label="Flip sign")

    def __init__(self) -> None:
        super().__init__()
        self._cache = ResultCache(_CACHE_BYTES)

    @property
    def is_example(self) -> bool:
        return bool(self.files and self.recipe)

    def load(self, files: list[tuple[str, bytes]], **values: Any) -> None:
        self._cache.clear()
        named: dict[str, bytes] = {}
        for number, (name, content) in enumerate(files, 1):
            named[f"{name} ({number})" if name in named else name] = content
        self.param.update(
            {"recipe": ""} | values,
            files=tuple(File(*file) for file in named.items()),
            **dict.fromkeys(self._named_in_the_file(), AUTOMATIC),
        )

    def reset_options(self) -> None:
        kept = ("name", "files", "genomes", "candidates")
        self.param.update(
            {name: self.param[name].default for name in self.param if name not in kept}
        )

    def restore(self, values: dict[str, Any]) -> None:
        for name in self._named_in_the_file():
            self.param[name].objects = list(dict.fromkeys([AUTOMATIC, values[name]]))
        for name in ("unit", "time_unit", "force_unit"):
            self.param[name].objects = list(
                dict.fromkeys([*self.param[name].objects, values[name]])
            )
        self.param.update(values)

    def offer(self, recording: uz.Recording) -> None:
        """Let the fields choose among the file's own names."""
        for name in self._named_in_the_file():
            inside = next(iter(recording.groups.values()), recording)
            names = recording.curves | recording.groups if name == "curve" else inside.channels
            optional = name in ("time_column", "force_column", "run_column")
            wanted = [AUTOMATIC, *(["none"] if optional else []), *names]
            if list(self.param[name].objects) != wanted:
                self.param[name].objects = wanted

    def job(self, function: Any, *arguments: Hashable) -> Job:
        return Job(function, *arguments, cache=self._cache)

    def recordings(self) -> Job:
        if not self.files:
            raise ValueError(
                "there is no recording yet: drop one above, as text, .xlsx, .mat, .npy, HDF5 or "
                "TDMS of up to 200 MB, or try the simulated example"
            )
        return self.job(
            _recordings, self.files, None if self.decimal == AUTOMATIC else self.decimal
        )

    def options(self) -> dict[str, Any]:
        """The keywords of the reader."""
        chosen = (*self._named_in_the_file(), "unit", "time_unit", "force_unit")
        options = {
            name: None if getattr(self, name) == AUTOMATIC else getattr(self, name)
            for name in chosen
        }
        ends = self._number("time_from"), self._number("time_to")
        return options | {
            "dt": self._number("dt"),
            "invert": self.invert,
            "time_range": None if ends == (None, None) else ends,
        }

    def _named_in_the_file(self) -> list[str]:
        return [name for name in self.param if name.endswith(("column", "curve"))]

    def _number(self, name: str, word: str = "") -> float | str | None:
        text = getattr(self, name).strip().strip("'").lower()
        if text in ("", word):
            return text or None
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise ValueError(
                f"the field {self.param[name].label} needs a number, and has {text!r:.30}"
            ) from None


class PullLab(Uploads):
    """Pulls with a moving trap, and the genomes to look for them in."""

    genomes = param.Parameter(())
    column = param.Selector(objects=[AUTOMATIC], label="Length column")
    unit = param.Selector(objects=[AUTOMATIC, "nm", "µm"], label="Length unit")
    curve = param.Selector(objects=[AUTOMATIC], label="Curve or sheet")
    obstacle_force = param.String("", label="Obstacles above (pN)")
    fixed = param.String(
        "", label="Fix, as baseline=0", doc="Values of the instrument, with commas between."
    )
    fit_handles = param.Boolean(True, label="Fit the handles")
    in_genomes = param.Boolean(False, label="Find the molecule in the dropped sequences")
    locus = param.Parameter(None, doc="Where in a record the pasted molecule lies.")
    left_out = param.Parameter(())
    groups = param.Parameter((), doc="Pairs of a pull's name and its label.")
    knows_hairpin = param.Boolean(False, label="I know the hairpin's sequence")
    knows_stiffness = param.Boolean(False, label="I know the trap's stiffness")
    back = param.String("", label="Ways back, as f*", doc="Files that are, whatever their order.")
    forces = param.String(
        "", label="Forces (pN)", doc="One for each file, in the order of their names."
    )
    shown = param.String("", doc="The name of the pull on show.")
    distance_column = param.Selector(objects=[AUTOMATIC], label="Or the trap's column")

    @property
    def searches(self) -> bool:
        return bool(self.in_genomes and self.genomes)

    def load(self, files: list[tuple[str, bytes]], **values: Any) -> None:
        """Files from several folders are grouped by those, and compared in their names' order."""
        folders = {name: name.rpartition("/")[0].rpartition("/")[2] for name, _ in files}
        pairs = sorted(folders.items(), key=lambda pair: pair[::-1])
        groups = tuple(pairs) if len(set(folders.values())) > 1 else ()
        super().load(
            files, **{"groups": groups, "left_out": (), "shown": "", "forces": ""} | values
        )

    def load_genomes(self, files: list[tuple[str, bytes]]) -> None:
        self.genomes = tuple(File(*file) for file in files)

    def use_options(self, options: dict[str, Any]) -> None:
        """Set the fields from the keywords of the reader."""
        ends = zip(("time_from", "time_to"), options.pop("time_range") or (), strict=False)
        values = {
            name: value for name, value in (options | dict(ends)).items() if value is not None
        }
        for name, value in values.items():
            if isinstance(self.param[name], param.Selector):
                self.param[name].objects = [AUTOMATIC, value]
            setattr(self, name, str(value) if isinstance(self.param[name], param.String) else value)

    def pulls(self, **changes: Any) -> Job:
        """Gives each pull by a name of its own."""
        options = tuple((self.options() | changes).items())
        return self.job(_pulls, self.recordings(), options)

    def instrument(self) -> uz.Instrument | None:
        """The values that are not to be fitted."""
        return uz.Instrument.parse(self.fixed) if self.fixed.strip() else None

    def ways_back(self) -> tuple[str, ...] | None:
        return tuple(filter(None, map(str.strip, self.back.split(",")))) or None

    def files_by_force(self) -> dict[float | None, list[str]]:
        try:
            forces: list[Any] = [float(each) for each in re.split(r"[\s,;]+", self.forces) if each]
        except ValueError:
            raise ValueError(f"the forces must be numbers, and are {self.forces!r:.40}") from None
        if len(forces) <= 1:
            forces = (forces or [None]) * len(self.files)
        if len(forces) != len(self.files):
            raise ValueError(f"there are {len(forces)} forces for {len(self.files)} files")
        pairs = list(zip(forces, self.files, strict=True))
        return {force: [file.name for own, file in pairs if own == force] for force in forces}

    def trace_options(self) -> dict[str, Any]:
        """Those of the reader's keywords that hold for a trace too."""
        options = self.options()
        return {k: v for k, v in options.items() if v and k not in ("curve", "distance_column")}

    def edit(self, name: str, what: str, value: Any) -> None:
        """Take a change from the table of pulls."""
        if what == "shown":
            self.shown = str(name)
        elif what == "out":
            self.left_out = (*(k for k in self.left_out if k != name), *[str(name)] * bool(value))
        else:
            self.groups = tuple((dict(self.groups) | {str(name): str(value).strip()[:60]}).items())

    def grouped(self, found: uz.Alignments) -> uz.Alignments:
        known = {*found.verdicts, *(name.partition(": ")[0] for name in found.verdicts)}
        return found.grouped(
            {name: label for name, label in self.groups if label and name in known}
        )

    def chosen_from(self, found: uz.Alignments) -> uz.Alignments:
        """Leaving out every pull would leave no table to bring one back with."""
        out = [name for name in self.left_out if name in found.verdicts]
        return self.grouped(found).without(*out if found.each.keys() - out else ())

    def threshold(self) -> float | str | None:
        return self._number("obstacle_force")


class Lab(Uploads):
    """Traces at constant force."""

    both_ends = param.Boolean(False, label="From either end")

    run_column = param.Selector(objects=[AUTOMATIC])
    zero = param.String(
        "", label="Zero, or 'start'", doc="What the signal reads when the molecule is closed."
    )
    split = param.String(
        "",
        label="Split: bp, 'force'",
        doc="Start a new run after a drop this large, or a dip in force.",
    )
    length = param.String("", label="Length (bp)", doc="Of the molecule, if runs end with it open.")
    sigma = param.String(
        "", label="Strand noise, σ", doc="By default 0.22, or 0 for whole positions."
    )
    noise_floor = param.String("", label="Noise floor (bp)", doc="By default it is estimated.")

    def options(self) -> dict[str, Any]:
        return super().options() | {
            "zero": self._number("zero", "start"),
            "split": self._number("split", "force"),
            "length": self._number("length"),
        }

    def trace(self, model: uz.Model) -> Job:
        """Gives the trace, and the noise options to decode it with."""
        options = tuple(self.options().items())
        return self.job(_trace, self.recordings(), model, options, *self.noise())

    def noise(self) -> tuple[Any, Any]:
        """σ and the noise floor as typed, or None."""
        return self._number("sigma"), self._number("noise_floor")


def records_in(_: OnProgress, files: tuple[File, ...], with_lambda: bool) -> list[uz.Record]:
    records = []
    for file in files:
        try:
            limit = _MAX_GENOME_BYTES // len(files)
            read = partial(uz.read_records, file.content, max_bytes=limit, file_name=file.name)
            records += [file.record] if file.record else read()
        except ValueError as error:
            raise ValueError(f"in {file.name:.60}, {error}") from None
    if with_lambda or not records:
        records.append(uz.Record("lambda", uz.lambda_phage()))
    return records


def _recordings(report: OnProgress, files: tuple[File, ...], decimal: str | None) -> Opened:
    total = max(sum(len(each.content) for each in files), 1)

    def read(file: File) -> uz.Recording:
        report(uz.Progress(files.index(file) / len(files)))
        # Files from a notebook or the command may be larger than any upload.
        share = max(MAX_UNPACKED_BYTES, 2 * total) * len(file.content) // total
        try:
            return uz.read_recording(file.content, decimal=decimal, max_bytes=share)
        except ValueError as error:
            raise ValueError(file.problem or str(error)) from None

    recordings, problems = read_each({file.name: file for file in files}, read)
    opened = Opened(recordings)
    opened.problems = problems
    if not opened:
        raise ValueError("in {:.60}, {}".format(*next(iter(opened.problems.items()))))
    return opened


def _trace(
    _: OnProgress,
    recordings: Job,
    model: uz.Model,
    options: tuple[tuple[str, Any], ...],
    sigma: float | None,
    noise_floor: float | None,
) -> tuple[uz.Trace, dict[str, Any]]:
    opened = recordings.result()
    notify_left_out(opened.problems)
    trace = uz.read_trace(opened, model=model, **dict(options))
    sigma, noise_floor = uz.estimate_noise(
        trace,
        sigma=opened.first.stored("sigma") if sigma is None else sigma,
        noise_floor=opened.first.stored("noise_floor") if noise_floor is None else noise_floor,
    )
    return trace, {"sigma": sigma, "noise_floor": noise_floor}


def _pulls(
    report: OnProgress, recordings: Job, options: tuple[tuple[str, Any], ...]
) -> dict[str, uz.Pull]:
    opened = recordings.result(report)
    pulls = uz.read_pulls(opened, **dict(options))
    pulls.problems |= opened.problems
    return pulls
