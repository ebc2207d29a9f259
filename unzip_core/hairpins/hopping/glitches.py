"""Stretches in which a signal jumps up and down at every sample, as no molecule does."""

import numpy as np
from scipy.ndimage import binary_opening

from unzip_core._arrays import Bools, Floats

# A jump is so many times the median step, which is 2.4 standard deviations of the noise's steps.
_JUMP = 3.5
_LONG, _FEWEST, _EXCESS = 7, 5, 5


def alternating(values: Floats) -> Bools:
    """The samples in such stretches, if the long ones are far more than brief dwells explain.

    Two channels that are interleaved out of step look so, at each hop.
    """
    none, steps = np.zeros(len(values), bool), np.diff(values)
    sizes = abs(steps)
    some = sizes[:: len(sizes) // 100_000 + 1]
    if not (some > 0).any() or not (usual := np.nanmedian(some)):
        return none
    jumps = sizes > _JUMP * usual
    turns = jumps[1:] & jumps[:-1] & ((steps[1:] > 0) != (steps[:-1] > 0))
    edges = np.flatnonzero(np.diff(turns, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2] + 1
    # Brief dwells make each two further jumps rarer by the same factor.
    brief = np.count_nonzero(jumps) - lengths[lengths > 2].sum() - np.count_nonzero(lengths == 2)
    factor = np.count_nonzero((lengths == 3) | (lengths == 4)) / max(brief, 1)
    if np.count_nonzero(lengths >= _LONG) < _FEWEST + _EXCESS * brief * factor**3:
        return none
    return np.pad(binary_opening(turns, np.ones(3)), 1)
