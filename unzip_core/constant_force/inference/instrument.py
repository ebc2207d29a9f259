"""How far an instrument's zero and scale are off, and how it drifts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._result import Result, instrument_in_words, with_units
from unzip_core.data.trace import Trace

EXACT = np.array([0.0, 1.0, 0.0])
# What is expected of an instrument before any data: the spread of its zero, scale and drift.
TOLERANCES = np.array([1.0, 0.05, 1.0])
# χ² with three degrees of freedom passes this once in a hundred times.
_SIGNIFICANT = 11.3


@dataclass(frozen=True)
class InstrumentFit(Result):
    """The instrument reads zero + scale·n + drift·τ with n bonds open.

    τ goes from 0 to 1 over the samples of all runs, in their order. A bp is about 0.95 nm.

    Attributes
    ----------
    zero, scale, drift : float
        In bp, as a factor, and in bp over the whole recording.
    zero_se, scale_se, drift_se : float
        Their standard errors, given the sequence.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:20], uz.Model(17.4)
    >>> noise = {"sigma": 0.22, "noise_floor": 0.3}
    >>> exact = uz.simulate(sequence, model, repeats=200, dt=1e-5, seed=1, **noise)
    >>> shifted = uz.Trace([run + 0.5 for run in exact.runs], dt=1e-5, length=20)
    >>> round(uz.decode(shifted, model, **noise).instrument.zero, 1)
    0.5
    """

    zero: float
    scale: float
    drift: float
    zero_se: float
    scale_se: float
    drift_se: float
    warnings = ()

    def __str__(self) -> str:
        return (
            f"zero {self.zero:+.2f} ± {self.zero_se:.2f} bp, "
            f"scale {self.scale:.3f} ± {self.scale_se:.3f}, "
            f"drift {self.drift:+.2f} ± {self.drift_se:.2f} bp"
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the values in one row.

        Returns
        -------
        pandas.DataFrame
            With the columns zero_bp, scale and drift_bp, and a standard error for each.
        """
        return with_units(pd.DataFrame([vars(self)]), {"zero": "bp", "drift": "bp"})

    def _answer(self) -> list[str]:
        return instrument_in_words(self)

    def corrected(self, trace: Trace) -> Trace:
        """Return what an exact instrument would have recorded.

        Parameters
        ----------
        trace : Trace
            The trace that was fitted.

        Returns
        -------
        Trace
            With the zero, the scale and the drift taken out.
        """
        return corrected(trace, np.array([self.zero, self.scale, self.drift]))


@dataclass(frozen=True, eq=False)
class Readings:
    """An estimate of the zero, the scale and the drift, with its covariance."""

    values: Floats
    covariance: Floats
    settled: bool = True

    def differ_from(self, values: Floats) -> bool:
        gap = self.values - values
        return bool(gap @ np.linalg.solve(self.covariance, gap) > _SIGNIFICANT)

    def is_off(self) -> bool:
        """Beyond doubt, and by enough to change a result."""
        gap = self.values - EXACT
        certain = gap @ np.linalg.solve(self.covariance, gap) > 2 * _SIGNIFICANT
        return bool(certain and (abs(gap) > 0.1 * TOLERANCES).any())

    def fit(self) -> InstrumentFit:
        return InstrumentFit(*self.values.tolist(), *np.sqrt(np.diag(self.covariance)).tolist())

    def warnings(self) -> tuple[str, ...]:
        far = abs(self.values - EXACT) > 1.6 * TOLERANCES
        if far.any():
            names = " and ".join(np.array(["zero", "scale", "drift"])[far])
            return (
                f"The instrument's {names} is too far off to be corrected with confidence "
                f"({self.fit()}); calibrate it, or check the units.",
            )
        if not self.settled:
            return (
                f"The instrument's zero, scale and drift did not settle ({self.fit()}), so bases "
                "may be missing or added; give the molecule's length, or calibrate the scale.",
            )
        return ()


def elapsed(trace: Trace) -> list[Floats]:
    """τ at each sample of each run, those from the far end last."""
    lengths = [len(run) for run in (*trace.runs, *trace.reverse_runs)]
    return np.split(np.linspace(0, 1, trace.samples), np.cumsum(lengths)[:-1])


def corrected(trace: Trace, values: Floats) -> Trace:
    if np.array_equal(values, EXACT):
        return trace
    zero, scale, drift = values
    runs = [
        (run - zero - drift * times) / scale
        for run, times in zip((*trace.runs, *trace.reverse_runs), elapsed(trace), strict=True)
    ]
    ahead = len(trace.runs)
    return Trace(
        runs[:ahead],
        dt=trace.dt,
        length=trace.length,
        reverse_runs=runs[ahead:],
        extension_per_base=trace.extension_per_base,
    )
