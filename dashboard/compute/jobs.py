"""Runs computations in the background: once however many want them, and only while someone does."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

import unzip_core as uz
from dashboard.compute.cache import RESULTS, ResultCache
from unzip_core._notices import collected, pass_on

_HEARTBEAT_SECONDS = 0.05

OnProgress = Callable[[uz.Progress], object]


@dataclass(frozen=True, init=False)
class Job:
    """The call ``function(report, *arguments)``, as a value that can key the cache."""

    function: Callable[..., Any]
    arguments: tuple[Hashable, ...]
    cache: ResultCache

    def __init__(
        self, function: Callable[..., Any], *arguments: Hashable, cache: ResultCache = RESULTS
    ) -> None:
        object.__setattr__(self, "cache", cache)
        object.__setattr__(self, "function", function)
        object.__setattr__(self, "arguments", arguments)

    def cached(self) -> Any:
        """The result if it is ready, and else None."""
        return self.cache.get(self).result

    def notices(self) -> tuple[str, ...]:
        """What the readers chose or left out, in this finished job and in those it waited for."""
        return self.cache.get(self).notices

    def result(self, report: OnProgress | None = None) -> Any:
        """Wait for the finished result. A job that waits passes its `report`, to stay stoppable."""
        run = Run.join(self)
        try:
            while report and not wait([run.future], _HEARTBEAT_SECONDS).done:
                report(uz.Progress(0.0))
            return run.future.result()
        finally:
            pass_on(run.notices)
            run.leave()

    def followed(self, report: OnProgress) -> Any:
        """The same, while `report` is told how far the job has come."""
        run = Run.join(self)
        try:
            return self.result(lambda _: report(run.progress))
        finally:
            run.leave()


class _Abandoned(Exception):
    """Unwinds a computation that nobody is waiting for."""


_lock = threading.Condition()
_running: dict[Job, "Run"] = {}


class Run:
    """A job's execution. Every `join` needs a `leave`."""

    def __init__(self, job: Job) -> None:
        self.future: Future[Any] = Future()
        self.future.set_running_or_notify_cancel()
        self.progress = uz.Progress(0.0)
        self.notices: tuple[str, ...] = ()
        self._job = job
        self._followers = self._resting = 0
        self._started = time.monotonic()

    @classmethod
    def join(cls, job: Job, delay: float = 0) -> "Run":
        """Work that is left again within its `delay`, in seconds, never starts."""
        with _lock:
            run = _running.get(job)
            if run is None:
                run = cls(job)
                if (cached := job.cache.get(job)).result is not None:
                    run._finish(cached.result, cached.notices)
                else:
                    _running[job] = run
                    # A daemon, so that a server or kernel can stop in the middle of long work.
                    threading.Thread(target=run._execute, args=(delay,), daemon=True).start()
            run._followers += 1
            _lock.notify_all()
        return run

    @property
    def seconds_left(self) -> float:
        """An estimate from the pace so far; 0 until there is one."""
        elapsed, fraction = time.monotonic() - self._started, self.progress.fraction
        return elapsed * (1 - fraction) / fraction if elapsed > 1 and fraction else 0.0

    def leave(self) -> None:
        with _lock:
            self._followers -= 1
            _lock.notify_all()

    def rest(self, resting: bool) -> None:
        """The work waits where it is while all its followers rest. One wakes before it leaves."""
        with _lock:
            self._resting += 1 if resting else -1
            _lock.notify_all()

    def _report(self, progress: uz.Progress) -> None:
        with _lock:
            asleep = time.monotonic()
            _lock.wait_for(lambda: not 0 < self._followers <= self._resting)
            self._started += time.monotonic() - asleep
            if not self._followers:
                del _running[self._job]
                raise _Abandoned
        self.progress = progress

    def _finish(self, result: Any, notices: tuple[str, ...]) -> None:
        self.progress, self.notices = uz.Progress(1.0, result), notices
        self.future.set_result(result)

    def _execute(self, delay: float) -> None:
        try:
            if delay:
                time.sleep(delay)
                self._report(self.progress)
            with collected() as notices:
                result = self._job.function(self._report, *self._job.arguments)
            self._job.cache.put(self._job, result, tuple(notices))
        except _Abandoned:
            return
        except Exception as error:
            self.future.set_exception(error)
        else:
            self._finish(result, tuple(notices))
        with _lock:
            del _running[self._job]
