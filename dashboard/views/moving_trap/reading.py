import math
from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import number
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, per_base, stacked

_VELOCITIES = np.geomspace(10, 10**5, 9)
_COUNTS = (1, 3, 10, 30, 100, 300, 1000, 10**4)
_MOST_SAMPLES = 200
_MAX_BASES = 5000
_BASES_FORETOLD = 50_000

_Pulled = tuple[str, uz.Tweezers, uz.Conditions, float, int]


class PullErrorView(View):
    """How well pulls read the bases at ideal bandwidth, beside constant force."""

    _key = "pull_errors"
    _columns = (("error", "by_distance"), ("against_velocity", "against_time"))
    _simulates, _lagging = True, ("study",)
    _own_settings = ("pulls", "rezip_time")

    def _setup(self) -> Setup:
        return replace(super()._setup(), dt=None, jump_range=None, sigma=0.0)

    def _top_controls(self) -> list[object]:
        return [number(self._settings, name) for name in self._own_settings]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        settings = self._settings
        if len(setup.sequence) > _MAX_BASES:
            raise ValueError(f"this view takes {_MAX_BASES:,} bases; use pull_study for more")
        given = setup.sequence, settings.tweezers, setup.model.conditions
        pulled, coarse = (*given, settings.velocity, settings.pulls), setup.weak_strong
        samples = min(setup.samples, _MOST_SAMPLES)
        return {
            "forecast": Job(_forecast, pulled, coarse),
            "study": Job(_study, pulled, coarse, samples, setup.seed),
            "velocity": Job(_against_velocity, given, settings.pulls, coarse),
            "time": Job(_against_time, pulled[:4], setup.model, coarse, settings.rezip_time),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        study, forecast = computations.given(results["study"]), results["forecast"]
        velocity = results["velocity"]
        by_time = {
            way: (rows["seconds"], rows["forecast"])
            for way, rows in results["time"].groupby("way", sort=False)
        }
        return {
            "error": plots.error_by_base(study, forecast, region),
            "by_distance": plots.correlation_by_distance(study, forecast),
            "against_velocity": plots.error_curves(
                {"Forecast": (velocity["velocity"], velocity["forecast"])},
                "Velocity (nm/s)",
                "Error rate against velocity\nWhat a faster trap costs",
                self._settings.velocity,
            ),
            "against_time": plots.error_curves(
                by_time,
                "Instrument time with re-zipping (s)",
                f"Error rate against time\nForecast: pulls, or {setup.model.force:g} pN held",
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        study = computations.given(results["study"])
        bases = study.table() if study else per_base(setup)
        bases = bases.assign(forecast=results["forecast"].error_by_base)
        return stacked(bases=bases, velocity=results["velocity"], time=results["time"])

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        study, forecast = computations.given(results["study"]), results["forecast"]
        held = uz.theory.log_instrument_time(setup.sequence, setup.model)
        return [
            f"{(study or forecast).error:.1%} of the bases are misread after "
            f"{text.counted(self._settings.pulls, 'pull')}, in "
            f"{text.duration(math.log(forecast.seconds))}. "
            f"One unzipping at {setup.model.force:g} pN takes {text.duration(held)}."
        ]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return "All of this assumes that every step of the fork is seen, without noise."


def _forecast(_: OnProgress, pulled: _Pulled, weak_strong: bool) -> uz.Forecast:
    return uz.pull_forecast(*pulled, weak_strong=weak_strong)


def _study(
    report: OnProgress, pulled: _Pulled, weak_strong: bool, samples: int, seed: int
) -> uz.ErrorStudy | str:
    try:
        return uz.pull_study(*pulled, samples, seed, weak_strong=weak_strong, progress=report)
    except ValueError as error:
        return f"Nothing is simulated: {error}."


def _against_velocity(
    report: OnProgress, given: tuple[str, uz.Tweezers, uz.Conditions], pulls: int, weak_strong: bool
) -> pd.DataFrame:
    errors, draws = [], _BASES_FORETOLD // len(given[0])
    for done, velocity in enumerate(_VELOCITIES):
        report(uz.Progress(done / len(_VELOCITIES)))
        expected = uz.pull_forecast(*given, velocity, pulls, weak_strong=weak_strong, samples=draws)
        errors.append(expected.error)
    return pd.DataFrame({"velocity": _VELOCITIES, "forecast": errors})


def _against_time(
    report: OnProgress,
    pulled: tuple[str, uz.Tweezers, uz.Conditions, float],
    model: uz.Model,
    weak_strong: bool,
    rezip_time: float,
) -> pd.DataFrame:
    rows, draws = [], _BASES_FORETOLD // len(pulled[0])
    for done, count in enumerate(_COUNTS):
        report(uz.Progress(done / len(_COUNTS)))
        for way, expected in {
            "Pulls": uz.pull_forecast(*pulled, count, weak_strong=weak_strong, samples=draws),
            "Constant force": uz.forecast(
                pulled[0], model, count, weak_strong=weak_strong, samples=draws
            ),
        }.items():
            rows.append(
                (way, count, min(expected.seconds, 1e100) + count * rezip_time, expected.error)
            )
    return pd.DataFrame(rows, columns=["way", "repeats", "seconds", "forecast"])
