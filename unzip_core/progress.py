"""How long computations report on themselves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback receives. Raise from the callback to stop the work.

    Attributes
    ----------
    fraction : float
        The share of the work that is done, from 0 to 1.
    partial : object or None
        The result so far, of the type that the call returns; None if there is none yet.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> steps = []
    >>> study = uz.error_study(sequence, model, samples=10, progress=steps.append)
    >>> steps[-1].fraction
    1.0
    """

    fraction: float
    partial: Any = None


ProgressCallback = Callable[[Progress], object]

# Inside the package, work reports only the share that is done.
Report = Callable[[float], None]


def reporter(progress: ProgressCallback | None) -> Report:
    def report(fraction: float) -> None:
        if progress:
            progress(Progress(fraction))

    return report


def stage(report: Report, start: float, end: float) -> Report:
    """The report for a part of the work that spans `start` to `end` of the whole."""
    return lambda fraction: report(start + (end - start) * fraction)
