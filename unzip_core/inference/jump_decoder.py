"""The decoders for sampled moves: what they are given, and what they may cost."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from unzip_core._arrays import Floats
from unzip_core.inference.beam import energies_of
from unzip_core.inference.decoding import Reading
from unzip_core.inference.jump_likelihood import JumpLikelihood
from unzip_core.inference.search import search
from unzip_core.inference.window import decode_windows, window_cost
from unzip_core.inference.window_scores import WindowScores
from unzip_core.model.conditions import Model
from unzip_core.model.jumps import Jumps, ways_of
from unzip_core.model.propagator import check_propagator_size, likely_width
from unzip_core.model.sequence import encode
from unzip_core.progress import Report

MAX_SECONDS = 900
MAX_BYTES = 3 * 2**30
# Unseen bonds past the furthest position, so that the molecule does not seem to end there.
UNSEEN_BONDS = 12
# More moves from one position add nothing but rounding errors, which drown its neighbours.
_MOST_MOVES = 1e10
_NOTABLE_SHARE = 0.01


def decoding_seconds(
    model: Model, dt: float, bonds: int, jump_range: int | None, ways: int, reach: int = 0
) -> float:
    """Estimate the time of one decoding, and refuse one that passes the limits.

    `reach` is the longest move in the data, if they are at hand.
    """
    if jump_range:
        seconds, size = window_cost(model, dt, bonds, jump_range, ways)
        remedy = "lower J, Δt or the length, or leave J out to use the polynomial-time decoder"
    else:
        typical = np.full(bonds, model.attempt_rate * np.exp(-np.mean(model.energies)))
        width = max(likely_width(typical, model.closing_rate, dt), reach)
        seconds = bonds * (4e-4 + ways * (3e-4 + 3e-7 * width**2 + 3e-10 * width**3))
        size = bonds * (20_000 + 400 * width)
        remedy = f"a move spans up to {width:,} bases; lower Δt, the force or the length"
    check_cost(bonds, seconds, size, remedy)
    return seconds


def check_cost(bonds: int, seconds: float, size: float, remedy: str) -> None:
    if seconds > MAX_SECONDS or size > MAX_BYTES:
        raise ValueError(
            f"decoding {bonds + 1:,} bases would take about {seconds / 60:,.0f} min and "
            f"{size / 2**30:.1f} GiB, and the limits are {MAX_SECONDS // 60} min and "
            f"{MAX_BYTES // 2**30} GiB: {remedy}"
        )


def read_jumps(jumps: Jumps, model: Model, jump_range: int | None, report: Report) -> Reading:
    """Decode in windows if `jump_range` is given, and otherwise in polynomial time."""
    length = jumps.counts.shape[0]
    bonds = length - 1 + (UNSEEN_BONDS if jumps.length is None else 0)
    ways = [(order, capped(counts)) for order, counts in ways_of(jumps)]
    reach = max(
        int(abs(moves.col - moves.row).max(initial=0))
        for moves in (counts.tocoo() for _, counts in ways)
    )
    decoding_seconds(model, jumps.dt, bonds, jump_range, len(ways), reach)
    if not jump_range:
        likelihood = JumpLikelihood(ways, jumps.dt, model)
        table = np.asarray(model.energies)
        return search(likelihood, table, np.full(bonds, table.mean()), report).cropped(length)
    reading = decode_windows(WindowScores(ways, jumps.dt, model, bonds, jump_range), report)
    share = jumps.share_beyond(jump_range)
    warning = (
        f"{share:.1%} of the moves span more than J = {jump_range} bases and were left out, "
        "which biases the calls; the default decoder uses them all."
    )
    warnings = (warning,) if share > _NOTABLE_SHARE else ()
    return replace(reading.cropped(length), warnings=warnings, ignored_share=share)


def jump_log_likelihood(jumps: Jumps, sequence: str, model: Model, jump_range: int | None) -> float:
    codes, ways = encode(sequence), ways_of(jumps)
    if jump_range:
        decoding_seconds(model, jumps.dt, len(codes) - 1, 1, len(ways))
        return WindowScores(ways, jumps.dt, model, len(codes) - 1, jump_range).of_sequence(codes)
    energies = within_reach(
        energies_of(codes, np.asarray(model.energies)), jumps.counts.shape[0], model, jumps.dt
    )
    return float(JumpLikelihood(ways, jumps.dt, model).by_bond(energies).sum())


def within_reach(energies: Floats, positions_seen: int, model: Model, dt: float) -> Floats:
    """Leave out the bonds so far past the data that the fork cannot have met them."""
    rates = model.attempt_rate * np.exp(-energies)
    kept = positions_seen + 2 * likely_width(rates, model.closing_rate, dt)
    check_propagator_size(rates[:kept], model.closing_rate, dt)
    return energies[:kept]


def capped(counts: sparse.csr_array) -> sparse.csr_array:
    capped = counts.copy()
    capped.data /= np.repeat(
        np.maximum(counts.sum(axis=1) / _MOST_MOVES, 1), np.diff(counts.indptr)
    )
    capped.data[capped.data < 1e-6] = 0
    capped.eliminate_zeros()
    return capped
