"""Which of some known molecules was pulled, down to a single substituted base."""

from dataclasses import replace
from typing import Any, Never

import numpy as np
import pandas as pd
from scipy.special import softmax

from unzip_core._arrays import Floats
from unzip_core._result import refuse_unknown
from unzip_core._threads import one_blas_thread
from unzip_core.data.pull import Pull, Pulls, named_pulls
from unzip_core.model.conditions import Conditions
from unzip_core.model.ranking import ranking
from unzip_core.model.record import Record
from unzip_core.model.tweezers import Tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.progress import ProgressCallback, Report, reporter, stage
from unzip_core.pulling.fit.choosing_hits import fitted
from unzip_core.pulling.fit.placed_pass import Landscapes, Part, Placement, landscapes_of
from unzip_core.pulling.likelihood.estimation import STEP
from unzip_core.pulling.likelihood.instrument import Instrument
from unzip_core.pulling.likelihood.without_sequence import Survey, survey
from unzip_core.pulling.predict.equilibrium import Landscape
from unzip_core.pulling.prepare.unzipping import Ranges
from unzip_core.pulling.search.genome import Genome, Records, listed_records
from unzip_core.pulling.search.hits import Search

MAX_CANDIDATES = 10_000
# A word this long occurs in another candidate only by descent.
_WORD = 16
_MOST_FITS = 4


@one_blas_thread
def identify_pull(
    pull: Pull | Pulls,
    candidates: Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
    **options: Never,
) -> pd.DataFrame:
    """Rank candidate molecules by their likelihood, from one pull or several.

    The instrument is fitted to each candidate. Samples are correlated, and the likelihood is
    scaled down for that, so the difference of two log-likelihoods is their log odds.

    Parameters
    ----------
    pull : Pull, or a list or dict of them
        Pulls of one molecule. Their evidence adds up.
    candidates : dict of name to bases, or list of Record
        Up to 10,000 molecules, each from the end that opens first.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    instrument, stretches, obstacle_force : optional
        As in `align`. The ranking leaves out every obstacle, whatever `obstacle_force` is.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    pandas.DataFrame
        Best first: name; log_likelihood, against an unknown molecule; probability, given that it
        is one of them; and note. The first row's note warns if even that one does not match, and
        names the pulls that were left out. ``attrs["instrument"]`` is the first's `Instrument`.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:400], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> mutant = sequence[:149] + "G" + sequence[150:]
    >>> pull = uz.simulate_pull(mutant, tweezers, seed=1)
    >>> uz.identify_pull(pull, {"wild type": sequence, "T150G": mutant}, tweezers)["name"][0]
    'T150G'
    """
    refuse_unknown(options)
    chosen: dict[str, Any] = {
        "instrument": instrument,
        "stretches": stretches,
        "obstacle_force": obstacle_force,
    }
    if isinstance(candidates, str):
        raise TypeError(
            "candidates must map names to sequences, or be the records from read_records"
        )
    records, pulls = listed_records(candidates), named_pulls(pull)
    if len(records) > MAX_CANDIDATES:
        raise ValueError(f"there must be 1 to {MAX_CANDIDATES:,} candidates, got {len(records):,}")
    genome, report = Genome.of(records, both=False), reporter(progress)
    surveys = []
    notes = [f"Pull {name:.60} is left out: {why}." for name, why in pulls.problems.items()]
    for name, each in pulls.items():
        try:
            surveys += survey(each, tweezers, conditions, **chosen)[1]
        except ValueError as error:
            if len(pulls) == 1:
                raise
            notes.append(f"Pull {name:.60} is left out: {error}.")
    judged = [
        _judged(each, genome, records, stage(report, k / len(surveys), (k + 1) / len(surveys)))
        for k, each in enumerate(surveys)
    ]
    if not (found := [each for each in judged if each]):
        reason = "no candidate can be aligned to it; it takes 50 bp or more, of known bases"
        raise ValueError(" ".join(notes[:1]) if not surveys else f"the pull says nothing: {reason}")
    scores = np.sum([scores for scores, _ in found], axis=0)
    doubts = []
    if strangers := sum(not any(part.hit.match for part in each.parts) for _, each in found):
        which = "the pull" if len(found) == 1 else f"{strangers} of {len(found)} passes"
        doubts.append(
            f"No candidate matches {which} beyond chance, so the molecule may be none of them."
        )
    columns = {"log_likelihood": scores, "probability": softmax(scores), "note": ""}
    table = pd.DataFrame({"name": [strand.name for strand in genome.strands]} | columns)
    table = table.sort_values("log_likelihood", ascending=False, kind="stable", ignore_index=True)
    table.loc[0, "note"] = " ".join([*doubts, *notes])
    table.attrs["instrument"] = found[0][1].instrument
    return ranking(table, doubts, pulling_in_words(tweezers, conditions), notes)


