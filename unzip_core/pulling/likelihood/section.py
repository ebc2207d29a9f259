"""The one likelihood: how probable a section's samples are, for any landscape.

At the distance D the fork is in the state n with P(n | D) ∝ exp(−E(n, D) − G(n)), and then gives
the force f(n, D). A fork that slips late is in equilibrium only among the states that it has just
reached. A sample is that force plus noise; or it averages over the fork's hops, and lies near the
mean force; or it is an outlier. Each density is divided by that for an unknown molecule, so a
positive sum of logarithms speaks for the landscape.

Only G depends on the sequence. All else is worked out once, for a band of states in each bin.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unzip_core._arrays import Bools, Codes, Floats, Ints, block_means
from unzip_core._kernels import kernel
from unzip_core._vectors import SIZE, filled, larger, largest, load, store, summed
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.instrument import Correction
from unzip_core.pulling.predict.equilibrium import states
from unzip_core.pulling.predict.tether import FORCE, STRETCHING
from unzip_core.pulling.prepare.bins import QUANTILES, Bins

# The states in a band, which is eight resolutions wide: for a search, and for a fit.
COARSE, FINE = 64, 128
BINS_PER_RESOLUTION = 5.5
# In k_BT: as good as infinite, and still a float32 when added up.
_WALL = 1e6
# The columns of a mapping of bases onto states.
INDEX, SCALE, TILT, BEND = range(4)
# As a tilt: start from the one that suits the mean energy.
GUESS = 99.0
_Single: Any = np.float32


@dataclass(frozen=True, eq=False)
class Section:
    """Some bins of a pass, with neighbours merged in step with the `resolution`.

    Each has its measured `distance` and `forces`, and begins at one of the `rows` of the pass.
    The last of these is where the section stops.
    """

    rows: Ints
    distance: Floats
    forces: Floats
    resolution: float

    @classmethod
    def of(cls, bins: Bins, rows: slice, resolution: float) -> "Section":
        distance = bins.distance[rows]
        width = np.median(np.diff(distance)) if len(distance) > 1 else np.inf
        size = int(np.clip(round(resolution / BINS_PER_RESOLUTION / width), 1, len(distance)))
        count = len(distance) // size
        pooled = np.sort(bins.forces[rows][: count * size].reshape(count, -1))
        edges = np.append(rows.start + size * np.arange(count), rows.stop)
        return cls(
            edges, block_means(distance, size)[:count], pooled[:, size // 2 :: size], resolution
        )

    def without(self, bins: Bools) -> "Section":
        kept = ~bins[self.rows[:-1]]
        rows = self.rows[np.append(kept, True)]
        return Section(rows, self.distance[kept], self.forces[kept], self.resolution)

    def spacing(self, cells: int) -> int:
        """The bases that one state stands for."""
        return max(round(8 * self.resolution / cells), 1)

    @cached_property
    def background(self) -> Floats:
        """The density of each sample for an unknown molecule: Gaussian about the running mean."""
        window = round(12 * BINS_PER_RESOLUTION)
        apart = self.forces - uniform_filter1d(self.forces.mean(axis=1), window)[:, None]
        variance = np.mean(apart**2) + 1e-4
        return np.exp(-np.minimum(apart**2 / (2 * variance), 6)) / np.sqrt(variance)


class SectionLikelihood:
    """Of a section under one calibration, for landscapes whose states lie at these `positions`.

    Like the background, its densities leave out the factor 1/√(2π).
    """

    def __init__(
        self,
        section: Section,
        calibration: Correction,
        positions: Floats,
        *,
        cells: int,
        part: int = 0,
    ) -> None:
        self.section, self.positions, self._part = section, positions, part
        self._cells = cells = min(cells, len(positions))
        apparent = calibration.position(section.distance, section.forces, part)
        middle = np.searchsorted(positions, apparent.mean(axis=1))
        self._first = np.clip(middle - cells // 2, 0, len(positions) - cells)
        way = 1 if calibration.unzipping.outward else -1
        band = way * positions[self._first[:, None] + np.arange(cells)]
        reach = maximum_filter1d((way * apparent).max(axis=1), 3) + section.resolution / 3
        reached = band <= np.maximum(reach, band.min(axis=1))[:, None]
        self._reached = np.pad(reached, ((0, 0), (0, -cells % SIZE))).astype(_Single)
        self._calibrate(calibration)

    def under(self, calibration: Correction) -> "SectionLikelihood":
        """With the same bands and states reached, so that a fit sees it change smoothly."""
        other = copy(self)
        other._calibrate(calibration)
        return other

    def _calibrate(self, calibration: Correction) -> None:
        section, tether, first = self.section, calibration.tether, self._first
        distance, forces = calibration.true(section.distance, section.forces, self._part)
        self.level = forces.mean(axis=1)
        # Taken out of G and put into E, so that single precision will do.
        self.slope = float(np.interp(self.level.mean(), *tether.table[[FORCE, STRETCHING]]))
        elastic, force = states(tether, distance, self.positions, first, self._cells)
        floor = thresholds.LEAST_NOISE * section.resolution / 16
        noise = calibration.noise**2 + (floor * tether.force_per_base(self.level, distance)) ** 2
        tilted = self.slope * self.positions
        bands = _bands(elastic, force, np.ascontiguousarray(forces), tilted, first, noise)
        background = calibration.force_scale * section.background
        shares = thresholds.AVERAGED_VARIANCE, thresholds.OUTLIERS, thresholds.LATE
        rest = noise, background, np.array([calibration.averaging, *shares])
        self._arrays: tuple = (first, self._reached, *bands, *(a.astype(_Single) for a in rest))

    def terms(self, energy: Floats) -> Floats:
        """Each sample's log-likelihood ratio over `QUANTILES`: a row's sum is a bin's mean."""
        return np.log(self._evaluated(energy)[0], dtype=float) / QUANTILES

    def gradients(self, energy: Floats) -> Floats:
        """The derivatives of each of the `terms`, by the energy of each state."""
        first, reached, _, force, densities, samples, noise, background, shares = self._arrays
        averaging, remaining, outliers, late = shares
        ratios, weights = self._evaluated(energy)
        sharp = (1 - averaging) * densities.transpose(0, 2, 1)
        by_energy = np.zeros(sharp.shape, _Single)
        for share, weight in zip((1 - late, late), (weights, weights * reached), strict=True):
            chances = weight / weight.sum(axis=1, keepdims=True)
            mean = np.sum(chances * force, axis=1, keepdims=True)
            apart, error = force - mean, samples - mean
            variance = noise[:, None] + remaining * np.sum(chances * apart**2, axis=1)[:, None]
            blurred = averaging * np.exp(-(error**2) / (2 * variance)) / variance**1.5
            # The density changes with a state's chance directly, by the mean, and by the variance.
            by_moments = np.stack([error, remaining / 2 * (error**2 / variance - 1)], axis=2)
            by_chance = (by_moments * blurred[..., None]) @ np.stack([apart, apart**2], axis=1)
            by_chance += sharp
            by_energy += (by_chance @ chances[..., None] - by_chance) * (share * chances[:, None])
        by_energy *= ((1 - outliers) / (QUANTILES * ratios * background))[..., None]
        result = np.zeros((*ratios.shape, len(energy) + SIZE), _Single)
        for row, start in enumerate(first.tolist()):
            result[row, :, start : start + force.shape[1]] = by_energy[row]
        return result[..., :-SIZE].reshape(-1, len(energy))

    def fit_mappings(
        self, codes: Codes, table: Floats, starts: Floats, steps: Floats, *, rounds: int, way: int
    ) -> tuple[Floats, Floats, Floats]:
        """Map each row of `codes` onto the states, and improve the mapping by a pattern search.

        A mapping is the index in the row at the middle state, the bases for each position, and the
        tilt and bend of G. Those absorb errors of force and salt; a tilt of `GUESS` is guessed.
        With `way` = ±1 only the best run of bins from the first or the last one counts.
        Returns the mappings, and for each the score and the mean true force of every bin.
        """
        centred = self.positions - self.positions[[0, -1]].mean()
        limit = thresholds.TILT_RANGE * self.slope
        mappings = starts.copy()
        scores, means = _fit_mappings(
            self._arrays, codes, table - self.slope, centred, mappings, steps, limit, rounds, way
        )
        return mappings, scores, means + self.level

    def _evaluated(self, energy: Floats) -> tuple[Floats, Floats]:
        flat = energy - self.slope * self.positions
        ratios = np.empty((len(self.level), QUANTILES), _Single)
        weights = np.empty_like(self._arrays[1])
        landscape = np.append(flat - flat[len(flat) // 2], np.zeros(SIZE)).astype(_Single)
        _evaluate(self._arrays, landscape, ratios, weights, np.empty(len(ratios), _Single))
        return ratios, weights


@kernel(forceinline=True)
def _exp(x: Any) -> Any:
    """Of a vector that is not positive, as the 64th power of a series."""
    x = larger(x, -32) * (1 / 64)
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(6):
        y = y * y
    return y


@kernel(fastmath=True, error_model="numpy")
def _bands(
    elastic: Floats, force: Floats, forces: Floats, tilted: Floats, first: Ints, variances: Floats
) -> tuple[Floats, ...]:
    """−E, f, the samples' densities in each state, and the samples. Forces count from a bin's mean.

    A band is padded to whole vectors, with states that cannot be reached.
    """
    (bins, cells), width = elastic.shape, -(-elastic.shape[1] // SIZE) * SIZE
    gain, state_force = np.full((bins, width), -_WALL, _Single), np.zeros((bins, width), _Single)
    densities, samples = np.empty((bins, width, SIZE), _Single), np.empty((bins, SIZE), _Single)
    for row in range(bins):
        level = summed(load(forces, (row, 0))) / SIZE
        for sample in range(SIZE):
            samples[row, sample] = forces[row, sample] - level
        tilt, energy, pull = tilted[first[row] :], elastic[row], force[row]
        reference = energy[cells - 1] + tilt[cells - 1]
        for cell in range(cells):
            gain[row, cell] = max(reference - energy[cell] - tilt[cell], -_WALL)
            state_force[row, cell] = pull[cell] - level
        sharpness, height = -0.5 / variances[row], 1 / np.sqrt(variances[row])
        for cell in range(width):
            error = load(samples, (row, 0)) - state_force[row, cell]
            store(densities, (row, cell, 0), height * _exp(sharpness * error * error))
    return gain, state_force, densities, samples


@kernel(fastmath=True, error_model="numpy")
def _evaluate(
    arrays: tuple, landscape: Floats, ratios: Floats, weights: Floats, means: Floats
) -> None:
    """Fill in each sample's likelihood ratio, and each bin's mean force and Boltzmann weights."""
    first, reached, gain, state_force, densities, samples, noise, background, shares = arrays
    averaging, remaining, outliers, late = shares[0], shares[1], shares[2], shares[3]
    width, zero = gain.shape[1], filled(_Single(0))
    chances = np.empty(width, _Single)
    for row in range(len(first)):
        most = zero - 2 * _WALL
        for cell in range(0, width, SIZE):
            most = larger(most, load(gain, (row, cell)) - load(landscape, first[row] + cell))
        top = largest(most)
        # The moments of the force: over all states, and over those reached.
        all0 = all1 = all2 = late0 = late1 = late2 = zero
        for cell in range(0, width, SIZE):
            weight = _exp(load(gain, (row, cell)) - load(landscape, first[row] + cell) - top)
            store(weights, (row, cell), weight)
            force, behind = load(state_force, (row, cell)), weight * load(reached, (row, cell))
            all0, all1, all2 = all0 + weight, all1 + weight * force, all2 + weight * force * force
            late0, late1, late2 = (
                late0 + behind,
                late1 + behind * force,
                late2 + behind * force * force,
            )

        measured, averaged = load(samples, (row, 0)), zero
        to_all, to_late = _Single(1) / summed(all0), _Single(1) / summed(late0)
        for share, mean, square in (
            (late, summed(late1) * to_late, summed(late2) * to_late),
            (_Single(1) - late, summed(all1) * to_all, summed(all2) * to_all),
        ):
            sharpness = _Single(1) / (
                noise[row] + remaining * max(square - mean * mean, _Single(0))
            )
            error, means[row] = measured - mean, mean
            averaged = averaged + share * np.sqrt(sharpness) * _exp(
                error * error * -0.5 * sharpness
            )

        for cell in range(0, width, SIZE):
            share = (_Single(1) - late) * to_all + late * to_late * load(reached, (row, cell))
            store(chances, cell, share * load(weights, (row, cell)))
        # Four sums at a time, since each has to wait for the one before.
        a = b = c = d = zero
        for cell in range(0, width, 4):
            a = a + chances[cell] * load(densities, (row, cell, 0))
            b = b + chances[cell + 1] * load(densities, (row, cell + 1, 0))
            c = c + chances[cell + 2] * load(densities, (row, cell + 2, 0))
            d = d + chances[cell + 3] * load(densities, (row, cell + 3, 0))
        density = averaging * averaged + (1 - averaging) * (a + b + c + d)
        store(ratios, (row, 0), outliers + (1 - outliers) * density / load(background, (row, 0)))


@kernel(fastmath=True, error_model="numpy")
def _fit_mappings(
    arrays: tuple,
    codes: Codes,
    table: Floats,
    positions: Floats,
    mappings: Floats,
    steps: Floats,
    limit: float,
    rounds: int,
    way: int,
) -> tuple[Floats, Floats]:
    bins, half = len(arrays[0]), max(positions[-1], 1.0)
    best_scores, best_means = np.empty((len(mappings), bins)), np.empty((len(mappings), bins))
    ratios, weights = np.empty((bins, QUANTILES), _Single), np.empty(arrays[1].shape, _Single)
    scores, means = np.empty(bins), np.empty(bins, _Single)
    landscape, integral = np.zeros(len(positions) + SIZE, _Single), np.zeros(codes.shape[1] + 1)
    for row in range(len(mappings)):
        mapping, energy, best = mappings[row], 0.0, -1e300
        for base in range(1, codes.shape[1]):
            energy += table[codes[row, base - 1], codes[row, base]]
            integral[base + 1] = integral[base] + energy
        if mapping[TILT] == GUESS:
            mapping[TILT] = 0.0
            _map_landscape(integral, positions, mapping, landscape)
            mapping[TILT] = min(
                max((landscape[len(positions) - 1] - landscape[0]) / (2 * half), -limit), limit
            )
        # The first turn scores the start. Each later one moves a number while that helps.
        for turn in range(-1, rounds * len(steps)):
            which = max(turn, 0) % len(steps)
            step = 0.0 if turn < 0 else steps[which] * 0.6 ** (turn // len(steps))
            for tries in range(6):
                mapping[which] += step
                total = -1e300
                if abs(mapping[TILT]) <= limit and abs(mapping[SCALE] - 1) < 0.3:
                    _map_landscape(integral, positions, mapping, landscape)
                    _evaluate(arrays, landscape, ratios, weights, means)
                    total = _total(ratios, scores, way)
                if total > best or turn < 0:
                    best = total
                    for index in range(bins):
                        best_scores[row, index], best_means[row, index] = (
                            scores[index],
                            means[index],
                        )
                    if turn >= 0:
                        continue
                mapping[which] -= step
                if tries or turn < 0:
                    break
                step = -step
    return best_scores, best_means


@kernel(fastmath=True, error_model="numpy")
def _map_landscape(integral: Floats, positions: Floats, mapping: Floats, landscape: Floats) -> None:
    """Each state gets the mean G of the bases that it stands for, from the `integral` of G."""
    index, scale, tilt, bend = mapping[INDEX], mapping[SCALE], mapping[TILT], mapping[BEND]
    width, before = positions[1] - positions[0], 0.0
    for edge in range(len(positions) + 1):
        place = positions[0] + (edge - 0.5) * width
        at = min(max(index + 0.5 + scale * place, 0.0), len(integral) - 1.001)
        below = int(at)
        upto = integral[below] + (at - below) * (integral[below + 1] - integral[below])
        if edge:
            middle = positions[edge - 1]
            mean = (upto - before) / (scale * width)
            landscape[edge - 1] = mean / scale - middle * (tilt + bend * middle / 2)
        before = upto


@kernel(fastmath=True)
def _total(ratios: Floats, scores: Floats, way: int) -> float:
    total, best = 0.0, -1e300
    for turn in range(len(scores)):
        row, product = turn if way >= 0 else len(scores) - 1 - turn, 1.0
        for sample in range(QUANTILES):
            product *= ratios[row, sample]
        scores[row] = np.log(product) / QUANTILES
        total += scores[row]
        best = max(best, total)
    return best if way else total
