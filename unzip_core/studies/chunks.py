"""Runs an experiment's chunks on an executor, and hands them back in order."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice, starmap

from unzip_core._threads import CORES
from unzip_core.studies.experiment import Experiment, Reads

# An executor does not say how many workers it has.
_CHUNKS_AHEAD_ON_OTHER_EXECUTORS = max(32, 2 * CORES)
_HEARTBEAT_SECONDS = 0.1


def read_chunks(
    experiment: Experiment, samples: int, executor: Executor | None
) -> Generator[Reads | float]:
    """Yield the reads in order, and while waiting, how many samples' worth of work is under way.

    Only a few chunks are queued at a time, which bounds memory. By default a study has threads of
    its own, so that one with slow samples cannot keep another waiting.
    """
    pool = executor or ThreadPoolExecutor(CORES, thread_name_prefix="dna-unzip")
    ahead = 2 * CORES if executor is None else _CHUNKS_AHEAD_ON_OTHER_EXECUTORS
    under_way: dict[int, float] = {}
    stopped = False

    def report(index: int, fraction: float) -> None:
        if stopped:
            raise CancelledError
        under_way[index] = fraction

    def chunks() -> Iterator[tuple[int, int]]:
        index, left = 0, samples
        while left:
            count = min(experiment.chunk_size(index), left)
            yield index, count
            index, left = index + 1, left - count

    def submit(index: int, count: int) -> tuple[int, Future[Reads]]:
        # A callback cannot follow a chunk into another process.
        shared = [partial(report, index)] if isinstance(pool, ThreadPoolExecutor) else []
        return index, pool.submit(experiment.read_chunk, index, count, *shared)

    submissions = starmap(submit, chunks())
    pending = deque(islice(submissions, ahead))
    try:
        while pending:
            index, future = pending[0]
            if wait([future], _HEARTBEAT_SECONDS).done:
                pending.popleft()
                under_way.pop(index, None)
                reads = future.result()
                pending.extend(islice(submissions, 1))
                yield reads
            else:
                yield sum(under_way.copy().values())
    finally:
        stopped = True
        for _, future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
