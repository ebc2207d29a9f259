"""The fork's random walk, step by step."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints, read_only
from unzip_core._kernels import kernel
from unzip_core._result import Result, readable, some_rows
from unzip_core._wording import counted
from unzip_core.data.dwells import Dwells
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import directions, log_openings_from
from unzip_core.model.words import conditions_in_words

MAX_WALK_STEPS = 10**10
_MAX_WALK_REPEATS = 10**6
_UNLIMITED = 2**62
# Compiled code cannot be interrupted, so it hands back control this often.
_STEPS_PER_CALL = 2**24


@dataclass(frozen=True, eq=False, repr=False)
class ForkPath(Result):
    """One unzipping against time, for a picture.

    Attributes
    ----------
    times : ndarray
        In seconds, from 0.
    positions : ndarray
        The number of open bonds at each of those times.
    complete : bool
        Whether the molecule came apart.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> path = uz.fork_path(sequence, model, seed=1)
    >>> path.complete, int(path.positions[-1])
    (True, 59)
    """

    times: Floats
    positions: Ints
    complete: bool
    _about: tuple[str, ...] = field(default=(), repr=False, compare=False)
    warnings = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the path.

        Returns
        -------
        pandas.DataFrame
            With the columns time_s and position_bp.
        """
        return pd.DataFrame({"time_s": self.times, "position_bp": self.positions})

    def _answer(self) -> list[str]:
        stands = f"The fork stands at {counted(int(self.positions[-1]), 'open bond')}"
        return [
            f"{'The molecule is open' if self.complete else stands} after {self.times[-1]:.3g} s."
        ]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"Some of its points": readable(some_rows(self.to_frame()))}


def walk(
    sequence: str,
    model: Model,
    *,
    steps: int | None = None,
    duration: float | None = None,
    repeats: int = 1,
    seed: int | None = None,
    two_way: bool = False,
) -> Dwells:
    """Walk the fork from the closed molecule, and return the pooled u and t.

    Each unzipping ends when the molecule comes apart, or at its limit if that is sooner.
    The result reaches up to the last bond opened. Two-way data span the whole molecule,
    with zeros where neither fork came.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    steps : int, optional
        The most moves that one unzipping makes.
    duration : float, optional
        The longest that one unzipping lasts, in seconds.
    repeats : int
        R, the number of unzippings.
    seed : int, optional
        The same seed gives the same numbers.
    two_way : bool
        Open half of them from the far end. An odd one goes forwards.

    Returns
    -------
    Dwells
        How often each bond opened, and how many seconds the fork stood before it.

    Raises
    ------
    ValueError
        If more than 10¹⁰ steps are to be expected. `sample_dwells` has no such limit.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> uz.walk(sequence, model, seed=1).length
    60
    """
    check_model(model)
    repeats = _checks.whole_number("repeats", repeats, 1, _MAX_WALK_REPEATS)
    max_steps, max_time = _limits(steps, duration)
    check_walk_size(sequence, model, max_steps, max_time, repeats, two_way)
    rng = np.random.default_rng(_checks.seed(seed))
    openings, times = draw_walks(
        rng,
        model.opening_rates(sequence),
        model.closing_rate,
        repeats=repeats,
        two_way=two_way,
        max_steps=max_steps,
        max_time=max_time,
    )
    reach = len(openings) if two_way else max(np.count_nonzero(openings), 1)
    return Dwells(openings[:reach], times[:reach])


def fork_path(
    sequence: str,
    model: Model,
    *,
    steps: int | None = None,
    duration: float | None = None,
    max_points: int = 2000,
    seed: int | None = None,
) -> ForkPath:
    """Walk one unzipping, and keep evenly many steps between at most `max_points` points.

    `steps` and `duration` are as in `walk`. A short walk is kept whole.

    Parameters
    ----------
    sequence : str
        The bases, 5′ to 3′, from the end that opens first.
    model : Model
        The force and the conditions.
    steps : int, optional
        The most moves that it makes.
    duration : float, optional
        The longest that it lasts, in seconds.
    max_points : int
        The most points to keep.
    seed : int, optional
        The same seed gives the same numbers.

    Returns
    -------
    ForkPath
        The times in seconds, and the positions.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> uz.fork_path(sequence, model, steps=100, seed=1).complete
    False
    """
    check_model(model)
    max_points = _checks.whole_number("max_points", max_points, 3, 10**8)
    max_steps, max_time = _limits(steps, duration)
    check_walk_size(sequence, model, max_steps, max_time, repeats=1, two_way=False)
    rng = np.random.default_rng(_checks.seed(seed))
    rates = model.opening_rates(sequence)
    times, positions = _record_path(rng, rates, model.closing_rate, max_steps, max_time, max_points)
    complete, about = bool(positions[-1] == len(rates)), (conditions_in_words(model),)
    return ForkPath(read_only(times), read_only(positions), complete, about)


