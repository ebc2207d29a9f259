"""What an analysis of a visitor's own pulls depends on, and the job that aligns them."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import unzip_core as uz
from dashboard.compute.jobs import Job, OnProgress
from dashboard.state.lab import records_in
from dashboard.state.settings import Settings, freeze

Molecule = uz.Locus | uz.Hairpin | Job


@dataclass(frozen=True)
class Analysis:
    pulls: Job
    tweezers: uz.Tweezers
    conditions: uz.Conditions
    obstacle_force: Any
    instrument: uz.Instrument | None

    @classmethod
    def of(cls, settings: Settings, view: str) -> "Analysis":
        lab = settings._pulls
        tweezers = uz.Tweezers(settings.stiffness, None if lab.fit_handles else settings.handles)
        conditions = freeze(settings, with_molecule=False, view=view).model.conditions
        return cls(lab.pulls(), tweezers, conditions, lab.threshold(), lab.instrument())

    def run(self, analyse: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        options |= {"obstacle_force": self.obstacle_force, "instrument": self.instrument}
        return analyse(*arguments, tweezers=self.tweezers, conditions=self.conditions, **options)

    def first_pull(self) -> uz.Pull:
        pull: uz.Pull = next(iter(self.pulls.result().values()))
        return pull


def alignment(settings: Settings) -> Job:
    return settings._pulls.job(_align, Analysis.of(settings, "alignment"), _molecule(settings))


def chosen_alignment(settings: Settings) -> Job:
    """The same, unless leaving pulls out makes another molecule that of most."""
    whole, lab = alignment(settings), settings._pulls
    return lab.job(_without, whole, lab.left_out, *whole.arguments) if lab.left_out else whole


def _molecule(settings: Settings) -> Molecule:
    lab = settings._pulls
    if settings._is_of_hairpin("alignment"):
        return settings.hairpin
    return lab.job(records_in, lab.genomes, False) if lab.searches else settings._locus


def _align(
    report: OnProgress, analysis: Analysis, molecule: Molecule, only: Iterable[str] | None = None
) -> uz.Alignments:
    given = molecule.result(report) if isinstance(molecule, Job) else molecule
    pulls = analysis.pulls.result(report)
    pulls = pulls if only is None else {name: pulls[name] for name in only}
    return analysis.run(uz.align_all, pulls, given, progress=report)


def _without(
    report: OnProgress,
    whole: Job,
    left_out: tuple[str, ...],
    analysis: Analysis,
    molecule: Molecule,
) -> uz.Alignments:
    found: uz.Alignments = whole.result(report)
    kept = [name for name in found.each if name not in left_out]
    matching = _matches(found, kept)
    if 2 * matching <= len(kept) and matching < _matches(found, found.each):
        with suppress(ValueError):
            again = _align(report, analysis, molecule, kept)
            if _matches(again, again.each) > matching:
                others = dict.fromkeys(found.each.keys() & left_out, "It was not aligned.")
                return replace(again, verdicts=found.verdicts | others | again.verdicts)
    return found


def _matches(found: uz.Alignments, names: Iterable[str]) -> int:
    return sum(found.each[name].matched for name in names)
