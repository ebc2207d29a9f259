"""The base of the views of a visitor's own pulls: the upload, the example and the options."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

import unzip_core as uz
from dashboard._compat.upload import Upload
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import option
from dashboard.page.layout import wrapping
from dashboard.page.text import written
from dashboard.state.examples import EXAMPLE_NAME
from dashboard.state.lab import PullLab
from dashboard.state.settings import Settings
from dashboard.views.lab_view import BUTTON, UploadView

EXAMPLE_REGION = slice(20_000, 22_000)
_EXAMPLE_OBSTACLE = {900: 30}
_OPTIONS = (
    *("column", "unit", "force_column", "force_unit", "time_column", "time_unit"),
    *("dt", "decimal", "curve"),
    *("time_from", "time_to", "obstacle_force", "fixed", "invert"),
)


@dataclass(frozen=True)
class Analysis:
    """All that an analysis of the uploaded pulls depends on."""

    pulls: Job
    tweezers: uz.Tweezers
    conditions: uz.Conditions
    fit_handles: bool
    obstacle_force: Any
    instrument: uz.Instrument | None

    @classmethod
    def of(cls, settings: Settings, setup: Setup) -> "Analysis":
        lab, conditions = settings._pulls, setup.model.conditions
        return cls(
            lab.pulls(),
            settings.tweezers,
            conditions,
            lab.fit_handles,
            lab.threshold(),
            lab.instrument(),
        )

    def run(self, analyse: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Fitted handles need the force's rise; without one, the setting's length serves."""
        options |= {"conditions": self.conditions, "obstacle_force": self.obstacle_force}
        options["instrument"] = self.instrument
        if self.fit_handles:
            try:
                return analyse(*arguments, tweezers=replace(self.tweezers, handles=None), **options)
            except ValueError as error:
                if "handles" not in str(error):
                    raise
        return analyse(*arguments, tweezers=self.tweezers, **options)

    def first_pull(self) -> uz.Pull:
        pull: uz.Pull = next(iter(self.pulls.result().values()))
        return pull


class PullsView(UploadView):
    @property
    def _lab(self) -> PullLab:
        return self._settings._pulls

    def _top_controls(self) -> list[object]:
        upload = Upload(
            self._lab.load,
            self._refuse,
            label="Upload pulls",
            multiple=True,
            css_classes=["pull-upload"],
            sizing_mode=None,
            width=160,
            align="center",
        )
        self._options = pn.FlexBox(visible=False, sizing_mode="stretch_width")
        buttons = wrapping(
            upload,
            *self._more_uploads(),
            self._example_button(),
            option(self._lab, "fit_handles", sizing_mode=None, width=160, align="center"),
            pmui.Button(
                label="Reading options ▾", on_click=self._toggle, **BUTTON | {"variant": "text"}
            ),
            margin=0,
        )
        return [pn.Column(buttons, self._options, sizing_mode="stretch_width", margin=0)]

    def _more_uploads(self) -> list[object]:
        return []

    def _toggle(self, _event: object) -> None:
        if not self._options.objects:
            self._options.objects = [
                option(self._lab, name, sizing_mode=None, width=155) for name in _OPTIONS
            ]
        self._options.visible = not self._options.visible

    def _load_example(self) -> None:
        settings, start = self._settings, EXAMPLE_REGION.start
        sequence = uz.lambda_phage()[EXAMPLE_REGION]
        conditions = settings.model.conditions
        pull = uz.simulate_pull(
            sequence, settings.tweezers, conditions, 200, 2e-3, 1, obstacles=_EXAMPLE_OBSTACLE
        )
        self._lab.reset_options()
        self._lab.load(
            [(EXAMPLE_NAME, written(uz.write_pull, pull, settings={"data": "simulated"}).encode())]
        )
        settings.param.update(molecule="lambda", start=start + 1, length=len(sequence))

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        lab = self._lab
        if not lab.files:
            raise ValueError(
                "upload a pull: a file of the force with the extension or the trap's position, "
                "up to 200 MB. Or try the simulated example"
            )
        return {"found": self._job(setup, Analysis.of(self._settings, setup))}

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        raise NotImplementedError

    def _show_progress(self, *arguments: Any, **options: Any) -> None:
        super()._show_progress(*arguments, **options)
        # Also after an error, since choosing a column may be its remedy.
        if self._lab.files and (opened := self._lab.recordings().cached()):
            self._lab.offer(opened[0])

    def _source(self, instrument: uz.Instrument, *, only_first: bool) -> str:
        """Which file is on show, and with which instrument."""
        files = self._lab.files
        if self._is_example:
            ((base, force),) = _EXAMPLE_OBSTACLE.items()
            source = (
                f"Simulated: bases {EXAMPLE_REGION.start + 1:,} to {EXAMPLE_REGION.stop:,} of λ, "
                f"with an obstacle of {force} pN at the {base}th."
            )
        elif len(files) == 1 or only_first:
            source = f"{files[0].name:.60}" + (", the first file." if len(files) > 1 else ".")
        else:
            source = f"{len(files):,} files."
        return f"{source} Instrument: {instrument}."
