"""`ResultTable`: a result that was released as a DataFrame, and so stays one."""

from collections.abc import Iterable
from typing import Any, ClassVar

import pandas as pd
from pandas.plotting import PlotAccessor

from unzip_core._result import Result, readable, with_units

_MOST_SHOWN = 10_000


class _AnyFrame(type):
    """``assert_frame_equal(saved, result)`` wants the saved table to be of the result's class.

    So ask ``isinstance(table, Result)`` to tell a result from a plain DataFrame.
    """

    def __instancecheck__(cls, instance: object) -> bool:
        is_frame = cls is ResultTable and isinstance(instance, pd.DataFrame)
        return is_frame or super().__instancecheck__(instance)


class ResultTable(Result, pd.DataFrame, metaclass=_AnyFrame):
    """Whatever is derived from one is a plain DataFrame, since its words no longer hold."""

    # What pandas pickles beside the data.
    _metadata: ClassVar = ["warnings", "_kind", "_lines", "_fit", "_about", "_units", "_source"]

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        kind: str,
        answer: Iterable[str],
        *,
        warnings: Iterable[str] = (),
        fitted: Iterable[str] = (),
        conditions: Iterable[str] = (),
        units: dict[str, str] | None = None,
        source: object = None,
    ) -> "ResultTable":
        """`kind` chooses the figure, which may need the `source`. For `units` see `with_units`."""
        result = cls(table)
        result.attrs = table.attrs
        lines = [tuple(filter(None, each)) for each in (warnings, answer, fitted, conditions)]
        values = lines[0], kind, *lines[1:], units or {}, source
        for name, value in zip(cls._metadata, values, strict=True):
            object.__setattr__(result, name, value)
        return result

    @property
    def plot(self) -> "_Plots":
        """``plot()`` gives the result's figure. With pandas' arguments it is pandas' own."""
        return _Plots(self)

    def to_frame(self) -> pd.DataFrame:
        return with_units(self, self._units)

    def _answer(self) -> list[str]:
        return list(self._lines)

    def _fitted(self) -> list[str]:
        return list(self._fit)

    def _shown(self) -> dict[str, pd.DataFrame]:
        heading = f"The first {_MOST_SHOWN:,} of {len(self):,} rows" * (len(self) > _MOST_SHOWN)
        return {heading: readable(self.to_frame().head(_MOST_SHOWN))}

    def __str__(self) -> str:
        return f"{self._in_words()}\n{self!r}"

    __repr__ = pd.DataFrame.__repr__


class _Plots(PlotAccessor):
    def __call__(self, *columns: Any, **options: Any) -> Any:
        if columns or options.keys() - {"name", "shown", "truth"}:
            return super().__call__(*columns, **options)
        return Result.plot(self._parent, **options)
