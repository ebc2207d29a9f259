"""From events to bases."""

from dataclasses import replace

import numpy as np
import pandas as pd

from unzip_core._arrays import Bools, Floats
from unzip_core._notices import listed
from unzip_core._threads import one_blas_thread
from unzip_core.blockages.reading.chain import UNKNOWN
from unzip_core.blockages.reading.clusters import Peaks, find_peaks
from unzip_core.blockages.reading.construct import OLIGO_LENGTHS, Construct, checked_template
from unzip_core.blockages.reading.events import Events, cycles_spanned, events_table
from unzip_core.blockages.reading.fit import Fit, Outcome, State
from unzip_core.blockages.reading.registration import SCALES_NM, Registration, register
from unzip_core.blockages.reading.result import SURE, BlockageRead, spans
from unzip_core.blockages.reading.search import search
from unzip_core.blockages.sites import checked_oligos
from unzip_core.model.sequence import spell
from unzip_core.progress import ProgressCallback, reporter, stage

_MOST_PEAKS = 20_000
_DOUBTED, _OPEN = 0.5, 0.9
_FEWEST_TO_JUDGE, _LEAST_EXPLAINED = 15, 0.55
_UNREGISTERED = "does not register"
_UNRELIABLE = "does not fit its label"


@one_blas_thread
def decode_blockages(
    events: Events,
    template: str,
    *,
    reference: str | None = None,
    both_strands: bool = False,
    progress: ProgressCallback | None = None,
) -> BlockageRead:
    """Read the unknown bases of a hairpin from where short oligos block its fork.

    Each oligo is a run of its own, with its own zero and scale. These, the noise and the rates are
    all fitted, from the known bases and the read. A word that no oligo probes counts neither for
    nor against. The limits are 5,000 bases, 1,000 of them unknown, and a million events.

    Parameters
    ----------
    events : DataFrame, or dict of oligo to Blockages
        Of one bead: a row an event, with oligo, cycle and height_nm, as from `read_events`. The
        oligos have three or four bases. A run of the reference alone is not needed.
    template : str
        The hairpin's bases from the fork's end, with N for each that is to be read.
    reference : str, optional
        A longer oligo that was in every run, and marks the known bases on either strand. Without
        one, the oligos' own sites among the known bases must lay the runs on the template.
    both_strands : bool
        Whether an oligo also blocks where the template holds the oligo itself. By default it
        only does so where that holds its reverse complement.
    progress : callable, optional
        Receives a `Progress` after each start of the fit.

    Returns
    -------
    BlockageRead
        The sequence, a confidence for each base, and what was found of each run.

    References
    ----------
    F. Ding et al., Single-molecule mechanical identification and sequencing, Nature Methods 9:367,
    2012.

    Examples
    --------
    >>> bases = uz.random_sequence(260, seed=1)
    >>> events = uz.simulate_events(bases, seed=1)
    >>> read = uz.decode_blockages(events, bases[:120] + 20 * "N" + bases[140:])
    >>> read.sequence == bases
    True
    """
    report = reporter(progress)
    letters = checked_template(template)
    table, notes = events_table(events)
    construct = _construct(table, letters, reference, both_strands, notes)
    table = table[table["oligo"].isin(construct.oligos)].reset_index(drop=True)
    run = pd.Index(construct.oligos).get_indexer(table["oligo"])
    peaks, noise = find_peaks(run, table["height_nm"].to_numpy())
    if len(peaks.run) > _MOST_PEAKS:
        raise ValueError(f"the events form {len(peaks.run):,} peaks; the limit is {_MOST_PEAKS:,}")
    laid = register(peaks, construct, noise)
    if not laid.registered.any():
        raise ValueError(
            "no run registers: the events do not lie at the known sites, at any zero or any scale "
            f"from {SCALES_NM[0]} to {SCALES_NM[1]} nm a pair; check the template, the reference, "
            "the strands, and that the heights are in nm"
        )
    report(0.1)

    used = np.flatnonzero(laid.registered)
    origin, scale = np.median(laid.heights[used]), float(np.median(laid.scales[used]))
    place = laid.pivot + (peaks.position - laid.heights[peaks.run]) / laid.scales[peaks.run]
    # The closed and the open hairpin give events too.
    kept = laid.registered[peaks.run] & (place > 3) & (place < len(letters) + 3)
    inside = peaks[kept].in_bases(origin - scale * laid.pivot, scale)
    fit = Fit(
        replace(construct, oligos=tuple(construct.oligos[each] for each in used)),
        replace(inside, run=np.searchsorted(used, inside.run)),
        place[kept],
        laid.pivot,
        noise / scale,
    )
    zeros, stretches = (laid.heights - origin) / laid.scales, 100 * (1 - scale / laid.scales)
    found = search(fit, fit.start(zeros[used], stretches[used]), stage(report, 0.1, 1))
    state, outcome = found.state, found.outcome
    # A blend of reads that lie a base apart would spell none of them, so the best one is called.
    calls, in_order = outcome.posterior.bases.argmax(axis=1), outcome.posterior.bases.max(axis=1)
    sequence, confidence = spell(calls), found.probabilities[np.arange(len(calls)), calls]

    runs = _runs(table, fit, state, outcome, sequence, origin, laid, scale)
    probed = _probed(fit.construct, sequence, outcome, state.reliability > _DOUBTED)
    unknown = construct.template == UNKNOWN
    notes += _template_warning(fit, outcome) + _run_warnings(runs)
    notes += _base_warnings(unknown, probed, in_order, both_strands)
    notes += _slip_warning(unknown, confidence, in_order)
    report(1)
    return BlockageRead(
        sequence,
        confidence,
        in_order.clip(max=1),
        letters,
        found.probabilities,
        probed,
        runs,
        _sites(construct, sequence),
        _placed_events(table, run, peaks, kept, fit, state, outcome, laid),
        noise,
        float(np.sqrt(state.scatter)),
        {"method": "blockages", "reference": construct.reference, "both_strands": both_strands},
        tuple(notes),
    )


