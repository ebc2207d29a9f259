"""What every view has: plots, progress, a remark, a download, and results to read back."""

import io
import math
import os
from collections.abc import Callable
from typing import Any, ClassVar

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard._compat.catch_up import CatchUp
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import NO_ANIMATION
from dashboard.page import text
from dashboard.page.embedding import embed
from dashboard.page.layout import FITS, Swipes, stacking, wrapping
from dashboard.page.text import written
from dashboard.plots.live_plot import LivePlot
from dashboard.plots.region import Region
from dashboard.report import document, stored, wording
from dashboard.state import links
from dashboard.state.calls import acting_controls
from dashboard.state.molecules import build_hairpin
from dashboard.state.sections import SECTIONS, UNDER_THE_HEADLINE, section_of
from dashboard.state.settings import SETTING_NAMES, Settings
from dashboard.state.snippet import write_snippet
from dashboard.views.comparison import Comparison
from dashboard.views.headline import in_sentences
from dashboard.views.live import Live, Results
from unzip_core.io.saving import check_destination, save

_HEIGHT_ON_ITS_OWN = 600
_MOST_NOTICES = 3
VIEWS: dict[str, type["View"]] = {}
LINES_AND_POINTS = (
    "Two decoders are on show: points are the window decoder's simulation, and lines the default "
    "decoder's forecast."
)


