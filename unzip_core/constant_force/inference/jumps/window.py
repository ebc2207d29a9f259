"""The paper's extended Viterbi algorithm: a state is J bases, and an edge one window."""

import math

import numpy as np

from unzip_core._arrays import Floats
from unzip_core._kernels import kernel
from unzip_core.constant_force.inference.jumps.window_scores import (
    OUTSIDE_BONDS,
    WindowScores,
    series_terms,
)
from unzip_core.constant_force.inference.result import Estimate
from unzip_core.model.constant_force import Model
from unzip_core.progress import Report, stage

# Messages up to this size are all kept. Beyond it, about √N are, and the rest are recomputed.
_MESSAGE_BYTES = 2**26


def window_cost(
    model: Model, dt: float, bonds: int, jump_range: int, ways: int
) -> tuple[float, float]:
    """Rough seconds and bytes that `decode_windows` takes."""
    size = min(jump_range, bonds)
    choices = 4 ** (size + 1)
    tables = series_terms(model, dt, size) * (size + 2 * OUTSIDE_BONDS) * (2 * size + 1) * 2.5e-10
    seconds = ways * choices * (tables + bonds * (size + 6) * 6e-10) + bonds * 1e-4
    return seconds, 8 * choices * (ways * (size + 1) + 5 + math.sqrt(bonds) / 2)


def decode_windows(scores: WindowScores, report: Report) -> Estimate:
    """Return the best sequence, with the max-marginals as probabilities."""
    scores.prepare(stage(report, 0, 0.4))
    windows, states = scores.windows, 4**scores.size
    segment = windows if 8 * states * windows <= _MESSAGE_BYTES else math.isqrt(windows) + 1
    edges = np.empty(4 * states)
    firsts = range(0, windows, segment)
    passes, done = firsts[-1] + 2 * windows, 0

    def edges_of(window: int) -> Floats:
        nonlocal done
        done += 1
        report(0.4 + 0.6 * done / passes)
        return scores.of_window(window, edges)

    checkpoints, message = {0: np.zeros(states)}, np.zeros(states)
    for window in range(firsts[-1]):
        message = _forward(message, edges_of(window))
        if (window + 1) % segment == 0:
            checkpoints[window + 1] = message

    length = windows + scores.size
    codes, best = np.empty(length, np.uint8), np.empty((length, 4))
    backward, state = np.zeros(states), 0
    for first in reversed(firsts):
        messages = [checkpoints.pop(first)]
        for window in range(first, min(first + segment, windows)):
            messages.append(_forward(messages[-1], edges_of(window)))
        final = messages.pop()
        if first == firsts[-1]:
            state = int(final.argmax())
            for place in range(scores.size):
                best[windows + place] = final.reshape(4**place, 4, -1).max(axis=(0, 2))
                codes[windows + place] = state >> 2 * (scores.size - 1 - place) & 3
        for window in range(first + len(messages) - 1, first - 1, -1):
            forward, here = messages.pop(), edges_of(window)
            arriving = state + states * np.arange(4)
            codes[window] = (forward[arriving >> 2] + here[arriving]).argmax()
            state = arriving[codes[window]] >> 2
            backward = _backward(backward, here)
            best[window] = (forward + backward).reshape(4, -1).max(axis=1)
    weights = np.exp(best - best.max(axis=1, keepdims=True))
    return Estimate(codes, lambda: weights / weights.sum(axis=1, keepdims=True))


@kernel()
def _forward(message: Floats, edges: Floats) -> Floats:
    states = len(message)
    onward = np.full(states, -np.inf)
    for first in range(4):
        for state in range(states):
            edge = first * states + state
            onward[state] = max(onward[state], message[edge >> 2] + edges[edge])
    onward -= onward.max()
    return onward


@kernel()
def _backward(message: Floats, edges: Floats) -> Floats:
    states = len(message)
    earlier = np.empty(states)
    for state in range(states):
        edge = 4 * state
        after = edge & (states - 1)
        earlier[state] = max(
            max(edges[edge] + message[after], edges[edge + 1] + message[after + 1]),
            max(edges[edge + 2] + message[after + 2], edges[edge + 3] + message[after + 3]),
        )
    earlier -= earlier.max()
    return earlier
