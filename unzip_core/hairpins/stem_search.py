"""Breeds perfect stems towards a target, with the sums of `folding` done for many at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core.hairpins.folding import barrier_of
from unzip_core.model.conditions import Conditions
from unzip_core.model.elasticity import stretching_energy
from unzip_core.model.hairpin_states import loop_energy, rod_energy
from unzip_core.model.sequence import spell

# From half forces and the logarithms of lifetimes to how far each is from the target.
Miss = Callable[[Floats, Floats], Floats]
STEMS, LOOPS = (6, 7, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40), range(3, 31)
_GENERATIONS, _PARENTS, _CHILDREN = 30, 16, 96
_FORCES = np.geomspace(0.05, 200, 1000)
# What counts against a stem, in the units of the miss: the share of its time between the two
# states, each word of four bases that recurs on either strand, and ln of its loop over 4.
_BETWEEN, _REPEAT, _ODD_LOOP = 3.0, 0.1, 0.1
# In k_BT at zero force. A weaker hairpin is open now and then without any.
_LEAST_ENERGY = 3.0
_HOPELESS = 1e9


@dataclass(frozen=True)
class StemSearch:
    conditions: Conditions
    rng: np.random.Generator

    def ranked(self, miss: Miss, within: float) -> list[tuple[str, str]]:
        """Stems and loops, best first. Those of one length are kin, so the lengths take turns."""
        rows = []
        for pairs in STEMS:
            stems, loops, costs = self._bred(pairs, miss, within)
            near = (miss(*self.predict(stems, loops)[:2]) <= within) & (costs < _HOPELESS)
            for turn, k in enumerate(np.flatnonzero(near)):
                rows.append((costs[k] + turn / 2, spell(stems[k]), "T" * loops[k]))
        return [(stem, loop) for _, stem, loop in sorted(rows)]

    def predict(self, stems: Ints, loops: Ints) -> tuple[Floats, Floats, Floats]:
        """The half forces, ln of the lifetimes, and the shares of time between the two states."""
        stretching, rod, loop_energies = self._tables
        states, row = np.arange(stems.shape[1] + 1), np.arange(len(stems))
        stacks = np.asarray(self.conditions.energies)[stems[:, :-1], stems[:, 1:]]
        at_rest = np.column_stack([0 * row, stacks, -loop_energies[loops]]).cumsum(axis=1)
        freed = states + np.outer(loops / 2, states == states[-1])

        def tilted(work: Floats) -> Floats:
            energies = at_rest - freed * work[:, None]
            energies[:, -1] += np.interp(work, stretching, rod)
            return energies

        # Newton's steps in g_s, in which the log odds of being open are nearly linear.
        work = (at_rest[:, -1] + 1) / freed[:, -1]
        for _ in range(5):
            energies = tilted(work)
            is_open = states >= barrier_of(energies)[:, None]
            weights = np.exp(np.maximum(energies.min(axis=1, keepdims=True) - energies, -200))
            opened, closed = weights * is_open, weights * ~is_open
            totals = opened.sum(axis=1), closed.sum(axis=1)
            slope = (opened * freed).sum(axis=1) / totals[0]
            slope -= (closed * freed).sum(axis=1) / totals[1]
            work = work - np.log(totals[0] / totals[1]) / slope

        wells = [each.argmax(axis=1)[:, None] for each in (closed, opened)]
        crossed = (wells[0] <= states[:-1]) & (states[:-1] < wells[1])
        slowness = np.exp(np.column_stack([stacks, 0 * row])) / self.conditions.attempt_rate
        times = (crossed * slowness * (weights.cumsum(axis=1) / weights)[:, :-1]).sum(axis=1)
        middle = abs(freed / freed[:, -1:] - 0.5) < 0.25
        between = (weights * middle).sum(axis=1) / weights.sum(axis=1)
        between[at_rest[:, -1] < _LEAST_ENERGY] = _HOPELESS
        return np.interp(work, stretching, _FORCES), np.log(times), between

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        kT, strands = self.conditions.kT, self.conditions.elasticity
        loops = np.array([loop_energy(max(size, LOOPS[0])) for size in range(LOOPS.stop)])
        return stretching_energy(_FORCES, kT, strands), rod_energy(_FORCES, kT), loops

    def _bred(self, pairs: int, miss: Miss, within: float) -> tuple[Ints, Ints, Floats]:
        """The last parents with their costs, best first."""
        rng, shape = self.rng, (_CHILDREN, pairs)
        stems = 2 * (rng.random(shape) < rng.random((_CHILDREN, 1))) + rng.integers(2, size=shape)
        loops = np.rint(np.geomspace(LOOPS[0], LOOPS[-1], _CHILDREN)).astype(int)
        for _ in range(_GENERATIONS):
            forces, log_times, between = self.predict(stems, loops)
            misses = miss(forces, log_times)
            # Nothing else that speaks for a stem makes up for missing the target.
            costs = misses + 20 * np.maximum(misses - 0.9 * within, 0) + _BETWEEN * between
            costs += _REPEAT * _repeats(stems) + _ODD_LOOP * abs(np.log(loops / 4))
            best = np.unique(costs.round(9), return_index=True)[1][:_PARENTS]
            parents = stems[best], loops[best], costs[best]
            chosen = rng.choice(best, _CHILDREN)
            changed = rng.random(shape) < 2 / pairs
            children = np.where(changed, rng.integers(4, size=shape), stems[chosen])
            resized = loops[chosen] + rng.choice([-3, -1, 0, 0, 0, 0, 1, 3], _CHILDREN)
            stems = np.vstack([parents[0], children])
            loops = np.append(parents[1], np.clip(resized, LOOPS[0], LOOPS[-1]))
        return parents


def _repeats(stems: Ints) -> Ints:
    """A word that recurs lets the strands slip, or fold on themselves. GGGG counts as one too."""
    strands = np.stack([stems, stems[:, ::-1] ^ 1])
    words = np.hstack(np.lib.stride_tricks.sliding_window_view(strands, 4, 2) @ [64, 16, 4, 1])
    return (np.diff(np.sort(words)) == 0).sum(axis=1) // 2 + 5 * (words == 255).sum(axis=1)