def _limits(steps: int | None, duration: float | None) -> tuple[int, float]:
    return (
        _UNLIMITED if steps is None else _checks.whole_number("steps", steps, 1, _UNLIMITED),
        math.inf if duration is None else _checks.number("duration", duration, 1e-15, 1e15, "s"),
    )


def check_walk_size(
    sequence: str, model: Model, max_steps: int, max_time: float, repeats: int, two_way: bool
) -> None:
    """Refuse walks that are expected to take more than MAX_WALK_STEPS in all."""
    energies = model.bond_energies(sequence)
    fastest_rate = model.opening_rates(sequence).max() + model.closing_rate
    limit = min(max_steps if max_steps < _UNLIMITED else math.inf, max_time * fastest_rate)
    log_steps = logsumexp(
        [
            math.log(count)
            + min(
                math.log(limit), math.log(2) + logsumexp(log_openings_from(order, energies, model))
            )
            for order, count in directions(repeats, two_way)
        ]
    )
    if log_steps > math.log(MAX_WALK_STEPS) + 1e-9:
        raise ValueError(
            f"this would take about {_checks.power_of_ten(log_steps)} steps, and the limit is "
            f"{MAX_WALK_STEPS:.0e}; use shorter or fewer unzippings or a higher force, "
            "or draw complete unzippings with sample_dwells"
        )


def draw_walks(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    *,
    repeats: int,
    two_way: bool,
    max_steps: int,
    max_time: float = math.inf,
) -> tuple[Floats, Floats]:
    """Return the pooled u and t of every bond, opened or not."""
    openings, times = np.zeros((2, len(opening_rates)))
    for order, count in directions(repeats, two_way):
        rates = np.ascontiguousarray(opening_rates[order])
        leaving_rates = rates + closing_rate
        leaving_rates[0] = rates[0]
        forward = rates / leaving_rates
        moves = np.zeros((len(rates), 2), np.int64)
        waits = np.zeros(len(rates))
        for _ in range(count):
            position, steps_left, time_left = 0, max_steps, max_time
            while position < len(rates) and steps_left > 0 and time_left > 0:
                batch = min(steps_left, _STEPS_PER_CALL)
                steps_left -= batch
                if math.isinf(max_time):
                    position = _count_moves(rng, forward, position, batch, moves)
                else:
                    position, time_left = _time_moves(
                        rng, forward, leaving_rates, position, batch, time_left, moves, waits
                    )
        if math.isinf(max_time):
            # The waits do not steer the walk, so one draw per site serves for all its visits.
            waits = rng.standard_gamma(moves.sum(axis=1)) / leaving_rates
        openings[order] += moves[:, 1]
        times[order] += waits
    return openings, times


@kernel()
def _count_moves(
    rng: np.random.Generator, forward: Floats, position: int, steps: int, moves: Ints
) -> int:
    for _ in range(steps):
        opens = np.int64(rng.random() < forward[position])
        moves[position, opens] += 1
        position += 2 * int(opens) - 1
        if position == len(forward):
            break
    return position


@kernel()
def _time_moves(
    rng: np.random.Generator,
    forward: Floats,
    leaving_rates: Floats,
    position: int,
    steps: int,
    time_left: float,
    moves: Ints,
    waits: Floats,
) -> tuple[int, float]:
    for _ in range(steps):
        wait = rng.standard_exponential() / leaving_rates[position]
        waits[position] += min(wait, time_left)
        time_left -= wait
        if time_left <= 0:
            break
        opens = np.int64(rng.random() < forward[position])
        moves[position, opens] += 1
        position += 2 * int(opens) - 1
        if position == len(forward):
            break
    return position, time_left


@kernel()
def _record_path(
    rng: np.random.Generator,
    opening_rates: Floats,
    closing_rate: float,
    max_steps: int,
    max_time: float,
    max_points: int,
) -> tuple[Floats, Ints]:
    times = np.zeros(max_points)
    positions = np.zeros(max_points, np.int64)
    kept, stride, step, position, time = 0, 1, 0, 0, 0.0
    while step < max_steps and position < len(opening_rates):
        # The last slot is for the end point. When the rest are full, drop every other one.
        if step == kept * stride and kept == max_points - 1:
            kept = (kept + 1) // 2
            stride *= 2
            for slot in range(kept):
                times[slot], positions[slot] = times[2 * slot], positions[2 * slot]
        if step == kept * stride:
            times[kept], positions[kept] = time, position
            kept += 1
        leaving_rate = opening_rates[position] + (closing_rate if position else 0.0)
        time += rng.standard_exponential() / leaving_rate
        if time >= max_time:
            time = max_time
            break
        position += 1 if rng.random() * leaving_rate < opening_rates[position] else -1
        step += 1
    times[kept], positions[kept] = time, position
    return times[: kept + 1].copy(), positions[: kept + 1].copy()
