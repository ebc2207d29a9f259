"""A hidden Markov model of a signal that hops between levels, as an instrument records it.

Times are in frames. With the state i before a frame, its value y follows

    y − memory · y_before = lag · μ_i + (1 − memory − lag) · (mean of μ over the exposure) + noise.

By the Feynman–Kac formula the Fourier transform of that density is a matrix exponential, whatever
the number of hops in the frame. So it is tabulated once, and the samples only look it up.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unzip_core._arrays import Bools, Floats
from unzip_core._kernels import kernel
from unzip_core.hairpins.hopping.frames import Frames

# These keep every sample possible, so that the recursions never meet a zero.
_LEAST_RATE, _LEAST_STRAYS = 1e-12, 1e-9
# A Gaussian's transform is left out beyond so many standard deviations.
_BANDWIDTH = 8


@dataclass(frozen=True, eq=False)
class Levels:
    """The states' means and noise, the rates between them, and the instrument.

    `exposure` is the share of a frame that is averaged. A low-pass filter has a `memory`; noise
    that is correlated by itself also has ``lag = -memory``. `strays` is the share of outliers.
    """

    means: Floats
    spreads: Floats
    rates: Floats
    exposure: float = 0.0
    memory: float = 0.0
    lag: float = 0.0
    strays: float = 0.0

    def __len__(self) -> int:
        return len(self.means)

    @property
    def generator(self) -> Floats:
        rates = (self.rates + _LEAST_RATE) * off_diagonal(len(self))
        return rates - np.diag(rates.sum(axis=1))

    @property
    def stays(self) -> Floats:
        """The mean number of frames for which each state lasts."""
        return 1 / np.maximum(-np.diag(self.generator), _LEAST_RATE)

    @property
    def correlation_time(self) -> float:
        """The number of frames that count as one independent reading."""
        return max((1 + self.memory) / (1 - self.memory), 1)

    @property
    def delay(self) -> float:
        """The time constant of a filter that slows the signal, and not only its noise."""
        is_filter = self.memory > 0 and self.lag > -self.memory / 2
        return -1 / math.log(self.memory) if is_filter else 0.0

    @property
    def contrasts(self) -> Floats:
        """The squared signal-to-noise ratio of one frame, between each state and the next."""
        noise = (self.spreads / (1 - self.memory)) ** 2
        return 2 * np.diff(self.means) ** 2 / (noise[1:] + noise[:-1])

    @property
    def vector(self) -> Floats:
        """The parameters as they are fitted. A rate's root has an error that is free of it."""
        roots = np.sqrt(self.rates[off_diagonal(len(self))])
        instrument = [self.exposure, self.memory, self.lag, math.sqrt(self.strays)]
        return np.concatenate([self.means, np.log(self.spreads), roots, instrument])

    def at(self, vector: Floats) -> "Levels":
        count, rates = len(self), np.zeros_like(self.rates)
        rates[off_diagonal(count)] = vector[2 * count : -4] ** 2
        exposure, memory, lag, root = vector[-4:].tolist()
        spreads = np.exp(vector[count : 2 * count])
        return Levels(vector[:count], spreads, rates, exposure, memory, lag, root**2)

    def in_order(self) -> "Levels":
        order = np.argsort(self.means)
        rates = self.rates[np.ix_(order, order)]
        return replace(self, means=self.means[order], spreads=self.spreads[order], rates=rates)


class Score(NamedTuple):
    """`gradient` is by `Levels.vector`. `chances` has each state's at the end of each frame."""

    log_likelihood: float
    gradient: Floats
    chances: Floats


def off_diagonal(count: int) -> Bools:
    return ~np.eye(count, dtype=bool)


