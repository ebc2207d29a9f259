"""Chooses the view: first the experiment, then exploring or analysing, then a tab."""

import panel_material_ui as pmui
import param

from dashboard.state.sections import ANALYSE, EXPERIMENTS, EXPLORE, SECTIONS
from dashboard.state.settings import Settings

_TOGGLE = {"& .MuiToggleButton-root": {"textTransform": "none", "py": 0.3, "whiteSpace": "nowrap"}}
_TAB = {"textTransform": "none", "minHeight": 40, "minWidth": 44, "px": 1.1}
# A phone scrolls its tabs. Elsewhere they wrap, so that none is hidden.
_WRAPPING = {
    "& .MuiTabs-list, & .MuiTabs-flexContainer": {"flexWrap": "wrap"},
    "& .MuiTabs-indicator, & .MuiTabs-scrollButtons": {"display": "none"},
    "& .MuiTab-root": {"minHeight": 34, "py": 0.5, "px": 0.9, "fontSize": "13.5px"},
    "& .Mui-selected": {"boxShadow": "inset 0 -2px currentColor"},
}


class Navigation:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._following = settings, False
        self.experiment, self.activity = (
            pmui.RadioButtonGroup(
                options=options, size="small", align="center", margin=(2, 0, 2, 10), sx=_TOGGLE
            )
            for options in (EXPERIMENTS, [EXPLORE, ANALYSE])
        )
        self.tabs = pmui.TabMenu(
            sizing_mode="stretch_width",
            margin=(0, 10, 4, 4),
            variant="scrollable",
            sx={"minHeight": 40, "& .MuiTab-root": _TAB, "@media (min-width: 701px)": _WRAPPING},
        )
        self._follow()
        settings.param.watch(self._follow, ["view", "experiment"])
        self.experiment.param.watch(self._choose, "value")
        self.activity.param.watch(self._choose, "value")
        self.tabs.param.watch(self._choose, "active")

    def _follow(self, *_events: object) -> None:
        section = self._settings._section
        self._following = True
        self.experiment.value, self.activity.value = section
        # The items come first, since they bound the active one.
        self.tabs.items = list(SECTIONS[section].values())
        self.tabs.active = list(SECTIONS[section]).index(self._settings.view)
        self._following = False

    def _choose(self, event: param.parameterized.Event) -> None:
        if self._following or event.new is None:
            return
        views = list(SECTIONS[self.experiment.value, self.activity.value])
        if event.name == "active" and event.new < len(views):
            view = views[event.new]
        else:
            view = self._settings.view if self._settings.view in views else views[0]
        self._settings.param.update(experiment=self.experiment.value, view=view)
