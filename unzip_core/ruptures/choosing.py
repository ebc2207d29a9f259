"""Picks the ruptures of one bond out of rips or obstacles, so that unlike ones are not pooled."""

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._notices import listed
from unzip_core._wording import counted
from unzip_core.hairpins.rips.result import Rips
from unzip_core.hairpins.rips.steps import SMALLEST_RIP
from unzip_core.pulling import thresholds
from unzip_core.pulling.answers.alignments import Alignments

# Rips are alike within this share of their size. So many must be of one size or site, unless
# one is chosen.
_ALIKE, _MOSTLY = 0.25, 0.8
# In standard deviations of the rupture forces. What holds so far beyond the last is not loaded.
_BEYOND = 2.0
_SAME_SITE = 2 * thresholds.SITE_WIDTH


def of_rips(found: Rips) -> pd.DataFrame:
    """The end of a pass is a censored wait for its next rip."""
    ends = found.ends.assign(direction="out", rip=found.ends["rips"] + 1, censored=True)
    parts = [found.steps.assign(censored=False), ends.drop(columns="rips")]
    return pd.concat([each for each in parts if len(each)] or parts[:1], ignore_index=True)


def of_alignments(found: Alignments) -> pd.DataFrame:
    """The strongest obstacle of each pass at each site."""
    table = found.obstacles.rename(columns={"peak_force": "force"}).dropna(subset="base")
    table = table[table["pull"].isin([name for name, each in found.each.items() if each.matched])]
    if "loading_rate" not in table:
        raise ValueError("these obstacles were stored without loading rates; align the pulls again")
    # Obstacles below a threshold that was given are not listed.
    table = table.assign(entry_force=table["entry_force"].clip(lower=found._obstacle_force or 0))
    sites = table["site"].astype(float)
    # A site lists only one obstacle of a pull, however many passes that has.
    for site in found.sites["base"]:
        sites[sites.isna() & (abs(table["base"].astype(float) - site) <= _SAME_SITE)] = site
    table = table.assign(site=sites, censored=~table["released"]).dropna(subset="site")
    if found.groups:
        table = table.assign(group=table["pull"].map(found.groups).fillna(""))
    strongest = table.sort_values("force").drop_duplicates(["pull", "pass", "site"], keep="last")
    return strongest.sort_index()