def _construct(
    table: pd.DataFrame, letters: str, reference: str | None, both_strands: bool, notes: list[str]
) -> Construct:
    if not isinstance(both_strands, bool | np.bool_):
        raise TypeError(f"both_strands must be True or False, got {both_strands!r}")
    reference = checked_oligos([reference])[0] if reference not in (None, "") else None
    labels = sorted(set(table["oligo"].unique()) - {reference})
    oligos = tuple(label for label in labels if len(label) in OLIGO_LENGTHS)
    if not oligos:
        raise ValueError(
            "a read needs oligos of three or four bases, beside the reference; the events have "
            + listed(table["oligo"].unique())
        )
    hint = "" if reference else " If it was in every run, give it as the reference."
    notes += [
        f"{label} is left out: only oligos of three or four bases are read.{hint}"
        for label in labels
        if label not in oligos
    ]
    construct = Construct(letters, oligos, reference, bool(both_strands))
    if reference and not len(construct.reference_sites):
        raise ValueError(f"the reference {reference} is on neither strand of the template")
    known = np.concatenate([construct.reference_sites, *construct.known_sites])
    if len(np.unique(known)) < 2:
        raise ValueError(
            "the template's known bases hold fewer than two sites, so nothing tells a run's zero "
            "and scale; give more of the hairpin, or a reference"
        )
    return construct


def _runs(
    table: pd.DataFrame,
    fit: Fit,
    state: State,
    outcome: Outcome,
    sequence: str,
    origin: float,
    laid: Registration,
    scale: float,
) -> pd.DataFrame:
    groups = table.groupby("oligo")["cycle"]
    runs = pd.DataFrame({"cycles": groups.agg(cycles_spanned), "events": groups.size()})
    zero, stretch, shift, shift_se = fit.geometry.of_runs(state.solution, laid.pivot)
    scales = scale / (1 - stretch)
    sites = np.array([len(each) for each in fit.construct.sites_in(sequence)])
    shown = np.rint(np.bincount(fit.peaks.run, outcome.shares.word, fit.runs))
    fitted = pd.DataFrame(
        {
            "zero_nm": origin + scales * (zero - laid.pivot),
            "nm_per_pair": scales,
            "shift_bases": shift,
            "shift_bases_se": shift_se,
            "sites": pd.array(sites, "Int64"),
            "sites_shown": pd.array(np.minimum(shown, sites), "Int64"),
            "rate": np.where(shown > 0, state.rates.size, np.nan),
            "reliability": state.reliability,
        },
        index=fit.construct.oligos,
    )
    runs = runs.join(fitted).fillna({"reliability": 0.0})
    runs["rate"] /= runs["cycles"]
    problems = [~laid.registered, runs["reliability"] <= _DOUBTED]
    runs["problem"] = np.select(problems, [_UNREGISTERED, _UNRELIABLE], "")
    return runs.rename_axis("oligo").reset_index()


