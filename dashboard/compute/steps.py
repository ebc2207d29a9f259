"""Makes the steps of an analysis as jobs, so that a changed setting repeats only what it must."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import unzip_core as uz
from dashboard.compute.cache import ResultCache
from dashboard.compute.jobs import Job, OnProgress
from unzip_core._notices import read_each
from unzip_core.analyses.steps import File, Runner, Step

MAX_UNPACKED_BYTES = 400 * 2**20
_MAX_GENOME_BYTES = 100 * 2**20


@dataclass(frozen=True, eq=False)
class Listed(File):
    """A file in a visitor's list."""

    content: bytes
    is_sequence: bool = False
    # "pulls", "traces", "genomes" or "candidates", if it is not for every analysis.
    only: str = ""
    max_bytes: int = MAX_UNPACKED_BYTES
    # A report holds the checksum of the original, and why that could not be read.
    checksum: str = ""
    problem: str = ""


@dataclass(frozen=True)
class Opened:
    """A recording and the force that it states, or else why there is none."""

    recording: uz.Recording | None
    force: float | None = None
    problem: str = ""

    def read(self, _size: int) -> bytes:
        """As a source it fails, so that the library's readers say what is left out."""
        raise ValueError(self.problem)


def opening(file: Listed, decimal: str | None, cache: ResultCache) -> Job:
    return Job(_open, file, decimal, cache=cache)


def making(step: Step, cache: ResultCache) -> Job:
    return Job(_make, step, cache, cache=cache)


class JobRunner(Runner):
    """Within a job it has that job's `report`, and makes at once what needs no file."""

    def __init__(
        self, cache: ResultCache, report: OnProgress | None = None, decimal: str | None = None
    ) -> None:
        super().__init__(progress=report, max_bytes=_MAX_GENOME_BYTES)
        self._cache, self._report, self._decimal = cache, report, decimal

    def value(self, given: Any) -> Any:
        if isinstance(given, dict) and any(isinstance(each, File) for each in given.values()):
            return read_each(given, super().value)[0]  # A notice then names its file.
        return super().value(given)

    def _step(self, step: Step) -> Any:
        if self._report and not step.files:
            return step.make(self)
        return making(step, self._cache).result(self._report)

    def _file(self, file: Any) -> Any:
        if file.is_sequence:
            return Opened(None, problem=file.problem) if file.problem else super()._file(file)
        opened = opening(file, self._decimal, self._cache).result(self._report)
        return opened.recording or opened


def _make(report: OnProgress, step: Step, cache: ResultCache) -> Any:
    result = step.make(JobRunner(cache, report, step.keywords.get("decimal")))
    if hasattr(result, "_answer"):
        _ = result._answer(), result.warnings  # Here, and not later on the page's thread.
    return result


def _open(_: OnProgress, file: Listed, decimal: str | None) -> Opened:
    try:
        recording = uz.read_recording(file.content, decimal=decimal, max_bytes=file.max_bytes)
    except ValueError as error:
        return Opened(None, problem=file.problem or str(error))
    with suppress(ValueError):
        return Opened(recording, recording.stated_force())
    return Opened(recording)
