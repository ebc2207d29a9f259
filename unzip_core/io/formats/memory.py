"""Refuses early what cannot fit under a cap on memory, such as that of `ulimit -v`."""

import math
import mmap
import sys
from pathlib import Path

_REMEDY = "save a shorter stretch, a lower rate or fewer channels"


def check_memory(what: str, needed: int) -> None:
    if needed > _cap() - _in_use():
        raise ValueError(
            f"{what} would need {needed / 1e6:,.0f} MB of memory, more than is left of "
            f"{_limit()}; {_REMEDY}"
        )


def out_of_memory() -> str:
    return f"it does not fit in {_limit()}; {_REMEDY}"


def _limit() -> str:
    cap = _cap()
    return f"this process's limit of {cap / 1e6:,.0f} MB" if cap < math.inf else "the free memory"


def _cap() -> float:
    if sys.platform != "linux":  # The others do not enforce one.
        return math.inf
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if cap == resource.RLIM_INFINITY else cap


def _in_use() -> int:
    pages = Path("/proc/self/statm")
    return int(pages.read_text().split()[0]) * mmap.PAGESIZE if pages.exists() else 0
