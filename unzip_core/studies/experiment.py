"""One simulated experiment, read back: the unit that a study repeats."""

import math
from dataclasses import dataclass

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats
from unzip_core.inference.calls import entropy
from unzip_core.inference.dwell_decoder import DWELL_METHODS, DwellDecoder
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.sequence import encode
from unzip_core.simulation.dwell_sampler import draw_dwells
from unzip_core.simulation.walk import MAX_WALK_STEPS, check_walk_size, draw_walks

# A few milliseconds of work: long against Python's overhead, and it fits the processor's cache.
# Changing this changes the numbers that a seed gives.
_BASES_PER_CHUNK = 2**15
_MAX_STUDY_BASES = 10**11
_MAX_STUDY_STEPS = 10**12


@dataclass(frozen=True, eq=False)
class Reads:
    """The outcome of some samples, with a row for each and a column for each base."""

    wrong: Bools
    entropy: Floats
    reached: Bools | None = None  # None when every unzipping is complete


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Everything that decides a study's samples. See `error_study` for the fields."""

    sequence: str
    model: Model
    repeats: int
    seed: int
    two_way: bool
    method: str
    weak_strong: bool
    steps: int | None

    def check(self, samples: int) -> None:
        """Refuse bad settings, and studies that would run for hours."""
        check_model(self.model)
        length = len(encode(self.sequence))
        _checks.one_of("method", self.method, DWELL_METHODS)
        if samples * length > _MAX_STUDY_BASES:
            raise ValueError(
                f"{samples:,} samples of {length:,} bases pass the limit of "
                f"{_MAX_STUDY_BASES:.0e} bases in a study; take fewer samples or a shorter region"
            )
        if self.steps is not None:
            check_walk_size(
                self.sequence, self.model, self.steps, math.inf, self.repeats, self.two_way
            )
            if samples * min(self.repeats * self.steps, MAX_WALK_STEPS) > _MAX_STUDY_STEPS:
                raise ValueError(
                    f"samples × repeats × steps passes the limit of {_MAX_STUDY_STEPS:.0e} "
                    "steps in a study; lower one of them"
                )

    @property
    def chunk_size(self) -> int:
        """Samples that share a random stream. It must not depend on who computes them."""
        return 1 if self.steps else max(1, _BASES_PER_CHUNK // len(self.sequence))

    def read_chunk(self, index: int, samples: int) -> Reads:
        """Simulate and decode the first `samples` samples of chunk `index`."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        truth = encode(self.sequence)
        # A fixed rule for ties would read AAAA perfectly and TTTT never.
        tie_breaks = rng.integers(4, size=(self.chunk_size, len(truth)), dtype=np.uint8)[:samples]
        rates = self.model.opening_rates(self.sequence)
        unzippings = (rng, rates, self.model.closing_rate, self.repeats, self.two_way)
        reached = None
        if self.steps is None:
            openings, times = draw_dwells(*unzippings, samples)
        else:
            openings, times = np.atleast_2d(*draw_walks(*unzippings, self.steps))
            opened = np.pad(openings > 0, [(0, 0), (1, 1)])
            reached = opened[:, :-1] | opened[:, 1:]
        decoder = DwellDecoder(openings, times, self.model, self.method, self.weak_strong)
        wrong = decoder.calls(tie_breaks) != (truth >> 1 if self.weak_strong else truth)
        return Reads(wrong, entropy(decoder.probabilities), reached)