def score(model: Levels, frames: Frames) -> Score:
    """The forward–backward pass, between the table's making and its derivative."""
    count, means, generator = len(model), model.means, model.generator
    weight, strays = 1 - model.memory - model.lag, model.strays + _LEAST_STRAYS
    step = 2.0 ** math.floor(math.log2(model.spreads.min() / 3))
    reach = max(
        frames.reach * (1 + abs(model.memory)),
        abs(means).max() * (abs(weight) + abs(model.lag)) + 6 * model.spreads.max(),
    )
    size = 16 * math.ceil((reach / step + 3) / 8)
    waves = 2 * np.pi * np.fft.rfftfreq(size, step)
    waves = waves[waves * model.spreads.min() < _BANDWIDTH, None]
    # This centres the grid, and undoes the smoothing by the spline that reads it.
    factors = (-1) ** np.arange(len(waves)) / np.sinc(waves[:, 0] * step / (2 * np.pi)) ** 3 / step

    exponents = -1j * waves * weight * means - (waves * model.spreads) ** 2 / 2
    matrices = model.exposure * generator + exponents[:, :, None] * np.eye(count)
    powers = _Exponentials(np.concatenate([matrices, [(1 - model.exposure) * generator]]))
    exposed, dark = powers.values[:-1], powers.values[-1]
    phases = np.exp(-1j * waves * model.lag * means)[:, :, None]
    spectrum = phases * (dark @ exposed)
    moves = spectrum[0].real
    density = np.fft.irfft(spectrum * factors[:, None, None], size, axis=0)
    # Strays are spread over the signal's range, which is about 1. The last rows are for gaps.
    table = np.concatenate([(1 - strays) * density + strays * moves, [moves] * 3])
    table = np.maximum(table, 1e-30).ravel()

    by_table, chances = np.zeros_like(table), np.empty((len(frames), count))
    total, by_memory = _forward_backward(
        frames.values, frames.before, frames.first, model.memory, 1 / step, table, by_table,
        chances.ravel(), np.empty(2 * count),
    )  # fmt: skip

    by_density, by_gaps = np.split(by_table.reshape(-1, count, count), [size])
    by_spectrum = np.fft.rfft(by_density, axis=0)[: len(waves)].conj()
    by_spectrum *= (1 - strays) * (factors * np.where(waves[:, 0], 2, 1) / size)[:, None, None]
    by_spectrum[0] += strays * by_density.sum(axis=0) + by_gaps.sum(axis=0)
    by_shift = (-1j * waves * (by_spectrum * spectrum).sum(axis=2)).real.sum(axis=0)
    by_product = by_spectrum * phases
    by_dark = (by_product @ exposed.mT).sum(axis=0)
    by_matrices = powers.pull_back(np.concatenate([dark.T @ by_product, [by_dark]]))
    by_exponents = np.diagonal(by_matrices[:-1], axis1=1, axis2=2)
    by_level = (-1j * waves * by_exponents).real.sum(axis=0)
    by_exposed, by_dark = by_matrices[:-1].real.sum(axis=0), by_matrices[-1].real
    by_generator = model.exposure * by_exposed + (1 - model.exposure) * by_dark
    by_rates = 2 * np.sqrt(model.rates) * (by_generator - np.diag(by_generator)[:, None])
    by_instrument = [
        ((by_exposed - by_dark) * generator).sum(),
        by_memory - by_level @ means,
        (by_shift - by_level) @ means,
        2 * math.sqrt(model.strays) * (by_density * (moves - density)).sum(),
    ]
    by_spreads = -((waves * model.spreads) ** 2 * by_exponents.real).sum(axis=0)
    by_means = weight * by_level + model.lag * by_shift
    gradient = np.concatenate([by_means, by_spreads, by_rates[off_diagonal(count)], by_instrument])
    return Score(total, gradient, chances)


class _Exponentials:
    """Those of a stack of matrices, from their eigenvectors."""

    def __init__(self, matrices: np.ndarray) -> None:
        self._roots, self._right = np.linalg.eig(matrices)
        self._left = np.linalg.inv(self._right)
        self.values = (self._right * np.exp(self._roots)[:, None]) @ self._left

    def pull_back(self, by_values: np.ndarray) -> np.ndarray:
        """A derivative by the exponentials, as one by the matrices."""
        one, other = self._roots[:, :, None], self._roots[:, None, :]
        close = abs(one - other) < 1e-6
        slopes = (np.exp(one) - np.exp(other)) / np.where(close, 1, one - other)
        slopes = np.where(close, np.exp(one), slopes)
        right, left = self._right.mT, self._left.mT
        return left @ (slopes * (right @ by_values @ left)) @ right


