"""How well blockages would read a sequence: simulate the events many times, and read each back."""

import time
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from unzip_core import _checks
from unzip_core._arrays import Floats, Ints
from unzip_core._result import Result, readable
from unzip_core._threads import one_blas_thread
from unzip_core._wording import counted, with_error
from unzip_core.blockages.planning_events import MAX_CYCLES, Binding
from unzip_core.blockages.reading.clusters import find_peaks
from unzip_core.blockages.reading.construct import (
    MAX_UNKNOWN,
    OLIGO_LENGTHS,
    Construct,
    all_oligos,
)
from unzip_core.blockages.reading.fit import SMALLEST_SCATTER, Fit
from unzip_core.blockages.reading.result import edit_distance
from unzip_core.blockages.simulation import NM_PER_PAIR
from unzip_core.model.sequence import encode, spell
from unzip_core.progress import Progress, ProgressCallback

_FLANKS = "GATCCTGA", "CTTAGGCA"
_LADDER = (2, 5, 10, 20, 50, 100, 200, 500)
# Each rung of the ladder gets one sample for this many at the chosen number of cycles.
_SAMPLES_PER_LADDER = 4
_RATE_ROUNDS = 2
_MOST_BASES_READ = 2_000_000
_SECONDS_BETWEEN_REPORTS = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class BlockageStudy(Result):
    """The errors of many simulated reads from blockages. `blockage_study` returns it.

    Attributes
    ----------
    sequence : str
        What was read.
    samples : int
        The number of reads at the chosen number of cycles.
    error_by_base, error_by_base_se : ndarray
        εᵢ, the share of the reads in which base i is wrong, and its standard error.
    error, error_se : float
        ε, the mean of εᵢ.
    edits, edits_se : float
        The mean number of substitutions, insertions and deletions in a read.
    by_cycles : DataFrame
        A row for each number of cycles so far: cycles, samples, error and edits, each with _se.
    settings : dict
        What was simulated.
    warnings : tuple of str
        Always empty.

    Examples
    --------
    >>> study = uz.blockage_study(uz.lambda_phage()[:40], samples=2, seed=1)
    >>> study.edits, len(study.error_by_base)
    (0.0, 40)
    """

    sequence: str
    samples: int
    error_by_base: Floats
    error_by_base_se: Floats
    error: float
    error_se: float
    edits: float
    edits_se: float
    by_cycles: pd.DataFrame
    settings: dict[str, object]
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the error of each base.

        Returns
        -------
        DataFrame
            The base, from 1; its letter; and error, with error_se.
        """
        return pd.DataFrame(
            {
                "base": np.arange(1, len(self.sequence) + 1),
                "letter": list(self.sequence),
                "error": self.error_by_base,
                "error_se": self.error_by_base_se,
            }
        )

    def _answer(self) -> list[str]:
        return [
            f"With {counted(self.settings['cycles'], 'cycle')} for each oligo, a read of "  # type: ignore[arg-type]
            f"{len(self.sequence):,} bases has {with_error(self.edits, self.edits_se)} edits, and "
            f"ε = {with_error(self.error, self.error_se)}, over {counted(self.samples, 'sample')}."
        ]

    def _conditions(self) -> list[str]:
        given = self.settings
        return [
            f"All oligos of {given['oligo_length']} bases, on "
            f"{'both strands' if given['both_strands'] else 'one strand'}. A site blocks in "
            f"{given['binding_rate']:.1%} of cycles, with {given['noise_nm']:g} nm of noise at "
            f"{NM_PER_PAIR} nm a pair. Each run's zero and scale are taken as known."
        ]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"By cycles": readable(self.by_cycles), "By base": readable(self.to_frame())}

    def __repr__(self) -> str:
        return self._in_words()


@one_blas_thread
def blockage_study(
    sequence: str,
    *,
    cycles: int = 120,
    noise: float = NM_PER_PAIR,
    oligo_length: int = 3,
    binding_rate: float = 0.13,
    missed: float = 0.0,
    strays: float = 0.05,
    both_strands: bool = False,
    samples: int = 40,
    seed: int | None = None,
    progress: ProgressCallback | None = None,
) -> BlockageStudy:
    """Measure how well `sequence` is read from the blockages of all oligos of one length.

    The reads are those of `decode_blockages`, but with each run's zero and scale known, as good
    flanks make them. A quarter as many samples are read at each of 2 to 500 cycles. The limits
    are 1,000 bases, and 2·10⁶ for the bases times the samples.

    Parameters
    ----------
    sequence : str
        The bases to be read, 5′ to 3′, from the fork's end. Known bases lie on either side.
    cycles : int
        The cycles of each oligo's run.
    noise : float
        The standard deviation of an event's height, in nm. A pair adds 0.88 nm.
    oligo_length : {3, 4}
        There are 64 runs, or 256.
    binding_rate : float
        The share of the cycles in which a site blocks.
    missed : float
        The share of the sites that never block.
    strays : float
        The mean number of events in a cycle that lie at random places.
    both_strands : bool
        Whether an oligo blocks on either strand.
    samples : int
        The number of independent experiments.
    seed : int, optional
        The same seed gives the same numbers.
    progress : callable, optional
        Receives a `Progress` after the first sample and about ten times a second from then on.
        Its ``partial`` is the study so far. Raise from it to stop.

    Returns
    -------
    BlockageStudy
        The error of each base, the edits, and both against the number of cycles.

    Examples
    --------
    >>> study = uz.blockage_study(uz.lambda_phage()[:40], samples=2, seed=1)
    >>> errors = study.by_cycles.set_index("cycles")["error"]
    >>> bool(errors[2] > errors[120])
    True
    """
    truth = encode(sequence)
    _checks.whole_number("the number of bases", len(truth), 2, MAX_UNKNOWN)
    cycles = _checks.whole_number("cycles", cycles, 1, MAX_CYCLES)
    length = _checks.whole_number("oligo_length", oligo_length, *OLIGO_LENGTHS)
    samples = _checks.whole_number("samples", samples, 1, _MOST_BASES_READ // len(truth))
    binding, seed = Binding.checked(binding_rate, noise, missed, strays), _checks.seed(seed)
    template = ("N" * len(truth)).join(_FLANKS)
    construct = Construct(template, tuple(all_oligos(length)), None, bool(both_strands))
    sites = construct.sites_in(sequence.join(_FLANKS))
    binding.expected(sites, cycles)
    settings: dict[str, object] = {
        "cycles": cycles,
        "noise_nm": binding.noise,
        "oligo_length": length,
        "binding_rate": binding.rate,
        "missed": binding.missed,
        "strays": binding.strays,
        "both_strands": bool(both_strands),
        "seed": seed,
    }
    rungs = [rung for rung in _LADDER if rung != cycles]
    jobs = [
        (each, sample)
        for sample in range(samples)
        for each in [cycles, *rungs * (sample % _SAMPLES_PER_LADDER == 0)]
    ]
    tally, next_report = _Tally(spell(truth), cycles), 0.0
    for done, (each, sample) in enumerate(jobs, 1):
        rng = np.random.default_rng([seed, each, sample])
        tally.add(each, _read(construct, sites, binding, each, rng))
        if progress and (time.monotonic() >= next_report or done == len(jobs)):
            progress(Progress(done / len(jobs), tally.study(settings)))
            next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
    return tally.study(settings)


def _read(
    construct: Construct, sites: list[Ints], binding: Binding, cycles: int, rng: np.random.Generator
) -> str:
    run, _, height = binding.draw(sites, len(construct.letters), cycles, NM_PER_PAIR, rng)
    chances = np.ones((len(construct.letters), 4))
    if len(run):
        peaks, noise = find_peaks(run, height, binding.noise)
        peaks = peaks.in_bases(0, NM_PER_PAIR)
        fit = Fit(construct, peaks, peaks.position, 0, noise / NM_PER_PAIR)
        state = fit.start(np.zeros(fit.runs), np.zeros(fit.runs), SMALLEST_SCATTER)
        for _ in range(_RATE_ROUNDS):
            state = fit.with_rates(state, fit.expect(state))
        chances = fit.expect(state).posterior.bases
    # Equally likely letters are chosen between at random.
    calls = (chances + 1e-9 * rng.random(chances.shape)).argmax(axis=1)
    return spell(calls[len(_FLANKS[0]) : -len(_FLANKS[1])])


@dataclass
class _Tally:
    truth: str
    cycles: int
    wrong: Floats | float = 0.0
    scores: dict[int, list[tuple[float, int]]] = field(default_factory=dict)

    def add(self, cycles: int, read: str) -> None:
        wrong = encode(read) != encode(self.truth)
        edits = edit_distance(read, self.truth) if wrong.any() else 0
        self.scores.setdefault(cycles, []).append((wrong.mean(), edits))
        if cycles == self.cycles:
            self.wrong = self.wrong + wrong

    def study(self, settings: dict[str, object]) -> BlockageStudy:
        rows = {}
        for cycles, scores in sorted(self.scores.items()):
            mean = np.mean(scores, axis=0)
            se = np.std(scores, axis=0) / np.sqrt(max(len(scores) - 1, 1))
            rows[cycles] = (cycles, len(scores), *map(float, (mean[0], se[0], mean[1], se[1])))
        names = ["cycles", "samples", "error", "error_se", "edits", "edits_se"]
        _, samples, *means = rows[self.cycles]
        by_base = np.asarray(self.wrong) / samples
        by_base_se = np.sqrt(by_base * (1 - by_base) / samples)
        error, error_se, edits, edits_se = means
        table = pd.DataFrame(rows.values(), columns=names)
        return BlockageStudy(
            self.truth,
            int(samples),
            by_base,
            by_base_se,
            error,
            error_se,
            edits,
            edits_se,
            table,
            settings,
        )
