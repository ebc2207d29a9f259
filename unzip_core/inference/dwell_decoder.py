"""The decoders for ideal bandwidth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Codes, Floats
from unzip_core.inference import calls, chain
from unzip_core.model.conditions import Model
from unzip_core.model.dwells import Dwells


@dataclass(frozen=True, eq=False)
class DwellDecoder:
    """Decodes a stack of data sets at once: `openings` and `times` have a row for each."""

    openings: Floats
    times: Floats
    model: Model
    average: bool
    weak_strong: bool

    def calls(self, tie_breaks: Codes) -> Codes:
        if self.average:
            return calls.most_probable(self.probabilities, tie_breaks)
        bases = chain.trace_back(*self._problem, self._forward, tie_breaks)
        return bases >> 1 if self.weak_strong else bases

    @cached_property
    def probabilities(self) -> Floats:
        bases = chain.marginals(*self._problem, self._forward, self.average)
        return calls.merge_weak_strong(bases) if self.weak_strong else bases

    @cached_property
    def _problem(self) -> tuple[Floats, Floats, Floats]:
        return self.openings, self.times, chain.step_table(self.model)

    @cached_property
    def _forward(self) -> Floats:
        return chain.forward_costs(*self._problem, self.average)


def twin_of(codes: Codes, model: Model, tie_breaks: Codes) -> Codes:
    """Choose among the sequences whose bonds have exactly the energies of `codes`."""
    table = np.asarray(model.energies)
    # Noise-free dwells, on which every other energy loses.
    times = (np.exp(table) / model.attempt_rate)[codes[:-1], codes[1:]][None]
    decoder = DwellDecoder(np.ones_like(times), times, model, average=False, weak_strong=False)
    return decoder.calls(tie_breaks[None].copy())[0]


def dwell_log_likelihood(dwells: Dwells, sequence: str, model: Model) -> float:
    rates = model.opening_rates(sequence)[: dwells.length - 1]
    return float(np.sum(dwells.openings * np.log(rates) - rates * dwells.times))
