"""From a search's hits to a placement: which of them count, and where the molecule begins."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from unzip_core._arrays import Floats
from unzip_core.progress import Report, stage
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.placed_pass import Part, Placement, landscapes_of
from unzip_core.pulling.likelihood.estimation import Optimum, Values, by_least_squares
from unzip_core.pulling.likelihood.instrument import ANY_OFFSET, BASELINE, offset_name
from unzip_core.pulling.likelihood.without_sequence import Survey, evenly, rise_residuals
from unzip_core.pulling.prepare.unzipping import FEWEST_BINS
from unzip_core.pulling.search.genome import Genome
from unzip_core.pulling.search.hits import Hit, Search

_MOST_TRIES = 3
# Of a search's mapping: in resolutions for the position, and in pN for the force.
_MAPPING_ERRORS = 0.3, 0.2


def place(
    survey: Survey, genome: Genome, report: Report, *, named: bool
) -> tuple[Placement, list[Search]]:
    """Search for a pass, and fit it.

    In a `named` sequence all stretches are looked for together, and otherwise each by itself.
    What is left gets another try with the fitted instrument: in a genome only if a baseline may
    have bent it out of reach.
    """
    tries: list[tuple[Placement, list[Search]]] = []
    while len(tries) < _MOST_TRIES:
        groups = [survey.stretches] if named else [[each] for each in survey.stretches]
        searches = [Search(survey, stretches, genome, named) for stretches in groups]
        for done, search in enumerate(searches):
            search.run(stage(report, done / len(groups), (done + 1) / len(groups)))
        hits = [hit for search in searches for hit in search.hits if hit.match]
        found = fitted(survey, [h for h in hits if not (named and h.strand.reverse)], genome, named)
        if tries and found.share_matched <= tries[-1][0].share_matched:
            break
        tries.append((found, searches))
        if found.share_matched in (0, 1):
            break
        matched = survey.unzipping.bins.distance[np.r_[tuple(part.rows for part in found.parts)]]
        bent = np.ptp(found.calibration.baseline(matched)) > thresholds.NOTABLE_BASELINE
        if not (named or (bent and found.share_matched < thresholds.MOSTLY)):
            break
        survey = replace(survey, calibration=found.calibration)
    found, searches = tries[-1]
    return _without_obstacles(found), searches


def _without_obstacles(placement: Placement) -> Placement:
    """Fitted again, if the sequence shows obstacles within the matches. They would bend the fit."""
    held, matched = np.zeros((2, len(placement.owners)), bool)
    for part in placement.parts:
        matched[part.rows] = True
    for _ in range(_MOST_TRIES):
        known = held.copy()
        for each in placement.obstacles:
            held[each.lead : each.bins.stop + 1] = True
        if np.count_nonzero(matched & held & ~known) < FEWEST_BINS:
            break
        placement = replace(placement, held=held.copy()).refined()
    return placement


def fitted(survey: Survey, hits: list[Hit], genome: Genome, named: bool) -> Placement:
    """In a `named` sequence the molecule begins at the first base, unless the data object."""
    landscapes, parts = landscapes_of(genome, survey.calibration), _parts(survey, hits)
    if not parts:
        return Placement(survey, [], landscapes, survey.estimate)
    parts, estimate = _anchored(survey, parts, named)
    return Placement(survey, parts, landscapes, estimate).refined()


def _parts(survey: Survey, hits: list[Hit]) -> list[Part]:
    """The longest hits of each stretch. Of a repeat's, that which goes on from the part before."""
    parts: list[Part] = []
    for stretch in survey.stretches:
        waiting = [each for hit in hits if len((each := hit.within(stretch)).row) >= FEWEST_BINS]
        # Chance carries a hit a little way past an obstacle, and would misplace that.
        least = min(thresholds.SECTION / 3, survey.size(stretch) / 2)
        waiting = [hit for hit in waiting if survey.size(hit.rows) >= least]
        waiting.sort(key=lambda hit: hit.rows.start)
        while waiting:
            rivals = [hit for hit in waiting if waiting[0].share_within(hit) > 0.5]
            longest = max(len(hit.row) for hit in rivals)
            expected = parts[-1].hit.leads(survey)[1] if parts else 0
            hit = min(
                (hit for hit in rivals if len(hit.row) >= thresholds.EQUAL * longest),
                key=lambda hit: abs(hit.leads(survey)[0] - expected),
            )
            lead = hit.leads(survey)[0]
            goes_on = (
                parts
                and parts[-1].hit.strand == hit.strand
                and abs(lead - expected) < thresholds.NEAR_START
            )
            parts.append(Part(hit, parts[-1].origin if goes_on else round(lead)))
            rests = (
                each.within(slice(hit.rows.stop, stretch.stop))
                for each in waiting
                if each.share_within(hit) < 0.5
            )
            waiting = [each for each in rests if len(each.row) >= FEWEST_BINS]

    def is_brief(part: Part) -> bool:
        resolution = survey.resolution[part.rows].mean()
        return bool(np.ptp(part.hit.index) < thresholds.SECTION / 4 * resolution)

    # A few bases between two obstacles fit almost any offset, and so keep the one before.
    inner = [b for a, b in pairwise(parts[:-1]) if a.origin != b.origin or not is_brief(b)]
    return parts[:1] + inner + parts[1:][-1:]


