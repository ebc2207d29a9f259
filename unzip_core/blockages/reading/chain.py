"""The sum over all sequences: a Markov chain whose state is the last few bases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel

UNKNOWN = 4


@dataclass(frozen=True)
class Posterior:
    """`sites[i, d, r]` is the chance of a site of run r at base i, whose last one is d bases back.

    d = 0 stands for none within reach. `words[i]` has the chances of the 64 words that end at i.
    """

    sites: Floats
    words: Floats
    log_evidence: float

    @cached_property
    def bases(self) -> Floats:
        return self.words.reshape(-1, 16, 4).sum(axis=1)


class Chain:
    """`words[r]` lists the words of `sizes[r]` bases that run r marks, as numbers in base 4."""

    def __init__(self, template: Ints, words: list[Ints], sizes: list[int], reach: int) -> None:
        self.template, self.reach = template.astype(np.int64), reach
        contexts = np.arange(4 ** (max(sizes) + reach))
        idle = (reach + 1) * len(words)
        # A context may hold sites of several runs: each is then in a layer of its own.
        layers: list[Ints] = []
        for run, (marked, size) in enumerate(zip(words, sizes, strict=True)):
            is_marked = np.zeros(4**size, bool)
            is_marked[marked] = True
            (held,) = np.nonzero(is_marked[contexts % 4**size])
            gap = np.zeros(len(held), int)
            for back in range(reach, 0, -1):
                gap[is_marked[held // 4**back % 4**size]] = back
            free = next((layer for layer in layers if (layer[held] == idle).all()), None)
            if free is None:
                layers.append(free := np.full(len(contexts), idle))
            free[held] = gap * len(words) + run
        self._columns = np.column_stack([*layers, idle + 1 + contexts % 64]).astype(np.uint32)

    def posterior(self, gains: Floats, word_odds: Floats | None = None) -> Posterior:
        """From the factors that each site and each word bring, shaped as in `Posterior`."""
        factors, forward, norms = self._forward(gains, word_odds)
        chances = np.zeros(factors.shape)
        _backward(self.template, self._columns, factors, forward, norms, chances)
        sites = chances[:, : gains[0].size].reshape(gains.shape)
        return Posterior(sites, chances[:, -64:], self._log_evidence(norms))

    def log_evidence(self, gains: Floats, word_odds: Floats | None = None) -> float:
        return self._log_evidence(self._forward(gains, word_odds)[2])

    def _forward(self, gains: Floats, word_odds: Floats | None) -> tuple[Floats, Floats, Floats]:
        factors = np.empty((len(gains), gains[0].size + 1 + 64))
        factors[:, :-65], factors[:, -65] = gains.reshape(len(gains), -1), 1
        factors[:, -64:] = 1 if word_odds is None else word_odds
        forward, norms = np.zeros((len(gains) + 1, len(self._columns) // 4)), np.empty(len(gains))
        forward[0] = 1 / forward.shape[1]
        _forward(self.template, self._columns, factors, forward, norms)
        return factors, forward, norms

    def _log_evidence(self, norms: Floats) -> float:
        return float(-np.log(norms).sum() - np.log(4) * np.sum(self.template == UNKNOWN))


@kernel()
def _forward(
    template: Ints, columns: Ints, factors: Floats, forward: Floats, norms: Floats
) -> None:
    states, layers = forward.shape[1], columns.shape[1]
    for i in range(len(template)):
        low, high = (0, 4) if template[i] == UNKNOWN else (template[i], template[i] + 1)
        before, after, row, total = forward[i], forward[i + 1], factors[i], 0.0
        for state in range(states):
            if before[state] > 0:
                for context in range(4 * state + low, 4 * state + high):
                    weight = before[state]
                    for layer in range(layers):
                        weight *= row[columns[context, layer]]
                    after[context & (states - 1)] += weight
                    total += weight
        norms[i] = norm = 1 / total
        for state in range(states):
            after[state] *= norm


@kernel()
def _backward(
    template: Ints, columns: Ints, factors: Floats, forward: Floats, norms: Floats, chances: Floats
) -> None:
    states, layers = forward.shape[1], columns.shape[1]
    later, now = np.ones(states), np.ones(states)
    for i in range(len(template) - 1, -1, -1):
        low, high = (0, 4) if template[i] == UNKNOWN else (template[i], template[i] + 1)
        before, row, sums, norm = forward[i], factors[i], chances[i], norms[i]
        for state in range(states):
            total = 0.0
            if before[state] > 0:
                for context in range(4 * state + low, 4 * state + high):
                    weight = later[context & (states - 1)] * norm
                    for layer in range(layers):
                        weight *= row[columns[context, layer]]
                    total += weight
                    weight *= before[state]
                    for layer in range(layers):
                        sums[columns[context, layer]] += weight
            now[state] = total
        later, now = now, later
