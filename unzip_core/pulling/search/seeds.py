"""The quick first look at every place of a genome.

The bond energies that a section suggests are correlated with the genome's, at a few scales.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Codes, Floats, Ints
from unzip_core._kernels import kernel
from unzip_core._threads import in_order
from unzip_core._vectors import SIZE, filled, load, store
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.free_landscape import Reading
from unzip_core.pulling.likelihood.section import BINS_PER_RESOLUTION
from unzip_core.pulling.search.genome import Genome, step_energies

_CHUNK_POINTS, _BLOCK, _TRACK_POINTS = 2**17, 8 * SIZE, 64
_PEAK_WIDTH = 9


@dataclass(frozen=True, eq=False)
class Seeds:
    """The best places, best first: where in the genome the section's middle lies, at what scale.

    `track` is the best correlation within each `track_step` bases of the genome.
    """

    places: Floats
    scales: Floats
    track: Floats
    track_step: int


def scan(reading: Reading, genome: Genome, count: int) -> Seeds:
    resolution, positions = reading.section.resolution, reading.likelihood.positions
    step, reach = round(resolution / BINS_PER_RESOLUTION), thresholds.SCALE_RANGE
    size = max(round(2 * reading.half_length / step), 2)
    # From one scale to the next, the ends move by a point.
    scales = 1 + np.linspace(-reach, reach, 2 * int(np.ceil(reach * size / 2)) + 1)
    half = int(np.ceil((1 + reach) * size / 2))
    bonds = (positions[1:] + positions[:-1]) / 2 - reading.middle
    places = step * (np.arange(-half, half) + 0.5) / scales[:, None]
    templates = np.interp(places, bonds, reading.rough_energies())
    inside = np.abs(places) <= max(bonds[-1], step)
    templates = inside * (templates - templates.mean(axis=1, keepdims=True, where=inside))
    templates /= np.linalg.norm(templates, axis=1, keepdims=True) * np.sqrt(size) + 1e-9
    table = step_energies(reading.calibration.conditions.energies)
    table = (table - table[-1, -1]).astype(np.float32)
    # Keeps a run of unknown bases, or a plain repeat, from correlating by its rounding errors.
    flat = np.float32((0.1 * table.std()) ** 2 / step + 1e-12)

    def score_chunk(start: int) -> tuple[Floats, Ints, Floats, Floats]:
        points = min(_CHUNK_POINTS, end - start)
        codes = genome.read((start - half) * step, (start + points + half) * step + 1)
        track = gaussian_filter1d(_mean_energies(codes, table, step), 0.95, truncate=3)
        variance = uniform_filter1d(track * track, size) - uniform_filter1d(track, size) ** 2
        score, scale = _correlate(np.pad(track, (0, _BLOCK)), templates.astype(np.float32), points)
        score /= np.sqrt(np.maximum(variance[half:-half], 0) + flat)
        peaks = np.flatnonzero((score == maximum_filter1d(score, _PEAK_WIDTH)) & (score > 1e-3))
        peaks = peaks[np.argsort(-score[peaks], kind="stable")[:count]]
        highest = np.maximum.reduceat(score, np.arange(0, points, _TRACK_POINTS))
        return score[peaks], start + peaks, scales[scale[peaks]], highest

    end = len(genome.codes) // step + 1
    chunks = in_order(score_chunk, range(0, end, _CHUNK_POINTS))
    scores, points, found_scales, track = map(np.concatenate, zip(*chunks, strict=True))
    best = np.argsort(-scores, kind="stable")[:count]
    return Seeds(1.0 * step * points[best], found_scales[best], track, step * _TRACK_POINTS)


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
def _correlate(track: Floats, templates: Floats, count: int) -> tuple[np.ndarray, Ints]:
    """The largest product with any template at each of `count` places, and that one's index.

    For a hundred taps this is quicker than an FFT. The `track` is padded by a block.
    """
    score, which = np.zeros(count + _BLOCK, np.float32), np.zeros(count + _BLOCK, np.uint8)
    sums, zero = np.empty(_BLOCK, np.float32), filled(np.float32(0))
    for start in range(0, count, _BLOCK):
        best, best_index = score[start:], which[start:]
        for index in range(len(templates)):
            # Eight sums at a time, since each has to wait for the one before.
            a = b = c = d = e = f = g = h = zero
            for tap in range(templates.shape[1]):
                at, factor = start + tap, templates[index, tap]
                a, b = a + factor * load(track, at), b + factor * load(track, at + SIZE)
                c, d = (
                    c + factor * load(track, at + 2 * SIZE),
                    d + factor * load(track, at + 3 * SIZE),
                )
                e, f = (
                    e + factor * load(track, at + 4 * SIZE),
                    f + factor * load(track, at + 5 * SIZE),
                )
                g, h = (
                    g + factor * load(track, at + 6 * SIZE),
                    h + factor * load(track, at + 7 * SIZE),
                )
            for number, vector in enumerate((a, b, c, d, e, f, g, h)):
                store(sums, number * SIZE, vector)
            for k in range(_BLOCK):
                best_index[k] = index if sums[k] > best[k] else best_index[k]
                best[k] = max(sums[k], best[k])
    return score[:count], which[:count]
