"""Compiles the inner loops with numba, and keeps them on disk where that is possible."""

import os
import sys
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `njit`. A kernel releases the GIL, so that plain threads use every core.

    Loops compile several times sooner than operations on whole arrays do.
    """
    # Wrappers that nothing calls would take a third of the compiler's time.
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": options.get("forceinline", False)}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
            _NOTICE.cached = False
            return njit(nogil=True, **options)(function)

    return decorate


class _Notice(event.Listener):
    """Explains the first wait for the compiler."""

    cached, given = True, False

    def on_start(self, compiling: Any) -> None:
        ours = compiling.data["dispatcher"].py_func.__module__.startswith("unzip_core.")
        if ours and not self.given and not os.environ.get("DNA_UNZIP_QUIET") and sys.stderr:
            self.given = True
            often = "once" if self.cached else "in every run, unless NUMBA_CACHE_DIR names a folder"
            print(f"dna-unzip: compiling, which takes some seconds, {often}.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)
