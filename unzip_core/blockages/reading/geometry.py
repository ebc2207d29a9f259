"""How far from its site a peak lies: a linear model, with variances learnt from the data.

    position − site = zero(run) + stretch(run)·(position − pivot) + bend(position)
                      + shift(oligo), or offset(site of the reference)

The bend is a random walk along the hairpin that all runs share, since a freed base does not
lengthen the tether by the same amount everywhere.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from unzip_core._arrays import Floats, Ints

_KNOT_BASES, _MOST_KNOTS = 15, 100
# Standard deviations to start from, in bases. That of the bend is over one knot, and that of
# the stretch over 100 bases. The common terms keep theirs.
_START = {"zero": 1.0, "stretch": 1.0, "shift": 1.0, "offset": 2.0, "bend": 0.5}
_COMMON = {"zero": 5.0, "stretch": 2.0, "shift": 1.5}
_SMALLEST_VARIANCE = 0.02**2


@dataclass(frozen=True)
class Solution:
    """The posterior of the coefficients. `variances` are those of their priors, by kind."""

    mean: Floats
    covariance: Floats
    variances: dict[str, float]


class Geometry:
    """Each peak has two rows: as a site of its oligo, and as its nearest site of the reference."""

    def __init__(
        self, run: Ints, place: Floats, lever: Floats, marks: Ints, runs: int, length: int
    ) -> None:
        marks = np.append(marks, -(10**6))  # So that every peak has a nearest one.
        mark = abs(place[:, None] - marks).argmin(axis=1)
        self.nearest_mark = marks[mark]
        spacing = max(_KNOT_BASES, length / _MOST_KNOTS)
        self.knots = np.arange(0, length + 2 * spacing, spacing)
        sizes = {"common": 3, "zero": runs, "stretch": runs, "shift": runs}
        sizes |= {"offset": len(marks), "bend": len(self.knots)}
        ends = np.cumsum(list(sizes.values()))
        self.kinds = {
            kind: slice(end - size, end)
            for (kind, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.size = int(ends[-1])
        first = {kind: span.start for kind, span in self.kinds.items()}
        one, none = np.ones(len(run)), np.zeros(len(run), int)

        def shared(at: Floats) -> list[tuple[Ints, Floats]]:
            knot, part = np.divmod(at.clip(0, length) / spacing, 1)
            knot = first["bend"] + knot.astype(int)
            return [
                (none, one),
                (none + 1, lever / 100),
                (first["zero"] + run, one),
                (first["stretch"] + run, lever / 100),
                (knot, 1 - part),
                (knot + 1, part),
            ]

        as_word = [*shared(place), (none + 2, one), (first["shift"] + run, one)]
        # At the site itself, or a steep bend would swallow the scatter of the runs' peaks there.
        as_mark = [*shared(marks[mark]), (none + 2, 0 * one), (first["offset"] + mark, one)]
        self._columns, self._values = (
            np.vstack([np.column_stack([term[k] for term in row]) for row in (as_word, as_mark)])
            for k in (0, 1)
        )
        self._pairs = (self._columns[:, :, None] * self.size + self._columns[:, None, :]).reshape(
            len(self._columns), -1
        )
        self._products = (self._values[:, :, None] * self._values[:, None, :]).reshape(
            self._pairs.shape
        )

    def start(self, zeros: Floats, stretches: Floats) -> Solution:
        """At a registration, with the variances that it suggests."""
        mean, variances = np.zeros(self.size), {kind: sd**2 for kind, sd in _START.items()}
        for kind, values in (("zero", zeros), ("stretch", stretches)):
            mean[self.kinds[kind]] = values
            variances[kind] += float(np.mean(values**2))
        return Solution(mean, np.zeros((self.size, self.size)), variances)

    def predict(self, solution: Solution) -> tuple[Floats, Floats]:
        """Each row's displacement, and the variance of that."""
        mean = np.einsum("jk,jk->j", solution.mean[self._columns], self._values)
        return mean, np.einsum("jk,jk->j", solution.covariance.take(self._pairs), self._products)

    def solve(self, variances: dict[str, float], weights: Floats, targets: Floats) -> Solution:
        (used,) = np.nonzero(weights > 1e-4)
        weights = weights[used, None]
        normal = np.bincount(
            self._pairs[used].ravel(), (weights * self._products[used]).ravel(), self.size**2
        )
        pull = weights * targets[used, None] * self._values[used]
        right = np.bincount(self._columns[used].ravel(), pull.ravel(), self.size)
        precision = normal.reshape(self.size, -1) + self._prior(variances)
        factor = scipy.linalg.cholesky(precision, lower=True, check_finite=False)
        half = scipy.linalg.lapack.dpotri(factor, lower=True)[0]
        covariance = half + half.T - np.diag(np.diag(half))
        return Solution(covariance @ right, covariance, variances)

    def learn(self, solution: Solution, known_only: bool) -> Solution:
        """MacKay's update of the variances. A faint prior keeps each of them above zero."""
        variances = {}
        for kind, sd in _START.items():
            span = self.kinds[kind]
            mean, covariance = solution.mean[span], solution.covariance[span, span]
            if kind == "bend":
                mean, covariance = np.diff(mean), np.diff(np.diff(covariance, axis=0), axis=1)
            determined = len(mean) - np.trace(covariance) / solution.variances[kind]
            variance = (mean @ mean + 0.25 * (sd / 4) ** 2) / (max(determined, 0) + 0.25)
            variances[kind] = max(float(variance), _SMALLEST_VARIANCE)
        if not known_only:  # A read can slip by a base, and so hide a bend.
            variances["bend"] = max(variances["bend"], solution.variances["bend"])
        return replace(solution, variances=variances)

    def of_runs(self, solution: Solution, pivot: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Each run's displacement at the pivot and per base, and its shift, with its error."""
        mean, covariance, shifts = solution.mean, solution.covariance, self.kinds["shift"]
        slope, bend = np.polyfit(self.knots - pivot, mean[self.kinds["bend"]], 1)
        variance = covariance[2, 2] + 2 * covariance[2, shifts] + np.diag(covariance)[shifts]
        return (
            mean[0] + mean[self.kinds["zero"]] + bend,
            (mean[1] + mean[self.kinds["stretch"]]) / 100 + slope,
            mean[2] + mean[shifts],
            np.sqrt(variance),
        )

    def at(self, places: Floats, pivot: float) -> Floats:
        """The rows that give the mean displacement of the oligos' sites at these places."""
        rows = np.zeros((len(places), self.size))
        rows[:, 0], rows[:, 1], rows[:, 2] = 1, (places - pivot) / 100, 1
        for common, kind in enumerate(("zero", "stretch", "shift")):
            span = self.kinds[kind]
            rows[:, span] = rows[:, [common]] / (span.stop - span.start)
        distances = abs(places[:, None] - self.knots) / self.knots[1]
        rows[:, self.kinds["bend"]] = (1 - distances).clip(0)
        return rows

    def log_prior(self, solution: Solution) -> float:
        return float(-0.5 * solution.mean @ self._prior(solution.variances) @ solution.mean)

    def _prior(self, variances: dict[str, float]) -> Floats:
        diagonal = np.zeros(self.size)
        diagonal[:3] = [sd**-2 for sd in _COMMON.values()]
        for kind in ("zero", "stretch", "shift", "offset"):
            diagonal[self.kinds[kind]] = 1 / variances[kind]
        bend = self.kinds["bend"]
        diagonal[bend.start] = 1  # The common zero does the rest.
        prior, steps = np.diag(diagonal), np.diff(np.eye(len(self.knots)), axis=0)
        prior[bend, bend] += steps.T @ steps / variances["bend"]
        return prior
