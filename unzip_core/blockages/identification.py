"""Which of some known hairpins is on each bead, and how it differs from that one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import softmax

from unzip_core import _checks
from unzip_core._arrays import Ints
from unzip_core._notices import left_out, none_readable
from unzip_core._result import readable
from unzip_core._result_table import ResultTable
from unzip_core._wording import counted
from unzip_core.blockages.matching import SCATTER, WEAK, Fit, Matcher, refined
from unzip_core.blockages.measuring import Blockages, FieldOfView, blockages, stacked
from unzip_core.blockages.simulation import LONGEST_HAIRPIN, NM_PER_PAIR
from unzip_core.blockages.sites import checked_oligos, oligo_sites
from unzip_core.data.cycles import Cycles
from unzip_core.model.record import Record
from unzip_core.model.sequence import encode
from unzip_core.progress import ProgressCallback, Report, reporter, stage

MAX_CANDIDATES = 10_000
# Beads × the candidates' sites × their pairs, which is about ten minutes of work.
_MOST_WORK = 4 * 10**9
_MATCH = 0.9
_NAMED = 6
_NONE = "none of these"
_SITE_COLUMNS = {
    "status": str,
    "base": int,
    "expected_nm": float,
    "height_nm": float,
    "rate": float,
}


class IdentifiedBeads(ResultTable):
    """A DataFrame with a row for each bead, from `identify_beads`, which lists its columns.

    Attributes
    ----------
    warnings : tuple of str
        The candidates, the beads and the cycles that were left out, and why.

    Examples
    --------
    >>> bases = uz.lambda_phage()[:900]
    >>> cycles = uz.simulate_cycles(bases, "CTGT", seed=1)
    >>> set(uz.identify_beads({"a": cycles}, {"λ": bases}, "CTGT").sites["status"])
    {'found'}
    """

    @property
    def blockages(self) -> FieldOfView:
        """Each bead's `Blockages`, by its name."""
        return cast(FieldOfView, self._source[0])

    @property
    def sites(self) -> pd.DataFrame:
        """The sites and the peaks of each bead that has a name.

        The columns are bead, status, base, expected_nm, height_nm and rate. A site is "found",
        "missing", or "too low" to be told from the closed hairpin. A peak at no site is "extra",
        or "weak" if its rate is below a third of the sites'. Its base comes from its height.
        """
        return cast(pd.DataFrame, self._source[1].copy())

    def _shown(self) -> dict[str, pd.DataFrame]:
        odd = self.sites.query("status in ('missing', 'extra')").reset_index(drop=True)
        return super()._shown() | {"Missing sites and extra peaks": readable(odd)}


@dataclass(frozen=True)
class _Candidate:
    name: str
    sites: Ints
    pairs: int


