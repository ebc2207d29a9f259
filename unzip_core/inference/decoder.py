"""Chooses the method for a kind of data, and turns its reading into calls."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Codes, Floats
from unzip_core.data.pull import Pull
from unzip_core.inference import calls
from unzip_core.inference.chain import step_table
from unzip_core.inference.decoding import Decoding, Reading
from unzip_core.inference.deconvolution import DECONVOLUTIONS, Deconvolution, restore_trace
from unzip_core.inference.dwell_decoder import DwellDecoder, twin_of
from unzip_core.inference.joint import read_trace
from unzip_core.inference.jump_decoder import read_jumps
from unzip_core.inference.viterbi import viterbi
from unzip_core.inference.window import MAX_JUMP_RANGE
from unzip_core.model.conditions import Model, model_settings
from unzip_core.model.dwells import Dwells
from unzip_core.model.jumps import Jumps
from unzip_core.model.sequence import BASES, spell
from unzip_core.model.trace import Trace
from unzip_core.progress import Report

Data = Dwells | Jumps | Trace

_Check = Callable[[str, Model, "Decoder"], tuple[str, ...]]

# The default comes first.
_SAMPLED = ("polynomial", "window", "viterbi")
_METHODS = {
    (Dwells, False): ("viterbi",),
    (Dwells, True): DECONVOLUTIONS,
    (Jumps, False): _SAMPLED,
    (Trace, False): _SAMPLED,
    (Trace, True): ("joint", *DECONVOLUTIONS, *_SAMPLED),
}
_NOISE_IGNORED = (
    "The positions are not whole numbers, so they carry noise, which this decoder takes for "
    "moves of the fork; give sigma and the noise floor to the joint decoder."
)


def check_data(data: object) -> type:
    for kind in (Dwells, Jumps, Trace):
        if isinstance(data, kind):
            return kind
    if isinstance(data, Pull):
        raise ValueError(
            "this is a pull with a moving trap, and only data at constant force can be decoded "
            "base by base; use align, locate or gc_profile"
        )
    raise TypeError(f"data must be Dwells, Jumps or a Trace, got {type(data).__name__}")


@dataclass(frozen=True)
class Decoder:
    """A checked choice of method and options. With `average`, each base is called alone."""

    method: str
    average: bool
    jump_range: int | None
    sigma: float
    noise_floor: float
    weak_strong: bool

    @classmethod
    def choose(
        cls,
        kind: type,
        method: str | None,
        jump_range: int | None,
        sigma: float,
        noise_floor: float,
        weak_strong: bool,
    ) -> "Decoder":
        noise = _checks.sigma(sigma), _checks.noise_floor(noise_floor)
        if kind is Jumps and any(noise):
            raise ValueError("noise cannot be undone once moves are counted; give the Trace")
        methods = _METHODS[kind, any(noise)]
        if jump_range is not None:
            jump_range = _checks.whole_number("jump_range", jump_range, 1, MAX_JUMP_RANGE)
            if kind is Dwells:
                raise ValueError("jump_range is for data sampled at a finite dt")
        if method is None:
            method = "window" if jump_range else methods[0]
        method = _checks.one_of("method", method, (*methods, "average"))
        if (method == "window") != bool(jump_range):
            raise ValueError(
                f"jump_range, from 1 to {MAX_JUMP_RANGE}, goes with method='window' and no other"
            )
        average = method == "average"
        return cls(
            methods[0] if average else method, average, jump_range, *noise, bool(weak_strong)
        )

    @property
    def noisy(self) -> bool:
        return bool(self.sigma or self.noise_floor)

    def decode(
        self,
        data: Data,
        model: Model,
        report: Report,
        tie_breaks: Codes | None = None,
        check: "_Check | None" = None,
    ) -> Decoding:
        """Among equally likely calls, a base is the first of `k ^ tie_break`.

        `check` gives further warnings about a sequence, and runs when they are first asked for.
        """
        reading = self._read(data, model, report)
        ties = np.zeros_like(reading.codes) if tie_breaks is None else tie_breaks

        def probabilities() -> Floats:
            bases = reading.probabilities
            return calls.merge_weak_strong(bases) if self.weak_strong else bases

        def warnings() -> tuple[str, ...]:
            return reading.warnings + (check(likeliest, model, self) if check else ())

        settled = isinstance(data, Dwells) and tie_breaks is None
        codes = reading.codes if settled else twin_of(reading.codes, model, ties)
        sequence = likeliest = spell(codes)
        if self.average:
            codes = calls.most_probable(probabilities(), ties)
        elif self.weak_strong:
            codes = codes >> np.uint8(1)
        if self.average or self.weak_strong:
            sequence = spell(codes, "WS" if self.weak_strong else BASES)
        return Decoding(
            codes,
            probabilities,
            sequence=sequence,
            likeliest=likeliest,
            method="average" if self.average else self.method,
            weak_strong=self.weak_strong,
            warnings=warnings,
            settings=model_settings(model)
            | {name: value for name, value in vars(self).items() if value},
            ignored_share=reading.ignored_share,
            paths=reading.compute_paths,
        )

    def _read(self, data: Data, model: Model, report: Report) -> Reading:
        if isinstance(data, Dwells):
            if not self.noisy:
                return self._read_dwells(data, model)
            deconvolution = Deconvolution(data.length - 1, self.sigma, self.noise_floor)
            times, warnings = deconvolution.restore(self.method, data.times, data.openings, model)
            return self._read_dwells(Dwells(data.openings, times), model, warnings)
        if isinstance(data, Jumps):
            if self.method == "viterbi":
                return self._read_dwells(data.dwells(), model)
            return read_jumps(data, model, self.jump_range, report)
        if self.method == "joint":
            return read_trace(data, model, self.sigma, self.noise_floor, report)
        if self.method in DECONVOLUTIONS:
            dwells, warnings = restore_trace(data, model, self.method, self.sigma, self.noise_floor)
            return self._read_dwells(dwells, model, warnings)
        reading = self._read(data.jumps(), model, report)
        starts = (run[:10_000] for run in (*data.runs, *data.reverse_runs))
        if any((abs(start - np.rint(start)) > 0.05).any() for start in starts):
            return replace(reading, warnings=(_NOISE_IGNORED, *reading.warnings))
        return reading

    def _read_dwells(self, dwells: Dwells, model: Model, warnings: tuple[str, ...] = ()) -> Reading:
        def probabilities() -> Floats:
            rows = dwells.openings[None].copy(), dwells.times[None].copy()
            return DwellDecoder(*rows, model, self.average, weak_strong=False).probabilities[0]

        return Reading(
            viterbi(dwells.openings, dwells.times, step_table(model)), probabilities, warnings
        )
