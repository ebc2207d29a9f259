"""Many pulls along their sequence, and the sites at which they were held."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter

import unzip_core as uz
from dashboard.plots import style

_BASE = hv.Dimension("record_base", label="Base")
_FORCE = (_BASE, hv.Dimension("pull_force", label="Force (pN)"))
_PEAK = (hv.Dimension("site", label="Site"), hv.Dimension("peak", label="Peak force (pN)"))
_MOST_POINTS, _MOST_PER_LINE, _DWELL_BINS, _MOST_FEATURES = 40_000, 4000, 1500, 60
_END_BASES = 6


def force_against_bases(found: uz.Alignments, shown: str | None = None) -> hv.Overlay:
    """Plot the force of all pulls against the base pairs unzipped, over that of bare DNA.

    Parameters
    ----------
    found : Alignments
        From `align_all`. Each group gets a colour, and a record's features a track below.
    shown : str, optional
        The name of a pull to bring out.

    Returns
    -------
    holoviews.Overlay
        With the sites marked.
    """
    table, sites = found.overlay.dropna(subset="position"), found.sites
    stride = len(table) // _MOST_POINTS + 1
    passes = [(name, rows) for (name, _), rows in table.groupby(["pull", "pass"], sort=False)]

    def path(rows: pd.DataFrame, columns: tuple[str, str] = ("position", "force")) -> np.ndarray:
        rows = rows[:: max(stride, len(rows) // _MOST_PER_LINE + 1)]
        x, force = rows[list(columns)].to_numpy(np.float32).T
        return np.column_stack([found.locus.base_number(x + 1.0, wrap=False), force])

    faint = float(np.clip(2 / np.sqrt(len(passes) + 1), 0.2, 1))
    layers = [
        style.styled(hv.Path(paths, list(_FORCE), label=style.plain(label or "Measured")), **look)
        for label, colour in _colours(found).items()
        if (paths := [path(rows) for k, rows in passes if found.groups.get(k, "") == label])
        for look in [{"color": colour, "line_alpha": faint, "line_width": 1, "show_legend": True}]
    ]
    furthest = [rows for _, rows in sorted(passes, key=lambda each: -len(each[1]))[:1]]
    bare = path((furthest or [table])[0], ("predicted_position", "predicted_force"))
    layers.insert(
        0,
        style.line(bare[:, 0], bare[:, 1], _FORCE, style.ONE_WAY_THEORY, "Bare DNA", line_width=4),
    )
    for rows in [rows for name, rows in passes if name == shown and len(passes) > 1][:1]:
        bases, forces = path(rows).T
        layers.append(style.line(bases, forces, _FORCE, style.TWO_WAY, "The pull on show"))
    top = style.limits(table["force"], found.obstacles.dropna(subset="site")["peak_force"])[1]
    low = max(style.limits(table["force"][table["position"] > _span(found)[0] + 30])[0] - 1, 0)
    places = found.locus.base_number(sites["base"].to_numpy(), wrap=False)
    marks = hv.Scatter(
        (places, np.full(len(places), top)), *_FORCE, label="Site" * bool(len(places))
    )
    layers.append(style.styled(marks, color=style.WRONG, marker="inverted_triangle", size=11))
    title = "Force against base pairs unzipped\nA bound protein stands out above bare DNA"
    return _along_the_record(found, layers, title, (low, top + 0.3 * (top - low)))


def dwell_histogram(found: uz.Alignments, width: int | None = None) -> hv.Overlay:
    """Plot how long the fork stayed at each base, as a mean over the pulls that got there.

    Parameters
    ----------
    found : Alignments
        From `align_all`.
    width : int, optional
        Of the bins, in bp. By default they are 1 bp wide about every contact, and elsewhere too
        unless the pulls span more than 1,500 bp.

    Returns
    -------
    holoviews.Overlay
        A histogram along the sequence, with the contacts marked. For pulls without times it shows
        the trap's travel.
    """
    tables = [_dwells(each) for each in found.each.values() if len(each.fit)]
    contacts, (first, last) = found.contacts["base"].to_numpy(), _span(found)
    # Before the first bond opens, and at the end, the fork waits only for the trap.
    start = found.fit["origin"].min() if len(found.fit) else 1
    first = max(first, min([start + _END_BASES, *(contacts - _END_BASES)]))
    end = min(last, len(found.locus.bases)) - _END_BASES
    last = max([end, first + 1, *(contacts + _END_BASES // 2)])
    if width is None:
        edges = np.arange(first, last + 1, (last - first) // _DWELL_BINS + 1)
        near = contacts[:, None] + np.arange(-_END_BASES, _END_BASES + 1)
        edges = np.unique([*edges, last + 1, *near.clip(first, last).ravel()]) - 0.5
    elif isinstance(width, int | np.integer) and width > 0:
        edges = np.arange(first, last + width + 1, width) - 0.5
    else:
        raise ValueError(f"width must be a whole number of bp, 1 or more, got {width!r}")
    timed = all(each["dwell"].notna().all() for each in tables)
    total, there = np.zeros((2, len(edges) - 1))
    for each in filter(len, tables):
        total += np.histogram(each["base"], edges, weights=each["dwell" if timed else "travel"])[0]
        there += (each["base"].min() < edges[1:]) & (each["base"].max() >= edges[:-1])
    mean = total / np.maximum(there, 1) / (1 if width else np.diff(edges))
    quantity = hv.Dimension("dwell", label="Dwell time (s)" if timed else "Trap's travel (nm)")
    x = np.repeat(found.locus.base_number(edges, wrap=False), 2)[1:-1]
    bars, top = hv.Area((x, np.repeat(mean, 2)), _BASE, quantity), style.limits(mean)[1]
    places = found.locus.base_number(contacts, wrap=False)
    marks = hv.Scatter((places, np.full(len(places), top)), _BASE, quantity)
    layers = [
        style.styled(bars, color=style.ONE_WAY, line_color=style.ONE_WAY, fill_alpha=0.6),
        style.styled(marks, color=style.WRONG, marker="inverted_triangle", size=7),
    ]
    title = f"Dwell-time histogram\nPer pull and {width or 1} bp"
    title += "; drag to zoom in" * bool(len(contacts))
    return _along_the_record(found, layers, title, (0, 1.06 * top), show_legend=False)


def _dwells(one: uz.Alignment) -> pd.DataFrame:
    """A report of an earlier release holds only the bins."""
    if len(one.dwells):
        return one.dwells
    bins = one.overlay.dropna(subset="position")
    travel = bins.groupby("pass")["distance"].diff().clip(0, 10).fillna(0)
    return bins.assign(base=bins["position"] + 1, travel=travel)


def peak_forces(found: uz.Alignments) -> hv.Overlay:
    """Plot the distribution of the peak forces at each site.

    Parameters
    ----------
    found : Alignments
        From `align_all`.

    Returns
    -------
    holoviews.Overlay
        A point for each pull, and for each group a bar at the mean.
    """
    bases, table = found.sites["base"].tolist(), found.obstacles.dropna(subset="site")
    labels = np.array([found.groups.get(name, "") for name in table["pull"]], object)
    colours = {label: colour for label, colour in _colours(found).items() if label in set(labels)}
    layers, width = [], 0.7 / max(len(colours), 1)
    for number, (label, colour) in enumerate(colours.items() or [("", style.ONE_WAY)]):
        rows, points, means = table[labels == label], [np.zeros((0, 2))], []
        for site, own in rows.groupby("site"):
            middle = bases.index(site) - 0.35 + (number + 0.5) * width
            # Spread by the golden ratio, so that equal forces do not hide each other.
            spread = (np.arange(len(own)) * 0.618 + 0.5) % 1 - 0.5
            points.append(np.column_stack([middle + 0.6 * width * spread, own["peak_force"]]))
            mean = own["peak_force"][own["released"] | ~own["released"].any()].mean()
            means += [(middle - width / 2.2, mean), (middle + width / 2.2, mean), (np.nan, np.nan)]
        dots = hv.Scatter(np.concatenate(points), *_PEAK, label=style.plain(label))
        across, level = np.reshape(means, (-1, 2)).T
        layers += [
            style.styled(dots, color=colour, size=6, alpha=0.7, **style.hover(_PEAK[1])),
            style.line(across, level, _PEAK, colour, show_legend=False),
        ]
    low, high = style.limits(table["peak_force"]) if len(table) else (20, 40)
    ticks = [(k, f"{found.locus.base_number(base):,}") for k, base in enumerate(bases)]
    return style.figure(
        layers,
        "Peak forces\n"
        + ("A point for each pull, a bar at the mean" if bases else "There is no site"),
        xlim=(-0.6, max(len(bases), 1) - 0.4),
        ylim=(low - 1, high + 1 + 0.2 * (high - low)),
        xticks=ticks[:: len(ticks) // 8 + 1] or [(0, " ")],
        xlabel="Site, at base",
        show_legend=len(colours) > 1,
        shared_axes=False,
    )


def _colours(found: uz.Alignments) -> dict[str, str]:
    labels = dict.fromkeys([*found.groups.values(), *(found.groups.get(k, "") for k in found.each)])
    return {label: style.GROUPS[k % len(style.GROUPS)] for k, label in enumerate(labels)}


def _span(found: uz.Alignments) -> tuple[int, int]:
    spans = [each.reached for each in found.each.values() if each.reached]
    bases = np.ravel([*spans, *found.fit[["first", "last"]].to_numpy()])
    return (int(bases.min()), int(bases.max())) if len(bases) else (1, 100)


def _along_the_record(
    found: uz.Alignments, layers: list[Any], title: str, ylim: tuple[float, float], **options: Any
) -> hv.Overlay:
    """The molecule opens from left to right, on either strand."""
    locus, (bottom, top) = found.locus, ylim
    left, right = style.limits(locus.base_number(np.array(_span(found)), wrap=False))
    length = locus.record_length
    features = [
        (name, max(first + turn, left), min(last + turn, right))
        for name, first, last in locus.features
        for turn in ((-length, 0, length) if length else (0,))
        if first + turn < right and last + turn > left
    ][:_MOST_FEATURES]
    if features:
        names, starts, ends = map(np.array, zip(*features, strict=True))
        height = 0.13 * (top - bottom)
        rows = bottom - height * (0.7 + _lanes(starts, ends))
        boxes = hv.Rectangles((starts, rows - 0.42 * height, ends, rows + 0.42 * height))
        # A name that would not fit its box is left to the tables.
        fits = (ends - starts) / (right - left) > 0.012 * np.char.str_len(names).clip(max=20)
        texts = [style.plain(name[:20]) for name in names[fits]]
        words = hv.Labels((((starts + ends) / 2)[fits], rows[fits], texts))
        layers += [
            style.styled(boxes, color="#C9D6DF", line_color=style.NEUTRAL, show_legend=False),
            style.styled(words, text_font_size="11px", text_color="#222222", show_legend=False),
        ]
        bottom = rows.min() - 0.6 * height
        blank_below = f"return tick < {ylim[0]:.1f} ? '' : `${{+tick.toFixed(6)}}`"
        options["yformatter"] = CustomJSTickFormatter(code=blank_below, tags=[{"from": ylim[0]}])
    number = f"((tick - 1) % {length} + {length}) % {length} + 1" if length else "tick"
    strand = ", minus strand" if locus.strand == "-" else ""
    return style.figure(
        layers,
        title,
        xlim=(left, right),
        ylim=(bottom, top),
        invert_xaxis=locus.strand == "-",
        xlabel=f"Base of {style.plain(locus.name)}{strand}"
        if locus.name
        else "Base pairs unzipped",
        xformatter=CustomJSTickFormatter(
            code=f"return ({number}).toLocaleString('en')", tags=[{"wrap": length}]
        ),
        xticks=3 if right > 10**5 else 5,
        right_border=35,
        shared_axes=False,
        **options,
    )


def _lanes(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Features that overlap by more than a few bases go below each other, up to three deep."""
    lanes, free_from = np.zeros(len(starts), int), [-np.inf] * 3
    for index in np.argsort(starts, kind="stable"):
        free = [k for k, end in enumerate(free_from) if end < starts[index] + 10]
        lanes[index] = lane = free[0] if free else 2
        free_from[lane] = ends[index]
    return lanes
