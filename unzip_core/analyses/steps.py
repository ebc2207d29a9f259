"""A call of the library as a value, which can be made, cached, or written out as Python.

The program that a user copies is therefore the very call that gave the numbers.
"""

import inspect
import io
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

import unzip_core as uz


@dataclass(frozen=True, eq=False)
class File:
    """An input. It equals only itself, so that no visitor can ask for another's results."""

    name: str
    content: bytes | Path
    # The folder that it was given by, if it was.
    folder: Path | None = None
    # Of a simulated file: the step that writes it, with which its program then begins.
    written_by: "Step | None" = None
    # Of a sequence file that the user does not have: what a program takes in its place.
    records: Any = None


class Step:
    """`function` is a name in `unzip_core`; or, of the first argument, a ".method()", an
    ".attribute" or an item "[]". Arguments may hold further steps, and files.

    Keywords that are None, or the function's own default, are dropped.
    """

    def __init__(self, function: str, /, *arguments: Any, **keywords: Any) -> None:
        usual = _defaults(function)
        self.function, self.arguments, self.name = function, arguments, ""
        self.keywords = {
            name: value
            for name, value in keywords.items()
            if value is not None and not (name in usual and _same(value, usual[name]))
        }

    def named(self, name: str) -> "Step":
        """A program gives it a line and a variable of its own."""
        self.name = self.name or name
        return self

    @cached_property
    def _key(self) -> object:
        return _hashable([self.function, self.arguments, self.keywords])

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Step) and self._key == other._key

    @cached_property
    def files(self) -> tuple[File, ...]:
        return tuple(dict.fromkeys(each for each in _parts(self) if isinstance(each, File)))

    def inner(self, function: str) -> "Step | None":
        """The step within this one, or this one, that calls the function."""
        return next((k for k in _parts(self) if getattr(k, "function", "") == function), None)

    def make(self, runner: "Runner") -> Any:
        arguments, keywords = runner.value(list(self.arguments)), runner.value(self.keywords)
        if self.function == "[]":
            return arguments[0][arguments[1]]
        if self.function.startswith("."):
            member = getattr(arguments[0], self.function.strip(".()"))
            return member(*arguments[1:], **keywords) if self.function.endswith(")") else member
        taken = _defaults(self.function)
        keywords |= {name: value for name, value in runner.extras.items() if name in taken}
        try:
            return attrgetter(self.function)(uz)(*arguments, **keywords)
        except ValueError as error:
            if self.arguments and isinstance(file := self.arguments[0], File):
                raise ValueError(f"{file.name}: {error}") from None
            raise

    def written(self, source: Callable[[Any], str]) -> str:
        parts = [*map(source, self.arguments)]
        parts += [f"{name}={source(value)}" for name, value in self.keywords.items()]
        if self.function == "[]":
            return f"{parts[0]}[{parts[1]}]"
        if not self.function.startswith("."):
            return f"uz.{self.function}({', '.join(parts)})"
        return parts[0] + self.function.replace("()", f"({', '.join(parts[1:])})")


class Runner:
    """Makes each step once. A function gets those of the `extras` that it has a keyword for."""

    def __init__(self, **extras: Any) -> None:
        self.extras, self._made = extras, dict[Step, Any]()

    def value(self, given: Any) -> Any:
        if isinstance(given, Step):
            if given not in self._made:
                self._made[given] = self._step(given)
            return self._made[given]
        if isinstance(given, File):
            return self._file(given)
        if isinstance(given, dict):
            return {key: self.value(each) for key, each in given.items()}
        return [self.value(each) for each in given] if isinstance(given, list) else given

    def _step(self, step: Step) -> Any:
        return step.make(self)

    def _file(self, file: File) -> Any:
        if isinstance(file.content, Path):
            return file.content
        opened = io.BytesIO(file.content)
        opened.name = file.name
        return opened


def program(*, printed: list[Any], given: Mapping[str, Any] | None = None) -> str:
    """Python that sets the `given` variables, and then prints each of the `printed`."""
    lines = {"import unzip_core as uz\n": None}

    def source(value: Any) -> str:
        if isinstance(value, Step):
            text = value.written(source)
            lines.update({f"{value.name} = {text}": None} if value.name else {})
            return value.name or text
        if isinstance(value, File):
            lines.update({source(value.written_by): None} if value.written_by else {})
            return repr(value.name)
        return _literal(value, source)

    for name, value in (given or {}).items():
        if (text := source(value)) != name:
            lines[f"{name} = {text}"] = None
    prints = [f"print({source(each)})" for each in printed]
    return "\n".join([*lines, *prints, ""])


def _literal(value: Any, source: Callable[[Any], str]) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{source(k)}: {source(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        inside = ", ".join(map(source, value))
        return f"[{inside}]" if isinstance(value, list) else f"({inside}{',' * (len(value) == 1)})"
    if is_dataclass(value):
        own = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
        return Step(type(value).__name__, **own).written(source)
    value = value.item() if isinstance(value, np.generic) else value
    finite = not isinstance(value, float) or math.isfinite(value)
    return repr(value) if finite else f'float("{value}")'


@cache
def _defaults(function: str) -> dict[str, Any]:
    if not function[0].isalpha():
        return {}
    parameters = inspect.signature(attrgetter(function)(uz)).parameters
    return {name: each.default for name, each in parameters.items()}


def _same(value: Any, default: Any) -> bool:
    return isinstance(value, str | int | float | tuple) and bool(value == default)


def _hashable(value: Any) -> object:
    if isinstance(value, dict):
        return dict, *((key, _hashable(each)) for key, each in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value


def _parts(value: Any) -> Iterator[Any]:
    """Every step and every file in it."""
    if isinstance(value, File | Step):
        yield value
    if isinstance(value, Step):
        yield from _parts([value.arguments, value.keywords])
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _parts(each)
