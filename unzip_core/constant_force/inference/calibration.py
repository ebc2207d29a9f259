"""The ten energies and the attempt rate, from unzippings of a known molecule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._result import Result, instrument_in_words, with_units
from unzip_core._wording import with_error
from unzip_core.constant_force.inference.instrument import TOLERANCES, InstrumentFit, Readings
from unzip_core.constant_force.inference.kinds import Data, evidence_of
from unzip_core.constant_force.inference.motor import refuse_motor
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.energies import EnergyTable
from unzip_core.model.sequence import BASES, encode, reverse_complement
from unzip_core.model.words import conditions_in_words, noise_in_words
from unzip_core.progress import ProgressCallback, Report, reporter

STEPS = ("AA", "AC", "AG", "AT", "CA", "CC", "CG", "GA", "GC", "TA")
_STEP_OF = np.array(
    [
        [STEPS.index(a + b if a + b in STEPS else reverse_complement(a + b)) for b in BASES]
        for a in BASES
    ]
)
# In k_BT. A prior this wide only holds in place what the data say nothing about.
_PRIOR_WIDTH = 3.0
_UNCONSTRAINED = 0.25
_ROUNDS = 40
_NUDGE = 1e-4

# From the ten energies, ln r and the instrument to ln L and its gradient.
_Objective = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """What `calibrate` found.

    Attributes
    ----------
    model : Model
        The fitted model, for decoding other molecules.
    table : pandas.DataFrame
        A row for each of the ten steps: step, energy, energy_se (in k_BT), bonds (of that step in
        the molecule) and constrained (whether the error is below 0.25 k_BT).
    attempt_rate_se : float
        The standard error of r, in s⁻¹; 0 if it was held fixed.
    warnings : tuple of str
    instrument : InstrumentFit or None
        For a noisy trace, the zero, scale and drift that were fitted along with the energies.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> uz.calibrate(data, sequence, model).table["step"].tolist()[:3]
    ['AA', 'AC', 'AG']
    """

    model: Model
    table: pd.DataFrame
    attempt_rate_se: float
    warnings: tuple[str, ...]
    instrument: InstrumentFit | None = None
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _start: Model | None = field(default=None, repr=False)

    @property
    def energies_se(self) -> Floats:
        """The standard errors, laid out like ``np.asarray(model.energies)``."""
        return self.table["energy_se"].to_numpy()[_STEP_OF]

    @property
    def unconstrained(self) -> tuple[str, ...]:
        """The steps that the data do not pin down. One that never occurs keeps its first value."""
        return tuple(self.table["step"][~self.table["constrained"]])

    def to_frame(self) -> pd.DataFrame:
        """Return the energies.

        Returns
        -------
        pandas.DataFrame
            The columns of `table`, with energy_kT and energy_se_kT.
        """
        return with_units(self.table, {"energy": "kT"})

    def _answer(self) -> list[str]:
        pinned = self.table[self.table["constrained"]]
        within = f", to within {pinned['energy_se'].max():.2g} kT" if len(pinned) else ""
        rate = with_error(self.model.attempt_rate / 1e6, self.attempt_rate_se / 1e6)
        return [
            f"{len(pinned)} of the 10 energies are measured{within}. "
            f"The attempt rate {'is' if self.attempt_rate_se else 'was held at'} {rate} per µs."
        ]

    def _fitted(self) -> list[str]:
        return instrument_in_words(self.instrument)


def calibrate(
    data: Data,
    sequence: str,
    model: Model,
    *,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    progress: ProgressCallback | None = None,
) -> Calibration:
    """Fit the ten energies and the attempt rate by maximum likelihood, starting from `model`.

    The force fixes g_s, so the rate of closing gives r. `Dwells` show their closings only if the
    unzippings were complete and one-way; otherwise r is held, with a warning. For a noisy trace
    the instrument's zero, scale and drift are fitted too, which widens the errors.

    Parameters
    ----------
    data : Dwells, Jumps or Trace
        Unzippings of one molecule at constant force.
    sequence : str
        The molecule that was unzipped, 5′ to 3′.
    model : Model
        The force and the conditions.
    sigma, noise_floor : float
        The noise of a `Trace`, as in `decode`.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    Calibration
        The fitted model, the standard errors, and warnings.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> fit = uz.calibrate(data, sequence, uz.Model(17.4, attempt_rate=2e6))
    >>> round(fit.model.attempt_rate / 1e6, 1)
    3.6
    """
    check_model(model)
    evidence = evidence_of(data, model, sigma=sigma, noise_floor=noise_floor)
    refuse_motor(data, model)
    codes = encode(sequence)
    likelihood = evidence.rate_likelihood(sequence, model)
    steps, warnings = _STEP_OF[codes[:-1], codes[1:]], []
    table = np.asarray(model.energies)
    start = np.append(
        [table[step == _STEP_OF].mean() for step in range(10)], math.log(model.attempt_rate)
    )
    # In these units the instrument's three numbers have the same prior as the rest.
    units, first_guess = TOLERANCES / _PRIOR_WIDTH, likelihood.instrument
    start = start if first_guess is None else np.append(start, first_guess / units)
    free = len(start) if likelihood.shows_closings else 10
    if not likelihood.shows_closings:
        warnings.append(
            "These are not complete one-way unzippings at this force, "
            "so the attempt rate was held fixed."
        )

    def objective(parameters: Floats) -> tuple[float, Floats]:
        seen = steps[: likelihood.bonds]
        instrument = [] if first_guess is None else [parameters[11:] * units]
        value, by_energy, by_rate, *by_instrument = likelihood.evaluate(
            parameters[seen], _model_at(parameters, model), *instrument
        )
        by_step = np.bincount(seen, by_energy, 10)
        return value, np.hstack([by_step, by_rate, *(each * units for each in by_instrument)])

    best, covariance, converged = _maximise(objective, start, free, reporter(progress))

    errors = np.sqrt(np.diag(covariance))
    fitted = _model_at(best, model)
    rows = {
        "step": STEPS,
        "energy": best[:10],
        "energy_se": errors[:10],
        "bonds": np.bincount(steps, minlength=10),
    }
    result = pd.DataFrame(rows | {"constrained": errors[:10] < _UNCONSTRAINED})
    if loose := ", ".join(result["step"][~result["constrained"]]):
        warnings.append(f"The data do not constrain the steps {loose}.")
    if errors[10] >= _UNCONSTRAINED:
        warnings.append(
            "The data do not constrain the attempt rate; "
            "the fork closes more often at a lower force."
        )
    if not converged:
        warnings.append("The fit did not converge.")
    instrument = None
    if first_guess is not None:
        readings = Readings(best[11:] * units, covariance[11:, 11:] * np.outer(units, units))
        evidence, instrument = evidence.adjusted([sequence], fitted, readings), readings.fit()
    warnings += evidence.problems(sequence, fitted)
    rate_se = float(errors[10] * fitted.attempt_rate)
    guess = "The energies and the attempt rate in these conditions were only the first guess."
    about = conditions_in_words(model), guess, *noise_in_words(sigma, noise_floor)
    return Calibration(fitted, result, rate_se, tuple(warnings), instrument, about, model)


def _model_at(parameters: Floats, model: Model) -> Model:
    if parameters[:10].mean() <= 0 or abs(parameters[:10]).max() > 15:
        raise ValueError(
            "the fit runs to energies that no DNA has; check the sequence, the force and the units"
        )
    return replace(
        model, energies=EnergyTable(parameters[_STEP_OF]), attempt_rate=math.exp(parameters[10])
    )


def _maximise(
    objective: _Objective, start: Floats, free: int, report: Report
) -> tuple[Floats, Floats, bool]:
    """Newton's method on the first `free` parameters. Returns their covariance too."""
    calls = 0

    def posterior(parameters: Floats) -> tuple[float, Floats]:
        nonlocal calls
        calls += 1
        report(1 - 0.98**calls)
        value, gradient = objective(parameters)
        pull = (parameters - start) / _PRIOR_WIDTH**2
        return float(value - pull @ (parameters - start) / 2), (gradient - pull)[:free]

    best, covariance = start, np.zeros((len(start),) * 2)
    value, gradient = posterior(best)
    for _ in range(_ROUNDS):
        nudged = [posterior(best + _NUDGE * np.eye(len(start))[index])[1] for index in range(free)]
        curvature = (gradient - np.array(nudged)) / _NUDGE
        sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
        # Far from the optimum the surface may curve upwards; the step still goes uphill.
        covariance[:free, :free] = (
            directions / np.maximum(abs(sizes), _PRIOR_WIDTH**-2) @ directions.T
        )
        step = covariance[:, :free] @ gradient
        if step[:free] @ gradient < 0.01:
            return best + step, covariance, True
        step /= max(1, abs(step).max() / 0.7)
        for _ in range(10):
            trial_value, trial_gradient = posterior(best + step)
            if trial_value > value - 1e-12 * abs(value):
                best, value, gradient = best + step, trial_value, trial_gradient
                break
            step /= 2
        else:
            return best, covariance, bool(step[:free] @ gradient < 1e-3)
    return best, covariance, False
