from dataclasses import dataclass, replace
from typing import ClassVar

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.state.examples import SWAPPED
from dashboard.views.live import Results
from dashboard.views.view import View, stacked
from unzip_core.model.hairpin import substituted

_NM_PER_SAMPLE = 0.5


@dataclass(frozen=True, eq=False)
class _Prediction:
    """The curve comes first. `problem` says why no pull will follow."""

    curve: uz.ForceCurve
    tweezers: uz.Tweezers
    pull: uz.Pull | None = None
    problem: str = ""


class PullView(View):
    """The force curve of the molecule in a moving trap, a simulated pull, and one changed base."""

    _key = "pull"
    _comparable: ClassVar = {"force_curve": "force"}
    _columns = (("force_curve",), ("fork", "substitution"))
    _in_rows = True

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        settings = self._settings
        molecule = settings.hairpin if self._of_hairpin else setup.sequence
        given = molecule, settings.tweezers, setup.model.conditions
        return {
            "prediction": Job(_predict, *given, settings.velocity, setup.seed),
            "change": Job(_substitute, *given, self._region(setup)._index),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found, letter = results["prediction"], setup.sequence[region._index]
        shown = found.curve, found.tweezers, found.pull, region
        change = f"Base {region.selected:,} from {letter} to {SWAPPED[letter]}"
        return {
            "force_curve": plots.predicted_pull(*shown),
            "fork": plots.fork_against_distance(*shown),
            "substitution": plots.substitution(results["change"], change, region),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        found = results["prediction"]
        tables = {"curve": results["change"]}
        if pull := found.pull:
            columns = {"time_s": pull.time, "extension_nm": pull.extension, "force_pN": pull.force}
            tables["simulated pull"] = pd.DataFrame(columns | {"position": pull.true_position})
        return stacked(**tables)

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return [results["prediction"].problem]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        advice = "Tap the last plot to change another base."
        if (pull := results["prediction"].pull) is None:
            return advice
        out, back = np.split(pull.force, 2)
        works = (out - back[::-1]) * _NM_PER_SAMPLE / setup.model.kT
        lost, scatter = works.sum(), np.sqrt((np.diff(works) ** 2).sum() / 2)
        cost = f"costs {lost:,.0f} kT" if lost > 2 * scatter else "is lost in the noise"
        lasted = text.duration(np.log(pull.time[-1] / 2))
        return f"The way out takes {lasted}, and hysteresis {cost}. {advice}"


def _predict(
    report: OnProgress,
    sequence: str | uz.Hairpin,
    tweezers: uz.Tweezers,
    conditions: uz.Conditions,
    velocity: float,
    seed: int,
) -> _Prediction:
    found = _Prediction(uz.force_curve(sequence, tweezers, conditions), tweezers)
    try:
        pull = uz.simulate_pull(
            *(sequence, tweezers, conditions, velocity, _NM_PER_SAMPLE / velocity, seed),
            rezip=True,
            progress=lambda step: report(uz.Progress(step.fraction, found)),
        )
    except ValueError as error:
        return replace(found, problem=text.sentence(f"no pull is simulated: {error}"))
    return replace(found, pull=pull)


def _substitute(
    _: OnProgress,
    sequence: str | uz.Hairpin,
    tweezers: uz.Tweezers,
    conditions: uz.Conditions,
    index: int,
) -> pd.DataFrame:
    bases = sequence if isinstance(sequence, str) else sequence.stem
    mutant = substituted(sequence, index, SWAPPED[bases[index]])
    return uz.compare_curves(sequence, mutant, tweezers, conditions)
