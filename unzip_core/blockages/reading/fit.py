"""Fits the bases and the instrument in turn, by expectation–maximisation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from unzip_core._arrays import Floats
from unzip_core.blockages.reading.chain import UNKNOWN, Chain, Posterior
from unzip_core.blockages.reading.clusters import Peaks
from unzip_core.blockages.reading.construct import Construct
from unzip_core.blockages.reading.gains import FREEDOM, Gains, density, site_gains
from unzip_core.blockages.reading.geometry import Geometry, Solution
from unzip_core.blockages.reading.rates import Rates, Shares, fitted_rates
from unzip_core.blockages.reading.vocabulary import word_odds

_LONGEST_CONTEXT = 6
# Beyond the largest scatter any peak would fit any site, and a wrong template would pass.
SMALLEST_SCATTER, _LARGEST_SCATTER = 0.15**2, 1.2**2
# The prior odds that a run is what its label says.
_LOG_TRUST = np.log(19)


@dataclass(frozen=True)
class State:
    """All but the bases. `displacement` and its `doubt` have a row as in `Geometry`.

    Both leave out the row's own peak, which must not vouch for itself. `scatter` is the variance
    of a site's own displacement.
    """

    solution: Solution
    displacement: Floats
    doubt: Floats
    scatter: float
    rates: Rates
    reliability: Floats
    word_odds: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    """What the peaks say of the bases in one state. The `weights` are by row of `Geometry`.

    `moments` are the weighted sums of each row's distance from its site, and of its square.
    """

    gains: Gains
    posterior: Posterior
    shares: Shares
    weights: Floats
    moments: Floats


@dataclass(frozen=True)
class _Seen:
    """The peaks as one state has them. `otherwise` is their density as reference or stray."""

    place: Floats
    variance: Floats
    otherwise: Floats
    background: Floats
    gains: Gains
    table: Floats


class Fit:
    """`peaks` are in bases, by the zero and scale that the runs share; `place` by their own."""

    def __init__(
        self, construct: Construct, peaks: Peaks, place: Floats, pivot: float, noise: float
    ) -> None:
        self.construct, self.peaks, self.pivot, self.noise = construct, peaks, pivot, noise
        length, self.runs = len(construct.template), len(construct.oligos)
        self.sizes = np.array([size for size, _ in construct.words])
        self.reach = min(2 if noise < 1.2 else 3, _LONGEST_CONTEXT - self.sizes.max())
        words = [marked for _, marked in construct.words]
        self.chain = Chain(construct.template, words, self.sizes.tolist(), self.reach)
        unknown = np.convolve(construct.template == UNKNOWN, np.ones(self.sizes.max()))
        self.zones = (unknown[:length] > 0).astype(int)
        self.lengths = np.bincount(self.zones, minlength=2).astype(float)
        self.zone = self.zones[np.rint(place - 1).astype(int).clip(0, length - 1)]
        self.geometry = Geometry(
            peaks.run, place, peaks.position - pivot, construct.reference_sites, self.runs, length
        )
        self.sampling = np.tile(noise**2 / peaks.count, 2)

    def start(self, zeros: Floats, stretches: Floats, scatter: float = 0.5**2) -> State:
        solution = self.geometry.start(zeros, stretches)
        rates = Rates.guessed(self.peaks, self.runs, len(self.zones))
        return State(solution, *self.geometry.predict(solution), scatter, rates, np.ones(self.runs))

    def moved(self, state: State, change: Floats) -> State:
        solution = replace(state.solution, mean=state.solution.mean + change)
        return replace(state, solution=solution, displacement=self.geometry.predict(solution)[0])

    def with_rates(self, state: State, outcome: Outcome) -> State:
        marks = len(self.construct.reference_sites)
        rates = fitted_rates(
            self.peaks, self.zone, outcome.shares, self.lengths, marks, state.rates
        )
        return replace(state, rates=rates)

    def expect(self, state: State, blur: float = 0, known_only: bool = False) -> Outcome:
        seen = self._seen(state, blur, known_only)
        posterior = self.chain.posterior(seen.table, state.word_odds)
        gains, count = seen.gains, len(self.peaks.run)
        lone, anywhere = posterior.sites[:, 0].copy(), posterior.sites[:, 0].copy()
        for gap in range(1, self.reach + 1):
            lone[:-gap] -= posterior.sites[gap:, gap]
            anywhere += posterior.sites[:, gap]
        lone = lone.clip(0) * state.reliability
        if known_only:
            lone[self.zones == 1] = 0
        cells = gains.bases * self.runs + self.peaks.run[:, None]
        claim = gains.odds / gains.table[:, 0].take(cells)
        at_base = claim * lone.take(cells)
        alone = np.einsum("jk->j", at_base)
        at_base /= np.maximum(alone, 1)[:, None]
        word = np.einsum("jk,jk->j", claim, anywhere.take(cells))
        word = np.minimum(word * state.reliability[self.peaks.run], 1)
        mark, faint, false = (1 - word) * seen.otherwise / seen.background
        lone_sites = np.array([1.0 - self.zones, self.zones]) @ lone
        shares = Shares(word, mark, faint, false, np.minimum(alone, 1), lone_sites)

        # Student's t, as a Gaussian whose precision is reweighted.
        off_word = seen.place[:count, None] - 1 - gains.bases
        off_mark = seen.place[count:] - self.geometry.nearest_mark
        by_word = at_base * (FREEDOM + 1) / (FREEDOM + off_word**2 / seen.variance[:count, None])
        by_mark = mark * (FREEDOM + 1) / (FREEDOM + off_mark**2 / seen.variance[count:])
        weights, *moments = (
            np.append(np.einsum("jk->j", by_word * off_word**power), by_mark * off_mark**power)
            for power in (0, 1, 2)
        )
        return Outcome(gains, posterior, shares, weights, np.array(moments))

    def _seen(self, state: State, blur: float = 0, known_only: bool = False) -> _Seen:
        peaks, rates, count = self.peaks, state.rates, len(self.peaks.run)
        place = np.tile(peaks.position, 2) - state.displacement
        variance = self.sampling + state.scatter + state.doubt + blur
        at_mark = density(place[count:] - self.geometry.nearest_mark, variance[count:])
        otherwise = np.array([rates.of_mark(peaks) * at_mark, *rates.of_strays(peaks, self.zone)])
        background = otherwise.sum(axis=0)
        gains = site_gains(
            peaks, place[:count], variance[:count], background, rates,
            zones=self.zones, sizes=self.sizes, noise=self.noise, reach=self.reach,
        )  # fmt: skip
        table = gains.table
        if known_only:
            table = np.where(self.zones[:, None, None], 1, table)
        elif (doubted := state.reliability < 0.99).any():
            table = table.copy()
            table[..., doubted] **= state.reliability[doubted]
        return _Seen(place, variance, otherwise, background, gains, table)

    def step(
        self, state: State, blur: float, known_only: bool = False, polishing: bool = False
    ) -> State:
        """One round. `blur`, in bases², widens every peak; polishing also weighs the runs."""
        outcome = self.expect(state, blur, known_only)
        first, second = outcome.moments
        variance = self.sampling + state.scatter + blur
        weights = outcome.weights / variance
        targets = state.displacement + first / np.maximum(outcome.weights, 1e-12)
        solution = self.geometry.solve(state.solution.variances, weights, targets)
        fitted, doubt = self.geometry.predict(solution)
        leverage = np.minimum(weights * doubt, 0.9)
        displacement = fitted - leverage / (1 - leverage) * (targets - fitted)
        new = replace(
            state, solution=solution, displacement=displacement, doubt=doubt / (1 - leverage)
        )
        if blur > 0.5:
            return new
        # Fisher scoring for the scatter, from the sites of the oligos.
        count, total = len(self.peaks.run), variance + state.doubt
        excess = second[:count] - outcome.shares.alone * total[:count]
        trust = total[:count] ** -2
        change = trust @ excess / (trust @ outcome.shares.alone + 1 / state.scatter**2)
        if not blur:
            scatter = min(max(state.scatter + change, SMALLEST_SCATTER), _LARGEST_SCATTER)
            new = replace(new, scatter=scatter)
        if known_only or polishing:
            new = replace(new, solution=self.geometry.learn(solution, known_only))
        if polishing:
            new = replace(
                new,
                reliability=expit(_LOG_TRUST + self._log_fit(state, outcome)),
                word_odds=word_odds(outcome.posterior.words, self.construct.template == UNKNOWN),
            )
        return new if known_only else self.with_rates(new, outcome)

    def _log_fit(self, state: State, outcome: Outcome) -> Floats:
        """The log-odds that each run's peaks lie at its sites, rather than anywhere.

        The sites are those that the template and the other runs give.
        """
        chance, gain = outcome.posterior.sites[:, 0].clip(0, 1), outcome.gains.table[:, 0]
        without = chance / (chance + (1 - chance) * gain**state.reliability)
        rates = state.rates.as_usual()
        usual = self._seen(replace(state, rates=rates))
        at_sites = np.log1p(without * (usual.gains.table[:, 0] - 1)).sum(axis=0)
        peaks, shares = self.peaks, outcome.shares
        # Only the peaks of neighbouring sites are no part of either account.
        weight = 1 - shares.word + shares.alone
        own = 1 - shares.mark - shares.faint - shares.word + shares.alone
        cell = self.zone * self.runs + peaks.run
        found = np.bincount(cell, own, 2 * self.runs).reshape(2, -1)
        more = (found - rates.false_density * self.lengths[:, None]).clip(0)
        per_base = more.take(cell) / np.maximum(self.lengths[self.zone], 1)
        gained = weight * np.log1p(per_base * rates.of_site(peaks) / usual.background)
        return at_sites - np.bincount(peaks.run, gained, self.runs) + more.sum(axis=0)

    def score(self, state: State) -> float:
        """The log-posterior of the instrument, summed over all sequences."""
        fitted = self.geometry.predict(state.solution)[0]
        plain = replace(state, displacement=fitted, doubt=0 * state.doubt)
        seen, marks = self._seen(plain), self.runs * len(self.construct.reference_sites)
        return float(
            self.chain.log_evidence(seen.table, state.word_odds)
            + np.log(seen.background).sum()
            - state.rates.expected_strays(self.lengths)
            + marks * np.log1p(-state.rates.marks_shown)
            + self.geometry.log_prior(state.solution)
        )
