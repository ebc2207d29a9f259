"""The base of the views of a visitor's own files: their list, their options and their call."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import panel_material_ui as pmui
import param

import unzip_core as uz
from dashboard.compute.setup import Setup
from dashboard.controls.drop import drop_zone, way_back
from dashboard.controls.options import Field, takes_a_name
from dashboard.page import text
from dashboard.page.file_list import FileList
from dashboard.report import stored, wording
from dashboard.state.calls import analysis_of, call_of, role_of
from dashboard.state.examples import load_example
from dashboard.state.uploads import Uploads, checksum
from dashboard.views.live import Results
from dashboard.views.view import View
from unzip_core._notices import LeftOut
from unzip_core.analyses.description import Analysis, Call, Option


@dataclass(frozen=True)
class Asked(Setup):
    call: Call


class ExampleView(View):
    """Follows the visitor's files, and offers simulated ones."""

    @property
    def _uploads(self) -> Uploads:
        return self._settings._uploads

    def _sources(self) -> list[tuple[param.Parameterized, list[str]]]:
        return [*super()._sources(), (self._uploads, list(self._uploads.state()))]

    def _load_example(self) -> None:
        load_example(self._settings, self._key)

    def _example_button(self, label: str = "Simulated example") -> pmui.Button:
        def load(_event: object) -> None:
            try:
                self._load_example()
            except ValueError as error:
                self._show_problem(str(error))

        look = {"variant": "outlined", "size": "small", "margin": 5, "align": "center"}
        return pmui.Button(label=label, on_click=load, **look)


