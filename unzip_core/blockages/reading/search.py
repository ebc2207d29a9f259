"""Finds the best few fits. The same read, slipped by a base, is the usual rival of the best."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import erfc, softmax

from unzip_core._arrays import Floats, true_runs
from unzip_core.blockages.reading.chain import UNKNOWN
from unzip_core.blockages.reading.fit import Fit, Outcome, State
from unzip_core.progress import Report

# Variances added to every peak's, in bases², so that the first steps commit to nothing.
_SETTLING = (4, 2, 1, 0.5, 0.2, 0, 0, 0, 0, 0)
_COOLING = (1, 0.7, 0.5, 0.3, 0.2, 0.1, 0, 0)
_AFTER_SLIP = (0.1, 0, 0, 0)
_POLISHING, _ROUNDS, _RIVALS = 4, 3, 7
# Moves of the unknown stretch's two ends, in bases.
_STARTS = ((0, 0), (1.5, 1.5), (-1.5, -1.5), (1.5, -1.5), (-1.5, 1.5), (3, 3), (-3, -3))
# Slips are tried between points this far apart, which follow to within the slack.
_SLIP_BASES, _MOST_POINTS, _SLACK = 20, 8, 0.15
# A move is not tried if the known sites put its log-odds below minus this.
_DEAREST_MOVE = 10
# A score is the height of a mode and not its mass, at variances that were themselves fitted.
_TEMPERATURE = 2
# The least chance that a slip hides between bases that all look sure.
_LOOSE = 0.2


@dataclass(frozen=True)
class Found:
    """The best fit, and each base's chances over all fits."""

    state: State
    outcome: Outcome
    probabilities: Floats


def search(fit: Fit, state: State, report: Report) -> Found:
    for blur in _SETTLING:
        state = fit.step(state, blur, known_only=True)
    first, last = np.flatnonzero(fit.zones)[[0, -1]] + 1.0
    starts = _changes(fit, state, np.array([first, last]), np.array(_STARTS))
    points = int(np.clip((last - first) / _SLIP_BASES + 1, 2, _MOST_POINTS))
    slips = _changes(fit, state, np.linspace(first, last, points), _plateaus(points))

    def refined(states: list[State], blurs: tuple[float, ...]) -> list[State]:
        for blur in blurs:
            states = [fit.step(each, blur) for each in states]
        return states

    def ranked(states: list[State]) -> list[tuple[float, State]]:
        return sorted(((fit.score(each), each) for each in states), key=lambda pair: -pair[0])

    found = ranked(refined([fit.moved(state, change) for change in starts], _COOLING))
    for done in range(1, _ROUNDS + 1):
        report(done / (_ROUNDS + 1))
        best = found[0][1]
        for _ in range(_POLISHING):
            best = fit.step(best, 0, polishing=True)
        slipped = [each for _, each in ranked([fit.moved(best, change) for change in slips])]
        found = ranked([best, *refined(slipped[:_RIVALS], _AFTER_SLIP)])
        if found[0][0] < next(score for score, each in found if each is best) + 1:
            break

    distinct: dict[bytes, tuple[float, Outcome]] = {}
    for score, each in found:
        outcome = fit.expect(each)
        distinct.setdefault(outcome.posterior.bases.argmax(axis=1).tobytes(), (score, outcome))
    scores, outcomes = zip(*distinct.values(), strict=True)
    shares = softmax(np.array(scores) / _TEMPERATURE)
    blend = np.tensordot(shares, [outcome.posterior.bases for outcome in outcomes], 1)
    return Found(found[0][1], outcomes[0], _with_unseen_slips(fit, state, blend))


def _with_unseen_slips(fit: Fit, from_known: State, probabilities: Floats) -> Floats:
    """Between two doubtful bases, only the known sites hold the read in its place."""
    blended = probabilities.copy()
    for span in true_runs(fit.construct.template == UNKNOWN):
        places = np.arange(span.start, span.stop)
        rows = fit.geometry.at(places + 1.0, fit.pivot)
        variance = np.sum(rows @ from_known.solution.covariance * rows, axis=1)
        doubts = 1 - probabilities[span].max(axis=1)
        is_loose = np.minimum(doubts.cumsum(), doubts[::-1].cumsum()[::-1]).clip(_LOOSE, 1)
        slip = (is_loose * erfc(0.5 / np.sqrt(2 * variance)))[:, None] / 2
        beside = probabilities.take([places - 1, places + 1], axis=0, mode="clip").mean(axis=0)
        blended[span] += slip * (beside - probabilities[span])
    return blended / blended.sum(axis=1, keepdims=True)


def _changes(fit: Fit, state: State, places: Floats, moves: Floats) -> Floats:
    """The cheapest changes of the coefficients that move these places by each row of `moves`."""
    rows = fit.geometry.at(places, fit.pivot)
    pull = state.solution.covariance @ rows.T
    forces = np.linalg.solve(rows @ pull + _SLACK**2 * np.eye(len(places)), moves.T)
    return (pull @ forces).T[np.sum(forces * moves.T, axis=0) < 2 * _DEAREST_MOVE]


def _plateaus(points: int) -> Floats:
    """Every stretch of neighbouring points, moved a base up or down."""
    each = np.arange(points)
    up = np.array([(each >= i) & (each < j) for i, j in combinations(range(points + 1), 2)], float)
    return np.vstack([up, -up])
