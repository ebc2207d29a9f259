"""What an analysis of a visitor's own pulls depends on, and the job that aligns them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import unzip_core as uz
from dashboard.compute.jobs import Job, Report
from dashboard.state.lab import records_in
from dashboard.state.settings import Settings, freeze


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
    lab = settings._pulls
    molecule: Any
    if settings._is_of_hairpin("alignment"):
        molecule = settings.hairpin
    else:
        molecule = lab.job(records_in, lab.genomes, False) if lab.searches else settings._locus
    return lab.job(_align, Analysis.of(settings, "alignment"), molecule)


def _align(
    report: Report, analysis: Analysis, molecule: uz.Locus | uz.Hairpin | Job
) -> uz.Alignments:
    given = molecule.result(report) if isinstance(molecule, Job) else molecule
    return analysis.run(uz.align_all, analysis.pulls.result(report), given, progress=report)
