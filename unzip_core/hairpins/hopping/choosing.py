"""How many states a trace has, by a criterion that correlated noise does not fool."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from unzip_core._arrays import Floats
from unzip_core.hairpins.hopping.fitting import LEAST_SPREAD, Fit, best_start, improved
from unzip_core.hairpins.hopping.frames import Frames
from unzip_core.hairpins.hopping.levels import Levels

MOST_STATES = 6
# The squared signal-to-noise ratio of a mean dwell. One Gaussian, cut at its mean, gives 7.
_RESOLVED = 8
# Levels that lie so many standard deviations apart are no parts of one Gaussian.
_APART = 5
# A further state lasts so many frames, or it is the blur of a hop. It lies this share of the whole
# step from its neighbours. It is visited so often, or holds this share of the time.
_BRIEFEST, _NEAREST, _FEWEST_VISITS, _LEAST_SHARE = 1.5, 0.1, 10, 0.02


def plain_two_states(frames: Frames) -> Fit:
    """A first look, with no filter, whose memory might take up the hops. One start is for a state
    that is rare.
    """
    starts = []
    for share in (0.003, 0.2):
        means = np.nanquantile(frames.values, [share, 1 - share]) + np.array([-1e-3, 1e-3])
        spreads = np.full(2, max(np.ptp(means) / 4, LEAST_SPREAD))
        starts.append(Levels(means, spreads, np.full((2, 2), 0.02), 0.5, strays=1e-4))
    return best_start(starts, frames, instrument=False)


def two_states(plain: Fit) -> Fit:
    model, memory = plain.model, min(plain.frames.noise_memory, 0.8)
    if memory < 0.3:
        return improved(plain)
    filtered = replace(model, memory=memory, spreads=model.spreads * math.sqrt(1 - memory**2))
    return improved(best_start([model, filtered], plain.frames))


def shows_states(fit: Fit) -> bool:
    """Whether the states are more than one level with correlated noise."""
    values = fit.frames.values
    scatter = np.nanmedian(abs(values - fit.model.means[fit.path])) / 0.674
    if _is_resolved(fit) and np.diff(fit.model.means).min() > _APART * scatter:
        return True
    centre, spread = np.nanmean(values), max(float(np.nanstd(values)), LEAST_SPREAD)
    memory = float(np.clip(np.nanmean((values - centre) * fit.frames.before) / spread**2, 0, 0.9))
    spread = max(spread * math.sqrt(1 - memory**2), LEAST_SPREAD)
    one = Levels(np.array([centre]), np.array([spread]), np.zeros((1, 1)), 0, memory, 0, 1e-4)
    return _is_resolved(fit) and _beats(fit, improved(Fit.at(one, fit.frames), 10))


def choose(two: Fit, wanted: int | None) -> tuple[Fit, int]:
    """The fit with the `wanted` number of states, or with the data's own; and that number.

    It is the smallest that no fit with more states beats.
    """
    fits, supported = [two], [two]
    while len(fits[-1].model) < min((wanted or MOST_STATES) + 1, MOST_STATES):
        last, is_needed = fits[-1], len(fits[-1].model) < (wanted or 0)
        fit = best_start(_with_one_more(last), last.frames)
        if is_needed or _gain(fit, last) > -_penalty(fit, last) / 2:
            fit = improved(fit)
        fits.append(fit)
        if _gain(fit, last) > 0 and _is_distinct(fit, is_needed):
            supported.append(fit)
        elif not is_needed:
            break
    chosen = next(
        fit
        for place, fit in enumerate(supported, 1)
        if not any(_beats(larger, fit) for larger in supported[place:])
    )
    if not wanted:
        return (chosen, len(chosen.model)) if shows_states(chosen) else (two, 1)
    # The burden of proof is not on states that the user knows of.
    fit = fits[wanted - 2]
    own = max(len(chosen.model), wanted if any(fit is each for each in supported) else 0)
    return fit, own if shows_states(chosen) else 1


def _with_one_more(fit: Fit) -> Iterator[Levels]:
    """A new state between each two, and each state split in two."""
    model, frames = fit.model, fit.frames
    residuals = np.nan_to_num(frames.values - model.means[fit.path])
    widths = np.sqrt(np.bincount(fit.path, residuals**2, len(model)) / (fit.times + 1))
    # The memory has also taken up the states that were missing.
    memory = float(np.clip(frames.noise_memory, 0, max(model.memory, 0)))
    start = replace(model, memory=memory, lag=max(model.lag, -memory), strays=1e-4)
    for state in range(len(model)):
        order = np.insert(np.arange(len(model)), state, state)
        rates = model.rates[np.ix_(order, order)] / 2 + 0.05 / model.stays.max()
        split = replace(start, spreads=model.spreads[order], rates=rates.copy())
        split.rates[state, state + 1] = split.rates[state + 1, state] = 1 / model.stays[state]
        means = model.means[order]
        means[state : state + 2] += 0.8 * widths[state] * np.array([-1, 1])
        yield replace(split, means=np.clip(means, -frames.reach, frames.reach))
        if state:
            means, rates = model.means[order], rates.copy()
            means[state] = model.means[state - 1 : state + 1].mean()
            rates[state, [state - 1, state + 1]] = max(0.1, 1 / model.stays.min())
            rates[state + 1, state] = rates[state - 1, state]
            yield replace(split, means=means, rates=rates)


def _penalty(larger: Fit, smaller: Fit) -> float:
    """That of the Bayesian information criterion."""
    more = len(larger.model.vector) - len(smaller.model.vector)
    return more / 2 * math.log(len(larger.frames))


def _gain(larger: Fit, smaller: Fit) -> float:
    gained = larger.score.log_likelihood - smaller.score.log_likelihood
    return gained - _penalty(larger, smaller)


def _beats(larger: Fit, smaller: Fit) -> bool:
    return _gain(larger, smaller) > max(
        _gain_of_correlations(smaller) - _gain_of_correlations(larger), 0
    )


def _gain_of_correlations(fit: Fit) -> float:
    """What Gaussian noise with any correlations would add to the fit's log-likelihood.

    Each residual is regressed on the sums of the last 1, 2, 4, … residuals. Hops are left out.
    """
    model, path = fit.model, fit.path
    residuals = (fit.frames.values - model.means[path]) / model.spreads[path]
    usable = np.isfinite(residuals) & ~maximum_filter1d(np.append(False, np.diff(path) != 0), 3)
    residuals = np.where(usable, residuals, 0)
    rows = np.flatnonzero(usable[1:] & usable[:-1]) + 1
    spans = 2 ** np.arange(max(int(math.log2(len(path) / 8)), 1))
    if len(rows) < 4 * len(spans):
        return 0.0
    sums = np.append(0, np.cumsum(residuals))
    past: Floats = sums[rows, None] - sums[np.maximum(rows[:, None] - spans, 0)]
    left = residuals[rows] - model.memory * residuals[rows - 1]
    products = past.T @ left
    explained = products @ np.linalg.lstsq(past.T @ past, products)[0] / max(left @ left, 1e-9)
    return -len(rows) / 2 * math.log(max(1 - explained, 1e-9))


def _is_resolved(fit: Fit) -> bool:
    stays = np.minimum(fit.model.stays, fit.times)
    ratios = fit.model.contrasts * np.maximum(np.minimum(stays[1:], stays[:-1]), 1)
    return bool(ratios.min() > _RESOLVED and len(np.unique(fit.path)) == len(fit.model))


def _is_distinct(fit: Fit, is_expected: bool) -> bool:
    model, briefest = fit.model, max(_BRIEFEST, fit.frames.blur) * (0.6 if is_expected else 1)
    return bool(
        _is_resolved(fit)
        and model.stays.min() > briefest
        and np.diff(model.means).min() > _NEAREST * np.ptp(model.means)
        and ((fit.visits >= _FEWEST_VISITS) | (fit.times > _LEAST_SHARE * len(fit.frames))).all()
    )
