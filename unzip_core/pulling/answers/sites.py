"""Groups the obstacles of many pulls into binding sites, and compares groups of pulls there."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from unzip_core._arrays import Floats, Ints
from unzip_core._wording import counted, with_error
from unzip_core.model.locus import Locus, features_at
from unzip_core.pulling import thresholds

_Z = 1.959964  # Of a 95% interval.
_COUNTS = ["bound", "reached", "fraction", "fraction_se", "peak_force", "peak_force_sd"]
_FURTHER = ["peak_force_se", "fraction_low", "fraction_high", "released"]
_DIFFERENCES = [
    f"{name}_difference{end}"
    for name in ("fraction", "peak_force")
    for end in ("", "_low", "_high")
]
_WHOLE = ["base", "bound", "reached", "released"]


@dataclass(frozen=True, eq=False)
class Sites:
    """`spans` has the first and last base, from 1, that each pull's fork passed on its way out."""

    obstacles: pd.DataFrame
    spans: Mapping[str, tuple[float, float]]
    groups: Mapping[str, str]
    locus: Locus
    open_ended: bool

    @cached_property
    def _clusters(self) -> list[pd.DataFrame]:
        """The obstacles of each site along the molecule. A pull counts once, with its strongest."""
        placed = self.obstacles[self.obstacles["pull"].isin(list(self.spans))].dropna(subset="base")
        labels = _nearest_mode(placed["base"].to_numpy(float), placed["base_se"].to_numpy(float))
        return [
            rows.sort_values("peak_force").drop_duplicates("pull", keep="last").sort_index()
            for _, rows in placed.groupby(labels)
        ]

    @cached_property
    def end(self) -> int | None:
        """The base, from 1, that no pull got past, if the molecule may end there."""
        if not self._clusters or (last := self._clusters[-1])["released"].any():
            return None
        base = _middle(last)
        return base if self._counts(last, list(self.spans))["reached"] == len(last) else None

    @property
    def members(self) -> list[pd.DataFrame]:
        return self._clusters[:-1] if self.open_ended and self.end else self._clusters

    @property
    def limit(self) -> float:
        """What holds the fork from this base on, counted from 1, is the molecule's end."""
        ends = self._clusters[len(self.members) :]
        return min((rows["base"].min() - thresholds.ARRIVED for rows in ends), default=np.inf)

    def table(self) -> pd.DataFrame:
        rows = []
        for site in self.members:
            spread = site["base"].astype(float).std()
            # Whole bases, and a calibration that the pulls may share, leave half a base.
            error = np.sqrt(np.fmax(spread**2, np.mean(site["base_se"] ** 2)) / len(site) + 1 / 4)
            own = {"base": _middle(site), "base_sd": spread, "base_se": error}
            rows.append(own | self._counts(site, list(self.spans)))
        return self._placed(rows, ["base", "base_sd", *_COUNTS, "base_se", *_FURTHER])

    def comparison(self) -> pd.DataFrame:
        rows = []
        for site in self.members:
            first = None
            for label in dict.fromkeys(self.groups.values()):
                own = self._counts(site, [k for k in self.spans if self.groups.get(k) == label])
                rows.append({"base": _middle(site), "group": label} | own)
                rows[-1] |= {} if first is None else _differences(own, first)
                first = first or own
        return self._placed(rows, ["base", "group", *_COUNTS, *_FURTHER, *_DIFFERENCES])

    def sentences(self) -> list[str]:
        comparison, lines = self.comparison(), []
        for site in self.table().to_dict("records"):
            place = f"{self.locus.base_number(site['base']):,}"
            place += f" (in {site['feature']:.80})" if site.get("feature") else ""
            lines.append(
                f"Bound at base {place} in {_occupancy(site)}, {_strength(site)}. "
                f"The base is known to ±\N{NO-BREAK SPACE}{np.ceil(site['base_se']):.0f}."
            )
            rows = comparison[comparison["base"] == site["base"]].to_dict("records")
            lines += [_group_sentence(row, rows[0]["group"]) for row in rows]
        if self.end:
            lines.append(
                f"No pull got past base {self.locus.base_number(self.end):,}: the molecule ends "
                "there, or something holds it for good."
            )
        return lines

    def _counts(self, site: pd.DataFrame, pulls: list[str]) -> dict[str, Any]:
        base, own = _middle(site), site[site["pull"].isin(pulls)]
        # A tether that broke at the site says nothing of it, unless the fork was seen to be held.
        beyond, held = base + thresholds.ARRIVED, set(own["pull"])
        bound = len(held)
        reached = sum(
            name in held or (self.spans[name][0] <= base and beyond < self.spans[name][1])
            for name in pulls
        )
        # The force of what never gave way is only a lower bound.
        forces = own["peak_force"][own["released"] | ~own["released"].any()]
        # Jeffreys' estimate keeps the error above zero when all or none are bound.
        share = (bound + 0.5) / (reached + 1)
        low, high = wilson_interval(bound, reached)
        return {
            "bound": bound,
            "reached": reached,
            "fraction": bound / reached if reached else np.nan,
            "fraction_se": np.sqrt(share * (1 - share) / reached) if reached else np.nan,
            "peak_force": forces.mean(),
            "peak_force_sd": forces.std(),
            "peak_force_se": forces.sem(),
            "fraction_low": low,
            "fraction_high": high,
            "released": int(own["released"].sum()),
        }

    def _placed(self, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
        types = {name: int if name in _WHOLE else float for name in columns if name != "group"}
        return on_record(pd.DataFrame(rows, columns=columns).astype(types), self.locus)


def on_record(table: pd.DataFrame, locus: Locus) -> pd.DataFrame:
    """With each base in the record's own numbering too, also from 1, if the record is known."""
    if not locus.name:
        return table
    numbers = locus.base_number(table["base"])
    features = ["" if pd.isna(each) else features_at(locus, each) for each in numbers]
    return table.assign(
        record=locus.name, strand=locus.strand, record_base=numbers, feature=features
    )


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """The 95% interval of a binomial proportion."""
    middle = (count + _Z**2 / 2) / (total + _Z**2)
    half = _Z * np.sqrt(count * (total - count) / max(total, 1) + _Z**2 / 4) / (total + _Z**2)
    return max(float(middle - half), 0.0), min(float(middle + half), 1.0)


def _middle(site: pd.DataFrame) -> int:
    return round(np.average(site["base"].to_numpy(float), weights=site["base_se"] ** -2.0))


def _nearest_mode(bases: Floats, errors: Floats) -> Ints:
    """Number the modes of a kernel density estimate, and give each base that of its own."""
    if not len(bases):
        return np.zeros(0, int)
    grid, widths = np.arange(bases.min(), bases.max() + 1), np.hypot(errors, thresholds.SITE_WIDTH)
    # In logarithms, so that the density has its minimum however far apart two sites lie.
    density = np.full(len(grid), -np.inf)
    for base, width in zip(bases, widths, strict=True):
        density = np.logaddexp(density, -(((grid - base) / width) ** 2) / 2 - np.log(width))
    minima = grid[1:-1][(density[1:-1] < density[:-2]) & (density[1:-1] <= density[2:])]
    return np.searchsorted(minima, bases)


def _differences(own: dict[str, Any], other: dict[str, Any]) -> dict[str, float]:
    """Newcombe's interval for the fractions, and Welch's for the forces."""
    below, above = (
        np.hypot(own["fraction"] - own[a], other["fraction"] - other[b])
        for a, b in (("fraction_low", "fraction_high"), ("fraction_high", "fraction_low"))
    )
    variances = np.array([each["peak_force_se"] for each in (own, other)]) ** 2 + 1e-12
    counts = np.array([max(each["released"] or each["bound"], 2) for each in (own, other)])
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (counts - 1))
    half = stdtrit(freedom, 0.975) * np.sqrt(variances.sum())
    more, stronger = (own[name] - other[name] for name in ("fraction", "peak_force"))
    values = more, more - below, more + above, stronger, stronger - half, stronger + half
    return dict(zip(_DIFFERENCES, values, strict=True))


