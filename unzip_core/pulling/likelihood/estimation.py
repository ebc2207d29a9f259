"""Finds the most probable values of some named parameters, under Gaussian priors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from unzip_core._arrays import Floats
from unzip_core.pulling import thresholds

Values = dict[str, float]
# The mean and the standard deviation, for each parameter that is free.
Priors = dict[str, tuple[float, float]]

_MOST_ROUNDS = 12
# In standard errors: the step of a finite difference.
STEP = 0.05
# A round that gains less log-probability is the last.
_CONVERGED = 0.2


@dataclass(frozen=True, eq=False)
class Optimum:
    """`covariance` is that of the `names`, which are the free ones among the `values`.

    Least squares also give their `chi_square`.
    """

    values: Values
    names: list[str]
    covariance: Floats
    chi_square: float = 0.0

    def moved(self, change: Floats) -> Values:
        steps = zip(self.names, change.tolist(), strict=True)
        return self.values | {name: self.values[name] + step for name, step in steps}

    def axes(self) -> Floats:
        """Rows of independent changes, each of one standard error."""
        return np.asarray(np.linalg.cholesky(self.covariance).T, float)

    def se(self, name: str) -> float:
        return (
            float(np.sqrt(np.diag(self.covariance))[self.names.index(name)])
            if name in self.names
            else 0.0
        )

    def error(self, quantity: Callable[[Values], Any]) -> Floats:
        """The standard error of whatever follows from the values."""
        middle = quantity(self.values)
        changes = ((quantity(self.moved(STEP * axis)) - middle) / STEP for axis in self.axes())
        return np.sqrt(sum((change**2 for change in changes), np.zeros_like(middle)))

    def given(self, name: str, value: float) -> "Optimum":
        """The estimate once this parameter is known."""
        index = self.names.index(name)
        share = self.covariance[index] / self.covariance[index, index]
        values = self.moved(share * (value - self.values[name])) | {name: value}
        rest = np.delete(np.arange(len(self.names)), index)
        covariance = (self.covariance - np.outer(share, self.covariance[index]))[np.ix_(rest, rest)]
        return Optimum(values, [self.names[k] for k in rest], covariance)

    def zero_unless_significant(self, doubts: dict[str, float]) -> "Optimum":
        """Backward elimination of some terms, each with its systematic error: the weakest first."""
        scores = {
            name: abs(self.values[name]) / np.hypot(self.se(name), doubt)
            for name, doubt in doubts.items()
            if name in self.names
        }
        weakest = min(scores, key=scores.__getitem__, default=None)
        if weakest is None or scores[weakest] > thresholds.SIGNIFICANT:
            return self
        return self.given(weakest, 0.0).zero_unless_significant(doubts)

    def reweighted(self, factor: float, priors: Priors) -> "Optimum":
        """As if the data counted this many times as much."""
        if not self.names:
            return self
        mean, spread = np.array([priors[name] for name in self.names]).T
        covariance = _inverse(
            factor * _inverse(self.covariance) + np.diag((1 - factor) / spread**2)
        )
        apart = mean - [self.values[name] for name in self.names]
        return Optimum(
            self.moved((1 - factor) * covariance @ (apart / spread**2)), self.names, covariance
        )

    def settled_at(self, values: Values) -> "Optimum":
        """At other values, with errors that also cover the way to them."""
        way = np.array([values[name] - self.values[name] for name in self.names])
        return replace(
            self, values=values, covariance=_symmetric(self.covariance + np.outer(way, way))
        )


def by_least_squares(
    residuals: Callable[[Values], Floats], start: Values, priors: Priors
) -> Optimum:
    """The `residuals` are in standard errors. Large ones count only linearly."""
    names, (mean, spread) = list(priors), np.reshape(list(priors.values()), (-1, 2)).T
    if not names:
        return Optimum(start, [], np.zeros((0, 0)))

    def with_priors(point: Floats) -> Floats:
        errors = residuals(start | dict(zip(names, point.tolist(), strict=True)))
        return np.append(errors / (1 + (errors / 3) ** 2) ** 0.25, (point - mean) / spread)

    found = least_squares(
        with_priors,
        [start[name] for name in names],
        method="lm",
        x_scale="jac",
        ftol=1e-4,
        max_nfev=300,
    )
    values = start | dict(zip(names, found.x.tolist(), strict=True))
    return Optimum(values, names, _inverse(found.jac.T @ found.jac), 2 * found.cost)


def by_likelihood(
    terms: Callable[[Values], Floats], start: Optimum, priors: Priors, weight: float
) -> Optimum:
    """Maximise `weight` times the sum of the `terms`, each a sample's log-likelihood.

    This is the method of Berndt, Hall, Hall and Hausman: the products of the samples' gradients
    stand in for the curvature. Differences are taken along independent axes, since the offset, the
    scale and the force's calibration nearly cancel each other.
    """
    estimate, (mean, spread) = start, np.reshape([priors[n] for n in start.names], (-1, 2)).T

    def apart(values: Values) -> Floats:
        return (np.array([values[name] for name in start.names]) - mean) / spread

    def trial(values: Values) -> tuple[float, Floats, Values]:
        each = terms(values)
        return weight * each.sum() - apart(values) @ apart(values) / 2, each, values

    height, each, _ = trial(start.values)
    for _ in range(_MOST_ROUNDS if start.names else 0):
        axes = estimate.axes()
        slopes = np.array([terms(estimate.moved(STEP * axis)) - each for axis in axes]) / STEP
        curvature = weight * slopes @ slopes.T
        # A forward difference is short by half a step of the curvature.
        gradient = weight * slopes.sum(axis=1) + STEP / 2 * np.diag(curvature)
        gradient -= axes / spread @ apart(estimate.values)
        covariance = _inverse(curvature + axes / spread**2 @ axes.T)
        step = covariance @ gradient
        best = trial(estimate.moved(step @ axes))
        # The top of the parabola through this slope and that trial.
        rise = float(gradient @ step)
        length = np.clip(rise / max(2 * (height + rise - best[0]), 1e-12), 0.05, 4)
        best = max(best, trial(estimate.moved(length * step @ axes)), key=lambda each: each[0])
        gain = best[0] - height
        height, each, values = best if gain > 0 else (height, each, estimate.values)
        estimate = Optimum(values, start.names, _symmetric(axes.T @ covariance @ axes))
        if gain < _CONVERGED:
            break
    return estimate


def _inverse(precision: Floats) -> Floats:
    """Of a matrix whose entries have any units."""
    unit = np.outer(*[1 / np.sqrt(np.diag(precision))] * 2)
    return _symmetric(np.linalg.inv(precision * unit + 1e-10 * np.eye(len(unit))) * unit)


def _symmetric(matrix: Floats) -> Floats:
    """Rounding must not cost a covariance its Cholesky factor."""
    return (matrix + matrix.T) / 2 + 1e-12 * np.diag(np.diag(matrix))
