"""The statistics of an error study."""

from contextlib import closing

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._result import Result, readable
from unzip_core._wording import counted, with_error
from unzip_core.studies.experiment import Source
from unzip_core.studies.tally import Tally


class ErrorStatistics(Result):
    """The errors and their correlations, which a study and a forecast share."""

    def __init__(self, experiment: Source, tally: Tally) -> None:
        self._experiment = experiment
        self._tally = tally
        self._length = len(experiment.sequence)

    @property
    def samples(self) -> int:
        """The number of experiments so far."""
        return self._tally.samples

    @property
    def seed(self) -> int:
        """The seed that reproduces this study, also when none was given."""
        return self._experiment.seed

    @property
    def error(self) -> float:
        """ε: the mean share of wrong calls among the bases that the fork reached."""
        return float(self._tally.error_moments[0] / self.samples)

    @property
    def error_se(self) -> float:
        """The standard error of `error`."""
        return float(self._standard_error(*self._tally.error_moments / self.samples))

    @property
    def error_by_base(self) -> Floats:
        """εᵢ, indexed from 0. In a sample that did not reach a base, its call is a guess."""
        return self._tally.wrong_pairs[:, 0] / self.samples

    @property
    def error_by_base_se(self) -> Floats:
        """The standard error of `error_by_base`."""
        return self._standard_error(self.error_by_base, self.error_by_base)

    @property
    def correlation_range(self) -> int:
        """The largest distance up to which χ is stored: N−1, or 64 above 1,024 bases."""
        return self._tally.wrong_pairs.shape[1] - 1

    def correlation(self, base: int) -> Floats:
        """Return χᵢⱼ for every base i, with j = `base`, counted from 0.

        Above 1,024 bases this runs the same samples again, since not all pairs are stored.
        `correlation_matrix` gives the neighbourhood at once.

        Parameters
        ----------
        base : int
            The base's index, from 0.

        Returns
        -------
        ndarray
            The covariance of being wrong at each base and at this one.
        """
        errors = self.error_by_base
        return self._both_wrong(base) - errors * errors[int(base)]

    def correlation_se(self, base: int) -> Floats:
        """Return the standard error of `correlation`.

        Parameters
        ----------
        base : int
            The base's index, from 0.

        Returns
        -------
        ndarray
            One value for each base.
        """
        both, errors = self._both_wrong(base), self.error_by_base
        return self._covariance_se(both, errors, errors[int(base)])

    def correlation_matrix(self, start: int = 0, stop: int | None = None) -> Floats:
        """Return χᵢⱼ for the bases ``start:stop``, at most `correlation_range` apart.

        Parameters
        ----------
        start : int
            The index of the first base, from 0.
        stop : int, optional
            The index after the last base, from 0, as in a slice.

        Returns
        -------
        ndarray
            The covariance of being wrong, for each pair of these bases.
        """
        both, errors = self._both_wrong_within(start, stop)
        return both - np.outer(errors, errors)

    def correlation_matrix_se(self, start: int = 0, stop: int | None = None) -> Floats:
        """Return the standard error of `correlation_matrix`.

        Parameters
        ----------
        start : int
            The index of the first base, from 0.
        stop : int, optional
            The index after the last base, from 0, as in a slice.

        Returns
        -------
        ndarray
            One value for each pair of these bases.
        """
        both, errors = self._both_wrong_within(start, stop)
        return self._covariance_se(both, errors[:, None], errors)

    @property
    def correlation_by_distance(self) -> Floats:
        """χ_d for d = 0 … `correlation_range`."""
        tally = self._tally
        return _mean_covariance(
            tally.wrong_pairs_by_group.sum(axis=0) / self.samples, self.error_by_base
        )

    @property
    def correlation_by_distance_se(self) -> Floats:
        """The standard error of `correlation_by_distance`."""
        tally = self._tally
        if self.samples == 1:
            return np.full(self.correlation_range + 1, 0.5)
        sizes = tally.group_sizes
        pairs, wrong = tally.wrong_pairs_by_group, tally.wrong_by_group
        jackknife = [
            _mean_covariance(
                (pairs.sum(axis=0) - pairs[group]) / (self.samples - sizes[group]),
                (wrong.sum(axis=0) - wrong[group]) / (self.samples - sizes[group]),
            )
            for group in np.flatnonzero(sizes)
        ]
        return np.sqrt((len(jackknife) - 1) * np.var(jackknife, axis=0))

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each base, counted from 1.

        Returns
        -------
        pandas.DataFrame
            That of `table`, whose columns have no units.
        """
        return self.table()

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"The bases most often misread": readable(self.table().nlargest(5, "error"))}

    def _errors_table(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "base": np.arange(self._length) + 1,
                "letter": list(self._experiment.sequence.upper()),
                "error": self.error_by_base,
                "error_se": self.error_by_base_se,
            }
        )
        table.attrs["seed"] = self.seed
        return table

    def _standard_error(self, mean: Floats, mean_square: Floats) -> Floats:
        if self.samples == 1:
            return np.full_like(mean, 0.5)
        return np.sqrt(np.maximum(mean_square - mean**2, 0) / (self.samples - 1))

    def _covariance_se(self, both: Floats, first: Floats, second: Floats) -> Floats:
        # For x of 0 or 1 with mean p, (x − p)² = x·(1 − 2p) + p².
        first_slope, second_slope = 1 - 2 * first, 1 - 2 * second
        mean_square = (
            both * first_slope * second_slope
            + first * first_slope * second**2
            + second * second_slope * first**2
            + (first * second) ** 2
        )
        return self._standard_error(both - first * second, mean_square)

    def _both_wrong(self, base: int) -> Floats:
        base = _checks.whole_number("base", base, 0, self._length - 1)
        if self.correlation_range == self._length - 1:
            return self._stored_pairs(np.arange(self._length), np.array(base))
        counts = np.zeros(self._length)
        with closing(self._experiment.outcomes(self.samples, None)) as chunks:
            for outcomes in chunks:
                counts += outcomes.wrong[outcomes.wrong[:, base]].sum(axis=0)
        return counts / self.samples

    def _both_wrong_within(self, start: int, stop: int | None) -> tuple[Floats, Floats]:
        start = _checks.whole_number("start", start, 0, self._length - 1)
        stop = self._length if stop is None else stop
        stop = _checks.whole_number("stop", stop, start + 1, self._length)
        if stop - start > self.correlation_range + 1:
            raise ValueError(
                f"on a molecule this long χ is stored for {self.correlation_range + 1} bases at "
                f"a time, and {stop - start:,} were asked for; narrow start and stop"
            )
        bases = np.arange(start, stop)
        return self._stored_pairs(bases[:, None], bases), self.error_by_base[bases]

    def _stored_pairs(self, first: np.ndarray, second: np.ndarray) -> Floats:
        return (
            self._tally.wrong_pairs[np.minimum(first, second), abs(first - second)] / self.samples
        )


class ErrorStudy(ErrorStatistics):
    """How well a molecule is read, over many simulated experiments. `error_study` makes these.

    A name that ends in ``_se`` is the standard error of the name without it. With a single
    sample there is no spread to measure, and it is 0.5, the most that it could be.

    Parameters
    ----------
    experiment, tally : object
        What was simulated, and the sums over its samples. Both are internal.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> study = uz.error_study(sequence, model, repeats=40, samples=200, seed=1)
    >>> round(study.error, 2), study.error_by_base.shape
    (0.06, (60,))
    """

    def __repr__(self) -> str:
        summary = (
            f"<ErrorStudy of {self._length:,} bases, {self.samples:,} samples: "
            f"ε = {self.error:.3g} ± {self.error_se:.1g}>"
        )
        return "\nWarning: ".join([summary, *self.warnings])

    def _answer(self) -> list[str]:
        return [
            f"Of {self._length:,} bases, {with_error(100 * self.error, 100 * self.error_se)}% are "
            f"misread, in {counted(self.samples, 'simulated experiment')}."
        ]

    @property
    def warned_share(self) -> float:
        """The share of the samples whose decoding came with a warning."""
        return self._tally.warned / self.samples

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the first such sample."""
        return self._tally.warnings

    @property
    def entropy_by_base(self) -> Floats:
        """σᵢ: the mean entropy of the decoder's probabilities, from 0 to 1."""
        return self._tally.entropy_moments[0] / self.samples

    @property
    def entropy_by_base_se(self) -> Floats:
        """The standard error of `entropy_by_base`."""
        return self._standard_error(*self._tally.entropy_moments / self.samples)

    @property
    def coverage(self) -> Floats:
        """The share of samples that reached each base; 1 for complete unzippings."""
        return self._tally.reached / self.samples

    def table(self) -> pd.DataFrame:
        """Return a row for each base, counted from 1, with its error and its entropy.

        Returns
        -------
        pandas.DataFrame
            With the columns base, letter, error, error_se, entropy and entropy_se.
        """
        return self._errors_table().assign(
            entropy=self.entropy_by_base, entropy_se=self.entropy_by_base_se
        )


def _mean_covariance(both_wrong_summed: Floats, errors: Floats) -> Floats:
    length, distances = len(errors), np.arange(len(both_wrong_summed))
    products = np.correlate(np.pad(errors, (0, distances[-1])), errors)
    return (both_wrong_summed - products) / (length - distances)
