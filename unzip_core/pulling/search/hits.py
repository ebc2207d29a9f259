"""Places sections of a pass in a genome, and says how likely each place is by chance.

Each section that is not yet explained seeds a search. Its best places are then followed through
the neighbouring sections for as long as the likelihood gains.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from unzip_core._arrays import Floats, Ints
from unzip_core._threads import in_order
from unzip_core.progress import Report
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.free_landscape import Reading, free_fit
from unzip_core.pulling.likelihood.section import (
    BEND,
    BINS_PER_RESOLUTION,
    COARSE,
    GUESS,
    INDEX,
    SCALE,
    TILT,
)
from unzip_core.pulling.likelihood.without_sequence import Survey
from unzip_core.pulling.search.genome import Genome, Strand, step_energies
from unzip_core.pulling.search.seeds import Seeds, scan

_FEWEST_SEEDS, _DECOY_TAIL, _BATCH = 80, 50, 256
_FOLLOWED, _MOST_PLACES, _RUNNERS_UP = 6, 100, 3


@dataclass(frozen=True, eq=False)
class Hit:
    """The bins `rows` of a pass, aligned to a strand.

    The arrays are for merged bins, each of which begins at its `row`: the fork's `index` from 0
    along the strand, the `tilt` of G in k_BT a bond, and the true force that is `predicted` there.
    The `distance` and the mean `force` are as measured.
    """

    strand: Strand
    rows: slice
    score: float
    e_value: float
    row: Ints
    index: Floats
    tilt: Floats
    predicted: Floats
    distance: Floats
    force: Floats
    match: bool = False

    def share_within(self, other: "Hit") -> float:
        shared = min(self.rows.stop, other.rows.stop) - max(self.rows.start, other.rows.start)
        return max(shared, 0) / (self.rows.stop - self.rows.start)

    def within(self, rows: slice) -> "Hit":
        kept = (self.row >= rows.start) & (self.row < rows.stop)
        arrays = {name: a[kept] for name, a in vars(self).items() if isinstance(a, np.ndarray)}
        rows = slice(max(self.rows.start, rows.start), min(self.rows.stop, rows.stop))
        return replace(self, rows=rows, **arrays)

    def leads(self, survey: Survey) -> tuple[float, float]:
        """The index from 0 at which the molecule would begin, by the first bins and by the last."""
        lead, count = self.index - survey.position[self.row], round(10 * BINS_PER_RESOLUTION)
        return float(np.median(lead[:count])), float(np.median(lead[-count:]))


@dataclass
class Search:
    """Looks for some stretches, as one piece, in a genome and in its decoy.

    In a `named` sequence the molecule is expected to begin at the first base. A place that agrees
    with that was not picked from many, and needs less evidence. Stretches that were picked from
    several `choices` need more.
    """

    survey: Survey
    stretches: list[slice]
    genome: Genome
    named: bool = False
    choices: float = 1
    scans: list[Seeds] = field(default_factory=list)
    hits: list[Hit] = field(default_factory=list)

    @cached_property
    def readings(self) -> list[Reading]:
        sections = [each for rows in self.stretches for each in self.survey.sections(rows)]
        return [Reading(section, self.survey.calibration) for section in sections]

    def run(self, report: Report) -> list[Hit]:
        """Find the matches and a few runners-up, best first. None, if the piece is too short."""
        found: list[Hit] = []
        explained = np.zeros(len(self.survey.position), bool)
        seeded: dict[int, list[Hit]] = {}
        # Whole sections first: another's match may explain one that fails by itself.
        for again, number in product((False, True), range(len(self.readings))):
            report(1 if again else number / len(self.readings))
            reading = self.readings[number]
            rows = slice(*reading.section.rows[[0, -1]].tolist())
            if 2 * reading.half_length < thresholds.SHORTEST_SEARCH or explained[rows].mean() > 0.5:
                continue
            hits = self._in_part(seeded[number], rows, report) if again else self._seeded_by(number)
            seeded[number] = hits
            found += hits
            for hit in hits:
                explained[hit.rows] |= hit.match
        judged: list[Hit] = []
        for hit in sorted(found, key=lambda hit: -hit.score):
            # A place that several sections found has the evidence of the best of them.
            same = [other for other in found if self._same_place(hit, other)]
            hit = replace(
                hit, e_value=min(h.e_value for h in same), match=any(h.match for h in same)
            )
            rivals = [other for other in judged if hit.share_within(other) > 0.3]
            if not any(self._same_place(hit, other) for other in rivals):
                # A repeat that shares only a part with the molecule is outdone by the whole.
                outdone = any(r.match and hit.score < thresholds.EQUAL * r.score for r in rivals)
                judged.append(replace(hit, match=False) if outdone else hit)
        judged.sort(key=lambda hit: 0 if hit.match else hit.e_value)
        self.hits = judged[: sum(hit.match for hit in judged) + _RUNNERS_UP]
        return self.hits

    def _in_part(self, hits: list[Hit], seed: slice, report: Report) -> list[Hit]:
        """The foreign part of a section hides a match in the rest. Try the best run by itself."""
        best = max(hits, key=lambda hit: (hit.match, hit.score), default=None)
        if self.choices > 1 or not best or best.match:
            return []
        shared = self.survey.size(best.within(seed).rows)
        if shared > thresholds.MOSTLY * max(map(self.survey.size, (seed, best.rows))):
            return []
        stretches = [part.rows for rows in self.stretches if len((part := best.within(rows)).row)]
        size = sum(map(self.survey.size, stretches))
        if size < thresholds.SECTION / 2:
            return []
        # Either end could have been chosen every few resolutions.
        choices = len(self.readings) * (thresholds.SECTION / 4) ** 2
        again = Search(self.survey, stretches, self.genome, self.named, choices)
        return [hit for hit in again.run(lambda _: report(0)) if hit.match]

    def _seeded_by(self, number: int) -> list[Hit]:
        reading = self.readings[number]
        decoy = self.genome.decoy(reading.section.resolution / 16)
        seeds, mappings, scores = self._best_mappings(reading, self.genome, _FEWEST_SEEDS // 4)
        self.scans.append(seeds)
        decoys = self._best_mappings(reading, decoy, _FEWEST_SEEDS)[2][: _DECOY_TAIL + 1]
        if len(decoys) <= _DECOY_TAIL or not len(scores):
            decoys = np.full(2, np.inf)
        # Half the deviance: what a place lacks of the best that any landscape can do.
        bonds = len(reading.likelihood.positions) - 1
        loose = np.eye(bonds) * thresholds.BOND_SPREAD**2 / reading.section.spacing(COARSE)
        top = free_fit(reading, reading.likelihood.slope, loose).score
        top = max(top, np.max([*scores[:1], decoys[0]]) + 0.02 * len(reading.apparent))
        searched = len(self.readings) * (len(self.genome.codes) + 2 * reading.half_length)
        e_values = np.full(len(scores), 1e9)
        if np.isfinite(top):
            e_values = expected_by_chance(-np.log(top - scores), -np.log(top - decoys))
            e_values *= self.choices * searched / len(decoy.codes)
        if self.named:
            doubt = thresholds.NEAR_START + thresholds.SCALE_RANGE * abs(reading.middle)
            starts = np.array([self.genome.strand_at(index).start for index in mappings[:, INDEX]])
            expected = np.abs(mappings[:, INDEX] - starts - reading.middle) < doubt
            e_values[expected] *= min(2 * doubt * len(self.readings) / searched, 1)

        threshold = thresholds.MATCH_NAMED if self.named else thresholds.MATCH
        hits: list[Hit] = []
        for rank, index in enumerate(np.argsort(e_values, kind="stable")[:_MOST_PLACES]):
            # Once one place has matched, only those are followed that could be its equals.
            most = _RUNNERS_UP + 1 if hits and hits[0].match else _FOLLOWED
            if e_values[index] > threshold and rank >= most:
                break
            hit, gain = self._followed(number, mappings[index])
            e_value = float(e_values[index] * np.exp(-min(thresholds.FURTHER_EVIDENCE * gain, 600)))
            hits.append(replace(hit, e_value=e_value, match=bool(e_value <= threshold)))
        return hits

    def _best_mappings(
        self, reading: Reading, genome: Genome, fewest: int
    ) -> tuple[Seeds, Floats, Floats]:
        """The scan's seeds, and the best mappings on the whole genome with their scores."""
        bases = min(len(genome.codes), len(self.genome.codes))
        count = round(thresholds.SEEDS_PER_MBP * bases / 1e6)
        refined = max(round(thresholds.REFINED * count), fewest)
        seeds = scan(reading, genome, max(count, refined))
        mappings = np.column_stack(np.broadcast_arrays(seeds.places, seeds.scales, GUESS, 0))

        def improved(mappings: Floats, moving: int, rounds: int) -> tuple[Floats, Floats]:
            def batch(start: int) -> tuple[Floats, Floats]:
                some = mappings[start : start + _BATCH]
                found, scores, _ = self._fit_mappings(
                    reading, genome, None, some, moving=moving, rounds=rounds
                )
                return found, scores.sum(axis=1)

            batches = in_order(batch, range(0, max(len(mappings), 1), _BATCH))
            mappings, scores = map(np.concatenate, zip(*batches, strict=True))
            order = np.argsort(-scores, kind="stable")
            return mappings[order], scores[order]

        # Each stage spends more on fewer places.
        if len(mappings) > refined:
            mappings = improved(mappings, 0, 0)[0][:refined]
        mappings = improved(mappings, 3, 1)[0][: max(refined // 4, fewest)]
        mappings, scores = improved(mappings, 3, 2)
        # Neighbouring seeds may have climbed to the same place.
        cells = np.round(mappings[:, INDEX] / reading.section.resolution)
        distinct = np.sort(np.unique(cells, return_index=True)[1])
        return seeds, mappings[distinct], scores[distinct]

    def _fit_mappings(
        self,
        reading: Reading,
        genome: Genome,
        strand: Strand | None,
        mappings: Floats,
        *,
        moving: int,
        rounds: int,
        way: int = 0,
    ) -> tuple[Floats, Floats, Floats]:
        """Improve the first `moving` columns of some mappings, on a strand or on the genome."""
        half, spacing = reading.half_length, reading.section.spacing(COARSE)
        reach = round(1.3 * half + 16 * spacing)
        corners = np.zeros_like(mappings)
        corners[:, 0] = np.round(mappings[:, INDEX]) - reach
        codes = genome.windows(corners[:, 0].astype(int), 2 * reach, strand)
        # Each step moves the section's ends by about one state.
        tilt = 0.05 * np.sqrt(2 / spacing)
        steps = np.array([spacing, 1.5 * spacing / half, tilt, 2 * tilt / half])[:moving]
        table = step_energies(reading.calibration.conditions.energies)
        found, scores, forces = reading.likelihood.fit_mappings(
            codes, table, mappings - corners, steps, rounds=rounds, way=way
        )
        return found + corners, scores, forces

    def _followed(self, number: int, seed: Floats) -> tuple[Hit, float]:
        """The hit that grows from a seed, and the score that it gains in other sections."""
        strand = self.genome.strand_at(seed[0])
        start = seed[None] - [strand.start, 0, 0, 0]
        first = self._fit_mappings(
            self.readings[number], self.genome, strand, start, moving=3, rounds=3
        )
        mapped, gain = {number: [each[0] for each in first]}, 0.0
        for way in (-1, 1):
            total = best = 0.0
            last, failures = number, 0
            # One bad section may be a weak obstacle.
            while failures < 2 and 0 <= last + way < len(self.readings):
                mapped[last + way] = self._continued(strand, last, mapped[last][0], way)
                last += way
                scores = mapped[last][1]
                failures = 0 if scores.sum() > 0 else failures + 1
                total += scores.sum()
                best = max(best, total)
            gain += best

        order = sorted(mapped)
        columns = []
        for reading, (mapping, scores, forces) in ((self.readings[k], mapped[k]) for k in order):
            rows = reading.section.rows
            ahead = self.survey.position[rows[:-1]] - reading.middle
            index, tilt = (
                mapping[INDEX] + mapping[SCALE] * ahead,
                mapping[TILT] + mapping[BEND] * ahead,
            )
            measured = reading.section.distance, reading.section.forces.mean(axis=1)
            columns.append([rows[:-1], rows[1:], scores, index, tilt, forces, *measured])
        row, stop, scores, *others = np.concatenate(columns, axis=1)
        before = sum(len(mapped[k][1]) for k in order if k < number)
        run = _best_run(scores, before + _best_run(mapped[number][1], None).start)
        span = slice(int(row[run.start]), int(stop[run.stop - 1]))
        arrays = row[run].astype(int), *(each[run] for each in others)
        return Hit(strand, span, float(scores[run].sum()), np.inf, *arrays), gain

    def _continued(self, strand: Strand, number: int, mapping: Floats, way: int) -> list[Floats]:
        """The next section's mapping that extends this one, with its scores and forces."""
        here, there = self.readings[number], self.readings[number + way]
        index = mapping[INDEX] + mapping[SCALE] * (there.middle - here.middle)
        shifts = there.section.resolution / 2 * np.arange(-2, 3)
        unchanged = [index, *mapping[1:3], 0]
        starts = np.array(
            [unchanged, *([index + shift, mapping[SCALE], GUESS, 0] for shift in shifts)]
        )
        attempt = partial(self._fit_mappings, there, self.genome, strand, way=way)

        def gains(scores: Floats) -> Floats:
            return np.cumsum(scores[:, ::way], axis=1).max(axis=1)

        found, scores, _ = attempt(starts, moving=2, rounds=1)
        own = attempt(found[[gains(scores).argmax()]], moving=4, rounds=3)
        # A mapping of its own lets even a foreign section gain a little.
        own[1][0, 0 if way > 0 else -1] -= thresholds.NEW_MAPPING
        if own[1].sum() < gains(own[1])[0] - thresholds.END_BONUS or own[1].sum() < 0:
            # The match ends here, perhaps too soon for that to pay.
            own = max(own, attempt(starts[:1], moving=0, rounds=0), key=lambda each: gains(each[1]))
        return [each[0] for each in own]

    def _same_place(self, hit: Hit, other: Hit) -> bool:
        if hit.strand != other.strand or not hit.share_within(other):
            return False
        apart = hit.index - np.interp(hit.row, other.row, other.index)
        if hit.strand.circular:
            apart = (apart + hit.strand.length / 2) % hit.strand.length - hit.strand.length / 2
        close = np.abs(apart) < 2 * self.survey.resolution[hit.row]
        return bool(close.mean() > 0.2)


def expected_by_chance(scores: Floats, decoys: Floats) -> Floats:
    """How many places of the decoy would reach each score. `decoys` are its best, best first.

    Their tail is exponential in the logarithm of the deviance, as that of a χ² is. The power law
    allows for a slope that is estimated from few places.
    """
    count = len(decoys) - 1
    excess = (scores - decoys[-1]) / max(float(np.mean(decoys[:-1] - decoys[-1])), 1e-2)
    above = (1 + np.maximum(excess, 0) / count) ** -count
    return count * above * np.exp(np.clip(-excess, 0, 30))


def _best_run(scores: Floats, through: int | None) -> slice:
    """The run of bins with the highest sum, which has to hold the bin `through`."""
    sums = np.append(0, np.cumsum(scores))
    if through is None:
        through = int((sums - np.minimum.accumulate(sums))[1:].argmax())
        return slice(int(sums[: through + 1].argmin()), through + 1)
    sums[0] -= thresholds.END_BONUS
    sums[-1] += thresholds.END_BONUS
    return slice(int(sums[: through + 1].argmin()), through + 1 + int(sums[through + 1 :].argmax()))
