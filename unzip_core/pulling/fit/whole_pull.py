"""The placements of one pull in a known sequence, and the tables and the verdict that they give."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from unzip_core._arrays import Floats, block_means, correlation, read_only, running_median
from unzip_core.data.pull import Pull, extensions, usual_step
from unzip_core.model.conditions import Conditions
from unzip_core.model.tweezers import Tweezers
from unzip_core.progress import Report, stage
from unzip_core.pulling import thresholds
from unzip_core.pulling.fit.choosing_hits import place
from unzip_core.pulling.fit.contacts import contact_table
from unzip_core.pulling.fit.hairpin import disagreement, place_hairpin
from unzip_core.pulling.fit.placed_pass import UNPLACED, Placement
from unzip_core.pulling.fit.segments import obstacle_rows, obstacle_table
from unzip_core.pulling.likelihood.instrument import held, offset_name
from unzip_core.pulling.likelihood.without_sequence import survey, with_handles
from unzip_core.pulling.predict.equilibrium import Landscape
from unzip_core.pulling.prepare.passes import Pass
from unzip_core.pulling.search.genome import Genome

_FIT_COLUMNS = [
    *("pass", "first", "last", "offset", "scale", "force_scale"),
    *("correlation", "residual", "e_value", "origin"),
]
_OVERLAY_COLUMNS = ["pass", "distance", "position", "force", "predicted_force"]
_OVERLAY_COLUMNS += ["predicted_position", "dwell"]


@dataclass(frozen=True, eq=False)
class AlignedPull:
    """`backwards` says that a pass matches the sequence's other strand.

    A `hairpin` is fitted in any case, and its landscape is kept. `stray` is the verdict on a pull
    that is set aside as another molecule's.
    """

    pull: Pull
    passes: list[Pass]
    placements: list[Placement]
    bonds: int
    backwards: bool = False
    hairpin: Landscape | None = None
    stray: str = ""

    @classmethod
    def of(
        cls,
        pull: Pull,
        molecule: Genome | Landscape,
        tweezers: Tweezers,
        conditions: Conditions | None,
        report: Report,
        **options: Any,
    ) -> "AlignedPull":
        half_force = molecule.half_force if isinstance(molecule, Landscape) else None
        passes, surveys = survey(pull, tweezers, conditions, half_force=half_force, **options)
        if isinstance(genome := molecule, Landscape):
            placements = [place_hairpin(each, genome) for each in surveys]
            return cls(pull, passes, placements, len(genome.energy) - 1, hairpin=genome)
        found = [
            place(each, genome, stage(report, k / len(surveys), (k + 1) / len(surveys)), named=True)
            for k, each in enumerate(surveys)
        ]
        hits = [hit for _, searches in found for search in searches for hit in search.hits]
        backwards = any(hit.match and hit.strand.reverse for hit in hits)
        return cls(
            pull, passes, [each for each, _ in found], genome.strands[0].length - 1, backwards
        )

    @property
    def tweezers(self) -> Tweezers:
        return replace(
            self._first.calibration.tweezers, handles=round(self._first.instrument.handles or 0)
        )

    @property
    def is_placed(self) -> bool:
        return bool(self._first.parts)

    def set_aside(self, verdict: str) -> "AlignedPull":
        unplaced = [
            Placement(each.survey, [], each.landscapes, each.survey.estimate)
            for each in self.placements
        ]
        return replace(self, placements=unplaced, stray=verdict)

    def results(self) -> dict[str, Any]:
        """The fields of an `Alignment`."""
        matching = [each for each in self.placements if each.parts]
        rows = [row for each in matching for row in _fit_rows(each)]
        fit = pd.DataFrame(rows, columns=None if rows else _FIT_COLUMNS)
        overlays = list(map(self._overlay, matching)) or [pd.DataFrame(columns=_OVERLAY_COLUMNS)]
        matched, verdict = (
            self._judged(fit) if self.hairpin else (bool(matching), self._verdict(fit))
        )
        remarks = self._remarks() if matching and not self.hairpin else ()
        warnings = tuple(filter(None, [*remarks, self._first.survey.warning]))
        obstacles = [row for each in self.placements for row in self._obstacles(each)]
        position = self._positions()
        return {
            "matched": matched,
            "verdict": " ".join([verdict, *warnings]),
            "warnings": warnings,
            "position": read_only(position),
            "fit": fit,
            "obstacles": obstacle_table(obstacles),
            "contacts": contact_table([each for row in obstacles for each in row["contacts"]]),
            "dwells": self._dwells(matching, position),
            "overlay": pd.concat(overlays, ignore_index=True),
            "tweezers": self.tweezers,
            "instrument": self._first.instrument,
            "reached": _reached(matching) if matched else None,
        }

    def with_handles(self, handles: float, error: float) -> "AlignedPull":
        """Fitted again, with the handles that many pulls share."""

        def again(placement: Placement) -> Placement:
            shared = replace(with_handles(placement.survey.calibration, handles), handles_se=error)
            found, survey = placement.estimate, replace(placement.survey, calibration=shared)
            found = found.given("handles", handles) if "handles" in found.names else found
            placement = replace(placement, survey=survey, estimate=found)
            return placement.refined() if placement.parts else placement

        return replace(self, placements=list(map(again, self.placements)))

    @property
    def _first(self) -> Placement:
        return max(self.placements, key=lambda each: bool(each.parts))

    def _pairs(self, index: Floats) -> Floats:
        return self.hairpin.pairs(index) if self.hairpin else np.clip(index, 0, self.bonds)

    def _judged(self, fit: pd.DataFrame) -> tuple[bool, str]:
        reasons = list(map(disagreement, self.placements))
        agrees = 2 * reasons.count("") > len(reasons)
        if not agrees:
            return False, f"The pull does not agree with this hairpin: {max(reasons, key=bool)}."
        scale, force_scale = fit[["scale", "force_scale"]].median()
        return True, (
            f"The pull agrees with this hairpin: it opens by {scale:.0%} of the predicted length, "
            f"at {force_scale:.0%} of the predicted force."
        )

    def _positions(self) -> Floats:
        pull, position = self.pull, np.full(len(self.pull), np.nan)
        for each in (each for each in self.placements if each.parts):
            unzipping, calibration = each.survey.unzipping, each.calibration
            samples, number, way = (
                unzipping.samples,
                unzipping.number,
                1 if unzipping.outward else -1,
            )
            reached = np.maximum.accumulate(way * unzipping.bins.sample)
            nearest = np.searchsorted(reached, way * np.arange(samples.start, samples.stop))
            spans = [(samples, each.owners.take(nearest, mode="clip"))]
            intact = samples.stop >= self.passes[number - 1].samples.stop
            if intact and number < len(self.passes) and not self.passes[number].outward:
                # Whatever changed the offset is gone on the way back, and the last one holds.
                back = self.passes[number].samples
                spans.append((back, np.full(back.stop - back.start, each.owners[-1])))
            # A trap's position was turned into an extension with the stiffness that was stated.
            stiffness = 1 / max(unzipping.compliance, 1e-300)
            for span, owners in spans:
                force = pull.force[span]
                distance = extensions(pull, stiffness)[span] + unzipping.compliance * force
                index = self._pairs(each.index(distance, force, owners))
                # On a slack tether the extension says nothing, and no bond is open.
                slack = force - calibration.values["baseline"] < thresholds.SLACK * unzipping.level
                position[span] = np.where(
                    slack & (owners != UNPLACED), max(each.parts[0].origin, 0), index
                )
        return position

    def _overlay(self, placement: Placement) -> pd.DataFrame:
        distance, force, index, predicted, expected = placement.curve
        unzipping, origins = (
            placement.survey.unzipping,
            np.array([p.origin for p in placement.parts]),
        )
        # As if every molecule began at the sequence's first base, so that all share one axis.
        distance = distance + origins[placement.owners] * placement.calibration.tether.per_base(
            unzipping.level
        )
        columns = [unzipping.number, distance, self._pairs(index), force, predicted]
        # The samples of a bin are counted, since the recording may have gaps.
        dwell = unzipping.bins.count * unzipping.bins.step * (usual_step(self.pull) or np.nan)
        columns += [expected, dwell]
        table = pd.DataFrame(dict(zip(_OVERLAY_COLUMNS, columns, strict=True)))
        return table[force > 0.75 * thresholds.SLACK * unzipping.level]

    def _dwells(self, placements: list[Placement], position: Floats) -> pd.DataFrame:
        """The time and the trap's travel at each base, from 1, once the molecule has opened."""
        dt, (counts, travel) = usual_step(self.pull), np.zeros((2, self.bonds + 2))
        for unzipping in (each.survey.unzipping for each in placements):
            ends = unzipping.bins.sample[[unzipping.onset, -1]]
            samples, distance, _ = unzipping.measured(self.pull, slice(ends.min(), ends.max() + 1))
            # Faster samples would only add the bead's noise.
            size = max(int(thresholds.FASTEST_SAMPLING / dt), 1) if dt else unzipping.bins.step
            path = block_means(position[samples], size)
            bases = np.rint(path[~np.isnan(path)]).astype(int).clip(0, self.bonds) + 1
            own = size * np.bincount(bases, minlength=len(counts))
            counts += own
            travel += own * np.ptp(distance) / len(samples)
        bases = np.flatnonzero(counts)
        dwell = counts[bases] * (dt or np.nan)
        return pd.DataFrame({"base": bases, "dwell": dwell, "travel": travel[bases]})

    def _obstacles(self, placement: Placement) -> list[dict[str, Any]]:
        rows = []
        for each, row in obstacle_rows(self.pull, placement):
            origin = np.nan if row["part"] is None else row["part"].origin
            base, reach = origin + row["base"], placement.survey.resolution[each.held.start]
            # The joined end of an open molecule holds like an obstacle.
            if each.released or base < self.bonds - reach - thresholds.SIGNIFICANT * row["base_se"]:
                inside = 1 <= base <= self.bonds + thresholds.SIGNIFICANT * row["base_se"]
                bases = np.minimum([base, origin + row["last_base"], row["base_se"]], self.bonds)
                known = bases if inside else [np.nan] * 3
                row["contacts"] = [
                    contact | {"base": min(origin + contact["base"], self.bonds)}
                    for contact in row["contacts"]
                    if inside
                    and (contact["released"] or not self._is_end(origin + contact["base"]))
                ]
                rows.append(row | dict(zip(("base", "last_base", "base_se"), known, strict=True)))
        return rows

    def _is_end(self, base: float) -> bool:
        return base > self.bonds - thresholds.ARRIVED

    def _verdict(self, fit: pd.DataFrame) -> str:
        if fit.empty:
            return self.stray or self._why_no_match()
        weights = np.maximum(fit["last"] - fit["first"], 1)
        figures = (
            f"bases {fit['first'].min():,} to {fit['last'].max():,}, "
            f"r = {np.average(fit['correlation'], weights=weights):.2f}"
        )
        if self._share_matched >= thresholds.MOSTLY:
            return f"The pull matches this sequence ({figures})."
        return f"Only {self._share_matched:.0%} of the unzipping matches this sequence ({figures})."

    @property
    def _share_matched(self) -> float:
        return float(np.mean([each.share_matched for each in self.placements]))

    def _remarks(self) -> Iterator[str]:
        if self._share_matched < thresholds.MOSTLY:
            yield self._weakness("The rest")
        if not self._first.survey.unzipping.outward:
            yield "It is a way back, and was analysed as re-zipping."
        fitted = self._first.instrument
        terms = {
            "is offset by": fitted.baseline,
            "slopes by": fitted.baseline_slope,
            "bends by": fitted.baseline_bend,
        }
        if found := [
            f"{term} {value:.1f} pN"
            for term, value in terms.items()
            if abs(value or 0) > thresholds.NOTABLE_BASELINE / 2
        ]:
            yield f"The force's baseline {' and '.join(found)}."

    def _why_no_match(self) -> str:
        if self.backwards:
            return (
                "The pull matches this sequence from its far end: give the reverse complement, "
                "since a sequence is read from the end that opens first."
            )
        verdict = "The pull does not match this sequence: no part of it fits better than by chance."
        return f"{verdict} {self._weakness('It')}".strip()

    def _weakness(self, subject: str) -> str:
        """A sentence, if what is not placed could have failed for want of information."""
        placement, cause = self._first, ""
        found, calibration = placement.survey, placement.calibration
        bins, rows = found.unzipping.bins, np.r_[tuple(found.stretches)]
        rows = rows[placement.owners[rows] == UNPLACED]
        if not len(rows):
            return ""
        resolution, tether, level = (
            found.resolution[rows],
            calibration.tether,
            found.unzipping.level,
        )
        size = np.sum(np.gradient(bins.distance)[rows].clip(max=resolution) / resolution)
        hopping = np.sqrt(tether.spring(level, found.position[rows])) / tether.per_base(level)
        seconds = np.inf if self.pull.time is None else np.ptp(self.pull.time[bins.sample[rows]])
        if np.ptp(bins.distance[rows]) > thresholds.FAST * seconds:
            cause = "is so fast"
        elif bins.count[rows].sum() < 2 * size:
            cause = "has so few samples"
        # A soft tether also keeps the fork further from equilibrium.
        elif size < thresholds.FEW_RESOLUTIONS * np.sqrt(resolution.min() / 16):
            cause = f"resolves so little, as this tether averages over {np.median(resolution):.0f} "
            cause += "bases,"
        elif np.median(hopping) * tether.conditions.kT < calibration.noise / 1.5:
            cause = "is on strands so soft, and its sawtooth so deep in the noise,"
        return cause and f"{subject} {cause} that even the right sequence may not match."


