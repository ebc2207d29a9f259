"""Forward–backward and Viterbi over the hidden fork position, on pieces of a noisy trace.

Only the positions near each sample are followed. A sample that none of them explains may be an
outlier; after several in a row the fork is looked for afresh.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core._vectors import SIZE, entry, filled, larger, load, store, summed, times, times_plus
from unzip_core.constant_force.inference.jumps.sensitivity import (
    FIRST_BOND,
    FIRST_END,
    LAST_BOND,
    LAST_END,
    OFFSET,
    Slopes,
)

# At this many standard deviations a density has fallen to that of an outlier.
REACH = 5.5
_NEGLIGIBLE = 1e-11
# A sample is only weighed as an outlier once it is less than this many times likelier than one.
_SUSPECT = 1e3
_OUTLIERS_IN_A_ROW = 8
# Scores are summed over blocks long enough to be nearly independent.
_BLOCK = 512

# The rows of `Chain.noise`, and those of a `pool`, which holds all samples' windows end to end.
_POSITION, _PEAK, _CURVATURE, _ONE = range(4)
_FILTERED, _DENSITY = range(2)
# The states followed at one sample, their place in the pool, and whether the filter restarts there.
_WINDOW = np.dtype([(name, np.int64) for name in ("low", "high", "offset", "afresh")])


class Chain(NamedTuple):
    """The HMM. ``steps[1]`` is the banded transition matrix into a run's last sample, and
    ``steps[0]`` that into any other; `arrivals` holds both transposed. `ends` bounds each row's
    moves, `origins` the rows that reach a vector of states, and `nearby` the states within reach of
    each whole apparent position, starting from `lowest`. `closed_starts` is the share of the runs
    that are known to start at 0; the others start anywhere.

    The rows of `noise` hold each state's position, its density's peak, 1 / (2·variance), and 1.
    They end in `SIZE` zeros, and the rows of `steps` both start and end in as many.
    """

    steps: Floats
    below: int
    arrivals: Floats
    ends: Ints
    origins: Ints
    noise: Floats
    nearby: Ints
    lowest: int
    outlier_density: float
    closed_starts: float


class Totals(NamedTuple):
    """What a pass adds up: ln L by apparent position, and the number of outliers."""

    log_likelihood: Floats
    outliers: Floats


@kernel(forceinline=True)
def _densities(distances: Any, peaks: Any, curvatures: Any) -> Any:
    """A vector of Gaussians to nine digits, in plain arithmetic that is much faster than `exp`."""
    x = larger(times(times(distances, distances), times(curvatures, -1 / 128)), -40 / 128)
    y = filled(1 / 5040)
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        y = times_plus(y, x, coefficient)
    for _ in range(7):
        y = times(y, y)
    return times(y, peaks)


@kernel(fastmath=True, error_model="numpy")
def _filter(
    chain: Chain,
    samples: Floats,
    missing: Bools,
    piece: np.void,
    best_path: bool,
    windows: np.ndarray,
    pool: Floats,
    totals: Totals,
) -> bool:
    """Fill `windows`, and `pool` with the filtered probabilities and the scaled densities.

    Return False if the pool is too small.
    """
    # Unpacked once: every use of a tuple's array would count a reference.
    steps, below, _, ends, origins, noise, nearby, lowest, outlier_density, closed_starts = chain
    log_likelihood, outliers = totals
    states = len(ends)
    start, stop, ends_run = piece["start"], piece["stop"], piece["ends_run"]
    own_start, own_stop = piece["own_start"], piece["own_stop"]
    products, closed_start = np.ones(states - 1), np.zeros(SIZE)
    closed_start[0] = 1.0
    used, in_a_row = 0, _OUTLIERS_IN_A_ROW
    low = high = offset = 0
    for time in range(start, stop):
        afresh = in_a_row >= _OUTLIERS_IN_A_ROW
        kind = np.int64(ends_run and time == stop - 1)
        if used + states + 2 * SIZE > pool.shape[1]:
            return False
        sample = samples[time]
        near = min(max(math.floor(sample) - lowest, 0), len(nearby) - 1)
        first, last = nearby[near, 0], nearby[near, 1]
        total = background = 0.0
        for attempt in range(1 if missing[time] else 0, 2):
            if attempt:
                first, last = (0, states) if afresh else (ends[low, 0], ends[high - 1, 1])
                background = 1.0 if missing[time] else outlier_density
            closed = closed_starts if time == start and piece["starts_run"] else 0.0
            # The window grows to whole vectors, which costs nothing.
            last = min(last + (first - last) % SIZE, states)
            sums, seen = filled(0.0), 0.0 if missing[time] else 1.0
            for target in range(first, last, SIZE):
                predicted = filled(0.0)
                if afresh:
                    predicted = times(load(noise, (_ONE, target)), (1 - closed) / states)
                    if target == 0:
                        predicted = times_plus(load(closed_start, 0), closed, predicted)
                else:
                    begin, end = max(low, origins[target, 0]), min(high, origins[target, 1])
                    # Two sums in turn, so that neither waits for the other.
                    other = filled(0.0)
                    for source in range(begin, end):
                        weight = pool[_FILTERED, np.uint64(offset + source - low)]
                        moves = load(steps, (kind, source, below + target - source))
                        if best_path:
                            predicted = larger(times(moves, weight), predicted)
                        else:
                            predicted, other = times_plus(moves, weight, other), predicted
                    predicted = times_plus(other, 1.0, predicted)
                distances = times_plus(load(noise, (_POSITION, target)), -1.0, sample)
                densities = _densities(
                    distances, load(noise, (_PEAK, target)), load(noise, (_CURVATURE, target))
                )
                densities = times_plus(densities, seen, background)
                store(pool, (_FILTERED, used + target - first), times(predicted, densities))
                store(pool, (_DENSITY, used + target - first), densities)
                sums = times_plus(predicted, densities, sums)
            total = summed(sums)
            if total > _SUSPECT * outlier_density:
                break

        scale = 1 / max(total, 1e-300)
        low, high, offset = first, last, used
        for index in range(used, used + last - first, SIZE):
            store(pool, (_FILTERED, index), times(load(pool, (_FILTERED, index)), scale))
            store(pool, (_DENSITY, index), times(load(pool, (_DENSITY, index)), scale))
        used += last - first + (first - last) % SIZE
        # Only a window that was opened wide is worth narrowing.
        if background:
            while high - low > 1 and pool[_FILTERED, offset] < _NEGLIGIBLE:
                low, offset = low + 1, offset + 1
            while high - low > 1 and pool[_FILTERED, offset + high - low - 1] < _NEGLIGIBLE:
                high -= 1
            store(pool, (_FILTERED, offset + high - low), 0.0)
            used = offset + high - low + SIZE
        window = windows[time - start]
        window["low"], window["high"] = low, high
        window["offset"], window["afresh"] = offset, afresh

        outlier = not missing[time] and total < 2 * outlier_density
        if not missing[time]:
            in_a_row = in_a_row + 1 if outlier else 0
        if own_start <= time < own_stop:
            bond = min(max(int(sample), 0), states - 2)
            # Logarithms are slow, so each is taken of a product over many samples.
            if products[bond] > 1e100 or products[bond] < 1e-100 or scale > 1e100:
                log_likelihood[bond] -= math.log(products[bond])
                products[bond] = 1.0
            products[bond] *= scale
            outliers[0] += outlier
    for bond in range(states - 1):
        log_likelihood[bond] -= math.log(products[bond])
    return True


@kernel()
def _workspace(pieces: np.ndarray) -> tuple[np.ndarray, Floats]:
    """Windows for the longest piece, and an empty pool."""
    longest = 0
    for piece in pieces:
        longest = max(longest, piece["stop"] - piece["start"])
    return np.empty(longest, _WINDOW), np.empty((2, 0))


@kernel()
def _forward(
    chain: Chain,
    samples: Floats,
    missing: Bools,
    piece: np.void,
    best_path: bool,
    windows: np.ndarray,
    pool: Floats,
    totals: Totals,
) -> Floats:
    """Filter one piece, and return `pool`, which may have had to grow."""
    while True:
        own = Totals(np.zeros(len(totals.log_likelihood)), np.zeros(1))
        if _filter(chain, samples, missing, piece, best_path, windows, pool, own):
            break
        pool = np.empty((2, 4 * pool.shape[1] + len(chain.ends) + 2 * SIZE + 24 * len(windows)))
    for bond, value in enumerate(own.log_likelihood):
        totals.log_likelihood[bond] += value
    totals.outliers[0] += own.outliers[0]
    return pool


@kernel(fastmath=True, error_model="numpy")
def _close_block(
    chain: Chain,
    block: Floats,
    low: int,
    high: int,
    slopes: Slopes,
    counts: Floats,
    fisher: Floats,
    score: Floats,
) -> None:
    """Move a block's expected moves into `counts`, and add the square of its score to `fisher`."""
    layout, first, last = slopes.layout, len(score), 0
    for source in range(low, high):
        offset, bond = layout[source, OFFSET], layout[source, FIRST_BOND]
        first_end, last_end = layout[source, FIRST_END], layout[source, LAST_END]
        bonds = layout[source, LAST_BOND] - bond + 1
        for target in range(chain.ends[source, 0], chain.ends[source, 1]):
            slot = chain.below + target - source
            count = block[target, block.shape[1] - 1 - slot]
            counts[source, slot] += count
            block[target, block.shape[1] - 1 - slot] = 0.0
            if count > 1e-6 and first_end <= target <= last_end:
                first, last = min(first, bond), max(last, bond + bonds)
                at, to = np.uint64(offset + (target - first_end) * bonds), np.uint64(bond)
                for k in range(np.uint64(bonds)):
                    score[to + k] += count * slopes.values[at + k]
    # Only a block with a gap or an outlier can be wider than the band.
    stop = min(last, first + fisher.shape[1])
    for bond in range(first, stop):
        weight, at = score[bond], np.uint64(bond)
        for k in range(np.uint64(stop - bond)):
            fisher[bond, k] += weight * score[at + k]
    for bond in range(first, last):
        score[bond] = 0.0


