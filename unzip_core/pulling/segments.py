"""A pull's parts as tables: its passes, its stretches of unzipping, and its obstacles."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from unzip_core._arrays import Floats
from unzip_core.data.pull import Pull, clock
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.pulling.obstacles import Obstacle
from unzip_core.pulling.unzipping import Ranges, Unzipping, dissect

OBSTACLE_COLUMNS = ["pass", "base", "last_base", "peak_force", "start", "duration", "released"]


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
        Above this many pN, the fork is held by an obstacle. By default that is more than any
        bare DNA takes, about 23 pN.

    Returns
    -------
    pandas.DataFrame
        A row for each part in turn, with the columns pass (from 1), kind, start and stop (as
        for `stretches`), first_sample and stop_sample (as in a slice), and peak_force in pN.
        The kind is "approach", "unzipping", "obstacle", "final rise", "after", "return" or
        "no unzipping".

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
    found = dissect(pull, tweezers, conditions, stretches, obstacle_force)
    unzippings = {each.number: each for each in found.unzippings}
    times, rows = clock(pull), []
    for number, each in enumerate(found.passes, 1):
        if number in unzippings:
            starts = [(each.samples.start, "approach"), *_starts(unzippings[number])]
        else:
            starts = [(each.samples.start, "no unzipping" if each.outward else "return")]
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
    return pd.DataFrame(rows, columns=names)


def _peak(forces: Floats) -> float:
    return float(np.fmax.reduce(forces))


def _starts(unzipping: Unzipping) -> list[tuple[int, str]]:
    parts = [(part, "unzipping") for part in unzipping.stretches] + [
        (each.bins, "obstacle" if each.released else "final rise") for each in unzipping.obstacles
    ]
    parts.sort(key=lambda entry: entry[0].start)
    sample = np.append(unzipping.bins.sample, unzipping.samples.stop)
    starts = []
    for (part, kind), following in zip(parts, [*parts[1:], None], strict=True):
        starts.append((int(sample[part.start]), kind))
        if following is None or following[0].start > part.stop + 5:
            starts.append((int(sample[part.stop]), "after"))
    return starts


def obstacle_row(
    pull: Pull, unzipping: Unzipping, obstacle: Obstacle, position: Floats, force_scale: float
) -> dict[str, Any]:
    """`position` is that of the bins, as well calibrated as it can be."""
    start, stop = clock(pull)[unzipping.bins.sample[[obstacle.bins.start, obstacle.bins.stop - 1]]]
    base = np.round(np.median(position[obstacle.held])) + 1
    # The very last bins may have the jump in them.
    last = (
        np.round(
            np.median(position[max(obstacle.bins.stop - 5, obstacle.peak - 2) : obstacle.bins.stop])
        )
        + 1
    )
    # A bin would average the peak with the fall after it.
    around = np.sort(unzipping.bins.sample[max(obstacle.peak - 1, 0) : obstacle.peak + 3])
    forces = np.nan_to_num(pull.force[around[0] : around[-1] + 1])
    peak = uniform_filter1d(forces, max(len(forces) // 10, 1)).max()
    return {
        "pass": unzipping.number,
        "base": np.maximum(base, 1),
        "last_base": np.maximum(last, np.maximum(base, 1)),
        "peak_force": peak / force_scale,
        "start": start,
        "duration": np.nan if pull.time is None else stop - start,
        "released": obstacle.released,
    }


def obstacle_table(rows: list[dict[str, Any]], *more: str) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*OBSTACLE_COLUMNS, *more])
    whole = {"pass": int, "base": "Int64", "last_base": "Int64", "released": bool}
    return table.astype(dict.fromkeys(["peak_force", "start", "duration"], float) | whole)


def describe_obstacle(row: Any, where: str) -> str:
    held = "" if np.isnan(row.duration) else f" for {row.duration:.2g} s"
    ending = "" if row.released else ", and had not given way when the pull ended"
    return f"Obstacle {where}: it held{held} up to {row.peak_force:.0f} pN{ending}."
