"""Lays pulls over a known sequence: the fork's position, the calibration, and the obstacles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats, read_only
from unzip_core.data.pull import Pull, check_pull, extensions
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.tweezers import Tweezers, check_tweezers
from unzip_core.progress import Progress, ProgressCallback, reporter, stage
from unzip_core.pulling.aligned_pass import FIT_COLUMNS, OVERLAY_COLUMNS, AlignedPass
from unzip_core.pulling.genome import Genome
from unzip_core.pulling.segments import describe_obstacle, obstacle_table
from unzip_core.pulling.unzipping import Ranges, Unzipping, dissect, handles_warning

# Below this share of the unzipping, a match is called partial.
_MOSTLY = 0.8
# With fewer independent values of the force, or above this many nm/s, a true match can fail.
_FEW_PIECES, _FAST = 20, 1000


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """A pull on its sequence, from `align`. ``print`` gives it in words.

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
        force_scale; correlation, residual in pN and e_value. The measured extension is offset +
        scale × the true one, and the measured force is force_scale × the true one. origin is the
        base at which the molecule begins: 1, unless the sequence starts sooner or later than it.
    obstacles : pandas.DataFrame
        A row for each: pass; base, the first that stayed closed; last_base, where the fork stood
        at the release, which is further if the obstacle slid; peak_force in pN, calibrated; start
        and duration in seconds, from the fork's arrival; and whether it was released.
    overlay : pandas.DataFrame
        The pull in bins, calibrated: pass, distance in nm, position, force and predicted_force.
    tweezers : Tweezers
        With the handles, if they were fitted.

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

    def __repr__(self) -> str:
        lines = [
            describe_obstacle(
                row, "at an unknown base" if pd.isna(row.base) else f"at base {row.base:,}"
            )
            for row in self.obstacles.itertuples()
        ]
        return "\n".join([self.verdict, *lines])


@dataclass(frozen=True, eq=False, repr=False)
class Alignments:
    """Many pulls on one sequence, from `align_all`. Each table has the pull's name in front.

    Attributes
    ----------
    each : dict
        The `Alignment` of each pull that unzips, by name.
    verdicts : dict
        A sentence for every pull, also for those that are no unzipping.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:600], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pulls = [uz.simulate_pull(sequence, tweezers, seed=seed) for seed in (1, 2)]
    >>> uz.align_all(pulls, sequence, tweezers).fit["pull"].tolist()
    ['1', '2']
    """

    each: dict[str, Alignment]
    verdicts: dict[str, str]

    def __repr__(self) -> str:
        return "\n".join(
            f"{name}: {self.each.get(name, verdict)}" for name, verdict in self.verdicts.items()
        )

    @property
    def fit(self) -> pd.DataFrame:
        """The calibration of every matching part."""
        return self._stacked("fit")

    @property
    def obstacles(self) -> pd.DataFrame:
        """Every obstacle."""
        return self._stacked("obstacles")

    @property
    def overlay(self) -> pd.DataFrame:
        """All pulls on one calibrated axis."""
        return self._stacked("overlay")

    def _stacked(self, table: str) -> pd.DataFrame:
        parts = {name: getattr(found, table) for name, found in self.each.items()}
        filled = {name: part for name, part in parts.items() if len(part)} or parts
        return pd.concat(filled, names=["pull"]).reset_index(level="pull").reset_index(drop=True)


