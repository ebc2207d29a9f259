"""The words of a ranking of candidates, from traces or from pulls."""

from collections.abc import Iterable

import pandas as pd

from unzip_core._result import instrument_in_words
from unzip_core._result_table import ResultTable
from unzip_core.model.record import shortened

_NAMES_SHOWN, _LONGEST_NAME = 4, 50


def ranking(
    table: pd.DataFrame,
    doubts: Iterable[str],
    conditions: Iterable[str],
    others: Iterable[str] = (),
) -> ResultTable:
    """`doubts` are about the best candidate, and `others` are further warnings."""
    doubts, names = list(doubts), shortened(list(map(str, table["name"])), _LONGEST_NAME)
    rows = table.assign(name=names)
    scored = rows[rows["log_likelihood"] > float("-inf")]
    best, *next_few = (
        f"{row.name}{', opened from its far end' * getattr(row, 'reverse', False)} "
        f"({row.probability:.1%})"
        for row in scored[:_NAMES_SHOWN].itertuples()
    )
    unscored = [
        f"{len(rows) - len(scored):,} could not be scored; for {row.name}, {row.note}."
        for row in rows[len(scored) :][:1].itertuples()
    ]
    answer = [
        f"Best match: {best}{', but it does not fit well' * bool(doubts)}.",
        f"Next: {'; '.join(next_few)}." * bool(next_few),
    ]
    return ResultTable.of(
        table,
        "ranking",
        answer,
        warnings=[*doubts, *others, *unscored],
        fitted=instrument_in_words(table.attrs.get("instrument")),
        conditions=conditions,
    )