def chosen(
    table: pd.DataFrame,
    rip: int | None,
    nucleotides: float | None,
    site: int | None,
    group: str | None,
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The rows, what they are in a few words each, and the warnings."""
    given = {"rip": rip, "nucleotides": nucleotides, "site": site, "group": group}
    if "site" not in table and "base" in table:
        table = table.rename(columns={"base": "site"})
    for name, value in given.items():
        if value is not None and name not in table:
            raise ValueError(f"{name}={value!r:.40} chooses nothing: these ruptures have no {name}")
    words, warnings = list[str](), list[str]()
    if "direction" in table:
        table = _ways_out(table)
    if "group" in table:
        table = _of_group(table, group, words)
    if "site" in table:
        table = _at_site(table, site, words, warnings)
    if "rip" in table:
        table = _numbered(table, rip, words, warnings)
    if "nucleotides" in table:
        table = _alike(table, nucleotides, words, warnings)
    if "rip" in table:
        table = _loaded(table, warnings)
    return table, words, warnings


def _ways_out(table: pd.DataFrame) -> pd.DataFrame:
    if strange := set(table["direction"]) - {"out", "back"}:
        raise ValueError(f"a direction is 'out' or 'back', got {listed(sorted(strange))}")
    return table[table["direction"] == "out"]


def _of_group(table: pd.DataFrame, group: str | None, words: list[str]) -> pd.DataFrame:
    groups = list(dict.fromkeys(table["group"]))
    if group is None and len(groups) < 2:
        return table
    if group is None or str(group) not in groups:
        why = "the ruptures are of several groups" if group is None else "there is no such group"
        raise ValueError(f"{why}; choose the group: one of {listed(groups)}")
    words.append(f"the group {listed([str(group)])}")
    return table[table["group"] == str(group)]


def _at_site(
    table: pd.DataFrame, site: int | None, words: list[str], warnings: list[str]
) -> pd.DataFrame:
    """What never gave way, such as the molecule's end, is no candidate."""
    table = table.dropna(subset="site")
    bases = np.unique(table["site"])
    labels = np.searchsorted(bases[1:][np.diff(bases) > _SAME_SITE], table["site"], "right")
    sites = {
        round(rows["site"].median()): rows
        for _, rows in table.groupby(labels)
        if not rows["censored"].all()
    }
    if not sites:
        raise ValueError("no obstacle at a site gave way, so there is no rupture to fit")
    choices = ", ".join(f"{base} ({len(rows):,}×)" for base, rows in list(sites.items())[:12])
    commonest = max(sites, key=lambda base: len(sites[base]))
    others = sum(map(len, sites.values())) - len(sites[commonest])
    if site is None and others > (1 - _MOSTLY) * len(sites[commonest]):
        raise ValueError(f"the ruptures are at several sites; choose the site: one of {choices}")
    if site is None and others:
        warnings.append(f"Left out: {counted(others, 'obstacle')} at other sites than {commonest}.")
    wanted = commonest if site is None else _checks.whole_number("site", site, 1, 10**12)
    if abs((base := min(sites, key=lambda each: abs(each - wanted))) - wanted) > _SAME_SITE:
        raise ValueError(f"nothing gave way near base {wanted}; choose the site: one of {choices}")
    words.append(f"the obstacles at base {base:,}")
    return sites[base]


def _numbered(
    table: pd.DataFrame, rip: int | None, words: list[str], warnings: list[str]
) -> pd.DataFrame:
    numbers = table["rip"][~table["censored"]]
    if not len(numbers):
        raise ValueError("no way out has a sudden rip, so there is no rupture to fit")
    number = 1 if rip is None else _checks.whole_number("rip", rip, 1, int(numbers.max()))
    if rip is None and (numbers == 2).sum() > (1 - _MOSTLY) * (numbers == 1).sum():
        warnings.append("Passes have several rips, and the first is fitted. Choose another as rip.")
    words.append(f"rip {number} of each way out")
    return table[table["rip"] == number]


def _alike(
    table: pd.DataFrame, nucleotides: float | None, words: list[str], warnings: list[str]
) -> pd.DataFrame:
    """Where another part of the molecule gave way first, this one has held at least so far."""
    sizes = table["nucleotides"][~table["censored"]].dropna()
    if not len(sizes):
        return table
    size = sizes.median() if nucleotides is None else nucleotides
    size = _checks.number("nucleotides", size, 0, 1e6)
    unlike = abs(table["nucleotides"] - size) > max(_ALIKE * size, SMALLEST_RIP)
    if unlike.sum() > (1 - _MOSTLY) * len(sizes) * (nucleotides is None):
        low, high = sizes.quantile([0.1, 0.9])
        if nucleotides is None or unlike.sum() >= len(sizes):
            raise ValueError(
                f"these rips are not all of about {size:.0f} nucleotides, but of {low:.0f} to "
                f"{high:.0f}; choose the nucleotides of those to fit"
            )
    if unlike.any():
        warnings.append(
            f"In {unlike.sum():,} of {len(table):,} passes a rip of another size came in its "
            "place. They count as unbroken up to that force."
        )
    words.append(f"about {size:.0f} nucleotides")
    return table.assign(censored=table["censored"] | unlike)


def _loaded(table: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    forces = table["force"][~table["censored"]]
    beyond = table["force"] > forces.max() + _BEYOND * forces.std()
    if beyond.any():
        named = f" ({listed(table['pull'][beyond].unique(), 3)})" if "pull" in table else ""
        warnings.append(
            f"Left out: {counted(beyond.sum(), 'way')} out{named} with no such rip, far beyond the "
            "force of all others. The molecule may not have been folded."
        )
    return table[~beyond]
