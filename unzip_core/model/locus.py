"""A molecule that knows where in a record it lies."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from unzip_core import _checks

_FEATURES_NAMED = 3


class Feature(NamedTuple):
    """An annotation of a record, from its `first` to its `last` base, counted from 1."""

    name: str
    first: int
    last: int


@dataclass(frozen=True)
class Locus:
    """A stretch of a record on either strand, as `Record.locus` and `search_genome` give it.

    Results on a locus also give each base in the record's own numbering.

    Parameters
    ----------
    name : str
        The record's.
    bases : str
        5′ to 3′, from the end that opens first.
    first : int
        The record's number for the base that opens first, counted from 1.
    strand : {"+", "-"}
        On the minus strand the numbers fall as the molecule opens.
    record_length : int, optional
        Where the numbers of a circular record wrap around.
    features : tuple of (str, int, int)
        The name, the first and the last base of each annotation that it touches, in the record's
        numbering, counted from 1.
    open_ended : bool
        Whether the molecule may end before the locus does.

    Examples
    --------
    >>> locus = uz.Record("probe", "GATTACA").locus(6, 3)
    >>> locus.bases, locus.strand, locus.base_number(2)
    ('GTAA', '-', 5)
    """

    name: str
    bases: str = field(repr=False)
    first: int = 1
    strand: str = "+"
    record_length: int | None = None
    features: tuple[Feature, ...] = field(default=(), repr=False)
    open_ended: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.bases, str) or not isinstance(self.name, str):
            raise TypeError("a locus needs a str for its name, and one of bases")
        _checks.one_of("strand", self.strand, ("+", "-"))
        object.__setattr__(self, "first", _checks.whole_number("first", self.first, 1, 10**12))
        features = (Feature(str(name), int(low), int(high)) for name, low, high in self.features)
        object.__setattr__(self, "features", tuple(features))

    def base_number(self, base: Any, *, wrap: bool = True) -> Any:
        """Return the record's number for a base of the molecule.

        Parameters
        ----------
        base : int or array_like
            Counted from 1, from the end that opens first.
        wrap : bool
            Start again at a circular record's origin. An axis needs numbers that go on.

        Returns
        -------
        int or array_like
            Counted from 1.
        """
        number = self.first + (base - 1) * (1 if self.strand == "+" else -1)
        return (number - 1) % self.record_length + 1 if wrap and self.record_length else number


def features_at(locus: Locus, number: int) -> str:
    """The names of the annotations that hold this base of the record, the shortest first."""
    holding = [each for each in locus.features if each.first <= number <= each.last]
    holding.sort(key=lambda each: each.last - each.first)
    return ", ".join(list(dict.fromkeys(each.name for each in holding))[:_FEATURES_NAMED])
