"""Refuses what cannot fit in memory; under a cap such as that of `ulimit -v`, early."""

import math
import mmap
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_REMEDY = "save a shorter stretch, a lower rate or fewer channels"
# pandas' parser, Python's threads and the loader of libraries raise no MemoryError.
_DISGUISED = re.compile(
    r"C error: (out of memory|Calling read\(nbytes\) on source|Unknown error in IO callback)"
    r"|^can't start new thread|failed to map segment"
)


def check_memory(what: str, needed: int) -> None:
    if needed > _cap() - _in_use():
        raise ValueError(
            f"{what} would need {needed / 1e6:,.0f} MB of memory, more than is left of "
            f"{_limit()}; {_REMEDY}"
        )


def is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, MemoryError) or bool(_DISGUISED.search(str(error)))


@contextmanager
def within_memory() -> Iterator[None]:
    """Names the cause, in the kind of error that every front end shows."""
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        raise ValueError(f"the file cannot be read: {out_of_memory()}") from None


def out_of_memory() -> str:
    return f"it does not fit in {_limit()}; {_REMEDY}"


def _limit() -> str:
    cap = _cap()
    return (
        f"this process's memory limit of {cap / 1e6:,.0f} MB"
        if cap < math.inf
        else "the free memory"
    )


def _cap() -> float:
    if sys.platform != "linux":  # The others do not enforce one.
        return math.inf
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if cap == resource.RLIM_INFINITY else cap


def _in_use() -> int:
    pages = Path("/proc/self/statm")
    return int(pages.read_text().split()[0]) * mmap.PAGESIZE if pages.exists() else 0
