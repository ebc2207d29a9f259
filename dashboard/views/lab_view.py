"""The base of the views of a visitor's own data."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard.compute.setup import Setup
from dashboard.controls.drop import drop_zone, way_back
from dashboard.report.document import Contents
from dashboard.report.stored import Inputs
from dashboard.report.wording import instrument_rows
from dashboard.state.examples import load_pull_example, load_rip_example, load_trace_example
from dashboard.state.lab import Lab, PullLab, Uploads
from dashboard.state.sections import CONSTANT_FORCE, section_of
from dashboard.views.live import Results
from dashboard.views.view import View

BUTTON = {"variant": "outlined", "size": "small", "margin": 5, "align": "center"}


class UploadView(View):
    _needs_molecule = False
    # Which of the lab's lists of files the view rests on.
    _input_lists: ClassVar[tuple[str, ...]] = ("files",)
    # Whether a report takes pulls as they were read, or else their files whole.
    _stores_pulls: ClassVar[bool] = True

    @property
    def _lab(self) -> Uploads:
        raise NotImplementedError

    @property
    def _is_example(self) -> bool:
        return self._lab.is_example

    def _on_its_own(self) -> list[object]:
        return [drop_zone(self._settings), way_back(self._settings)]

    def _top_controls(self) -> list[object]:
        return [self._example_button()]

    def _sources(self) -> list[tuple[param.Parameterized, list[str]]]:
        labs = self._settings._lab, self._settings._pulls
        return [
            *super()._sources(),
            *((lab, [n for n in lab.param if n != "name"]) for lab in labs),
        ]

    def _file_settings(self) -> dict[str, Any]:
        names = " ".join(file.name for file in self._lab.files)
        return super()._file_settings() | {"traces": names} | self._lab.options()

    def _load_example(self) -> None:
        of_traces = self._lab is self._settings._lab
        of_pulls = load_rip_example if self._of_hairpin else load_pull_example
        (load_trace_example if of_traces else of_pulls)(self._settings)

    def _example_button(self, label: str = "Simulated example") -> pmui.Button:
        def load(_event: object) -> None:
            try:
                self._load_example()
            except ValueError as error:
                self._show_problem(str(error))

        return pmui.Button(label=label, on_click=load, **BUTTON)

    def _save_button(
        self, label: str, filename: str, write: Callable[[Results], str]
    ) -> pmui.FileDownload:
        def content() -> io.StringIO:
            return io.StringIO(
                write(self._on_show[1] if self._on_show else self._finished_results())
            )

        return self._download_button(label, filename, content)

    def _inputs(self, results: Results) -> Inputs | None:
        lab = self._lab
        pulls = lab.pulls().result() if isinstance(lab, PullLab) and self._stores_pulls else None
        return Inputs(lab, self._input_lists, pulls) if lab.files else None

    def _instruments(self, results: Results) -> list[uz.Instrument]:
        return []

    def _contents(self, setup: Setup, results: Results) -> Contents:
        contents, instruments = super()._contents(setup, results), self._instruments(results)
        read = {
            f"Read with {k}": str(v)
            for k, v in self._lab.options().items()
            if v not in (None, False)
        }
        rows = instrument_rows(instruments) if instruments else []
        return replace(
            contents,
            settings=contents.settings | read,
            instrument=pd.DataFrame(rows, columns=["Name", "Value"]),
            files=tuple(file for name in self._input_lists for file in getattr(self._lab, name)),
        )


class LabView(UploadView):
    """A view of traces at constant force."""

    @property
    def _lab(self) -> Lab:
        return self._settings._lab


class EitherView(UploadView):
    """A view of traces or of pulls, as the experiment has it."""

    @property
    def _of_pulls(self) -> bool:
        return section_of(self._key, self._settings.experiment)[0] != CONSTANT_FORCE

    @property
    def _lab(self) -> Uploads:
        return self._settings._pulls if self._of_pulls else self._settings._lab
