"""The forces at which the proteins of a simulated pull let go."""

from collections.abc import Mapping

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.model.landscape import Landscape
from unzip_core.pulling.predict.tether import Tether, usual_force

Obstacles = Mapping[int, float | Mapping[str, float]]

_STRONGEST = 100.0  # pN
# The pull goes on until only e^(−this) of such proteins would still hold.
_SURELY_GONE = 12.0


def holding_forces(
    obstacles: Obstacles | None,
    tether: Tether,
    landscape: Landscape,
    velocity: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """For each bond: the force that frees it in this pull, and the most that any pull needs."""
    if not isinstance(obstacles, Mapping | None):
        raise TypeError(f"obstacles must be a dict such as {{300: 30.0}}, got {obstacles!r}")
    holds, highest = np.zeros((2, len(landscape.energy) - 1))
    for base, strength in (obstacles or {}).items():
        index = _checks.whole_number("an obstacle's base", base, 1, len(holds)) - 1
        if not isinstance(strength, Mapping | tuple | list):
            force = _checks.number("an obstacle's force", strength, 0, _STRONGEST, "pN")
            holds[index] = highest[index] = force
            continue
        # While the fork is held, the force is a known function of time.
        forces = np.linspace(
            landscape.half_force or usual_force(tether.conditions), _STRONGEST, 4000
        )
        times = tether.distance(forces, landscape.position[index]) / velocity
        rates = _bell_rates(strength, (forces[1:] + forces[:-1]) / 2, tether.conditions.kT)
        hazard = np.append(0, np.cumsum(rates * np.diff(times)))
        if hazard[-1] < _SURELY_GONE / 2:
            raise ValueError(
                f"at {velocity:g} nm/s the obstacle at base {base} would outlast {_STRONGEST:g} pN "
                f"in {np.exp(-hazard[-1]):.1%} of pulls; raise its rate or its distance"
            )
        reached = min(rng.standard_exponential(), _SURELY_GONE), _SURELY_GONE
        holds[index], highest[index] = np.interp(reached, hazard, forces)
    return holds, highest


def _bell_rates(strength: object, forces: Floats, kT: float) -> Floats:
    if not isinstance(strength, Mapping) or set(strength) != {"rate", "distance"}:
        raise ValueError(
            "an obstacle is a force in pN, or a rate in 1/s and a distance in nm, as in "
            f"{{'rate': 1e-3, 'distance': 1.0}}; got {strength!r:.60}"
        )
    rate = _checks.number("an obstacle's rate", strength["rate"], 1e-100, 1e6, "1/s")
    distance = _checks.number("an obstacle's distance", strength["distance"], 0, 50, "nm")
    return np.exp(np.minimum(np.log(rate) + forces * distance / kT, 100))
