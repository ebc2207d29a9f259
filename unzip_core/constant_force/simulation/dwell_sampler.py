"""Exact u and t of complete unzippings, drawn without walking."""

import math

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._kernels import kernel
from unzip_core.data.dwells import Dwells
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.fluctuations import fluctuation_matrix
from unzip_core.model.landscape import directions

# Counts are held here while their logarithm carries on. Such a bond is read with certainty,
# so a study is exact at any force.
_SATURATED = 1e250
# Past this mean the skew is below 10⁻⁴, and the exact samplers start to lose digits.
_GAUSSIAN_MEAN = 1e9
_INVERTED_MEAN = 20.0
_RECIPROCALS = 1 / np.arange(1, 200)
_LOG_FACTORIALS = np.array([math.lgamma(count + 1) for count in range(4096)])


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
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    repeats : int
        R, the number of unzippings.
    seed : int, optional
        The same seed gives the same numbers.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.
    sigma, noise_floor : float
        Noise, as in `simulate`. The times are then the apparent ones, A·t. As in the paper, the
        openings are still taken as known.

    Returns
    -------
    Dwells
        How often each bond opened, and how many seconds the fork stood before it.

    Raises
    ------
    ValueError
        If a bond opens more than 10²⁵⁰ times. `error_study` has no such limit.

    References
    ----------
    V. Baldazzi et al., Inferring DNA sequences from mechanical unzipping data: the large-bandwidth
    case, for the openings and the sojourn times.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> float(data.openings[-1])
    1000.0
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
    ways = draw_dwells(rng, rates, model.closing_rate, repeats=repeats, two_way=two_way, samples=1)
    openings, times = pooled(ways)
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
    *,
    repeats: int,
    two_way: bool,
    samples: int,
) -> list[tuple[slice, Floats, Floats]]:
    """For each direction: its order of the bonds, and u and t with a row for each sample."""
    ways, drawn = directions(repeats, two_way), []
    for order, count in ways:
        openings, times = np.empty((2, len(opening_rates), samples))
        bonds = np.ascontiguousarray(np.arange(len(opening_rates))[order][::-1])
        _fill_dwells(rng, opening_rates, closing_rate, float(count), bonds, openings, times)
        drawn.append((order, openings.T, times.T))
    return drawn


def pooled(ways: list[tuple[slice, Floats, Floats]]) -> tuple[Floats, Floats]:
    (_, openings, times), *others = ways
    return sum((way[1] for way in others), openings), sum((way[2] for way in others), times)


@kernel(error_model="numpy")
def _fill_dwells(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    repeats: float,
    last_bond_first: np.ndarray,
    openings: Floats,
    times: Floats,
) -> None:
    """The last bond opens R times; each closing of a bond costs it one more opening.

    The samples take turns, so that the processor need not wait for one draw to begin the next.
    Gamma variates are Marsaglia and Tsang's; Poisson ones are by inversion, or Hörmann's PTRS.
    NumPy has the same, but sets them up at a cost that only pays off for a constant mean.
    """
    samples = openings.shape[1]
    counts, log_excess = np.full(samples, repeats), np.zeros(samples)
    scales, means = np.empty(samples), np.empty(samples)
    slopes, safe = np.empty(samples), np.empty(samples)
    for bond in last_bond_first:
        wait = 1 / opening_rates[bond]
        for sample in range(samples):
            openings[bond, sample] = counts[sample]
            scales[sample] = 1 / math.sqrt(9 * counts[sample] - 3)
        for sample in range(samples):
            shape = counts[sample] - 1 / 3
            while True:
                normal = rng.standard_normal()
                cube = (1 + scales[sample] * normal) ** 3
                if cube <= 0:
                    continue
                uniform = rng.random()
                if uniform < 1 - 0.0331 * normal**4 or shape > _GAUSSIAN_MEAN:
                    break
                if math.log(uniform) < 0.5 * normal**2 + shape * (1 - cube + math.log(cube)):
                    break
            times[bond, sample] = shape * cube * wait
        for sample in range(samples):
            means[sample] = closing_rate * times[bond, sample]
            slopes[sample] = 0.931 + 2.53 * math.sqrt(means[sample])
            safe[sample] = 0.9277 - 3.6224 / (slopes[sample] - 2)

        for sample in range(samples):
            mean = means[sample]
            if log_excess[sample] > 0 or mean > _SATURATED:
                excess = log_excess[sample] + math.log(mean / _SATURATED)
                counts[sample] = _SATURATED * math.exp(min(excess, 0.0))
                log_excess[sample] = max(excess, 0.0)
                continue
            if mean > _GAUSSIAN_MEAN:
                closings = np.rint(mean + math.sqrt(mean) * rng.standard_normal())
            elif mean < _INVERTED_MEAN:
                term, drawn = math.exp(-mean), 0
                left = rng.random() - term
                while left > 0 and drawn < len(_RECIPROCALS):
                    term *= mean * _RECIPROCALS[drawn]
                    left, drawn = left - term, drawn + 1
                closings = float(drawn)
            else:
                slope = slopes[sample]
                bend = 0.02483 * slope - 0.059
                while True:
                    centred, height = rng.random() - 0.5, rng.random()
                    edge = 0.5 - abs(centred)
                    closings = np.floor((2 * bend / edge + slope) * centred + mean + 0.43)
                    if edge >= 0.07 and height <= safe[sample]:
                        break
                    if closings < 0 or (edge < 0.013 and height > edge):
                        continue
                    hat = height * (1.1239 + 1.1328 / (slope - 3.4)) / (bend / edge**2 + slope)
                    if closings < len(_LOG_FACTORIALS):
                        log_factorial = _LOG_FACTORIALS[int(closings)]
                    else:
                        log_factorial = math.lgamma(closings + 1)
                    if math.log(hat) <= closings * math.log(mean) - mean - log_factorial:
                        break
            counts[sample] = repeats + closings
