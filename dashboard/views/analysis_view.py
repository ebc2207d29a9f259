"""Shows any analysis of files: its options, its answer, its warnings, its plots and its tables."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import holoviews as hv
import pandas as pd
import panel as pn

import unzip_core as uz
from dashboard.compute.jobs import Job
from dashboard.controls.widgets import Fold
from dashboard.page import text
from dashboard.page.layout import stacking
from dashboard.plots.figures import figures
from dashboard.plots.region import Region
from dashboard.report import wording
from dashboard.report.document import Contents
from dashboard.state.calls import own_options, pulls_step
from dashboard.views.files_view import FilesView
from dashboard.views.live import Results
from dashboard.views.view import VIEWS, View, stacked
from unzip_core._result import readable
from unzip_core.analyses.description import Call

_LINES_SHOWN, _WARNINGS_SHOWN = 8, 4
# A report holds no larger table, and shows no longer one.
_ROWS_EMBEDDED, _ROWS_SHOWN = 20_000, 200
_FLOWING = {"sizing_mode": "stretch_width", "align_items": "center"}
_SMALL = {"sizing_mode": None, "width": 210}


class AnalysisView(FilesView):
    """The result is the job "found". A subclass adds only what is its own."""

    _columns: ClassVar[tuple[tuple[str, ...], ...]] = ()
    _in_rows, _least_height = True, 260
    # Tables beside the analysis' own, from the view's results.
    _own_tables: ClassVar[Mapping[str, Callable[[Results], pd.DataFrame]]] = {}
    # The tables that `table` stacks, by the name that each has there.
    _stacked: ClassVar[Mapping[str, str]] = {}
    _tall: ClassVar[tuple[str, ...]] = ()
    _file_stem: ClassVar[str] = "result"
    _not_in_reports: ClassVar[tuple[str, ...]] = ()
    # The table that a report shows beside the result's own.
    _also_shown: str | None = None
    _drawn_for: object = None

    def _top_controls(self) -> list[object]:
        self._options = pn.FlexBox(margin=0, **_FLOWING)
        self._example = self._example_button()
        return [self._options]

    def _arrange_options(self) -> None:
        options = own_options(self._analysis)
        prominent = [name for name, option in options.items() if option.prominent]

        def others() -> list[object]:
            fields = (self._field(name, **_SMALL) for name in options if name not in prominent)
            return [pn.FlexBox(*fields, **_FLOWING)]

        more = Fold("More options", others)
        fields = (self._field(name, **_SMALL) for name in prominent)
        self._options.objects = [self._example, *fields, more.button, more.content]

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Return the view's data for the current settings. Waits for them.

        Parameters
        ----------
        name : str, optional
            One table, as its download has it. By default several are stacked.
        """
        if name is None:
            return super().table()
        tables = self._tables(self._setup(), self._finished_results())
        if name not in tables:
            raise ValueError(f"the tables are {', '.join(tables)}, and not {name!r:.40}")
        return tables[name]()

    def _tables(self, setup: Any, results: Results) -> dict[str, Callable[[], pd.DataFrame]]:
        call = setup.call
        named = {name: partial(call.table, results["found"], name) for name in call.analysis.tables}
        return named | {k: partial(get, results) for k, get in self._own_tables.items()}

    def _downloads(self) -> list[object]:
        return []

    def _below(self) -> list[object]:
        # Analyses that share a view have the same outputs.
        buttons = [
            self._download_button(label, file, partial(self._download, name))
            for name, (label, file) in self._outputs().items()
        ]
        heading = text.Note(sizing_mode=None, align="center", margin=(4, 6, 4, 10))
        heading.say("Download:")
        return [pn.FlexBox(heading, *buttons, css_classes=["downloads"], **_FLOWING)]

    def _outputs(self) -> dict[str, tuple[str, str]]:
        """The label and the file's name of each table and format."""
        analysis = self._analysis
        tables = (*analysis.tables, *self._own_tables)
        return {name: (name.capitalize(), f"{name}.csv") for name in tables} | {
            name: (name.upper(), f"{self._file_stem}.{name}") for name in analysis.formats
        }

    def _download(self, name: str) -> io.StringIO:
        setup, results = self._on_show or (self._setup(), self._finished_results())
        return io.StringIO(self._text(setup, results, name))

    def _text(self, setup: Any, results: Results, name: str) -> str:
        if name in self._own_tables:
            return self._csv_of(self._own_tables[name](results))
        return "".join(setup.call.text(results["found"], name))

    def _jobs(self, setup: Any) -> dict[str, Job]:
        call: Call = setup.call
        steps = {"found": call.step} | call.beside
        steps |= {"pulls": pulls} if (pulls := pulls_step(call)) else {}
        return {name: self._uploads.job(step) for name, step in steps.items()}

    def _draw(self, setup: Any, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return figures(results["found"], **self._beside(setup, results))

    def _beside(self, setup: Any, results: Results) -> dict[str, Any]:
        """What the figures draw beside the result."""
        return {name: results[name] for name in setup.call.beside}

    def _select(self, position: float) -> None:
        """These plots are not along the molecule of the sliders."""

    def _zoom(self, start: float, end: float) -> None:
        pass

    def _sketch(self, setup: Any, results: Results) -> None:
        """Which plots there are depends on the result. Panel cannot hide one, so each is new."""
        if self._drawn_for == (drawn_for := (*self._named_jobs.values(), self._uploads.shown)):
            return
        drawn = self._draw(setup, results, self._region(setup))
        self._drawn_for = drawn_for if self._is_done() else None
        placed = {name for row in self._columns for name in row}
        rest = [name for name in drawn if name not in placed]
        rows = [*self._columns, *(rest[k : k + 2] for k in range(0, len(rest), 2))]
        self._plots = {name: self._new_plot(name) for name in drawn}
        for name, overlay in drawn.items():
            self._plots[name].pane.min_height = 460 if name in self._tall else self._least_height
            self._plots[name].show(overlay, 0, zoomed_by_reader=False)
        panes = ([self._plots[name].pane for name in row if name in drawn] for row in rows)
        self._grid.objects = [stacking(*row) for row in panes if row]

    def _table(self, setup: Any, results: Results) -> pd.DataFrame:
        tables = self._tables(setup, results)
        if self._stacked:
            return stacked(**{key: tables[name]() for key, name in self._stacked.items()})
        return next(iter(tables.values()))()

    def _findings(self, setup: Any, results: Results) -> list[str]:
        return _first(self._words(setup, results), _LINES_SHOWN, "lines")

    def _words(self, setup: Any, results: Results) -> list[str]:
        return list(setup.call.analysis.words(results["found"], setup.call))

    def _warnings(self, setup: Any, results: Results) -> list[str]:
        return _first(list(results["found"].warnings), _WARNINGS_SHOWN, "warnings")

    def _failures(self, results: Results | None) -> dict[str, str]:
        pulls = (results or {}).get("pulls")
        return dict(getattr(pulls, "problems", {})) | super()._failures(results)

    def _name_on_show(self, results: Results) -> str:
        shows_one = "shown" in self._analysis.options and "pulls" in results
        return results["pulls"].name_of_one(self._uploads.shown) if shows_one else ""

    def _describe(self, setup: Any, results: Results, region: Region) -> str:
        shown = self._name_on_show(results)
        parts = [self._uploads.truth, f"On show: {shown:.60}." * bool(shown)]
        return " ".join(filter(None, [*parts, *self._fitted(results)]))

    def _fitted(self, results: Results) -> list[str]:
        return list(results["found"]._fitted())

    def _contents(self, setup: Any, results: Results) -> Contents:
        contents, found = super()._contents(setup, results), results["found"]
        shown = found._shown()
        if name := self._also_shown:
            shown = {name.capitalize(): readable(self._tables(setup, results)[name]())} | shown
        instruments = self._instruments(found)
        rows = wording.instrument_rows(instruments) if instruments else []
        return replace(
            contents,
            answer=self._words(setup, results),
            warnings=list(dict.fromkeys([*found.warnings, *contents.warnings])),
            tables={heading: table[:_ROWS_SHOWN] for heading, table in shown.items()},
            instrument=pd.DataFrame(rows, columns=["Name", "Value"]),
        )

    def _instruments(self, found: Any) -> list[uz.Instrument]:
        fitted = getattr(found, "attrs", vars(found)).get("instrument")
        return [fitted] if isinstance(fitted, uz.Instrument) else []

    def _report_downloads(self, setup: Any, results: Results) -> dict[str, str]:
        sizes = {name: len(get()) for name, get in self._tables(setup, results).items()}
        return {
            file: self._text(setup, results, name)
            for name, (_, file) in self._outputs().items()
            if 0 < sizes.get(name, 1) <= _ROWS_EMBEDDED and name not in self._not_in_reports
        }


def _first(lines: list[str], most: int, what: str) -> list[str]:
    rest = len(lines) - most
    return lines if rest <= 1 else [*lines[:most], f"The report has {rest:,} more {what}."]


def view_class(key: str) -> type[View]:
    """An analysis that adds nothing of its own needs no class."""
    return VIEWS.get(key) or type("AnalysisView", (AnalysisView,), {"_key": key})
