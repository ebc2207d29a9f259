"""One simulated experiment, read back: the unit that a study repeats."""

import math
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Bools, Floats
from unzip_core._threads import in_order
from unzip_core._version import __version__
from unzip_core._wording import counted
from unzip_core.constant_force.inference.calls import entropy
from unzip_core.constant_force.inference.dwells.chain import step_table
from unzip_core.constant_force.inference.dwells.deconvolution import DECONVOLUTIONS, Deconvolution
from unzip_core.constant_force.inference.dwells.lanes import LANES, read_in_lanes
from unzip_core.constant_force.inference.dwells.stack import DwellStack
from unzip_core.constant_force.inference.jumps.limits import decoding_seconds
from unzip_core.constant_force.inference.kinds import method_for, with_method
from unzip_core.constant_force.inference.method import Method
from unzip_core.constant_force.inference.noisy.joint import joint_seconds
from unzip_core.constant_force.simulation.dwell_sampler import draw_dwells, pooled
from unzip_core.constant_force.simulation.jump_sampler import check_jump_sampling, draw_jumps
from unzip_core.constant_force.simulation.traces import draw_trace, expected_samples
from unzip_core.constant_force.simulation.walk import MAX_WALK_STEPS, check_walk_size, draw_walks
from unzip_core.data.dwells import Dwells
from unzip_core.data.jumps import Jumps
from unzip_core.data.trace import Trace
from unzip_core.model.constant_force import Model, check_model
from unzip_core.model.landscape import directions
from unzip_core.model.sequence import encode
from unzip_core.model.words import conditions_in_words, noise_in_words
from unzip_core.progress import Report

