"""The quick first look at every place of a genome.

A profile is cut into blocks, short enough for a wrong scale not to matter within one. Each block
is correlated with the genome's smoothed energies, and the best run of blocks is summed for each
of a few scales. A run may leave blocks out at either end, so a partial match counts too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core._threads import in_order
from unzip_core.pulling.genome import Genome, step_energies
from unzip_core.pulling.profile import Profile

# Bases of the genome for each nominal base of the pull.
_SCALES = np.linspace(0.925, 1.075, 7)
_POINTS_PER_RESOLUTION = 4
_BLOCK_POINTS = 40
# A block that correlates less than this lowers a run's score.
_INDIFFERENT = 0.25
_CHUNK_POINTS = 2**17
_TILE_POINTS = 2**11
_PEAK_WIDTH = 25
_TRACK_POINTS = 64


@dataclass(frozen=True, eq=False)
class Seeds:
    """The best places, best first: where in the genome the position `middle` lies, at what scale.

    `track` is the best score within each `track_step` bases of the genome.
    """

    middle: float
    places: Floats
    scales: Floats
    track: Floats
    track_step: int


def scan(profile: Profile, genome: Genome, count: int) -> Seeds:
    step = round(profile.resolution / _POINTS_PER_RESOLUTION)
    first, energies = profile.energies(step)
    energies = np.pad(energies, (0, max(4 - len(energies), 0)))
    size = min(_BLOCK_POINTS, len(energies))
    starts = np.linspace(0, len(energies) - size, round(len(energies) / size + 0.2)).astype(int)
    blocks = energies[starts[:, None] + np.arange(size)]
    blocks -= blocks.mean(axis=1, keepdims=True)
    blocks /= np.linalg.norm(blocks, axis=1, keepdims=True) * np.sqrt(size) + 1e-9
    # Where each block begins, for each scale, counted from the profile's middle.
    shifts = np.rint(np.outer(_SCALES, starts + (size - len(energies)) / 2) - size / 2).astype(int)
    reach = -int(shifts.min()) + size + 16
    table = step_energies(profile.tether.conditions.energies)
    table = (table - table[-1, -1]).astype(np.float32)
    # Keeps a run of unknown bases, or a plain repeat, from correlating by its rounding errors.
    flat = np.float32((0.1 * table.std()) ** 2 / profile.resolution + 1e-12)

    def score_chunk(start: int) -> tuple[Floats, Ints, Floats, Floats]:
        stop = min(start + _CHUNK_POINTS, end)
        codes = genome.read((start - reach) * step, (stop + reach) * step + 1)
        track = gaussian_filter1d(_mean_energies(codes, table, step), 1.6)
        ahead = {"size": size, "origin": -(size // 2)}
        variance = uniform_filter1d(track * track, **ahead) - uniform_filter1d(track, **ahead) ** 2
        weights = 1 / np.sqrt(np.maximum(variance, 0) + flat)
        score, scale = _chain(
            track, weights, blocks.astype(np.float32), shifts + reach, stop - start
        )
        peaks = np.flatnonzero((score == maximum_filter1d(score, _PEAK_WIDTH)) & (score > 0))
        peaks = peaks[np.argsort(-score[peaks], kind="stable")[:count]]
        highest = np.maximum.reduceat(score, np.arange(0, len(score), _TRACK_POINTS))
        return score[peaks], start + peaks, _SCALES[scale[peaks]], highest

    # The middle may lie beyond the genome's ends, when only a part matches.
    lead = -(-reach // _TRACK_POINTS)
    end = len(genome.codes) // step + reach
    chunks = in_order(score_chunk, range(-lead * _TRACK_POINTS, end, _CHUNK_POINTS))
    scores, places, scales, track = map(np.concatenate, zip(*chunks, strict=True))
    best = np.argsort(-scores, kind="stable")[:count]
    middle = first + step * len(energies) / 2
    return Seeds(middle, step * places[best], scales[best], track[lead:], step * _TRACK_POINTS)


@kernel()
def _mean_energies(codes: Codes, table: Floats, step: int) -> np.ndarray:
    means = np.empty((len(codes) - 1) // step, np.float32)
    for point in range(len(means)):
        total = np.float32(0)
        for bond in range(point * step, (point + 1) * step):
            total += table[codes[bond], codes[bond + 1]]
        means[point] = total / step
    return means


@kernel(fastmath=True)
def _chain(
    track: Floats, weights: Floats, blocks: Floats, shifts: Ints, count: int
) -> tuple[np.ndarray, Ints]:
    """The best run's score at each of `count` places, and the index of its scale."""
    score, scale = np.zeros(count, np.float32), np.zeros(count, np.uint8)
    room = _TILE_POINTS + shifts.max() - shifts.min()
    gains, runs = np.empty(room, np.float32), np.empty((len(shifts), _TILE_POINTS), np.float32)
    for start in range(0, count, _TILE_POINTS):
        size = min(_TILE_POINTS, count - start)
        best, best_scale = score[start : start + size], scale[start : start + size]
        runs[:] = 0
        for block in range(len(blocks)):
            low = shifts[:, block].min()
            gain = gains[: size + shifts[:, block].max() - low]
            gain[:] = 0
            for tap in range(blocks.shape[1]):
                factor, source = blocks[block, tap], track[start + low + tap :]
                for point in range(len(gain)):
                    gain[point] += factor * source[point]
            weight = weights[start + low :]
            for point in range(len(gain)):
                r = gain[point] * weight[point]
                # Like Fisher's transform, this favours a close match.
                gain[point] = r * (np.float32(1) + np.float32(0.5) * r * r) - np.float32(
                    _INDIFFERENT
                )
            for index in range(len(shifts)):
                run, shifted = runs[index], gain[shifts[index, block] - low :]
                for point in range(size):
                    total = max(run[point], np.float32(0)) + shifted[point]
                    run[point] = total
                    best_scale[point] = index if total > best[point] else best_scale[point]
                    best[point] = max(total, best[point])
    return score, scale
