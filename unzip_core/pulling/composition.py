"""The GC content along a molecule, from its pull alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.ndimage import uniform_filter1d

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.data.pull import Pull
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.progress import ProgressCallback, reporter
from unzip_core.pulling.equilibrium import states
from unzip_core.pulling.profile import Profile
from unzip_core.pulling.unzipping import Ranges, Unzipping, dissect

RESOLUTION_NOTE = "A pull resolves tens of bases, not single ones."

# In resolutions: the piece that is fitted at once, and what it shares with each neighbour.
_PIECE, _OVERLAP = 40, 8
_ROUNDS = 8
# The prior: real genomes vary this much in GC content over this many bases, beyond chance.
_SLOW_SD, _SLOW_LENGTH = 0.1, 300
# In k_BT, for all bonds alike: genomes prefer some steps, and a real pull lags a little.
_STEP_BIAS = 0.035
# What equilibrium leaves unexplained in any real pull: in pN, and over how many resolutions.
_MODEL_ERROR, _MODEL_ERROR_LENGTH = 0.2, 0.5


def gc_profile(
    pull: Pull,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    window: int = 30,
    *,
    force_error: float = 0.0,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Estimate the GC content along a molecule whose sequence is unknown.

    A pull resolves tens of bases, not single ones, and ever fewer as more are open. The error
    bars say so: in a narrow window they approach the spread of a random sequence.

    Parameters
    ----------
    pull : Pull
        A whole recording.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper. They set the level of the whole profile.
    window : int
        The bases that each value is the mean of, 5 or more.
    force_error : float
        The standard error of the force's calibration and the buffer's energies together, in pN.
        One piconewton moves the whole profile by about 0.15. By default both are taken as exact.
    stretches, obstacle_force : optional
        As in `split_pull`.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    pandas.DataFrame
        A row for each base of each stretch between obstacles: position, the window's middle
        counted from where the unzipping began; gc, from 0 to 1; its standard error gc_se; and
        stretch, from 1.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.random_sequence(400, gc_content=0.7, seed=1), tweezers, seed=1)
    >>> round(float(uz.gc_profile(pull, tweezers)["gc"].mean()), 1)
    0.7
    """
    window = _checks.whole_number("window", window, 5, 500)
    force_error = _checks.number("force_error", force_error, 0, 10, "pN")
    unzippings = dissect(pull, tweezers, conditions, stretches, obstacle_force).unzippings
    letters = _Letters.of(unzippings[0].tether.conditions)
    every = [(each, stretch) for each in unzippings for stretch in each.stretches]
    pieces = [
        (number, unzipping, *piece)
        for number, (unzipping, stretch) in enumerate(every, 1)
        for piece in _pieces(unzipping, stretch, window)
    ]
    if not pieces:
        raise ValueError(f"no stretch of the pull is as long as the window of {window} bases")
    tables, report = [], reporter(progress)
    for done, (number, unzipping, profile, wanted) in enumerate(pieces):
        report(done / len(pieces))
        gc, variance = _estimate(profile, unzipping.offset, letters, wanted, window)
        per_piconewton = profile.tether.per_base(unzipping.level) / profile.tether.conditions.kT
        variance += (force_error * per_piconewton / letters.slope) ** 2
        columns = {"position": wanted + 1, "gc": np.clip(gc, 0, 1), "gc_se": np.sqrt(variance)}
        tables.append(pd.DataFrame(columns | {"stretch": number}))
    return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class _Letters:
    """A bond's energy is `mean` + `slope`·(its GC share − ½), give or take `scatter`."""

    mean: float
    slope: float
    scatter: float

    @classmethod
    def of(cls, conditions: Conditions) -> "_Letters":
        energies, strong = np.asarray(conditions.energies), np.array([0, 0, 0.5, 0.5])
        share = (strong[:, None] + strong).ravel()
        slope, weak = np.polyfit(share, energies.ravel(), 1)
        if slope < 0.1:
            raise ValueError("in this energy table G and C hold no better than A and T")
        return cls(energies.mean(), slope, np.std(energies.ravel() - weak - slope * share))


