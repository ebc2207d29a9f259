"""A prior for an insert that repeats its words, learnt from the rest of the read itself.

It knows nothing of which oligos were run, and no word is ever ruled out. Unless the read is
clearly repetitive, all sequences stay equally likely.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import gammaln

from unzip_core._arrays import Bools, Floats

# The pseudo-count of each word. The smallest keeps a word that was never read possible.
_PSEUDO_COUNTS = np.array([0.5, 1, 2, 4])
_LEAST_LOG_ODDS = 5
# A word must not vouch for itself, even if the read slips.
_OWN_WINDOW = 7


def word_odds(words: Floats, unknown: Bools) -> Floats | None:
    """4·P(base | the two before it) at each place, from the chances of the 64 words there."""
    read = (words * unknown[:, None]).reshape(-1, 16, 4)
    counts, pseudo = read.sum(axis=0), _PSEUDO_COUNTS[:, None, None]
    by_letter = (gammaln(counts + pseudo) - gammaln(pseudo)).sum(axis=2)
    by_pair = gammaln(counts.sum(axis=1) + 4 * pseudo[:, 0]) - gammaln(4 * pseudo[:, 0])
    log_odds = (by_letter - by_pair).sum(axis=1) + counts.sum() * np.log(4)
    if log_odds.max() < _LEAST_LOG_ODDS:
        return None
    own = _OWN_WINDOW * uniform_filter1d(read, _OWN_WINDOW, axis=0, mode="constant")
    others = (counts - own).clip(0) + _PSEUDO_COUNTS[log_odds.argmax()]
    odds = (others / others.mean(axis=2, keepdims=True)).reshape(-1, 64)
    return np.where(unknown[:, None], odds, 1.0)
