"""Noise at ideal bandwidth: the forecast without it, and the errors that simulation says it adds.

Deconvolution undoes such noise until rounding errors take over, so it has no Fisher information.
The same experiments are read with and without it, and their scatter cancels in the difference.
"""

from collections.abc import Generator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from unzip_core._arrays import Bools, Floats
from unzip_core.studies.experiment import Experiment, Outcomes
from unzip_core.studies.forecasts.gaussian import GaussianExperiment

# What the noise adds changes slowly along the molecule, so it is averaged over this many bases.
_POOLED_BASES = 9


@dataclass(frozen=True, eq=False)
class Deconvolved:
    """The draws of `clean`, each with some of the wrong calls of a noisy simulation besides.

    `kept` is the share of those, by base, that the noise is to blame for.
    """

    clean: GaussianExperiment
    wrong: Bools
    kept: Floats

    @classmethod
    def of(
        cls, noisy: Experiment, clean: GaussianExperiment, pairs: int, executor: Executor | None
    ) -> "Deconvolved":
        method = replace(noisy.method, name="viterbi", sigma=0.0, noise_floor=0.0)
        wrong = [
            np.concatenate([chunk.wrong for chunk in each.outcomes(pairs, executor)])
            for each in (noisy, replace(noisy, method=method))
        ]
        counts = uniform_filter1d(np.sum(wrong, axis=1, dtype=float), _POOLED_BASES)
        with_noise, without = counts / pairs
        # ε with noise = ε without + (1 − ε without) · kept · ε with noise.
        added = np.maximum(with_noise - without, 0)
        return cls(clean, wrong[0], added / np.maximum((1 - without) * with_noise, 1e-6))

    @property
    def sequence(self) -> str:
        return self.clean.sequence

    @property
    def seed(self) -> int:
        return self.clean.seed

    def outcomes(self, samples: int, executor: Executor | None) -> Generator[Outcomes]:
        rng, done = np.random.default_rng(self.seed), 0
        with closing(self.clean.outcomes(samples, executor)) as chunks:
            for chunk in chunks:
                rows = np.arange(done, done := done + len(chunk.wrong)) % len(self.wrong)
                # One number for a whole draw keeps neighbouring errors together.
                added = self.wrong[rows] & (rng.random((len(rows), 1)) < self.kept)
                yield replace(chunk, wrong=chunk.wrong | added)