@kernel(error_model="numpy")
def _forward_backward(
    values: Floats,
    before: Floats,
    first: Bools,
    memory: float,
    per_step: float,
    table: Floats,
    by_table: Floats,
    chances: Floats,
    work: Floats,
) -> tuple[float, float]:
    """Return the log-likelihood and its derivative by `memory`; fill `by_table` and `chances`.

    The table is read through a quadratic B-spline, so that the likelihood is smooth.
    """
    arrays, count = (values, before, first, table, by_table, chances, work), len(work) // 2
    # With the number of states as a constant, the compiler unrolls the inner loops.
    if count == 2:
        return _sweeps(2, memory, per_step, arrays)
    if count == 3:
        return _sweeps(3, memory, per_step, arrays)
    return _sweeps(count, memory, per_step, arrays)


@kernel(forceinline=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _sweeps(count: int, memory: float, per_step: float, arrays: tuple) -> tuple[float, float]:
    """The arrays are flat, and unsigned indices spare the tests for negative ones."""
    values, before, first, table, by_table, chances, work = arrays
    at, cells = np.uint64, count * count
    size, total, product, by_memory = len(table) // cells - 3, 0.0, 1.0, 0.0
    for frame in range(len(values)):
        row, offset = _place(values[frame] - memory * before[frame], per_step, size)
        low, high = (0.5 - offset) ** 2 / 2, (0.5 + offset) ** 2 / 2
        middle, scale, now = 1 - low - high, 0.0, frame * count
        for j in range(count):
            chance = 0.0
            for i in range(count):
                k = row * cells + i * count + j
                move = low * table[at(k - cells)] + high * table[at(k + cells)]
                prior = 1 / count if first[frame] else chances[at(now - count + i)]
                chance += prior * (move + middle * table[at(k)])
            work[j] = chance
            scale += chance
        product, scale = product * scale, 1 / scale
        for j in range(count):
            chances[at(now + j)] = work[j] * scale
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    # The first half of `work` now holds the backward variables, and the second their next values.
    for frame in range(len(values) - 1, -1, -1):
        if frame == len(values) - 1 or first[at(frame + 1)]:
            for j in range(count):
                work[j] = 1.0
        last, begins = before[at(frame)], first[at(frame)]
        row, offset = _place(values[at(frame)] - memory * last, per_step, size)
        low, high = (0.5 - offset) ** 2 / 2, (0.5 + offset) ** 2 / 2
        middle, scale, slope, now = 1 - low - high, 0.0, 0.0, frame * count
        for i in range(count):
            prior = 1 / count if begins else chances[at(now - count + i)]
            below, on, above = 0.0, 0.0, 0.0
            for j in range(count):
                k = row * cells + i * count + j
                below += table[at(k - cells)] * work[j]
                on += table[at(k)] * work[j]
                above += table[at(k + cells)] * work[j]
            work[count + i] = low * below + middle * on + high * above
            scale += prior * work[count + i]
            slope += prior * ((offset - 0.5) * (below - on) + (offset + 0.5) * (above - on))
        scale = 1 / scale
        for i in range(count):
            prior = scale * (1 / count if begins else chances[at(now - count + i)])
            for j in range(count):
                k, joint = row * cells + i * count + j, prior * work[j]
                by_table[at(k - cells)] += low * joint
                by_table[at(k)] += middle * joint
                by_table[at(k + cells)] += high * joint
        if row < size:
            by_memory -= slope * scale * per_step * last
        for j in range(count):
            chances[at(now + j)] *= work[j]
            work[j] = work[count + j] * scale
    return total + math.log(product), by_memory


@kernel(forceinline=True)
def _place(value: float, per_step: float, size: int) -> tuple[int, float]:
    """The nearest row of the table, and the offset from it."""
    if math.isnan(value):
        return size + 1, 0.0
    place = value * per_step + size // 2
    row = int(place + 0.5)
    return row, place - row