def _occupancy(row: dict[str, Any]) -> str:
    if row["reached"] == 1:
        return f"{row['bound']} of 1 pull"
    return (
        f"{row['bound']:,} of {counted(row['reached'], 'pull')} "
        f"({row['fraction_low']:.0%} to {row['fraction_high']:.0%})"
    )


def _strength(row: dict[str, Any]) -> str:
    if not row["released"]:
        return f"and it held beyond {row['peak_force']:.0f} pN"
    if not row["peak_force_sd"] > 0:
        return f"with a peak force of {row['peak_force']:.0f} pN"
    return f"with peak forces of {with_error(row['peak_force'], row['peak_force_sd'])} pN"


def _group_sentence(row: dict[str, Any], first: str) -> str:
    if not row["reached"]:
        return f"  {row['group']:.60}: no pull reached it."
    line = f"  {row['group']:.60}: {_occupancy(row)}"
    line += f", {_strength(row)}." if row["bound"] else "."
    if not np.isnan(row["fraction_difference"]):
        more, low, high = (100 * row[name] for name in _DIFFERENCES[:3])
        line += f" Against {first:.60}: {more:+.0f} points ({low:+.0f} to {high:+.0f})"
        stronger, low, high = (row[name] for name in _DIFFERENCES[3:])
        line += "." if np.isnan(low) else f", and {stronger:+.1f} pN ({low:+.1f} to {high:+.1f})."
    return line
