"""The fork's random walk while the trap moves, and what an instrument records of it."""

import math

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel
from unzip_core.data.pull import Pull
from unzip_core.model.conditions import Conditions
from unzip_core.model.hairpin import Hairpin
from unzip_core.model.landscape import Landscape
from unzip_core.model.tweezers import Tweezers
from unzip_core.progress import ProgressCallback, reporter
from unzip_core.pulling.predict.bound import Obstacles, holding_forces
from unzip_core.pulling.predict.curve import whole_span
from unzip_core.pulling.predict.tether import CLOSED_DISTANCE, FORCE, PER_BASE, STRETCHING, Tether

MAX_PULL_STEPS = 5 * 10**9
MAX_SIMULATED_SAMPLES = 2 * 10**7
# The trap moves in steps of at most this many nm, which change the force by about 0.01 pN.
_TICK = 0.05
# Compiled code cannot be interrupted, so it hands back control about this often.
STEPS_PER_CALL = 2**22
_LEAST_COMPLIANCE = 0.05  # nm/pN
# The rows of `Landscape.moves`.
POSITION, OPENING, CLOSING = range(3)
_WATER = 0.89e-9  # The viscosity at 25 °C, in pN·s/nm².


def simulate_pull(
    sequence: str | Hairpin,
    tweezers: Tweezers,
    conditions: Conditions | None = None,
    velocity: float = 100.0,
    dt: float = 1e-3,
    seed: int | None = None,
    *,
    obstacles: Obstacles | None = None,
    rezip: bool = False,
    bead_radius: float = 500.0,
    progress: ProgressCallback | None = None,
) -> Pull:
    """Move the trap at a constant velocity, and record the fork's walk as an instrument would.

    Every step of the fork is simulated, so a fast pull lags behind `force_curve`. A sample is the
    mean over `dt`, with the thermal motion of the bead in it.

    Parameters
    ----------
    sequence : str or Hairpin
        The bases, 5′ to 3′, from the end that opens first.
    tweezers : Tweezers
        The trap and the handles.
    conditions : Conditions, optional
        By default, those of the paper.
    velocity : float
        Of the trap, in nm/s.
    dt : float
        The time between samples, in seconds.
    seed : int, optional
        The same seed gives the same pull.
    obstacles : dict, optional
        Bound proteins, as {base: force}. The base, counted from 1, stays closed until the force
        reaches that many pN; then the protein is gone. In place of the force,
        ``{"rate": 1e-3, "distance": 1.0}`` lets it go at random, by Bell's law: at the force f its
        rate is rate · exp(f · distance / k_BT), in 1/s and with the distance in nm.
    rezip : bool
        Bring the trap back at the same speed, so that the molecule closes again.
    bead_radius : float
        In nm. The bead's drag in water sets how much of its motion a sample averages out.
    progress : callable, optional
        Receives a `Progress` now and then. Raise from it to stop.

    Returns
    -------
    Pull
        With the time, the extension, the force and the fork's true position.

    Examples
    --------
    >>> tweezers = uz.Tweezers(stiffness=0.3, handles=2000)
    >>> pull = uz.simulate_pull(uz.lambda_phage()[:500], tweezers, velocity=100, seed=1)
    >>> round(float(pull.true_position[-1]))
    499
    """
    tether, landscape = Tether.checked(tweezers, conditions).holding(sequence)
    steps = landscape.moves(tether.conditions.attempt_rate)
    rates = steps[OPENING, :-1]
    velocity = _checks.number("velocity", velocity, 1e-3, 1e7, "nm/s")
    dt = _checks.dt(dt)
    drag = 6 * math.pi * _WATER * _checks.number("bead_radius", bead_radius, 10, 1e5, "nm")
    rng = np.random.default_rng(_checks.seed(seed))
    holds, highest = holding_forces(obstacles, tether, landscape, velocity, rng)
    check_compliance(tether)

    start, end = span_at(tether, landscape, velocity, highest)
    outward = max(math.ceil((end - start) / velocity / dt), 2)
    count = outward * (2 if rezip else 1)
    steps_per_sample = 2 * rates[: -1 if landscape.half_force else None].mean() * dt
    _check_size(count, steps_per_sample, velocity * dt, end - start)

    edges = start + velocity * dt * (outward - np.abs(np.arange(count + 1) - outward))
    force, position = np.empty((2, count))
    fork, report = np.zeros(1, np.int64), reporter(progress)
    dwells = np.zeros((2, len(rates) + 1))
    batch = max(int(STEPS_PER_CALL / max(steps_per_sample, 1)), 1)
    for first in range(0, count, batch):
        report(first / count)
        part = slice(first, first + batch)
        walk(
            rng, tether.table, steps, holds,
            edges[first : first + batch + 1], dt, fork, force[part], position[part], dwells,
        )  # fmt: skip

    distance = (edges[1:] + edges[:-1]) / 2
    force += _bead_noise(rng, tether, force, position, dt, drag)
    return Pull(
        extension=distance - force / tweezers.stiffness,
        force=force,
        time=dt * np.arange(count),
        true_position=position,
    )


def check_compliance(tether: Tether) -> None:
    if tether.compliance(15, 0) + 1 / tether.tweezers.stiffness < _LEAST_COMPLIANCE:
        raise ValueError(
            "with so stiff a trap and so short handles, one base pair would change the force by "
            "tens of pN; give the tweezers 100 bp of handles or more"
        )


