"""The base of the views of a visitor's own pulls."""

import unzip_core as uz
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import option
from dashboard.state.analysis import Analysis
from dashboard.state.lab import PullLab
from dashboard.views.lab_view import UploadView


class PullsView(UploadView):
    _fields: tuple[str, ...] = ("obstacle_force", "fixed")

    @property
    def _lab(self) -> PullLab:
        return self._settings._pulls

    def _top_controls(self) -> list[object]:
        fields = (option(self._lab, name, sizing_mode=None, width=190) for name in self._fields)
        return [self._example_button(), *fields]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {"found": self._job(setup, Analysis.of(self._settings, self._key))}

    def _job(self, setup: Setup, analysis: Analysis) -> Job:
        raise NotImplementedError

    @property
    def _truth(self) -> str:
        return self._lab.truth if self._is_example else ""

    def _source(self, instrument: uz.Instrument) -> str:
        """Which file is on show, and with which instrument."""
        files = self._lab.files
        source = f"{files[0].name:.60}" + (", the first file." if len(files) > 1 else ".")
        return f"{self._truth or source} Instrument: {instrument}."
