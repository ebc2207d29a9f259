"""Tells the pulls of one molecule from strays, which match another part of the same sequence."""

from collections.abc import Mapping
from dataclasses import dataclass

from unzip_core.model.locus import Locus
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.whole_pull import AlignedPull


@dataclass(frozen=True)
class _Extent:
    """Where a pull's molecule begins, and its first and last match: indices from 0.

    Only a rise of the force shows the `origin`, which is then known to within `doubt` bases.
    """

    origin: int
    doubt: float | None
    first: float
    last: float

    @classmethod
    def of(cls, pull: AlignedPull) -> "_Extent":
        placed = [each for each in pull.placements if each.parts]
        best = max(placed, key=lambda each: len(each.survey.rise) > 1)
        resolution = best.survey.resolution[best.parts[0].rows.start]
        doubt = max(thresholds.NEAR_START, thresholds.SIGNIFICANT * resolution)
        indices = [part.hit.index for each in placed for part in each.parts]
        first, last = min(map(min, indices)), max(map(max, indices))
        return cls(best.parts[0].origin, doubt if len(best.survey.rise) > 1 else None, first, last)

    def agrees(self, other: "_Extent") -> bool:
        if self.doubt and other.doubt:
            return abs(self.origin - other.origin) <= max(self.doubt, other.doubt)
        same_origin = abs(self.origin - other.origin) <= thresholds.NEAR_START
        return same_origin or (self.first <= other.last and other.first <= self.last)


def strays_among(
    pulls: Mapping[str, AlignedPull], locus: Locus, example: str | None = None
) -> dict[str, str]:
    """The verdict on each pull that matches, but is not of the `example`'s molecule.

    By default the molecule is that of most pulls; of two with as many, the one that begins first.
    """
    extents = {name: _Extent.of(each) for name, each in pulls.items() if each.is_placed}
    if not extents:
        return {}

    def support(own: _Extent) -> tuple[int, float, float]:
        return sum(map(own.agrees, extents.values())), -own.origin, own.last

    # A pull without a rise may overlap two molecules, and so cannot speak for one.
    speakers = [each for each in extents.values() if each.doubt] or list(extents.values())
    chosen = extents[example] if example in extents else max(speakers, key=support)
    return {
        name: (
            "The pull is of another molecule: it matches from base "
            f"{locus.base_number(max(round(each.first), 0) + 1):,} on, and the one that is "
            f"analysed begins at {locus.base_number(max(chosen.origin, 0) + 1):,}."
        )
        for name, each in extents.items()
        if not chosen.agrees(each)
    }
