"""One simulated experiment, read back: the unit that a study repeats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats
from unzip_core.inference.calls import entropy
from unzip_core.inference.chain import step_table
from unzip_core.inference.decoder import Decoder
from unzip_core.inference.deconvolution import DECONVOLUTIONS, Deconvolution
from unzip_core.inference.dwell_decoder import DwellDecoder
from unzip_core.inference.joint import joint_seconds
from unzip_core.inference.jump_decoder import decoding_seconds
from unzip_core.inference.lanes import LANES, read_in_lanes
from unzip_core.model.conditions import Model, check_model
from unzip_core.model.dwells import Dwells
from unzip_core.model.jumps import Jumps
from unzip_core.model.landscape import directions
from unzip_core.model.sequence import encode
from unzip_core.model.trace import Trace
from unzip_core.progress import Report
from unzip_core.simulation.dwell_sampler import draw_dwells, pooled
from unzip_core.simulation.jump_sampler import check_jump_sampling, draw_jumps
from unzip_core.simulation.traces import draw_trace, expected_samples
from unzip_core.simulation.walk import MAX_WALK_STEPS, check_walk_size, draw_walks

# A few milliseconds of work: long against Python's overhead, and it fits the processor's cache.
# Changing this changes the numbers that a seed gives.
_BASES_PER_CHUNK = 2**16
_LONGEST_IN_LANES = 2**16
# A longer molecule starts with a single sample, so that there is soon something to show.
_LONGEST_WITHOUT_PREVIEW = 2**13


@dataclass(frozen=True, eq=False)
class Reads:
    """The outcome of some samples, with a row for each and a column for each base."""

    wrong: Bools
    entropy_moments: Floats  # The sums over the samples of σᵢ, and of its square
    reached: Bools | None = None  # None when every unzipping is complete
    warnings: Sequence[tuple[str, ...]] = ()  # Those of each sample that had any


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Everything that decides a study's samples. See `error_study` for the fields."""

    sequence: str
    model: Model
    repeats: int
    seed: int
    two_way: bool
    decoder: Decoder
    steps: int | None
    dt: float | None
    assumed: Model

    @classmethod
    def checked(
        cls,
        sequence: str,
        model: Model,
        *,
        repeats: int = 1,
        seed: int | None = None,
        two_way: bool = False,
        method: str | None = None,
        weak_strong: bool = False,
        steps: int | None = None,
        dt: float | None = None,
        jump_range: int | None = None,
        sigma: float = 0.0,
        noise_floor: float = 0.0,
        assumed: Model | None = None,
    ) -> "Experiment":
        check_model(model)
        check_model(assumed or model)
        encode(sequence)
        decoder = Decoder.choose(
            Dwells if dt is None else Trace, method, jump_range, sigma, noise_floor, weak_strong
        )
        if steps is not None and (dt is not None or decoder.noisy):
            raise ValueError("runs of a fixed number of steps are studied without dt and noise")
        return cls(
            sequence=sequence,
            model=model,
            repeats=_checks.repeats(repeats),
            seed=_checks.seed(seed),
            two_way=bool(two_way),
            decoder=decoder,
            assumed=assumed or model,
            steps=None if steps is None else _checks.whole_number("steps", steps, 1, 10**12),
            dt=None if dt is None else _checks.dt(dt),
        )

    def seconds_per_sample(self) -> float:
        """A rough estimate for one core. Refuses a sample that passes a limit."""
        sequence, model = self.sequence, self.model
        if self.steps is not None:
            check_walk_size(sequence, model, self.steps, math.inf, self.repeats, self.two_way)
            return 1e-3 + 6e-9 * min(self.repeats * self.steps, MAX_WALK_STEPS)
        decoder, bonds = self.decoder, len(sequence) - 1
        ways, noise = (
            len(directions(self.repeats, self.two_way)),
            (decoder.sigma, decoder.noise_floor),
        )
        if self.dt is None:
            if not decoder.noisy:
                return 2e-7 * bonds
            Deconvolution(bonds, *noise)
            return ways * (1e-3 + 1e-7 * bonds**2 * (1 + 20 * decoder.sigma**2))
        samples = 0.0
        if decoder.noisy:
            samples = expected_samples(sequence, model, self.dt, self.repeats)
        else:
            check_jump_sampling(sequence, model, self.dt, self.two_way)
        seconds = 1e-4 * bonds + 1e-7 * samples
        if decoder.method == "joint":
            seconds += joint_seconds(model, self.dt, bonds, ways, samples, *noise)
        elif decoder.method in DECONVOLUTIONS:
            Deconvolution(bonds, *noise)
        elif decoder.method != "viterbi":
            seconds += decoding_seconds(model, self.dt, bonds, decoder.jump_range, ways)
        return seconds

    def chunk_size(self, index: int) -> int:
        """Samples that share a random stream. It must not depend on who computes them."""
        length = len(self.sequence)
        previews = index == 0 and length > _LONGEST_WITHOUT_PREVIEW
        if previews or self.steps or self.dt or length > _LONGEST_IN_LANES:
            return 1
        return LANES * max(1, _BASES_PER_CHUNK // (LANES * length))

    def read_chunk(self, index: int, samples: int, report: Report = lambda _: None) -> Reads:
        """Simulate and decode the first `samples` samples of chunk `index`."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        truth, size = encode(self.sequence), self.chunk_size(index)
        # A fixed rule for ties would read AAAA perfectly and TTTT never.
        words = rng.bit_generator.random_raw(size * len(truth) // 8 + 1).astype("<u8")
        tie_breaks = words.view(np.uint8)[: size * len(truth)].reshape(size, -1) & np.uint8(3)
        expected = truth >> 1 if self.decoder.weak_strong else truth
        if self.dt is not None:
            read = self.decoder.decode(
                self._record(rng, self.dt), self.assumed, report, tie_breaks[0]
            )
            return Reads(
                (read._codes != expected)[None],
                _moments(read.entropy[None]),
                warnings=[read.warnings] if read.warnings else [],
            )

        rates = self.model.opening_rates(self.sequence)
        unzippings = (rng, rates, self.model.closing_rate, self.repeats, self.two_way)
        reached, warned = None, []
        if self.steps is None:
            # All of the chunk is drawn, so that a sample does not depend on how many follow it.
            ways = draw_dwells(*unzippings, size)
            report(0.0)
            if self.decoder.noisy:
                warned = self._blur_and_restore(ways, samples, report)
            openings, times = pooled(ways)
            if size > 1 and not (self.decoder.average or self.decoder.weak_strong):
                table = step_table(self.assumed)
                return Reads(
                    *read_in_lanes(openings, times, tie_breaks, truth, table, samples), None, warned
                )
            openings, times = openings[:samples].copy(), times[:samples].copy()
        else:
            openings, times = np.atleast_2d(*draw_walks(*unzippings, self.steps))
            opened = np.pad(openings > 0, [(0, 0), (1, 1)])
            reached = opened[:, :-1] | opened[:, 1:]
        decoder = DwellDecoder(
            openings, times, self.assumed, self.decoder.average, self.decoder.weak_strong
        )
        return Reads(
            decoder.calls(tie_breaks[:samples]) != expected,
            _moments(entropy(decoder.probabilities)),
            reached,
            warned,
        )

    def _record(self, rng: np.random.Generator, dt: float) -> Jumps | Trace:
        unzippings = rng, self.sequence, self.model, dt, self.repeats, self.two_way
        if self.decoder.noisy:
            return draw_trace(*unzippings, self.decoder.sigma, self.decoder.noise_floor)
        return draw_jumps(*unzippings)

    def _blur_and_restore(
        self, ways: list[tuple[slice, Floats, Floats]], samples: int, report: Report
    ) -> list[tuple[str, ...]]:
        """Pass the times through noise and deconvolution; return the samples' warnings."""
        method, noise = self.decoder.method, (self.decoder.sigma, self.decoder.noise_floor)
        deconvolution = Deconvolution(len(self.sequence) - 1, *noise)
        warned = {}
        for order, openings, times in ways:
            for sample, (met, waited) in enumerate(
                zip(openings[:samples, order], times[:samples, order], strict=True)
            ):
                report(0.0)
                waited[:], warnings = deconvolution.restore(
                    method, deconvolution.matrix @ waited, met, self.assumed
                )
                if warnings:
                    warned[sample] = warnings
        return list(warned.values())


def _moments(values: Floats) -> Floats:
    return np.array([values.sum(axis=0), np.einsum("si,si->i", values, values)])
