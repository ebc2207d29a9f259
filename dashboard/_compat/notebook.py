"""Lets a notebook show a HoloViews plot without any set-up, and without the internet."""

import sys
from typing import Any

import holoviews as hv
import panel as pn

# The cell whose output holds Panel's scripts, if they were sent from here, and its run's number.
_sent_by: dict[str | None, int] = {}


def show_plots_in_cells() -> None:
    """What the user has set up stays as it is."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None or not hasattr(shell, "kernel") or getattr(hv.extension, "_loaded", False):
        return
    cell = shell.get_parent().get("metadata", {}).get("cellId")
    # Running that cell again clears the scripts, which a reloaded page would then lack.
    cleared = cell and _sent_by.get(cell, shell.execution_count) != shell.execution_count
    if cleared or not pn.extension._loaded:
        _sent_by[cell] = shell.execution_count
        pn.extension(inline=True)
    # HoloViews' own hook would fetch its styles from the internet.
    hv.Store.set_display_hook("html+js", hv.core.dimension.LabelledData, _through_panel)


def _through_panel(plot: Any) -> Any:
    return pn.panel(plot)._repr_mimebundle_()
