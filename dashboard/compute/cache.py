"""Finished results, shared by all visitors and bounded in bytes."""

import sys
import threading
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from cachetools import LRUCache

CACHE_BYTES = 512 * 2**20


class Entry(NamedTuple):
    result: object = None
    notices: tuple[str, ...] = ()
    size: int = 0


class ResultCache:
    """Drops the least recently used results to stay within `max_bytes`. Safe across threads.

    Panel's own cache keys on a hash that mistakes some unequal arguments for each other.
    """

    def __init__(self, max_bytes: int) -> None:
        self._entries: LRUCache[Hashable, Entry] = LRUCache(max_bytes, lambda entry: entry.size)
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        return int(self._entries.currsize)

    def get(self, key: Hashable) -> Entry:
        """An empty entry if there is none."""
        with self._lock:
            return self._entries.get(key, Entry())

    def put(self, key: Hashable, result: object, notices: tuple[str, ...] = ()) -> None:
        size = _size_of((key, result), set())
        with self._lock:
            if size <= self._entries.maxsize:
                self._entries[key] = Entry(result, notices, size)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


def _size_of(value: object, seen: set[int]) -> int:
    if id(value) in seen or callable(value) or isinstance(value, ResultCache):
        return 0
    seen.add(id(value))
    if isinstance(value, pd.DataFrame | pd.Series):
        return int(np.sum(value.memory_usage(deep=True)))
    if isinstance(value, np.ndarray):
        # A view keeps alive all of the array that it looks into.
        return max(value.nbytes, _size_of(value.base, seen))
    if isinstance(value, dict):
        parts = list(value.values())
    elif isinstance(value, list | tuple):
        parts = list(value)
    else:
        parts = list(getattr(value, "__dict__", {}).values())
    return sys.getsizeof(value) + sum(_size_of(part, seen) for part in parts)


RESULTS = ResultCache(CACHE_BYTES)
