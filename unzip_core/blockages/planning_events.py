"""Simulates the events of many runs directly, with no raw cycles."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints
from unzip_core.blockages.reading.construct import MAX_TEMPLATE, OLIGO_LENGTHS, all_oligos
from unzip_core.blockages.reading.events import MAX_EVENTS
from unzip_core.blockages.simulation import NM_PER_PAIR
from unzip_core.blockages.sites import checked_oligos, oligo_sites
from unzip_core.model.sequence import encode

MAX_CYCLES = 10_000


@dataclass(frozen=True)
class Binding:
    """How sites turn into events. `noise` is in nm, and `strays` are per cycle."""

    rate: float
    noise: float
    missed: float
    strays: float

    @classmethod
    def checked(cls, rate: float, noise: float, missed: float, strays: float) -> "Binding":
        return cls(
            _checks.number("binding_rate", rate, 1e-3, 1),
            _checks.number("noise", noise, 0, 6, "nm"),
            _checks.number("missed", missed, 0, 1),
            _checks.number("strays", strays, 0, 10),
        )

    def expected(self, sites: list[Ints], cycles: int) -> float:
        """The number of events, provided that a read takes so many."""
        events = cycles * (self.rate * sum(map(len, sites)) + self.strays * len(sites))
        if events > MAX_EVENTS:
            raise ValueError(
                f"{cycles:,} cycles would give about {events:,.0f} events, and the limit is "
                f"{MAX_EVENTS:,}; take fewer cycles or bases"
            )
        return events

    def draw(
        self, sites: list[Ints], pairs: int, cycles: int, scale: float, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Floats]:
        """The run, the cycle and the height of each event. `sites` are those of each run."""
        run = np.repeat(np.arange(len(sites)), [len(each) for each in sites])
        rates = self.rate * (rng.random(len(run)) >= self.missed)
        bound = [np.flatnonzero(rng.random(len(run)) < rates) for _ in range(cycles)]
        site, cycle = np.concatenate(bound), np.repeat(np.arange(cycles), list(map(len, bound)))
        strays = rng.poisson(self.strays * cycles * len(sites))
        place = np.append(np.concatenate(sites)[site], rng.uniform(0, pairs, strays))
        return (
            np.append(run[site], rng.integers(len(sites), size=strays)),
            np.append(cycle, rng.integers(cycles, size=strays)),
            scale * place + rng.normal(0, self.noise, len(place)),
        )


def simulate_events(
    sequence: str,
    oligos: int | str | Iterable[str] = 3,
    *,
    reference: str | None = None,
    cycles: int = 120,
    noise: float = NM_PER_PAIR,
    binding_rate: float = 0.13,
    missed: float = 0.0,
    strays: float = 0.05,
    zero_spread: float = 3.0,
    both_strands: bool = False,
    nm_per_pair: float = NM_PER_PAIR,
    seed: int | None = None,
) -> pd.DataFrame:
    """Simulate the blockages of one hairpin, with a run for each oligo, for `decode_blockages`.

    Parameters
    ----------
    sequence : str
        One strand of the stem, 5′ to 3′, from the fork's end. At most 5,000 bases.
    oligos : int or list of str
        The oligos, or 3 or 4 for all of that length.
    reference : str, optional
        A longer oligo that is in every run. It binds either strand.
    cycles : int
        The cycles of each run.
    noise : float
        The standard deviation of an event's height, in nm.
    binding_rate : float
        The share of the cycles in which a site blocks.
    missed : float
        The share of the sites that never block in a run.
    strays : float
        The mean number of events in a cycle that lie at random places.
    zero_spread : float
        The standard deviation of the runs' zeros, in nm.
    both_strands : bool
        If False, an oligo blocks only where `sequence` holds its reverse complement.
    nm_per_pair : float
        The height that an open pair adds.
    seed : int, optional
        The same seed gives the same numbers.

    Returns
    -------
    DataFrame
        A row an event: oligo, cycle, from 1, and height_nm.

    Examples
    --------
    >>> events = uz.simulate_events(uz.lambda_phage()[:200], ["GCA", "TTG"], cycles=50, seed=1)
    >>> list(events.columns), events["oligo"].nunique()
    (['oligo', 'cycle', 'height_nm'], 2)
    """
    pairs = _checks.whole_number("the hairpin's length", len(encode(sequence)), 2, MAX_TEMPLATE)
    cycles = _checks.whole_number("cycles", cycles, 1, MAX_CYCLES)
    binding = Binding.checked(binding_rate, noise, missed, strays)
    zero_spread = _checks.number("zero_spread", zero_spread, 0, 1000, "nm")
    scale = _checks.number("nm_per_pair", nm_per_pair, 0.1, 2.5)
    if isinstance(oligos, Real):
        oligos = all_oligos(_checks.whole_number("oligos", oligos, *OLIGO_LENGTHS))
    names = checked_oligos(oligos)  # type: ignore[arg-type]
    marks = oligo_sites(sequence, checked_oligos([reference])[0]) if reference else np.zeros(0, int)
    sites = [
        np.union1d(oligo_sites(sequence, name, both_strands=both_strands), marks) for name in names
    ]
    binding.expected(sites, cycles)
    rng = np.random.default_rng(_checks.seed(seed))
    run, cycle, height = binding.draw(sites, pairs, cycles, scale, rng)
    height += rng.normal(0, zero_spread, len(names))[run]
    table = pd.DataFrame(
        {"oligo": np.array(names, object)[run], "cycle": cycle + 1, "height_nm": height}
    )
    return table.iloc[np.lexsort((-height, cycle, run))].reset_index(drop=True)
