"""Raw cycles of a hairpin with oligos in the buffer, as magnetic tweezers record them."""

from collections.abc import Iterable

import numpy as np

from unzip_core import _checks
from unzip_core._arrays import Floats
from unzip_core.blockages.sites import checked_oligos, oligo_sites
from unzip_core.data.cycles import Cycles, check_frames
from unzip_core.model.sequence import encode

NM_PER_PAIR = 0.88
# The open hairpin is at the high force, where its strands are longer by this factor.
OPEN_STRETCH = 1.18
_CLOSED_S, _OPEN_S, _SLACK_S = 1.3, 2.3, 1.4
_SLACK_NM = -30.0
_REFERENCE_RATE = 0.5
LONGEST_HAIRPIN = 100_000


def simulate_cycles(
    sequence: str,
    oligo: str | Iterable[str],
    *,
    cycles: int = 100,
    reference: str | None = None,
    both_strands: bool = True,
    binding_rate: float = 0.3,
    duration: float = 0.7,
    missed: float = 0.0,
    strays: float = 0.1,
    noise: float = 2.0,
    drift: float = 0.2,
    nm_per_pair: float = NM_PER_PAIR,
    hold: float = 10.0,
    dt: float = 1 / 30,
    seed: int | None = None,
) -> Cycles:
    """Simulate a bead whose hairpin is opened and closed, with oligos that block the fork.

    In each cycle the hairpin is closed for 1.3 s, open for 2.3 s, at the low force for `hold`,
    and slack for 1.4 s. At the low force the fork stops at each bound oligo in turn, from the
    loop down. It stops at the last base of the oligo's match.

    Parameters
    ----------
    sequence : str
        One strand of the stem, 5′ to 3′, from the fork's end.
    oligo : str or list of str
        The oligo, or several that are in the buffer together.
    cycles : int
        How often the hairpin is opened.
    reference : str, optional
        A longer oligo. It binds either strand, and each of its sites in half of the cycles.
    both_strands : bool
        If False, `oligo` blocks only where `sequence` holds its reverse complement.
    binding_rate : float
        The share of the cycles in which a site is bound.
    duration : float
        The mean time for which an oligo holds the fork, in seconds. The times are exponential.
    missed : float
        The share of the sites of `oligo` that are never bound.
    strays : float
        The mean number of blockages in a cycle that lie at random places.
    noise : float
        The standard deviation of a frame's height, in nm.
    drift : float
        The focus drifts at this speed, in nm/s, and wanders by as many nm in a second.
    nm_per_pair : float
        The height that an open pair adds at the low force.
    hold : float
        The time at the low force, in seconds.
    dt : float
        The time between frames, in seconds.
    seed : int, optional
        The same seed gives the same numbers.

    Returns
    -------
    Cycles
        As `read_cycles` gives for one bead.

    Examples
    --------
    >>> uz.simulate_cycles(uz.lambda_phage()[:500], "CTGT", cycles=100, seed=1)
    <Cycles: 100 of 15 s, at 30 Hz>
    """
    pairs = _checks.whole_number("the hairpin's length", len(encode(sequence)), 2, LONGEST_HAIRPIN)
    cycles = _checks.whole_number("cycles", cycles, 1, 100_000)
    binding_rate = _checks.number("binding_rate", binding_rate, 0, 1)
    duration = _checks.number("duration", duration, 1e-3, 1e4, "s")
    missed = _checks.number("missed", missed, 0, 1)
    strays = _checks.number("strays", strays, 0, 100)
    noise = _checks.number("noise", noise, 0, 100, "nm")
    drift = _checks.number("drift", drift, -100, 100, "nm/s")
    nm_per_pair = _checks.number("nm_per_pair", nm_per_pair, 0.1, 2)
    hold, dt = _checks.number("hold", hold, 1, 1e4, "s"), _checks.number("dt", dt, 1e-5, 0.2, "s")
    closed, opened, held, slack = (round(s / dt) for s in (_CLOSED_S, _OPEN_S, hold, _SLACK_S))
    check_frames(cycles * (closed + opened + held + slack))
    rng = np.random.default_rng(_checks.seed(seed))

    rates = np.full(pairs + 1, min(strays / pairs, 1.0))
    for each in checked_oligos(oligo):
        sites = oligo_sites(sequence, each, both_strands=both_strands)
        rates[sites[rng.random(len(sites)) >= missed]] = binding_rate
    for each in () if reference is None else checked_oligos(reference):
        rates[oligo_sites(sequence, each)] = _REFERENCE_RATE

    height = np.zeros((cycles, closed + opened + held + slack))
    height[:, closed : closed + opened] = OPEN_STRETCH * nm_per_pair * pairs
    height[:, closed + opened + held :] = _SLACK_NM
    for row in height[:, closed + opened : closed + opened + held]:
        bound = np.flatnonzero(rng.random(pairs + 1) < rates)[::-1]
        row[:] = nm_per_pair * _frame_means(bound, rng.exponential(duration / dt, len(bound)), held)
    steps = rng.normal(drift * dt, abs(drift) * np.sqrt(dt), height.size)
    return Cycles(
        height + steps.cumsum().reshape(height.shape) + rng.normal(0, noise, height.shape), dt
    )


def _frame_means(levels: np.ndarray, lengths: Floats, frames: int) -> Floats:
    """A camera averages over each frame. After the last level the hairpin is closed."""
    ends, areas = np.append(0, lengths.cumsum()), np.append(0, (levels * lengths).cumsum())
    return np.diff(np.interp(np.arange(frames + 1), ends, areas))
