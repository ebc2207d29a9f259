"""Rupture forces, with the law that was fitted to them."""

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures

_RATE = hv.Dimension("loading_rate", label="Loading rate (pN/s)")
_FORCE = hv.Dimension("rupture_force", label="Force (pN)")
_DENSITY = hv.Dimension("rupture_density", label="Probability density (1/pN)")
_LIFETIME = hv.Dimension("bond_lifetime", label="Lifetime (s)")
_MAX_POINTS = 2000


def force_against_rate(fit: uz.Ruptures) -> hv.Overlay:
    table = fit.table
    span = style.log_limits(table["loading_rate"] / 1.3, table["loading_rate"] * 1.3)
    rates, forces = np.geomspace(*span, 60), np.linspace(0, 2 * table["force"].max(), 1000)
    by_set = table.groupby("set")[["loading_rate", "entry_force"]].median()
    entries = np.interp(np.log(rates), np.log(by_set["loading_rate"]), by_set["entry_force"])
    broken = 1 - fit.survival(forces, rates[:, None], entries[:, None])
    low, middle, high = np.transpose([np.interp([0.1, 0.5, 0.9], row, forces) for row in broken])
    band = hv.Area((rates, low, high), _RATE, [_FORCE, "upper"])
    layers = [
        style.styled(
            band, color=style.ONE_WAY_THEORY, fill_alpha=0.2, line_alpha=0, show_legend=False
        )
    ]
    shown = table.iloc[:: -(-len(table) // _MAX_POINTS)]
    for censored, rows in shown.groupby("censored"):
        label, colour = ("Unbroken", style.NEUTRAL) if censored else ("Rupture", style.ONE_WAY)
        dots = hv.Scatter((rows["loading_rate"], rows["force"]), _RATE, _FORCE, label=label)
        look = {"marker": "triangle" if censored else "circle", "size": 5, "line_alpha": 0}
        layers.append(style.styled(dots, color=colour, **look, **style.hover(_RATE, _FORCE)))
    layers.append(style.line(rates, middle, (_RATE, _FORCE), style.ONE_WAY_THEORY, "Fitted median"))
    bottom, top = style.limits(table["force"])
    return style.figure(
        layers,
        "Force against loading rate\nThe band should hold 80% of the ruptures",
        logx=True,
        xticks=style.log_ticks(*span),
        xlim=span,
        ylim=(bottom, top + 0.12 * (top - bottom)),
        shared_axes=False,
    )


def force_distributions(fit: uz.Ruptures) -> hv.Overlay:
    span, layers, most = style.limits(fit.table["force"]), [], 0.0
    grid = np.linspace(*span, 200)
    for rows, label, colour in _sets(fit):
        forces = rows["force"][~rows["censored"]]
        counts, edges = np.histogram(forces, int(np.clip(np.sqrt(len(forces)), 1, 30)))
        heights = counts / (len(rows) * np.diff(edges))
        bars = hv.Area((np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)), _FORCE, _DENSITY)
        some = rows.iloc[:: -(-len(rows) // 200)]
        holding = fit.survival(grid, some[["loading_rate"]], some[["entry_force"]]).mean(axis=0)
        density = -np.gradient(holding, grid)
        layers += [
            style.styled(bars, color=colour, fill_alpha=0.3, line_alpha=0, show_legend=False),
            style.line(grid, density, (_FORCE, _DENSITY), colour, label),
        ]
        most = max(most, heights.max(), density.max())
    return style.figure(
        layers,
        "Distributions of rupture force\nBars are measured, and lines are the fit",
        xlim=span,
        ylim=(0, 1.2 * most),
        shared_axes=False,
    )


def lifetime_against_force(fit: uz.Ruptures) -> hv.Overlay:
    measured, dimensions = fit.measured_lifetimes, (_FORCE, _LIFETIME)
    span = style.limits(fit.table["force"])
    forces = np.linspace(max(span[0], 0), span[1], 200)
    fitted = fit.lifetimes(forces)
    layers = [style.line(forces, fitted, dimensions, style.ONE_WAY_THEORY, "Fit")]
    for rows, label, colour in _sets(fit):
        own = measured[measured["set"] == rows["set"].iloc[0]]
        x, y, se = (
            own[name].to_numpy(float) for name in ("force_pN", "lifetime_s", "lifetime_se_s")
        )
        factor = np.exp(se / y)
        bars = hv.Segments((x, y / factor, x, y * factor), [*dimensions, "x1", "y1"])
        layers += [
            style.styled(bars, color=colour, show_legend=False),
            style.points(x, y, se, dimensions, colour, label, size=5),
        ]
    low, high = style.log_limits(fitted, measured["lifetime_s"].to_numpy(float))
    return style.figure(
        layers,
        "Lifetime against force\nAll loading rates should fall on one curve",
        logy=True,
        xlim=span,
        ylim=(low, high * (high / low) ** 0.12),
        shared_axes=False,
    )


def _sets(fit: uz.Ruptures) -> list[tuple[pd.DataFrame, str, str]]:
    """Each set of like loading rates, with its label and its colour."""
    sets = [rows for _, rows in fit.table.groupby("set")]
    rates = (float(f"{rows['loading_rate'].median():.2g}") for rows in sets)
    labels = [f"{rate:,g} pN/s" for rate in rates]
    return list(zip(sets, labels, style.GROUPS, strict=False))


@figures.register
def _(fit: uz.Ruptures, **_: object) -> dict[str, hv.Overlay]:
    return {
        "force_against_rate": force_against_rate(fit),
        "distributions": force_distributions(fit),
        "lifetimes": lifetime_against_force(fit),
    }
