"""The polynomial-time decoder: fit continuous energies, then search for sequences near them."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Codes, Floats
from unzip_core.inference.jumps.beam import Posterior, energies_of, prior
from unzip_core.inference.jumps.likelihood import Expansion, Likelihood
from unzip_core.inference.result import Estimate
from unzip_core.progress import Report, stage

_FITTING_ROUNDS = 60
_SEARCH_ROUNDS = 30
# In k_BT. The search corrects what the fit leaves.
_CLOSE_ENOUGH = 0.1
_LONGEST_STEP = 1.0
# Changes this many bases apart are judged one by one.
_APART = 8
_FIRST_DAMPING = 0.5
# In ln L per bond. Chance alone gives a fit up to 0.5 more than the truth has.
_SLIGHT_GAIN = 0.02
_BONDS_JUDGED_TOGETHER = 500
# In k_BT, as a root mean square: energies that moved less keep their Fisher matrix.
_SAME_FISHER = 0.35

_UNSETTLED = "The search was still moving when it stopped, so a more likely sequence may exist."


def search(likelihood: Likelihood, table: Floats, start: Floats, report: Report) -> Estimate:
    """`start` is a first guess at the energies."""
    fitted = fit_energies(likelihood, table, start, stage(report, 0, 0.6))
    best = _Candidate(Posterior.around(fitted, table).best_sequence(), likelihood, table)
    damping = np.zeros(len(start))
    warnings = [_UNSETTLED]
    for done in range(_SEARCH_ROUNDS):
        report(1 - 0.4 * 0.7**done)
        codes = Posterior.around(best.expansion, table, damping).best_sequence()
        proposal = _Candidate(codes, likelihood, table)
        if np.array_equal(proposal.energies, best.energies):
            warnings = []
            break
        best, refused = _keep_the_gains(best, proposal)
        # Where the quadratic promised too much, the next proposal stays closer.
        damping = np.where(refused, np.maximum(4 * damping, _FIRST_DAMPING), damping / 2)
    shortfall = float((fitted.scores - best.scores).sum())
    return _conclude(best.codes, best.expansion, table, shortfall, warnings)


def _conclude(
    codes: Codes, expansion: Expansion, table: Floats, shortfall: float, warnings: list[str]
) -> Estimate:
    """`shortfall` is how much better than `codes` freely fitted energies explain the data."""
    # Against the true sequence, twice the shortfall is χ² with at most a degree for each bond.
    bonds, temperature = len(codes) - 1, 1.0
    if 2 * shortfall > bonds + 5 * math.sqrt(2 * bonds) + 10:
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
    rounds: int = _FITTING_ROUNDS,
) -> Expansion:
    """Damped Fisher scoring under the Gaussian prior."""
    centre, variance = prior(table)
    slight = _SLIGHT_GAIN * min(len(start), _BONDS_JUDGED_TOGETHER)
    best = fresh = likelihood.expand(start)
    for done in range(rounds):
        step = Posterior.around(best, table).mean - best.energies
        promised = step @ (best.gradient - (best.energies - centre) / variance) / 2
        if np.abs(step).max() < _CLOSE_ENOUGH or promised < slight:
            break
        step = _shortened(step)
        for _ in range(6):
            report(1 - 0.8**done)
            moved = uniform_filter1d((best.energies + step - fresh.energies) ** 2, 41).max()
            known = fresh.fisher if moved < _SAME_FISHER**2 else None
            trial = likelihood.expand(best.energies + step, known)
            prior_loss = step * (2 * (best.energies - centre) + step) / (2 * variance)
            if (gain := (trial.scores - best.scores - prior_loss).sum()) > 0:
                best, fresh = trial, trial if known is None else fresh
                break
            step /= 2
            if (promised := promised / 2) < slight:
                break
        if gain < slight:
            break
    return best


def _shortened(step: Floats) -> Floats:
    """Shrink a step smoothly around its long parts, so that they hold up only their own region."""
    nearby = uniform_filter1d(
        maximum_filter1d(np.abs(step), 41, mode="nearest"), 21, mode="nearest"
    )
    return step / np.maximum(1, nearby / _LONGEST_STEP)


class _Candidate:
    def __init__(self, codes: Codes, likelihood: Likelihood, table: Floats) -> None:
        self.codes, self.likelihood, self.table = codes, likelihood, table
        self.energies = energies_of(codes, table)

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
        options.append(_Candidate(mixed, best.likelihood, best.table))
    winner = max(options, key=lambda option: (option.scores - best.scores).sum())
    refused = np.bincount(block, winner.codes != proposal.codes) > 0
    return winner, refused[block[:-1]]
