"""The cost of reaching an error, force by force."""

import holoviews as hv

import unzip_core as uz
from dashboard.plots import style

_FORCE = hv.Dimension("force", label="Force (pN)")
_COSTS = {
    "repeats": (
        hv.Dimension("needed", label="Unzippings, R"),
        "Unzippings, R\nHow many each force needs",
    ),
    "seconds": (
        hv.Dimension("seconds", label="Instrument time (s)"),
        "Instrument time\nThe cross is best; dashed, the budget",
    ),
}


def plan_costs(plan: uz.Plan, cost: str, budget: float | None = None) -> hv.Overlay:
    """Plot the "repeats" or the "seconds" that each setting of a plan takes.

    Parameters
    ----------
    plan : Plan
        From `plan`.
    cost : {"repeats", "seconds"}
        The vertical axis.
    budget : float, optional
        The seconds to mark.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    dimension, title = _COSTS[cost]
    dimensions, best = (_FORCE, dimension), getattr(plan, cost)
    # Near the critical force the time runs off any axis.
    ceiling = 1e4 * max(budget or 0, best)
    layers = []
    for two_way, colour, label in (
        (False, style.ONE_WAY, "One-way"),
        (True, style.TWO_WAY, "Two-way"),
    ):
        rows = plan.table[plan.table["two_way"] == two_way]
        points = hv.Scatter((rows["force"], rows[cost]), *dimensions, label=label)
        layers.append(style.styled(points, color=colour, size=6, **style.hover(*dimensions)))
    chosen = hv.Scatter([(plan.force, best)], *dimensions)
    layers += [
        style.styled(chosen, color=style.NEUTRAL, marker="x", size=18, line_width=2),
        style.marker(budget, hv.HLine),
    ]
    low, high = style.log_limits(plan.table[cost].clip(upper=ceiling), [best, budget or best])
    return style.figure(
        layers,
        title,
        logy=True,
        xlim=style.limits(plan.table["force"].to_numpy(float), [plan.force]),
        ylim=(low, high * max(3, (high / low) ** 0.3)),
        shared_axes=False,
    )