@kernel()
def likelihood(
    chain: Chain, samples: Floats, missing: Bools, pieces: np.ndarray, totals: Totals
) -> None:
    """Add ln L to `totals`. The samples and pieces are those of `Batch.packed`."""
    windows, pool = _workspace(pieces)
    for piece in pieces:
        pool = _forward(chain, samples, missing, piece, np.bool_(False), windows, pool, totals)


@kernel(fastmath=True, error_model="numpy")
def _note_residual(
    chain: Chain, sample: float, window: np.void, pool: Floats, backward: Floats, residual: Floats
) -> None:
    """The expected (sample − n) / variance, and the same times n. Outliers get no weight."""
    noise, total = chain.noise, 1e-300
    low, high, offset = window["low"], window["high"], window["offset"]
    for target in range(low, high, SIZE):
        distances = times_plus(load(noise, (_POSITION, target)), -1.0, sample)
        densities = _densities(
            distances, load(noise, (_PEAK, target)), load(noise, (_CURVATURE, target))
        )
        for state in range(target, min(target + SIZE, high)):
            weight = pool[_FILTERED, offset + state - low] * backward[state]
            density = entry(densities, state - target)
            slope = 2 * noise[_CURVATURE, state] * (sample - state)
            slope = slope * density / (density + chain.outlier_density)
            residual[0] += weight * slope
            residual[1] += weight * slope * state
            total += weight
    residual[0] /= total
    residual[1] /= total


