"""Kernels release the GIL and run on plain threads.

Numba's own parallel loops can abort the process when several threads call them at once.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_order(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """Like `map`, on every core, with only a few results waiting at a time."""
    if len(items) < 2:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(CORES, thread_name_prefix="dna-unzip")
    submissions = (pool.submit(work, item) for item in items)
    pending = deque(islice(submissions, 2 * CORES))
    try:
        while pending:
            result = pending.popleft().result()
            pending.extend(islice(submissions, 1))
            yield result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
