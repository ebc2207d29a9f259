"""The whole dashboard as one object: controls, headline numbers and a tab for each view."""

from typing import Any
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard import computations, links, text
from dashboard.controls import Controls
from dashboard.embedding import embed
from dashboard.headline import Headline
from dashboard.presets import PRESETS
from dashboard.settings import SETTING_NAMES, VIEW_TITLES, Settings, freeze
from dashboard.views import VIEWS, View

_HEIGHT_IN_A_NOTEBOOK = 640
# The clipboard is only open to pages from localhost or https.
_COPY_LINK = """
const address = new URL(link.value, window.location.href).href
const ask = () => window.prompt("Copy this link", address)
if (!navigator.clipboard) { ask(); return }
navigator.clipboard.writeText(address).then(() => {
  button.data.label = "Copied"
  setTimeout(() => { button.data.label = "Copy link" }, 1500)
}, ask)
"""


class Explorer(Settings, pn.viewable.Viewer):
    """The dashboard, for a notebook cell or a page.

    It takes any of the `Settings` as keywords. Setting one later updates the plots.

    Examples
    --------
    >>> explorer = Explorer(force=17.4, repeats=40)
    >>> explorer.force = 16.4
    >>> explorer.study.error  # doctest: +SKIP
    """

    server_url = param.String(
        "http://localhost:5006/app", doc="The served dashboard that links point to."
    )

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._views: dict[str, View] = {}
        self._headline = Headline(self)
        self._controls = Controls(self)
        self._link_problems = text.Note(warning=True)
        self._link_note = text.Note(warning=True)
        self._link_holder = pn.widgets.TextInput(visible=False, max_length=10**6)
        self._tabs = pmui.TabMenu(
            items=list(VIEW_TITLES.values()),
            active=list(VIEW_TITLES).index(self.view),
            sizing_mode="stretch_width",
            margin=(0, 10),
            variant="scrollable",
            sx={
                "minHeight": 40,
                "& .MuiTab-root": {
                    "textTransform": "none",
                    "minHeight": 40,
                    "minWidth": 56,
                    "px": 1.5,
                },
            },
        )
        self._tabs.param.watch(self._follow_tabs, "active")
        small = {"variant": "outlined", "size": "small", "width": 140, "margin": (2, 10, 2, 0)}
        copy = pmui.Button(label="Copy link", **small)
        figures = pmui.MenuButton(
            label="Paper's figures",
            items=[{"label": preset.title, "key": key} for key, preset in PRESETS.items()],
            **small,
        )
        figures.on_click(lambda item: self.open_preset(item["key"]))
        copy.js_on_click(args={"link": self._link_holder, "button": copy}, code=_COPY_LINK)
        self._stage = pn.Column(sizing_mode="stretch_both")
        self._results = pn.Column(
            self._link_problems,
            self._link_note,
            pn.Row(
                self._headline,
                pn.Column(figures, copy, self._link_holder),
                sizing_mode="stretch_width",
            ),
            self._tabs,
            self._stage,
            sizing_mode="stretch_both",
        )
        self.param.watch(self._write_link, [*SETTING_NAMES, "server_url"])
        self._write_link()

    @classmethod
    def from_link(cls, link: str) -> "Explorer":
        """Open what a shared link shows. Values that it rejects are named on the page."""
        parts = urlsplit(link)
        values, problems = links.read_query(parse_qsl(parts.query, keep_blank_values=True))
        if parts.netloc:
            values["server_url"] = parts._replace(query="", fragment="").geturl()
        explorer = cls(**values)
        explorer._link_problems.say(*problems)
        return explorer

    def __panel__(self) -> pn.Column:
        results = pn.Column(
            self._results, sizing_mode="stretch_width", height=_HEIGHT_IN_A_NOTEBOOK
        )
        return embed(pn.Column(self._controls, results, sizing_mode="stretch_width"), self._start)

    @property
    def link(self) -> str:
        """The link that reopens the current settings."""
        return f"{self.server_url}?{links.write_query(self)[0]}"

    @property
    def study(self) -> uz.ErrorStudy:
        """The finished error study for the current settings. Waits for it."""
        return computations.study(freeze(self)).result()

    def table(self) -> pd.DataFrame:
        """Return the data of the open view, as in its CSV. Waits for them."""
        return self._open_view().table()

    def open_preset(self, figure: str) -> None:
        """Show a figure of the paper, by its key in `PRESETS`. Other settings are reset."""
        if figure not in PRESETS:
            raise ValueError(f"figure must be one of {', '.join(PRESETS)}, got {figure!r}")
        # A pasted sequence is kept, so that going back to it loses nothing.
        defaults = {
            name: Settings.param[name].default for name in SETTING_NAMES if name != "sequence"
        }
        self.param.update(defaults | PRESETS[figure].settings)

    def _open_view(self) -> View:
        if self.view not in self._views:
            self._views[self.view] = VIEWS[self.view](self)
        return self._views[self.view]

    def _start(self) -> None:
        self._headline._start()
        self._stage_view()

    def _stop(self) -> None:
        for part in (self._headline, *self._views.values()):
            part._stop()

    def _stage_view(self) -> None:
        shown = self._open_view()
        shown._start()
        for view in self._views.values():
            if view is not shown:
                view._stop()
        self._stage.objects = [shown._layout]

    def _follow_tabs(self, event: param.parameterized.Event) -> None:
        self.view = list(VIEW_TITLES)[event.new]

    @param.depends("view", watch=True)
    def _switch_view(self) -> None:
        self._tabs.active = list(VIEW_TITLES).index(self.view)
        if self._stage.objects:
            self._stage_view()

    def _write_link(self, *_events: object) -> None:
        query, note = links.write_query(self)
        self._link_holder.value = f"{self.server_url}?{query}"
        self._link_note.say(note)
