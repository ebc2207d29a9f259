"""The states of a hopping signal, their lifetimes and the rates between them."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints, read_only
from unzip_core._notices import notify
from unzip_core._threads import one_blas_thread
from unzip_core.constant_force.inference.motor import steady_ascent
from unzip_core.data.trace import Trace
from unzip_core.hairpins.hopping import dwells
from unzip_core.hairpins.hopping.glitches import alternating
from unzip_core.hairpins.hopping.levels import off_diagonal
from unzip_core.hairpins.hopping.result import Hopping
from unzip_core.hairpins.hopping.states import States, find_states
from unzip_core.model.constant_force import Model

_FEWEST_SAMPLES, _MOST_SAMPLES = 20, 5 * 10**7
# A run of so many samples may have a zero of its own, like a file.
_LONG_RUN = 1000


class ForceTrace(Trace):
    """The force in a passive trap, in pN. It falls as the molecule opens."""


@one_blas_thread
def measure(traces: list[Trace], model: Model | None, states: int | None) -> Hopping:
    """`traces` has one for each file. They are of one kind, and at one force or trap position."""
    is_force, dt = isinstance(traces[0], ForceTrace), traces[0].dt
    files = [_runs(trace, model) for trace in traces]
    runs = [run for file in files for run in file]
    signal = np.concatenate(runs)
    present = int(np.count_nonzero(~np.isnan(signal)))
    _checks.whole_number("the number of samples", present, _FEWEST_SAMPLES, _MOST_SAMPLES)
    first = np.zeros(len(signal), bool)
    first[np.cumsum([0, *map(len, runs[:-1])])] = True
    starts, sign = np.fromiter(_zero_starts(files, len(signal)), int), -1 if is_force else 1
    values = sign * signal
    if (rows := np.flatnonzero(alternating(values))).size:
        values[rows] = np.nan
        notify(
            f"{len(rows):,} samples are left out, most of them from "
            f"{rows[len(rows) // 20] * dt:.3g} to {rows[-1] * dt:.3g} s: the signal jumps up and "
            "down at every sample there, as if the rows were out of order"
        )
    found = find_states(values, first, starts, states)
    fit, count, frame = found.fit, len(found.fit.model), found.width * dt

    dead_time = dwells.dead_time_of(fit.model, np.isnan(fit.frames.values).mean())
    # A dead time makes light of a fork's brief excursions. But its correction is only well
    # conditioned if few events are shorter, and it knows nothing of averaged frames.
    needed = 8 if fit.model.exposure > 0.3 or fit.model.delay > 0.5 else 3
    dead_time = dead_time if count == 2 and needed * dead_time <= fit.model.stays.min() else 0
    path, stays = dwells.seen_dwells(fit, dead_time)
    rates, covariance = dwells.rates_from_dwells(stays, dead_time) if dead_time else _rates(found)
    rates, covariance = rates / frame, covariance / frame**2
    kinetics, of_kinetics = dwells.propagated(lambda at: _kinetics(at, count), rates, covariance)
    errors = np.sqrt(abs(np.diag(of_kinetics)))
    lifetimes, occupancies, passages = np.split(kinetics, [count, 2 * count])
    problems = tuple(dwells.problems(fit, found.count, stays, lifetimes / frame))
    if problems and not is_force and (ascent := steady_ascent(runs, dt)):
        raise ValueError(
            f"this is no thermal hopping: the extension grows steadily, by {ascent[0]:.0f} nm in "
            f"{ascent[1]:.2g} s. A motor such as a helicase opens the DNA, or the instrument drifts"
        )

    # The levels are those of the first file, on average.
    zero = found.baseline[: [*starts, len(signal)][1]].mean()
    levels = sign * (zero + found.span * fit.model.means)
    of_levels = found.span**2 * found.covariance[:count, :count]
    change_se = math.sqrt(of_levels[0, 0] + of_levels[-1, -1] - 2 * of_levels[0, -1])
    force = float(levels[[0, -1]].mean()) if is_force else model.force if model else None
    forces = levels if is_force else np.full(count, force or np.nan)
    sources, targets = np.nonzero(off_diagonal(count))
    whole, edges = stays[stays["entered"] & stays["left"]], np.append(found.edges, len(signal))
    begins, ends = edges[whole["start"]], edges[whole["start"] + whole["length"]]
    baseline = sign * (found.baseline - zero)
    drift, removed = _drift(baseline, starts, dt, "pN" if is_force else "nm")
    return Hopping(
        lifetimes=(float(lifetimes[0]), float(lifetimes[-1])),
        lifetimes_se=(float(errors[0]), float(errors[count - 1])),
        extension_change=math.nan if is_force else float(levels[-1] - levels[0]),
        extension_change_se=math.nan if is_force else change_se,
        open_fraction=float(occupancies[-1]),
        open_fraction_se=float(errors[2 * count - 1]),
        levels=tuple(levels.tolist()),
        extension=read_only(signal),
        states=read_only(np.repeat(path, np.diff(edges))),
        dt=dt,
        dead_time=dead_time * frame,
        dwells=pd.DataFrame(
            {
                "state": whole["state"].to_numpy(),
                "duration": (ends - begins) * dt,
                "start": begins * dt,
            }
        ),
        transitions=int(stays["left"].sum()),
        problems=problems,
        force=round(force, 3) if force and is_force else force,
        unit="pN" if is_force else "nm",
        state_table=pd.DataFrame(
            {
                "state": np.arange(count),
                "level": levels,
                "level_se": np.sqrt(np.diag(of_levels)),
                "lifetime": lifetimes,
                "lifetime_se": errors[:count],
                "occupancy": occupancies,
                "occupancy_se": errors[count : 2 * count],
            }
        ),
        rate_table=pd.DataFrame(
            {
                "from_state": sources,
                "to_state": targets,
                "state_force": forces[sources],
                "rate": rates,
                "rate_se": np.sqrt(np.diag(covariance)),
            }
        ),
        baseline=read_only(baseline),
        drift=drift,
        _passages=(passages, errors[2 * count :]),
        _instrument=(*removed, *_instrument(found, dt)) if found.count > 1 else (),
    )


def _runs(trace: Trace, model: Model | None) -> list[Floats]:
    """In nm, or in pN."""
    if trace.reverse_runs:
        raise ValueError("a hairpin opens from one end, but this trace has runs from both")
    scale = trace.extension_per_base or (model.extension_per_base if model else None)
    if not scale:
        raise ValueError(
            "the trace is in base pairs, and their length in nm depends on the force; give it "
            "(in Python, as a Model)"
        )
    return [run * scale for run in trace.runs if len(run)]


def _zero_starts(files: list[list[Floats]], samples: int) -> Iterator[int]:
    at, long = 0, max(_LONG_RUN, samples // 100)
    for file in files:
        last = None
        for run in file:
            if last is None or min(at - last, len(run)) >= long:
                yield (last := at)
            at += len(run)


def _rates(found: States) -> tuple[Floats, Floats]:
    """Those of the likelihood, which fits their roots. A rate of zero still gets an error."""
    rows = slice(2 * len(found.fit.model), -4)
    roots, covariance = found.fit.model.vector[rows], found.covariance[rows, rows]
    second_order = np.diag(2 * np.minimum(np.diag(covariance), 1) ** 2)
    return roots**2 + 1e-12, 4 * np.outer(roots, roots) * covariance + second_order


def _kinetics(rates: Floats, count: int) -> Floats:
    """The lifetimes, the occupancies, and the mean times from each outer state to the other."""
    if np.isnan(rates).any():
        return np.full(2 * count + 2, np.nan)
    generator = np.zeros((count, count))
    generator[off_diagonal(count)] = rates
    leaving = generator.sum(axis=1)
    generator -= np.diag(leaving)
    occupancies = np.linalg.solve((generator / leaving.max() + 1).T, np.ones(count))
    opening = np.linalg.solve(-generator[:-1, :-1], np.ones(count - 1))[0]
    closing = np.linalg.solve(-generator[1:, 1:], np.ones(count - 1))[-1]
    return np.concatenate([1 / leaving, occupancies, [opening, closing]])


def _drift(baseline: Floats, starts: Ints, dt: float, unit: str) -> tuple[float, list[str]]:
    """The mean speed of the baseline, and what it removed, in words."""
    pieces, said = np.split(baseline, starts[1:]), []
    speed = float(sum(piece[-1] - piece[0] for piece in pieces) / (len(baseline) * dt))
    if moved := max(map(np.ptp, pieces)):
        said.append(
            f"A drift over {moved:.3g} {unit} is removed, of {speed:.2g} {unit}/s on average."
        )
    if apart := np.ptp([piece.mean() for piece in pieces]):
        said.append(f"Each file or long run has its own zero. They span {apart:.3g} {unit}.")
    return speed, said


def _instrument(found: States, dt: float) -> Iterator[str]:
    """What the fit says of it, where that is beyond doubt."""
    model, (exposure_se, memory_se) = found.fit.model, np.sqrt(np.diag(found.covariance)[-4:-2])
    is_plain = model.contrasts.min() > 25  # Or the frames that hold a hop do not stand out.
    if found.width > 1:
        yield f"The samples are fitted as means of {found.width}."
    elif model.delay and model.memory > max(0.15, 4 * memory_se):
        corner = 1 / (2 * math.pi * model.delay * dt)
        yield f"The fit allows for a low-pass filter at about {float(f'{corner:.2g}'):,g} Hz."
    elif model.exposure > max(0.5, 4 * exposure_se) and is_plain and model.stays.min() < 12:
        yield "The fit allows for a camera that averages over each frame."
