"""Places the stretches of an unzipping in a genome, and says how likely each place is by chance."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core._threads import in_order
from unzip_core.progress import Report
from unzip_core.pulling import matching
from unzip_core.pulling.genome import Genome, Strand
from unzip_core.pulling.matching import Placement
from unzip_core.pulling.profile import Profile, Span
from unzip_core.pulling.scan import Seeds, scan
from unzip_core.pulling.unzipping import Unzipping

# In resolutions: the longest piece that is looked for at once, and the shortest worth a search.
_WINDOW, _SHORTEST, _SHORTEST_REST = 80, 3, 12
_FEWEST_BINS = 10
_SEEDS, _DECOY_SEEDS, _DECOY_TAIL = 600, 240, 80
_MOST_PLACES, _RUNNERS_UP = 100, 3
# Places that explain the same part of a pull are equals within this share of the best score.
_EQUAL = 0.85
# In bp: how far from its true place an offset may put the first base.
_NEAR_START = 120


@dataclass(frozen=True, eq=False)
class Hit:
    """A place with its evidence.

    `first` and `last` are indices along the strand, and `opened` is the nominal position at `last`.
    """

    place: Placement
    strand: Strand
    first: float
    last: float
    opened: float
    correlation: float
    residual: float
    e_value: float
    measured: Floats
    predicted: Floats
    distance: Floats
    match: bool = False


@dataclass
class Search:
    """Looks for some stretches, as one piece, in a genome and in its decoy.

    With `from_start`, the molecule is expected to begin at the genome's first base. A place that
    agrees with that was not picked from many, and needs less evidence.
    """

    unzipping: Unzipping
    stretches: list[slice]
    genome: Genome
    decoy: Genome
    threshold: float
    from_start: bool = False
    seeds: list[Seeds] = field(default_factory=list)

    def hits(self, report: Report) -> list[Hit]:
        """The matches and a few runners-up, best first. Nothing, if the piece is too short."""
        distance = self.unzipping.bins.distance
        whole = distance[self.stretches[0].start], distance[self.stretches[-1].stop - 1]
        windows = len(self._windows(whole, _SHORTEST))
        pending, found = [(whole, _SHORTEST)], []
        while pending:
            free, shortest = pending.pop()
            for window in self._windows(free, shortest):
                report(min(len(self.seeds) / windows, 0.99))
                hits = self._look(window, free, windows)
                found += hits
                if matches := [hit.place.span for hit in hits if hit.match]:
                    pending += [(rest, _SHORTEST_REST) for rest in _outside(free, matches)]
                    break
        ranked = sorted(found, key=lambda hit: (not hit.match, -hit.place.score, hit.e_value))
        return ranked[: sum(hit.match for hit in ranked) + _RUNNERS_UP]

    def _profile(self, span: Span) -> Profile:
        return Profile.of(self.unzipping, self.stretches, span)

    def _bins_in(self, span: Span) -> int:
        parts = (self.unzipping.bins.distance[part] for part in self.stretches)
        return sum(int(np.sum((part >= span[0]) & (part <= span[1]))) for part in parts)

    def _windows(self, span: Span, shortest: float) -> list[Span]:
        """Pieces that overlap by a third, so that any short match lies whole in one."""
        if self._bins_in(span) < _FEWEST_BINS:
            return []
        resolution = self._profile(span).resolution
        length, size = span[1] - span[0], _WINDOW * resolution
        if length < 1.25 * size:
            return [span] if length >= shortest * resolution else []
        starts = np.linspace(span[0], span[1] - size, int(np.ceil(1.5 * (length / size - 1))) + 1)
        pieces = [(start, start + size) for start in starts]
        return [piece for piece in pieces if self._bins_in(piece) >= _FEWEST_BINS]

    def _look(self, window: Span, free: Span, windows: int) -> list[Hit]:
        profile = self._profile(window)
        seeds, places = _fitted_seeds(profile, self.genome, _SEEDS)
        self.seeds.append(seeds)
        decoys = [place.score for place in _fitted_seeds(profile, self.decoy, _DECOY_SEEDS)[1]]
        searched = windows * (len(self.genome.codes) + 2 * np.ptp(profile.position))
        e_values = expected_by_chance(
            np.array([place.score for place in places]), np.array(decoys)
        ) * (searched / len(self.decoy.codes))

        if self.from_start:
            expected = np.array([abs(place.origin) < _NEAR_START for place in places], bool)
            e_values[expected] *= min(2 * _NEAR_START / searched, 1)

        hits: list[Hit] = []
        for index in np.argsort(e_values, kind="stable"):
            place, e_value = places[index], e_values[index]
            significant = e_value <= self.threshold
            if len(hits) >= (_MOST_PLACES if significant else sum(h.match for h in hits) + 3):
                break
            hit = self._hit(self._on_its_strand(profile, place), window, free, float(e_value))
            if not any(_same_place(hit, other, profile.resolution) for other in hits):
                hits.append(replace(hit, match=bool(significant)))
        return _without_the_outdone(hits)

    def _on_its_strand(self, profile: Profile, place: Placement) -> Placement:
        position = np.interp(np.mean(place.span), profile.distance, profile.position)
        strand = self.genome.strand_at(place.origin + place.scale * position)
        return replace(place, strand=strand, origin=place.origin - strand.start)

    def _hit(self, place: Placement, window: Span, free: Span, e_value: float) -> Hit:
        """Follow a true match beyond its window for as long as it holds, and measure it."""
        profile = self._profile(window)
        curve = matching.predict(profile, self.genome, place, 6 * profile.resolution)
        while e_value <= self.threshold:
            length = place.span[1] - place.span[0]
            wider = max(place.span[0] - length, free[0]), min(place.span[1] + length, free[1])
            if wider[0] >= window[0] - 0.1 * length and wider[1] <= window[1] + 0.1 * length:
                wider = free if free != window and _nearly(free, window) else window
                if wider == window:
                    break
            window = min(wider[0], window[0]), max(wider[1], window[1])
            profile = self._profile(window)
            reach = 2 * profile.resolution
            curve = matching.predict(profile, self.genome, place, 4 * reach)
            place = matching.fit(profile, curve, place, reach, 2 * reach / np.ptp(window))
        place = matching.settle(profile, curve, place)

        rows = (profile.distance >= place.span[0]) & (profile.distance <= place.span[1])
        distance, measured = place.distance(profile.distance[rows]), profile.force[rows]
        predicted = place.force_scale * np.interp(distance, curve.distance, curve.force)
        first, last = place.origin + np.interp(distance[[0, -1]], curve.distance, curve.position)
        # At the very ends of a stretch, a last slip or an obstacle may differ from the curve.
        ends = np.array([self.stretches[0].start, self.stretches[-1].stop - 1])
        close = np.abs(self.unzipping.bins.distance[ends] - place.span) < 3 * profile.resolution
        beyond = self.unzipping.position[ends] - profile.position[rows][[0, -1]]
        first, last = np.array([first, last]) + close * place.scale * beyond
        opened = profile.position[rows][-1] + close[1] * beyond[1]
        assert place.strand is not None
        return Hit(
            place, place.strand, first, max(last - 1, first), opened,
            correlation(measured, predicted), float(np.sqrt(np.mean((measured - predicted) ** 2))),
            e_value, measured, predicted, profile.distance[rows],
        )  # fmt: skip


def expected_by_chance(scores: Floats, decoys: Floats) -> Floats:
    """How many places of the decoy would reach each score. `decoys` are its best, best first.

    Their tail is taken as exponential, which overstates it. The power law allows for a slope
    that is estimated from few places.
    """
    count = min(_DECOY_TAIL, len(decoys) - 1)
    if count < 5:
        return np.full(len(scores), np.inf)
    excess = (scores - decoys[count]) / max(float(np.mean(decoys[:count] - decoys[count])), 0.5)
    above = (1 + np.maximum(excess, 0) / count) ** -count
    return count * above * np.exp(np.minimum(np.maximum(-excess, 0), 30))


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r, and 0 where it has no meaning."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-12))


def _fitted_seeds(profile: Profile, genome: Genome, count: int) -> tuple[Seeds, list[Placement]]:
    seeds = scan(profile, genome, count)
    attempt = partial(matching.try_seed, profile, genome, seeds.middle)

    def fit_some(rows: Ints) -> list[Placement]:
        return list(map(attempt, seeds.places[rows], seeds.scales[rows]))

    batches = in_order(fit_some, np.array_split(np.arange(len(seeds.places)), 8))
    places = [place for batch in batches for place in batch]
    return seeds, sorted(places, key=lambda place: -place.score)


def _nearly(free: Span, window: Span) -> bool:
    return free[1] - free[0] < 1.25 * (window[1] - window[0])


def overlap(first: Span, second: Span) -> float:
    """The share of the first that the second covers."""
    shared = min(first[1], second[1]) - max(first[0], second[0])
    return max(shared, 0) / max(first[1] - first[0], 1e-9)


def _same_place(hit: Hit, other: Hit, resolution: float) -> bool:
    if hit.strand != other.strand or not overlap(hit.place.span, other.place.span):
        return False
    middle = sum(hit.place.span) / 2
    here, there = (each.place.origin + each.place.distance(middle) for each in (hit, other))
    length = hit.strand.length
    apart = (
        (here - there + length / 2) % length - length / 2 if hit.strand.circular else here - there
    )
    return bool(abs(apart) < 2 * resolution)


def _without_the_outdone(hits: list[Hit]) -> list[Hit]:
    """A repeat that shares only a part with the molecule is no match if one place explains more."""
    judged: list[Hit] = []
    for hit in sorted(hits, key=lambda hit: -hit.place.score):
        outdone = any(
            better.match
            and overlap(hit.place.span, better.place.span) > 0.3
            and hit.place.score < _EQUAL * better.place.score
            for better in judged
        )
        judged.append(replace(hit, match=False) if outdone else hit)
    return judged


def _outside(span: Span, covered: list[Span]) -> list[Span]:
    rests, start = [], span[0]
    for low, high in sorted(covered):
        rests.append((start, low))
        start = max(start, high)
    return [(low, high) for low, high in [*rests, (start, span[1])] if high > low]
