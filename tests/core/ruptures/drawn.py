"""Rupture forces from the published distributions, by inverting the chance to survive."""

import numpy as np

import unzip_core as uz

KT, DISTANCE, RATE = uz.Conditions().kT, 1.0, 1e-3


def rupture_forces(rng, rates, barrier=np.inf, shape=2 / 3, distance=DISTANCE):
    lowered = np.log1p(rng.standard_exponential(len(rates)) * rates * distance / (RATE * KT))
    if np.isinf(barrier):
        return lowered * KT / distance
    return barrier * KT / (shape * distance) * (1 - np.maximum(1 - lowered / barrier, 0) ** shape)
