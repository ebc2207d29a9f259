from typing import Any

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui

from dashboard import plots
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import ROW, Fold, in_pairs
from dashboard.page import text
from dashboard.plots.lab import signal
from dashboard.plots.region import Region
from dashboard.state import previews
from dashboard.state.calls import call_of, own_options, role_of
from dashboard.state.sections import ANALYSE, BLOCKAGES, CONSTANT_FORCE, MOVING_TRAP, SECTIONS
from dashboard.views.files_view import FilesView
from dashboard.views.live import Results
from dashboard.views.view import stacked

# What a trace often needs, in the open. A pull needs only its range.
_USUAL = ("dt", "unit", "zero", "length")
_OF_THE_PREVIEW = ("column", "time_column", "force_column", "time_unit", "dt", "unit")


class RecordingView(FilesView):
    """How to read the dropped files, and a preview."""

    _key = "recording"
    _columns = (("raw", "converted"),)

    def _side_controls(self) -> list[object]:
        self._plots["raw"].on_zoom = self._zoom_first
        self._plots["converted"].on_zoom = self._zoom_second
        self._options, self._next = pn.Column(**ROW), pn.Column(**ROW)
        return [self._next, self._options]

    def _top_controls(self) -> list[object]:
        return [self._example_button()]

    @property
    def _of_pulls(self) -> bool:
        return self._analysis.experiment != CONSTANT_FORCE

    def _arrange_options(self) -> None:
        usual = () if self._of_pulls else _USUAL
        others = [k for k in own_options(self._analysis) if k not in (*usual, "time_range")]
        self._options.objects = [
            *in_pairs([self._field(name) for name in usual]),
            self._field("time_range"),
            Fold("More options", lambda: in_pairs([self._field(k) for k in others])).__panel__(),
        ]

    def _refresh(self, *_events: object) -> None:
        self._options.visible = bool(self._uploads.listed(role_of(self._analysis)))
        if not self._options.visible:
            self._offer_next([])
        super()._refresh()

    def _offer_next(self, views: list[str]) -> None:
        titles = SECTIONS[self._settings.experiment, ANALYSE]
        if [button.label for button in self._next] != [titles[view] for view in views]:
            self._next.objects = [
                pmui.Button(
                    label=titles[view],
                    size="small",
                    sizing_mode="stretch_width",
                    margin=(3, 5),
                    sx={"textTransform": "none"},
                    on_click=lambda _, view=view: self._settings.param.update(view=view),
                )
                for view in views
            ]

    def _zoom_first(self, start: float, end: float) -> None:
        """A drag across a pull's distances chooses the longest time that it spends there."""
        path = self._on_show[1]["preview"].path if self._on_show else None
        if path is None:
            self._choose_times(start, end)
        elif (inside := path["distance"].between(start, end)).any():
            visits = (~inside).cumsum()[inside]
            times = path["time"][visits.index[visits == visits.mode()[0]]]
            self._choose_times(times.min(), times.max())

    def _zoom_second(self, start: float, end: float) -> None:
        """A trace's second plot has a clock of its own."""
        if self._of_pulls:
            self._choose_times(start, end)

    def _choose_times(self, start: float, end: float) -> None:
        if clock := self._on_show and self._on_show[1]["preview"].clock:
            ends = start if start > clock[0] else None, end if end < clock[1] else None
            rounded = [None if each is None else float(f"{each:.6g}") for each in ends]
            self._uploads.choose(time_range=None if ends == (None, None) else rounded)

    def _jobs(self, setup: Any) -> dict[str, Job]:
        uploads, call = self._uploads, setup.call
        files = uploads.taken(role_of(call.analysis))
        chosen = [each for each in files if each.name == uploads.shown.partition(": ")[0]]
        chosen = chosen or [each for each in files if each.name in uploads.latest] or list(files)
        looked = previews.Looked(
            tuple((each.name, uploads.opening(each)) for each in chosen),
            tuple((name, call.values[name]) for name in _OF_THE_PREVIEW),
        )
        look: Any = previews.hairpin_preview if self._of_hairpin else previews.pull_preview
        if self._of_pulls:
            whole = call_of(self._settings, call.analysis, time_range=None).step
            given = [uploads.job(whole), self._settings.stiffness]
        else:
            look = previews.trace_preview
            given = [uploads.job(call.made[name]) for name in ("trace", "sigma", "noise_floor")]
        return {"preview": Job(look, looked, *given, cache=uploads.cache)}

    def _show(self, setup: Setup, results: Results) -> None:
        preview = results["preview"]
        analyses = list(SECTIONS[self._settings.experiment, ANALYSE])[1:]
        self._offer_next([] if preview.problem and preview.path is None else analyses)
        super()._show(setup, results)

    def _update(self, setup: Setup, *, draw_partial: bool, stale: bool) -> bool:
        """Fresh files choose their experiment, their force and their view, once they are seen."""
        settings, (run,) = self._settings, self._runs.values()
        if settings._landing is not None and run.future.done() and not run.future.exception():
            preview, landing, settings._landing = run.future.result(), settings._landing, None
            experiment = MOVING_TRAP if preview.is_ramp else CONSTANT_FORCE
            wanted = {"experiment": experiment, "view": landing.get(experiment, self._key)}
            if view := preview.blockage_view:
                named = view == "cycles" and self._uploads.taken("candidates")
                wanted = {"experiment": BLOCKAGES, "view": "beads" if named else view}
            low, high = settings.param.force.bounds
            if not preview.is_ramp and preview.force and low <= preview.force <= high:
                wanted["force"] = preview.force
            if changes := {k: v for k, v in wanted.items() if getattr(settings, k) != v}:
                settings.param.update(changes)
                return True
        return super()._update(setup, draw_partial=draw_partial, stale=stale)

    def _name_on_show(self, results: Results) -> str:
        return str(results["preview"].name)

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        drawn = {}
        for name, (table, labels, title) in results["preview"].curves.items():
            draw: Any = plots.envelope if "low" in table else signal
            drawn[name] = draw(*table.to_numpy().T, labels, title)
        return drawn

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(**{name: curve[0] for name, curve in results["preview"].curves.items()})

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return [text.sentence(problem)] if (problem := results["preview"].problem) else []

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        return [results["preview"].summary]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        preview = results["preview"]
        advice = " Drag across the first plot to choose a time range." if preview.clock else ""
        return f"{self._uploads.truth or f'On show: {preview.name:.60}.'}{advice}"
