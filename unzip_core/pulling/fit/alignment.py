"""Lays pulls over a known sequence: the fork's position, the calibration, and the obstacles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats
from unzip_core.data.pull import Pull, check_pull
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import as_conditions
from unzip_core.model.tweezers import Tweezers, check_tweezers
from unzip_core.progress import ProgressCallback, Report, reporter, stage
from unzip_core.pulling.fit.aligned import AlignedPull, share_handles
from unzip_core.pulling.fit.genome import Genome
from unzip_core.pulling.fit.instrument import Instrument
from unzip_core.pulling.fit.segments import describe_obstacle
from unzip_core.pulling.fit.survey import NoRise
from unzip_core.pulling.prepare.unzipping import Ranges

Pulls = Mapping[str, Pull] | Sequence[Pull]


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
        force_scale, as in `Instrument`; correlation, residual in pN and e_value. origin is the
        base at which the molecule begins: 1, unless the sequence starts sooner or later than it.
        Then come the pass's other values of the instrument, and an error for each, as scale_se.
    obstacles : pandas.DataFrame
        A row for each: pass; base, the first that stayed closed; last_base, where the fork stood
        at the release, which is further if the obstacle slid; peak_force in pN, calibrated; start
        and duration in seconds, from the fork's arrival; and whether it was released; the
        standard error base_se; and the log_likelihood_ratio against bare DNA.
    overlay : pandas.DataFrame
        The pull in bins, calibrated: pass, distance in nm, position, force and predicted_force.
    tweezers : Tweezers
        With the handles, if they were fitted.
    instrument : Instrument
        What was fitted, for the first pass that matches; without a match, from the rise alone.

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

    def __repr__(self) -> str:
        lines = [
            describe_obstacle(
                row,
                "at an unknown base"
                if pd.isna(row.base)
                else f"at base {row.base:,} ± {np.ceil(row.base_se):.0f}",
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
    instrument: Instrument | None = None,
    stretches: Ranges | None = None,
    obstacle_force: float | None = None,
    progress: ProgressCallback | None = None,
) -> Alignment:
    """Lay a pull over the force curve of its known sequence.

    This fits the `Instrument` by maximum likelihood, and finds what held the fork.
    The offset may change after an obstacle.

    Parameters
    ----------
    pull : Pull
        A whole recording. Each outward pass is aligned by itself; without one, each way back.
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap, and the handles if they are known.
    conditions : Conditions, optional
        By default, those of the paper.
    instrument : Instrument, optional
        Values to hold fixed. The others are fitted.
    stretches : list of (float, float), optional
        As in `split_pull`.
    obstacle_force : float, optional
        Above this many measured pN, the fork is held by an obstacle. By default a likelihood-ratio
        test against bare DNA decides.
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
    options = {"instrument": instrument, "stretches": stretches, "obstacle_force": obstacle_force}
    return align_all([pull], sequence, tweezers, conditions, progress=progress, **options).each["1"]


def align_all(
    pulls: Pulls,
    sequence: str,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    *,
    progress: ProgressCallback | None = None,
    **options: Any,
) -> Alignments:
    """Align many pulls of one molecule, for one table of obstacles and one overlay.

    A pull that is no unzipping gets its verdict, and does not stop the others. All share one
    construct, so handles that are not given are fitted once for all of them.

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
    named = named_pulls(pulls)
    check_tweezers(tweezers)
    as_conditions(conditions).bond_energies(sequence)
    genome, report = Genome.of(sequence), reporter(progress)

    def aligned(name: str, tweezers: Tweezers, report: Report) -> AlignedPull | ValueError:
        try:
            return AlignedPull.of(named[name], genome, tweezers, conditions, report, **options)
        except ValueError as error:
            return error

    outcomes = {
        name: aligned(name, tweezers, stage(report, done / len(named), (done + 1) / len(named)))
        for done, name in enumerate(named)
    }
    found = share_handles({k: v for k, v in outcomes.items() if isinstance(v, AlignedPull)})
    if not found:
        name, reason = next(iter(outcomes.items()))
        assert isinstance(reason, ValueError)
        raise reason if len(named) == 1 else ValueError(f"no pull can be aligned; {name}: {reason}")
    # A pull that does not show its rise can be aligned with the handles of the others.
    shared = replace(tweezers, handles=next(iter(found.values())).tweezers.handles)
    for name in [name for name, outcome in outcomes.items() if isinstance(outcome, NoRise)]:
        outcomes[name] = aligned(name, shared, lambda _: report(1))
    outcomes |= found
    each = {k: Alignment(**v.results()) for k, v in outcomes.items() if isinstance(v, AlignedPull)}
    return Alignments(
        each, {k: each[k].verdict if k in each else str(v) for k, v in outcomes.items()}
    )


def named_pulls(pulls: Pulls) -> dict[str, Pull]:
    named = pulls if isinstance(pulls, Mapping) else dict(enumerate(pulls, 1))
    if not named:
        raise ValueError("there is no pull to align")
    for pull in named.values():
        check_pull(pull)
    return {str(name): pull for name, pull in named.items()}