class FilesView(ExampleView):
    """Experiments that share a view give it different analyses, each with its own options."""

    _needs_molecule = False

    @property
    def _analysis(self) -> Analysis:
        return analysis_of(self._settings, self._key)

    @property
    def _per_file(self) -> dict[str, Option]:
        return {name: each for name, each in self._analysis.options.items() if each.per_file}

    def _setup(self) -> Asked:
        return Asked(**vars(super()._setup()), call=call_of(self._settings, self._analysis))

    def _on_its_own(self) -> list[object]:
        return [drop_zone(self._settings), way_back(self._settings)]

    def _above(self) -> list[object]:
        self._list = FileList(
            sizing_mode="stretch_width", css_classes=["file-list"], margin=(0, 10)
        )
        self._list.on_msg(lambda event: self._edit(*event.data))
        self._typing_problem = text.Note(warning=True)
        self._fields: dict[tuple[Analysis, str], Field] = {}
        self._arranged_for: Analysis | None = None
        return [self._list, self._typing_problem]

    def _field(self, name: str, **look: Any) -> Any:
        if (key := (self._analysis, name)) not in self._fields:
            self._fields[key] = Field(self._uploads, self._analysis.options[name], **look)
            self._offer_names()
        return self._fields[key].__panel__()

    def _arrange_options(self) -> None:
        """Lay out the fields of `own_options`."""
        raise NotImplementedError

    def _refresh(self, *_events: object) -> None:
        if self._arranged_for is not self._analysis:
            self._arranged_for = self._analysis
            self._arrange_options()
        self._show_list(None)
        super()._refresh()

    def _show(self, setup: Setup, results: Results) -> None:
        super()._show(setup, results)
        self._show_list(results)

    def _show_problem(self, message: str) -> None:
        super()._show_problem(message)
        self._show_list(None)

    def _name_on_show(self, results: Results) -> str:
        return ""

    def _notes(self, results: Results) -> dict[str, str]:
        """What the result says of each recording."""
        return {}

    def _failures(self, results: Results | None) -> dict[str, str]:
        """Why a recording gave nothing."""
        files = self._uploads.listed(role_of(self._analysis))
        opened = {file.name: self._uploads.opening(file).cached() for file in files}
        said = (each for job in self._named_jobs.values() for each in job.notices())
        return {each.name: each.why for each in said if isinstance(each, LeftOut)} | {
            name: each.problem for name, each in opened.items() if each and each.problem
        }

    def _rows(self, results: Results | None) -> list[dict[str, Any]]:
        uploads, role = self._uploads, role_of(self._analysis)
        notes, failures = self._notes(results) if results else {}, self._failures(results)
        groups, shown = uploads.labels(role), self._name_on_show(results) if results else ""
        named, rows = dict.fromkeys([*notes, *failures, *uploads.left_out]), []
        for file in uploads.files:
            recording = not file.is_sequence and file.only in ("", role)
            opened = uploads.opening(file).cached() if recording else None
            stated = {"forces": opened and opened.force, "groups": groups.get(file.name)}
            other = "Sequences." if file.is_sequence else f"Loaded as {file.only}."
            parts = sorted(name for name in named if name.startswith(f"{file.name}: "))
            for name in (file.name, *parts):
                note = failures.get(name) or notes.get(name, "" if recording else other)
                rows.append(
                    {
                        "name": name,
                        "note": note and text.sentence(note),
                        "recording": recording,
                        "part": name != file.name,
                        "out": name in uploads.left_out,
                        "failed": name in failures,
                        "shown": name == shown,
                        "fixed": name != file.name and "left_out" not in self._analysis.options,
                    }
                    | {
                        key: option.text(uploads.typed.get(key, {}).get(name, stated.get(key)))
                        for key, option in self._per_file.items()
                    }
                )
        return rows

    def _show_list(self, results: Results | None) -> None:
        analysis = self._analysis
        fields = {name: option.title for name, option in self._per_file.items()}
        labels = self._uploads.labels(role_of(analysis)).values() if "groups" in fields else ()
        first = self._uploads.options.get("reference")
        groups = sorted(dict.fromkeys(labels), key=lambda label: label != first)
        self._list.param.update(rows=self._rows(results), fields=fields, groups=groups)
        self._offer_names()

    def _offer_names(self) -> None:
        """Let the fields choose among the recordings' own names."""
        uploads = self._uploads
        opened = (uploads.opening(f).cached() for f in uploads.taken(role_of(self._analysis)))
        recordings: list[uz.Recording] = [one.recording for one in opened if one and one.recording]
        curves = [name for each in recordings for name in each.curves | each.groups]
        inner = (next(iter(each.groups.values()), each) for each in recordings)
        columns = [name for each in inner for name in each.channels]
        for (analysis, name), field in self._fields.items():
            if takes_a_name(analysis.options[name]):
                field.offer(list(dict.fromkeys(curves if name == "curve" else columns))[:200])

    def _edit(self, name: str, what: str, value: Any) -> None:
        """Take a change from the list."""
        uploads, name, typed = self._uploads, str(name), str(value).strip()[:60]
        self._typing_problem.say()
        if what in ("clear", "remove"):
            self._settings._remove_files([name] if name else [f.name for f in uploads.files])
        elif what == "shown":
            uploads.shown = name
        elif what == "out":
            uploads.left_out = (*(k for k in uploads.left_out if k != name), *[name] * bool(value))
        elif what == "reference":
            uploads.choose(reference=str(value))
        else:
            self._type(name, self._per_file[what], typed)

    def _type(self, name: str, option: Option, typed: str) -> None:
        """An empty group stays, since it overrules the file's folder."""
        uploads = self._uploads
        try:
            value = option.read(typed.removesuffix(option.unit))
        except ValueError as error:
            self._typing_problem.say(f"The {option.label.lower()} of {name:.60} stays: {error}.")
            self._list.rows = []  # The field then shows the old value again.
            self._show_list(self._on_show[1] if self._on_show else None)
            return
        others = {k: v for k, v in uploads.typed.get(option.name, {}).items() if k != name}
        own = {name: value or ""} if option.name == "groups" else {name: value} if typed else {}
        uploads.typed = uploads.typed | {option.name: others | own}

    def _file_settings(self) -> dict[str, Any]:
        setup: Any = self._on_show[0] if self._on_show else self._setup()
        return super()._file_settings() | setup.call.settings

    def _provenance(self, setup: Any, results: Results) -> dict[str, Any]:
        rows, sums = self._rows(results), {f.name: checksum(f) for f in self._uploads.files}
        used = {file.name for file in setup.call.step.files}
        files = [
            {
                "File": row["name"],
                **{option.title: row[key] for key, option in self._per_file.items()},
                "Result": "Left out by hand." if row["out"] else row["note"],
                "SHA-256": sums.get(row["name"], ""),
            }
            for row in rows
            if row["recording"] or row["name"] in used
        ]
        return {
            "settings": wording.call_in_words(setup.call),
            "methods": setup.call.analysis.method,
            "files": pd.DataFrame(files),
            "data": stored.embedded(self._settings, self._key, setup.call),
        }
