"""One visitor's own files, and how to read them. Nothing here enters a link or the shared cache."""

from collections.abc import Hashable
from typing import Any

import param

import unzip_core as uz
from dashboard.cache import ResultCache
from dashboard.jobs import Job, Report
from unzip_core.inference.noise_floor import complete_noise
from unzip_core.io.stamps import stored_number

MAX_UNPACKED_BYTES = 400 * 2**20
_CACHE_BYTES = 2**30
AUTOMATIC = "automatic"


class File:
    """An upload. It equals only itself, so no other visitor can ask for its results."""

    __slots__ = ("content", "name")

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.content = name, content


class Lab(param.Parameterized):
    """Numbers that may be left out are text, as typed."""

    files = param.Parameter(())
    candidates = param.Parameter(())
    both_ends = param.Boolean(False, label="From either end")

    column = param.Selector(objects=[AUTOMATIC], label="Signal column")
    time_column = param.Selector(objects=[AUTOMATIC])
    force_column = param.Selector(objects=[AUTOMATIC])
    run_column = param.Selector(objects=[AUTOMATIC])
    unit = param.Selector(objects=[AUTOMATIC, "bp", "nm", "µm"], label="Signal unit")
    time_unit = param.Selector(objects=[AUTOMATIC, "s", "ms", "µs"])
    decimal = param.Selector(
        objects={AUTOMATIC: AUTOMATIC, "point": ".", "comma": ","}, label="Decimal sign"
    )
    dt = param.String("", label="Δt (s)")
    zero = param.String("", label="Zero, or 'start'")
    time_from = param.String("", label="From (s)")
    time_to = param.String("", label="To (s)")
    split = param.String("", label="Split: bp, 'force'")
    length = param.String("", label="Length (bp)")
    sigma = param.String("", label="σ")
    noise_floor = param.String("", label="Noise floor (bp)")
    invert = param.Boolean(False, label="Flip sign")

    def __init__(self) -> None:
        super().__init__()
        self._cache = ResultCache(_CACHE_BYTES)

    def load(self, files: list[tuple[str, bytes]]) -> None:
        self._cache.clear()
        columns = ("column", "time_column", "force_column", "run_column")
        self.param.update(
            files=tuple(File(*file) for file in files), **dict.fromkeys(columns, AUTOMATIC)
        )

    def job(self, function: Any, *arguments: Hashable) -> Job:
        return Job(function, *arguments, cache=self._cache)

    def recordings(self) -> Job:
        if not self.files:
            raise ValueError(
                "there is no recording yet: upload one, or try the example, under Recording"
            )
        return self.job(
            _recordings, self.files, None if self.decimal == AUTOMATIC else self.decimal
        )

    def options(self) -> dict[str, Any]:
        """The keywords of `read_trace`."""
        chosen = ("column", "time_column", "force_column", "run_column", "unit", "time_unit")
        options = {
            name: None if getattr(self, name) == AUTOMATIC else getattr(self, name)
            for name in chosen
        }
        ends = self._number("time_from"), self._number("time_to")
        return options | {
            "dt": self._number("dt"),
            "zero": self._number("zero", "start"),
            "split": self._number("split", "force"),
            "length": self._number("length"),
            "invert": self.invert,
            "time_range": None if ends == (None, None) else ends,
        }

    def trace(self, model: uz.Model) -> Job:
        """Gives the trace, and the noise options to decode it with."""
        noise = self._number("sigma"), self._number("noise_floor")
        return self.job(_trace, self.recordings(), model, tuple(self.options().items()), *noise)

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
    return trace, complete_noise(
        trace,
        stored_number(opened[0].settings, "sigma") if sigma is None else sigma,
        stored_number(opened[0].settings, "noise_floor") if noise_floor is None else noise_floor,
    )
