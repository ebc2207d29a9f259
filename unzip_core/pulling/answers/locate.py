"""Finds the place of a pull in a genome."""

from dataclasses import dataclass, field, replace
from typing import Any, Never

import numpy as np
import pandas as pd

from unzip_core._arrays import correlation
from unzip_core._result import Result, instrument_in_words, refuse_unknown, with_units
from unzip_core._result_table import ResultTable
from unzip_core._threads import one_blas_thread
from unzip_core.data.pull import Pull, clock
from unzip_core.model.conditions import Conditions
from unzip_core.model.locus import Locus
from unzip_core.model.record import Record, locus_on
from unzip_core.model.sequence import BASES, spell
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.progress import ProgressCallback, reporter, stage
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.choosing_hits import place
from unzip_core.pulling.fit.segments import (
    describe_obstacle,
    obstacle_rows,
    obstacle_table,
)
from unzip_core.pulling.likelihood.instrument import Instrument, handles_in_words
from unzip_core.pulling.likelihood.without_sequence import Survey, survey
from unzip_core.pulling.prepare.unzipping import Ranges
from unzip_core.pulling.search.genome import UNKNOWN, Genome, Records, listed_records
from unzip_core.pulling.search.hits import Hit
from unzip_core.pulling.search.seeds import Seeds

