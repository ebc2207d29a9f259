"""Compiles the inner loops with numba, and keeps them on disk where that is possible."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from inspect import getsource, ismodule
from numbers import Number
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import is_jitted


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `njit`. A kernel releases the GIL, so that plain threads use every core.

    Loops compile several times sooner than operations on whole arrays do.
    """
    # Wrappers that nothing calls would take a third of the compiler's time.
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": options.get("forceinline", False)}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            compiled = njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
            _NOTICE.cached = False
            return njit(nogil=True, **options)(function)
        # These private names are absent without the JIT, and the sources in a frozen program.
        with suppress(AttributeError, OSError):
            index = compiled._cache._cache_file
            index._source_stamp = index._source_stamp, _imported_stamp(function.__globals__)
        return compiled

    return decorate


def _imported_stamp(names: dict[str, Any]) -> str:
    """A hash of the kernels, numbers and sibling modules that a module imports.

    They are compiled into its kernels, but numba only notices edits to a kernel's own file.
    """
    digest = hashlib.sha256()
    for shared in ("_kernels.py", "_vectors.py"):
        digest.update((files(__package__) / shared).read_bytes())
    for name, value in names.items():
        if is_jitted(value) and value.py_func.__globals__ is not names:
            digest.update(repr(value._cache._cache_file._source_stamp).encode())
        elif ismodule(value) and value.__name__.startswith(f"{__package__}."):
            digest.update(getsource(value).encode())
        elif isinstance(value, Number):
            digest.update(repr((name, value)).encode())
    return digest.hexdigest()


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
