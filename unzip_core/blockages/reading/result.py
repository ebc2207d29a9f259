"""A read from blockages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from unzip_core._arrays import Bools, Floats, true_runs
from unzip_core._result import Result, readable
from unzip_core._wording import counted
from unzip_core.model.sequence import BASES

SURE = 0.99
_MOST_BASES_SHOWN, _MOST_SPANS = 300, 8


@dataclass(frozen=True, eq=False, repr=False)
class BlockageRead(Result):
    """The bases that oligos' blockages spell. `decode_blockages` returns it.

    Attributes
    ----------
    sequence : str
        The template, with a call in place of each N.
    confidence : ndarray
        The chance that each base is right, in its place. It is 1 for a known base.
    confidence_if_placed : ndarray
        The same within the best fit alone. It is higher where a whole stretch may lie a base off.
    template : str
        As given, in upper case.
    probabilities : ndarray
        A row for each base, with its chance of being A, T, C and G.
    probed : ndarray of bool
        Whether a run that was used marks a word of the read that holds this base.
    runs : DataFrame
        A row for each oligo: cycles and events; zero_nm, the height of base 0, and nm_per_pair;
        shift_bases, how far its events lie above its sites, with shift_bases_se; sites in the
        read, and sites_shown; rate, the share of the cycles in which such a site blocks;
        reliability, the chance that the run is what its label says; and problem, or "".
    sites : DataFrame
        A row for each site of an oligo in the read: oligo, and base, the last of its word.
    events : DataFrame
        A row an event: oligo, cycle, height_nm; base, its place along the read, from 1, which is
        NaN in a run that does not register; and origin: "site", "reference" or "stray".
    noise, scatter : float
        The standard deviation of an event about its peak, in nm, and that of a peak about its
        site, in bases.
    settings : dict
        What it was computed with.
    warnings : tuple of str
        Runs that were left out or doubted, and stretches that the data leave open.

    Examples
    --------
    >>> bases = uz.random_sequence(260, seed=1)
    >>> template = bases[:120] + 20 * "N" + bases[140:]
    >>> read = uz.decode_blockages(uz.simulate_events(bases, seed=1), template)
    >>> read.edits(bases), list(read.to_frame().columns[:3])
    (0, ['base', 'call', 'confidence'])
    """

    sequence: str
    confidence: Floats
    confidence_if_placed: Floats
    template: str
    probabilities: Floats
    probed: Bools
    runs: pd.DataFrame
    sites: pd.DataFrame
    events: pd.DataFrame
    noise: float
    scatter: float
    settings: dict[str, object]
    warnings: tuple[str, ...]

    @property
    def unknown(self) -> Bools:
        """Which bases were read, and not given."""
        return np.array(list(self.template)) == "N"

    def edits(self, truth: str) -> int:
        """Count the substitutions, insertions and deletions that turn the read into the truth.

        Parameters
        ----------
        truth : str
            The whole hairpin, as the template has it.

        Returns
        -------
        int
            The edit distance.
        """
        return edit_distance(self.sequence, truth.upper())

    def to_frame(self) -> pd.DataFrame:
        """Return the table by base.

        Returns
        -------
        DataFrame
            The base, from 1; its call and two confidences; whether it was known, and whether it was
            probed; and the chance of each letter, as p_A and so on.
        """
        return pd.DataFrame(
            {
                "base": np.arange(1, len(self.sequence) + 1),
                "call": list(self.sequence),
                "confidence": self.confidence,
                "confidence_if_placed": self.confidence_if_placed,
                "known": ~self.unknown,
                "probed": self.probed,
                **{f"p_{letter}": self.probabilities[:, k] for k, letter in enumerate(BASES)},
            }
        )

    def _answer(self) -> list[str]:
        confidence = self.confidence[self.unknown]
        lines = [
            f"{counted(len(confidence), 'base')} read from {counted(len(self.runs), 'oligo')}: "
            f"{np.sum(confidence > SURE):,} with a confidence above {SURE:.0%}, and about "
            f"{np.sum(1 - confidence):.1f} expected to be wrong in their place."
        ]
        stretches = true_runs(self.unknown)
        for span in stretches[:_MOST_SPANS]:
            bases = self.sequence[span]
            shown = bases[:_MOST_BASES_SHOWN] + "…" * (len(bases) > _MOST_BASES_SHOWN)
            lines.append(f"{span.start + 1:,} to {span.stop:,}: {shown}")
        return lines + ["…"] * (len(stretches) > _MOST_SPANS)

    def _fitted(self) -> list[str]:
        return [
            f"Instrument: {self.runs['nm_per_pair'].median():.3f} nm a pair. Events lie "
            f"{self.noise:.2f} nm about their peak, and peaks {self.scatter:.2f} bases about "
            f"their site. A site that shows blocks in {self.runs['rate'].median():.0%} of cycles."
        ]

    def _conditions(self) -> list[str]:
        strands = "both strands" if self.settings["both_strands"] else "their reverse complement"
        return [f"Oligos mark {strands}. Reference: {self.settings['reference'] or 'none'}."]

    def _shown(self) -> dict[str, pd.DataFrame]:
        bases = self.to_frame().loc[self.unknown, ["base", "call", "confidence", "probed"]]
        return {"Runs": readable(self.runs), "Bases": readable(bases)}

    def __repr__(self) -> str:
        return self._in_words()


def spans(flags: Bools) -> str:
    """Such as "3, 7–9", counted from 1."""
    runs = true_runs(flags)
    named = [f"{run.start + 1}" + f"–{run.stop}" * (run.stop > run.start + 1) for run in runs]
    more = f" and {len(runs) - _MOST_SPANS:,} more stretches" if len(runs) > _MOST_SPANS else ""
    return ", ".join(named[:_MOST_SPANS]) + more


def edit_distance(first: str, second: str) -> int:
    letters = np.array(list(second))
    row = steps = np.arange(len(second) + 1)
    for letter in first:
        row = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (letters != letter)))
        row = np.minimum.accumulate(row - steps) + steps
    return int(row[-1])
