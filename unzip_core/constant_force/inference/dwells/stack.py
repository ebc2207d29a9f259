"""Decodes many sets of dwells at once."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Codes, Floats, read_only
from unzip_core.constant_force.inference import calls
from unzip_core.constant_force.inference.dwells import chain
from unzip_core.model.constant_force import Model


@dataclass(frozen=True, eq=False)
class DwellStack:
    """Decodes a stack of data sets at once: `openings` and `times` have a row for each."""

    openings: Floats
    times: Floats
    model: Model
    _: KW_ONLY
    average: bool
    weak_strong: bool

    def calls(self, tie_breaks: Codes) -> Codes:
        if self.average:
            return calls.most_probable(self.probabilities, tie_breaks)
        bases = chain.most_likely(*self._problem, tie_breaks)
        return bases >> 1 if self.weak_strong else bases

    def first_of_the_likeliest(self) -> Codes:
        return chain.most_likely(*self._problem, None)

    @cached_property
    def probabilities(self) -> Floats:
        bases = chain.marginals(*self._problem, self.average)
        return calls.merge_weak_strong(bases) if self.weak_strong else bases

    @cached_property
    def _problem(self) -> tuple[Floats, Floats, Floats]:
        # Arrays of one layout and writability share one compiled kernel.
        openings, times = (
            read_only(np.ascontiguousarray(row).view()) for row in (self.openings, self.times)
        )
        return openings, times, chain.step_table(self.model)


def twin_of(codes: Codes, model: Model, tie_breaks: Codes) -> Codes:
    """Choose among the sequences whose bonds have exactly the energies of `codes`."""
    table = np.asarray(model.energies)
    # Noise-free dwells, on which every other energy loses.
    times = (np.exp(table) / model.attempt_rate)[codes[:-1], codes[1:]][None]
    decoder = DwellStack(np.ones_like(times), times, model, average=False, weak_strong=False)
    return decoder.calls(tie_breaks[None].copy())[0]
