"""The likelihood that the paper's extended Viterbi algorithm maximises.

A window is J bonds. Each move of at most J bases is scored in the window that centres it, with
bonds of the table's mean energy on either side. A fork that strays past those is lost. The ends
of the molecule count in the first and the last window only.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import scipy

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.constant_force.inference.jumps.likelihood import Ways
from unzip_core.model.constant_force import Model
from unzip_core.progress import Report, stage

OUTSIDE_BONDS = 8
_CACHED_UP_TO = 7
_LANES = 64
_WORK_PER_CALL = 10**8
# Keeps impossible moves clear of log(0), and of the slow subnormal floats.
_TINY = 1e-200


class WindowScores:
    """Scores every choice of a window's J + 1 bases. A choice is a number, first base highest."""

    def __init__(self, ways: Ways, dt: float, model: Model, bonds: int, jump_range: int) -> None:
        self.size = min(jump_range, bonds)
        self.windows = bonds - self.size + 1
        self._dt, self._model = dt, model
        self._net_energies = np.asarray(model.energies) - model.stretching_energy
        # U of a backward move is that of the forward one times e^(Σ g₀ − g_s), by detailed balance.
        self._backward = np.zeros(bonds)
        self._ways = []
        for order, counts in ways:
            moves = counts.tocoo()
            kept = (abs(moves.col - moves.row) <= jump_range) & (moves.row < bonds)
            starts, ends, times = moves.row[kept], moves.col[kept], moves.data[kept]
            lows, spans = np.minimum(starts, ends), abs(ends - starts)
            for crossed in range(self.size):
                back = starts - ends > crossed
                self._backward[order] += np.bincount(lows[back] + crossed, times[back], bonds)
            windows = np.clip(lows - _centred(spans, self.size), 0, self.windows - 1)
            by_window = np.zeros((self.windows, self.size + 1))
            np.add.at(by_window, (windows, spans), times)
            at_ends = {}
            for window in {0, self.windows - 1}:
                at_ends[window] = np.zeros((self.size, self.size + 1))
                here = windows == window
                np.add.at(at_ends[window], (lows[here] - window, spans[here]), times[here])
            self._ways.append((order != slice(None), by_window, at_ends))
        self._inner: dict[bool, Floats] = {}
        self._ends: dict[int, Floats] = {}

    def prepare(self, report: Report) -> None:
        """Compute the tables that `add` reads."""
        choices = np.arange(4 ** (self.size + 1))
        for index, (mirror, _, at_ends) in enumerate(self._ways):
            part = stage(report, index / len(self._ways), (index + 1) / len(self._ways))
            if self.windows > 2:
                settings = self._model, self._dt, self.size, mirror
                small = self.size <= _CACHED_UP_TO
                self._inner[mirror] = (
                    _cached_table(*settings)
                    if small
                    else _inner_table(*settings, stage(part, 0, 0.4))
                )
            for done, window in enumerate(sorted(at_ends)):
                scores = self._end_scores(
                    choices,
                    mirror,
                    window,
                    at_ends[window],
                    stage(part, 0.4 + 0.3 * done, 0.7 + 0.3 * done),
                )
                window = self.windows - 1 - window if mirror else window
                self._ends[window] = self._ends.get(window, 0) + scores

    def of_window(self, window: int, scores: Floats) -> Floats:
        """Fill `scores` with the log-likelihood of each choice."""
        scores[:] = self._ends.get(window, 0.0)
        if window not in self._ends:
            for mirror, by_window, _ in self._ways:
                _add_weighted(
                    self._inner[mirror], by_window[-1 - window if mirror else window], scores
                )
        last = self.size if window == self.windows - 1 else 1
        for bond in range(last):
            steps = self._backward[window + bond] * self._net_energies
            if self._backward[window + bond]:
                scores.reshape(4**bond, 16, -1)[...] += steps.reshape(16, 1)
        return scores

    def of_sequence(self, codes: Codes) -> float:
        choices = np.lib.stride_tricks.sliding_window_view(codes, self.size + 1) @ (
            4 ** np.arange(self.size, -1, -1)
        )
        energies = self._net_energies[codes[:-1], codes[1:]]
        total = float(self._backward[self._backward > 0] @ energies[self._backward > 0])
        for mirror, by_window, at_ends in self._ways:
            met = choices[::-1].copy() if mirror else choices
            blocks = _log_chances(
                self._model,
                self._dt,
                self.size,
                mirror=mirror,
                choices=met[1:-1],
                moves=_centred_moves(self.size),
            )
            total += sum(float(np.sum(block * by_window[1:-1][rows].T)) for rows, block in blocks)
            for window, counts in at_ends.items():
                total += self._end_scores(met[[window]], mirror, window, counts, lambda _: None)[0]
        return total

    def _end_scores(
        self, choices: Ints, mirror: bool, window: int, counts: Floats, report: Report
    ) -> Floats:
        moves = np.argwhere(counts)
        ends = window == 0, window == self.windows - 1
        scores = np.zeros(len(choices))
        for rows, block in _log_chances(
            self._model, self._dt, self.size, mirror=mirror, choices=choices, moves=moves, ends=ends
        ):
            report(rows.start / len(choices))
            _add_weighted(block, counts[counts > 0], scores[rows])
        return scores


