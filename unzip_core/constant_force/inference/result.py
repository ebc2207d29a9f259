"""What a decoder returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from unzip_core._arrays import Codes, Floats, read_only
from unzip_core._result import Result, instrument_in_words
from unzip_core._wording import counted
from unzip_core.constant_force.inference import calls
from unzip_core.constant_force.inference.instrument import InstrumentFit
from unzip_core.model.sequence import BASES

_BASES_IN_A_ROW = 30


@dataclass(frozen=True, eq=False)
class Estimate:
    """A decoder's own result, in four letters. Its probabilities are computed on demand."""

    codes: Codes
    compute_probabilities: Callable[[], Floats]
    warnings: tuple[str, ...] = ()
    ignored_share: float = 0.0
    compute_paths: Callable[[], tuple[Floats, ...]] = tuple

    @cached_property
    def probabilities(self) -> Floats:
        return self.compute_probabilities()

    def cropped(self, length: int) -> "Estimate":
        return replace(
            self,
            codes=self.codes[:length],
            compute_probabilities=lambda: self.probabilities[:length],
        )


class Decoding(Result):
    """A sequence read from data, and how sure each base is. `decode` makes these.

    Parameters
    ----------
    codes : ndarray
        The index in `alphabet` of each call.
    probabilities : callable
        Computes the attribute of that name when it is first needed.
    sequence, likeliest, method : str
        See the attributes.
    weak_strong : bool
        Whether the calls are W and S.
    warnings : callable
        Computes the attribute of that name.
    settings : dict
        See the attributes.
    ignored_share : float
        See the attributes.
    paths : callable
        Computes the attribute of that name.
    instrument : InstrumentFit, optional
        See the attributes.

    Attributes
    ----------
    sequence : str
        The called bases.
    alphabet : str
        "ATCG", or "WS" for weak/strong calls: the columns of `probabilities`.
    method : str
        The decoder that was used.
    likeliest : str
        The most likely four-letter sequence, also where `sequence` holds other calls.
    settings : dict
        The model and the options that made it.
    ignored_share : float
        The share of the moves that the window decoder left out for exceeding J; otherwise 0.
    instrument : InstrumentFit or None
        The zero, scale and drift that the joint decoder found, and allowed for.

    Examples
    --------
    >>> sequence, model = uz.lambda_phage()[:60], uz.Model(17.4)
    >>> data = uz.sample_dwells(sequence, model, repeats=1000, seed=1)
    >>> read = uz.decode(data, model)
    >>> read.sequence[:12], read.probabilities.shape
    ('GGGCGGCGACCT', (60, 4))
    """

    def __init__(
        self,
        codes: Codes,
        probabilities: Callable[[], Floats],
        *,
        sequence: str,
        likeliest: str,
        method: str,
        weak_strong: bool,
        warnings: Callable[[], tuple[str, ...]],
        settings: dict[str, object],
        ignored_share: float = 0.0,
        paths: Callable[[], tuple[Floats, ...]] = tuple,
        instrument: InstrumentFit | None = None,
    ) -> None:
        self.instrument = instrument
        self.alphabet = "WS" if weak_strong else BASES
        self.sequence = sequence
        self.likeliest = likeliest
        self.method = method
        self.settings = settings
        self._compute_warnings = warnings
        self.ignored_share = ignored_share
        self._codes = codes
        self._compute_paths = paths
        self._compute_probabilities = probabilities

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each letter of `alphabet` at each base, shape (N, 4) or (N, 2)."""
        probabilities = read_only(self._compute_probabilities())
        # Lets go of the decoder's working data.
        self._compute_probabilities = probabilities.copy
        return probabilities

    @cached_property
    def confidence(self) -> Floats:
        """The probability of the letter that was called, shape (N,)."""
        return read_only(self.probabilities[np.arange(len(self._codes)), self._codes])

    @property
    def expected_errors(self) -> float:
        """How many of the calls are wrong, by the decoder's own probabilities."""
        return float((1 - self.confidence).sum())

    @cached_property
    def entropy(self) -> Floats:
        """From 0 (certain) to 1 (unknown): base 4, or base 2 for weak/strong calls. Shape (N,)."""
        return read_only(calls.entropy(self.probabilities))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Plain reasons, if any, to trust the result less than its probabilities say."""
        warnings, self._compute_warnings = self._compute_warnings(), tuple
        return warnings

    @cached_property
    def paths(self) -> tuple[Floats, ...]:
        """The fork's most likely position at every sample, from the joint decoder; else empty.

        There is an array for each run, those from the far end last. Long gaps hold NaN.
        A position is a number of open bonds, so it counts from 0.
        """
        paths = tuple(map(read_only, self._compute_paths()))
        self._compute_paths = tuple
        return paths

    def table(self) -> pd.DataFrame:
        """Return the read as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each base, from 1: its call, confidence and entropy, and each letter's
            probability.
        """
        columns = {
            "base": np.arange(len(self.sequence)) + 1,
            "call": list(self.sequence),
            "confidence": self.confidence,
            "entropy": self.entropy,
        }
        letters = {
            f"p_{letter}": self.probabilities[:, k] for k, letter in enumerate(self.alphabet)
        }
        return pd.DataFrame(columns | letters)

    def to_frame(self) -> pd.DataFrame:
        """Return the read as a table.

        Returns
        -------
        pandas.DataFrame
            That of `table`, whose columns have no units.
        """
        return self.table()

    def _answer(self) -> list[str]:
        bases = counted(len(self.sequence), "base")
        read = f"Read {bases}; expect about {self.expected_errors:.1f} to be wrong."
        return [read + " But they are not to be trusted." * bool(self.warnings)]

    def _fitted(self) -> list[str]:
        return instrument_in_words(self.instrument)

    def _shown(self) -> dict[str, pd.DataFrame]:
        firsts = range(0, len(self.sequence), _BASES_IN_A_ROW)
        rows = [slice(first, first + _BASES_IN_A_ROW) for first in firsts]
        columns = {
            "From base": [first + 1 for first in firsts],
            "Calls": [self.sequence[row] for row in rows],
            "Lowest confidence": [f"{self.confidence[row].min():.0%}" for row in rows],
        }
        return {"": pd.DataFrame(columns)}

    def __getstate__(self) -> dict[str, object]:
        _ = self.probabilities, self.paths, self.warnings  # What computes them cannot be pickled.
        return self.__dict__

    def __repr__(self) -> str:
        shown = self.sequence if len(self.sequence) <= 40 else self.sequence[:39] + "…"
        summary = f"<Decoding of {len(self.sequence):,} bases by {self.method!r}: {shown}>"
        return "\nWarning: ".join([summary, *self.warnings])