def _pieces(unzipping: Unzipping, stretch: slice, window: int) -> list[tuple[Profile, Floats]]:
    """Overlapping parts of a stretch, each with the positions that it answers for."""
    distance = unzipping.bins.distance[stretch]
    position = np.maximum.accumulate(unzipping.position[stretch])
    start, end = max(round(position[0]), 0) + window // 2, round(position[-1]) - window // 2
    pieces = []
    while start < end:
        resolution = unzipping.tether.resolution(start)
        size, margin = round(_PIECE * resolution), _OVERLAP * resolution + window / 2
        stop = end if end - start < 1.3 * size else start + size
        rows = np.searchsorted(position, [start - margin, stop + margin])
        span = distance[max(rows[0] - 1, 0)], distance[min(rows[1], len(distance) - 1)]
        pieces.append((Profile.of(unzipping, [stretch], span), np.arange(start, stop)))
        start = stop
    return pieces


def _estimate(
    profile: Profile, offset: float, letters: _Letters, wanted: Floats, window: int
) -> tuple[Floats, Floats]:
    """Fit the bonds' energies to the force under a Gaussian prior, by Gauss–Newton steps.

    The mean force answers to the energy of bond k by −Cov(f, [n > k]). Neighbouring bonds share
    one value, far below the resolution.
    """
    tether, reach = profile.tether, 6 * profile.resolution + window
    size = min(round(profile.resolution / 6), window)
    first = max(int(min(profile.position.min(), wanted[0]) - reach), 0)
    count = int((max(profile.position.max(), wanted[-1]) + reach - first) / size) + 1
    # Only every size-th position is summed over, which is as smooth as the energies are.
    elastic, forces = (
        each[:, ::size].copy()
        for each in states(tether, profile.distance - offset, first + np.arange(count * size + 1.0))
    )
    apart = size * np.abs(np.arange(count)[:, None] - np.arange(count))
    gc_prior = np.eye(count) / (4 * size) + _SLOW_SD**2 * np.exp(-apart / _SLOW_LENGTH)
    prior = letters.slope**2 * gc_prior + letters.scatter**2 / size * np.eye(count)
    prior += _STEP_BIAS**2
    gaps = np.abs(profile.distance[:, None] - profile.distance) / profile.resolution
    unexplained = _MODEL_ERROR**2 * np.exp(-gaps / _MODEL_ERROR_LENGTH)

    start, guess = profile.energies(size)
    places = first + size * np.arange(count)
    energies = np.full(count, letters.mean)
    if len(guess):
        energies = uniform_filter1d(
            np.interp(places, start + size * np.arange(len(guess)), guess), 7
        )
    for _ in range(_ROUNDS):
        total = elastic + size * np.append(0, np.cumsum(energies))
        weights = np.exp(total.min(axis=1, keepdims=True) - total)
        weights /= weights.sum(axis=1, keepdims=True)
        mean = (weights * forces).sum(axis=1)
        slopes = size * np.cumsum(weights * (forces - mean[:, None]), axis=1)[:, :-1]
        errors = profile.force - mean
        # Where the fork hops, its mean force is the least sure.
        hopping = (weights * (forces - mean[:, None]) ** 2).sum(axis=1)
        noise = unexplained + np.diag(0.25 * hopping + np.mean(np.diff(errors) ** 2) / 2)
        factor = cho_factor(slopes @ prior @ slopes.T + noise)
        pull = slopes.T @ cho_solve(factor, errors + slopes @ (energies - letters.mean))
        energies += 0.6 * (letters.mean + prior @ pull - energies)

    edges = np.append(places, places[-1] + size)
    inside = np.clip(edges, wanted[:, None] - window / 2, wanted[:, None] + window / 2)
    shares = np.diff(inside, axis=1) / window
    with_gc = shares @ gc_prior
    seen = letters.slope * with_gc @ slopes.T
    explained = (seen * cho_solve(factor, seen.T).T).sum(axis=1)
    # A window that cuts through a block does not know how the block's bases are shared out.
    cut = (shares * (size / window - shares)).sum(axis=1) / (4 * size)
    return 0.5 + letters.slope * with_gc @ pull, (with_gc * shares).sum(axis=1) - explained + cut