def identify_beads(
    beads: Mapping[str, Cycles | Blockages] | Cycles | Blockages,
    candidates: Mapping[str, str] | Iterable[Record],
    oligo: str | Iterable[str],
    *,
    both_strands: bool = True,
    nm_per_pair: float = NM_PER_PAIR,
    progress: ProgressCallback | None = None,
) -> IdentifiedBeads:
    """Tell which hairpin is on each bead, or that it is none of them, from an oligo's blockages.

    Before the data, "none of these" is as likely as all the candidates together.

    Parameters
    ----------
    beads : dict of name to Cycles or Blockages, or one of those
        From `read_cycles`, `simulate_cycles` or `blockages`.
    candidates : dict of name to bases, or list of Record
        Up to 10,000 hairpins, each as one strand of its stem, 5′ to 3′ from the fork's end.
    oligo : str or list of str
        The oligo, or those that were in the buffer together.
    both_strands : bool
        If False, an oligo blocks only where a candidate holds its reverse complement.
    nm_per_pair : float
        About the height that an open pair adds. Each bead's own is fitted, within 30% of this.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    IdentifiedBeads
        A DataFrame with a row for each bead. `name` is the likeliest candidate, and missing if
        none of them is likelier still. `match` says that its `probability` is at least 0.9, and
        `probability_none` is that of none of them. A base lies at `offset_nm` + `nm_per_pair` ×
        its number. `found`, `missing` and `extra` count the rows of the attribute `sites`. `note`
        says why a bead has no match. The attribute `blockages` has each bead's events and peaks.

    Examples
    --------
    >>> hairpins = {"a": uz.lambda_phage()[:900], "b": uz.lambda_phage()[900:1800]}
    >>> cycles = uz.simulate_cycles(hairpins["b"], "CTGT", seed=1)
    >>> uz.identify_beads({"bead": cycles}, hairpins, "CTGT")["name"].tolist()
    ['b']
    """
    oligos = checked_oligos(oligo)
    nm_per_pair = _checks.number("nm_per_pair", nm_per_pair, 0.1, 2)
    known, problems = _candidates(candidates, oligos, both_strands)
    named = beads if isinstance(beads, Mapping) else {"bead": beads}
    if len(named) * sum((len(each.sites) + 2) * each.pairs for each in known) > _MOST_WORK:
        raise ValueError(
            f"{counted(len(named), 'bead')} against {counted(len(known), 'candidate')} with "
            f"{sum(len(each.sites) for each in known):,} sites would take over ten minutes; take "
            "fewer of either at a time"
        )
    report = reporter(progress)
    field = blockages(named, progress=lambda step: report(step.fraction / 2))
    # A long oligo is there because it binds, however seldom it would by chance.
    by_chance = sum((1 + both_strands) / 4 ** len(each) for each in oligos)
    density = max(by_chance, float(np.mean([len(each.sites) / each.pairs for each in known])))

    rows, sites = [], {}
    for done, (name, bead) in enumerate(field.items()):
        part = stage(report, (1 + done / len(field)) / 2, (1 + (done + 1) / len(field)) / 2)
        row, sites[name] = _identify(bead, known, density, nm_per_pair, part)
        rows.append({"bead": name} | row)
    rows += [{"bead": name} | _UNNAMED | {"note": why} for name, why in field.problems.items()]
    table, all_sites = pd.DataFrame(rows), stacked(sites)
    blind = [f"{each.name} has no site for the oligo" for each in known if not len(each.sites)]
    strands = "both strands" if both_strands else "the given strand only"
    result = IdentifiedBeads.of(
        table,
        "beads",
        _answer(table, all_sites, len(field.problems)),
        warnings=[*left_out(problems), *blind[:_NAMED], *field.warnings],
        conditions=[
            f"{counted(len(known), 'candidate')}, with {', '.join(oligos)} on {strands}. A match "
            f"has a probability of at least {_MATCH:.0%}."
        ],
        source=(field, all_sites),
    )
    return cast(IdentifiedBeads, result)


_UNNAMED: dict[str, Any] = {
    "name": None,
    "match": False,
    "probability": 0.0,
    "nm_per_pair": np.nan,
    "offset_nm": np.nan,
    "probability_none": np.nan,
    "found": 0,
    "missing": 0,
    "extra": 0,
    "note": "",
}


def _candidates(
    given: Mapping[str, str] | Iterable[Record], oligos: tuple[str, ...], both_strands: bool
) -> tuple[list[_Candidate], dict[str, str]]:
    entries: Any = given.items() if isinstance(given, Mapping) else given
    entries = [(each.name, each) if isinstance(each, Record) else each for each in entries]
    if not all(isinstance(each, tuple) for each in entries):
        raise TypeError("candidates must map names to bases, or be the records from read_records")
    if not 1 <= len(entries) <= MAX_CANDIDATES:
        raise ValueError(f"there must be 1 to {MAX_CANDIDATES:,} candidates, got {len(entries):,}")
    known, problems = [], {}
    for name, entry in entries:
        try:
            bases = entry.bases() if isinstance(entry, Record) else entry
            _checks.whole_number("a hairpin's length", len(encode(bases)), 2, LONGEST_HAIRPIN)
        except ValueError as error:
            problems[name] = str(error)
            continue
        sites = [oligo_sites(bases, each, both_strands=both_strands) for each in oligos]
        known.append(_Candidate(name, np.unique(np.concatenate(sites)), len(bases)))
    if not known:
        raise none_readable(problems)
    return known, problems


