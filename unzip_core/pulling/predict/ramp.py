"""One pull at a constant velocity: how far it goes, and how often each bond opens on the way."""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core._kernels import kernel
from unzip_core.model.conditions import Conditions
from unzip_core.model.landscape import Landscape
from unzip_core.model.tweezers import Tweezers
from unzip_core.pulling.predict.tether import STRETCHING, Tether
from unzip_core.pulling.predict.walk import (
    MAX_PULL_STEPS,
    OPENING,
    STEPS_PER_CALL,
    check_compliance,
    look_up,
    span_at,
    walk,
)

# Of the master equation: the trap's step in nm, and how many positions the fork may gain in one.
_STRIDE, _AHEAD = 0.5, 40
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Ramp:
    tether: Tether
    energies: Floats
    moves: Floats
    velocity: float
    start: float
    end: float

    @classmethod
    def checked(
        cls, sequence: str, tweezers: Tweezers, conditions: Conditions | None, velocity: float
    ) -> "Ramp":
        tether = Tether.checked(tweezers, conditions)
        check_compliance(tether)
        landscape = Landscape.of(sequence, tether.conditions)
        velocity = _checks.number("velocity", velocity, 1e-3, 1e7, "nm/s")
        moves = landscape.moves(tether.conditions.attempt_rate)
        span = span_at(tether, landscape, velocity)
        return cls(tether, np.asarray(landscape.barriers), moves, velocity, *span)

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / self.velocity

    @property
    def rates(self) -> Floats:
        return self.moves[OPENING, :-1]

    def steps(self) -> float:
        """About how many the fork takes, with the trap's own."""
        return float(2 * self.rates.mean() * self.seconds + 200 * (self.end - self.start))

    def check_steps(self, repeats: int) -> None:
        if repeats * self.steps() > MAX_PULL_STEPS:
            raise ValueError(
                f"the fork would take about {repeats * self.steps():.0e} steps in one experiment, "
                f"and the limit is {MAX_PULL_STEPS:.0e}; pull faster or less often, or take the "
                "forecast"
            )

    def dwells(self, rng: np.random.Generator, repeats: int, stopped: list[bool]) -> Floats:
        """The openings of each bond and the time spent before it, as two rows."""
        bonds, parts = len(self.energies), math.ceil(self.steps() / STEPS_PER_CALL)
        totals, stride = np.zeros((2, bonds + 1)), (self.end - self.start) / parts
        constants, dt = (self.tether.table, self.moves, np.zeros(bonds)), self.seconds / parts
        for _ in range(repeats):
            fork, part = np.zeros(1, np.int64), 0
            # A trap that outruns the fork goes on until the molecule is open.
            while part < parts or (fork[0] < bonds and not totals[0, bonds - 1]):
                if stopped:
                    raise CancelledError
                edges = self.start + stride * np.array([part, part + 1])
                walk(rng, *constants, edges, dt, fork, np.empty(1), np.empty(1), totals)
                part += 1
        return np.ascontiguousarray(totals[:, :-1])

    def mean_openings(self) -> Floats:
        """From the master equation of the fork."""
        times, rate = np.zeros(len(self.energies) + 1), self.tether.conditions.attempt_rate
        dt = _STRIDE / self.velocity
        _add_times(self.tether.table, self.moves[OPENING], rate, self.start, self.end, dt, times)
        return np.maximum(self.rates * times[:-1], 1)


@kernel(error_model="numpy")
def _add_times(
    table: Floats,
    opening: Floats,
    attempt_rate: float,
    distance: float,
    end: float,
    dt: float,
    times: Floats,
) -> None:
    """Implicit Euler steps, on the positions that have any weight and some beyond them."""
    states = len(opening)
    chances, closing, pivots = np.zeros(states), np.zeros(states + 1), np.zeros(states)
    chances[0], low, high = 1.0, 0, 1
    while distance < end or (chances[-1] < 0.99 and distance < 2 * end + 10 * states):
        distance += _STRIDE
        low, high = max(low - _AHEAD, 0), min(high + _AHEAD, states)
        closing[low] = closing[high] = 0.0
        for site in range(low + 1, high):
            work = look_up(table, STRETCHING, distance, site - 0.5)
            closing[site] = dt * attempt_rate * math.exp(-work)
        # Elimination without subtraction, so that rare positions keep their digits.
        staying = 1.0
        for site in range(low, high):
            pivots[site] = staying + (dt * opening[site] if site < high - 1 else 0.0)
            staying = 1 + closing[site + 1] * staying / pivots[site]
            if site < high - 1:
                chances[site + 1] += dt * opening[site] * chances[site] / pivots[site]
        after = 0.0
        for site in range(high - 1, low - 1, -1):
            chances[site] = after = (chances[site] + closing[site + 1] * after) / pivots[site]
            times[site] += dt * after
        while chances[low] < _NEGLIGIBLE:
            chances[low], low = 0.0, low + 1
        while chances[high - 1] < _NEGLIGIBLE:
            chances[high - 1], high = 0.0, high - 1
