"""A pull's parts as tables: its passes, its stretches of unzipping, and its obstacles."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from unzip_core._arrays import Floats
from unzip_core._result_table import ResultTable
from unzip_core._wording import counted
from unzip_core.data.pull import Pull, clock
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.contacts import contacts_of
from unzip_core.pulling.fit.placed_pass import UNPLACED, Placement
from unzip_core.pulling.likelihood.estimation import Values
from unzip_core.pulling.likelihood.obstacles import Obstacle, stopping_positions
from unzip_core.pulling.likelihood.without_sequence import Survey, survey
from unzip_core.pulling.predict.equilibrium import Landscape
from unzip_core.pulling.prepare.unzipping import FEWEST_BINS, Ranges

OBSTACLE_COLUMNS = [
    *("pass", "base", "last_base", "peak_force", "start", "duration", "released"),
    *("base_se", "log_likelihood_ratio", "loading_rate", "entry_force"),
]
# In pN: the last part of a climb, over which its slope is taken. Most ruptures are decided there.
_RUN_UP = 6.0


def split_pull(
    pull: Pull,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
) -> pd.DataFrame:
    """Tell a pull's passes apart, and find where each unzips, without any sequence.

    `align`, `locate` and `gc_profile` do this by themselves, and take the same two options.

    Parameters
    ----------
    pull : Pull
        A whole recording.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    stretches : list of (float, float), optional
        Where the molecule unzips freely, in place of what is found: in seconds, or in samples
        if the pull has no time.
    obstacle_force : float, optional
        List only the obstacles whose peak is above this many pN; the others count as unzipping.
        It finds no further ones: without a sequence, an obstacle must hold better than any DNA.

    Returns
    -------
    pandas.DataFrame
        A row for each part in turn, with the columns pass (from 1), kind, start and stop (as
        for `stretches`), first_sample and stop_sample (from 0, as in a slice), and peak_force in
        pN. The kind is "approach", "unzipping", "obstacle", "final rise", "after", "return"
        or "no unzipping". If only a way back shows the sequence, its stretch is "re-zipping".

    Raises
    ------
    ValueError
        If no pass unzips. The message says what the pull looks like instead.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[:900], tweezers, obstacles={400: 30}, seed=1)
    >>> uz.split_pull(pull, tweezers)["kind"].tolist()[:4]
    ['approach', 'unzipping', 'obstacle', 'unzipping']
    """
    passes, surveys = survey(
        pull, tweezers, conditions, stretches=stretches, obstacle_force=obstacle_force
    )
    by_number = {each.unzipping.number: each for each in surveys}
    times, rows = clock(pull), []
    for number, each in enumerate(passes, 1):
        other = "no unzipping" if each.outward else "return"
        starts = [
            (each.samples.start, "approach" if each.outward and number in by_number else other)
        ]
        starts += _starts(pull, by_number[number]) if number in by_number else []
        stops = [start for start, _ in starts[1:]] + [each.samples.stop]
        rows += [
            (
                number,
                kind,
                times[start],
                times[stop - 1],
                start,
                stop,
                _peak(pull.force[start:stop]),
            )
            for (start, kind), stop in zip(starts, stops, strict=True)
            if stop - start > 1
        ]
    names = ["pass", "kind", "start", "stop", "first_sample", "stop_sample", "peak_force"]
    table = pd.DataFrame(rows, columns=names)
    obstacles = counted(int((table["kind"] == "obstacle").sum()), "obstacle")
    return ResultTable.of(
        table,
        "parts",
        [f"Passes that unzip: {len(surveys):,} of {len(passes):,}, with {obstacles}."],
        warnings=dict.fromkeys(each.warning for each in surveys),
        conditions=pulling_in_words(tweezers, conditions),
        units={"peak_force": "pN"} | ({} if pull.time is None else {"start": "s", "stop": "s"}),
        source=pull,
    )


def _peak(forces: Floats) -> float:
    return float(np.fmax.reduce(forces))


def _starts(pull: Pull, found: Survey) -> list[tuple[int, str]]:
    unzipping = found.unzipping
    if not unzipping.outward:
        ends = unzipping.bins.sample[[found.stretches[-1].stop - 1, found.stretches[0].start]]
        return [(int(ends[0]), "re-zipping"), (int(ends[1]), "return")]
    sample = np.append(unzipping.bins.sample, unzipping.samples.stop)
    parts = [(part, "unzipping") for part in found.stretches]
    for each in found.obstacles:
        peak = _peak(pull.force[slice(*np.sort(sample[[each.bins.start, each.bins.stop]]))])
        kind = "obstacle" if found.reports(peak) else "unzipping"
        parts.append((each.bins, kind if each.released else "final rise"))
    parts.sort(key=lambda entry: entry[0].start)
    starts: list[tuple[int, str]] = []
    for (part, kind), following in zip(parts, [*parts[1:], None], strict=True):
        goes_on = starts and starts[-1][1] == kind == "unzipping" and unzipping.chosen is None
        starts += [] if goes_on else [(int(sample[part.start]), kind)]
        if following is None or following[0].start > part.stop + FEWEST_BINS:
            starts.append((int(sample[part.stop]), "after"))
    return starts


def obstacle_rows(pull: Pull, placement: Placement) -> list[tuple[Obstacle, dict[str, Any]]]:
    """Those that are to be reported. Base 1 is where the unzipping began, and `part` places it."""
    pairs = zip(placement.obstacles, contacts_of(pull, placement), strict=True)
    rows = [(each, _obstacle_row(pull, placement, each, contacts)) for each, contacts in pairs]
    return [(each, row) for each, row in rows if placement.survey.reports(row["peak_force"])]


def _obstacle_row(
    pull: Pull, placement: Placement, obstacle: Obstacle, contacts: list[dict[str, Any]]
) -> dict[str, Any]:
    unzipping, held = placement.survey.unzipping, obstacle.held
    bins = unzipping.bins
    part = int(placement.owners[held.start])

    def positions(rows: slice, values: Values) -> Floats:
        calibration = placement.calibration.at(values)
        position = calibration.position(bins.distance[rows], bins.force[rows], max(part, 0))
        force = calibration.true(bins.distance[rows], bins.force[rows], max(part, 0))[1]
        low, high = position.min() - 30, position.max() + 30
        if part == UNPLACED:
            plateau = float(calibration.tether.stretching(unzipping.level))
            landscape = Landscape.of_duplex(np.full(int(high - low), plateau), int(low))
        else:
            landscape = placement.landscapes(placement.parts[part], low, high)
        return stopping_positions(calibration.tether, landscape, force, position)

    def base(rows: slice) -> float:
        return max(np.round(np.median(positions(rows, {}))) + 1, 1)

    estimate = placement.survey.estimate if part == UNPLACED else placement.estimate
    by_instrument = estimate.error(lambda values: np.mean(positions(held, values)))
    # The spread along the climb is mostly a drift, which no averaging removes. A base is whole.
    error = np.sqrt(by_instrument**2 + np.var(positions(held, {})) + 1 / 4)
    start, stop = clock(pull)[bins.sample[[obstacle.bins.start, obstacle.bins.stop - 1]]]
    # A bin would average the peak with the fall after it.
    around = np.sort(bins.sample[max(obstacle.peak - 1, 0) : obstacle.peak + 3])
    forces = np.nan_to_num(pull.force[around[0] : around[-1] + 1])
    peak = uniform_filter1d(forces, max(len(forces) // 10, 1)).max(keepdims=True)
    first, last = base(held), base(obstacle.last)
    # Bins blur contacts that are close or brief, and the samples do not.
    if len(contacts) > 1:
        first, last = contacts[0]["base"], contacts[-1]["base"]
        error = np.sqrt(by_instrument**2 + 1 / 4)
    elif contacts and abs(first - contacts[0]["base"]) > thresholds.CONTACT_SPACING:
        first = contacts[0]["base"]
    calibration, at = placement.calibration, [obstacle.proven]
    peak_force = calibration.true(bins.distance[[obstacle.peak]], peak)[1][0]
    proven = calibration.true(bins.distance[at], bins.force[at])[1][0]
    row = {
        "pass": unzipping.number,
        "base": first,
        "last_base": max(first, last),
        "peak_force": peak_force,
        "start": start,
        "duration": np.nan if pull.time is None else stop - start,
        "released": obstacle.released,
        "base_se": error,
        "log_likelihood_ratio": obstacle.evidence,
        "loading_rate": _loading_rate(pull, placement, obstacle),
        "entry_force": min(proven, peak_force),
        "part": None if part == UNPLACED else placement.parts[part],
    }
    whole = row | {"dwell": row["duration"], "force": row["peak_force"]}
    return row | {"contacts": contacts or [whole]}


def _loading_rate(pull: Pull, placement: Placement, obstacle: Obstacle) -> float:
    """The slope of the force, in pN/s, over the last of the climb to its peak."""
    unzipping = placement.survey.unzipping
    climb = unzipping.bins.force[obstacle.bins.start : obstacle.peak + 1]
    # It starts after any slip. The peak's own bin may hold the rupture.
    slips = np.diff(climb, prepend=-np.inf) < -thresholds.RUPTURE / 4
    first = obstacle.bins.start + np.flatnonzero(slips | (climb < climb[-1] - _RUN_UP)).max(
        initial=0
    )
    ends = unzipping.bins.sample[[max(min(first, obstacle.peak - 2), 0), obstacle.peak]]
    samples, distance, force = unzipping.measured(pull, slice(*np.sort(ends)))
    if pull.time is None or (timed := ~np.isnan(pull.time[samples])).sum() < 2:
        return np.nan
    elapsed = pull.time[samples[timed]] - pull.time[samples[timed]].mean()
    force = placement.calibration.true(distance, force)[1][timed]
    slope = float(elapsed @ force / max(elapsed @ elapsed, 1e-300))
    return slope if slope > 0 else np.nan


def obstacle_table(rows: list[dict[str, Any]], *more: str) -> pd.DataFrame:
    types = dict.fromkeys(OBSTACLE_COLUMNS, float)
    whole = {"pass": int, "base": "Int64", "last_base": "Int64", "released": bool}
    return pd.DataFrame(rows, columns=[*OBSTACLE_COLUMNS, *more]).astype(types | whole)


def describe_obstacle(row: Any, where: str) -> str:
    held = "" if np.isnan(row.duration) else f" for {row.duration:.2g} s"
    ending = "" if row.released else ", and had not given way when the pull ended"
    return f"Obstacle {where}: it held{held} up to {row.peak_force:.0f} pN{ending}."
