"""The whole dashboard as one object: controls, headline numbers and a tab for each view."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard._compat.catch_up import CatchUp
from dashboard.compute import computations
from dashboard.controls.actions import Actions
from dashboard.controls.drop import drop_zone, way_back
from dashboard.controls.navigation import Navigation
from dashboard.controls.sidebar import Controls
from dashboard.controls.widgets import AFTER_JOBS
from dashboard.page import text
from dashboard.page.embedding import embed
from dashboard.page.help import PAPER, manual
from dashboard.page.layout import FITS, NOT_ON_A_PHONE, Swipes, wrapping
from dashboard.report.stored import open_report
from dashboard.state import links
from dashboard.state.examples import load_example
from dashboard.state.presets import PRESETS
from dashboard.state.sections import ANALYSE, UNDER_THE_HEADLINE
from dashboard.state.settings import SETTING_NAMES, Settings, freeze
from dashboard.state.snippet import write_snippet
from dashboard.views.analysis_view import view_class
from dashboard.views.headline import Headline
from dashboard.views.view import View

_HEIGHT_IN_A_NOTEBOOK = 800
_TYPED = ("sequence", "numbering", "energy_values")


class Explorer(Settings, pn.viewable.Viewer):
    """The dashboard, for a notebook cell or a page.

    It takes any of the `Settings` as keywords. Setting one later updates the plots.

    Parameters
    ----------
    **params
        Any of the settings, as listed in the dashboard's manual.

    Examples
    --------
    >>> explorer = Explorer(force=17.4, repeats=40)
    >>> explorer.force = 16.4
    >>> explorer.study.error  # doctest: +SKIP
    """

    server_url = param.String(
        "http://localhost:5006/app", doc="The served dashboard that links point to."
    )

    _query = param.String("", doc="Of the link, for the browser's address to follow.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._views: dict[str, View] = {}
        self._headline = Headline(self)
        self._controls = Controls(self)
        self._actions = Actions(
            self.open_preset, {"Copy link": lambda: self.link, "Copy Python": self._program}
        )
        self._link_problems = text.Note(warning=True)
        self._link_note = text.Note(size=12, margin=(0, 10))
        navigation, self._drop_zone = (
            Navigation(self),
            pn.Column(sizing_mode="stretch_width", stylesheets=[FITS]),
        )
        self._restoring = False
        help_button = pmui.Button(
            label="Manual",
            variant="text",
            size="small",
            align="center",
            margin=(0, 5),
            sx={"textTransform": "none"},
            on_click=self._toggle_manual,
        )
        citation = text.Note(size=11, align="center", margin=(0, 10), stylesheets=[NOT_ON_A_PHONE])
        citation.say(f"After Baldazzi et al., {PAPER.split(', ')[-1]}.")
        self._stage = pn.Column(sizing_mode="stretch_both", stylesheets=[FITS])
        self._results = pn.Column(
            CatchUp(),
            Swipes(),
            self._link_problems,
            wrapping(
                navigation.experiment, navigation.activity, help_button, way_back(self), citation
            ),
            navigation.tabs,
            self._drop_zone,
            self._headline,
            self._stage,
            self._link_note,
            sizing_mode="stretch_both",
            stylesheets=[FITS],
        )
        self.param.watch(self._write_link, list(SETTING_NAMES), **AFTER_JOBS)
        self._write_link()

    @classmethod
    def from_link(cls, link: str) -> "Explorer":
        """Open what a shared link shows. Values that it rejects are named on the page.

        Parameters
        ----------
        link : str
            A whole address, or only its query.

        Returns
        -------
        Explorer
            With the link's settings.
        """
        parts = urlsplit(link)
        values, problems = links.read_query(parse_qsl(parts.query, keep_blank_values=True))
        if parts.netloc:
            values["server_url"] = parts._replace(query="", fragment="").geturl()
        explorer = cls(**values)
        explorer._link_problems.say(*problems)
        return explorer

    def __panel__(self) -> pn.Column:
        results = pn.Column(
            self._results,
            sizing_mode="stretch_width",
            height=_HEIGHT_IN_A_NOTEBOOK,
            stylesheets=[FITS],
        )
        return embed(
            pn.Column(self._actions, self._controls, results, sizing_mode="stretch_width"),
            self._start,
        )

    @property
    def link(self) -> str:
        """The link that reopens the current settings."""
        return f"{self.server_url}?{links.write_query(self)[0]}"

    @property
    def snippet(self) -> str:
        """A Python program that computes the open view's numbers with the library alone."""
        return write_snippet(self)

    @property
    def study(self) -> uz.ErrorStudy:
        """The finished error study for the current settings. Waits for it."""
        return computations.study(freeze(self)).result()

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Return the data of the open view. Waits for them.

        Parameters
        ----------
        name : str, optional
            One table of an analysis of files, as its download has it, such as "sites".

        Returns
        -------
        pandas.DataFrame
            Its columns depend on the view. Where that has several tables and none is named, they
            are stacked, and the column plot tells them apart.
        """
        return self._open_view().table(name)

    def save_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the open view as one HTML file, which opens anywhere. Waits for its results.

        Parameters
        ----------
        path : path
            Where to write.
        overwrite : bool
            Replace the file if it exists.
        """
        self._open_view().save_report(path, overwrite=overwrite)

    def open_report(self, path: str | os.PathLike[str]) -> None:
        """Go on from a saved report, as dropping it on the page would.

        Parameters
        ----------
        path : path
            The report. Only its data are read.
        """
        open_report(self, Path(path).read_bytes())

    def open_preset(self, figure: str) -> None:
        """Show the answer to a question, or a figure of the paper. Other settings are reset.

        Parameters
        ----------
        figure : str
            A key of `PRESETS`.
        """
        if figure not in PRESETS:
            raise ValueError(f"figure must be one of {', '.join(PRESETS)}, got {figure!r}")
        self._remember()
        self._reset_to(PRESETS[figure].settings)
        if self.view == "identity" and not self._uploads.listed("traces"):
            load_example(self, self.view)

    @property
    def _milestone(self) -> tuple[object, ...]:
        """It changes with each step that Back should undo."""
        return self.view, self._section, self._examples_shown

    def _restore(self, query: str) -> None:
        """Go back to an earlier address of this page."""
        values, _ = links.read_query(parse_qsl(query.lstrip("?")))
        self._restoring = True
        try:
            self._reset_to(values or {"view": "overview"})
        finally:
            self._restoring = False

    def _reset_to(self, values: dict[str, Any]) -> None:
        # What the user typed or loaded is kept, so that going back to it loses nothing.
        usual = {name: Settings.param[name].default for name in SETTING_NAMES}
        wanted = {k: v for k, v in usual.items() if k not in _TYPED} | values
        if all(wanted.get(name, usual[name]) == usual[name] for name in ("stem", "loop")):
            wanted |= {"stem": self.stem, "loop": self.loop}
        self.param.update(wanted)

    def _toggle_manual(self, _event: object) -> None:
        if self._stage.objects == [self._open_view()._layout]:
            self._stop()
            self._headline.__panel__().visible = False
            self._drop_zone.visible = False
            self._stage.objects = [manual(self._start)]
        else:
            self._start()

    def _open_view(self) -> View:
        if self.view not in self._views:
            self._views[self.view] = view_class(self.view)(self)
        return self._views[self.view]

    def _start(self) -> None:
        shown = self._open_view()
        shown._start()
        # The headline is about simulations, and would mislead above a real recording.
        simulated = self.view in UNDER_THE_HEADLINE
        self._headline.__panel__().visible = simulated
        (self._headline._start if simulated else self._headline._stop)()
        for view in self._views.values():
            if view is not shown:
                view._stop()
        self._drop_zone.visible = self._section[1] == ANALYSE
        if self._drop_zone.visible and not self._drop_zone.objects:
            self._drop_zone.objects = [drop_zone(self)]
        self._stage.objects = [shown._layout]

    def _stop(self) -> None:
        for part in (self._headline, *self._views.values()):
            part._stop()

    def _close(self) -> None:
        """Stop for good, and let go of the uploads at once."""
        self._stop()
        self._own = self._replaced = None
        self._uploads.remove(file.name for file in self._uploads.files)
        self._views.clear()
        self._actions.close()

    @param.depends("view", watch=True)
    def _switch_view(self) -> None:
        if self._stage.objects:
            self._start()

    def _write_link(self, *_events: object) -> None:
        self._query, note = links.write_query(self)
        with_uploads = self._section[1] == ANALYSE
        self._link_note.say(
            note, ("A link holds the settings, but never uploaded files." if with_uploads else "")
        )

    def _program(self) -> str:
        try:
            return self.snippet
        except ValueError as error:
            return f"# {text.sentence(str(error))!r}"
