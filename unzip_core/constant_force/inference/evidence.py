"""What every kind of data must offer to be decoded, scored, checked and calibrated on."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from unzip_core._arrays import Codes, Floats
from unzip_core.constant_force.inference import calls
from unzip_core.constant_force.inference.dwells.stack import twin_of
from unzip_core.constant_force.inference.instrument import Readings
from unzip_core.constant_force.inference.method import Method
from unzip_core.constant_force.inference.model_check import ModelCheck
from unzip_core.constant_force.inference.result import Decoding, Estimate
from unzip_core.model.constant_force import Model, model_settings
from unzip_core.model.sequence import BASES, spell
from unzip_core.progress import Report


@dataclass(frozen=True)
class RateLikelihood:
    """ln L as a function of the first `bonds` energies and of a model's attempt rate.

    `evaluate` gives its value and its derivatives by each energy and by ln r. Where the data also
    tell of the instrument, `instrument` is a start for its zero, scale and drift; `evaluate` then
    takes those too, and returns their derivatives last.
    """

    bonds: int
    evaluate: Callable[..., tuple]
    shows_closings: bool = True
    instrument: Floats | None = None


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """Data, with the method that was chosen for them."""

    # The default comes first.
    methods: ClassVar[tuple[str, ...]]
    # Whether `estimate` already takes the first of equally likely sequences.
    settles_ties: ClassVar[bool] = False

    data: Any
    method: Method
    # What was found of the instrument. Where that matters, `data` are already corrected.
    readings: Readings | None = None

    @abstractmethod
    def estimate(self, model: Model, report: Report) -> Estimate: ...

    @abstractmethod
    def log_likelihood(self, sequence: str, model: Model) -> float: ...

    @abstractmethod
    def rate_likelihood(self, sequence: str, model: Model) -> RateLikelihood: ...

    @abstractmethod
    def model_check(self, sequence: str, model: Model) -> ModelCheck: ...

    def careful_estimate(self, model: Model, report: Report) -> tuple["Evidence", Estimate]:
        """`estimate` for measured data, with the evidence as corrected along the way."""
        return self, self.estimate(model, report)

    def adjusted(
        self, sequences: list[str], model: Model, readings: Readings | None = None
    ) -> "Evidence":
        """Corrected for the instrument: as given, or as fitted to the best of these molecules."""
        return self

    def problems(self, sequence: str, model: Model) -> tuple[str, ...]:
        """Warnings, if the model with this sequence cannot have made the data."""
        check = self.model_check(sequence, model)
        of_instrument = self.readings.warnings() if self.readings else ()
        return of_instrument + (() if check.passed else (check.verdict,))

    def decode(
        self, model: Model, report: Report, tie_breaks: Codes | None = None, checked: bool = False
    ) -> Decoding:
        """Among equally likely calls, a base is the first of `k ^ tie_break`.

        With `checked`, the instrument is fitted, and the model is checked when the warnings are
        first asked for.
        """
        method = self.method
        evidence, estimate = (
            self.careful_estimate(model, report)
            if checked
            else (self, self.estimate(model, report))
        )
        instrument = evidence.readings.fit() if evidence.readings else None
        ties = np.zeros_like(estimate.codes) if tie_breaks is None else tie_breaks

        def probabilities() -> Floats:
            bases = estimate.probabilities
            return calls.merge_weak_strong(bases) if method.weak_strong else bases

        def warnings() -> tuple[str, ...]:
            return estimate.warnings + (evidence.problems(likeliest, model) if checked else ())

        settled = self.settles_ties and tie_breaks is None
        codes = estimate.codes if settled else twin_of(estimate.codes, model, ties)
        sequence = likeliest = spell(codes)
        if method.average:
            codes = calls.most_probable(probabilities(), ties)
        elif method.weak_strong:
            codes = codes >> np.uint8(1)
        if method.average or method.weak_strong:
            sequence = spell(codes, "WS" if method.weak_strong else BASES)
        return Decoding(
            codes,
            probabilities,
            sequence=sequence,
            likeliest=likeliest,
            method="average" if method.average else method.name,
            weak_strong=method.weak_strong,
            warnings=warnings,
            settings=model_settings(model)
            | method.settings()
            | ({"instrument": str(instrument)} if instrument else {}),
            ignored_share=estimate.ignored_share,
            paths=estimate.compute_paths,
            instrument=instrument,
        )


def check_span(length: int, spanned: int, *, ends_there: bool) -> None:
    if length < spanned or (ends_there and length > spanned):
        raise ValueError(f"the data span {spanned:,} bases, but the sequence has {length:,}")
