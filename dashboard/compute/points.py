"""The studies that the views of noise and of theory run, for the page and for its Python."""

import math
from dataclasses import dataclass, replace

import numpy as np

import unzip_core as uz
from dashboard.compute import budget
from dashboard.compute.setup import Setup
from unzip_core.analyses.steps import Step

NOISY_BASES = 40
NOISE_DECODERS = {
    "Joint": "joint",
    "Regularised": "regularised",
    "Pseudo-inverse": "pseudo-inverse",
    "As is": "apparent",
}
_SECONDS_PER_DECODER = 30

# The paper's weak energies, without and with stacking.
WEAK, _STACKED_WEAK = 1.06, 1.5
_BASES, _MAX_SAMPLES = 900, 300
# The errors are counted in the middle third, away from the ends.
MIDDLE = slice(_BASES // 3, 2 * _BASES // 3, 2)


def noisy(setup: Setup) -> Setup:
    return replace(setup, sequence=setup.sequence[:NOISY_BASES], method=None, jump_range=None)


def with_decoder(setup: Setup, method: str) -> Setup:
    """Without noise, or without a trace for the joint decoder, the default takes its place."""
    offered = setup.sigma and (setup.dt or method != "joint")
    return replace(budget.within(_SECONDS_PER_DECODER, setup), method=method if offered else None)


def two_letter_openings(letter: str, delta: float, model: uz.Model) -> float:
    return uz.theory.uniform_openings(WEAK + delta * (letter == "S"), model)


@dataclass(frozen=True)
class TwoLetters:
    """A molecule that repeats its `unit`, and the theory's error at each of the `counts` of R."""

    unit: str
    energies: Step
    counts: tuple[int, ...]
    theory: Step
    samples: int
    length: int = _BASES

    @classmethod
    def of(cls, pattern: str, delta: float, setup: Setup) -> "TwoLetters":
        if stacked := len(pattern) == 2:
            weak, strong = _STACKED_WEAK, _STACKED_WEAK + 2 * delta
            energies = Step("EnergyTable.two_letter", weak, strong, mixed=weak + delta)
            constant = uz.theory.two_letter_decay_constant(delta) / 2
            given = {"delta_weak": delta, "delta_strong": delta}
        else:
            energies = Step("EnergyTable.two_letter", WEAK, WEAK + delta)
            openings = two_letter_openings(pattern, delta, setup.model)
            openings = 1.0 if math.isinf(openings) else openings
            constant = uz.theory.two_letter_decay_constant(delta, openings=openings)
            given = {"delta": delta, "openings": openings}
        counts = np.unique(np.geomspace(1, max(7 * constant, 8), 10).round().astype(int)).tolist()
        function = "theory.stacked_error" if stacked else "theory.two_letter_error"
        theory = Step(function, pattern, repeats=counts, **given)
        unit = pattern.translate(str.maketrans("WS", "AG"))
        return cls(unit, energies, tuple(counts), theory, min(setup.samples, _MAX_SAMPLES))