def _identify(
    bead: Blockages, known: list[_Candidate], density: float, nm_per_pair: float, report: Report
) -> tuple[dict[str, Any], pd.DataFrame]:
    no_sites = pd.DataFrame(columns=list(_SITE_COLUMNS)).astype(_SITE_COLUMNS)
    if bead.peaks.empty:
        report(1.0)
        return _UNNAMED | {"note": "it has no peaks to tell it by"}, no_sites
    matcher, fits = Matcher(bead, nm_per_pair), []
    for done, each in enumerate(known, 1):
        fits.append(matcher.fit(each.sites, each.pairs))
        report(done / len(known))
    scores = np.array([fit.log_likelihood for fit in fits]) - np.log(len(known))
    *chances, of_none = softmax(np.append(scores, matcher.unknown(density)))
    best, *others = np.argsort(-scores, kind="stable")
    row = _UNNAMED | {"probability": chances[best], "probability_none": of_none}
    if of_none > chances[best]:
        sure = of_none >= _MATCH
        return row | {"note": _NONE if sure else f"{_NONE}, or {known[best].name}"}, no_sites
    fit, peak = refined(fits[best], bead, known[best].sites)
    sites = _site_table(bead, known[best].sites, fit, peak)
    rival = known[others[0]].name if others and chances[others[0]] > of_none else _NONE
    counts = Counter(sites["status"])
    return row | {
        "name": known[best].name,
        "match": bool(chances[best] >= _MATCH),
        "nm_per_pair": fit.nm_per_pair,
        "offset_nm": fit.offset,
        **{status: counts[status] for status in ("found", "missing", "extra")},
        "note": "" if chances[best] >= _MATCH else f"{known[best].name}, or {rival}",
    }, sites


def _site_table(bead: Blockages, sites: Ints, fit: Fit, peak: Ints) -> pd.DataFrame:
    height, rate = bead.peaks["height_nm"].to_numpy(), bead.peaks["rate"].to_numpy()
    expected, found = fit.offset + fit.nm_per_pair * sites, peak >= 0
    unseen = np.where(expected < bead._baseline.floor + SCATTER, "too low", "missing")
    # A site's events may gather in two peaks.
    apart = abs(height[:, None] - height[peak[found]]).min(axis=1, initial=np.inf)
    other = np.flatnonzero(apart > 4 * bead.peak_width)
    is_weak = rate[other] < WEAK * (np.median(rate[peak[found]]) if found.any() else 0)
    columns = (
        (np.where(found, "found", unseen), np.where(is_weak, "weak", "extra")),
        (sites, np.rint((height[other] - fit.offset) / fit.nm_per_pair).astype(int)),
        (expected, np.full(len(other), np.nan)),
        (np.where(found, height[peak], np.nan), height[other]),
        (np.where(found, rate[peak], 0.0), rate[other]),
    )
    table = pd.DataFrame(dict(zip(_SITE_COLUMNS, map(np.concatenate, columns), strict=True)))
    return table.sort_values("base", kind="stable", ignore_index=True)


def _answer(table: pd.DataFrame, sites: pd.DataFrame, set_aside: int) -> list[str]:
    if len(table) == 1:
        row = table.iloc[0]
        if not row["match"]:
            return [f"{row['bead']} has no match: {row['note']}."]
        chance = "over 99.9%" if row["probability"] > 0.999 else f"{row['probability']:.1%}"
        lines = [f"{row['bead']} holds {row['name']}, with a probability of {chance}."]
        for status, what in (("missing", "Missing sites, at"), ("extra", "Extra peaks, near")):
            if bases := sites["base"][sites["status"] == status].tolist():
                lines.append(f"{what} base {', '.join(map(str, bases))}.")
        return lines
    names = Counter(table["name"][table["match"]]).most_common()
    listing = ", ".join(f"{name} on {count:,}" for name, count in names[:_NAMED])
    listing += f", and {counted(len(names) - _NAMED, 'other')}" * (len(names) > _NAMED)
    matched, none = int(table["match"].sum()), int((table["note"] == _NONE).sum())
    rest = {
        "None of these": none,
        "Undecided": len(table) - matched - none - set_aside,
        "Set aside": set_aside,
    }
    differing = int((table["match"] & (table["missing"] + table["extra"] > 0)).sum())
    return [
        f"{matched:,} of {len(table):,} beads {'is' if matched == 1 else 'are'} matched"
        + f": {listing}" * bool(names)
        + ".",
        " ".join(f"{what}: {count:,}." for what, count in rest.items() if count),
        f"Sites are missing, or peaks extra, on {differing:,} of those matched." * bool(differing),
    ]
