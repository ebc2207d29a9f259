"""The joint decoder: the sequence and the fork's path from a noisy, sampled trace."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from unzip_core._arrays import running_median
from unzip_core._threads import one_blas_thread
from unzip_core.constant_force.inference.jumps.beam import energies_of, prior
from unzip_core.constant_force.inference.jumps.likelihood import JumpLikelihood
from unzip_core.constant_force.inference.jumps.limits import (
    UNSEEN_BONDS,
    check_cost,
    decoding_seconds,
)
from unzip_core.constant_force.inference.jumps.search import CLOSE, fit_energies, search
from unzip_core.constant_force.inference.noisy import hmm
from unzip_core.constant_force.inference.noisy.anchors import closed_starts
from unzip_core.constant_force.inference.noisy.likelihood import TraceLikelihood
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model
from unzip_core.progress import Report, stage

# Newton steps alone go astray from a flat start.
_EM_ROUNDS = 3
# A large trace gets its first fit from some of its runs.
_SAMPLES_FOR_A_START, _RUNS_FOR_A_START = 20_000, 20
_BLOCK = 2**18


def joint_seconds(
    model: Model,
    dt: float,
    bonds: int,
    *,
    ways: int,
    samples: float,
    sigma: float,
    noise_floor: float,
) -> float:
    """Estimate the time of one decoding on one core, and refuse one that passes the limits."""
    window = min(2 * hmm.REACH * math.sqrt(sigma**2 * bonds / 2 + noise_floor**2) + 2, bonds)
    seconds = 3 * decoding_seconds(model, dt, bonds, jump_range=None, ways=ways) + samples * (
        3e-6 + 3e-8 * window**2
    )
    remedy = f"use fewer than these {samples:,.0f} samples, or a shorter region"
    check_cost(bonds, seconds / 2, 300 * bonds * window**2, remedy)
    return seconds


@one_blas_thread
def decode_jointly(
    trace: Trace, model: Model, sigma: float, noise_floor: float, report: Report
) -> Estimate:
    table = np.asarray(model.energies)
    bonds = trace.length - 1 if trace.length else furthest_position(trace) + UNSEEN_BONDS
    joint_seconds(
        model,
        trace.dt,
        bonds,
        ways=1 + bool(trace.reverse_runs),
        samples=trace.samples,
        sigma=sigma,
        noise_floor=noise_floor,
    )
    done = 0.0

    def remember(fraction: float) -> None:
        nonlocal done
        report(done := fraction)

    likelihood_of = partial(
        TraceLikelihood,
        model=model,
        sigma=sigma,
        noise_floor=noise_floor,
        heartbeat=lambda: report(done),
        closed_starts=closed_starts(trace, (sigma, noise_floor)),
    )
    likelihood = likelihood_of(trace)
    energies = np.full(bonds, prior(table)[0])
    stride = min(trace.samples // _SAMPLES_FOR_A_START, len(trace.runs) // _RUNS_FOR_A_START)
    rough = likelihood
    if stride > 1:
        runs, reverse = trace.runs[::stride], trace.reverse_runs[::stride]
        part = Trace(runs, dt=trace.dt, length=trace.length, reverse_runs=reverse)
        rough = likelihood_of(part)
    for rounds_done in range(_EM_ROUNDS):
        remember(0.15 * rounds_done / _EM_ROUNDS)
        moves = JumpLikelihood(rough.smooth(energies).moves, trace.dt, model)
        start = energies if rounds_done else moves.first_guess(bonds)
        energies = fit_energies(moves, table, start, lambda _: report(done), rounds=2).energies
    if rough is not likelihood:
        energies = fit_energies(rough, table, energies, lambda _: report(done)).energies
    # The Fisher matrix comes from the scatter between the runs, so few of them need a closer fit.
    many = len(trace.runs) + len(trace.reverse_runs) >= 2 * bonds
    estimate = search(
        likelihood, table, energies, stage(remember, 0.15, 1), 5 * CLOSE if many else CLOSE
    )

    found = energies_of(estimate.codes, table)
    smoothed = likelihood.latest  # That of the sequence found, or of one close to it.
    likelihood.heartbeat = lambda: None
    if trace.length is None:
        arrivals = smoothed.moves[0][1].sum(axis=0)
        estimate = estimate.cropped(max(int(np.sum(np.cumsum(arrivals[::-1]) >= 0.5)), 2))
    return replace(estimate, compute_paths=lambda: likelihood.paths(found))


def furthest_position(trace: Trace) -> int:
    """The furthest apparent position, short of lone outliers."""
    furthest = 1.0
    for run in trace.runs:
        for start in range(0, len(run), _BLOCK):
            block = run[start : start + _BLOCK]
            smooth = running_median(block[~np.isnan(block)], 5, mode="mirror")
            furthest = max(furthest, smooth.max(initial=0))
    return math.ceil(furthest)
