"""Small runs that compile the kernels, or load them from disk, before anyone waits for them."""

import gc
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import event

import unzip_core as uz
from unzip_core._kernels import _NOTICE
from unzip_core._threads import CORES

# The compiler makes millions of objects, and collecting them often takes a tenth of its time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _SecondCompiler(event.Listener):
    """Numba compiles on one core. Once it starts, another process puts `work`'s kernels on disk."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._program = f"import {__name__} as w; w._collect_seldom(); w.{work.__name__}()"
        self._wanted = CORES > 1 and _NOTICE.cached and not getattr(sys, "frozen", False)
        self._process: subprocess.Popen[bytes] | None = None

    def on_start(self, compiling: Any) -> None:
        if self._wanted and compiling.data["dispatcher"].py_func.__module__.startswith(__package__):
            self._wanted = False
            # If it fails, this process compiles the same kernels when it needs them.
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-c", self._program],
                    cwd=Path(__file__).parents[1],
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, compiling: Any) -> None:
        pass

    def wait(self) -> None:
        if self._process:
            self._process.wait()


def _collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def warm_up() -> None:
    """Those of the dashboard's first screen."""
    other, thresholds = _SecondCompiler(_predictions), gc.get_threshold()
    _collect_seldom()
    try:
        with event.install_listener("numba:compile", other):
            _reads()
        other.wait()
        _predictions()
    finally:
        gc.set_threshold(*thresholds)


def _reads() -> None:
    sequence, model = uz.lambda_phage()[:12], uz.Model(force=20)
    uz.error_study(sequence, model, samples=2, seed=0)
    _ = uz.decode(uz.sample_dwells(sequence, model, seed=0), model).confidence


def _predictions() -> None:
    sequence, model = uz.lambda_phage()[:12], uz.Model(force=20)
    uz.fork_path(sequence, model, seed=0)
    uz.theory.error_estimate(sequence, model, repeats=1)
    uz.forecast(sequence, model, samples=2)


def warm_up_sampled() -> None:
    """Those of a finite Δt."""
    sequence, model = uz.lambda_phage()[:12], uz.Model(force=20)
    for jump_range in (None, 2):
        uz.error_study(sequence, model, samples=1, dt=1e-5, jump_range=jump_range, seed=0)
    _ = uz.forecast(sequence, model, dt=1e-5, samples=2).decay_constants
    trace = uz.simulate(sequence, model, dt=1e-5, sigma=0.22, seed=0)
    _ = uz.decode(trace, model, sigma=0.22).paths


def warm_up_pulls() -> None:
    """Those of a moving trap."""
    sequence, tweezers = uz.lambda_phage()[:300], uz.Tweezers(0.3, handles=2000)
    pull = uz.simulate_pull(sequence, tweezers, velocity=1000, seed=0)
    uz.locate(pull, {"lambda": uz.lambda_phage()[:2000]}, tweezers)
    uz.pull_forecast(sequence[:12], tweezers, samples=2)
