import math
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel_material_ui as pmui

import unzip_core as uz
from dashboard import plots
from dashboard.compute import budget, computations
from dashboard.compute.jobs import Job, Report
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import number
from dashboard.page import text
from dashboard.plots.noise import extension_densities
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked

_BASES = 40
_TYPICAL_SIGMA, _TYPICAL_DT = 0.22, 1e-5
_SECONDS_PER_DECODER = 30
_METHODS = {
    "Joint": "joint",
    "Regularised": "regularised",
    "Pseudo-inverse": "pseudo-inverse",
    "As is": "apparent",
}
_ROOTS = np.arange(1, 16)
_RHO = 0.1


class NoiseView(View):
    """Strand fluctuations: the paper's theory, and the decoders on the same noisy traces.

    Parameters
    ----------
    settings : Settings or Explorer, optional
        The state to follow, shared with whatever else follows it.
    **values
        Values for any of the settings.
    """

    _key = "noise"
    _columns = (("kernel", "success", "noisy_decay"), ("trace", "decoders"))
    _in_rows = True

    def _own_controls(self) -> list[object]:
        typical = pmui.Button(
            label="DNA's noise",
            variant="outlined",
            size="small",
            align="center",
            on_click=lambda _: self._settings.param.update(sigma=_TYPICAL_SIGMA, dt=_TYPICAL_DT),
        )
        return [number(self._settings, "delta", sizing_mode=None, width=110), typical]

    def _warnings(self, setup: Setup, results: Results) -> list[str]:
        return [] if setup.sigma else ["The noise slider is at 0, so there is nothing to undo."]

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        noisy = budget.within(_SECONDS_PER_DECODER, _noisy(setup))
        # The same seed gives every decoder the same traces.
        jobs = {
            name: computations.study(replace(noisy, method=_offered(method, noisy)))
            for name, method in _METHODS.items()
        }
        return jobs | {
            "theory": Job(_theory, noisy.sigma, self._settings.delta),
            "trace": Job(_last_run, replace(noisy, samples=1)),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        success, decay = results["theory"]
        return {
            "kernel": plots.fluctuations(_densities(setup)),
            "success": plots.success_without_deconvolution(*success.to_numpy().T),
            "noisy_decay": plots.noisy_decay(*decay.to_numpy().T[1:]),
            "trace": plots.noisy_trace(*results["trace"].to_numpy().T),
            "decoders": plots.decoder_errors({name: results[name] for name in _METHODS}, region),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        errors = {"base": np.arange(len(_noisy(setup).sequence)) + 1}
        for name, method in _METHODS.items():
            errors[f"{method}_error"] = results[name].error_by_base
            errors[f"{method}_error_se"] = results[name].error_by_base_se
        kernel = [
            pd.DataFrame({"open_bonds": i, "extension_nm": x, "density": y})
            for i, (x, y) in _densities(setup).items()
        ]
        success, decay = results["theory"]
        return stacked(
            decoders=pd.DataFrame(errors),
            trace=results["trace"],
            kernel=pd.concat(kernel),
            success=success,
            decay=decay,
        )

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        noisy = _noisy(setup)
        sampling = (
            f"Δt = {text.duration(math.log(noisy.dt))}"
            if noisy.dt
            else "ideal bandwidth, where Joint is Regularised; the trace is drawn every 10 µs"
        )
        return (
            f"σ = {noisy.sigma:g}. Top: theory for two letters Δ apart. Bottom: "
            f"{results['Joint'].samples:,} experiments on the first {len(noisy.sequence)} bases, "
            f"at {sampling}."
        )


def _noisy(setup: Setup) -> Setup:
    return replace(
        setup,
        sequence=setup.sequence[:_BASES],
        method=None,
        jump_range=None,
    )


def _offered(method: str, setup: Setup) -> str | None:
    """Without noise, or without a trace for the joint decoder, the default takes its place."""
    return method if setup.sigma and (setup.dt or method != "joint") else None


def _densities(setup: Setup) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    return extension_densities([1, 10, 30], setup.model, _noisy(setup).sigma)


def _theory(_: Report, sigma: float, delta: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    options: dict[str, Any] = {"delta": delta, "sigma": sigma}
    success = pd.DataFrame({"open_bonds": _ROOTS**2})
    for name, around in (("success_among_strong", "SS"), ("success_alternating", "WS")):
        success[name] = [
            uz.theory.apparent_error(
                (around * i)[-i:] + "W" + around[::-1] * 100, i, **options
            ).success
            for i in (_ROOTS**2).tolist()
        ]
    decay = {
        "open_bonds": np.arange(_BASES),
        "Rc_as_is": uz.theory.apparent_decay_constants(_BASES, **options),
        "Rc_deconvolved": uz.theory.apparent_decay_constants(_BASES, deconvolved=True, **options),
        "Rc_sampled": uz.theory.sampled_decay_constants(_BASES, rho=_RHO, **options),
    }
    return success, pd.DataFrame(decay)


def _last_run(report: Report, setup: Setup) -> pd.DataFrame:
    dt = setup.dt or _TYPICAL_DT
    true, seen = (
        uz.simulate(
            setup.sequence, setup.model, repeats=setup.repeats, dt=dt, sigma=sigma, seed=setup.seed
        )
        for sigma in (0, setup.sigma)
    )
    paths = true.runs
    if setup.sigma:
        paths = uz.decode(seen, setup.model, sigma=setup.sigma, progress=report).paths
    run = {"seen": seen.runs[-1], "true": true.runs[-1], "recovered": paths[-1]}
    return pd.DataFrame({"time_s": dt * np.arange(len(run["seen"]))} | run)
