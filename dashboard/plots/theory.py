"""The two-letter models."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard.plots import style

_FORCE, _REPEATS = (
    hv.Dimension("force", label="Force (pN)"),
    hv.Dimension("phase_repeats", label="Unzippings, R"),
)
_SOJOURN = (
    hv.Dimension("sojourn", label="Time per opening (µs)"),
    hv.Dimension("sojourn_density", label="Density (1/µs)"),
)
_FLANK = 4
_LETTERS = {"W": ("Weak", "solid"), "S": ("Strong", "dashed")}


def phase_diagram(
    table: pd.DataFrame, force: float | None = None, repeats: int | None = None
) -> hv.Overlay:
    """Plot the table of `theory.phase_diagram`, with a cross at the given force and R.

    Parameters
    ----------
    table : pandas.DataFrame
        From `theory.phase_diagram`.
    force : float, optional
        In pN.
    repeats : int, optional
        R.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    layers = []
    for letter, (name, dash) in _LETTERS.items():
        rows = table[table["letter"] == letter]
        layers.append(
            style.line(
                rows["force"],
                rows["decay_constant"],
                (_FORCE, _REPEATS),
                style.ONE_WAY_THEORY,
                name,
                line_dash=dash,
            )
        )
    layers += [style.marker(force), style.marker(repeats, hv.HLine)]
    low, high = style.log_limits(table["decay_constant"], [repeats or 1])
    return style.figure(
        layers,
        "Phase diagram\nReading works above the line",
        logy=True,
        xlim=(5, 61),
        ylim=(max(low, 0.05), 2 * high),
        shared_axes=False,
        legend_position="bottom_right",
    )


def rival_energies(rival: uz.theory.Rival) -> hv.Overlay:
    """The two sequences are hard to tell apart because their bonds' energies are alike."""
    model, block = rival._model or uz.Conditions(), rival.block
    start, stop = max(block.start - _FLANK, 0), block.stop + _FLANK
    dimensions = style.BASE, hv.Dimension("bond_energy", label="Energy, g₀ (kT)")
    layers = []
    for label, sequence, colour, dash in (
        ("True", rival._truth, style.ONE_WAY_THEORY, "solid"),
        ("Rival", rival.sequence, style.WRONG, "dashed"),
    ):
        energies = model.bond_energies(sequence[start:stop]) if sequence else np.zeros(0)
        bonds = start + 1.5 + np.arange(len(energies))
        look: dict[str, Any] = {"interpolation": "steps-mid", "line_dash": dash}
        layers.append(style.line(bonds, energies, dimensions, colour, label, **look))
    return style.figure(
        layers,
        "Rival\nThe wrong sequence whose energies are most alike",
        xlim=style.limits(bonds),
        ylim=(0, 1.3 * np.max(model.energies)),
        shared_axes=False,
    )


def sojourn_times(seconds: np.ndarray, weak: np.ndarray, strong: np.ndarray) -> hv.Overlay:
    """Plot two curves of `theory.sojourn_density`.

    Parameters
    ----------
    seconds : ndarray
        The waiting times.
    weak, strong : ndarray
        Their densities, in s⁻¹.

    Returns
    -------
    holoviews.Overlay
        The plot.
    """
    layers = [
        style.line(
            1e6 * seconds, density / 1e6, _SOJOURN, style.ONE_WAY_THEORY, name, line_dash=dash
        )
        for density, (name, dash) in zip((weak, strong), _LETTERS.values(), strict=True)
    ]
    return style.figure(
        layers,
        "Sojourn times\nErrors come from the overlap",
        xlim=(0, 1e6 * seconds[-1]),
        ylim=(0, 1.2 * max(weak.max(), strong.max()) / 1e6),
    )
