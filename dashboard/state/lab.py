"""One visitor's own files, and how to read them. Nothing here enters a link or the shared cache."""

from collections.abc import Hashable
from dataclasses import fields
from typing import Any

import param

import unzip_core as uz
from dashboard.compute.cache import ResultCache
from dashboard.compute.jobs import Job, Report

MAX_UNPACKED_BYTES = 400 * 2**20
_CACHE_BYTES = 2**30
AUTOMATIC = "automatic"
EXAMPLE_NAME = "simulated example.csv"


class File:
    """An upload. It equals only itself, so no other visitor can ask for its results."""

    __slots__ = ("content", "name")

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.content = name, content


class Uploads(param.Parameterized):
    """Files, and the choices that all readers share. Numbers that may be left out are text."""

    files = param.Parameter(())
    candidates = param.Parameter(())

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
        return [file.name for file in self.files] == [EXAMPLE_NAME]

    def load(self, files: list[tuple[str, bytes]]) -> None:
        self._cache.clear()
        self.param.update(
            files=tuple(File(*file) for file in files),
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
    curve = param.Selector(objects=[AUTOMATIC], label="FD curve")
    obstacle_force = param.String("", label="Obstacles above (pN)")
    fixed = param.String(
        "", label="Fix, as baseline=0", doc="Values of the instrument, with commas between."
    )
    fit_handles = param.Boolean(True, label="Fit the handles")

    def load_genomes(self, files: list[tuple[str, bytes]]) -> None:
        self.genomes = tuple(File(*file) for file in files)

    def pulls(self, **changes: Any) -> Job:
        """Gives each pull by a name of its own."""
        options = tuple((self.options() | changes).items())
        return self.job(_pulls, self.recordings(), self.files, options)

    def instrument(self) -> uz.Instrument | None:
        """The values that are not to be fitted."""
        names, values = [each.name for each in fields(uz.Instrument)][:-1], dict[str, Any]()
        for entry in filter(str.strip, self.fixed.split(",")):
            name, _, value = (part.strip().replace(" ", "_") for part in entry.partition("="))
            try:
                values[names[names.index(name)]] = float(value)
            except ValueError:
                raise ValueError(
                    f"to fix a value, write its name, = and a number, not {entry.strip()!r:.30}; "
                    f"the names are {', '.join(names)}"
                ) from None
        return uz.Instrument(**values) if values else None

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


def _recordings(report: Report, files: tuple[File, ...], decimal: str | None) -> list[uz.Recording]:
    recordings: list[uz.Recording] = []
    for file in files:
        report(uz.Progress(len(recordings) / len(files)))
        share = (
            MAX_UNPACKED_BYTES
            * len(file.content)
            // max(sum(len(each.content) for each in files), 1)
        )
        try:
            recordings.append(uz.read_recording(file.content, decimal=decimal, max_bytes=share))
        except ValueError as error:
            raise ValueError(f"in {file.name:.60}, {error}") from None
    return recordings


def _trace(
    _: Report,
    recordings: Job,
    model: uz.Model,
    options: tuple[tuple[str, Any], ...],
    sigma: float | None,
    noise_floor: float | None,
) -> tuple[uz.Trace, dict[str, Any]]:
    opened = recordings.result()
    trace = uz.read_trace(opened, model=model, **dict(options))
    sigma, noise_floor = uz.estimate_noise(
        trace,
        sigma=opened[0].stored("sigma") if sigma is None else sigma,
        noise_floor=opened[0].stored("noise_floor") if noise_floor is None else noise_floor,
    )
    return trace, {"sigma": sigma, "noise_floor": noise_floor}


def _pulls(
    _: Report, recordings: Job, files: tuple[File, ...], options: tuple[tuple[str, Any], ...]
) -> dict[str, uz.Pull]:
    pulls = {}
    for number, (file, recording) in enumerate(zip(files, recordings.result(), strict=True), 1):
        name = f"{file.name} ({number})" if file.name in pulls else file.name
        try:
            pulls[name] = uz.read_pull(recording, **dict(options))
        except ValueError as error:
            raise ValueError(f"in {file.name:.60}, {error}") from None
    return pulls