def _anchored(survey: Survey, parts: list[Part], named: bool) -> tuple[list[Part], Optimum]:
    """The origins and the instrument that agree best with the hits, and with the rise."""
    bins, nominal = survey.unzipping.bins, survey.calibration
    anchors = []
    for part in parts:
        hit = part.hit
        chosen = evenly(np.arange(len(hit.row)), max(round(survey.size(part.rows) / 5), 3))
        rows = hit.row[chosen]
        force = nominal.true(bins.distance[rows], bins.force[rows])[1]
        true = nominal.tether.opening_force(nominal.tether.stretching(force) + hit.tilt[chosen])
        anchors.append((rows, hit.index[chosen] - part.origin, true))
    offsets = [offset_name(number) for number in range(len(parts))]
    moves = [part.origin == parts[0].origin for part in parts]

    def residuals(values: Values) -> Floats:
        calibration = nominal.at(values)
        errors = [rise_residuals(calibration, survey.rise)] if len(survey.rise) > 1 else []
        for number, (rows, position, true) in enumerate(anchors):
            distance, force = calibration.true(bins.distance[rows], bins.force[rows], number)
            apart = (
                calibration.tether.position(force, distance)
                - position
                + moves[number] * values["origin"]
            )
            errors += [
                apart / (_MAPPING_ERRORS[0] * survey.resolution[rows]),
                (force - true) / _MAPPING_ERRORS[1],
            ]
        return np.concatenate(errors)

    nominal = nominal.at(dict.fromkeys(offsets, nominal.values["offset"]) | {"origin": 0.0})
    priors = nominal.priors(*offsets, "scale", "force_scale", *BASELINE, "compliance", "handles")
    # Only a rise, or a known offset, shows where the molecule begins.
    pinned = len(survey.rise) > 1 or "offset" in nominal.fixed
    priors["origin"] = (0.0, ANY_OFFSET if pinned else thresholds.NEAR_START)
    estimate = by_least_squares(residuals, nominal.values, priors)
    origin, error = parts[0].origin + estimate.values["origin"], estimate.se("origin")
    doubt = thresholds.SIGNIFICANT * error if pinned else thresholds.NEAR_START
    shift = (0 if named and abs(origin) < doubt else round(origin)) - parts[0].origin
    parts = [
        replace(part, origin=part.origin + shift * move)
        for part, move in zip(parts, moves, strict=True)
    ]
    return parts, estimate.given("origin", shift)
