"""Runs an experiment's chunks on an executor, and hands them back in order."""

import os
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice

from unzip_core.studies.experiment import Experiment, Reads

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# An executor does not say how many workers it has.
_CHUNKS_AHEAD_ON_OTHER_EXECUTORS = max(32, 2 * _CORES)
_HEARTBEAT_SECONDS = 0.1


@cache
def _shared_pool() -> Executor:
    # Numba's own parallel loops can abort the process when called from several threads.
    return ThreadPoolExecutor(_CORES, thread_name_prefix="dna-unzip")


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but none of its threads.
    os.register_at_fork(after_in_child=_shared_pool.cache_clear)


def read_chunks(
    experiment: Experiment, samples: int, executor: Executor | None
) -> Generator[Reads | None]:
    """Yield the reads in order, and None now and then while waiting.

    Only a few chunks are queued at a time, which bounds memory and lets studies share a pool.
    """
    ahead = 2 * _CORES if executor is None else _CHUNKS_AHEAD_ON_OTHER_EXECUTORS
    pool = executor or _shared_pool()
    size = experiment.chunk_size
    submissions = (
        pool.submit(experiment.read_chunk, first // size, min(size, samples - first))
        for first in range(0, samples, size)
    )
    pending: deque[Future[Reads]] = deque(islice(submissions, ahead))
    try:
        while pending:
            if wait([pending[0]], _HEARTBEAT_SECONDS).done:
                reads = pending.popleft().result()
                pending.extend(islice(submissions, 1))
                yield reads
            else:
                yield None
    finally:
        for future in pending:
            future.cancel()
