"""The GC content along a molecule, from its pull alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints
from unzip_core._result import instrument_in_words
from unzip_core._result_table import ResultTable
from unzip_core._threads import one_blas_thread
from unzip_core.data.pull import Pull
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.progress import ProgressCallback, reporter
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.estimation import Values
from unzip_core.pulling.likelihood.free_landscape import Reading, free_fit
from unzip_core.pulling.likelihood.instrument import Instrument
from unzip_core.pulling.likelihood.section import COARSE
from unzip_core.pulling.likelihood.without_sequence import Survey, survey
from unzip_core.pulling.prepare.unzipping import Ranges

RESOLUTION_NOTE = "A pull resolves tens of bases, not single ones."

# In resolutions: what a section shares with each neighbour.
_OVERLAP = 4


@one_blas_thread
def gc_profile(
    pull: Pull,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    window: int = 30,
    *,
    instrument: Instrument | None = None,
    force_error: float = 0.0,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Estimate the GC content along a molecule whose sequence is unknown.

    A pull resolves tens of bases, not single ones, and ever fewer as more are open. The error
    bars say so: in a narrow window they approach the spread of a random sequence. They also hold
    the doubt about the force's calibration, which one pull cannot tell from the GC content.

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
    instrument : Instrument, optional
        Values that are known. The others come from the rise, or are those of a routine calibration.
    force_error : float
        A further standard error in pN, as for a buffer whose energies are in doubt.
        One piconewton moves the whole profile by about 0.15.
    stretches : list of (float, float), optional
        As in `split_pull`.
    obstacle_force : float, optional
        Has no effect on the profile, which leaves out every obstacle.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    pandas.DataFrame
        A row for each base of each stretch between obstacles: position, the window's middle,
        with base 1 where the unzipping began; gc, from 0 to 1; its standard error gc_se;
        stretch, from 1; and level_se, the part of gc_se that moves the whole profile up or down.
        ``attrs["instrument"]`` is the `Instrument` of the first pass.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.random_sequence(400, gc_content=0.7, seed=1), tweezers, seed=1)
    >>> round(float(uz.gc_profile(pull, tweezers)["gc"].mean()), 1)
    0.7
    """
    window = _checks.whole_number("window", window, 5, 500)
    force_error = _checks.number("force_error", force_error, 0, 10, "pN")
    surveys = survey(
        pull,
        tweezers,
        conditions,
        instrument=instrument,
        stretches=stretches,
        obstacle_force=obstacle_force,
    )[1]
    letters = _Letters.of(surveys[0].calibration.conditions)
    every = [(each, stretch) for each in surveys for stretch in each.stretches]
    pieces = [
        (number, each, *piece)
        for number, (each, stretch) in enumerate(every, 1)
        for piece in _pieces(each, stretch, window)
    ]
    if not pieces:
        raise ValueError(f"no stretch of the pull is as long as the window of {window} bases")
    tables, report = [], reporter(progress)
    for done, (number, each, reading, wanted) in enumerate(pieces):
        report(done / len(pieces))
        gc, variance = _estimate(reading, letters, wanted, window)
        level = _energy_error(each, reading, force_error) / letters.slope
        columns = {
            "position": wanted + 1,
            "gc": np.clip(gc, 0, 1),
            "gc_se": np.sqrt(variance + level**2),
        }
        tables.append(pd.DataFrame(columns | {"stretch": number, "level_se": level}))
    table = pd.concat(tables, ignore_index=True)
    table.attrs["instrument"] = surveys[0].calibration.instrument(surveys[0].estimate)
    own = np.sqrt(table["gc_se"] ** 2 - table["level_se"] ** 2).mean()
    answer = [
        f"The molecule is {table['gc'].mean():.0%} ± {table['level_se'].mean():.0%} G and C: "
        "one pull cannot tell that from the force's calibration.",
        f"Beside that, each window of {window} bases is known to ± {own:.0%}. {RESOLUTION_NOTE}",
    ]
    return ResultTable.of(
        table,
        "gc",
        answer,
        warnings=[surveys[0].warning],
        fitted=instrument_in_words(table.attrs["instrument"]),
        conditions=pulling_in_words(tweezers, conditions),
        units={"position": "bp"},
    )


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


def _pieces(found: Survey, stretch: slice, window: int) -> list[tuple[Reading, Ints]]:
    """Overlapping sections of a stretch, each with the positions that it answers for."""
    position = np.maximum.accumulate(found.position[stretch])
    start, end = max(round(position[0]), 0) + window // 2, round(position[-1]) - window // 2
    pieces = []
    for section in found.sections(stretch):
        stop = min(round(position[section.rows[-1] - 1 - stretch.start]), end)
        margin = _OVERLAP * section.resolution + window / 2
        low, high = stretch.start + np.searchsorted(position, [start - margin, stop + margin])
        if start < stop:
            wider = found.section(slice(max(low - 1, stretch.start), min(high + 1, stretch.stop)))
            pieces.append((Reading(wider, found.calibration), np.arange(start, stop)))
            start = stop
    return pieces


def _energy_error(found: Survey, reading: Reading, force_error: float) -> float:
    """The standard error of a section's mean bond energy, from that of its true force."""
    section, tether = reading.section, found.calibration.tether

    def force(values: Values) -> np.floating:
        return np.mean(found.calibration.at(values).true(section.distance, section.forces)[1])

    error = np.hypot(found.estimate.error(force), force_error)
    return float(error * tether.per_base(force({})) / tether.conditions.kT)


def _estimate(
    reading: Reading, letters: _Letters, wanted: Ints, window: int
) -> tuple[Floats, Floats]:
    """The mean and the variance of the GC content in each window, given the free landscape.

    The prior is of random bases, whose GC content varies slowly.
    """
    edges, size = reading.likelihood.positions, reading.section.spacing(COARSE)
    apart = np.abs(edges[1:, None] - edges[1:])
    gc_prior = np.eye(len(apart)) / (4 * size)
    gc_prior += thresholds.GC_SPREAD**2 * np.exp(-apart / thresholds.GC_LENGTH)
    prior = letters.slope**2 * gc_prior + letters.scatter**2 / size * np.eye(len(apart))
    prior += thresholds.STEP_BIAS**2
    fit = free_fit(reading, letters.mean, prior)

    # A bond lies between two bases, so a window of bases is half a bond off.
    centres = wanted[:, None] - 0.5 * (1 - window % 2)
    shares = np.diff(np.clip(edges, centres - window / 2, centres + window / 2), axis=1) / window
    with_gc = shares @ gc_prior
    # The best linear guess of the GC content from the energies, which are themselves in doubt.
    gain = letters.slope * cho_solve(cho_factor(prior), with_gc.T).T
    posterior = np.linalg.inv(np.linalg.inv(prior) + fit.information)
    explained = np.sum(gain @ (prior - posterior) * gain, axis=1)
    # A window that cuts through a state does not know how that one's bases are shared out.
    cut = (shares * (size / window - shares)).sum(axis=1) / (4 * size)
    variance = (with_gc * shares).sum(axis=1) - explained + cut
    return 0.5 + gain @ (fit.energies - letters.mean), variance
