"""Exact u and t of complete unzippings, drawn without walking."""

import math

import numpy as np
from numba import njit

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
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
) -> Dwells:
    """Draw the pooled u and t of `repeats` complete unzippings.

    The result has the distribution of `walk`, but costs O(N) whatever the force and R.

    Parameters
    ----------
    repeats : int
        R, the number of unzippings.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.

    Raises
    ------
    ValueError
        If a bond opens more than 10²⁵⁰ times. `error_study` has no such limit.
    """
    check_model(model)
    repeats = _checks.repeats(repeats)
    rng = np.random.default_rng(_checks.seed(seed))
    openings, times = draw_dwells(
        rng, model.opening_rates(sequence), model.closing_rate, repeats, two_way, samples=1
    )
    if openings.max() >= _SATURATED:
        raise ValueError(
            f"at {model.force:g} pN bond {openings.argmax() + 1:,} opens more than "
            f"{_SATURATED:g} times before the molecule comes apart, too often to count; "
            "raise the force or take a shorter region"
        )
    return Dwells(openings[0], times[0])


def draw_dwells(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    repeats: int,
    two_way: bool,
    samples: int,
) -> tuple[Floats, Floats]:
    """Return u and t, each with one row per sample."""
    openings, times = np.zeros((2, samples, len(opening_rates)))
    ways = directions(repeats, two_way)
    # A stream per direction keeps the first samples the same however many follow.
    for (order, count), stream in zip(ways, rng.spawn(len(ways)), strict=True):
        bonds = np.ascontiguousarray(np.arange(len(opening_rates))[order][::-1])
        _add_dwells(stream, opening_rates, closing_rate, float(count), bonds, openings, times)
    return openings, times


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
