"""`Result`: the five ways in which every result, and every kind of data, can be read."""

import html
import re
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

import pandas as pd

from unzip_core._wording import with_error

_MOST_ROWS = 20
_MOST_WARNINGS = 12
_WARNING = "background:rgba(230,159,0,.16);border-left:4px solid #E69F00;padding:6px 10px"
# The error of force_pN may be force_pN_se, force_se_pN or force_se.
_ERROR = re.compile(r"(?P<name>.+)_se(?P<unit>_.+)?")


class Result:
    """A subclass gives `warnings`, `to_frame` and `_answer`, and overrides the rest at need."""

    # The lines of `_conditions`. A dataclass that keeps them declares this as a field.
    _about: tuple[str, ...] = ()

    if TYPE_CHECKING:  # At run time this would become the default of a dataclass's field.

        @property
        def warnings(self) -> tuple[str, ...]: ...

    def to_frame(self) -> pd.DataFrame:
        """Return the main table.

        Returns
        -------
        DataFrame
            A new table, with the units in its column names.
        """
        raise NotImplementedError

    def plot(self, name: str | None = None, **beside: Any) -> Any:
        """Return the main figure, or another by its name.

        Parameters
        ----------
        name : str, optional
            Which figure. An unknown name is refused with a list of those there are.
        **beside
            What to draw beside the result, such as the `truth` of a simulation.

        Returns
        -------
        holoviews.Overlay
            It shows in a notebook, and renders with Bokeh or with Matplotlib.
        """
        return _plotting_backend()(self, name, **beside)

    def _answer(self) -> list[str]:
        """The answer in a few lines, without the warnings."""
        raise NotImplementedError

    def _fitted(self) -> list[str]:
        """What else was fitted on the way."""
        return []

    def _conditions(self) -> list[str]:
        """What it was computed with."""
        return list(self._about)

    def _shown(self) -> dict[str, pd.DataFrame]:
        """Tables for a person to read, by heading. An empty heading is not shown."""
        return {"": readable(self.to_frame())}

    def _in_words(self) -> str:
        return "\n".join([*self._answer(), *(f"Warning: {each}" for each in self.warnings)])

    def __repr__(self) -> str:
        return self._in_words()

    def _repr_html_(self) -> str:
        warnings = list(self.warnings)
        if (more := len(warnings) - _MOST_WARNINGS) > 1:
            warnings[_MOST_WARNINGS:] = [f"{more:,} more are in .warnings."]
        parts = [
            _paragraph(self._answer(), "font-weight:600"),
            _paragraph(warnings, _WARNING),
            _paragraph([*self._fitted(), *self._conditions()], "opacity:.75"),
            *(_table(heading, table) for heading, table in self._shown().items() if len(table)),
        ]
        # The classes keep MathJax from reading a name between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def with_units(table: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    """A copy in which `units` = {"force": "pN"} gives force_pN, force_se_pN and force_sd_pN."""
    names = {
        name + end: f"{name}{end}_{unit}"
        for name, unit in units.items()
        for end in ("", "_se", "_sd")
    }
    return table.rename(columns=names)


def some_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Ten rows at even steps, to stand for a curve."""
    return table[:: max(-(-len(table) // 10), 1)]


def instrument_in_words(instrument: object) -> list[str]:
    return [f"Instrument: {instrument}."] if instrument else []


def refuse_unknown(options: Mapping[str, object]) -> None:
    """For a function that was released with ``**options``, and now names each of them."""
    if options:
        raise TypeError(f"got an unexpected keyword argument {next(iter(options))!r}")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its fractions rounded, as text, and each value joined to its error."""
    errors = {
        value: name for name in table.columns if (value := _value_of(name, table)) is not None
    }
    shown = {}
    for name in table.columns:
        column = table[name]
        if name in errors:
            pairs = zip(column, table[errors[name]], strict=True)
            shown[name] = ["" if pd.isna(value) else with_error(value, se) for value, se in pairs]
        elif name not in errors.values():
            shown[name] = column.map(_rounded) if column.dtype.kind == "f" else column
    return pd.DataFrame(shown, index=table.index)


def _value_of(error: object, table: pd.DataFrame) -> str | None:
    """The column whose standard error the column `error` is, if it is one."""
    if not (found := _ERROR.fullmatch(str(error))):
        return None
    name = found["name"] + (found["unit"] or "")
    with_unit = (name + unit for unit in ("", "_pN", "_nm", "_s", "_kT", "_bp"))
    return next((each for each in with_unit if each in table.columns), None)


def _rounded(value: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.1f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def _paragraph(lines: list[str], style: str) -> str:
    text = "<br>".join(html.escape(line) for line in lines if line)
    return text and f'<p style="white-space:pre-wrap;overflow-wrap:anywhere;{style}">{text}</p>'


def _table(heading: str, table: pd.DataFrame) -> str:
    is_cut = len(table) > _MOST_ROWS
    # A plain frame, since the table may itself be a result.
    shown = pd.DataFrame(table.head(_MOST_ROWS // 2) if is_cut else table)
    has_index = any(name is not None for name in shown.index.names)
    return (
        _paragraph([heading], "font-weight:600")
        + shown.to_html(index=has_index, border=0, na_rep="", escape=True)
        + _paragraph([f"The first {len(shown)} of {len(table):,} rows."] * is_cut, "opacity:.75")
    )


@cache
def _plotting_backend() -> Any:
    """Found through an entry point, so that the science imports no dashboard."""
    for entry in entry_points(group="unzip_core.plotting"):
        return entry.load()
    raise ImportError("plots need dna-unzip to be installed; in its folder, run: pip install -e .")
