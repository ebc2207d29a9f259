"""Aligns pulls to a known sequence: the fork's position, the calibration, and the obstacles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Never

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._result import refuse_unknown
from unzip_core._threads import CORES, in_order, one_blas_thread, processes
from unzip_core.data.pull import Pull, Pulls, ReadPulls, extensions, named_pulls
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.locus import Locus
from unzip_core.model.record import Record
from unzip_core.model.sequence import BASES, MAX_BASES
from unzip_core.model.tweezers import Tweezers, check_tweezers
from unzip_core.model.words import pulling_in_words
from unzip_core.progress import ProgressCallback, Report, reporter, stage
from unzip_core.pulling.answers.alignments import Alignment, Alignments, labels_for
from unzip_core.pulling.answers.locate import GenomeSearch, search_genome
from unzip_core.pulling.answers.strays import strays_among
from unzip_core.pulling.fit.whole_pull import AlignedPull, shared_handles
from unzip_core.pulling.likelihood.instrument import Instrument
from unzip_core.pulling.likelihood.without_sequence import NoRise
from unzip_core.pulling.prepare.unzipping import Ranges
from unzip_core.pulling.search.genome import Genome, Records, listed_records

# Fewer are done before the processes would have started.
_FEWEST_FOR_PROCESSES = 16
_MOST_SEARCHES = 5
_SAMPLES_DRAWN = 1500


@one_blas_thread
def align(
    pull: Pull,
    sequence: str | Hairpin | Locus,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> Alignment:
    """Align a pull to the force curve of its known sequence.

    This fits the `Instrument` by maximum likelihood, and finds what held the fork.
    The offset may change after an obstacle.

    Parameters
    ----------
    pull : Pull
        A whole recording. Each outward pass is aligned by itself; without one, each way back.
    sequence : str, Hairpin or Locus
        The bases, 5′ to 3′, from the end that opens first. A hairpin is fitted in any case, and
        the verdict says whether the pull agrees with it.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    instrument : Instrument, optional
        Values to hold fixed. The others are fitted.
    stretches : list of (float, float), optional
        As in `split_pull`.
    obstacle_force : float, optional
        Report only the obstacles whose peak_force is above this many pN. It changes no fit, and
        finds no further ones: a likelihood-ratio test against bare DNA decides what an obstacle is.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    Alignment
        The fork's position at each sample, the fit, the obstacles and a verdict. Bases count
        from 1.

    References
    ----------
    Kay et al., Nat. Commun. (2025), doi 10.1038/s41467-025-63662-1, for an experiment of this kind.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:900], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(sequence, tweezers, obstacles={400: 30}, seed=1)
    >>> found = uz.align(pull, sequence, tweezers)
    >>> found.matched, round(int(found.obstacles["base"][0]), -1)
    (True, 400)
    """
    options: dict[str, Any] = {"stretches": stretches, "obstacle_force": obstacle_force}
    options["instrument"] = instrument
    return align_all([pull], sequence, tweezers, conditions, progress=progress, **options).each["1"]


@one_blas_thread
def align_all(
    pulls: Pulls,
    sequence: str | Hairpin | Locus | Records,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    groups: Mapping[str, str] | Sequence[str] | None = None,
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    count_from: str = "molecule",
    progress: ProgressCallback | None = None,
    **options: Never,
) -> Alignments:
    """Align many pulls of one molecule, and find the sites at which proteins hold them.

    A pull that fails gets its verdict, and does not stop the others. All share one construct, so
    handles that are not given are fitted once for all of them. From 16 pulls on, each core
    gets a process. The molecule is that of most pulls, whatever their order. A pull that begins
    elsewhere in the sequence is a stray: its verdict says so, and it counts as no match.

    Parameters
    ----------
    pulls : dict of name to Pull, or list of Pull
        The pulls of a list are named by their number, from 1.
    sequence : str, Hairpin, Locus, Record or list of Record
        The bases, 5′ to 3′, from the end that opens first; or records, in which the molecule
        is looked for on both strands.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    groups : dict of name to str, or list of str, optional
        A label for each pull, such as "wild type". The first is what the others are compared with.
    instrument, stretches, obstacle_force : optional
        As in `align`.
    count_from : {"molecule", "record"}
        What the column base counts from, if the molecule is found inside its record. "record"
        holds on the plus strand of a single record of up to 1,000,000 bases, unless the molecule
        spans a circle's origin. The column record_base counts from the record in any case.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.
    **options
        None is taken; an unknown keyword is refused.

    Returns
    -------
    Alignments
        Each pull's alignment, and the sites and contacts of all. Bases count from 1.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:900], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pulls = {
    ...     "bound": uz.simulate_pull(sequence, tweezers, obstacles={400: 30}, seed=1),
    ...     "bare": uz.simulate_pull(sequence, tweezers, seed=2),
    ... }
    >>> uz.align_all(pulls, sequence, tweezers).obstacles["pull"].tolist()
    ['bound']
    """
    refuse_unknown(options)
    from_record = _checks.one_of("count_from", count_from, ("molecule", "record")) == "record"
    chosen: dict[str, Any] = {
        "instrument": instrument,
        "stretches": stretches,
        "obstacle_force": obstacle_force,
    }
    if not isinstance(pulls, Mapping):
        pulls = {str(k): v for k, v in enumerate([pulls] if isinstance(pulls, Pull) else pulls, 1)}
    named, report = named_pulls(pulls), reporter(progress)
    check_tweezers(tweezers)
    conditions, labels = as_conditions(conditions), _labels(groups, pulls)
    labels = labels_for(labels, named | named.problems)
    hairpin = None
    if hasattr(sequence, "landscape") and hasattr(sequence, "stem"):
        hairpin, sequence = sequence.landscape(conditions), Locus("", sequence.stem)
    elif isinstance(sequence, str):
        conditions.bond_energies(sequence)
        sequence = Locus("", sequence)

    def placer(locus: Locus, tweezers: Tweezers) -> Callable[..., AlignedPull]:
        given: dict[str, Any] = {"tweezers": tweezers, "conditions": conditions} | chosen
        return partial(AlignedPull.of, molecule=hairpin or Genome.of(locus.bases), **given)

    def place(locus: Locus, report: Report, example: str | None = None) -> dict[str, Any]:
        """Each pull's `AlignedPull`, or its error."""
        placed = _for_each(placer(locus, tweezers), named, report)
        # A process sends back its own copy of the pull.
        found = {k: replace(v, pull=named[k]) for k, v in _aligned(placed).items()}
        strays = {} if hairpin else strays_among(found, locus, example)
        return placed | found | {k: found[k].set_aside(why) for k, why in strays.items()}

    if isinstance(sequence, Locus):
        outcomes = place(sequence, stage(report, 0, 0.7))
    else:
        search = partial(search_genome, tweezers=tweezers, conditions=conditions, **chosen)
        sequence, outcomes = _found_in(
            sequence, named, search, place, stage(report, 0, 0.7), from_record
        )
    if found := _aligned(outcomes):
        finish = partial(_finished, handles=shared_handles(list(found.values())))
        outcomes |= _for_each(finish, found, stage(report, 0.7, 1))
    if not (done := [each for each in outcomes.values() if isinstance(each, Alignment)]):
        name, reason = next(iter(outcomes.items()))
        if len(named) == 1 and isinstance(reason, Exception):
            raise reason
        raise ValueError(f"no pull can be aligned; {name}: {reason}")
    # A pull that does not show its rise can be aligned with the handles of the others.
    lender = max(done, key=lambda each: (each.matched, each.tweezers.handles))
    without_rise = {k: named[k] for k, outcome in outcomes.items() if isinstance(outcome, NoRise)}
    outcomes |= _for_each(placer(sequence, lender.tweezers), without_rise, stage(report, 1, 1))
    if late := _aligned(outcomes):
        strays = {} if hairpin else strays_among(found | late, sequence)
        late |= {k: late[k].set_aside(why) for k, why in strays.items() if k in late}
        outcomes |= _for_each(partial(_finished, handles=None), late, stage(report, 1, 1))
    about = pulling_in_words(tweezers, conditions)
    each = {k: replace(v, _about=about) for k, v in outcomes.items() if isinstance(v, Alignment)}
    verdicts = {k: each[k].verdict if k in each else str(v) for k, v in outcomes.items()}
    return Alignments(each, verdicts | named.problems, sequence, labels, conditions, obstacle_force)


