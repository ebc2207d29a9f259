"""Finds the place of a pull in a genome."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from unzip_core.data.pull import Pull, clock
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.progress import ProgressCallback, reporter, stage
from unzip_core.pulling.genome import Genome, Records
from unzip_core.pulling.obstacles import Obstacle
from unzip_core.pulling.scan import Seeds
from unzip_core.pulling.search import Hit, Search
from unzip_core.pulling.segments import describe_obstacle, obstacle_row, obstacle_table
from unzip_core.pulling.unzipping import Ranges, Unzipping, dissect

MATCH_E_VALUE = 1e-3
_SCORE_POINTS = 2000
_PLACES_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class GenomeSearch:
    """All that `search_genome` found. ``print`` gives it in words.

    Attributes
    ----------
    places : pandas.DataFrame
        The table of `locate`.
    obstacles : pandas.DataFrame
        As in `Alignment`, with the bases counted from where the unzipping began. The columns
        record and record_base place an obstacle that ends a matching stretch.
    scores : pandas.DataFrame
        The quick first score along the records: stretch, record, strand, base and score.
    overlay : pandas.DataFrame
        For each stretch's best place: stretch, distance in nm, and force and predicted_force in pN.
    tweezers : Tweezers
        With the handles, if they were fitted.
    summary : str
        A line for each stretch and obstacle.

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

    def __repr__(self) -> str:
        return self.summary


def locate(
    pull: Pull,
    records: Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    **options: Any,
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
    **options
        Those of `search_genome`.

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
    return search_genome(pull, records, tweezers, conditions, **options).places


def search_genome(
    pull: Pull,
    records: Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    circular: bool | None = None,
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
    unzippings = dissect(pull, tweezers, conditions, stretches, obstacle_force).unzippings
    genome = Genome.of(records, circular=circular)
    decoy, report = genome.decoy(), reporter(progress)
    total = sum(len(each.stretches) for each in unzippings)
    places, obstacles, scores, overlays, lines = [], [], [], [], []
    number = 0
    for unzipping in unzippings:
        times = clock(pull)[unzipping.bins.sample]
        events: list[tuple[int, str]] = []
        matches: list[Hit] = []
        for stretch in unzipping.stretches:
            number += 1
            search = Search(unzipping, [stretch], genome, decoy, MATCH_E_VALUE)
            hits = search.hits(stage(report, (number - 1) / total, number / total))
            rows = [_place_row(number, hit, unzipping, times) for hit in hits]
            when = _when(pull, times[stretch.start], times[stretch.stop - 1])
            size = np.ptp(unzipping.position[stretch])
            title = f"Stretch {number} ({when}, about {round(size, -1):,.0f} bp)"
            verdict = _verdict(rows, pull, when) if search.seeds else "too short to look for."
            events.append((stretch.start, f"{title}: {verdict}"))
            matches += [hit for hit in hits if hit.match]
            places += rows
            scores += [_scores(number, search.seeds, genome)] if search.seeds else []
            overlays += [_overlay(number, hit) for hit in hits[:1]]
        for obstacle in unzipping.obstacles:
            if obstacle.released:
                obstacles.append(row := _obstacle_row(pull, unzipping, obstacle, matches))
                events.append((obstacle.bins.start, _obstacle_line(row)))
        lines += [line for _, line in sorted(events)]
    if not scores:
        raise ValueError("too little of the molecule opens to look for it: it takes 50 bp or more")
    if not places:
        raise ValueError(
            "the records hold only N or a plain repeat, which no pull can be placed in"
        )
    return GenomeSearch(
        pd.DataFrame(places),
        obstacle_table(obstacles, "record", "record_base").astype({"record_base": "Int64"}),
        pd.concat(scores, ignore_index=True),
        pd.concat(overlays, ignore_index=True),
        unzippings[0].tether.tweezers,
        "\n".join(lines),
    )


def _place_row(stretch: int, hit: Hit, unzipping: Unzipping, times: np.ndarray) -> dict[str, Any]:
    start, stop = np.interp(hit.place.span, unzipping.bins.distance, times)
    return {
        "stretch": stretch,
        "record": hit.strand.name,
        "strand": "-" if hit.strand.reverse else "+",
        "first": hit.strand.base_number(hit.first),
        "last": hit.strand.base_number(hit.last),
        "correlation": hit.correlation,
        "e_value": hit.e_value,
        "match": hit.match,
        "residual": hit.residual,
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


def _obstacle_row(
    pull: Pull, unzipping: Unzipping, obstacle: Obstacle, matches: list[Hit]
) -> dict[str, Any]:
    row = obstacle_row(pull, unzipping, obstacle, unzipping.position, 1.0)
    distance = unzipping.bins.distance
    for hit in matches:
        if 0 <= distance[obstacle.bins.start] - hit.place.span[1] < 100:
            index = hit.last + hit.place.scale * (row["base"] - hit.opened)
            return row | {"record": hit.strand.name, "record_base": hit.strand.base_number(index)}
    return row


def _obstacle_line(row: dict[str, Any]) -> str:
    where = f"after about {round(row['base'], -1):,.0f} bp"
    if "record" in row:
        where += f", near base {row['record_base']:,} of {row['record']:.60}"
    return describe_obstacle(pd.Series(row), where)


def _overlay(stretch: int, hit: Hit) -> pd.DataFrame:
    columns = {"distance": hit.distance, "force": hit.measured, "predicted_force": hit.predicted}
    return pd.DataFrame({"stretch": stretch, **columns})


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
