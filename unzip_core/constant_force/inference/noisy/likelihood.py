"""The likelihood of a noisy trace, with the fork's position hidden."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from unzip_core._arrays import Floats, Ints
from unzip_core._threads import in_order
from unzip_core._vectors import SIZE
from unzip_core.constant_force.inference.jumps.likelihood import (
    Expansion,
    JumpLikelihood,
    Ways,
    add_bands,
    mirrored,
)
from unzip_core.constant_force.inference.jumps.sensitivity import Sensitivity, Slopes
from unzip_core.constant_force.inference.noisy import hmm
from unzip_core.constant_force.inference.noisy.anchors import (
    NARROWEST_NOISE,
    Noise,
    closed_starts,
    cut_runs,
)
from unzip_core.constant_force.inference.noisy.blur import CleanFisher, banded
from unzip_core.constant_force.inference.noisy.pieces import Batch, batches_of
from unzip_core.data.trace import Trace
from unzip_core.model.band import Band
from unzip_core.model.constant_force import Model
from unzip_core.model.fluctuations import variances
from unzip_core.model.propagator import Propagator

OUTLIER_CHANCE = 1e-5
# A run ends when the molecule opens. Going on after that, or ending before, each weigh this much,
# unless many runs are cut.
_UNUSUAL_END = 1e-4
_RAREST_MOVE = 1e-13
# About how many bonds share a block of scores, and for how many a dense matrix is affordable.
_SCORED_TOGETHER, _LONGEST_DENSE = 150, 600


@dataclass(frozen=True, eq=False)
class Smoothed:
    """One forward–backward pass: the expected moves, and the covariance of the scores."""

    scores: Floats
    moves: Ways
    fisher: Floats
    outliers: float
    by_instrument: Floats  # The derivatives by the zero, the scale and the drift


class TraceLikelihood:
    """The molecule has as many bonds as the energies passed in. `heartbeat` may raise to stop."""

    def __init__(
        self,
        trace: Trace,
        model: Model,
        sigma: float,
        noise_floor: float,
        *,
        heartbeat: Callable[[], None] = lambda: None,
        noise_scale: float = 1.0,
        closed_starts: float = 0.0,
    ) -> None:
        self._trace, self._model, self._noise = trace, model, (sigma, noise_floor)
        self.heartbeat, self._narrowest = heartbeat, noise_scale * NARROWEST_NOISE
        self._closed_starts = closed_starts
        cuts = cut_runs(trace, trace.length, self._noise) if trace.length else 0
        self._early_end = max(cuts / trace.samples, _UNUSUAL_END)
        ways = [(slice(None), trace.runs), (slice(None, None, -1), trace.reverse_runs)]
        self._ways = [(order, runs, batches_of(runs)) for order, runs in ways if runs]

    def by_bond(self, energies: Floats) -> Floats:
        """The log-likelihood, with each sample's term assigned to its apparent position."""
        total = np.zeros(len(energies))
        for order, _, batches in self._ways:
            chain = self._chain(self._step(energies[order]))
            for totals, _ in self._each(batches, partial(_run, hmm.likelihood, chain)):
                total[order] += totals.log_likelihood
        return total

    def expand(self, energies: Floats, fisher: Floats | None = None) -> Expansion:
        smoothed = self.smooth(energies, with_fisher=fisher is None)
        if fisher is None:
            fisher = self._shrunk_fisher(smoothed, energies)
        # The expected moves have the gradient of the trace, though they hold more information.
        moves = JumpLikelihood(smoothed.moves, self._trace.dt, self._model)
        gradient = moves.gradient(energies)[0]
        return Expansion(energies, smoothed.scores, gradient, fisher, self._box_cox_power())

    def _box_cox_power(self) -> float:
        """Noise adds up the waits at nearby bonds. Each is ∝ e^g₀ if the fork seldom comes back."""
        table = np.asarray(self._model.energies)
        returns = float(np.mean(self._model.closing_rate / self._rates(table)))
        return (1 - returns) ** 2 if returns < 0.9 else 0.0

    def _shrunk_fisher(self, smoothed: Smoothed, energies: Floats) -> Floats:
        """Shrinks the matrix towards theory, since few runs give too few scores for full rank."""
        runs = len(self._trace.runs) + len(self._trace.reverse_runs)
        share = 1 / (1 + (runs / min(len(energies), _SCORED_TOGETHER)) ** 2)
        if share < 0.05 or len(energies) > _LONGEST_DENSE:
            return smoothed.fisher
        theory = np.zeros((len(energies),) * 2)
        for order, counts in smoothed.moves:
            met, visits = energies[order], counts.sum(axis=1)
            clean = CleanFisher.of(met, self._model, self._trace.dt, self._step(met), visits)
            theory += clean.blurred(slice(None), self._noise)[order, order]
        return add_bands((1 - share) * smoothed.fisher, share * banded(theory))

    def smooth(
        self, energies: Floats, *, with_fisher: bool = False, with_instrument: bool = False
    ) -> Smoothed:
        bonds = len(energies)
        moves: Ways = []
        scores, fisher, outliers = np.zeros(bonds), np.zeros((bonds, 1)), 0.0
        by_instrument, earlier = np.zeros(3), 0
        for order, runs, batches in self._ways:
            starts = earlier + np.cumsum([0, *map(len, runs)])
            earlier = starts[-1]
            step = self._step(energies[order])
            chain = self._chain(step)
            slopes, span, width = Slopes(np.zeros(0), np.full((bonds + 1, 5), -1)), bonds, 1
            if with_fisher:
                problem = self._rates(energies[order]), self._model.closing_rate, self._trace.dt
                slopes = Sensitivity(*problem, step, np.full(bonds + 1, 1e3)).slopes()
                window = int(np.diff(chain.nearby).max())
                span = 3 * window + step.width
                width = min(bonds, span + window + 2 * step.width)

            def smooth_batch(
                batch: Batch,
                chain: hmm.Chain = chain,
                scoring: tuple = (slopes, span),
                width: int = width,
                starts: Ints = starts,
            ) -> tuple:
                sums = np.zeros(chain.steps.shape[1:]), np.zeros((bonds, width))
                numbers = batch.sample_numbers(starts) if with_instrument else np.zeros(0)
                residuals = np.zeros((len(numbers), 2))
                totals, _ = _run(hmm.expected_moves, chain, batch, *scoring, *sums, residuals)
                by_drift = (residuals[:, 0] * numbers).sum() / max(self._trace.samples - 1, 1)
                return totals, *sums, np.append(residuals.sum(axis=0), by_drift)

            counts, band = step.zeroed(), np.zeros((bonds, width))
            for totals, batch_counts, batch_band, gradient in self._each(batches, smooth_batch):
                by_instrument += gradient
                counts.values[:] += batch_counts[:, SIZE:-SIZE]
                band += batch_band
                scores[order] += totals.log_likelihood
                outliers += totals.outliers[0]
            counts.values[counts.values < 1e-9] = 0
            moves.append((order, sparse.csr_array(counts.to_sparse())))
            fisher = add_bands(fisher, band if order == slice(None) else mirrored(band))
        self.latest = Smoothed(scores, moves, fisher, outliers, by_instrument)
        return self.latest

    def paths(self, energies: Floats) -> tuple[Floats, ...]:
        """The most likely positions in each run, with NaN in long gaps."""
        found: list[Floats] = []
        for order, runs, batches in self._ways:
            paths = [np.full(len(run), np.nan) for run in runs]
            chain = self._chain(self._step(energies[order]))
            for batch, (_, path) in zip(
                batches, self._each(batches, partial(_run, hmm.best_path, chain)), strict=True
            ):
                batch.unpack(path, paths)
            found += paths
        return tuple(found)

    def _each(self, batches: list[Batch], work: Callable[[Batch], Any]) -> Iterator[Any]:
        for result in in_order(work, batches):
            self.heartbeat()
            yield result

    def _rates(self, energies: Floats) -> Floats:
        return self._model.attempt_rate * np.exp(-energies)

    def _step(self, energies: Floats) -> Band:
        return Propagator(
            self._rates(energies), self._model.closing_rate, self._trace.dt, _RAREST_MOVE
        ).matrix

    def _chain(self, step: Band) -> hmm.Chain:
        states = np.arange(len(step.values))
        steps = np.stack([step.values] * 2)
        if self._trace.length is not None:
            opens = states[:, None] + np.arange(step.width) - step.below == states[-1]
            opens[-1] = False
            steps[0, opens] *= _UNUSUAL_END
            steps[1, :-1][~opens[:-1]] *= self._early_end
        possible = step.values > 0
        first = states - step.below + possible.argmax(axis=1)
        stop = states - step.below + step.width - possible[:, ::-1].argmax(axis=1)
        # Rising bounds let a window's reach be read off its ends. They stay within the band.
        ends = np.column_stack(
            [np.minimum.accumulate(first[::-1])[::-1], np.maximum.accumulate(stop)]
        )
        origins = np.column_stack(
            [np.searchsorted(ends[:, 1], states + 1), np.searchsorted(ends[:, 0], states + SIZE)]
        )

        widths = np.maximum(np.sqrt(variances(len(states), *self._noise)), self._narrowest)
        lows = np.minimum.accumulate((states - hmm.REACH * widths)[::-1])[::-1]
        highs = states + hmm.REACH * widths
        cells = np.arange(math.floor(lows[0]) - 1, math.ceil(highs[-1]) + 2)
        nearby = np.column_stack([np.searchsorted(highs, cells), np.searchsorted(lows, cells + 1)])
        peaks = 1 / (math.sqrt(2 * math.pi) * widths)
        noise = np.array([states, peaks, 0.5 / widths**2, np.ones_like(widths)])
        padded, below = np.pad(steps, [(0, 0), (0, 0), (SIZE, SIZE)]), step.below + SIZE
        return hmm.Chain(
            steps=padded,
            below=below,
            arrivals=np.stack([Band(each, below).transposed().values for each in padded]),
            ends=ends,
            origins=origins,
            noise=np.pad(noise, [(0, 0), (0, SIZE)]),
            nearby=nearby,
            lowest=int(cells[0]),
            # Not over the molecule's length, which would favour short candidates.
            outlier_density=OUTLIER_CHANCE / 100,
            closed_starts=self._closed_starts,
        )


def with_seen_starts(trace: Trace, model: Model, noise: Noise) -> TraceLikelihood:
    """The likelihood in which runs start closed as often as their first samples say."""
    return TraceLikelihood(trace, model, *noise, closed_starts=closed_starts(trace, noise))


def _run(
    kernel: Callable[..., Any], chain: hmm.Chain, batch: Batch, *more: Any
) -> tuple[hmm.Totals, Any]:
    totals = hmm.Totals(np.zeros(len(chain.ends) - 1), np.zeros(1))
    return totals, kernel(chain, *batch.packed(), totals, *more)