def _labels(
    groups: Mapping[str, str] | Sequence[str] | None, pulls: Mapping[str, Pull]
) -> dict[str, str]:
    if groups is None or isinstance(groups, Mapping):
        return dict(groups or {})
    names = list(map(str, pulls))
    # A reader has already dropped a copy, for which the caller may have a label or not.
    if isinstance(pulls, ReadPulls) and len(groups) == len(pulls._with_copies):
        names = pulls._with_copies
    if isinstance(groups, str) or len(groups) != len(names):
        raise ValueError(f"groups needs a label for each of the {len(names):,} pulls")
    return dict(zip(names, map(str, groups), strict=True))


def _aligned(outcomes: Mapping[str, Any]) -> dict[str, AlignedPull]:
    return {name: each for name, each in outcomes.items() if isinstance(each, AlignedPull)}


def _found_in(
    records: Records,
    pulls: dict[str, Pull],
    search: Callable[..., GenomeSearch],
    place: Callable[..., dict[str, Any]],
    report: Report,
    from_record: bool,
) -> tuple[Locus, dict[str, Any]]:
    """The locus that most pulls are of, and their outcomes there.

    One pull is searched for, and all are laid on its place. Those that do not match there get
    their turn, as long as they could outnumber the others.
    """
    listed, searched, failed, most = listed_records(records), 0, 0, 0
    Genome.of(listed, both=False)  # A fault of the records is not one of a pull.
    is_one_molecule = len(listed) == 1 and len(listed[0].letters) <= MAX_BASES
    best: tuple[Locus, dict[str, Any]] | None = None
    # The order comes from the samples, so that neither the files' order nor their names matter.
    waiting = sorted(pulls, key=lambda name: (-len(pulls[name]), np.nansum(pulls[name].force)))
    while len(waiting) > most and searched < _MOST_SEARCHES and failed < 4 * _MOST_SEARCHES:
        name, searching = waiting.pop(0), stage(report, 0, 0.4)
        try:
            found = search(
                pulls[name], listed, progress=lambda step, to=searching: to(step.fraction)
            )
        except ValueError:
            failed += 1
            continue
        searched += 1
        if not found.loci:
            continue
        matches = found.places[found.places["match"]].drop_duplicates("stretch")
        locus = found.loci[matches.index[0]]
        if from_record and is_one_molecule and _runs_along(listed[0], locus, matches):
            locus = listed[0].locus()
        outcomes = place(locus, stage(report, 0.4, 1), name)
        others = [k for k, each in _aligned(outcomes).items() if not each.is_placed]
        waiting = [name for name in waiting if name in others]
        if (count := len(_aligned(outcomes)) - len(others)) > most or not best:
            most, best = count, (locus, outcomes)
        # Going back would misreport the progress, but the caller must still be able to stop.
        report = stage(report, 1, 1)
    if best:
        return best
    # A pull may match the one sequence that is named, and yet be too short to be searched for.
    if not searched or is_one_molecule:
        locus = listed[0].locus(1, min(len(listed[0].letters), MAX_BASES))
        return locus, place(locus, stage(report, 0.4, 1))
    tried = "the pull was not" if len(pulls) == 1 else f"none of the {searched} pulls tried was"
    raise ValueError(f"{tried} found in these records; give the molecule itself, or other records")