@kernel(fastmath=True, error_model="numpy")
def expected_moves(
    chain: Chain,
    samples: Floats,
    missing: Bools,
    pieces: np.ndarray,
    totals: Totals,
    slopes: Slopes,
    span: int,
    counts: Floats,
    fisher: Floats,
    residuals: Floats,
) -> None:
    """Add the expected moves to `counts`, and the covariance of the scores to `fisher`.

    A block of scores also ends once the fork has covered `span` positions. `residuals` gets a row
    for each sample, unless it is empty.
    """
    arrivals, ends = chain.arrivals, chain.ends
    states, above = len(ends), arrivals.shape[2] - 1 - chain.below
    windows, pool = _workspace(pieces)
    backward, weighted = np.zeros(states + SIZE), np.zeros(states + SIZE)
    score = np.zeros(states - 1)
    block, flat = np.zeros_like(counts), np.ones(states + SIZE)
    for piece in pieces:
        pool = _forward(chain, samples, missing, piece, np.bool_(False), windows, pool, totals)
        start, stop = piece["start"], piece["stop"]
        own_start, own_stop = piece["own_start"], piece["own_stop"]
        block_low, block_high, block_size, norm = states, 0, 0, 0.0
        for time in range(stop - 1, own_start - 1, -1):
            row = time - start
            if len(residuals) and time < own_stop and not missing[time]:
                after = backward if norm > 0 else flat
                _note_residual(chain, samples[time], windows[row], pool, after, residuals[time])
            if not row:
                break
            window, before = windows[row], windows[row - 1]
            first, last, at = window["low"], window["high"], window["offset"]
            low, high, offset = before["low"], before["high"], before["offset"]
            if window["afresh"]:
                norm = 0.0
                continue
            for target in range(first, last, SIZE):
                later = times(load(backward, target), 1 / norm) if norm > 0 else filled(1.0)
                store(weighted, target, times(later, load(pool, (_DENSITY, at + target - first))))
            kind = np.int64(piece["ends_run"] and time == stop - 1)
            counted, norms = 1.0 if time < own_stop else 0.0, filled(0.0)
            for source in range(low, high, SIZE):
                weights, sums = load(pool, (_FILTERED, offset + source - low)), filled(0.0)
                shares, furthest = times(weights, counted), ends[min(source + SIZE, high) - 1, 1]
                for target in range(max(first, ends[source, 0]), min(last, furthest)):
                    slot = above + source - target
                    onward = times(
                        load(arrivals, (kind, target, slot)), weighted[np.uint64(target)]
                    )
                    store(
                        block,
                        (target, slot),
                        times_plus(onward, shares, load(block, (target, slot))),
                    )
                    sums = times_plus(onward, 1.0, sums)
                store(backward, source, sums)
                norms = times_plus(weights, sums, norms)
            norm = summed(norms)
            if time < own_stop:
                block_low, block_high, block_size = (
                    min(block_low, low),
                    max(block_high, high),
                    block_size + 1,
                )
                if block_size == _BLOCK or block_high - block_low > span:
                    _close_block(chain, block, block_low, block_high, slopes, counts, fisher, score)
                    block_low, block_high, block_size = states, 0, 0
        _close_block(chain, block, block_low, block_high, slopes, counts, fisher, score)


@kernel()
def best_path(
    chain: Chain, samples: Floats, missing: Bools, pieces: np.ndarray, totals: Totals
) -> Floats:
    """Return the most likely position at each of `samples`."""
    windows, pool = _workspace(pieces)
    path = np.empty(len(samples))
    for piece in pieces:
        pool = _forward(chain, samples, missing, piece, np.bool_(True), windows, pool, totals)
        start, stop, following = piece["start"], piece["stop"], -1
        for time in range(stop - 1, start - 1, -1):
            window = windows[time - start]
            low, high, offset = window["low"], window["high"], window["offset"]
            step = chain.steps[1 if piece["ends_run"] and time == stop - 2 else 0]
            highest, best = -1.0, low
            for state in range(low, high):
                weight = pool[_FILTERED, offset + state - low]
                if following >= 0:
                    possible = chain.ends[state, 0] <= following < chain.ends[state, 1]
                    weight *= step[state, chain.below + following - state] if possible else 0.0
                if weight > highest:
                    highest, best = weight, state
            path[time] = best
            following = -1 if window["afresh"] else best
    return path
