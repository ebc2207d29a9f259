"""The error that a study would measure, foretold from the Fisher information."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from copy import deepcopy
from functools import cached_property
from typing import Any, Never

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core._result import refuse_unknown
from unzip_core.model.constant_force import Model
from unzip_core.model.fluctuations import variances
from unzip_core.model.sequence import encode
from unzip_core.progress import Progress, ProgressCallback
from unzip_core.studies.experiment import Experiment, Source
from unzip_core.studies.forecasts.deconvolved import Deconvolved
from unzip_core.studies.forecasts.gaussian import GaussianExperiment
from unzip_core.studies.forecasts.information import Information, information_of
from unzip_core.studies.forecasts.rivals import gaussian_decay_constants
from unzip_core.studies.result import ErrorStatistics
from unzip_core.studies.tally import Tally
from unzip_core.theory.decay import decay_constants
from unzip_core.theory.openings import log_instrument_time

FEW_UNZIPPINGS = 10
_WIDE_BLUR = 1.5
# Bases to decode in all, which sets the default number of draws.
_BASES_DRAWN, _INDEPENDENT_BASES_DRAWN, _BASES_SIMULATED = 60_000, 450_000, 8000
_MOST_DRAWS, _MOST_BASES_DRAWN = 2000, 10**9


class Forecast(ErrorStatistics):
    """The errors to expect of an experiment. `forecast` and `pull_forecast` make these.

    It has the errors and the correlations of an `ErrorStudy`. Its `samples` are random draws, and
    its standard errors are theirs alone: they leave out the error of the approximation.

    Parameters
    ----------
    experiment, tally, decay : object
        What was drawn, the sums over the draws, and what computes Rc. All are internal.
    warnings : tuple of str
        See the attributes.
    seconds : float
        See the attributes.

    Attributes
    ----------
    warnings : tuple of str
        Reasons, if any, not to trust this forecast.
    seconds : float
        The instrument time, without re-zipping.

    Examples
    --------
    >>> expected = uz.forecast(uz.lambda_phage()[:450], uz.Model(17.4), repeats=40)
    >>> round(expected.error, 2), expected.error_by_base.shape, expected.warnings
    (0.08, (450,), ())
    """

    warnings: tuple[str, ...]

    def __init__(
        self,
        experiment: Source,
        tally: Tally,
        decay: Callable[[], Floats],
        warnings: tuple[str, ...],
        seconds: float,
    ) -> None:
        super().__init__(experiment, tally)
        self._decay, self.warnings, self.seconds = decay, warnings, seconds

    def __repr__(self) -> str:
        summary = f"<Forecast for {self._length:,} bases: ε = {self.error:.2g}>"
        return "\nWarning: ".join([summary, *self.warnings])

    def _answer(self) -> list[str]:
        return [f"Of {self._length:,} bases, expect {self.error:.2%} to be misread."]

    @cached_property
    def decay_constants(self) -> Floats:
        """Rc of each base: for large R its error falls as e^(−R/Rc)/√R.

        It includes the noise at a finite Δt, and ignores it at ideal bandwidth.
        """
        return read_only(self._decay())

    def table(self) -> pd.DataFrame:
        """Return a row for each base, counted from 1.

        Returns
        -------
        pandas.DataFrame
            With the columns base, letter, error and error_se.
        """
        return self._errors_table()


def forecast(
    sequence: str,
    model: Model,
    repeats: int = 1,
    *,
    dt: float | None = None,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    two_way: bool = False,
    weak_strong: bool = False,
    samples: int | None = None,
    seed: int | None = 0,
    progress: ProgressCallback | None = None,
    method: str | None = None,
    steps: int | None = None,
    jump_range: int | None = None,
    assumed: Model | None = None,
    executor: Executor | None = None,
    **options: Never,
) -> Forecast:
    """Foretell what `error_study` would measure, without simulating or fitting any data.

    The likelihood is taken as Gaussian in the bonds' energies, with the Fisher information of the
    true sequence, and random draws of it are decoded. A change of R alone reuses that information.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the unzippings pooled in one experiment.
    dt : float, optional
        The time between samples of the fork, in seconds. By default the bandwidth is ideal.
    sigma, noise_floor : float
        Noise, as in `simulate`.
    two_way : bool
        Open half of the unzippings from the far end.
    weak_strong : bool
        Call only W (A or T) against S (C or G).
    samples : int, optional
        The number of draws. By default, enough for ε to within a few per cent.
    seed : int, optional
        The same seed gives the same numbers.
    progress : callable, optional
        Receives a `Progress`, whose ``partial`` is the forecast so far. Raise from it to stop.
    method, steps, jump_range, assumed, executor : optional
        As in `error_study`. The forecast is for the default decoder, and warns if another is
        named. With `steps` or `assumed` it is a short simulation. At ideal bandwidth, one
        measures the errors that noise adds to the forecast without it.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    Forecast
        εᵢ, χ and Rc, with warnings where they cannot be trusted.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:450], uz.Model(17.4)
    >>> round(uz.forecast(sequence, model, repeats=300, dt=1e-5).error, 2)
    0.02
    """
    refuse_unknown(options)
    setting: dict[str, Any] = {"dt": dt, "sigma": sigma, "noise_floor": noise_floor}
    setting |= {"two_way": two_way, "weak_strong": weak_strong, "repeats": repeats, "seed": seed}
    setting |= {"method": method, "steps": steps, "jump_range": jump_range, "assumed": assumed}
    experiment = Experiment.checked(sequence, model, **setting)
    gaussian = gaussian_of(experiment)
    source: Source = gaussian
    warnings = _doubts(experiment, gaussian.information)
    bases = _INDEPENDENT_BASES_DRAWN if gaussian.independent else _BASES_DRAWN
    if experiment.steps or experiment.assumed != model:
        experiment.seconds_per_sample()
        source, bases, warnings = experiment, _BASES_SIMULATED, ()
    elif experiment.dt is None and experiment.method.noisy:
        experiment.seconds_per_sample()
        pairs = min(_draws(samples, _BASES_SIMULATED, len(sequence)), _MOST_DRAWS)
        source = Deconvolved.of(experiment, gaussian, pairs, executor)

    def decay() -> Floats:
        both = experiment.two_way and experiment.repeats > 1
        ideal = decay_constants(sequence, model, two_way=both, weak_strong=weak_strong)
        if experiment.dt is None:
            return ideal
        found = gaussian_decay_constants(
            encode(sequence), gaussian.table, gaussian.information, weak_strong
        )
        # Sampling and noise can only lose information.
        return np.maximum(found, ideal)

    seconds = math.exp(min(log_instrument_time(sequence, model, repeats=repeats), 690))

    def result(tally: Tally) -> Forecast:
        expected = Forecast(source, tally, decay, warnings, seconds)
        expected._about = experiment.in_words()
        return expected

    return drawn(source, result, samples, bases=bases, executor=executor, progress=progress)


def gaussian_of(experiment: Experiment) -> GaussianExperiment:
    sequence, model, method = experiment.sequence.upper(), experiment.model, experiment.method
    both = experiment.two_way and experiment.repeats > 1
    return GaussianExperiment(
        sequence,
        energies=model.bond_energies(sequence),
        table=np.asarray(model.energies),
        information=information_of(sequence, model, experiment.dt, method.noise, both),
        repeats=experiment.repeats,
        weak_strong=method.weak_strong,
        seed=experiment.seed,
    )


def drawn(
    source: Source,
    result: Callable[[Tally], Forecast],
    samples: int | None,
    *,
    bases: int = _INDEPENDENT_BASES_DRAWN,
    executor: Any = None,
    progress: ProgressCallback | None = None,
) -> Forecast:
    """Without `samples`, about `bases` are decoded in all."""
    length = len(source.sequence)
    samples = _draws(samples, bases, length)
    tally, partial = Tally(length), None
    with closing(source.outcomes(samples, executor)) as chunks:
        for outcomes in chunks:
            tally.add(outcomes)
            if progress:
                # Copies are slow, so each holds twice the draws of the one before.
                if partial is None or tally.samples >= 2 * partial.samples:
                    partial = result(deepcopy(tally))
                progress(Progress(tally.samples / samples, partial))
    return result(tally)


def _draws(samples: int | None, bases: int, length: int) -> int:
    if samples is None:
        samples = min(max(bases // length, 8), _MOST_DRAWS)
    return _checks.whole_number("samples", samples, 1, max(_MOST_BASES_DRAWN // length, 8))


def few_unzippings(repeats: int, what: str = "unzippings") -> tuple[str, ...]:
    doubt = f"With fewer than {FEW_UNZIPPINGS} {what} the forecast is rough, and mostly too low."
    return (doubt,) if repeats < FEW_UNZIPPINGS else ()


def _doubts(experiment: Experiment, information: Information) -> tuple[str, ...]:
    doubts, method = few_unzippings(experiment.repeats), experiment.method
    if information.visits is not None:
        unseen = float(np.mean(experiment.repeats * information.visits < 1))
        if unseen > 0.1:
            doubts += (
                f"The fork crosses {unseen:.0%} of the bases without once being seen there, "
                "and the forecast is rough for those.",
            )
        blur = math.sqrt(variances(len(experiment.sequence), *method.noise)[-1])
        if unseen <= 0.1 and information.visits.mean() < 1 and blur > _WIDE_BLUR:
            doubts += (
                "The fork crosses more than a base between samples, under noise of up to "
                f"{blur:.1f} bp. The decoder may then err more than the forecast says.",
            )
        if method.name not in ("polynomial", "joint"):
            doubts += (
                f"The forecast is for the default decoder; the {method.name} decoder uses less of "
                "the data, and errs more.",
            )
    return doubts
