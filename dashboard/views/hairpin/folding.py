import math

import holoviews as hv
import numpy as np
import pandas as pd

import unzip_core as uz
from dashboard import plots
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.setup import Setup
from dashboard.page import text
from dashboard.plots.region import Region
from dashboard.state.examples import HOPPING_NOISE, HOPS_SHOWN, SAMPLES_PER_HOP
from dashboard.views.live import Results
from dashboard.views.view import View, stacked


class FoldingView(View):
    """A hairpin at constant force: its landscape, its lifetimes, and its hopping."""

    _key = "folding"
    _columns = (("hairpin_landscape", "lifetimes"), ("structure", "hopping"))
    _in_rows, _lagging = True, ("words",)

    @property
    def _waits_for_rest(self) -> bool:
        return True

    def _top_controls(self) -> list[object]:
        self._plots["structure"].follows_labels = True
        return []

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        folding = Job(predict_folding, self._settings.hairpin, setup.model.conditions)
        return {
            "folding": folding,
            "trace": Job(_trace, folding, setup.model, setup.seed),
            "words": Job(_at_force, folding, setup.model.force),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        found, trace, force = results["folding"], results["trace"], setup.model.force
        full = found.table(found.half_force + 3)["extension_nm"].max()
        return {
            "hairpin_landscape": plots.hairpin_landscape(found, force),
            "lifetimes": plots.hairpin_lifetimes(found, force),
            "structure": plots.hairpin_structure(found, force),
            "hopping": plots.hopping_trace(_nanometres(trace), trace.dt, span=full),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        extension = _nanometres(trace := results["trace"])
        hops = {"time_s": trace.dt * np.arange(len(extension)), "extension_nm": extension}
        states = results["folding"].table(setup.model.force)
        return stacked(landscape=states, hopping=pd.DataFrame(hops))

    def _findings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["folding"]._answer())

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return list(results["folding"].warnings)

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        return str(results["words"] or "")


def predict_folding(_: OnProgress, hairpin: uz.Hairpin, conditions: uz.Conditions) -> uz.Folding:
    return uz.folding(hairpin, conditions)


def _trace(_: OnProgress, folding: Job, model: uz.Model, seed: int) -> uz.Trace:
    found = folding.result()
    dt = float(np.clip(found.half_lifetime / SAMPLES_PER_HOP, 1e-7, 10))
    duration = dt * SAMPLES_PER_HOP * HOPS_SHOWN
    return uz.simulate(
        found.hairpin, model, dt=dt, duration=duration, noise_floor=HOPPING_NOISE, seed=seed
    )


def _at_force(_: OnProgress, folding: Job, force: float) -> str:
    found = folding.result()
    folded, unfolded = (text.duration(math.log(each)) for each in found.lifetimes(force))
    return (
        f"At {force:g} pN it is open {found.open_fraction(force):.0%} of the time. It stays folded "
        f"for {folded}, and unfolded for {unfolded}."
    )


def _nanometres(trace: uz.Trace) -> np.ndarray:
    return trace.runs[0] * (trace.extension_per_base or 1)
