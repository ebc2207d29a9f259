"""What a decoder returns."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from unzip_core._arrays import Codes, Floats, read_only
from unzip_core.inference import calls
from unzip_core.model.sequence import BASES


class Decoding:
    """A sequence read from data, and how sure each base is. `decode` makes these.

    Attributes
    ----------
    sequence : str
        The called bases.
    alphabet : str
        "ATCG", or "WS" for weak/strong calls: the columns of `probabilities`.
    method : str
        The decoder that was used.
    warnings : tuple of str
        Plain reasons, if any, to trust the result less than its probabilities say.
    """

    def __init__(
        self,
        codes: Codes,
        probabilities: Callable[[], Floats],
        *,
        method: str,
        weak_strong: bool,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.alphabet = "WS" if weak_strong else BASES
        self.sequence = np.frombuffer(self.alphabet.encode(), np.uint8)[codes].tobytes().decode()
        self.method = method
        self.warnings = warnings
        self._codes = codes
        self._compute_probabilities = probabilities

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each letter of `alphabet` at each base, shape (N, 4) or (N, 2)."""
        return read_only(self._compute_probabilities())

    @cached_property
    def confidence(self) -> Floats:
        """The probability of the letter that was called, shape (N,)."""
        return read_only(self.probabilities[np.arange(len(self._codes)), self._codes])

    @cached_property
    def entropy(self) -> Floats:
        """From 0 (certain) to 1 (unknown): base 4, or base 2 for weak/strong calls. Shape (N,)."""
        return read_only(calls.entropy(self.probabilities))

    def __repr__(self) -> str:
        shown = self.sequence if len(self.sequence) <= 40 else self.sequence[:39] + "…"
        return f"<Decoding of {len(self.sequence):,} bases by {self.method!r}: {shown}>"