def align(
    pull: Pull,
    sequence: str,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> Alignment:
    """Lay a pull over the force curve of its known sequence.

    This fits the offset, the scale and the force's calibration, and finds what held the fork.
    The offset may change after an obstacle.

    Parameters
    ----------
    pull : Pull
        A whole recording. Each of its outward passes is aligned by itself.
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    stretches : list of (float, float), optional
        As in `split_pull`.
    obstacle_force : float, optional
        Above this many measured pN, the fork is held by an obstacle. By default that is 2.5 pN or
        more above what the bases at the fork can take.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    Alignment
        The fork's position at each sample, the fit, the obstacles and a verdict.

    Examples
    --------
    >>> sequence, tweezers = uz.lambda_phage()[:900], uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(sequence, tweezers, obstacles={400: 30}, seed=1)
    >>> found = uz.align(pull, sequence, tweezers)
    >>> found.matched, round(int(found.obstacles["base"][0]), -1)
    (True, 400)
    """
    energies = as_conditions(conditions).bond_energies(sequence)
    found = dissect(pull, tweezers, conditions, stretches, obstacle_force)
    genome = Genome.of(sequence)
    decoy, report, count = genome.decoy(), reporter(progress), len(found.unzippings)
    aligned = [
        AlignedPass.of(each, genome, decoy, energies, stage(report, k / count, (k + 1) / count))
        for k, each in enumerate(found.unzippings)
    ]

    position, extension = np.full(len(pull), np.nan), extensions(pull, tweezers.stiffness)
    for each in aligned:
        samples, number = each.unzipping.samples, each.unzipping.number
        position[samples] = each.positions(pull.force, extension, samples)
        intact = samples.stop >= found.passes[number - 1].samples.stop
        if intact and number < len(found.passes) and not found.passes[number].outward:
            back = found.passes[number].samples
            position[back] = each.positions(pull.force, extension, back)
    obstacles = [row for each in aligned for row in each.obstacle_rows(pull, obstacle_force)]
    fit = pd.DataFrame([row for each in aligned for row in each.fit_rows()], columns=FIT_COLUMNS)
    overlays = [each.overlay() for each in aligned if each.parts]
    return Alignment(
        not fit.empty,
        _verdict(pull, aligned, fit) + handles_warning(found.unzippings[0]),
        read_only(position),
        fit,
        obstacle_table(obstacles),
        pd.concat(overlays, ignore_index=True)
        if overlays
        else pd.DataFrame(columns=OVERLAY_COLUMNS),
        found.unzippings[0].tether.tweezers,
    )


def align_all(
    pulls: Mapping[str, Pull] | Sequence[Pull],
    sequence: str,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> Alignments:
    """Align many pulls of one molecule, for one table of obstacles and one overlay.

    A pull that is no unzipping gets its verdict, and does not stop the others.

    Parameters
    ----------
    pulls : dict of name to Pull, or list of Pull
        The pulls of a list are named by their number, from 1.
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.
    **options
        Those of `align`.

    Returns
    -------
    Alignments
        Each pull's alignment, and their tables joined.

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
    named = pulls if isinstance(pulls, Mapping) else dict(enumerate(pulls, 1))
    if not named:
        raise ValueError("there is no pull to align")
    check_tweezers(tweezers)
    as_conditions(conditions).bond_energies(sequence)
    each, verdicts = {}, {}
    for done, (key, pull) in enumerate(named.items()):
        check_pull(pull)
        name, report = (
            str(key),
            stage(reporter(progress), done / len(named), (done + 1) / len(named)),
        )

        def within(step: Progress, report: Any = report) -> None:
            report(step.fraction)

        try:
            each[name] = align(pull, sequence, tweezers, conditions, progress=within, **options)
            verdicts[name] = each[name].verdict
        except ValueError as error:
            verdicts[name] = str(error)
    if not each:
        name, reason = next(iter(verdicts.items()))
        raise ValueError(reason if len(named) == 1 else f"no pull can be aligned; {name}: {reason}")
    return Alignments(each, verdicts)


def _speed(pull: Pull, unzipping: Unzipping) -> float:
    if pull.time is None:
        return 0.0
    times = pull.time[unzipping.bins.sample[[0, -1]]]
    return float(np.ptp(unzipping.bins.distance) / max(np.ptp(times), 1e-9))


def _verdict(pull: Pull, aligned: list[AlignedPass], fit: pd.DataFrame) -> str:
    if fit.empty:
        if any(each.backwards for each in aligned):
            return (
                "The pull matches this sequence from its far end: give the reverse complement, "
                "since a sequence is read from the end that opens first."
            )
        verdict = "The pull does not match this sequence: no part of it fits better than by chance."
        if max(each.resolved_pieces for each in aligned) < _FEW_PIECES:
            return f"{verdict} It resolves so little that even the right sequence may not."
        if _speed(pull, aligned[0].unzipping) > _FAST:
            return f"{verdict} It is so fast that even the right sequence may not."
        return verdict
    weights = fit["last"] - fit["first"] + 1
    figures = (
        f"bases {fit['first'].min():,} to {fit['last'].max():,}, "
        f"r = {np.average(fit['correlation'], weights=weights):.2f}"
    )
    share = np.mean([each.share_matched for each in aligned])
    if share >= _MOSTLY:
        verdict = f"The pull matches this sequence ({figures})."
    else:
        verdict = f"Only {share:.0%} of the unzipping matches this sequence ({figures})."
    if any(each.borrows for each in aligned):
        verdict += " A stretch that cannot be placed by itself keeps the offset of its neighbour."
    return verdict
