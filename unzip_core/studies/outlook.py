"""What one force and one way of unzipping promise at any R, by the forecast."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.model.sequence import random_sequence
from unzip_core.studies.experiment import Experiment
from unzip_core.studies.forecasts.forecast import gaussian_of

MOST_REPEATS = 10**10
_UNRELATED = 1000
# What the draws should hold at the target; it sets their number.
_WRONG_CALLS = 100


@dataclass(frozen=True)
class Outlook:
    """`heartbeat` is called between chunks of draws, and may raise to stop."""

    experiment: Experiment
    target: float
    heartbeat: Callable[[], None]

    def errors(self, repeats: int, *, weak_strong: bool = False, shift: float = 0.0) -> Floats:
        """εᵢ. The true energies lie `shift` k_BT above those that the decoder believes in."""
        self.heartbeat()
        gaussian = gaussian_of(replace(self.experiment, repeats=repeats))
        gaussian = replace(
            gaussian,
            weak_strong=weak_strong or gaussian.weak_strong,
            energies=gaussian.energies + shift,
        )
        draws = int(np.clip(_WRONG_CALLS / self.target / len(gaussian.sequence), 8, 2000))
        wrong = np.zeros(len(gaussian.sequence))
        with closing(gaussian.outcomes(draws, None)) as chunks:
            for chunk in chunks:
                wrong += chunk.wrong.sum(axis=0)
                self.heartbeat()
        return wrong / draws

    def repeats_needed(self, fewest: int) -> float:
        """Infinite if no R will do. The draws are the same at each R, so the error falls evenly."""
        too_few, enough = fewest, fewest
        while (error := self.errors(enough).mean()) > self.target:
            if enough >= MOST_REPEATS:
                return math.inf
            too_few, enough = enough, enough * (10 if error > 8 * self.target else 3)
        while enough > 1.15 * too_few + 1:
            middle = round(math.sqrt(too_few * enough))
            if self.errors(middle).mean() > self.target:
                too_few = middle
            else:
                enough = middle
        return enough

    def repeats_to_identify(self) -> int:
        """To tell the molecule from a thousand random ones, 99 times in 100."""
        gaussian, rates = gaussian_of(self.experiment), []
        stretch = gaussian.information.stretches[0]
        bonds = len(stretch.band)
        for seed in range(50):
            other = self.experiment.model.bond_energies(random_sequence(bonds + 1, seed=seed))
            gaps = other - gaussian.energies[:bonds]
            products = [
                (2 - (not apart))
                * stretch.band[: bonds - apart, apart]
                @ (gaps[apart:] * gaps[: bonds - apart])
                for apart in range(min(stretch.band.shape))
            ]
            rates.append(max(float(np.sum(products)) / 8, 1e-12))
        return math.ceil(math.log(100 * _UNRELATED) / np.quantile(rates, 0.05))

    def offers(self, force: float, repeats: int) -> tuple[str, ...]:
        """What this many unzippings can do, where they miss the target. `force` is as set."""
        errors = self.errors(repeats)
        way = "two-way" if self.experiment.two_way else "one-way"
        offers = [
            f"Within the budget, {repeats:,} {way} unzippings at {force:g} pN give an error of "
            f"about {errors.mean():.1%}."
        ]
        means = np.cumsum(errors) / np.arange(1, len(errors) + 1)
        if (bases := np.flatnonzero(means <= self.target).max(initial=0) + 1) >= 5:
            offers.append(f"They meet the target on the first {bases:,} bases.")
        if not self.experiment.method.weak_strong:
            weak_strong = self.errors(repeats, weak_strong=True).mean()
            offers.append(f"They tell weak from strong bases with an error of {weak_strong:.1%}.")
        if (few := max(self.repeats_to_identify(), 2)) <= repeats:
            offers.append(
                f"About {few:,} of them identify the molecule among {_UNRELATED:,} unrelated ones."
            )
        return tuple(offers)