# A few milliseconds of work: long against Python's overhead, and it fits the processor's cache.
# Changing this changes the numbers that a seed gives.
_BASES_PER_CHUNK = 2**16
_LONGEST_IN_LANES = 2**16
# A longer molecule starts with a single sample, so that there is soon something to show.
_LONGEST_WITHOUT_PREVIEW = 2**13


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcome of some samples, with a row for each and a column for each base."""

    wrong: Bools
    entropy_moments: Floats  # The sums over the samples of σᵢ, and of its square
    reached: Bools | None = None  # None when every unzipping is complete
    warnings: Sequence[tuple[str, ...]] = ()  # Those of each sample that had any


class Source(Protocol):
    """What gives a study or a forecast its samples, the same ones every time."""

    @property
    def sequence(self) -> str: ...

    @property
    def seed(self) -> int: ...

    def outcomes(self, samples: int, executor: Executor | None) -> Generator[Outcomes]: ...


class Simulation(Source, Protocol):
    def in_words(self) -> tuple[str, ...]: ...

    def seconds_per_sample(self) -> float: ...

    def outcomes(
        self, samples: int, executor: Executor | None, waiting: Report = ...
    ) -> Generator[Outcomes]: ...


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Everything that decides a study's samples. See `error_study` for the fields."""

    sequence: str
    model: Model
    repeats: int
    seed: int
    two_way: bool
    method: Method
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
        chosen = method_for(
            Dwells if dt is None else Trace,
            method=method,
            jump_range=jump_range,
            sigma=sigma,
            noise_floor=noise_floor,
            weak_strong=weak_strong,
        )
        if steps is not None and (dt is not None or chosen.noisy):
            raise ValueError("runs of a fixed number of steps are studied without dt and noise")
        return cls(
            sequence=sequence,
            model=model,
            repeats=_checks.repeats(repeats),
            seed=_checks.seed(seed),
            two_way=bool(two_way),
            method=chosen,
            assumed=assumed or model,
            steps=None if steps is None else _checks.whole_number("steps", steps, 1, 10**12),
            dt=None if dt is None else _checks.dt(dt),
        )

    def in_words(self) -> tuple[str, ...]:
        parts = [
            counted(self.repeats, "unzipping") + " from both ends" * self.two_way,
            f"of {self.steps:,} steps" if self.steps else "",
            f"a sample every {self.dt:g} s" if self.dt else "ideal bandwidth",
            "weak and strong bases only" * self.method.weak_strong,
            "read with another model" * (self.assumed != self.model),
        ]
        return (
            f"Each experiment: {', '.join(filter(None, parts))}. Seed {self.seed}.",
            *noise_in_words(*self.method.noise),
            conditions_in_words(self.model),
        )

    def seconds_per_sample(self) -> float:
        """A rough estimate for one core. Refuses a sample that passes a limit."""
        sequence, model = self.sequence, self.model
        if self.steps is not None:
            check_walk_size(sequence, model, self.steps, math.inf, self.repeats, self.two_way)
            return 1e-3 + 6e-9 * min(self.repeats * self.steps, MAX_WALK_STEPS)
        method, bonds = self.method, len(sequence) - 1
        ways, noise = len(directions(self.repeats, self.two_way)), method.noise
        if self.dt is None:
            if not method.noisy:
                return 2e-7 * bonds
            Deconvolution(bonds, *noise)
            return ways * (1e-3 + 1e-7 * bonds**2 * (1 + 20 * method.sigma**2))
        samples = 0.0
        if method.noisy:
            samples = expected_samples(sequence, model, self.dt, self.repeats)
        else:
            check_jump_sampling(sequence, model, self.dt, self.two_way)
        seconds = 1e-4 * bonds + 1e-7 * samples
        if method.name == "joint":
            seconds += joint_seconds(
                model,
                self.dt,
                bonds,
                ways=ways,
                samples=samples,
                sigma=method.sigma,
                noise_floor=method.noise_floor,
            )
        elif method.name in DECONVOLUTIONS:
            Deconvolution(bonds, *noise)
        elif method.name != "viterbi":
            seconds += decoding_seconds(
                model, self.dt, bonds, jump_range=method.jump_range, ways=ways
            )
        return seconds

    def chunk_size(self, index: int) -> int:
        """Samples that share a random stream. It must not depend on who computes them."""
        length = len(self.sequence)
        previews = index == 0 and length > _LONGEST_WITHOUT_PREVIEW
        if previews or self.steps or self.dt or length > _LONGEST_IN_LANES:
            return 1
        return LANES * max(1, _BASES_PER_CHUNK // (LANES * length))

    def outcomes(
        self, samples: int, executor: Executor | None, waiting: Report = lambda _: None
    ) -> Generator[Outcomes]:
        """Yield each chunk's in order. `waiting` hears how many samples' worth is under way."""
        under_way: dict[int, float] = {}
        stopped = False

        def chunks() -> Iterator[tuple[int, int]]:
            index, left = 0, samples
            while left:
                count = min(self.chunk_size(index), left)
                yield index, count
                index, left = index + 1, left - count

        def on_a_thread(chunk: tuple[int, int]) -> Outcomes:
            def report(fraction: float) -> None:
                if stopped:
                    raise CancelledError
                under_way[chunk[0]] = fraction

            return self.read_chunk(chunk, report)

        # A callback cannot follow a chunk into another process.
        threads = executor is None or isinstance(executor, ThreadPoolExecutor)
        work = on_a_thread if threads else partial(_on_a_worker, __version__, self)
        done = in_order(work, chunks(), executor, lambda: waiting(sum(under_way.copy().values())))
        try:
            for index, outcomes in enumerate(done):
                under_way.pop(index, None)
                yield outcomes
        finally:
            stopped = True
            done.close()

    def read_chunk(self, chunk: tuple[int, int], report: Report = lambda _: None) -> Outcomes:
        """Simulate and decode a chunk, given as its index and how many of its samples count."""
        index, samples = chunk
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        truth, size = encode(self.sequence), self.chunk_size(index)
        # A fixed rule for ties would read AAAA perfectly and TTTT never.
        words = rng.bit_generator.random_raw(size * len(truth) // 8 + 1).astype("<u8")
        tie_breaks = words.view(np.uint8)[: size * len(truth)].reshape(size, -1) & np.uint8(3)
        expected = truth >> 1 if self.method.weak_strong else truth
        if self.dt is not None:
            evidence = with_method(self._record(rng, self.dt), self.method)
            read = evidence.decode(self.assumed, report, tie_breaks[0])
            return Outcomes(
                (read._codes != expected)[None],
                moments(read.entropy[None]),
                warnings=[read.warnings] if read.warnings else [],
            )

        rates = self.model.opening_rates(self.sequence), self.model.closing_rate
        reached, warned = None, []
        if self.steps is None:
            # All of the chunk is drawn, so that a sample does not depend on how many follow it.
            ways = draw_dwells(
                rng, *rates, repeats=self.repeats, two_way=self.two_way, samples=size
            )
            report(0.0)
            if self.method.noisy:
                warned = self._blur_and_restore(ways, samples, report)
            openings, times = pooled(ways)
            if size > 1 and not (self.method.average or self.method.weak_strong):
                table = step_table(self.assumed)
                wrong, sums = read_in_lanes(
                    openings, times, table, tie_breaks=tie_breaks, truth=truth, samples=samples
                )
                return Outcomes(wrong, sums, warnings=warned)
            openings, times = openings[:samples].copy(), times[:samples].copy()
        else:
            walks = draw_walks(
                rng, *rates, repeats=self.repeats, two_way=self.two_way, max_steps=self.steps
            )
            openings, times = np.atleast_2d(*walks)
            opened = np.pad(openings > 0, [(0, 0), (1, 1)])
            reached = opened[:, :-1] | opened[:, 1:]
        stack = DwellStack(
            openings,
            times,
            self.assumed,
            average=self.method.average,
            weak_strong=self.method.weak_strong,
        )
        return Outcomes(
            stack.calls(tie_breaks[:samples]) != expected,
            moments(entropy(stack.probabilities)),
            reached,
            warned,
        )

    def _record(self, rng: np.random.Generator, dt: float) -> Jumps | Trace:
        draw = partial(draw_trace, noise=self.method.noise) if self.method.noisy else draw_jumps
        return draw(rng, self.sequence, self.model, dt, repeats=self.repeats, two_way=self.two_way)

    def _blur_and_restore(
        self, ways: list[tuple[slice, Floats, Floats]], samples: int, report: Report
    ) -> list[tuple[str, ...]]:
        """Pass the times through noise and deconvolution; return the samples' warnings."""
        name, noise = self.method.name, self.method.noise
        deconvolution = Deconvolution(len(self.sequence) - 1, *noise)
        warned = {}
        for order, openings, times in ways:
            for sample, (met, waited) in enumerate(
                zip(openings[:samples, order], times[:samples, order], strict=True)
            ):
                report(0.0)
                waited[:], warnings = deconvolution.restore(
                    name, deconvolution.matrix @ waited, met, self.assumed
                )
                if warnings:
                    warned[sample] = warnings
        return list(warned.values())


def _on_a_worker(version: str, experiment: Experiment, chunk: tuple[int, int]) -> Outcomes:
    """Another version may draw other numbers from the same seed."""
    if version != __version__:
        raise ValueError(
            f"a worker has dna-unzip {__version__}, and this is {version}; install the same on both"
        )
    return experiment.read_chunk(chunk)


def moments(values: Floats) -> Floats:
    return np.array([values.sum(axis=0), np.einsum("si,si->i", values, values)])
