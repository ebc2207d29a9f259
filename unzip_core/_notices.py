"""Tells the user what a reader chose or left out.

A notice is a Python warning, unless a caller collects it. The `warnings` module cannot collect
for one thread alone, and the dashboard reads many visitors' files at once.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from unzip_core._arrays import Bools

_Result = TypeVar("_Result")
_collector: ContextVar[list[str] | None] = ContextVar("notices", default=None)
_LONGEST_NAME = 120


def notify(message: str) -> None:
    if (notices := _collector.get()) is None:
        warnings.warn(message, stacklevel=2)
    elif message not in notices:
        notices.append(message)


def notify_untimed(rows: Bools) -> None:
    """`rows` marks the samples that are left out for want of a time."""
    if rows.any():
        notify(
            f"rows with no time are left out: {rows.sum():,}, from data row {rows.argmax() + 1:,}"
        )


def announce_wait(reason: str) -> None:
    """This cannot be collected, since it is of no use once the wait is over."""
    if sys.stderr and not os.environ.get("DNA_UNZIP_QUIET"):
        print(f"dna-unzip: {reason}.", file=sys.stderr)


def pass_on(notices: Iterable[str]) -> None:
    """Hand notices from another thread to the caller who collects them, if there is one."""
    if _collector.get() is not None:
        for notice in notices:
            notify(notice)


@contextmanager
def collected() -> Iterator[list[str]]:
    notices: list[str] = []
    token = _collector.set(notices)
    try:
        yield notices
    finally:
        _collector.reset(token)


def listed(names: Iterable[str], most: int = 12) -> str:
    """A very long name is cut, but only if that leaves it unlike the others."""
    whole = list(names)
    cut = [name[:_LONGEST_NAME] + "…" * (len(name) > _LONGEST_NAME) for name in whole]
    shown = cut if len(set(cut)) == len(whole) else whole
    more = f" and {len(whole) - most:,} more" if len(whole) > most else ""
    return ", ".join(f'"{name}"' if "'" in name else repr(name) for name in shown[:most]) + more


def read_each(
    sources: Mapping[str, Any], read: Callable[[Any], _Result]
) -> tuple[dict[str, _Result], dict[str, str]]:
    """What each source gives, and why the others gave nothing. A shared notice is given once."""
    results, problems, named = {}, {}, dict[str, list[str]]()
    for name, source in sources.items():
        try:
            with collected() as notices:
                results[name] = read(source)
        except (ValueError, OSError) as error:
            problems[name] = getattr(error, "strerror", None) or str(error)
            continue
        for notice in notices:
            named.setdefault(notice, []).append(name)
    for notice, names in named.items():
        notify(f"in {listed(names, 3)}, {notice}" if len(sources) > 1 else notice)
    return results, problems


def none_readable(problems: Mapping[str, str]) -> ValueError:
    name, why = next(iter(problems.items()), ("", "there is no file"))
    others = f"; nor can the other {len(problems) - 1:,} be read" if len(problems) > 1 else ""
    return ValueError(f"{name}: {why}{others}".lstrip(": "))


def readable(sources: Mapping[str, Any], read: Callable[[Any], _Result]) -> dict[str, _Result]:
    """As `read_each`, with a notice for each source that is left out. One must be left."""
    results, problems = read_each(sources, read)
    if not results:
        raise none_readable(problems)
    notify_left_out(problems)
    return results


class LeftOut(str):
    """A notice that knows which file it is about."""

    name: str
    why: str


def left_out(problems: Mapping[str, str]) -> list[LeftOut]:
    notices = [LeftOut(f"{name} is left out: {why}") for name, why in problems.items()]
    for notice, problem in zip(notices, problems.items(), strict=True):
        notice.name, notice.why = problem
    return notices


def notify_left_out(problems: Mapping[str, str]) -> None:
    for notice in left_out(problems):
        notify(notice)
