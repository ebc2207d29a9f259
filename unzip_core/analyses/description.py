"""How an analysis is described, and the call that a description gives for some values."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from unzip_core.analyses.steps import File, Runner, Step, program
from unzip_core.io import writers
from unzip_core.io.pulls import files_in
from unzip_core.progress import ProgressCallback

CONSTANT_FORCE, MOVING_TRAP, HAIRPIN = "constant_force", "moving_trap", "hairpin"
BLOCKAGES = "blockages"
RECORDINGS, SEQUENCES = "recordings", "sequences"


@dataclass(frozen=True)
class Option:
    """One thing that a user sets. Its flag, its field and its line in a report come from this."""

    name: str
    label: str
    help: str = ""
    _: KW_ONLY
    unit: str = ""
    # From typed text. `bool` makes a switch.
    parse: Callable[[str], Any] = float
    default: Any = None
    # What the library takes if it is not given, and where a control starts.
    usual: Any = None
    # Of a control. The library has limits of its own.
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    needed: bool = False
    # How many values it takes, as argparse's `nargs`; and whether it may be given again.
    count: int | str | None = None
    repeats: bool = False
    metavar: str | tuple[str, ...] | None = None
    # By default --name. Without dashes it is positional, and an empty one is the page's alone.
    flag: str | None = None
    # RECORDINGS or SEQUENCES, if it takes files.
    files: str = ""
    # On the page it stands in the open, and not under "More options".
    prominent: bool = False
    # Its value is a dict by the files' names, and its fields stand in their rows.
    per_file: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def read(self, text: str) -> Any:
        """From a field's text. Commas part repeats, and "to" the ends of a range."""

        def one(part: str) -> Any:
            try:
                return self.parse(part.replace(",", ".") if self.parse is float else part)
            except ValueError as error:
                expected = f"expected a number, got {part!r:.30}"
                raise ValueError(expected if "convert" in str(error) else str(error)) from None

        def whole(part: str) -> Any:
            if self.count != 2:
                return one(part.strip())
            if len(ends := part.split("to")) != 2:
                raise ValueError(f"expected a range, such as 1.5 to 20, got {part!r:.30}")
            return [one(end.strip()) if end.strip() else None for end in ends]

        if not text.strip():
            return None
        parts = filter(str.strip, re.split("[,;]", text))
        return list(map(whole, parts)) if self.repeats else whole(text)

    def text(self, value: Any, *, inner: bool = False) -> str:
        """The reverse of `read`."""
        if isinstance(value, list | tuple):
            between = ", " if self.repeats and not inner else " to "
            return between.join(self.text(each, inner=True) for each in value).strip()
        return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


class Given(dict[str, Any]):
    """The value of each option. An input fills in here whatever it decides."""

    def __init__(self, values: Mapping[str, Any], runner: Runner | None = None) -> None:
        super().__init__(values)
        self.runner = runner or Runner()
        self.value = self.runner.value

    def __missing__(self, name: str) -> None:
        return None

    def chosen(self, options: Iterable[Option]) -> dict[str, Any]:
        return {each.name: self[each.name] for each in options}


@dataclass(frozen=True)
class Input:
    """Options that together make one argument, such as the conditions."""

    name: str
    options: tuple[Option, ...]
    make: Callable[[Given], Any]
    # What a file's header says of the argument. By default, the options as they were given.
    header: Callable[[Any, Given], Mapping[str, object]] | None = None
    keyword: bool = False
    # Given to this method of the result in place of the function, which then need not run again.
    method: str = ""

    def __call__(self, given: Given) -> Any:
        made = self.make(given)
        return made.named(self.name) if isinstance(made, Step) else made

    def changed(self, name: str, **changes: Any) -> "Input":
        """The same with one of its options changed."""
        options = (replace(each, **changes) if each.name == name else each for each in self.options)
        return replace(self, options=tuple(options))

    def optional(self) -> "Input":
        """The same, which is None unless its first option is given."""
        first = self.options[0].name
        return replace(
            self.changed(first, needed=False),
            make=lambda given: None if given[first] is None else self.make(given),
        )


def keyword(option: Option) -> Input:
    return Input(option.name, (option,), lambda given: given[option.name], keyword=True)


# A table is a result's attribute or method by name, or else a function of the result and the call.
Table = str | Callable[[Any, "Call"], pd.DataFrame]
Writer = Callable[[Any, "Call"], Iterable[str]]


def _answer(result: Any, _call: "Call") -> list[str]:
    return list(result._answer())


