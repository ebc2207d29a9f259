"""A molecule whose parts open one after the other, simulated with nothing of the library's."""

import numpy as np
from scipy.signal import butter, filtfilt

import unzip_core as uz

CONDITIONS = uz.Conditions.in_buffer(
    energies="huguet", celsius=25, elasticity=uz.Elasticity.worm_like()
)
KT = CONDITIONS.kT
FORCES = np.linspace(1e-3, 60, 3000)


def _worm(persistence):
    z = np.linspace(0, 0.997, 20_000)
    return np.interp(FORCES, KT / persistence * (0.25 / (1 - z) ** 2 - 0.25 + z), z)


_HANDLES, _NUCLEOTIDE = _worm(45) + FORCES / 1200, 0.59 * _worm(1.35)
_ROD = 2 * (1 / np.tanh(2 * FORCES / KT) - KT / (2 * FORCES))


def staged_pull(
    rng,
    parts,
    *,
    velocity=100,
    samples=2000,
    top=38,
    noise=0.1,
    smoothed=0,
    stiffness=0.15,
    handles=700,
):
    """One way out, and the true force, loading rate and nucleotides of each rip before `top` pN.

    A part is its nucleotides and the force at which it opens. A filter smooths over `smoothed`
    samples, and leaves the same noise.
    """
    freed = np.append(0, np.cumsum([count for count, _ in parts]))
    closed = FORCES / stiffness + handles * _HANDLES
    branches = [closed + n * _NUCLEOTIDE - _ROD * (n == freed[-1]) for n in freed]
    reached = sum(np.maximum.accumulate([force for _, force in parts]) < top)
    ends = np.interp(1, FORCES, closed), np.interp(top, FORCES, branches[reached])
    distance = np.linspace(*ends, samples)
    force, truth = np.interp(distance, branches[0], FORCES), []
    for (count, at), before, after in zip(parts[:reached], branches, branches[1:], strict=False):
        opened = distance > np.interp(at, FORCES, before)
        force[opened] = np.interp(distance[opened], after, FORCES)
        truth.append((at, velocity * np.interp(at, FORCES, np.gradient(FORCES, before)), count))
    jitter = rng.normal(0, 1, samples)
    if smoothed:
        force, jitter = filtfilt(*butter(4, 1 / smoothed), [force, jitter])
    force += noise * jitter / np.std(jitter[samples // 10 : -samples // 10])
    time = (distance - distance[0]) / velocity
    return uz.Pull(distance=distance, force=force, time=time), np.reshape(truth, (-1, 3))


def random_parts(rng, most=5):
    forces = np.sort(rng.choice(np.arange(8, 34, 2.0), rng.integers(1, most + 1), replace=False))
    return [(int(rng.integers(15, 60)), force + rng.uniform(0, 1)) for force in forces]
