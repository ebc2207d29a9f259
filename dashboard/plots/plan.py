"""The cost of reaching an error, force by force."""

import holoviews as hv

import unzip_core as uz
from dashboard.plots import style

_FORCE = hv.Dimension("force", label="Force (pN)")
_COSTS = {
    "repeats": (
        hv.Dimension("needed", label="Unzippings, R"),
        "Unzippings, R\nFilled, simulated; hollow, only forecast",
    ),
    "seconds": (
        hv.Dimension("seconds", label="Instrument time (s)"),
        "Instrument time\nThe cross is best; dashed, the budget",
    ),
    "error": (
        hv.Dimension("error", label="Error, ε"),
        "Margin\nDashed, the target; hollow, not simulated",
    ),
}


def plan_costs(plan: uz.Plan, cost: str, budget: float | None = None) -> hv.Overlay:
    """Plot the "repeats", the "seconds" or the "error" of each setting of a plan.

    A setting that was not simulated is hollow.

    Parameters
    ----------
    plan : Plan
        From `plan`.
    cost : {"repeats", "seconds", "error"}
        The vertical axis.
    budget : float, optional
        The seconds, or the error, to mark.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    dimension, title = _COSTS[cost]
    dimensions = _FORCE, dimension
    best = getattr(plan.study if cost == "error" else plan, cost)
    # Near the critical force the time runs off any axis.
    ceiling = 1e4 * max(budget or 0, best)
    layers = []
    for two_way, colour, label in (
        (False, style.ONE_WAY, "One-way"),
        (True, style.TWO_WAY, "Two-way"),
    ):
        rows = plan.table[plan.table["two_way"] == two_way]
        for simulated in (True, False):
            own = rows[rows["simulated"] == simulated]
            points = hv.Scatter((own["force"], own[cost]), *dimensions, label=label)
            look = {"color": colour, "size": 7, "fill_alpha": float(simulated)}
            layers.append(style.styled(points, **look, **style.hover(*dimensions)))
    chosen = hv.Scatter([(plan.force, best)], *dimensions)
    layers += [
        style.styled(chosen, color=style.NEUTRAL, marker="x", size=18, line_width=2),
        style.marker(budget, hv.HLine),
    ]
    if cost == "error":
        limits = 0.0, 1.4 * max(plan.table[cost].to_numpy().max(initial=best), budget or 1e-3)
    else:
        low, high = style.log_limits(plan.table[cost].clip(upper=ceiling), [best, budget or best])
        # Under two decades Bokeh spaces its ticks evenly in value, and they overlap.
        limits = low, max(high * max(3, (high / low) ** 0.3), 120 * low)
    return style.figure(
        layers,
        title,
        logy=cost != "error",
        xlim=style.limits(plan.table["force"].to_numpy(float), [plan.force]),
        ylim=limits,
        shared_axes=False,
    )
