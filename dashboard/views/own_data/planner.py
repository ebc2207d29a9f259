import math
from dataclasses import replace

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute import budget
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import number
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked

_MAX_BASES = 10_000
_DEAREST_SAMPLE = 10


class PlannerView(View):
    """The force and the R that reach a target error soonest.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "planner"
    _columns = (("plan_repeats", "plan_seconds"), ("error",))
    _in_rows = True

    def _top_controls(self) -> list[object]:
        return [
            number(self._settings, name) for name in ("target_error", "time_budget", "rezip_time")
        ]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        if len(setup.sequence) > _MAX_BASES:
            raise ValueError(
                f"the planner here takes {_MAX_BASES:,} bases; use dna-unzip plan for more"
            )
        if (
            budget.seconds_per_sample(replace(setup, sigma=0, jump_range=None), two_way=True)
            > _DEAREST_SAMPLE
        ):
            raise ValueError(
                "planning at this Δt would take too long here; shorten the molecule, "
                "or use dna-unzip plan"
            )
        model = setup.model if setup.dt else replace(setup.model, force=0)
        goals = self._settings.target_error, self._settings.time_budget, self._settings.rezip_time
        return {
            "plan": Job(
                _plan, setup.sequence, model, setup.dt, setup.weak_strong, setup.seed, *goals
            )
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        plan = results["plan"]
        errors = plots.error_by_base(plan.study, None, region)
        return {
            "plan_repeats": plots.plan_costs(plan, "repeats"),
            "plan_seconds": plots.plan_costs(plan, "seconds", self._settings.time_budget),
            "error": errors.opts(
                backend="bokeh", title="The bases that limit the best setting", show_legend=False
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(settings=results["plan"].table, recommended=results["plan"].study.table())

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        over = not results["plan"].within_budget
        lasts = text.duration(math.log(results["plan"].seconds))
        return [f"The best setting takes {lasts}, which is over the budget."] * over + (
            ["The plan leaves strand noise out."] if setup.sigma else []
        )

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return str(results["plan"]) + (
            " The cross is for this Δt; the points are for ideal bandwidth." if setup.dt else ""
        )


def _plan(
    report: Report,
    sequence: str,
    model: uz.Model,
    dt: float | None,
    weak_strong: bool,
    seed: int,
    error: float,
    seconds: float,
    rezip_time: float,
) -> uz.Plan:
    return uz.plan(
        sequence,
        model,
        error=error,
        budget=seconds,
        rezip_time=rezip_time,
        dt=dt,
        weak_strong=weak_strong,
        seed=seed,
        progress=report,
    )