def span_at(
    tether: Tether, landscape: Landscape, velocity: float, holds: Floats | None = None
) -> tuple[float, float]:
    """The trap's first and last distance."""
    (start, end), energies = whole_span(tether, landscape), np.diff(landscape.energy)
    if holds is not None:
        end = max(end, tether.distance(holds + 1, landscape.position[:-1]).max())
    # A fast pull must go further, until the force that keeps the fork up with the trap.
    lag = min(velocity * np.mean(1 / (tether.conditions.attempt_rate * np.exp(-energies))), 0.9)
    compliance = float(tether.compliance(15, len(energies)) + 1 / tether.tweezers.stiffness)
    return start, end + 20 * lag * compliance


def _check_size(count: int, steps_per_sample: float, stride: float, span: float) -> None:
    if count > MAX_SIMULATED_SAMPLES:
        raise ValueError(
            f"this pull would have {count:,} samples, and the limit is "
            f"{MAX_SIMULATED_SAMPLES:,}; raise dt or the velocity, or take a shorter molecule"
        )
    if stride > span / 2:
        raise ValueError(
            f"the trap would move {stride:,.0f} nm between samples, and the whole pull is "
            f"{span:,.0f} nm; lower dt or the velocity"
        )
    if count * steps_per_sample > MAX_PULL_STEPS:
        raise ValueError(
            f"the fork would take about {count * steps_per_sample:.0e} steps, and the limit is "
            f"{MAX_PULL_STEPS:.0e}; raise the velocity, or use force_curve for so slow a pull"
        )


def _bead_noise(
    rng: np.random.Generator,
    tether: Tether,
    force: Floats,
    position: Floats,
    dt: float,
    drag: float,
) -> Floats:
    """The force of an overdamped bead between the trap and the tether, averaged over a sample."""
    kT, trap = tether.conditions.kT, tether.tweezers.stiffness
    if math.isinf(trap):
        return math.sqrt(2 * drag * kT / dt) * rng.standard_normal(len(force))
    stiffness = trap + 1 / np.maximum(tether.compliance(force, position), 1e-6)
    decays = stiffness * dt / drag
    kept = 2 * (decays + np.expm1(-decays)) / decays**2
    memory = (np.expm1(-decays) / decays) ** 2 / kept
    return trap * np.sqrt(kT / stiffness * kept) * _correlated(rng, np.minimum(memory, 1))


@kernel()
def _correlated(rng: np.random.Generator, memory: Floats) -> Floats:
    """Standard normal numbers, each correlated with the one before by its `memory`."""
    values, value = np.empty(len(memory)), rng.standard_normal()
    for index, share in enumerate(memory):
        value = share * value + math.sqrt(1 - share * share) * rng.standard_normal()
        values[index] = value
    return values


@kernel(error_model="numpy")
def look_up(table: Floats, row: int, distance: float, position: float) -> float:
    """A row of the table, at the force that this position has at this distance."""
    low, high = 0, table.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if table[CLOSED_DISTANCE, middle] + position * table[PER_BASE, middle] > distance:
            high = middle
        else:
            low = middle
    short = distance - table[CLOSED_DISTANCE, low] - position * table[PER_BASE, low]
    over = table[CLOSED_DISTANCE, high] + position * table[PER_BASE, high] - distance
    share = 1.0 if over <= 0 else max(short, 0.0) / (max(short, 0.0) + over)
    return table[row, low] + share * (table[row, high] - table[row, low])


@kernel(error_model="numpy")
def walk(
    rng: np.random.Generator,
    table: Floats,
    steps: Floats,
    holds: Floats,
    edges: Floats,
    dt: float,
    fork: Ints,
    mean_force: Floats,
    mean_position: Floats,
    dwells: Floats,
) -> None:
    """Walk through the samples between `edges`. `fork` and `holds` carry on to the next call.

    `dwells` adds up the openings from each position, and the time spent there.
    """
    bonds, position, tick = steps.shape[1] - 1, fork[0], 0
    # What a position offers at the current distance is worked out on the first visit.
    known_at = np.zeros(bonds + 1, np.int64)
    force, wait, forward = np.empty(bonds + 1), np.empty(bonds + 1), np.empty(bonds + 1)
    for sample in range(len(mean_force)):
        stride = edges[sample + 1] - edges[sample]
        ticks = max(math.ceil(abs(stride) / _TICK), 1)
        force_sum = position_sum = 0.0
        for part in range(ticks):
            distance, left = edges[sample] + stride * (part + 0.5) / ticks, dt / ticks
            tick += 1
            while True:
                if known_at[position] != tick:
                    known_at[position] = tick
                    force[position] = look_up(table, FORCE, distance, steps[POSITION, position])
                    opening = closing = 0.0
                    if position < bonds and force[position] >= holds[position]:
                        holds[position], opening = 0.0, steps[OPENING, position]
                    if position:
                        # E(n−1) − E(n) is g_s, at the force halfway between the two.
                        here, behind = steps[POSITION, position], steps[POSITION, position - 1]
                        work = look_up(table, STRETCHING, distance, (here + behind) / 2)
                        closing = steps[CLOSING, position] * math.exp(-work * (here - behind))
                    wait[position] = 1 / (opening + closing + 1e-100)
                    forward[position] = opening * wait[position]
                stay = min(rng.standard_exponential() * wait[position], left)
                force_sum += stay * force[position]
                position_sum += stay * position
                dwells[1, position] += stay
                left -= stay
                if left <= 0:
                    break
                opens = np.int64(rng.random() < forward[position])
                dwells[0, position] += opens
                position += 2 * opens - 1
        mean_force[sample], mean_position[sample] = force_sum / dt, position_sum / dt
    fork[0] = position
