import math
from typing import ClassVar

import holoviews as hv
import pandas as pd

from dashboard import plots
from dashboard.compute import computations
from dashboard.compute.jobs import Job
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, per_base

_LONGEST_RIVAL_SHOWN = 24


class DecayView(View):
    """Rc(f, i) as curves and as a map, with the most dangerous rival of the selected base."""

    _key = "decay"
    _comparable: ClassVar = {"curves": "decay"}
    _not_windowed = "Rc is that of the default decoder; J acts only on the numbers above."
    _columns = (("curves", "map"),)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        return {
            "at_force": computations.decay_constants(setup),
            "high_force": computations.high_force_decay(setup),
            "map": computations.decay_map(setup),
            "rival": computations.rival(setup, self._region(setup)._index),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        return {
            "curves": plots.decay_curves(results["at_force"], results["high_force"], region),
            "map": plots.decay_map(
                computations.map_forces(setup), results["map"], region, setup.model.force
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        rows = zip(computations.map_forces(setup), results["map"], strict=True)
        return per_base(
            setup,
            Rc=results["at_force"],
            Rc_infinite_force=results["high_force"],
            **{f"Rc_{force:g}_pN": row for force, row in rows},
        )

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        if setup.dt:
            constant = results["at_force"][region._index]
            return (
                f"Base {region._index + 1:,}: Rc is forecast as {constant:,.0f} with this Δt and "
                f"σ, and is {results['rival'].decay_constant:.3g} for an ideal instrument. The "
                "curve of infinite force ignores Δt and the noise."
            )
        rival, block = results["rival"], results["rival"].block
        shown = slice(block.start, min(block.stop, block.start + _LONGEST_RIVAL_SHOWN))
        more = "…" if shown.stop < block.stop else ""
        shown_constant = "∞" if math.isinf(rival.decay_constant) else f"{rival.decay_constant:.3g}"
        where = f"bases {block.start + 1:,}–{block.stop:,}" if len(block) > 1 else "it"
        return (
            f"Base {region._index + 1:,}: Rc = {shown_constant}. Its most dangerous rival reads "
            f"{where} as {rival.sequence[shown]}{more} instead of {setup.sequence[shown]}{more}."
            + (" Rc ignores the noise until Δt is set." if setup.sigma else "")
            + _too_few_samples(setup, rival.decay_constant)
        )


def _too_few_samples(setup: Setup, decay_constant: float) -> str:
    """A base is only seen to be misread once there are e^(R·μ₁) samples, and μ₁ = 1/Rc."""
    log10_needed = setup.repeats / decay_constant / math.log(10)
    if log10_needed <= math.log10(setup.samples):
        return ""
    return (
        f" {setup.samples:,} experiments are too few to measure this Rc at R = {setup.repeats:,}: "
        f"it takes about {text.power_of_ten(math.ceil(log10_needed))}."
    )
