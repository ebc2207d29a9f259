from typing import Any

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import option
from dashboard.plots.region import Region
from dashboard.state.examples import load_hopping_example
from dashboard.views.hairpin.measured import MeasuredHairpinView
from dashboard.views.live import Results
from dashboard.views.view import stacked
from unzip_core._notices import notify_left_out


class HoppingView(MeasuredHairpinView):
    """Two states fitted to uploaded traces at one constant force, or at several.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "hopping"
    _columns = (("hopping",), ("survival", "lifetimes"))
    _in_rows, _stores_pulls = True, False

    def _top_controls(self) -> list[object]:
        names = ("forces", "dt", "unit")
        fields = (option(self._lab, name, sizing_mode=None, width=160) for name in names)
        return [self._example_button(), *fields]

    def _load_example(self) -> None:
        load_hopping_example(self._settings)

    def _job(self, setup: Setup) -> Job:
        lab = self._lab
        by_force = tuple((force, tuple(names)) for force, names in lab.files_by_force().items())
        options = tuple(lab.trace_options().items())
        return lab.job(_hopping, lab.recordings(), by_force, setup.model.conditions, options)

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found, predicted = results["found"], results.get("folding")
        one = _on_show(found)
        drawn = {"hopping": plots.fitted_hopping(one), "survival": plots.dwell_survival(one)}
        table, force = found.table, one.force
        table = table if "force" in table else table.assign(force=force) if force else None
        if predicted or force:
            measured = None if table is None else table[table["two_state"]]
            drawn["lifetimes"] = plots.hairpin_lifetimes(predicted, None, measured)
        self._plots["lifetimes"].pane.visible = "lifetimes" in drawn
        self._plots["lifetimes"].follows_labels = True
        return drawn

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(fit=results["found"].table, dwells=_on_show(results["found"]).dwells)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        found = results["found"]
        if isinstance(found, uz.Hopping):
            return self._source() + (f" At {found.force:g} pN." if found.force else "")
        given = self._lab.files_by_force()
        held = (
            f"They state {', '.join(f'{force:g}' for force in found.each)} pN"
            if None in given
            else "; ".join(f"{', '.join(names):.60} at {f:g} pN" for f, names in given.items())
        )
        return f"{self._source()} {held}. The trace is that of the most even force."


def _on_show(found: Any) -> uz.Hopping:
    each = [found] if isinstance(found, uz.Hopping) else found.each.values()
    return min(each, key=lambda one: (not one.two_state, abs(one.open_fraction - 0.5)))


def _hopping(
    report: OnProgress,
    recordings: Job,
    by_force: tuple[tuple[float | None, tuple[str, ...]], ...],
    conditions: uz.Conditions,
    options: tuple[tuple[str, Any], ...],
) -> Any:
    opened = recordings.result(report)
    traces = {
        force: {name: opened[name] for name in names if name in opened}
        for force, names in by_force
        if opened.keys() & names
    }
    notify_left_out(opened.problems)
    if len(traces) > 1:
        return uz.hopping(traces, conditions, **dict(options))
    ((force, files),) = traces.items()
    given = uz.Model(force, **vars(conditions)) if force else conditions
    return uz.hopping(files, given, **dict(options))
