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
from dashboard.compute.jobs import Job, OnProgress
from dashboard.compute.points import NOISE_DECODERS, NOISY_BASES, noisy, with_decoder
from dashboard.compute.setup import Setup
from dashboard.controls.widgets import number
from dashboard.page import text
from dashboard.plots.noise import extension_densities
from dashboard.plots.region import Region
from dashboard.views.live import Results
from dashboard.views.view import View, stacked

_TYPICAL_SIGMA, _TYPICAL_DT = 0.22, 1e-5
_ROOTS = np.arange(1, 16)
_RHO = 0.1
_RUN_COLUMNS = ["time_s", "seen", "true", "recovered"]


class NoiseView(View):
    """Strand fluctuations: the paper's theory, and the decoders on the same noisy traces."""

    _key = "noise"
    _not_windowed = "These decoders use every move; J acts only on the numbers above."
    _columns = (("kernel", "success", "noisy_decay"), ("trace", "decoders"))
    _in_rows = True
    _compares_decoders, _lagging = True, (*NOISE_DECODERS, "trace")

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
        # The other decoders are on show because they fail.
        meant = {name: results[name] for name in ("forecast", "Joint", "trace")}
        idle = [] if setup.sigma else ["The noise slider is at 0, so there is nothing to undo."]
        return idle + super()._warnings(setup, meant)

    def _jobs(self, setup: Setup) -> dict[str, Job]:
        short = noisy(setup)
        # The same seed gives every decoder the same traces.
        jobs = {
            name: computations.optional(_study, short, method=method)
            for name, method in NOISE_DECODERS.items()
        }
        return jobs | {
            "forecast": computations.forecast(short),
            "theory": Job(_theory, short.sigma, self._settings.delta),
            "trace": computations.optional(_trace, short),
        }

    def _draw(self, setup: Setup, results: Results, region: Region) -> dict[str, hv.Overlay]:
        success, decay = results["theory"]
        return {
            "kernel": plots.fluctuations(_densities(setup)),
            "success": plots.success_without_deconvolution(*success.to_numpy().T),
            "noisy_decay": plots.noisy_decay(*decay.to_numpy().T[1:]),
            "trace": plots.noisy_trace(*_shown_run(results).to_numpy().T),
            "decoders": plots.decoder_errors(
                {name: computations.given(results[name]) for name in NOISE_DECODERS},
                region,
                results["forecast"],
            ),
        }

    def _table(self, setup: Setup, results: Results) -> pd.DataFrame:
        errors = {"base": np.arange(len(noisy(setup).sequence)) + 1}
        for name, method in NOISE_DECODERS.items():
            if study := computations.given(results[name]):
                errors[f"{method}_error"] = study.error_by_base
                errors[f"{method}_error_se"] = study.error_by_base_se
        errors["forecast"] = results["forecast"].error_by_base
        kernel = [
            pd.DataFrame({"open_bonds": i, "extension_nm": x, "density": y})
            for i, (x, y) in _densities(setup).items()
        ]
        success, decay = results["theory"]
        return stacked(
            decoders=pd.DataFrame(errors),
            trace=_shown_run(results),
            kernel=pd.concat(kernel),
            success=success,
            decay=decay,
        )

    def _describe(self, setup: Setup, results: Results, region: Region) -> str:
        short = noisy(setup)
        sampling = (
            f"Δt = {text.duration(math.log(short.dt))}"
            if short.dt
            else "ideal bandwidth, where Joint is Regularised; the trace is drawn every 10 µs"
        )
        joint = computations.given(results["Joint"])
        source = f"{joint.samples:,} experiments on" if joint else "the forecast for"
        return (
            f"σ = {short.sigma:g}. Top: theory for two letters Δ apart. Bottom: "
            f"{source} the first {len(short.sequence)} bases, "
            f"at {sampling}."
        )


def _study(setup: Setup, method: str) -> Job:
    return computations.study(with_decoder(setup, method))


def _trace(setup: Setup) -> Job:
    # A trace is as long without noise as with it.
    sampled = replace(setup, dt=setup.dt or _TYPICAL_DT, sigma=setup.sigma or _TYPICAL_SIGMA)
    budget.seconds_per_sample(sampled)
    return Job(_last_run, replace(setup, samples=1))


def _shown_run(results: Results) -> pd.DataFrame:
    run = computations.given(results["trace"])
    return pd.DataFrame(columns=_RUN_COLUMNS, dtype=float) if run is None else run


def _densities(setup: Setup) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    return extension_densities([1, 10, 30], setup.model, noisy(setup).sigma)


def _theory(_: OnProgress, sigma: float, delta: float) -> tuple[pd.DataFrame, pd.DataFrame]:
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
        "open_bonds": np.arange(NOISY_BASES),
        "Rc_as_is": uz.theory.apparent_decay_constants(NOISY_BASES, **options),
        "Rc_deconvolved": uz.theory.apparent_decay_constants(
            NOISY_BASES, deconvolved=True, **options
        ),
        "Rc_sampled": uz.theory.sampled_decay_constants(NOISY_BASES, rho=_RHO, **options),
    }
    return success, pd.DataFrame(decay)


def _last_run(report: OnProgress, setup: Setup) -> pd.DataFrame:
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
    run = dt * np.arange(len(paths[-1])), seen.runs[-1], true.runs[-1], paths[-1]
    return pd.DataFrame(dict(zip(_RUN_COLUMNS, run, strict=True)))
