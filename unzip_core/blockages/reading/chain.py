"""The sum over all sequences: a Markov chain whose state is the last few bases."""

from dataclasses import dataclass

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core._kernels import kernel

UNKNOWN = 4


@dataclass(frozen=True)
class Posterior:
    """`sites[i, d, r]` is the chance of a site of run r at base i, whose last one is d bases back.

    d = 0 stands for none within reach. `words[i]` has the chances of the 64 words that end at i.
    """

    bases: Floats
    sites: Floats
    words: Floats
    log_evidence: float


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
        self._columns = np.column_stack([*layers, idle + 1 + contexts % 64])

    def posterior(self, gains: Floats, word_odds: Floats | None = None) -> Posterior:
        """The factors that each site and each word bring, shaped as in `Posterior`."""
        idle = gains[0].size
        flat = np.ones((len(gains), idle + 1 + 64))
        flat[:, :idle] = gains.reshape(len(gains), -1)
        if word_odds is not None:
            flat[:, -64:] = word_odds
        chances = np.zeros(flat.shape)
        forward = np.zeros((len(gains) + 1, len(self._columns) // 4))
        evidence = _forward_backward(self.template, self._columns, flat, forward, chances)
        sites, words = chances[:, :idle].reshape(gains.shape), chances[:, -64:]
        return Posterior(words.reshape(-1, 16, 4).sum(axis=1), sites, words, evidence)


@kernel()
def _forward_backward(
    template: Ints, columns: Ints, gains: Floats, forward: Floats, chances: Floats
) -> float:
    length, states, layers = len(template), forward.shape[1], columns.shape[1]
    norms, evidence = np.empty(length), 0.0
    for state in range(states):
        forward[0, state] = 1 / states
    for i in range(length):
        low, high = (0, 4) if template[i] == UNKNOWN else (template[i], template[i] + 1)
        total = 0.0
        for state in range(states):
            if forward[i, state] > 0:
                for context in range(4 * state + low, 4 * state + high):
                    weight = forward[i, state]
                    for layer in range(layers):
                        weight *= gains[i, columns[context, layer]]
                    forward[i + 1, context & (states - 1)] += weight
                    total += weight
        norms[i] = 1 / total
        evidence += np.log(total / (high - low))
        for state in range(states):
            forward[i + 1, state] *= norms[i]

    later, now = np.ones(states), np.ones(states)
    for i in range(length - 1, -1, -1):
        low, high = (0, 4) if template[i] == UNKNOWN else (template[i], template[i] + 1)
        for state in range(states):
            now[state] = 0.0
            if forward[i, state] > 0:
                for context in range(4 * state + low, 4 * state + high):
                    weight = later[context & (states - 1)] * norms[i]
                    for layer in range(layers):
                        weight *= gains[i, columns[context, layer]]
                    now[state] += weight
                    weight *= forward[i, state]
                    for layer in range(layers):
                        chances[i, columns[context, layer]] += weight
        later, now = now, later
    return evidence
