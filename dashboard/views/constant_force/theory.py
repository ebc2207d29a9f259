import math
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.points import MIDDLE, WEAK, TwoLetters, two_letter_openings
from dashboard.compute.setup import FORCE_RANGE, Setup
from dashboard.controls.widgets import StopSlider, select
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked
from unzip_core.analyses.steps import Runner

_DELTA_STOPS = [step / 10 for step in range(1, 41)]


class TheoryView(View):
    """The paper's two-letter models: simulation over theory, and the phase diagram."""

    _key = "theory"
    _own_settings = ("pattern", "delta")
    _not_windowed = "The theory is for ideal bandwidth; J acts only on the numbers above."
    _columns = (("two_letter",), ("sojourn", "phases"))

    def _own_controls(self) -> list[object]:
        delta = StopSlider(self._settings, "delta", _DELTA_STOPS).mark({0.5: "0.5", 2.8: "2.8"})
        delta.__panel__().param.update(sizing_mode=None, width=260)
        return [
            select(self._settings, "pattern", sizing_mode=None, width=190, align="center"),
            delta,
        ]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        pattern, delta = self._settings.pattern, self._settings.delta
        return {
            "two_letter": Job(
                _errors, TwoLetters.of(pattern, delta, setup), setup.model, setup.seed
            ),
            "phases": Job(_phases, delta, replace(setup.model, force=0)),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        errors = plots.error_trend(results["two_letter"], "repeats", setup.repeats)
        return {
            "two_letter": errors.opts(
                backend="bokeh", title="Error rate against R\nTwo letters: the theory is exact"
            ),
            "sojourn": plots.sojourn_times(*self._sojourn(setup).to_numpy().T),
            "phases": plots.phase_diagram(results["phases"], setup.model.force, setup.repeats),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(**results, sojourn=self._sojourn(setup))

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        pattern, delta = self._settings.pattern, self._settings.delta
        if len(pattern) == 2:
            constant = uz.theory.stacked_decay_constant(
                pattern, delta_weak=delta, delta_strong=delta
            )
            value = "∞" if math.isinf(constant) else f"{constant:.3g}"
            return f"Rc = {value}. The line is for high force. Right: without stacking."
        openings = two_letter_openings(pattern, delta, setup.model)
        if math.isinf(openings):
            return "This molecule stays closed at this force; the line is for high force."
        constant = uz.theory.two_letter_decay_constant(delta, openings=openings)
        return f"⟨u⟩ = {openings:.3g}, Rc = {constant:.3g}, at ideal bandwidth."

    def _sojourn(self, setup: Setup) -> pd.DataFrame:
        energies = WEAK, WEAK + self._settings.delta
        means = np.exp(energies) / setup.model.attempt_rate
        spread = 1 + np.linspace(-4, 4, 150) / math.sqrt(setup.repeats)
        seconds = np.unique(np.maximum(np.outer(means, spread), 0))
        options: dict[str, Any] = {
            "repeats": setup.repeats,
            "attempt_rate": setup.model.attempt_rate,
        }
        weak, strong = (uz.theory.sojourn_density(seconds, energy=e, **options) for e in energies)
        return pd.DataFrame({"time_s": seconds, "weak_density": weak, "strong_density": strong})


def _errors(report: OnProgress, case: TwoLetters, model: uz.Model, seed: int) -> pd.DataFrame:
    energies, theory = Runner().value([case.energies, case.theory])
    sequence, counts, samples = (case.unit * case.length)[: case.length], case.counts, case.samples
    rows = []
    for done, count in enumerate(counts):
        report(uz.Progress(done / len(counts)))
        study = uz.error_study(
            sequence,
            replace(model, energies=energies),
            repeats=count,
            samples=samples,
            seed=seed,
            weak_strong=True,
        )
        # Neighbours are correlated, so the spread of the mean comes from their covariances.
        covariance = study.correlation_matrix()[MIDDLE, MIDDLE].mean()
        rows.append(
            (count, study.error_by_base[MIDDLE].mean(), math.sqrt(max(covariance, 0) / samples))
        )
    return pd.DataFrame(rows, columns=["repeats", "error", "error_se"]).assign(theory=theory)


def _phases(_: OnProgress, delta: float, model: uz.Model) -> pd.DataFrame:
    critical = [
        uz.theory.single_unzipping_forces(e, model, delta=delta)[0] for e in (WEAK, WEAK + delta)
    ]
    forces = np.unique(np.add.outer(critical, np.geomspace(0.003, FORCE_RANGE[1], 60)))
    return uz.theory.phase_diagram(forces, model, weak=WEAK, strong=WEAK + delta)
