"""What aligning gives: for one pull, and for many with their binding sites."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core._notices import listed
from unzip_core._result import Result, instrument_in_words, with_units
from unzip_core._wording import counted, sentence
from unzip_core.model.conditions import Conditions
from unzip_core.model.locus import Locus
from unzip_core.model.tweezers import Tweezers
from unzip_core.pulling import thresholds
from unzip_core.pulling.answers.site_tables import (
    comparison_in_words,
    contacts_in_words,
    sites_in_words,
)
from unzip_core.pulling.answers.sites import Sites, on_record
from unzip_core.pulling.fit.contacts import contact_table, pooled
from unzip_core.pulling.fit.segments import describe_obstacle
from unzip_core.pulling.likelihood.instrument import Instrument, handles_in_words


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Result):
    """A pull on its sequence, from `align`. ``print`` gives it in words.

    Bases count from 1. A position is a number of open bonds, from 0, so a fork that is held at
    base 345 has the position 344.

    Attributes
    ----------
    matched : bool
        Whether the sequence explains the pull, or a part of it, beyond chance.
    verdict : str
        The same in a sentence.
    position : ndarray
        The number of open bonds at each sample of the pull. It is NaN where the sequence does
        not match, and once the tether has broken.
    fit : pandas.DataFrame
        A row for each matching part: pass; first and last base; offset in nm, scale and
        force_scale, as in `Instrument`; correlation, residual in pN and e_value. origin is the
        base at which the molecule begins: 1, unless the sequence starts sooner or later than it.
        Then come the pass's other values of the instrument, and an error for each, as scale_se.
    obstacles : pandas.DataFrame
        A row for each: pass; base, the first that stayed closed; last_base, where the fork stood
        at the release, which is further if the obstacle slid; peak_force in pN, calibrated; start
        and duration in seconds, from the fork's arrival; and whether it was released; the
        standard error base_se; the log_likelihood_ratio against bare DNA; loading_rate, the slope
        of the force before its peak, in pN/s; and entry_force, below which it could have given way
        unseen, in pN. `fit_ruptures` uses the last two.
    overlay : pandas.DataFrame
        The pull in bins, calibrated: pass, distance in nm, position, force and predicted_force;
        predicted_position, as on bare DNA; and dwell, the seconds spent in the bin.
    tweezers : Tweezers
        With the handles, if they were fitted.
    instrument : Instrument
        What was fitted, for the first pass that matches; without a match, from the rise alone.
    reached : (int, int) or None
        The first and last base that the fork was seen at, on its way out.
    warnings : tuple of str
        The sentences that the verdict ends with, such as on a baseline or on the handles.
    contacts : pandas.DataFrame
        A row for each base at which an obstacle held the fork: pass; base; start and dwell in
        seconds; force, the highest that it bore, in pN; and whether it was released.
    dwells : pandas.DataFrame
        For each base at which the fork was seen: base; dwell, the seconds spent there in all
        passes; and travel, the nm that the trap moved meanwhile.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[:600], tweezers, seed=1)
    >>> uz.align(pull, uz.random_sequence(600, seed=1), tweezers).matched
    False
    """

    matched: bool
    verdict: str
    position: Floats
    fit: pd.DataFrame
    obstacles: pd.DataFrame
    overlay: pd.DataFrame
    tweezers: Tweezers
    instrument: Instrument = Instrument()  # noqa: RUF009 (frozen, so safe to share)
    reached: tuple[int, int] | None = None
    warnings: tuple[str, ...] = ()
    contacts: pd.DataFrame = field(default_factory=contact_table().copy)
    dwells: pd.DataFrame = field(default_factory=pd.DataFrame)
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    # Without an overlay, some of the pull's distances and forces, so that it can still be drawn.
    _measured: pd.DataFrame | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self._answer()[1:]])

    def to_frame(self) -> pd.DataFrame:
        """Return the obstacles.

        Returns
        -------
        pandas.DataFrame
            The columns of `obstacles`, with their units, as in peak_force_pN.
        """
        # Without times an obstacle has no duration, and its start counts samples.
        clock = "s" if self.obstacles["duration"].notna().all() else "sample"
        units = {"peak_force": "pN", "entry_force": "pN", "loading_rate": "pN_per_s"}
        return with_units(self.obstacles, units | {"start": clock, "duration": "s"})

    def _fitted(self) -> list[str]:
        return instrument_in_words(self.instrument)

    def _answer(self) -> list[str]:
        lines = [
            describe_obstacle(
                row,
                "at an unknown base"
                if pd.isna(row.base)
                else f"at base {row.base:,} ± {np.ceil(row.base_se):.0f}",
            )
            for row in self.obstacles.itertuples()
        ]
        return [self.verdict.removesuffix(" ".join(self.warnings)).rstrip(), *lines]


@dataclass(frozen=True, eq=False, repr=False)
class Alignments(Result):
    """Many pulls on one sequence, from `align_all`. ``print`` gives it in words.

    Bases count from 1, and positions from 0, as in `Alignment`.

    Attributes
    ----------
    each : dict
        The `Alignment` of each pull that unzips, by name.
    verdicts : dict
        A sentence for every pull, also for those that are no unzipping or could not be read.
    locus : Locus
        The molecule. If it lies in a named record, the sites, contacts and obstacles also have the
        columns record, strand, record_base and feature. Their base counts along the molecule.
    groups : dict
        The label of each pull that has one.
    conditions : Conditions or None
        Those that it was computed with, unless it comes from a report.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:600], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> bound = uz.simulate_pull(sequence, tweezers, obstacles={300: 30}, seed=1)
    >>> bare = uz.simulate_pull(sequence, tweezers, seed=2)
    >>> sites = uz.align_all([bound, bare], sequence, tweezers).sites
    >>> sites[["bound", "reached"]].to_numpy()
    array([[1, 2]])
    """

    each: dict[str, Alignment]
    verdicts: dict[str, str]
    locus: Locus = Locus("", "")  # noqa: RUF009 (frozen, so safe to share)
    groups: dict[str, str] = field(default_factory=dict)
    conditions: Conditions | None = None
    _obstacle_force: float | None = None

    def __repr__(self) -> str:
        lines = [f"{name}: {self.each.get(name, why)}" for name, why in self.verdicts.items()]
        return "\n".join([*lines, self.summary] if len(lines) > 1 or self.locus.name else lines)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each pull that is left out, with the reason; then the warnings of those that match."""
        matching = {name: each for name, each in self.each.items() if each.matched}
        lines = [
            f"{name} is left out. {sentence(why)}"
            for name, why in self.verdicts.items()
            if name not in matching
        ]
        named: dict[str, list[str]] = {}
        for name, each in matching.items():
            for warning in each.warnings:
                named.setdefault(warning, []).append(name)
        return (
            *lines,
            *(
                warning if len(names) == len(matching) else f"In {listed(names, 3)}: {warning}"
                for warning, names in named.items()
            ),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the binding sites.

        Returns
        -------
        pandas.DataFrame
            The columns of `sites`, with their units, as in peak_force_pN.
        """
        return with_units(self.sites, {"peak_force": "pN"})

    def _answer(self) -> list[str]:
        return self.summary.splitlines()

    def _fitted(self) -> list[str]:
        first = max(self.each.values(), key=lambda each: each.matched)
        return first._fitted() if len(self.each) == 1 else handles_in_words(first.instrument)

    def _conditions(self) -> list[str]:
        return next(iter(self.each.values()))._conditions()

    def _shown(self) -> dict[str, pd.DataFrame]:
        compared = {"Comparison": comparison_in_words(self.comparison, self.locus)}
        return {
            "Sites": sites_in_words(self.sites, self.locus),
            **(compared if self.groups else {}),
            "Contacts": contacts_in_words(self.contacts, self.locus),
        }

    @property
    def summary(self) -> str:
        """The answer in words: a line for each site and group, and one on the pulls that match."""
        matched, total = sum(each.matched for each in self.each.values()), len(self.verdicts)
        if not matched:
            if total == 1:
                return next(iter(self.verdicts.values()))
            return f"0 of {counted(total, 'pull')} match this sequence."
        first, last = self.fit["first"].min(), self.fit["last"].max()
        where = "this sequence,"
        if self.locus.name:
            where = f"{self.locus.name}, {'plus' if self.locus.strand == '+' else 'minus'} strand,"
        bases = f"from base {self.locus.base_number(first):,} to {self.locus.base_number(last):,}"
        if self.fit["e_value"].isna().all():  # A hairpin is named, and never searched for.
            agreeing = next(each.verdict for each in self.each.values() if each.matched)
            agreeing = (
                agreeing
                if total == 1
                else f"{matched:,} of {total:,} pulls agree with this hairpin."
            )
            return "\n".join([*self._sites.sentences(), agreeing])
        lines = self._sites.sentences() or ["Nothing is bound: no pull was held there."]
        if not self._sites.spans:
            lines = ["Only ways back match, and those show no bound protein."]
        count = "The pull matches" if total == 1 else f"{matched:,} of {total:,} pulls match"
        others = [k for k in self.verdicts if k not in self.each or not self.each[k].matched]
        named = ", ".join(
            [f"{name:.60}" for name in sorted(others)[:3]] + ["…"] * (len(others) > 3)
        )
        return "\n".join(
            [*lines, f"{count} {where} {bases}." + f" Left out: {named}." * bool(named)]
        )

    @property
    def sites(self) -> pd.DataFrame:
        """The binding sites, by base from 1.

        - base, its spread between pulls base_sd, and its standard error base_se;
        - bound, the pulls that were held there, of those that reached it;
        - their fraction, with fraction_se and the 95% interval fraction_low to fraction_high;
        - peak_force in pN, with peak_force_sd and peak_force_se, of those that were released.
        """
        return self._sites.table()

    @property
    def contacts(self) -> pd.DataFrame:
        """A row for each base that holds the fork, such as a nucleosome's contacts, 5 bp apart.

        - base, from 1: the first that stayed closed;
        - pulls, how many were held there;
        - dwell in seconds, and force in pN, the highest that it bore: means over those pulls.
        """
        table, sites = self._stacked("contacts"), self._sites
        table = table[table["pull"].isin(list(sites.spans))]
        return on_record(pooled(table[table["base"] < sites.limit]), self.locus)

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each site and group, with the counts and forces of `sites`.

        fraction_difference and peak_force_difference are from the first group. Each has its 95%
        interval, in columns that end in _low and _high.
        """
        return self._sites.comparison()

    @property
    def fit(self) -> pd.DataFrame:
        """The calibration of every matching part, with the pull's name in front."""
        return self._stacked("fit")

    @property
    def obstacles(self) -> pd.DataFrame:
        """Every obstacle, with the pull's name in front, and the base of its site if it has one.

        All bases count from 1.
        """
        table = self._sites.obstacles.assign(site=pd.NA).astype({"site": "Int64"})
        for base, rows in zip(self.sites["base"], self._sites.members, strict=True):
            table.loc[rows.index, "site"] = base
        return on_record(table, self.locus)

    @property
    def overlay(self) -> pd.DataFrame:
        """All pulls on one calibrated axis, with the pull's name in front."""
        return self._stacked("overlay")

    def without(self, *names: str) -> "Alignments":
        """Return the result with some pulls left out. The others are not fitted again.

        Parameters
        ----------
        *names : str
            Keys of `verdicts`.

        Returns
        -------
        Alignments
            Whose sites count only the others.
        """
        _check_names(names, self.verdicts)
        if not (each := {k: v for k, v in self.each.items() if k not in names}):
            raise ValueError("every pull that unzips is left out")
        verdicts = {k: v for k, v in self.verdicts.items() if k not in names}
        groups = {k: v for k, v in self.groups.items() if k not in names}
        return replace(self, each=each, verdicts=verdicts, groups=groups)

    def grouped(self, groups: Mapping[str, str]) -> "Alignments":
        """Return the result with labels for its pulls, so that `comparison` sets them side by side.

        Parameters
        ----------
        groups : dict
            A label for each pull's name. The first label is what the others are compared with.

        Returns
        -------
        Alignments
            With the same sites.
        """
        return replace(self, groups=labels_for(groups, self.verdicts))

    @cached_property
    def _sites(self) -> Sites:
        spans = {name: each.reached for name, each in self.each.items() if each.reached}
        # A sequence that starts well before the molecule says nothing of where that ends.
        longer = len(self.fit) > 0 and self.fit["origin"].median() > thresholds.NEAR_START
        open_ended = self.locus.open_ended or bool(longer)
        return Sites(self._stacked("obstacles"), spans, self.groups, self.locus, open_ended)

    def _stacked(self, table: str) -> pd.DataFrame:
        parts = {name: getattr(found, table) for name, found in self.each.items()}
        filled = {name: part for name, part in parts.items() if len(part)} or parts
        return pd.concat(filled, names=["pull"]).reset_index(level="pull").reset_index(drop=True)


def labels_for(groups: Mapping[str, str], known: Mapping[str, object]) -> dict[str, str]:
    """A file's label holds for each of the pulls in it, unless one has its own."""
    labels: dict[str, str] = {}
    for key, label in ((str(key), str(label)) for key, label in groups.items()):
        names = [name for name in known if name == key or name.startswith(f"{key}: ")] or [key]
        labels |= {name: label for name in names if name == key or name not in groups}
    _check_names(labels, known)
    return labels


def _check_names(names: Mapping[str, str] | tuple[str, ...], known: Mapping[str, object]) -> None:
    if strangers := [name for name in names if name not in known]:
        some = ", ".join(f"{name!r:.60}" for name in list(known)[:3])
        raise ValueError(f"there is no pull {strangers[0]!r:.60}; the names begin with {some}")
