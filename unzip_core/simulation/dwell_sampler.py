"""Exact u and t of complete unzippings, drawn without walking."""

import math

import numpy as np
from numba import njit

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
from unzip_core.model.fluctuations import fluctuation_matrix
from unzip_core.model.landscape import directions

# Counts are held here while their logarithm carries on. Such a bond is read with certainty,
# so a study is exact at any force.
_SATURATED = 1e250
# Past this mean the skew is below 10⁻⁴, and the exact samplers start to lose digits.
_GAUSSIAN_MEAN = 1e9


def sample_dwells(
    sequence: str,
    model: Model,
    *,
    repeats: int = 1,
    seed: int | None = None,
    two_way: bool = False,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
) -> Dwells:
    """Draw the pooled u and t of `repeats` complete unzippings.

    The result has the distribution of `walk`, but costs O(N) whatever the force and R.

    Parameters
    ----------
    repeats : int
        R, the number of unzippings.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.
    sigma, noise_floor : float
        Noise, as in `simulate`. The times are then the apparent ones, A·t. As in the paper, the
        openings are still taken as known.

    Raises
    ------
    ValueError
        If a bond opens more than 10²⁵⁰ times. `error_study` has no such limit.
    """
    check_model(model)
    repeats = _checks.repeats(repeats)
    rng = np.random.default_rng(_checks.seed(seed))
    noisy = _checks.sigma(sigma) or _checks.noise_floor(noise_floor)
    if noisy and two_way:
        raise ValueError(
            "noise blurs each direction in its own way, so apparent times cannot be pooled; "
            "use simulate, or error_study"
        )
    rates = model.opening_rates(sequence)
    openings, times = pooled(draw_dwells(rng, rates, model.closing_rate, repeats, two_way, 1))
    if openings.max() >= _SATURATED:
        raise ValueError(
            f"at {model.force:g} pN bond {openings.argmax() + 1:,} opens more than "
            f"{_SATURATED:g} times before the molecule comes apart, too often to count; "
            "raise the force or take a shorter region"
        )
    if noisy:
        times[0] = fluctuation_matrix(len(rates), sigma=sigma, noise_floor=noise_floor) @ times[0]
    return Dwells(openings[0], times[0])


def draw_dwells(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    repeats: int,
    two_way: bool,
    samples: int,
) -> list[tuple[slice, Floats, Floats]]:
    """For each direction: its order of the bonds, and u and t with a row for each sample."""
    ways, drawn = directions(repeats, two_way), []
    # A stream per direction keeps the first samples the same however many follow.
    for (order, count), stream in zip(ways, rng.spawn(len(ways)), strict=True):
        openings, times = np.zeros((2, samples, len(opening_rates)))
        bonds = np.ascontiguousarray(np.arange(len(opening_rates))[order][::-1])
        _add_dwells(stream, opening_rates, closing_rate, float(count), bonds, openings, times)
        drawn.append((order, openings, times))
    return drawn


def pooled(ways: list[tuple[slice, Floats, Floats]]) -> tuple[Floats, Floats]:
    (_, openings, times), *others = ways
    return sum((way[1] for way in others), openings), sum((way[2] for way in others), times)


@njit(nogil=True, cache=True)
def _add_dwells(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    repeats: float,
    last_bond_first: np.ndarray,
    openings: Floats,
    times: Floats,
) -> None:
    """The last bond opens R times; each closing of a bond costs it one more opening."""
    for sample in range(len(openings)):
        count = repeats
        log_excess = 0.0
        for bond in last_bond_first:
            if count < _GAUSSIAN_MEAN:
                time = rng.standard_gamma(count) / opening_rates[bond]
            else:
                time = (count + math.sqrt(count) * rng.standard_normal()) / opening_rates[bond]
            openings[sample, bond] += count
            times[sample, bond] += time

            closings = float(closing_rate * time)
            if log_excess > 0 or closings > _SATURATED:
                log_excess += math.log(closings / _SATURATED)
                count = _SATURATED * math.exp(min(log_excess, 0.0))
                log_excess = max(log_excess, 0.0)
            elif closings < _GAUSSIAN_MEAN:
                count = repeats + float(rng.poisson(closings))
            else:
                count = repeats + np.rint(closings + math.sqrt(closings) * rng.standard_normal())
