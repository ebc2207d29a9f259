"""The polynomial-time decoder: fit continuous energies, then search for sequences near them."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Codes, Floats
from unzip_core.constant_force.inference.jumps.beam import (
    Posterior,
    energies_of,
    newton_step,
    prior,
)
from unzip_core.constant_force.inference.jumps.likelihood import Expansion, Likelihood
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.progress import Report, stage

_FITTING_ROUNDS = 60
_SEARCH_ROUNDS = 30
# In k_BT. The search corrects what the fit leaves.
_CLOSE_ENOUGH = 0.1
# Below 1, so that a step stays finite under the Box–Cox transform.
_LONGEST_STEP = 0.9
_NEIGHBOURHOOD = 41
# Changes this many bases apart are judged one by one.
_APART = 8
_FIRST_DAMPING = 0.5
# In ln L per bond: the gains at which a close and a rough fit stop.
CLOSE, _ROUGH = 0.02, 1.0
# In standard deviations of χ², over the whole molecule or a region of it.
_SUSPICIOUS, _BONDS_IN_A_REGION = 4.0, 120
_BONDS_JUDGED_TOGETHER = 500
# In k_BT, as a root mean square: energies that moved less keep their Fisher matrix.
_SAME_FISHER = 0.35

_UNSETTLED = "The search was still moving when it stopped, so a more likely sequence may exist."


def search(
    likelihood: Likelihood, table: Floats, start: Floats, report: Report, tolerance: float = _ROUGH
) -> Estimate:
    """`start` is a first guess at the energies. `tolerance` is that of the first fit."""
    fitted = fit_energies(likelihood, table, start, stage(report, 0, 0.4), tolerance=tolerance)
    best, settled = _climb(fitted, likelihood, table, stage(report, 0.4, 0.7))
    fits = []
    # Most searches end here. If not, a closer fit from either side may lead to a better sequence.
    origins = [fitted, best.expansion] if tolerance > CLOSE else [best.expansion]
    for origin, done in zip(origins, (0.7, 0.85), strict=False):
        if _within_chance(best.expansion, table):
            break
        retry = stage(report, done, done + 0.15)
        fits.append(fit_energies(likelihood, table, origin.energies, stage(retry, 0, 0.6)))
        if not _beyond_chance(float((fits[-1].scores - best.scores).sum()), len(start), 0.0):
            break
        other, settled = _climb(fits[-1], likelihood, table, stage(retry, 0.6, 1))
        best, _ = _keep_the_gains(best, other)
    shortfall = max((float((fit.scores - best.scores).sum()) for fit in fits), default=0.0)
    return _conclude(best.codes, best.expansion, table, shortfall, settled)


def _climb(
    fitted: Expansion, likelihood: Likelihood, table: Floats, report: Report
) -> tuple["_Candidate", bool]:
    """Hill climbing over sequences. Also returns whether it converged."""
    best = _Candidate(Posterior.around(fitted, table).best_sequence(), likelihood, table)
    damping = np.zeros(len(fitted.energies))
    for done in range(_SEARCH_ROUNDS):
        report(1 - 0.7**done)
        codes = Posterior.around(best.expansion, table, damping).best_sequence()
        proposal = best.rival(codes)
        if np.array_equal(proposal.energies, best.energies):
            return best, True
        best, refused = _keep_the_gains(best, proposal)
        # Where the quadratic model overestimated the gain, the next proposal stays closer.
        damping = np.where(refused, np.maximum(4 * damping, _FIRST_DAMPING), damping / 2)
    return best, False


def _within_chance(expansion: Expansion, table: Floats) -> bool:
    """A score test, overall and in each region, of this sequence against unconstrained energies."""
    step, upper = newton_step(expansion, table, 0.0)
    padded = np.pad(step[::-1], (0, len(upper) - 1))
    # Each of these is standard normal at the true sequence.
    residuals = (upper * sliding_window_view(padded, len(step))).sum(axis=0)
    return all(
        uniform_filter1d(residuals**2, bonds, mode="wrap").max()
        < 1 + _SUSPICIOUS * math.sqrt(2 / bonds)
        for bonds in (len(step), min(len(step), _BONDS_IN_A_REGION))
    )


def _beyond_chance(shortfall: float, bonds: int, deviations: float) -> bool:
    """A likelihood-ratio test: at the truth, twice the shortfall is χ² of ≤ `bonds` degrees."""
    return 2 * shortfall > bonds + deviations * math.sqrt(2 * bonds)


def _conclude(
    codes: Codes, expansion: Expansion, table: Floats, shortfall: float, settled: bool
) -> Estimate:
    """`shortfall` is how much better than `codes` freely fitted energies explain the data."""
    bonds, temperature = len(codes) - 1, 1.0
    warnings = [] if settled else [_UNSETTLED]
    if _beyond_chance(shortfall - 5, bonds, 5.0):
        temperature = 2 * shortfall / bonds
        warnings = [
            "Free energies explain the data much better than the sequence found "
            f"(by {shortfall:,.0f} in ln L): the search fell short, or the model's force, "
            "energies or attempt rate do not match the experiment."
        ]
    tempered = replace(
        expansion, gradient=expansion.gradient / temperature, fisher=expansion.fisher / temperature
    )
    return Estimate(
        codes, lambda: Posterior.around(tempered, table).probabilities(codes), tuple(warnings)
    )


def fit_energies(
    likelihood: Likelihood,
    table: Floats,
    start: Floats,
    report: Report,
    *,
    rounds: int = _FITTING_ROUNDS,
    tolerance: float = CLOSE,
) -> Expansion:
    """Fisher scoring under the Gaussian prior, with a trust region."""
    centre, variance = prior(table)
    slight = tolerance * min(len(start), _BONDS_JUDGED_TOGETHER)
    best = fresh = likelihood.expand(start)
    radius, reliable = _LONGEST_STEP, True
    for done in range(rounds):
        report(1 - 0.8**done)
        step, predicted = _trusted_step(best, table, radius)
        if predicted < slight or np.abs(step).max() < min(_CLOSE_ENOUGH, radius / 4):
            break
        energies = best.moved(step)
        moved = uniform_filter1d((energies - fresh.energies) ** 2, _NEIGHBOURHOOD).max()
        known = fresh.fisher if reliable and moved < _SAME_FISHER**2 else None
        trial = likelihood.expand(energies, known)
        prior_loss = ((energies - centre) ** 2 - (best.energies - centre) ** 2) / (2 * variance)
        if (gain := (trial.scores - best.scores - prior_loss).sum()) > 0:
            best, fresh = trial, trial if known is None else fresh
        if gain < slight and predicted < 2 * slight:
            break
        reliable = gain > 0.6 * predicted
        if gain < 0.25 * predicted:
            radius = np.abs(step).max() / 2
        elif reliable:
            radius = min(1.5 * radius, _LONGEST_STEP)
    return best


def _trusted_step(expansion: Expansion, table: Floats, radius: float) -> tuple[Floats, float]:
    """A step within `radius`, and its predicted gain.

    Damping shortens only the poorly determined directions, and only where the step is too long.
    """
    centre, variance = prior(table)
    damping = np.zeros(len(expansion.energies))
    while True:
        step, _ = newton_step(expansion, table, damping)
        too_far = maximum_filter1d(np.abs(step), _NEIGHBOURHOOD) > radius
        if not too_far.any():
            slope = expansion.gradient - (expansion.energies - centre) / variance
            return step, float(step @ (slope + damping * step)) / 2
        damping[too_far] = np.maximum(4 * damping[too_far], 1 / variance)


class _Candidate:
    def __init__(self, codes: Codes, likelihood: Likelihood, table: Floats) -> None:
        self.codes, self.likelihood, self.table = codes, likelihood, table
        self.energies = energies_of(codes, table)
        self._rivals: dict[bytes, _Candidate] = {}

    def rival(self, codes: Codes) -> "_Candidate":
        """A refused proposal often comes again, and is then not scored twice."""
        fresh = _Candidate(codes, self.likelihood, self.table)
        return self._rivals.setdefault(codes.tobytes(), fresh)

    @cached_property
    def scores(self) -> Floats:
        expanded = "expansion" in vars(self)
        return self.expansion.scores if expanded else self.likelihood.by_bond(self.energies)

    @cached_property
    def expansion(self) -> Expansion:
        return self.likelihood.expand(self.energies)


def _keep_the_gains(best: _Candidate, proposal: _Candidate) -> tuple[_Candidate, np.ndarray]:
    """Return the most likely mix of the two, and the bonds where it refused a change."""
    differing = np.flatnonzero(proposal.codes != best.codes)
    gaps = np.flatnonzero(np.diff(differing) > _APART)
    block = np.searchsorted(
        (differing[gaps] + differing[gaps + 1]) // 2, np.arange(len(best.codes))
    )
    gains = np.bincount(block[:-1], proposal.scores - best.scores, len(gaps) + 1) > 0
    options = [best, proposal]
    if gains.any() and not gains.all():
        mixed = np.where(gains[block], proposal.codes, best.codes)
        options.append(best.rival(mixed))
    winner = max(options, key=lambda option: (option.scores - best.scores).sum())
    refused = np.bincount(block, winner.codes != proposal.codes) > 0
    return winner, refused[block[:-1]]