def _runs_along(record: Record, locus: Locus, matches: pd.DataFrame) -> bool:
    """Whether the whole record, from its first base on, can stand for the locus."""
    wraps = record.circular and matches["last"].min() < matches["first"].iloc[0]
    return locus.strand == "+" and not wraps and set(record.letters) <= set(BASES)


def _finished(pull: AlignedPull, report: Report, handles: tuple[float, float] | None) -> Alignment:
    results = (pull.with_handles(*handles) if handles else pull).results()
    measured = None if len(results["fit"]) else _as_measured(pull.pull, pull.tweezers.stiffness)
    return Alignment(**results, _measured=measured)


def _as_measured(pull: Pull, stiffness: float) -> pd.DataFrame:
    distance = extensions(pull, stiffness) + pull.force / stiffness
    table = pd.DataFrame({"distance": distance, "force": pull.force}).dropna()
    return table[:: len(table) // _SAMPLES_DRAWN + 1].copy()


def _for_each(work: Callable[..., Any], items: Mapping[str, Any], report: Report) -> dict[str, Any]:
    """The result of each, or its error."""
    outcomes: dict[str, Any] = {}

    def tell(share: float = 0) -> None:
        report((len(outcomes) + share) / len(items))

    if len(items) < _FEWEST_FOR_PROCESSES or CORES == 1:
        results: Any = map(partial(_attempt, work, report=tell), items.values())
    else:
        results = in_order(partial(_attempt, work), items.values(), processes(), tell)
    for name, outcome in zip(items, results, strict=True):
        outcomes[name] = outcome
        tell()
    return outcomes


def _attempt(work: Callable[..., Any], item: Any, report: Report = lambda _: None) -> Any:
    try:
        return work(item, report=report)
    except ValueError as error:
        return error.with_traceback(None)
    except (ArithmeticError, IndexError) as error:
        return ValueError(f"the fit broke down ({type(error).__name__}: {error})")
