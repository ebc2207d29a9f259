"""From the times that the fork seems to spend at each position to those that it does."""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import pinv, solve_banded

from unzip_core._arrays import Floats
from unzip_core.data.dwells import Dwells
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model
from unzip_core.model.fluctuations import fluctuation_matrix

DECONVOLUTIONS = ("regularised", "pseudo-inverse", "apparent")
MAX_BONDS = 2000
# Even at ideal bandwidth, times are only known to the rounding errors of the sums that made them.
_PRECISION = 1e-13
_ACTIVE_SET_ROUNDS = 8


class Deconvolution:
    """`dt` is the time between samples, or 0 at ideal bandwidth."""

    def __init__(self, bonds: int, sigma: float, noise_floor: float, dt: float = 0.0) -> None:
        if bonds > MAX_BONDS:
            raise ValueError(
                f"deconvolution takes up to {MAX_BONDS + 1:,} bases, and there are {bonds + 1:,}; "
                "strand noise leaves nothing to read that far, so take a shorter region"
            )
        self._noise, self._dt = (bonds, sigma, noise_floor), dt
        self.matrix = _matrix(*self._noise)
        # A Gaussian damps the finest ripple by e^(−π²·variance/2).
        self._log_damping = math.pi**2 / 2 * (sigma**2 * np.arange(bonds) + noise_floor**2)

    def restore(
        self, method: str, apparent: Floats, openings: Floats, model: Model
    ) -> tuple[Floats, tuple[str, ...]]:
        """Return the times, and a warning if they cannot be trusted. `openings` may be rough."""
        if method == "apparent":
            blurred = self._log_damping > 1
            return apparent, _warning(
                blurred, "Without deconvolution, the noise mixes neighbouring bases"
            )
        # Each sample is an independent draw of the noise.
        noise = np.sqrt(self._dt * (apparent + self._dt))
        if method == "pseudo-inverse":
            inverse = _pseudo_inverse(*self._noise)
            times = np.einsum("ij,j->i", inverse, apparent)
            spread = np.einsum("ij,j->i", abs(inverse), noise + 1e-16 * apparent)
            amplified = (spread > 0.3 * apparent) | (self._log_damping > math.log(1e14))
            cause = "amplifies the sampling noise" if self._dt else "is ill-conditioned"
            warning = _warning(amplified & (apparent > 0), f"The pseudo-inverse {cause}")
            return np.clip(times, 0, apparent.sum()), warning
        noise += _PRECISION * apparent
        rates = model.attempt_rate * np.exp(-np.asarray(model.energies))
        waits = 1 / rates
        times = self._regularised(
            apparent, noise, openings * waits.mean(), np.maximum(openings, 1) * waits.std()
        )
        lost = (noise * np.exp(np.minimum(self._log_damping, 50)) > apparent) & (apparent > 0)
        return times, _warning(lost, "Single bases cannot be told apart in the times")

    def _regularised(self, apparent: Floats, noise: Floats, guess: Floats, doubt: Floats) -> Floats:
        """Least squares with a Gaussian prior around `guess`; times below zero are pinned there."""
        guess, doubt = guess.copy(), np.maximum(doubt, 0.1 * guess)
        # Rows are scaled to equal noise and to order one, since times span many powers of ten.
        noise = noise + _PRECISION * (self.matrix @ doubt)
        level = np.median(noise / (self.matrix @ doubt))
        scale, entries = level / noise, self.matrix.tocoo()
        # The augmented system, interleaved into a band, keeps digits that normal equations lose.
        rows, columns = 2 * entries.row, 2 * entries.col + 1
        reach = int(abs(rows - columns).max())
        for _ in range(_ACTIVE_SET_ROUNDS):
            band, misfit = np.zeros((2 * reach + 1, 2 * len(guess))), np.zeros(2 * len(guess))
            band[reach] = np.tile([level, -level], len(guess))
            scaled = scale[entries.row] * entries.data * doubt[entries.col]
            band[reach + rows - columns, columns] = band[reach + columns - rows, rows] = scaled
            misfit[::2] = scale * (apparent - self.matrix @ guess)
            times = guess + doubt * solve_banded((reach, reach), band, misfit)[1::2]
            if times.min() >= 0:
                break
            guess[times < 0] = doubt[times < 0] = 0
        return np.clip(times, 0, apparent.sum())


def restore_trace(
    trace: Trace, model: Model, method: str, sigma: float, noise_floor: float
) -> tuple[Dwells, tuple[str, ...]]:
    """Noise hides the openings, but each closing costs one more, and closings come at r_c."""
    bonds = (trace.length or max(trace.jumps().counts.shape[0], 2)) - 1
    deconvolution = Deconvolution(bonds, sigma, noise_floor, trace.dt)
    openings, times = np.zeros((2, bonds))
    warnings: tuple[str, ...] = ()
    for order, runs in ((slice(None), trace.runs), (slice(None, None, -1), trace.reverse_runs)):
        apparent, passes = np.zeros((2, bonds))
        for run in runs:
            # The last sample of a run begins no interval.
            seen = np.clip(np.rint(run[:-1][~np.isnan(run[:-1])]), 0, bonds - 1).astype(int)
            apparent += np.bincount(seen, minlength=bonds) * trace.dt
            if len(seen):
                passes[seen[0] : bonds if trace.length else seen[-1]] += 1
        if apparent.any():
            rough = passes + model.closing_rate * np.append(apparent[1:], 0)
            restored, said = deconvolution.restore(method, apparent, rough, model)
            times[order] += restored
            openings[order] += passes + model.closing_rate * np.append(restored[1:], 0)
            warnings = warnings or said
    return Dwells(openings, times), warnings


def _warning(doubtful: np.ndarray, what: str) -> tuple[str, ...]:
    if not doubtful.any():
        return ()
    return (f"{what} from about base {doubtful.argmax() + 1:,} on, so the calls are too sure.",)


@lru_cache(maxsize=4)
def _matrix(bonds: int, sigma: float, noise_floor: float) -> sparse.csr_array:
    return fluctuation_matrix(bonds, sigma=sigma, noise_floor=noise_floor)


@lru_cache(maxsize=2)
def _pseudo_inverse(bonds: int, sigma: float, noise_floor: float) -> Floats:
    return pinv(_matrix(bonds, sigma, noise_floor).toarray())
