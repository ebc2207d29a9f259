"""A pass on its place in a sequence, with the instrument fitted there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from unzip_core._arrays import Bools, Floats, Ints, running_median, true_runs
from unzip_core.pulling import thresholds
from unzip_core.pulling.likelihood.estimation import Optimum, Values, by_likelihood
from unzip_core.pulling.likelihood.instrument import Correction, Instrument
from unzip_core.pulling.likelihood.obstacles import Obstacle, escape_rates, find_obstacles
from unzip_core.pulling.likelihood.section import (
    BINS_PER_RESOLUTION,
    FINE,
    Section,
    SectionLikelihood,
)
from unzip_core.pulling.likelihood.without_sequence import Survey, evenly
from unzip_core.pulling.predict.equilibrium import Landscape, averages
from unzip_core.pulling.prepare.bins import QUANTILES
from unzip_core.pulling.prepare.unzipping import FEWEST_BINS
from unzip_core.pulling.search.genome import Genome, step_energies
from unzip_core.pulling.search.hits import Hit

UNPLACED = -1
# The bins that stand for a slack tether, and as many for its rise.
_RISE_BINS = 30


@dataclass(frozen=True, eq=False)
class Part:
    """A hit within one stretch, which has an offset of its own.

    The molecule begins at the index `origin`, from 0, along the hit's strand.
    """

    hit: Hit
    origin: int

    @property
    def rows(self) -> slice:
        return self.hit.rows


# The landscape of a part, between two positions.
Landscapes = Callable[[Part, float, float], Landscape]


def landscapes_of(genome: Genome, calibration: Correction) -> Landscapes:
    table = step_energies(calibration.conditions.energies)

    def landscape(part: Part, low: float, high: float) -> Landscape:
        first = max(int(low), 0)
        start, stop = part.origin + first, part.origin + max(int(high), first) + 2
        codes = genome.read(start, stop, part.hit.strand)
        return Landscape.of_duplex(table[codes[:-1], codes[1:]], first)

    return landscape


@dataclass(frozen=True, eq=False)
class _Piece:
    """A section of a part, on the states from the position `low` to `high`."""

    section: Section
    part: int
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Placement:
    """`weight` is the number of independent samples in a bin, which makes the likelihood honest.

    Bins in which an obstacle `held` the fork stay out of the likelihood.
    """

    survey: Survey
    parts: list[Part]
    landscapes: Landscapes
    estimate: Optimum
    weight: float = 1.0
    held: Bools | None = None

    def refined(self) -> "Placement":
        """Maximise the likelihood. Terms set to zero keep the errors that they had when free."""
        calibration, start = self.calibration, self.estimate
        extra = calibration.priors("noise", "averaging")
        names = [name for name in start.names if name not in extra]
        covariance = np.eye(len(names) + len(extra)) / 100
        covariance[: len(names), : len(names)] = start.covariance[: len(names), : len(names)] / 10
        start = Optimum(start.values, names + list(extra), covariance)
        priors, energies = calibration.priors(*start.names), self.energies(self.landscapes)

        def terms(values: Values) -> Floats:
            pairs = zip(self.likelihoods(values), energies, strict=True)
            return np.concatenate([each.terms(energy).ravel() for each, energy in pairs])

        # A bin's term is the mean of its samples', so each of those is scaled back up.
        def fit(start: Optimum, weight: float) -> Optimum:
            return by_likelihood(lambda v: QUANTILES * terms(v), start, priors, weight / QUANTILES)

        full = fit(start, thresholds.INDEPENDENT_SAMPLES)
        weight = self._independent_samples(full.values, energies)
        full = full.reweighted(weight / thresholds.INDEPENDENT_SAMPLES, priors)
        least = full.zero_unless_significant(calibration.likely_zero())
        # Close to the optimum the likelihood is Gaussian, and needs no second look.
        far = any(abs(least.values[n] - full.values[n]) > 1.5 * full.se(n) for n in full.names)
        values = fit(least, weight).values if far else least.values
        return replace(self, estimate=full.settled_at(values), weight=weight)

    @cached_property
    def calibration(self) -> Correction:
        return self.survey.calibration.at(self.estimate.values)

    @cached_property
    def instrument(self) -> Instrument:
        return self.calibration.instrument(self.estimate)

    def energies(self, landscapes: Landscapes) -> list[Floats]:
        """G of each piece's states, for this sequence or another."""
        return [self._states(piece, landscapes).energy for piece in self._pieces]

    def likelihoods(self, values: Values) -> list[SectionLikelihood]:
        calibration = self.calibration.at(values)
        return [each.under(calibration) for each in self._likelihoods]

    @cached_property
    def owners(self) -> Ints:
        """For each bin, the part whose offset holds. An obstacle keeps that of the part before it.

        Where the molecule unzips at length without matching, none holds.
        """
        survey, owners = self.survey, np.zeros(len(self.survey.position), int)
        if not self.parts:
            return owners + UNPLACED
        for number, part in enumerate(self.parts[1:], 1):
            owners[part.rows.start - 1 :] = number
        unmatched = np.zeros(len(owners), bool)
        for stretch in survey.stretches:
            unmatched[stretch] = True
        for part in self.parts:
            unmatched[part.rows] = False
        for gap in true_runs(unmatched):
            resolution = survey.resolution[gap].mean()
            visited = len(np.unique(running_median(survey.position[gap], 3) // resolution))
            if visited > max(thresholds.NEAR_START / resolution, 4):
                later = [part.rows.start - 1 for part in self.parts if part.rows.start >= gap.stop]
                earlier = self.parts[0].rows.start < gap.start
                owners[gap.start if earlier else 0 : min(later, default=None)] = UNPLACED
        return owners

    @property
    def share_matched(self) -> float:
        """Of the unzipping that is placed."""
        rows = np.r_[tuple(self.survey.stretches)]
        return float(np.mean(self.owners[rows] != UNPLACED))

    def index(self, distance: Floats, force: Floats, owners: Ints) -> Floats:
        """The fork's apparent index from 0 along the strand, for measured values."""
        index = np.full(len(force), np.nan)
        for number, part in enumerate(self.parts):
            own = owners == number
            index[own] = part.origin + self.calibration.position(distance[own], force[own], number)
        return index

    @cached_property
    def curve(self) -> Floats:
        """Of each bin: true distance and force, apparent index from 0, predicted force, index."""
        bins, tether = self.survey.unzipping.bins, self.calibration.tether
        distance, force, predicted, expected = np.full((4, len(bins)), np.nan)
        for number in np.unique(self.owners[self.owners != UNPLACED]).tolist():
            own = self.owners == number
            true = self.calibration.true(bins.distance[own], bins.force[own], number)
            distance[own], force[own] = true
            rising = np.maximum.accumulate(distance[own])
            predicted[own], _, position, _ = averages(tether, self._whole(number), rising)
            expected[own] = self.parts[number].origin + position
        index = self.index(bins.distance, bins.force, self.owners)
        return np.array([distance, force, index, predicted, expected])

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        survey, rate = self.survey, self.survey.escape_rates.copy()
        _, force, index, predicted, _ = self.curve
        # Where nothing is placed, the nominal position still shows that the fork rests.
        position, bare = survey.position.copy(), np.full(len(force), np.nan)
        for number, part in enumerate(self.parts):
            own, strand, tether = self.owners == number, part.hit.strand, self.calibration.tether
            position[own] = index[own] - part.origin
            # Past the sequence's end the bases are unknown, and only the ceiling tells.
            own &= strand.circular | survey.hairpin | (index < strand.length - survey.resolution)
            rate[own] = 0
            excess = (force - predicted) * self.calibration.force_scale
            bare[own] = (survey.unzipping.bins.force - excess)[own]
            own &= force > predicted
            rate[own] = escape_rates(tether, self._whole(number), force[own], position[own])
        found = find_obstacles(
            survey.unzipping, position, survey.resolution, rate, bare=bare, joined=survey.hairpin
        )
        return [each for each in found if not survey.is_chosen(each.peak)]

    def _whole(self, number: int) -> Landscape:
        """All that the part's bins, and those that borrow its offset, can feel."""
        bins, own = self.survey.unzipping.bins, self.owners == number
        own[: self.survey.unzipping.onset] = False
        position = self.calibration.position(bins.distance[own], bins.force[own], number)
        reach = 20 * self.survey.resolution[own].max(initial=16)
        low = position.min(initial=np.inf) - reach if number else 0
        part, furthest = self.parts[number], position.max(initial=0)
        # The molecule ends with its sequence, unless the fork is seen to go on.
        end = np.inf if part.hit.strand.circular else part.hit.strand.length - 2 - part.origin
        high = min(furthest + reach, max(end, furthest - reach / 40))
        return self.landscapes(part, min(low, furthest), high)

    @cached_property
    def _pieces(self) -> list[_Piece]:
        survey, pieces = self.survey, []
        for number, part in enumerate(self.parts):
            sections = survey.sections(part.rows)
            if self.held is not None:
                free = [each.without(self.held) for each in sections]
                sections = [each for each in free if len(each.distance)] or sections
            seen = [self.calibration.position(s.distance, s.forces, number) for s in sections]
            # The molecule may end where the fork was last seen, or an obstacle stand there.
            end = np.quantile(seen[-1][-FEWEST_BINS:], 0.95) + sections[-1].resolution / 8
            for section, position in zip(sections, seen, strict=True):
                middle, reach = np.median(position, axis=1), 4 * section.resolution
                high = min(middle.max() + reach, end)
                pieces.append(_Piece(section, number, middle.min() - reach, high))
        bins, onset = survey.unzipping.bins, survey.unzipping.onset
        if len(survey.rise) > 1 and survey.size(slice(onset, self.parts[0].rows.start + 1)) < 4:
            slack = bins.force[:onset] < bins.force[:onset].min() + 1
            rows = np.union1d(*(evenly(np.flatnonzero(k), _RISE_BINS) for k in (slack, ~slack)))
            edges, resolution = np.append(rows, onset), survey.resolution[onset]
            rise = Section(edges, bins.distance[rows], bins.forces[rows], resolution)
            pieces.append(_Piece(rise, 0, 0, min(4 * resolution, pieces[0].high)))
        return pieces

    def _states(self, piece: _Piece, landscapes: Landscapes) -> Landscape:
        landscape = landscapes(self.parts[piece.part], piece.low, piece.high)
        return landscape.between(piece.low, piece.high).coarse(piece.section.spacing(FINE))

    @cached_property
    def _likelihoods(self) -> list[SectionLikelihood]:
        states = (self._states(piece, self.landscapes).position for piece in self._pieces)
        return [
            SectionLikelihood(
                piece.section, self.calibration, positions, cells=FINE, part=piece.part
            )
            for piece, positions in zip(self._pieces, states, strict=True)
        ]

    def _independent_samples(self, values: Values, energies: list[Floats]) -> float:
        """The weight w = C/V, under which the score's slope varies as its curvature says.

        Both are derivatives by θ, for the tilted landscape G(n) + θ·n. C is the curvature, and V
        the variance of the summed slopes, with their autocorrelation. A bin's slope is its
        residual: how far the fork is behind its mean position.
        """
        residuals, curvature = [], 0.0
        for each, energy in zip(self.likelihoods(values), energies, strict=True):
            tilt = 0.5 * each.positions / each.section.resolution
            low, middle, high = (each.terms(energy + k * tilt).sum(axis=1) for k in (-1, 0, 1))
            residuals.append((high - low) / 2)
            curvature += np.sum(2 * middle - low - high)
        # Sums over a moving window give Newey and West's estimate.
        lags = round(2 * BINS_PER_RESOLUTION)
        variance = np.sum(np.convolve(np.concatenate(residuals), np.ones(lags)) ** 2) / lags
        trust = 1 - thresholds.AVERAGED_DOUBT * self.calibration.at(values).averaging
        return float(np.clip(trust * curvature / max(variance, 1e-9), 0.05, QUANTILES))
