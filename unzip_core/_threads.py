"""Runs work on every core, and hands the results back in order.

Numba's own parallel loops can abort the process when several threads call them at once, so
kernels release the GIL and run on plain threads. Work that is mostly Python needs processes.
"""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ContextDecorator, suppress
from functools import cache
from itertools import islice
from typing import TypeVar

from threadpoolctl import threadpool_limits

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# An executor does not say how many workers it has.
_AHEAD_ON_OTHER_EXECUTORS = max(32, 2 * CORES)
_HEARTBEAT_SECONDS = 0.1
_IDLE_SECONDS = 30
# The process that tidies up after a killed program would warn of what it has tidied.
_QUIET_TRACKER = "ignore:resource_tracker:UserWarning"

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class WorkerKilled(BrokenProcessPool, ChildProcessError):
    """The system or a user ended a worker. The next call starts new ones."""


class _OneBlasThread(ContextDecorator):
    """On matrices as small as a pull's, BLAS threads cost twice the time, and more if they must
    wait for a core. The limit is the whole process's, so the last caller to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limits = threadpool_limits(1, "blas")
            self._callers += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limits.restore_original_limits()


one_blas_thread = _OneBlasThread()


def processes() -> Executor:
    """One for each core, shared by all callers. They need no guard in a user's script."""
    from loky import get_reusable_executor  # Seldom needed.

    alone = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    sys.warnoptions.append(_QUIET_TRACKER)
    try:
        start, _kept_open = _lifeline()
        return get_reusable_executor(CORES, timeout=_IDLE_SECONDS, env=alone, initializer=start)
    finally:
        sys.warnoptions.remove(_QUIET_TRACKER)


@cache
def _lifeline() -> tuple[Callable[[], None], object]:
    """What makes a worker end with this process, however that ends; and our end of their pipe.

    Nested functions travel as code, so they run before a worker has imported this package.
    """
    theirs, ours = multiprocessing.Pipe(duplex=False)

    def watch() -> None:
        with suppress(EOFError, OSError):
            theirs.recv_bytes()
        os._exit(1)

    return lambda: threading.Thread(target=watch, daemon=True).start(), ours


def in_order(
    work: Callable[[_Item], _Result],
    items: Iterable[_Item],
    executor: Executor | None = None,
    while_waiting: Callable[[], None] | None = None,
) -> Generator[_Result]:
    """Like `map`. Only a few results wait at a time, which bounds memory.

    Without an executor each call has threads of its own, so that slow work cannot keep other
    work waiting. `while_waiting` is called ten times a second, and may raise to stop.
    """
    if isinstance(items, list | range) and len(items) < 2 and not (executor or while_waiting):
        yield from map(work, items)
        return
    pool = executor or ThreadPoolExecutor(CORES, thread_name_prefix="dna-unzip")
    submissions = (pool.submit(work, item) for item in items)
    pending: deque[Future[_Result]] = deque()
    try:
        pending.extend(islice(submissions, _AHEAD_ON_OTHER_EXECUTORS if executor else 2 * CORES))
        while pending:
            while while_waiting and not wait([pending[0]], _HEARTBEAT_SECONDS).done:
                while_waiting()
            result = pending.popleft().result()
            pending.extend(islice(submissions, 1))
            yield result
    except BrokenExecutor as error:
        pending.clear()  # The pool is failing these itself, and trips over one that is cancelled.
        raise WorkerKilled(
            "a worker process was killed, perhaps for lack of memory; try again"
        ) from error
    finally:
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
