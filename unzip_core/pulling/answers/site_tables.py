"""The tables of binding sites as a person reads them, in the record's own numbering."""

from typing import Any

import numpy as np
import pandas as pd

from unzip_core._wording import with_error
from unzip_core.model.locus import Locus


def sites_in_words(sites: pd.DataFrame, locus: Locus) -> pd.DataFrame:
    return _table(
        [
            {
                "Base": with_error(locus.base_number(site["base"]), np.ceil(site["base_se"]), 0),
                "Feature": site.get("feature", ""),
                **_counts(site),
            }
            for site in sites.to_dict("records")
        ]
    )


def comparison_in_words(comparison: pd.DataFrame, locus: Locus) -> pd.DataFrame:
    return _table(
        [
            {
                "Base": f"{locus.base_number(row['base']):,}",
                "Group": row["group"],
                **_counts(row),
                "Difference in fraction, 95%": _interval(row, "fraction_difference", 2),
                "Difference in force (pN), 95%": _interval(row, "peak_force_difference", 1),
            }
            for row in comparison.to_dict("records")
        ]
    )


def contacts_in_words(contacts: pd.DataFrame, locus: Locus) -> pd.DataFrame:
    return _table(
        [
            {
                "Base": f"{locus.base_number(row.base):,}",
                "Pulls": f"{row.pulls:,}",
                "Mean dwell (s)": "" if np.isnan(row.dwell) else f"{row.dwell:.3g}",
                "Mean force (pN)": f"{row.force:.1f}",
            }
            for row in contacts.itertuples()
        ]
    )


def _counts(row: dict[str, Any]) -> dict[str, str]:
    return {
        "Bound": f"{row['bound']} of {row['reached']}",
        "Fraction": with_error(row["fraction"], row["fraction_se"]) if row["reached"] else "",
        "Peak force (pN), ± s.d.": with_error(row["peak_force"], row["peak_force_sd"])
        if row["bound"]
        else "",
    }


def _interval(row: dict[str, Any], name: str, digits: int) -> str:
    value, low, high = (f"{row[name + end]:+.{digits}f}" for end in ("", "_low", "_high"))
    if np.isnan(row[name]):
        return ""
    return value if np.isnan(row[name + "_low"]) else f"{value} ({low} to {high})"


def _table(rows: list[dict[str, str]]) -> pd.DataFrame:
    """Without the columns that are empty."""
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]