def shared_handles(pulls: list[AlignedPull]) -> tuple[float, float] | None:
    """The median of the passes' handles and its error, if several fitted them."""
    passes = [each for pull in pulls for each in pull.placements]
    if len(free := [each for each in passes if "handles" not in each.calibration.fixed]) < 2:
        return None
    trusted = [each.instrument for each in [each for each in free if each.parts] or free]
    error = np.median([each.errors["handles"] for each in trusted]) / np.sqrt(len(trusted))
    return float(np.median([each.handles or 0 for each in trusted])), float(error)


def _reached(placements: list[Placement]) -> tuple[int, int] | None:
    """Bases count from 1. Nothing is seen to hold a fork on its way back."""
    paths = []
    for each in placements:
        if (unzipping := each.survey.unzipping).outward:
            index = each.curve[2][max(unzipping.onset - 1, 0) :]
            paths.append(running_median(index[~np.isnan(index)], 3))
            if len(each.survey.rise) and each.owners[0] != UNPLACED:
                paths.append(np.array([each.parts[0].origin]))
    if not paths:
        return None
    path = np.concatenate(paths) + 1
    return max(round(path.min()), 1), round(path.max())


def _fit_rows(placement: Placement) -> list[dict[str, Any]]:
    fitted, (_, force, index, predicted, _), rows = placement.instrument, placement.curve, []
    for number, part in enumerate(placement.parts):
        ends = (
            np.clip(np.rint(index[part.rows][[0, -1]]).astype(int), 0, part.hit.strand.length - 1)
            + 1
        )
        errors = (force - predicted)[part.rows] * placement.calibration.force_scale
        offset = placement.estimate.values[offset_name(number)]
        values = [
            placement.survey.unzipping.number,
            *ends,
            offset,
            fitted.scale,
            fitted.force_scale,
        ]
        values += [correlation(force[part.rows], predicted[part.rows]), np.sqrt(np.mean(errors**2))]
        row = dict(zip(_FIT_COLUMNS, [*values, part.hit.e_value, part.origin + 1], strict=True))
        row |= (
            held(fitted)
            | row
            | {f"{name}_se": fitted.errors.get(name, 0.0) for name in held(fitted)}
        )
        rows.append(row | {"offset_se": placement.estimate.se(offset_name(number))})
    return rows
