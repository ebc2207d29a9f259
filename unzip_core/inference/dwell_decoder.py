"""The decoders for ideal bandwidth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Codes, Floats
from unzip_core.inference import calls, chain
from unzip_core.model.conditions import Model
from unzip_core.model.dwells import Dwells

DWELL_METHODS = ("viterbi", "average")


@dataclass(frozen=True, eq=False)
class DwellDecoder:
    """Decodes a stack of data sets at once: `openings` and `times` have a row for each."""

    openings: Floats
    times: Floats
    model: Model
    method: str
    weak_strong: bool

    def calls(self, tie_breaks: Codes) -> Codes:
        if self.method == "average":
            return calls.most_probable(self.probabilities, tie_breaks)
        bases = chain.trace_back(*self._problem, self._forward, tie_breaks)
        return bases >> 1 if self.weak_strong else bases

    @cached_property
    def probabilities(self) -> Floats:
        bases = chain.marginals(*self._problem, self._forward, self.method == "average")
        return calls.merge_weak_strong(bases) if self.weak_strong else bases

    def first_probabilities(self) -> Floats:
        return self.probabilities[0]

    @cached_property
    def _problem(self) -> tuple[Floats, Floats, Floats]:
        return self.openings, self.times, chain.step_table(self.model)

    @cached_property
    def _forward(self) -> Floats:
        return chain.forward_costs(*self._problem, self.method == "average")


def dwell_log_likelihood(dwells: Dwells, sequence: str, model: Model) -> float:
    rates = model.opening_rates(sequence)[: dwells.length - 1]
    return float(np.sum(dwells.openings * np.log(rates) - rates * dwells.times))
