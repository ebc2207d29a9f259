"""The base of the views of a visitor's own pulls: what an analysis depends on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import unzip_core as uz
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import option
from dashboard.state.examples import PULL_TRUTH
from dashboard.state.lab import PullLab
from dashboard.state.settings import Settings
from dashboard.views.lab_view import UploadView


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
        tweezers = replace(self.tweezers, handles=None) if self.fit_handles else self.tweezers
        options |= {"obstacle_force": self.obstacle_force, "instrument": self.instrument}
        return analyse(*arguments, tweezers=tweezers, conditions=self.conditions, **options)

    def first_pull(self) -> uz.Pull:
        pull: uz.Pull = next(iter(self.pulls.result().values()))
        return pull


class PullsView(UploadView):
    @property
    def _lab(self) -> PullLab:
        return self._settings._pulls

    def _top_controls(self) -> list[object]:
        fields = (
            option(self._lab, name, sizing_mode=None, width=190)
            for name in ("obstacle_force", "fixed")
        )
        return [self._example_button(), *fields]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"found": self._job(setup, Analysis.of(self._settings, setup))}

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        raise NotImplementedError

    def _source(self, instrument: uz.Instrument, *, only_first: bool) -> str:
        """Which file is on show, and with which instrument."""
        files = self._lab.files
        if self._is_example:
            source = PULL_TRUTH
        elif len(files) == 1 or only_first:
            source = f"{files[0].name:.60}" + (", the first file." if len(files) > 1 else ".")
        else:
            source = f"{len(files):,} files."
        return f"{source} Instrument: {instrument}."
