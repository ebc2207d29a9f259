"""Rc from errors measured at several R."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._result import Result
from unzip_core._wording import with_error

_COLUMNS = ("repeats", "error", "error_se")


@dataclass(frozen=True, repr=False)
class DecayFit(Result):
    """The curve ε = amplitude·e^(−R/Rc)/√R. Call it with R to evaluate it.

    Attributes
    ----------
    decay_constant, decay_constant_se : float
        Rc and its standard error.
    amplitude : float
        The factor in front.

    Examples
    --------
    >>> fit = uz.DecayFit(decay_constant=20, decay_constant_se=1, amplitude=1)
    >>> round(float(fit(100)), 5)
    0.00067
    """

    decay_constant: float
    decay_constant_se: float
    amplitude: float
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    # The repeats, the errors and their standard errors that it was fitted to.
    _points: Floats | None = field(default=None, repr=False, compare=False)
    warnings = ()

    def __call__(self, repeats: float | Floats) -> Floats:
        return self.amplitude * np.exp(-np.divide(repeats, self.decay_constant)) / np.sqrt(repeats)

    def to_frame(self) -> pd.DataFrame:
        """Return the fit in one row.

        Returns
        -------
        pandas.DataFrame
            With the columns decay_constant and decay_constant_se, in unzippings, and amplitude.
        """
        names = "decay_constant", "decay_constant_se", "amplitude"
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _answer(self) -> list[str]:
        constant = with_error(self.decay_constant, self.decay_constant_se)
        return [f"Rc = {constant}: so many more unzippings cut the error by a factor e."]


def fit_decay(sweep: pd.DataFrame) -> DecayFit:
    """Fit Rc to a table from `error_sweep`, by weighted least squares on ln(ε·√R).

    The law holds in the tail, so give it values of R above Rc. Rows without any error are left
    out, having no logarithm.

    Parameters
    ----------
    sweep : pandas.DataFrame
        With the columns repeats, error and error_se, at a single force.

    Returns
    -------
    DecayFit
        Rc in unzippings, with its standard error.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> table = uz.error_sweep(sequence, model, repeats=[30, 60], base=26, samples=4000, seed=1)
    >>> round(uz.fit_decay(table).decay_constant, -1)
    10.0
    """
    if missing := [name for name in _COLUMNS if name not in sweep]:
        raise ValueError(f"the table lacks the columns {', '.join(missing)}")
    if "force" in sweep and len(set(sweep["force"])) > 1:
        raise ValueError("the table holds several forces; fit one force at a time")
    columns = np.array([sweep[name] for name in _COLUMNS], dtype=float)
    repeats, errors, standard_errors = columns[:, (columns > 0).all(axis=0)]
    if len(set(repeats)) < 2:
        raise ValueError(
            f"a fit needs errors at two or more values of R, got {len(set(repeats))}; "
            "take more samples or a smaller R"
        )
    (slope, intercept), covariance = np.polyfit(
        repeats, np.log(errors * np.sqrt(repeats)), 1, w=errors / standard_errors, cov="unscaled"
    )
    if slope >= 0:
        raise ValueError(
            "the error falls no faster than 1/√R here, so no Rc fits; either R is still below Rc, "
            "or another sequence gives the same data"
        )
    at = f", at {sweep['force'].iloc[0]:g} pN" if "force" in sweep else ""
    return DecayFit(
        float(-1 / slope),
        float(np.sqrt(covariance[0, 0]) / slope**2),
        float(np.exp(intercept)),
        (f"Fitted from R = {repeats.min():g} to {repeats.max():g}{at}.",),
        np.array([repeats, errors, standard_errors]),
    )