def series_terms(model: Model, dt: float, size: int) -> int:
    attempts = _attempt_rate(model) * dt
    return math.ceil(attempts + 8 * math.sqrt(attempts) + size + 12)


def _attempt_rate(model: Model) -> float:
    return model.attempt_rate * math.exp(-np.min(model.energies)) + model.closing_rate


def _centred(spans: Ints, size: int) -> Ints:
    """Where in its window a move of each span begins."""
    return np.maximum(size - 1 - spans, 0) // 2


def _centred_moves(size: int) -> Ints:
    spans = np.arange(size + 1)
    return np.column_stack([_centred(spans, size), spans])


def _inner_table(
    model: Model, dt: float, size: int, mirror: bool, report: Report = lambda _: None
) -> Floats:
    """ln U of the centred forward moves, with a row for each span and a column for each choice."""
    choices = np.arange(4 ** (size + 1))
    table = np.empty((size + 1, len(choices)))
    moves = _centred_moves(size)
    for rows, block in _log_chances(model, dt, size, mirror=mirror, choices=choices, moves=moves):
        report(rows.start / len(choices))
        table[:, rows] = block
    return table


_cached_table = lru_cache(maxsize=8)(_inner_table)


def _log_chances(
    model: Model,
    dt: float,
    size: int,
    *,
    mirror: bool,
    choices: Ints,
    moves: Ints,
    ends: tuple[bool, bool] = (False, False),
) -> Iterator[tuple[slice, Floats]]:
    """Yield ln U of the forward `moves`, each a start and a span, block by block of choices."""
    table, attempt_rate = np.asarray(model.energies), _attempt_rate(model)
    sites = size + 2 * OUTSIDE_BONDS + 1
    opening = np.full(sites, model.attempt_rate * math.exp(-table.mean()) / attempt_rate)
    closing = np.full(sites, model.closing_rate / attempt_rate)
    if ends[0]:
        closing[OUTSIDE_BONDS] = 0
    if ends[1]:
        opening[OUTSIDE_BONDS + size] = closing[OUTSIDE_BONDS + size] = 0
    steps = model.attempt_rate * np.exp(-table.ravel()) / attempt_rate
    weights = scipy.stats.poisson.pmf(np.arange(series_terms(model, dt, size)), attempt_rate * dt)
    weights[weights < 1e-100] = 0
    per_call = _LANES * max(1, _WORK_PER_CALL // (_LANES * len(weights) * sites * size))
    for first in range(0, len(choices), per_call):
        rows = slice(first, first + per_call)
        yield (
            rows,
            _propagate(
                choices[rows],
                size,
                mirror,
                steps,
                opening,
                closing,
                weights,
                np.ascontiguousarray(moves),
            ),
        )


@kernel(fastmath={"contract"})
def _propagate(
    choices: Ints,
    size: int,
    mirror: bool,
    steps: Floats,
    outside: Floats,
    closing: Floats,
    weights: Floats,
    moves: Ints,
) -> Floats:
    """Uniformisation, on many choices side by side. Rows 0 and −1 of the arrays stay empty."""
    sites = len(outside)
    logs = np.empty((len(moves), len(choices)))
    opening, now, later = np.zeros((3, sites + 2, _LANES))
    total = np.zeros((size + 1, _LANES))
    back = np.zeros(sites + 2)
    back[1:-1] = closing
    origin = OUTSIDE_BONDS + 1
    for site in range(sites):
        opening[site + 1] = outside[site]
    for first in range(0, len(choices), _LANES):
        lanes = min(_LANES, len(choices) - first)
        for bond in range(size):
            shift = 2 * (bond if mirror else size - 1 - bond)
            for lane in range(lanes):
                opening[origin + bond, lane] = steps[(choices[first + lane] >> shift) & 15]
        for start in np.unique(moves[:, 0]):
            now[:], later[:], total[:] = 0.0, 0.0, _TINY
            now[origin + start] = 1.0
            for term, weight in enumerate(weights):
                for site in range(start, size + 1):
                    for lane in range(_LANES):
                        total[site, lane] += weight * now[origin + site, lane]
                for site in range(
                    max(1, origin + start - term - 1), min(sites, origin + start + term + 1) + 1
                ):
                    staying, arriving = 1 - back[site], back[site + 1]
                    for lane in range(_LANES):
                        later[site, lane] = (
                            _TINY
                            + now[site, lane] * (staying - opening[site, lane])
                            + now[site - 1, lane] * opening[site - 1, lane]
                            + now[site + 1, lane] * arriving
                        )
                now, later = later, now
            for move in np.flatnonzero(moves[:, 0] == start):
                for lane in range(lanes):
                    logs[move, first + lane] = math.log(total[start + moves[move, 1], lane])
    return logs


@kernel(fastmath={"contract"})
def _add_weighted(table: Floats, counts: Floats, scores: Floats) -> None:
    # In pieces that stay in the processor's cache while every row is added.
    for first in range(0, len(scores), 2048):
        piece = scores[first : first + 2048]
        for row in range(len(counts)):
            if counts[row]:
                values = table[row, first : first + 2048]
                for choice in range(len(piece)):
                    piece[choice] += counts[row] * values[choice]
