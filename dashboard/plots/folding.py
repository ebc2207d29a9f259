"""A hairpin as its sequence predicts it."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style
from dashboard.plots.figures import figures
from dashboard.plots.structure import hairpin_structure
from unzip_core.hairpins.design import Designs

_LANDSCAPE = (
    hv.Dimension("stretched", label="Extension (nm)"),
    hv.Dimension("free_energy", label="Free energy (kT)"),
)
_LIFETIME = (hv.Dimension("held", label="Force (pN)"), hv.Dimension("life", label="Lifetime (s)"))
STATES = {
    "Folded": (style.ONE_WAY, style.ONE_WAY_THEORY),
    "Unfolded": (style.GROUPS[2], style.TWO_WAY_THEORY),
}


def hairpin_landscape(found: uz.Folding, force: float) -> hv.Overlay:
    """Plot the free energy of a hairpin's states at a force, beside that at its half force.

    Parameters
    ----------
    found : Folding
        From `folding`.
    force : float
        In pN.

    Returns
    -------
    holoviews.Overlay
        Against the extension that each state has at the half force.
    """
    balanced, energies = found.table(found.half_force), found.landscape(force)
    x, level = balanced["extension_nm"].to_numpy(), balanced["energy_kT"].to_numpy()
    layers = [
        style.line(x, energies, _LANDSCAPE, style.ONE_WAY_THEORY, "At this force", line_width=2.5),
        style.line(x, level, _LANDSCAPE, style.NEUTRAL, "At the half force", line_dash="dashed"),
    ]
    # In round steps, so that the axis stands still while the landscape tilts.
    low, high = np.array(style.limits(energies, level, [-3, 3])) / 5
    return style.figure(
        layers,
        "Free-energy landscape\nForce tilts it towards the unfolded end",
        xlim=style.limits(x),
        ylim=(5 * np.floor(low), 5 * np.ceil(high + 0.1 * (high - low))),
        shared_axes=False,
    )


def hairpin_lifetimes(
    found: uz.Folding | None, force: float | None = None, measured: pd.DataFrame | None = None
) -> hv.Overlay:
    """Plot how long each state lasts, against the force.

    Parameters
    ----------
    found : Folding, optional
        The prediction, as lines.
    force : float, optional
        In pN, to be marked.
    measured : pandas.DataFrame, optional
        The table of `hopping` at several forces, as points.

    Returns
    -------
    holoviews.Overlay
        The two lines cross at the half force.
    """
    own = np.zeros(0) if measured is None else measured["force"].to_numpy()
    span = style.limits(own, found.half_force + np.array([-2, 2]) if found else [])
    forces = np.linspace(max(span[0], 0), span[1], 25 if found else 0)
    times = np.reshape([found.lifetimes(each) for each in forces if found], (-1, 2)).T
    layers, shown = [], [times]
    for (state, (colour, theory)), predicted in zip(STATES.items(), times, strict=True):
        layers += [style.line(forces, predicted, _LIFETIME, theory, state)] if found else []
        if measured is not None:
            life, se = (measured[f"{state.lower()}_lifetime{end}"] for end in ("", "_se"))
            layers.append(style.points(own, life, se, _LIFETIME, colour, state, size=7))
            shown.append(life.to_numpy())
    low, high = style.log_limits(*shown)
    return style.figure(
        [*layers, style.marker(force)],
        "Lifetimes\nThey are equal at the half force",
        xlim=span,
        ylim=(low, high * (high / low) ** 0.2),
        logy=True,
        shared_axes=False,
    )


@figures.register
def _of_folding(
    found: uz.Folding, force: float | None = None, **_: object
) -> dict[str, hv.Overlay]:
    at = found.half_force if force is None else force
    return {
        "hairpin_landscape": hairpin_landscape(found, at),
        "lifetimes": hairpin_lifetimes(found, force),
        "structure": hairpin_structure(found, force),
    }


@figures.register
def _of_designs(found: Designs, force: float | None = None, **_: Any) -> dict[str, hv.Overlay]:
    return figures(found._source, force=force)
