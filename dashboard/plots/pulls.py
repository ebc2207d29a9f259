"""A moving trap: predicted curves, and pulls laid over them."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.region import Bins, Region

_DISTANCE = hv.Dimension("distance", label="Trap distance (nm)")
_FORCE = (_DISTANCE, hv.Dimension("pull_force", label="Force (pN)"))
_FORK = (_DISTANCE, hv.Dimension("fork", label="Fork at base"))
_CHANGE = (style.BASE, hv.Dimension("change", label="Change in force (pN)"))
_SCORE = (hv.Dimension("place", label="Place (kbp)"), hv.Dimension("score", label="Score"))
_GC = (hv.Dimension("opened", label="Bases opened"), hv.Dimension("gc", label="GC content"))
_OBSTACLE = hv.Dimension("obstacle", label="Base")
_MAX_POINTS = 1500


def predicted_pull(
    curve: uz.ForceCurve,
    tweezers: uz.Tweezers,
    pull: uz.Pull | None = None,
    region: Region | None = None,
) -> hv.Overlay:
    """Plot the equilibrium force against the trap's distance, under a simulated pull.

    Parameters
    ----------
    curve : ForceCurve
        From `force_curve`.
    tweezers : Tweezers
        Those of the curve.
    pull : Pull, optional
        From `simulate_pull`, with or without its return.
    region : Region, optional
        The bases on show.

    Returns
    -------
    holoviews.Overlay
        The curve in a band of its spread, and the pull as points.
    """
    layers, span = _curve_and_pull(curve, tweezers, pull, region, "force", _FORCE)
    shown = (curve.distance >= span[0]) & (curve.distance <= span[1]) & (curve.position > 1)
    low, high = style.limits(curve.force[shown], include=float(curve.force.max()) - 4)
    title = "Force curve\nThe force as the fork sticks and slips"
    return style.figure(
        layers, title, xlim=span, ylim=(max(low - 2, 0), high + 2.5), shared_axes=False
    )


def fork_against_distance(
    curve: uz.ForceCurve,
    tweezers: uz.Tweezers,
    pull: uz.Pull | None = None,
    region: Region | None = None,
) -> hv.Overlay:
    """Plot the fork's position against the trap's distance.

    Parameters
    ----------
    curve : ForceCurve
        From `force_curve`.
    tweezers : Tweezers
        Those of the curve.
    pull : Pull, optional
        From `simulate_pull`.
    region : Region, optional
        The bases on show.

    Returns
    -------
    holoviews.Overlay
        The mean position in a band of its spread, and the pull as points.
    """
    layers, span = _curve_and_pull(curve, tweezers, pull, region, "position", _FORK)
    ylim = style.limits(np.interp(span, curve.distance, curve.position))
    title = "Fork position\nIt advances in jumps"
    return style.figure(layers, title, xlim=span, ylim=ylim, show_legend=False, shared_axes=False)


def substitution(table: pd.DataFrame, change: str, region: Region | None = None) -> hv.Overlay:
    """Plot how the force of a second molecule differs, against the base at the fork.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare_curves`.
    change : str
        What differs, for the title.
    region : Region, optional
        The bases on show.

    Returns
    -------
    holoviews.Overlay
        The difference in pN.
    """
    bases, difference = table["position"].to_numpy() + 1, table["difference_pN"].to_numpy()
    # A change is felt in one small part of a long molecule, which must keep all its points.
    kept = (np.abs(difference) > 1e-3) | (np.arange(len(bases)) % -(-len(bases) // 300) == 0)
    rows = np.flatnonzero(kept)[:: -(-kept.sum() // _MAX_POINTS)]
    layer = style.line(bases[rows], difference[rows], _CHANGE, style.ONE_WAY_THEORY)
    region = region or Region(1, round(bases[-1]))
    title = f"Substitution\n{change}: up to {np.abs(difference).max():.2f} pN"
    bins = Bins(region.last, region, max_points=region.last)
    return style.along_sequence([layer], bins, title, ylim=style.limits(difference, [-0.1, 0.1]))


def aligned_pulls(found: uz.Alignment | uz.Alignments) -> hv.Overlay:
    """Plot aligned pulls on their predicted curve, with the obstacles marked.

    Parameters
    ----------
    found : Alignment or Alignments
        From `align` or `align_all`.

    Returns
    -------
    holoviews.Overlay
        The calibrated force against the calibrated distance.
    """
    table = found.overlay
    ordered = table.sort_values("distance")
    layers = [
        _predicted(_with_gaps(ordered["distance"], ordered["predicted_force"]), _FORCE),
        _measured(_thinned(table["distance"], table["force"]), _FORCE),
        *_obstacle_marks(found, "force", _FORCE),
    ]
    low, high = style.limits(table["force"], found.obstacles["peak_force"])
    title = "Aligned force curve\nThe pull on the curve that its sequence predicts"
    if table["predicted_force"].isna().all():
        title = "Force curve\nThe pull as it was measured, without a match"
    return style.figure(
        layers,
        title,
        xlim=style.limits(table["distance"]),
        ylim=(low, high + 0.3 * (high - low)),
        shared_axes=False,
    )


def aligned_fork(found: uz.Alignment | uz.Alignments) -> hv.Overlay:
    """Plot the fork's position in aligned pulls.

    Parameters
    ----------
    found : Alignment or Alignments
        From `align` or `align_all`.

    Returns
    -------
    holoviews.Overlay
        The base at the fork against the calibrated distance.
    """
    table = found.overlay
    layers = [
        _measured(_thinned(table["distance"], table["position"] + 1), _FORK),
        *_obstacle_marks(found, "position", _FORK),
    ]
    low, high = style.limits(table["position"])
    return style.figure(
        layers,
        "Fork position\nThe base at which the strands part",
        xlim=style.limits(table["distance"]),
        ylim=(low, high + 0.1 * (high - low)),
        show_legend=False,
        shared_axes=False,
    )


def genome_scores(found: uz.GenomeSearch) -> hv.Overlay:
    """Plot the first score of a search along its records, which lie end to end.

    Parameters
    ----------
    found : GenomeSearch
        From `search_genome`.

    Returns
    -------
    holoviews.Overlay
        The best score of any stretch on either strand, with the matches marked.
    """
    scores, matches = found.scores, found.places[found.places["match"]]
    sizes = (
        pd.concat([scores, matches.assign(base=matches["record_length"])])
        .groupby("record", sort=False)["base"]
        .max()
    )
    starts = sizes.cumsum() - sizes
    along = (scores["base"] + scores["record"].map(starts)).to_numpy() / 1e3
    total = sizes.sum() / 1e3
    bins = pd.Series(scores["score"].to_numpy()).groupby((along / total * 1000).round()).max()
    places = ((matches["first"] + matches["last"]) / 2 + matches["record"].map(starts)).to_numpy(
        float
    ) / 1e3
    top = float(bins.max()) or 1.0
    layers = [
        style.line(bins.index * total / 1000, bins, _SCORE, style.NEUTRAL, line_width=1),
        _marks(places, np.full(len(places), 1.1 * top), matches["first"], _SCORE, "Match"),
    ]
    return style.figure(
        layers,
        "Correlation along the genome\nA quick score of every place",
        xlabel="Place (kbp)" + (", the records end to end" if len(sizes) > 1 else ""),
        xlim=style.limits([0, total]),
        ylim=(0, 1.55 * top),
        shared_axes=False,
    )


def best_place(found: uz.GenomeSearch) -> hv.Overlay:
    """Plot each stretch of a pull on the curve of its best place.

    Parameters
    ----------
    found : GenomeSearch
        From `search_genome`.

    Returns
    -------
    holoviews.Overlay
        The measured and the predicted force against the trap's distance.
    """
    table = found.overlay
    layers = [
        _predicted(_with_gaps(table["distance"], table["predicted_force"]), _FORCE),
        _measured(_thinned(table["distance"], table["force"]), _FORCE),
    ]
    low, high = style.limits(table["force"], table["predicted_force"])
    matched = found.places.groupby("stretch")["match"].any().all()
    title = "Aligned force curve\n" + (
        "The pull on the curve of its place"
        if matched
        else "The best place, even where it is no match"
    )
    return style.figure(
        layers,
        title,
        xlim=style.limits(table["distance"]),
        ylim=(low, high + 0.25 * (high - low)),
        shared_axes=False,
    )


def gc_content(table: pd.DataFrame, truth: np.ndarray | None = None) -> hv.Overlay:
    """Plot the GC content along a molecule.

    Parameters
    ----------
    table : pandas.DataFrame
        From `gc_profile`.
    truth : ndarray, optional
        The true content at each of its rows.

    Returns
    -------
    holoviews.Overlay
        Points in a band of one standard error.
    """
    rows = table.assign(truth=np.nan if truth is None else truth).sort_values("position")
    rows = rows[:: max(len(rows) // 1000, 1)]
    # A row of NaN breaks the band where an obstacle left no data.
    gaps = rows[rows["position"].diff(-1) < -10 * max(len(table) // 1000, 1)]
    rows = pd.concat([rows, gaps.assign(gc=np.nan, truth=np.nan)]).sort_values(
        "position", kind="stable"
    )
    x, gc, se, true = (rows[name].to_numpy() for name in ("position", "gc", "gc_se", "truth"))
    bars = hv.Segments((x, gc - se, x, gc + se), [*_GC, "x1", "y1"])
    layers = [
        style.styled(bars, color=style.ONE_WAY, line_alpha=0.15, line_width=2),
        style.line(x, gc, _GC, style.ONE_WAY, "From the pull"),
        style.line(x, true, _GC, style.ONE_WAY_THEORY, "True, if known"),
    ]
    title = "GC content\nMore force means more G and C"
    return style.figure(layers, title, xlim=style.limits(x), ylim=(0, 1.1), shared_axes=False)


def _curve_and_pull(
    curve: uz.ForceCurve,
    tweezers: uz.Tweezers,
    pull: uz.Pull | None,
    region: Region | None,
    quantity: str,
    dimensions: tuple[Any, Any],
) -> tuple[list[Any], tuple[float, float]]:
    span = float(curve.distance[0]), float(curve.distance[-1])
    if region and (region.first > 1 or region.last < curve.position[-1]):
        start, end = np.interp([region.first - 1, region.last], curve.position, curve.distance)
        span = start - 5, end + 5

    def on_show(distance: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
        rows = (distance >= span[0]) & (distance <= span[1])
        return _thinned(distance[rows], *(column[rows] for column in columns))

    x, y, spread = on_show(
        curve.distance, getattr(curve, quantity), getattr(curve, quantity + "_sd")
    )
    band = style.measured(x, y, spread, dimensions, style.ONE_WAY_THEORY)[0]
    ways = [[np.zeros(0), np.zeros(0)]] * 2
    if pull is not None and pull.extension is not None:
        distance = pull.extension + pull.force / tweezers.stiffness
        values = pull.force if quantity == "force" else pull.true_position
        turn = [int(distance.argmax()) + 1]
        ways = [
            on_show(*way)
            for way in zip(
                np.split(distance, turn), np.split(np.asarray(values), turn), strict=True
            )
        ]
    return [
        band,
        _measured(ways[1], dimensions, "Pull back", style.RETURN),
        _measured(ways[0], dimensions, "Pull out"),
        _predicted([x, y], dimensions, "Equilibrium"),
    ], span


def _thinned(*columns: Any) -> list[np.ndarray]:
    stride = max(-(-len(columns[0]) // _MAX_POINTS), 1)
    return [np.asarray(column, dtype=float)[::stride] for column in columns]


def _with_gaps(x: Any, y: Any) -> list[np.ndarray]:
    """NaN breaks the line where the distances leave a gap."""
    arrays = _thinned(x, y)
    steps = np.abs(np.diff(arrays[0]))
    gaps = np.flatnonzero(steps > max(10 * np.median(np.append(steps, 0)), 30)) + 1
    return [np.insert(array, gaps, np.nan) for array in arrays]


def _measured(
    xy: list[np.ndarray],
    dimensions: tuple[Any, Any],
    label: str = "Measured",
    colour: str = style.ONE_WAY,
) -> hv.Scatter:
    points = hv.Scatter(tuple(xy), *dimensions, label=label)
    return style.styled(
        points, color=colour, size=3.5, line_alpha=0, fill_alpha=0.7, **style.hover(*dimensions)
    )


def _predicted(
    xy: list[np.ndarray], dimensions: tuple[Any, Any], label: str = "Predicted"
) -> hv.Curve:
    return style.line(xy[0], xy[1], dimensions, style.ONE_WAY_THEORY, label, line_width=2)


def _marks(x: Any, y: Any, bases: Any, dimensions: tuple[Any, Any], label: str) -> hv.Scatter:
    points = hv.Scatter(
        (x, y, np.asarray(bases, dtype=float)),
        dimensions[0],
        [dimensions[1], _OBSTACLE],
        label=label if len(x) else "",
    )
    tips = {"hover_tooltips": [(_OBSTACLE.label, "@obstacle{0,0}")]}
    return style.styled(points, color=style.WRONG, marker="inverted_triangle", size=12, **tips)


def _obstacle_marks(
    found: uz.Alignment | uz.Alignments, column: str, dimensions: tuple[Any, Any]
) -> list[Any]:
    """Each stands over the bin of its highest force."""
    table, marks = found.overlay, []
    keys = [name for name in ("pull", "pass") if name in table]
    for _, obstacle in found.obstacles.dropna(subset="base").iterrows():
        rows = table[(table[keys] == obstacle[keys]).all(axis=1)]
        rows = rows[rows["position"].between(obstacle["base"] - 20, obstacle["last_base"] + 20)]
        if len(rows):
            peak = rows.loc[rows["force"].idxmax()]
            marks.append(
                (peak["distance"], peak[column], obstacle.get("record_base", obstacle["base"]))
            )
    x, y, bases = np.reshape(np.array(marks, dtype=float), (-1, 3)).T
    lift = 0.07 * np.ptp(table[column]) if len(table) else 0
    return [_marks(x, y + lift, bases, dimensions, "Obstacle")]