def _judged(
    found: Survey, genome: Genome, records: list[Record], report: Report
) -> tuple[Floats, Placement] | None:
    """Each candidate's log-likelihood, and the placement of the best.

    One placement serves all relatives of a candidate. Each keeps its best score on any placement.
    """
    hits = Search(found, found.stretches, genome, named=True).run(stage(report, 0, 0.3))
    strands = genome.strands
    # If none matches, the runners-up get their own placements.
    waiting = [strands.index(hit.strand) for hit in (hits[:1] if hits and hits[0].match else hits)]
    tried: dict[int, tuple[Placement, Floats]] = {}
    while waiting and len(tried) < _MOST_FITS:
        if (number := waiting.pop(0)) in tried:
            continue
        alone = Genome.of([records[number]], both=False)
        own = (
            hits
            if len(records) == 1
            else Search(found, found.stretches, alone, named=True).run(lambda _: report(0.3))
        )
        placement = fitted(found, [hit for hit in own if hit.match] or own[:1], alone, True)
        if placement.parts:
            scores = _scores(placement, genome, records, records[number], stage(report, 0.3, 1))
            tried[number] = placement, scores
            # An insertion ends a placement early, and a better candidate may go further.
            waiting += (
                [int(scores.argmax())]
                if placement.share_matched < 1 or not placement.parts[0].hit.match
                else []
            )
    if not tried:
        return None
    best = max(tried.values(), key=lambda each: each[1].max())[0]
    return best.weight * np.max([scores for _, scores in tried.values()], axis=0), best


def _scores(
    placement: Placement, genome: Genome, records: list[Record], own: Record, report: Report
) -> Floats:
    """Each candidate's sum over the bins, after a Newton step of the instrument to suit it."""
    estimate, any_landscape = placement.estimate, landscapes_of(genome, placement.calibration)
    trials = [estimate.moved(way * STEP * axis) for way in (1, -1) for axis in estimate.axes()]
    likelihoods = list(map(placement.likelihoods, [estimate.values, *trials]))

    def score_and_slopes(landscapes: Landscapes) -> tuple[float, Floats]:
        energies = placement.energies(landscapes)
        sums = [
            sum(e.terms(g).sum() for e, g in zip(each, energies, strict=True))
            for each in likelihoods
        ]
        up, down = np.reshape(sums[1:], (2, -1))
        return sums[0], (up - down) / (2 * STEP)

    # At its own optimum a placement's slopes balance the priors, which are the same for all.
    balance = score_and_slopes(placement.landscapes)[1]
    scores = np.empty(len(records))
    for number, (strand, record) in enumerate(zip(genome.strands, records, strict=True)):
        report(number / len(records))

        def landscapes(
            part: Part, low: float, high: float, strand: Any = strand, record: Record = record
        ) -> Landscape:
            shift = _register(own.letters, record.letters, part)
            return any_landscape(
                replace(part, hit=replace(part.hit, strand=strand), origin=part.origin + shift),
                low,
                high,
            )

        score, slopes = score_and_slopes(landscapes)
        scores[number] = score + placement.weight * np.sum((slopes - balance) ** 2) / 2
    return scores


def _register(own: str, other: str, part: Part) -> int:
    """By how many bases another candidate is shifted, where the part begins."""
    first = max(int(part.hit.index[0]), 0)
    for start in range(first, min(first + 10 * _WORD, len(own) - _WORD), _WORD):
        word = own[start : start + _WORD]
        if other.startswith(word, start):
            return 0
        if (found := other.find(word)) >= 0:
            return found - start
    return 0
