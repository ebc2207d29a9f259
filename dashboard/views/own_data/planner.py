import math
from dataclasses import replace

import holoviews as hv
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.cache import RESULTS
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.compute.steps import making
from dashboard.controls.widgets import number
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.state.calls import plan_step
from dashboard.state.examples import EXAMPLE_DT, EXAMPLE_SETTINGS
from dashboard.views.files_view import ExampleView
from dashboard.views.live import Results
from dashboard.views.view import stacked

_MAX_BASES, _MAX_SAMPLED_BASES = 10_000, 1000


class PlannerView(ExampleView):
    """The force and the R that reach a target error soonest."""

    _key = "planner"
    _columns = (("plan_repeats", "plan_seconds"), ("plan_errors", "error"))
    _in_rows = True
    _own_settings = ("target_error", "time_budget", "force_tolerance", "rezip_time", "noise_floor")

    def _top_controls(self) -> list[object]:
        example = self._example_button("Example: 60 bases at 10 µs")
        return [*(number(self._settings, name) for name in self._own_settings), example]

    def _load_example(self) -> None:
        self._settings._remember()
        self._settings.param.update(EXAMPLE_SETTINGS, dt=EXAMPLE_DT)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        settings, traces = self._settings, self._uploads.taken("traces")
        longest = _MAX_SAMPLED_BASES if setup.dt or traces else _MAX_BASES
        if len(setup.sequence) > longest:
            raise ValueError(
                f"the planner here takes {longest:,} bases; use dna-unzip plan for more"
            )
        step = plan_step(settings, setup.sequence)
        return {"plan": self._uploads.job(step) if traces else making(step, RESULTS)}

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        plan = results["plan"]
        simulated = isinstance(plan.study, uz.ErrorStudy)
        high = f", {plan.force_tolerance:g} pN high" * bool(plan.force_tolerance)
        errors = plots.error_by_base(
            plan.study if simulated else None, None if simulated else plan.study, region
        )
        return {
            "plan_repeats": plots.plan_costs(plan, "repeats"),
            "plan_seconds": plots.plan_costs(plan, "seconds", self._settings.time_budget),
            "plan_errors": plots.plan_costs(plan, "error", self._settings.target_error),
            "error": errors.opts(
                backend="bokeh",
                title=f"Error by base, εᵢ\nAt the recommended setting{high}",
                show_legend=False,
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        return stacked(settings=results["plan"].table, recommended=results["plan"].study.table())

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        plan = results["plan"]
        if not plan.reachable:
            return ["No number of unzippings reaches this target.", " ".join(plan.offers)]
        longest = text.duration(math.log(plan.longest_seconds))
        slow = f", or up to {longest} if the force is {plan.force_tolerance:g} pN low"
        return [
            f"Unzip {plan.repeats:,} times from {'both ends' if plan.two_way else 'one end'} at "
            f"{plan.force:g} pN. That takes {text.duration(math.log(plan.seconds))}"
            f"{slow * (plan.longest_seconds > 1.1 * plan.seconds)}.",
            " ".join(plan.offers),
        ]

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        plan, unused = results["plan"], setup.sigma or self._settings.noise_floor
        return [
            "That is over the budget." * (plan.reachable and not plan.within_budget),
            "Noise only enters the plan with a Δt."
            * bool(unused and not setup.dt and not self._uploads.taken("traces")),
            *plan.warnings,
        ]

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        whose = "the simulated example" if self._uploads.truth else "your recording"
        source = f" Δt and the noise are those of {whose}." if self._uploads.taken("traces") else ""
        return str(replace(results["plan"], offers=(), warnings=())) + source