_SCORE_POINTS = 2000
_PLACES_NAMED = 5
# Other pulls of the molecule may go further than the one that was searched for.
_LOCUS_BASES = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class GenomeSearch(Result):
    """All that `search_genome` found. ``print`` gives it in words.

    Attributes
    ----------
    places : pandas.DataFrame
        The table of `locate`.
    obstacles : pandas.DataFrame
        As in `Alignment`, with base 1 where the unzipping began. The columns record and
        record_base, also from 1, place an obstacle that ends a matching stretch.
    scores : pandas.DataFrame
        The scan's correlation along the records: stretch, record, strand, base from 1, and score.
    overlay : pandas.DataFrame
        For each stretch's best place: stretch, distance in nm, and force and predicted_force in pN.
    tweezers : Tweezers
        With the handles, if they were fitted.
    summary : str
        A line for each stretch and obstacle.
    instrument : Instrument
        As in `Alignment`.
    loci : dict
        For each match, by its row in `places`, the `Locus` that the molecule then begins on.
    warnings : tuple of str
        Reasons, if any, to doubt the recording.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.random_sequence(600, seed=1), tweezers, seed=1)
    >>> "no match" in uz.search_genome(pull, {"lambda": uz.lambda_phage()}, tweezers).summary
    True
    """

    places: pd.DataFrame
    obstacles: pd.DataFrame
    scores: pd.DataFrame
    overlay: pd.DataFrame
    tweezers: Tweezers
    summary: str
    instrument: Instrument = Instrument()  # noqa: RUF009 (frozen, so safe to share)
    loci: dict[int, Locus] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _clock: str = field(default="s", repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return the places.

        Returns
        -------
        pandas.DataFrame
            The columns of `places`, with their units, as in residual_pN.
        """
        return with_units(self.places, self._units)

    @property
    def _units(self) -> dict[str, str]:
        return {"residual": "pN", "start": self._clock, "stop": self._clock}

    def _answer(self) -> list[str]:
        return self.summary.splitlines()

    def _fitted(self) -> list[str]:
        return [*handles_in_words(self.instrument), *instrument_in_words(self.instrument)]


def locate(
    pull: Pull,
    records: Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    circular: bool | None = None,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
    **options: Never,
) -> pd.DataFrame:
    """Find where in some genomes an unzipped molecule comes from.

    Each stretch between obstacles is looked for by itself, on both strands, and may match only
    in part. The offset, the scale and the force's calibration are fitted at each place.

    Parameters
    ----------
    pull : Pull
        A whole recording.
    records : dict of name to bases, or list of Record
        Up to 50 Mbp in all. They may hold N.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    circular, instrument, stretches, obstacle_force, progress : optional
        As in `search_genome`.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    pandas.DataFrame
        The matches of each stretch and a few runners-up, best first:

        - stretch, from 1; record; strand, "+" or "-";
        - first and last, the first and last bases opened, in the record's numbering from 1;
        - correlation, of the measured force with the predicted one;
        - e_value, how many places as good are expected by chance;
        - match, true if that is at most 0.001 and no other place explains the same part better;
        - residual in pN; start and stop of the part that agrees, on the pull's clock; and
          record_length.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[5000:5600], tweezers, seed=1)
    >>> best = uz.locate(pull, {"lambda": uz.lambda_phage()}, tweezers).iloc[0]
    >>> print(best["record"], best["strand"], round(best["first"], -2), best["match"])
    lambda + 5000 True
    """
    refuse_unknown(options)
    found = search_genome(
        pull,
        records,
        tweezers,
        conditions,
        circular=circular,
        instrument=instrument,
        stretches=stretches,
        obstacle_force=obstacle_force,
        progress=progress,
    )
    return ResultTable.of(
        found.places,
        "places",
        found._answer(),
        warnings=found.warnings,
        fitted=found._fitted(),
        conditions=found._conditions(),
        units=found._units,
        source=found,
    )


@one_blas_thread
def search_genome(
    pull: Pull,
    records: Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    circular: bool | None = None,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> GenomeSearch:
    """Do what `locate` does, and keep the obstacles, the scores and the curves as well.

    Parameters
    ----------
    pull : Pull
        A whole recording.
    records : dict of name to bases, or list of Record
        Up to 50 Mbp in all. They may hold N.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    circular : bool, optional
        Whether the records wrap around. By default, those do that say so.
    instrument : Instrument, optional
        Values to hold fixed. The others are fitted.
    stretches, obstacle_force : optional
        As in `split_pull`.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    GenomeSearch
        The places, the obstacles, and what it takes to plot them.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[:1400], tweezers, obstacles={600: 30}, seed=1)
    >>> found = uz.search_genome(pull, {"lambda": uz.lambda_phage()}, tweezers)
    >>> int(found.places["match"].sum()), len(found.obstacles)
    (2, 1)
    """
    surveys = survey(
        pull,
        tweezers,
        conditions,
        instrument=instrument,
        stretches=stretches,
        obstacle_force=obstacle_force,
    )[1]
    listed = {record.name: record for record in listed_records(records)}
    genome, report = Genome.of(listed.values(), circular=circular), reporter(progress)
    places: list[dict[str, Any]] = []
    loci: dict[int, Locus] = {}
    number, obstacles, scores, overlays, lines, placements = 0, [], [], [], [], []
    for done, each in enumerate(surveys):
        share = stage(report, done / len(surveys), (done + 1) / len(surveys))
        placement, searches = place(each, genome, share, named=False)
        placements.append(placement)
        each, times = placement.survey, clock(pull)[each.unzipping.bins.sample]
        events: list[tuple[int, str]] = []
        for search in searches:
            number, (stretch,), hits = number + 1, search.stretches, search.hits
            rows = [_place_row(number, hit, each, times) for hit in hits]
            when = _when(pull, *np.sort(times[[stretch.start, stretch.stop - 1]]))
            size = np.ptp(each.position[stretch])
            title = f"Stretch {number} ({when}, about {round(size, -1):,.0f} bp)"
            verdict = _verdict(rows, pull, when) if search.scans else "too short to look for."
            events.append((stretch.start, f"{title}: {verdict}"))
            loci |= {
                row: _locus(hit, each, genome, listed[hit.strand.name])
                for row, hit in enumerate(hits, len(places))
                if hit.match
            }
            places += rows
            scores += [_scores(number, search.scans, genome)] if search.scans else []
            overlays += [_overlay(hit, each).assign(stretch=number) for hit in hits[:1]]
        for obstacle, row in obstacle_rows(pull, placement):
            if obstacle.released:
                obstacles.append(row := _on_record(row))
                events.append((obstacle.bins.start, _obstacle_line(row)))
        lines += [line for _, line in sorted(events)]
    if not scores:
        raise ValueError("too little of the molecule opens to look for it: it takes 50 bp or more")
    if not places:
        raise ValueError(
            "the records hold only N or a plain repeat, which no pull can be placed in"
        )
    best = max(placements, key=lambda each: bool(each.parts))
    overlay = pd.concat(overlays, ignore_index=True)
    return GenomeSearch(
        places=pd.DataFrame(places),
        obstacles=obstacle_table(obstacles, "record", "record_base").astype(
            {"record_base": "Int64"}
        ),
        scores=pd.concat(scores, ignore_index=True),
        overlay=overlay[["stretch", "distance", "force", "predicted_force"]],
        tweezers=replace(tweezers, handles=round(best.instrument.handles or 0)),
        summary="\n".join(lines),
        instrument=best.instrument,
        loci=loci,
        warnings=tuple(filter(None, [best.survey.warning])),
        _about=pulling_in_words(tweezers, conditions),
        _clock="sample" if pull.time is None else "s",
    )


def _locus(hit: Hit, found: Survey, genome: Genome, record: Record) -> Locus:
    strand, lead = hit.strand, round(hit.leads(found)[0])
    at_the_start = lead < thresholds.NEAR_START and not strand.circular
    start = 0 if at_the_start else lead
    length = min(max(_LOCUS_BASES, round(found.position[hit.rows.start :].max())), strand.length)
    codes = genome.read(start, start + length + 1, strand)[:length]
    # It ends with the record, or at the first unknown base beyond the match.
    beyond = (codes == UNKNOWN) & (start + np.arange(length) >= min(hit.index.max(), strand.length))
    bases = spell(codes[: beyond.argmax() if beyond.any() else None], BASES + "N")
    record = replace(record, circular=strand.circular)
    locus = locus_on(record, bases, strand.base_number(start), "-" if strand.reverse else "+")
    return replace(locus, open_ended=True)


def _place_row(stretch: int, hit: Hit, found: Survey, times: np.ndarray) -> dict[str, Any]:
    start, stop = np.sort(times[[hit.rows.start, hit.rows.stop - 1]])
    measured, predicted = _overlay(hit, found)[["force", "predicted_force"]].to_numpy().T
    first, last = hit.index[0], hit.index[-2:].max()
    return {
        "stretch": stretch,
        "record": hit.strand.name,
        "strand": "-" if hit.strand.reverse else "+",
        "first": hit.strand.base_number(first),
        "last": hit.strand.base_number(last),
        "correlation": correlation(measured, predicted),
        "e_value": hit.e_value,
        "match": hit.match,
        "residual": float(np.sqrt(np.mean((measured - predicted) ** 2))),
        "start": start,
        "stop": stop,
        "record_length": hit.strand.length,
    }


def _when(pull: Pull, start: float, stop: float) -> str:
    if pull.time is None:
        return f"samples {start:,.0f} to {stop:,.0f}"
    digits = 1 if stop - start > 2 else 3
    return f"{start:.{digits}f} to {stop:.{digits}f} s"


def _verdict(rows: list[dict[str, Any]], pull: Pull, whole: str) -> str:
    """A match's own time is given where it is not the `whole` stretch's."""
    if not rows:
        return "no match."
    matches = [row for row in rows if row["match"]]
    if not matches:
        return f"no match; the best place could be chance (E = {rows[0]['e_value']:.1g})."
    named = []
    for row in matches[:_PLACES_NAMED]:
        when = _when(pull, row["start"], row["stop"])
        part = "" if when == whole else f"{when}, "
        named.append(
            f"{row['record']:.60}, strand {row['strand']}, {row['first']:,} to {row['last']:,} "
            f"({part}r = {row['correlation']:.2f}, "
            f"E = {row['e_value']:.1g})"
        )
    count = f"{len(matches)} places: " if len(matches) > 1 else ""
    return count + "; ".join(named) + ("; …" if len(matches) > _PLACES_NAMED else ".")


def _on_record(row: dict[str, Any]) -> dict[str, Any]:
    if (part := row["part"]) is None:
        return row
    strand = part.hit.strand
    return row | {
        "record": strand.name,
        "record_base": strand.base_number(part.origin + row["base"] - 1),
    }


def _obstacle_line(row: dict[str, Any]) -> str:
    where = f"after about {round(row['base'], -1):,.0f} bp"
    if "record" in row:
        where += f", near base {row['record_base']:,} of {row['record']:.60}"
    return describe_obstacle(pd.Series(row), where)


def _overlay(hit: Hit, found: Survey) -> pd.DataFrame:
    """As measured: a runner-up has no calibration of its own."""
    calibration = found.calibration
    predicted = calibration.baseline(hit.distance) + calibration.force_scale * hit.predicted
    return pd.DataFrame(
        {"distance": hit.distance, "force": hit.force, "predicted_force": predicted}
    )


def _scores(stretch: int, scans: list[Seeds], genome: Genome) -> pd.DataFrame:
    """The best score of any piece of the stretch, in about `_SCORE_POINTS` bins for each strand."""
    size = max(len(genome.codes) // (2 * _SCORE_POINTS), max(each.track_step for each in scans))
    best = np.zeros(len(genome.codes) // size + 1)
    for seeds in scans:
        bins = np.minimum(seeds.track_step * np.arange(len(seeds.track)) // size, len(best) - 1)
        np.maximum.at(best, bins, seeds.track)
    rows = []
    for index, score in enumerate(best):
        strand = genome.strand_at(middle := (index + 0.5) * size)
        base = strand.base_number(middle - strand.start)
        rows.append((stretch, strand.name, "-" if strand.reverse else "+", base, score))
    return pd.DataFrame(rows, columns=["stretch", "record", "strand", "base", "score"])
