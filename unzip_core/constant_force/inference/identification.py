"""Which of some known molecules was unzipped."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import softmax

from unzip_core.constant_force.inference.evidence import Evidence
from unzip_core.constant_force.inference.instrument import EXACT
from unzip_core.constant_force.inference.kinds import Data, evidence_of
from unzip_core.constant_force.inference.motor import refuse_motor
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.ranking import ranking
from unzip_core.model.record import Record
from unzip_core.model.sequence import encode, reverse_complement
from unzip_core.model.words import conditions_in_words, noise_in_words
from unzip_core.progress import ProgressCallback, Report, reporter, stage

MAX_CANDIDATES = 10_000
# The instrument is fitted to this many, since a wrong scale can put another in the lead.
_LEADERS = 3


def identify(
    data: Data,
    candidates: Mapping[str, str] | Iterable[Record],
    model: Model,
    *,
    sigma: float = 0.0,
    noise_floor: float = 0.0,
    both_ends: bool = False,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Rank candidate molecules by their likelihood. This takes far less data than a read.

    Parameters
    ----------
    data : Dwells, Jumps or Trace
        Unzippings of one molecule at constant force.
    candidates : dict of name to bases, or list of Record
        Up to 10,000 molecules.
    model : Model
        The force and the conditions.
    sigma, noise_floor : float
        The noise of a `Trace`, as in `decode`.
    both_ends : bool
        Also try each candidate opened from its far end.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    pandas.DataFrame
        Best first: name, reverse, log_likelihood, probability (given that it is one of them) and
        note. A candidate that cannot be scored comes last, and its note says why. The first row's
        note warns if even that molecule does not explain the data. For a noisy trace,
        ``attrs["instrument"]`` is the `InstrumentFit` that the ranking allows for.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> candidates = {"other": uz.random_sequence(60, seed=1), "lambda": sequence}
    >>> uz.identify(data, candidates, model)["name"][0]
    'lambda'
    """
    check_model(model)
    evidence = evidence_of(data, model, sigma=sigma, noise_floor=noise_floor)
    refuse_motor(data, model)
    if isinstance(candidates, str):
        raise TypeError(
            "candidates must map names to sequences, or be the records from read_records"
        )
    entries = (
        list(candidates.items())
        if isinstance(candidates, Mapping)
        else [(each.name, each) for each in candidates]
    )
    if not 1 <= len(entries) <= MAX_CANDIDATES:
        raise ValueError(f"there must be 1 to {MAX_CANDIDATES:,} candidates, got {len(entries):,}")
    report = reporter(progress)
    table, leaders = _ranked(evidence, entries, model, both_ends, stage(report, 0, 0.8))
    adjusted = evidence.adjusted(leaders, model)
    if adjusted.readings:
        if adjusted.readings.differ_from(EXACT):
            table, leaders = _ranked(adjusted, entries, model, both_ends, stage(report, 0.8, 1))
        table.attrs["instrument"] = adjusted.readings.fit()
        adjusted = evidence.adjusted(leaders[:1], model, adjusted.readings)
    doubts = adjusted.problems(leaders[0], model)
    table.loc[0, "note"] = " ".join(doubts)
    return ranking(table, doubts, [conditions_in_words(model), *noise_in_words(sigma, noise_floor)])


def _ranked(
    evidence: Evidence,
    entries: Sequence[tuple[str, str | Record]],
    model: Model,
    both_ends: bool,
    report: Report,
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the sequences that lead it."""
    rows, leaders = [], list[tuple[float, str]]()
    for done, (name, entry) in enumerate(entries):
        report(done / len(entries))
        for reverse in (False, True) if both_ends else (False,):
            try:
                sequence = entry if isinstance(entry, str) else entry.bases()
                sequence = reverse_complement(sequence) if reverse else sequence
                encode(sequence)
                score = evidence.log_likelihood(sequence, model)
                rows.append((name, reverse, score, ""))
                leaders = sorted([*leaders, (score, sequence)], reverse=True)[:_LEADERS]
            except ValueError as error:
                rows.append((name, reverse, -np.inf, str(error)))
    if not leaders:
        raise ValueError(f"no candidate can be scored; for the first, {rows[0][3]}")
    table = pd.DataFrame(rows, columns=["name", "reverse", "log_likelihood", "note"])
    table = table.sort_values("log_likelihood", ascending=False, kind="stable", ignore_index=True)
    table.insert(3, "probability", softmax(table["log_likelihood"]))
    return table, [sequence for _, sequence in leaders]