class View(Live):
    """One view of the explorer, which also stands alone in a notebook cell.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings. They are attributes too: ``view.force = 16.4``.
    """

    # The names of the plots, column by column, or row by row.
    _columns: ClassVar[tuple[tuple[str, ...], ...]]
    _in_rows: ClassVar[bool] = False
    # In pixels. In a window too low for that, the page scrolls.
    _least_height: ClassVar[int] = 225
    # The plots that take kept curves, with the quantity that each shows.
    _comparable: ClassVar[dict[str, str]] = {}
    # What on show is not of the window decoder, and so differs from the headline while J is on.
    _not_windowed: ClassVar[str] = ""
    # The settings that the view has controls of its own for.
    _own_settings: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        """Each view takes the same parameters, and the explorer finds it by its key."""
        if "_key" in vars(cls):
            cls.__doc__ = str(cls.__doc__) + "".join(str(View.__doc__).partition("\n\n")[1:])
            VIEWS.setdefault(cls._key, cls)

    def __init__(self, settings: Settings | None = None, **values: Any) -> None:
        if settings is None:
            settings = Settings(**values)
        else:
            settings.param.update(**values)
        super().__init__(settings)
        self._reader_zoom: object = ()
        self._length = 0
        self._shortened = self._offers_more = False
        self._plots = {name: self._new_plot(name) for column in self._columns for name in column}
        self._grid = stacking(kind=pn.Column if self._in_rows else pn.Row, css_classes=["plots"])
        self._problem = text.Note(warning=True)
        self._answer = text.Note(size=17, css_classes=["answer"])
        self._remark = text.Note(align="center", visible=True, css_classes=["wide"])
        self._progress = pmui.LinearProgress(
            value=0,
            variant="determinate",
            sizing_mode="stretch_width",
            height=4,
            margin=(0, 10),
            sx=NO_ANIMATION,
        )
        self._need_results: list[pn.widgets.Widget] = []
        report = self._download_button("Report", "report.html", self._report)
        self._halt_button = pmui.Button(
            label="Stop",
            variant="outlined",
            size="small",
            align="center",
            visible=False,
            margin=(2, 0),
            on_click=self._halt_or_go_on,
        )
        self._on_show: tuple[Setup, Results] | None = None
        self._comparison = Comparison(settings, self._key, self._comparable)
        top, side = self._top_controls(), self._side_controls()
        self._layout = pn.Column(
            self._progress,
            *self._above(),
            *([wrapping(*top, margin=(4, 5, 0, 5))] if top else []),
            self._answer,
            self._problem,
            stacking(pn.Column(*side, width=310), self._grid) if side else self._grid,
            self._comparison.key,
            wrapping(
                *self._own_controls(),
                self._remark,
                *self._comparison.buttons,
                self._halt_button,
                report,
                *self._downloads(),
            ),
            *self._below(),
            sizing_mode="stretch_both",
            stylesheets=[FITS],
        )

    def __getattr__(self, name: str) -> Any:
        if name in SETTING_NAMES:
            return getattr(self._settings, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SETTING_NAMES:
            setattr(self._settings, name, value)
        else:
            super().__setattr__(name, value)

    def __panel__(self) -> pn.Column:
        content = pn.Column(
            *self._on_its_own(),
            self._layout,
            CatchUp(),
            Swipes(),
            sizing_mode="stretch_width",
            height=_HEIGHT_ON_ITS_OWN,
            stylesheets=[FITS],
        )
        return embed(content, self._start)

    @property
    def settings(self) -> Settings:
        """The state that this view follows."""
        return self._settings

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Return the view's data for the current settings. Waits for them.

        Parameters
        ----------
        name : str, optional
            One table of an analysis of files, as its download has it.
        """
        if name is not None:
            raise ValueError("only the analyses of files have tables by name")
        return self._table(self._setup(), self._finished_results())

    def plots(self) -> dict[str, hv.Overlay]:
        """Return the finished plots for the current settings, by name. Waits for them."""
        setup = self._setup()
        results, region = self._finished_results(), self._region(setup)
        return self._comparison.added_to(self._draw(setup, results, region), results, region)

    def save_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the finished view as one HTML file, which opens anywhere. Waits for its results.

        Parameters
        ----------
        path : path
            Where to write.
        overwrite : bool
            Replace the file if it exists.
        """
        check_destination(path, overwrite=overwrite, formats=["html"])
        contents = self._contents(self._setup(), self._finished_results())
        save(path, [document.page(contents)], overwrite=overwrite)

    def _report(self) -> io.StringIO:
        setup, results = self._on_show or (self._setup(), self._finished_results())
        return io.StringIO(document.page(self._contents(setup, results)))

    def _contents(self, setup: Setup, results: Results) -> document.Contents:
        settings, region = self._settings, self._region(setup)
        headline = in_sentences(setup) if self._key in UNDER_THE_HEADLINE else []
        try:
            program = write_snippet(settings, self._key)
        except ValueError as error:
            program = f"# {error}"
        cautions = self._cautions(setup, results, self._all_jobs(setup))
        return document.Contents(
            title=f"dna-unzip: {SECTIONS[section_of(self._key, settings.experiment)][self._key]}",
            answer=[*self._findings(setup, results), *headline],
            warnings=[self._not_windowed * bool(setup.jump_range), *cautions],
            figures=self._comparison.added_to(self._draw(setup, results, region), results, region),
            caption=f"{self._describe(setup, results, region)} {self._comparison.in_words()}",
            downloads=self._report_downloads(setup, results),
            program=program,
            **self._provenance(setup, results),
        )

    def _report_downloads(self, setup: Setup, results: Results) -> dict[str, str]:
        return {f"{self._key}.csv": self._csv_of(self._table(setup, results))}

    def _provenance(self, setup: Setup, results: Results) -> dict[str, Any]:
        """What a report says, and stores, of where its numbers come from."""
        return {
            "settings": wording.settings_in_words(self._settings, self._key, self._own_settings),
            "methods": wording.methods(self._settings, self._key),
            "data": stored.embedded(self._settings, self._key),
        }

    def _download_button(self, label: str, name: str, content: Callable[[], Any]) -> Any:
        button = pmui.FileDownload(
            callback=content,
            filename=f"dna-unzip-{name}",
            label=label,
            variant="outlined",
            size="small",
            disabled=True,
            align="center",
            margin=(2, 4),
        )
        self._need_results.append(button)
        return button

    @property
    def _of_hairpin(self) -> bool:
        return self._settings._is_of_hairpin(self._key)

    def _all_jobs(self, setup: Setup) -> dict[str, Job]:
        return self._jobs(setup) | self._comparison.jobs()

    def _on_its_own(self) -> list[object]:
        """What the explorer would otherwise put above the view."""
        return []

    def _own_controls(self) -> list[object]:
        return []

    def _downloads(self) -> list[object]:
        return [self._download_button("Download CSV", f"{self._key}.csv", self._csv)]

    def _new_plot(self, name: str) -> LivePlot:
        return LivePlot(name, self._select, self._zoom, self._least_height)

    def _below(self) -> list[object]:
        return []

    def _above(self) -> list[object]:
        return []

    def _top_controls(self) -> list[object]:
        return []

    def _side_controls(self) -> list[object]:
        return []

    def _arranged(self) -> list[object]:
        kind = pn.Row if self._in_rows else pn.Column
        return [
            stacking(*(self._plots[name].pane for name in column), kind=kind)
            for column in self._columns
        ]

    def _file_settings(self) -> dict[str, Any]:
        return {"view": self._key, "link_query": links.write_query(self._settings)[0]}

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        """The lines that the view leads with."""
        return []

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        lines: list[str] = []
        for result in results.values():
            if isinstance(result, str):
                lines.append(result)
            elif isinstance(result, uz.Forecast):
                lines += result.warnings
            elif isinstance(result, uz.ErrorStudy) and result.warned_share >= 0.2:
                lines.append(
                    f"In {result.warned_share:.0%} of the experiments: {result.warnings[0]}"
                )
        return list(dict.fromkeys(lines))[:2]

    def _cautions(self, setup: Setup, results: Results, jobs: dict[str, Job]) -> list[str]:
        settings, said = self._settings, [each for job in jobs.values() for each in job.notices()]
        if "hairpin" in acting_controls(settings, self._key):
            said += build_hairpin(settings.stem, settings.loop)[1]
        warnings = self._warnings(setup, results)
        told = "\n".join(warnings).lower()
        notices = [f"Note: {each}." for each in dict.fromkeys(said) if each.lower() not in told]
        if (more := len(notices) - _MOST_NOTICES) > 1:
            notices[_MOST_NOTICES:] = [f"There are {more:,} more such notices."]
        return [*warnings, *notices]

    def _is_shortened(self, setup: Setup) -> bool:
        return self._simulates and len(setup.sequence) < len(self._settings.bases)

    def _halt_or_go_on(self, _event: object) -> None:
        if self._offers_more:
            self._settings.param.update(going_on=True, stopped=False)
        else:
            self._settings.stopped = not self._settings.stopped

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        raise NotImplementedError

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        raise NotImplementedError

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        raise NotImplementedError

    def _region(self, setup: Setup) -> Region:
        length = len(setup.sequence)
        first, last = map(round, self._settings.zoom or (1, length))
        if first >= min(last, length):
            first, last = 1, length
        return Region(first, min(last, length), min(self._settings.base, length))

    def _sketch(self, setup: Setup, results: Results) -> None:
        region, length = self._region(setup), len(setup.sequence)
        zoomed_by_reader = self._settings.zoom == self._reader_zoom and length == self._length
        self._length, self._reader_zoom = length, ()
        drawn = self._comparison.added_to(self._draw(setup, results, region), results, region)
        for name, overlay in drawn.items():
            self._plots[name].show(overlay, length, zoomed_by_reader=zoomed_by_reader)

    def _show(self, setup: Setup, results: Results) -> None:
        self._sketch(setup, results)
        self._comparison.show_key()
        region, length = self._region(setup), len(setup.sequence)
        if not self._grid.objects and self._plots:
            self._grid.objects = self._arranged()
        self._remark.say(self._describe(setup, results, region))
        self._answer.say(*self._findings(setup, results))
        self._shortened = self._is_shortened(setup)
        stretch = (
            f"The window decoder's cost grows as 4^J, so this shows the first {length:,} bases."
        )
        of_window = f"{self._not_windowed} {stretch * self._shortened}" if setup.jump_range else ""
        self._problem.say(of_window.strip(), *self._cautions(setup, results, self._named_jobs))
        self._on_show = setup, results
        self._grid.visible = True

    def _show_progress(
        self, fraction: float | None, *, stale: bool, seconds_left: float = 0
    ) -> None:
        self._progress.param.update(
            # A stub of a bar shows that work has begun. An animated one would slow the plots down.
            value=0 if fraction is None else max(round(100 * fraction), 2),
            styles={"opacity": "0" if fraction is None else "1"},
        )
        self._offer_results(not stale)
        left = (
            f" ({text.duration(math.log(float(f'{seconds_left:.1g}')))} left)"
            if seconds_left > 1
            else ""
        )
        stopped = self._settings.stopped
        self._offers_more = self._resting or (self._shortened and not stale)
        more = "Read the whole molecule" if self._shortened else "Go on simulating" + left
        self._halt_button.param.update(
            label=more
            if self._offers_more
            else "Stopped: start again"
            if stopped
            else "Stop" + left * (not self._may_rest),
            visible=stopped or self._offers_more or fraction is not None,
        )
        self._grid.styles = text.dimmed(stale)
        for note in (self._answer, self._remark):
            note.styles = note.styles | text.dimmed(stale)

    def _fail(self, error: Exception) -> None:
        # A killed worker is no fault of the program's, and needs no traceback in the log.
        super()._fail(ValueError(str(error)) if isinstance(error, ChildProcessError) else error)

    def _show_problem(self, message: str) -> None:
        self._problem.say(text.sentence(message))
        self._answer.say()
        self._remark.say()
        self._grid.visible = False
        self._offer_results(False)

    def _offer_results(self, offered: bool) -> None:
        for button in self._need_results:
            button.disabled = not offered

    def _select(self, position: float) -> None:
        self._settings.base = min(max(round(position), 1), self._length)

    def _zoom(self, start: float, end: float) -> None:
        first, last = (
            max(math.floor(start + 0.5 + 1e-6), 1),
            min(math.ceil(end - 0.5 - 1e-6), self._length),
        )
        if first < last:
            self._reader_zoom = None if (first, last) == (1, self._length) else (first, last)
            self._settings.zoom = self._reader_zoom

    def _csv(self) -> io.StringIO:
        table = self._table(*self._on_show) if self._on_show else self.table()
        return io.StringIO(self._csv_of(table))

    def _csv_of(self, table: pd.DataFrame) -> str:
        return written(uz.write_table, table, kind="view", settings=self._file_settings())


def per_base(setup: Setup, **columns: Any) -> pd.DataFrame:
    """A table with a row for each base, counted from 1."""
    bases = {"base": range(1, len(setup.sequence) + 1), "letter": list(setup.sequence)}
    return pd.DataFrame(bases | columns)


def stacked(**tables: pd.DataFrame) -> pd.DataFrame:
    """One table from several, with a first column that says which plot a row belongs to."""
    # Nullable types keep whole numbers whole where another plot's rows leave them blank.
    parts = {
        name: table.astype(dict.fromkeys(table.select_dtypes("integer"), "Int64"))
        for name, table in tables.items()
    }
    columns = list(dict.fromkeys(column for table in tables.values() for column in table))
    # pandas 2 warns of what is empty.
    filled = {name: table.dropna(axis=1, how="all") for name, table in parts.items()}
    joined = pd.concat(filled, names=["plot"]).reindex(columns=columns)
    return joined.reset_index(level="plot").reset_index(drop=True)