def _fitted(result: Any) -> list[str]:
    return list(getattr(result, "_fitted", list)())


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """`key` names the command. One with a `view` also has a tab in its experiment, and a report."""

    key: str
    help: str
    examples: tuple[str, ...] = ()
    experiment: str
    title: str = ""
    view: str = ""
    method: str = ""
    # The library's function, by name. It takes the `inputs` in their order, and an Option by name.
    # Without one, the result is the first input.
    call: str | Callable[[Given], str]
    inputs: tuple[Input | Option, ...]
    # What the function does not take: choices of output, and predictions to set beside the result.
    beside: tuple[Input | Option, ...] = ()
    prepare: Callable[[Given], None] = lambda _: None
    # The first of each is the default. A table's name is also its kind, in a file's header.
    tables: Mapping[str, Table] = field(default_factory=dict)
    formats: Mapping[str, Writer] = field(default_factory=dict)
    digits: int | None = None
    # What a header says of the result; its answer; what the command adds; and what that is doing.
    notes: Callable[[Any, "Call"], Mapping[str, object]] = lambda *_: {}
    words: Callable[[Any, "Call"], Iterable[str]] = _answer
    details: Callable[[Any], Iterable[str]] = _fitted
    doing: str = "working"

    @cached_property
    def parts(self) -> tuple[Input, ...]:
        return tuple(
            each if isinstance(each, Input) else keyword(each)
            for each in (*self.inputs, *self.beside)
        )

    @cached_property
    def options(self) -> dict[str, Option]:
        return {option.name: option for each in self.parts for option in each.options}

    def resolve(
        self, files: Any = (), values: Mapping[str, Any] | None = None, runner: Runner | None = None
    ) -> "Call":
        """Check the values and fill in the defaults. `files` are those of the first input."""
        values, runner = dict(values or {}), runner or Runner()
        if strangers := values.keys() - self.options.keys():
            raise TypeError(f"{self.key} has no option {min(strangers)!r}")
        values |= {next(iter(self.options)): files} if files else {}
        given = Given({}, runner)
        for name, option in self.options.items():
            given[name] = option.default if values.get(name) is None else values[name]
        self.prepare(given)
        for name, option in self.options.items():
            if option.files:
                given[name] = as_files(given[name], folders=option.count is not None)
            if option.needed and (not given[name] if option.files else given[name] is None):
                raise ValueError(f"give the {option.label.lower()}: {option.help}")
        made = {each.name: each(given) for each in self.parts}
        taken = self.parts[: len(self.inputs)]
        arguments = [made[each.name] for each in taken if not (each.keyword or each.method)]
        keywords = {each.name: made[each.name] for each in taken if each.keyword}
        function = self.call if isinstance(self.call, str) else self.call(given)
        step = Step(function, *arguments, **keywords) if function else arguments[0]
        for each in taken:
            if each.method and made[each.name] is not None:
                step = Step(f".{each.method}()", step, made[each.name])
        return Call(self, given, made, step.named("found"), runner)


@dataclass(frozen=True, eq=False)
class Call:
    """An analysis with all its values. `made` holds each input, as a step or a plain value."""

    analysis: Analysis
    values: Given
    made: dict[str, Any]
    step: Step
    runner: Runner

    def run(self, progress: ProgressCallback | None = None) -> Any:
        self.runner.extras["progress"] = progress
        return self.runner.value(self.step)

    def __getitem__(self, name: str) -> Any:
        """An input, as the function gets it."""
        return self.runner.value(self.made.get(name))

    @property
    def beside(self) -> dict[str, Step]:
        names = (each.name for each in self.analysis.beside)
        return {name: self.made[name] for name in names if isinstance(self.made[name], Step)}

    @property
    def python(self) -> str:
        table = [Step(".to_frame()", self.step)] * bool(self.analysis.call)
        return program(printed=[self.step, *table, *self.beside.values()])

    @property
    def settings(self) -> dict[str, object]:
        """For the header of a file. A file is named without its folder."""
        settings: dict[str, object] = {}
        for each in self.analysis.parts:
            if each.header and self.made[each.name] is not None:
                settings |= each.header(self[each.name], self.values)
            elif not each.header:
                settings |= stated(each.options, self.values)
        return settings

    def table(self, result: Any, name: str) -> pd.DataFrame:
        getter = self.analysis.tables[name]
        table = getattr(result, getter) if isinstance(getter, str) else getter(result, self)
        return table() if callable(table) else table

    def text(self, result: Any, name: str) -> Iterable[str]:
        """One of the tables or of the formats, as the pieces of its file."""
        analysis = self.analysis
        if name in analysis.formats:
            return analysis.formats[name](result, self)
        table = self.table(result, name)
        if analysis.digits is not None:
            table = table.round({key: analysis.digits for key in table if key != "e_value"})
        return [writers.table_text(name, table, self.settings | dict(analysis.notes(result, self)))]


def stated(options: Iterable[Option], given: Given) -> dict[str, object]:
    return {
        each.name: " ".join(PurePath(file.name).name for file in given[each.name]) or None
        if each.files
        else given[each.name]
        for each in options
        if each.flag != "" and (each.parse is not bool or given[each.name])
    }


def as_files(given: Any, *, folders: bool = True) -> tuple[File, ...]:
    """A path keeps the name that it was given by. A folder stands for the files in it."""
    listed = [given] if isinstance(given, str | os.PathLike | File) else given or ()
    files: dict[str, File] = {}
    for each in listed:
        if isinstance(each, File):
            files[each.name] = each
        elif folders and Path(each).is_dir():
            files |= {str(path): File(str(path), path, Path(each)) for path in files_in(each)}
        else:
            files[os.fspath(each)] = File(os.fspath(each), Path(each))
    return tuple(files.values())
