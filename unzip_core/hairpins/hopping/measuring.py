"""A hairpin's hopping at constant force, measured from its extension."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats, read_only
from unzip_core.constant_force.inference.motor import steady_ascent
from unzip_core.data.copies import checksums
from unzip_core.data.trace import Trace
from unzip_core.hairpins.hopping.result import Hopping, HoppingSeries
from unzip_core.hairpins.hopping.two_states import fit_two_states
from unzip_core.model.conditions import Conditions
from unzip_core.model.constant_force import Model

_FEWEST_SAMPLES, _MOST_SAMPLES = 20, 5 * 10**7


def measure_series(held: Mapping[float, list[Trace]], buffer: Conditions) -> HoppingSeries:
    _refuse_copies(held)
    each = {}
    for force in sorted(held):
        with naming(force):
            each[force] = measure(held[force], model_at(force, buffer))
    return _bell(each, buffer.kT)


def model_at(force: float, buffer: Conditions) -> Model:
    return Model(force, kT=buffer.kT, elasticity=buffer.elasticity)


@contextmanager
def naming(force: float | None) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if force is None:
            raise
        raise ValueError(f"at {force:g} pN, {error}") from None


def _refuse_copies(held: Mapping[float, list[Trace]]) -> None:
    """Nothing tells which of the two forces is the right one."""
    seen: dict[object, float] = {}
    for force, traces in held.items():
        for trace in traces:
            if (other := seen.setdefault(checksums(trace.runs), force)) != force:
                raise ValueError(f"identical samples are given at {other:g} and at {force:g} pN")


def _extensions(trace: Trace, model: Model | None) -> list[Floats]:
    """The runs in nm."""
    if trace.reverse_runs:
        raise ValueError("a hairpin opens from one end, but this trace has runs from both")
    scale = trace.extension_per_base or (model.extension_per_base if model else None)
    if not scale:
        raise ValueError(
            "the trace is in base pairs, and their length in nm depends on the force; give it "
            "(in Python, as a Model)"
        )
    return [run * scale for run in trace.runs if len(run)]


def measure(traces: list[Trace], model: Model | None) -> Hopping:
    runs, dt = [run for trace in traces for run in _extensions(trace, model)], traces[0].dt
    extension = np.concatenate(runs)
    present = int(np.count_nonzero(~np.isnan(extension)))
    _checks.whole_number("the number of samples", present, _FEWEST_SAMPLES, _MOST_SAMPLES)
    if ascent := steady_ascent(runs, dt):
        raise ValueError(
            f"this is no thermal hopping: the extension grows steadily, by {ascent[0]:.0f} nm in "
            f"{ascent[1]:.2g} s. A motor such as a helicase opens the DNA, or the instrument drifts"
        )
    first = np.zeros(len(extension), bool)
    first[np.cumsum([0, *map(len, runs[:-1])])] = True
    fit = fit_two_states(extension, first)
    folded, unfolded = (fit.lifetimes * dt).tolist()
    variances = np.diag(fit.covariance)
    share = unfolded / (folded + unfolded)
    odds_variance = variances.sum() - 2 * fit.covariance[0, 1]
    whole = fit.dwells[fit.dwells["entered"] & fit.dwells["left"]].reset_index()
    return Hopping(
        lifetimes=(folded, unfolded),
        lifetimes_se=(folded * math.sqrt(variances[0]), unfolded * math.sqrt(variances[1])),
        extension_change=float(fit.levels[1] - fit.levels[0]),
        extension_change_se=fit.change_se,
        open_fraction=share,
        open_fraction_se=share * (1 - share) * math.sqrt(odds_variance),
        levels=(float(fit.levels[0]), float(fit.levels[1])),
        extension=read_only(extension),
        states=read_only(fit.states),
        dt=dt,
        dead_time=fit.dead_time * dt,
        dwells=whole[["state"]].assign(duration=whole["length"] * dt, start=whole["start"] * dt),
        transitions=int(fit.dwells["left"].sum()),
        problems=fit.problems,
        force=model.force if model else None,
    )


def _bell(each: dict[float, Hopping], kT: float) -> HoppingSeries:
    """Weighted lines through ln lifetime against force. They cross at the half force."""
    usable = {force: found for force, found in each.items() if found.two_state}
    if len(usable) < 2:
        causes = "".join(
            f"; at {force:g} pN, {found.problems[0]}"
            for force, found in each.items()
            if found.problems
        )
        raise ValueError(f"two states are needed at two forces or more, got {len(usable)}{causes}")
    design = np.vander(list(usable), 2)
    lifetimes = np.array([found.lifetimes for found in usable.values()])
    errors = np.array([found.lifetimes_se for found in usable.values()]) / lifetimes
    (folded, of_folded), (unfolded, of_unfolded) = (
        _line(design, logs, error)
        for logs, error in zip(np.log(lifetimes).T, errors.T, strict=True)
    )
    slope, intercept = unfolded - folded
    if not slope > 0:
        raise ValueError(
            "the hairpin is not open more often at higher forces; check the order of the forces, "
            "and the sign of the extension"
        )
    half_force = float(-intercept / slope)
    at = np.array([half_force, 1])
    variances = np.array([at @ of_folded @ at, at @ of_unfolded @ at])
    half_lifetime = math.exp(min(folded @ at, 700))
    log_error = math.sqrt(variances @ np.array([unfolded[0], folded[0]]) ** 2) / slope
    return HoppingSeries(
        half_force=half_force,
        half_force_se=float(math.sqrt(variances.sum()) / slope),
        half_lifetime=half_lifetime,
        half_lifetime_se=float(half_lifetime * log_error),
        barrier_distance=float(-kT * folded[0]),
        barrier_distance_se=kT * math.sqrt(of_folded[0, 0]),
        each=each,
    )


def _line(design: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The slope and the intercept, and their covariance, widened if the points scatter more."""
    weighted, targets = design / errors[:, None], values / errors
    covariance = np.linalg.inv(weighted.T @ weighted)
    line = covariance @ weighted.T @ targets
    reduced = ((targets - weighted @ line) ** 2).sum() / max(len(values) - 2, 1)
    return line, covariance * max(reduced, 1)