def _placed_events(
    table: pd.DataFrame,
    run: np.ndarray,
    peaks: Peaks,
    kept: Bools,
    fit: Fit,
    state: State,
    outcome: Outcome,
    laid: Registration,
) -> pd.DataFrame:
    height = table["height_nm"].to_numpy()
    peak = np.empty(len(run), int)
    peak[np.lexsort((height, run))] = np.repeat(np.arange(len(kept)), peaks.count.astype(int))
    shares = outcome.shares
    origin = np.full(len(kept), 2)
    origin[kept] = np.argmax([shares.word, shares.mark, shares.faint + shares.false], axis=0)
    place = laid.pivot + (peaks.position - laid.heights[peaks.run]) / laid.scales[peaks.run]
    as_word, as_mark = np.split(fit.geometry.predict(state.solution)[0], 2)
    place[kept] = fit.peaks.position - np.where(origin[kept] == 1, as_mark, as_word)
    base = place[peak] + (height - peaks.position[peak]) / laid.scales[run]
    return table.assign(
        base=np.where(laid.registered[run], base, np.nan),
        origin=np.array(["site", "reference", "stray"], object)[origin[peak]],
    )


def _sites(construct: Construct, sequence: str) -> pd.DataFrame:
    sites = construct.sites_in(sequence)
    oligos = np.repeat(construct.oligos, [len(each) for each in sites])
    return pd.DataFrame({"oligo": oligos, "base": np.concatenate(sites)})


def _probed(construct: Construct, sequence: str, outcome: Outcome, trusted: Bools) -> Bools:
    """A site counts if it shows or is sure, since a doubtful call may spell any word."""
    probed, gains = np.zeros(len(sequence), bool), outcome.gains.table[:, 0]
    for run, sites in enumerate(construct.sites_in(sequence)):
        chance = outcome.posterior.sites[sites - 1, :, run].sum(axis=1)
        shown = sites[trusted[run] & ((gains[sites - 1, run] > 1) | (chance > _OPEN))]
        probed[shown[:, None] - 1 - np.arange(len(construct.oligos[run]))] = True
    return probed


def _template_warning(fit: Fit, outcome: Outcome) -> list[str]:
    known = fit.zone == 0
    true, false = outcome.shares.word[known].sum(), outcome.shares.false[known].sum()
    if true + false < _FEWEST_TO_JUDGE or true > _LEAST_EXPLAINED * (true + false):
        return []
    marked = "both strands" if fit.construct.both_strands else "only its reverse complement"
    return [
        f"Only {true / (true + false):.0%} of the peaks among the known bases lie at sites, so do "
        "not trust this read. Check the template, the labels and the strands: an oligo is taken to "
        f"mark {marked}."
    ]


def _run_warnings(runs: pd.DataFrame) -> list[str]:
    lost, doubted = (runs["oligo"][runs["problem"] == why] for why in (_UNREGISTERED, _UNRELIABLE))
    warnings = [
        f"{oligo} is left out: its run does not register, since no one zero and scale lay its "
        "events on the known sites."
        for oligo in lost
    ]
    warnings += [
        f"{oligo} counts for little: its events do not lie at its sites, so its label may be wrong."
        for oligo in doubted
    ]
    if 2 * len(warnings) > len(runs):
        warnings.insert(0, "Most runs do not fit; check the template and the labels.")
    return warnings


def _base_warnings(
    unknown: Bools, probed: Bools, confidence: Floats, both_strands: bool
) -> list[str]:
    warnings = []
    if (unprobed := unknown & ~probed).any():
        warnings.append(
            f"Unprobed: no oligo marks a word at bases {spans(unprobed)}, so these are called "
            "only by what is missing. Runs with more oligos would read them."
        )
    if (weak := unknown & probed & (confidence < _OPEN)).any():
        cause = (
            "On both strands a word and its reverse complement block alike, and the read is "
            "ambiguous"
            if both_strands
            else "The confidence is low"
        )
        warnings.append(f"{cause} at bases {spans(weak)}: under {_OPEN:.0%}.")
    return warnings


def _slip_warning(unknown: Bools, confidence: Floats, in_best_fit: Floats) -> list[str]:
    slipping = unknown & (in_best_fit > SURE) & (confidence < SURE)
    if slipping.sum() < 0.2 * unknown.sum():
        return []
    first, last = np.flatnonzero(slipping)[[0, -1]] + 1
    return [
        f"The order of the bases is surer than their place: between {first:,} and {last:,} the "
        "read may lie a base or two off, which lowers the confidence of all. Known sites nearer to "
        "it would pin it."
    ]
